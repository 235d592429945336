"""GPS Block III: the empirical law of Montenbruck et al. (2026)"""

from dataclasses import dataclass, replace
from typing import Literal

from yaw_plugins import Claim, Maneuver, Satellite, Spacecraft, Track, hookimpl, laws, parameter


@dataclass(frozen=True, kw_only=True)
class Parameters(laws.TurnParameters):
    law: Literal["blended_sun", "catch_up"] = parameter(
        "blended_sun",
        "the shape of both turns",
        needs=lambda settings: not (settings.noon and settings.midnight),
    )

    @property
    def own_shapes(self) -> tuple[str, str]:
        return self.law, self.law


@hookimpl
def claim_satellite(satellite: Satellite) -> Claim | None:
    return Claim("block") if satellite.block == "GPS-IIIA" else None


@hookimpl
def model_variants() -> dict[str, Parameters]:
    # No law has been published by the maker, and some products apply the one of Block IIR.
    published = Parameters(window_deg=15.0, beta_limit_deg=5.8, yaw_rate_deg_s=0.20)
    return {"montenbruck2026": published, "iir": replace(published, law="catch_up")}


@hookimpl
def maneuver_regime(spacecraft: Spacecraft[Parameters], track: Track) -> list[Maneuver]:
    return laws.turns(spacecraft, track)
