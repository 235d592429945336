"""Manoeuvres solved ahead from one state, and kept so that a turn cannot change its mind."""

import math
from collections import deque
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..base.arrays import Floats
from ..geometry.angles import geometry_on
from ..geometry.arc import Arc
from ..geometry.perturbed import perturbed
from ..geometry.track import Track
from ..host.account import tell_of_ignored
from ..host.close_calls import CloseCallMark
from ..host.following import RecordedManeuver
from ..host.model import Model
from ..host.routing import Router
from ..host.spans import Span
from ..laws.maneuver import Maneuver

# A plan is solved again from a new state after this long, unless a turn is under way.
_FRESH_S = 1800.0
_LONGEST_TURN_S = 3 * 3600.0
_TURNS_KEPT = 8
# No GNSS law turns or changes mode above this beta.
_NO_TURN_BETA = math.radians(21)
_LOW_ORBIT_PERIOD_S = 4 * 3600.0
# The share by which the semi-major axes of one orbit may differ. Flattening swings the osculating
# axis of a low orbit by 0.3%.
_SAME_ORBIT = 0.005


def _has_an_edge(maneuver: Maneuver) -> bool:
    return math.isfinite(maneuver.start) or math.isfinite(maneuver.end)


def _acts(maneuver: Maneuver) -> bool:
    """False for one that only states the error of nominal flight."""
    is_marked = maneuver.note or not maneuver.reliable or maneuver.regime != "nominal"
    return bool(maneuver.yaw or is_marked)


def _widened(span: Span, turns: list[Span]) -> Span:
    """A plan never ends inside a turn, nor between a shadow and its recovery."""
    start, end = span
    # One pass takes in the later turns that touch each other, and one the earlier.
    for first, last in [*turns, *reversed(turns)]:
        if first <= end and last >= start:
            start, end = min(start, first - 1), max(end, last + 1)
    return start, end


@dataclass
class Plan:
    """One satellite's model and manoeuvres, from `start` up to `end`.

    `state` is the arc of the one state that it was solved from, and `arc` is that state carried
    on. `antennas` remembers the default antenna by frequency and channel.
    """

    model: Model
    state: Arc
    arc: Arc
    maneuvers: list[Maneuver]
    start: float
    end: float
    holds_turn: bool
    antennas: dict[Any, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        model = self.model
        self.has_special_yaw = not model.layers.is_default("nominal_yaw")
        self.has_special_axes = bool(
            model.apparent_sun
            or not model.layers.is_default("body_axes")
            or any(isinstance(m, RecordedManeuver) for m in self.maneuvers)
        )
        self._acting = list(filter(_acts, self.maneuvers))

    def only_steers(self, seconds: float) -> bool:
        """Whether the satellite flies its nominal yaw about the nadir, with nothing to remark."""
        if self.has_special_axes:
            return False
        return not (self._acting and any(m.start <= seconds < m.end for m in self._acting))


class Planner:
    """Keeps each satellite's latest plan, and those of its last few turns.

    Every plan that is kept was solved from a state that the engine gave, near its own time. So no
    answer rests on a long extrapolation, whatever the order of the calls.
    """

    def __init__(self, router: Router) -> None:
        self._router = router
        self._latest: dict[str, Plan] = {}
        self._turns: dict[str, deque[Plan]] = {}

    def known(self, sat: str, seconds: float, semi_major_axis: float | None = None) -> Plan | None:
        """A kept plan for this time. One with another `semi_major_axis` is of another orbit."""
        for plan in (*self._turns.get(sat, ()), self._latest.get(sat)):
            if plan and plan.start <= seconds < plan.end:
                if semi_major_axis is None:
                    return plan
                if abs(semi_major_axis / plan.state.semi_major_axis - 1) < _SAME_ORBIT:
                    return plan
        return None

    def add(self, sat: str, seconds: float, position: Floats, velocity: Floats) -> Plan:
        """Solve and keep a plan from a position and an inertial velocity, each (3, 1)."""
        plan = self._latest[sat] = self.solve(sat, Arc(np.array([seconds]), position, velocity))
        if plan.holds_turn:
            self._turns.setdefault(sat, deque(maxlen=_TURNS_KEPT)).append(plan)
        return plan

    def solve(self, sat: str, state: Arc, precisely: bool = False) -> Plan:
        """Solve a plan by Kepler motion, or `precisely` with perturbations if a turn is near."""
        now = state.start
        model_start, model_end, model = self._router.span_at((sat,), now)
        reach = min(state.period / 4, _LONGEST_TURN_S)
        arc = model.under_chosen_sun(state)
        if precisely:
            arc = perturbed(arc, reach)
        ends = geometry_on(arc, now + np.array([-reach, reach]))
        maneuvers = model.maneuvers(Track(arc, ends))
        fresh = min(_FRESH_S, state.period / 24)
        # Far from any turn's beta, a new state has nothing to correct.
        is_far = np.abs(ends.beta).min() > _NO_TURN_BETA and state.period > _LOW_ORBIT_PERIOD_S
        if is_far and not any(map(_has_an_edge, maneuvers)):
            fresh = reach
        start, end = now - fresh, now + fresh
        # The mark of a close call, or a stated error, must not make a plan last longer.
        flown = [m for m in maneuvers if _acts(m) and not isinstance(m, CloseCallMark)]
        has_edge_near = any(start <= edge <= end for m in flown for edge in (m.start, m.end))
        is_turning = any(m.start < now < m.end < m.start + reach for m in flown)
        if (has_edge_near or is_turning) and not precisely:
            return self.solve(sat, state, precisely=True)
        turns = sorted((m.start, m.end) for m in flown if m.end - m.start < reach)
        holds_turn = any(first <= end and last >= start for first, last in turns)
        start, end = _widened((start, end), turns)
        start, end = max(start, now - reach, model_start), min(end, now + reach, model_end)
        tell_of_ignored(model, maneuvers, (start, end), state.period)
        kept = [m for m in maneuvers if m.start <= end and m.end >= start]
        return Plan(model, state, arc, kept, start, end, holds_turn)

    def __getstate__(self) -> Any:
        """A plan holds functions, so it travels as the state that it was solved from."""
        turns = [(sat, plan.state) for sat, plans in self._turns.items() for plan in plans]
        latest = [(sat, plan.state) for sat, plan in self._latest.items() if not plan.holds_turn]
        return self._router, [*turns, *latest]

    def __setstate__(self, pickled: Any) -> None:
        router, states = pickled
        Planner.__init__(self, router)
        for sat, state in states:
            self.add(sat, state.start, state.position, state.velocity)
