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

    Parameters
    ----------
    start : float
        In GPS seconds.
    start_yaw : float
        The yaw then, in radians.
    rate : float
        The signed rate that it reaches, in radians a second.
    start_rate : float
        The rate at the start.
    acceleration : float, optional
        Its size, in radians a second squared. None takes the rate at once.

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
        """t_1 of equations 6 and 9."""
        if self.acceleration is None:
            return 0.0
        return abs(self.rate - self.start_rate) / self.acceleration

    def split(self, seconds: Real) -> tuple[Real, Real]:
        """The time spent spinning up, and the time spent at the full rate.

        Parameters
        ----------
        seconds : float or ndarray (N,)
            GPS seconds.

        Returns
        -------
        pair of float or ndarray (N,)
            In seconds.
        """
        elapsed = seconds - self.start
        smaller = min if isinstance(elapsed, float) else np.minimum
        spinning = smaller(elapsed, self.spin_up)
        return spinning, elapsed - spinning

    def yaw_at(self, seconds: Real) -> Real:
        """Equations 7 and 10. The paper's 7b misprints t_i for t_1.

        Parameters
        ----------
        seconds : float or ndarray (N,)
            GPS seconds.

        Returns
        -------
        float or ndarray (N,)
            Radians, not wrapped.
        """
        spinning, steady = self.split(seconds)
        mean_rate = self.start_rate + 0.5 * self._signed_acceleration * spinning
        return self.start_yaw + mean_rate * spinning + self.rate * steady

    def rate_at(self, seconds: float) -> float:
        """Equations 6 and 9.

        Parameters
        ----------
        seconds : float or ndarray (N,)
            GPS seconds.

        Returns
        -------
        float or ndarray (N,)
            Radians a second.
        """
        spinning, steady = self.split(seconds)
        return self.rate if steady > 0 else self.start_rate + self._signed_acceleration * spinning

    def yaw(self, angles: SunAngles) -> Real:
        """As `yaw_at`, in the form that a `Maneuver` takes.

        Parameters
        ----------
        angles : SunAngles
            At one instant, or at N.

        Returns
        -------
        float or ndarray (N,)
            Radians.
        """
        return self.yaw_at(angles.seconds)

    def yaw_by_rate(self, angles: SunAngles) -> Real:
        """The derivative of equation 7 by R. The terms in t_1 cancel.

        Parameters
        ----------
        angles : SunAngles
            At one instant, or at N.

        Returns
        -------
        float or ndarray (N,)
            Seconds.
        """
        return math.copysign(1, self.rate) * self.split(angles.seconds)[1]

    @property
    def _signed_acceleration(self) -> float:
        return math.copysign(self.acceleration or 0.0, self.rate - self.start_rate)
