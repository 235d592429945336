"""A spin-up to a constant rate."""

import math
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Real
from ..geometry.angles import SunAngles


@dataclass(frozen=True)
class Slew:
    """A yaw that accelerates to a rate and holds it.

    These are equations 6 and 7 of Bar-Sever (1996) and, from the state at shadow exit, 9 and 10.
    Times are GPS seconds and angles are radians. Both rates are signed, and `acceleration` is a
    size. Without it, the rate is reached at once.

    Examples
    --------
    >>> float(Slew(start=0.0, start_yaw=1.0, rate=-0.002).yaw_at(250.0))
    0.5
    """

    start: float
    start_yaw: float
    rate: float
    start_rate: float = 0.0
    acceleration: float | None = None

    @property
    def spin_up(self) -> float:
        """The seconds that it takes to reach the rate: t_1 of equations 6 and 9."""
        if self.acceleration is None:
            return 0.0
        return abs(self.rate - self.start_rate) / self.acceleration

    def split(self, seconds: Real) -> tuple[Real, Real]:
        """The seconds spent spinning up until then, and those spent at the full rate."""
        elapsed = seconds - self.start
        smaller = min if isinstance(elapsed, float) else np.minimum
        spinning = smaller(elapsed, self.spin_up)
        return spinning, elapsed - spinning

    def yaw_at(self, seconds: Real) -> Real:
        """The yaw in radians, not wrapped, by equations 7 and 10.

        Equation 7b of the paper misprints t_1 as t_i.
        """
        spinning, steady = self.split(seconds)
        mean_rate = self.start_rate + 0.5 * self._signed_acceleration * spinning
        return self.start_yaw + mean_rate * spinning + self.rate * steady

    def rate_at(self, seconds: float) -> float:
        """The yaw rate in radians a second: equations 6 and 9."""
        spinning, steady = self.split(seconds)
        return self.rate if steady > 0 else self.start_rate + self._signed_acceleration * spinning

    def yaw(self, angles: SunAngles) -> Real:
        """As `yaw_at`, in the form that a `Maneuver` takes."""
        return self.yaw_at(angles.seconds)

    def yaw_by_rate(self, angles: SunAngles) -> Real:
        """The derivative of equation 7 by R, in seconds. The terms in t_1 cancel."""
        return math.copysign(1, self.rate) * self.split(angles.seconds)[1]

    @property
    def _signed_acceleration(self) -> float:
        return math.copysign(self.acceleration or 0.0, self.rate - self.start_rate)
