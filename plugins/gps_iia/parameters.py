"""What a user can set for a Block II or IIA satellite."""

from dataclasses import dataclass
from pathlib import Path

from yaw_plugins import laws, parameter

from .satellites import DEFAULT_RATE

_OF_THE_SHADOW = (
    "yaw_rate_deg_s",
    "mark_disputed",
    "shadow_edge",
    "shadow_cone_deg",
    "oblate_earth",
)


@dataclass(frozen=True, kw_only=True)
class Parameters(laws.BiasedTurnParameters):
    yaw_rate_deg_s: float = laws.yaw_rate_parameter(DEFAULT_RATE, "R, the highest yaw rate")
    recovery_rate_deg_s: float | None = parameter(
        None, "the rate after the shadow; unset, R", within=(0.02, 5)
    )
    yaw_acceleration_deg_s2: float | None = parameter(
        None, "RR, the spin-up; unset, the rate is reached at once", within=(0.0005, 10)
    )
    bias_deg: float | None = parameter(
        None, "b, the yaw bias; unset, by the satellite's history", within=(-1, 1)
    )
    bias_angle: bool = parameter(True, "whether the nominal yaw holds the angle B of the bias")
    yaw_bias_rate_table: Path | None = parameter(
        None, "a SINEX file with SATELLITE/YAW_BIAS_RATE, whose rows replace the history and R"
    )

    @property
    def own_shapes(self) -> tuple[str, str]:
        return "biased_catch_up", "spin_and_recovery"

    def uses_parameter(self, name: str) -> bool:
        if name in ("recovery_rate_deg_s", "yaw_acceleration_deg_s2"):
            return self.midnight is None
        if name in ("bias_deg", "yaw_bias_rate_table"):
            return self.noon is None or self.midnight is None
        if self.midnight is None and name in _OF_THE_SHADOW:
            return laws.ShadowParameters.uses_parameter(self, name)
        unbiased = name in ("bias_angle", "beta_limit_deg") and self.bias_deg == 0
        return not unbiased and super().uses_parameter(name)
