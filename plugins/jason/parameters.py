"""Which spacecraft a name stands for, and what a user can set."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from yaw_plugins import AntennaParameters, Satellite, parameter

# Names, catalogue numbers and COSPAR ids.
NAMES = {
    "topex": ("topex/poseidon", "22076", "1992-052a"),
    "jason-1": ("26997", "2001-055a"),
    "jason-2": ("ostm/jason-2", "ostm", "33105", "2008-032a"),
    "jason-3": ("41240", "2016-002a"),
}


def spacecraft_named(mission: str) -> Any:
    satellite = Satellite(mission or "none")
    return next(
        (name for name in NAMES if any(map(satellite.is_named, (name, *NAMES[name])))), None
    )


@dataclass(frozen=True, kw_only=True)
class Parameters(AntennaParameters):
    spacecraft: Literal["topex", "jason-1", "jason-2", "jason-3"] | None = parameter(
        None, "known from the name, catalogue number or COSPAR id"
    )
    fixed_beta_deg: float | None = parameter(
        None,
        "the yaw is fixed below this |beta|; by default 15, or 30 for Jason-2 and 3 from July 2017",
        within=(1, 60),
    )
    switch_table: Path | None = parameter(
        None, "a CSV of time,event,sat: ramp_up, ramp_down, flip_forward or flip_backward"
    )
    switch_margin_deg: float = parameter(
        3.0, "unreliable this close in beta to a switch that is not listed; assumed", within=(0, 30)
    )
    flip_duration_s: float = parameter(
        6745.0,
        "unknown: how long a listed flip takes; one revolution is assumed",
        within=(1, 1e5),
        needs=lambda settings: settings.switch_table,
    )
