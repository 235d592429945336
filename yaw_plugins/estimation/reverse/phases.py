"""The phases of one stretch of time, and how much of a given signal they hold."""

import math
from functools import cached_property

import numpy as np

from ...base.arrays import Flags, Floats, Indices
from ...geometry.vectors import wrap
from ...host.solution import Solution
from ...signals.link import filled_in
from ..toolkit import Estimate
from .noise import Noise
from .sightings import Sightings, jackknife_sigma

_NEW_AMBIGUITY = 900.0
# Seconds of nominal flight to either side, which fix each station's own bias.
FLANK = 1500.0
_FEWEST_TO_RESAMPLE = 3


def ambiguity_arcs(station: Indices, seconds: Floats) -> Indices:
    """A number for each unbroken run of one station's residuals."""
    order = np.lexsort((seconds, station))
    new = (np.diff(station[order]) != 0) | (np.diff(seconds[order]) > _NEW_AMBIGUITY)
    arcs = np.zeros(station.size, np.intp)
    arcs[order[1:]] = np.cumsum(new)
    return arcs


class Phases:
    """Each station's arc keeps a bias of its own, and each epoch a clock unless that is held.

    `seconds` are the times at which a model must be flown for `modelled`.
    """

    def __init__(self, seen: Sightings, start: float, end: float, clock_held: bool) -> None:
        seen = self.seen = seen.rows((seen.seconds >= start) & (seen.seconds <= end))
        self.clock_held, self.times, self._span = clock_held, seen.seconds, (start, end)
        self.seconds = filled_in(np.unique([start, *self.times]))
        self.place = self.seconds.searchsorted(self.times)
        self._root = np.sqrt(seen.weights)
        self._biases = np.zeros((self.times.size, 0))
        if self.times.size:
            arcs = ambiguity_arcs(seen.station, self.times)
            columns = [
                self._root * self._without_clock(1.0 * (arcs == arc))
                for arc in range(arcs.max() + 1)
            ]
            basis, sizes, _ = np.linalg.svd(np.column_stack(columns), full_matrices=False)
            self._biases = basis[:, sizes > 1e-6 * self._root.max()]

    def _without_clock(self, values: Floats) -> Floats:
        return values if self.clock_held else self.seen.centred(values)

    def reduced(self, values: Floats) -> Floats:
        """What the clocks and the biases leave, in units of each row's stated error."""
        scaled = self._root * self._without_clock(values)
        return np.asarray(scaled - self._biases @ (self._biases.T @ scaled))

    def of_yaw(self, yaw: Floats, nominal: Floats) -> Floats:
        """The residuals that this yaw would leave. Both are at `seconds`."""
        apart = np.unwrap(yaw) - np.unwrap(nominal)
        apart += wrap(apart[0]) - apart[0]
        moved = self.seen.arm * (np.exp(1j * yaw) - np.exp(1j * nominal))
        # Yaw turns the dipole about its boresight, so every station gains the same wind-up.
        return (
            self.seen.range_of(moved[self.place]) - self.seen.cycle_m / math.tau * apart[self.place]
        )

    def modelled(self, model: Solution) -> Floats:
        return self.of_yaw(model.yaw, model.sun_yaw)

    def by_yaw(self, model: Solution) -> Floats:
        antenna = self.seen.arm * np.exp(1j * model.yaw[self.place])
        return self.seen.range_of(1j * antenna) - self.seen.cycle_m / math.tau

    def fit(self, signal: Floats, metres: Floats, noise: Noise) -> Estimate:
        """How much of the signal the `metres` hold, with the error that the noise gives to that."""
        signal, left = self.reduced(signal), self.reduced(metres)
        if (size := signal @ signal) < 1e-9:
            return Estimate(math.nan, math.inf)
        value = float(signal @ left / size)
        return Estimate(value, self.sigma_of(signal / size, left - value * signal, noise))

    def amount(self, signal: Floats, metres: Floats) -> float:
        signal = self.reduced(signal)
        size = float(signal @ signal)
        return float(signal @ self.reduced(metres)) / size if size > 1e-9 else math.nan

    @cached_property
    def _resampled(self) -> list[tuple[Flags, "Phases"]]:
        kept = self.seen.resampled()
        if len(kept) < _FEWEST_TO_RESAMPLE and self.clock_held:
            return []
        return [(k, Phases(self.seen.rows(k), *self._span, self.clock_held)) for k in kept]

    def robust_fit(self, signal: Floats, metres: Floats, noise: Noise, yaw: Floats) -> Estimate:
        """As `fit`. The error is at least what leaving out each station shows, and it includes
        that of the antenna's offset, which stands at the `yaw`."""
        value, sigma = self.fit(signal, metres, noise)
        if not math.isfinite(sigma):
            return Estimate(value, sigma)
        without = [each.amount(signal[kept], metres[kept]) for kept, each in self._resampled]
        arm = self.seen.arm_sigma * np.exp(1j * yaw[self.place])
        by_arm = [self.amount(signal, self.seen.range_of(arm * axis)) for axis in (1, 1j)]
        return Estimate(value, math.hypot(max(sigma, jackknife_sigma(without)), *by_arm))

    def share(self, model: Solution, rival_yaw: Floats, noise: Noise) -> Estimate:
        """1 if the phases follow the model, and 0 if they follow the rival."""
        rival = self.of_yaw(rival_yaw, model.sun_yaw)
        signal = self.modelled(model) - rival
        return self.robust_fit(signal, self.seen.metres - rival, noise, model.yaw)

    def sigma_of(self, loads: Floats, left: Floats, noise: Noise) -> float:
        """Of an estimate with these loads. It grows if more is `left` than the noise explains."""
        clocks = 0 if self.clock_held else np.unique(self.seen.epoch).size
        freedom = max(left.size - clocks - self._biases.shape[1] - 1, 1)
        excess = max(float(left @ left) / freedom / noise.variance, 1.0)
        return noise.sigma_of(self.seen.station, self.times, loads) * math.sqrt(excess)
