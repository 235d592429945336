"""Where the Sun stands in the orbit frame, and the axes that a yaw angle gives."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from ..base.arrays import Floats, Real
from .arc import Arc
from .frames import ellipsoidal_height, north_west_up, remove_earth_rotation
from .vectors import cross, dot, norm

_NEVER_ZERO = 1e-300


class SunAngles:
    """The Sun in the orbit frame, at one instant (floats) or at many (arrays of shape (N,)).

    `seconds` are GPS seconds. `sun_radial`, `sun_along` and `sun_normal` are the components of the
    unit vector to the Sun. `mu_rate` is the orbital rate in radians a second, and all angles are in
    radians.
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
    """The `SunAngles` at N sorted times, and the vectors that they come from.

    Each vector has the shape (N, 3), in Earth-fixed axes.
    """

    def __init__(
        self,
        seconds: Floats,
        scalars: Sequence[Floats],
        states: Sequence[Floats],
        frame: Floats | None = None,
    ) -> None:
        super().__init__(seconds, *scalars)
        self._position, self._velocity, self._sun = states
        if frame is not None:
            self._frame = frame

    @cached_property
    def _frame(self) -> Floats:
        return _orbit_frame(self._position, self._velocity)[0]

    @property
    def position(self) -> Floats:
        """The centre of mass (N, 3), in metres."""
        return self._position.T

    @property
    def sun(self) -> Floats:
        """The unit vector from the Earth to the Sun."""
        return self._sun.T

    @property
    def radial(self) -> Floats:
        """The unit vector (N, 3) away from the geocentre."""
        return -self._frame[2].T

    @property
    def along(self) -> Floats:
        """The unit vector in the orbit plane that is square to the radius, toward the motion."""
        return self._frame[0].T

    @property
    def normal(self) -> Floats:
        """The unit vector along the inertial angular momentum."""
        return -self._frame[1].T

    @cached_property
    def geodetic_nadir(self) -> Floats:
        """The downward normal of the WGS 84 ellipsoid that passes through the satellite."""
        return np.asarray(-north_west_up(self._position)[2].T)

    @property
    def ground_velocity(self) -> Floats:
        """The velocity relative to the rotating Earth, in metres per second."""
        return remove_earth_rotation(self._position, self._velocity).T

    @property
    def height(self) -> Floats:
        """The height (N,) above the WGS 84 ellipsoid, in metres."""
        return ellipsoidal_height(self._position)

    def axes(self, yaw: Real) -> Floats:
        """The body axes for a yaw in radians about the geocentric nadir.

        The result has the shape (N, 3, 3). Its rows are X, Y and Z, in Earth-fixed axes.
        """
        x, y, z = self._frame
        cos, sin = _cos_and_sin(yaw)
        return np.array([cos * x + sin * y, cos * y - sin * x, z]).transpose(2, 0, 1)

    def yaw_of(self, axes: Floats) -> Floats:
        """The yaw in radians of body axes (N, 3, 3): the heading of +X in the horizontal plane."""
        x_axis = axes[:, 0].T
        return np.arctan2(dot(x_axis, self._frame[1]), dot(x_axis, self._frame[0]))

    def __len__(self) -> int:
        return len(self.seconds)

    def __getitem__(self, epochs: Any) -> "Geometry":
        """The geometry at some of the epochs, chosen by a slice, a mask or indices."""
        scalars = self.sun_radial, self.sun_along, self.sun_normal, self.mu_rate
        states = self._position, self._velocity, self._sun
        return Geometry(
            self.seconds[epochs],
            [each[epochs] for each in scalars],
            [each[:, epochs] for each in states],
        )


def _cos_and_sin(angle: Real) -> tuple[Real, Real]:
    """By the tangent of the half angle."""
    tangent = np.tan(0.5 * angle)
    one_plus_cos = 2 / (1 + tangent * tangent)
    return one_plus_cos - 1, tangent * one_plus_cos


def _orbit_frame(position: Floats, velocity: Floats) -> tuple[Floats, Floats]:
    """The body axes (3, 3, N) at zero yaw, and the orbital rate (N,).

    X is along the track, Y is against the angular momentum, and Z points to the Earth's centre.
    """
    inverse_radius = 1 / norm(position)
    z = position * -inverse_radius
    y = cross(z, velocity)
    horizontal_speed = norm(y)
    y *= 1 / horizontal_speed
    return np.array([cross(y, z), y, z]), horizontal_speed * inverse_radius


def geometry_of_states(
    seconds: Floats, position: Floats, velocity: Floats, sun: Floats
) -> Geometry:
    """The geometry of a position, an inertial velocity and the Sun's direction, each (3, N)."""
    frame, mu_rate = _orbit_frame(position, velocity)
    x, y, z = np.einsum("ain,in->an", frame, sun)
    return Geometry(seconds, (-z, x, -y, mu_rate), (position, velocity, sun), frame)


def geometry_on(arc: Arc, seconds: Floats) -> Geometry:
    return geometry_of_states(seconds, *arc.states(seconds), arc.sun(seconds))
