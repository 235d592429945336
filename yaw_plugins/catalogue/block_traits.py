"""What is known of each block without its attitude law.

Measurements of yaw use these loose bounds, so that they cannot echo the model that they test.
"""

import math
import re
from dataclasses import dataclass, replace


@dataclass(frozen=True)
class BlockTraits:
    """How a block leaves nominal yaw, and how good its clock is.

    smooth_turn_beta_deg:     Below this beta it turns along a smooth curve, which begins well
                              before noon or midnight. None if it turns only once it must.
    lowest_steering_beta_deg: Below this beta it may hold another mode for whole days.
    recovers_after_shadow:    It may still be turning long after it has left the shadow.
    has_steady_clock:         Its clock keeps to a parabola for the length of a turn.
    """

    smooth_turn_beta_deg: float | None = None
    lowest_steering_beta_deg: float = 0.0
    recovers_after_shadow: bool = False
    has_steady_clock: bool = False


_BEIDOU = BlockTraits(smooth_turn_beta_deg=5.0, lowest_steering_beta_deg=5.0)
# By the start of the block's name. The first match holds.
_TRAITS = {
    "GPS-IIA?$": BlockTraits(recovers_after_shadow=True),
    "GPS-III": BlockTraits(smooth_turn_beta_deg=6.0, has_steady_clock=True),
    "GAL": BlockTraits(smooth_turn_beta_deg=5.0, has_steady_clock=True),
    "BDS-3": replace(_BEIDOU, has_steady_clock=True),
    "BDS": _BEIDOU,
    "QZS": BlockTraits(smooth_turn_beta_deg=5.0, lowest_steering_beta_deg=25.0),
}


def is_geostationary(block: str) -> bool:
    return block.endswith("G")


def traits_of(block: str) -> BlockTraits:
    """The traits of a block, named as in the IGS metadata."""
    matches = (traits for start, traits in _TRAITS.items() if re.match(start, block))
    traits = next(matches, BlockTraits())
    # A geostationary satellite never steers.
    return replace(traits, lowest_steering_beta_deg=math.inf) if is_geostationary(block) else traits
