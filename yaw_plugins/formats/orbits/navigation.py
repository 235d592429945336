"""RINEX 2, 3 and 4 navigation files, as far as the orbit goes."""

import os
from collections import Counter
from typing import NamedTuple

from ...catalogue.names import canonical
from ...errors import InputError, warn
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
            raise ValueError("it is RINEX, but not a navigation file")
        version = finite(first.split()[0])
        if not any("END OF HEADER" in line.upper() for line in cursor):
            raise ValueError("the file ends inside its header")
        old_system = ""
        if version < 3:
            # RINEX 2.12 gives the system of a file of type N in column 41.
            named = first[20] == "N" and first[40:41] in tuple("JEC") and first[41] in " :"
            old_system = first[40] if named else _RINEX_2_SYSTEMS[first[20]]
        records, skipped = _records(path, cursor, old_system)
    counts = ", ".join(f"{count} {kind}" for kind, count in sorted(skipped.items()))
    if not records:
        cause = "it holds no ephemeris of GPS, GLONASS, Galileo, BeiDou, QZSS or NavIC that is read"
        raise InputError(path, cause + f", only these records: {counts}" * bool(counts))
    if skipped:
        warn(f"{os.fspath(path)}: these records are not used: {counts}")
    return records


def _records(
    path: FilePath, cursor: Cursor, old_system: str
) -> tuple[list[Ephemeris], Counter[str]]:
    """The records that are read, and the number of the others by kind."""
    records: list[Ephemeris] = []
    skipped: Counter[str] = Counter()
    wanted, message, current, rows, indent = True, "", None, 0, 4

    def finish() -> None:
        if current and rows < _MODERN.get(current.message, 4 if current.sat[0] == "R" else 8):
            raise ValueError(f"the record of {current.sat} before this point is cut short")

    for raw in cursor:
        line = raw.rstrip().upper()
        if not line:
            continue
        if line[0] == ">":
            finish()
            kind, sat, message = line[1:].split()[:3]
            wanted, current = kind == "EPH" and message in (*_LEGACY, *_MODERN), None
            if not wanted:
                skipped[message if kind == "EPH" else kind] += 1
        elif wanted and line[:2].strip():
            finish()
            indent = 3 if old_system and not line[0].isalpha() else 4
            sat, current = canonical(old_system * (indent == 3) + line[: indent - 1]), None
            if sat[0] not in "GRECJI":
                skipped["SBAS" if sat[0] == "S" else "of an unknown system"] += 1
                continue
            time = _clock_time(line[indent - 1 : indent + _WIDTH])
            current, rows = Ephemeris(sat, time, [0.0] * 3, path, cursor.number, message), 1
            records.append(current)
        elif current is not None:
            rows += 1
            if len(current.values) < values_needed(current.sat):
                if (len(line) - indent) % _WIDTH:
                    raise ValueError("the line is cut short, or its columns have moved")
                cells = (
                    line[at : at + _WIDTH] for at in range(indent, indent + 4 * _WIDTH, _WIDTH)
                )
                current.values.extend(finite(cell) if cell.strip() else 0.0 for cell in cells)
    finish()
    return records, skipped


def _clock_time(text: str) -> float:
    year, *rest = text.split()
    century = 0 if int(year) > 99 else 2000 if int(year) < 80 else 1900
    return calendar_fields(" ".join([str(century + int(year)), *rest]))
