"""Modes that last for days at low beta: a fixed yaw, or a floor under beta."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ..base.arrays import Real
from ..geometry.angles import SunAngles
from ..geometry.constants import DAY
from ..geometry.roots import find_root
from ..geometry.track import Track
from .maneuver import Maneuver, sign
from .slew import Slew

# A table of commanded periods is taken as complete for the seasons that it touches, and between.
_SEASON = 30 * DAY
MODES = ("orbit_normal", "beta_floor")


def orbit_normal(yaw: float, start: float = -math.inf, end: float = math.inf) -> Maneuver:
    """A constant yaw in radians, between two GPS seconds, in the regime "orbit_normal"."""
    return Maneuver("orbit_normal", start, end, lambda angles: yaw, rate=0.0)


def switched_orbit_normal(
    track: Track, yaw: float, switch_mu: float, enter_beta: float, leave_beta: float
) -> list[Maneuver]:
    """The periods of an orbit-normal mode that is chosen once a revolution, at a small beta.

    All angles are in radians.

    Parameters
    ----------
    yaw
        The yaw in the mode.
    switch_mu
        The orbit angle at which the mode is chosen.
    enter_beta, leave_beta
        The limits on the size of beta while it falls, and while it rises.
    """
    if not track.reaches(max(enter_beta, leave_beta)):
        return []
    periods = []
    for start, end in pairwise(track.crossings(switch_mu)):
        # Half a revolution apart, the wobble of the orbit plane is the same and cancels.
        before, now, after = (
            abs(track.at(start + share * track.period).beta) for share in (-0.25, 0, 0.25)
        )
        limit = enter_beta if after < before else leave_beta
        track.decides("in which revolution the mode switches", limit, float(now), (start, end))
        if now <= limit:
            periods.append(orbit_normal(yaw, start, end))
    return periods


def with_commanded_periods(
    by_rule: Iterable[Maneuver], periods: Sequence[tuple[float, float]], yaw: float
) -> list[Maneuver]:
    """Put commanded orbit-normal periods in the place of those that a rule on beta gave.

    `periods` are GPS seconds, as `tables.read_periods` returns them, and `yaw` is in radians. The
    table rules from 30 days before its first period to 30 days after its last.
    """
    if not periods:
        return _without_hidden_turns(list(by_rule))
    first = min(start for start, _ in periods) - _SEASON
    last = max(end for _, end in periods) + _SEASON
    kept = []
    for maneuver in by_rule:
        if maneuver.regime not in ("orbit_normal", "nominal"):
            kept.append(maneuver)
            continue
        if maneuver.start < first:
            kept.append(replace(maneuver, end=min(maneuver.end, first)))
        if maneuver.end > last:
            kept.append(replace(maneuver, start=max(maneuver.start, last)))
    return _without_hidden_turns(kept + [orbit_normal(yaw, start, end) for start, end in periods])


def _without_hidden_turns(maneuvers: list[Maneuver]) -> list[Maneuver]:
    """A turn that lies wholly within a mode that is listed after it is never flown."""
    return [
        turn
        for place, turn in enumerate(maneuvers)
        if turn.regime not in ("noon_turn", "midnight_turn", "shadow")
        or not all(
            any(m.regime in MODES and m.start <= edge <= m.end for m in maneuvers[place + 1 :])
            for edge in (turn.start, turn.end)
        )
    ]


def beta_floor(
    track: Track, floor: float, switch_yaw: float | None = None, switch_rate: float = math.inf
) -> list[Maneuver]:
    """While the size of beta is under a `floor`, steer as if it were at the floor.

    When beta changes sign, the yaw changes side at once. If `switch_yaw` is given, it first waits
    until its size is within that angle, and then slews across at `switch_rate`. Angles are in
    radians, and the rate is in radians a second.
    """
    if not track.reaches(floor):
        return []

    track.decides("when the yaw changes side", 0.0)

    def floored(side: int, angles: SunAngles) -> Real:
        sin_mu = angles.sun_along / np.hypot(angles.sun_along, angles.sun_radial)
        return np.arctan2(-side * math.tan(floor), sin_mu)

    def steering(side: int, start: float, end: float) -> Maneuver:
        return Maneuver("beta_floor", start, end, lambda angles: floored(side, angles))

    def change_side(crossing: float, old_side: int, end: float) -> list[Maneuver]:
        if switch_yaw is None:
            return [steering(-old_side, crossing, end)]
        opening = math.asin(min(math.tan(floor) / math.tan(switch_yaw), 1.0))
        mu = float(track.at(crossing).mu)
        start = crossing
        if not opening <= mu <= math.pi - opening:
            later = [time for time in track.crossings(opening) if time > crossing]
            if not later:
                return []
            if later[0] - crossing > track.period:
                # The change was made at an opening that lies a revolution before the span.
                return [steering(-old_side, crossing, end)]
            start = later[0]
        slew = Slew(start, float(floored(old_side, track.at(start))), old_side * switch_rate)
        across = find_root(
            lambda t: floored(-old_side, track.at(t)) - slew.yaw_at(t),
            start,
            start + 4 * switch_yaw / switch_rate,
        )
        crossover = Maneuver("side_change", start, across, slew.yaw, rate=slew.rate)
        return [steering(-old_side, across, end), crossover]

    negative = track.spans(lambda angles: angles.sun_normal)
    crossings = [(start, 1) for start, _ in negative] + [(end, -1) for _, end in negative]
    maneuvers = []
    for start, end in track.spans(lambda angles: abs(angles.sun_normal) - math.sin(floor)):
        inside = sorted(crossing for crossing in crossings if start < crossing[0] < end)
        middle = min(max(track.start, start), end)
        side = inside[0][1] if inside else sign(track.at(middle).sun_normal)
        maneuvers.append(steering(side, start, end))
        for crossing, old_side in inside:
            maneuvers += change_side(crossing, old_side, end)
    return maneuvers
