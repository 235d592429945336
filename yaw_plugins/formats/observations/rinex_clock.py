"""Satellite clocks in RINEX clock files of versions 2, 3.00 and 3.04, read as a stream."""

import re
from array import array
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats
from ...catalogue.names import canonical, is_prn
from ...errors import InputError
from ...geometry.time import from_scale
from ..files.editing import ending_of, with_field, write_edited
from ..files.streams import TextStream, unpacked
from ..files.text import FilePath, blaming, finite
from ..orbits.sp3 import calendar_fields

MARK = "yaw-plugins:clocks converted to the modelled attitude"
_OTHER_RECORDS = ("AR", "CR", "DR", "MS")
_RECORD = re.compile(
    r"\s*AS +(\S ?\d+) +(\d+(?: +\d+){4} +\d+\.\d*) +\d *([-+]?\d*\.(\d+)([ED])[-+]\d\d)", re.I
)
# Seconds. Every system keeps its satellites' clocks within milliseconds of its time.
_LARGEST_OFFSET = 1.0


class ClockFile(NamedTuple):
    """For each satellite, rows of GPS seconds and of its clock's offset in seconds."""

    clocks: dict[str, Floats]
    is_converted: bool


class _Header(NamedTuple):
    lines: list[str]
    scale: str


def _read_header(lines: TextStream) -> _Header:
    header: list[str] = []
    scale = "GPS"
    for line in lines:
        text = line.upper()
        if not "".join(header[:20]).strip() and text.strip():
            _check_first_line(text)
        header.append(line)
        if "TIME SYSTEM ID" in text:
            scale = "".join(text.partition("TIME SYSTEM ID")[0].split()[:1]) or scale
            from_scale(0.0, scale)
        elif "END OF HEADER" in text:
            return _Header(header, scale)
    raise ValueError("the file ends inside its header")


def _check_first_line(text: str) -> None:
    fields = text.split()
    if "RINEX VERSION" not in text or not fields[1].startswith("C"):
        raise ValueError("it is not a RINEX clock file")
    if not 2 <= finite(fields[0]) < 4:
        raise ValueError(f"version {fields[0]} of RINEX clock is not read; versions 2 and 3 are")


def _records(
    lines: TextStream, scale: str
) -> Iterator[tuple[str, re.Match[str] | None, str, float]]:
    """Each line; for a satellite's record also its fields, the satellite and the GPS seconds."""
    epoch, seconds, names = "", 0.0, dict[str, str]()
    for line in lines:
        if (record := _RECORD.match(line)) is None:
            start = line.strip(" \t\r\n\x1a\0")[:2].upper()
            if start == "AS":
                raise ValueError("this satellite's record is damaged or cut short")
            # A line that begins with a number continues the record before it.
            if start and start not in _OTHER_RECORDS and start[0] not in "+-.0123456789":
                raise ValueError(f"{line.strip()[:40]!r} is not a clock record")
            yield line, None, "", seconds
            continue
        name, time = record.group(1, 2)
        if time != epoch:
            epoch, seconds = time, float(from_scale(calendar_fields(time), scale))
        if name not in names:
            names[name] = canonical(name)
        yield line, record, names[name], seconds


def read_clock_file(path: FilePath) -> ClockFile:
    columns: dict[str, array[float]] = defaultdict(lambda: array("d"))
    with unpacked(path) as stream, blaming(path, lines := TextStream(path, stream)):
        header = _read_header(lines)
        for _, record, sat, seconds in _records(lines, header.scale):
            if record is not None:
                offset = float(record[3]) if record[5] == "E" else finite(record[3])
                own = columns[sat]
                if own and seconds <= own[-2]:
                    raise ValueError(f"this epoch of {sat} is not after the one before it")
                # Some producers write 999999 where they have no value.
                if abs(offset) < _LARGEST_OFFSET:
                    own.extend((seconds, offset))
    clocks = {
        sat: np.array(own).reshape(-1, 2).T for sat, own in columns.items() if own and is_prn(sat)
    }
    if not clocks:
        raise InputError(path, "it holds no satellite's clock")
    return ClockFile(clocks, any(MARK.split()[0] in line.lower() for line in header.lines))


def write_changed_clocks(
    source: FilePath,
    target: FilePath,
    change: Callable[[str, float], float],
    inputs: Iterable[FilePath] = (),
) -> None:
    """`change` gives the seconds to add to a satellite's clock at the given GPS seconds."""

    def edit(lines: TextStream) -> Iterator[str]:
        (*header, last), scale = _read_header(lines)
        # Version 3.04 has its labels five columns further right.
        width = max(last.upper().index("END OF HEADER"), 60)
        yield from (*header, f"{MARK:{width}}COMMENT{ending_of(last)}", last)
        for line, record, sat, seconds in _records(lines, scale):
            if record is not None and (added := change(sat, seconds)):
                line = with_field(line, record.span(3), _like(record, finite(record[3]) + added))
            yield line

    write_edited(source, target, edit, inputs)


def _like(record: re.Match[str], value: float) -> str:
    """The value in the record's own notation: Fortran's 0.123E-03, or C's 1.230E-04."""
    whole, digits, letter = record[3].lstrip("+-").partition(".")[0], len(record[4]), record[5]
    if whole.strip("0"):
        return f"{value:.{digits}E}".replace("E", letter)
    mantissa, exponent = f"{abs(value):.{digits - 1}E}".split("E")
    sign = "-" if value < 0 else ""
    return f"{sign}{whole}.{mantissa.replace('.', '')}{letter}{int(exponent) + 1:+03d}"
