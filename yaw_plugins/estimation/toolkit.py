"""What every estimator shares: estimates, robust scales, groups and their weighted means."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from ..base.arrays import Floats, Indices

# For normal errors, the standard deviation is this many times the median of their sizes.
SIGMA_PER_MEDIAN = 1.4826
# Keeps the mean of a group without weight at zero.
LEAST_WEIGHT = 1e-30

_Item = TypeVar("_Item")
_Key = TypeVar("_Key")


class Estimate(NamedTuple):
    """A value and its standard error."""

    value: float
    sigma: float

    def sigmas_from(self, expected: float, tolerance: float = 0.0) -> float:
        """The distance in standard errors. `tolerance` is the standard error of `expected`."""
        return abs(self.value - expected) / math.hypot(self.sigma, tolerance)


UNKNOWN = Estimate(math.nan, math.inf)


def weighted_mean(estimates: Sequence[Estimate]) -> Estimate:
    """The mean by inverse variance. Its error grows if the estimates disagree beyond theirs."""
    known = [each for each in estimates if math.isfinite(each.sigma)]
    if not known:
        return UNKNOWN
    values = np.array([each.value for each in known])
    weights = np.array([each.sigma for each in known]) ** -2
    mean = float(weights @ values / weights.sum())
    variance_factor = float(weights @ (values - mean) ** 2) / max(len(known) - 1, 1)
    return Estimate(mean, math.sqrt(max(variance_factor, 1.0) / weights.sum()))


def rms(values: Floats) -> float:
    return math.sqrt(np.mean(values**2))


def median(values: Floats, axis: int = -1) -> Floats:
    """The median of the values that are not NaN. NumPy's is slow where every row has a NaN."""
    ordered = np.sort(values, axis)
    count = np.isfinite(ordered).sum(axis, keepdims=True)
    middle = (np.take_along_axis(ordered, at, axis) for at in ((count - 1) // 2, count // 2))
    return np.asarray(sum(middle)).squeeze(axis) / 2


def robust_scale(residuals: Floats, sigma_per_median: float = SIGMA_PER_MEDIAN) -> Floats:
    """The standard deviation about zero along the last axis, which outliers do not move."""
    return sigma_per_median * median(np.abs(residuals))


def phase_scale(residuals: Floats) -> float:
    """The robust scale of carrier-phase residuals, or NaN if there are none.

    Reverse PPP rounds the factor to 1.48. Its weights and its screening depend on that digit.
    """
    return float(robust_scale(residuals, 1.48)) if residuals.size else math.nan


def group_means(values: Floats, weights: Floats, group: Indices, groups: int = 0) -> Floats:
    """The weighted mean in each group, such as an epoch or an arc, for at least `groups` groups."""
    totals = np.maximum(np.bincount(group, weights, groups), LEAST_WEIGHT)
    return np.bincount(group, weights * values, groups) / totals


def centred(values: Floats, weights: Floats, group: Indices) -> Floats:
    """The values less their group's weighted mean, which eliminates a clock or an ambiguity."""
    return values - group_means(values, weights, group)[group]


def grouped(items: Iterable[_Item], key: Callable[[_Item], _Key]) -> dict[_Key, list[_Item]]:
    """The items by their key. The groups and their members keep the order of the items."""
    groups: dict[_Key, list[_Item]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return groups
