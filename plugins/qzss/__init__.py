"""QZSS: QZS-1 to 4 and 1R (Cabinet Office of Japan)"""

import math
from dataclasses import dataclass, replace
from pathlib import Path
from typing import ClassVar, Literal

from yaw_plugins import (
    Claim,
    Maneuver,
    Satellite,
    Spacecraft,
    Track,
    gps_seconds,
    hookimpl,
    laws,
    parameter,
    tables,
)

_LAWS = {
    "QZS-1": "switching",
    "QZS-2I": "centred_slew",
    "QZS-2A": "centred_slew",
    "QZS-2G": "orbit_normal",
}
# Here the nominal yaw is nearest to 180 deg.
_SWITCH_MU = math.radians(270)
# Seconds, for an error of 0.05 deg in that angle; and the most that beta moves between switches.
_SWITCH_ERROR, _BETA_A_REVOLUTION = 12.0, math.radians(1.1)
# From the operator's history of QZS-1.
_KNOWN_PERIODS = {"J001": [(gps_seconds("2011-02-16T10:32Z"), gps_seconds("2011-04-20T07:40Z"))]}


@dataclass(frozen=True, kw_only=True)
class Parameters(laws.TurnParameters):
    parameters_of: ClassVar[dict[str, tuple[str, ...]]] = laws.TurnParameters.parameters_of | {
        "orbit_normal": ("orbit_normal_yaw_deg",),
        "switching": ("orbit_normal_yaw_deg", "switch_beta_deg", "switch_margin_deg"),
    }

    law: Literal["switching", "centred_slew", "orbit_normal", "nominal"] = parameter(
        "centred_slew", "orbit-normal at low beta, rate-limited turns, or always orbit-normal"
    )
    yaw_rate_deg_s: float = laws.yaw_rate_parameter(0.055)
    orbit_normal_yaw_deg: float = parameter(
        180.0, "disputed: 0 or 180, to match the clocks", within=(-180, 180), fit=(0.0, 180.0)
    )
    orbit_normal_table: Path | None = parameter(None, "a CSV of commanded periods: start,end,sat")
    switch_beta_deg: float = parameter(
        20.0, "switching: orbit-normal under this |beta|", within=(1, 45), fit=(15.0, 25.0)
    )
    switch_margin_deg: float = parameter(
        3.0, "switching: unreliable this close to the limit; assumed", within=(0, 20)
    )

    @property
    def own_shapes(self) -> tuple[str, str]:
        return ("centred_slew",) * 2 if self.law == "centred_slew" else ("nominal",) * 2

    @property
    def modes(self) -> set[str]:
        modes = {str(self.law)} - {"centred_slew"}
        return modes | {"orbit_normal"} if self.orbit_normal_table else modes


@hookimpl
def claim_satellite(satellite: Satellite) -> Claim | None:
    return Claim("block") if satellite.block in _LAWS else None


@hookimpl
def model_variants(satellite: Satellite) -> dict[str, Parameters]:
    published = Parameters(law=_LAWS.get(satellite.block, "centred_slew"))  # type: ignore[arg-type]
    # CODE keeps QZS-1 steering, and flies the inclined QZS-2 series as catch-up turns.
    code = {
        "switching": replace(published, law="nominal"),
        "centred_slew": replace(
            published, noon="catch_up", midnight="catch_up", mean_orbital_rate=True
        ),
    }
    return {
        "published": published,
        "nominal": replace(published, law="nominal"),
        "code": code.get(published.law, published),
    }


@hookimpl
def maneuver_regime(spacecraft: Spacecraft[Parameters], track: Track) -> list[Maneuver]:
    parameters = spacecraft.parameters
    yaw = math.radians(parameters.orbit_normal_yaw_deg)
    found = laws.turns(spacecraft, track)
    if parameters.law == "orbit_normal":
        found = [laws.orbit_normal(yaw)]
    elif parameters.law == "switching":
        known = _KNOWN_PERIODS.get(spacecraft.svn, [])
        found = laws.with_commanded_periods(found + _by_beta(parameters, track, yaw), known, yaw)
    named_only = (
        spacecraft.is_set_for_several("orbit_normal_table") and parameters.law != "switching"
    )
    commanded = tables.read_periods(
        parameters.orbit_normal_table, spacecraft, named_only=named_only
    )
    return laws.with_commanded_periods(found, commanded, yaw)


def _by_beta(parameters: Parameters, track: Track, yaw: float) -> list[Maneuver]:
    limit, margin = map(math.radians, (parameters.switch_beta_deg, parameters.switch_margin_deg))
    if not track.reaches(limit + margin):
        return []
    near_limit = laws.near_beta(track, "nominal", limit, margin, either_sign=True)
    doubt = "the switch of mode was commanded; give its time in orbit_normal_table"
    periods = laws.switched_orbit_normal(track, yaw, _SWITCH_MU, limit, limit)
    switches = {each.start for each in periods} ^ {each.end for each in periods}
    # The yaw jumps there, so even with no margin its very moment is a close call.
    moments = [
        Maneuver("nominal", time - _SWITCH_ERROR, time + _SWITCH_ERROR)
        for time in switches
        if abs(abs(track.at(time).beta) - limit) < _BETA_A_REVOLUTION
    ]
    return [*periods, *laws.solved([*near_limit, *moments], doubt=doubt)]
