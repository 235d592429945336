"""A copy of an SP3 file in which only some values and one comment change."""

import re
from collections.abc import Callable, Iterable, Iterator

from ...catalogue.names import canonical
from ...geometry.time import from_scale
from ..files.editing import ending_of, with_field, write_edited
from ..files.streams import TextStream
from ..files.text import Cursor, FilePath, read_lines
from .sp3 import calendar_fields, read_header

# What to add to the four values of a record, in the file's own units. It gets the record's kind,
# P or V, its satellite and its GPS seconds.
Change = Callable[[str, str, float], tuple[float, float, float, float] | None]

_MARK = re.compile(r" ?yaw-plugins:(\w+)", re.IGNORECASE)
_NUMBER = re.compile(r"[-+]?\d*\.\d{1,6}")
_COMMENT = re.compile(r"\s*%?/\*")
_NO_VALUE = 999999


def marks_of(path: FilePath) -> set[str]:
    """What this project has done to the file."""
    comments = (line for line in read_lines(path) if _COMMENT.match(line))
    return {mark.lower() for line in comments for mark in _MARK.findall(line)}


def write_changed_sp3(
    source: FilePath,
    target: FilePath,
    change: Change,
    mark: str,
    undone: str = "",
    inputs: Iterable[FilePath] = (),
) -> None:
    """`mark` goes into a comment, and the mark `undone` is taken out."""

    def edit(lines: TextStream) -> Iterator[str]:
        header: list[str] = []
        scale, seconds = "", 0.0
        for line in lines:
            kind = line.lstrip()[:1].upper()
            if kind == "*":
                if not scale:
                    scale = read_header(Cursor([*header, line]))[2]
                    yield from _marked(header, mark, undone)
                seconds = float(from_scale(calendar_fields(line.lstrip()[1:]), scale))
            elif not scale:
                header.append(line)
                continue
            elif kind in ("P", "V"):
                added = change(kind, canonical(line.lstrip()[1:4]), seconds)
                line = _changed(line, added) if added else line
            yield line

    write_edited(source, target, edit, inputs)


def _changed(line: str, added: tuple[float, ...]) -> str:
    first = len(line) - len(line.lstrip()) + 4
    numbers = list(_NUMBER.finditer(line, first))[:4]
    values = [float(number[0]) for number in numbers]
    # A position of zeros, a clock of zero and any value of 999999 stand for none.
    has_vector = any(values[:3]) and max(map(abs, values[:3])) < _NO_VALUE
    present = [has_vector] * 3 + [0 < abs(value) < _NO_VALUE for value in values[3:]]
    for number, value, amount, is_there in reversed(
        list(zip(numbers, values, added, present, strict=False))
    ):
        if is_there and round(value + amount, 6) != value:
            line = with_field(line, number.span(), f"{value + amount:.6f}")
    return line


def _marked(header: list[str], mark: str, undone: str) -> list[str]:
    """Before version d a file has exactly four comments, so the mark joins the shortest."""
    ending, text = ending_of(header[0]), f"yaw-plugins:{mark}"
    lines = [_MARK.sub(lambda m: "" if m[1].lower() == undone else m[0], each) for each in header]
    comments = [row for row, line in enumerate(lines) if _COMMENT.match(line)]
    is_version_d = "".join(header).lstrip()[1:2] in ("d", "D")
    if not comments or (is_version_d and lines == header):
        return [*lines, f"/* {text}{ending}"]
    row = min(comments, key=lambda row: len(lines[row].rstrip()))
    lines[row] = f"{lines[row].rstrip()} {text}{ending}"
    return lines
