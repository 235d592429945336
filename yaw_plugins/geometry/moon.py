"""The Moon's place, and when it hides the centre of the Sun from a satellite."""

import math
from functools import lru_cache

import erfa
import numpy as np

from ..base.arrays import Floats
from .arc import Arc
from .constants import ASTRONOMICAL_UNIT, DAY, MOON_RADIUS
from .frames import earth_fixed_from, transform
from .sampling import runs
from .sun import sun_in_gcrs
from .time import GPS_EPOCH_JULIAN_DATE, TT_MINUS_GPS
from .vectors import dot, norm, unit

_STEP = 60.0
# Seen from the Earth, a geostationary satellite and the Moon's disc reach 7.2 deg from the Sun,
# and the Moon moves up to 7.7 deg in half a day.
_NEAR_NEW_MOON = math.radians(15)


def moon_in_gcrs(seconds: Floats) -> Floats:
    state = erfa.moon98(GPS_EPOCH_JULIAN_DATE, (seconds + TT_MINUS_GPS) / DAY)
    return np.asarray(ASTRONOMICAL_UNIT * state["p"].T)


def moon_position(seconds: Floats) -> Floats:
    """Earth-fixed metres, (3, N)."""
    return transform(earth_fixed_from("gcrs", seconds), moon_in_gcrs(seconds))


@lru_cache(maxsize=4096)
def _near_new_moon(day: int) -> bool:
    noon = np.array([(day + 0.5) * DAY])
    return bool(
        dot(unit(moon_in_gcrs(noon)), unit(sun_in_gcrs(noon)))[0] > math.cos(_NEAR_NEW_MOON)
    )


@lru_cache(maxsize=8)
def _moon_on(day: int) -> tuple[Floats, Floats]:
    seconds = np.arange(day * DAY, (day + 1) * DAY, _STEP)
    return seconds, moon_position(seconds)


def moon_eclipses(arc: Arc, start: float, end: float) -> list[tuple[float, float]]:
    """The eclipses from `start` to `end`, each widened to the whole minutes around it."""
    if arc.simulated:
        return []
    found = []
    for day in range(int(start // DAY), int(end // DAY) + 1):
        if not _near_new_moon(day):
            continue
        seconds, moon = _moon_on(day)
        in_span = (seconds >= start) & (seconds <= end)
        if not in_span.any():
            continue
        seconds, moon = seconds[in_span], moon[:, in_span]
        position = arc.states(seconds)[0]
        to_sun, to_moon = unit(ASTRONOMICAL_UNIT * arc.sun(seconds) - position), moon - position
        hidden = norm(to_moon - dot(to_moon, to_sun) * to_sun) < MOON_RADIUS
        found += [
            (float(seconds[run.start]) - _STEP, float(seconds[run.stop - 1]) + _STEP)
            for run in runs(hidden[1:] != hidden[:-1])
            if hidden[run.start]
        ]
    return found
