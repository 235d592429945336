"""Where the Sun stands in the orbit frame, and the axes that a yaw angle gives."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from ..arrays import Floats, Real
from .arc import Arc
from .frames import ellipsoidal_height, north_west_up, remove_earth_rotation
from .vectors import cross, dot

_NEVER_ZERO = 1e-300


class SunAngles:
    """The Sun in the orbit frame, at one instant (floats) or at many (arrays of shape (N,)).

    `seconds` is GPS time since 1980-01-06. `sun_radial`, `sun_along` and `sun_normal` are the
    components of the unit vector to the Sun. `mu_rate` is the orbital rate in radians a second.
    """

    def __init__(
        self, seconds: Real, sun_radial: Real, sun_along: Real, sun_normal: Real, mu_rate: Real
    ) -> None:
        self.seconds = seconds
        self.sun_radial = sun_radial
        self.sun_along = sun_along
        self.sun_normal = sun_normal
        self.mu_rate = mu_rate

    @property
    def beta(self) -> Real:
        """The Sun's elevation above the orbit plane."""
        return np.arctan2(self.sun_normal, np.hypot(self.sun_radial, self.sun_along))

    @property
    def mu(self) -> Real:
        """The orbit angle from midnight, from 0 to 2 pi."""
        return np.arctan2(self.sun_along, -self.sun_radial) % math.tau

    @property
    def sun_yaw(self) -> Real:
        """The yaw that leans +X toward the Sun: atan2(-tan beta, sin mu)."""
        atan2 = math.atan2 if isinstance(self.sun_along, float) else np.arctan2
        return atan2(-self.sun_normal, self.sun_along)

    @property
    def sun_yaw_rate(self) -> Real:
        """The rate of `sun_yaw` at constant beta."""
        off_axis = self.sun_along**2 + self.sun_normal**2 + _NEVER_ZERO
        return -self.mu_rate * self.sun_normal * self.sun_radial / off_axis


class Geometry(SunAngles):
    """`SunAngles` at N sorted times, with the vectors behind them: (N, 3), in Earth-fixed axes."""

    def __init__(
        self,
        seconds: Floats,
        scalars: Floats,
        vectors: Callable[[], Sequence[Floats]],
    ) -> None:
        super().__init__(seconds, *scalars)
        self._scalars, self._make_vectors = scalars, vectors

    @cached_property
    def _vectors(self) -> Sequence[Floats]:
        """Position, Sun, radial, along, normal and inertial velocity, each (3, N)."""
        return self._make_vectors()

    @property
    def position(self) -> Floats:
        return self._vectors[0].T

    @property
    def sun(self) -> Floats:
        """The unit vector from the Earth to the Sun."""
        return self._vectors[1].T

    @property
    def radial(self) -> Floats:
        return self._vectors[2].T

    @property
    def along(self) -> Floats:
        """In the orbit plane, square to the radius, toward the motion."""
        return self._vectors[3].T

    @property
    def normal(self) -> Floats:
        """Along the inertial angular momentum."""
        return self._vectors[4].T

    @cached_property
    def geodetic_nadir(self) -> Floats:
        """The downward normal of the WGS 84 ellipsoid that passes through the satellite."""
        return np.asarray(-north_west_up(self._vectors[0])[2].T)

    @property
    def ground_velocity(self) -> Floats:
        """The velocity relative to the rotating Earth, in metres per second."""
        return remove_earth_rotation(self._vectors[0], self._vectors[5]).T

    @property
    def height(self) -> Floats:
        """The height (N,) above the WGS 84 ellipsoid, in metres."""
        return ellipsoidal_height(self._vectors[0])

    def axes(self, yaw: Real) -> Floats:
        """Body axes (N, 3, 3), rows X, Y and Z, for a yaw about the geocentric nadir."""
        radial, along, normal = self._vectors[2:5]
        # One tangent is several times cheaper than a sine and a cosine.
        half = np.tan(0.5 * yaw)
        scale = 2 / (1 + half * half)
        cos, minus_sin = scale - 1, -half * scale
        axes = np.empty((3, *radial.shape))
        x_axis, y_axis, z_axis = axes
        # Z's rows serve as scratch until the end.
        np.multiply(cos, along, out=x_axis)
        x_axis += np.multiply(minus_sin, normal, out=z_axis)
        np.multiply(minus_sin, along, out=y_axis)
        y_axis -= np.multiply(cos, normal, out=z_axis)
        np.negative(radial, out=z_axis)
        return axes.transpose(2, 0, 1)

    def yaw_of(self, axes: Floats) -> Floats:
        """The yaw of body axes (N, 3, 3): the heading of +X in the local horizontal plane."""
        x_axis = axes[:, 0].T
        return np.arctan2(-dot(x_axis, self._vectors[4]), dot(x_axis, self._vectors[3]))

    def __len__(self) -> int:
        return len(self.seconds)

    def __getitem__(self, epochs: Any) -> "Geometry":
        """The geometry at some of the epochs, chosen by a slice, a mask or indices."""
        return Geometry(
            self.seconds[epochs],
            self._scalars[:, epochs],
            lambda: [v[:, epochs] for v in self._vectors],
        )


def geometry_of_states(
    seconds: Floats, position: Floats, velocity: Floats, sun: Floats
) -> Geometry:
    """From position, inertial velocity and the Sun's direction, each (3, N)."""
    normal = cross(position, velocity)
    momentum, radius_squared = np.sqrt(dot(normal, normal)), dot(position, position)
    normal *= 1 / momentum
    radial = position * (1 / np.sqrt(radius_squared))
    along = cross(normal, radial)
    scalars = np.empty((4, seconds.size))
    for row, axis in enumerate((radial, along, normal)):
        np.einsum("in,in->n", sun, axis, out=scalars[row])
    np.divide(momentum, radius_squared, out=scalars[3])
    return Geometry(seconds, scalars, lambda: (position, sun, radial, along, normal, velocity))


def geometry_on(arc: Arc, seconds: Floats) -> Geometry:
    return geometry_of_states(seconds, *arc.states(seconds), arc.sun(seconds))
