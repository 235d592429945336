"""Galileo IOV and FOC: the operator's laws (European GNSS Service Centre)"""

from dataclasses import dataclass, replace
from typing import Literal

from yaw_plugins import Claim, Maneuver, Satellite, Spacecraft, Track, hookimpl, laws, parameter

_ECCENTRIC = ("E201", "E202")


@dataclass(frozen=True, kw_only=True)
class Parameters(laws.TurnParameters):
    law: Literal["blended_sun", "cosine"] = parameter(
        "cosine",
        "the shape of both turns",
        needs=lambda settings: not (settings.noon and settings.midnight),
    )
    # The peak rate of the IOV law, for a user who chooses a rate-limited shape.
    yaw_rate_deg_s: float = laws.yaw_rate_parameter(0.203)

    @property
    def own_shapes(self) -> tuple[str, str]:
        return self.law, self.law


_FOC = Parameters(law="cosine", window_deg=10.0, beta_limit_deg=4.1, period_s=5656.0)
_IOV = replace(_FOC, law="blended_sun", window_deg=15.0, beta_limit_deg=2.0)


@hookimpl
def claim_satellite(satellite: Satellite) -> Claim | None:
    return Claim("block") if satellite.block in ("GAL-1", "GAL-2") else None


@hookimpl
def model_variants(satellite: Satellite) -> dict[str, Parameters]:
    if satellite.block == "GAL-1":
        return {"iov": _IOV, "foc": _FOC}
    if satellite.svn in _ECCENTRIC:
        # On their orbits the published period would end each turn with a step of up to 49 deg.
        return {"fitted_period": replace(_FOC, period_s=None), "foc": _FOC, "iov": _IOV}
    return {"foc": _FOC, "iov": _IOV}


@hookimpl
def maneuver_regime(spacecraft: Spacecraft[Parameters], track: Track) -> list[Maneuver]:
    turns = laws.turns(spacecraft, track)
    doubt = "stand-in: how the FOC law works on an eccentric orbit is not known"
    return laws.solved(turns, doubt=doubt if spacecraft.svn in _ECCENTRIC else "")
