"""Rates as straight lines through the measured yaw, as Weiss et al. (2012) fit them in the shadow.

The steady part of a turn is found in the measurements, and no law has a part in that. Lines are
tried from anywhere on the nominal yaw and at any rate. The one is taken that explains the most of
what nominal yaw does not. Least squares over its epochs then give the rate.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats, Real
from ...geometry.time import gps_seconds, to_seconds
from ...geometry.vectors import wrap
from ..toolkit import UNKNOWN, Estimate, phase_scale
from .calibration import ErrorModel
from .epoch_yaw import LARGEST_SIGMA, OUTLIER_SIGMAS, YawSeries, fit_epochs
from .noise import Noise
from .phases import LEAST_NORMAL
from .scores import DECISIVE_SIGMAS
from .sightings import Complexes, Sightings, jackknife_sigma
from .trials import FEWEST_EPOCHS, ModelledTurn, RateFit, RateFits, confidence

# The lines that are tried have these rates, in radians a second, and start this far apart.
_RATES = np.radians(np.geomspace(0.015, 0.7, 160))
_START_STEP_S = 30.0
# By this much the nearest of them may miss the true line.
_SEARCH_ERROR = math.radians(3)
# The wheels may take this long to reverse after a shadow.
_REVERSAL_S = 240.0
# A real turn eases in and out for this long.
_EASING_S = 45.0
# An epoch that is further than this from nominal yaw is not explained by it.
_UNEXPLAINED_SIGMAS = 2.0


class _YawLine(NamedTuple):
    """A steady turn between two GPS seconds, in radians. `gain` is the chi-square it removes."""

    gain: float
    start: float
    start_yaw: float
    rate: float
    end: float

    def at(self, seconds: Real) -> Real:
        return self.start_yaw + self.rate * (seconds - self.start)


class _Onsets(NamedTuple):
    """The GPS seconds at which a line may start, and the yaw from which it would."""

    seconds: Floats
    yaw: Floats


class _Regression(NamedTuple):
    """The corrections to a line's first yaw and to its rate.

    `coefficients` give the rate's correction from the epochs' standardised errors. `scatter` says
    how many times further the epochs lie from the line than their errors allow, and is at least 1.
    """

    yaw_correction: float
    rate_correction: float
    coefficients: Floats
    scatter: float


@dataclass(frozen=True)
class _MeasuredYaw:
    """The epochs in which a line is sought."""

    seconds: Floats
    yaw: Floats
    sigma: Floats
    nominal_yaw: Floats

    def from_epoch(self, first: int) -> "_MeasuredYaw":
        return _MeasuredYaw(
            self.seconds[first:], self.yaw[first:], self.sigma[first:], self.nominal_yaw[first:]
        )

    def chi_square(self, yaw: Floats) -> Floats:
        """Each epoch's squared misfit. It is taken along the chord, which needs no unwrapping."""
        return 2 * (1 - np.cos(self.yaw - yaw)) / (self.sigma**2 + _SEARCH_ERROR**2)

    def following(self, line: _YawLine) -> Floats:
        """The yaw of a satellite that follows the line, and nominal yaw before and after it."""
        during = (self.seconds >= line.start) & (self.seconds <= line.end)
        return np.where(during, line.at(self.seconds), self.nominal_yaw)

    def share(self, yaw: Floats, rival_yaw: Floats, noise: Noise) -> Estimate:
        """1 if the measured antenna stands where `yaw` puts it, and 0 if where the rival does."""
        weights = self.sigma**-2
        signal = np.exp(1j * yaw) - np.exp(1j * rival_yaw)
        observed = np.exp(1j * self.yaw) - np.exp(1j * rival_yaw)
        normal = float(weights @ np.abs(signal) ** 2)
        if normal < LEAST_NORMAL:
            return UNKNOWN
        share = float(weights @ (observed * signal.conj()).real) / normal
        return Estimate(share, _sigma_of(self.seconds, np.sqrt(weights) * signal / normal, noise))


def steady_fits(
    turn: ModelledTurn, sightings: Sightings, series: YawSeries, errors: ErrorModel
) -> RateFits:
    """Fit the turn, and then its recovery. One that is too short for a line has only a direction.

    The two are fitted apart, since their rates can differ by 20% (Weiss et al. 2012).
    """

    def steady_part(start: float, end: float, onsets: _Onsets) -> tuple[RateFit, _YawLine | None]:
        seconds = to_seconds(series.times)
        inside = (seconds >= start) & (seconds < end)
        if inside.sum() < FEWEST_EPOCHS:
            return RateFit.failed("too few epochs show the yaw"), None
        nominal_yaw = sightings.model.at(seconds[inside]).sun_yaw
        measured = _MeasuredYaw(
            seconds[inside], series.yaw[inside], series.sigma[inside], nominal_yaw
        )
        return _fit_steady_part(measured, onsets, sightings, errors)

    start, end = turn.search_span
    turn_end = gps_seconds(turn.event.end)
    starts = np.arange(start, turn_end, _START_STEP_S)
    on_nominal_yaw = _Onsets(starts, sightings.model.at(starts).sun_yaw)
    if turn.recovery is None:
        fit, _ = steady_part(start, end, on_nominal_yaw)
        return RateFits(fit)

    # The turn ends at the shadow's exit, which is a matter of geometry and not of the law.
    of_shadow, line = steady_part(start, turn_end, on_nominal_yaw)
    if line is None or not math.isfinite(of_shadow.sigma_deg_s):
        return RateFits(of_shadow)
    starts = turn_end + np.arange(-_START_STEP_S, _REVERSAL_S, _START_STEP_S)
    from_exit = _Onsets(starts, np.full(starts.size, line.at(turn_end)))
    of_recovery, _ = steady_part(turn_end, end, from_exit)
    return RateFits(of_shadow, of_recovery)


def _fit_steady_part(
    measured: _MeasuredYaw, onsets: _Onsets, sightings: Sightings, errors: ErrorModel
) -> tuple[RateFit, _YawLine | None]:
    """Find the best line in either direction, and adjust it to the epochs that surely follow it."""
    reverse, line = sorted(_best_line(measured, onsets, direction) for direction in (1, -1))
    turning = measured.following(line)
    against_nominal = measured.share(turning, measured.nominal_yaw, errors.yaw)
    if not against_nominal.value > DECISIVE_SIGMAS * against_nominal.sigma:
        return RateFit.failed("no steady part stands out from nominal yaw"), None
    in_direction = confidence(measured.share(turning, measured.following(reverse), errors.yaw))

    # After the turn has ended, the yaw stays within the noise of the line for a while. Those epochs
    # would flatten the line, so they are cut off, as are those in which the turn eases.
    yaw_noise = math.hypot(np.median(measured.sigma), _SEARCH_ERROR)
    overrun = min(_UNEXPLAINED_SIGMAS * yaw_noise / abs(line.rate), (line.end - line.start) / 4)
    first, last = line.start + _EASING_S, line.end - max(_EASING_S, overrun)
    steady = (measured.seconds >= first) & (measured.seconds <= last)
    seconds = measured.seconds[steady]
    if seconds.size < FEWEST_EPOCHS:
        failure = "too little of its steady part was seen"
        return RateFit(math.degrees(line.rate), math.inf, in_direction, seconds.size, failure), None

    regression = _regress(seconds, measured.yaw[steady], measured.sigma[steady], line)
    coefficients = regression.coefficients * np.exp(1j * line.at(seconds))
    formal = _sigma_of(seconds, coefficients, errors.yaw) * regression.scatter
    during = sightings.between(seconds[0] - 1e-3, seconds[-1] + 1e-3).without_empty_epochs()
    sigma = math.degrees(max(formal, _jackknife_rate_sigma(during, errors.scale, line)))
    fitted = line._replace(
        start_yaw=line.start_yaw + regression.yaw_correction,
        rate=line.rate + regression.rate_correction,
    )
    failure = "" if math.isfinite(sigma) else "its steady part rests on one station"
    return RateFit(math.degrees(fitted.rate), sigma, in_direction, seconds.size, failure), fitted


def _best_line(measured: _MeasuredYaw, onsets: _Onsets, direction: int) -> _YawLine:
    """The line in one direction that gains the most over nominal yaw: its onset, rate and end."""
    rates = direction * _RATES
    # Both misfits are capped, so that no single epoch can make or break a line.
    of_nominal = np.minimum(measured.chi_square(measured.nominal_yaw), _UNEXPLAINED_SIGMAS**2)
    best = _YawLine(0.0, onsets.seconds[0], onsets.yaw[0], rates[0], onsets.seconds[0])
    for start, start_yaw in zip(onsets.seconds.tolist(), onsets.yaw.tolist(), strict=True):
        first = int(measured.seconds.searchsorted(start))
        later = measured.from_epoch(first)
        if later.seconds.size == 0:
            break
        lines = start_yaw + rates[:, None] * (later.seconds - start)
        of_lines = np.minimum(later.chi_square(lines), OUTLIER_SIGMAS**2)
        # There is a row for each rate, and a column for each epoch at which the line may end.
        gains = np.cumsum(of_nominal[first:] - of_lines, axis=1)
        row, column = np.unravel_index(gains.argmax(), gains.shape)
        if gains[row, column] > best.gain:
            end = later.seconds[column]
            best = _YawLine(gains[row, column], start, start_yaw, rates[row], end)
    return best


def _regress(seconds: Floats, yaw: Floats, sigma: Floats, line: _YawLine) -> _Regression:
    """Weighted least squares about a line, with outliers rejected."""
    observed = wrap(yaw - line.at(seconds)) / sigma
    design = np.column_stack([np.ones(seconds.size), seconds - line.start]) / sigma[:, None]
    sound = np.ones(seconds.size, bool)
    for _ in range(3):
        inverse = np.linalg.pinv(design * sound[:, None])
        corrections = inverse @ observed
        misfits = observed - design @ corrections
        sound = np.abs(misfits) <= OUTLIER_SIGMAS * max(phase_scale(misfits), 1.0)
    variance_factor = np.sum(misfits[sound] ** 2) / max(sound.sum() - 2, 1)
    return _Regression(
        yaw_correction=corrections[0],
        rate_correction=corrections[1],
        coefficients=inverse[1],
        scatter=math.sqrt(max(variance_factor, 1.0)),
    )


def _jackknife_rate_sigma(sightings: Sightings, scale: float, line: _YawLine) -> float:
    """The error of the rate, from measuring the yaw again without each station."""
    corrections = []
    for kept in sightings.jackknife_subsets():
        fit = fit_epochs(sightings.rows(kept))
        sigma = fit.sigma(scale)
        # Fewer stations give larger errors, so the limit is wider than usual.
        shown = sigma < 2 * LARGEST_SIGMA
        if shown.sum() < FEWEST_EPOCHS:
            corrections.append(math.nan)
            continue
        seconds, yaw = sightings.model.seconds[shown], wrap(fit.yaw[shown])
        corrections.append(_regress(seconds, yaw, sigma[shown], line).rate_correction)
    return jackknife_sigma(corrections)


def _sigma_of(seconds: Floats, coefficients: Complexes, noise: Noise) -> float:
    """The standard error of a linear estimate from the yaw's epochs.

    An error of the antenna's place keeps its direction in the orbit's frame while the antenna goes
    round, so it pushes the yaw first one way and then the other. The coefficients are therefore
    complex, and their parts along and across the track meet two independent series of noise.
    """
    series = np.repeat([0, 1], seconds.size)
    parts = np.concatenate([coefficients.real, coefficients.imag])
    return noise.sigma_of(series, np.tile(seconds, 2), parts)
