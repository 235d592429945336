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
from .maneuver import Maneuver, OfAngles, side_of, sign, sun_yaw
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
        needs=lambda settings: settings.shadow_edge == "fixed_cone",
    )
    oblate_earth: bool = parameter(
        False,
        "whether a flattened Earth casts the shadow",
        fit=True,
        needs=lambda settings: settings.shadow_edge != "fixed_cone",
    )

    @property
    def shadow(self) -> Shadow:
        """The `Shadow` that these parameters describe."""
        return Shadow(self.shadow_edge, math.radians(self.shadow_cone_deg), self.oblate_earth)

    def uses_parameter(self, name: str) -> bool:
        """Whether a parameter has an effect. A user who sets one that has none is warned."""
        return needs_are_met(self, name)


def slew_and_hold(midnight: Passage, entry: float, exit_: float, rate: float) -> Maneuver:
    """From shadow entry, yaw at `rate` to the nominal yaw of the exit, and wait there.

    `entry` and `exit_` are GPS seconds, and `rate` is the size of the yaw rate, in radians a
    second.
    """
    first, last = midnight.track.at(entry), midnight.track.at(exit_)
    side = side_of(midnight, first.sun_normal)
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
    """Yaw at one constant rate from the nominal yaw at shadow entry to that at exit.

    The direction is the sign of beta at entry. That is also the short way round, unless beta
    changes sign in the shadow; with `short_way` it goes the short way even then.

    `entry` and `exit_` are GPS seconds. `nominal` gives the nominal yaw in radians. `direction` is
    +1 if the yaw is to grow and -1 if it is to fall, whatever the law says.
    """
    first, last = midnight.track.at(entry), midnight.track.at(exit_)
    start_yaw = float(nominal(first))
    way = wrap(float(nominal(last)) - start_yaw)
    if direction is None and not short_way and abs(way) > math.pi / 2:
        direction = side_of(midnight, first.sun_normal)
    elif direction is None:
        # The short way changes sides when beta is zero in the middle of the shadow.
        side_of(midnight, midnight.beta)
    if direction not in (None, sign(way)):
        way -= sign(way) * math.tau
    slew = Slew(entry, start_yaw, way / (exit_ - entry))
    return Maneuver("shadow", entry, exit_, slew.yaw, yaw_by_rate=slew.yaw_by_rate, rate=slew.rate)


def recovery_end(track: Track, slew: Slew, nominal: OfAngles = sun_yaw) -> float:
    """The GPS seconds at which a slew that begins in sunlight meets the nominal yaw.

    The slew keeps its direction, even if the other way round is shorter.
    """
    direction = sign(slew.rate)
    first = float(nominal(track.at(slew.start)))
    way = (direction * (first - slew.start_yaw)) % math.tau

    def lead(seconds: float) -> float:
        drift = wrap(float(nominal(track.at(seconds))) - first)
        return float(way + direction * (drift - slew.yaw_at(seconds) + slew.start_yaw))

    latest = slew.start + 2 * slew.spin_up + (way + math.pi / 2) / abs(slew.rate)
    return find_root(lead, slew.start, latest)
