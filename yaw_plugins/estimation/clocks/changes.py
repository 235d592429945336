"""What a conversion adds to the clocks of one file, and the copy of the file that holds it."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...base.arrays import Flags, Floats
from ...formats.files.caveats import UNRELIABLE, Caveats
from ...formats.files.text import FilePath, read_lines
from ...formats.observations.rinex_clock import write_changed_clocks
from ...formats.orbits.sp3 import parse_sp3, samples_of
from ...formats.orbits.sp3_editing import write_changed_sp3
from ...geometry.constants import DAY, SPEED_OF_LIGHT
from .series import Clock

# Cycles. A smaller change is rounding.
_NO_CHANGE = 1e-6
# Seconds. A day's orbit or ORBEX file may reach this far into the next day's clocks.
OVERHANG = 900.0


class Correction(NamedTuple):
    """One satellite's modelled yaw less the producer's, in cycles of `cycle` metres."""

    seconds: Floats
    cycles: Floats
    cycle: float
    reliable: Flags


class Changes:
    """On the file's first day they start within half a cycle of zero. A prediction holds no yaw,
    and is left as it is; the changes before it then end within half a cycle of zero instead."""

    def __init__(
        self, corrections: Mapping[str, Correction], clocks: Mapping[str, Clock], caveats: Caveats
    ) -> None:
        self._added: dict[str, tuple[Floats, Floats]] = {}
        for sat, own in corrections.items():
            seconds, predicted = clocks[sat].seconds, clocks[sat].is_predicted
            cycles = np.interp(seconds, own.seconds, own.cycles)
            anchor = seconds[0] // DAY * DAY
            if predicted[-1] and not predicted.all():
                anchor = seconds[~predicted][-1]
            cycles -= round(np.interp(anchor, own.seconds, own.cycles))
            changes = np.abs(cycles) > _NO_CHANGE
            caveats.count("left as predicted", sat, int(np.sum(changes & predicted)))
            changes &= ~predicted
            ends_within_the_day = seconds[-1] >= own.seconds[-1] and -seconds[-1] % DAY > OVERHANG
            if changes[-1] and round(cycles[-1]) and ends_within_the_day:
                text = "it ends with a whole cycle added; convert a day's files together"
                caveats.note(text, [sat])
            if changes.any():
                added = -own.cycle / SPEED_OF_LIGHT * cycles
                self._added[sat] = seconds, np.where(changes, added, 0.0)
            doubted = changes & (np.interp(seconds, own.seconds, own.reliable) < 1)
            metres = np.abs(cycles[doubted]).max(initial=0.0) * own.cycle
            caveats.count(f"changed {UNRELIABLE}", sat, int(doubted.sum()), metres)

    def __bool__(self) -> bool:
        return bool(self._added)

    @property
    def sats(self) -> set[str]:
        return set(self._added)

    def at(self, sat: str, seconds: float) -> float:
        """In seconds."""
        return float(np.interp(seconds, *self._added[sat])) if sat in self._added else 0.0


def write_clock_file(
    source: FilePath, path: FilePath, changes: Changes, caveats: Caveats, inputs: list[FilePath]
) -> None:
    write_changed_clocks(source, path, changes.at, inputs, bool(changes))


def write_sp3(
    source: FilePath, path: FilePath, changes: Changes, caveats: Caveats, inputs: list[FilePath]
) -> None:
    def in_microseconds(
        kind: str, sat: str, seconds: float
    ) -> tuple[float, float, float, float] | None:
        added = changes.at(sat, seconds) if kind == "P" else 0.0
        return (0.0, 0.0, 0.0, 1e6 * added) if added else None

    # The marks describe every satellite of the file, and the caller may have given only some.
    origins = parse_sp3(source, read_lines(source)).origins
    after = {
        sat: replace(origin, clocks_converted=bool(changes))
        for sat, origin in origins.items()
        if samples_of(origin).size
    }
    write_changed_sp3(source, path, in_microseconds, after, caveats, inputs)
