"""FORMOSAT-3/COSMIC: nominal attitude, regimes and POD antennas (Tseng et al. 2012)"""

import math
import re
from typing import Any

from yaw_plugins import (
    AntennaOffset,
    Claim,
    Geometry,
    Maneuver,
    Satellite,
    Spacecraft,
    Track,
    dipole_windup,
    hookimpl,
    laws,
)
from yaw_plugins.tables import MissionData, MissionFile

from . import antennas, flip
from .leoatt import read_leoatt
from .parameters import Parameters

_MISSION = re.compile(r"cosmic(?:-fm([1-6]))?|2904[7-9]|2905[0-2]|2006-011[a-f]")
# The constellation was retired then. Five of the six had fallen silent before, on unknown dates.
_END = "2020-05-01"


@hookimpl
def claim_satellite(satellite: Satellite) -> Claim | None:
    return Claim("mission") if _MISSION.fullmatch(satellite.mission) else None


@hookimpl
def model_variants(satellite: Satellite) -> dict[str, Parameters]:
    match = _MISSION.fullmatch(satellite.mission)
    return {"tseng2012": Parameters(flight_model=int(match[1]) if match and match[1] else None)}


@hookimpl
def nominal_yaw(spacecraft: Spacecraft[Parameters], geometry: Geometry) -> Any:
    return flip.yaw(spacecraft, geometry)


@hookimpl
def maneuver_regime(spacecraft: Spacecraft[Parameters], track: Track) -> list[Maneuver]:
    parameters = spacecraft.parameters
    found = flip.uncertain_spans(spacecraft, track) + _mode_change(parameters, track)
    width = parameters.sensor_change_s
    doubt = "the attitude sensors change over"
    for _, entry, exit_ in parameters.shadow.crossings(track):
        edges = [
            Maneuver("eclipse_entry", entry - width, entry + width),
            Maneuver("eclipse_exit", exit_ - width, exit_ + width),
        ]
        found += [
            Maneuver("eclipse", entry, exit_),
            *laws.solved(edges if width else [], doubt=doubt),
        ]
    return found + laws.after_mission(_END if _MISSION.fullmatch(spacecraft.mission) else None)


def _mode_change(parameters: Parameters, track: Track) -> list[Maneuver]:
    centre = math.radians(parameters.mode_change_beta_deg)
    margin = math.radians(parameters.mode_change_margin_deg)
    spans = laws.near_beta(track, "mode_change", centre, margin, either_sign=True)
    doubt = "the control mode changes near this beta, in a way that is not known"
    return laws.solved(spans, doubt=doubt)


@hookimpl
def antenna_offset(spacecraft: Spacecraft[Parameters], geometry: Geometry) -> AntennaOffset:
    return antennas.offset(spacecraft.parameters, geometry)


@hookimpl
def windup_correction(
    spacecraft: Spacecraft[Parameters], geometry: Geometry, axes: Any, direction: Any, other: Any
) -> Any:
    of_antenna = laws.antenna_axes(axes, antennas.boresights(spacecraft.parameters, geometry))
    return dipole_windup(of_antenna, direction, other)


@hookimpl
def read_mission_file(file: MissionFile) -> MissionData | None:
    return read_leoatt(file)
