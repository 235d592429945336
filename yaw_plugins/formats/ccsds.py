"""CCSDS navigation data messages, in KVN or XML, as segments of keywords and rows.

The libraries for them need astropy or lxml, and name no line in their errors. The part that orbit
and attitude need is small, so it is read here.
"""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np

from ..base.arrays import Floats
from ..catalogue.names import canonical
from ..errors import InputError, YawError, warn
from ..geometry.frames import FRAMES
from ..geometry.time import from_scale, gps_seconds
from .files.text import FilePath, finite
from .files.xml_tree import looks_like_xml, parse_xml

_Value = TypeVar("_Value")
_KVN_KIND = re.compile(r"^\s*CCSDS_([A-Z]{3})_VERS\s*=", re.I | re.M)
_XML_KIND = re.compile(r"<(?:\w+:)?(omm|oem|aem|opm|apm)[\s>]")
_UNIT = re.compile(r"\s*\[[^\]]*\]$")
_XML_ROWS = {
    "stateVector": ("EPOCH", "X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT"),
    "attitudeState": ("EPOCH", "Q1", "Q2", "Q3", "QC"),
}
# EME2000 is 0.00001 deg from the GCRS.
_FRAMES = {
    "ITR|IGS|IGB|GRC|TDR|GTOD|EFG|ECEF|ECF|WGS": "earth_fixed",
    "GCR|ICR|EME2|EME00|J2000|J2K": "gcrs",
    "TOD": "true_of_date",
    "TEME": "teme",
}


def frame_named(name: str) -> str | None:
    return next((_FRAMES[start] for start in _FRAMES if re.match(start, name.upper())), None)


@dataclass
class Section:
    """`keywords` holds each text with its line, and `rows` each data line's words with its line."""

    path: FilePath
    line: int | None
    keywords: dict[str, tuple[str, int | None]] = field(default_factory=dict)
    rows: list[tuple[list[str], int]] = field(default_factory=list)

    def text(self, keyword: str, default: str = "") -> str:
        return self.keywords.get(keyword, ("", 0))[0].upper() or default

    def error(self, keyword: str, cause: str) -> InputError:
        return InputError(self.path, cause, self.keywords.get(keyword, ("", self.line))[1])

    def value(self, keyword: str, convert: Callable[[str], _Value]) -> _Value:
        if not self.text(keyword):
            raise self.error(keyword, f"the keyword {keyword} is missing or empty")
        try:
            return convert(self.text(keyword))
        except (ValueError, YawError) as error:
            raise self.error(keyword, f"{keyword}: {error}") from None

    @property
    def sat(self) -> str:
        """The catalogue number, else the COSPAR id, else the name."""
        for keyword in ("NORAD_CAT_ID", "OBJECT_ID"):
            if self.text(keyword) not in ("", "UNKNOWN", "NONE", "N/A", "0"):
                return self.value(keyword, _identifier)
        return self.value("OBJECT_NAME", canonical)

    def require(self, keyword: str, *allowed: str) -> None:
        if self.text(keyword, allowed[0]) not in allowed:
            cause = f"{keyword} is {self.text(keyword)[:30]}, but only {allowed[0]} can be used"
            raise self.error(keyword, cause)

    def frame(self, keyword: str) -> str:
        frame = frame_named(self.value(keyword, str))
        if frame is None or ("REF_FRAME_EPOCH" in self.keywords and frame in FRAMES[2:]):
            known = "an ITRF, GCRF, EME2000, or TOD or TEME of date"
            raise self.error(keyword, f"the frame {self.text(keyword)[:30]} is not {known}")
        return frame

    def table(self, count: int) -> Floats:
        """Rows of GPS seconds and the first `count` numbers, within the span that may be used."""
        rows: list[list[float]] = []
        for words, line in self.rows:
            try:
                if len(words) != len(self.rows[0][0]) and len(words) not in (7, 10):
                    raise ValueError("the line has more or fewer values than the first")
                if len(words) <= count:
                    raise ValueError(f"the line needs a time and {count} numbers")
                rows.append([calendar_time(words[0]), *map(finite, words[1 : count + 1])])
                if len(rows) > 1 and rows[-1][0] < rows[-2][0]:
                    raise ValueError("this epoch is before the one above it")
            except (ValueError, YawError) as error:
                raise InputError(self.path, str(error), line) from None
        if not rows:
            raise InputError(self.path, "this segment holds no data", self.line)
        table = self._useable(np.array(rows))
        table[:, 0] = self.value("TIME_SYSTEM", lambda scale: from_scale(table[:, 0], scale))
        return table

    def _useable(self, table: Floats) -> Floats:
        if self.text("STOP_TIME") and table[-1, 0] < self.value("STOP_TIME", calendar_time) - 1:
            cause = self.error("STOP_TIME", "the data end before STOP_TIME; is the file cut short?")
            warn(str(cause))
        limits = [
            self.value(keyword, calendar_time) if self.text(keyword) else default
            for keyword, default in (("USEABLE_START_TIME", -np.inf), ("USEABLE_STOP_TIME", np.inf))
        ]
        # The row on either side is kept, so that the whole useable span is covered.
        first = max(int(table[:, 0].searchsorted(limits[0], "right")) - 1, 0)
        table = table[first : int(table[:, 0].searchsorted(limits[1])) + 1]
        if not table.size:
            raise self.error("USEABLE_STOP_TIME", "the useable span is empty")
        return table


def calendar_time(text: str) -> float:
    """Seconds on the message's own time scale. A final Z only ends the text."""
    text = text.upper().removesuffix("Z")
    leap = bool(re.search(r"T23:59:60", text))
    return gps_seconds(text.replace("T23:59:60", "T23:59:59")) + leap


def message_kind(text: str) -> str:
    """OMM, OEM, AEM and so on; empty for anything else."""
    match = (_XML_KIND if looks_like_xml(text) else _KVN_KIND).search(text[:8192])
    return match[1].upper() if match else ""


def sections(path: FilePath, text: str) -> list[Section]:
    found = list(_xml(path, text) if looks_like_xml(text) else _kvn(path, text))
    if not found:
        raise InputError(path, "the message has no segment")
    return found


def _kvn(path: FilePath, text: str) -> Iterator[Section]:
    segment, in_covariance = None, False
    for number, raw in enumerate(text.split("\n"), 1):
        keyword, equals, value = (part.strip() for part in raw.partition("="))
        keyword = keyword.upper()
        if keyword in ("COVARIANCE_START", "COVARIANCE_STOP"):
            in_covariance = keyword == "COVARIANCE_START"
        elif keyword in ("META_START", "CCSDS_OMM_VERS"):
            if segment and (segment.rows or {"OBJECT_NAME", "EPOCH"} & segment.keywords.keys()):
                yield segment
            segment = Section(path, number)
        elif segment is None or in_covariance or keyword.startswith("COMMENT"):
            continue
        elif equals:
            segment.keywords.setdefault(keyword, (_UNIT.sub("", value), number))
        elif keyword not in ("", "META_STOP", "DATA_START", "DATA_STOP"):
            segment.rows.append((keyword.split(), number))
    if segment:
        yield segment


def _xml(path: FilePath, text: str) -> Iterator[Section]:
    element: Any
    for element in parse_xml(path, text).iter("segment"):
        segment = Section(path, element.line)
        for tag, columns in _XML_ROWS.items():
            for row in element.iter(tag):
                texts = {leaf.tag: (leaf.text or "").strip() for leaf in row.iter()}
                segment.rows.append(([texts[c] for c in columns if c in texts], row.line))
        for leaf in element.iterfind("metadata/*") if segment.rows else element.iter():
            segment.keywords.setdefault(leaf.tag, ((leaf.text or "").strip(), leaf.line))
        segment.keywords["QUATERNION_TYPE"] = "LAST", element.line
        yield segment


def _identifier(text: str) -> str:
    # A table that has been through pandas or a spreadsheet may have 24876.0 for 24876.
    number = re.fullmatch(r"([0-9]+)(?:[.,]0*)?", text)
    return canonical(number[1].zfill(5) if number else text)
