"""CSV tables as spreadsheets save them."""

import csv
import math
import re
from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np

from ...base.arrays import Floats
from ...errors import InputError, YawError
from ...geometry.time import gps_seconds
from .text import FilePath, finite, read_lines

_Value = TypeVar("_Value")
_LATEST_HEADER = 50
# A spreadsheet's #N/A or #DIV/0! is a bad cell, not a comment.
_COMMENT = re.compile(r"\s*#(?!N/A$|[A-Z/0]+[!?]$|#+$)")


class Table:
    """The rows of a CSV file, by column. A bad cell raises an InputError with its line.

    Columns are named in lower case. `lines` holds each row's line in the file.
    """

    def __init__(
        self, path: FilePath, columns: list[str], rows: list[list[str]], lines: list[int]
    ) -> None:
        self.path, self.columns = path, columns
        self._rows, self._lines = rows, lines

    def __len__(self) -> int:
        return len(self._rows)

    def error(self, row: int, cause: str) -> InputError:
        """An error to raise, which names the file and the line of a row, counted from 0."""
        return InputError(self.path, cause, self._lines[row])

    def texts(self, column: str) -> list[str]:
        """The cells without outer blanks; all empty if the file has no such column."""
        if column not in self.columns:
            return [""] * len(self)
        index = self.columns.index(column)
        return [row[index].strip() for row in self._rows]

    def converted(self, column: str, convert: Callable[[str], _Value]) -> list[_Value]:
        """The cells through a function that raises ValueError for a bad one."""
        known: dict[str, _Value] = {}
        texts = self.texts(column)
        for row, text in enumerate(texts):
            if text not in known:
                try:
                    known[text] = convert(text)
                except (ValueError, YawError) as error:
                    raise self.error(row, f"column {column}: {error}") from None
        return [known[text] for text in texts]

    def numbers(self, column: str, *, allow_empty: bool = False) -> Floats:
        """The cells as numbers (N,). With `allow_empty`, an empty or NaN cell is NaN."""

        def number(text: str) -> float:
            if allow_empty and text.lower() in ("", "nan"):
                return math.nan
            if "," in text and ("." in text or text.count(",") > 1):
                raise ValueError(f"{text[:30]!r} has thousands separators; save it without them")
            return finite(text.replace(",", ".").replace("\N{MINUS SIGN}", "-"))

        return np.array(self.converted(column, number), dtype=float)

    def seconds(self, column: str) -> Floats:
        """ISO 8601 times as GPS seconds (N,). Without a zone they are GPS time."""
        return np.array(self.converted(column, gps_seconds), dtype=float)


def read_table(path: FilePath, columns: Sequence[str]) -> Table:
    """Read a CSV file, which may be compressed, with all of its columns.

    Its header must hold at least `columns`, which are given in lower case, in any order and letter
    case. Commas, semicolons or tabs may separate the cells. Lines above the header, empty lines
    and lines that start with # are skipped.
    """
    return table_of_lines(path, read_lines(path), columns)


def table_of_lines(path: FilePath, lines: list[str], columns: Sequence[str]) -> Table:
    start, delimiter, names = _find_header(path, lines, columns)
    while not names[-1]:
        names.pop()
    rows, numbers = [], []
    reader = csv.reader(lines[start:], delimiter=delimiter, skipinitialspace=True, strict=False)
    try:
        for row in reader:
            if not "".join(row).strip() or _COMMENT.match(row[0]):
                continue
            if len(row) < len(names) or "".join(row[len(names) :]).strip():
                cause = f"{len(row)} cells where the header has {len(names)}"
                if len(row) > len(names):
                    cause += "; decimal commas need semicolons between cells"
                raise InputError(path, cause, start + reader.line_num)
            # Joined files repeat their header.
            if row[0].strip().lstrip("\ufeff").lower() != names[0] or not names[0]:
                rows.append(row)
                numbers.append(start + reader.line_num)
    except csv.Error as error:
        raise InputError(path, str(error), start + reader.line_num) from None
    if not rows:
        raise InputError(path, "there is no row under the header", start)
    return Table(path, names, rows, numbers)


def _find_header(
    path: FilePath, lines: list[str], columns: Sequence[str]
) -> tuple[int, str, list[str]]:
    """The header's line, its delimiter and its names. An error names the line that is closest."""
    missing, closest = list(columns), 1
    for number, line in enumerate(lines[:_LATEST_HEADER], 1):
        for delimiter in ",;\t|":
            names = [cell.strip().strip("\"'").strip().lower() for cell in line.split(delimiter)]
            absent = [column for column in columns if column not in names]
            if not absent:
                if twice := [column for column in columns if names.count(column) > 1]:
                    raise InputError(path, f"the column {twice[0]} appears twice", number)
                return number, delimiter, names
            if len(absent) < len(missing):
                missing, closest = absent, number
    cause = f"the header lacks {', '.join(missing)}; it must hold {','.join(columns)}"
    raise InputError(path, cause, closest)
