"""What one turn shows: its whole cycles, and its share of one candidate against another."""

from collections.abc import Iterator, Mapping
from functools import cached_property

import numpy as np

from ...host.request import Flight
from .series import Series
from .turns import MODEL, NOMINAL, Candidates
from .windows import JUMP, UNKNOWN, Estimate, Window, quiet_changes

# Standard errors: to claim something, and to be consistent with it.
SURE, CONSISTENT = 4.0, 3.0
# No producer's yaw is exactly a candidate's, so a share has this error beside its own.
TOLERANCE = 0.05
# Cycles. Half a cycle is what a sudden flip of nominal yaw leaves.
_LEAST_STEP = 2 / 3
# In the blocks that turn all through the shadow, the cooling clock and the antenna's offset move
# the clock by as much as the yaw does, and no sunlit window shows that error.
IN_SHADOW = "a shadow turn"


class Reading:
    """`reason` says why the turn has no say in a verdict, if it has none."""

    def __init__(self, window: Window) -> None:
        self.window, self.turn = window, window.turn
        self._shares: dict[tuple[str, str], Estimate] = {}
        self.fault = window.reason or ("the clock jumps" if self._has_jump() else "")
        self.reason = self.fault
        if not self.fault and self.turn.regime == "shadow":
            self.reason = IN_SHADOW
        elif not (self.fault or self.turn.reliable):
            self.reason = "the model is not reliable in this turn"

    def _has_jump(self) -> bool:
        """Whether one change stands out alone, whichever candidate and way round is taken."""
        window, turn = self.window, self.turn
        misfits = (
            np.sort(np.abs(window.misfit(turn.shape(name, cycles))))
            for name in turn.yaws
            for cycles in (0, 1, -1)
        )
        best = np.zeros(2)
        for misfit in misfits:
            if misfit[-1] < JUMP * window.noise:
                return False
            best = misfit if not best.any() or misfit @ misfit < best @ best else best
        return bool(best[-1] > 2 * best[-2])

    @cached_property
    def step(self) -> Estimate:
        """In cycles, whatever the share of nominal yaw."""
        turn = self.turn
        if self.fault:
            return UNKNOWN
        return self.window.fit([turn.cycle * turn.progress(MODEL), turn.shape(NOMINAL)])

    @cached_property
    def cycles(self) -> int | None:
        """None if the clock cannot tell."""
        if self.fault or self.turn.regime == "shadow" or self.step.sigma > 1 / CONSISTENT:
            return None
        nearest = round(self.step.value)
        if self.step.sigmas_from(nearest, TOLERANCE) > CONSISTENT or abs(nearest) > 1:
            return None
        if nearest:
            is_whole = abs(self.step.value) > _LEAST_STEP and self.step.sigmas_from(0) > SURE
            return nearest if is_whole else None
        return 0 if min(map(self.step.sigmas_from, (1, -1))) > CONSISTENT else None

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
        turns = candidates.turns(flight.trajectory, series.seconds[0], series.seconds[-1])
        quiet = quiet_changes(series, [(turn.start, turn.end) for turn in turns])
        for turn in turns:
            if flight.wants(np.array([turn.time]))[0]:
                yield Reading(Window(series, turn, quiet))
