"""What stands behind an `Orbit`: its arcs, and which times they cover."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ..base.arrays import Flags, Floats
from .arc import Arc
from .constants import DAY
from .time import epoch_grid, gps_seconds

_SAME_TIME = 1e-3


class Trajectory:
    """Unbroken arcs in order of time. `interval` is the sampling interval of the last one.

    `sources` names the files that it was read from. `clock` holds the rows of GPS seconds and of
    the satellite's clock in seconds, if those files have one. `recorded` is the measured attitude
    that came in the same files. `usual_span` replaces the data's span as the default one.
    """

    def __init__(self, arcs: Sequence[Arc], interval: float) -> None:
        self.arcs, self.interval = list(arcs), interval
        self.sources: tuple[Any, ...] = ()
        self.clock: Floats = np.zeros((2, 0))
        self.recorded: Any = None
        self.usual_span: tuple[float, float] | None = None

    def data_span(self) -> tuple[float, float]:
        """The first epoch, and the closing one: an interval past the last, but not past 24:00."""
        last = self.arcs[-1].end
        return self.arcs[0].start, min(last + self.interval, math.ceil(last / DAY) * DAY)

    def default_span(self, start: float | None) -> tuple[float, float]:
        first, last = self.usual_span or self.data_span()
        if start is not None and start >= last:
            last = max(last, self.data_span()[1])
        return first if start is None else start, last

    def check(self, seconds: Floats) -> None:
        """Raise an InputError if the orbit cannot be carried to these sorted times."""

    def span(self, start: Any, end: Any) -> tuple[float, float]:
        """The caller's start and end in GPS seconds, each by default the orbit's."""
        first, last = self.default_span(None if start is None else gps_seconds(start))
        return first, last if end is None else gps_seconds(end)

    def grid(self, step: float, start: Any, end: Any) -> Floats:
        return epoch_grid(*self.span(start, end), step)

    def near(self, seconds: Floats, margin: float = DAY) -> Flags:
        """Which of the sorted times lie within `margin` of the data."""
        near = np.zeros(seconds.size, bool)
        for arc in self.arcs:
            edges = arc.start - margin - _SAME_TIME, arc.end + self.interval + margin + _SAME_TIME
            near[slice(*seconds.searchsorted(edges))] = True
        return near

    def split(
        self, seconds: Floats, valid_from: float, valid_to: float
    ) -> Iterator[tuple[Arc, slice, Flags | None]]:
        """Give each of the sorted times to its nearest arc, and flag those outside the data.

        Only arcs that reach into the validity count, so that a PRN's new holder never inherits
        the orbit of the old one.
        """
        own = [arc for arc in self.arcs if arc.end >= valid_from and arc.start < valid_to]
        arcs = own or self.arcs
        first = 0
        for arc, following in zip(arcs, [*arcs[1:], None], strict=True):
            last, reach = seconds.size, arc.end + self.interval
            if following is not None:
                last = int(seconds.searchsorted((arc.end + following.start) / 2))
                reach = arc.end
            if last > first:
                times = seconds[first:last]
                low, high = (arc.start - _SAME_TIME, reach + _SAME_TIME) if own else (math.inf, 0)
                inside = low <= times[0] and times[-1] <= high
                yield arc, slice(first, last), None if inside else (times < low) | (times > high)
            first = last
