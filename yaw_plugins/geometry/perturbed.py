"""An orbit from one state, with the Earth's flattening, the Moon and the Sun.

Kepler motion keeps the orbit plane still. The real plane wobbles by a tenth of beta's own drift,
which moves the time at which beta changes sign, and with it any turn that waits for that.
"""

import numpy as np

from ..base.arrays import Floats
from . import gravity
from .arc import Arc
from .constants import (
    ASTRONOMICAL_UNIT,
    EARTH_ROTATION,
    MOON_GM,
    SUN_GM,
)
from .frames import without_earth_rotation
from .moon import moon_position
from .vectors import dot, turn_axes

_NODES_A_SIDE = 24
_ITERATIONS = 4


def tidal_acceleration(position: Floats, body: Floats, gm: float) -> Floats:
    apart = body - position
    return np.asarray(gm * (apart / dot(apart, apart) ** 1.5 - body / dot(body, body) ** 1.5))


def _from_the_middle(slopes: Floats, step: float) -> Floats:
    """The trapezoidal integral, zero at the middle node."""
    total = np.cumsum(slopes, axis=1) - slopes / 2
    return np.asarray(step * (total - total[:, _NODES_A_SIDE, None]))


def perturbed(kepler: Arc, reach: float) -> Arc:
    """`reach` seconds to either side of an arc of one state, by Encke's method and iteration."""
    step = reach / _NODES_A_SIDE
    elapsed = np.linspace(-reach, reach, 2 * _NODES_A_SIDE + 1)
    seconds = kepler.start + elapsed
    position, velocity = without_earth_rotation(np.array(kepler.states(seconds)), elapsed)
    # In these hours the Moon moves under 2 deg, and the Sun far less.
    now = seconds[[_NODES_A_SIDE]]
    forces = tidal_acceleration(position, moon_position(now), MOON_GM)
    forces += tidal_acceleration(position, ASTRONOMICAL_UNIT * kepler.sun(now), SUN_GM)
    forces += gravity.flattening(position) - gravity.central(position)
    moved = np.zeros_like(position)
    for _ in range(_ITERATIONS):
        sped = _from_the_middle(forces + gravity.central(position + moved), step)
        moved = _from_the_middle(sped, step)
    states = turn_axes(np.array([position + moved, velocity + sped]), EARTH_ROTATION * elapsed)
    return Arc(seconds, states[0], states[1], kepler.sun)
