"""The range from a moving satellite to a station, and its relativistic terms.

Vectors are (3, N) in metres and seconds. The relativistic terms are those of the IERS Conventions
2010, chapters 10 and 11.
"""

from typing import NamedTuple

import numpy as np

from ....base.arrays import Floats
from ....geometry.constants import EARTH_GM, EARTH_ROTATION, SPEED_OF_LIGHT
from ....geometry.vectors import norm, turn_axes

_ROUGH_LIGHT_TIME_S = 0.08


class Motion(NamedTuple):
    """A position and its inertial derivatives, each (3, N) in its epoch's Earth-fixed axes."""

    position: Floats
    velocity: Floats
    acceleration: Floats
    jerk: Floats

    def after(self, seconds: Floats) -> tuple[Floats, Floats]:
        """The position and the velocity up to 15 s later, still in the axes of the epoch."""
        curve = self.acceleration + seconds / 3 * self.jerk
        position = self.position + seconds * (self.velocity + seconds / 2 * curve)
        velocity = self.velocity + seconds * (self.acceleration + seconds / 2 * self.jerk)
        return position, velocity


def motion_of(position: Floats, velocity: Floats) -> Motion:
    """Central gravity, and the jerk of a circular orbit, are enough for 15 s."""
    cubed_radius = norm(position) ** 3
    acceleration = -EARTH_GM * position / cubed_radius
    return Motion(position, velocity, acceleration, jerk=-EARTH_GM * velocity / cubed_radius)


class LineOfSight(NamedTuple):
    """The geometric range, and the Earth-fixed unit vector (N, 3) toward the satellite."""

    distance: Floats
    toward: Floats


def line_of_sight(satellite: Motion, station: Floats, reception_s: Floats) -> LineOfSight:
    """For signals received `reception_s` after their epochs, at Earth-fixed (3, N) or (3, 1).

    The light time is solved in axes that do not turn, which accounts for the Earth's rotation.
    """
    position, velocity = satellite.after(reception_s - _ROUGH_LIGHT_TIME_S)
    earth_angle = EARTH_ROTATION * reception_s
    receiver = turn_axes(np.broadcast_to(station, position.shape), -earth_angle)
    path = position - receiver
    for _ in range(2):
        extra_light_time = norm(path) / SPEED_OF_LIGHT - _ROUGH_LIGHT_TIME_S
        path = position - extra_light_time * velocity - receiver
    distance = norm(path)
    return LineOfSight(distance, turn_axes(path / distance, earth_angle).T)


def relativistic_clock(position: Floats, velocity: Floats) -> Floats:
    """What an eccentric orbit adds to the satellite's clock beyond an SP3 file's, in metres."""
    r_dot_v = np.einsum("ni,ni->n", position.T.copy(), velocity.T.copy())
    return np.asarray(-2 * r_dot_v / SPEED_OF_LIGHT)


def shapiro_delay(satellite: Floats, station: Floats, distance: Floats) -> Floats:
    """The metres by which the Earth's gravity delays the signal to a station at (3,)."""
    radii = norm(satellite) + norm(station[:, None])
    return np.asarray(
        2 * EARTH_GM / SPEED_OF_LIGHT**2 * np.log((radii + distance) / (radii - distance))
    )
