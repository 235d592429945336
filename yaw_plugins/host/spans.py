"""Spans of GPS seconds, and runs of epochs."""

import math
from collections.abc import Iterable

from ..base.arrays import Flags
from ..geometry.sampling import runs
from ..laws.maneuver import Maneuver

Span = tuple[float, float]
ALWAYS: Span = (-math.inf, math.inf)


def joined(spans: Iterable[Span], within: float = 0.0) -> list[Span]:
    """The spans in order, with those merged that overlap or lie `within` some seconds."""
    merged: list[Span] = []
    for start, end in sorted(spans):
        if merged and start <= merged[-1][1] + within:
            earlier_start, earlier_end = merged.pop()
            merged.append((earlier_start, max(earlier_end, end)))
        else:
            merged.append((start, end))
    return merged


def enclosing(spans: Iterable[Span]) -> Span:
    """From the earliest start to the latest end."""
    starts, ends = zip(*spans, strict=True)
    return min(starts), max(ends)


def uncovered(spans: Iterable[Span]) -> list[Span]:
    """All the time before, between and after some finite spans."""
    edges = [-math.inf, *(edge for span in joined(spans) for edge in span), math.inf]
    return list(zip(edges[::2], edges[1::2], strict=True))


def true_runs(flags: Flags) -> list[slice]:
    """Each unbroken run of true flags."""
    return [run for run in runs(flags[1:] != flags[:-1]) if flags[run.start]]


def overlaps(maneuver: Maneuver, first: float, last: float) -> bool:
    """Whether a manoeuvre is under way at some time from `first` to `last`, both included."""
    return maneuver.start <= last and maneuver.end > first
