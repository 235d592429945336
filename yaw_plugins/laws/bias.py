"""The yaw bias of a Sun-sensor control loop, and the noon turn that it shifts (Bar-Sever 1996)."""

import math
import operator
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from ..base.arrays import Real
from ..base.parameters import parameter
from ..geometry.angles import SunAngles
from ..geometry.roots import find_root
from ..geometry.track import Passage
from .doubts import with_disputed_direction
from .maneuver import Maneuver, Observed, OfAngles, decides_the_way, sign, turn_regime
from .rate_limited import catch_up, meeting_time, turn_direction
from .shapes import TurnParameters, turn_rate
from .slew import Slew

# Equation 3's factor, per degree of bias.
_SENSOR_GAIN = 0.0175
# Where equation 3 is singular B is held at 90 deg. A turn is under way there in any case.
_NEARLY_ONE = 1 - 1e-12
# A chosen shape starts from the unbiased yaw, so the bias angle fades out between these angles from
# its noon or midnight. There it is under 1.5 deg, and the longest shadow has not yet begun.
_FADE = math.radians(20), math.radians(30)


@dataclass(frozen=True)
class BiasedSteering:
    """Sun steering with a bias in the sensor, by the equations of Bar-Sever (1996).

    `bias_deg` is one value for all epochs, or an array (N,) with one for each.
    """

    bias_deg: Real

    def yaw(self, angles: SunAngles) -> Real:
        """The nominal yaw in radians, by equations 1 and 3."""
        sin_b = self._sines(angles)[0]
        return angles.sun_yaw + (math.asin(sin_b) if isinstance(sin_b, float) else np.arcsin(sin_b))

    def rate(self, angles: SunAngles) -> Real:
        """The nominal yaw rate in radians a second, by equations 2 and 5.

        Equation 3 is sin B = 0.0175 b / sin E, and equation 4 is cos E = cos beta cos mu. Their
        derivatives are cos B dB = -sin B (cos E / sin E) dE, and sin E dE = cos beta sin mu dmu.
        Together they give equation 5, in which sin B stands for 0.0175 b / sin E.
        """
        sin_b, sin_e = self._sines(angles)
        cos_b, cos_e = (1 - sin_b * sin_b) ** 0.5, -angles.sun_radial
        cos_beta_sin_mu = angles.sun_along
        bias_rate = -sin_b * cos_e * cos_beta_sin_mu * angles.mu_rate / (cos_b * sin_e * sin_e)
        return angles.sun_yaw_rate + bias_rate

    def _sines(self, angles: SunAngles) -> tuple[Real, Real]:
        """sin B and sin E, where E is the angle between the Sun and the Earth at the satellite."""
        sensor_bias = _SENSOR_GAIN * self.bias_deg
        sin_e = (angles.sun_along * angles.sun_along + angles.sun_normal * angles.sun_normal) ** 0.5
        larger: Callable[..., Real] = max if isinstance(sin_e, float) else np.maximum
        sin_e = larger(sin_e, abs(sensor_bias) / _NEARLY_ONE + 1e-150)
        return sensor_bias / sin_e, sin_e


def biased_catch_up(
    passage: Passage,
    rate: float,
    bias_deg: float,
    nominal: OfAngles | None = None,
    direction: int | None = None,
) -> Maneuver | None:
    """The turn that starts when the biased nominal rate reaches `rate` (equation 11), if any.

    It takes the direction of that rate, so between beta = 0 and the bias it runs the wrong way with
    no special case.

    `rate` is the size of the yaw rate, in radians a second. `nominal` gives the yaw that the turn
    rejoins, if the bias may change meanwhile. `direction` is +1 if the yaw is to grow and -1 if it
    is to fall, whatever the law says.
    """
    if bias_deg == 0:
        return catch_up(passage, rate, direction=direction)
    steering = BiasedSteering(bias_deg)
    track = passage.track
    # On its own side, and up to this beta, the bias reverses the nominal rate.
    if sign(passage.beta) == sign(bias_deg):
        decides_the_way(passage, _SENSOR_GAIN * bias_deg, passage.beta, rate)
    outrun = _outrun(passage, steering, rate)
    if outrun is None:
        return None
    start, overtaken = outrun
    nominal = nominal or steering.yaw
    onset = track.at(start)
    natural = sign(steering.rate(onset))
    slew = Slew(start, float(nominal(onset)), (direction or natural) * rate)
    forced = sign(slew.rate) != natural
    end = meeting_time(track, slew, nominal, overtaken, lowest=0.0 if forced else -math.pi / 4)
    if end is None:
        return None
    wrong_way = sign(slew.rate) != turn_direction(passage, sign(onset.sun_normal))
    return Maneuver(
        turn_regime(passage),
        start,
        end,
        slew.yaw,
        yaw_by_rate=slew.yaw_by_rate,
        rate=slew.rate,
        details={"wrong_way": float(wrong_way)},
    )


def _outrun(passage: Passage, steering: BiasedSteering, rate: float) -> tuple[float, float] | None:
    """When the nominal rate first reaches `rate`, and a time at which the nominal yaw leads."""
    track = passage.track
    sensor_bias = abs(_SENSOR_GAIN * steering.bias_deg)

    def rate_margin(seconds: float) -> float:
        # The reciprocal of the rate is close to a parabola in time, which suits the root finder.
        return rate / (abs(float(steering.rate(track.at(seconds)))) + 1e-12) - 1

    def distance_from_singular_zone(seconds: float) -> float:
        angles = track.at(seconds)
        return math.hypot(angles.sun_along, angles.sun_normal) - sensor_bias

    sin_beta = abs(math.sin(passage.beta))
    if sin_beta > passage.mu_rate / rate + 2 * sensor_bias:
        return None
    if sin_beta < sensor_bias:
        # The rate grows without bound toward the singular zone, which ends before this lead.
        peak = find_root(
            distance_from_singular_zone,
            passage.time - 2 * sensor_bias / passage.mu_rate,
            passage.time,
        )
        peak -= 0.01
        leading = passage.time + 1.5 * sensor_bias / passage.mu_rate
        if rate_margin(peak) > 0:
            peak = passage.time
    else:
        # The bias moves the peak by half its own size, to the side where it adds to the rate.
        shift = sign(steering.bias_deg * passage.beta) * sensor_bias / passage.mu_rate
        peak = leading = min(
            (passage.time + share * shift for share in (0, 0.5, 0.25)), key=rate_margin
        )
        if rate_margin(peak) > 0:
            return None
        if sin_beta < 2 * sensor_bias:
            leading = passage.time + 1.5 * sensor_bias / passage.mu_rate
    earliest = passage.time - (passage.mu_rate / rate + 4 * sensor_bias) / passage.mu_rate
    return find_root(rate_margin, earliest, peak), leading


def _is_biased(parameters: Any) -> bool:
    return bool(getattr(parameters, "bias_deg", None) != 0)


@dataclass(frozen=True, kw_only=True)
class BiasedTurnParameters(TurnParameters):
    """The `TurnParameters` of a law whose Sun sensor has a bias.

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
        needs=lambda settings: settings.keeps_an_own_shape and _is_biased(settings),
    )
    beta_limit_deg: float | None = parameter(  # type: ignore[assignment]
        None,
        "noon turns go the wrong way up to this |beta|; unset, the bias",
        within=(0, 3),
        needs=lambda settings: _is_biased(settings) and not settings.holds_bias_angle,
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
        """The plugin's modes that are in force, by their names in `parameters_of`."""
        return {"bias_angle"} if self.holds_bias_angle else set()

    def biased_steering(self, bias_deg: Real, angles: SunAngles) -> BiasedSteering:
        """The nominal steering, with as much of the bias as is in force at each of these times."""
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
        """The noon turn, if there is one, followed by any mark of doubt.

        `seen` is what `Spacecraft.observed` gave for this noon. `nominal` gives the nominal yaw in
        radians, and is Sun steering by default.
        """
        rate = turn_rate(self, noon, seen)
        limit = self.beta_limit_deg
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
