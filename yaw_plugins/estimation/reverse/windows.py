"""Where a satellite may leave nominal yaw, and where it surely does not, by geometry alone.

No attitude law is consulted, so a measured yaw cannot echo the model. The network's adjustment
leaves out the epochs that may hold a turn, or it would pull the yaw toward nominal.
"""

import numpy as np

from ...base.arrays import Flags, Floats
from ...catalogue.block_traits import traits_of
from ...geometry.angles import Geometry
from ...geometry.constants import EARTH_RADIUS
from ...geometry.vectors import wrap

# The shadow's cone is widened by this much, so that it holds the penumbra.
_PENUMBRA_DEG = 0.5
# Below this beta, nominal yaw may be too fast to follow at noon.
_NOON_TURN_BETA_DEG = 5.0

# The rest are degrees of orbit angle.
_SHADOW_MARGIN_DEG = 5.0
# Added after the shadow for a block that recovers then. With the margin, it is 40 minutes of GPS.
RECOVERY_DEG = 15.0
_BEFORE_NOON_DEG = 7.0
_AFTER_NOON_DEG = 15.0
_SMOOTH_TURN_HALF_WIDTH_DEG = 17.0
# A quiet window is about as long as a shadow.
_QUIET_HALF_WIDTH_DEG = 15.0


def may_turn(block: str, geometry: Geometry) -> Flags:
    """The epochs near a shadow, a noon turn or a midnight turn."""
    traits = traits_of(block)
    beta = np.abs(np.degrees(geometry.beta))
    from_midnight = np.degrees(wrap(geometry.mu))
    from_noon = np.degrees(wrap(geometry.mu - np.pi))
    if traits.smooth_turn_beta_deg is not None:
        from_either = np.minimum(np.abs(from_midnight), np.abs(from_noon))
        return (beta < traits.smooth_turn_beta_deg) & (from_either < _SMOOTH_TURN_HALF_WIDTH_DEG)

    half_shadow = _half_shadow_deg(geometry)
    before = half_shadow + _SHADOW_MARGIN_DEG
    after = before + RECOVERY_DEG if traits.recovers_after_shadow else before
    near_shadow = (half_shadow > 0) & (from_midnight > -before) & (from_midnight < after)
    near_noon = (from_noon > -_BEFORE_NOON_DEG) & (from_noon < _AFTER_NOON_DEG)
    return near_shadow | (near_noon & (beta < _NOON_TURN_BETA_DEG))


def is_quiet(block: str, geometry: Geometry) -> Flags:
    """The epochs about halfway between noon and midnight, where the yaw is surely nominal."""
    from_halfway = np.abs(np.degrees(geometry.mu) % 180 - 90)
    return (from_halfway < _QUIET_HALF_WIDTH_DEG) & _steers(block, geometry)


def shows_the_antenna(block: str, geometry: Geometry) -> Flags:
    """The epochs of nominal flight from which the antenna's offset may be estimated.

    Quiet windows are left out. They show the errors of a turn only if no fit has used them.
    """
    return _steers(block, geometry) & ~may_turn(block, geometry) & ~is_quiet(block, geometry)


def _steers(block: str, geometry: Geometry) -> Flags:
    return np.abs(np.degrees(geometry.beta)) >= traits_of(block).lowest_steering_beta_deg


def _half_shadow_deg(geometry: Geometry) -> Floats:
    """The orbit angle from midnight to the shadow's edge, or 0 if the orbit misses the shadow."""
    radius = np.linalg.norm(geometry.position, axis=1)
    cone = np.arcsin(EARTH_RADIUS / radius) + np.radians(_PENUMBRA_DEG)
    return np.degrees(np.arccos(np.minimum(np.cos(cone) / np.cos(geometry.beta), 1.0)))
