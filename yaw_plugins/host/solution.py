"""One satellite's attitude as the package passes it around. An `Attitude` is its public front."""

from functools import cached_property
from typing import Any

import numpy as np

from ..base.arrays import Flags, Floats, Indices
from ..errors import YawError
from ..geometry.constants import DAY
from ..geometry.sampling import runs
from ..geometry.trajectory import Trajectory
from .columns import Columns, OfSegment
from .events import Event, events_between, events_of, merged
from .model import Model
from .routing import Router
from .segment import segments
from .spans import Span

Spans = list[Span]


class Solution(Columns):
    """The arrays of an `Attitude`, always with their axis of epochs, and not to be written to.

    seconds: the caller's times, in any order; `scalar` means that one time was given
    spans:   the stretches of time that the epochs stand for, if not simply those between them
    like:    if there is no epoch, a time that gives the arrays their shapes and types
    """

    def __init__(
        self,
        router: Router,
        trajectory: Trajectory,
        seconds: Floats,
        scalar: bool = False,
        spans: Spans | None = None,
        like: float | None = None,
    ) -> None:
        if seconds.size == 0 and like is None:
            raise YawError(f"{trajectory.sat}: no time was given")
        self.router = router
        self.trajectory = trajectory
        self.sat = trajectory.sat
        self.seconds = seconds
        self.scalar = scalar
        self._spans = spans
        self._like = like
        # The segments hold sorted, distinct times. These are the caller's places among them.
        self._places: Indices | None = None
        if seconds.size == 0:
            seconds = np.array([like], float)
            self._places = np.zeros(0, np.intp)
        elif not (seconds[1:] > seconds[:-1]).all():
            seconds, self._places = np.unique(seconds, return_inverse=True)
        self.segments = list(segments(router, trajectory, seconds))

    def __reduce__(self) -> tuple[Any, ...]:
        """Manoeuvres hold the plugins' functions, so they are solved again after unpickling."""
        options = self.scalar, self._spans, self._like
        return Solution, (self.router, self.trajectory, self.seconds, *options)

    def __len__(self) -> int:
        return self.seconds.size

    def _column(self, of_segment: OfSegment) -> Any:
        return self.gathered(of_segment)

    def at(self, seconds: Floats, scalar: bool = False) -> "Solution":
        """The same satellite and model at other GPS seconds."""
        return Solution(self.router, self.trajectory, seconds, scalar)

    def some(self, seconds: Floats, is_thinned: bool) -> "Solution":
        """Some of the epochs. Unless they are only thinned, what lies between them is left out."""
        every, chosen = np.unique(self.seconds), np.unique(seconds)
        apart = np.diff(self.stretch_of(chosen)) != 0
        if not is_thinned:
            apart |= np.diff(every.searchsorted(chosen)) > 1
        spans = [(chosen[r.start], chosen[r.stop - 1]) for r in runs(apart)] if chosen.size else []
        like = float(self.segments[0].seconds[0])
        return Solution(
            self.router, self.trajectory, seconds.reshape(-1), seconds.ndim == 0, spans, like
        )

    @cached_property
    def spans(self) -> Spans:
        if self._spans is not None:
            return self._spans
        times = np.unique(self.seconds)
        return [(times[run.start], times[run.stop - 1]) for run in runs(np.diff(times) > DAY)]

    def stretch_of(self, seconds: Floats) -> Indices:
        """For each time, the number of its span."""
        return np.searchsorted([start for start, _ in self.spans], seconds, "right")

    @cached_property
    def events(self) -> list[Event]:
        first = self.segments[0]
        # One segment over the whole span has already solved every manoeuvre in it.
        if len(self.segments) == 1 and self.spans == [(first.seconds[0], first.seconds[-1])]:
            return merged(events_of(first))
        found = (events_between(self.router, self.trajectory, *span) for span in self.spans)
        return merged(event for events in found for event in events)

    @property
    def model(self) -> Model:
        """The model at the earliest time."""
        return self.segments[0].model

    @property
    def in_data(self) -> Flags:
        """Which epochs the orbit's data cover."""
        return self.gathered(
            lambda s: np.ones(s.seconds.size, bool) if s.outside is None else ~s.outside
        )

    @property
    def level_axes(self) -> Floats:
        """The body axes at zero yaw."""
        return self.gathered(lambda segment: segment.geometry.axes(0.0))

    def gathered(self, of_segment: OfSegment) -> Any:
        """A row for each of the caller's times."""
        parts = [of_segment(segment) for segment in self.segments]
        values = parts[0] if len(parts) == 1 else np.concatenate(parts)
        return values if self._places is None else values[self._places]

    def shaped(self, values: Any) -> Any:
        """The values as the caller expects them: with no axis of epochs if one time was given."""
        return values[0] if self.scalar else values
