"""ORBEX 0.09 in CODE's layout, which PRIDE PPP-AR, Ginan and GROOPS all read."""

import os
import textwrap
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from typing import Any, NamedTuple

import numpy as np

from ...base.arrays import Flags, Floats, Words
from ...catalogue.names import three_letter_ids
from ...geometry.time import to_datetime
from ...host.solution import Solution
from ...version import __version__
from ..files.number_text import unit_number_words, words_of
from ..files.output import header_text
from ..files.text import FilePath
from .marks import Marks
from .records_account import RecordsAccount

# Formatting each number would take most of the command's time, so a record is built as 26 words of
# four bytes. Its line feed comes first, so that the digits align with the words.
_PREFIX_WORDS, _WORDS = 6, 26
_RECORDS_AT_ONCE = 8192


def _epoch_text(seconds: float) -> str:
    t = to_datetime(seconds)
    return (
        f"{t.year} {t.month:02d} {t.day:02d} {t.hour:02d} {t.minute:02d} "
        f"{t.second:02d}.{t.microsecond:06d}000000"
    )


class OrbexHeader(NamedTuple):
    """What a header tells. `models` and `prns` are by satellite; `release` is the catalogue's."""

    models: dict[str, str]
    prns: dict[str, str]
    grid: Floats
    sources: Sequence[FilePath]
    frame_label: str
    release: str


def _header_lines(header: OrbexHeader, ids: dict[str, str]) -> list[str]:
    grid = header.grid
    keywords = {
        "DESCRIPTION": "Modelled attitude quaternions",
        "CREATED_BY": f"yaw-plugins {__version__}",
        "CREATION_DATE": f"{datetime.now(UTC):%Y %m %d %H %M %S}",
        "INPUT_DATA": " ".join(map(os.path.basename, header.sources)) or "arrays",
        "CONTACT": "none",
        "TIME_SYSTEM": "GPS",
        "START_TIME": _epoch_text(grid[0]),
        "END_TIME": _epoch_text(grid[-1]),
        "EPOCH_INTERVAL": f"{np.diff(grid).min() if grid.size > 1 else 0:9.3f}",
        "COORD_SYSTEM": header.frame_label,
        "FRAME_TYPE": "ECEF",
        "LIST_OF_REC_TYPES": "ATT",
    }
    lines = ["%=ORBEX  0.09", "%%", "+FILE/DESCRIPTION"]
    lines += [f" {key:<20}{header_text(value, 59)}" for key, value in keywords.items()]
    lines.append(header_text(f"* Spacecraft by the {header.release}", 120))
    for sat, text in header.models.items():
        lines += [header_text(f"* {ids[sat]}: {line}", 120) for line in textwrap.wrap(text, 110)]
    lines += ["-FILE/DESCRIPTION", "+SATELLITE/ID_AND_DESCRIPTION"]
    for sat, label in ids.items():
        # A label that we made up, such as L01, is followed by the name that it stands for.
        description = "" if label in (sat.upper(), header.prns[sat]) else sat
        lines.append(header_text(f" {label}  {description}", 80))
    return [*lines, "-SATELLITE/ID_AND_DESCRIPTION", "+EPHEMERIS/DATA"]


class OrbexWriter:
    """Writes an ORBEX file, a block of epochs at a time. Our marks follow its last record."""

    def __init__(self, stream: Any, header: OrbexHeader, account: RecordsAccount) -> None:
        self._stream, self._account = stream, account
        self._marks = Marks()
        self._written = False
        self._ids = three_letter_ids(header.prns, "ORBEX", "[A-Z0-9]{3}")
        stream.write("\n".join(_header_lines(header, self._ids)).encode())

    def write(self, epochs: Floats, attitudes: Iterable[Solution]) -> None:
        columns = {sat: column for column, sat in enumerate(self._ids)}
        quaternions = np.zeros((len(columns), epochs.size, 4))
        present = np.zeros((len(columns), epochs.size), bool)
        for attitude in attitudes:
            rows = epochs.searchsorted(attitude.seconds)
            quaternions[columns[attitude.sat], rows] = attitude.quaternions
            kept = self._account.kept(attitude)
            present[columns[attitude.sat], rows] = kept
            self._marks.add(self._ids[attitude.sat], attitude, kept)
        for sat, column in columns.items():
            kept = present[column]
            self._account.check_spacing(sat, epochs[kept], quaternions[column, kept])
        count = max(_RECORDS_AT_ONCE // len(columns), 1)
        records = np.empty((count, len(columns), _WORDS), np.uint32)
        prefixes = "".join(f"\n ATT {name}              4" for name in self._ids.values())
        records[..., :_PREFIX_WORDS] = words_of(prefixes).reshape(-1, _PREFIX_WORDS)
        numbers = records[..., _PREFIX_WORDS:].reshape(count, -1, 4, 5)
        for first in range(0, epochs.size, count):
            part = slice(first, first + count)
            values = np.ascontiguousarray(quaternions[:, part].swapaxes(0, 1))
            unit_number_words(values, numbers[: len(values)])
            self._write_epochs(epochs[part], records, present[:, part].T)

    def _write_epochs(self, epochs: Floats, records: Words, present: Flags) -> None:
        """Write the records (epochs, satellites, words) that are `present`."""
        pieces = []
        counts = present.sum(axis=1).tolist()
        for index, (seconds, count) in enumerate(zip(epochs.tolist(), counts, strict=True)):
            if count:
                pieces.append(f"\n## {_epoch_text(seconds)} {count:3d}".encode())
                pieces.append(records[index][present[index]])
        self._written |= bool(pieces)
        self._stream.write(b"".join(pieces))

    def close(self) -> None:
        if not self._written:
            raise self._account.nothing_to_write()
        marks = (f"* {each}" for each in self._marks.comments(self._ids.values()))
        lines = ["", "-EPHEMERIS/DATA", *marks, "%END_ORBEX", ""]
        self._stream.write("\n".join(lines).encode())
