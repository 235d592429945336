"""An unbroken stretch of orbit, which can be evaluated at any time."""

import copy
import math

import numpy as np

from ..base.arrays import Floats
from .constants import EARTH_GM, EARTH_J2, EARTH_RADIUS, EARTH_ROTATION
from .frames import without_earth_rotation
from .kepler import lagrange_coefficients, semi_major_axis
from .sun import SunModel, sun_direction
from .vectors import turn_axes

# Quintic Hermite basis by powers of s. Rows: r0, v0, r1, v1, a0, a1.
_BASIS = np.array(
    [
        [1, 0, 0, -10, 15, -6],
        [0, 1, 0, -6, 8, -3],
        [0, 0, 0, 10, -15, 6],
        [0, 0, 0, -4, 7, -3],
        [0, 0, 0.5, -1.5, 1.5, -0.5],
        [0, 0, 0, 0.5, -1, 0.5],
    ]
)
_BASIS_AND_SLOPE = np.array([_BASIS, np.roll(_BASIS * np.arange(6), -1, axis=1)])


class Arc:
    """An unbroken stretch of orbit: Earth-fixed positions, and inertial velocities in those axes.

    Between two states the path is the quintic that meets both and their gravity, flattening
    included, so it is as sound in the last interval as in the middle. Past the ends it is Kepler
    motion.
    """

    # A simulated arc stands for no real spacecraft, under no real Sun or Moon.
    simulated = False
    # Whether the velocities were derived from the positions, and the metres of noise that were
    # smoothed out of those.
    has_derived_velocity = False
    noise = 0.0
    # The arc that this one was cut from, whose states are the source's own.
    whole: "Arc | None" = None

    def __init__(
        self, seconds: Floats, position: Floats, velocity: Floats, sun: SunModel = sun_direction
    ) -> None:
        self.seconds, self.position, self.velocity, self.sun = seconds, position, velocity, sun
        self.start, self.end = float(seconds[0]), float(seconds[-1])
        first_position, first_velocity = position[:, 0].tolist(), velocity[:, 0].tolist()
        radius = math.hypot(*first_position)
        axis = semi_major_axis(radius, math.hypot(*first_velocity) ** 2)
        climb = sum(r * v for r, v in zip(first_position, first_velocity, strict=True))
        self.perigee = axis * (
            1 - math.hypot(1 - radius / axis, climb / math.sqrt(EARTH_GM * axis))
        )
        self.semi_major_axis = axis
        self.period = math.tau * math.sqrt(axis**3 / EARTH_GM)

    @property
    def inclination(self) -> float:
        (x, y, z), (u, v, w) = self.position[:, 0].tolist(), self.velocity[:, 0].tolist()
        return math.atan2(math.hypot(y * w - z * v, z * u - x * w), x * v - y * u)

    def under(self, sun: SunModel) -> "Arc":
        """The same path under another model of the Sun."""
        arc = copy.copy(self)
        arc.sun = sun
        return arc

    def part(self, start: float, end: float) -> "Arc | None":
        """What lies between two GPS seconds, if anything does."""
        if start <= self.start and self.end <= end:
            return self
        start, end = max(start, self.start), min(end, self.end)
        if end <= start:
            return None
        seconds = np.unique(self.seconds.clip(start, end))
        part = Arc(seconds, *self.states(seconds))
        part.whole = self.whole or self
        return part

    def states(self, seconds: Floats) -> tuple[Floats, Floats]:
        """Position and velocity, each (3, N)."""
        if seconds is self.seconds or np.array_equal(seconds, self.seconds):
            return self.position, self.velocity
        last = self.seconds.size - 1
        earlier = np.searchsorted(self.seconds[1:last], seconds, side="right")
        pair = np.array([earlier, np.minimum(earlier + 1, last)])
        times = self.seconds[pair]
        elapsed, length = seconds - times[0], times[1] - times[0]
        # r0, v0, r1, v1, in the axes that the Earth had at the earlier of the two states.
        nodes = np.empty((4, 3, seconds.size))
        nodes[0::2] = self.position.take(pair, axis=1).swapaxes(0, 1)
        nodes[1::2] = self.velocity.take(pair, axis=1).swapaxes(0, 1)
        nodes[2:] = without_earth_rotation(nodes[2:], length)

        weights, polar = np.empty((2, 4, seconds.size)), np.empty((2, seconds.size))
        if last:
            weights, polar = _hermite(nodes, elapsed, length, 0.0 if self.simulated else EARTH_J2)
        for outside, node in ((seconds <= self.start, 0), (seconds > self.end, last)):
            if outside.any():
                weights[:, :, outside], polar[:, outside] = self._kepler(node, seconds[outside]), 0
        states = np.einsum("kwn,wcn->kcn", weights, nodes)
        states[:, 2] += polar
        states = turn_axes(states, EARTH_ROTATION * elapsed)
        return states[0], states[1]

    def _kepler(self, node: int, seconds: Floats) -> Floats:
        weights = np.zeros((2, 4, seconds.size))
        state = self.position[:, node], self.velocity[:, node]
        coefficients = lagrange_coefficients(*state, seconds - self.seconds[node])
        weights[:, slice(2, 4) if node else slice(0, 2)] = coefficients.reshape(2, 2, -1)
        return weights


def _hermite(nodes: Floats, elapsed: Floats, length: Floats, j2: float) -> tuple[Floats, Floats]:
    """The weights (2, 4, N) of r0, v0, r1 and v1 in the position and in the velocity, and what the
    flattening adds to Z alone, (2, N)."""
    powers = np.ones((6, elapsed.size))
    fraction = elapsed / length
    for power in range(1, 6):
        np.multiply(powers[power - 1], fraction, out=powers[power])
    basis = _BASIS_AND_SLOPE @ powers
    weights = basis[:, :4]
    # Gravity is nearly a multiple of the position, so its weight joins the position's.
    radius_squared, z = np.einsum("ecn,ecn->en", nodes[0::2], nodes[0::2]), nodes[0::2, 2]
    gravity = basis[:, 4:] * (EARTH_GM * length**2 / (radius_squared * np.sqrt(radius_squared)))
    bulge = 1.5 * j2 * EARTH_RADIUS**2 / radius_squared
    weights[:, 0::2] -= gravity * (1 + bulge * (1 - 5 * z * z / radius_squared))
    polar = np.einsum("ken,en->kn", gravity, -2 * bulge * z)
    weights[:, 1::2] *= length
    weights[1] /= length
    polar[1] /= length
    return weights, polar
