"""One rate for a manoeuvre, fitted to the phases through the model's partials.

This is how orbit determination estimates it (Bar-Sever 1996), and Weiss et al. (2012) compare their
rates with it. With the satellite clock held, one station is enough.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats
from ...errors import PluginError
from ...host.overrides import SLOWEST_RATE
from ...host.solution import Solution
from ..toolkit import phase_scale
from .epoch_yaw import OUTLIER_SIGMAS
from .noise import Noise
from .phases import LEAST_NORMAL, Phases
from .sightings import Sightings
from .trials import NOT_SEEN, ModelledTurn, RateFit, RateFits, confidence, override_of, was_seen

# The rates that are searched, in steps so small that no minimum hides between them.
_SLOWEST_TRIED_DEG_S = 0.05
_FASTEST_TRIED_DEG_S = 0.45
_RATE_RATIO = 1.08
_HALVINGS = 4
_ITERATIONS = 6
# For a law that states no error: half of the minute that a GNSS satellite spends in the penumbra.
_ONSET_SIGMA_S = 30.0


class _Directions(NamedTuple):
    """A hypothesis on which way each part goes: +1 or -1, and 0 where there is no recovery."""

    turn: int
    recovery: int


@dataclass(frozen=True, order=True)
class _RateTrial:
    """The model flown at one size of rate, and its misfits. The best trial sorts first."""

    chi_square: float
    speed_deg_s: float
    directions: _Directions
    model: Solution = field(compare=False)
    misfits: Floats = field(compare=False)
    converged: bool = True


_TrySpeed = Callable[[float], _RateTrial]


def one_parameter_fits(
    turn: ModelledTurn, sightings: Sightings, clock_held: bool, noise: Noise | None
) -> RateFits:
    """Fit the turn and its recovery, which shares the turn's rate but has its own direction."""
    start, end = turn.search_span
    phases = Phases(sightings.between(start, end), start, clock_held)
    trials = _solve_each_hypothesis(turn, phases)
    # A free clock means a network, whose outliers are gone already.
    if clock_held:
        misfits = trials[0].misfits
        sound = np.abs(misfits) <= OUTLIER_SIGMAS * phase_scale(misfits)
        if not sound.all():
            phases = phases.rows(sound)
            trials = _solve_each_hypothesis(turn, phases)
    best = trials[0]
    by_rate = phases.reduced(_by_rate(phases, best.model))
    if by_rate @ by_rate < LEAST_NORMAL:
        return RateFits(RateFit.failed(NOT_SEEN))
    noise = noise or phases.noise_of(best.misfits)

    def confidence_against(rivals: list[_RateTrial]) -> float:
        if not rivals:
            return math.nan
        return confidence(phases.model_share(best.model, rivals[0].model.yaw, noise))

    reversed_turns = [each for each in trials if each.directions.turn != best.directions.turn]
    of_turn = RateFit(
        rate_deg_s=best.directions.turn * best.speed_deg_s,
        sigma_deg_s=_rate_sigma(phases, best, noise),
        confidence=confidence_against(reversed_turns),
        epochs=np.unique(phases.sightings.epoch).size,
        failure="" if best.converged else "the fit of its rate did not converge",
    )
    if turn.recovery is None:
        return RateFits(of_turn)
    reversed_recoveries = [
        each for each in trials if each.directions.recovery != best.directions.recovery
    ]
    recovery_was_seen = was_seen(turn.recovery, phases.sightings.seconds)
    of_recovery = replace(
        of_turn,
        rate_deg_s=best.directions.recovery * best.speed_deg_s,
        sigma_deg_s=of_turn.sigma_deg_s if recovery_was_seen else math.inf,
        confidence=confidence_against(reversed_recoveries),
    )
    return RateFits(of_turn, of_recovery)


def _solve_each_hypothesis(turn: ModelledTurn, phases: Phases) -> list[_RateTrial]:
    """The best trial for each possible pair of directions, with the best of all first."""
    of_recovery = turn.possible_directions(turn.recovery) if turn.recovery else [0]
    trials = []
    for direction in turn.possible_directions(turn.event):
        for recovery_direction in of_recovery:
            try_speed = partial(_try, turn, phases, _Directions(direction, recovery_direction))
            trials.append(_refine(try_speed, phases, _search(try_speed, turn.speed_deg_s)))
    return sorted(trials)


def _try(turn: ModelledTurn, phases: Phases, directions: _Directions, speed: float) -> _RateTrial:
    overrides = [override_of(turn.event, directions.turn, speed)]
    if turn.recovery:
        overrides.append(override_of(turn.recovery, directions.recovery))
    model = turn.fly(overrides, phases.grid)
    misfits = phases.misfits(model)
    return _RateTrial(float(np.sum(misfits**2)), speed, directions, model, misfits)


def _solvable(try_speed: _TrySpeed, speeds: Iterable[float]) -> Iterator[_RateTrial]:
    for speed in speeds:
        try:
            yield try_speed(speed)
        except PluginError:
            # At some rates the law has no solution.
            continue


def _search(try_speed: _TrySpeed, modelled_speed: float) -> _RateTrial:
    """The best trial on a grid of rates, and then at halved steps around it."""
    slowest = max(min(_SLOWEST_TRIED_DEG_S, modelled_speed / 2), SLOWEST_RATE)
    grid = slowest * _RATE_RATIO ** np.arange(math.log(_FASTEST_TRIED_DEG_S / slowest, _RATE_RATIO))
    trials = _solvable(try_speed, [modelled_speed, *grid.tolist()])
    # If no rate has a solution, the last call raises the law's own error.
    best = min(trials, default=None) or try_speed(modelled_speed)
    step = best.speed_deg_s * (_RATE_RATIO - 1)
    for _ in range(_HALVINGS):
        step /= 2
        neighbours = best.speed_deg_s - step, best.speed_deg_s + step
        best = min([best, *_solvable(try_speed, neighbours)])
    return best


def _refine(try_speed: _TrySpeed, phases: Phases, best: _RateTrial) -> _RateTrial:
    """Gauss-Newton steps, until one is negligible or does harm."""
    for _ in range(_ITERATIONS):
        by_rate = phases.reduced(_by_rate(phases, best.model))
        step = float(by_rate @ best.misfits / (by_rate @ by_rate + 1e-30))
        if abs(step) < 1e-7:
            return best
        trial = next(_solvable(try_speed, [best.speed_deg_s + step]), None)
        if trial is None or trial.chi_square >= best.chi_square:
            return best
        best = trial
    return replace(best, converged=abs(step) < 1e-3 * best.speed_deg_s)


def _by_rate(phases: Phases, model: Solution) -> Floats:
    """The partial derivative of the phases by the rate, in metres for each deg/s."""
    return phases.by_yaw(model) * np.radians(model.yaw_by_rate[phases.grid_index])


def _rate_sigma(phases: Phases, best: _RateTrial, noise: Noise) -> float:
    """The error of the rate in deg/s, from the noise and from the time of the turn's onset."""
    model = best.model
    by_rate = _by_rate(phases, model)
    unexplained = phases.sightings.residuals - phases.modelled(model)
    from_noise = phases.robust_fit(by_rate, unexplained, noise, model.yaw).sigma

    # The rate alone is free, so it also takes up any error in when the model starts the turn.
    # That error offsets the yaw by a constant for as long as the rate governs it.
    is_slewing = model.yaw_by_rate != 0
    onset_sigma = model.yaw_sigma[is_slewing][0]
    if np.isnan(onset_sigma):
        onset_sigma = math.radians(best.speed_deg_s) * _ONSET_SIGMA_S
    yaw_offset = np.where(is_slewing[phases.grid_index], onset_sigma, 0.0)
    from_onset = phases.share_of(by_rate, phases.by_yaw(model) * yaw_offset)
    return math.hypot(from_noise, from_onset)
