"""ORBEX attitude files of any producer. Fields are split on blanks, as columns differ."""

import re
from array import array
from collections import defaultdict
from itertools import takewhile

import numpy as np

from ...catalogue.names import canonical
from ...errors import InputError
from ...geometry.time import from_scale
from ...host.measured import AttitudeSeries
from ..files.text import FilePath, read_lines, reading
from ..orbits.sp3 import calendar_fields
from .orbex_marks import Mark, parse_mark, with_marks
from .series import series_of_rows

_FRAMES = {"ECEF": "earth_fixed", "ECI": "gcrs"}


def looks_like_orbex(lines: list[str]) -> bool:
    return "".join(lines[:5]).lstrip().upper().startswith("%=ORBEX")


def read_orbex(path: FilePath) -> dict[str, AttitudeSeries]:
    """The ATT records by satellite. Records with a blank id are under the empty name.

    Parameters
    ----------
    path : path
        The file, which may be compressed.

    Returns
    -------
    dict of AttitudeSeries
        By satellite.
    """
    return parse_orbex(path, read_lines(path))


def described_names(lines: list[str]) -> dict[str, str]:
    """The missions behind the labels L01 to L99, as the list of satellites gives them."""
    header = takewhile(lambda line: not line.lstrip().startswith("##"), lines)
    found = (re.fullmatch(r"\s*(L\d\d)\s+([ -~]{3,64}?)\s*", line, re.I) for line in header)
    return {match[1].upper(): canonical(match[2]) for match in found if match}


def parse_orbex(path: FilePath, lines: list[str]) -> dict[str, AttitudeSeries]:
    if not looks_like_orbex(lines):
        raise InputError(path, "it is not an ORBEX file, which starts with %=ORBEX", 1)
    records: dict[str, array[float]] = defaultdict(lambda: array("d"))
    scale, frame, epoch, closed = "GPS", "ECEF", None, False
    marks: dict[str, list[Mark]] = defaultdict(list)
    is_marked = has_end = False
    with reading(path, lines) as cursor:
        for line in cursor:
            keyword, *fields = line.upper().split() or [""]
            if keyword == "ATT":
                if epoch is None:
                    raise ValueError("an ATT record comes before the first epoch")
                if len(fields) < 5 or fields[-5][-1] != "4":
                    raise ValueError("an ATT record must end with 4 and four numbers")
                rows = records[canonical(fields[0]) if len(fields) > 5 else ""]
                if rows and rows[-5] == epoch:
                    raise ValueError("a satellite appears twice in one epoch")
                rows.extend((epoch, *map(float, fields[-4:])))
            elif keyword == "##":
                epoch = round(float(from_scale(calendar_fields(" ".join(fields)), scale)), 6)
                closed = False
            elif keyword == "*" and fields[:1] == ["YAW_MARK"]:
                marks[canonical(fields[1])].append(parse_mark(fields[2:]))
            elif keyword == "*" and fields[:1] == ["YAW_MARKS"]:
                is_marked = True
            elif keyword == "TIME_SYSTEM":
                scale = fields[0]
                from_scale(0.0, scale)
            elif keyword == "FRAME_TYPE":
                if (frame := fields[0]) not in _FRAMES:
                    raise ValueError("FRAME_TYPE must be ECEF or ECI")
            elif keyword in ("-EPHEMERIS/DATA", "%END_ORBEX"):
                closed, has_end = True, keyword == "%END_ORBEX"
        if is_marked and not has_end:
            raise ValueError("the file is cut short in its marks: it has no %END_ORBEX")
        if not closed:
            raise ValueError("the file is cut short: it has no -EPHEMERIS/DATA")
    if not records:
        raise InputError(path, "it holds no ATT record")
    found = {
        sat: series_of_rows(path, f"{sat} record", np.array(rows).reshape(-1, 5), _FRAMES[frame])
        for sat, rows in records.items()
    }
    return {sat: with_marks(own, marks[sat]) if is_marked else own for sat, own in found.items()}
