"""From residuals to each manoeuvre's rate and direction, and back to the model as overrides."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from ...api import Host, default_host
from ...catalogue.names import canonical, listing_order
from ...errors import YawError
from ...formats.residuals import Residuals
from ...fronts import inner
from ...geometry.orbit import Orbit
from ...geometry.time import gps_seconds, iso, to_seconds
from ...host.events import Event
from ...host.overrides import FASTEST_RATE, REGIMES_WITH_A_RATE, SLOWEST_RATE, ManeuverOverride
from ...request import Choice, choose
from .epoch_yaw import FEWEST_STATIONS, YawSeries, estimate_yaw
from .linear import linear_fits
from .one_parameter import one_parameter_fits
from .sightings import CannotShowYaw, Sightings, sightings_of
from .trials import Fit, Turn, flown_event

# A rate less sure than this share of itself, or a direction less sure than this, tells nothing.
_USEFUL_SHARE = 0.15
_SURE = 0.99


@dataclass(frozen=True)
class ObservedManeuver:
    """Rates are signed. They are NaN where the data cannot give them.

    `yaw_rate_deg_s` is by the `method`: reverse_ppp, the line through the estimated yaw, or
    one_parameter. The other way's rate stands beside it in `one_parameter_rate_deg_s`.
    """

    sat: str
    svn: str
    regime: str
    start: np.datetime64
    end: np.datetime64
    yaw_rate_deg_s: float
    sigma_deg_s: float
    direction: int
    confidence: float
    wrong_way: bool
    method: str
    epochs: int
    beta_deg: float
    model_rate_deg_s: float
    one_parameter_rate_deg_s: float
    one_parameter_sigma_deg_s: float


@dataclass
class ReversePpp:
    """`yaw` is by satellite. `refusals` says what could not be estimated, and why."""

    clock_held: bool
    yaw: dict[str, YawSeries] = field(default_factory=dict)
    maneuvers: list[ObservedManeuver] = field(default_factory=list)
    overrides: list[ManeuverOverride] = field(default_factory=list)
    refusals: list[str] = field(default_factory=list)


def reverse_ppp(
    residuals: Residuals,
    orbits: Mapping[str, Orbit],
    *,
    host: Host | None = None,
    clock: Literal["estimated", "held"] | None = None,
) -> ReversePpp:
    """Estimate yaw and manoeuvres. The satellite `clock` is by default estimated at each epoch,
    and held if there are too few stations for that."""
    host = host or default_host()
    return estimate(residuals, choose(host, orbits, ()), host, clock)


def estimate(
    residuals: Residuals, choices: Mapping[str, Choice], host: Host, clock: str | None
) -> ReversePpp:
    if clock not in (None, "estimated", "held"):
        raise YawError(f"the clock is estimated or held, not {clock!r}")
    few = np.unique(residuals.stations).size < FEWEST_STATIONS
    result = ReversePpp(clock_held=few if clock is None else clock == "held")
    seconds, names = to_seconds(residuals.times), np.unique(residuals.sats).tolist()
    found = False
    for sat in sorted(set(map(canonical, names)) & set(choices), key=listing_order):
        rows = np.flatnonzero(np.isin(residuals.sats, [n for n in names if canonical(n) == sat]))
        rows, choice = rows[np.argsort(seconds[rows], kind="stable")], choices[sat]
        rows = rows[choice.wants(seconds[rows]) & inner(choice.orbit).near(seconds[rows], 0.0)]
        found |= rows.size > 0
        try:
            if rows.size:
                _add_satellite(result, host, sightings_of(host, choice.orbit, residuals, rows))
        except CannotShowYaw as reason:
            result.refusals.append(f"{sat}: {reason}")
    if not found:
        raise YawError("the orbit covers none of the residuals' satellites at their times")
    result.maneuvers.sort(key=lambda maneuver: maneuver.start)
    return result


def _add_satellite(result: ReversePpp, host: Host, seen: Sightings) -> None:
    sat, series = seen.model.sat, None
    try:
        series, seen = estimate_yaw(seen)
        result.yaw[sat] = series
    except CannotShowYaw:
        if not result.clock_held:
            raise
    for turn in _turns(host, seen):
        ways = {"reverse_ppp": linear_fits(turn, series) if series else (None, None)}
        ways["one_parameter"] = one_parameter_fits(turn, seen, result.clock_held)
        method = next((name for name, fits in ways.items() if _gives_rate(fits[0])), None)
        if method is None:
            when = iso(gps_seconds(turn.event.start))
            result.refusals.append(f"{sat}: the data do not show the {turn.event.regime} of {when}")
        else:
            _add_turn(result, turn, method, ways[method], ways["one_parameter"])


def _turns(host: Host, seen: Sightings) -> Iterator[Turn]:
    orbit, observed = inner(seen.model).orbit, inner(seen.model).seconds[np.unique(seen.epoch)]
    for event in seen.model.events:
        paced = event.regime in REGIMES_WITH_A_RATE and event.regime != "post_shadow"
        during = (observed >= gps_seconds(event.start)) & (observed < gps_seconds(event.end))
        if paced and abs(event.yaw_rate_deg_s or 0) > SLOWEST_RATE and during.any():
            following = seen.model.at(event.end + np.timedelta64(1, "ms")).events
            yield Turn(
                host, orbit, event, next((e for e in following if e.regime == "post_shadow"), None)
            )


def _gives_rate(fit: Fit | None) -> bool:
    if fit is None or not SLOWEST_RATE <= abs(fit.rate_deg_s) <= FASTEST_RATE:
        return False
    return fit.sigma_deg_s < _USEFUL_SHARE * abs(fit.rate_deg_s)


def _add_turn(
    result: ReversePpp,
    turn: Turn,
    method: str,
    fits: tuple[Fit | None, Fit | None],
    beside: tuple[Fit | None, Fit | None],
) -> None:
    parts = [
        (e, f, b)
        for e, f, b in zip((turn.event, turn.recovery), fits, beside, strict=True)
        if e and f
    ]
    overrides = [_override(turn, event, fit) for event, fit, _ in parts]
    flown = turn.fly(overrides, np.array(turn.window))
    for (modelled, fit, other), override in zip(parts, overrides, strict=True):
        event, known = flown_event(flown, modelled) or modelled, _gives_rate(fit)
        direction = override.direction or 0
        result.maneuvers.append(
            ObservedManeuver(
                *(event.sat, event.svn, event.regime, event.start, event.end),
                fit.rate_deg_s if known else math.nan,
                fit.sigma_deg_s if known else math.nan,
                direction,
                fit.confidence,
                event.regime == "noon_turn" and direction * event.beta_deg > 0,
                method,
                fit.epochs,
                event.beta_deg,
                modelled.yaw_rate_deg_s or math.nan,
                other.rate_deg_s if other else math.nan,
                other.sigma_deg_s if other else math.nan,
            )
        )
    # A doubtful direction stays unreliable in the model, and so does all that follows it.
    for (_, fit, _), override in zip(parts, overrides, strict=True):
        if fit.confidence < _SURE:
            break
        result.overrides.append(override)


def _override(turn: Turn, event: Event, fit: Fit) -> ManeuverOverride:
    figures = (fit.rate_deg_s, fit.sigma_deg_s) if _gives_rate(fit) else ()
    return turn.override(event, 1 if fit.rate_deg_s > 0 else -1, *figures)
