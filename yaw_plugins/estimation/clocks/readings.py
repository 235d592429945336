"""What one turn shows: its whole cycles, and its share of one candidate against another."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cached_property
from typing import TypeVar

from ...base.arrays import Floats
from ...geometry.constants import DAY
from ...host.request import Flight
from ..toolkit import UNKNOWN, Estimate
from .jumps import MARGIN, jumps_in, step_lasts
from .series import Series
from .turns import MODEL, NOMINAL, Candidates, Turn
from .windows import JUMPS, Window, quiet_changes

_Item = TypeVar("_Item")
_Key = TypeVar("_Key")

# Standard errors: to claim something, and to be consistent with it.
SURE, CONSISTENT = 4.0, 3.0
# No producer's yaw is exactly a candidate's, so a share has this error beside its own.
TOLERANCE = 0.05
# Cycles. Half a cycle is what a sudden flip of nominal yaw leaves.
_LEAST_STEP = 2 / 3
# Producers differ on the way round only below this beta, through their Sun or their yaw bias.
_WAY_IN_DOUBT = math.radians(1.2)
# In the blocks that turn all through the shadow, the cooling clock and the antenna's offset move
# the clock by as much as the yaw does, and no sunlit window shows that error.
IN_SHADOW = "a shadow turn"


class Reading:
    """One turn in one day's clocks. `reason` says why it has no say in a verdict, if it has none.

    `examined` is the part of that day, in GPS seconds, in which the satellite was asked for.
    """

    def __init__(
        self, series: Series, turn: Turn, quiet: Floats, examined: tuple[float, float]
    ) -> None:
        window = Window(series, turn, quiet)
        if window.is_seen and (jumps := jumps_in(window)).any():
            window = Window(series, turn, quiet, jumps=jumps)
        self.window, self.turn, self.examined = window, turn, examined
        self.day = int(series.seconds[0] // DAY)
        self._shares: dict[tuple[str, str], Estimate] = {}
        self.fault = JUMPS if window.jumped[window.within(MARGIN)].any() else window.reason
        self.reason = self.fault
        if not self.fault and turn.regime == "shadow":
            self.reason = IN_SHADOW
        elif not (self.fault or turn.reliable):
            self.reason = "the model is not reliable in this turn"

    @property
    def is_of_its_day(self) -> bool:
        """A turn that runs into the next day is read on both days, and counted on one."""
        return self.turn.time // DAY == self.day

    @cached_property
    def step(self) -> Estimate:
        """In cycles, whatever the share of nominal yaw."""
        turn = self.turn
        if self.fault:
            return UNKNOWN
        return self.window.fit([turn.cycle * turn.progress(MODEL), turn.shape(NOMINAL)])

    @cached_property
    def cycles(self) -> int | None:
        """The whole cycles that a wrong way round left for good. None if the clock cannot tell."""
        turn = self.turn
        if self.fault or turn.regime == "shadow" or self.step.sigma > 1 / CONSISTENT:
            return None
        nearest = round(self.step.value)
        if self.step.sigmas_from(nearest, TOLERANCE) > CONSISTENT or abs(nearest) > 1:
            return None
        if not nearest:
            return 0 if min(map(self.step.sigmas_from, (1, -1))) > CONSISTENT else None
        is_whole = abs(self.step.value) > _LEAST_STEP and self.step.sigmas_from(0) > SURE
        is_in_doubt = abs(turn.beta) < _WAY_IN_DOUBT or any(map(turn.own_cycles, turn.yaws))
        return nearest if is_whole and is_in_doubt and step_lasts(self.window, nearest) else None

    @property
    def may_step(self) -> bool:
        """Whether the clock moves by over half a cycle, be that a whole cycle or not."""
        return abs(self.step.value) > 0.5 and self.step.sigmas_from(0) > CONSISTENT

    def share(self, first: str = MODEL, second: str = NOMINAL) -> Estimate:
        """0 if the clock was made with the first candidate, and 1 if with the second."""
        if self.fault:
            return UNKNOWN
        if (second, first) in self._shares:
            value, sigma = self._shares[second, first]
            return Estimate(1 - value, sigma)
        if (first, second) not in self._shares:
            turn = self.turn
            base, other = (turn.shape(name, self.cycles or 0) for name in (first, second))
            unknown_step = [turn.progress(MODEL)] if self.cycles is None else []
            self._shares[first, second] = self.window.fit([other - base, *unknown_step], base)
        return self._shares[first, second]

    def contradicts(self, name: str) -> bool:
        """Whether this turn by itself is surely not that of the candidate."""
        others = (other for other in self.turn.yaws if other != name)
        return not self.reason and any(
            self.share(name, other).sigmas_from(0, TOLERANCE) > SURE for other in others
        )


def readings_of(
    day: Mapping[str, Series], flights: Mapping[str, Flight], candidates: Candidates
) -> Iterator[Reading]:
    for sat in (sat for sat in day if sat in flights):
        series, flight = day[sat], flights[sat]
        if not flight.covers(series.seconds).any():
            continue
        first, last = series.seconds[[0, -1]].tolist()
        turns = candidates.turns(flight.trajectory, first, last, with_overhang=True)
        quiet = quiet_changes(series, [(turn.start, turn.end) for turn in turns])
        midnight = first // DAY * DAY
        for turn in turns:
            time = min(max(turn.time, first), last)
            for start, end in flight.spans:
                if start <= time < end:
                    examined = max(start, midnight), min(end, midnight + DAY)
                    yield Reading(series, turn, quiet, examined)
                    break


def grouped(items: Iterable[_Item], key: Callable[[_Item], _Key]) -> dict[_Key, list[_Item]]:
    groups: dict[_Key, list[_Item]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return groups
