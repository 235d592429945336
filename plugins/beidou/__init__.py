"""BeiDou-2 and 3: geostationary, switching, CAST and SECM"""

import math
from dataclasses import replace
from itertools import pairwise

from yaw_plugins import (
    Claim,
    Maneuver,
    Satellite,
    Spacecraft,
    Track,
    gps_seconds,
    hookimpl,
    laws,
    tables,
)

from .satellites import BY_BLOCK, BY_SVN, CAST_MEO, NO_SOURCE, Parameters

# Dai et al. (2015): the mode is chosen at mu = 90 deg, on 4.1 deg going in and 3.9 coming out.
_SWITCH_MU, _SWITCH_SPREAD = math.radians(90), math.radians(0.1)
# Yang et al. (2023)
_SIDE_CHANGE_YAW, _SIDE_CHANGE_RATE = math.radians(5), math.radians(0.055)


@hookimpl
def claim_satellite(satellite: Satellite) -> Claim | None:
    return Claim("block") if satellite.block in BY_BLOCK else None


@hookimpl
def model_variants(satellite: Satellite) -> dict[str, Parameters]:
    published = BY_SVN.get(satellite.svn) or BY_BLOCK.get(satellite.block, CAST_MEO)
    # Analysis centres differ in which spacecraft they give which law.
    others = ("switching", "cosine", "beta_floor", "nominal", "orbit_normal")
    plain = replace(published, switching_until=None)
    return {"published": published, **{law: replace(plain, law=law) for law in others}}  # type: ignore[arg-type]


@hookimpl
def maneuver_regime(spacecraft: Spacecraft[Parameters], track: Track) -> list[Maneuver]:
    parameters = spacecraft.parameters
    doubt = "stand-in: no source gives this spacecraft's law" if spacecraft.svn in NO_SOURCE else ""
    change = -math.inf
    if parameters.switching_until:
        change = gps_seconds(parameters.switching_until)
    of_law = [*laws.turns(spacecraft, track), *_mode(parameters, track)]
    found = laws.solved(of_law, doubt=doubt, start=change)
    if track.start < change:
        found += laws.solved(_switching(parameters, track), end=change)
    named_only = (
        spacecraft.is_set_for_several("orbit_normal_table") and "switching" not in parameters.modes
    )
    commanded = tables.read_periods(
        parameters.orbit_normal_table, spacecraft, named_only=named_only
    )
    yaw = math.radians(parameters.orbit_normal_yaw_deg)
    return laws.with_commanded_periods(found, commanded, yaw)


def _mode(parameters: Parameters, track: Track) -> list[Maneuver]:
    limit = math.radians(parameters.beta_limit_deg)
    match parameters.law:
        case "orbit_normal":
            return [laws.orbit_normal(math.radians(parameters.orbit_normal_yaw_deg))]
        case "switching":
            return _switching(parameters, track)
        case "beta_floor" if parameters.delayed_side_change:
            return laws.beta_floor(track, limit, _SIDE_CHANGE_YAW, _SIDE_CHANGE_RATE)
        case "beta_floor":
            return laws.beta_floor(track, limit)
    return []


def _switching(parameters: Parameters, track: Track) -> list[Maneuver]:
    yaw, middle = map(math.radians, (parameters.orbit_normal_yaw_deg, parameters.switch_beta_deg))
    high, low = middle + _SWITCH_SPREAD, middle - _SWITCH_SPREAD
    found = laws.switched_orbit_normal(track, yaw, _SWITCH_MU, high, low)
    if not (parameters.mark_disputed and track.reaches(high)):
        return found
    # Every published rule switches in a revolution whose |beta| touches the limits.
    marks = []
    for start, end in pairwise(track.crossings(_SWITCH_MU)):
        betas = [abs(track.at(time).beta) for time in (start, end)]
        if min(betas) <= high and max(betas) >= low:
            marks.append(Maneuver("nominal", start, end))
    doubt = "the sources disagree on the revolution in which the mode switches"
    return found + laws.solved(marks, doubt=doubt)
