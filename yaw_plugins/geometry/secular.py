"""The slow drift of an orbit's plane and shape under the Earth's flattening, the Moon and the Sun.

An orbit is described by two vectors in the GCRS: j, along the angular momentum with the length
sqrt(1 - e^2), and e, toward the perigee with the length e. Their rates, averaged over a revolution,
are Milankovitch's equations.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats
from .arc import Arc
from .constants import DAY, EARTH_GM, EARTH_J2, EARTH_RADIUS, MOON_GM, SUN_GM
from .frames import earth_fixed_from, transform
from .kepler import semi_major_axis
from .moon import moon_in_gcrs
from .sun import sun_in_gcrs
from .vectors import cross, dot, norm, unit

_SAMPLES_A_REVOLUTION = 48


class MeanOrbit(NamedTuple):
    """An orbit averaged around a time in GPS seconds. `vectors` holds j and e, (2, 3)."""

    seconds: float
    semi_major_axis: float
    vectors: Floats


def mean_orbit(arc: Arc, first: float, last: float) -> MeanOrbit:
    """The mean over the whole revolutions of the last day before `last`, or over one."""
    revolutions = max(math.floor(min(last - first, DAY) / arc.period + 0.05), 1)
    count = revolutions * _SAMPLES_A_REVOLUTION
    seconds = last - arc.period * (np.arange(count, 0, -1) - 0.5) / _SAMPLES_A_REVOLUTION
    to_gcrs = earth_fixed_from("gcrs", seconds).transpose(0, 2, 1)
    position, velocity = (transform(to_gcrs, each) for each in arc.states(seconds))
    momentum = cross(position, velocity)
    e = (cross(velocity, momentum) / EARTH_GM - unit(position)).mean(axis=1)
    j = unit(momentum.mean(axis=1)) * math.sqrt(1 - e @ e)
    axis = semi_major_axis(norm(position), dot(velocity, velocity)).mean()
    return MeanOrbit(float(seconds.mean()), float(axis), np.array([j, e]))


def _by_flattening(j: Floats, e: Floats, axis: Floats, pole: Floats) -> Floats:
    squared, polar = dot(j, j), dot(pole, j)
    size = 0.75 * np.sqrt(EARTH_GM / axis**3) * EARTH_J2 * (EARTH_RADIUS / axis) ** 2
    of_e = (1 - 5 * polar**2 / squared) * cross(j, e) + 2 * polar * cross(pole, e)
    return -size / squared**2.5 * np.array([2 * polar * cross(pole, j), of_e])


def _by_third_body(j: Floats, e: Floats, axis: Floats, body: Floats, gm: float) -> Floats:
    size, u = 1.5 * gm / (np.sqrt(EARTH_GM / axis**3) * norm(body) ** 3), unit(body)
    u_e, u_j, e_by_u, j_by_u = dot(u, e), dot(u, j), cross(e, u), cross(j, u)
    of_e = 5 * u_e * j_by_u - u_j * e_by_u - 2 * cross(j, e)
    return size * np.array([5 * u_e * e_by_u - u_j * j_by_u, of_e])


def drifted(orbits: Sequence[MeanOrbit], seconds: Floats) -> Floats:
    """j and e as (2, 3, satellites, N), at increasing times that reach to both sides of the
    orbits' own. Those must lie within a day of each other."""
    from scipy.integrate import solve_ivp
    from scipy.interpolate import CubicSpline

    days = np.arange(seconds[0] - DAY, seconds[-1] + 2 * DAY, DAY)
    pole = earth_fixed_from("gcrs", days)[:, 2].T
    sky = CubicSpline(days, np.array([pole, moon_in_gcrs(days), sun_in_gcrs(days)]), axis=2)
    axis = np.array([orbit.semi_major_axis for orbit in orbits])

    def rates(time: float, state: Floats) -> Floats:
        (j, e), (pole, moon, sun) = state.reshape(2, 3, -1), sky(time)[..., None]
        total = _by_flattening(j, e, axis, pole) + _by_third_body(j, e, axis, moon, MOON_GM)
        return (total + _by_third_body(j, e, axis, sun, SUN_GM)).ravel()

    epochs = np.array([orbit.seconds for orbit in orbits])
    epoch = epochs.mean()
    vectors = np.stack([orbit.vectors for orbit in orbits], axis=2)
    start = (vectors + rates(epoch, vectors).reshape(vectors.shape) * (epoch - epochs)).ravel()
    back, on = (
        solve_ivp(rates, (epoch, times[-1]), start, t_eval=times, rtol=1e-6, atol=1e-7).y
        for times in (seconds[seconds < epoch][::-1], seconds[seconds >= epoch])
    )
    return np.hstack([back[:, ::-1], on]).reshape(*vectors.shape, -1)
