"""The phases around one turn, and how much of a given signal they hold.

The fit is residual = share * signal + a bias for each station's arc + a clock for each epoch.
If the signal is the model's phase less a rival's, the share is 1 for the model and 0 for the rival.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...base.arrays import Flags, Floats, Indices
from ...host.solution import Solution
from ...signals.link import filled_in
from ..toolkit import UNKNOWN, Estimate
from .noise import Noise, Samples, fit_noise
from .sightings import Sightings, jackknife_sigma, phase_of_yaw

# So much nominal flight to either side of a turn fixes each station's bias.
FLANK_S = 1500.0
# A signal whose weighted sum of squares is below this has been absorbed by clocks and biases.
LEAST_NORMAL = 1e-9
# After a longer gap, a station is taken to have a new ambiguity.
_LONGEST_GAP_S = 900.0
_FEWEST_STATIONS_TO_JACKKNIFE = 3


def ambiguity_arcs(sightings: Sightings) -> Indices:
    """For each row, the number of the unbroken run of one station's residuals that holds it."""
    station, seconds = sightings.station, sightings.seconds
    order = np.lexsort((seconds, station))
    is_new = (np.diff(station[order]) != 0) | (np.diff(seconds[order]) > _LONGEST_GAP_S)
    arcs = np.zeros(station.size, np.intp)
    arcs[order[1:]] = np.cumsum(is_new)
    return arcs


@dataclass(frozen=True)
class Phases:
    """The sightings from the GPS second `start` on, ready for fits of one parameter.

    A signal is an array of metres, with a value for each row of the sightings. With `clock_held`,
    the epochs get no clock of their own.
    """

    sightings: Sightings
    start: float
    clock_held: bool

    def rows(self, chosen: Flags) -> "Phases":
        return Phases(self.sightings.rows(chosen), self.start, self.clock_held)

    @cached_property
    def grid(self) -> Floats:
        """The GPS seconds at which yaws must be given: the epochs, and enough more to unwrap."""
        return filled_in(np.unique(np.append(self.start, self.sightings.seconds)))

    @cached_property
    def grid_index(self) -> Indices:
        """Each row's place in the `grid`."""
        return self.grid.searchsorted(self.sightings.seconds)

    def signal_of(self, yaw: Floats, nominal_yaw: Floats) -> Floats:
        """The residuals that a satellite with this yaw would leave."""
        sightings, rows = self.sightings, self.grid_index
        yaw, nominal_yaw = np.unwrap(yaw), np.unwrap(nominal_yaw)
        # The two start within half a turn of each other.
        yaw -= math.tau * np.round((yaw[0] - nominal_yaw[0]) / math.tau)
        return phase_of_yaw(
            yaw[rows], nominal_yaw[rows], sightings.arm, sightings.toward, sightings.cycle_m
        )

    def modelled(self, model: Solution) -> Floats:
        """The residuals that a model, flown on the `grid`, would leave."""
        return self.signal_of(model.yaw, model.sun_yaw)

    def by_yaw(self, model: Solution) -> Floats:
        """The partial derivative of `modelled`, in metres a radian."""
        antenna = self.sightings.arm * np.exp(1j * model.yaw[self.grid_index])
        return self.sightings.range_of(1j * antenna) - self.sightings.cycle_m / math.tau

    def reduced(self, signal: Floats) -> Floats:
        """What the clocks and the biases leave of a signal, in units of each row's stated error."""
        weighted = self._weighted(signal)
        return weighted - self._bias_basis @ (self._bias_basis.T @ weighted)

    def misfits(self, model: Solution) -> Floats:
        """The residuals that a model does not explain, `reduced`."""
        return self.reduced(self.sightings.residuals - self.modelled(model))

    def noise_of(self, misfits: Floats) -> Noise:
        """The noise of these phases alone, for a run that has no other calibration."""
        return fit_noise(Samples(self.sightings.station, self.sightings.seconds, misfits))

    def fit(self, signal: Floats, observed: Floats, noise: Noise) -> Estimate:
        """The share of a signal in the `observed` metres, with the error that the noise gives."""
        signal, observed = self.reduced(signal), self.reduced(observed)
        normal = signal @ signal
        if normal < LEAST_NORMAL:
            return UNKNOWN
        share = float(signal @ observed / normal)
        sigma = noise.sigma_of(self.sightings.station, self.sightings.seconds, signal / normal)
        # The error grows if the fit leaves more than the noise explains.
        misfits = observed - share * signal
        variance_factor = float(misfits @ misfits) / self._degrees_of_freedom / noise.variance
        return Estimate(share, sigma * math.sqrt(max(variance_factor, 1.0)))

    def robust_fit(self, signal: Floats, observed: Floats, noise: Noise, yaw: Floats) -> Estimate:
        """As `fit`, with an error that is at least what leaving out each station shows.

        The error also includes that of the offset of the antenna, which stands at the `yaw`.
        """
        formal = self.fit(signal, observed, noise)
        if not math.isfinite(formal.sigma):
            return formal
        by_station = jackknife_sigma(
            [subset.share_of(signal[kept], observed[kept]) for kept, subset in self._jackknife]
        )
        x_error = self.sightings.arm_sigma * np.exp(1j * yaw[self.grid_index])
        by_x = self.share_of(signal, self.sightings.range_of(x_error))
        by_y = self.share_of(signal, self.sightings.range_of(1j * x_error))
        return Estimate(formal.value, math.hypot(max(formal.sigma, by_station), by_x, by_y))

    def share_of(self, signal: Floats, observed: Floats) -> float:
        """The value of `fit` without its error, which costs far more."""
        signal = self.reduced(signal)
        normal = float(signal @ signal)
        return (
            math.nan if normal < LEAST_NORMAL else float(signal @ self.reduced(observed)) / normal
        )

    def model_share(self, model: Solution, rival_yaw: Floats, noise: Noise) -> Estimate:
        """1 if the phases follow the model, and 0 if they follow the rival."""
        rival = self.signal_of(rival_yaw, model.sun_yaw)
        observed = self.sightings.residuals - rival
        return self.robust_fit(self.modelled(model) - rival, observed, noise, model.yaw)

    def _weighted(self, signal: Floats) -> Floats:
        if not self.clock_held:
            signal = self.sightings.without_clock(signal)
        return np.sqrt(self.sightings.weights) * signal

    @cached_property
    def _bias_basis(self) -> Floats:
        """Orthonormal columns that span what the arcs' biases can absorb."""
        arcs = ambiguity_arcs(self.sightings)
        if not arcs.size:
            return np.zeros((0, 0))
        partials = [self._weighted((arcs == arc).astype(float)) for arc in range(arcs.max() + 1)]
        basis, sizes, _ = np.linalg.svd(np.column_stack(partials), full_matrices=False)
        # A bias that all stations share has gone into the clocks already.
        return basis[:, sizes > 1e-6 * np.sqrt(self.sightings.weights.max())]

    @property
    def _degrees_of_freedom(self) -> int:
        clocks = 0 if self.clock_held else np.unique(self.sightings.epoch).size
        rows, biases = self._bias_basis.shape
        return max(rows - clocks - biases - 1, 1)

    @cached_property
    def _jackknife(self) -> list[tuple[Flags, "Phases"]]:
        """The rows that stay as each station is left out, and their phases."""
        subsets = self.sightings.jackknife_subsets()
        if self.clock_held and len(subsets) < _FEWEST_STATIONS_TO_JACKKNIFE:
            return []
        return [(kept, self.rows(kept)) for kept in subsets]
