"""Reverse PPP (Weiss et al. 2012): the antenna's X and Y and the clock, epoch by epoch."""

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Flags, Floats, Times
from ...geometry.vectors import wrap
from .sightings import CannotShowYaw, Sightings

FEWEST_STATIONS = 4
SHORTEST_ARM = 0.05
# Beyond this the direction of the offset is hardly better than a guess.
LARGEST_SIGMA = np.radians(30)
OUTLIER_SIGMAS = 4.0
_PASSES = 6
# Loose enough to leave real values alone; they only keep a thin epoch solvable.
_PRIOR_SIGMAS = np.array([10.0, 10.0, 1e5])
_Z_PRIOR_SIGMA = 10.0
_FINEST_NOISE = 1e-5


@dataclass(frozen=True)
class YawSeries:
    """The estimated yaw and its formal error in radians, at the epochs that show it."""

    times: Times
    yaw: Floats
    sigma: Floats
    z_offset_m: float
    outliers: int


@dataclass(frozen=True)
class _Solution:
    unknowns: Floats
    covariance: Floats
    z_offset: float
    misfit: Floats
    redundancy: Floats


def estimate_yaw(seen: Sightings) -> tuple[YawSeries, Sightings]:
    """Also the sightings without outliers and Z offset, with their fitted weights."""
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
    seen = replace(seen, weights=seen.weights / 0.005**2)
    for _ in range(_PASSES):
        solution = _solve(seen)
        seen = replace(seen, weights=1 / _noise_variance(seen, solution))
        seen = seen.rows(~_worst_outliers(seen, solution))
    solution = _solve(seen)
    antenna = solution.unknowns[:, 0] + 1j * solution.unknowns[:, 1]
    antenna += seen.arm * np.exp(1j * seen.model.sun_yaw)
    across = np.column_stack([-np.sin(np.angle(antenna)), np.cos(np.angle(antenna))])
    variance = np.einsum("ni,nij,nj->n", across, solution.covariance[:, :2, :2], across)
    sigma = np.sqrt(variance) / abs(seen.arm)
    counts = np.bincount(seen.epoch, minlength=sigma.size)
    shown = (sigma < LARGEST_SIGMA) & (counts >= FEWEST_STATIONS)
    if not shown.any():
        raise CannotShowYaw("the stations are too close together, or too noisy, to show the yaw")
    yaw = wrap(np.angle(antenna / seen.arm))
    series = YawSeries(
        seen.model.times[shown],
        yaw[shown],
        sigma[shown],
        solution.z_offset,
        count - seen.epoch.size,
    )
    return series, replace(seen, metres=seen.metres + solution.z_offset * seen.direction[2])


def _solve(seen: Sightings) -> _Solution:
    """The epochs' unknowns are eliminated to find the one Z offset, then put back."""
    epochs, weights = len(seen.model), seen.weights
    design = np.array([-seen.direction[0], -seen.direction[1], np.ones(seen.epoch.size)])

    def summed(values: Floats) -> Floats:
        sums = [np.bincount(seen.epoch, weights * row * values, epochs) for row in design]
        return np.column_stack(sums)

    covariance = np.linalg.inv(
        np.stack([summed(row) for row in design], 1) + np.diag(_PRIOR_SIGMAS**-2)
    )

    def fitted(values: Floats) -> tuple[Floats, Floats]:
        unknowns = np.einsum("nij,nj->ni", covariance, summed(values))
        return unknowns, values - np.einsum("ni,in->n", unknowns[seen.epoch], design)

    (unknowns, misfit), (by_z, z_left) = fitted(seen.metres), fitted(-seen.direction[2])
    z_offset = float(weights * z_left @ misfit / (weights @ z_left**2 + _Z_PRIOR_SIGMA**-2))
    leverage = weights * np.einsum("in,nij,jn->n", design, covariance[seen.epoch], design)
    unknowns, misfit = unknowns - z_offset * by_z, misfit - z_offset * z_left
    return _Solution(unknowns, covariance, z_offset, misfit, np.maximum(1 - leverage, 1e-9))


def _noise_variance(seen: Sightings, solution: _Solution) -> Floats:
    """a^2 + b^2 / sin^2(elevation), with a and b fitted to the misfits."""
    checked = solution.redundancy > 0.1
    if checked.sum() < 20:
        return 1 / seen.weights
    terms = np.array([np.ones(seen.epoch.size), seen.sin_elevation**-2.0])
    weights = seen.weights[checked]
    squares = solution.misfit[checked] ** 2 / solution.redundancy[checked] * weights
    # Outliers that are still in must not inflate the noise. The median of chi-square is 0.455.
    squares = np.minimum(squares, OUTLIER_SIGMAS**2 * np.median(squares) / 0.455)
    for used in ([0, 1], [0], [1]):
        shares = np.linalg.lstsq((terms[used][:, checked] * weights).T, squares)[0]
        if (shares > 0).all():
            return np.asarray(shares @ terms[used] + _FINEST_NOISE**2)
    return np.full(seen.epoch.size, _FINEST_NOISE**2)


def _worst_outliers(seen: Sightings, solution: _Solution) -> Flags:
    """One in each epoch at most, since an outlier drags the others' misfits with it."""
    sigmas = np.abs(solution.misfit) * np.sqrt(seen.weights / solution.redundancy)
    sigmas[solution.redundancy < 0.01] = 0
    worst = np.zeros(len(seen.model))
    np.maximum.at(worst, seen.epoch, sigmas)
    return np.asarray((sigmas > OUTLIER_SIGMAS) & (sigmas == worst[seen.epoch]))
