"""What a user can set for a FORMOSAT-3/COSMIC spacecraft."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from yaw_plugins import laws, parameter


def _flips_by_beta(parameters: "Parameters") -> bool:
    return parameters.plus_x_trails.endswith("beta")


@dataclass(frozen=True, kw_only=True)
class Parameters(laws.ShadowParameters):
    flight_model: int | None = parameter(
        None, "1 to 6; unknown for a NORAD number, as no source maps them", within=(1, 6)
    )
    plus_x_trails: Literal["positive_beta", "negative_beta", "always", "never"] = parameter(
        "positive_beta", "when +X points against the velocity; inferred"
    )
    flip_beta_deg: float = parameter(
        0.0, "the beta of the flip", within=(-45, 45), needs=_flips_by_beta
    )
    flip_table: Path | None = parameter(None, "a CSV of known flips: time,yaw_deg,sat")
    flip_margin_deg: float = parameter(
        2.0,
        "unreliable this close to the beta of the flip; assumed",
        within=(0, 45),
        needs=_flips_by_beta,
    )
    flip_margin_s: float = parameter(
        3600.0,
        "unreliable this close to a flip of the table; assumed",
        within=(0, 1e6),
        needs=lambda settings: settings.flip_table,
    )
    mode_change_beta_deg: float = parameter(42.0, "the |beta| of the mode change", within=(0, 90))
    mode_change_margin_deg: float = parameter(1.0, "its half width; assumed", within=(0, 20))
    sensor_change_s: float = parameter(
        60.0, "the half width of eclipse entry and exit; assumed", within=(0, 900)
    )
    pointing_limits_deg: tuple[float, float, float] = parameter(
        (5.0, 2.0, 5.0), "the required pointing accuracy in roll, pitch and yaw"
    )
    antenna: Literal["default", "pod+x", "pod-x"] = parameter("default", "the POD antenna in use")
    boresight_plus_x: tuple[float, float, float] | None = parameter(
        None, "unknown: where POD+X points, in body axes"
    )
    boresight_minus_x: tuple[float, float, float] | None = parameter(
        None, "unknown: where POD-X points, in body axes"
    )
