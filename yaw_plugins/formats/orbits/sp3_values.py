"""One orbit at the epochs of a new SP3 file.

It has its own records where there are any, and elsewhere interpolated positions with their error.
"""

import math
import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from ...base.arrays import Flags, Floats, Indices
from ...geometry.arc import Arc
from ...geometry.frames import ORIENTATION_ERROR
from ...geometry.origin import ANTENNA, Origin, Sp3Records
from ...geometry.precise import precise_positions
from ...geometry.trajectory import Trajectory
from ...geometry.vectors import norm
from ..files.caveats import Caveats
from .sp3 import CLOCK_EVENT, MANEUVER, PREDICTED_ORBIT, epochs_with_position

# Seconds. A float holds GPS seconds to a quarter of this.
SAME_EPOCH = 1e-6
# Metres. An interpolation that is surely better than this counts as good to the millimetre.
_TOLERANCE = 0.002
# An antenna may swing round between two records. Such a step is up to this many times the error
# that the polynomial shows.
_ROOM_FOR_A_SWING = 10.0
_NO_CLOCK = 999999.999999
# Noise in three axes stays within this many standard deviations of one.
_NOISE_SIGMAS = 5.0
# Columns 61 to 80 of a record, of which the first 13 hold its standard deviations.
_FIRST_FLAG_COLUMN, _FLAG_COLUMNS, _SIGMA_COLUMNS = 61, 20, 13
_SIGMAS = re.compile(r"( [ \d]{2}){3} [ \d]{3}")
# The one letter that each of the other seven columns may hold.
_LETTERS = " EP  MP"


def source_epochs(trajectory: Trajectory) -> Floats:
    """The sorted times at which its sources give a position; none if they give elements."""
    tables = [each.records for each in trajectory.origins if each.records is not None]
    if tables:
        times = [epochs_with_position(each) for each in tables]
    elif all(each.is_tabulated for each in trajectory.origins):
        times = [_state_epochs(arc) for arc in trajectory.arcs]
    else:
        return np.zeros(0)
    return np.unique(np.concatenate(times))


def _state_epochs(arc: Arc) -> Floats:
    seconds = (arc.whole or arc).seconds
    return np.asarray(seconds[(seconds >= arc.start) & (seconds <= arc.end)])


def is_within(seconds: Floats, first: float, last: float) -> Flags:
    return (seconds >= first - SAME_EPOCH) & (seconds <= last + SAME_EPOCH)


def _matches(seconds: Floats, epochs: Floats) -> tuple[Flags, Indices]:
    """Which of the epochs are among the sorted `seconds`, and where."""
    at = np.minimum(seconds.searchsorted(epochs - SAME_EPOCH), seconds.size - 1)
    found = np.abs(seconds[at] - epochs) <= SAME_EPOCH
    return found, at[found]


class Sp3Values:
    """One satellite's SP3 records, made for one block of epochs after another.

    `errors` holds the most metres by which the positions may be off so far, for each cause.
    `count` is that of the positions.
    """

    def __init__(
        self,
        trajectory: Trajectory,
        origins: Sequence[Origin],
        sigma_bases: tuple[float, float],
        caveats: Caveats,
    ) -> None:
        self._trajectory, self._origins = trajectory, origins
        self._sigma_bases, self._caveats = sigma_bases, caveats
        self._has_clocks = trajectory.clock.size > 0
        self._last_position = math.nan
        self.errors: dict[str, float] = {}
        self.count = 0

    def records(self, name: str, epochs: Floats) -> tuple[list[str], Flags]:
        """The lines, and which of them hold a position."""
        position = np.full((3, epochs.size), np.nan)
        clock = np.full(epochs.size, np.nan)
        flags = np.zeros(epochs.size, f"S{_FLAG_COLUMNS}")
        is_record = self._copy_records(epochs, position, clock, flags)
        self._interpolate(epochs, np.flatnonzero(~is_record), position)
        located = np.isfinite(position[0])
        self.count += int(located.sum())
        self._carry_flags(epochs, np.flatnonzero(located), is_record, flags)
        self._count_inherited_errors(epochs[located], norm(position[:, located]))
        if self._has_clocks:
            lacking = located & ~is_record
            self._caveats.count("with no clock", self._trajectory.sat, int(lacking.sum()))
        kilometres, microseconds = np.nan_to_num(position / 1e3), 1e6 * clock
        rows = zip(
            *kilometres.tolist(),
            np.nan_to_num(microseconds, nan=_NO_CLOCK).tolist(),
            map(_tidy, flags.tolist()),
            strict=True,
        )
        lines = [f"P{name}{x:14.6f}{y:14.6f}{z:14.6f}{c:14.6f}{f}\n" for x, y, z, c, f in rows]
        return lines, located

    def _tables(self) -> Iterator[tuple[Origin, Sp3Records]]:
        return ((each, each.records) for each in self._origins if each.records is not None)

    def _copy_records(self, epochs: Floats, position: Floats, clock: Floats, flags: Any) -> Flags:
        """Fill in the sources' own records, and return which epochs have one.

        Within its span a later file replaces the earlier ones, gaps and all.
        """
        is_record = np.zeros(epochs.size, bool)
        for origin, records in self._tables():
            inside = is_within(epochs, *origin.span)
            position[:, inside], clock[inside], flags[inside] = np.nan, np.nan, b""
            is_record &= ~inside
            free = np.flatnonzero(np.isnan(position[0]))
            found, at = _matches(records.seconds, epochs[free])
            rows = free[found]
            position[:, rows], clock[rows] = records.position[:, at], records.clock[at]
            is_record[rows] = True
            if records.flags is not None:
                flags[rows] = self._true_flags(origin, records.flags[at])
        return is_record

    def _true_flags(self, origin: Origin, flags: Any) -> Any:
        """The flags without the standard deviations, where those no longer hold."""
        if origin.sigma_bases == self._sigma_bases and origin.frame == "earth_fixed":
            return flags
        if any(text[:_SIGMA_COLUMNS].strip() for text in flags.tolist()):
            self._caveats.note("the standard deviations are left out", [self._trajectory.sat])
        return [b" " * _SIGMA_COLUMNS + text[_SIGMA_COLUMNS:] for text in flags.tolist()]

    def _arcs(self, seconds: Floats) -> Iterator[tuple[Arc, Flags]]:
        """Each arc, with those of the sorted times that lie within its data."""
        trajectory = self._trajectory
        for arc in trajectory.arcs:
            inside = is_within(seconds, arc.start, arc.end)
            if inside.any():
                yield arc, inside
        # An orbit of element sets makes its arcs only when they are asked for.
        if not trajectory.arcs:
            near = np.flatnonzero(trajectory.near(seconds, 0.0))
            for piece in trajectory.split(seconds[near], -math.inf, math.inf):
                yield piece.arc, np.isin(np.arange(seconds.size), near[piece.epochs])

    def _interpolate(self, epochs: Floats, wanted: Indices, position: Floats) -> None:
        is_tabulated = all(each.is_tabulated for each in self._origins)
        errors = np.zeros(epochs.size)
        for arc, inside in self._arcs(epochs[wanted]):
            rows = wanted[inside]
            if is_tabulated:
                position[:, rows], errors[rows] = precise_positions(arc, epochs[rows])
            else:
                # Broadcast positions step from record to record, which would upset a polynomial.
                position[:, rows] = arc.states(epochs[rows])[0]
        room = _ROOM_FOR_A_SWING if any(each.point == ANTENNA for each in self._origins) else 1.0
        self._count("interpolation", room * errors[errors > _TOLERANCE])

    def _carry_flags(self, epochs: Floats, rows: Indices, is_record: Flags, flags: Any) -> None:
        """Pass the flags of records that are not written to the positions at these rows.

        An event marks the time since the record before, so it passes to the next position. A
        position that is interpolated from a prediction is one itself.
        """
        if not rows.size:
            return
        times = epochs[rows]
        letters = flags.view(np.uint8).reshape(-1, _FLAG_COLUMNS)
        since = times[0] - SAME_EPOCH if math.isnan(self._last_position) else self._last_position
        self._last_position = float(times[-1]) + SAME_EPOCH
        for records, used in self._records_in_use():
            for column, letter in ((CLOCK_EVENT, "E"), (MANEUVER, "M")):
                events = records.seconds[records.flagged(column) & used]
                events = events[(events >= since) & (events < self._last_position)]
                following = rows[times.searchsorted(events - SAME_EPOCH)]
                letters[following, column - _FIRST_FLAG_COLUMN] = ord(letter)
            if used.any():
                predicted = records.flagged(PREDICTED_ORBIT)[used]
                share = np.interp(times, records.seconds[used], predicted, 0.0, 0.0)
                between = rows[(share > 0) & ~is_record[rows]]
                letters[between, PREDICTED_ORBIT - _FIRST_FLAG_COLUMN] = ord("P")

    def _records_in_use(self) -> Iterator[tuple[Sp3Records, Flags]]:
        """The tables that have flags, each with the records that no later file replaces."""
        tables = list(self._tables())
        for index, (_, records) in enumerate(tables):
            if records.flags is not None:
                used = np.ones(records.seconds.size, bool)
                for later, _ in tables[index + 1 :]:
                    used &= (records.seconds < later.span[0]) | (records.seconds > later.span[1])
                yield records, used

    def _count_inherited_errors(self, seconds: Floats, radius: Floats) -> None:
        by_cause: dict[str, Floats] = {}

        def spread(cause: str, metres: Any, start: float, end: float) -> None:
            inside = is_within(seconds, start, end)
            by_cause[cause] = np.maximum(by_cause.get(cause, 0.0), np.where(inside, metres, 0.0))

        for origin in self._origins:
            for cause, metres, start, end in origin.inaccuracies:
                spread(cause, metres, max(start, origin.span[0]), min(end, origin.span[1]))
            if origin.frame != "earth_fixed":
                spread("no Earth orientation", ORIENTATION_ERROR * radius, *origin.span)
        for arc in self._trajectory.arcs:
            if noise := (arc.whole or arc).noise:
                spread("noisy positions", _NOISE_SIGMAS * noise, arc.start, arc.end)
        for cause, errors in by_cause.items():
            self._count(cause, errors[errors > 0])

    def _count(self, cause: str, errors: Floats) -> None:
        if errors.size:
            worst = self.errors[cause] = max(self.errors.get(cause, 0.0), float(errors.max()))
            self._caveats.count(f"off through {cause}", self._trajectory.sat, errors.size, worst)


@lru_cache(maxsize=4096)
def _tidy(flags: bytes) -> str:
    """Only what the format allows in each column, since strict readers refuse the rest.

    A file has few distinct flags, and tidying each record's would take longer than writing it.
    """
    text = flags.decode("ascii").replace("\0", " ").ljust(_FLAG_COLUMNS)
    sigmas = text[:_SIGMA_COLUMNS] if _SIGMAS.match(text) else " " * _SIGMA_COLUMNS
    letters = zip(text[_SIGMA_COLUMNS:], _LETTERS, strict=True)
    tidy = sigmas + "".join(given if given == allowed else " " for given, allowed in letters)
    return tidy if tidy.strip() else ""
