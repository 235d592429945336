"""Each turn that one station saw, scored by the shape of its phase as a clock product's is."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise

import numpy as np

from ....api.host import Host, router_of
from ....base.arrays import Floats
from ....errors import YawError
from ....formats.files.text import FilePath
from ....geometry.constants import DAY
from ....geometry.orbit import Orbit
from ....geometry.time import gps_seconds, iso, to_time, to_times
from ....geometry.vectors import wrap
from ....host.request import Flight, Request
from ....host.routing import Router
from ....host.solution import Solution
from ...clocks.series import Fault, Series
from ...clocks.turns import MODEL, NOMINAL, Candidates, Turn
from ...clocks.windows import Window, quiet_changes
from ...toolkit import Estimate, median, robust_scale
from .. import scores
from ..epoch_yaw import LARGEST_SIGMA, YawSeries
from ..judgement import scored_maneuver
from ..maneuvers import ReversePpp
from ..network.receivers import Station, Unusable, receiver_antenna
from ..network.run import read_stations, receiver_antennas, sky_of
from ..network.satellites import Transmitter
from ..network.stations import StationFile
from .changes import changes_of
from .path import yaw_path

_STEADY_BLOCKS = ("GAL", "GPS-III", "BDS-3")
# Revolutions to either side of a turn in which such a clock is a parabola.
_WINDOW = 0.05
_MISSING, _SLIP_SIGMAS = 0.1, 5.0
_FEWEST_FLANKING = 10
_TELLING_BETA = math.radians(1.3)
_REASONS = {
    "the clock has a gap": "the station did not see all of it",
    "the turn is at the edge of a day's clocks": "the station did not see enough around it",
    "the clock has too few quiet hours to give an error": "too few quiet hours give its error",
}


def station_yaw(
    observations: FilePath | Iterable[FilePath],
    orbits: Mapping[str, Orbit],
    *,
    host: Host | None = None,
    rivals: Mapping[str, Host] | None = None,
) -> ReversePpp:
    """Measure the turns of Galileo, GPS III and BeiDou-3 from one station.

    Parameters
    ----------
    observations : path or paths
        The station's RINEX files, or a folder of them, at 30 s or denser.
    orbits : mapping of Orbit
        From SP3 files with clocks. The clock of a satellite that turns is not used.
    host : Host, optional
        The model that is scored against nominal yaw.
    rivals : mapping of str to Host, optional
        Other models to score it against, by name.

    Returns
    -------
    ReversePpp
        As from `reverse_ppp`, with no rates and no overrides.
    """
    stations, failures = read_stations(observations, lambda step: None)
    if len(stations) != 1:
        causes = "".join(f"; {each.note}" for each in failures)
        raise YawError(f"the files hold {len(stations)} stations, where one is needed{causes}")
    others = {name: router_of(each) for name, each in (rivals or {}).items()}
    request = Request(router_of(host), orbits)
    for rival in others.values():
        request.account(rival, on_grid=False)
    return measure(stations[0], orbits, request, others)


@dataclass(frozen=True)
class _Pass:
    """One satellite as the station saw it. `toward` is at each epoch of the series."""

    satellite: Transmitter
    flight: Flight
    series: Series
    sigma: Floats
    toward: Floats
    turns: Sequence[Turn]

    def phase_of(self, turn: Turn, seconds: Floats, yaw: Floats) -> Floats:
        """The metres that unwrapped yaws (N, M) leave against the nominal one."""
        nominal = np.interp(seconds, turn.seconds, turn.yaws[NOMINAL])[:, None]
        seen = np.isfinite(self.toward)
        toward = np.interp(seconds, self.series.seconds[seen], self.toward[seen])[:, None]
        arm = complex(*self.satellite.antenna.offset[0, :2])
        moved = arm * (np.exp(1j * yaw) - np.exp(1j * nominal))
        return np.asarray(-(moved * toward.conj()).real - turn.cycle * (yaw - nominal) / math.tau)

    def shape(self, turn: Turn, yaw: Floats) -> Floats:
        return self.phase_of(turn, turn.seconds, np.unwrap(yaw)[:, None])[:, 0]

    @property
    def quiet(self) -> Floats:
        """In units of their errors."""
        busy = [(turn.start, turn.end) for turn in self.turns]
        return np.asarray(quiet_changes(self.series, busy) / self.sigma)


def measure(
    file: StationFile,
    orbits: Mapping[str, Orbit],
    request: Request,
    rivals: Mapping[str, Router],
    span: tuple[object, object] = (None, None),
) -> ReversePpp:
    router, chosen = request.router, request.by_prn()
    grid, satellites, pairs = sky_of(router, orbits, [file], *span)
    antenna = receiver_antenna(file.header.antenna, receiver_antennas(router))[0]
    try:
        station = Station(file, satellites, pairs, grid, antenna)
    except Unusable as cause:
        raise YawError(f"{file.name} cannot be used: {cause}") from None
    changes, candidates = changes_of(station, satellites, grid), Candidates(router)
    flights, passes = request.others() | chosen, []
    for row, each in enumerate(satellites):
        if each.block.startswith(_STEADY_BLOCKS) and np.isfinite(changes.metres[row]).sum() > 100:
            flight, days = flights[each.sat], np.append(np.arange(grid[0], grid[-1], DAY), grid[-1])
            turns = [
                replace(turn, cycle=float(station.cycle[station.sat == row][0]))
                for first, last in pairwise(days.tolist())
                for turn in candidates.turns(flight.trajectory, first, last, _WINDOW)
            ]
            series, sigma = _series(grid, changes.metres[row], changes.sigma[row], turns)
            passes.append(_Pass(each, flight, series, sigma, changes.toward[row], turns))
    result = ReversePpp(clock_held=False)
    for own in (each for each in passes if each.satellite.sat in chosen):
        alike = [each for each in passes if each.satellite.sat[0] == own.satellite.sat[0]]
        for turn in own.turns:
            _add_turn(result, router, own, turn, _quiet_like(own, alike, turn), rivals)
    result.maneuvers.sort(key=lambda maneuver: maneuver.start)
    result.scores += [each for name in rivals for each in scores.pooled(name, result.scores)]
    if not result.maneuvers and not result.refusals:
        result.refusals.append(
            _why_no_turn(router, file.name, [p for p in passes if p.satellite.sat in chosen])
        )
    return result


def _series(
    grid: Floats, metres: Floats, by_elevation: Floats, turns: Sequence[Turn]
) -> tuple[Series, Floats]:
    """Less the clock's rate, and without slips; and the error of each change."""
    changes = metres - median(metres)
    sigma = by_elevation * robust_scale(np.diff(changes) / by_elevation[1:]) / math.sqrt(3)
    # Nominal yaw may flip in one step, and whether the satellite did so is the question.
    allowed = np.zeros(changes.size)
    for turn in turns:
        nominal = np.interp(grid, turn.seconds, turn.yaws[NOMINAL])
        allowed += turn.cycle * np.abs(np.diff(nominal)) / math.pi
    changes[~(np.abs(changes) < 2 * _SLIP_SIGMAS * sigma + allowed)] = np.nan
    return Series(grid, changes, np.where(np.isnan(changes), Fault.GAP, Fault.NONE)), sigma


def _quiet_like(own: _Pass, alike: Sequence[_Pass], turn: Turn) -> Floats:
    """One pass has too few quiet hours. So those of its whole system serve, at its own noise."""
    seconds = own.series.seconds[1:]
    during = own.sigma[(seconds >= turn.start) & (seconds <= turn.end)]
    return np.asarray(
        np.concatenate([each.quiet for each in alike]) * median(np.append(during, np.nan))
    )


def _add_turn(
    result: ReversePpp,
    router: Router,
    own: _Pass,
    turn: Turn,
    quiet: Floats,
    rivals: Mapping[str, Router],
) -> None:
    sat, series = own.satellite.sat, own.series
    during = (series.seconds[1:] > turn.start) & (series.seconds[1:] <= turn.end)
    if (epochs := int(np.isfinite(series.changes[during]).sum())) <= during.sum() / 2:
        return
    window = Window(series, turn, quiet, _MISSING)
    if window.reason:
        why = _REASONS.get(window.reason, window.reason)
        result.refusals.append(
            f"{sat}: the {turn.regime} of {iso(turn.time)[:16]} is not shown: {why}"
        )
        return
    model = Solution(router, own.flight.trajectory, turn.seconds)
    event = min(
        model.events,
        key=lambda e: (e.regime != turn.regime, abs(gps_seconds(e.start) - turn.start)),
    )
    event = replace(
        event, start=to_time(turn.start), end=to_time(turn.end), beta_deg=math.degrees(turn.beta)
    )
    measured = _measured(own, window)
    good = scores.GoodEpochs(measured, event.start, event.end)
    yaws = {NOMINAL: turn.yaws[NOMINAL]} | {
        name: Solution(rival, own.flight.trajectory, turn.seconds).yaw
        for name, rival in rivals.items()
    }
    found = []
    for name, yaw in yaws.items():
        of_rival = own.shape(turn, yaw)
        share = Estimate(*window.fit([own.shape(turn, turn.yaws[MODEL]) - of_rival], of_rival))
        rms = good.rms_deg(turn.seconds, turn.yaws[MODEL]), good.rms_deg(turn.seconds, yaw)
        found.append(scores.score(name, event, share, rms))
    note = "one station gives no rate"
    if found[0].share_sigma > 1 / scores.DECISIVE_SIGMAS:
        note = (
            f"at a beta of {abs(event.beta_deg):.1f} deg the turn is too like nominal yaw to tell"
        )
    result.scores += found
    result.maneuvers.append(scored_maneuver(event, found[0], epochs, note))
    if measured is not None:
        result.yaw[sat] = _joined(result.yaw.get(sat), measured)


def _measured(own: _Pass, window: Window) -> YawSeries | None:
    turn, used = window.turn, np.flatnonzero(window.used)
    steps = slice(used[0], used[-1] + 1)
    seconds = window.seconds[used[0] : used[-1] + 2]
    inside = (seconds >= turn.start) & (seconds <= turn.end)
    if min(np.sum(seconds < turn.start), np.sum(seconds > turn.end)) < _FEWEST_FLANKING:
        return None
    # How far the clock may wander from its parabola: by the turn's end, and by its middle.
    ramp = np.interp(turn.seconds, (turn.start, turn.end), (0.0, 1.0))
    if window.fit([ramp]).sigma > turn.cycle / scores.DECISIVE_SIGMAS:
        return None
    arch = np.sin(math.pi * ramp)
    wander = window.fit([arch]).sigma * np.interp(seconds, turn.seconds, arch)
    nominal = np.interp(seconds, turn.seconds, turn.yaws[NOMINAL])
    phase_of = partial(own.phase_of, turn, seconds)
    yaw, sigma = yaw_path(window.changes[steps], inside, nominal, phase_of, turn.cycle, wander)
    shown = inside & (sigma < LARGEST_SIGMA)
    return YawSeries(to_times(seconds[shown]), wrap(yaw[shown]), sigma[shown], math.nan, 0)


def _joined(earlier: YawSeries | None, later: YawSeries) -> YawSeries:
    if earlier is None:
        return later
    times, yaw, sigma = (
        np.append(getattr(earlier, n), getattr(later, n)) for n in ("times", "yaw", "sigma")
    )
    return replace(later, times=times, yaw=yaw, sigma=sigma)


def _why_no_turn(router: Router, station: str, passes: Sequence[_Pass]) -> str:
    if not passes:
        return (
            f"{station} tracks none of Galileo, GPS III and BeiDou-3 on two bands, or none was "
            "chosen; other clocks are not steady enough for one station, and need four or more"
        )
    if any(each.turns for each in passes):
        return f"no satellite with a steady clock turned while {station} saw it; try a longer span"
    betas = {
        each.satellite.sat: np.abs(
            Solution(router.quiet, each.flight.trajectory, each.series.seconds[::60]).beta
        ).min()
        for each in passes
    }
    lowest = min(betas, key=lambda sat: betas[sat])
    if betas[lowest] < _TELLING_BETA:
        return f"the model makes no turn in this span, though the beta of {lowest} is small"
    return (
        f"beta is too high: one station shows a turn under about 1.3 deg, and the lowest is "
        f"{math.degrees(betas[lowest]):.1f} deg, of {lowest}; `seasons` finds a better day"
    )
