"""What a law hands to the host: an interval, and the yaw within it."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace

from ..base.arrays import Real
from ..geometry.angles import SunAngles
from ..geometry.track import Passage

OfAngles = Callable[[SunAngles], Real]
# As a share of a revolution. A longer manoeuvre is a mode.
LONGEST_TURN = 0.3


@dataclass(frozen=True)
class Maneuver:
    """An interval in which the satellite is in one regime, and its yaw there.

    Where manoeuvres overlap, the later in the list sets what it gives, and an epoch is reliable
    only if all of them are.

    Parameters
    ----------
    regime
        Its name. "nominal" leaves the label alone, so it can mark a span without being an event.
    start, end
        GPS seconds. It lasts from the one up to the other; by default for ever.
    yaw
        From the `Geometry` at N times to radians (N,). None keeps the yaw as it is.
    reliable
        False if a user should not trust the attitude here.
    note
        Why not, or any other remark.
    sigma
        As `yaw`, for the yaw's standard error in radians.
    yaw_by_rate
        As `yaw`, for its partial derivative by the size of the yaw rate, in seconds.
    rate
        The signed yaw rate in radians a second, if it is constant.
    details
        Further figures for the list of events, each with its unit in its name.
    """

    regime: str
    start: float = -math.inf
    end: float = math.inf
    yaw: Callable[..., Real] | None = None
    reliable: bool = field(default=True, kw_only=True)
    note: str = field(default="", kw_only=True)
    sigma: Callable[..., Real] | None = field(default=None, kw_only=True)
    yaw_by_rate: Callable[..., Real] | None = field(default=None, kw_only=True)
    rate: float | None = field(default=None, kw_only=True)
    details: Mapping[str, float] = field(default_factory=dict, kw_only=True)


@dataclass(frozen=True)
class Observed:
    """What the user knows of one manoeuvre. None is "not known".

    rate: the size of the yaw rate in radians a second; sigma: its standard error
    direction: +1 if the yaw grows, -1 if it falls
    """

    rate: float | None = None
    direction: int | None = None
    sigma: float | None = None


def solved(
    maneuvers: Iterable[Maneuver | None],
    *,
    doubt: str = "",
    start: float = -math.inf,
    end: float = math.inf,
) -> list[Maneuver]:
    """The turns that are not None, cut to a span of GPS seconds.

    If a `doubt` is given, all of them are marked unreliable with it as their note.
    """
    kept = [m for m in maneuvers if m is not None and m.start < end and m.end > start]
    if math.isfinite(start) or math.isfinite(end):
        kept = [replace(m, start=max(m.start, start), end=min(m.end, end)) for m in kept]
    return [replace(m, reliable=False, note=doubt) for m in kept] if doubt else kept


def turn_regime(passage: Passage) -> str:
    """The regime of a turn at this passage: "noon_turn" or "midnight_turn"."""
    return "noon_turn" if passage.is_noon else "midnight_turn"


def sign(value: float) -> int:
    """The sign, +1 or -1, of a number in any unit. Zero counts as positive."""
    return -1 if value < 0 else 1


def sun_yaw(angles: SunAngles) -> Real:
    return angles.sun_yaw


def is_turn(maneuver: Maneuver, period: float) -> bool:
    return maneuver.yaw is not None and maneuver.end - maneuver.start <= LONGEST_TURN * period


def decides_the_way(passage: Passage, threshold: float, beta: Real, rate: float = 0.0) -> None:
    """Tell the track that the direction of this turn depends on a threshold of beta.

    Whichever way it goes, a turn at `rate` lies within the time of a full circle of its passage.
    """
    during: Passage | tuple[float, float] = passage
    if rate * LONGEST_TURN * passage.track.period > math.tau:
        during = passage.time - math.tau / rate, passage.time + math.tau / rate
    passage.track.decides("which way the turn goes", threshold, float(beta), during)


def side_of(passage: Passage, beta: Real, rate: float = 0.0) -> int:
    """The sign of the beta that sets the direction of a turn."""
    decides_the_way(passage, 0.0, beta, rate)
    return sign(float(beta))
