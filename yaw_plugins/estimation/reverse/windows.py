"""Where a satellite may leave nominal yaw, and where it surely does not, by geometry alone.

No attitude law is consulted, so a measured yaw cannot echo the model.
"""

import numpy as np

from ...base.arrays import Flags
from ...geometry.angles import Geometry
from ...geometry.constants import EARTH_RADIUS
from ...geometry.vectors import wrap

# All angles are degrees of orbit angle or of beta.
_PENUMBRA, _SHADOW_MARGIN, _RECOVERY = 0.5, 5.0, 15.0
_LOW_BETA = 5.0
_BEFORE_TURN, _AFTER_TURN, _SMOOTH_TURN = 7.0, 15.0, 17.0
# About as long as a shadow.
QUIET_HALF_WIDTH = 15.0
# These begin their turns early, along a smooth curve.
_SMOOTH_BLOCKS = ("GAL", "BDS", "QZS", "GPS-III")
_RECOVERING_BLOCKS = ("GPS-II", "GPS-IIA")


def may_turn(block: str, geometry: Geometry) -> Flags:
    beta = np.abs(np.degrees(geometry.beta))
    from_midnight, from_noon = (np.degrees(wrap(geometry.mu - centre)) for centre in (0, np.pi))
    if block.startswith(_SMOOTH_BLOCKS):
        near = np.minimum(np.abs(from_midnight), np.abs(from_noon)) < _SMOOTH_TURN
        return np.asarray(near & (beta < _LOW_BETA + block.startswith("GPS")))
    cone = np.arcsin(EARTH_RADIUS / np.linalg.norm(geometry.position, axis=1)) + np.radians(
        _PENUMBRA
    )
    half = np.degrees(np.arccos(np.minimum(np.cos(cone) / np.cos(geometry.beta), 1.0)))
    after = _SHADOW_MARGIN + _RECOVERY * (block in _RECOVERING_BLOCKS)
    shadow = (half > 0) & (from_midnight > -half - _SHADOW_MARGIN) & (from_midnight < half + after)
    noon = (beta < _LOW_BETA) & (from_noon > -_BEFORE_TURN) & (from_noon < _AFTER_TURN)
    return np.asarray(shadow | noon)


def _steers(block: str, geometry: Geometry) -> Flags:
    """BeiDou and QZSS may hold another mode for whole days."""
    lowest = {"BDS": _LOW_BETA, "QZS": 25.0}.get(block[:3], 0.0)
    return np.asarray((np.abs(np.degrees(geometry.beta)) >= lowest) & (not block.endswith("G")))


def is_quiet(block: str, geometry: Geometry) -> Flags:
    """Halfway between noon and midnight."""
    off_quadrature = np.abs(np.degrees(geometry.mu) % 180 - 90)
    return np.asarray((off_quadrature < QUIET_HALF_WIDTH) & _steers(block, geometry))


def shows_the_antenna(block: str, geometry: Geometry) -> Flags:
    """Nominal flight outside the quiet windows, which must stay as unseen as a turn."""
    return _steers(block, geometry) & ~may_turn(block, geometry) & ~is_quiet(block, geometry)
