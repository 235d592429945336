"""The direction of the Sun from the Earth's centre, in Earth-fixed axes.

The geometric place is the default, because GNSS products and engines use it. The apparent
place, which a Sun sensor sees, is 0.0057 deg behind it.
"""

from collections.abc import Callable
from functools import lru_cache

import erfa
import numpy as np

from ..base.arrays import Floats
from .constants import ASTRONOMICAL_UNIT, DAY, EARTH_ROTATION, SPEED_OF_LIGHT
from .frames import earth_fixed_from, transform, without_earth_rotation
from .time import GPS_EPOCH_JULIAN_DATE, TT_MINUS_GPS
from .vectors import turn_axes, unit

SunModel = Callable[[Floats], Floats]
"""GPS seconds (N,) to unit vectors (3, N)."""

# Straight lines between nodes twelve hours apart stay within 0.00003 deg of the ephemeris.
_NODES_PER_DAY = 2
_MOST_EPOCHS_KEPT = 100_000


@lru_cache(maxsize=64)
def _nodes(day: int, apparent: bool) -> tuple[Floats, Floats]:
    seconds = (day + np.arange(_NODES_PER_DAY + 1) / _NODES_PER_DAY) * DAY
    earth, barycentric = erfa.epv00(GPS_EPOCH_JULIAN_DATE, (seconds + TT_MINUS_GPS) / DAY)
    aberration = barycentric["v"].T * (ASTRONOMICAL_UNIT / DAY / SPEED_OF_LIGHT)
    direction = unit(unit(-earth["p"].T) + apparent * aberration)
    earth_fixed = transform(earth_fixed_from("gcrs", seconds), direction)
    return seconds, without_earth_rotation(earth_fixed, seconds)


def _interpolate(seconds: Floats, apparent: bool = False) -> Floats:
    if seconds.size == 1:
        node_seconds, rows = _nodes(int(seconds[0] // DAY), apparent)
    else:
        days = [_nodes(int(day), apparent) for day in np.unique(np.floor(seconds / DAY))]
        node_seconds = np.concatenate([times for times, _ in days])
        rows = np.concatenate([vectors for _, vectors in days], axis=1)
    slow = np.array([np.interp(seconds, node_seconds, row) for row in rows])
    return turn_axes(unit(slow), EARTH_ROTATION * seconds)


@lru_cache(maxsize=8)
def _remembered(times: bytes) -> Floats:
    directions = _interpolate(np.frombuffer(times))
    directions.flags.writeable = False
    return directions


def sun_direction(seconds: Floats) -> Floats:
    """The satellites of a request share their times, so the last few results are kept."""
    if seconds.size > _MOST_EPOCHS_KEPT:
        return _interpolate(seconds)
    return _remembered(np.asarray(seconds, float).tobytes())


def apparent_sun_direction(seconds: Floats) -> Floats:
    return _interpolate(seconds, apparent=True)


def sun_in_gcrs(seconds: Floats) -> Floats:
    earth = erfa.epv00(GPS_EPOCH_JULIAN_DATE, (seconds + TT_MINUS_GPS) / DAY)[0]
    return np.asarray(-ASTRONOMICAL_UNIT * earth["p"].T)
