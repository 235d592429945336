"""From RINEX files to the stations and the satellites that the adjustment takes."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import closing
from pathlib import Path

import numpy as np

from ....api.host import Host, router_of
from ....base.arrays import Floats
from ....catalogue.names import listing_order
from ....errors import InputError, YawError
from ....formats.files.text import FilePath, as_paths
from ....formats.metadata.antex import Antenna, read_antex
from ....geometry.constants import DAY
from ....geometry.orbit import Orbit
from ....geometry.origin import ANTENNA
from ....geometry.time import gps_seconds
from ....geometry.trajectory import Trajectory
from ....host.request import Request
from ....host.routing import Router
from ....host.solution import Solution
from ..threads import in_threads
from .receivers import Station, Unusable, locate_station, receiver_antenna
from .satellites import ObservedSky, transmitter_of
from .solver import Network, Progress, Solver, StationReport, dropped, need_stations
from .stations import STEP, SessionFile, StationFile, common_pair, read_session, stations_of
from .tides import Tides

_LONGEST_S = 7 * DAY
# What a folder of observations often holds as well.
_OTHER_FILES = (".sp3", ".eph", ".atx", ".clk", ".csv", ".snx", ".toml", ".png", ".md", ".txt")


def observation_files(paths: FilePath | Iterable[FilePath]) -> list[Path]:
    """Each file, and the files of each folder that are not plainly something else."""
    found: list[Path] = []
    for path in map(Path, as_paths(paths)):
        if path.is_dir():
            found += filter(_may_be_observations, sorted(path.iterdir()))
        else:
            found.append(path)
    return found


def _may_be_observations(path: Path) -> bool:
    is_other = any(suffix.lower() in _OTHER_FILES for suffix in path.suffixes)
    return path.is_file() and not path.name.startswith(".") and not is_other


def network_residuals(
    observations: FilePath | Iterable[FilePath],
    orbits: Mapping[str, Orbit],
    *,
    host: Host | None = None,
    start: object = None,
    end: object = None,
    progress: Progress = lambda step: None,
) -> Network:
    """Compute the phase residuals of a network from its RINEX files, for `reverse_ppp`.

    The span from `start` to `end` may be up to seven days. By default it is all that the
    observations and the orbits share.

    Parameters
    ----------
    observations : path or paths
        RINEX files, or a folder of them.
    orbits : mapping of Orbit
        From SP3 files that have clocks.
    host : Host, optional
        Its ANTEX file gives the antennas of satellites and receivers. Its laws are not used.
    progress : callable, optional
        It is called with a few words at the start of each step.
    """
    stations, reports = read_stations(observations, progress)
    return solve_network(router_of(host), orbits, stations, reports, (start, end), progress)


def read_stations(
    observations: FilePath | Iterable[FilePath], progress: Progress
) -> tuple[list[StationFile], list[StationReport]]:
    """The stations, and the reports of the files that could not be read."""

    def read(path: Path) -> SessionFile | StationReport:
        try:
            return read_session(path)
        except InputError as error:
            return dropped(path.name, str(error))

    paths = observation_files(observations)
    sessions = []
    reports = []
    with closing(in_threads(read, paths)) as outcomes:
        for path in paths:
            progress(f"reading {path.name}")
            outcome = next(outcomes)
            if isinstance(outcome, StationReport):
                reports.append(outcome)
            else:
                sessions.append(outcome)
    return stations_of(sessions), reports


def receiver_antennas(router: Router) -> dict[str, Antenna]:
    antex = router.parts.antex
    return {each.kind: each for each in read_antex(antex, receivers=True)} if antex else {}


def solve_network(
    router: Router,
    orbits: Mapping[str, Orbit],
    stations: list[StationFile],
    reports: list[StationReport],
    span: tuple[object, object],
    progress: Progress,
) -> Network:
    """The list of `stations` is emptied, to free their memory, and `reports` is added to."""
    need_stations(len(stations), reports)
    progress("positions from the code")
    sky = sky_of(router, orbits, stations, *span)
    antennas = receiver_antennas(router)
    notes = {}

    def located(file: StationFile) -> Station | StationReport:
        antenna, notes[file.name] = receiver_antenna(file.header.antenna, antennas)
        try:
            return locate_station(file, sky.satellites, sky.pairs, sky.grid, antenna)
        except Unusable as cause:
            return dropped(file.name, str(cause))

    outcomes = list(in_threads(located, (stations.pop(0) for _ in range(len(stations)))))
    reports += [each for each in outcomes if isinstance(each, StationReport)]
    receivers = [each for each in outcomes if isinstance(each, Station)]
    return Solver(receivers, reports, sky, Tides(sky.grid)).solve(notes, progress)


def sky_of(
    router: Router,
    orbits: Mapping[str, Orbit],
    stations: Sequence[StationFile],
    start: object,
    end: object,
) -> ObservedSky:
    """The satellites that are both observed and in the orbits, from `start` to `end` if given."""
    flights = Request(router.quiet, orbits).by_prn()
    for flight in flights.values():
        for origin in flight.trajectory.origins:
            if origin.shift and origin.shift.point == ANTENNA:
                raise InputError(origin.source, "it was shifted to the antennas; give the original")
    observed = {sat for station in stations for sat in station.tracked}
    sats = sorted(observed & set(flights), key=listing_order)
    trajectories = [flights[sat].trajectory for sat in sats]
    if not any(each.clock.size for each in trajectories):
        raise YawError(
            "the orbit has no clocks of the observed satellites; give a precise SP3 file"
        )
    grid = _grid(stations, trajectories, start, end)
    pairs = {sat: common_pair(sat, stations) for sat in sats}
    # One station can use a satellite without a clock, since it takes that clock to be steady.
    needs_clock = len(stations) > 1
    candidates = (
        transmitter_of(Solution(router, trajectory, grid), pairs[sat], needs_clock)
        for sat, trajectory in zip(sats, trajectories, strict=True)
    )
    return ObservedSky(grid, [each for each in candidates if each is not None], pairs)


def _grid(
    stations: Sequence[StationFile], trajectories: Sequence[Trajectory], start: object, end: object
) -> Floats:
    """GPS seconds, from the first to the last observed epoch that an orbit covers."""
    epochs = [tracked.epoch for station in stations for tracked in station.tracked.values()]
    seconds = STEP * np.unique(np.concatenate(epochs)).astype(float)
    seconds = seconds[np.any([each.near(seconds, 0.0) for each in trajectories], axis=0)]
    if start is not None:
        seconds = seconds[seconds >= gps_seconds(start)]
    if end is not None:
        seconds = seconds[seconds <= gps_seconds(end)]
    if seconds.size == 0:
        raise YawError("the orbit does not cover the observations at the times asked for")
    if np.ptp(seconds) > _LONGEST_S:
        raise YawError(f"a network is solved for up to {_LONGEST_S / DAY:g} days at a time")
    return np.arange(seconds[0], seconds[-1] + 1, STEP)
