"""What to take out of one satellite's clock, so that it is as if made with the model.

Where the user gives an order, which says what the clocks were made with, the whole clock is
corrected. Otherwise only the turns are corrected whose plan is to convert them.
"""

import math
import os
from collections.abc import Mapping, Sequence
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from ...base.arrays import Flags, Floats
from ...catalogue.blocks import blocks_named
from ...errors import YawError, warn
from ...formats.files.text import FilePath
from ...geometry.constants import DAY
from ...host.overrides import Override
from ...host.solution import Solution, Spans
from .plans import MAY_STEP, Action, TurnPlan
from .readings import SURE, TOLERANCE
from .turns import MATERIAL, MODEL, NOMINAL, Candidates
from .windows import Exclusion

# In an order by block, this stands for every block that has the candidate.
ANY_BLOCK = ""
# A turn that gets rougher by fewer variances of the clock's noise may do so by chance.
_ROUGHER_VARIANCES = 4.0
_NO_CHANGE_M = 1e-5
_SAME_YAW_CYCLES = 1e-4


class Objection(StrEnum):
    """How a turn shows that the user's order may be wrong."""

    ROUGHER = "the conversion that was ordered makes it rougher"
    ANOTHER_YAW = "the clock was made with another yaw than the one that was ordered"


class Correction(NamedTuple):
    """The model's yaw less the producer's at GPS `seconds`, in cycles of `cycle` metres."""

    seconds: Floats
    cycles: Floats
    cycle: float
    reliable: Flags


class Treatment(NamedTuple):
    """What a conversion does to one satellite's clock.

    correction: None if the clock needs none
    spans:      where both the model's yaw and the producer's are known
    plans:      how each turn stands once the correction is made
    made_with:  the names of the yaws that are taken out
    notes:      what the user is to know of this satellite
    """

    correction: Correction | None
    spans: Spans
    plans: list[TurnPlan]
    made_with: set[str]
    notes: list[str]
    is_ordered: bool = False
    is_partly_examined: bool = False
    has_unconfirmed_cycle: bool = False


class Order(NamedTuple):
    """The yaw that the user says one clock was made with, at the model's times.

    It is known within the `spans`. `candidate` is None if it comes from ORBEX files.
    """

    candidate: str | None
    yaw: Floats
    spans: Spans
    reliable: Flags

    @property
    def name(self) -> str:
        return self.candidate or "the ORBEX file"


class Orders:
    """The user's orders: candidates' names by block, and ORBEX files. A name comes first."""

    def __init__(
        self, candidates: Candidates, names: Mapping[str, str], orbex: Sequence[FilePath]
    ) -> None:
        self._candidates = candidates
        self._names = {block: name.strip().lower() for block, name in names.items()}
        self._orbex = orbex
        self._used_blocks: set[str] = set()
        self._used_orbex: set[FilePath] = set()

    def for_satellite(self, model: Solution) -> Order | None:
        return self._by_name(model) or self._from_orbex(model)

    def _by_name(self, model: Solution) -> Order | None:
        offered = [MODEL, NOMINAL, *self._candidates.variants(model)]
        every_block = set(self._candidates.router.catalogue.blocks.values())
        matching = [
            block
            for block in self._names
            if block and model.model.satellite.block in blocks_named(block, every_block)
        ]
        for block in [*matching, ANY_BLOCK]:
            name = self._names.get(block)
            if name is not None and name in offered:
                self._used_blocks.add(block)
                yaw = self._candidates.yaw(name, model)
                return Order(name, yaw, _whole_span(model), np.full(len(model), True))
        return None

    def _from_orbex(self, model: Solution) -> Order | None:
        router = self._candidates.router
        first, last = model.seconds[0], model.seconds[-1]
        paths, spans = [], []
        for path in self._orbex:
            parts = router.records_in(path, model.model.satellite, first)
            reached = [
                (max(p.seconds[0] - p.spacing, first), min(p.seconds[-1] + p.spacing, last))
                for p in parts
                if p.seconds[0] < last and p.seconds[-1] > first
            ]
            if reached:
                self._used_orbex.add(path)
                paths.append(os.fspath(path))
                spans += reached
        if not paths:
            return None
        following = router.with_overrides([Override(model.sat, None, {"attitude_file": paths})])
        recorded = Solution(following, model.trajectory, model.seconds)
        return Order(None, recorded.yaw, spans, recorded.reliable)

    def check_all_used(self) -> None:
        """Refuses a name that served no satellite, and warns of such an ORBEX file."""
        unused_blocks = self._names.keys() - self._used_blocks
        if unused_blocks:
            block = min(unused_blocks)
            if block and self._names[block] in (MODEL, NOMINAL):
                raise YawError(f"none of these clocks is of a chosen satellite of {block}")
            what = f"a satellite of {block}" if block else "any of these satellites"
            raise YawError(f"{self._names[block]!r} is not model, nominal or a variant of {what}")
        cause = "it holds none of these satellites at these times"
        if self._names:
            cause = f"--made-with comes first, or else {cause}"
        for path in dict.fromkeys(self._orbex):
            if path not in self._used_orbex:
                warn(f"{os.fspath(path)} is not used: {cause}")


def treat_as_planned(model: Solution, plans: list[TurnPlan], candidates: Candidates) -> Treatment:
    """Takes out the shape of each turn that is to be converted, and its whole cycles after it."""
    seconds = model.seconds
    in_turns, after_turns = np.zeros(seconds.size), np.zeros(seconds.size)
    made_with = set()
    for plan in sorted(plans, key=lambda plan: plan.reading.day):
        turn, day = plan.turn, plan.reading.day
        first, last = max(turn.seconds[0], day * DAY), min(turn.seconds[-1], (day + 1) * DAY)
        rows = (seconds >= first) & (seconds <= last)
        # Both days have the epoch at midnight, and the later one's plan holds there.
        in_turns[rows] = 0.0
        if plan.correction is not None and plan.yaw:
            in_turns[rows] = np.interp(seconds[rows], turn.seconds, plan.correction) / turn.cycle
            after_turns[seconds > last] += plan.reading.cycles or 0
            made_with.add(plan.yaw)
    notes = []
    if any(plan.action is Action.UNKNOWN for plan in plans):
        notes.append("left in the turns whose yaw is not known")
    correction = _correction(model, after_turns + in_turns, candidates)
    return Treatment(correction, _whole_span(model), plans, made_with, notes)


def treat_as_ordered(
    model: Solution, plans: list[TurnPlan], candidates: Candidates, order: Order
) -> Treatment:
    """Takes out the model's yaw less the ordered one throughout, and then checks each turn."""
    cycles = (np.unwrap(model.yaw) - np.unwrap(order.yaw)) / math.tau
    notes = []
    if (~order.reliable & (model.regime != "nominal")).any():
        notes.append("in a turn where the ORBEX file is sparse, has a gap or is marked unreliable")
    # Records show which way round the producer went. A candidate's name does not, so the whole
    # cycles that the clock shows take the place of the candidate's.
    has_unconfirmed_cycle = False
    for plan in plans:
        if not (order.candidate and plan.reading.is_of_its_day):
            continue
        turn, observed = plan.turn, plan.reading.cycles
        name = order.candidate if order.candidate in turn.yaws else MODEL
        if observed is None:
            has_unconfirmed_cycle |= turn.net_cycles(name) != 0
            continue
        if observed == -turn.direction:
            # The producer turned as the model does, so a user of the model needs this step.
            notes.append("with a step left in, where the model turns the wrong way too")
            observed = 0
        step = (observed - turn.net_cycles(name)) * turn.progress(name)
        cycles += np.interp(model.seconds, turn.seconds, step)
    return Treatment(
        _correction(model, cycles, candidates),
        order.spans,
        [_plan_after_order(plan, order, model.seconds, cycles) for plan in plans],
        {order.name},
        notes,
        is_ordered=True,
        has_unconfirmed_cycle=has_unconfirmed_cycle,
    )


def _correction(model: Solution, cycles: Floats, candidates: Candidates) -> Correction | None:
    """None if the two yaws differ by the same whole cycles throughout."""
    if np.abs(cycles - np.round(cycles[0])).max() > _SAME_YAW_CYCLES:
        cycle = candidates.cycle(model.model.satellite, model.seconds[0])
        return Correction(model.seconds, cycles, cycle, model.reliable)
    return None


def _plan_after_order(plan: TurnPlan, order: Order, seconds: Floats, cycles: Floats) -> TurnPlan:
    """How a turn stands once `cycles` are taken out of its clock at the GPS `seconds`."""
    turn, reading = plan.turn, plan.reading
    taken_out = turn.cycle * np.interp(turn.seconds, seconds, cycles)
    action = Action.CONVERT if np.ptp(taken_out) > _NO_CHANGE_M else Action.USE_MODEL
    done = plan._replace(action=action, why="", yaw=order.name, correction=taken_out - taken_out[0])
    in_turn = seconds[(seconds >= turn.start) & (seconds <= turn.end)]
    if not within(in_turn, order.spans).all():
        why = "it runs beyond the ORBEX records"
    elif reading.fault is Exclusion.PREDICTED:
        why = Exclusion.PREDICTED
    elif reading.window.flattening(taken_out) < -_ROUGHER_VARIANCES:
        why = Objection.ROUGHER
    elif _still_shows_a_yaw(plan, taken_out):
        why = Objection.ANOTHER_YAW
    elif reading.may_step and done.cycles_taken_out != round(reading.step.value):
        why = MAY_STEP
    else:
        return done
    return done._replace(action=Action.LEAVE_OUT, why=why)


def _still_shows_a_yaw(plan: TurnPlan, taken_out: Floats) -> bool:
    """Whether the block's verdict, or else the turn by itself, asks for another correction."""
    turn = plan.turn
    if plan.correction is not None:
        return turn.radians(float(np.ptp(plan.correction - taken_out))) > 2 * MATERIAL
    if plan.reading.exclusion:
        return False
    share = plan.reading.window.fit([turn.shape(NOMINAL), turn.progress(MODEL)], less=taken_out)
    return share.value > 0.5 and share.sigmas_from(0, TOLERANCE) > SURE


def _whole_span(model: Solution) -> Spans:
    return [(model.seconds[0], model.seconds[-1])]


def within(seconds: Floats, spans: Spans) -> Flags:
    """Which times lie in one of the spans, ends included."""
    return np.any([(seconds >= start) & (seconds <= end) for start, end in spans], axis=0)
