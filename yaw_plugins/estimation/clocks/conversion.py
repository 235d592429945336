"""Clocks as they would be if they had been made with the model."""

import math
import os
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from ...base.arrays import Floats
from ...catalogue.blocks import blocks_named
from ...errors import YawError
from ...formats.files.text import FilePath
from ...geometry.constants import SPEED_OF_LIGHT
from ...host.overrides import Override
from ...host.request import Flight
from ...host.solution import Solution
from .readings import Reading
from .series import Clock
from .turns import FINE_STEP, MODEL, NOMINAL, Candidates
from .verdicts import Verdict

_ORBEX = "the ORBEX file"


class Conversion:
    """`named` holds what the user says that the clocks were made with, by block; "" is any block.

    `notes` lists the satellites under what was done with them.
    """

    def __init__(
        self,
        candidates: Candidates,
        verdicts: Sequence[Verdict],
        named: Mapping[str, str],
        orbex: FilePath | None,
    ) -> None:
        self._candidates, self._orbex = candidates, orbex
        self._verdicts = {each.block: each for each in verdicts}
        self._named = {block: name.strip().lower() for block, name in named.items()}
        self._unused = set(self._named)
        self._corrections: dict[str, tuple[Floats, Floats, float]] = {}
        self.notes: dict[str, list[str]] = defaultdict(list)

    def prepare(self, clocks: Mapping[str, Clock], flights: Mapping[str, Flight]) -> None:
        for sat, clock in clocks.items():
            epochs = clock.seconds
            grid = FINE_STEP * np.arange(epochs[0] // FINE_STEP, epochs[-1] // FINE_STEP + 1)
            grid = np.union1d(grid, epochs)
            if sat not in flights or not (near := flights[sat].trajectory.near(grid, 0.0)).any():
                self.notes["left, with no orbit or not chosen"].append(sat)
                continue
            model = Solution(self._candidates.router.quiet, flights[sat].trajectory, grid[near])
            if note := self._correct(model):
                self.notes[note].append(sat)
            if sat in self._corrections and not flights[sat].trajectory.near(epochs, 0.0).all():
                self.notes["converted only as far as the orbit reaches"].append(sat)
        if self._unused:
            block = min(self._unused)
            what = f"a satellite of {block}" if block else "any of these satellites"
            raise YawError(f"{self._named[block]!r} is not model, nominal or a variant of {what}")

    def _correct(self, model: Solution) -> str:
        """Find one satellite's correction, and say what was done if there was anything to do."""
        satellite = model.model.satellite
        verdict = self._verdicts.get(satellite.block)
        readings = [
            r for r in (verdict.readings if verdict else ()) if r.turn.satellite.sat == model.sat
        ]
        name, yaw = self._producers_yaw(model, verdict)
        if yaw is None:
            return f"left, since {name}" if readings or model.events else ""
        cycles = np.unwrap(model.yaw) / math.tau - np.unwrap(yaw) / math.tau
        for reading in readings if name != _ORBEX else ():
            cycles += self._wrong_way(reading, name, model.seconds)
        if np.abs(cycles - np.round(cycles[0])).max() < 1e-4:
            return ""
        cycle = self._candidates.cycle(satellite, model.seconds[0]) / SPEED_OF_LIGHT
        self._corrections[model.sat] = model.seconds, cycles, cycle
        return "converted in whole cycles" if name == MODEL else f"converted from {name}"

    def _producers_yaw(self, model: Solution, verdict: Verdict | None) -> tuple[str, Floats | None]:
        """Its name and its values, or why it is not known."""
        known = [MODEL, NOMINAL, *self._candidates.variants(model)]
        own, blocks = (
            model.model.satellite.block,
            set(self._candidates.router.catalogue.blocks.values()),
        )
        for block in [*(b for b in self._named if b and own in blocks_named(b, blocks)), ""]:
            if (name := self._named.get(block, "")) in known:
                self._unused.discard(block)
                return name, self._candidates.yaw(name, model)
        if (recorded := self._recorded_yaw(model)) is not None:
            return _ORBEX, recorded
        if verdict is None or not verdict.is_decided or verdict.made_with not in known:
            return "their clocks do not tell what they were made with", None
        if (model.regime == "orbit_normal").any():
            return "clocks do not show the orbit-normal mode", None
        return verdict.made_with, self._candidates.yaw(verdict.made_with, model)

    def _recorded_yaw(self, model: Solution) -> Floats | None:
        if self._orbex is None:
            return None
        router = self._candidates.router
        records = router.parts.read_records(
            [self._orbex],
            model.model.satellite,
            model.seconds[0],
            record=None,
            longest_step=None,
            required=False,
            tell=router.notices.once,
        )
        first, last = model.seconds[[0, -1]]
        if not any(p.seconds[0] < last and p.seconds[-1] > first for p in records.parts):
            return None
        following = Override(model.sat, None, {"attitude_file": os.fspath(self._orbex)})
        recorded = Solution(router.with_overrides([following]), model.trajectory, model.seconds)
        if (~recorded.reliable & (model.regime != "nominal")).any():
            self.notes["in a turn where the ORBEX file has a gap or too few records"].append(
                model.sat
            )
        return np.asarray(recorded.yaw)

    def _wrong_way(self, reading: Reading, name: str, seconds: Floats) -> Floats | float:
        """The cycles by which the producer's way round differed from the candidate's."""
        turn, sat = reading.turn, reading.turn.satellite.sat
        name = name if name in turn.yaws else MODEL
        own, seen = turn.own_cycles(name), reading.cycles
        if seen is None:
            if own:
                self.notes["with a whole cycle that the clock could not confirm"].append(sat)
            return 0.0
        if seen == -turn.direction:
            # The producer turned as the model does, so a user of the model needs this step.
            self.notes["with a step left in, where the model turns the wrong way too"].append(sat)
            seen = 0
        return np.interp(seconds, turn.seconds, (seen - own) * turn.progress(name))

    def for_one_file(self) -> Callable[[str, float], float]:
        """The seconds to add to a clock. In each file they start within half a cycle of zero."""
        whole: dict[str, int] = {}

        def change(sat: str, seconds: float) -> float:
            if sat not in self._corrections:
                return 0.0
            times, cycles, cycle = self._corrections[sat]
            value = float(np.interp(seconds, times, cycles))
            value -= whole.setdefault(sat, round(value))
            return -cycle * value if abs(value) > 1e-6 else 0.0

        return change
