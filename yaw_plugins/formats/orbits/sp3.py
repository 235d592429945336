"""SP3 orbits, versions a to d. Records are keyed by satellite, never by their order."""

import math
import re
from array import array
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from ...base.arrays import Floats
from ...catalogue.names import canonical
from ...errors import InputError, LineError
from ...geometry.origin import VELOCITIES, Origin, Sp3Records
from ...geometry.sampling import FEWEST_POSITIONS
from ...geometry.time import calendar_seconds, from_scale
from ..files.text import Cursor, FilePath, finite, reading
from .sp3_header import read_header

# The columns of a record's flags, counted from 1.
CLOCK_EVENT, PREDICTED_CLOCK, MANEUVER, PREDICTED_ORBIT = 75, 76, 79, 80
# This or more stands for no value.
NO_VALUE = 999999
_COLUMNS = (4, 18), (18, 32), (32, 46), (46, 60)
_WORD = re.compile(r"\S+")
_SIX_DECIMALS = re.compile(r"[-+]?\d*\.\d{6,}")
_Vector = tuple[float, float, float]


@dataclass(frozen=True)
class Sp3:
    """The content of an SP3 file.

    `origins` holds each satellite's description, with its records in the file's `frame`. Producers
    disagree on the unit of velocity. So `velocities` holds, by GPS seconds and as they are written,
    only the first few, for an orbit that is too short to derive them from.
    """

    path: FilePath
    start: float
    interval: float
    frame: str
    origins: dict[str, Origin]
    velocities: dict[str, dict[float, _Vector]]

    @property
    def samples(self) -> dict[str, Floats]:
        return {sat: samples_of(origin) for sat, origin in self.origins.items()}


def epochs_with_position(records: Sp3Records) -> Floats:
    return np.asarray(records.seconds[np.isfinite(records.position[0])])


def samples_of(origin: Origin) -> Floats:
    """Rows (5, N) of GPS seconds, x, y and z in metres, and the clock in seconds or NaN.

    A flagged manoeuvre ends free flight, so its record is left as a gap.
    """
    records = origin.records
    assert records is not None
    clock = np.where(records.clock == 0, np.nan, records.clock)
    rows = np.vstack([records.seconds, records.position, clock])
    return np.asarray(rows[:, np.isfinite(rows[1]) & ~records.flagged(MANEUVER)])


def calendar_fields(text: str) -> float:
    """Seconds of `year month day hour minute second`, which further fields may follow."""
    words = text.split()
    year, month, day, hour, minute = map(int, words[:5])
    try:
        return calendar_seconds(year, month, day, hour, minute, finite(words[5]))
    except ValueError as error:
        raise LineError(error) from None


def looks_like_sp3(lines: list[str]) -> bool:
    first = [line.lstrip() for line in lines[:20] if line.strip()][:2]
    return len(first) == 2 and first[0].startswith("#") and first[1].startswith("##")


@dataclass
class _Body:
    """The records as they are written, while a file is read.

    A satellite's `values` are five numbers for each record: its epoch, x, y, z and the clock. Its
    `flags` are by the record's index.
    """

    epochs: list[float] = field(default_factory=list)
    values: dict[str, "array[float]"] = field(
        default_factory=lambda: defaultdict(lambda: array("d"))
    )
    flags: dict[str, dict[int, str]] = field(default_factory=lambda: defaultdict(dict))
    velocities: dict[str, dict[float, _Vector]] = field(default_factory=lambda: defaultdict(dict))
    left_out: set[str] = field(default_factory=set)
    is_closed: bool = False

    def count_at(self, epoch: float) -> int:
        """How many satellites have a record at one of the last two epochs."""
        return sum(epoch in rows[-10::5] for rows in self.values.values())


def parse_sp3(path: FilePath, lines: list[str]) -> Sp3:
    with reading(path, lines) as cursor:
        header = read_header(cursor)
        body = _read_body(cursor)
        epochs = body.epochs
        counts = [body.count_at(epoch) for epoch in epochs[-2:]]
        # Some producers write no EOF, so a file without one must prove that it is whole.
        if not body.is_closed and (len(epochs) < header.announced or counts[-1] < counts[0]):
            raise LineError(
                f"the file is cut short in epoch {len(epochs)} of {header.announced}; "
                "download it again"
            )
    origins = header.origins(path, list(body.values))
    for sat, values in body.values.items():
        rows = np.array(values).reshape(-1, 5).T.copy()
        if not np.isfinite(rows[:4]).all():
            raise InputError(path, f"a position of {sat} is not a number")
        records = _in_our_units(rows, body.flags[sat], header.scale)
        located = epochs_with_position(records)
        span = (located[0], located[-1]) if located.size else (math.inf, -math.inf)
        origins[sat] = replace(
            origins[sat], records=records, span=span, left_out=tuple(sorted(body.left_out))
        )
    if not any(samples_of(each).size for each in origins.values()):
        raise InputError(path, "the file holds no position")
    # A thinned file often keeps its old header.
    interval = float(np.median(np.diff(epochs))) if len(epochs) > 2 else header.interval
    velocities = {
        sat: {float(from_scale(time, header.scale)): each for time, each in written.items()}
        for sat, written in body.velocities.items()
    }
    start = float(from_scale(epochs[0], header.scale))
    return Sp3(path, start, interval, header.frame, origins, velocities)


def _in_our_units(rows: Floats, flags: dict[int, str], scale: str) -> Sp3Records:
    """Records in GPS seconds, metres and seconds, with NaN for a missing position or clock."""
    seconds, kilometres, microseconds = rows[0], rows[1:4], rows[4]
    has_position = (kilometres != 0).any(axis=0) & (np.abs(kilometres) < NO_VALUE).all(axis=0)
    position = np.where(has_position, kilometres, np.nan) * 1e3
    clock = np.where(np.abs(microseconds) < NO_VALUE, microseconds * 1e-6, np.nan)
    columns = None
    if flags:
        columns = np.zeros(seconds.size, "S20")
        columns[list(flags)] = [text.encode("ascii", "replace") for text in flags.values()]
    return Sp3Records(np.array(from_scale(seconds, scale)), position, clock, columns)


def _read_body(cursor: Cursor) -> _Body:
    body = _Body()
    epoch = 0.0
    for raw in cursor:
        line = raw.strip()
        kind = line[:1]
        if body.is_closed and line.startswith("## "):
            raise LineError("a second orbit follows EOF; give each SP3 file by itself")
        if body.is_closed or not kind:
            continue
        if kind in "Pp":
            _add_position(body, epoch, line)
        elif kind in "Vv":
            body.left_out.add(VELOCITIES)
            if len(body.epochs) < FEWEST_POSITIONS:
                _add_velocity(body, epoch, line)
        elif kind == "*":
            epoch = calendar_fields(line[1:])
            if body.epochs and epoch <= body.epochs[-1]:
                raise LineError("this epoch is not after the one before it")
            body.epochs.append(epoch)
        elif line[:3].upper() == "EOF":
            body.is_closed = True
        elif kind in "Ee":
            body.left_out.add("correlations")
        elif kind != "/":
            raise LineError(f"{line[:40]!r} is not an SP3 record")
    return body


def _add_position(body: _Body, epoch: float, line: str) -> None:
    sat = canonical(line[1:4])
    rows = body.values[sat]
    if rows and rows[-5] == epoch:
        raise LineError(f"{line[1:4]} appears twice in one epoch; is an epoch line missing?")
    if len(line) > 60 and line[60] == " ":
        body.flags[sat][len(rows) // 5] = line[60:80].upper()
    x, y, z, clock = _values_of(line)
    if math.isnan(clock) and line[46:].strip():
        body.left_out.add("damaged clocks")
    rows.extend((epoch, x, y, z, clock))


def _add_velocity(body: _Body, epoch: float, line: str) -> None:
    with suppress(ValueError):
        x, y, z, _ = _values_of(line)
        if all(abs(component) < 1e7 for component in (x, y, z)):
            body.velocities[canonical(line[1:4])][epoch] = x, y, z


def _values_of(line: str) -> tuple[float, float, float, float]:
    """The four numbers of a record. A damaged clock is NaN, since attitude does not need it."""
    if line[11:54:14] == "...." and len(line) >= 60 and line[60:61] in " ":
        # Nearly every record has its four decimal points in the standard's columns. Reading those
        # directly halves the time to read a file.
        try:
            return float(line[4:18]), float(line[18:32]), float(line[32:46]), float(line[46:60])
        except ValueError:
            pass
    x, y, z, *clock = (finite(line[start:end]) for start, end in spans_of(line))
    return x, y, z, clock[0] if clock else math.nan


def spans_of(line: str) -> list[tuple[int, int]]:
    """Where a record has x, y and z, and its clock if that is a number that is not cut short."""
    words = [word.span() for word in _WORD.finditer(line, 4)]
    has_columns = len(line) >= 46 and "..." in (line[11:40:14], line[10:39:14])
    if has_columns and all(_is_number(line[start:end]) for start, end in _COLUMNS[:3]):
        spans = list(_COLUMNS[:3])
        clock = next((word.span() for word in _WORD.finditer(line, 46)), (0, 0))
    elif len(words) >= 4:
        spans, clock = words[:3], words[3]
    else:
        # Without the columns, only a following clock shows that z is whole.
        raise LineError("the position record is cut short")
    text = line[slice(*clock)]
    is_whole = clock[1] >= 60 or line[clock[1] :].strip() or _SIX_DECIMALS.fullmatch(text)
    return [*spans, clock] if is_whole and _is_number(text) else spans


def _is_number(text: str) -> bool:
    try:
        finite(text)
    except ValueError:
        return False
    return True
