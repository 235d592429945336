"""One product's clocks as they would be if they had been made with the model.

What the user orders is done throughout. Otherwise only the turns that have a plan to be converted
are changed.
"""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from ...base.arrays import Flags, Floats
from ...errors import warn
from ...formats.files.caveats import Caveats
from ...geometry.constants import DAY
from ...host.request import Flight
from ...host.solution import Solution, Spans
from .advice import turns_in_words
from .changes import OVERHANG, Changes, Correction
from .orders import ORBEX, Order, Orders
from .plans import Action, Plan
from .products import Product, Source
from .readings import SURE, TOLERANCE, Reading, grouped
from .turns import FINE_STEP, MATERIAL, MODEL, NOMINAL, Candidates
from .windows import PREDICTED

# Variances of the clock's noise. A turn that gets rougher by less may do so by chance.
_WORSE = 4.0
_MADE_WORSE = "the conversion that was ordered makes it rougher"
_CONTRADICTED = "the clock was made with another yaw than the one that was ordered"
_NO_CHANGE_M = 1e-5


class Conversion:
    """`plans` say what was done with each turn, and `notes` list the satellites under that."""

    def __init__(
        self,
        product: Product,
        plans: Sequence[Plan],
        flights: Mapping[str, Flight],
        candidates: Candidates,
        orders: Orders,
    ) -> None:
        self._product, self._candidates = product, candidates
        self._corrections: dict[str, Correction] = {}
        # For each satellite, the spans in which both its attitudes are known.
        self._reach: dict[str, Spans] = {}
        self._ordered: set[str] = set()
        self._unconfirmed: set[str] = set()
        self._partly_examined: set[str] = set()
        self._made_with: dict[str, set[str]] = defaultdict(set)
        self.plans: list[Plan] = []
        self.notes: dict[str, list[str]] = defaultdict(list)
        by_sat = grouped(plans, lambda plan: plan.reading.turn.satellite.sat)
        for sat, clock in product.clocks.items():
            epochs, own = clock.seconds, by_sat.get(sat, [])
            grid = FINE_STEP * np.arange(epochs[0] // FINE_STEP, epochs[-1] // FINE_STEP + 1)
            grid = np.union1d(grid, epochs)
            if sat not in flights or not (near := flights[sat].trajectory.near(grid, 0.0)).any():
                self.notes["left, with no orbit or not chosen"].append(sat)
                continue
            model = Solution(candidates.router.quiet, flights[sat].trajectory, grid[near])
            if order := orders.for_satellite(model):
                self._follow_order(order, model, own)
                if not flights[sat].wants(model.seconds).all():
                    self._partly_examined.add(sat)
            else:
                self._follow_plans(model, own)

    def _follow_plans(self, model: Solution, plans: Sequence[Plan]) -> None:
        self.plans += plans
        self._reach[model.sat] = [(model.seconds[0], model.seconds[-1])]
        if any(plan.action == Action.UNKNOWN for plan in plans):
            self.notes["left in the turns whose yaw is not known"].append(model.sat)
        whole, fraction = np.zeros((2, model.seconds.size))
        for plan in sorted(plans, key=lambda plan: plan.reading.day):
            reading, turn = plan.reading, plan.reading.turn
            first = max(turn.seconds[0], reading.day * DAY)
            last = min(turn.seconds[-1], (reading.day + 1) * DAY)
            # Both days have the epoch at midnight, and the later one's plan holds there.
            rows = (model.seconds >= first) & (model.seconds <= last)
            fraction[rows] = 0.0
            if plan.correction is not None and plan.yaw:
                metres = np.interp(model.seconds[rows], turn.seconds, plan.correction)
                fraction[rows] = metres / turn.cycle
                whole[model.seconds > last] += reading.cycles or 0
                self._made_with[model.sat].add(plan.yaw)
        self._keep(model, whole + fraction)

    def _follow_order(self, order: Order, model: Solution, plans: Sequence[Plan]) -> None:
        self._reach[model.sat] = order.spans
        self._ordered.add(model.sat)
        self._made_with[model.sat].add(order.name)
        if (~np.asarray(order.reliable) & (model.regime != "nominal")).any():
            note = "in a turn where the ORBEX file is sparse, has a gap or is marked unreliable"
            self.notes[note].append(model.sat)
        cycles = (np.unwrap(model.yaw) - np.unwrap(order.yaw)) / math.tau
        for plan in plans if order.name != ORBEX else ():
            if plan.reading.is_of_its_day:
                cycles += self._wrong_way(plan.reading, order.name, model.seconds)
        self._keep(model, cycles)
        self.plans += [_checked(plan, order, model.seconds, cycles) for plan in plans]

    def _keep(self, model: Solution, cycles: Floats) -> None:
        if np.abs(cycles - np.round(cycles[0])).max() > 1e-4:
            cycle = self._candidates.cycle(model.model.satellite, model.seconds[0])
            self._corrections[model.sat] = Correction(model.seconds, cycles, cycle, model.reliable)

    def _wrong_way(self, reading: Reading, name: str, seconds: Floats) -> Floats | float:
        """The cycles by which the producer's way round differed from the candidate's."""
        turn, sat = reading.turn, reading.turn.satellite.sat
        name = name if name in turn.yaws else MODEL
        own, seen = turn.own_cycles(name), reading.cycles
        if seen is None:
            if own:
                self._unconfirmed.add(sat)
            return 0.0
        if seen == -turn.direction:
            # The producer turned as the model does, so a user of the model needs this step.
            self.notes["with a step left in, where the model turns the wrong way too"].append(sat)
            seen = 0
        return np.interp(seconds, turn.seconds, (seen - own) * turn.progress(name))

    def warn_of_contradictions(self) -> None:
        if worse := [plan for plan in self.plans if plan.why == _MADE_WORSE]:
            warn(
                "the conversion is done as ordered, but it makes these turns worse, so the clocks "
                f"may have been made otherwise: {turns_in_words(worse)}"
            )
        if others := [plan for plan in self.plans if plan.why == _CONTRADICTED]:
            warn(
                "the conversion is done as ordered, but these turns still show another yaw, so the "
                f"clocks may have been made otherwise: {turns_in_words(others)}"
            )

    def changes_to(self, source: Source, caveats: Caveats) -> Changes:
        corrections = {}
        for sat in source.clocks.keys() & self._reach.keys():
            seconds = source.clocks[sat].seconds
            inside = _within(seconds, self._reach[sat])
            beyond = "beyond the orbit or the ORBEX records, where no turn is converted"
            caveats.count(beyond, sat, int(np.sum(~inside)))
            is_reached = inside.all() or (inside.any() and np.ptp(seconds[inside]) > OVERHANG)
            if is_reached and sat in self._corrections:
                corrections[sat] = self._as_far_as_read(source, sat)
        if self._partly_examined:
            caveats.note(
                "all of it is converted, but whole cycles were sought only from --start to --end",
                self._partly_examined,
            )
        changes = Changes(corrections, source.clocks, caveats)
        for sat in changes.sats:
            if sat in self._unconfirmed:
                self.notes["with a whole cycle that the clock could not confirm"].append(sat)
            for name in self._made_with[sat]:
                note = "converted in whole cycles" if name == MODEL else f"converted from {name}"
                self.notes[note].append(sat)
        return changes

    def _as_far_as_read(self, source: Source, sat: str) -> Correction:
        """Where a later file overlaps this one, the plans are for that file's clocks."""
        own, correction = source.clocks[sat], self._corrections[sat]
        joined = self._product.clocks[sat]
        read = own.seconds[np.interp(own.seconds, joined.seconds, joined.metres) == own.metres]
        if sat in self._ordered or not read.size:
            return correction
        held = round(np.interp(read[-1], correction.seconds, correction.cycles))
        is_read = correction.seconds <= read[-1] + OVERHANG
        return correction._replace(cycles=np.where(is_read, correction.cycles, held))


def _within(seconds: Floats, spans: Spans) -> Flags:
    return np.any([(seconds >= start) & (seconds <= end) for start, end in spans], axis=0)


def _checked(plan: Plan, order: Order, seconds: Floats, cycles: Floats) -> Plan:
    """The plan for a turn that was converted as ordered."""
    reading, turn = plan.reading, plan.reading.turn
    taken_out = turn.cycle * np.interp(turn.seconds, seconds, cycles)
    done = Plan(plan.verdict, reading, Action.USE_MODEL, "", order.name, taken_out - taken_out[0])
    inside = (seconds >= turn.start) & (seconds <= turn.end)
    why = ""
    if not _within(seconds[inside], order.spans).all():
        why = "it runs beyond the ORBEX records"
    elif reading.fault == PREDICTED:
        why = PREDICTED
    elif reading.window.flattening(taken_out) < -_WORSE:
        why = _MADE_WORSE
    elif _still_shows_a_yaw(plan, taken_out):
        why = _CONTRADICTED
    elif reading.may_step and done.cycles_taken_out != round(reading.step.value):
        why = "the clock may step by a whole cycle"
    if why:
        return done._replace(action=Action.LEAVE_OUT, why=why)
    return done._replace(action=Action.CONVERT) if np.ptp(taken_out) > _NO_CHANGE_M else done


def _still_shows_a_yaw(plan: Plan, taken_out: Floats) -> bool:
    """Whether the block's verdict, or the turn by itself, asks for another correction."""
    reading, turn = plan.reading, plan.reading.turn
    if plan.correction is not None:
        return bool(np.ptp(plan.correction - taken_out) / turn.cycle * math.tau > 2 * MATERIAL)
    if reading.reason:
        return False
    left = reading.window.fit([turn.shape(NOMINAL), turn.progress(MODEL)], taken_out)
    return left.value > 0.5 and left.sigmas_from(0, TOLERANCE) > SURE
