"""SP3 orbits, versions a to d. Records are keyed by satellite, never by their order."""

import math
import re
from array import array
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from ...base.arrays import Floats
from ...catalogue.names import canonical
from ...errors import InputError
from ...geometry.frames import frame_named
from ...geometry.sampling import FEWEST_POSITIONS
from ...geometry.time import calendar_seconds, from_scale
from ..files.text import Cursor, FilePath, finite, reading

_PREDICTED_CLOCK_FLAG, _MANEUVER_FLAG = 75, 78
_Records = dict[str, "array[float]"]
_Velocities = dict[str, dict[float, tuple[float, float, float]]]
# Frames that cannot be converted. Any other unknown label is one of the many names of an
# Earth-fixed frame, which free flight then has to bear out.
_NOT_READ = re.compile(r"[BM]1950|M50|FK4|ECL.*")


@dataclass(frozen=True)
class Sp3:
    """Rows of GPS seconds, x, y and z in metres, and the clock in seconds or NaN: (5, N) for each
    satellite, in `frame`.

    Producers disagree on the unit of velocity. So `velocities` holds, by GPS seconds and as they
    are written, only the first few, for an orbit that is too short to derive them from.
    `predicted` holds the GPS seconds of the clocks that are flagged as predictions.
    """

    path: FilePath
    start: float
    interval: float
    samples: dict[str, Floats]
    frame: str
    velocities: dict[str, dict[float, tuple[float, float, float]]]
    predicted: dict[str, Floats] = field(default_factory=dict)


def calendar_fields(text: str) -> float:
    """Seconds of `year month day hour minute second`, which further fields may follow."""
    year, month, day, hour, minute, second = text.split()[:6]
    return calendar_seconds(int(year), int(month), int(day), int(hour), int(minute), finite(second))


def looks_like_sp3(lines: list[str]) -> bool:
    first = [line.lstrip() for line in lines[:20] if line.strip()][:2]
    return len(first) == 2 and first[0].startswith("#") and first[1].startswith("##")


def parse_sp3(path: FilePath, lines: list[str]) -> Sp3:
    with reading(path, lines) as cursor:
        announced, interval, scale, frame = read_header(cursor)
        velocities: _Velocities = defaultdict(dict)
        predicted: dict[str, list[float]] = defaultdict(list)
        epochs, records, closed = _records(cursor, velocities, predicted)
        last_counts = [sum(rows[-5] == t for rows in records.values()) for t in epochs[-1:]]
        # Some producers write no EOF, so a file without one must prove that it is whole.
        if not closed and (
            len(epochs) < announced or last_counts < [_usual_count(records, epochs)]
        ):
            raise ValueError(
                f"the file is cut short in epoch {len(epochs)} of {announced}; download it again"
            )
    samples = {}
    for sat, values in records.items():
        rows = np.array(values).reshape(-1, 5).T.copy()
        if not np.isfinite(rows[:4]).all():
            raise InputError(path, f"a position of {sat} is not a number")
        rows = rows[:, (rows[1:4] != 0).any(axis=0) & (np.abs(rows[1:4]) < 999999).all(axis=0)]
        rows[0], rows[1:4] = from_scale(rows[0], scale), rows[1:4] * 1e3
        rows[4] = np.where(np.abs(rows[4]) < 999999, rows[4] * 1e-6, np.nan)
        samples[sat] = rows
    if not any(rows.size for rows in samples.values()):
        raise InputError(path, "the file holds no position")
    # A thinned file often keeps its old header.
    interval = float(np.median(np.diff(epochs))) if len(epochs) > 2 else interval
    timed = {
        sat: {float(from_scale(time, scale)): each for time, each in own.items()}
        for sat, own in velocities.items()
    }
    flagged = {sat: np.asarray(from_scale(np.array(t), scale)) for sat, t in predicted.items()}
    return Sp3(path, float(from_scale(epochs[0], scale)), interval, samples, frame, timed, flagged)


def _usual_count(records: _Records, epochs: list[float]) -> int:
    return sum(epochs[-2] in rows[-10::5] for rows in records.values()) if epochs[1:] else 0


def read_header(cursor: Cursor) -> tuple[int, float, str, str]:
    """The count of epochs, their interval, the time scale and the frame."""
    announced, interval, scale, frame = 0, 0.0, "", "earth_fixed"
    for raw in cursor:
        line = raw.strip().upper()
        if line.startswith("*"):
            cursor.number -= 1
            return announced, interval, scale or "GPS", frame
        if line.startswith("##"):
            interval = finite(line[2:].split()[2])
        elif line.startswith("#"):
            announced, frame = int(line[3:].split()[6]), _frame(line)
        elif line.startswith("%C") and not scale:
            scale = "".join(line.split()[3:4]).replace("CCC", "") or "GPS"
            scale = line[9:12] if line[9:12] in ("UTC", "TAI", "GPS") else scale
            from_scale(0.0, scale)
    raise ValueError("the file ends before its first epoch")


def _frame(first_line: str) -> str:
    fields = first_line[3:].split()[7:]
    for label in [first_line[46:51].strip()] if first_line[45:52:6] == "  " else fields[:2]:
        if frame := frame_named(label):
            return frame
        if _NOT_READ.fullmatch(label):
            raise ValueError(f"the frame {label} is not read; use an ITRF or the GCRF")
    return "earth_fixed"


def _records(
    cursor: Cursor, velocities: _Velocities, predicted: dict[str, list[float]]
) -> tuple[list[float], _Records, bool]:
    epochs: list[float] = []
    records: _Records = defaultdict(lambda: array("d"))
    closed, epoch = False, 0.0
    for raw in cursor:
        line = raw.strip()
        kind = line[:1]
        if closed and line.startswith("## "):
            raise ValueError("a second orbit follows EOF; give each SP3 file by itself")
        if closed or not kind:
            continue
        if kind in "Pp":
            rows = records[canonical(line[1:4])]
            if rows and rows[-5] == epoch:
                raise ValueError(
                    f"{line[1:4]} appears twice in one epoch; is an epoch line missing?"
                )
            moved = False
            if len(line) > _PREDICTED_CLOCK_FLAG:
                # A flagged manoeuvre ends free flight, so its record is left as a gap.
                moved = line[_MANEUVER_FLAG : _MANEUVER_FLAG + 1] in ("M", "m")
                if line[_PREDICTED_CLOCK_FLAG] in "Pp":
                    predicted[canonical(line[1:4])].append(epoch)
            rows.extend(
                (epoch, 0.0, 0.0, 0.0, 0.0) if moved else (epoch, *vector_of(line), _clock(line))
            )
        elif kind in "Vv" and len(epochs) < FEWEST_POSITIONS:
            with suppress(ValueError):
                velocity = vector_of(line)
                if all(abs(component) < 1e7 for component in velocity):
                    velocities[canonical(line[1:4])][epoch] = velocity
        elif kind == "*":
            epoch = calendar_fields(line[1:])
            if epochs and epoch <= epochs[-1]:
                raise ValueError("this epoch is not after the one before it")
            epochs.append(epoch)
        elif line[:3].upper() == "EOF":
            closed = True
        elif kind not in "VvEe/":
            raise ValueError(f"{line[:40]!r} is not an SP3 record")
    return epochs, records, closed


def vector_of(line: str) -> tuple[float, float, float]:
    if len(line) >= 46 and (line[11:40:14] == "..." or line[10:39:14] == "..."):
        return float(line[4:18]), float(line[18:32]), float(line[32:46])
    fields = line[4:].split()
    # Without the columns, only a following clock shows that z is whole.
    if len(fields) < 4:
        raise ValueError("the position record is cut short")
    return finite(fields[0]), finite(fields[1]), finite(fields[2])


def _clock(line: str) -> float:
    """Microseconds. Attitude does not need them, so a damaged value costs only itself."""
    try:
        return float(line[46:60]) or math.nan
    except ValueError:
        return math.nan
