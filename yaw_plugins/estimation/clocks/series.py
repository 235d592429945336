"""One day of clocks as changes from epoch to epoch, with the reference clock taken out."""

import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...base.arrays import Flags, Floats, Indices
from ...geometry.constants import DAY, SPEED_OF_LIGHT
from ..toolkit import median, robust_scale

# Denser clocks hold no more of a turn, so they are thinned to this step.
_SHORTEST_STEP_S = 30.0
# Times that differ by less are the same epoch.
SAME_EPOCH_S = 1e-3
_FEWEST_EPOCHS = 24
# The reference clock is the mean of the steadiest clocks.
_MOST_REFERENCES = 16
FEWEST_REFERENCES = 3
# No estimated clock keeps its second differences within 4 ps for a dozen epochs.
_TOO_SMOOTH_M = 4e-12 * SPEED_OF_LIGHT
_SMOOTH_EPOCHS = 12
# A shorter smooth end of a clock may be a filled gap.
_SHORTEST_PREDICTION_S = 7200.0


class Fault(IntEnum):
    """Why a change of a clock cannot be used. Of several faults, the highest is reported."""

    NONE = 0
    GAP = 1
    PREDICTED = 2
    NO_REFERENCE = 3


@dataclass(frozen=True)
class Clock:
    """One satellite's clock, in metres at sorted GPS seconds.

    `predicted` holds the times of the values that are predictions.
    """

    seconds: Floats
    metres: Floats
    predicted: Floats

    @property
    def is_predicted(self) -> Flags:
        return np.isin(self.seconds, self.predicted)

    @cached_property
    def estimated(self) -> Floats:
        """The times of the values that are not predictions."""
        return self.seconds[~self.is_predicted]

    def on_day(self, day: float) -> "Clock":
        rows = slice(*self.seconds.searchsorted([day * DAY, (day + 1) * DAY]))
        return Clock(self.seconds[rows], self.metres[rows], self.predicted)


@dataclass(frozen=True)
class Series:
    """The changes of one clock between evenly spaced epochs.

    `changes[i]` is in metres from `seconds[i]` to the next epoch. It is NaN if `faults[i]` is set.
    """

    seconds: Floats
    changes: Floats
    faults: Indices

    @cached_property
    def noise(self) -> float:
        """The standard deviation of one change, in metres."""
        return float(robust_scale(self.changes))


def with_unflagged_prediction(clock: Clock) -> Clock:
    """Marks a long, smooth end as predicted, since some producers do not flag their predictions."""
    if clock.seconds.size < _FEWEST_EPOCHS or not _too_smooth(clock.metres[-_FEWEST_EPOCHS:])[-1]:
        return clock
    rough = clock.seconds[~_too_smooth(clock.metres)]
    if not rough.size or clock.seconds[-1] - rough[-1] < _SHORTEST_PREDICTION_S:
        return clock
    smooth_end = clock.seconds[clock.seconds > rough[-1]]
    return replace(clock, predicted=np.union1d(clock.predicted, smooth_end))


def _too_smooth(metres: Floats) -> Flags:
    """Which epochs lie in a stretch so smooth that it must be predicted or interpolated."""
    second_differences = sliding_window_view(np.diff(metres, 2), _SMOOTH_EPOCHS)
    is_smooth = np.ptp(second_differences, axis=1) <= _TOO_SMOOTH_M
    # A run of second differences rests on two epochs more than it is long.
    return np.convolve(is_smooth, np.ones(_SMOOTH_EPOCHS + 2)) > 0


def days_of(clocks: Mapping[str, Clock]) -> Iterator[dict[str, Series]]:
    """Each satellite's series, for each day that has enough epochs.

    A product is solved a day at a time, so a change across midnight means nothing.
    """
    days = {day for clock in clocks.values() for day in np.unique(clock.seconds // DAY).tolist()}
    for day in sorted(days):
        clocks_of_day = {sat: clock.on_day(day) for sat, clock in clocks.items()}
        grid = _common_grid([clock.seconds for clock in clocks_of_day.values()])
        if grid.size >= _FEWEST_EPOCHS:
            yield _series_on(grid, clocks_of_day)


def _common_grid(epochs_by_clock: list[Floats]) -> Floats:
    """Evenly spaced epochs that span all the clocks, in phase with the fullest one."""
    steps = np.concatenate([np.diff(epochs) for epochs in epochs_by_clock])
    if not steps.size:
        return np.zeros(0)
    step = float(np.median(steps))
    step *= max(round(_SHORTEST_STEP_S / max(step, SAME_EPOCH_S)), 1)
    every_epoch = np.concatenate(epochs_by_clock)
    anchor = max(epochs_by_clock, key=len)[0]
    first = anchor - (anchor - every_epoch.min()) // step * step
    return np.arange(first, every_epoch.max() + step / 2, step)


def _metres_on(grid: Floats, clock: Clock) -> Floats:
    """The clock at the grid's epochs, and NaN where it has no value."""
    rows = grid.searchsorted(clock.seconds - SAME_EPOCH_S).clip(max=grid.size - 1)
    is_on_grid = np.abs(grid[rows] - clock.seconds) < SAME_EPOCH_S
    metres = np.full(grid.size, np.nan)
    metres[rows[is_on_grid]] = clock.metres[is_on_grid]
    return metres


def _series_on(grid: Floats, clocks: Mapping[str, Clock]) -> dict[str, Series]:
    # From here on, an array has a row for each satellite and a column for each epoch.
    metres = np.array([_metres_on(grid, clock) for clock in clocks.values()])
    is_predicted = np.array([np.isin(grid, clock.predicted) for clock in clocks.values()])
    is_predicted |= np.array([_too_smooth(row) for row in metres])
    raw_changes = np.diff(np.where(is_predicted, np.nan, metres))
    # Epochs with too few clocks give NaN, and NumPy would warn of each.
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        changes = _without_best_reference(raw_changes, np.array([sat[0] for sat in clocks]))
    faults = np.where(np.isnan(changes), Fault.NO_REFERENCE, Fault.NONE)
    faults[np.isnan(raw_changes)] = Fault.GAP
    faults[is_predicted[:, 1:] | is_predicted[:, :-1]] = Fault.PREDICTED
    return {sat: Series(grid, changes[row], faults[row]) for row, sat in enumerate(clocks)}


def _without_best_reference(raw_changes: Floats, systems: np.ndarray) -> Floats:
    """Takes out the reference of all the clocks, or that of a system where this does better.

    A product may give each system a time of its own.
    """
    changes = _without_reference(raw_changes)
    for system in np.unique(systems):
        rows = systems == system
        with_all, by_itself = changes[rows], _without_reference(raw_changes[rows])
        is_as_complete = np.isnan(by_itself).sum() <= np.isnan(with_all).sum()
        if is_as_complete and median(robust_scale(by_itself)) < median(robust_scale(with_all)):
            changes[rows] = by_itself
    return changes


def _without_reference(raw_changes: Floats) -> Floats:
    """Takes out each clock's rate and drift, and then what the steadiest other clocks share."""
    changes = raw_changes - _rate_and_drift(raw_changes)
    # A change of the reference's rate spoils the first estimate of each clock's rate.
    for _ in range(3):
        changes -= _rate_and_drift(changes - median(changes, axis=0))
    changes = _less_mean_of_others(changes)
    return changes - _rate_and_drift(changes)


def _less_mean_of_others(changes: Floats) -> Floats:
    """Each clock less the weighted mean of the steadiest others, or NaN if they are too few."""
    has_enough_epochs = np.isfinite(changes).sum(axis=1) >= _FEWEST_EPOCHS
    noise = np.where(has_enough_epochs, robust_scale(changes - median(changes, axis=0)), np.inf)
    steadiest = np.argsort(noise)[:_MOST_REFERENCES]
    deviations = changes - median(changes[steadiest], axis=0)
    # A clock that is itself the median has no scatter about it, so none may count as more than
    # twice as steady as the typical one.
    sigma = np.maximum(noise[steadiest], median(noise[steadiest]) / 2)[:, None]
    weights = np.zeros(changes.shape)
    weights[steadiest] = np.where(np.abs(deviations[steadiest]) < 3 * sigma, sigma**-2, 0)
    mean = _sum_of_others(np.nan_to_num(weights * deviations)) / _sum_of_others(weights)
    return np.where(_sum_of_others(weights > 0) >= FEWEST_REFERENCES, deviations - mean, np.nan)


def _sum_of_others(values: Floats | Flags) -> Floats:
    """For each row, the sum of all the other rows. No clock is part of its own reference."""
    return values.sum(axis=0) - values


def _rate_and_drift(changes: Floats) -> Floats:
    """For each row, the line through the medians of its two halves, which jumps do not move."""
    columns = np.arange(changes.shape[1])
    epochs = np.where(np.isfinite(changes), columns, np.nan)
    middle = median(epochs)[:, None]

    def late_less_early(values: Floats) -> Floats:
        late = median(np.where(epochs > middle, values, np.nan))
        return late - median(np.where(epochs <= middle, values, np.nan))

    slope = np.nan_to_num(late_less_early(changes) / late_less_early(epochs))
    line = slope[:, None] * (columns - middle)
    return line + median(changes - line)[:, None]
