"""Which epochs go into an attitude file, and what its user must be told of them."""

import math
from typing import NamedTuple

import numpy as np

from ...base.arrays import Flags, Floats
from ...errors import YawError
from ...geometry.sampling import GAP_IN_INTERVALS, local_spacing
from ...host.request import STEP
from ...host.solution import Solution
from ..files.caveats import UNRELIABLE, Caveats
from ..files.text import FilePath

KEEP = ("with-data", "all", "reliable")
_SPARSE = (
    "in places its records are too far apart for their motion, so other programs cut the corner "
    "and the C reader gives no attitude; 30 s serves the GNSS laws, but not nominal yaw"
)


# Where no step turns further than 30 s of the fastest law do, a corner costs 2 deg at most.
_SMALL_STEP = math.radians(8.5)
# The same holds where a step turns as those beside it do, to within this.
_EVEN = math.radians(4.0)


class _LastRecord(NamedTuple):
    """The time of a satellite's last record so far, and whether an epoch was left out after it."""

    seconds: float = math.nan
    is_before_hole: bool = False


class RecordsAccount:
    """The choice of the epochs of one attitude file, and the caveats that follow from it.

    Other programs do not read our marks, so `keep` says which epochs to write: those with orbit
    data, all, or only the reliable ones.
    """

    def __init__(self, path: FilePath | None, keep: str) -> None:
        if keep not in KEEP:
            raise YawError(f"orbex_epochs must be one of {', '.join(KEEP)}, not {keep!r}")
        self._caveats = Caveats(path, "record")
        self._keep = keep
        self._last: dict[str, _LastRecord] = {}
        # Seconds, by satellite. A hole comes from epochs that `keep` left out, or from epochs
        # that were never given, as in a masked attitude. Only the first kind can be filled.
        self._longest_hole: dict[str, float] = {}
        self._can_fill_holes = False

    def kept(self, attitude: Solution) -> Flags:
        """Which of its epochs to write. They are entered in the account."""
        sat, reliable, in_data = attitude.sat, attitude.reliable, attitude.in_data
        kept = reliable if self._keep == "reliable" else in_data | (self._keep == "all")
        if not reliable.all():
            self._caveats.count(UNRELIABLE, sat, int(np.sum(kept & in_data & ~reliable)))
            fate = "marked unreliable" if self._keep == "all" else "left out"
            self._caveats.count(f"with no orbit data, {fate}", sat, int(np.sum(~in_data)))
        self._find_left_out(sat, attitude.seconds, kept)
        return np.asarray(kept)

    def _find_left_out(self, sat: str, seconds: Floats, kept: Flags) -> None:
        """Measure the holes that `keep` leaves, which may span several blocks of epochs."""
        last = self._last.get(sat, _LastRecord())
        order = np.argsort(seconds)
        # Two epochs stand in for the earlier blocks: the last record, and what followed it.
        seconds = np.append([last.seconds, last.seconds], seconds[order])
        kept = np.append([True, not last.is_before_hole], kept[order])
        places = np.flatnonzero(kept)
        holes = np.nan_to_num(np.diff(seconds[places]))[np.diff(places) > 1]
        self._can_fill_holes |= bool(holes.any())
        self._add_holes(sat, holes)
        self._last[sat] = _LastRecord(seconds[places[-1]], not kept[-1])

    def check_spacing(self, sat: str, seconds: Floats, quaternions: Floats) -> None:
        """Note where a reader cannot interpolate these sorted records."""
        steps = np.diff(seconds)
        if not steps.size:
            return
        is_gap = steps > GAP_IN_INTERVALS * local_spacing(steps)
        if _is_too_sparse(steps, is_gap, quaternions):
            self._caveats.note(_SPARSE, [sat])
        self._add_holes(sat, steps[is_gap & (steps > STEP)])

    def _add_holes(self, sat: str, lengths: Floats) -> None:
        if lengths.any():
            self._longest_hole[sat] = max(self._longest_hole.get(sat, 0.0), lengths.max())

    def nothing_to_write(self) -> YawError:
        lack = "is reliable" if self._keep == "reliable" else "has orbit data"
        return YawError(f"no epoch {lack}, so there is nothing to write")

    def tell(self) -> None:
        if self._longest_hole:
            minutes = max(self._longest_hole.values()) / 60
            remedy = ", and --orbex-epochs all fills" if self._can_fill_holes else ""
            self._caveats.note(
                f"it has holes of up to {minutes:.0f} minutes, which other programs may "
                f"bridge without a word{remedy}",
                self._longest_hole,
            )
        self._caveats.tell()


def _is_too_sparse(steps: Floats, is_gap: Flags, quaternions: Floats) -> bool:
    """Whether a step that is no gap turns too far, and too unlike its neighbour, to interpolate.

    `engines/c/yaw_orbex.c` has the same rule.
    """
    before, after = quaternions[:-1], quaternions[1:]
    cosines = np.einsum("ni,ni->n", before, after)
    is_large = np.abs(cosines) < math.cos(_SMALL_STEP / 2)
    if not is_large.any():
        return False
    # The vector part of the quaternion of each step gives its axis, and from that its rate.
    axes = before[:, :1] * after[:, 1:] - after[:, :1] * before[:, 1:]
    axes -= np.cross(before[:, 1:], after[:, 1:])
    sines = np.linalg.norm(axes, axis=1)
    angles = np.copysign(2 * np.arctan2(sines, np.abs(cosines)), cosines)
    rates = axes * (angles / np.maximum(sines, 1e-30) / steps)[:, None]
    corners = np.linalg.norm(np.diff(rates, axis=0), axis=1) * np.maximum(steps[1:], steps[:-1])
    counts = (is_large[1:] | is_large[:-1]) & ~(is_gap[1:] | is_gap[:-1])
    return bool((counts & (corners > _EVEN)).any())
