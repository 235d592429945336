"""Noise that is correlated in time, and the error that it gives to any linear estimate."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ...base.arrays import Floats, Indices

# Seconds. Multipath, the troposphere and orbit errors, roughly.
_CORRELATION_TIMES = np.array([60.0, 300.0, 1500.0])
_LAGS = (30, 60, 120, 240, 480, 900, 1800)
_BIN = 30.0
_CLIP_SIGMAS = 5.0


@dataclass(frozen=True)
class Noise:
    """The variance of a white part, then of one exponential part for each correlation time."""

    parts: Floats

    @classmethod
    def of(cls, series: Indices, seconds: Floats, values: Floats) -> Self:
        """From values whose true mean is zero. Different series are taken as independent."""
        from scipy.optimize import nnls

        limit = _CLIP_SIGMAS * 1.48 * np.median(np.abs(values))
        keys = series * 1e9 + np.rint(seconds - seconds.min())
        order = np.argsort(keys)
        keys, values = keys[order], np.clip(values[order], -limit, limit)
        lags, covariances = [0], [float(np.mean(values**2))]
        for lag in _LAGS:
            later = np.minimum(keys.searchsorted(keys + lag), keys.size - 1)
            pairs = keys[later] == keys + lag
            if pairs.sum() >= 20:
                found = float(np.mean(values[pairs] * values[later[pairs]]))
                # What chance alone could give must not widen every error.
                shows = covariances[-1] > 0 and found > 3 * covariances[0] / np.sqrt(pairs.sum())
                lags.append(lag)
                covariances.append(found * shows)
        if not any(covariances[1:]):
            return cls(np.array([max(covariances[0], 1e-30), *0 * _CORRELATION_TIMES]))
        shapes = np.column_stack(
            [np.equal(lags, 0), np.exp(-np.divide.outer(lags, _CORRELATION_TIMES))]
        )
        return cls(nnls(shapes, np.array(covariances))[0])

    @property
    def variance(self) -> float:
        return float(self.parts.sum())

    def scaled_to(self, variance: float) -> "Noise":
        return Noise(self.parts * variance / self.variance)

    def independent(self, seconds: Floats) -> float:
        """How many independent values the sum of the squares of one series at these times has."""
        apart = np.abs(seconds[:, None] - seconds)[..., None]
        covariance = np.exp(-apart / _CORRELATION_TIMES) @ self.parts[1:]
        covariance += self.parts[0] * np.eye(seconds.size)
        return float(np.trace(covariance) ** 2 / np.sum(covariance**2))

    def sigma_of(self, series: Indices, seconds: Floats, loads: Floats) -> float:
        """The standard error of the sum of the loads times the noise."""
        bins, place = np.unique(np.rint(seconds / _BIN), return_inverse=True)
        own = np.unique(series, return_inverse=True)[1]
        table = np.zeros((own.max() + 1, bins.size))
        np.add.at(table, (own, place), loads)
        apart = _BIN * np.abs(bins[:, None] - bins)
        covariance = np.exp(-apart[..., None] / _CORRELATION_TIMES) @ self.parts[1:]
        return float(np.sqrt(self.parts[0] * loads @ loads + np.sum((table @ covariance) * table)))


def simulate(
    noise: Noise, step: float, shape: tuple[int, int], random: np.random.Generator
) -> Floats:
    """Such noise for (epochs, series), `step` seconds apart."""
    from scipy.signal import lfilter

    total = random.normal(0, np.sqrt(noise.parts[0]), shape)
    for variance, time in zip(noise.parts[1:], _CORRELATION_TIMES, strict=True):
        kept = np.exp(-step / time)
        kicks = random.normal(0, np.sqrt(variance), shape)
        kicks[1:] *= np.sqrt(1 - kept**2)
        total += lfilter([1.0], [1.0, -kept], kicks, axis=0)
    return total


# Of unit variance, and correlated as the post-fit phase of twelve IGS stations was on 2016-01-05:
# 0.73 at 30 s, 0.50 at 2 minutes, 0.29 at 5 and 0.09 at 20.
LIKE_A_REAL_NETWORK = Noise(np.array([0.15, 0.25, 0.42, 0.18]))
