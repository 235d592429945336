"""A RINEX 2, 3 or 4 observation file, streamed as its own lines so that fields can change."""

import math
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice

from ...errors import InputError, LineError
from ...geometry.time import from_scale
from ..files.streams import TextStream, unpacked
from ..files.text import FilePath, blaming, finite
from ..orbits.sp3 import calendar_fields
from .header import Header, Observable, label_of

# A field is a value in Fortran's F14.3, a loss-of-lock indicator and a signal strength.
VALUE_WIDTH = 14
POINT = 10
_FIELD_WIDTH = 16
_NAME_WIDTH = 3
# RINEX 2 continues a record, and an epoch's list of satellites, on further lines.
_FIELDS_A_LINE = 5
_SATELLITES_A_LINE = 12
# Epoch flags. Events have those from the first up to that of cycle-slip records.
_FIRST_EVENT = 2
_SLIP_RECORDS = 6


def place_of(observable: Observable, version: float) -> tuple[int, int]:
    """The field's line, counted from the first of its record, and its column."""
    if version < 3:
        line, field = divmod(observable.index, _FIELDS_A_LINE)
        return line, _FIELD_WIDTH * field
    return 0, _NAME_WIDTH + _FIELD_WIDTH * observable.index


@dataclass(slots=True)
class ObservationEpoch:
    """The lines of one epoch, from the line numbered `first_line`, after any event before it.

    `records` holds each satellite with the index of its first line. A file's closing lines come as
    an epoch that `is_closing`.
    """

    path: FilePath
    header: Header
    seconds: float
    lines: list[str]
    first_line: int
    records: list[tuple[str, int]]
    is_closing: bool = False

    def _place(self, record: int, observable: Observable) -> tuple[int, int]:
        line, column = place_of(observable, self.header.version)
        return record + line, column

    def _field(self, record: int, observable: Observable) -> str:
        line, column = self._place(record, observable)
        return self.lines[line][column : column + _FIELD_WIDTH].rstrip("\r\n")

    def _put(self, record: int, observable: Observable, text: str, offset: int = 0) -> None:
        number, column = self._place(record, observable)
        body = self.lines[number].rstrip("\r\n")
        ending = self.lines[number][len(body) :]
        start = column + offset
        self.lines[number] = body[:start].ljust(start) + text + body[start + len(text) :] + ending

    def value(self, record: int, observable: Observable) -> float:
        """The stored number, which includes its scale factor. Zero means that it is missing."""
        text = self._field(record, observable)[:VALUE_WIDTH]
        if not text or text.isspace():
            return 0.0
        try:
            if len(text) < VALUE_WIDTH or text[POINT] != ".":
                raise LineError(f"{text.strip()!r} is cut short, or out of its columns")
            return finite(text)
        except ValueError as error:
            line = self.first_line + self._place(record, observable)[0]
            raise InputError(self.path, str(error), line) from None

    def values(self, record: int, observables: list[Observable]) -> list[float]:
        """As `value` for each, but for one allowance. If a record of RINEX 3 or 4 has all these
        values, its line may end within the decimals of the last."""
        if self.header.version >= 3:
            line = self.lines[record]
            starts = [self._place(record, each)[1] for each in observables]
            with suppress(ValueError, IndexError):
                if all(line[start + POINT] == "." for start in starts):
                    numbers = [float(line[start : start + VALUE_WIDTH]) for start in starts]
                    if math.isfinite(sum(numbers)):
                        return numbers
        return [self.value(record, each) for each in observables]

    def subtract(self, record: int, observable: Observable, amount: float) -> bool:
        """Subtract cycles or metres from a value that is there. Returns whether it changed."""
        thousandths = round(1e3 * amount * observable.factor)
        if not thousandths:
            return False
        value = self.value(record, observable)
        if not value:
            return False
        # Exactly zero would read as missing.
        text = f"{(round(1e3 * value) - thousandths or 1) / 1e3:14.3f}"
        if len(text) > VALUE_WIDTH:
            cause = "the corrected value overflows its field"
            raise InputError(self.path, cause, self.first_line + record)
        self._put(record, observable, text)
        return True

    def flag_slip(self, record: int, observable: Observable) -> bool:
        """Set bit 0 of the loss-of-lock indicator if there is a value. Returns whether there is."""
        present = bool(self.value(record, observable))
        if present:
            old = self._field(record, observable)[VALUE_WIDTH : VALUE_WIDTH + 1]
            self._put(record, observable, str(int(old) | 1 if old.isdecimal() else 1), VALUE_WIDTH)
        return present

    def blank(self, record: int, observable: Observable) -> bool:
        """Empty the field. Returns whether it held a value."""
        if text := self._field(record, observable):
            self._put(record, observable, " " * len(text))
        return bool(text[:VALUE_WIDTH].strip())


class Observations:
    """An open observation file: its header, and then its epochs, which can be read once."""

    def __init__(self, path: FilePath, stream: TextStream) -> None:
        self.path = path
        self._stream = stream
        self.header_lines: list[str] = []
        with blaming(path, stream):
            self.header = Header.read(self._remembering())

    def _remembering(self) -> Iterator[str]:
        for line in self._stream:
            self.header_lines.append(line)
            yield line

    def encoded(self, lines: list[str]) -> bytes:
        return "".join(lines).encode(self._stream.encoding)

    def header_with(self, comments: list[str]) -> bytes:
        """The header as it came, with comments at its end."""
        *body, last = self.header_lines
        ending = last[len(last.rstrip("\r\n")) :]
        added = [f"{comment:<60}COMMENT{ending}" for comment in comments]
        return self._stream.mark + self.encoded([*body, *added, last])

    def epochs(self) -> Iterator[ObservationEpoch]:
        stream = self._stream
        header = self.header
        is_rinex_2 = header.version < 3
        read_records = _rinex_2_records if is_rinex_2 else _rinex_3_records
        lines: list[str] = []
        has_records = False
        with blaming(self.path, stream):
            for line in stream:
                lines.append(line)
                if not line.strip("\x1a\0 \t\r\n"):
                    continue
                flag, count = _flag_and_count(line, is_rinex_2)
                if _FIRST_EVENT <= flag < _SLIP_RECORDS:
                    event = stream.take(count)
                    lines += event
                    header = header.changed(event)
                    continue
                seconds = float(from_scale(_epoch_seconds(line, is_rinex_2), header.scale))
                records = read_records(stream, lines, count, header)
                if flag != _SLIP_RECORDS:
                    first = stream.number - len(lines) + 1
                    yield ObservationEpoch(self.path, header, seconds, lines, first, records)
                    lines = []
                    has_records |= bool(records)
        if not has_records:
            raise InputError(self.path, "it holds no observation")
        if lines:
            first = stream.number - len(lines) + 1
            yield ObservationEpoch(self.path, header, seconds, lines, first, [], is_closing=True)


@contextmanager
def open_observations(path: FilePath) -> Iterator[Observations]:
    with unpacked(path) as stream:
        yield Observations(path, TextStream(path, stream))


def _flag_and_count(line: str, is_rinex_2: bool) -> tuple[int, int]:
    if not is_rinex_2 and line[0] != ">":
        raise LineError("an epoch line, which starts with >, should be here")
    at = 28 if is_rinex_2 else 31
    flag = int(line[at].strip() or 0)
    count = int(line[at + 1 : at + 4])
    if not 0 <= flag <= _SLIP_RECORDS or count < 0:
        raise LineError("this is not an epoch line")
    return flag, count


def _epoch_seconds(line: str, is_rinex_2: bool) -> float:
    if not is_rinex_2:
        return calendar_fields(line[1:29])
    year = int(line[:3])
    return calendar_fields(f"{year + (2000 if year < 80 else 1900)} {line[3:26]}")


@lru_cache(maxsize=1024)
def _satellite_name(text: str) -> str:
    if (
        len(text) < 3
        or not text[1:].strip().isdecimal()
        or not (text[0].isalpha() or text[0] == " ")
    ):
        raise LineError(f"a satellite should be here, not {text.strip()!r}; is a line missing?")
    return f"{text[0].upper().strip() or 'G'}{int(text[1:]):02d}"


def _rinex_3_records(
    stream: TextStream, lines: list[str], count: int, header: Header
) -> list[tuple[str, int]]:
    """Read an epoch's records into `lines`. Returns each satellite with the index of its line."""
    found: list[tuple[str, int]] = []
    for line in islice(stream, count):
        sat = _satellite_name(line[:_NAME_WIDTH])
        if sat[0] not in header.observables:
            raise LineError(f"the header lists no observation types for {sat}")
        found.append((sat, len(lines)))
        lines.append(line)
    if len(found) < count:
        raise LineError("the file ends inside an epoch")
    return found


def _rinex_2_records(
    stream: TextStream, lines: list[str], count: int, header: Header
) -> list[tuple[str, int]]:
    """The same for RINEX 2, whose epoch line lists the satellites and is the last of `lines`."""
    rows = [lines[-1], *stream.take(max(count - 1, 0) // _SATELLITES_A_LINE)]
    lines += rows[1:]
    listed = "".join(row.rstrip("\r\n")[32:68].ljust(36) for row in rows)
    sats = [_satellite_name(listed[3 * index : 3 * index + 3]) for index in range(count)]
    lines_a_record = math.ceil(len(header.observables["G"]) / _FIELDS_A_LINE)
    first = len(lines)
    lines += stream.take(count * lines_a_record)
    if any(label_of(text) == "COMMENT" for text in lines[first:]):
        raise LineError("a comment stands among the observations of this epoch")
    return [(sat, first + index * lines_a_record) for index, sat in enumerate(sats)]
