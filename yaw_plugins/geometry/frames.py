"""Earth-fixed, inertial and local frames.

UT1 is taken as UTC and polar motion as zero. That costs at most 0.004 deg, and spares the
user an Earth-orientation file.
"""

import re
from functools import lru_cache

import erfa
import numpy as np

from ..base.arrays import Floats
from ..errors import YawError
from .constants import DAY, EARTH_FLATTENING, EARTH_RADIUS, EARTH_ROTATION
from .time import GPS_EPOCH_JULIAN_DATE, TT_MINUS_GPS, to_utc_seconds
from .vectors import turn_axes

# Each pattern must match a whole name. EME2000 is 0.00001 deg from the GCRS.
_SPELLINGS = {
    "earth_fixed": r"EARTHFIXED|FIXEDEARTH|(ITR[FS]?|IG[SBC]|WGS|GTRF)(\d+[A-Z]?\d?)?|TIRS|TIRF"
    r"|GRC|TDR|GTOD|EFG|PEF|ECE?F|ITRF\d*(CIO|EQUINOX)?(SIMPLE|ACCURATE)?(EOP)?",
    "gcrs": r"GCR[FS]|ICR[FS]\d?|EME(2000|2K|00)?|J2(000|K)|(EARTH)?MJ2000EQ|ECI(2K)?|INERT(IAL)?",
    "true_of_date": r"TRUEOFDATE|TOD(EARTH)?",
    "mean_of_date": r"MEANOFDATE|MOD(EARTH)?",
    "teme": r"TEME(OFDATE)?",
    "cirs": r"CIR[FS]",
    "ecliptic_j2000": r"ECLIPTICJ2000|J2000ECLIPTIC|ECLIPJ2000|(EARTH)?MJ2000EC",
}
FRAMES = tuple(_SPELLINGS)
FRAMES_OF_DATE = ("true_of_date", "mean_of_date", "teme", "cirs")
_J2000 = 2451545.0, 0.0
# Radians: the Earth's turn in the 0.9 s by which UT1 may leave UTC, and 0.6" of polar motion.
ORIENTATION_ERROR = 0.9 * EARTH_ROTATION + 0.6 * erfa.DAS2R


@lru_cache(maxsize=64)
def frame_named(name: str) -> str | None:
    """One of `FRAMES`, for any of its usual spellings; None for a frame that is not known."""
    letters = re.sub(r"[\s_/-]", "", name.upper())
    return next((f for f, names in _SPELLINGS.items() if re.fullmatch(names, letters)), None)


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
        case "mean_of_date":
            return earth_fixed_from("true_of_date", seconds) @ erfa.num00b(*tt)
        case "cirs":
            return np.asarray(erfa.rz(erfa.era00(*ut1), np.eye(3)))
        case "ecliptic_j2000":
            return earth_fixed_from("gcrs", seconds) @ erfa.ecm06(*_J2000).T
    raise YawError(f"unknown frame {frame!r}; use one of {', '.join(FRAMES)}")


def gcrs_from(frame: str, seconds: float) -> Floats:
    """The matrix (3, 3) from a frame of date, frozen at one time, to the GCRS."""
    gcrs, of_date = (earth_fixed_from(name, np.array([seconds]))[0] for name in ("gcrs", frame))
    return gcrs.T @ of_date


def transform(matrices: Floats, vectors: Floats) -> Floats:
    """Matrices (N, 3, 3) applied to vectors (3, N)."""
    return np.asarray(np.einsum("nij,jn->in", matrices, vectors))


def add_earth_rotation(position: Floats, velocity: Floats) -> Floats:
    """Inertial velocity in Earth-fixed axes, from Earth-fixed velocity. Shapes (3, N)."""
    inertial = np.array(velocity, order="C")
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
