"""The error budget of Bar-Sever (1996), as standard errors in radians, with a wider error of R."""

import math
from typing import Any

import numpy as np

from yaw_plugins import laws

NOMINAL = math.radians(1.0)
# The timing of the noon turn costs 15 deg at most, and typically under half of that.
_NOON_TIMING = math.radians(7.5)
_SHADOW_TIMING = math.radians(3.0)
_ACCELERATION_SHARE = 0.3
# The paper expects 0.005 deg/s of a tabulated rate, which real shadows exceed. It also reports that
# one satellite's rate varies by up to 10% within weeks, and that its first table was 10% off.
_TABULATED_SHARE = 0.1
_ESTIMATED_RATE = math.radians(0.002)


def rate_sigma(rate: float, is_estimated: bool) -> float:
    """`is_estimated` says that the rate was measured at about that time."""
    return _ESTIMATED_RATE if is_estimated else _TABULATED_SHARE * abs(rate)


def noon_sigma(by_rate: Any, rate_sigma: float) -> Any:
    return np.hypot(_NOON_TIMING, by_rate * rate_sigma)


def shadow_sigma(slew: laws.Slew, seconds: Any, by_rate: Any, rate_sigma: float) -> Any:
    """The time of entry, RR and R, in quadrature.

    The paper's formula for RR is garbled; this is the derivative of its equation 7.
    """
    spinning = slew.split(seconds)[0]
    from_acceleration = 0.5 * spinning**2 * _ACCELERATION_SHARE * (slew.acceleration or 0.0)
    return np.sqrt(_SHADOW_TIMING**2 + from_acceleration**2 + (by_rate * rate_sigma) ** 2)
