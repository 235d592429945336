"""Marks for the places where the published models disagree."""

import math
from typing import Any

from ..base.fronts import inner
from ..geometry.moon import moon_eclipses
from ..geometry.time import gps_seconds, iso
from ..geometry.track import Passage, Track
from ..geometry.vectors import wrap
from .maneuver import Maneuver, sign, solved
from .rate_limited import catch_up

# Bar-Sever (1996) has wrong-way turns up to the bias, 0.5 deg; Kouba (2013) saw them up to 0.9.
_DISPUTED_BETA = math.radians(0.5), math.radians(0.9)
_LONGEST_ECLIPSE = 3 * 3600.0
# The published periods leave a step of under 0.4 deg.
_LARGEST_STEP = math.radians(2.0)


def with_disputed_direction(turn: Maneuver, noon: Passage, bias: float) -> list[Maneuver]:
    """The noon turn, marked unreliable if beta lies where sources disagree on its direction.

    That is from 0.5 to 0.9 deg, on the side of the bias. The mark lasts as long as the turn would
    in either direction.
    """
    low, high = _DISPUTED_BETA
    betas = noon.beta, noon.track.at(turn.start).beta
    if not (bias and turn.rate and any(low <= sign(bias) * beta <= high for beta in betas)):
        return [turn]
    rivals = solved(catch_up(noon, abs(turn.rate), direction=way) for way in (-1, 1))
    window = Maneuver("nominal", turn.start, max(each.end for each in (turn, *rivals)))
    doubt = "at this beta the sources disagree on which way the noon turn goes"
    return solved([turn, window], doubt=doubt)


def with_step_marked(turn: Maneuver, track: Track, rate: float) -> list[Maneuver]:
    """The turn, marked unreliable if its parameters do not bring it back to Sun steering. The mark
    lasts as long as the rest of the way would take at `rate`."""
    last = track.at(turn.end)
    step = abs(float(wrap(turn.yaw(last) - last.sun_yaw))) if turn.yaw else 0.0
    if step <= _LARGEST_STEP:
        return [turn]
    doubt = "with these parameters the turn does not end on the nominal yaw, so the yaw jumps"
    return solved([turn, Maneuver("nominal", turn.end, turn.end + step / rate)], doubt=doubt)


def moon_shadow(track: Track, rate: float) -> list[Maneuver]:
    """Unreliable spans for the times at which the Moon hides the Sun's centre.

    They are for a law that steers by a Sun sensor. Each lasts on for the half turn that the
    satellite may need afterwards, at `rate` radians a second.
    """
    recovery = math.pi / rate
    first, last = track.start - recovery - _LONGEST_ECLIPSE, track.end + _LONGEST_ECLIPSE
    eclipses = moon_eclipses(inner(track).arc, first, last)
    marks = (Maneuver("nominal", start, end + recovery) for start, end in eclipses)
    return solved(marks, doubt="the Moon hides the Sun, and the sources disagree on what follows")


def after_mission(end: Any) -> list[Maneuver]:
    """An unreliable span for all time after a spacecraft stopped flying its law.

    `end` is a time, or None while the mission lasts.
    """
    if end is None:
        return []
    seconds = gps_seconds(end)
    return solved([Maneuver("nominal", seconds)], doubt=f"the mission ended on {iso(seconds)[:10]}")
