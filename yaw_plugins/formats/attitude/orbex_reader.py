"""ORBEX attitude files of any producer. Fields are split on blanks, as columns differ."""

import re
from array import array
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from ...catalogue.names import canonical
from ...errors import InputError, LineError
from ...geometry.frames import earth_fixed_from
from ...geometry.rotations import relative, to_matrices, to_quaternions
from ...geometry.time import from_scale
from ...host.measured import AttitudeSeries
from ..files.text import Cursor, FilePath, read_lines, reading
from ..orbits.sp3 import calendar_fields
from .marks import Mark, parse_mark, with_marks
from .series import series_of_rows, spans_of

_FIRST_WORD = "%=ORBEX"
_DESCRIBED = re.compile(r"\s*(L\d\d)\s+([ -~]{3,64}?)\s*", re.IGNORECASE)
_FRAMES = {"ECEF": "earth_fixed", "ECI": "gcrs"}


def looks_like_orbex(lines: list[str]) -> bool:
    return "".join(lines[:5]).lstrip().upper().startswith(_FIRST_WORD)


def read_orbex(path: FilePath) -> dict[str, AttitudeSeries]:
    """The ATT records of an ORBEX file, which may be compressed, by satellite.

    Records with a blank id are under the empty name.
    """
    return parse_orbex(path, read_lines(path))


def described_names(path: FilePath, lines: list[str]) -> dict[str, str]:
    """The missions behind the labels L01 to L99, as the lists of satellites give them."""
    names: dict[str, str] = {}
    for number, line in enumerate(lines, 1):
        if line.startswith(" ATT") or not (match := _DESCRIBED.fullmatch(line)):
            continue
        label, name = match[1].upper(), canonical(match[2])
        if names.setdefault(label, name) != name:
            cause = f"{label} is both {names[label]} and {name}; give each file by itself"
            raise InputError(path, cause, number)
    return names


@dataclass
class _JoinedFile:
    """One of the files that were joined, as by `cat`. Each has its own header and marks."""

    # Five numbers for each record: its GPS seconds and its quaternion.
    records: dict[str, "array[float]"] = field(
        default_factory=lambda: defaultdict(lambda: array("d"))
    )
    marks: dict[str, list[Mark]] = field(default_factory=lambda: defaultdict(list))
    scale: str = "GPS"
    frame: str = "earth_fixed"
    is_ours: bool = False
    is_marked: bool = False
    is_closed: bool = False
    has_end: bool = False

    def checked(self) -> "_JoinedFile":
        if not self.is_closed:
            raise LineError("the file is cut short: it has no -EPHEMERIS/DATA")
        if (self.is_ours or self.is_marked) and not self.has_end:
            raise LineError("the file is cut short in its marks: it has no %END_ORBEX")
        return self


def parse_orbex(path: FilePath, lines: list[str]) -> dict[str, AttitudeSeries]:
    if not looks_like_orbex(lines):
        raise InputError(path, "it is not an ORBEX file, which starts with %=ORBEX", 1)
    with reading(path, lines) as cursor:
        parts = list(_parts(cursor))
    found: dict[str, list[AttitudeSeries]] = defaultdict(list)
    for part in parts:
        for sat, values in part.records.items():
            rows = np.array(values).reshape(-1, 5)
            series = series_of_rows(path, f"{sat} record", rows, part.frame)
            found[sat].append(with_marks(series, part.marks[sat]) if part.is_marked else series)
    if not found:
        raise InputError(path, "it holds no ATT record")
    return {sat: _merged(found[sat]) for sat in found}


def _parts(cursor: Cursor) -> Iterator[_JoinedFile]:
    part, epoch = _JoinedFile(), None
    for line in cursor:
        keyword, *fields = line.upper().split() or [""]
        if keyword == "ATT":
            if epoch is None:
                raise LineError("an ATT record comes before the first epoch")
            # The id, which may be blank, and any flags come before the count and the numbers.
            if len(fields) < 5 or fields[-5][-1] != "4":
                raise LineError("an ATT record must end with 4 and four numbers")
            rows = part.records[canonical(fields[0]) if len(fields) > 5 else ""]
            if rows and rows[-5] == epoch:
                raise LineError("a satellite appears twice in one epoch")
            rows.extend((epoch, *map(float, fields[-4:])))
        elif keyword == "##":
            epoch = round(float(from_scale(calendar_fields(" ".join(fields)), part.scale)), 6)
            part.is_closed = False
        elif _FIRST_WORD in keyword:
            # A file whose last line has no ending runs into the first line of the next.
            if keyword.startswith("%END_ORBEX"):
                part.is_closed = part.has_end = True
            if epoch is not None:
                yield part.checked()
            part, epoch = _JoinedFile(), None
        else:
            _read_header_line(part, keyword, fields)
    yield part.checked()


def _read_header_line(part: _JoinedFile, keyword: str, fields: list[str]) -> None:
    if keyword == "*" and fields[:1] == ["YAW_MARK"]:
        part.marks[canonical(fields[1])].append(parse_mark(fields[2:]))
    elif keyword == "*" and fields[:1] == ["YAW_MARKS"]:
        part.is_marked = True
    elif keyword == "CREATED_BY":
        part.is_ours = fields[:1] == ["YAW-PLUGINS"]
    elif keyword == "TIME_SYSTEM":
        part.scale = fields[0]
        from_scale(0.0, part.scale)  # An unknown scale is refused here, at its own line.
    elif keyword == "FRAME_TYPE":
        if fields[0] not in _FRAMES:
            raise LineError("FRAME_TYPE must be ECEF or ECI")
        part.frame = _FRAMES[fields[0]]
    elif keyword in ("-EPHEMERIS/DATA", "%END_ORBEX"):
        part.is_closed = True
        part.has_end = keyword == "%END_ORBEX"


def _merged(parts: list[AttitudeSeries]) -> AttitudeSeries:
    """One satellite's series from files that were joined.

    Of two records of one time the later stays, and is unreliable if either is. The C reader does
    the same.
    """
    if len(parts) == 1:
        return parts[0]
    if len({each.frame for each in parts}) > 1:
        parts = [_earth_fixed(each) for each in parts]
    parts = parts[::-1]
    every = np.concatenate([each.seconds for each in parts])
    seconds, kept = np.unique(every, return_index=True)
    doubted = np.isin(seconds, every[~np.concatenate([each.reliable for each in parts])])
    regimes = [np.full(p.seconds.size, "") if p.regime is None else p.regime for p in parts]
    is_marked = any(each.regime is not None for each in parts)
    return replace(
        parts[0],
        seconds=seconds,
        quaternions=np.concatenate([each.quaternions for each in parts])[kept],
        unreliable=spans_of(seconds, doubted),
        regime=np.concatenate(regimes)[kept] if is_marked else None,
    )


def _earth_fixed(series: AttitudeSeries) -> AttitudeSeries:
    if series.frame == "earth_fixed":
        return series
    axes = relative(to_matrices(series.quaternions), earth_fixed_from(series.frame, series.seconds))
    return replace(series, quaternions=to_quaternions(axes), frame="earth_fixed")
