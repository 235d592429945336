"""Fitting a shape to the clock around a turn, with the error that the same fit has elsewhere."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...base.arrays import Flags, Floats, Indices
from ..toolkit import UNKNOWN, Estimate, robust_scale
from .series import SAME_EPOCH_S, Fault, Series
from .turns import Turn

# A change of so many times the clock's noise is a jump, unless a yaw explains it.
JUMP_SIGMAS = 7.0
# A yaw can move a clock by no more than about a cycle at once.
_LARGEST_CHANGE_CYCLES = 1.25
# It takes so many changes outside a turn to give the clock's rate.
FEWEST_FOR_A_RATE = 3
# There must be so many quiet windows for each change within the turn.
_QUIET_WINDOWS_PER_CHANGE = 4
# An epoch that is missing here and there must not cost every quiet window that holds it.
_MISSING_IN_A_QUIET_WINDOW = 0.1


class Exclusion(StrEnum):
    """Why a turn has no say in a verdict. The value is the note that the user reads."""

    GAP = "the clock has a gap"
    PREDICTED = "the clock is predicted or interpolated"
    NO_REFERENCE = "too few steady clocks"
    JUMPS = "the clock jumps"
    AT_THE_EDGE = "the turn is at the edge of a day's clocks"
    FEW_QUIET_HOURS = "the clock has too few quiet hours to give an error"
    SHADOW = "a shadow turn"
    UNRELIABLE = "the model is not reliable in this turn"


_EXCLUSION_FOR = {
    Fault.GAP: Exclusion.GAP,
    Fault.PREDICTED: Exclusion.PREDICTED,
    Fault.NO_REFERENCE: Exclusion.NO_REFERENCE,
}


@dataclass(frozen=True, eq=False)
class Window:
    """The changes of a clock around one turn, to which shapes are fitted.

    A shape is in metres at the turn's `seconds`. Flags have one value for each change.

    quiet:        changes like the series', but NaN wherever there may be a turn; they give errors
    missing:      the share of the changes within the turn that may have a fault
    known_jumps:  the changes of the window that were found to be jumps
    """

    series: Series
    turn: Turn
    quiet: Floats
    missing: float = 0.0
    known_jumps: Flags | bool = False

    @cached_property
    def _epoch_rows(self) -> slice:
        first, last = self.turn.seconds[0], self.turn.seconds[-1] + SAME_EPOCH_S
        return slice(*self.series.seconds.searchsorted([first, last]))

    @property
    def _change_rows(self) -> slice:
        epochs = self._epoch_rows
        return slice(epochs.start, max(epochs.stop - 1, epochs.start))

    @property
    def seconds(self) -> Floats:
        return self.series.seconds[self._epoch_rows]

    @cached_property
    def inside(self) -> Flags:
        return self.within(0.0)

    def within(self, margin_s: float) -> Flags:
        """Which changes reach to within a margin of the turn."""
        return _overlapping(self.seconds, [(self.turn.start - margin_s, self.turn.end + margin_s)])

    @cached_property
    def jumped(self) -> Flags:
        limit = JUMP_SIGMAS * self.series.noise + _LARGEST_CHANGE_CYCLES * self.turn.cycle
        return self.known_jumps | (np.abs(self.series.changes[self._change_rows]) > limit)

    @cached_property
    def used(self) -> Flags:
        return np.isfinite(self.series.changes[self._change_rows]) & ~self.jumped

    @cached_property
    def changes(self) -> Floats:
        """The changes in metres, with zero for those that are not used."""
        return np.where(self.used, self.series.changes[self._change_rows], 0.0)

    @property
    def shows_the_turn(self) -> bool:
        """Whether the clock covers some of the turn, and enough around it to give its rate."""
        outside = np.sum(self.used & ~self.inside)
        return bool((self.used & self.inside).any() and outside >= FEWEST_FOR_A_RATE)

    @cached_property
    def reason(self) -> Exclusion | None:
        """Why no shape can be fitted, if that is so."""
        faults = self.series.faults[self._change_rows][self.inside]
        if np.count_nonzero(faults) > self.missing * faults.size:
            return _EXCLUSION_FOR[Fault(faults.max())]
        if self.jumped[self.inside].any():
            return Exclusion.JUMPS
        start, end = self.turn.start, self.turn.end
        if not self.shows_the_turn or start < self.seconds[0] or end > self.seconds[-1]:
            return Exclusion.AT_THE_EDGE
        if self._quiet_starts.size < _QUIET_WINDOWS_PER_CHANGE * self.inside.sum():
            return Exclusion.FEW_QUIET_HOURS
        return None

    def sampled(self, shape: Floats) -> Floats:
        """The changes of a shape between the window's epochs."""
        return np.diff(np.interp(self.seconds, self.turn.seconds, shape))

    def fit(self, shapes: Sequence[Floats], less: Floats | None = None) -> Estimate:
        """The factor of the first shape, by least squares with the other shapes and a line.

        The shape `less` is taken out of the clock beforehand.
        """
        design = np.column_stack([self._reduced(self.sampled(shape)) for shape in shapes])
        wanted, others = design[:, 0], design[:, 1:]
        # Only the part of the first shape that the others cannot imitate tells its factor.
        distinct = wanted - others @ np.linalg.lstsq(others, wanted, rcond=1e-6)[0]
        if distinct @ distinct < 1e-12:
            return UNKNOWN
        weights = self._whitening.T @ distinct / (distinct @ distinct)
        changes = self.changes if less is None else self.changes - self.sampled(less)
        return Estimate(float(weights @ changes), self._scatter_when_quiet(weights))

    def flattening(self, shape: Floats) -> float:
        """By how many variances of its noise the clock is flatter once the shape is taken out.

        It is negative if the clock gets rougher, and NaN if the clock does not show the turn.
        """
        if not self.shows_the_turn:
            return math.nan
        before = self._reduced(self.changes)
        after = self._reduced(self.changes - self.sampled(shape))
        return float(before @ before - after @ after) / max(self.series.noise**2, 1e-12)

    def residuals(self, shape: Floats) -> Floats:
        """The changes less a shape, and less a line that is fitted without the outliers."""
        changes = (self.changes - self.sampled(shape))[self.used]
        line = np.vander(np.flatnonzero(self.used), 2)
        is_kept = np.ones(changes.size, bool)
        for _ in range(2):
            misfit = changes - line @ np.linalg.lstsq(line[is_kept], changes[is_kept], None)[0]
            is_kept = np.abs(misfit) <= 4 * robust_scale(misfit)
        residuals = np.zeros(self.used.size)
        residuals[self.used] = misfit
        return residuals

    @cached_property
    def _quiet_starts(self) -> Indices:
        """Where a window like this one can begin in the quiet changes."""
        is_missing = sliding_window_view(np.isnan(self.quiet), self.changes.size)
        is_whole_inside = ~is_missing[:, self.inside].any(axis=1)
        is_nearly_whole = is_missing.mean(axis=1) < _MISSING_IN_A_QUIET_WINDOW
        return np.flatnonzero(is_whole_inside & is_nearly_whole)

    def _scatter_when_quiet(self, weights: Floats) -> float:
        """The error of a weighted sum of the changes: its scatter over windows with no turn."""
        sums = np.correlate(np.nan_to_num(self.quiet), weights)[self._quiet_starts]
        # Windows that are half a turn apart count as independent. An error that is estimated from
        # few of them is too often too small, so it is widened.
        independent = sums.size / max(self.inside.sum() / 2, 1)
        return max(math.sqrt(np.mean(sums**2) * (1 + 4 / independent)), 1e-9)

    @cached_property
    def _whitening(self) -> Floats:
        """The matrix that picks the used changes and makes their noise uncorrelated."""
        size, used = self.used.size, self.used
        neighbours = np.eye(size, k=1) + np.eye(size, k=-1)
        covariance = np.eye(size) + _correlation_with_next(self.quiet) * neighbours
        return np.linalg.inv(np.linalg.cholesky(covariance[used][:, used])) @ np.eye(size)[used]

    @cached_property
    def _line_basis(self) -> Floats:
        """Two orthonormal columns that span every whitened straight line."""
        line = np.vander(np.linspace(-1, 1, self.changes.size), 2)
        return np.linalg.qr(self._whitening @ line)[0]

    def _reduced(self, changes: Floats) -> Floats:
        """The changes whitened, and without the line that is the clock's rate and drift."""
        white = self._whitening @ changes
        return white - self._line_basis @ (self._line_basis.T @ white)


def quiet_changes(series: Series, busy: Sequence[tuple[float, float]]) -> Floats:
    """The series' changes, with NaN at its jumps and in the `busy` spans of GPS seconds."""
    jumps = np.abs(series.changes) > JUMP_SIGMAS * series.noise
    return np.where(_overlapping(series.seconds, busy) | jumps, np.nan, series.changes)


def _overlapping(seconds: Floats, spans: Sequence[tuple[float, float]]) -> Flags:
    """Which of the steps between the epochs reach into one of the spans."""
    inside = np.zeros(max(seconds.size - 1, 0), bool)
    for start, end in spans:
        inside |= (seconds[1:] > start) & (seconds[:-1] < end)
    return inside


def _correlation_with_next(changes: Floats) -> float:
    """The correlation of successive changes of a clock.

    A clock is a random walk, which gives 0, plus white noise, which gives -0.5. The result stays
    short of -0.5, where the covariance would be nearly singular.
    """
    products = changes[1:] * changes[:-1]
    if not np.isfinite(products).any():
        return 0.0
    return float(np.clip(np.nanmean(products) / (np.nanmean(changes**2) + 1e-30), -0.45, 0.0))
