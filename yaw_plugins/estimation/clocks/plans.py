"""What to do with each turn, and the configuration that matches the clocks as they are."""

import math
from collections.abc import Iterator, Sequence
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats
from ...geometry.sampling import runs
from ...geometry.time import to_time
from ...host.overrides import Override
from ..toolkit import grouped
from .readings import TurnReading
from .turns import MATERIAL, MODEL, NOMINAL, Turn
from .verdicts import Verdict
from .windows import Exclusion

MAY_STEP = "the clock may step by a whole cycle"
_STEPS = "the clock steps by a whole cycle"


class Action(StrEnum):
    """What a PPP user should do with one turn."""

    USE_MODEL = "use_model"
    CONVERT = "convert"
    LEAVE_OUT = "leave_out"
    UNKNOWN = "unknown"


class TurnPlan(NamedTuple):
    """The action for one turn, which the advice, the configuration and the conversion follow.

    why:        why the turn cannot be used, if that is so. An `Objection` must be kept as it is
    yaw:        the candidate that the turn was made with, if that is known
    correction: the metres to take out of the clock, at the turn's `seconds`
    """

    verdict: Verdict
    reading: TurnReading
    action: Action
    why: str = ""
    yaw: str | None = None
    correction: Floats | None = None

    @property
    def turn(self) -> Turn:
        return self.reading.turn

    @property
    def cycles_taken_out(self) -> int:
        if self.correction is None:
            return 0
        return round((self.correction[-1] - self.correction[0]) / self.turn.cycle)


def plan_for(verdict: Verdict, reading: TurnReading, is_converted: bool) -> TurnPlan:
    """Decides what to do with one turn. `is_converted` says that its file bears our mark."""
    yaw = verdict.finding.yaw
    if yaw is None or not verdict.scope.covers(reading):
        return _plan_beyond_the_scope(verdict, reading)
    if doubt := _doubt_on_yaw(reading, yaw):
        return TurnPlan(verdict, reading, Action.LEAVE_OUT, doubt)
    if yaw == MODEL and not reading.cycles:
        return TurnPlan(verdict, reading, Action.USE_MODEL, yaw=yaw)
    correction = _correction(reading, yaw)
    if not verdict.is_decided:
        obstacle = _STEPS
    elif is_converted:
        obstacle = "its file was converted already"
    else:
        obstacle = _fault_of_correction(reading, correction)
    if obstacle:
        return TurnPlan(verdict, reading, Action.LEAVE_OUT, obstacle, yaw)
    return TurnPlan(verdict, reading, Action.CONVERT, yaw=yaw, correction=correction)


def _plan_beyond_the_scope(verdict: Verdict, reading: TurnReading) -> TurnPlan:
    if reading.cycles:
        return TurnPlan(verdict, reading, Action.LEAVE_OUT, _STEPS)
    if reading.turn.regime in verdict.regimes:
        if MODEL in verdict.finding.ruled_out and not verdict.is_decided:
            return TurnPlan(verdict, reading, Action.LEAVE_OUT, "the clocks do not fit the model")
        if verdict.finding.yaw:
            why = "the verdict does not cover this satellite on this day"
            return TurnPlan(verdict, reading, Action.LEAVE_OUT, why)
    return TurnPlan(verdict, reading, Action.UNKNOWN, "the producer's yaw is not known")


def _doubt_on_yaw(reading: TurnReading, yaw: str) -> str:
    """Why this turn may not hold the yaw of its verdict. It is empty if there is no such doubt."""
    turn = reading.turn
    if yaw not in turn.yaws or reading.contradicts(yaw):
        return "it was made with another yaw"
    if reading.fault is Exclusion.JUMPS or reading.fault is Exclusion.PREDICTED:
        return reading.fault.value
    if reading.cycles == -turn.direction:
        return "the satellite turned against the model's way"
    if reading.cycles is None and (turn.net_cycles(yaw) or reading.may_step):
        return MAY_STEP
    return ""


def _correction(reading: TurnReading, yaw: str) -> Floats | None:
    """The candidate's shape, tilted to end on its whole cycles. None if it ends far from them."""
    turn, cycles = reading.turn, reading.cycles or 0
    shape = turn.shape(yaw, cycles)
    misclosure = shape[-1] - cycles * turn.cycle
    if turn.radians(abs(misclosure)) > MATERIAL:
        return None
    return shape - misclosure * np.linspace(0, 1, shape.size)


def _fault_of_correction(reading: TurnReading, correction: Floats | None) -> str:
    """Why the correction must not be made. It is empty if the clock comes out flatter."""
    if correction is None:
        return "the two yaws differ beyond the turn"
    flattening = reading.window.flattening(correction)
    if math.isnan(flattening):
        return f"a conversion cannot be checked, since {reading.fault}"
    return "it does not come out flatter" if flattening <= 0 else ""


def overrides_for(verdicts: Sequence[Verdict], plans: Sequence[TurnPlan]) -> Iterator[Override]:
    """The producer's law within each verdict's scope, and a mark on each turn that may differ."""
    for verdict in verdicts:
        yaw = verdict.finding.yaw
        if yaw and yaw != MODEL:
            yield from _law_overrides(verdict, yaw)
    for plan in plans:
        if why := _why_unmatched(plan):
            start, end = to_time(math.floor(plan.turn.start)), to_time(math.ceil(plan.turn.end))
            mark = {"unreliable": f"in the clocks, {why}"}
            yield Override(plan.turn.satellite.svn, None, mark, start, end)


def _law_overrides(verdict: Verdict, yaw: str) -> Iterator[Override]:
    """One override for each satellite and run of days, cut to the times that were examined."""
    covered = filter(verdict.scope.covers, verdict.readings)
    for svn, readings in sorted(grouped(covered, lambda each: each.turn.satellite.svn).items()):
        starts, ends = np.transpose(sorted({each.examined for each in readings}))
        for run in runs(starts[1:] > ends[:-1]):
            start, end = to_time(round(starts[run][0])), to_time(round(ends[run][-1]))
            if yaw == NOMINAL:
                yield Override(svn, NOMINAL, {}, start, end)
            else:
                yield Override(svn, None, {"variant": yaw}, start, end)


def _why_unmatched(plan: TurnPlan) -> str:
    """Why no configuration gives the yaw that this turn was made with. It is empty if one does."""
    if plan.yaw is None:
        return plan.why
    if (plan.reading.cycles or 0) != plan.turn.net_cycles(plan.yaw):
        return "the producer turned the other way, which makes a whole cycle"
    return ""
