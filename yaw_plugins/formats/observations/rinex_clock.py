"""Satellite clocks in RINEX clock files of versions 2, 3.00 and 3.04, read as a stream."""

import os
import re
from array import array
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats
from ...catalogue.names import canonical, is_prn, summed_up
from ...errors import InputError, LineError, warn
from ...geometry.time import from_scale
from ..files.editing import ending_of, with_field, write_edited
from ..files.streams import TextStream, unpacked
from ..files.text import FilePath, blaming, finite
from ..orbits.sp3 import calendar_fields

MARK = "yaw-plugins:clocks converted to the modelled attitude"
_OTHER_RECORDS = ("AR", "CR", "DR", "MS")
_NUMBER = r"[-+]?\d*\.(?P<digits>\d+)(?P<letter>[ED])[-+](?P<exponent>\d{2,3})"
# What C, Windows and Fortran print for a value that they do not have.
_NO_NUMBER = r"[-+]?(?:NAN|INF|1\.#)\S*|\*+"
_RECORD = re.compile(
    r"\s*AS +(?P<sat>\S ?\d+) +(?P<time>\d+(?: +\d+){4} +\d+\.\d*) +\d *"
    rf"(?P<value>{_NUMBER}|{_NO_NUMBER})(?![^\s\x1a\0])",
    re.IGNORECASE,
)
# Seconds. Every system keeps its satellites' clocks within milliseconds of its time.
_LARGEST_OFFSET = 1.0
# These hold a clock of a millisecond to 0.3 mm.
_FEWEST_DIGITS = 10


class ClockFile(NamedTuple):
    """What a clock file holds.

    For each satellite, `clocks` has a row of GPS seconds and a row of offsets in seconds.
    """

    clocks: dict[str, Floats]
    is_converted: bool
    agency: str


class _ClockHeader(NamedTuple):
    """The header's lines as they came, and the time scale that they name."""

    lines: list[str]
    scale: str


def _read_header(lines: TextStream) -> _ClockHeader:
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
            return _ClockHeader(header, scale)
    raise LineError("the file ends inside its header")


def _check_first_line(text: str) -> None:
    fields = text.split()
    if "RINEX VERSION" not in text or not fields[1].startswith("C"):
        raise LineError("it is not a RINEX clock file")
    if not 2 <= finite(fields[0]) < 4:
        raise LineError(f"version {fields[0]} of RINEX clock is not read; versions 2 and 3 are")


def _records(
    lines: TextStream, scale: str
) -> Iterator[tuple[str, re.Match[str] | None, str, float]]:
    """Each line; for a satellite's record also its fields, the satellite and the GPS seconds."""
    # A time and a name are each converted once, since a file has millions of records.
    epoch = ""
    seconds = 0.0
    names: dict[str, str] = {}
    before = None
    for line in lines:
        record = _RECORD.match(line)
        if record is None:
            start = line.strip(" \t\r\n\x1a\0")[:2].upper()
            if start == "AS":
                raise LineError("this satellite's record is damaged or cut short")
            # A line that begins with a number continues the record before it.
            if start and start not in _OTHER_RECORDS and start[0] not in "+-.0123456789":
                raise LineError(f"{line.strip()[:40]!r} is not a clock record")
            yield line, None, "", seconds
            continue
        if record.end() == len(line) and before and _has_lost_a_digit(record, before):
            raise LineError("this satellite's record is cut short")
        before = record
        name, time = record.group("sat", "time")
        if time != epoch:
            epoch = time
            seconds = float(from_scale(calendar_fields(time), scale))
        if name not in names:
            names[name] = canonical(name)
        yield line, record, names[name], seconds


def _has_lost_a_digit(last: re.Match[str], before: re.Match[str]) -> bool:
    """At the very end of a file, E-00 may be what is left of E-004."""
    return 0 < len(last["exponent"] or "") < len(before["exponent"] or "")


def read_clock_file(path: FilePath) -> ClockFile:
    columns: dict[str, array[float]] = defaultdict(lambda: array("d"))
    without_number: list[str] = []
    with unpacked(path) as stream, blaming(path, lines := TextStream(path, stream)):
        header = _read_header(lines)
        for _, record, sat, seconds in _records(lines, header.scale):
            if record is None:
                continue
            text, letter = record.group("value", "letter")
            if letter is None:
                without_number.append(sat)
                continue
            offset = float(text) if letter == "E" else finite(text)
            # Some producers write 999999 where they have no value.
            if abs(offset) < _LARGEST_OFFSET:
                columns[sat].extend((seconds, offset))
    if without_number:
        warn(
            f"{os.fspath(path)}: no number stands in {len(without_number)} of its records "
            f"({summed_up(without_number)}); they are left as gaps"
        )
    clocks = {}
    conflicting = []
    for sat in filter(is_prn, columns):
        rows = np.array(columns[sat]).reshape(-1, 2).T
        clocks[sat] = one_for_each_epoch(rows)
        if (np.interp(rows[0], *clocks[sat]) != rows[1]).any():
            conflicting.append(sat)
    if conflicting:
        warn(
            f"{os.fspath(path)}: some epochs of {summed_up(conflicting)} stand twice, with "
            "different values; the later one is used"
        )
    if not clocks:
        raise InputError(path, "it holds no satellite's clock")
    is_converted = any(MARK.split()[0] in line.lower() for line in header.lines)
    centres = [line[:3].strip() for line in header.lines if "ANALYSIS CENTER" in line[55:].upper()]
    return ClockFile(clocks, is_converted, "".join(centres[:1]))


def one_for_each_epoch(rows: Floats) -> Floats:
    """Rows of times and values, in order of time. Of two at one time the later is kept."""
    backward = rows[:, ::-1]
    return backward[:, np.unique(backward[0], return_index=True)[1]]


def write_changed_clocks(
    source: FilePath,
    target: FilePath,
    change: Callable[[str, float], float],
    inputs: Iterable[FilePath] = (),
    is_converted: bool = True,
) -> None:
    """`change` gives the seconds to add to a satellite's clock at the given GPS seconds."""

    def edit(lines: TextStream) -> Iterator[str]:
        header = _read_header(lines)
        *body, last = header.lines
        # Version 3.04 has its labels five columns further right.
        width = max(last.upper().index("END OF HEADER"), 60)
        marks = [f"{MARK:{width}}COMMENT{ending_of(last)}"] if is_converted else []
        yield from (*body, *marks, last)
        for line, record, sat, seconds in _records(lines, header.scale):
            added = change(sat, seconds) if record and record["letter"] else 0.0
            if record and added:
                offset = finite(record["value"])
                if abs(offset) < _LARGEST_OFFSET:
                    text = _in_notation_of(record, offset + added)
                    line = with_field(line, record.span("value"), text)
            yield line

    write_edited(source, target, edit, inputs)


def _in_notation_of(record: re.Match[str], value: float) -> str:
    """The value in the record's own notation: Fortran's 0.123E-03, or C's 1.230E-04."""
    whole = record["value"].lstrip("+-").partition(".")[0]
    digits = max(len(record["digits"]), _FEWEST_DIGITS)
    if whole.strip("0"):
        mantissa, exponent = f"{value:.{digits}E}".split("E")
        power = int(exponent)
    else:
        mantissa, exponent = f"{abs(value):.{digits - 1}E}".split("E")
        mantissa = f"{'-' if value < 0 else ''}{whole}.{mantissa.replace('.', '')}"
        power = int(exponent) + 1
    room_for_sign = " " if value >= 0 else ""
    exponent_width = len(record["exponent"]) + 1
    return f"{room_for_sign}{mantissa}{record['letter']}{power:+0{exponent_width}d}"
