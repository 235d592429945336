"""The orbit-determination way (Bar-Sever 1996): one rate a manoeuvre, fitted to the phases
through the model's partials. With the satellite clock held, one station is enough."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from ...arrays import Floats, Indices
from ...fronts import inner
from ...geometry.vectors import wrap
from ...host.overrides import ManeuverOverride
from ...signals.link import filled_in
from .epoch_yaw import OUTLIER_SIGMAS
from .linear import FEWEST_EPOCHS
from .sightings import Sightings
from .trials import Fit, Turn, best_rate, confidence

_ITERATIONS = 6
_NEW_AMBIGUITY = 900.0
_MOST_CORRELATION = 0.95


def _arcs(station: Indices, seconds: Floats) -> Indices:
    """A number for each unbroken segment of one station's residuals."""
    order = np.lexsort((seconds, station))
    new = (np.diff(station[order]) != 0) | (np.diff(seconds[order]) > _NEW_AMBIGUITY)
    arcs = np.zeros(station.size, np.intp)
    arcs[order[1:]] = np.cumsum(new)
    return arcs


class _Problem:
    def __init__(self, turn: Turn, seen: Sightings, clock_held: bool) -> None:
        self.turn, self.seen, self.clock_held = turn, seen, clock_held
        times = inner(seen.model).seconds[seen.epoch]
        self.seconds = filled_in(np.unique([turn.window[0], *times]))
        self.place = self.seconds.searchsorted(times)
        # A free clock takes what an epoch has in common. With it held, each arc keeps a bias.
        self.group = _arcs(seen.station, times) if clock_held else seen.epoch

    def centred(self, values: Floats) -> Floats:
        weights = self.seen.weights
        sums, totals = np.bincount(self.group, weights * values), np.bincount(self.group, weights)
        return np.asarray(values - sums[self.group] / totals[self.group])

    def overrides(self, directions: tuple[int, int], rate: float) -> list[ManeuverOverride]:
        turn = self.turn
        after = [turn.override(turn.recovery, directions[1])] if turn.recovery else []
        return [turn.override(turn.event, directions[0], rate), *after]

    def linearised(self, directions: tuple[int, int], rate: float) -> tuple[Floats, Floats, Floats]:
        """The misfits; the modelled phases' partials by the rate in degrees a second; and what
        one standard error of the model's yaw at the turn's start would add to them."""
        seen, model = self.seen, self.turn.fly(self.overrides(directions, rate), self.seconds)
        apart = np.unwrap(model.yaw) - np.unwrap(model.sun_yaw)
        apart += wrap(apart[0]) - apart[0]
        antenna, nominal = (
            seen.arm * np.exp(1j * y[self.place]) for y in (model.yaw, model.sun_yaw)
        )
        # Yaw turns the dipole about its boresight, so every station gains the same wind-up.
        windup = -seen.cycle_m / math.tau
        phase = seen.range_of(antenna - nominal) + windup * apart[self.place]
        by_yaw, lever = seen.range_of(1j * antenna) + windup, model.yaw_by_rate[self.place]
        turning = np.flatnonzero(model.yaw_by_rate)[:1]
        onset_error = np.nan_to_num(model.yaw_sigma[turning]).sum() * (lever != 0)
        columns = seen.metres - phase, by_yaw * np.radians(lever), by_yaw * onset_error
        return self.centred(columns[0]), self.centred(columns[1]), self.centred(columns[2])

    def misfit(self, directions: tuple[int, int], rate: float) -> float:
        return float(self.seen.weights @ self.linearised(directions, rate)[0] ** 2)

    def solve(self, directions: tuple[int, int]) -> tuple[float, float, tuple[int, int]]:
        """Gauss-Newton from the best of a coarse search; a step that does harm ends it."""
        least, rate = best_rate(partial(self.misfit, directions), self.turn.rate)
        for _ in range(_ITERATIONS):
            left, by_rate, _ = self.linearised(directions, rate)
            weighted = self.seen.weights * by_rate
            step = float(weighted @ left / (weighted @ by_rate + 1e-30))
            if abs(step) < 1e-7 or (tried := self.misfit(directions, rate + step)) >= least:
                break
            least, rate = tried, rate + step
        return least, rate, directions

    def variance_factor(self, left: Floats) -> float:
        """Of unit weight, widened by the correlation of a station's successive misfits."""
        order = np.lexsort((self.seen.epoch, self.seen.station))
        scaled, same = (
            (left * np.sqrt(self.seen.weights))[order],
            np.diff(self.seen.station[order]) == 0,
        )
        total = max(float(scaled @ scaled), 1e-20)
        correlation = min(max((scaled[1:] * scaled[:-1])[same].sum() / total, 0), _MOST_CORRELATION)
        freedom = max(left.size - np.unique(self.group).size - 1, 1)
        return float(total / freedom * (1 + correlation) / (1 - correlation))


def one_parameter_fits(
    turn: Turn, seen: Sightings, clock_held: bool
) -> tuple[Fit | None, Fit | None]:
    """Of the turn and of its recovery, which shares the rate and has its own direction."""
    times = inner(seen.model).seconds[seen.epoch]
    seen = seen.rows((times >= turn.window[0]) & (times <= turn.window[1]))
    if np.unique(seen.epoch).size < 2 * FEWEST_EPOCHS:
        return None, None
    afterwards = turn.directions(turn.recovery) if turn.recovery else [0]
    hypotheses = [(main, after) for main in turn.directions(turn.event) for after in afterwards]
    for _ in range(2):
        problem = _Problem(turn, seen, clock_held)
        trials = sorted(map(problem.solve, hypotheses))
        _, rate, directions = trials[0]
        left, by_rate, onset = problem.linearised(directions, rate)
        sigmas = np.abs(left) * np.sqrt(seen.weights)
        # A free clock means a network, whose outliers are gone already.
        sound = sigmas <= OUTLIER_SIGMAS * 1.48 * np.median(sigmas)
        if sound.all() or not clock_held:
            break
        seen = seen.rows(sound)
    factor, normal = problem.variance_factor(left), problem.seen.weights @ by_rate**2
    if normal <= 0:
        return None, None

    def sure(index: int) -> float:
        rivals = [trial[0] for trial in trials if trial[2][index] != directions[index]]
        return confidence([least / factor for least in (trials[0][0], *rivals[:1])])

    # The rate alone is free, so it also takes up any error in when the model starts the turn.
    sigma = math.hypot(math.sqrt(factor / normal), problem.seen.weights * by_rate @ onset / normal)
    main = Fit(directions[0] * rate, sigma, sure(0), np.unique(seen.epoch).size)
    after = replace(main, rate_deg_s=directions[1] * rate, confidence=sure(1))
    return main, after if turn.recovery else None
