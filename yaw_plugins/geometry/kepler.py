"""Two-body motion."""

import math

import numpy as np

from ..base.arrays import Floats, Real
from .constants import EARTH_GM


def semi_major_axis(radius: Real, speed_squared: Real) -> Real:
    return 1 / (2 / radius - speed_squared / EARTH_GM)


def eccentric_anomaly(mean_anomaly: Floats, eccentricity: Real) -> Floats:
    """Kepler's equation, by Newton's method to convergence."""
    anomaly = mean_anomaly + eccentricity * np.sin(mean_anomaly)
    for _ in range(50):
        excess = anomaly - eccentricity * np.sin(anomaly) - mean_anomaly
        anomaly = anomaly - excess / (1 - eccentricity * np.cos(anomaly))
        # Convergence is quadratic, so what is left after this step is below 1e-12.
        if np.abs(excess).max() < 1e-6:
            break
    return np.asarray(anomaly)


def lagrange_coefficients(position: Floats, velocity: Floats, elapsed: Floats) -> Floats:
    """Rows f, g, f', g' such that r = f r0 + g v0 and v = f' r0 + g' v0, for one state (3,)."""
    start_radius = math.sqrt(position @ position)
    axis = semi_major_axis(start_radius, float(velocity @ velocity))
    motion = math.sqrt(EARTH_GM / axis**3)
    e_cos, e_sin = 1 - start_radius / axis, float(position @ velocity) / (motion * axis**2)
    start = math.atan2(e_sin, e_cos)
    swept = eccentric_anomaly(start - e_sin + motion * elapsed, math.hypot(e_cos, e_sin)) - start
    sin, versine = np.sin(swept), 1 - np.cos(swept)
    axis_by_radius = 1 / (start_radius / axis + e_cos * versine + e_sin * sin)
    return np.array(
        [
            1 - axis / start_radius * versine,
            elapsed - (swept - sin) / motion,
            -motion * axis / start_radius * axis_by_radius * sin,
            1 - axis_by_radius * versine,
        ]
    )


def circular_states(
    period: float, inclination: float, node: float, latitude_argument: Floats
) -> tuple[Floats, Floats]:
    """Position and velocity (3, N) on a circular orbit, in the frame of its elements."""
    motion = math.tau / period
    radius = (EARTH_GM / motion**2) ** (1 / 3)
    cos_i, sin_i = math.cos(inclination), math.sin(inclination)
    to_node = np.array([[math.cos(node)], [math.sin(node)], [0.0]])
    ahead = np.array([[-math.sin(node) * cos_i], [math.cos(node) * cos_i], [sin_i]])
    cos, sin = np.cos(latitude_argument), np.sin(latitude_argument)
    return radius * (cos * to_node + sin * ahead), radius * motion * (cos * ahead - sin * to_node)
