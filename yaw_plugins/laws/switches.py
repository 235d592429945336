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

    Parameters
    ----------
    listed : sequence of (float, bool)
        The GPS seconds of each, and the state after it.
    reach : float
        The seconds to either side in which a listed switch rules.
    """

    listed: Sequence[tuple[float, bool]]
    reach: float

    def state(self, seconds: Floats, by_rule: Flags | bool) -> Flags:
        """The state at each time: the listed one within reach of a switch, else the rule's.

        Parameters
        ----------
        seconds : ndarray (N,)
            GPS seconds.
        by_rule : bool or ndarray (N,)
            The state that the rule gives.

        Returns
        -------
        ndarray of bool (N,)
            The state.
        """
        state = np.array(np.broadcast_to(by_rule, seconds.shape))
        for time, after in sorted(self.listed, reverse=True):
            state[(seconds >= time - self.reach) & (seconds < time)] = not after
        for time, after in sorted(self.listed):
            state[(seconds >= time) & (seconds < time + self.reach)] = after
        return state

    def unlisted(self, maneuvers: Iterable[Maneuver]) -> list[Maneuver]:
        """Those parts of the manoeuvres that lie beyond the reach of every listed switch.

        Parameters
        ----------
        maneuvers : iterable of Maneuver
            As the rule gave them.

        Returns
        -------
        list of Maneuver
            Cut to those times.
        """
        kept = list(maneuvers)
        for time, _ in self.listed:
            kept = solved(kept, end=time - self.reach) + solved(kept, start=time + self.reach)
        return kept


def near_beta(
    track: Track, regime: str, beta: float, margin: float, *, either_sign: bool = False
) -> list[Maneuver]:
    """The spans in which the Sun's elevation, or its size, is within `margin` of `beta`.

    Parameters
    ----------
    track : Track
        The orbit on which to solve.
    regime : str
        The manoeuvre's name, such as "shadow".
    beta, margin : float
        In radians.
    either_sign : bool
        Whether it is the size of beta that counts.

    Returns
    -------
    list of Maneuver
        With no yaw of their own.
    """
    if not track.reaches(abs(beta) + margin):
        return []
    spans = track.spans(lambda a: abs((abs(a.beta) if either_sign else a.beta) - beta) - margin)
    return [Maneuver(regime, *span) for span in spans]


def ramp(regime: str, start: float, end: float, base: float, size: OfAngles) -> Maneuver:
    """yaw = base + size sin^2(mu), over a quarter revolution that begins or ends at noon or
    midnight. The yaw rate is zero at both ends.

    Parameters
    ----------
    regime : str
        The manoeuvre's name, such as "shadow".
    start, end : float
        GPS seconds.
    base : float
        In radians.
    size : callable
        From `SunAngles` to radians.

    Returns
    -------
    Maneuver
        The ramp.
    """

    def yaw(angles: SunAngles) -> Real:
        return base + size(angles) * np.sin(angles.mu) ** 2

    return Maneuver(regime, start, end, yaw)


def half_turn(progress: Real) -> Real:
    """The angle of a flip, from 0 to pi as `progress` goes from 0 to 1, at rest at both ends.

    Parameters
    ----------
    progress : float or ndarray (N,)
        It is held between 0 and 1.

    Returns
    -------
    float or ndarray (N,)
        Radians.
    """
    return math.pi * np.sin(np.clip(progress, 0, 1) * math.pi / 2) ** 2
