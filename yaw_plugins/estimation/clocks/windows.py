"""Fitting a shape to the clock around a turn, with the error that the same fit has elsewhere."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...base.arrays import Flags, Floats
from ..toolkit import UNKNOWN, Estimate, robust_scale
from .series import Fault, Series
from .turns import Turn

JUMPS = "the clock jumps"
PREDICTED = "the clock is predicted or interpolated"
_REASONS = {
    Fault.GAP: "the clock has a gap",
    Fault.PREDICTED: PREDICTED,
    Fault.NO_REFERENCE: "too few steady clocks",
}
# A change of so many times the clock's noise is a jump.
JUMP = 7.0
# Quiet windows must cover so many times the length of the turn.
_LEAST_QUIET = 4


class Window:
    """The clock around one turn. `reason` says why it cannot be fitted, if that is so.

    `quiet` calibrates the errors: changes like the series', NaN wherever there may be a turn. Up to
    the share `missing` of the turn's own changes may have a fault. `jumps` are the changes of the
    window that are known to be jumps.
    """

    def __init__(
        self,
        series: Series,
        turn: Turn,
        quiet: Floats,
        missing: float = 0.0,
        jumps: Flags | bool = False,
    ) -> None:
        self.turn, self.noise = turn, series.noise
        low, high = series.seconds.searchsorted(turn.seconds[[0, -1]] + (0, 1e-3)).tolist()
        self.seconds, rows = series.seconds[low:high], slice(low, max(high - 1, low))
        self.inside = self.within(0.0)
        # A yaw can move a clock by no more than about a cycle at once.
        self.jumped = jumps | (np.abs(series.changes[rows]) > JUMP * self.noise + 1.25 * turn.cycle)
        self.used = np.isfinite(series.changes[rows]) & ~self.jumped
        self._quiet = quiet
        self.changes = np.where(self.used, series.changes[rows], 0.0)
        faults = series.faults[rows][self.inside]
        self.reason = ""
        if np.count_nonzero(faults) > missing * faults.size:
            self.reason = _REASONS[Fault(faults.max())]
        elif self.jumped[self.inside].any():
            self.reason = JUMPS
        elif not self._is_framed():
            self.reason = "the turn is at the edge of a day's clocks"
        else:
            self._find_quiet_windows()

    def within(self, margin: float) -> Flags:
        """Which changes reach into the turn, or to within `margin` seconds of it."""
        return _overlapping(self.seconds, [(self.turn.start - margin, self.turn.end + margin)])

    @property
    def is_seen(self) -> bool:
        """Whether some of the turn is seen, and enough around it to give the clock's rate."""
        outside = int((self.used & ~self.inside).sum())
        return bool((self.used & self.inside).any() and outside >= 3)

    def _is_framed(self) -> bool:
        """Whether the clock is seen through all of the turn, and for long enough outside it."""
        turn = self.turn
        return bool(self.is_seen and self.seconds[0] <= turn.start <= turn.end <= self.seconds[-1])

    def _find_quiet_windows(self) -> None:
        # An epoch that is missing here and there must not cost every window that holds it.
        missing = sliding_window_view(np.isnan(self._quiet), self.changes.size)
        whole = ~missing[:, self.inside].any(axis=1) & (missing.mean(axis=1) < 0.1)
        self._starts = np.flatnonzero(whole)
        self._independent = self._starts.size / max(self.inside.sum() / 2, 1)
        if self._starts.size < _LEAST_QUIET * self.inside.sum():
            self.reason = "the clock has too few quiet hours to give an error"

    @cached_property
    def _whitening(self) -> Floats:
        return _whitening(self._quiet, self.used)

    @cached_property
    def _trend(self) -> Floats:
        trend = np.vander(np.linspace(-1, 1, self.changes.size), 2)
        return np.linalg.qr(self._whitening @ trend)[0]

    def sampled(self, shape: Floats) -> Floats:
        """The changes of a shape, which is given at the turn's own times, between the epochs."""
        return np.diff(np.interp(self.seconds, self.turn.seconds, shape))

    def _white(self, changes: Floats) -> Floats:
        white = self._whitening @ changes
        return np.asarray(white - self._trend @ (self._trend.T @ white))

    def fit(self, shapes: Sequence[Floats], less: Floats | None = None) -> Estimate:
        """How much of the first shape the clock holds beside the others, once `less` is gone."""
        design = np.column_stack([self._white(self.sampled(shape)) for shape in shapes])
        first, rest = design[:, 0], design[:, 1:]
        first = first - rest @ np.linalg.lstsq(rest, first, rcond=1e-6)[0]
        if first @ first < 1e-12:
            return UNKNOWN
        weights = self._whitening.T @ first / (first @ first)
        changes = self.changes if less is None else self.changes - self.sampled(less)
        elsewhere = np.correlate(np.nan_to_num(self._quiet), weights)[self._starts]
        # An error that is itself estimated from few windows is too often too small.
        variance = np.mean(elsewhere**2) * (1 + 4 / self._independent)
        return Estimate(float(weights @ changes), max(math.sqrt(variance), 1e-9))

    def flattening(self, shape: Floats) -> float:
        """By how many variances of its noise the clock is flatter without the shape. It is
        negative if the clock is rougher, and NaN if too little of the turn is seen."""
        if not self.is_seen:
            return math.nan
        before, after = self._white(self.changes), self._white(self.changes - self.sampled(shape))
        return float(before @ before - after @ after) / max(self.noise**2, 1e-12)

    def misfit(self, shape: Floats) -> Floats:
        """What is left of the changes under a shape, without their trend."""
        left = (self.changes - self.sampled(shape))[self.used]
        trend, kept = np.vander(np.flatnonzero(self.used), 2), np.ones(left.size, bool)
        for _ in range(2):
            apart = left - trend @ np.linalg.lstsq(trend[kept], left[kept], rcond=None)[0]
            kept = np.abs(apart) <= 4 * robust_scale(apart)
        result = np.zeros(self.used.size)
        result[self.used] = apart
        return result


def quiet_changes(series: Series, busy: Sequence[tuple[float, float]]) -> Floats:
    """NaN in the spans of the satellite's turns, and at jumps."""
    jumps = np.abs(series.changes) > JUMP * series.noise
    return np.where(_overlapping(series.seconds, busy) | jumps, np.nan, series.changes)


def _overlapping(seconds: Floats, spans: Sequence[tuple[float, float]]) -> Flags:
    """Which of the steps between the epochs reach into one of the spans."""
    inside = np.zeros(max(seconds.size - 1, 0), bool)
    for start, end in spans:
        inside |= (seconds[1:] > start) & (seconds[:-1] < end)
    return inside


def _whitening(quiet: Floats, used: Flags) -> Floats:
    """A clock is a random walk plus white noise, so each change is correlated with the next."""
    pairs, correlation = quiet[1:] * quiet[:-1], 0.0
    if np.isfinite(pairs).any():
        correlation = np.clip(np.nanmean(pairs) / (np.nanmean(quiet**2) + 1e-30), -0.45, 0.0)
    size = used.size
    covariance = np.eye(size) + correlation * (np.eye(size, k=1) + np.eye(size, k=-1))
    return np.linalg.inv(np.linalg.cholesky(covariance[used][:, used])) @ np.eye(size)[used]
