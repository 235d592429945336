"""CCSDS navigation data messages, in KVN or XML, as segments of keywords and rows.

The libraries for them need astropy or lxml, and name no line in their errors. The part that orbit
and attitude need is small, so it is read here.
"""

import math
import re
from array import array
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple, TypeVar

import numpy as np

from ..base.arrays import Floats
from ..catalogue.names import canonical
from ..errors import InputError, YawError, warn
from ..geometry.frames import FRAMES_OF_DATE, frame_named, gcrs_from
from ..geometry.time import from_scale, gps_seconds
from ..geometry.trajectory import Names
from .files.text import FilePath, finite, lines_of
from .files.xml_tree import Node, looks_like_xml, parse_xml

_Value = TypeVar("_Value")
_KVN_KIND = re.compile(r"^\s*CCSDS_([A-Z]{3})_VERS\s*=", re.I | re.M)
_XML_KIND = re.compile(r"<(?:\w+:)?(omm|oem|aem|opm|apm)[\s>]")
_UNIT = re.compile(r"\s*\[[^\]]*\]$")
_XML_ROWS = {
    "stateVector": ("EPOCH", "X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT"),
    "attitudeState": ("EPOCH", "Q1", "Q2", "Q3", "QC"),
}
# A time and six numbers. Whatever follows them is not needed.
_WIDTH = 7
_NO_NAME = ("", "UNKNOWN", "NONE", "N/A", "0", "TBD")
# GMAT gives every spacecraft this id until its user sets another.
_DEFAULT_ID = "satid"
# A table that has been through pandas or a spreadsheet may have 24876.0 for 24876.
_WHOLE_NUMBER = re.compile(r"([0-9]+)(?:[.,]0*)?")


class Keyword(NamedTuple):
    """The text of a keyword or a comment, and its line in the file."""

    text: str
    line: int | None


@dataclass
class Section:
    """One segment of a message, which begins at `line`: its keywords, comments and rows of data.

    A long file's lines are not kept as text, so `fault` holds the first bad one until it matters.
    """

    path: FilePath
    line: int | None
    keywords: dict[str, Keyword] = field(default_factory=dict)
    comments: list[Keyword] = field(default_factory=list)
    rows: "array[float]" = field(default_factory=lambda: array("d"))
    fault: InputError | None = None
    # The words in the first row and in the narrowest one.
    _first_width: int = 0
    _least_width: int = _WIDTH
    _narrowest_line: int = 0

    @property
    def has_rows(self) -> bool:
        return bool(self.rows or self.fault)

    def add_row(self, words: list[str], line: int) -> None:
        self._first_width = self._first_width or len(words)
        if len(words) < self._least_width:
            self._least_width, self._narrowest_line = len(words), line
        try:
            # Any state of an OEM may have its three accelerations, or not.
            if len(words) != self._first_width and len(words) not in (_WIDTH, _WIDTH + 3):
                raise ValueError("the line has more or fewer values than the first")
            row = [calendar_time("".join(words[:1])), *map(finite, words[1:_WIDTH])]
            if self.rows and row[0] < self.rows[-_WIDTH]:
                raise ValueError("this epoch is before the one above it")
            self.rows.extend(row + [0.0] * (_WIDTH - len(row)))
        except (ValueError, YawError) as error:
            self.fault = self.fault or InputError(self.path, str(error), line)

    def _keyword(self, keyword: str) -> Keyword:
        """A keyword that is missing is empty, and stands where the section begins."""
        return self.keywords.get(keyword, Keyword("", self.line))

    def text(self, keyword: str, default: str = "") -> str:
        return self._keyword(keyword).text.upper() or default

    def error(self, keyword: str, cause: str) -> InputError:
        return InputError(self.path, cause, self._keyword(keyword).line)

    def value(self, keyword: str, convert: Callable[[str], _Value]) -> _Value:
        if not self.text(keyword):
            raise self.error(keyword, f"the keyword {keyword} is missing or empty")
        try:
            return convert(self.text(keyword))
        except (ValueError, YawError) as error:
            raise self.error(keyword, f"{keyword}: {error}") from None

    @property
    def names(self) -> Names:
        """The catalogue number, the COSPAR id and the name, as far as they are given."""
        keywords = [key for key in ("NORAD_CAT_ID", "OBJECT_ID") if self.text(key) not in _NO_NAME]
        found = [self.value(keyword, _identifier) for keyword in keywords]
        if not found:
            return (self.value("OBJECT_NAME", canonical),)
        # Beside an id, a short name such as S1 or 42 is not taken for a PRN.
        title = self.text("OBJECT_NAME")
        if (
            title not in _NO_NAME
            and 2 < len(title) <= 64
            and title.isprintable()
            and not title.isdigit()
        ):
            found.insert(0 if found == [_DEFAULT_ID] else len(found), canonical(title))
        return tuple(dict.fromkeys(found))

    def require(self, keyword: str, *allowed: str) -> None:
        """Refuse a keyword that is given and is none of the `allowed` values."""
        number = _WHOLE_NUMBER.fullmatch(given := self.text(keyword, allowed[0]))
        if (number[1] if number else given) not in allowed:
            cause = f"{keyword} is {self.text(keyword)[:30]}, but only {allowed[0]} can be used"
            raise self.error(keyword, cause)

    def frame(self, keyword: str) -> tuple[str, Floats]:
        """A frame that the host knows, and the matrix that takes this section's vectors to it."""
        frame = frame_named(self.value(keyword, str))
        if frame is None:
            known = "an ITRF, GCRF, EME2000, MOD, TOD, TEME, CIRS or the ecliptic of J2000"
            raise self.error(keyword, f"the frame {self.text(keyword)[:30]} is not {known}")
        if frame in FRAMES_OF_DATE and self.text("REF_FRAME_EPOCH"):
            return "gcrs", gcrs_from(frame, self._time("REF_FRAME_EPOCH", math.nan))
        return frame, np.eye(3)

    def _time(self, keyword: str, default: float) -> float:
        if not self.text(keyword):
            return default
        seconds = self.value(keyword, calendar_time)
        return round(float(self.value("TIME_SYSTEM", partial(from_scale, seconds))), 6)

    @property
    def useable(self) -> tuple[float, float]:
        """GPS seconds. Records beyond them serve only to interpolate."""
        span = (
            self._time("USEABLE_START_TIME", -math.inf),
            self._time("USEABLE_STOP_TIME", math.inf),
        )
        if span[1] < span[0]:
            raise self.error("USEABLE_STOP_TIME", "the useable span is empty")
        return span

    def table(self, count: int) -> Floats:
        """Rows of GPS seconds and the first `count` numbers."""
        if self.fault:
            raise self.fault
        if not self.rows:
            raise InputError(self.path, "this segment holds no data", self.line)
        if self._least_width <= count:
            cause = f"the line needs a time and {count} numbers"
            raise InputError(self.path, cause, self._narrowest_line)
        table = np.frombuffer(self.rows).reshape(-1, _WIDTH)[:, : count + 1]
        if self.text("STOP_TIME") and table[-1, 0] < self.value("STOP_TIME", calendar_time) - 1:
            cause = "the data end before STOP_TIME; is the file cut short?"
            warn(str(self.error("STOP_TIME", cause)))
        table[:, 0] = self.value("TIME_SYSTEM", lambda scale: from_scale(table[:, 0], scale))
        return table


def calendar_time(text: str) -> float:
    """A time as seconds on the message's own scale. A final Z is a terminator, and not a zone."""
    text = text.upper().removesuffix("Z")
    leap_second = 1 if "T23:59:60" in text else 0
    return gps_seconds(text.replace("T23:59:60", "T23:59:59")) + leap_second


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
    for number, raw in enumerate(lines_of(text), 1):
        keyword, equals, value = (part.strip() for part in raw.partition("="))
        keyword = keyword.upper()
        if keyword in ("COVARIANCE_START", "COVARIANCE_STOP"):
            in_covariance = keyword == "COVARIANCE_START"
        elif keyword in ("META_START", "CCSDS_OMM_VERS"):
            if segment and (segment.has_rows or {"OBJECT_NAME", "EPOCH"} & segment.keywords.keys()):
                yield segment
            segment = Section(path, number)
        elif segment is None or in_covariance:
            continue
        elif keyword.startswith("COMMENT"):
            segment.comments.append(Keyword(raw.strip()[len("COMMENT") :], number))
        elif equals:
            segment.keywords.setdefault(keyword, Keyword(_UNIT.sub("", value), number))
        elif keyword not in ("", "META_STOP", "DATA_START", "DATA_STOP"):
            segment.add_row(keyword.split(), number)
    if segment:
        yield segment


def _xml(path: FilePath, text: str) -> Iterator[Section]:
    filled: dict[Node, Section] = {}

    def take_row(row: Node, around: list[Node]) -> bool:
        if row.tag not in _XML_ROWS:
            return False
        texts = {leaf.tag: (leaf.text or "").strip() for leaf in row.iter()}
        for element in (each for each in around if each.tag == "segment"):
            if element not in filled:
                filled[element] = Section(path, element.line)
            filled[element].add_row([texts[c] for c in _XML_ROWS[row.tag] if c in texts], row.line)
        return True

    element: Any
    for element in parse_xml(path, text, take_row).iter("segment"):
        segment = filled.get(element) or Section(path, element.line)
        for leaf in element.iterfind("metadata/*") if segment.has_rows else element.iter():
            segment.keywords.setdefault(leaf.tag, Keyword((leaf.text or "").strip(), leaf.line))
        segment.comments += [
            Keyword(leaf.text or "", leaf.line) for leaf in element.iter("COMMENT")
        ]
        # XML names the components, and _XML_ROWS puts the scalar last.
        segment.keywords["QUATERNION_TYPE"] = Keyword("LAST", element.line)
        yield segment


def _identifier(text: str) -> str:
    number = _WHOLE_NUMBER.fullmatch(text)
    return canonical(number[1].zfill(5) if number else text)
