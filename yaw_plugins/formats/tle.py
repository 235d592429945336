"""Two-line element sets as an orbit, through SGP4."""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Flags, Floats
from ..errors import InputError, YawError
from ..geometry.arc import Arc
from ..geometry.constants import DAY
from ..geometry.frames import GPS_EPOCH_JULIAN_DATE, earth_fixed_from, transform
from ..geometry.orbit import Orbit, orbit_of
from ..geometry.time import from_scale, iso, to_utc_seconds
from ..geometry.trajectory import Trajectory
from .text import FilePath, reading

# Further than this from a set's epoch, drag may have moved a low orbiter by many degrees.
TRUSTED_AGE = 30 * DAY
_NODE_STEP = 60.0
_LONGEST_DEFAULT_SPAN = 31 * DAY
_LINE = re.compile(r"([12]) +[0-9A-Z]{1,5}[A-Z]? ")


class ElementSet(NamedTuple):
    sat: str
    epoch: float
    satrec: Any
    path: FilePath
    line: int


def looks_like_tle(lines: list[str]) -> bool:
    return any(_LINE.match(line.strip().upper()) and len(line) > 60 for line in lines[:20])


def parse_tle(path: FilePath, lines: list[str]) -> list[ElementSet]:
    from sgp4.api import Satrec

    sets, first = [], None
    with reading(path, lines) as cursor:
        for raw in cursor:
            line = raw.strip().upper()
            if not (match := _LINE.match(line)):
                continue
            if len(line) != 69 or not line.isascii() or _checksum(line) != line[68]:
                raise ValueError("the line must have 69 characters and end in its checksum")
            if (match[1] == "1") != (first is None) or (first and first[2:7] != line[2:7]):
                raise ValueError("lines 1 and 2 of an element set must follow each other")
            if first is None:
                first = line
                continue
            satrec, first = Satrec.twoline2rv(first, line), None
            utc = (satrec.jdsatepoch - GPS_EPOCH_JULIAN_DATE + satrec.jdsatepochF) * DAY
            if satrec.error or not satrec.no_kozai > 1e-4 or not abs(utc) < 3e9:
                raise ValueError("these elements describe no Earth orbit")
            name = line[2:7].replace(" ", "0").lower()
            sets.append(
                ElementSet(name, float(from_scale(utc, "UTC")), satrec, path, cursor.number)
            )
        if first is not None:
            raise ValueError("the file ends inside an element set")
    return sets


def _checksum(line: str) -> str:
    return str(sum(int(c) if c.isdigit() else c == "-" for c in line[:68]) % 10)


def orbit_makers(sets: list[ElementSet]) -> dict[str, Callable[[], Orbit]]:
    by_sat = defaultdict(list)
    for each in sorted(sets, key=lambda each: each.epoch):
        by_sat[each.sat].append(each)
    return {sat: partial(orbit_of, sat, ElementTrajectory(sat, own)) for sat, own in by_sat.items()}


class ElementTrajectory(Trajectory):
    """Each time takes the set whose epoch is nearest. Arcs are made when they are asked for."""

    def __init__(self, sat: str, sets: list[ElementSet]) -> None:
        super().__init__([], _NODE_STEP)
        self.sat, self._sets = sat, sets

    def data_span(self) -> tuple[float, float]:
        return self._sets[0].epoch // DAY * DAY, (self._sets[-1].epoch // DAY + 1) * DAY

    def default_span(self, start: float | None) -> tuple[float, float]:
        first, last = self.data_span()
        if start is not None:
            return start, (start // DAY + 1) * DAY
        if last - first > _LONGEST_DEFAULT_SPAN:
            raise YawError(
                f"the element sets of {self.sat} run from {iso(first)[:10]} to {iso(last)[:10]}; "
                "choose the days with --start and --end"
            )
        return first, last

    def near(self, seconds: Floats, margin: float = DAY) -> Flags:
        near = np.zeros(seconds.size, bool)
        for each in self._sets:
            reach = TRUSTED_AGE + margin
            near[slice(*seconds.searchsorted((each.epoch - reach, each.epoch + reach)))] = True
        return near

    def split(
        self, seconds: Floats, valid_from: float, valid_to: float
    ) -> Iterator[tuple[Arc, slice, Flags | None]]:
        epochs = np.array([each.epoch for each in self._sets])
        edges = [0, *seconds.searchsorted((epochs[:-1] + epochs[1:]) / 2).tolist(), seconds.size]
        for each, first, last in zip(self._sets, edges, edges[1:], strict=False):
            if last > first:
                stale = np.abs(seconds[first:last] - each.epoch) > TRUSTED_AGE
                arc = _arc(each, seconds[first], seconds[last - 1])
                yield arc, slice(first, last), stale if stale.any() else None


def _arc(elements: ElementSet, start: float, end: float) -> Arc:
    margin = 1.5 * math.tau / elements.satrec.no_kozai * 60
    seconds = _NODE_STEP * np.arange((start - margin) // _NODE_STEP, (end + margin) // _NODE_STEP)
    days, rest = np.divmod(to_utc_seconds(seconds), DAY)
    errors, position, velocity = elements.satrec.sgp4_array(
        GPS_EPOCH_JULIAN_DATE + days, rest / DAY
    )
    if errors.any() or not np.isfinite(position).all():
        cause = f"SGP4 cannot carry this element set to {iso(start)[:10]}"
        raise InputError(elements.path, cause, elements.line)
    matrices = earth_fixed_from("teme", seconds)
    return Arc(
        seconds, transform(matrices, 1e3 * position.T), transform(matrices, 1e3 * velocity.T)
    )
