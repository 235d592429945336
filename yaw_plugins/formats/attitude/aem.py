"""CCSDS attitude ephemeris messages: written as version 1.0 in KVN, and read in either form.

An AEM quaternion from A to B is the conjugate of the one whose q v q* takes A's components to B's.
"""

import re
import tempfile
import textwrap
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any, NamedTuple

import numpy as np

from ...base.arrays import Floats
from ...errors import InputError, warn
from ...geometry.rotations import to_matrices, to_quaternions
from ...geometry.sampling import runs
from ...geometry.time import iso_column
from ...geometry.trajectory import Names
from ...host.measured import AttitudeSeries
from ...host.solution import Solution
from ...version import __version__
from ..ccsds import Section, sections
from ..files.output import header_text
from ..files.text import FilePath
from .marks import Marks, parse_mark, with_marks
from .records_account import RecordsAccount
from .series import series_of_rows

_CONJUGATE = np.array([1, -1, -1, -1])
# LVLH has Z to the nadir and Y against the orbit normal: our local level frame turned about Z.
_ABOUT_Z = np.diag([-1.0, -1.0, 1.0])
_LVLH = ("LVLH", "LVLH_ROTATING")
_VERSION_1 = re.compile(r"""CCSDS_AEM_VERS(\s*=\s*|"\s+version=["'])1""", re.I)


def parse_aem(path: FilePath, text: str) -> list[tuple[Names, AttitudeSeries]]:
    """A series for each segment, since nothing may be interpolated from one to the next."""
    found = []
    body_frames: dict[Names, str] = {}
    for section in sections(path, text):
        if _VERSION_1.search(text[:8192]):
            _require_conventions(section)
        body_keyword, series = _series(section)
        body = section.text(body_keyword)
        earlier = body_frames.setdefault(section.names, body)
        if earlier != body:
            cause = f"{earlier[:30]} and {body[:30]} are two body frames; give one"
            raise section.error(body_keyword, cause)
        found.append((section.names, series))
    return found


def _require_conventions(section: Section) -> None:
    """Require version 1 to state its direction and its order, since a guess can be far off.

    Version 2 fixes both, and has neither keyword.
    """
    keywords = "ATTITUDE_DIR", "QUATERNION_TYPE"
    if not any(map(section.text, keywords)):
        cause = f"it has neither {' nor '.join(keywords)}, so it is read as version 2"
        warn(str(section.error(keywords[0], cause)))
        return
    for keyword in keywords:
        section.value(keyword, str)


def _series(section: Section) -> tuple[str, AttitudeSeries]:
    """The keyword that names the body frame, and the records."""
    if not section.value("ATTITUDE_TYPE", str).startswith("QUATERNION"):
        raise section.error("ATTITUDE_TYPE", "only an attitude given as quaternions is read")
    section.require("ATTITUDE_DIR", "A2B", "B2A")
    section.require("QUATERNION_TYPE", "LAST", "FIRST")
    body, reference = "REF_FRAME_B", "REF_FRAME_A"
    if "BODY" in section.value(reference, str):
        body, reference = reference, body
    is_level = section.text(reference) in _LVLH
    frame, to_frame = ("local_level", _ABOUT_Z) if is_level else section.frame(reference)
    if "BODY" not in section.value(body, str):
        raise section.error(body, "one of the two frames must be SC_BODY")
    rows = section.table(4)
    if section.text("QUATERNION_TYPE", "LAST") == "LAST":
        rows[:, 1:] = np.roll(rows[:, 1:], 1, axis=1)
    target = "REF_FRAME_B" if section.text("ATTITUDE_DIR", "A2B") == "A2B" else "REF_FRAME_A"
    if target == body:
        rows[:, 1:] *= _CONJUGATE
    series = series_of_rows(section.path, "data line", rows, frame)
    quaternions = series.quaternions
    if not np.array_equal(to_frame, np.eye(3)):
        lengths = np.linalg.norm(quaternions, axis=1, keepdims=True)
        quaternions = lengths * to_quaternions(to_matrices(quaternions) @ to_frame.T)
    return body, _marked(replace(series, quaternions=quaternions, useable=section.useable), section)


def _marked(series: AttitudeSeries, section: Section) -> AttitudeSeries:
    marks = []
    is_marked = False
    for text, line in section.comments:
        keyword, *fields = text.upper().split() or [""]
        is_marked |= keyword in ("YAW_MARKS", "YAW_MARK")
        try:
            if keyword == "YAW_MARK":
                marks.append(parse_mark(fields[-4:]))
        except ValueError as error:
            raise InputError(section.path, str(error), line) from None
    return with_marks(series, marks) if is_marked else series


class _Lines(NamedTuple):
    """Some records: their first and last GPS seconds, and their bytes in the temporary file."""

    first: float
    last: float
    place: int
    size: int


class AemWriter:
    """Writes an AEM with a segment for each unbroken run, so that no reader bridges a hole.

    A segment's header needs its last time, so the lines wait in a temporary file.
    """

    def __init__(self, stream: Any, models: dict[str, str], account: RecordsAccount) -> None:
        self._stream, self._models = stream, models
        self._account = account
        self._marks = Marks()
        self._waiting = tempfile.TemporaryFile()  # noqa: SIM115 - `close` closes it
        self._segments: dict[str, list[list[_Lines]]] = defaultdict(list)
        # The last quaternion of each satellite whose segment is still open.
        self._unbroken: dict[str, Floats] = {}

    def write(self, epochs: Floats, attitudes: Iterable[Solution]) -> None:
        for attitude in attitudes:
            seconds, order = np.unique(attitude.seconds, return_index=True)
            kept = self._account.kept(attitude)
            self._marks.add(attitude.sat, attitude, kept)
            kept = kept[order]
            quaternions = attitude.quaternions_gcrs[order] * _CONJUGATE
            if seconds[0] > epochs[0]:
                self._unbroken.pop(attitude.sat, None)
            for run in runs((kept[1:] != kept[:-1]) | (np.diff(attitude.stretch_of(seconds)) != 0)):
                if run.start or not kept[run.start]:
                    self._unbroken.pop(attitude.sat, None)
                if kept[run.start]:
                    self._add(attitude.sat, seconds[run], quaternions[run])

    def _add(self, sat: str, seconds: Floats, quaternions: Floats) -> None:
        self._account.check_spacing(sat, seconds, quaternions)
        # Readers that interpolate the components need each quaternion near the one before.
        before = np.vstack([self._unbroken.get(sat, quaternions[0]), quaternions[:-1]])
        turned = np.einsum("ni,ni->n", quaternions, before) < 0
        quaternions = quaternions * np.cumprod(np.where(turned, -1, 1))[:, None]
        lines = "".join(
            f"{time} {x:.12f} {y:.12f} {z:.12f} {w:.12f}\n"
            for time, (w, x, y, z) in zip(iso_column(seconds), quaternions.tolist(), strict=True)
        )
        if sat not in self._unbroken:
            self._segments[sat].append([])
        self._unbroken[sat] = quaternions[-1]
        self._segments[sat][-1].append(
            _Lines(seconds[0], seconds[-1], self._waiting.tell(), len(lines))
        )
        self._waiting.write(lines.encode())

    def close(self) -> None:
        with self._waiting:
            if not self._segments:
                raise self._account.nothing_to_write()
            self._lines(
                "CCSDS_AEM_VERS = 1.0",
                f"CREATION_DATE = {datetime.now(UTC):%Y-%m-%dT%H:%M:%S}",
                f"ORIGINATOR = yaw-plugins {__version__}",
            )
            for sat, segments in self._segments.items():
                for pieces in sorted(segments):
                    self._metadata(sat, pieces[0].first, pieces[-1].last)
                    for piece in pieces:
                        self._waiting.seek(piece.place)
                        self._stream.write(self._waiting.read(piece.size))
                    self._lines("DATA_STOP")

    def _metadata(self, sat: str, first: float, last: float) -> None:
        start, stop = iso_column(np.array([first, last]))
        keywords = {
            "OBJECT_NAME": sat.upper(),
            "OBJECT_ID": sat.upper(),
            "CENTER_NAME": "EARTH",
            "REF_FRAME_A": "EME2000",
            "REF_FRAME_B": "SC_BODY_1",
            "ATTITUDE_DIR": "A2B",
            "TIME_SYSTEM": "GPS",
            "START_TIME": start,
            "STOP_TIME": stop,
            "ATTITUDE_TYPE": "QUATERNION",
            "QUATERNION_TYPE": "LAST",
            "INTERPOLATION_METHOD": "LINEAR",
            "INTERPOLATION_DEGREE": "1",
        }
        pairs = (f"{keyword} = {value}" for keyword, value in keywords.items())
        model = textwrap.wrap(f"Attitude by {self._models[sat]}", 240)
        marks = self._marks.comments([sat], first, last)
        comments = (f"COMMENT {line}" for line in (*model, *marks))
        self._lines("", "META_START", *comments, *pairs, "META_STOP", "", "DATA_START")

    def _lines(self, *lines: str) -> None:
        self._stream.write("".join(header_text(line, 254) + "\n" for line in lines).encode())
