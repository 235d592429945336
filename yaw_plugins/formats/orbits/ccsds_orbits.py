"""CCSDS orbits: ephemerides (OEM), and mean elements for SGP4 (OMM) in XML, KVN, JSON or CSV."""

import json
import re

from ...errors import InputError
from ...geometry.time import to_datetime
from ..ccsds import Keyword, Section, calendar_time, message_kind, sections
from ..files.table import table_of_lines
from ..files.text import FilePath, finite
from .states import States, states_of_rows
from .tle import ElementSet, element_set

_ELEMENTS = (
    "MEAN_MOTION", "ECCENTRICITY", "INCLINATION", "RA_OF_ASC_NODE", "ARG_OF_PERICENTER",
    "MEAN_ANOMALY", "BSTAR",
)  # fmt: skip
# The library wants these, but SGP4 uses none. Its catalogue numbers end at 339999.
_UNUSED = {
    "CLASSIFICATION_TYPE": "U", "OBJECT_ID": "", "EPHEMERIS_TYPE": 0, "ELEMENT_SET_NO": 0,
    "REV_AT_EPOCH": 0, "NORAD_CAT_ID": 0, "MEAN_MOTION_DOT": 0, "MEAN_MOTION_DDOT": 0,
}  # fmt: skip


def parse_oem(path: FilePath, text: str) -> list[States]:
    return [_states(section) for section in sections(path, text)]


def _states(section: Section) -> States:
    section.require("CENTER_NAME", "EARTH")
    frame, to_frame = section.frame("REF_FRAME")
    rows = section.table(6)
    # The position and the velocity are in kilometres. Absurd values must not overflow.
    for vector in (rows[:, 1:4], rows[:, 4:]):
        vector[:] = 1e3 * vector.clip(-1e12, 1e12) @ to_frame.T
    return states_of_rows(
        section.path,
        section.names,
        rows,
        frame,
        useable=section.useable,
        unit="kilometres",
        frame_label=section.text("REF_FRAME"),
    )


def looks_like_omm(text: str) -> bool:
    return message_kind(text) == "OMM" or "RA_OF_ASC_NODE" in text[:8192].upper()


def parse_omm(path: FilePath, text: str) -> list[ElementSet]:
    if text.lstrip()[0] in "[{":
        return [_element_set(segment) for segment in _json(path, text)]
    messages = sections(path, text) if message_kind(text) else _csv(path, text)
    return [_element_set(segment) for segment in messages]


def _json(path: FilePath, text: str) -> list[Section]:
    try:
        content = json.loads(text, parse_int=str)
    except (json.JSONDecodeError, RecursionError) as error:
        cause = f"the JSON is damaged or cut short: {getattr(error, 'msg', 'too deep')}"
        raise InputError(path, cause, getattr(error, "lineno", None)) from None
    records = content if isinstance(content, list) else [content]
    if not all(isinstance(record, dict) for record in records):
        raise InputError(path, "the JSON must be a list of objects, one for each element set")
    # The json module gives no lines, so each record's is that of its opening brace.
    found = []
    line, place = 1, 0
    for record, brace in zip(records, re.finditer("{", text), strict=False):
        line += text.count("\n", place, brace.start())
        place = brace.start()
        given = {key.upper(): value for key, value in record.items() if value is not None}
        found.append(Section(path, line, {key: Keyword(str(given[key]), line) for key in given}))
    return found


def _csv(path: FilePath, text: str) -> list[Section]:
    table = table_of_lines(path, text.split("\n"), [name.lower() for name in _ELEMENTS])
    columns = {name.upper(): table.texts(name) for name in table.columns}
    columns |= {name: list(map(str, table.numbers(name.lower()).tolist())) for name in _ELEMENTS}
    lines = [table.error(row, "").line for row in range(len(table))]
    return [
        Section(path, line, {name: Keyword(cells[row], line) for name, cells in columns.items()})
        for row, line in enumerate(lines)
    ]


def _element_set(message: Section) -> ElementSet:
    from sgp4 import omm
    from sgp4.api import Satrec

    message.require("MEAN_ELEMENT_THEORY", "SGP4", "SGP/SGP4", "SDP4", "TLE")
    message.require("EPHEMERIS_TYPE", "0", "2", "3", "SGP4", "SDP4")
    for keyword, only in (("CENTER_NAME", "EARTH"), ("REF_FRAME", "TEME"), ("TIME_SYSTEM", "UTC")):
        message.require(keyword, only)
    fields = {name: message.value(name, finite) for name in _ELEMENTS}
    epoch = to_datetime(message.value("EPOCH", calendar_time)).isoformat(timespec="microseconds")
    satrec = Satrec()
    try:
        omm.initialize(satrec, _UNUSED | fields | {"EPOCH": epoch})
        return element_set(message.names, satrec, message.path, message.line)
    except (ValueError, ArithmeticError) as error:
        raise message.error("MEAN_MOTION", str(error)) from None
