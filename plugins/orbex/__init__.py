"""An analysis centre's ORBEX file, with the satellite's own law between and around its records"""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from yaw_plugins import (
    Geometry,
    Maneuver,
    Spacecraft,
    Track,
    UnknownParameterError,
    hookimpl,
    parameter,
)


@dataclass(frozen=True)
class Parameters:
    file: Path | tuple[Path, ...] | None = parameter(None, "one or more ORBEX files")
    gap_s: float | None = parameter(
        None, "records further apart leave a gap; unset, judged by their spacing", within=(0, 1e4)
    )


@hookimpl
def model_variants() -> dict[str, Parameters]:
    return {"default": Parameters()}


@hookimpl
def nominal_yaw(spacecraft: Spacecraft[Parameters], geometry: Geometry) -> Any:
    return spacecraft.claimed_models()[0].nominal_yaw(geometry)


@hookimpl
def maneuver_regime(spacecraft: Spacecraft[Parameters], track: Track) -> list[Maneuver]:
    parameters = spacecraft.parameters
    if parameters.file is None:
        raise UnknownParameterError("the orbex plugin needs its file: --set orbex.file=FILE.obx")
    return spacecraft.following(parameters.file, track, parameters.gap_s, "orbex_gap")
