"""Recorded attitude in the place of a law, for any spacecraft."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Flags, Floats
from ..geometry import rotations
from ..geometry.angles import Geometry, geometry_on
from ..geometry.arc import Arc
from ..geometry.frames import earth_fixed_from

GAP_IN_SPACINGS = 2.5
# The two records of a leoAtt epoch state one attitude, so more than rounding is a conflict.
CONFLICT = math.radians(0.5)
_SAME_TIME = 1e-3


@dataclass(frozen=True)
class AttitudeSeries:
    """Quaternions (N, 4) as a file has them, not normalised, at increasing GPS `seconds`.

    They are scalar first and take components in `frame` to body components. The frame is
    earth_fixed, gcrs, true_of_date, or local_level (Z to the nadir, Y along the orbit normal).
    """

    source: str
    seconds: Floats
    quaternions: Floats
    frame: str = "earth_fixed"
    second_record: "AttitudeSeries | None" = None

    @property
    def spacing(self) -> float:
        return float(np.median(np.diff(self.seconds))) if self.seconds.size > 1 else 0.0

    def axes(self, geometry: Geometry) -> Floats:
        """Earth-fixed body axes (N, 3, 3) at the geometry's times, which must be the records'."""
        quaternions = self.quaternions[self.seconds.searchsorted(geometry.seconds)]
        matrices = rotations.to_matrices(quaternions)
        if self.frame == "local_level":
            return matrices @ geometry.axes(math.pi)
        if self.frame == "earth_fixed":
            return matrices
        return rotations.relative(matrices, earth_fixed_from(self.frame, geometry.seconds))


class MeasuredAttitude:
    def __init__(
        self, series: AttitudeSeries, gap: float | None, warn: Callable[[str], None]
    ) -> None:
        self.series, self._warn = series, warn
        self.gap = GAP_IN_SPACINGS * series.spacing if gap is None else gap

    def at(self, arc: Arc, geometry: Geometry) -> tuple[Floats, Flags, Flags]:
        """Body axes, which epochs the records cover, and at which the records conflict.

        The slerp runs in the orbit frame, where a steady attitude does not move at all.
        """
        records, seconds = self.series.seconds, geometry.seconds
        before = np.maximum(records.searchsorted(seconds + _SAME_TIME) - 1, 0)
        exact = np.abs(seconds - records[before]) <= _SAME_TIME
        after = np.where(exact, before, np.minimum(before + 1, records.size - 1))
        length = records[after] - records[before]
        between = (records[before] < seconds) & (seconds < records[after])
        covered = exact | (between & (length <= self.gap))
        if not covered.all():
            self._warn(f"{self.series.source}: in its gaps the model is used, marked unreliable")
        used, places = np.unique(np.concatenate([before, after]), return_inverse=True)
        at_records = geometry_on(arc, records[used])
        axes = self.series.axes(at_records)
        local = rotations.relative(axes, at_records.axes(0.0))
        first, second = places.reshape(2, -1)
        fraction = np.clip((seconds - records[before]) / np.maximum(length, _SAME_TIME), 0, 1)
        turned = rotations.slerp(local, first, second, fraction)
        conflict = self._conflicts(at_records, axes)
        return turned @ geometry.axes(0.0), covered, covered & (conflict[first] | conflict[second])

    def _conflicts(self, at_records: Geometry, axes: Floats) -> Flags:
        conflict = np.zeros(len(at_records), bool)
        other = self.series.second_record
        if other is None or not (shared := np.isin(at_records.seconds, other.seconds)).any():
            return conflict
        apart = rotations.angle_between(axes[shared], other.axes(at_records[shared]))
        conflict[shared] = apart > CONFLICT
        if conflict.any():
            self._warn(
                f"{self.series.source}: the att and sca records differ by up to "
                f"{math.degrees(apart.max()):.0f} deg, so those epochs are marked unreliable; "
                "set attitude_record to the one that you trust"
            )
        return conflict
