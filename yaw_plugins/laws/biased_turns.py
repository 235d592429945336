"""The parameters and the noon turn of a satellite whose Sun sensor has a yaw bias."""

import math
from dataclasses import dataclass

from ..base.parameters import parameter
from ..geometry.track import Passage
from .bias import biased_catch_up
from .doubts import with_disputed_direction
from .maneuver import Maneuver, Observed, OfAngles
from .rate_limited import catch_up
from .shapes import TurnParameters, turn_rate


@dataclass(frozen=True, kw_only=True)
class BiasedTurnParameters(TurnParameters):
    """Here `beta_limit_deg` is the reach of the wrong-way turn, as in Kouba's routine."""

    bias_angle: bool = parameter(
        False, "whether the bias moves the nominal yaw and the turn's onset, as in GYM95", fit=True
    )
    beta_limit_deg: float | None = parameter(  # type: ignore[assignment]
        None, "noon turns go the wrong way up to this |beta|; unset, the bias", within=(0, 3)
    )
    smooth_beta_limit_deg: float = parameter(
        5.8, "smooth turns are made under this |beta|", within=(0.1, 15), fit=(1.0, 8.0)
    )

    @property
    def smooth_beta_limit(self) -> float:
        return math.radians(self.smooth_beta_limit_deg)

    @property
    def holds_bias_angle(self) -> bool:
        """The other shapes start from the unbiased yaw, so choosing one drops the bias angle."""
        return self.bias_angle and self.shapes == self.own_shapes

    def uses_parameter(self, name: str) -> bool:
        if name == "bias_angle":
            return self.shapes == self.own_shapes
        if name == "beta_limit_deg":
            return self.noon is None and not self.holds_bias_angle
        if name in ("yaw_rate_deg_s", "mean_orbital_rate", "mark_disputed") and self.noon is None:
            return True
        return super().uses_parameter("beta_limit_deg" if name == "smooth_beta_limit_deg" else name)

    def noon_turn(
        self, noon: Passage, bias_deg: float, seen: Observed, nominal: OfAngles | None = None
    ) -> list[Maneuver]:
        """The turn, if there is one, followed by any mark of doubt."""
        rate, limit = turn_rate(self, noon, seen), self.beta_limit_deg
        if self.holds_bias_angle:
            turn = biased_catch_up(noon, rate, bias_deg, nominal, seen.direction)
        else:
            reach = bias_deg if limit is None or bias_deg == 0 else math.copysign(limit, bias_deg)
            turn = catch_up(noon, rate, math.radians(reach), seen.direction)
        if turn is None:
            return []
        if seen.direction or not self.mark_disputed:
            return [turn]
        return with_disputed_direction(turn, noon, bias_deg)
