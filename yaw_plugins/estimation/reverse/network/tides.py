"""The solid Earth tide of degree 2, with the K1 correction (IERS Conventions 1996, chapter 7)."""

import erfa
import numpy as np

from ....base.arrays import Floats
from ....geometry.constants import ASTRONOMICAL_UNIT, DAY, EARTH_GM, EARTH_RADIUS, MOON_GM, SUN_GM
from ....geometry.moon import moon_position
from ....geometry.sun import sun_direction
from ....geometry.time import GPS_EPOCH_JULIAN_DATE, TT_MINUS_GPS, to_utc_seconds
from ....geometry.vectors import norm

# The Love and Shida numbers, and the amplitude in metres of the K1 correction.
_H2 = 0.6078
_L2 = 0.0847
_K1_M = -0.0253


class Tides:
    """The Sun and the Moon at some GPS seconds, which give the tide at any station."""

    def __init__(self, seconds: Floats) -> None:
        earth = erfa.epv00(GPS_EPOCH_JULIAN_DATE, (seconds.mean() + TT_MINUS_GPS) / DAY)[0]["p"]
        self._sun = ASTRONOMICAL_UNIT * np.linalg.norm(earth) * sun_direction(seconds)
        self._moon = moon_position(seconds)
        self._sidereal = erfa.gmst82(GPS_EPOCH_JULIAN_DATE, to_utc_seconds(seconds) / DAY)

    def at(self, station: Floats) -> Floats:
        """The Earth-fixed displacement (N, 3) in metres."""
        up = (station / np.linalg.norm(station))[:, None]
        x, y, sin_latitude = up
        cos_latitude = np.sqrt(1 - sin_latitude**2)
        k1 = _K1_M * sin_latitude * cos_latitude * np.sin(self._sidereal + np.arctan2(y, x)) * up
        return np.asarray((k1 + _tide(up, self._moon, MOON_GM) + _tide(up, self._sun, SUN_GM)).T)


def _tide(up: Floats, body: Floats, gm: float) -> Floats:
    """The displacement (3, N) that one body raises."""
    distance = norm(body)
    toward = body / distance
    cos_zenith = (toward * up).sum(axis=0)
    radial = _H2 * (1.5 * cos_zenith**2 - 0.5) * up
    horizontal = 3 * _L2 * cos_zenith * (toward - cos_zenith * up)
    return np.asarray(gm / EARTH_GM * EARTH_RADIUS**4 / distance**3 * (radial + horizontal))
