"""The parameters and the noon turn of a satellite whose Sun sensor has a yaw bias."""

import math
import operator
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from ..base.arrays import Real
from ..base.parameters import parameter
from ..geometry.angles import SunAngles
from ..geometry.track import Passage
from .bias import BiasedSteering, biased_catch_up
from .doubts import with_disputed_direction
from .maneuver import Maneuver, Observed, OfAngles
from .rate_limited import catch_up
from .shapes import TurnParameters, turn_rate

# A chosen shape starts from the unbiased yaw, so the bias angle fades out between these angles from
# its noon or midnight. There it is under 1.5 deg, and the longest shadow has not yet begun.
_FADE = math.radians(20), math.radians(30)


def _is_biased(parameters: Any) -> bool:
    return bool(getattr(parameters, "bias_deg", None) != 0)


@dataclass(frozen=True, kw_only=True)
class BiasedTurnParameters(TurnParameters):
    """`TurnParameters` for a law whose Sun sensor has a bias.

    Here `beta_limit_deg` is the reach of the wrong-way turn, as in Kouba's routine.
    """

    parameters_of: ClassVar[dict[str, tuple[str, ...]]] = TurnParameters.parameters_of | {
        "biased_catch_up": (
            "yaw_rate_deg_s", "mean_orbital_rate", "mark_disputed", "bias_deg", "beta_limit_deg",
        ),
        "blended_sun": ("window_deg", "smooth_beta_limit_deg"),
        "cosine": ("window_deg", "smooth_beta_limit_deg", "period_s"),
        "bias_angle": ("bias_deg",),
    }  # fmt: skip

    bias_angle: bool = parameter(
        False,
        "whether the bias moves the nominal yaw and the turn's onset, as in GYM95",
        fit=True,
        needs=lambda own: own.keeps_an_own_shape and _is_biased(own),
    )
    beta_limit_deg: float | None = parameter(  # type: ignore[assignment]
        None,
        "noon turns go the wrong way up to this |beta|; unset, the bias",
        within=(0, 3),
        needs=lambda own: _is_biased(own) and not own.holds_bias_angle,
    )
    smooth_beta_limit_deg: float = parameter(
        5.8, "smooth turns are made under this |beta|", within=(0.1, 15), fit=(1.0, 8.0)
    )

    @property
    def smooth_beta_limit(self) -> float:
        """The size of beta under which a smooth turn is made, in radians."""
        return math.radians(self.smooth_beta_limit_deg)

    @property
    def keeps_an_own_shape(self) -> bool:
        """Whether the law's own shape is flown at noon, at midnight or at both."""
        return any(map(operator.eq, self.shapes, self.own_shapes))

    @property
    def holds_bias_angle(self) -> bool:
        """Whether the bias angle is added to the nominal yaw."""
        return self.bias_angle and self.keeps_an_own_shape

    @property
    def modes(self) -> set[str]:
        """As in `TurnParameters`."""
        return {"bias_angle"} if self.holds_bias_angle else set()

    def biased_steering(self, bias_deg: Real, angles: SunAngles) -> BiasedSteering:
        """The nominal steering at these times.

        Parameters
        ----------
        bias_deg : float
            The Sun sensor's yaw bias, in degrees.
        angles : SunAngles
            At one instant, or at N.

        Returns
        -------
        BiasedSteering
            With the bias that is in force at each.
        """
        if (self.noon is None and self.midnight is None) or self.shapes == self.own_shapes:
            return BiasedSteering(bias_deg if self.bias_angle else 0.0)
        if not self.holds_bias_angle:
            return BiasedSteering(0.0)
        toward_chosen = angles.sun_radial * (1 if self.shapes[0] != self.own_shapes[0] else -1)
        share = np.interp(np.arccos(np.clip(toward_chosen, -1, 1)), _FADE, (0.0, 1.0))
        return BiasedSteering(bias_deg * share)

    def noon_turn(
        self, noon: Passage, bias_deg: float, seen: Observed, nominal: OfAngles | None = None
    ) -> list[Maneuver]:
        """The turn, if there is one, followed by any mark of doubt.

        Parameters
        ----------
        noon : Passage
            The noon.
        bias_deg : float
            The Sun sensor's yaw bias, in degrees.
        seen : Observed
            What `Spacecraft.observed` gave for it.
        nominal : callable, optional
            From `SunAngles` to the nominal yaw in radians; by default Sun steering.

        Returns
        -------
        list of Maneuver
            It may be empty.
        """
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
