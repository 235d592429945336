"""What stands behind an `Orbit`: its arcs, and which times they cover."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ..base.arrays import Flags, Floats
from .arc import Arc
from .constants import DAY
from .origin import Origin
from .time import gps_seconds

_SAME_TIME = 1e-3


Names = tuple[str, ...]
"""What one spacecraft is called in its source. The first name is its label."""


class Piece(NamedTuple):
    """The epochs that one arc serves. Its data cover the times from `first` to `last`."""

    arc: Arc
    epochs: slice
    first: float
    last: float


@dataclass(frozen=True, eq=False)
class Trajectory:
    """One spacecraft's unbroken arcs, in order of time.

    interval:   how far past the last record the data count, which is the sampling interval there
    clock:      rows of GPS seconds and of the satellite's clock in seconds, if the files have one
    recorded:   the measured attitude that came in the same files
    usual_span: the default span of a request, if that is not the data's
    origins:    what each of its sources says of it, in the order in which a later one wins
    sources:    the files that it was read from; `companions` are all the spacecraft in them
    """

    names: Names
    arcs: Sequence[Arc]
    interval: float
    clock: Floats = field(default_factory=lambda: np.zeros((2, 0)))
    recorded: Sequence[Any] = ()
    usual_span: tuple[float, float] | None = None
    sources: tuple[Any, ...] = ()
    companions: tuple[Names, ...] = ()
    origins: tuple[Origin, ...] = (Origin(),)

    @property
    def sat(self) -> str:
        return self.names[0]

    @property
    def period(self) -> float:
        return self.arcs[0].period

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

    def origins_between(self, first: float, last: float) -> list[Origin]:
        """Those that are used between two GPS seconds; beyond the data, the nearest one."""

        def distance(origin: Origin) -> float:
            return max(origin.span[0] - last, first - origin.span[1], _SAME_TIME)

        least = min(map(distance, self.origins))
        return [each for each in self.origins if distance(each) == least]

    def edges(self) -> list[float]:
        """The times at which one arc hands over to the next."""
        return [(arc.end + following.start) / 2 for arc, following in pairwise(self.arcs)]

    def near(self, seconds: Floats, margin: float = DAY) -> Flags:
        """Which of the sorted times lie within `margin` of the data."""
        near = np.zeros(seconds.size, bool)
        for arc in self.arcs:
            edges = arc.start - margin - _SAME_TIME, arc.end + self.interval + margin + _SAME_TIME
            near[slice(*seconds.searchsorted(edges))] = True
        return near

    def split(self, seconds: Floats, valid_from: float, valid_to: float) -> Iterator[Piece]:
        """Give each of the sorted times to its nearest arc.

        Only arcs that reach into the validity count, so that a PRN's new holder never inherits
        the orbit of the old one.
        """
        valid_arcs = [arc for arc in self.arcs if arc.end >= valid_from and arc.start < valid_to]
        arcs = valid_arcs or self.arcs
        first = 0
        for arc, following in zip(arcs, [*arcs[1:], None], strict=True):
            last, reach = seconds.size, arc.end + self.interval
            if following is not None:
                last = int(seconds.searchsorted((arc.end + following.start) / 2))
                reach = arc.end
            if last > first:
                covered = (
                    (arc.start - _SAME_TIME, reach + _SAME_TIME) if valid_arcs else (math.inf, 0.0)
                )
                yield Piece(arc, slice(first, last), *covered)
            first = last
