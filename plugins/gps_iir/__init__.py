"""GPS Block IIR and IIR-M: a rate limit at noon and midnight (Kouba 2009)"""

from dataclasses import dataclass

from yaw_plugins import Claim, Maneuver, Satellite, Spacecraft, Track, hookimpl, laws


@dataclass(frozen=True, kw_only=True)
class Parameters(laws.TurnParameters):
    yaw_rate_deg_s: float = laws.yaw_rate_parameter(0.20)

    @property
    def own_shapes(self) -> tuple[str, str]:
        return "catch_up", "catch_up"


@hookimpl
def claim_satellite(satellite: Satellite) -> Claim | None:
    return Claim("block") if satellite.block.startswith("GPS-IIR") else None


@hookimpl
def model_variants() -> dict[str, Parameters]:
    return {"kouba2009": Parameters()}


@hookimpl
def maneuver_regime(spacecraft: Spacecraft[Parameters], track: Track) -> list[Maneuver]:
    return laws.turns(spacecraft, track)
