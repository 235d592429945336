"""An orbit between its records to centimetres, which attitude does not need, but ranges do."""

import numpy as np

from ..base.arrays import Floats
from .arc import Arc
from .constants import EARTH_ROTATION
from .frames import without_earth_rotation
from .vectors import turn_axes

POINTS = 10


def precise_states(arc: Arc, seconds: Floats) -> tuple[Floats, Floats]:
    """Position and inertial velocity (3, N), by a ten-point polynomial in axes that do not turn."""
    first = np.clip(arc.seconds.searchsorted(seconds) - POINTS // 2, 0, arc.seconds.size - POINTS)
    nodes = first + np.arange(POINTS)[:, None]
    still = without_earth_rotation(arc.position, arc.seconds - arc.start)[:, nodes]
    times = arc.seconds[nodes]

    def at(shift: float) -> Floats:
        weights = np.ones_like(times)
        for other in range(POINTS):
            spans = times - times[other]
            spans[other] = 1.0
            factors = (seconds + shift - times[other]) / spans
            factors[other] = 1.0
            weights *= factors
        return np.asarray(np.einsum("wn,cwn->cn", weights, still))

    states = turn_axes(
        np.array([at(0.0), at(0.5) - at(-0.5)]), EARTH_ROTATION * (seconds - arc.start)
    )
    return states[0], states[1]
