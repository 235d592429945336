"""Simulated orbits under a simulated Sun, for checking laws at a chosen beta."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..base.arrays import Floats, Real, Times
from ..errors import YawError
from .arc import Arc
from .constants import DAY, EARTH_GM, EARTH_ROTATION
from .kepler import lagrange_coefficients
from .orbit import Orbit
from .origin import SIMULATED
from .time import gps_seconds, to_times
from .trajectory import Trajectory
from .vectors import turn_axes

# Off the line of nodes and off noon, so that no symmetry hides a fault.
_NODE_TO_MIDNIGHT = math.radians(40)
_PERIGEE_MU = math.radians(30)


@dataclass(frozen=True)
class _ClimbingSun:
    """A simulated Sun whose beta changes steadily.

    The columns of `axes` are the directions of midnight, of mu = 90 deg and of the orbit normal.
    """

    midnight: float
    beta_deg: float
    beta_rate_deg_day: float
    axes: Floats

    def __call__(self, seconds: Floats) -> Floats:
        elapsed = seconds - self.midnight
        beta = np.radians(self.beta_deg + self.beta_rate_deg_day * elapsed / DAY)
        in_plane = np.array([-np.cos(beta), np.zeros_like(beta), np.sin(beta)])
        return turn_axes(self.axes @ in_plane, EARTH_ROTATION * elapsed)


class SimulatedOrbit(Orbit):
    """A Kepler orbit under a Sun whose beta is chosen, for trying out a law.

    By default the orbit is circular and equatorial.

    Parameters
    ----------
    midnight
        A time at which the satellite passes orbit midnight.
    period
        In seconds.
    beta_deg, beta_rate_deg_day
        The Sun's elevation at that midnight, and how fast it climbs. The Sun keeps its longitude in
        the orbit plane.
    revolutions
        How far the data reach to either side of that midnight.
    """

    def __init__(
        self,
        sat: str,
        midnight: Any,
        period: float,
        beta_deg: float,
        beta_rate_deg_day: float = 0.0,
        revolutions: float = 2.0,
        *,
        inclination_deg: float = 0.0,
        eccentricity: float = 0.0,
    ) -> None:
        if not 0 <= eccentricity <= 0.7:
            raise YawError("the eccentricity of a simulated orbit must be from 0 to 0.7")
        self._midnight, self._period = gps_seconds(midnight), period
        self._eccentricity = eccentricity
        axes = _orbit_axes(math.radians(inclination_deg))
        count = round(96 * revolutions / (1 - eccentricity) ** 2) + 1
        elapsed = np.linspace(-revolutions, revolutions, count) * period
        start = _state_at_midnight(period, eccentricity) @ axes.T
        weights = lagrange_coefficients(start[0], start[1], elapsed).reshape(2, 2, -1)
        states = np.einsum("kwn,wc->kcn", weights, start)
        position, velocity = turn_axes(states, EARTH_ROTATION * elapsed)
        sun = _ClimbingSun(self._midnight, beta_deg, beta_rate_deg_day, axes)
        arc = Arc(self._midnight + elapsed, position, velocity, sun)
        arc.simulated = True
        super().__init__(Trajectory((sat,), [arc], 0.0, origins=(SIMULATED,)))

    def at_mu(self, mu_deg: Real) -> Times:
        """The times at which the orbit angle, counted on from that midnight, is `mu_deg`."""
        swept = self._mean_anomaly(np.radians(mu_deg)) - self._mean_anomaly(0.0)
        return to_times(self._midnight + swept / math.tau * self._period)

    def _mean_anomaly(self, mu: Real) -> Real:
        true, e = mu - _PERIGEE_MU, self._eccentricity
        ratio = e / (1 + math.sqrt(1 - e * e))
        eccentric = true - 2 * np.arctan2(ratio * np.sin(true), 1 + ratio * np.cos(true))
        return eccentric - e * np.sin(eccentric)


def _orbit_axes(inclination: float) -> Floats:
    if inclination == 0:
        return np.eye(3)
    in_plane = turn_axes(np.eye(3), -_NODE_TO_MIDNIGHT)
    return turn_axes(in_plane[[1, 2, 0]], -inclination)[[2, 0, 1]]


def _state_at_midnight(period: float, e: float) -> Floats:
    """Position and velocity (2, 3) along the axes of midnight, mu = 90 deg and the normal."""
    semilatus = (EARTH_GM * (period / math.tau) ** 2) ** (1 / 3) * (1 - e * e)
    speed, one_plus_e_cos = math.sqrt(EARTH_GM / semilatus), 1 + e * math.cos(_PERIGEE_MU)
    climb = -e * math.sin(_PERIGEE_MU)
    return np.array(
        [[semilatus / one_plus_e_cos, 0, 0], [speed * climb, speed * one_plus_e_cos, 0]]
    )
