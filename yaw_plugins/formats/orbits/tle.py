"""Two-line element sets as an orbit, through SGP4."""

import math
import re
import threading
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ...base.arrays import Flags, Floats
from ...catalogue.names import canonical
from ...errors import InputError, LineError, YawError
from ...geometry.arc import Arc
from ...geometry.constants import DAY
from ...geometry.frames import earth_fixed_from, transform
from ...geometry.gate import is_orbital
from ...geometry.origin import Inaccuracy, Origin
from ...geometry.time import GPS_EPOCH_JULIAN_DATE, from_scale, iso, to_utc_seconds
from ...geometry.trajectory import Names, Piece, Trajectory
from ..files.text import FilePath, reading

# Further than this from a set's epoch, drag may have moved a low orbiter by many degrees.
TRUSTED_AGE = 30 * DAY
_NODE_STEP = 60.0
_LONGEST_DEFAULT_SPAN = 31 * DAY
_DECAY_SAMPLES = 200
_SGP4_EPOCH_JULIAN_DATE = 2433281.5
_SGP4_ELEMENTS = ("bstar", "ndot", "nddot", "ecco", "argpo", "inclo", "mo", "no_kozai", "nodeo")
# A Satrec keeps its working values in itself.
_SGP4_LOCK = threading.Lock()
# SGP4 is good to about a kilometre at a set's epoch, and loses a few more each day from there.
_ORIGIN = Origin(
    frame_label="ECEF",
    kind="EXT",
    is_tabulated=False,
    inaccuracies=(Inaccuracy("element sets (more as they age)", 1e4),),
)
_LINE = re.compile(r"([12]) +[0-9A-Z]{1,5}[A-Z]? ")


class ElementSet(NamedTuple):
    """One set of mean elements: its epoch in GPS seconds, its SGP4 model and its place."""

    names: Names
    epoch: float
    satrec: Any
    path: FilePath
    line: int | None

    def __reduce__(self) -> tuple[Any, ...]:
        """The library's Satrec cannot be pickled, so it is made again from its elements."""
        days = self.satrec.jdsatepoch - _SGP4_EPOCH_JULIAN_DATE + self.satrec.jdsatepochF
        elements = [days, *(getattr(self.satrec, name) for name in _SGP4_ELEMENTS)]
        return _unpickled, (self.names, self.epoch, elements, self.path, self.line)


def _unpickled(
    names: Names, epoch: float, elements: list[float], path: FilePath, line: int | None
) -> ElementSet:
    from sgp4.api import WGS72, Satrec

    satrec = Satrec()
    satrec.sgp4init(WGS72, "i", 0, *elements)
    return ElementSet(names, epoch, satrec, path, line)


def element_set(names: Names, satrec: Any, path: FilePath, line: int | None) -> ElementSet:
    """Check a set's elements, or raise a ValueError.

    An object that SGP4 finds decayed is refused only when it is asked for.
    """
    utc = (satrec.jdsatepoch - GPS_EPOCH_JULIAN_DATE + satrec.jdsatepochF) * DAY
    if not (1e-4 < satrec.no_kozai < 1 and 0 <= satrec.ecco < 1 and abs(utc) < 3e9):
        raise LineError("these elements describe no Earth orbit")
    return ElementSet(names, float(from_scale(utc, "UTC")), satrec, path, line)


def looks_like_tle(lines: list[str]) -> bool:
    return any(_LINE.match(line.strip().upper()) and len(line) > 60 for line in lines[:20])


def parse_tle(path: FilePath, lines: list[str]) -> list[ElementSet]:
    from sgp4.api import Satrec

    sets = []
    first = None
    with reading(path, lines) as cursor:
        for raw in cursor:
            line = raw.strip().upper()
            if not (match := _LINE.match(line)):
                continue
            if len(line) != 69 or not line.isascii() or _checksum(line) != line[68]:
                raise LineError("the line must have 69 characters and end in its checksum")
            if (match[1] == "1") != (first is None) or (first and first[2:7] != line[2:7]):
                raise LineError("lines 1 and 2 of an element set must follow each other")
            if first is None:
                first = line
                continue
            if first[62] not in " 023":
                raise LineError(f"its ephemeris type is {first[62]}, and only SGP4's sets are read")
            sets.append(
                element_set(_names(first), Satrec.twoline2rv(first, line), path, cursor.number)
            )
            first = None
        if first is not None:
            raise LineError("the file ends inside an element set")
    return sets


def _names(first_line: str) -> Names:
    """The catalogue number, and the COSPAR id if the line has one."""
    number, launch = first_line[2:7].replace(" ", "0").lower(), first_line[9:17].strip()
    if not re.fullmatch(r"\d{5}[A-Z]{1,3}", launch):
        return (number,)
    return number, canonical(("19" if launch[:2] >= "57" else "20") + launch)


def _checksum(line: str) -> str:
    return str(sum(int(c) if c.isdigit() else c == "-" for c in line[:68]) % 10)


def orbit_makers(sets: dict[Names, list[ElementSet]]) -> dict[Names, Callable[[], Trajectory]]:
    return {
        names: partial(
            ElementTrajectory, names, (), _NODE_STEP, origins=(_ORIGIN,), sets=sets[names]
        )
        for names in sets
    }


@dataclass(frozen=True, eq=False)
class ElementTrajectory(Trajectory):
    """An orbit of element sets, in which each time takes the set whose epoch is nearest.

    Its arcs are made when they are asked for.
    """

    sets: Sequence[ElementSet] = ()

    @property
    def period(self) -> float:
        return float(math.tau / self.sets[0].satrec.no_kozai * 60)

    def edges(self) -> list[float]:
        return [(one.epoch + following.epoch) / 2 for one, following in pairwise(self.sets)]

    def data_span(self) -> tuple[float, float]:
        return self.sets[0].epoch // DAY * DAY, (self.sets[-1].epoch // DAY + 1) * DAY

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
        for each in self.sets:
            reach = TRUSTED_AGE + margin
            near[slice(*seconds.searchsorted((each.epoch - reach, each.epoch + reach)))] = True
        return near

    def check(self, seconds: Floats) -> None:
        for elements, epochs in self._nearest(seconds):
            _teme_states(elements, seconds[epochs.start], seconds[epochs.stop - 1])

    def split(self, seconds: Floats, valid_from: float, valid_to: float) -> Iterator[Piece]:
        for elements, epochs in self._nearest(seconds):
            arc = _arc(elements, seconds[epochs.start], seconds[epochs.stop - 1])
            yield Piece(arc, epochs, elements.epoch - TRUSTED_AGE, elements.epoch + TRUSTED_AGE)

    def _nearest(self, seconds: Floats) -> Iterator[tuple[ElementSet, slice]]:
        edges = [0, *seconds.searchsorted(self.edges()).tolist(), seconds.size]
        for elements, first, last in zip(self.sets, edges, edges[1:], strict=False):
            if last > first:
                yield elements, slice(first, last)


def _propagated(elements: ElementSet, seconds: Floats) -> tuple[Floats, Floats]:
    days, rest = np.divmod(to_utc_seconds(seconds), DAY)
    with _SGP4_LOCK:
        errors, position, velocity = elements.satrec.sgp4_array(
            GPS_EPOCH_JULIAN_DATE + days, rest / DAY
        )
    position, velocity = 1e3 * position.T, 1e3 * velocity.T
    with np.errstate(all="ignore"):
        failed = (errors != 0) | ~is_orbital(position, velocity)
    if failed.any():
        day = iso(seconds[failed.argmax()])[:10]
        cause = f"SGP4 cannot carry the elements of {elements.names[0]} to {day}; has it decayed?"
        raise InputError(elements.path, cause, elements.line)
    return position, velocity


def _teme_states(elements: ElementSet, start: float, end: float) -> tuple[Floats, Floats, Floats]:
    """The nodes around a span, with their positions and velocities."""
    # Long after an object has decayed SGP4 gives states again, so the way there is tried too.
    _propagated(elements, np.linspace(elements.epoch, end, _DECAY_SAMPLES))
    margin = 1.5 * math.tau / elements.satrec.no_kozai * 60
    seconds = _NODE_STEP * np.arange((start - margin) // _NODE_STEP, (end + margin) // _NODE_STEP)
    return seconds, *_propagated(elements, seconds)


def _arc(elements: ElementSet, start: float, end: float) -> Arc:
    seconds, position, velocity = _teme_states(elements, start, end)
    matrices = earth_fixed_from("teme", seconds)
    return Arc(seconds, transform(matrices, position), transform(matrices, velocity))
