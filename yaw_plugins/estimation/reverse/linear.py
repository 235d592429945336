"""Rates as straight lines through the estimated yaw.

The model only picks the direction and the epochs of constant rate. The line's slope and its
intercept are both free, so an error in the model's timing does not reach the rate.
"""

import math
from functools import partial
from typing import Any

import numpy as np

from ...base.arrays import Flags, Floats
from ...geometry.time import gps_seconds, to_seconds
from ...geometry.vectors import wrap
from ...host.events import Event
from ...host.overrides import ManeuverOverride
from ...host.solution import Solution
from .epoch_yaw import GOOD_SIGMA, OUTLIER_SIGMAS, YawSeries
from .noise import Noise
from .phases import Share
from .trials import FEWEST_EPOCHS, RateFit, Turn, best_rate, confidence, flown_event, was_seen

# A real turn eases in and out, which the laws leave out.
_EASING = 45.0


def linear_fits(
    turn: Turn, series: YawSeries, noise: Noise
) -> tuple[RateFit | None, RateFit | None]:
    """Of the turn and of its recovery. A recovery too short for a line has a direction alone."""
    start, end = turn.window
    shadow_end = gps_seconds(turn.event.end) if turn.recovery else end
    main = _fit(turn, turn.event, [], series, noise, start, shadow_end)
    if main is None or not math.isfinite(main.sigma_deg_s):
        return None, None
    if turn.recovery is None:
        return main, None
    settled = turn.override(turn.event, int(np.sign(main.rate_deg_s)), main.rate_deg_s)
    return main, _fit(turn, turn.recovery, [settled], series, noise, shadow_end, end)


def _fit(
    turn: Turn,
    event: Event,
    settled: list[ManeuverOverride],
    series: YawSeries,
    noise: Noise,
    start: float,
    end: float,
) -> RateFit | None:
    seconds = to_seconds(series.times)
    own = (seconds >= start) & (seconds < end) & (series.sigma < GOOD_SIGMA)
    if own.sum() < FEWEST_EPOCHS:
        return None
    seconds, yaw, weights = seconds[own], series.yaw[own], series.sigma[own] ** -2.0

    def flown(direction: int, rate: float) -> Solution:
        return turn.fly([*settled, turn.override(event, direction, rate)], seconds)

    def misfit(direction: int, rate: float) -> float:
        return float(weights @ (2 * np.sin((yaw - flown(direction, rate).yaw) / 2)) ** 2)

    trials = sorted((*best_rate(partial(misfit, d), turn.rate), d) for d in turn.directions(event))
    least, rate, direction = trials[0]
    model, sure = flown(direction, rate), math.nan
    if len(trials) > 1:
        rival = flown(trials[1][2], trials[1][1]).yaw
        sure = confidence(_share(seconds, yaw, weights, model.yaw, rival, noise, least))
    steady = _steady(model, event.regime, math.radians(direction * rate))
    if steady.sum() < FEWEST_EPOCHS or not was_seen(flown_event(model, event) or event, seconds):
        return RateFit(direction * rate, math.inf, sure, int(steady.sum()))
    left = wrap(yaw - model.yaw)[steady]
    slope, sigma = _line(seconds[steady], left, weights[steady], model.yaw[steady], noise)
    return RateFit(direction * rate + math.degrees(slope), math.degrees(sigma), sure, left.size)


def _sigma_of(seconds: Floats, loads: Any, noise: Noise) -> float:
    """What persists is an error in the antenna's place, not in its angle: as the satellite turns,
    the same error moves the yaw one way and then the other. So the loads are complex."""
    parts = np.concatenate([loads.real, loads.imag])
    return noise.sigma_of(np.repeat([0, 1], seconds.size), np.tile(seconds, 2), parts)


def _share(
    seconds: Floats,
    yaw: Floats,
    weights: Floats,
    model: Floats,
    rival: Floats,
    noise: Noise,
    misfit: float,
) -> Share:
    """How far the measured antenna stands from the rival's place toward the model's."""
    signal, left = (np.exp(1j * each) - np.exp(1j * rival) for each in (model, yaw))
    if (size := float(weights @ np.abs(signal) ** 2)) < 1e-9:
        return Share(math.nan, math.inf)
    sigma = _sigma_of(seconds, np.sqrt(weights) * signal / size, noise)
    return Share(
        float(weights @ (left * signal.conj()).real) / size,
        sigma * math.sqrt(max(misfit / seconds.size, 1)),
    )


def _steady(model: Solution, regime: str, rate: float) -> Flags:
    steady = model.regime == regime
    for shift in (-_EASING, _EASING):
        near = model.at(model.seconds + shift)
        steady &= (near.regime == regime) & (np.abs(near.yaw_rate / rate - 1) < 1e-3)
    return np.asarray(steady)


def _line(
    seconds: Floats, values: Floats, weights: Floats, yaw: Floats, noise: Noise
) -> tuple[float, float]:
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
            excess = max(float(squares.sum()) / (values.size - dropped - 2), 1)
            loads = np.sqrt(weights) * elapsed / spread
            return slope, _sigma_of(seconds, loads * np.exp(1j * yaw), noise) * math.sqrt(excess)
        weights[squares.argmax()] = 0.0
    return slope, math.inf
