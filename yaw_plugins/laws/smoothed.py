"""Turns that are commanded along a smooth curve, so that no rate limit is reached."""

import math

import numpy as np

from ..base.arrays import Real
from ..geometry.angles import SunAngles
from ..geometry.track import Passage
from .maneuver import Maneuver, side_of, turn_regime
from .rate_limited import turn_angle, yaw_of_turn_angle


def blended_sun(passage: Passage, window: float, beta_limit: float) -> Maneuver | None:
    """Near noon or midnight, steer toward a modified Sun whose beta is blended up to a limit.

    `window` is the half width of the turn, in radians like `beta_limit`. The result is None if the
    size of beta is above the limit already.
    """
    half = math.asin(min(math.sin(window) / math.cos(passage.beta), 1.0))
    start, end = passage.time_at(-half), passage.time_at(half)
    first, last = passage.track.at(start), passage.track.at(end)
    if min(abs(first.beta), abs(last.beta)) >= beta_limit:
        return None
    side = side_of(passage, first.sun_normal)

    def yaw(angles: SunAngles) -> Real:
        weight = np.cos(math.pi / 2 * angles.sun_along / math.sin(window)) ** 2
        floored = side * np.maximum(side * angles.sun_normal, math.sin(beta_limit))
        return np.arctan2((weight - 1) * angles.sun_normal - weight * floored, angles.sun_along)

    return Maneuver(turn_regime(passage), start, end, yaw)


def cosine_turn(
    passage: Passage, window: float, beta_limit: float, period: float | None
) -> Maneuver | None:
    """Half a cosine wave, from `window` radians before the passage to as far after it.

    The result is None unless the size of beta is under `beta_limit` radians at the start. `period`
    is that of the whole wave, in seconds. It leaves a step at the end unless it is twice the turn's
    length, and a period of None fits the wave to both ends.
    """
    start, end = passage.time_at(-window), passage.time_at(window)
    first = passage.track.at(start)
    beta = float(first.beta)
    passage.track.decides("whether there is a turn", beta_limit, beta, passage)
    if abs(beta) >= beta_limit:
        return None
    side = side_of(passage, first.sun_normal)
    begin = turn_angle(passage, side, first)
    finish = -begin if period else turn_angle(passage, side, passage.track.at(end))
    frequency = math.tau / period if period else math.pi / (end - start)

    def yaw(angles: SunAngles) -> Real:
        wave = np.cos(frequency * (angles.seconds - start))
        return yaw_of_turn_angle(passage, side, (begin + finish + (begin - finish) * wave) / 2)

    return Maneuver(turn_regime(passage), start, end, yaw)
