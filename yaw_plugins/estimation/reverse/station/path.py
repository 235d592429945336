"""The yaw through a turn from one station's phase, with no law.

Wind-up and the antenna's offset can cancel, so one phase may fit several yaws. Only the path tells
them apart: it leaves nominal yaw, comes back to it, and does not jump.
"""

import math
from collections.abc import Callable

import numpy as np

from ....base.arrays import Flags, Floats

_GRID = np.radians(np.arange(-270.0, 270.0, 2.0))
# Radians in 30 s, at the fastest rate of any GNSS satellite, which is 0.25 deg/s.
_STEP = math.radians(7.5)
# So many epochs share one error of multipath and of the clock.
_ALIKE = 6

Phase = Callable[[Floats], Floats]


def yaw_path(
    changes: Floats, inside: Flags, nominal: Floats, phase_of: Phase, cycle: float, wander: Floats
) -> tuple[Floats, Floats]:
    """The yaw and its error at each epoch, by a forward and a backward pass over a grid of yaws.

    `changes` are the metres left with the unwrapped `nominal` yaw, and the satellite may turn at
    the epochs `inside`. `phase_of` gives the metres that yaws (N, M) would leave. `wander`
    is one standard error of the clock about its parabola.
    """
    metres, steps = np.append(0, np.cumsum(changes)), np.arange(nominal.size)
    after = steps > np.flatnonzero(inside)[-1]
    # The clock is a parabola, which the flanks fix. A whole cycle may lie between them.
    trials = []
    for cycles in (0, 1, -1):
        closed = metres + cycle * cycles * after
        clock = np.polyval(np.polyfit(steps[~inside], closed[~inside], 2), steps)
        trials.append((float(np.std((closed - clock)[~inside])), cycles, clock))
    noise, cycles, clock = min(trials, key=lambda trial: trial[0])
    flanks = nominal + math.tau * cycles * after
    yaws = _GRID + (flanks[0] + flanks[-1]) / 2
    sigma = np.where(inside, noise * math.sqrt(_ALIKE), np.inf)[:, None]
    left, of_flanks = (metres - clock)[:, None] - phase_of(yaws[None]), yaws - flanks[~inside, None]
    kernel = np.exp(-(((yaws[:, None] - yaws) / _STEP) ** 2) / 2)

    def solved(shift: Floats) -> tuple[Floats, Floats]:
        misfits = (left + shift[:, None]) / sigma
        misfits[~inside] = of_flanks / (_STEP / 4)
        likelihood = np.exp(-(misfits**2) / 2) + 1e-30
        forward, backward = (_carried(likelihood[::way], kernel)[::way] for way in (1, -1))
        belief = forward * likelihood * backward + 1e-300
        belief /= belief.sum(axis=1, keepdims=True)
        mean = belief @ yaws
        return mean, np.sum(belief * (yaws - mean[:, None]) ** 2, axis=1)

    (mean, variance), (high, _), (low, _) = (solved(way * wander) for way in (0, 1, -1))
    return mean, np.sqrt(variance + ((high - mean) ** 2 + (low - mean) ** 2) / 2)


def _carried(likelihood: Floats, kernel: Floats) -> Floats:
    """What the epochs before each one say of its yaw."""
    before = np.ones_like(likelihood)
    for epoch in range(1, len(likelihood)):
        belief = kernel @ (before[epoch - 1] * likelihood[epoch - 1])
        before[epoch] = belief / belief.sum()
    return before
