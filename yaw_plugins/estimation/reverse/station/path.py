"""The yaw through a turn from one station's phase, with no law.

Wind-up and the antenna's offset can cancel, so one phase may fit several yaws. Only the path tells
them apart: it leaves nominal yaw, comes back to it, and does not jump. The yaw is therefore taken
as a random walk on a grid, and is smoothed by a forward and a backward pass.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ....base.arrays import Flags, Floats

_GRID = np.radians(np.arange(-270.0, 270.0, 2.0))
# The walk's step is 30 s at the fastest rate of any GNSS satellite, which is 0.25 deg/s.
_STEP_SIGMA = math.radians(7.5)
# Before and after the turn, the yaw is held this close to nominal.
_FLANK_SIGMA = _STEP_SIGMA / 4
# So many epochs share one error of multipath and of the clock.
_CORRELATED_EPOCHS = 6


class YawPath(NamedTuple):
    """The unwrapped yaw and its error at each epoch, in radians."""

    yaw: Floats
    sigma: Floats


class _ClockParabola(NamedTuple):
    """The satellite's clock in metres at each epoch, as the flanks of a turn give it.

    `whole_turns` is how much further than nominal yaw the satellite has turned in the end.
    """

    metres: Floats
    flank_rms: float
    whole_turns: int


def yaw_path(
    changes: Floats,
    inside: Flags,
    nominal_yaw: Floats,
    phase_of: Callable[[Floats], Floats],
    cycle_m: float,
    clock_sigma: Floats,
) -> YawPath:
    """The mean path of the yaw through N epochs, of which those `inside` may hold a turn.

    changes:     the N - 1 changes of the phase, in metres, that the unwrapped `nominal_yaw` leaves
    phase_of:    gives the metres (N, M) that each of M yaws would leave
    clock_sigma: how far the clock may lie from its parabola at each epoch, in metres
    """
    phase = np.append(0, np.cumsum(changes))
    is_after = np.arange(inside.size) > np.flatnonzero(inside)[-1]

    def parabola(whole_turns: int) -> _ClockParabola:
        epochs = np.arange(inside.size)
        unwound = phase + cycle_m * whole_turns * is_after
        coefficients = np.polyfit(epochs[~inside], unwound[~inside], 2)
        metres = np.polyval(coefficients, epochs).astype(float)
        return _ClockParabola(metres, float(np.std((unwound - metres)[~inside])), whole_turns)

    # A satellite that turns against nominal yaw leaves a whole cycle between the flanks.
    clock = min(map(parabola, (0, 1, -1)), key=lambda each: each.flank_rms)
    flank_yaw = nominal_yaw + math.tau * clock.whole_turns * is_after
    yaws = _GRID + (flank_yaw[0] + flank_yaw[-1]) / 2
    misfits = (phase - clock.metres)[:, None] - phase_of(yaws)
    phase_sigma = clock.flank_rms * math.sqrt(_CORRELATED_EPOCHS)
    from_flank = (yaws - flank_yaw[:, None]) / _FLANK_SIGMA

    def path_with(clock_error: Floats) -> YawPath:
        from_phase = (misfits + clock_error[:, None]) / phase_sigma
        sigmas = np.where(inside[:, None], from_phase, from_flank)
        return _smoothed(yaws, np.exp(-(sigmas**2) / 2) + 1e-30)

    # An error of the clock moves the whole path, which the smoother's own error does not cover.
    path = path_with(np.zeros(inside.size))
    high, low = path_with(clock_sigma).yaw, path_with(-clock_sigma).yaw
    from_clock = ((high - path.yaw) ** 2 + (low - path.yaw) ** 2) / 2
    return YawPath(path.yaw, np.sqrt(path.sigma**2 + from_clock))


def _smoothed(yaws: Floats, likelihood: Floats) -> YawPath:
    """The mean and the spread of the yaw, given the `likelihood` (N, M) of each of M `yaws`."""
    transition = np.exp(-(((yaws[:, None] - yaws) / _STEP_SIGMA) ** 2) / 2)
    from_earlier = _predicted(likelihood, transition)
    from_later = _predicted(likelihood[::-1], transition)[::-1]
    probability = from_earlier * likelihood * from_later + 1e-300
    probability /= probability.sum(axis=1, keepdims=True)
    mean = probability @ yaws
    return YawPath(mean, np.sqrt(np.sum(probability * (yaws - mean[:, None]) ** 2, axis=1)))


def _predicted(likelihood: Floats, transition: Floats) -> Floats:
    """The probability of each yaw at each epoch, given only the epochs before it."""
    predicted = np.ones_like(likelihood)
    for epoch in range(1, len(likelihood)):
        stepped = transition @ (predicted[epoch - 1] * likelihood[epoch - 1])
        predicted[epoch] = stepped / stepped.sum()
    return predicted
