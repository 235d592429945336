"""Reverse PPP (Weiss et al. 2012): the yaw and the satellite's clock, epoch by epoch.

The antenna's distance from the yaw axis is known, so each epoch has one angle to find, on a circle.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...base.arrays import Flags, Floats, Times
from ...geometry.vectors import wrap
from .sightings import CannotShowYaw, Sightings

FEWEST_STATIONS = 4
SHORTEST_ARM = 0.05
# Beyond this the yaw is hardly better than a guess, and within the next it counts in statistics.
LARGEST_SIGMA, GOOD_SIGMA = np.radians(30), np.radians(15)
OUTLIER_SIGMAS = 4.0
# Rows whose misfit is this share of the worst differ from it by rounding alone.
SAME_MISFIT = 0.999
_PASSES = 6
_CIRCLE = np.radians(np.arange(-180.0, 180.0, 2.0))
_Z_PRIOR_SIGMA = 10.0
_FINEST_NOISE = 1e-5


@dataclass(frozen=True)
class YawSeries:
    """The estimated yaw and its error in radians, at the epochs that show it.

    The error is the RMS distance from the yaw under the likelihood of the whole circle, so it is
    large wherever a second minimum is nearly as good.
    """

    times: Times
    yaw: Floats
    sigma: Floats
    z_offset_m: float
    outliers: int


class _Circle:
    """Chi-square as a function of each epoch's yaw, with its clock eliminated."""

    def __init__(self, seen: Sightings) -> None:
        self.seen, epochs = seen, len(seen.model)
        self.sight = seen.centred(seen.direction[0]) + 1j * seen.centred(seen.direction[1])
        # With the nominal antenna put back, the residual is -Re(antenna * conj(sight)).
        nominal = seen.arm * np.exp(1j * seen.model.sun_yaw[seen.epoch])
        self.metres = seen.centred(seen.metres + seen.range_of(nominal))
        lever = seen.arm * self.sight.conj()

        def summed(values: Any) -> Any:
            real, imaginary = (
                np.bincount(seen.epoch, seen.weights * v, epochs)
                for v in (values.real, values.imag)
            )
            return np.asarray(real + 1j * imaginary)

        self._once, self._twice, self._lever = (
            2 * summed(self.metres * lever),
            summed(lever**2) / 2,
            lever,
        )
        on_grid = self.chi_square(_CIRCLE[None])
        self.yaw = _CIRCLE[on_grid.argmin(axis=1)]
        for _ in range(3):
            once, twice = self._once * np.exp(1j * self.yaw), self._twice * np.exp(2j * self.yaw)
            self.curvature = np.maximum(-once.real - 4 * twice.real, 1e-12)
            self.yaw = self.yaw + np.clip(
                (once.imag + 2 * twice.imag) / self.curvature, -0.02, 0.02
            )

    def chi_square(self, yaw: Floats) -> Floats:
        """Less a constant for each epoch. `yaw` has a row for each epoch, or one for all."""
        turn = np.exp(1j * yaw)
        return np.asarray((self._once[:, None] * turn + self._twice[:, None] * turn**2).real)

    def sigma(self, scale: float) -> Floats:
        """`scale` is the true error of the phases over the one that their weights state."""
        excess = self.chi_square(_CIRCLE[None]) - self.chi_square(self.yaw[:, None])
        likelihood = np.exp(-np.clip(excess / scale**2 / 2, 0, 200))
        # The grid is too coarse for a sharp minimum, whose own curvature then gives the error.
        sharp = scale * np.sqrt(2 / self.curvature)
        own = np.where(sharp < np.radians(2), 1.0, 0.0)
        spread = np.sum(likelihood * wrap(_CIRCLE - self.yaw[:, None]) ** 2, axis=1)
        on_grid = np.sqrt(spread / (likelihood.sum(axis=1) + own * (likelihood.max(axis=1) < 0.5)))
        return np.asarray(np.maximum(on_grid, own * sharp))

    def linearised(self) -> tuple[Floats, Floats, float]:
        """Each row's misfit and redundancy, and the Z offset that the misfits ask for."""
        seen = self.seen
        turned = self._lever * np.exp(1j * self.yaw[seen.epoch])
        misfit, by_yaw, by_z = (
            self.metres + turned.real,
            turned.imag,
            -seen.centred(seen.direction[2]),
        )
        # Where two stations ask for more than the arm's length, the partials vanish at the minimum.
        # The curvature does not, and it keeps rounding from deciding what the yaw can absorb.
        linear = np.bincount(seen.epoch, seen.weights * by_yaw**2, self.curvature.size)
        normal = np.maximum(linear, self.curvature / 2)[seen.epoch]
        by_z -= by_yaw * np.bincount(seen.epoch, seen.weights * by_yaw * by_z)[seen.epoch] / normal
        z_offset = float(
            seen.weights * by_z @ misfit / (seen.weights @ by_z**2 + _Z_PRIOR_SIGMA**-2)
        )
        leverage = seen.weights * (
            by_yaw**2 / normal + 1 / np.bincount(seen.epoch, seen.weights)[seen.epoch]
        )
        return misfit - z_offset * by_z, np.maximum(1 - leverage, 1e-9), z_offset


@dataclass(frozen=True)
class Cleaned:
    """The sightings without outliers and Z offset, with fitted weights. `misfits` are what each
    epoch's own yaw leaves of the `checked` rows, in units of their stated error."""

    seen: Sightings
    z_offset: float
    outliers: int
    checked: Flags
    misfits: Floats

    def series(self, scale: float = 1.0) -> YawSeries:
        circle, seen = _Circle(self.seen), self.seen
        sigma, counts = circle.sigma(scale), np.bincount(seen.epoch, minlength=len(seen.model))
        shown = (sigma < LARGEST_SIGMA) & (counts >= FEWEST_STATIONS)
        return YawSeries(
            seen.model.times[shown],
            wrap(circle.yaw[shown]),
            sigma[shown],
            self.z_offset,
            self.outliers,
        )


def yaw_and_sigma(seen: Sightings, scale: float) -> tuple[Floats, Floats]:
    """At each of the model's epochs, whether it shows the yaw or not."""
    circle = _Circle(seen)
    return wrap(circle.yaw), circle.sigma(scale)


def cleaned(seen: Sightings) -> Cleaned:
    if abs(seen.arm) < SHORTEST_ARM:
        raise CannotShowYaw(
            f"its antenna is {1e3 * abs(seen.arm):.0f} mm from the yaw axis, and reverse PPP needs "
            f"{1e3 * SHORTEST_ARM:.0f} mm"
        )
    most, count = np.bincount(seen.epoch).max(), seen.epoch.size
    if most < FEWEST_STATIONS:
        raise CannotShowYaw(
            f"{most} stations at most see it at once; reverse PPP needs {FEWEST_STATIONS}"
        )
    seen, z_offset = replace(seen, weights=seen.weights / 0.005**2), 0.0
    for _ in range(_PASSES):
        misfit, redundancy, step = _Circle(seen).linearised()
        z_offset += step
        weights = 1 / _noise_variance(seen, misfit, redundancy)
        seen = replace(seen, metres=seen.metres + step * seen.direction[2], weights=weights)
        seen = seen.rows(~_worst_outliers(seen, misfit, redundancy))
    misfit, redundancy, _ = _Circle(seen).linearised()
    checked = redundancy > 0.1
    misfits = (misfit * np.sqrt(seen.weights / redundancy))[checked]
    return Cleaned(seen, z_offset, count - seen.epoch.size, checked, misfits)


def _noise_variance(seen: Sightings, misfit: Floats, redundancy: Floats) -> Floats:
    """a^2 + b^2 / sin^2(elevation), with a and b fitted to the misfits."""
    checked = redundancy > 0.1
    if checked.sum() < 20:
        return 1 / seen.weights
    terms = np.array([np.ones(seen.epoch.size), seen.sin_elevation**-2.0])
    weights = seen.weights[checked]
    squares = misfit[checked] ** 2 / redundancy[checked] * weights
    # Outliers that are still in must not inflate the noise. The median of chi-square is 0.455.
    squares = np.minimum(squares, OUTLIER_SIGMAS**2 * np.median(squares) / 0.455)
    for used in ([0, 1], [0], [1]):
        shares = np.linalg.lstsq((terms[used][:, checked] * weights).T, squares)[0]
        if (shares > 0).all():
            return np.asarray(shares @ terms[used] + _FINEST_NOISE**2)
    return np.full(seen.epoch.size, _FINEST_NOISE**2)


def _worst_outliers(seen: Sightings, misfit: Floats, redundancy: Floats) -> Flags:
    """Only each epoch's worst, since an outlier drags the others' misfits with it.

    Three stations share one misfit, and any of them may be the wrong one, so all three go.
    """
    sigmas = np.abs(misfit) * np.sqrt(seen.weights / redundancy)
    sigmas[redundancy < 0.01] = 0
    worst = np.zeros(len(seen.model))
    np.maximum.at(worst, seen.epoch, sigmas)
    return np.asarray((sigmas > OUTLIER_SIGMAS) & (sigmas > SAME_MISFIT * worst[seen.epoch]))
