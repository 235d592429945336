"""CCSDS attitude ephemeris messages: written as version 1.0 in KVN, and read in either form.

An AEM quaternion from A to B is the conjugate of the one whose q v q* takes A's components to B's.
"""

import tempfile
from collections import defaultdict
from collections.abc import Iterable
from datetime import UTC, datetime
from typing import Any

import numpy as np

from ...base.arrays import Floats
from ...base.fronts import inner
from ...errors import YawError
from ...geometry.sampling import runs
from ...geometry.time import iso_column
from ...host.attitude import Attitude
from ...host.measured import AttitudeSeries
from ...version import __version__
from ..ccsds import Section, frame_named, sections
from ..files.output import header_text
from ..files.text import FilePath
from .orbex_writer import kept_epochs
from .series import joined, series_of_rows

_CONJUGATE = np.array([1, -1, -1, -1])


def parse_aem(path: FilePath, text: str) -> dict[str, AttitudeSeries]:
    by_sat = defaultdict(list)
    for segment in sections(path, text):
        by_sat[segment.sat].append(_series(segment))
    return {sat: joined(parts) for sat, parts in by_sat.items()}


def _series(segment: Section) -> AttitudeSeries:
    if not segment.value("ATTITUDE_TYPE", str).startswith("QUATERNION"):
        raise segment.error("ATTITUDE_TYPE", "only an attitude given as quaternions is read")
    segment.require("ATTITUDE_DIR", "A2B", "B2A")
    segment.require("QUATERNION_TYPE", "LAST", "FIRST")
    reference_first = bool(frame_named(segment.value("REF_FRAME_A", str)))
    body, reference = ("B", "A") if reference_first or _is_body(segment, "B") else ("A", "B")
    frame = segment.frame(f"REF_FRAME_{reference}")
    if not _is_body(segment, body):
        raise segment.error(f"REF_FRAME_{body}", "one of the two frames must be SC_BODY")
    rows = segment.table(4)
    if segment.text("QUATERNION_TYPE", "LAST") == "LAST":
        rows[:, 1:] = np.roll(rows[:, 1:], 1, axis=1)
    if (body == "B") == (segment.text("ATTITUDE_DIR", "A2B") == "A2B"):
        rows[:, 1:] *= _CONJUGATE
    return series_of_rows(segment.path, "data line", rows, frame)


def _is_body(segment: Section, side: str) -> bool:
    return "BODY" in segment.value(f"REF_FRAME_{side}", str)


class AemWriter:
    """A segment for each unbroken run of one satellite's epochs, so that no reader interpolates
    across a hole. Its header needs its last time, so the lines wait in a temporary file."""

    def __init__(self, stream: Any, models: dict[str, str], keep: str) -> None:
        self._stream, self._models, self._keep = stream, models, keep
        self._waiting = tempfile.TemporaryFile()  # noqa: SIM115 - `close` closes it
        # For each satellite and segment: the first time, last time, place and size of each piece.
        self._segments: dict[str, list[list[tuple[str, str, int, int]]]] = defaultdict(list)
        self._unbroken: set[str] = set()

    def write(self, epochs: Floats, attitudes: Iterable[Attitude]) -> None:
        for attitude in attitudes:
            seconds, order = np.unique(inner(attitude).seconds, return_index=True)
            kept, times = kept_epochs(attitude, self._keep)[order], iso_column(seconds)
            quaternions = np.atleast_2d(attitude.quaternions_gcrs)[order] * _CONJUGATE
            # Readers that interpolate the components need each quaternion near the one before.
            turned = np.einsum("ni,ni->n", quaternions[1:], quaternions[:-1]) < 0
            quaternions[1:] *= np.cumprod(np.where(turned, -1, 1))[:, None]
            for run in runs(kept[1:] != kept[:-1]):
                if kept[run.start]:
                    self._add(attitude.sat, times[run], quaternions[run])
                else:
                    self._unbroken.discard(attitude.sat)

    def _add(self, sat: str, times: list[str], quaternions: Floats) -> None:
        lines = "".join(
            f"{time} {x:.12f} {y:.12f} {z:.12f} {w:.12f}\n"
            for time, (w, x, y, z) in zip(times, quaternions.tolist(), strict=True)
        )
        if sat not in self._unbroken:
            self._segments[sat].append([])
            self._unbroken.add(sat)
        self._segments[sat][-1].append((times[0], times[-1], self._waiting.tell(), len(lines)))
        self._waiting.write(lines.encode())

    def close(self) -> None:
        with self._waiting:
            if not self._segments:
                raise YawError("no epoch is left to write")
            self._lines(
                "CCSDS_AEM_VERS = 1.0",
                f"CREATION_DATE = {datetime.now(UTC):%Y-%m-%dT%H:%M:%S}",
                f"ORIGINATOR = yaw-plugins {__version__}",
            )
            for sat, own in self._segments.items():
                for pieces in own:
                    self._metadata(sat, pieces[0][0], pieces[-1][1])
                    for _, _, place, size in pieces:
                        self._waiting.seek(place)
                        self._stream.write(self._waiting.read(size))
                    self._lines("DATA_STOP")

    def _metadata(self, sat: str, start: str, stop: str) -> None:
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
        comment = f"COMMENT Attitude by {self._models[sat]}"
        self._lines("", "META_START", comment, *pairs, "META_STOP", "", "DATA_START")

    def _lines(self, *lines: str) -> None:
        self._stream.write("".join(header_text(line, 254) + "\n" for line in lines).encode())
