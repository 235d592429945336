"""Manoeuvres solved ahead from one state, and kept so that a turn cannot change its mind."""

from collections import deque
from dataclasses import dataclass, field

import numpy as np

from ..arrays import Floats
from ..geometry.angles import geometry_on
from ..geometry.arc import Arc
from ..geometry.track import Track
from ..host.model import Model
from ..host.routing import Router
from ..host.spacecraft import AntennaOffset
from ..laws.maneuver import Maneuver

# Kepler motion keeps the timing of a turn to a fraction of a second over this long.
_FRESH = 900.0
_LONGEST_TURN = 3 * 3600.0
_TURNS_KEPT = 8


@dataclass
class Plan:
    """Good from `start` up to `end`. `antennas` remembers the default antenna by band."""

    model: Model
    arc: Arc
    maneuvers: list[Maneuver]
    start: float
    end: float
    holds_turn: bool
    antennas: dict[str, AntennaOffset] = field(default_factory=dict)

    def is_plain(self, seconds: float) -> bool:
        """Whether the attitude is the host's default, which is worked out for many at once."""
        model = self.model
        if (
            model.measured
            or model.apparent_sun
            or not all(map(model.layers.is_default, ("nominal_yaw", "body_axes")))
        ):
            return False
        return not any(m.start <= seconds < m.end for m in self.maneuvers)


class Planner:
    """For each satellite, the latest plan and those of its last few turns."""

    def __init__(self, router: Router) -> None:
        self._router = router
        self._latest: dict[str, Plan] = {}
        self._turns: dict[str, deque[Plan]] = {}

    def plan(self, sat: str, seconds: float, position: Floats, velocity: Floats) -> Plan:
        """`position` and the inertial `velocity` are (3, 1)."""
        turns = self._turns.setdefault(sat, deque(maxlen=_TURNS_KEPT))
        for known in (*turns, self._latest.get(sat)):
            if known is not None and known.start <= seconds < known.end:
                return known
        plan = self._latest[sat] = self._solve(sat, Arc(np.array([seconds]), position, velocity))
        if plan.holds_turn:
            turns.append(plan)
        return plan

    def _solve(self, sat: str, arc: Arc) -> Plan:
        first, last, model = self._router.span_at(sat, arc.start)
        arc, reach = model.under_chosen_sun(arc), min(arc.period / 4, _LONGEST_TURN)
        ends = arc.start + np.array([-reach, reach])
        maneuvers = model.maneuvers(Track(arc, geometry_on(arc, ends)))
        fresh = min(_FRESH, arc.period / 48)
        start, end = arc.start - fresh, arc.start + fresh
        turns = sorted((m.start, m.end) for m in maneuvers if m.end - m.start < reach)
        held = False
        # A plan never ends inside a turn, nor between a shadow and its recovery.
        for low, high in [*turns, *reversed(turns)]:
            if low <= end and high >= start:
                start, end, held = min(start, low - 1), max(end, high + 1), True
        return Plan(
            model, arc, maneuvers, max(start, ends[0], first), min(end, ends[1], last), held
        )
