"""Rates as straight lines through the measured yaw.

The steady part of a turn is found in the measurements: it is the line, from anywhere on the nominal
yaw and at any rate, that explains the most of what nominal yaw does not. No law has a part in that.
"""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...base.arrays import Flags, Floats
from ...geometry.time import gps_seconds, to_seconds
from ...geometry.vectors import wrap
from ..toolkit import Estimate
from .calibration import ErrorModel
from .epoch_yaw import LARGEST_SIGMA, OUTLIER_SIGMAS, YawSeries, yaw_and_sigma
from .noise import Noise
from .scores import DECISIVE_SIGMAS
from .sightings import Sightings, jackknife_sigma
from .trials import FEWEST_EPOCHS, RateFit, Turn, confidence

# Radians a second, close enough that no line is missed by more than a few degrees.
_RATES = np.radians(np.geomspace(0.015, 0.7, 160))
_START_STEP, _REVERSAL = 30.0, 240.0
# By this much the nearest line of the search may miss the true one.
_MESH = math.radians(3)
# Seconds. A real turn eases in and out.
_EASING = 45.0
# The misfit, in sigmas squared, of an epoch that neither the line nor nominal yaw explains.
_UNEXPLAINED = 4.0


class _Line(NamedTuple):
    """From the yaw `first` at `start`, up to `end`. `gain` is the chi-square that it removes."""

    gain: float
    start: float
    first: float
    rate: float
    end: float

    def at(self, seconds: Any) -> Any:
        return self.first + self.rate * (seconds - self.start)


@dataclass(frozen=True)
class _Measured:
    seconds: Floats
    yaw: Floats
    sigma: Floats
    nominal: Floats

    def misfit(self, yaw: Floats) -> Floats:
        return np.asarray(2 * (1 - np.cos(self.yaw - yaw)) / (self.sigma**2 + _MESH**2))

    def curve(self, line: _Line) -> Floats:
        during = (self.seconds >= line.start) & (self.seconds <= line.end)
        return np.where(during, line.at(self.seconds), self.nominal)

    def best_line(self, starts: Floats, firsts: Floats, direction: int) -> _Line:
        of_nominal = self.misfit(self.nominal)
        best = _Line(0.0, starts[0], firsts[0], direction * _RATES[0], starts[0])
        for start, first in zip(starts.tolist(), firsts.tolist(), strict=True):
            if not (after := self.seconds >= start).any():
                break
            lines = first + direction * _RATES[:, None] * (self.seconds - start)
            misfits = np.minimum(self.misfit(lines), OUTLIER_SIGMAS**2)
            gains = np.cumsum((np.minimum(of_nominal, _UNEXPLAINED) - misfits) * after, axis=1)
            rate, last = np.unravel_index(gains.argmax(), gains.shape)
            if gains[rate, last] > best.gain:
                best = _Line(
                    gains[rate, last], start, first, direction * _RATES[rate], self.seconds[last]
                )
        return best


def steady_fits(
    turn: Turn, seen: Sightings, series: YawSeries, errors: ErrorModel
) -> tuple[RateFit, RateFit | None]:
    """Of the turn and of its recovery. A recovery too short for a line has a direction alone."""
    start, end = turn.window
    # The shadow's exit is geometry, and a recovery may go on at another rate.
    exit_ = gps_seconds(turn.event.end) if turn.recovery else end
    starts = np.arange(start, min(gps_seconds(turn.event.end), exit_), _START_STEP)
    anchors = starts, seen.model.at(starts).sun_yaw
    main, line = _fit(seen, series, errors, (start, exit_), anchors)
    if turn.recovery is None or line is None or not math.isfinite(main.sigma_deg_s):
        return main, None
    # To reverse takes the wheels a while.
    starts = exit_ + np.arange(-_START_STEP, _REVERSAL, _START_STEP)
    anchors = starts, np.full(starts.size, line.at(exit_))
    return main, _fit(seen, series, errors, (exit_, end), anchors)[0]


def _fit(
    seen: Sightings,
    series: YawSeries,
    errors: ErrorModel,
    span: tuple[float, float],
    anchors: tuple[Floats, Floats],
) -> tuple[RateFit, _Line | None]:
    seconds = to_seconds(series.times)
    own = (seconds >= span[0]) & (seconds < span[1])
    if own.sum() < FEWEST_EPOCHS:
        return RateFit.none("too few epochs show the yaw"), None
    nominal = seen.model.at(seconds[own]).sun_yaw
    measured = _Measured(seconds[own], series.yaw[own], series.sigma[own], nominal)
    other, line = sorted(measured.best_line(*anchors, direction) for direction in (1, -1))
    against_nominal = _share(measured, measured.curve(line), nominal, errors.yaw)
    if not against_nominal.value > DECISIVE_SIGMAS * against_nominal.sigma:
        return RateFit.none("no steady part stands out from nominal yaw"), None
    sure = confidence(_share(measured, measured.curve(line), measured.curve(other), errors.yaw))
    # For as long as it stays within the noise of the line, what follows it would pass for it.
    overrun = (
        math.sqrt(_UNEXPLAINED) * math.hypot(np.median(measured.sigma), _MESH) / abs(line.rate)
    )
    last = line.end - max(_EASING, min(overrun, (line.end - line.start) / 4))
    steady = (measured.seconds >= line.start + _EASING) & (measured.seconds <= last)
    if steady.sum() < FEWEST_EPOCHS:
        why = "too little of its steady part was seen"
        return RateFit(math.degrees(line.rate), math.inf, sure, int(steady.sum()), why), None
    seconds, sigma = measured.seconds[steady], measured.sigma[steady]
    offset, slope, loads, excess = _regression(seconds, measured.yaw[steady], sigma, line)
    formal = _sigma_of(seconds, loads * np.exp(1j * line.at(seconds)), errors.yaw) * excess
    local = seen.during(seconds[0] - 1e-3, seconds[-1] + 1e-3)
    without = [_slope_of(local.rows(kept), errors.scale, line) for kept in local.resampled()]
    error = math.degrees(max(formal, jackknife_sigma(without)))
    fitted = line._replace(first=line.first + offset, rate=line.rate + slope)
    why = "" if math.isfinite(error) else "its steady part rests on one station"
    return RateFit(math.degrees(fitted.rate), error, sure, seconds.size, why), fitted


def _slope_of(seen: Sightings, scale: float, line: _Line) -> float:
    yaw, sigma = yaw_and_sigma(seen, scale)
    if (shown := sigma < 2 * LARGEST_SIGMA).sum() < FEWEST_EPOCHS:
        return math.nan
    return _regression(seen.model.seconds[shown], yaw[shown], sigma[shown], line)[1]


def _regression(
    seconds: Floats, yaw: Floats, sigma: Floats, line: _Line
) -> tuple[float, float, Floats, float]:
    """What to add to the line's first yaw and to its rate; each epoch's load on that rate, for
    noise of unit size; and by how much the epochs scatter more than their errors say."""
    left = wrap(yaw - line.at(seconds)) / sigma
    design = np.column_stack([np.ones(seconds.size), seconds - line.start]) / sigma[:, None]
    kept: Flags = np.ones(seconds.size, bool)
    for _ in range(3):
        loads = np.linalg.pinv(design * kept[:, None])
        misfits = np.abs(left - design @ (loads @ left))
        kept = misfits <= OUTLIER_SIGMAS * max(1.48 * np.median(misfits), 1.0)
    offset, slope = loads @ left
    excess = math.sqrt(max(np.sum(misfits[kept] ** 2) / max(kept.sum() - 2, 1), 1.0))
    return offset, slope, loads[1], excess


def _sigma_of(seconds: Floats, loads: Any, noise: Noise) -> float:
    """Errors hold their direction in the orbit's frame while the antenna goes round, so that they
    push the yaw first one way and then the other. So the loads are complex."""
    parts = np.concatenate([loads.real, loads.imag])
    return noise.sigma_of(np.repeat([0, 1], seconds.size), np.tile(seconds, 2), parts)


def _share(measured: _Measured, model: Floats, rival: Floats, noise: Noise) -> Estimate:
    """How far the measured antenna stands from the rival's place toward the model's."""
    weights = measured.sigma**-2
    signal, left = (np.exp(1j * each) - np.exp(1j * rival) for each in (model, measured.yaw))
    if (size := float(weights @ np.abs(signal) ** 2)) < 1e-9:
        return Estimate(math.nan, math.inf)
    sigma = _sigma_of(measured.seconds, np.sqrt(weights) * signal / size, noise)
    return Estimate(float(weights @ (left * signal.conj()).real) / size, sigma)
