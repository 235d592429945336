"""The two relativistic terms of a range, in metres (IERS Conventions 2010, chapters 10 and 11)."""

import numpy as np

from ....base.arrays import Floats
from ....geometry.constants import EARTH_GM, SPEED_OF_LIGHT


def relativistic_clock(position: Floats, velocity: Floats) -> Floats:
    """What an eccentric orbit adds to the satellite's clock, beyond the value in an SP3 file."""
    return np.asarray(-2 * np.einsum("ni,ni->n", position, velocity) / SPEED_OF_LIGHT)


def shapiro_delay(satellite: Floats, station: Floats, distance: Floats) -> Floats:
    radii = np.linalg.norm(satellite, axis=-1) + np.linalg.norm(station, axis=-1)
    return np.asarray(
        2 * EARTH_GM / SPEED_OF_LIGHT**2 * np.log((radii + distance) / (radii - distance))
    )
