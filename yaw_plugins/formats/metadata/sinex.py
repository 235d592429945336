"""SINEX blocks, and the IGS satellite metadata file."""

import math
import os
from collections.abc import Callable
from typing import NamedTuple, TypeVar

from ...catalogue.names import catalogue_number, is_prn, is_svn
from ...catalogue.table import Assignment, Catalogue
from ...errors import InputError, LineError
from ...geometry.constants import DAY
from ...geometry.time import calendar_seconds
from ..files.text import FilePath, read_lines, reading

_Row = TypeVar("_Row")


def sinex_seconds(text: str, unset: float = math.inf) -> float:
    """`YYYY:DDD:SSSSS`, or the same with a two-digit year, as GPS seconds.

    All zeros give `unset`.
    """
    parts = text.split(":")
    if len(parts) != 3 or not all(part.isdecimal() for part in parts):
        raise LineError(f"{text[:20]!r} is not a time like 2008:148:00000")
    year, day, second = map(int, parts)
    if (year == 0 and day == 0) or year > 2098:
        return unset
    if day > 366 or second > DAY:
        raise LineError(f"{text[:20]!r} has no such day or second")
    if year < 100:
        year += 1900 if year > 50 else 2000
    if second == DAY - 1:
        # The last second of a day stands for its end.
        second += 1
    try:
        return calendar_seconds(year, 1, 1) + (day - 1) * DAY + second
    except ValueError as error:
        raise LineError(error) from None


def read_sinex_block(
    path: FilePath, block: str, parse: Callable[[list[str]], _Row]
) -> list[tuple[int, _Row]]:
    """The rows of one block of a SINEX file, each as the number of its line and its value.

    Parameters
    ----------
    block : str
        Its name, such as "SATELLITE/YAW_BIAS_RATE".
    parse : callable
        From a row's fields, in upper case, to its value. A ValueError becomes an InputError with
        the line.
    """

    def parse_row(fields: list[str]) -> _Row:
        try:
            return parse(fields)
        except ValueError as error:
            # The words of a plugin's parser are meant for its user.
            raise LineError(error) from None

    return _block(path, read_lines(path), block, parse_row)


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
        raise LineError(f"{text[:20]!r} is not an SVN")
    return text


def _assignment(fields: list[str], held: str) -> Assignment:
    start, end = sinex_seconds(fields[1], -math.inf), sinex_seconds(fields[2])
    return Assignment(_svn(fields[0]), held, start, end)


def _prn(fields: list[str]) -> Assignment:
    if not is_prn(fields[3]):
        raise LineError(f"{fields[3][:20]!r} is not a PRN")
    return _assignment(fields, fields[3])


def read_metadata(path: FilePath) -> Catalogue:
    return parse_metadata(path, read_lines(path))


class _Identifier(NamedTuple):
    """One spacecraft's row in SATELLITE/IDENTIFIER."""

    svn: str
    block: str
    cospar: str
    catalogue_number: str


def _identifier(fields: list[str]) -> _Identifier:
    svn, cospar, number, block = fields[:4]
    number = catalogue_number(int(number)) if number.isdecimal() and int(number) else ""
    return _Identifier(_svn(svn), block, cospar.lower(), number)


def parse_metadata(path: FilePath, lines: list[str]) -> Catalogue:
    def rows(block: str, parse: Callable[[list[str]], _Row]) -> list[_Row]:
        return [row for _, row in _block(path, lines, f"SATELLITE/{block}", parse)]

    identifiers = rows("IDENTIFIER", _identifier)
    blocks = {row.svn: row.block for row in identifiers}
    aliases = {
        alias: row.svn
        for row in identifiers
        for alias in (row.cospar, row.catalogue_number)
        if alias
    }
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
