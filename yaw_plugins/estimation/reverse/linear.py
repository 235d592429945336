"""Rates as straight lines through the estimated yaw.

The model only picks the direction and the epochs of constant rate. The line's slope and its
intercept are both free, so an error in the model's timing does not reach the rate.
"""

import math
from functools import partial

import numpy as np

from ...arrays import Flags, Floats
from ...fronts import inner
from ...geometry.time import gps_seconds, to_seconds
from ...geometry.vectors import wrap
from ...host.attitude import Attitude, at_seconds
from ...host.events import Event
from ...host.overrides import ManeuverOverride
from .epoch_yaw import OUTLIER_SIGMAS, YawSeries
from .trials import Fit, Turn, best_rate, confidence

FEWEST_EPOCHS = 4
# A real turn eases in and out, which the laws leave out.
_EASING = 45.0


def linear_fits(turn: Turn, series: YawSeries) -> tuple[Fit | None, Fit | None]:
    """Of the turn and of its recovery. A recovery too short for a line has a direction alone."""
    start, end = turn.window
    shadow_end = gps_seconds(turn.event.end) if turn.recovery else end
    main = _fit(turn, turn.event, [], series, start, shadow_end)
    if main is None or not math.isfinite(main.sigma_deg_s):
        return None, None
    if turn.recovery is None:
        return main, None
    settled = turn.override(turn.event, int(np.sign(main.rate_deg_s)), main.rate_deg_s)
    return main, _fit(turn, turn.recovery, [settled], series, shadow_end, end)


def _fit(
    turn: Turn,
    event: Event,
    settled: list[ManeuverOverride],
    series: YawSeries,
    start: float,
    end: float,
) -> Fit | None:
    seconds = to_seconds(series.times)
    own = (seconds >= start) & (seconds < end)
    if own.sum() < FEWEST_EPOCHS:
        return None
    seconds, yaw, weights = seconds[own], series.yaw[own], series.sigma[own] ** -2.0

    def flown(direction: int, rate: float) -> Attitude:
        return turn.fly([*settled, turn.override(event, direction, rate)], seconds)

    def misfit(direction: int, rate: float) -> float:
        return float(weights @ (2 * np.sin((yaw - flown(direction, rate).yaw) / 2)) ** 2)

    trials = sorted((*best_rate(partial(misfit, d), turn.rate), d) for d in turn.directions(event))
    least, rate, direction = trials[0]
    sure = confidence([trial[0] / max(least / seconds.size, 1.0) for trial in trials])
    model = flown(direction, rate)
    steady = _steady(model, event.regime, math.radians(direction * rate))
    if steady.sum() < FEWEST_EPOCHS:
        return Fit(direction * rate, math.inf, sure, int(steady.sum()))
    left = wrap(yaw - model.yaw)[steady]
    slope, sigma = _line(seconds[steady], left, weights[steady])
    return Fit(direction * rate + math.degrees(slope), math.degrees(sigma), sure, left.size)


def _steady(model: Attitude, regime: str, rate: float) -> Flags:
    steady = model.regime == regime
    for shift in (-_EASING, _EASING):
        near = at_seconds(model, inner(model).seconds + shift)
        steady &= (near.regime == regime) & (np.abs(near.yaw_rate / rate - 1) < 1e-3)
    return np.asarray(steady)


def _line(seconds: Floats, values: Floats, weights: Floats) -> tuple[float, float]:
    """The slope and its error, which grows if the points scatter more than their weights say.

    Points off the line are dropped, worst first. If half are, there is no line: the error is inf.
    """
    weights, slope = weights.copy(), 0.0
    for dropped in range(values.size - max(values.size // 2, FEWEST_EPOCHS) + 1):
        elapsed = seconds - np.average(seconds, weights=weights)
        spread = float(weights @ elapsed**2)
        slope = float(weights * elapsed @ values / spread)
        squares = weights * (values - np.average(values, weights=weights) - slope * elapsed) ** 2
        if squares.max() < OUTLIER_SIGMAS**2:
            return slope, math.sqrt(
                max(float(squares.sum()) / (values.size - dropped - 2), 1) / spread
            )
        weights[squares.argmax()] = 0.0
    return slope, math.inf
