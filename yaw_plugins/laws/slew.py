"""A spin-up to a constant rate."""

import math
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Real
from ..geometry.angles import SunAngles


@dataclass(frozen=True)
class Slew:
    """From `start_yaw` and `start_rate` at `start`, accelerate to the signed `rate` and hold it.

    These are equations 6 and 7 of Bar-Sever (1996) and, from the state at shadow exit, 9 and 10.
    An `acceleration` of None takes the rate at once.
    """

    start: float
    start_yaw: float
    rate: float
    start_rate: float = 0.0
    acceleration: float | None = None

    @property
    def spin_up(self) -> float:
        """t_1 of equations 6 and 9."""
        if self.acceleration is None:
            return 0.0
        return abs(self.rate - self.start_rate) / self.acceleration

    def split(self, seconds: Real) -> tuple[Real, Real]:
        """The time spent spinning up, and the time spent at the full rate."""
        elapsed = seconds - self.start
        smaller = min if isinstance(elapsed, float) else np.minimum
        spinning = smaller(elapsed, self.spin_up)
        return spinning, elapsed - spinning

    def yaw_at(self, seconds: Real) -> Real:
        """Equations 7 and 10. The paper's 7b misprints t_i for t_1."""
        spinning, steady = self.split(seconds)
        mean_rate = self.start_rate + 0.5 * self._signed_acceleration * spinning
        return self.start_yaw + mean_rate * spinning + self.rate * steady

    def rate_at(self, seconds: float) -> float:
        spinning, steady = self.split(seconds)
        return self.rate if steady > 0 else self.start_rate + self._signed_acceleration * spinning

    def yaw(self, angles: SunAngles) -> Real:
        return self.yaw_at(angles.seconds)

    def yaw_by_rate(self, angles: SunAngles) -> Real:
        """The derivative of equation 7 by R. The terms in t_1 cancel."""
        return math.copysign(1, self.rate) * self.split(angles.seconds)[1]

    @property
    def _signed_acceleration(self) -> float:
        return math.copysign(self.acceleration or 0.0, self.rate - self.start_rate)
