"""What stands behind an `Attitude`: its segments, and the way back to the caller's order."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ..base.arrays import Flags, Floats
from ..errors import YawError
from ..geometry.orbit import Orbit
from .model import Model
from .routing import Router
from .segment import Segment, segments


class Solution:
    """`seconds` are the caller's times, in any order. `scalar` means that one time was given.

    `until` is the end of the span that was asked for, which may lie after the last epoch of a grid.
    """

    def __init__(self, router: Router, orbit: Orbit, seconds: Floats, scalar: bool) -> None:
        if seconds.size == 0:
            raise YawError(f"{orbit.sat}: no time was given")
        self.router, self.orbit, self.seconds, self.scalar = router, orbit, seconds, scalar
        self._places = None
        if not (seconds[1:] > seconds[:-1]).all():
            seconds, self._places = np.unique(seconds, return_inverse=True)
        self.segments = list(segments(router, orbit, seconds))
        self.until = -math.inf

    def __reduce__(self) -> tuple[Any, ...]:
        """Manoeuvres hold the plugins' functions, so they are solved again after unpickling."""
        if not self.seconds.size:
            one = Solution(self.router, self.orbit, self.segments[0].seconds[:1], False)
            return Solution.emptied, (one,)
        return Solution, (self.router, self.orbit, self.seconds, self.scalar), {"until": self.until}

    def emptied(self) -> "Solution":
        """With no epoch. The segments stay, since they give each array its shape and type."""
        empty = Solution.__new__(Solution)
        vars(empty).update(vars(self), seconds=np.zeros(0), _places=np.zeros(0, int), scalar=False)
        return empty

    @property
    def model(self) -> Model:
        """The model at the earliest time."""
        return self.segments[0].model

    @property
    def in_data(self) -> Flags:
        return np.asarray(
            self.gathered(
                lambda s: np.ones(s.seconds.size, bool) if s.outside is None else ~s.outside
            )
        )

    def gathered(self, of_segment: Callable[[Segment], Any]) -> Any:
        """A row for each of the caller's times."""
        parts = [of_segment(segment) for segment in self.segments]
        values = parts[0] if len(parts) == 1 else np.concatenate(parts)
        return values if self._places is None else values[self._places]

    def shaped(self, values: Any) -> Any:
        return values[0] if self.scalar else values
