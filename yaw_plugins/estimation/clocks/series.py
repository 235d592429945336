"""One day of clocks as changes from epoch to epoch, with the reference clock taken out."""

import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...base.arrays import Flags, Floats, Indices
from ...geometry.constants import DAY, SPEED_OF_LIGHT
from ..toolkit import median, robust_scale

# Seconds. Denser clocks hold no more of a turn, and are thinned.
SHORTEST_STEP = 30.0
_REFERENCES, FEWEST_REFERENCES = 16, 3
_FEWEST_EPOCHS = 24
# No estimated clock keeps its second differences within 4 ps for a dozen epochs.
_TOO_SMOOTH, _SMOOTH_RUN = 4e-12 * SPEED_OF_LIGHT, 12
# Seconds. A shorter smooth end of a clock may be a filled gap.
_SHORTEST_PREDICTION = 7200.0


class Fault(IntEnum):
    """Why a change of a clock cannot be used."""

    NONE = 0
    GAP = 1
    PREDICTED = 2
    NO_REFERENCE = 3


@dataclass(frozen=True)
class Clock:
    """Metres at sorted GPS seconds. `predicted` holds the times of values that are predictions."""

    seconds: Floats
    metres: Floats
    predicted: Floats

    @property
    def is_predicted(self) -> Flags:
        return np.isin(self.seconds, self.predicted)


@dataclass(frozen=True)
class Series:
    """`changes[i]` is in metres from `seconds[i]` to the next epoch, and NaN if it has a fault."""

    seconds: Floats
    changes: Floats
    faults: Indices

    @property
    def noise(self) -> float:
        return float(robust_scale(self.changes))


def days_of(clocks: Mapping[str, Clock]) -> Iterator[dict[str, Series]]:
    """A product is solved a day at a time, so no change across midnight means anything."""
    days = {day for each in clocks.values() for day in np.unique(each.seconds // DAY).tolist()}
    for day in sorted(days):
        span = (day * DAY, (day + 1) * DAY)
        own = {sat: slice(*each.seconds.searchsorted(span)) for sat, each in clocks.items()}
        seconds = _grid([clocks[sat].seconds[part] for sat, part in own.items()])
        if seconds.size >= _FEWEST_EPOCHS:
            rows = [_on_grid(clocks[sat], part, seconds) for sat, part in own.items()]
            metres, predicted = (np.array(each) for each in zip(*rows, strict=True))
            predicted |= _too_smooth(metres)
            yield series_of(list(own), seconds, metres, predicted)


def _grid(times: list[Floats]) -> Floats:
    steps = np.concatenate([np.diff(each) for each in times])
    if not steps.size:
        return steps
    step, fullest = float(np.median(steps)), max(times, key=len)
    step *= max(round(SHORTEST_STEP / max(step, 1e-3)), 1)
    first, last = (f(each[at] for each in times if each.size) for f, at in ((min, 0), (max, -1)))
    return np.arange(fullest[0] - (fullest[0] - first) // step * step, last + step / 2, step)


def _on_grid(clock: Clock, part: slice, seconds: Floats) -> tuple[Floats, Flags]:
    metres, own = np.full(seconds.size, np.nan), clock.seconds[part]
    rows = seconds.searchsorted(own - 1e-3).clip(max=seconds.size - 1)
    is_on = np.abs(seconds[rows] - own) < 1e-3
    metres[rows[is_on]] = clock.metres[part][is_on]
    return metres, np.isin(seconds, clock.predicted)


def _too_smooth(metres: Floats) -> Flags:
    """Predictions that are not flagged, and clocks that were interpolated."""
    runs = sliding_window_view(np.diff(metres, 2), _SMOOTH_RUN, axis=1)
    starts = np.pad(np.ptp(runs, axis=2) <= _TOO_SMOOTH, ((0, 0), (_SMOOTH_RUN + 1,) * 2))
    return np.asarray(sliding_window_view(starts, _SMOOTH_RUN + 2, axis=1).any(axis=2))


def with_unflagged_prediction(clock: Clock) -> Clock:
    """Some producers do not flag the prediction that follows their estimates."""
    if (
        clock.seconds.size < _FEWEST_EPOCHS
        or not _too_smooth(clock.metres[None, -_FEWEST_EPOCHS:])[0, -1]
    ):
        return clock
    estimated = clock.seconds[~_too_smooth(clock.metres[None])[0]]
    if not estimated.size or clock.seconds[-1] - estimated[-1] < _SHORTEST_PREDICTION:
        return clock
    tail = clock.seconds[clock.seconds > estimated[-1]]
    return replace(clock, predicted=np.union1d(clock.predicted, tail))


def series_of(
    sats: list[str], seconds: Floats, metres: Floats, predicted: Flags
) -> dict[str, Series]:
    """`metres` has a row for each satellite, and all rows share one unknown clock."""
    changes = np.diff(np.where(predicted, np.nan, metres))
    faults = np.where(np.isnan(changes), Fault.GAP, Fault.NONE)
    faults[predicted[:, 1:] | predicted[:, :-1]] = Fault.PREDICTED
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        own = _without_reference(changes)
        # A product may give each system a time of its own.
        for system in {sat[0] for sat in sats}:
            rows = [row for row, sat in enumerate(sats) if sat[0] == system]
            apart = _without_reference(changes[rows])
            is_whole = np.isnan(apart).sum() <= np.isnan(own[rows]).sum()
            if is_whole and median(robust_scale(apart)) < median(robust_scale(own[rows])):
                own[rows] = apart
    faults[np.isnan(own) & (faults == Fault.NONE)] = Fault.NO_REFERENCE
    return {sat: Series(seconds, own[row], faults[row]) for row, sat in enumerate(sats)}


def _without_reference(changes: Floats) -> Floats:
    """Less each clock's own rate and drift, and less what the steadiest other clocks share."""
    own = changes - _drift(changes)
    # A change of the reference's rate spoils the first estimate of each clock's own.
    for _ in range(3):
        own -= _drift(own - median(own, 0))
    apart = own - median(own, 0)
    noise = np.where(np.isfinite(own).sum(axis=1) >= _FEWEST_EPOCHS, robust_scale(apart), np.inf)
    steadiest = np.argsort(noise)[:_REFERENCES]
    common = median(own[steadiest], 0)
    apart = own[steadiest] - common
    # A clock that is itself the median has no scatter about it, so none counts as twice as good.
    sigma = np.maximum(noise[steadiest], median(noise[steadiest]) / 2)[:, None]
    weights, terms = np.zeros((2, *own.shape))
    weights[steadiest] = np.where(np.abs(apart) < 3 * sigma, sigma**-2, 0)
    terms[steadiest] = np.nan_to_num(weights[steadiest] * apart)
    # No clock is part of its own reference.
    others = (weights > 0).sum(axis=0) - (weights > 0)
    mean = (terms.sum(axis=0) - terms) / (weights.sum(axis=0) - weights)
    own = np.where(others >= FEWEST_REFERENCES, own - common - mean, np.nan)
    return np.asarray(own - _drift(own))


def _drift(changes: Floats) -> Floats:
    """For each row, the line through the medians of its two halves."""
    index = np.where(np.isfinite(changes), np.arange(changes.shape[1]), np.nan)
    middle = median(index)[:, None]
    early, late = (np.where(half, 1.0, np.nan) for half in (index <= middle, index > middle))
    rise, run = (median(each * late) - median(each * early) for each in (changes, index))
    line = np.nan_to_num(rise / run)[:, None] * (np.arange(changes.shape[1]) - middle)
    return np.asarray(line + median(changes - line)[:, None])
