"""Geosat Follow-On: the yaw steering of Mitchell's memo (1996), with its pitch and its lag"""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np

from yaw_plugins import (
    AntennaOffset,
    AntennaParameters,
    Claim,
    Geometry,
    Maneuver,
    Passage,
    Satellite,
    Spacecraft,
    Track,
    hookimpl,
    laws,
    parameter,
)

from .lag import BUILT_IN, LagFits, read_fits

_NAMES = ("gfo", "gfo-1", "25157")
# About then it stopped pointing to the nadir.
_END = "2008-09-25"


@dataclass(frozen=True)
class Parameters(AntennaParameters):
    convention: Literal["memo", "geodyn"] = parameter("memo", "the two differ by 180 deg of yaw")
    yaw_offset_deg: float = parameter(-6.1928, "added to the yaw", within=(-180, 180))
    pitch_deg: float = parameter(10.0, "body +X above the horizontal", within=(-90, 90))
    beta_floor_deg: float = parameter(3.0, "the law uses at least this |beta|", within=(0.1, 45))
    nadir: Literal["geodetic", "geocentric"] = parameter("geodetic", "the axis of the yaw")
    lag: bool = parameter(True, "whether the yaw trails its command at low beta")
    lag_table: Path | None = parameter(
        None, "curve fits in the layout of lag_fits.csv", needs=lambda settings: settings.lag
    )


@hookimpl
def mission_names() -> dict[str, tuple[str, ...]]:
    return {"gfo": _NAMES}


@hookimpl
def claim_satellite(satellite: Satellite) -> Claim | None:
    return Claim("mission") if satellite.mission in _NAMES else None


@hookimpl
def model_variants() -> dict[str, Parameters]:
    return {"memo": Parameters(), "geodyn": Parameters(convention="geodyn")}


def _commanded_yaw(parameters: Parameters, geometry: Geometry, side: Any) -> Any:
    """Y turns away from the Sun's horizontal direction. `side` is the sign given to beta."""
    beta = side * np.maximum(side * geometry.beta, math.radians(parameters.beta_floor_deg))
    in_plane = np.sin(geometry.mu) * geometry.along.T - np.cos(geometry.mu) * geometry.radial.T
    sun = np.cos(beta) * in_plane + np.sin(beta) * geometry.normal.T
    level = laws.level_axes(geometry, parameters.nadir)
    forward, right, _ = np.einsum("nij,jn->in", level, sun)
    half_turn = math.pi if parameters.convention == "geodyn" else 0.0
    return np.arctan2(forward, -right) + half_turn + math.radians(parameters.yaw_offset_deg)


@hookimpl
def nominal_yaw(spacecraft: Spacecraft[Parameters], geometry: Geometry) -> Any:
    return _commanded_yaw(spacecraft.parameters, geometry, np.where(geometry.beta < 0, -1, 1))


@hookimpl
def maneuver_regime(spacecraft: Spacecraft[Parameters], track: Track) -> list[Maneuver]:
    parameters = spacecraft.parameters
    track.decides("when beta changes sign", 0.0)
    marks = _sign_changes(track) + laws.after_mission(
        _END if spacecraft.mission in _NAMES else None
    )
    if not parameters.lag:
        return marks
    fits = read_fits(parameters.lag_table or BUILT_IN)
    limit = math.radians(fits.beta_limit)
    return marks + laws.solved(
        _lag(parameters, fits, p) for p in track.noons(limit) + track.midnights(limit)
    )


def _sign_changes(track: Track) -> list[Maneuver]:
    """The command jumps by up to half a turn when beta changes sign. No source says when the
    spacecraft follows, so a revolution to either side is marked; that width is assumed."""
    negative = track.spans(lambda angles: angles.sun_normal) if track.reaches(0.0) else []
    times = [edge for span in negative for edge in span if math.isfinite(edge)]
    marks = (Maneuver("nominal", time - track.period, time + track.period) for time in times)
    return laws.solved(marks, doubt="beta changes sign, and no source says how GFO turns then")


def _lag(parameters: Parameters, fits: LagFits, passage: Passage) -> Maneuver | None:
    start, end = (passage.time_at(math.radians(x - 90)) for x in (fits.first, fits.last))
    beta = passage.track.at(start).beta
    passage.track.decides(
        "whether the yaw lags", math.radians(fits.beta_limit), float(beta), passage
    )
    if abs(math.degrees(beta)) >= fits.beta_limit:
        return None
    side = laws.sign(beta)

    def yaw(geometry: Geometry) -> Any:
        x = (np.degrees(geometry.mu) + 90) % 180
        lag = np.radians(fits.lag(side * np.degrees(geometry.beta), x))
        return (
            _commanded_yaw(parameters, geometry, side) + (side if passage.is_noon else -side) * lag
        )

    return Maneuver("lag", start, end, yaw)


@hookimpl
def body_axes(spacecraft: Spacecraft[Parameters], geometry: Geometry, yaw: Any) -> Any:
    yawed = laws.turn_about(laws.level_axes(geometry, spacecraft.parameters.nadir), 2, yaw)
    return laws.turn_about(yawed, 1, math.radians(spacecraft.parameters.pitch_deg))


@hookimpl
def antenna_offset(spacecraft: Spacecraft[Parameters]) -> AntennaOffset:
    return spacecraft.parameters.user_antenna()


@hookimpl
def windup_correction(spacecraft: Spacecraft[Parameters]) -> None:
    spacecraft.parameters.require_boresight("GFO")
