"""Earth-fixed, inertial and local frames.

UT1 is taken as UTC and polar motion as zero. That costs at most 0.004 deg, and spares the
user an Earth-orientation file.
"""

import erfa
import numpy as np

from ..base.arrays import Floats
from ..errors import YawError
from .constants import DAY, EARTH_FLATTENING, EARTH_RADIUS, EARTH_ROTATION
from .time import TT_MINUS_GPS, to_utc_seconds
from .vectors import turn_axes

GPS_EPOCH_JULIAN_DATE = 2444244.5
FRAMES = ("earth_fixed", "gcrs", "true_of_date", "teme")


def earth_fixed_from(frame: str, seconds: Floats) -> Floats:
    """Matrices (N, 3, 3) that take components in an inertial frame to Earth-fixed ones."""
    ut1 = (GPS_EPOCH_JULIAN_DATE, to_utc_seconds(seconds) / DAY)
    tt = (GPS_EPOCH_JULIAN_DATE, (seconds + TT_MINUS_GPS) / DAY)
    match frame:
        case "gcrs":
            return np.asarray(erfa.c2t00b(*tt, *ut1, 0.0, 0.0))
        case "true_of_date":
            return np.asarray(erfa.rz(erfa.gst00b(*ut1), np.eye(3)))
        case "teme":
            return np.asarray(erfa.rz(erfa.gmst82(*ut1), np.eye(3)))
    raise YawError(f"unknown frame {frame!r}; use earth_fixed, gcrs, true_of_date or teme")


def transform(matrices: Floats, vectors: Floats) -> Floats:
    """Matrices (N, 3, 3) applied to vectors (3, N)."""
    return np.asarray(np.einsum("nij,jn->in", matrices, vectors))


def add_earth_rotation(position: Floats, velocity: Floats, in_place: bool = False) -> Floats:
    """Inertial velocity in Earth-fixed axes, from Earth-fixed velocity. Shapes (3, N)."""
    inertial = velocity if in_place else np.array(velocity, order="C")
    inertial[0] -= EARTH_ROTATION * position[1]
    inertial[1] += EARTH_ROTATION * position[0]
    return inertial


def remove_earth_rotation(position: Floats, velocity: Floats) -> Floats:
    """Earth-fixed velocity, from inertial velocity in Earth-fixed axes. Shapes (3, N)."""
    return add_earth_rotation(-position, velocity)


def without_earth_rotation(vectors: Floats, elapsed: Floats) -> Floats:
    """Earth-fixed components, in the axes that the Earth had `elapsed` seconds earlier."""
    return turn_axes(vectors, -EARTH_ROTATION * elapsed)


def ellipsoidal_height(position: Floats) -> Floats:
    return np.asarray(erfa.gc2gde(EARTH_RADIUS, EARTH_FLATTENING, position.T)[2])


def north_west_up(position: Floats) -> Floats:
    """The geodetic north, west and up at positions (3, N), as an array (3, 3, N)."""
    longitude, latitude, _ = erfa.gc2gde(EARTH_RADIUS, EARTH_FLATTENING, position.T)
    sin_lon, cos_lon = np.sin(longitude), np.cos(longitude)
    sin_lat, cos_lat = np.sin(latitude), np.cos(latitude)
    north = [-sin_lat * cos_lon, -sin_lat * sin_lon, cos_lat]
    west = [sin_lon, -cos_lon, np.zeros_like(sin_lon)]
    return np.array([north, west, [cos_lat * cos_lon, cos_lat * sin_lon, sin_lat]])
