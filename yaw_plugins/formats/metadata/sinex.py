"""SINEX blocks, and the IGS satellite metadata file."""

import math
import os
from collections.abc import Callable
from typing import TypeVar

from ...catalogue.names import catalogue_number, is_prn, is_svn
from ...catalogue.table import Assignment, Catalogue
from ...errors import InputError
from ...geometry.constants import DAY
from ...geometry.time import calendar_seconds
from ..files.text import FilePath, read_lines, reading

_Row = TypeVar("_Row")


def sinex_seconds(text: str, unset: float = math.inf) -> float:
    """`YYYY:DDD:SSSSS`, or a two-digit year, as GPS seconds. All zeros give `unset`.

    Parameters
    ----------
    text : str
        The field.
    unset : float
        What to return for all zeros.

    Returns
    -------
    float
        GPS seconds.
    """
    parts = text.split(":")
    if len(parts) != 3 or not all(part.isdecimal() for part in parts):
        raise ValueError(f"{text[:20]!r} is not a time like 2008:148:00000")
    year, day, second = map(int, parts)
    if (year == 0 and day == 0) or year > 2098:
        return unset
    if day > 366 or second > DAY:
        raise ValueError(f"{text[:20]!r} has no such day or second")
    if year < 100:
        year += 1900 if year > 50 else 2000
    # The last second of a day stands for its end.
    return calendar_seconds(year, 1, 1) + (day - 1) * DAY + second + (second == DAY - 1)


def read_sinex_block(
    path: FilePath, block: str, parse: Callable[[list[str]], _Row]
) -> list[tuple[int, _Row]]:
    """The rows of one block of a SINEX file.

    Parameters
    ----------
    path : path
        The file, which may be compressed.
    block : str
        Its name, such as "SATELLITE/YAW_BIAS_RATE".
    parse : callable
        From a row's fields, in upper case, to its value. A ValueError becomes an InputError with
        the line.

    Returns
    -------
    list of (int, object)
        The number of each line, and its value.
    """
    return _block(path, read_lines(path), block, parse)


def _block(
    path: FilePath, lines: list[str], block: str, parse: Callable[[list[str]], _Row]
) -> list[tuple[int, _Row]]:
    rows: list[tuple[int, _Row]] | None = None
    with reading(path, lines) as cursor:
        for line in cursor:
            fields = line.upper().split()
            if not fields or fields[0].startswith("*"):
                continue
            if rows is None:
                rows = [] if fields[0] == f"+{block}" else None
            elif fields[0] == f"-{block}":
                return rows
            else:
                rows.append((cursor.number, parse(fields)))
    if rows is None:
        raise InputError(path, f"there is no +{block} block")
    raise InputError(path, f"the file ends inside the {block} block", len(lines))


def _svn(text: str) -> str:
    if not is_svn(text):
        raise ValueError(f"{text[:20]!r} is not an SVN")
    return text


def _assignment(fields: list[str], held: str) -> Assignment:
    start, end = sinex_seconds(fields[1], -math.inf), sinex_seconds(fields[2])
    return Assignment(_svn(fields[0]), held, start, end)


def _prn(fields: list[str]) -> Assignment:
    if not is_prn(fields[3]):
        raise ValueError(f"{fields[3][:20]!r} is not a PRN")
    return _assignment(fields, fields[3])


def read_metadata(path: FilePath) -> Catalogue:
    return parse_metadata(path, read_lines(path))


def _identifier(fields: list[str]) -> tuple[str, str, str, str]:
    number = catalogue_number(int(fields[2])) if fields[2].isdecimal() and int(fields[2]) else ""
    return _svn(fields[0]), fields[3], fields[1].lower(), number


def parse_metadata(path: FilePath, lines: list[str]) -> Catalogue:
    def rows(block: str, parse: Callable[[list[str]], _Row]) -> list[_Row]:
        return [row for _, row in _block(path, lines, f"SATELLITE/{block}", parse)]

    identifiers = rows("IDENTIFIER", _identifier)
    blocks = {row[0]: row[1] for row in identifiers}
    aliases = {alias: row[0] for row in identifiers for alias in row[2:] if alias}
    prns = rows("PRN", _prn)
    channels = []
    if any(line.strip().upper().startswith("+SATELLITE/FREQ") for line in lines):
        channels = rows("FREQUENCY_CHANNEL", lambda f: _assignment(f, str(int(f[3]))))
    released = max((assignment.start for assignment in prns), default=math.inf)
    with reading(path, lines) as cursor:
        first = next(line for line in cursor if line.strip())
        if first.strip().upper().startswith("%=SNX"):
            released = sinex_seconds(first.split()[3], released)
    return Catalogue(blocks, prns, channels, released, aliases, os.path.basename(path))
