"""The neutral atmosphere: Saastamoinen's zenith delay, and Niell's (1996) mapping functions."""

import math

import numpy as np

from ....base.arrays import Floats
from ....geometry.constants import DAY
from ....geometry.time import to_datetime

# Metres at the zenith, before the fit.
WET_DELAY = 0.1
# Niell's table 3: a, b and c at each latitude.
_LATITUDES = (15, 30, 45, 60, 75)
_DRY_MEAN = (
    (1.2769934e-3, 2.9153695e-3, 62.610505e-3),
    (1.2683230e-3, 2.9152299e-3, 62.837393e-3),
    (1.2465397e-3, 2.9288445e-3, 63.721774e-3),
    (1.2196049e-3, 2.9022565e-3, 63.824265e-3),
    (1.2045996e-3, 2.9024912e-3, 64.258455e-3),
)
_DRY_AMPLITUDE = (
    (0.0, 0.0, 0.0),
    (1.2709626e-5, 2.1414979e-5, 9.0128400e-5),
    (2.6523662e-5, 3.0160779e-5, 4.3497037e-5),
    (3.4000452e-5, 7.2562722e-5, 84.795348e-5),
    (4.1202191e-5, 11.723375e-5, 170.37206e-5),
)
_WET = (
    (5.8021897e-4, 1.4275268e-3, 4.3472961e-2),
    (5.6794847e-4, 1.5138625e-3, 4.6729510e-2),
    (5.8118019e-4, 1.4572752e-3, 4.3908931e-2),
    (5.9727542e-4, 1.5007428e-3, 4.4626982e-2),
    (6.1641693e-4, 1.7599082e-3, 5.4736038e-2),
)
# Niell's correction for height, and the day of the year from which his seasons are counted.
_BY_KILOMETRE = (2.53e-5, 5.49e-3, 1.14e-3)
_PHASE_DAY = 28
# Chen and Herring (1997)
_GRADIENT_CONSTANT = 0.0032


def _continued_fraction(sin_elevation: Floats, a: float, b: float, c: float) -> Floats:
    return (1 + a / (1 + b / (1 + c))) / (
        sin_elevation + a / (sin_elevation + b / (sin_elevation + c))
    )


def _at_latitude(latitude: float, table: tuple[tuple[float, ...], ...]) -> Floats:
    """The coefficients a, b and c, interpolated in one of Niell's tables."""
    degrees = abs(math.degrees(latitude))
    return np.array([np.interp(degrees, _LATITUDES, column) for column in np.transpose(table)])


def dry_delay(latitude: float, height: float, seconds: float, sin_elevation: Floats) -> Floats:
    """The slant delay in metres, in the standard atmosphere and the season of the GPS `seconds`."""
    height = min(max(height, -500.0), 9000.0)
    pressure_hpa = 1013.25 * (1 - 2.2557e-5 * height) ** 5.2568
    zenith = 0.0022768 * pressure_hpa / (1 - 0.00266 * math.cos(2 * latitude) - 2.8e-7 * height)
    return zenith * _dry_mapping(latitude, height, seconds, sin_elevation)


def _dry_mapping(latitude: float, height: float, seconds: float, sin_elevation: Floats) -> Floats:
    day = to_datetime(seconds).timetuple().tm_yday + seconds % DAY / DAY
    # The seasons are reversed in the south.
    season = math.cos(math.tau * (day - _PHASE_DAY) / 365.25) * math.copysign(1, latitude)
    a, b, c = _at_latitude(latitude, _DRY_MEAN) - season * _at_latitude(latitude, _DRY_AMPLITUDE)
    by_kilometre = 1 / sin_elevation - _continued_fraction(sin_elevation, *_BY_KILOMETRE)
    return _continued_fraction(sin_elevation, a, b, c) + by_kilometre * height / 1e3


def wet_mapping(latitude: float, sin_elevation: Floats) -> Floats:
    return _continued_fraction(sin_elevation, *_at_latitude(latitude, _WET))


def gradient_mapping(sin_elevation: Floats) -> Floats:
    """Times the line of sight's northern or western component, it maps that gradient."""
    cos_elevation = np.sqrt(np.maximum(1 - sin_elevation**2, 1e-12))
    return np.asarray(1 / (sin_elevation**2 + _GRADIENT_CONSTANT * cos_elevation))
