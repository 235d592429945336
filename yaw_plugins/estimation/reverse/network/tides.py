"""The solid Earth tide of degree 2, with the K1 correction (IERS Conventions 1996, chapter 7)."""

import erfa
import numpy as np

from ....base.arrays import Floats
from ....geometry.constants import ASTRONOMICAL_UNIT, DAY, EARTH_GM, EARTH_RADIUS, MOON_GM, SUN_GM
from ....geometry.moon import moon_position
from ....geometry.sun import sun_direction
from ....geometry.time import GPS_EPOCH_JULIAN_DATE, TT_MINUS_GPS, to_utc_seconds
from ....geometry.vectors import norm

_LOVE, _SHIDA, _K1 = 0.6078, 0.0847, -0.0253


class Tides:
    def __init__(self, seconds: Floats) -> None:
        earth = erfa.epv00(GPS_EPOCH_JULIAN_DATE, (seconds.mean() + TT_MINUS_GPS) / DAY)[0]["p"]
        sun = ASTRONOMICAL_UNIT * np.linalg.norm(earth) * sun_direction(seconds)
        self._bodies = (moon_position(seconds), MOON_GM), (sun, SUN_GM)
        self._sidereal = erfa.gmst82(GPS_EPOCH_JULIAN_DATE, to_utc_seconds(seconds) / DAY)

    def at(self, station: Floats) -> Floats:
        """The displacement (N, 3) at each epoch."""
        up = (station / np.linalg.norm(station))[:, None]
        longitude, sin_latitude = np.arctan2(up[1], up[0]), up[2]
        total = (
            _K1
            * sin_latitude
            * np.sqrt(1 - sin_latitude**2)
            * np.sin(self._sidereal + longitude)
            * up
        )
        for body, gm in self._bodies:
            distance = norm(body)
            toward = body / distance
            cosine = (toward * up).sum(axis=0)
            radial, level = (
                _LOVE * (1.5 * cosine**2 - 0.5) * up,
                3 * _SHIDA * cosine * (toward - cosine * up),
            )
            total += gm / EARTH_GM * EARTH_RADIUS**4 / distance**3 * (radial + level)
        return np.asarray(total.T)
