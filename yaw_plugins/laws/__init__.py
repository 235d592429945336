"""The shapes that attitude laws are made of. Angles are radians, and times are GPS seconds."""

from ..base.parameters import yaw_rate_parameter
from ..geometry.rotations import antenna_axes, turn_about
from ..geometry.shadow import Shadow
from ..geometry.vectors import wrap
from .bias import BiasedSteering, BiasedTurnParameters, biased_catch_up
from .doubts import after_mission, moon_shadow
from .local_frames import ground_velocity_angles, level_axes
from .maneuver import sign, solved, turn_regime
from .modes import beta_floor, orbit_normal, switched_orbit_normal, with_commanded_periods
from .rate_limited import catch_up, centred_slew, rate_limited_passages
from .shadowed import ShadowParameters, recovery_end, slew_and_hold, steady_crossing
from .shapes import TurnParameters, turns
from .slew import Slew
from .smoothed import blended_sun, cosine_turn
from .switches import Switches, half_turn, near_beta, ramp

__all__ = [
    "BiasedSteering",
    "BiasedTurnParameters",
    "Shadow",
    "ShadowParameters",
    "Slew",
    "Switches",
    "TurnParameters",
    "after_mission",
    "antenna_axes",
    "beta_floor",
    "biased_catch_up",
    "blended_sun",
    "catch_up",
    "centred_slew",
    "cosine_turn",
    "ground_velocity_angles",
    "half_turn",
    "level_axes",
    "moon_shadow",
    "near_beta",
    "orbit_normal",
    "ramp",
    "rate_limited_passages",
    "recovery_end",
    "sign",
    "slew_and_hold",
    "solved",
    "steady_crossing",
    "switched_orbit_normal",
    "turn_about",
    "turn_regime",
    "turns",
    "with_commanded_periods",
    "wrap",
    "yaw_rate_parameter",
]
