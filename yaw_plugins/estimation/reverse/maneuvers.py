"""From residuals to each manoeuvre's rate and direction, and back to the model as overrides."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from ...api.host import Host, router_of
from ...base.arrays import Indices
from ...catalogue.names import canonical, listing_order
from ...errors import YawError, warn
from ...formats.observations.residuals import Residuals
from ...geometry.orbit import Orbit
from ...geometry.time import gps_seconds, iso, to_seconds
from ...geometry.trajectory import Trajectory
from ...host.overrides import ManeuverOverride
from ...host.request import Flight, Request
from ...host.routing import Router
from . import calibration
from .antennas import AntennaCheck, with_checked_antenna
from .calibration import ErrorModel, QuietWindows
from .epoch_yaw import FEWEST_STATIONS, SHORTEST_ARM, YawSeries, cleaned
from .judgement import Judgement, ObservedManeuver
from .scores import Score, pooled
from .sightings import CannotShowYaw, Sightings, sightings_of
from .trials import Turn

# Anything longer is a mode, whose yaw the float ambiguities absorb.
_LONGEST_TURN = np.timedelta64(3, "h")


@dataclass
class ReversePpp:
    """`yaw` is by satellite. `refusals` says what could not be estimated, and why.

    `scores` holds each manoeuvre against nominal yaw and against each rival, and then the pooled
    scores. `quiet` tells how good the yaw is where the truth is known. `antennas` holds each
    satellite's horizontal offset as its hours of nominal flight show it.
    """

    clock_held: bool
    yaw: dict[str, YawSeries] = field(default_factory=dict)
    maneuvers: list[ObservedManeuver] = field(default_factory=list)
    overrides: list[ManeuverOverride] = field(default_factory=list)
    refusals: list[str] = field(default_factory=list)
    scores: list[Score] = field(default_factory=list)
    quiet: QuietWindows | None = None
    antennas: list[AntennaCheck] = field(default_factory=list)


def reverse_ppp(
    residuals: Residuals,
    orbits: Mapping[str, Orbit],
    *,
    host: Host | None = None,
    clock: Literal["estimated", "held"] | None = None,
    rivals: Mapping[str, Host] | None = None,
) -> ReversePpp:
    """Estimate the yaw and the manoeuvres from phase residuals.

    Parameters
    ----------
    residuals : Residuals
        Of one or more stations.
    orbits : mapping of Orbit
        By satellite, as `read_orbits` returns them.
    host : Host, optional
        The model that is scored against nominal yaw.
    clock : str, optional
        The satellite's clock is "estimated" at each epoch, or "held". By default it is held only
        with under four stations.
    rivals : mapping of str to Host, optional
        Other models to score it against, by name.

    Returns
    -------
    ReversePpp
        With `yaw`, `maneuvers`, `overrides`, `scores`, `quiet`, `antennas` and `refusals`.
    """
    router, others = (
        router_of(host),
        {name: router_of(each) for name, each in (rivals or {}).items()},
    )
    request = Request(router, orbits)
    for rival in others.values():
        request.account(rival, on_grid=False)
    return estimate(residuals, request.by_prn(), router, clock, others)


def estimate(
    residuals: Residuals,
    flights: Mapping[str, Flight],
    router: Router,
    clock: str | None,
    rivals: Mapping[str, Router],
    others: Mapping[str, Flight] | None = None,
) -> ReversePpp:
    """The satellites of `others` only help to calibrate the errors."""
    if clock not in (None, "estimated", "held"):
        raise YawError(f"the clock is estimated or held, not {clock!r}")
    few = len(set(residuals.stations.tolist())) < FEWEST_STATIONS
    result = ReversePpp(clock_held=few if clock is None else clock == "held")
    sightings, networks, refused = {}, {}, {}
    for sat, trajectory, rows in _rows_by_satellite(residuals, {**(others or {}), **flights}):
        try:
            sightings[sat] = sightings_of(router, trajectory, residuals, rows)
            if not result.clock_held and abs(sightings[sat].arm) >= SHORTEST_ARM:
                sightings[sat], check = with_checked_antenna(sightings[sat])
                result.antennas += [check] if check else []
            networks[sat] = cleaned(sightings[sat])
            sightings[sat] = networks[sat].seen
        except CannotShowYaw as reason:
            if not (result.clock_held and sat in sightings):
                sightings.pop(sat, None)
                refused[sat] = str(reason)
    if not set(flights) & {*sightings, *refused}:
        raise YawError("the orbit covers none of the residuals' satellites at their times")
    for check in (each for each in result.antennas if each.disagrees):
        warn(
            f"{check.sat}: its antenna is at X {check.x_m:.2f}, Y {check.y_m:.2f} m, to "
            f"{check.sigma_m:.2f} m, and not at the given {check.given_x_m:.2f}, "
            f"{check.given_y_m:.2f}; the estimate is used. Check the ANTEX file and its axes"
        )
    of_yaw = calibration.for_free_clocks(list(networks.values()))
    errors = of_yaw
    if result.clock_held:
        errors = replace(of_yaw, phase=calibration.for_held_clocks(list(sightings.values())))
    measured = {sat: each.series(errors.scale) for sat, each in networks.items()}
    result.quiet = calibration.quiet_windows(
        [(sightings[s], y) for s, y in measured.items()], errors.scale
    )
    for sat in sorted(flights, key=listing_order):
        if sat in refused:
            result.refusals.append(f"{sat}: {refused[sat]}")
        elif sat in sightings:
            _add_satellite(result, router, sightings[sat], measured.get(sat), errors, rivals)
    result.maneuvers.sort(key=lambda maneuver: maneuver.start)
    result.scores.sort(
        key=lambda score: (
            list(rivals).index(score.rival) if score.rival in rivals else -1,
            score.start,
        )
    )
    result.scores += [each for name in rivals for each in pooled(name, result.scores)]
    return result


def _rows_by_satellite(
    residuals: Residuals, flights: Mapping[str, Flight]
) -> Iterator[tuple[str, Trajectory, Indices]]:
    seconds = to_seconds(residuals.times)
    names, number = np.unique(residuals.sats, return_inverse=True)
    sats = np.array([canonical(name) for name in names.tolist()])
    for sat in sorted(set(sats.tolist()) & set(flights), key=listing_order):
        rows = np.flatnonzero((sats == sat)[number])
        rows, flight = rows[np.argsort(seconds[rows], kind="stable")], flights[sat]
        rows = rows[flight.covers(seconds[rows])]
        if rows.size:
            yield sat, flight.trajectory, rows


def _add_satellite(
    result: ReversePpp,
    router: Router,
    seen: Sightings,
    series: YawSeries | None,
    errors: ErrorModel,
    rivals: Mapping[str, Router],
) -> None:
    sat = seen.model.sat
    if series is not None and series.yaw.size:
        result.yaw[sat] = series
    elif not result.clock_held:
        result.refusals.append(
            f"{sat}: the stations are too close together, or too noisy, to show the yaw"
        )
    for turn in _turns(router, seen):
        found = Judgement(turn, seen, result.yaw.get(sat), errors, result.clock_held, rivals)
        result.maneuvers += found.maneuvers
        result.overrides += found.overrides
        result.scores += found.scores
        if not found.maneuvers:
            when = iso(gps_seconds(turn.event.start))
            result.refusals.append(f"{sat}: the data do not show the {turn.event.regime} of {when}")


def _turns(router: Router, seen: Sightings) -> Iterator[Turn]:
    trajectory, observed = seen.model.trajectory, np.unique(seen.seconds)
    for event in seen.model.events:
        during = (observed >= gps_seconds(event.start)) & (observed < gps_seconds(event.end))
        if (
            event.regime != "post_shadow"
            and event.end - event.start < _LONGEST_TURN
            and during.any()
        ):
            following = seen.model.at(np.array([gps_seconds(event.end) + 1e-3])).events
            yield Turn(
                router,
                trajectory,
                event,
                next((e for e in following if e.regime == "post_shadow"), None),
            )
