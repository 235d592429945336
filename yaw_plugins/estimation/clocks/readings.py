"""What one turn shows: its jumps, its whole cycles, and its share of each candidate."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import product

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...base.arrays import Flags, Floats
from ...geometry.constants import DAY
from ...host.request import Flight
from ..toolkit import UNKNOWN, Estimate
from .series import Series
from .turns import MODEL, NOMINAL, Candidates, Turn
from .windows import FEWEST_FOR_A_RATE, JUMP_SIGMAS, Exclusion, Window, quiet_changes

# A claim takes 4 standard errors, and a value within 3 of another is consistent with it.
SURE = 4.0
CONSISTENT = 3.0
# No producer's yaw is exactly a candidate's, so a share has this error beside its own.
TOLERANCE = 0.05
# A sudden flip of nominal yaw leaves half a cycle, so a step must be well over that to be whole.
_LEAST_STEP_CYCLES = 2 / 3
# Producers differ on the way round only below this beta, through their Sun or their yaw bias.
_WAY_IN_DOUBT_BETA = math.radians(1.2)
# A jump so near to a turn spoils it, and a step must outlast the turn by as much.
_MARGIN_S = 1200.0
# A producer's turn may be so much earlier or later than its candidate's.
_MISTIMING_S = 150.0


@dataclass(frozen=True, eq=False)
class TurnReading:
    """What one day's clock shows of one turn.

    `examined` is the part of that day, in GPS seconds, in which the satellite was asked for.
    """

    window: Window
    examined: tuple[float, float]
    _shares: dict[tuple[str, str], Estimate] = field(default_factory=dict, init=False)

    @property
    def turn(self) -> Turn:
        return self.window.turn

    @property
    def day(self) -> int:
        return int(self.window.series.seconds[0] // DAY)

    @property
    def is_of_its_day(self) -> bool:
        """A turn that runs into the next day is read on both days, and counted on one."""
        return self.turn.time // DAY == self.day

    @cached_property
    def fault(self) -> Exclusion | None:
        """What is wrong with the clock, if nothing can be fitted to it."""
        if self.window.jumped[self.window.within(_MARGIN_S)].any():
            return Exclusion.JUMPS
        return self.window.reason

    @property
    def exclusion(self) -> Exclusion | None:
        """Why the turn has no say in a verdict, if it has none."""
        if self.fault:
            return self.fault
        if self.turn.is_shadow:
            # In the blocks that turn all through the shadow, the cooling clock and the antenna's
            # offset move the clock by as much as the yaw does. No sunlit window shows that error.
            return Exclusion.SHADOW
        if not self.turn.reliable:
            return Exclusion.UNRELIABLE
        return None

    @cached_property
    def step(self) -> Estimate:
        """The cycles by which the clock steps across the turn, at any share of nominal yaw."""
        if self.fault:
            return UNKNOWN
        one_cycle = self.turn.cycle * self.turn.progress(MODEL)
        return self.window.fit([one_cycle, self.turn.shape(NOMINAL)])

    @property
    def may_step(self) -> bool:
        """Whether the clock moves by over half a cycle, be that a whole cycle or not."""
        return abs(self.step.value) > 0.5 and self.step.sigmas_from(0) > CONSISTENT

    @cached_property
    def cycles(self) -> int | None:
        """The whole cycles that a wrong way round left for good. None if the clock cannot tell."""
        turn, step = self.turn, self.step
        if self.fault or turn.is_shadow or step.sigma > 1 / CONSISTENT:
            return None
        nearest = round(step.value)
        if abs(nearest) > 1 or step.sigmas_from(nearest, TOLERANCE) > CONSISTENT:
            return None
        if nearest == 0:
            rules_out_a_cycle = min(step.sigmas_from(1), step.sigmas_from(-1)) > CONSISTENT
            return 0 if rules_out_a_cycle else None
        is_whole = abs(step.value) > _LEAST_STEP_CYCLES and step.sigmas_from(0) > SURE
        is_way_in_doubt = abs(turn.beta) < _WAY_IN_DOUBT_BETA or any(
            turn.net_cycles(name) for name in turn.yaws
        )
        if is_whole and is_way_in_doubt and _step_lasts(self.window, nearest):
            return nearest
        return None

    def share(self, first: str = MODEL, second: str = NOMINAL) -> Estimate:
        """It is 0 if the clock was made with the first candidate, and 1 if with the second."""
        if self.fault:
            return UNKNOWN
        # A verdict asks for each pair many times and in both orders, so fits are kept for speed.
        if (second, first) in self._shares:
            opposite = self._shares[second, first]
            return Estimate(1 - opposite.value, opposite.sigma)
        if (first, second) not in self._shares:
            self._shares[first, second] = self._fit_share(first, second)
        return self._shares[first, second]

    def _fit_share(self, first: str, second: str) -> Estimate:
        of_first = self.turn.shape(first, self.cycles or 0)
        of_second = self.turn.shape(second, self.cycles or 0)
        shapes = [of_second - of_first]
        if self.cycles is None:
            # A step of unknown size is estimated too, so that it cannot pass for a share.
            shapes.append(self.turn.progress(MODEL))
        return self.window.fit(shapes, less=of_first)

    def contradicts(self, name: str) -> bool:
        """Whether this turn by itself shows that the clock was not made with the candidate."""
        rivals = (rival for rival in self.turn.yaws if rival != name)
        return not self.exclusion and any(
            self.share(name, rival).sigmas_from(0, TOLERANCE) > SURE for rival in rivals
        )


def readings_of(
    day: Mapping[str, Series], flights: Mapping[str, Flight], candidates: Candidates
) -> Iterator[TurnReading]:
    """Reads each turn of the chosen satellites in one day's clocks."""
    for sat, series in day.items():
        if sat not in flights or not flights[sat].covers(series.seconds).any():
            continue
        first, last = series.seconds[[0, -1]].tolist()
        midnight = first // DAY * DAY
        turns = candidates.turns(flights[sat].trajectory, first, last, with_overhang=True)
        quiet = quiet_changes(series, [(turn.start, turn.end) for turn in turns])
        for turn in turns:
            time_in_day = min(max(turn.time, first), last)
            for start, end in flights[sat].spans:
                if start <= time_in_day < end:
                    examined = max(start, midnight), min(end, midnight + DAY)
                    yield TurnReading(without_jumps(Window(series, turn, quiet)), examined)
                    break


def without_jumps(window: Window) -> Window:
    """The window without the changes that are too large, or too sudden, for any yaw."""
    if not window.shows_the_turn:
        return window
    turn = window.turn
    limit = JUMP_SIGMAS * window.series.noise
    shapes, residuals = [], []
    for name, cycles in product(turn.yaws, (0, 1, -1)):
        shapes.append(turn.shape(name, cycles))
        residuals.append(window.residuals(shapes[-1]))
        if np.abs(residuals[-1]).max() < limit:
            # This yaw explains every change.
            return window
    without_yaw = window.residuals(np.zeros(turn.seconds.size))
    is_too_large = np.abs(without_yaw) > limit + _largest_change_by_yaw(window, shapes)
    best_residuals = min(residuals, key=lambda each: float(each @ each))
    return replace(window, known_jumps=is_too_large | _stands_alone(best_residuals, limit))


def _largest_change_by_yaw(window: Window, shapes: list[Floats]) -> Floats:
    """The most metres that any of the shapes, a little early or late, gives to each change."""
    on_time = np.abs([window.sampled(shape) for shape in shapes]).max(axis=0)
    steps = math.ceil(_MISTIMING_S / (window.seconds[1] - window.seconds[0]))
    return sliding_window_view(np.pad(on_time, steps), 2 * steps + 1).max(axis=1)


def _stands_alone(residuals: Floats, limit: float) -> Flags:
    """Which residuals are over the limit, and over twice their neighbours of the same sign.

    The yaw of a producer whose law is no candidate misfits too, but in a run of one sign.
    """
    padded, sign = np.pad(residuals, 1), np.sign(residuals)
    larger_neighbour = np.maximum(sign * padded[:-2], sign * padded[2:])
    return (np.abs(residuals) > limit) & (np.abs(residuals) > 2 * larger_neighbour)


def _step_lasts(window: Window, cycles: int) -> bool:
    """Whether the clock comes out of the turn at a new level, and stays there."""
    turn, starts = window.turn, window.seconds[:-1]
    outside = window.used & ~window.inside
    before, after = outside & (starts < turn.start), outside & (starts > turn.start)
    has_both_rates = min(before.sum(), after.sum()) >= FEWEST_FOR_A_RATE
    if not has_both_rates or window.seconds[-1] < turn.end + _MARGIN_S:
        return False
    if window.jumped[starts > turn.start].any():
        return False
    changes = window.changes / turn.cycle
    rate_before, rate_after = changes[before].mean(), changes[after].mean()
    # A clock that bends passes for a step in the fit, but not between its two rates.
    step = np.sum(changes[window.inside] - (rate_before + rate_after) / 2)
    # A dip comes back to where the clock was heading.
    levels = np.cumsum((changes - rate_before) * (window.inside | after))[after]
    return bool(abs(step - cycles) < 0.5 and levels.mean() * cycles > 0.5)
