"""The turns of the model, and what each would leave in a clock that was made with another yaw."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np

from ...base.arrays import Floats
from ...catalogue.table import Satellite
from ...errors import PluginError
from ...geometry.time import gps_seconds
from ...geometry.trajectory import Trajectory
from ...geometry.vectors import wrap
from ...host.overrides import REGIMES_WITH_A_RATE, Override
from ...host.routing import Router
from ...host.solution import Solution
from ...signals.frequencies import carriers_of, metres_per_cycle

MODEL, NOMINAL = "model", "nominal"
# Revolutions to either side of noon or midnight: the window that is fitted, the most of it that
# a turn may take, and what is taken as the turn in a mode that lasts for days.
_WINDOW, _LONGEST_TURN, _IN_A_MODE = 0.1, 0.08, 0.04
# Seconds in which no law turns by half a cycle, so that its yaw can be unwrapped.
FINE_STEP = 30.0
# Turns under 60 deg are ignored, and so are those in which all the candidates are within 5 deg.
_LEAST_TURN, _ALIKE = math.radians(60), math.radians(5)
# Two yaws that differ by less than this give clocks that are within 6 mm.
MATERIAL = math.radians(20)


@dataclass(frozen=True, eq=False)
class Turn:
    """One noon or midnight at `time`, with a turn of the model from `start` to `end`.

    yaws:   the unwrapped yaw of each candidate at `seconds`, the model's first
    cycle:  the metres of a whole cycle in the clock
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
    def direction(self) -> int:
        """+1 if the model's yaw grows."""
        first, last = np.interp((self.start, self.end), self.seconds, self.yaws[MODEL])
        return 1 if last > first else -1

    def progress(self, name: str) -> Floats:
        """How much of its turn a candidate has made, from 0 to 1."""
        inside = (self.seconds[1:] > self.start) & (self.seconds[:-1] < self.end)
        turned = np.append(0, np.cumsum(np.abs(np.diff(self.yaws[name])) * inside))
        if turned[-1] < _LEAST_TURN and name != MODEL:
            return self.progress(MODEL)
        return np.asarray(turned / turned[-1])

    def own_cycles(self, name: str) -> int:
        """The whole cycles by which the model has turned further than a candidate, in the end."""
        apart = self.yaws[MODEL] - self.yaws[name]
        return round((apart[-1] - apart[0]) / math.tau)

    def shape(self, name: str, cycles: int = 0) -> Floats:
        """The metres in a clock that was made with the candidate, if the model is true and if
        the clock steps by `cycles` in the end. A step has the sign of the satellite's real turn:
        either the producer turned against the model's way, or the satellite did."""
        apart = (self.yaws[MODEL] - self.yaws[name]) / math.tau
        closed = apart - apart[0] - self.own_cycles(name) * self.progress(name)
        step = cycles * self.progress(name if cycles * self.direction > 0 else MODEL)
        return np.asarray(self.cycle * (closed + step))

    def differ(self, first: str, second: str) -> float:
        """The most by which two candidates differ, in radians."""
        return float(np.abs(wrap(self.yaws[first] - self.yaws[second])).max())


class Candidates:
    """The yaws that a producer may have used: the model's, the nominal one, and each variant's."""

    def __init__(self, router: Router) -> None:
        self.router = router
        self._with_variant = cache(self._router_with)

    def _router_with(self, sat: str, variant: str) -> Router:
        return self.router.with_overrides([Override(sat, None, {"variant": variant})])

    def variants(self, model: Solution) -> list[str]:
        craft = model.model.spacecraft
        return list(self.router.registry.variants(craft.plugin, craft))

    def yaw(self, name: str, model: Solution) -> Floats:
        if name == MODEL:
            return np.asarray(model.yaw)
        if name == NOMINAL:
            return np.asarray(model.sun_yaw)
        router = self._with_variant(model.sat, name)
        return np.asarray(Solution(router, model.trajectory, model.seconds).yaw)

    def cycle(self, satellite: Satellite, seconds: float) -> float:
        """In the system's usual ionosphere-free pair. GLONASS's channel makes 0.3 % at most."""
        return metres_per_cycle(carriers_of(satellite, self.router.catalogue, seconds, "IF", 0))

    def turns(
        self,
        trajectory: Trajectory,
        first: float,
        last: float,
        window: float = _WINDOW,
        with_overhang: bool = False,
    ) -> list[Turn]:
        """Those whose noon or midnight lies between two GPS seconds, at most a day apart.

        Each is given for `window` revolutions to either side. `with_overhang` adds the turns of
        which only a part lies between them.
        """
        margin = _LONGEST_TURN * trajectory.period if with_overhang else 0.0
        grid = np.linspace(first, last, math.ceil((last - first) / 1800) + 1)
        coarse = Solution(self.router, trajectory, grid)
        if margin and coarse.events:
            grid = np.concatenate([[first - margin], grid, [last + margin]])
            coarse = Solution(self.router.quiet, trajectory, grid)
        found = [
            (time, regime, start, end)
            for time, regime, start, end in _passages(coarse)
            if start < last and end > first and trajectory.near(np.array([time]), margin)[0]
        ]
        if not found:
            return []
        # A clock cannot show the orbit-normal mode, so such a day is no evidence for any law.
        is_steering = not (coarse.regime == "orbit_normal").any()
        reach = window * coarse.segments[0].arc.period
        windows = [_fine(time - reach, time + reach) for time, *_ in found]
        model = Solution(self.router.quiet, trajectory, np.concatenate(windows))
        yaws = {name: self.yaw(name, model) for name in (MODEL, NOMINAL)}
        flown = {segment.model.spacecraft.variant for segment in model.segments}
        for name in [n for n in self.variants(model) if flown != {n} and n not in yaws]:
            try:
                yaws[name] = self.yaw(name, model)
            except PluginError:
                # Another block's law may have no solution on this orbit.
                continue
        turns = []
        rows = np.split(
            np.arange(len(model)), np.cumsum([each.size for each in windows[:-1]], dtype=int)
        )
        for (time, regime, start, end), own in zip(found, rows, strict=True):
            seconds = model.seconds[own]
            inside = own[(seconds >= start - FINE_STEP) & (seconds <= end + FINE_STEP)]
            satellite = self.router.span_at(trajectory.names, time).model.satellite
            turn = Turn(
                satellite,
                regime,
                time,
                start,
                end,
                float(np.interp(time, seconds, model.beta[own])),
                is_steering and bool(model.reliable[inside].all()),
                self.cycle(satellite, time),
                seconds,
                {name: np.unwrap(yaw[own]) for name, yaw in yaws.items()},
            )
            turned = np.ptp(np.unwrap(model.yaw[inside]))
            seen = own if first <= time <= last else own[(seconds >= first) & (seconds <= last)]
            apart = max(np.abs(wrap(yaw[seen] - model.yaw[seen])).max() for yaw in yaws.values())
            if turned > _LEAST_TURN and apart > _ALIKE:
                turns.append(turn)
        return turns


def _fine(first: float, last: float) -> Floats:
    return FINE_STEP * np.arange(first // FINE_STEP, last // FINE_STEP + 1)


def _passages(coarse: Solution) -> Iterator[tuple[float, str, float, float]]:
    """The time, the regime, the start and the end of each noon or midnight in a manoeuvre."""
    events = [(e.regime, gps_seconds(e.start), gps_seconds(e.end)) for e in coarse.events]
    if not events:
        return
    mu, period = np.unwrap(coarse.mu), coarse.segments[0].arc.period
    halves = np.arange(math.ceil(mu[0] / math.pi), math.floor(mu[-1] / math.pi) + 1)
    for time in np.interp(halves * math.pi, mu, coarse.seconds).tolist():
        reach = _LONGEST_TURN * period
        near = [each for each in events if each[1] < time + reach and each[2] > time - reach]
        if not near:
            continue
        regime, start, end = next((each for each in near if each[2] > time), near[0])
        if end - start > period / 4 or start <= coarse.seconds[0] or end >= coarse.seconds[-1]:
            is_mode = regime not in REGIMES_WITH_A_RATE
            reach = _IN_A_MODE * period if is_mode else reach
        start, end = min(each[1] for each in near), max(each[2] for each in near)
        start, end = max(start, time - reach), min(end, time + reach)
        if end > start:
            yield time, regime, start, end
