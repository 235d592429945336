"""The orbit-determination way (Bar-Sever 1996): one rate a manoeuvre, fitted to the phases
through the model's partials. With the satellite clock held, one station is enough."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from ...base.arrays import Floats
from ...errors import PluginError
from ...host.solution import Solution
from .epoch_yaw import OUTLIER_SIGMAS
from .noise import Noise
from .phases import Phases
from .sightings import Sightings
from .trials import NOT_SEEN, RateFit, Turn, best_rate, confidence, was_seen

_ITERATIONS = 6
# For a law that states no error: half of the minute that a GNSS satellite spends in the penumbra.
_ONSET_SIGMA_S = 30.0
Directions = tuple[int, int]


class _Problem:
    def __init__(self, turn: Turn, seen: Sightings, clock_held: bool) -> None:
        self.turn, self.phases = turn, Phases(seen, *turn.window, clock_held)

    def flown(self, directions: Directions, rate: float) -> Solution:
        turn = self.turn
        after = [turn.override(turn.recovery, directions[1])] if turn.recovery else []
        return turn.fly(
            [turn.override(turn.event, directions[0], rate), *after], self.phases.seconds
        )

    def left(self, model: Solution) -> Floats:
        return self.phases.reduced(self.phases.seen.metres - self.phases.modelled(model))

    def partials(self, model: Solution, rate: float) -> tuple[Floats, Floats]:
        """By the rate in degrees a second, and what one standard error of the model's yaw at the
        turn's start would add to the phases."""
        phases = self.phases
        by_yaw, lever = phases.by_yaw(model), model.yaw_by_rate[phases.place]
        turning = np.flatnonzero(model.yaw_by_rate)[:1]
        unstated = math.radians(rate) * _ONSET_SIGMA_S
        onset_error = np.nan_to_num(model.yaw_sigma[turning], nan=unstated).sum() * (lever != 0)
        return phases.reduced(by_yaw * np.radians(lever)), phases.reduced(by_yaw * onset_error)

    def misfit(self, directions: Directions, rate: float) -> float:
        try:
            return float(np.sum(self.left(self.flown(directions, rate)) ** 2))
        except PluginError:
            # A law need have no solution at every rate.
            return math.inf

    def solve(self, directions: Directions) -> tuple[float, float, Directions, bool]:
        """Gauss-Newton from the best of a coarse search; a step that does harm ends it. The last
        value says whether it converged."""
        least, rate = best_rate(partial(self.misfit, directions), self.turn.rate)
        for _ in range(_ITERATIONS):
            model = self.flown(directions, rate)
            by_rate = self.partials(model, rate)[0]
            step = float(by_rate @ self.left(model) / (by_rate @ by_rate + 1e-30))
            if abs(step) < 1e-7 or (tried := self.misfit(directions, rate + step)) >= least:
                return least, rate, directions, True
            least, rate = tried, rate + step
        return least, rate, directions, abs(step) < 1e-3 * rate


def one_parameter_fits(
    turn: Turn, seen: Sightings, clock_held: bool, noise: Noise | None
) -> tuple[RateFit, RateFit | None]:
    """Of the turn and of its recovery, which shares the rate and has its own direction."""
    afterwards = turn.directions(turn.recovery) if turn.recovery else [0]
    hypotheses = [(main, after) for main in turn.directions(turn.event) for after in afterwards]
    for _ in range(2):
        problem = _Problem(turn, seen, clock_held)
        phases, trials = problem.phases, sorted(map(problem.solve, hypotheses))
        _, rate, directions, converged = trials[0]
        model = problem.flown(directions, rate)
        left = problem.left(model)
        # A free clock means a network, whose outliers are gone already.
        sound = np.abs(left) <= OUTLIER_SIGMAS * 1.48 * np.median(np.abs(left))
        if sound.all() or not clock_held:
            break
        seen = phases.seen.rows(sound)
    by_rate, onset = problem.partials(model, rate)
    if (normal := float(by_rate @ by_rate)) < 1e-9:
        return RateFit.none(NOT_SEEN), None
    noise = noise or Noise.of(phases.seen.station, phases.times, left)

    def sure(index: int) -> float:
        rival = next((trial for trial in trials if trial[2][index] != directions[index]), None)
        if rival is None:
            return math.nan
        return confidence(phases.share(model, problem.flown(rival[2], rival[1]).yaw, noise))

    # The rate alone is free, so it also takes up any error in when the model starts the turn.
    signal = phases.by_yaw(model) * np.radians(model.yaw_by_rate[phases.place])
    fit = phases.robust_fit(signal, phases.seen.metres - phases.modelled(model), noise, model.yaw)
    sigma = math.hypot(fit.sigma, by_rate @ onset / normal)
    why = "" if converged else "the fit of its rate did not converge"
    main = RateFit(directions[0] * rate, sigma, sure(0), np.unique(phases.seen.epoch).size, why)
    if turn.recovery is None:
        return main, None
    seen_after = was_seen(turn.recovery, phases.times)
    return main, replace(
        main,
        rate_deg_s=directions[1] * rate,
        sigma_deg_s=sigma if seen_after else math.inf,
        confidence=sure(1),
    )
