"""One spacecraft's recorded attitude, and where its records leave gaps."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..base.arrays import Flags, Floats, Strings
from ..geometry import rotations
from ..geometry.angles import Geometry
from ..geometry.frames import earth_fixed_from
from ..geometry.sampling import GAP_IN_INTERVALS, local_spacing

# Dense telemetry often drops a record, which costs nothing while the step stays this short.
_ONE_DROPPED, _SHORT_STEP = 2.5, 150.0
# A file's two attitudes of an epoch state one thing, so more than rounding is a conflict.
_CONFLICT = math.radians(0.5)


@dataclass(frozen=True)
class AttitudeSeries:
    """One spacecraft's attitude records, as the file `source` has them.

    Parameters
    ----------
    seconds : ndarray (N,)
        Increasing GPS seconds.
    quaternions : ndarray (N, 4)
        Scalar first and not normalised. They take components in `frame` to body components.
    frame : str
        "earth_fixed", "gcrs", "true_of_date", or "local_level", which has Z to the nadir and Y
        along the orbit normal.
    second_record : AttitudeSeries, optional
        A second attitude of the same file, which checks this one.
    name : str
        What the file calls this attitude.
    unreliable : sequence of pairs of float
        The spans that the file marks unreliable, in GPS seconds.
    useable : pair of float, optional
        The span outside which the records serve only to interpolate.
    regime : ndarray of str (N,), optional
        Each record's regime, if the file gives it.
    """

    source: str
    seconds: Floats
    quaternions: Floats
    frame: str = "earth_fixed"
    second_record: "AttitudeSeries | None" = None
    name: str = field(default="", kw_only=True)
    unreliable: Sequence[tuple[float, float]] = field(default=(), kw_only=True)
    useable: tuple[float, float] | None = field(default=None, kw_only=True)
    regime: Strings | None = field(default=None, kw_only=True)

    @property
    def reliable(self) -> Flags:
        """False at the records that the file itself marks unreliable."""
        marked = np.zeros(self.seconds.size, bool)
        for start, end in self.unreliable:
            marked |= (self.seconds > start) & (self.seconds < end)
        return ~marked

    @property
    def spacing(self) -> float:
        """The usual seconds between two records."""
        return float(np.median(np.diff(self.seconds))) if self.seconds.size > 1 else 0.0

    def axes(self, geometry: Geometry) -> Floats:
        """The Earth-fixed body axes as the rows of (N, 3, 3), at N of the records' times."""
        quaternions = self.quaternions[self.seconds.searchsorted(geometry.seconds)]
        matrices = rotations.to_matrices(quaternions)
        if self.frame == "local_level":
            return matrices @ geometry.axes(math.pi)
        if self.frame == "earth_fixed":
            return matrices
        return rotations.relative(matrices, earth_fixed_from(self.frame, geometry.seconds))


def gaps_of(seconds: Floats, longest: float | None) -> Flags:
    """Which steps between records are gaps: those over `longest`, or long for their place."""
    steps = np.diff(seconds)
    if longest is not None:
        return steps > longest
    room = np.where(steps <= _SHORT_STEP, _ONE_DROPPED, GAP_IN_INTERVALS)
    return np.asarray(steps > room * local_spacing(steps))


def conflicts_of(series: AttitudeSeries, at_records: Geometry, axes: Floats) -> Floats:
    """At each record, the angle to the file's second attitude where the two conflict; else 0."""
    apart, other = np.zeros(len(at_records)), series.second_record
    if other is not None and (shared := np.isin(at_records.seconds, other.seconds)).any():
        apart[shared] = rotations.angle_between(axes[shared], other.axes(at_records[shared]))
    return np.where(apart <= _CONFLICT, 0.0, apart)


@dataclass(frozen=True)
class Records:
    """All the attitude records of one spacecraft, from one or more files.

    `parts` are in order of time, and nothing is interpolated from one to the next. `doubt` says why
    they may be another spacecraft's. They are checked against the nadir if it is `earth_pointing`.
    """

    source: str
    parts: Sequence[AttitudeSeries]
    longest_step: float | None = None
    doubt: str = ""
    earth_pointing: bool = True

    @cached_property
    def gaps(self) -> list[Flags]:
        return [gaps_of(part.seconds, self.longest_step) for part in self.parts]
