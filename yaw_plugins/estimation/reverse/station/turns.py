"""Each turn that one station saw, scored by the shape of its phase as a clock product's is.

Where a satellite's clock keeps to a parabola, the wind-up of a turn stands out from it. The errors
come from the same fit in the station's quiet hours.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise

import numpy as np

from ....api.host import Host, router_of
from ....base.arrays import Floats
from ....catalogue.block_traits import traits_of
from ....errors import YawError
from ....formats.files.text import FilePath
from ....geometry.constants import DAY
from ....geometry.orbit import Orbit
from ....geometry.time import gps_seconds, iso, to_time, to_times
from ....geometry.trajectory import Trajectory
from ....geometry.vectors import wrap
from ....host.events import Event
from ....host.request import Request
from ....host.routing import Router
from ....host.solution import Solution
from ...clocks.series import Fault, Series
from ...clocks.turns import MODEL, NOMINAL, Candidates, Turn
from ...clocks.windows import Exclusion, Window, quiet_changes
from ...toolkit import median, robust_scale
from ..epoch_yaw import LARGEST_SIGMA, YawSeries
from ..judgement import Judgement, scored_maneuver
from ..maneuvers import Estimation, Refusal, ReversePpp, finish_result, routers_of_rivals
from ..network.receivers import Unusable, locate_station, receiver_antenna
from ..network.run import read_stations, receiver_antennas, sky_of
from ..network.stations import StationFile
from ..scores import DECISIVE_SIGMAS, YawAgreement, good_epochs, score
from ..sightings import Complexes, phase_of_yaw
from .changes import changes_of
from .path import yaw_path

# A steady clock is a parabola for so many revolutions to either side of a turn.
_WINDOW_REVOLUTIONS = 0.05
# A satellite needs more changes of phase than this.
_TOO_FEW_CHANGES = 100
# So much of a turn may be missing.
_MISSING_SHARE = 0.1
_SLIP_SIGMAS = 10.0
# The yaw at each epoch needs so many epochs before the turn, and as many after it.
_FEWEST_FLANK_EPOCHS = 10
# At a higher beta, a turn is too like nominal yaw for one station to tell them apart.
_HIGHEST_BETA_DEG = 1.3
# The reasons that speak of a clock product, as they apply to a station.
_STATION_REASONS = {
    Exclusion.GAP: "the station did not see all of it",
    Exclusion.AT_THE_EDGE: "the station did not see enough around it",
    Exclusion.FEW_QUIET_HOURS: "too few quiet hours give its error",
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
    request = Request(router_of(host), orbits)
    return measure(stations[0], orbits, request, routers_of_rivals(request, rivals)).result


@dataclass(frozen=True)
class _SteadySatellite:
    """A satellite with a steady clock, as the station saw it.

    arm:    the antenna's body X + iY in metres
    series: the changes of its phase, less its clock's rate and without slips
    sigma:  the error of each change
    toward: at each epoch of the series, the direction to the station as along the track + i right
    turns:  the model's, whether the station saw them or not
    """

    sat: str
    trajectory: Trajectory
    arm: complex
    series: Series
    sigma: Floats
    toward: Complexes
    turns: Sequence[Turn]

    def phase_of(self, turn: Turn, seconds: Floats, yaw: Floats) -> Floats:
        """The metres (N, M) that unwrapped yaws would leave at N times, against nominal yaw."""
        nominal_yaw = np.interp(seconds, turn.seconds, turn.yaws[NOMINAL])[:, None]
        is_known = np.isfinite(self.toward)
        toward = np.interp(seconds, self.series.seconds[is_known], self.toward[is_known])[:, None]
        return phase_of_yaw(yaw, nominal_yaw, self.arm, toward, turn.cycle)

    def shape_of(self, turn: Turn, yaw: Floats) -> Floats:
        """The metres that one attitude, given at the turn's times, would leave."""
        return self.phase_of(turn, turn.seconds, np.unwrap(yaw)[:, None])[:, 0]

    def standardised_quiet_changes(self) -> Floats:
        spans = [(turn.start, turn.end) for turn in self.turns]
        return quiet_changes(self.series, spans) / self.sigma


def measure(
    file: StationFile,
    orbits: Mapping[str, Orbit],
    request: Request,
    rivals: Mapping[str, Router],
    span: tuple[object, object] = (None, None),
) -> Estimation:
    """Score the turns of the request's satellites. The other satellites help to give the errors."""
    steady = _steady_satellites(file, orbits, request, span)
    requested = request.by_prn()
    chosen = [each for each in steady if each.sat in requested]
    result = ReversePpp(clock_held=False)
    refusals = []
    for satellite in chosen:
        for turn in satellite.turns:
            seconds = satellite.series.seconds[1:]
            changes = satellite.series.changes[(seconds > turn.start) & (seconds <= turn.end)]
            epochs = int(np.isfinite(changes).sum())
            # A turn that was mostly below the horizon is not worth a refusal.
            if epochs <= changes.size / 2:
                continue
            quiet = _quiet_changes_for(turn, satellite, steady)
            window = Window(satellite.series, turn, quiet, _MISSING_SHARE)
            if window.reason:
                name = f"the {turn.regime} of {iso(turn.time)[:16]}"
                reason = _STATION_REASONS.get(window.reason, window.reason)
                refusals.append(Refusal(satellite.sat, f"{name} is not shown: {reason}"))
                continue
            measured = _measured_yaw(satellite, window)
            judgement = _judge(satellite, window, measured, epochs, request.router, rivals)
            result.maneuvers += judgement.maneuvers
            result.scores += judgement.scores
            if measured is not None:
                result.yaw[satellite.sat] = _joined(result.yaw.get(satellite.sat), measured)
    if not result.maneuvers and not refusals:
        refusals.append(Refusal("", _why_no_turn(request.router, file.name, chosen)))
    return finish_result(result, refusals, rivals)


def _steady_satellites(
    file: StationFile, orbits: Mapping[str, Orbit], request: Request, span: tuple[object, object]
) -> list[_SteadySatellite]:
    router = request.router
    grid, transmitters, pairs = sky_of(router, orbits, [file], *span)
    antenna, _ = receiver_antenna(file.header.antenna, receiver_antennas(router))
    try:
        station = locate_station(file, transmitters, pairs, grid, antenna)
    except Unusable as cause:
        raise YawError(f"{file.name} cannot be used: {cause}") from None
    changes = changes_of(station, transmitters, grid)
    flights = request.others() | request.by_prn()
    candidates = Candidates(router)
    day_bounds = np.append(np.arange(grid[0], grid[-1], DAY), grid[-1]).tolist()

    steady = []
    for row, transmitter in enumerate(transmitters):
        metres = changes.metres[row]
        is_steady = traits_of(transmitter.block).has_steady_clock
        if not is_steady or np.isfinite(metres).sum() <= _TOO_FEW_CHANGES:
            continue
        trajectory = flights[transmitter.sat].trajectory
        # The station may track other bands than a clock product uses.
        cycle_m = float(station.cycle[station.sat == row][0])
        turns = [
            replace(turn, cycle=cycle_m)
            for first, last in pairwise(day_bounds)
            for turn in candidates.turns(trajectory, first, last, _WINDOW_REVOLUTIONS)
        ]
        without_rate = metres - median(metres)
        sigma = _sigma_of_changes(without_rate, changes.relative_sigma[row])
        series = _without_slips(grid, without_rate, sigma, turns)
        arm = complex(*transmitter.antenna.offset[0, :2])
        toward = changes.toward[row]
        steady.append(
            _SteadySatellite(transmitter.sat, trajectory, arm, series, sigma, toward, turns)
        )
    return steady


def _sigma_of_changes(changes: Floats, relative_sigma: Floats) -> Floats:
    """The error of each change, from their differences, which a turn hardly moves."""
    # For white phase noise, second differences have three times the variance of the first.
    return relative_sigma * robust_scale(np.diff(changes) / relative_sigma[1:]) / math.sqrt(3)


def _without_slips(grid: Floats, changes: Floats, sigma: Floats, turns: Sequence[Turn]) -> Series:
    limit = _SLIP_SIGMAS * sigma
    # Nominal yaw may flip in one step, and whether the satellite did so is the question. So twice
    # the wind-up of nominal yaw is allowed for.
    for turn in turns:
        nominal_yaw = np.interp(grid, turn.seconds, turn.yaws[NOMINAL])
        limit += turn.cycle * np.abs(np.diff(nominal_yaw)) / math.pi
    is_sound = np.abs(changes) < limit
    faults = np.where(is_sound, Fault.NONE, Fault.GAP)
    return Series(grid, np.where(is_sound, changes, np.nan), faults)


def _quiet_changes_for(
    turn: Turn, satellite: _SteadySatellite, steady: Sequence[_SteadySatellite]
) -> Floats:
    """The quiet changes of the satellite's whole system, scaled to its own noise in this turn.

    One satellite alone has too few quiet hours above the horizon.
    """
    seconds = satellite.series.seconds[1:]
    sigmas = satellite.sigma[(seconds >= turn.start) & (seconds <= turn.end)]
    system = [each for each in steady if each.sat[0] == satellite.sat[0]]
    return np.concatenate([each.standardised_quiet_changes() for each in system]) * median(sigmas)


def _judge(
    satellite: _SteadySatellite,
    window: Window,
    measured: YawSeries | None,
    epochs: int,
    router: Router,
    rivals: Mapping[str, Router],
) -> Judgement:
    """Score the model against nominal yaw and against each rival."""
    turn = window.turn
    event = _event_of(turn, Solution(router, satellite.trajectory, turn.seconds))
    rival_yaws = {NOMINAL: turn.yaws[NOMINAL]}
    for name, rival in rivals.items():
        rival_yaws[name] = Solution(rival, satellite.trajectory, turn.seconds).yaw

    good = good_epochs(measured, event.start, event.end)
    model_shape = satellite.shape_of(turn, turn.yaws[MODEL])
    with_model = YawAgreement(good.rms_deg(turn.seconds, turn.yaws[MODEL]))
    scores = []
    for name, yaw in rival_yaws.items():
        rival_shape = satellite.shape_of(turn, yaw)
        share = window.fit([model_shape - rival_shape], rival_shape)
        with_rival = YawAgreement(good.rms_deg(turn.seconds, yaw))
        scores.append(score(name, event, share, with_model, with_rival))

    nominal = scores[0]
    note = "one station gives no rate"
    if nominal.share_sigma > 1 / DECISIVE_SIGMAS:
        beta_deg = abs(event.beta_deg)
        note = f"at a beta of {beta_deg:.1f} deg the turn is too like nominal yaw to tell"
    return Judgement([scored_maneuver(event, nominal, epochs, note)], scores, overrides=[])


def _event_of(turn: Turn, model: Solution) -> Event:
    """The model's nearest event, if possible of the same regime, with the turn's span and beta."""
    nearest = min(
        model.events,
        key=lambda event: (event.regime != turn.regime, abs(gps_seconds(event.start) - turn.start)),
    )
    start, end = to_time(turn.start), to_time(turn.end)
    return replace(nearest, start=start, end=end, beta_deg=math.degrees(turn.beta))


def _measured_yaw(satellite: _SteadySatellite, window: Window) -> YawSeries | None:
    """The yaw at each epoch of a turn, or None if the clock is not known well enough for that."""
    turn = window.turn
    used = np.flatnonzero(window.used)
    changes = window.changes[used[0] : used[-1] + 1]
    seconds = window.seconds[used[0] : used[-1] + 2]
    if min(np.sum(seconds < turn.start), np.sum(seconds > turn.end)) < _FEWEST_FLANK_EPOCHS:
        return None
    # The error of a ramp is how far the clock may leave its parabola by the turn's end. It must be
    # small enough to count whole cycles.
    ramp = np.interp(turn.seconds, (turn.start, turn.end), (0.0, 1.0))
    if window.fit([ramp]).sigma > turn.cycle / DECISIVE_SIGMAS:
        return None
    # The error of an arch is how far the clock may leave it in the middle of the turn.
    arch = np.sin(math.pi * ramp)
    clock_sigma = window.fit([arch]).sigma * np.interp(seconds, turn.seconds, arch)

    inside = (seconds >= turn.start) & (seconds <= turn.end)
    nominal_yaw = np.interp(seconds, turn.seconds, turn.yaws[NOMINAL])
    phase_of = partial(satellite.phase_of, turn, seconds)
    path = yaw_path(changes, inside, nominal_yaw, phase_of, turn.cycle, clock_sigma)
    shown = inside & (path.sigma < LARGEST_SIGMA)
    times = to_times(seconds[shown])
    return YawSeries(times, wrap(path.yaw[shown]), path.sigma[shown], math.nan, outliers=0)


def _joined(earlier: YawSeries | None, later: YawSeries) -> YawSeries:
    if earlier is None:
        return later
    return replace(
        later,
        times=np.append(earlier.times, later.times),
        yaw=np.append(earlier.yaw, later.yaw),
        sigma=np.append(earlier.sigma, later.sigma),
    )


def _why_no_turn(router: Router, station: str, chosen: Sequence[_SteadySatellite]) -> str:
    if not chosen:
        return (
            f"{station} tracks none of Galileo, GPS III and BeiDou-3 on two bands, or none was "
            "chosen; other clocks are not steady enough for one station, and need four or more"
        )
    if any(each.turns for each in chosen):
        return f"no satellite with a steady clock turned while {station} saw it; try a longer span"
    beta_deg = {}
    for each in chosen:
        half_hourly = Solution(router.quiet, each.trajectory, each.series.seconds[::60])
        beta_deg[each.sat] = math.degrees(np.abs(half_hourly.beta).min())
    lowest = min(beta_deg, key=lambda sat: beta_deg[sat])
    if beta_deg[lowest] < _HIGHEST_BETA_DEG:
        return f"the model makes no turn in this span, though the beta of {lowest} is small"
    return (
        f"beta is too high: one station shows a turn under about {_HIGHEST_BETA_DEG} deg, and the "
        f"lowest is {beta_deg[lowest]:.1f} deg, of {lowest}; `seasons` finds a better day"
    )
