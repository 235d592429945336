"""How far beta may be off, and the decisions of a law that an error of that size could reverse."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats, Real
from .arc import Arc
from .constants import EARTH_GM, EARTH_J2, EARTH_RADIUS, EARTH_ROTATION
from .vectors import dot, turn_axes, unit

# Radians. Aberration moves the Sun by 0.006 deg, UT1 by 0.004, and a broadcast record that is four
# hours old tilts its orbit by up to 0.007. Their root sum of squares is this.
BETA_ERROR = math.radians(0.01)
# GM over the distance cubed, of the Moon at its perigee and of the Sun, in 1/s^2.
_TIDE = 1.5e-13


class CloseCall(NamedTuple):
    """A span of GPS seconds in which the attitude rests on a decision that beta nearly reverses.

    The sources put the threshold up to `spread` radians apart. `sides` holds the signs of the
    errors of beta that could reverse it. A change of attitude matters if it is over `tolerance`
    radians.
    """

    question: str
    start: float
    end: float
    spread: float
    sides: tuple[int, ...]
    # Two answers that are each this near to every rival are within 5 deg of each other.
    tolerance: float = math.radians(2.0)


def beta_error(arc: Arc, seconds: Real) -> Real:
    """The error of beta. It grows beyond the data, since Kepler motion holds the plane still."""
    rate = math.sqrt(EARTH_GM / arc.semi_major_axis**3)
    tilting = 1.5 * (EARTH_J2 * (EARTH_RADIUS / arc.perigee) ** 2 * rate + _TIDE / rate)
    return BETA_ERROR + tilting * np.maximum(np.maximum(arc.start - seconds, seconds - arc.end), 0)


@dataclass(frozen=True)
class NudgedSun:
    """An arc's Sun, moved by its error and a `spread` to one `side` of the orbit plane. That plane
    moves too slowly to matter, so its Earth-fixed `normal` (3, 1) at one `time` serves."""

    arc: Arc
    side: int
    spread: float
    normal: Floats
    time: float

    def __call__(self, seconds: Floats) -> Floats:
        sun, held = self.arc.sun(seconds), self.normal.repeat(seconds.size, axis=1)
        normal = turn_axes(held, EARTH_ROTATION * (seconds - self.time))
        upward = unit(normal - dot(normal, sun) * sun)
        return unit(sun + self.side * (beta_error(self.arc, seconds) + self.spread) * upward)
