"""The Earth's attraction at positions (3, N), in axes whose Z is the pole."""

import numpy as np

from ..base.arrays import Floats
from .constants import EARTH_GM, EARTH_J2, EARTH_RADIUS
from .vectors import dot


def flattening(position: Floats) -> Floats:
    squared = dot(position, position)
    size = 1.5 * EARTH_J2 * EARTH_GM * EARTH_RADIUS**2 / squared**2.5
    return np.asarray(size * position * (5 * position[2] ** 2 / squared - [[1], [1], [3]]))


def central(position: Floats) -> Floats:
    return np.asarray(-EARTH_GM * position / dot(position, position) ** 1.5)


def total(position: Floats) -> Floats:
    return central(position) + flattening(position)
