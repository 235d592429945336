"""What a user can set for a Block II or IIA satellite."""

from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar

from yaw_plugins import laws, parameter

from .satellites import DEFAULT_RATE

_SHAPES = laws.BiasedTurnParameters.parameters_of


@dataclass(frozen=True, kw_only=True)
class Parameters(laws.BiasedTurnParameters):
    parameters_of: ClassVar[dict[str, tuple[str, ...]]] = _SHAPES | {
        "biased_catch_up": (*_SHAPES["biased_catch_up"], "yaw_bias_rate_table"),
        "spin_and_recovery": (
            *_SHAPES["slew_and_hold"], "recovery_rate_deg_s", "yaw_acceleration_deg_s2", "bias_deg",
            "yaw_bias_rate_table",
        ),
    }  # fmt: skip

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
    bias_angle: bool = parameter(
        True,
        "whether the nominal yaw holds the angle B of the bias",
        needs=lambda settings: settings.keeps_an_own_shape and settings.bias_deg != 0,
    )
    yaw_bias_rate_table: Path | None = parameter(
        None, "a SINEX file with SATELLITE/YAW_BIAS_RATE, whose rows replace the history and R"
    )

    @property
    def own_shapes(self) -> tuple[str, str]:
        return "biased_catch_up", "spin_and_recovery"
