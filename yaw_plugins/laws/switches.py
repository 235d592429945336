"""Ramps and flips: changes of mode that a rule predicts roughly and the ground commands."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Flags, Floats, Real
from ..geometry.angles import SunAngles
from ..geometry.track import Track
from .maneuver import Maneuver, OfAngles, solved


@dataclass(frozen=True)
class Switches:
    """The known switches between two modes, which replace a rule near them.

    `listed` holds the GPS seconds of each switch and the state after it. A switch rules for `reach`
    seconds to either side.
    """

    listed: Sequence[tuple[float, bool]]
    reach: float

    def state(self, seconds: Floats, by_rule: Flags | bool) -> Flags:
        """The state (N,) at GPS seconds: the listed one near a switch, and else the rule's."""
        state = np.array(np.broadcast_to(by_rule, seconds.shape))
        for time, after in sorted(self.listed, reverse=True):
            state[(seconds >= time - self.reach) & (seconds < time)] = not after
        for time, after in sorted(self.listed):
            state[(seconds >= time) & (seconds < time + self.reach)] = after
        return state

    def unlisted(self, maneuvers: Iterable[Maneuver]) -> list[Maneuver]:
        """Those parts of the manoeuvres that lie beyond the reach of every listed switch."""
        kept = list(maneuvers)
        for time, _ in self.listed:
            kept = solved(kept, end=time - self.reach) + solved(kept, start=time + self.reach)
        return kept


def near_beta(
    track: Track, regime: str, beta: float, margin: float, *, either_sign: bool = False
) -> list[Maneuver]:
    """The spans in which the Sun's elevation is within `margin` of `beta`, both in radians.

    With `either_sign`, it is the size of beta that counts. The spans leave the yaw as it is.
    """
    if not track.reaches(abs(beta) + margin):
        return []
    spans = track.spans(lambda a: abs((abs(a.beta) if either_sign else a.beta) - beta) - margin)
    return [Maneuver(regime, *span) for span in spans]


def ramp(regime: str, start: float, end: float, base: float, size: OfAngles) -> Maneuver:
    """A yaw of base + size sin^2(mu) radians, between two GPS seconds.

    The span is a quarter revolution that begins or ends at noon or midnight, so the yaw rate is
    zero at both ends.
    """

    def yaw(angles: SunAngles) -> Real:
        return base + size(angles) * np.sin(angles.mu) ** 2

    return Maneuver(regime, start, end, yaw)


def half_turn(progress: Real) -> Real:
    """The angle of a flip that is at rest at both ends.

    It goes from 0 to pi radians as `progress` goes from 0 to 1, and is held outside that range.
    """
    return math.pi * np.sin(np.clip(progress, 0, 1) * math.pi / 2) ** 2
