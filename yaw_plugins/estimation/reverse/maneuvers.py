"""From residuals to each manoeuvre's rate and direction, and back to the model as overrides."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

import numpy as np

from ...api.host import Host, router_of
from ...base.arrays import Indices
from ...catalogue.names import canonical, listing_order
from ...errors import Remark, YawError, warn
from ...formats.observations.residuals import Residuals
from ...geometry.orbit import Orbit
from ...geometry.time import gps_seconds, iso, to_seconds
from ...geometry.trajectory import Trajectory
from ...host.overrides import ManeuverOverride
from ...host.request import Flight, Request
from ...host.routing import Router
from .antennas import AntennaCheck, check_antenna, with_checked_antenna
from .calibration import QuietWindows, calibrate, held_clock_noise, quiet_windows
from .epoch_yaw import FEWEST_STATIONS, SHORTEST_ARM_M, AntennaNearAxis, Screened, YawSeries, screen
from .judgement import ObservedManeuver, judge_turn
from .scores import Score, pooled_scores
from .sightings import CannotShowYaw, Sightings, sightings_of
from .threads import in_threads
from .trials import ModelledTurn

# Anything longer is a mode, whose yaw the float ambiguities absorb.
_LONGEST_TURN = np.timedelta64(3, "h")


@dataclass
class ReversePpp:
    """The measured yaw and manoeuvres of one run.

    `yaw` is by satellite. `refusals` says what could not be estimated, and why. `scores` holds each
    manoeuvre against nominal yaw and against each rival, and then the pooled scores. `quiet` tells
    how good the yaw is where the truth is known. `antennas` holds each satellite's horizontal
    offset as its hours of nominal flight show it.
    """

    clock_held: bool
    yaw: dict[str, YawSeries] = field(default_factory=dict)
    maneuvers: list[ObservedManeuver] = field(default_factory=list)
    overrides: list[ManeuverOverride] = field(default_factory=list)
    refusals: list[str] = field(default_factory=list)
    scores: list[Score] = field(default_factory=list)
    quiet: QuietWindows | None = None
    antennas: list[AntennaCheck] = field(default_factory=list)


class Refusal(NamedTuple):
    """Something that could not be estimated, and why. `sat` is empty if it is not about one."""

    sat: str
    reason: str
    antenna_near_axis: bool = False

    def __str__(self) -> str:
        return f"{self.sat}: {self.reason}" if self.sat else self.reason


class Estimation(NamedTuple):
    """The public result, and its refusals with their fields, by which the command sorts them."""

    result: ReversePpp
    refusals: list[Refusal]


def reverse_ppp(
    residuals: Residuals,
    orbits: Mapping[str, Orbit],
    *,
    host: Host | None = None,
    clock: Literal["estimated", "held"] | None = None,
    rivals: Mapping[str, Host] | None = None,
) -> ReversePpp:
    """Estimate the yaw and the manoeuvres from the phase residuals of one or more stations.

    Parameters
    ----------
    host : Host, optional
        The model that is scored against nominal yaw.
    clock : str, optional
        The satellite's clock is "estimated" at each epoch, or "held". By default it is held only
        with under four stations.
    rivals : mapping of str to Host, optional
        Other models to score it against, by name.
    """
    request = Request(router_of(host), orbits)
    rival_routers = routers_of_rivals(request, rivals)
    return estimate(residuals, request.by_prn(), request.router, clock, rival_routers).result


def routers_of_rivals(request: Request, rivals: Mapping[str, Host] | None) -> dict[str, Router]:
    """Unwrap the rival hosts, and have the request check that their overrides apply to it."""
    routers = {name: router_of(host) for name, host in (rivals or {}).items()}
    for router in routers.values():
        request.account(router, on_grid=False)
    return routers


def estimate(
    residuals: Residuals,
    flights: Mapping[str, Flight],
    router: Router,
    clock: str | None,
    rivals: Mapping[str, Router],
    others: Mapping[str, Flight] | None = None,
) -> Estimation:
    """Measure the satellites of `flights`. Those of `others` only help to calibrate the errors."""
    clock_held = _is_clock_held(clock, residuals)
    prepared = _prepare(residuals, {**(others or {}), **flights}, router, clock_held)
    if not any(sat in prepared.sightings or sat in prepared.refusals for sat in flights):
        raise YawError("the orbit covers none of the residuals' satellites at their times")
    for check in prepared.antennas:
        _warn_if_contradicted(check)

    errors = calibrate(list(prepared.screened.values()))
    if clock_held:
        errors = replace(errors, phase=held_clock_noise(list(prepared.sightings.values())))
    series = in_threads(lambda each: each.yaw_series(errors.scale), prepared.screened.values())
    yaw = dict(zip(prepared.screened, series, strict=True))
    quiet = quiet_windows([(prepared.sightings[sat], yaw[sat]) for sat in yaw], errors.scale)

    result = ReversePpp(clock_held, quiet=quiet, antennas=prepared.antennas)
    refusals = []
    for sat in sorted(flights, key=listing_order):
        if sat in prepared.refusals:
            refusals.append(prepared.refusals[sat])
        if sat not in prepared.sightings:
            continue
        if sat in yaw and yaw[sat].yaw.size:
            result.yaw[sat] = yaw[sat]
        elif not clock_held:
            reason = "the stations are too close together, or too noisy, to show the yaw"
            refusals.append(Refusal(sat, reason))
        sightings = prepared.sightings[sat]
        for turn in _observed_turns(router, sightings):
            judgement = judge_turn(turn, sightings, result.yaw.get(sat), errors, clock_held, rivals)
            if judgement is None:
                name = f"the {turn.event.regime} of {iso(gps_seconds(turn.event.start))}"
                refusals.append(Refusal(sat, f"the data do not show {name}"))
                continue
            result.maneuvers += judgement.maneuvers
            result.overrides += judgement.overrides
            result.scores += judgement.scores

    # The scores against nominal yaw come first, and then those against each rival.
    rank = {name: number for number, name in enumerate(rivals)}
    result.scores.sort(key=lambda score: (rank.get(score.rival, -1), score.start))
    return finish_result(result, refusals, rivals)


def finish_result(
    result: ReversePpp, refusals: list[Refusal], rivals: Mapping[str, Router]
) -> Estimation:
    """Put the manoeuvres in order of time, and add the pooled scores and the refusals' texts."""
    complete = replace(
        result,
        maneuvers=sorted(result.maneuvers, key=lambda maneuver: maneuver.start),
        scores=result.scores + pooled_scores(list(rivals), result.scores),
        refusals=[str(refusal) for refusal in refusals],
    )
    return Estimation(complete, refusals)


def _is_clock_held(clock: str | None, residuals: Residuals) -> bool:
    if clock is None:
        return len(set(residuals.stations.tolist())) < FEWEST_STATIONS
    if clock not in ("estimated", "held"):
        raise YawError(f"the clock is estimated or held, not {clock!r}")
    return clock == "held"


@dataclass
class _Prepared:
    """Each satellite's sightings, or else its refusal.

    `screened` has those of the satellites that are seen well enough for a yaw at each epoch.
    """

    sightings: dict[str, Sightings] = field(default_factory=dict)
    screened: dict[str, Screened] = field(default_factory=dict)
    refusals: dict[str, Refusal] = field(default_factory=dict)
    antennas: list[AntennaCheck] = field(default_factory=list)


def _prepare(
    residuals: Residuals, flights: Mapping[str, Flight], router: Router, clock_held: bool
) -> _Prepared:
    """Split the residuals by satellite, check the antennas, and reject the outliers."""
    prepared = _Prepared()

    def located() -> Iterator[tuple[str, Sightings]]:
        """This calls plugins, so it runs in the calling thread."""
        for sat, trajectory, rows in _rows_by_satellite(residuals, flights):
            try:
                yield sat, sightings_of(router, trajectory, residuals, rows)
            except CannotShowYaw as error:
                prepared.refusals[sat] = Refusal(sat, str(error))

    examined = in_threads(lambda each: _examine(*each, clock_held), located())
    for sat, sightings, check, outcome in examined:
        if check is not None:
            prepared.antennas.append(check)
        if isinstance(outcome, Screened):
            prepared.screened[sat] = outcome
            prepared.sightings[sat] = outcome.sightings
        elif clock_held:
            # The wind-up still shows a turn, even to one station and with no arm.
            prepared.sightings[sat] = sightings
        else:
            near_axis = isinstance(outcome, AntennaNearAxis)
            prepared.refusals[sat] = Refusal(sat, str(outcome), near_axis)
    return prepared


class _Examined(NamedTuple):
    """One satellite with its antenna checked. `outcome` is its screening, or why there is none."""

    sat: str
    sightings: Sightings
    check: AntennaCheck | None
    outcome: Screened | CannotShowYaw


def _examine(sat: str, sightings: Sightings, clock_held: bool) -> _Examined:
    check = None
    if not clock_held and abs(sightings.arm) >= SHORTEST_ARM_M:
        check = check_antenna(sightings)
        sightings = with_checked_antenna(sightings, check)
    try:
        return _Examined(sat, sightings, check, screen(sightings))
    except CannotShowYaw as error:
        return _Examined(sat, sightings, check, error)


def _rows_by_satellite(
    residuals: Residuals, flights: Mapping[str, Flight]
) -> Iterator[tuple[str, Trajectory, Indices]]:
    """Each satellite with the rows that its orbit covers, in order of time."""
    seconds = to_seconds(residuals.times)
    spellings, spelling_of_row = np.unique(residuals.sats, return_inverse=True)
    sats = np.array([canonical(name) for name in spellings.tolist()])
    for sat in sorted(set(sats.tolist()) & set(flights), key=listing_order):
        rows = np.flatnonzero((sats == sat)[spelling_of_row])
        rows = rows[np.argsort(seconds[rows], kind="stable")]
        rows = rows[flights[sat].covers(seconds[rows])]
        if rows.size:
            yield sat, flights[sat].trajectory, rows


def _warn_if_contradicted(check: AntennaCheck) -> None:
    if check.disagrees:
        warn(
            Remark(
                f"its antenna is at X {check.x_m:.2f}, Y {check.y_m:.2f} m, to "
                f"{check.sigma_m:.2f} m, and not at the given {check.given_x_m:.2f}, "
                f"{check.given_y_m:.2f}; the estimate is used. Check the ANTEX file and its axes",
                about=check.sat,
            )
        )


def _observed_turns(router: Router, sightings: Sightings) -> Iterator[ModelledTurn]:
    """The model's turns that hold a residual. A recovery goes with its shadow."""
    model, seconds = sightings.model, sightings.seconds
    for event in model.events:
        if event.regime == "post_shadow" or event.end - event.start >= _LONGEST_TURN:
            continue
        start, end = gps_seconds(event.start), gps_seconds(event.end)
        if ((seconds >= start) & (seconds < end)).any():
            following = model.at(np.array([end + 1e-3])).events
            recovery = next((each for each in following if each.regime == "post_shadow"), None)
            yield ModelledTurn(router, model.trajectory, event, recovery)
