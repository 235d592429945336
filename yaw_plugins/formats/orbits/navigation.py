"""RINEX 2, 3 and 4 navigation files, as far as the orbit goes."""

import os
from collections import Counter
from typing import NamedTuple

from ...catalogue.names import canonical
from ...errors import InputError, LineError, warn
from ..files.text import Cursor, FilePath, finite, reading
from .sp3 import calendar_fields

_WIDTH = 19
_RINEX_2_SYSTEMS = {"N": "G", "G": "R", "L": "E", "E": "E", "J": "J", "H": "S"}
_LEGACY = ("LNAV", "INAV", "FNAV", "D1", "D2", "FDMA")
# The modernised messages, and the lines of each.
_MODERN = {"CNAV": 9, "CNV1": 10, "CNV2": 10, "CNV3": 9}


class Ephemeris(NamedTuple):
    """One record: its clock time on its system's own calendar, and its numbers in order."""

    sat: str
    clock_time: float
    values: list[float]
    source: FilePath
    line: int | None = None
    message: str = ""

    @property
    def is_modern(self) -> bool:
        return self.message in _MODERN


def values_needed(sat: str) -> int:
    return 14 if sat[0] == "R" else 21


def looks_like_rinex(lines: list[str]) -> bool:
    return any("RINEX VERS" in line.upper() for line in lines[:5])


def parse_navigation(path: FilePath, lines: list[str]) -> list[Ephemeris]:
    with reading(path, lines) as cursor:
        first = next(line for line in cursor if line.strip()).upper()
        if first[20:21] not in _RINEX_2_SYSTEMS:
            raise LineError("it is RINEX, but not a navigation file")
        version = finite(first.split()[0])
        if not any("END OF HEADER" in line.upper() for line in cursor):
            raise LineError("the file ends inside its header")
        records, skipped = _records(path, cursor, _rinex_2_system(first) if version < 3 else "")
    counts = ", ".join(f"{count} {kind}" for kind, count in sorted(skipped.items()))
    if not records:
        cause = "it holds no ephemeris of GPS, GLONASS, Galileo, BeiDou, QZSS or NavIC that is read"
        raise InputError(path, f"{cause}, only these records: {counts}" if counts else cause)
    if skipped:
        warn(f"{os.fspath(path)}: these records are not used: {counts}")
    return records


def _rinex_2_system(first_line: str) -> str:
    """The system of a RINEX 2 file. Version 2.12 gives that of a file of type N in column 41."""
    file_type = first_line[20]
    if file_type == "N" and first_line[40:41] in ("J", "E", "C") and first_line[41] in " :":
        return first_line[40]
    return _RINEX_2_SYSTEMS[file_type]


def _records(
    path: FilePath, cursor: Cursor, rinex_2_system: str
) -> tuple[list[Ephemeris], Counter[str]]:
    """The records that are read, and the number of the others by kind."""
    records: list[Ephemeris] = []
    skipped: Counter[str] = Counter()
    # Only RINEX 4 announces each record and its kind of message, on a line that begins with ">".
    is_wanted = True
    message = ""
    current = None
    line_count = indent = 0
    for raw in cursor:
        line = raw.rstrip().upper()
        if not line:
            continue
        if line[0] == ">":
            _require_whole(current, line_count)
            current = None
            kind, sat, message = line[1:].split()[:3]
            is_wanted = kind == "EPH" and message in (*_LEGACY, *_MODERN)
            if not is_wanted:
                skipped[message if kind == "EPH" else kind] += 1
        elif is_wanted and line[:2].strip():
            _require_whole(current, line_count)
            current = None
            if rinex_2_system and not line[0].isalpha():
                sat, indent = canonical(rinex_2_system + line[:2]), 3
            else:
                sat, indent = canonical(line[:3]), 4
            if sat[0] not in "GRECJI":
                skipped["SBAS" if sat[0] == "S" else "of an unknown system"] += 1
                continue
            time = _clock_time(line[indent - 1 : indent + _WIDTH])
            # The three numbers of the clock are not needed.
            current = Ephemeris(sat, time, [0.0] * 3, path, cursor.number, message)
            records.append(current)
            line_count = 1
        elif current is not None:
            line_count += 1
            if len(current.values) < values_needed(current.sat):
                current.values.extend(_four_values(line, indent))
    _require_whole(current, line_count)
    return records, skipped


def _require_whole(record: Ephemeris | None, line_count: int) -> None:
    if record and line_count < _MODERN.get(record.message, 4 if record.sat[0] == "R" else 8):
        raise LineError(f"the record of {record.sat} before this point is cut short")


def _four_values(line: str, indent: int) -> list[float]:
    if (len(line) - indent) % _WIDTH:
        raise LineError("the line is cut short, or its columns have moved")
    cells = (line[at : at + _WIDTH] for at in range(indent, indent + 4 * _WIDTH, _WIDTH))
    return [finite(cell) if cell.strip() else 0.0 for cell in cells]


def _clock_time(text: str) -> float:
    year, *rest = text.split()
    century = 0 if int(year) > 99 else 2000 if int(year) < 80 else 1900
    return calendar_fields(" ".join([str(century + int(year)), *rest]))
