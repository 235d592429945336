"""The yaw and the satellite's clock, epoch by epoch.

Weiss et al. (2012) estimate the antenna's X and Y and the clock as white noise, with a constant Z,
and compute the yaw from X and Y. Here the antenna's distance from the yaw axis is taken as known,
so each epoch has only one angle to find, on a circle. On real data its error is a third smaller.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...base.arrays import Flags, Floats, Times
from ...geometry.vectors import wrap
from ..toolkit import robust_scale
from .noise import Samples
from .sightings import CannotShowYaw, Complexes, Sightings

FEWEST_STATIONS = 4
SHORTEST_ARM_M = 0.05
# With a larger error the yaw is hardly better than a guess, and is not reported.
LARGEST_SIGMA = np.radians(30)
# Only epochs with a smaller error count in statistics.
GOOD_SIGMA = np.radians(15)
OUTLIER_SIGMAS = 4.0
# Rows whose misfit is this share of the worst differ from it by rounding alone.
SAME_MISFIT = 0.999
# With less redundancy, a row's misfit says little about its noise.
LEAST_REDUNDANCY = 0.1

_GRID_STEP_DEG = 2.0
_GRID = np.radians(np.arange(-180.0, 180.0, _GRID_STEP_DEG))
_GRID_WAVES = np.array([np.cos(_GRID), -np.sin(_GRID), np.cos(2 * _GRID), -np.sin(2 * _GRID)])
# Radians. Newton's steps stay near the best point of the grid.
_LONGEST_STEP = 0.02
_SCREENING_PASSES = 6
_FIRST_NOISE_M = 0.005
_FINEST_NOISE_M = 1e-5
_FEWEST_ROWS_FOR_NOISE = 20
_Z_PRIOR_SIGMA_M = 10.0
# The median of a chi-square with one degree of freedom is 0.455 of its mean.
_MEAN_PER_MEDIAN_SQUARE = 1 / 0.455


class AntennaNearAxis(CannotShowYaw):
    """The antenna is so near the yaw axis that no yaw moves it enough."""


@dataclass(frozen=True)
class YawSeries:
    """The estimated yaw and its error in radians, at the epochs that show it.

    The error is the RMS distance from the yaw under the likelihood of the whole circle, so it is
    large wherever a second minimum is nearly as good. `z_offset_m` is the constant that was added
    to the antenna's Z, and `outliers` counts the residuals that were rejected.
    """

    times: Times
    yaw: Floats
    sigma: Floats
    z_offset_m: float
    outliers: int


class _ChiSquare(NamedTuple):
    """Each epoch's chi-square as a function of its yaw, with the clock eliminated.

    A row's misfit is residual + Re(lever exp(i yaw)). Apart from a constant, the weighted sum of
    the squares is then Re(first exp(i yaw) + second exp(2i yaw)), with the two harmonics
    first = 2 sum(weight residual lever) and second = sum(weight lever^2) / 2.
    """

    first: Complexes
    second: Complexes

    def at(self, yaw: Floats) -> Floats:
        """The value of each epoch at its yaw."""
        turn = np.exp(1j * yaw)
        return (self.first * turn + self.second * turn**2).real

    def on_grid(self) -> Floats:
        """The values (epochs, yaws of the grid). A product of real matrices is ten times as fast
        as the complex form."""
        harmonics = [self.first.real, self.first.imag, self.second.real, self.second.imag]
        return np.column_stack(harmonics) @ _GRID_WAVES


@dataclass(frozen=True)
class EpochFit:
    """The best yaw at each of the model's epochs, whether the stations show it well or not.

    `curvature` is the second derivative of chi-square there. `residuals` and `lever` have a value
    for each row, and are those of `_ChiSquare`.
    """

    yaw: Floats
    curvature: Floats
    chi_square: _ChiSquare
    residuals: Floats
    lever: Complexes

    def sigma(self, scale: float) -> Floats:
        """The RMS distance from the best yaw, under the likelihood exp(-chi-square / 2).

        `scale` is the true error of the phases over the one that their weights state.
        """
        excess = self.chi_square.on_grid() - self.chi_square.at(self.yaw)[:, None]
        likelihood = np.exp(-np.clip(excess / scale**2 / 2, 0, 200))
        moment = np.sum(likelihood * wrap(_GRID - self.yaw[:, None]) ** 2, axis=1)
        # The grid is too coarse for a sharp minimum, whose curvature then gives the error. If the
        # grid misses such a minimum, its likelihood of 1 is added to the total.
        by_curvature = scale * np.sqrt(2 / self.curvature)
        is_sharp = by_curvature < np.radians(_GRID_STEP_DEG)
        is_missed = is_sharp & (likelihood.max(axis=1) < 0.5)
        on_grid = np.sqrt(moment / (likelihood.sum(axis=1) + is_missed))
        return np.where(is_sharp, np.maximum(on_grid, by_curvature), on_grid)


def fit_epochs(sightings: Sightings) -> EpochFit:
    """Search the whole circle on a grid, and refine each epoch's best yaw by Newton's method."""
    # The nominal antenna is put back, so that the residuals hold the whole offset of the true one.
    nominal_antenna = sightings.arm * np.exp(1j * sightings.nominal_yaw)
    residuals = sightings.without_clock(sightings.residuals + sightings.range_of(nominal_antenna))
    along = sightings.without_clock(sightings.toward.real)
    right = sightings.without_clock(sightings.toward.imag)
    lever = sightings.arm * (along - 1j * right)

    def summed(values: Complexes) -> Complexes:
        return sightings.epoch_sums(values.real) + 1j * sightings.epoch_sums(values.imag)

    chi_square = _ChiSquare(first=2 * summed(residuals * lever), second=summed(lever**2) / 2)
    yaw = _GRID[chi_square.on_grid().argmin(axis=1)]
    for _ in range(3):
        first = chi_square.first * np.exp(1j * yaw)
        second = chi_square.second * np.exp(2j * yaw)
        slope = -first.imag - 2 * second.imag
        curvature = np.maximum(-first.real - 4 * second.real, 1e-12)
        yaw = yaw - np.clip(slope / curvature, -_LONGEST_STEP, _LONGEST_STEP)
    return EpochFit(yaw, curvature, chi_square, residuals, lever)


class _PostFit(NamedTuple):
    """What each epoch's yaw and clock, and one change of the antenna's Z, leave of each row.

    `redundancy` is the share of a row's own error that shows in its `misfit`.
    """

    misfit: Floats
    redundancy: Floats
    z_step_m: float

    def standardised(self, weights: Floats) -> Floats:
        return self.misfit * np.sqrt(weights / self.redundancy)


def _post_fit(sightings: Sightings) -> _PostFit:
    """Fit the yaws, and then the antenna's Z in the problem that is linearised about them."""
    fit = fit_epochs(sightings)
    epoch, weights = sightings.epoch, sightings.weights
    turned = fit.lever * np.exp(1j * fit.yaw[epoch])
    misfit = fit.residuals + turned.real
    by_yaw = turned.imag
    # Where two stations ask for more than the arm's length, the partials vanish at the minimum.
    # The curvature does not, and it keeps rounding from deciding what the yaw can absorb.
    yaw_normal = np.maximum(sightings.epoch_sums(by_yaw**2), fit.curvature / 2)[epoch]

    # Z is seen only in the part of its partial that neither the clock nor the yaw can absorb.
    by_z = -sightings.without_clock(sightings.down)
    by_z -= by_yaw * sightings.epoch_sums(by_yaw * by_z)[epoch] / yaw_normal
    z_step = float(weights * by_z @ misfit / (weights @ by_z**2 + _Z_PRIOR_SIGMA_M**-2))

    clock_normal = sightings.epoch_sums(1.0)[epoch]
    leverage = weights * (by_yaw**2 / yaw_normal + 1 / clock_normal)
    return _PostFit(misfit - z_step * by_z, np.maximum(1 - leverage, 1e-9), z_step)


@dataclass(frozen=True)
class Screened:
    """Sightings without their outliers and their Z offset, and with fitted weights.

    `misfits` are the standardised misfits of the rows that have enough redundancy.
    """

    sightings: Sightings
    z_offset_m: float
    outliers: int
    misfits: Samples

    def yaw_series(self, scale: float = 1.0) -> YawSeries:
        """The yaw at the epochs that show it, with the phases' errors widened by `scale`."""
        model = self.sightings.model
        fit = fit_epochs(self.sightings)
        sigma = fit.sigma(scale)
        stations = np.bincount(self.sightings.epoch, minlength=len(model))
        shown = (sigma < LARGEST_SIGMA) & (stations >= FEWEST_STATIONS)
        return YawSeries(
            model.times[shown], wrap(fit.yaw[shown]), sigma[shown], self.z_offset_m, self.outliers
        )


def screen(sightings: Sightings) -> Screened:
    """Estimate the antenna's Z and the noise, and reject the outliers, in a few passes."""
    if abs(sightings.arm) < SHORTEST_ARM_M:
        raise AntennaNearAxis(
            f"its antenna is {1e3 * abs(sightings.arm):.0f} mm from the yaw axis, and reverse PPP "
            f"needs {1e3 * SHORTEST_ARM_M:.0f} mm"
        )
    most_stations = np.bincount(sightings.epoch).max()
    if most_stations < FEWEST_STATIONS:
        raise CannotShowYaw(
            f"{most_stations} stations at most see it at once; reverse PPP needs {FEWEST_STATIONS}"
        )
    kept = replace(sightings, weights=sightings.weights / _FIRST_NOISE_M**2)
    z_offset = 0.0
    for _ in range(_SCREENING_PASSES):
        fit = _post_fit(kept)
        z_offset += fit.z_step_m
        residuals = kept.residuals + fit.z_step_m * kept.down
        kept = replace(kept, residuals=residuals, weights=1 / _noise_variance(kept, fit))
        kept = kept.rows(~_worst_outliers(kept, fit))

    fit = _post_fit(kept)
    checked = fit.redundancy > LEAST_REDUNDANCY
    misfits = Samples(
        kept.station[checked], kept.seconds[checked], fit.standardised(kept.weights)[checked]
    )
    return Screened(kept, z_offset, sightings.epoch.size - kept.epoch.size, misfits)


def _noise_variance(sightings: Sightings, fit: _PostFit) -> Floats:
    """Each row's variance as a^2 + b^2 / sin^2(elevation), with a and b fitted to the misfits."""
    checked = fit.redundancy > LEAST_REDUNDANCY
    if checked.sum() < _FEWEST_ROWS_FOR_NOISE:
        return 1 / sightings.weights
    weights = sightings.weights[checked]
    squares = fit.misfit[checked] ** 2 / fit.redundancy[checked] * weights
    # Outliers that are still in must not inflate the noise.
    usual_square = robust_scale(squares, _MEAN_PER_MEDIAN_SQUARE)
    squares = np.minimum(squares, OUTLIER_SIGMAS**2 * usual_square)
    constant = np.ones(sightings.epoch.size)
    by_elevation = sightings.sin_elevation**-2.0
    # If either variance comes out negative, one term alone is tried.
    for terms in map(np.array, ([constant, by_elevation], [constant], [by_elevation])):
        variances = np.linalg.lstsq((terms[:, checked] * weights).T, squares)[0]
        if (variances > 0).all():
            return variances @ terms + _FINEST_NOISE_M**2
    return _FINEST_NOISE_M**2 * constant


def _worst_outliers(sightings: Sightings, fit: _PostFit) -> Flags:
    """Only each epoch's worst outlier, since it drags the other rows' misfits with it.

    Three stations share one misfit, and any of them may be the wrong one, so all three go.
    """
    sigmas = np.abs(fit.standardised(sightings.weights))
    # A row that the fit absorbs almost wholly cannot be tested.
    sigmas[fit.redundancy < 0.01] = 0
    worst = np.zeros(len(sightings.model))
    np.maximum.at(worst, sightings.epoch, sigmas)
    return (sigmas > OUTLIER_SIGMAS) & (sigmas > SAME_MISFIT * worst[sightings.epoch])
