"""Noise that is correlated in time, and the error that it gives to any linear estimate.

Real residuals stay alike for minutes. Over a manoeuvre, errors that assume white noise are about
four times too small.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats, Indices
from ..toolkit import phase_scale

# These are roughly the times of multipath, of the troposphere and of orbit errors.
_CORRELATION_TIMES_S = np.array([60.0, 300.0, 1500.0])
_LAGS_S = (30, 60, 120, 240, 480, 900, 1800)
_FEWEST_PAIRS = 20
_BIN_S = 30.0
_CLIP_SIGMAS = 5.0


class Samples(NamedTuple):
    """Values of noise, whose true mean is zero. Those of different `series` are independent."""

    series: Indices
    seconds: Floats
    values: Floats


@dataclass(frozen=True)
class Noise:
    """The variance of a white part, and of an exponential part for each correlation time."""

    white: float
    correlated: Floats

    @property
    def variance(self) -> float:
        return float(sum(self.correlated, self.white))

    def scaled_to(self, variance: float) -> "Noise":
        """Noise with the same correlation and another variance."""
        return Noise(
            self.white * variance / self.variance, self.correlated * variance / self.variance
        )

    def degrees_of_freedom(self, seconds: Floats) -> float:
        """How many independent values a sum of squares of one series at these times amounts to."""
        covariance = self._correlated_covariance(seconds) + self.white * np.eye(seconds.size)
        return float(np.trace(covariance) ** 2 / np.sum(covariance**2))

    def sigma_of(self, series: Indices, seconds: Floats, coefficients: Floats) -> float:
        """The standard error of an estimate that is the sum of `coefficients` times the values."""
        # On a common grid of times, all the series share one covariance matrix.
        bins, column = np.unique(np.rint(seconds / _BIN_S), return_inverse=True)
        row = np.unique(series, return_inverse=True)[1]
        table = np.zeros((row.max() + 1, bins.size))
        np.add.at(table, (row, column), coefficients)
        correlated = np.sum((table @ self._correlated_covariance(_BIN_S * bins)) * table)
        return float(np.sqrt(self.white * coefficients @ coefficients + correlated))

    def simulate(self, step: float, shape: tuple[int, int], random: np.random.Generator) -> Floats:
        """Random values of the shape (epochs, series), with the epochs `step` seconds apart."""
        from scipy.signal import lfilter

        total = random.normal(0, np.sqrt(self.white), shape)
        for variance, time in zip(self.correlated, _CORRELATION_TIMES_S, strict=True):
            # Each part is a first-order Gauss-Markov process that starts at its full variance.
            persistence = np.exp(-step / time)
            innovations = random.normal(0, np.sqrt(variance), shape)
            innovations[1:] *= np.sqrt(1 - persistence**2)
            total += lfilter([1.0], [1.0, -persistence], innovations, axis=0)
        return total

    def _correlated_covariance(self, seconds: Floats) -> Floats:
        lags = np.abs(seconds[:, None] - seconds)
        return np.exp(-lags[..., None] / _CORRELATION_TIMES_S) @ self.correlated


# Of unit variance, and correlated as the post-fit phase of twelve IGS stations was on 2016-01-05:
# 0.73 at 30 s, 0.50 at 2 minutes, 0.29 at 5 and 0.09 at 20.
LIKE_A_REAL_NETWORK = Noise(0.15, np.array([0.25, 0.42, 0.18]))


def fit_noise(samples: Samples) -> Noise:
    """The noise whose parts, none of them negative, best fit the samples' autocovariance."""
    from scipy.optimize import nnls

    by_lag = _autocovariance(samples)
    lags, covariances = list(by_lag), np.array(list(by_lag.values()))
    if not covariances[1:].any():
        return Noise(max(by_lag[0], 1e-30), np.zeros(_CORRELATION_TIMES_S.size))
    decays = np.exp(-np.divide.outer(lags, _CORRELATION_TIMES_S))
    variances = nnls(np.column_stack([np.equal(lags, 0), decays]), covariances)[0]
    return Noise(variances[0], variances[1:])


def _autocovariance(samples: Samples) -> dict[int, float]:
    """The covariance at each lag in seconds that has enough pairs, with outliers clipped."""
    limit = _CLIP_SIGMAS * phase_scale(samples.values)
    # Two keys differ by a lag only if they are of one series.
    keys = samples.series * 1e9 + np.rint(samples.seconds - samples.seconds.min())
    order = np.argsort(keys)
    keys, values = keys[order], np.clip(samples.values[order], -limit, limit)
    variance = float(np.mean(values**2))
    by_lag = {0: variance}
    is_significant = variance > 0
    for lag in _LAGS_S:
        later = np.minimum(keys.searchsorted(keys + lag), keys.size - 1)
        paired = keys[later] == keys + lag
        if paired.sum() < _FEWEST_PAIRS:
            continue
        covariance = float(np.mean(values[paired] * values[later[paired]]))
        # What chance alone could give must not widen every error. So the covariance counts as zero
        # from the first lag at which it is within 3 sigma of that.
        is_significant &= covariance > 3 * variance / np.sqrt(paired.sum())
        by_lag[lag] = covariance if is_significant else 0.0
    return by_lag
