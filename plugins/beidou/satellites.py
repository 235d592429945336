"""The law of each BeiDou block, and the spacecraft that are exceptions."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import ClassVar, Literal

from yaw_plugins import laws, parameter


@dataclass(frozen=True, kw_only=True)
class Parameters(laws.TurnParameters):
    parameters_of: ClassVar[dict[str, tuple[str, ...]]] = laws.TurnParameters.parameters_of | {
        "orbit_normal": ("orbit_normal_yaw_deg",),
        "switching": ("orbit_normal_yaw_deg", "switch_beta_deg", "mark_disputed"),
        "beta_floor": ("beta_limit_deg", "delayed_side_change"),
    }

    law: Literal["orbit_normal", "switching", "cosine", "beta_floor", "nominal"] = parameter(
        "nominal", "always orbit-normal, orbit-normal at low beta, CAST's turn or SECM's floor"
    )
    switching_until: str | None = parameter(
        None,
        "before this date the law was switching",
        needs=lambda settings: settings.law != "switching",
    )
    orbit_normal_yaw_deg: float = parameter(
        0.0, "the yaw in orbit-normal mode", within=(-180, 180), fit=(0.0, 180.0)
    )
    orbit_normal_table: Path | None = parameter(None, "a CSV of commanded periods: start,end,sat")
    switch_beta_deg: float = parameter(
        4.0, "switching: the middle of the limits on |beta|", within=(0.2, 20), fit=(2.0, 6.0)
    )
    beta_limit_deg: float = parameter(
        3.0, "cosine and beta_floor act under this |beta|", within=(0.1, 15), fit=(2.0, 4.0)
    )
    window_deg: float = parameter(6.0, "cosine: the turn's half width", within=(1, 45))
    period_s: float | None = parameter(
        3090.0, "cosine: its period; unset, fitted to each turn", within=(500, 20000)
    )
    delayed_side_change: bool = parameter(
        True, "beta_floor: when beta changes sign, wait for a small yaw", fit=True
    )
    # GROOPS's rate for the MEOs, for a user who chooses a rate-limited shape.
    yaw_rate_deg_s: float = laws.yaw_rate_parameter(0.159)

    @property
    def own_shapes(self) -> tuple[str, str]:
        return ("cosine",) * 2 if self.law == "cosine" else ("nominal",) * 2

    @property
    def modes(self) -> set[str]:
        modes = {str(self.law)} - {"cosine"}
        if self.switching_until:
            modes.add("switching")
        if self.orbit_normal_table:
            modes.add("orbit_normal")
        return modes


GEO = Parameters(law="orbit_normal")
# Dai et al. (2015)
SWITCHING_MEO = Parameters(law="switching")
SWITCHING_IGSO = replace(SWITCHING_MEO, period_s=5740.0, yaw_rate_deg_s=0.085)
# Wang et al. (2018)
CAST_MEO = Parameters(law="cosine")
CAST_IGSO = replace(CAST_MEO, period_s=5740.0, yaw_rate_deg_s=0.085)
# CSNO (2019) and Yang et al. (2023)
SECM = Parameters(law="beta_floor")

BY_BLOCK = {
    "BDS-2G": GEO,
    "BDS-2I": SWITCHING_IGSO,
    "BDS-2M": SWITCHING_MEO,
    "BDS-3G": GEO,
    "BDS-3I": CAST_IGSO,
    "BDS-3M-CAST": CAST_MEO,
    "BDS-3M-SECM-A": SECM,
    "BDS-3M-SECM-B": SECM,
    "BDS-3SI-CAST": CAST_IGSO,
    "BDS-3SI-SECM": CAST_IGSO,
    "BDS-3SM-CAST": CAST_MEO,
    "BDS-3SM-SECM": SECM,
}
BY_SVN = {
    # The months of these two changes are unconfirmed.
    "C005": replace(CAST_IGSO, switching_until="2017-03-01"),
    "C015": replace(CAST_MEO, switching_until="2016-10-01"),
    "C017": CAST_IGSO,
    # As in GREAT-PVT; GROOPS lists no exception.
    "C019": CAST_IGSO,
}
NO_SOURCE = ("C001", "C105")
