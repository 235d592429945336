"""What no yaw could have done to a clock: jumps, and steps that do not last."""

from itertools import product

import numpy as np

from ...base.arrays import Flags, Floats
from .windows import JUMP, Window

# Seconds to either side of a turn. A jump in them spoils the turn, and a step must outlast them.
MARGIN = 1200.0
# Seconds by which a producer's turn may be early or late.
_MISTIMING = 150.0
_FEWEST_FOR_A_RATE = 3


def jumps_in(window: Window) -> Flags:
    """Which of the window's changes are too large, or too sudden, for any yaw."""
    turn = window.turn
    limit = JUMP * window.noise
    shapes, misfits = [], []
    for name, cycles in product(turn.yaws, (0, 1, -1)):
        shapes.append(turn.shape(name, cycles))
        misfits.append(window.misfit(shapes[-1]))
        if np.abs(misfits[-1]).max() < limit:
            return window.jumped
    reach = np.abs([window.sampled(shape) for shape in shapes]).max(axis=0)
    steps = int(np.ceil(_MISTIMING / np.diff(window.seconds[:2])[0]))
    reach = np.max([_shifted(reach, by) for by in range(-steps, steps + 1)], axis=0)
    too_large = np.abs(window.misfit(np.zeros(turn.seconds.size))) > limit + reach
    # The yaw of a producer whose law is no candidate misfits in a run of changes of one sign.
    best = min(misfits, key=lambda each: float(each @ each))
    beside = np.maximum(*(np.sign(best) * _shifted(best, by) for by in (1, -1)))
    too_sudden = (np.abs(best) > limit) & (np.abs(best) > 2 * beside)
    return np.asarray(window.jumped | too_large | too_sudden)


def _shifted(values: Floats, by: int) -> Floats:
    padded = np.pad(values, abs(by))
    return padded[abs(by) + by : abs(by) + by + values.size]


def step_lasts(window: Window, cycles: int) -> bool:
    """Whether the clock comes out of the turn at a new level, and stays there."""
    turn, starts = window.turn, window.seconds[:-1]
    outside = window.used & ~window.inside
    before, after = outside & (starts < turn.start), outside & (starts > turn.start)
    is_framed = min(before.sum(), after.sum()) >= _FEWEST_FOR_A_RATE
    if not is_framed or window.seconds[-1] < turn.end + MARGIN:
        return False
    if window.jumped[starts > turn.start].any():
        return False
    changes = window.changes / turn.cycle
    rate_before, rate_after = changes[before].mean(), changes[after].mean()
    # A clock that bends passes for a step in the fit, but not between its two rates.
    step = np.sum(changes[window.inside] - (rate_before + rate_after) / 2)
    # A dip comes back to where the clock was heading.
    levels = np.cumsum((changes - rate_before) * (window.inside | after))[after]
    return bool(abs(step - cycles) < 0.5 and levels.mean() * cycles > 0.5)
