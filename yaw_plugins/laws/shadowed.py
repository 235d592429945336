"""What satellites do while they cannot see the Sun, and how they find it again."""

import math
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Real
from ..base.parameters import needs_are_met, parameter
from ..geometry.angles import SunAngles
from ..geometry.roots import find_root
from ..geometry.shadow import Shadow, ShadowEdge
from ..geometry.track import Passage, Track
from ..geometry.vectors import wrap
from .maneuver import Maneuver, OfAngles, sign, sun_yaw
from .rate_limited import turn_angle, yaw_of_turn_angle
from .slew import Slew


@dataclass(frozen=True, kw_only=True)
class ShadowParameters:
    """A base for the parameters of a law that depends on the Earth's shadow."""

    shadow_edge: ShadowEdge = parameter("mid_penumbra", "where the shadow begins", fit=True)
    shadow_cone_deg: float = parameter(
        13.25,
        "the half angle of a fixed_cone shadow",
        within=(1, 80),
        fit=(12.5, 15.0),
        needs=lambda own: own.shadow_edge == "fixed_cone",
    )
    oblate_earth: bool = parameter(
        False,
        "whether a flattened Earth casts the shadow",
        fit=True,
        needs=lambda own: own.shadow_edge != "fixed_cone",
    )

    @property
    def shadow(self) -> Shadow:
        return Shadow(self.shadow_edge, math.radians(self.shadow_cone_deg), self.oblate_earth)

    def uses_parameter(self, name: str) -> bool:
        return needs_are_met(self, name)


def slew_and_hold(midnight: Passage, entry: float, exit_: float, rate: float) -> Maneuver:
    """From shadow entry, yaw at `rate` to the nominal yaw of the exit, and wait there."""
    first, last = midnight.track.at(entry), midnight.track.at(exit_)
    side = sign(first.sun_normal)
    start, goal = turn_angle(midnight, side, first), turn_angle(midnight, side, last)
    arrival = entry + (goal - start) / rate

    def yaw(angles: SunAngles) -> Real:
        chi = np.minimum(start + rate * (angles.seconds - entry), goal)
        return yaw_of_turn_angle(midnight, side, chi)

    def yaw_by_rate(angles: SunAngles) -> Real:
        return side * (angles.seconds - entry) * (angles.seconds < arrival)

    return Maneuver("shadow", entry, exit_, yaw, yaw_by_rate=yaw_by_rate, rate=side * rate)


def steady_crossing(
    midnight: Passage,
    entry: float,
    exit_: float,
    nominal: OfAngles = sun_yaw,
    short_way: bool = False,
    direction: int | None = None,
) -> Maneuver:
    """One constant rate from the nominal yaw at entry to that at exit.

    The direction is the sign of beta at entry. That is also the short way round, unless beta
    changes sign in the shadow; `short_way` then prefers the short way. `direction` settles it.
    """
    first, last = midnight.track.at(entry), midnight.track.at(exit_)
    start_yaw = float(nominal(first))
    way = wrap(float(nominal(last)) - start_yaw)
    if direction is None and not short_way and abs(way) > math.pi / 2:
        direction = sign(first.sun_normal)
    if direction not in (None, sign(way)):
        way -= sign(way) * math.tau
    slew = Slew(entry, start_yaw, way / (exit_ - entry))
    return Maneuver("shadow", entry, exit_, slew.yaw, yaw_by_rate=slew.yaw_by_rate, rate=slew.rate)


def recovery_end(track: Track, slew: Slew, nominal: OfAngles = sun_yaw) -> float:
    """When a slew that begins in sunlight meets the nominal yaw, going its own way round."""
    direction = sign(slew.rate)
    first = float(nominal(track.at(slew.start)))
    way = (direction * (first - slew.start_yaw)) % math.tau

    def lead(seconds: float) -> float:
        drift = wrap(float(nominal(track.at(seconds))) - first)
        return float(way + direction * (drift - slew.yaw_at(seconds) + slew.start_yaw))

    latest = slew.start + 2 * slew.spin_up + (way + math.pi / 2) / abs(slew.rate)
    return find_root(lead, slew.start, latest)
