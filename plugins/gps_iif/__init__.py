"""GPS Block IIF: Kouba's model (2013, 2017)"""

import math
from dataclasses import dataclass, replace
from typing import Any

from yaw_plugins import (
    Claim,
    Geometry,
    Maneuver,
    Satellite,
    Spacecraft,
    SunAngles,
    Track,
    hookimpl,
    laws,
    parameter,
)
from yaw_plugins import Passage as Passage


@dataclass(frozen=True, kw_only=True)
class Parameters(laws.BiasedTurnParameters):
    yaw_rate_deg_s: float = laws.yaw_rate_parameter(0.11, "the rate of the noon turn")
    bias_deg: float = parameter(
        -0.7, "the yaw bias; 0 turns the wrong-way turn off", within=(-1, 1), fit=(-1.0, 1.0)
    )

    @property
    def own_shapes(self) -> tuple[str, str]:
        return "biased_catch_up", "steady_crossing"

    def steering_yaw(self, angles: SunAngles) -> Any:
        if not self.holds_bias_angle:
            return angles.sun_yaw
        return self.biased_steering(self.bias_deg, angles).yaw(angles)


@hookimpl
def claim_satellite(satellite: Satellite) -> Claim | None:
    return Claim("block") if satellite.block == "GPS-IIF" else None


@hookimpl
def model_variants() -> dict[str, Parameters]:
    kouba2017 = Parameters(shadow_edge="fixed_cone")
    return {
        "kouba2017": kouba2017,
        "kouba2013": replace(kouba2017, bias_deg=-0.5, beta_limit_deg=0.9),
        "kuang2017": replace(kouba2017, bias_angle=True, short_way=True),
        "code": replace(
            kouba2017,
            bias_deg=0.0,
            shadow_cone_deg=13.5,
            mean_orbital_rate=True,
            mark_disputed=False,
        ),
    }


@hookimpl
def nominal_yaw(spacecraft: Spacecraft[Parameters], geometry: Geometry) -> Any:
    parameters = spacecraft.parameters
    return parameters.steering_yaw(geometry) if parameters.holds_bias_angle else None


@hookimpl
def maneuver_regime(spacecraft: Spacecraft[Parameters], track: Track) -> list[Maneuver]:
    parameters = spacecraft.parameters
    found = []
    if parameters.noon is None:
        for passage in laws.rate_limited_passages(track, math.radians(parameters.yaw_rate_deg_s)):
            if passage.is_noon:
                observed = spacecraft.observed("noon_turn", passage)
                found += parameters.noon_turn(passage, parameters.bias_deg, observed)
    return found + laws.turns(spacecraft, track)
