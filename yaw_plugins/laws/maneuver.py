"""What a law hands to the host: an interval, and the yaw within it."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace

from ..base.arrays import Real
from ..geometry.angles import SunAngles
from ..geometry.track import Passage

OfAngles = Callable[[SunAngles], Real]


@dataclass(frozen=True)
class Maneuver:
    """From `start` up to `end` (GPS seconds) the satellite is in `regime`.

    Where manoeuvres overlap, the later in the list sets what it gives, and an epoch is reliable
    only if all of them are. The regime "nominal" leaves the label alone, so such an entry can
    mark a span, or the whole orbit, without being listed as an event.

    yaw:         radians, from the geometry at N times; None keeps the yaw as it is
    reliable:    False if a user should not trust the attitude here; `note` says why
    sigma:       the standard error of the yaw in radians, where a source gives one
    yaw_by_rate: the partial derivative of the yaw by the size of the yaw rate, in seconds
    rate:        the signed yaw rate in radians a second, if the turn has one
    details:     further figures for the list of events, with the unit in the name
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
    """The turns that exist, cut to `start` and `end`. A `doubt` marks them all unreliable."""
    kept = [m for m in maneuvers if m is not None and m.start < end and m.end > start]
    if math.isfinite(start) or math.isfinite(end):
        kept = [replace(m, start=max(m.start, start), end=min(m.end, end)) for m in kept]
    return [replace(m, reliable=False, note=doubt) for m in kept] if doubt else kept


def turn_regime(passage: Passage) -> str:
    return "noon_turn" if passage.is_noon else "midnight_turn"


def sign(value: float) -> int:
    """+1 or -1. Zero counts as positive."""
    return -1 if value < 0 else 1


def sun_yaw(angles: SunAngles) -> Real:
    return angles.sun_yaw
