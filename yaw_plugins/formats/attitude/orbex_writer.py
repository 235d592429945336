"""ORBEX 0.09 in CODE's layout, which PRIDE PPP-AR, Ginan and GROOPS all read."""

import os
import textwrap
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from typing import Any

import numpy as np

from ...base.arrays import Flags, Floats
from ...base.tuned import unit_number_words, words_of
from ...catalogue.names import three_letter_ids
from ...errors import YawError, warn
from ...geometry.time import to_datetime
from ...host.solution import Solution
from ...version import __version__
from ..files.output import header_text
from ..files.text import FilePath
from .orbex_marks import Marks
from .sparseness import is_too_sparse

# A record is written as 26 words of four bytes, its line feed first so that the digits align.
_PREFIX_WORDS, _WORDS = 6, 26
_RECORDS_AT_ONCE = 8192
KEEP = ("with-data", "all", "reliable")


def kept_epochs(attitude: Solution, keep: str) -> Flags:
    """Which epochs go into a format that cannot mark one."""
    if keep not in KEEP:
        raise YawError(f"orbex_epochs must be one of {', '.join(KEEP)}, not {keep!r}")
    if keep == "reliable":
        return attitude.reliable
    return np.asarray(attitude.in_data | (keep == "all"))


def _epoch_text(seconds: float) -> str:
    t = to_datetime(seconds)
    return (
        f"{t.year} {t.month:02d} {t.day:02d} {t.hour:02d} {t.minute:02d} "
        f"{t.second:02d}.{t.microsecond:06d}000000"
    )


class _Holes:
    """The epochs that were left out between two records of one satellite."""

    def __init__(self) -> None:
        self._last: dict[str, tuple[float, bool]] = {}
        self._longest: dict[str, float] = {}

    def add(self, sat: str, seconds: Floats, kept: Flags) -> None:
        last, is_open = self._last.get(sat, (np.nan, False))
        if kept.all() and not is_open:
            self._last[sat] = float(seconds.max()), False
            return
        order = np.argsort(seconds)
        seconds, kept = (
            np.append([last, last], seconds[order]),
            np.append([True, not is_open], kept[order]),
        )
        places = np.flatnonzero(kept)
        lengths = np.nan_to_num(np.diff(seconds[places]))[np.diff(places) > 1]
        if lengths.any():
            self._longest[sat] = max(self._longest.get(sat, 0.0), lengths.max())
        self._last[sat] = seconds[places[-1]], not kept[-1]

    def tell(self) -> None:
        if self._longest:
            warn(
                f"the ORBEX file has holes of up to {max(self._longest.values()) / 60:.0f} minutes "
                f"in {' '.join(self._longest)}. Ginan interpolates across a hole without a word, "
                "and PRIDE falls back to nominal yaw; --orbex-epochs all fills the holes"
            )


class OrbexWriter:
    """Writes blocks of epochs in turn. Other programs do not read our marks, so `keep` says which
    to write: those with orbit data, all, or only the reliable ones."""

    def __init__(
        self,
        stream: Any,
        models: dict[str, str],
        prns: dict[str, str],
        grid: Floats,
        sources: Sequence[FilePath],
        release: str,
        keep: str,
    ) -> None:
        self._stream, self._written = stream, False
        self._keep, self._holes = keep, _Holes()
        self._ids = three_letter_ids(prns, "ORBEX", "[A-Z0-9]{3}")
        unnamed = [sat for sat, name in self._ids.items() if name not in (sat.upper(), prns[sat])]
        self._marks, self._sparse = Marks(), set[str]()
        keywords = {
            "DESCRIPTION": "Modelled attitude quaternions",
            "CREATED_BY": f"yaw-plugins {__version__}",
            "CREATION_DATE": f"{datetime.now(UTC):%Y %m %d %H %M %S}",
            "INPUT_DATA": " ".join(os.path.basename(source) for source in sources) or "arrays",
            "CONTACT": "none",
            "TIME_SYSTEM": "GPS",
            "START_TIME": _epoch_text(grid[0]),
            "END_TIME": _epoch_text(grid[-1]),
            "EPOCH_INTERVAL": f"{np.diff(grid).min() if grid.size > 1 else 0:9.3f}",
            "COORD_SYSTEM": "ITRF",
            "FRAME_TYPE": "ECEF",
            "LIST_OF_REC_TYPES": "ATT",
        }
        lines = [
            "%=ORBEX  0.09",
            "%%",
            "+FILE/DESCRIPTION",
            *(f" {key:<20}{header_text(value, 59)}" for key, value in keywords.items()),
            header_text(f"* Spacecraft by the {release}", 120),
            *(
                header_text(f"* {self._ids[sat]}: {line}", 120)
                for sat, text in models.items()
                for line in textwrap.wrap(text, 110)
            ),
            "-FILE/DESCRIPTION",
            "+SATELLITE/ID_AND_DESCRIPTION",
            *(
                header_text(f" {name}  {sat if sat in unnamed else ''}", 80)
                for sat, name in self._ids.items()
            ),
            "-SATELLITE/ID_AND_DESCRIPTION",
            "+EPHEMERIS/DATA",
        ]
        stream.write("\n".join(lines).encode())

    def write(self, epochs: Floats, attitudes: Iterable[Solution]) -> None:
        columns = {sat: column for column, sat in enumerate(self._ids)}
        quaternions = np.zeros((len(columns), epochs.size, 4))
        present = np.zeros((len(columns), epochs.size), bool)
        for attitude in attitudes:
            whole = np.array_equal(attitude.seconds, epochs)
            rows = slice(None) if whole else epochs.searchsorted(attitude.seconds)
            quaternions[columns[attitude.sat], rows] = attitude.quaternions
            kept = kept_epochs(attitude, self._keep)
            present[columns[attitude.sat], rows] = kept
            self._holes.add(attitude.sat, attitude.seconds, kept)
            self._marks.add(self._ids[attitude.sat], attitude, kept)
        for sat, column in columns.items():
            if is_too_sparse(epochs[present[column]], quaternions[column, present[column]]):
                self._sparse.add(sat)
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

    def _write_epochs(self, epochs: Floats, records: Any, present: Any) -> None:
        pieces = []
        counts = present.sum(axis=1).tolist()
        for index, (seconds, count) in enumerate(zip(epochs.tolist(), counts, strict=True)):
            if count:
                pieces.append(f"\n## {_epoch_text(seconds)} {count:3d}".encode())
                everyone = count == len(self._ids)
                pieces.append(records[index] if everyone else records[index][present[index]])
        self._written |= bool(pieces)
        self._stream.write(b"".join(pieces))

    def close(self) -> None:
        if not self._written:
            lack = "is reliable" if self._keep == "reliable" else "has orbit data"
            raise YawError(f"no epoch {lack}, so there is nothing to write")
        self._holes.tell()
        if self._sparse:
            warn(
                f"the ORBEX records of {' '.join(sorted(self._sparse))} are too far apart for "
                "their motion in places. The C reader gives no attitude there, and other programs "
                "cut the corner; a step of 30 s serves every GNSS law"
            )
        lines = ["", "-EPHEMERIS/DATA", *self._marks.comments(), "%END_ORBEX", ""]
        self._stream.write("\n".join(lines).encode())
