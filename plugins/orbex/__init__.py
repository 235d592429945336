"""An analysis centre's ORBEX file, with the satellite's own law between and around its records"""

import math
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from yaw_plugins import (
    Geometry,
    Maneuver,
    Spacecraft,
    Track,
    UnknownParameterError,
    YawWarning,
    hookimpl,
    parameter,
    tables,
)

from .guided import GuidedYaw, as_label

_read = tables.cached_by_file(tables.read_orbex)
_GAP_IN_SPACINGS = 1.5
_SAME_TIME = 1e-3


@dataclass(frozen=True)
class Parameters:
    file: Path | None = parameter(None, "the ORBEX file")
    gap_s: float | None = parameter(
        None, "records further apart leave a gap; unset, 1.5 times their spacing", within=(0, 1e4)
    )


@hookimpl
def model_variants() -> dict[str, Parameters]:
    return {"default": Parameters()}


@hookimpl
def nominal_yaw(spacecraft: Spacecraft[Parameters], geometry: Geometry) -> Any:
    return spacecraft.claimed_models()[0].nominal_yaw(geometry)


@hookimpl
def maneuver_regime(spacecraft: Spacecraft[Parameters], track: Track) -> list[Maneuver]:
    path = spacecraft.parameters.file
    if path is None:
        raise UnknownParameterError("the orbex plugin needs its file: --set orbex.file=FILE.obx")
    models, series = spacecraft.claimed_models(), _read(path).get(spacecraft.sat)
    labels = [as_label(maneuver) for maneuver in models[0].maneuvers(track)]
    found: list[Maneuver] = []
    covered_to = -math.inf
    gaps = []
    for records in _unbroken_runs(series, track, spacecraft.parameters.gap_s) if series else []:
        assert series is not None
        guided = GuidedYaw(track, series, records, models)
        labels = guided.relabelled(labels)
        found += guided.maneuvers()
        gaps.append((covered_to, records[0] - _SAME_TIME))
        covered_to = records[-1] + _SAME_TIME
    note = f"not in the ORBEX file: modelled by {models[0].spacecraft.plugin}"
    for start, end in [*gaps, (covered_to, math.inf)]:
        if start <= track.end and end > track.start:
            message = f"{path.name} has gaps for {spacecraft.sat}; the model fills them, marked"
            warnings.warn(message, YawWarning, stacklevel=1)
            found.append(Maneuver("orbex_gap", start, end, reliable=False, note=note))
    return labels + found


def _unbroken_runs(series: tables.AttitudeSeries, track: Track, gap: float | None) -> list[Any]:
    gap = _GAP_IN_SPACINGS * series.spacing if gap is None else gap
    seconds = series.seconds
    near = seconds[(seconds >= track.start - gap - 1) & (seconds <= track.end + gap + 1)]
    return np.split(near, np.flatnonzero(np.diff(near) > gap) + 1) if near.size else []
