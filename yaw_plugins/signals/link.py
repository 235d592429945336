"""What stands behind the signal corrections: one end of a link, looking at the other."""

from collections.abc import Callable
from contextlib import suppress
from functools import cached_property

import numpy as np

from ..base.arrays import Flags, Floats
from ..catalogue.table import system_of
from ..errors import Remark, YawError
from ..geometry.time import MAX_EPOCHS
from ..host.defaults import dipole_windup
from ..host.routing import Router
from ..host.segment import Segment
from ..host.solution import Solution
from ..host.spacecraft import AntennaOffset
from . import terms
from .frequencies import Carrier, Frequency, NoSuchBandError, carriers_of, known_metres_per_cycle
from .receiver import Receiver

# No spacecraft here turns half a revolution in this time.
WINDUP_STEP = 60.0


def unwrapped(cycles: Floats) -> Floats:
    return np.unwrap(cycles - round(cycles[0]), period=1.0)


def filled_in(seconds: Floats) -> Floats:
    """The sorted times, with enough others between them to follow every turn."""
    wide = np.flatnonzero(np.diff(seconds) > WINDUP_STEP)
    if np.diff(seconds)[wide].sum() / WINDUP_STEP > MAX_EPOCHS / 10:
        raise YawError("the times span too many years to count whole turns; ask arc by arc")
    between = [np.arange(seconds[i], seconds[i + 1], WINDUP_STEP)[1:] for i in wide.tolist()]
    return np.unique(np.concatenate([seconds, *between]))


def tell_of_antenna(router: Router, sat: str, doubt: str) -> None:
    if doubt:
        router.notices.once(Remark(f"{doubt}, so its corrections are marked unreliable", about=sat))


class Signal:
    """A satellite's antenna on a frequency.

    A low orbiter takes the carriers of the GNSS `transmitter` at the other end, if there is one.
    """

    def __init__(
        self,
        solution: Solution,
        frequency: Frequency = "IF",
        channel: int | None = None,
        transmitter: Solution | None = None,
    ) -> None:
        self.solution = solution
        self._frequency, self._channel, self._transmitter = frequency, channel, transmitter
        self._antennas: dict[Segment, terms.CombinedAntenna] = {}

    def __getstate__(self) -> dict[str, object]:
        """Segments hold the plugins' functions, so they are left behind when this is pickled."""
        return vars(self) | {"_antennas": {}}

    def carriers(self, segment: Segment) -> tuple[Carrier, ...]:
        craft = segment.model.spacecraft
        router = self.solution.router
        first = segment.seconds[0]
        if self._transmitter is not None and not system_of(craft):
            router = self._transmitter.router
            craft = router.span_at(self._transmitter.trajectory.names, first).model.spacecraft
        strict = self._transmitter is not None
        return carriers_of(craft, router.catalogue, first, self._frequency, self._channel, strict)

    def antenna(self, segment: Segment) -> terms.CombinedAntenna:
        if segment not in self._antennas:
            carriers = self.carriers(segment)
            self._antennas[segment] = terms.combined_antenna(
                segment.model, segment.geometry, carriers
            )
        return self._antennas[segment]

    @cached_property
    def metres_per_cycle(self) -> Floats:
        sat = (self._transmitter if self._transmitter is not None else self.solution).sat
        sat = self.solution.sat if system_of(self.solution.model.spacecraft) else sat

        def of_segment(segment: Segment) -> Floats:
            return np.full(
                segment.seconds.size, known_metres_per_cycle(sat, self.carriers(segment))
            )

        return np.asarray(self.solution.gathered(of_segment))

    @property
    def offset(self) -> Floats:
        """The phase centre (N, 3) in body axes."""
        return np.array(self.solution.gathered(lambda segment: self.antenna(segment).offset))

    @property
    def parts(self) -> list[AntennaOffset]:
        return [part for each in self.solution.segments for _, part in self.antenna(each).parts]

    def tell_of_antenna(self) -> None:
        for segment in self.solution.segments:
            tell_of_antenna(self.solution.router, self.solution.sat, self.antenna(segment).doubt)

    def has_own_antenna(self) -> Flags:
        """Where the offset is the spacecraft's own. The user is told, once, where it is not."""
        self.tell_of_antenna()
        return np.asarray(
            self.solution.gathered(lambda s: np.full(s.seconds.size, not self.antenna(s).doubt))
        )

    @property
    def is_located(self) -> bool:
        """Whether the offset is the spacecraft's own, or at least its block's."""
        return all(part.known or part.is_median for part in self.parts)


class Link(Signal):
    """A signal, together with the receiver or satellite at its far end.

    Each term takes a segment and the body axes to use there, so that a caller can ask what another
    attitude would give.
    """

    def __init__(
        self, solution: Solution, far_end: Receiver, frequency: Frequency, channel: int | None
    ) -> None:
        super().__init__(solution, frequency, channel, far_end.satellite)
        self.far_end = far_end

    def column(self, term: Callable[[Segment, Floats], Floats]) -> Floats:
        return np.asarray(self.solution.gathered(lambda segment: term(segment, segment.axes)))

    @property
    def reliable(self) -> Flags:
        far = self.far_end.satellite
        here: Flags = self.solution.reliable.copy()
        # A band that the satellite lacks is refused by the terms that need it.
        with suppress(NoSuchBandError):
            here &= self.has_own_antenna()
        return here if far is None else here & far.at(self.solution.seconds).reliable

    def by_yaw(self, term: Callable[[Segment, Floats], Floats]) -> Floats:
        return self.column(lambda s, axes: terms.by_yaw(s.geometry, axes, lambda a: term(s, a)))

    def direction(self, segment: Segment) -> Floats:
        return terms.line_of_sight(
            segment.geometry.position, self.far_end.positions(segment.seconds)
        )

    def range(self, segment: Segment, axes: Floats) -> Floats:
        return terms.offset_range(self.antenna(segment).offset, axes, self.direction(segment))

    def pattern(self, segment: Segment, axes: Floats) -> Floats:
        antenna = self.antenna(segment)
        if not antenna.has_pattern:
            return np.zeros(segment.seconds.size)
        return antenna.pattern(terms.pattern_angles(axes, self.direction(segment)))

    def windup(self, segment: Segment, axes: Floats) -> Floats:
        """In cycles, without whole turns. Each end's plugin has its say on its own antenna."""
        direction, other = self.direction(segment), self.far_end.axes(segment.seconds)
        model = segment.model
        far = self.far_end.attitude_at(segment.seconds)
        if far is None or all(each.model.has_plain_antenna for each in far.segments):
            return model.windup(segment.geometry, axes, direction, other)

        def seen_from_there(there: Segment) -> Floats:
            rows = segment.seconds.searchsorted(there.seconds)
            return there.model.windup(there.geometry, there.axes, -direction[rows], axes[rows])

        cycles = np.asarray(far.gathered(seen_from_there))
        if model.has_plain_antenna:
            return cycles
        # The wind-up is the difference of two dipoles' angles, so the two ends' changes add up.
        here = model.windup(segment.geometry, axes, direction, other)
        return np.asarray(cycles + here - dipole_windup(axes, direction, other))

    @cached_property
    def windup_cycles(self) -> Floats:
        """With every whole turn since the earliest epoch."""
        seconds = self.solution.seconds
        dense = filled_in(np.unique(seconds))
        followed = self.solution if np.array_equal(dense, seconds) else self.solution.at(dense)
        cycles = unwrapped(followed.gathered(lambda s: self.windup(s, s.axes)))
        return cycles[dense.searchsorted(seconds)]
