"""What is to be done with each turn. The advice, the configuration and the conversion follow it."""

import math
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats
from .readings import Reading
from .turns import MATERIAL, MODEL
from .verdicts import Verdict
from .windows import JUMPS, PREDICTED


class Action(StrEnum):
    USE_MODEL = "use_model"
    CONVERT = "convert"
    LEAVE_OUT = "leave_out"
    UNKNOWN = "unknown"


class Plan(NamedTuple):
    """One turn's `action`, and `why` if it cannot be used.

    yaw:        the candidate that the turn was made with, if that is known
    correction: the metres to take out of the clock, at the turn's own times
    """

    verdict: Verdict
    reading: Reading
    action: Action
    why: str = ""
    yaw: str | None = None
    correction: Floats | None = None

    @property
    def cycles_taken_out(self) -> int:
        if self.correction is None:
            return 0
        return round((self.correction[-1] - self.correction[0]) / self.reading.turn.cycle)


def plan_for(verdict: Verdict, reading: Reading, is_converted: bool) -> Plan:
    """`is_converted` says that the turn's file bears the mark, and so cannot be converted again."""
    turn, yaw = reading.turn, verdict.finding.yaw
    if yaw is None or not verdict.scope.holds(reading):
        return _beyond_the_scope(verdict, reading)

    def left_out(why: str, known_yaw: str | None = yaw) -> Plan:
        return Plan(verdict, reading, Action.LEAVE_OUT, why, known_yaw)

    if yaw not in turn.yaws or reading.contradicts(yaw):
        return left_out("it was made with another yaw", None)
    if reading.fault in (JUMPS, PREDICTED):
        return left_out(reading.fault, None)
    if reading.cycles == -turn.direction:
        return left_out("the satellite turned against the model's way", None)
    if reading.cycles is None and (turn.own_cycles(yaw) or reading.may_step):
        return left_out("the clock may step by a whole cycle", None)
    if yaw == MODEL and not reading.cycles:
        return Plan(verdict, reading, Action.USE_MODEL, yaw=yaw)
    if not verdict.is_decided:
        return left_out("the clock steps by a whole cycle")
    if is_converted:
        return left_out("its file was converted already")
    correction = _closed(reading, yaw)
    if correction is None:
        return left_out("the two yaws differ beyond the turn")
    flattening = reading.window.flattening(correction)
    if math.isnan(flattening):
        return left_out(f"a conversion cannot be checked, since {reading.fault}")
    if flattening <= 0:
        return left_out("it does not come out flatter")
    return Plan(verdict, reading, Action.CONVERT, yaw=yaw, correction=correction)


def _beyond_the_scope(verdict: Verdict, reading: Reading) -> Plan:
    turn = reading.turn
    if reading.cycles:
        return Plan(verdict, reading, Action.LEAVE_OUT, "the clock steps by a whole cycle")
    had_a_say = turn.regime in verdict.regimes
    if had_a_say and MODEL in verdict.finding.ruled_out and not verdict.is_decided:
        return Plan(verdict, reading, Action.LEAVE_OUT, "the clocks do not fit the model")
    if had_a_say and verdict.finding.yaw:
        why = "the verdict does not cover this satellite on this day"
        return Plan(verdict, reading, Action.LEAVE_OUT, why)
    return Plan(verdict, reading, Action.UNKNOWN, "the producer's yaw is not known")


def _closed(reading: Reading, yaw: str) -> Floats | None:
    """The candidate's shape, made to end on its whole cycles. None if it ends far from them."""
    turn, cycles = reading.turn, reading.cycles or 0
    shape = turn.shape(yaw, cycles)
    rest = shape[-1] - cycles * turn.cycle
    if abs(rest) / turn.cycle * math.tau > MATERIAL:
        return None
    return np.asarray(shape - rest * np.linspace(0, 1, shape.size))
