"""The turns of the model, and what each would leave in a clock that was made with another yaw."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...base.arrays import Flags, Floats
from ...catalogue.table import Satellite
from ...errors import PluginError
from ...geometry.time import gps_seconds
from ...geometry.trajectory import Trajectory
from ...geometry.vectors import wrap
from ...host.overrides import REGIMES_WITH_A_RATE, Override
from ...host.routing import Router
from ...host.solution import Solution
from ...signals.frequencies import carriers_of, metres_per_cycle

# The two candidates that every satellite has. The others are its plugin's variants.
MODEL, NOMINAL = "model", "nominal"
# These three are in revolutions to either side of noon or midnight.
_WINDOW = 0.1
_LONGEST_TURN = 0.08
_TURN_IN_A_MODE = 0.04
# This step is short enough to find each noon and midnight.
_COARSE_STEP_S = 1800.0
# No law turns by half a cycle in this step, so its yaw can be unwrapped.
_FINE_STEP_S = 30.0
# Turns under 60 deg are ignored, and so are those in which all the candidates are within 5 deg.
_LEAST_TURN = math.radians(60)
_ALIKE = math.radians(5)
# Two yaws that differ by less than this give clocks that are within 6 mm.
MATERIAL = math.radians(20)


@dataclass(frozen=True, eq=False)
class Turn:
    """One turn of the model, with the yaw of each candidate in a window around it.

    The turn lasts from `start` to `end`, and its noon or midnight is at `time`, all in GPS seconds.
    `yaws` holds the unwrapped radians of each candidate at `seconds`, the model's first.
    `cycle` is the metres that a whole cycle of wind-up leaves in the clock.
    """

    satellite: Satellite
    regime: str
    time: float
    start: float
    end: float
    beta: float
    reliable: bool
    cycle: float
    seconds: Floats
    yaws: dict[str, Floats]

    @property
    def middle(self) -> int:
        """The GPS second by which the turn is named."""
        return round((self.start + self.end) / 2)

    @property
    def is_shadow(self) -> bool:
        return self.regime == "shadow"

    @property
    def direction(self) -> int:
        """+1 if the model's yaw grows, and otherwise -1."""
        first, last = np.interp((self.start, self.end), self.seconds, self.yaws[MODEL])
        return 1 if last > first else -1

    def progress(self, name: str) -> Floats:
        """How much of its turn a candidate has made, from 0 to 1.

        A candidate that hardly turns is given the model's progress.
        """
        inside = (self.seconds[1:] > self.start) & (self.seconds[:-1] < self.end)
        turned = np.append(0, np.cumsum(np.abs(np.diff(self.yaws[name])) * inside))
        if turned[-1] < _LEAST_TURN and name != MODEL:
            return self.progress(MODEL)
        return turned / turned[-1]

    def net_cycles(self, name: str) -> int:
        """The whole cycles by which the model has turned further than a candidate, in the end.

        It is zero unless the two go opposite ways round.
        """
        difference = self.yaws[MODEL] - self.yaws[name]
        return round((difference[-1] - difference[0]) / math.tau)

    def shape(self, name: str, cycles: int = 0) -> Floats:
        """The metres that the turn leaves in a clock that was made with the candidate.

        That is the model's yaw less the candidate's. The producer may have gone either way round,
        so the shape is made to end on `cycles`, whichever way the candidate goes.
        """
        difference = (self.yaws[MODEL] - self.yaws[name]) / math.tau
        without_step = difference - difference[0] - self.net_cycles(name) * self.progress(name)
        # A step has the sign of the satellite's real turn. With the model's sign, it was the
        # producer that turned the wrong way. With the other sign, the satellite defied the model.
        wrong_way = name if cycles * self.direction > 0 else MODEL
        return self.cycle * (without_step + cycles * self.progress(wrong_way))

    def largest_difference(
        self, first: str, second: str, rows: Flags | slice = slice(None)
    ) -> float:
        """The most by which two candidates differ, in radians."""
        return float(np.abs(wrap(self.yaws[first][rows] - self.yaws[second][rows])).max())

    def radians(self, metres: float) -> float:
        """The yaw that moves the clock by so many metres."""
        return metres / self.cycle * math.tau


class _EventSpan(NamedTuple):
    """The regime of a manoeuvre, and its start and end in GPS seconds."""

    regime: str
    start: float
    end: float


@dataclass(frozen=True)
class Candidates:
    """The yaws that a producer may have used: the model's, the nominal one, and each variant's."""

    router: Router

    def variants(self, model: Solution) -> list[str]:
        craft = model.model.spacecraft
        return list(self.router.registry.variants(craft.plugin, craft))

    def yaw(self, name: str, model: Solution) -> Floats:
        if name == MODEL:
            return model.yaw
        if name == NOMINAL:
            return model.sun_yaw
        router = self.router.with_overrides([Override(model.sat, None, {"variant": name})])
        return Solution(router, model.trajectory, model.seconds).yaw

    def cycle(self, satellite: Satellite, seconds: float) -> float:
        """The metres of one cycle of wind-up, in the system's usual ionosphere-free pair.

        GLONASS is taken on channel 0, which is wrong by 0.3 % at most.
        """
        return metres_per_cycle(carriers_of(satellite, self.router.catalogue, seconds, "IF", 0))

    def turns(
        self,
        trajectory: Trajectory,
        first: float,
        last: float,
        window: float = _WINDOW,
        with_overhang: bool = False,
    ) -> list[Turn]:
        """The turns whose noon or midnight lies between two GPS seconds, at most a day apart.

        Each is given for `window` revolutions to either side. `with_overhang` adds the turns of
        which only a part lies between the two times.
        """
        margin = _LONGEST_TURN * trajectory.period if with_overhang else 0.0
        coarse = self._coarse(trajectory, first, last, margin)
        spans = {
            time: span
            for time, span in _noons_and_midnights_in_turns(coarse)
            if span.start < last
            and span.end > first
            and trajectory.near(np.array([time]), margin)[0]
        }
        if not spans:
            return []
        # A clock cannot show the orbit-normal mode, so such a day is no evidence for any law.
        is_steering = not (coarse.regime == "orbit_normal").any()
        reach = window * coarse.segments[0].arc.period
        windows = [fine_grid(time - reach, time + reach) for time in spans]
        model = Solution(self.router.quiet, trajectory, np.unique(np.concatenate(windows)))
        yaws = self._all_yaws(model)
        turns = []
        for (time, span), seconds in zip(spans.items(), windows, strict=True):
            rows = model.seconds.searchsorted(seconds)
            satellite = self.router.span_at(trajectory.names, time).model.satellite
            is_reliable = model.reliable[rows][_during(seconds, span.start, span.end)].all()
            turn = Turn(
                satellite=satellite,
                regime=span.regime,
                time=time,
                start=span.start,
                end=span.end,
                beta=float(np.interp(time, seconds, model.beta[rows])),
                reliable=is_steering and bool(is_reliable),
                cycle=self.cycle(satellite, time),
                seconds=seconds,
                yaws={name: np.unwrap(yaw[rows]) for name, yaw in yaws.items()},
            )
            if _can_tell_candidates_apart(turn, first, last):
                turns.append(turn)
        return turns

    def _coarse(self, trajectory: Trajectory, first: float, last: float, margin: float) -> Solution:
        """The model on a coarse grid, with a margin of seconds if it has a manoeuvre at all."""
        grid = np.linspace(first, last, math.ceil((last - first) / _COARSE_STEP_S) + 1)
        coarse = Solution(self.router, trajectory, grid)
        if not (margin and coarse.events):
            return coarse
        # The first solution gave the user's warnings. The margin may reach into another
        # spacecraft's days or another override's, which must not add to them.
        wider = np.concatenate([[first - margin], grid, [last + margin]])
        return Solution(self.router.quiet, trajectory, wider)

    def _all_yaws(self, model: Solution) -> dict[str, Floats]:
        yaws = {name: self.yaw(name, model) for name in (MODEL, NOMINAL)}
        flown = {segment.model.spacecraft.variant for segment in model.segments}
        for name in self.variants(model):
            if name not in yaws and flown != {name}:
                # Another block's law may have no solution on this orbit.
                with suppress(PluginError):
                    yaws[name] = self.yaw(name, model)
        return yaws


def fine_grid(first: float, last: float) -> Floats:
    """GPS seconds at which any yaw can be unwrapped."""
    return _FINE_STEP_S * np.arange(first // _FINE_STEP_S, last // _FINE_STEP_S + 1)


def _during(seconds: Floats, start: float, end: float) -> Flags:
    """The epochs of a fine grid that lie in a span, with one more to either side."""
    return (seconds >= start - _FINE_STEP_S) & (seconds <= end + _FINE_STEP_S)


def _can_tell_candidates_apart(turn: Turn, first: float, last: float) -> bool:
    """Whether the model turns far enough, and some candidate differs from it.

    A turn that overhangs the span from `first` to `last` is judged by its part within the span.
    """
    turned = np.ptp(turn.yaws[MODEL][_during(turn.seconds, turn.start, turn.end)])
    rows = np.full(turn.seconds.size, True)
    if not first <= turn.time <= last:
        rows = (turn.seconds >= first) & (turn.seconds <= last)
    difference = max(turn.largest_difference(name, MODEL, rows) for name in turn.yaws)
    return bool(turned > _LEAST_TURN and difference > _ALIKE)


def _noons_and_midnights_in_turns(coarse: Solution) -> Iterator[tuple[float, _EventSpan]]:
    """The GPS seconds of each noon or midnight that has a manoeuvre, and the span of its turn."""
    events = [_EventSpan(e.regime, gps_seconds(e.start), gps_seconds(e.end)) for e in coarse.events]
    if not events:
        return
    # The orbit angle is a whole multiple of pi at noon and at midnight.
    mu = np.unwrap(coarse.mu)
    multiples = np.arange(math.ceil(mu[0] / math.pi), math.floor(mu[-1] / math.pi) + 1)
    for time in np.interp(multiples * math.pi, mu, coarse.seconds).tolist():
        if span := _turn_around(time, events, coarse):
            yield time, span


def _turn_around(time: float, events: Sequence[_EventSpan], coarse: Solution) -> _EventSpan | None:
    """The manoeuvres near one noon or midnight, such as a shadow and its recovery, as one turn."""
    period = coarse.segments[0].arc.period
    reach = _LONGEST_TURN * period
    nearby = [event for event in events if event.start < time + reach and event.end > time - reach]
    if not nearby:
        return None
    main = next((event for event in nearby if event.end > time), nearby[0])
    # In a mode that lasts for days, only the part around noon or midnight counts as the turn.
    is_cut_off = main.start <= coarse.seconds[0] or main.end >= coarse.seconds[-1]
    may_last_for_days = is_cut_off or main.end - main.start > period / 4
    if may_last_for_days and main.regime not in REGIMES_WITH_A_RATE:
        reach = _TURN_IN_A_MODE * period
    start = max(min(event.start for event in nearby), time - reach)
    end = min(max(event.end for event in nearby), time + reach)
    return _EventSpan(main.regime, start, end) if end > start else None
