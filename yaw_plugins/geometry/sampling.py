"""Numerics of sampled positions: their spacing, their noise, their breaks and their velocities."""

from itertools import pairwise

import numpy as np

from ..base.arrays import Flags, Floats
from . import gravity
from .constants import EARTH_GM, EARTH_J2, EARTH_RADIUS, EARTH_ROTATION
from .frames import without_earth_rotation
from .vectors import norm, turn_axes

GAP_IN_INTERVALS = 1.5
FEWEST_POSITIONS = 4
_STENCIL = 9
_MOST_UNEVEN = 4.0
# Radians of orbit in a step, under which a whole stencil needs no check.
_DENSE_SWEEP = 0.2
# As a share of the speed. Forces beyond the Earth's flattening stay under this.
_LEAST_REFUTED = 2e-5
# Bounds on what is not a break: the Moon and Sun at geostationary height, with room to spare,
# and the step between two days of a product.
THIRD_BODY_ACCELERATION = 3e-5
POSITION_NOISE = 50.0
# Three positions give a second difference with sqrt(6) times their noise; this allows 7 sigma.
NOISE_ROOM = 17.0
_DENSE_INTERVAL = 60.0
_LARGEST_NOISE = 300.0
# Noise over the interval, in m/s, above which differentiating would cost over 0.005 deg.
_NOISY_SPEED = 0.01
_SMOOTHING_SPAN = 120.0


def runs(cut_after: Flags) -> list[slice]:
    """The stretches of N samples left by N - 1 flags that each cut after one sample."""
    edges = [0, *(np.flatnonzero(cut_after) + 1).tolist(), cut_after.size + 1]
    return [slice(first, last) for first, last in pairwise(edges)]


def local_spacing(steps: Floats) -> Floats:
    """For each step, the spacing of the records around it. Three long steps in a row are a
    spacing of their own, and fewer are gaps."""
    if steps.size < 3:
        return np.full(steps.size, steps.min(initial=np.inf))
    shortest = np.pad(np.minimum.reduce([steps[:-2], steps[1:-1], steps[2:]]), 2)
    return np.asarray(np.maximum.reduce([shortest[:-2], shortest[1:-1], shortest[2:]]))


def breaks(seconds: Floats, position: Floats, noise: float = 0.0) -> Flags:
    """The intervals over which the motion is not free flight: a thrust, a jump or a wrong record.

    Numerov's relation ties three positions to their gravity. What is left of it must be
    explained by the Earth's flattening, the Moon and Sun, noise, or the relation's own order.
    """
    before, after = np.diff(seconds)[:-1], np.diff(seconds)[1:]
    inertial = without_earth_rotation(position, seconds - seconds[0])
    radius = norm(inertial)
    attraction = gravity.central(inertial)
    span, product = before + after, before * after
    curvature = after * inertial[:, :-2] - span * inertial[:, 1:-1] + before * inertial[:, 2:]
    expected = (
        after * (before**2 + product - after**2) * attraction[:, :-2]
        + span * (span**2 + product) * attraction[:, 1:-1]
        + before * (after**2 + product - before**2) * attraction[:, 2:]
    ) / 12
    central = EARTH_GM / radius[1:-1] ** 2
    flattening = 6 * EARTH_J2 * (EARTH_RADIUS / radius[1:-1]) ** 2 * central
    swept = np.sqrt(central / radius[1:-1]) * np.maximum(before, after)
    truncation = central * (0.1 * swept**4 + 0.1 * swept**3 * (np.abs(after - before) > 1))
    allowed = (flattening + truncation + THIRD_BODY_ACCELERATION) * product
    allowed += max(POSITION_NOISE, NOISE_ROOM * noise)
    odd = np.pad(norm(curvature - expected) > allowed * span / 2, 1)
    # A break between two samples upsets both. One upset sample alone is itself the fault.
    alone = odd & ~np.roll(odd, 1) & ~np.roll(odd, -1)
    return np.asarray((odd[:-1] & odd[1:]) | alone[:-1] | alone[1:])


def velocities(seconds: Floats, position: Floats) -> Floats:
    """Inertial velocity at each sample, from the polynomial through its nearest neighbours."""
    count = seconds.size
    width = min(_STENCIL, count)
    sample = np.arange(count)
    first = np.clip(sample - width // 2, 0, count - width)
    neighbours = first + np.arange(width)[:, None]
    offsets = seconds[neighbours] - seconds
    products = np.ones_like(offsets)
    for row in range(width):
        differences = offsets - offsets[row]
        differences[row] = 1.0
        products *= differences
    # Barycentric differentiation. Each sample's own term is zero, as differences are summed.
    weights = -products[sample - first, sample] / (products * np.where(offsets == 0, 1.0, offsets))
    elapsed = seconds - seconds[0]
    inertial = without_earth_rotation(position, elapsed)
    slope = np.einsum("wn,cwn->cn", weights, inertial[:, neighbours] - inertial[:, None])
    steps = np.diff(offsets, axis=0)
    longest = steps.max(axis=0)
    uneven = longest > _MOST_UNEVEN * steps.min(axis=0)
    sweep = longest * np.sqrt(EARTH_GM / norm(position).min() ** 3)
    if uneven.any() or count < _STENCIL or sweep.max() > _DENSE_SWEEP:
        by_gravity = _by_gravity(seconds, inertial)
        # Few or sparse samples mislead a polynomial, most at its ends. Gravity then refutes it.
        refuted = norm(slope - by_gravity) > (sweep**4 / 200 + _LEAST_REFUTED) * norm(by_gravity)
        slope = np.where(uneven | refuted, by_gravity, slope)
    return turn_axes(slope, EARTH_ROTATION * elapsed)


def _by_gravity(seconds: Floats, inertial: Floats) -> Floats:
    """Velocities from each step and the gravity along it. Where the spacing changes much, a
    polynomial would enlarge the rounding of the close samples a millionfold."""
    steps = np.diff(seconds)
    chord = np.diff(inertial) / steps
    first, last = gravity.total(inertial[:, :-1]), gravity.total(inertial[:, 1:])
    sag = (first + last) * steps**2 / 16
    middle = gravity.total((inertial[:, :-1] + inertial[:, 1:]) / 2 - sag)
    leaving, arriving = (
        chord - steps * (first + 2 * middle) / 6,
        chord + steps * (last + 2 * middle) / 6,
    )
    # The longer step is the better one, since rounding weighs less in it.
    ahead = np.append(steps, 0) >= np.append(0, steps)
    return np.where(ahead, np.pad(leaving, ((0, 0), (0, 1))), np.pad(arriving, ((0, 0), (1, 0))))


def stray_share(seconds: Floats, position: Floats) -> float:
    """The share of dense samples that fail free flight once they are thinned, as they do in a
    wrong frame. From one second to the next that hides in the noise."""
    step = min(_SMOOTHING_SPAN, np.ptp(seconds) / 3)
    kept = np.unique(seconds.searchsorted(np.arange(seconds[0], seconds[-1] + 1e-3, step) - 1e-3))
    if kept.size < FEWEST_POSITIONS or kept.size == seconds.size:
        return 0.0
    # The first and the last interval have a neighbour on one side only, and cannot be judged.
    return float(breaks(seconds[kept], position[:, kept])[1:-1].mean())


def noise_of(seconds: Floats, position: Floats) -> float:
    """The standard deviation in metres of a noisy solution, such as an on-board one; else zero.

    Sixth differences of dense samples hold nothing but noise, sqrt(924) times enlarged.
    """
    steps = np.diff(seconds)
    if steps.size < _STENCIL or np.median(steps) > _DENSE_INTERVAL:
        return 0.0
    even = np.convolve(np.abs(np.diff(steps)), np.ones(5), "valid") < 1e-5
    if not even.any():
        return 0.0
    noise = 1.4826 * float(np.median(np.abs(np.diff(position, 6)[:, even]))) / 924**0.5
    return noise if _NOISY_SPEED * np.median(steps) < noise < _LARGEST_NOISE else 0.0


def smoothed(seconds: Floats, position: Floats) -> tuple[Floats, Floats]:
    """Position and inertial velocity from noisy positions.

    Gravity hardly depends on the noise, so it is integrated twice and taken out. What is left is
    nearly a straight line, which is fitted over a moving window.
    """
    from scipy.interpolate import CubicSpline
    from scipy.signal import savgol_filter

    elapsed = seconds - seconds[0]
    inertial = without_earth_rotation(position, elapsed)
    acceleration = gravity.total(inertial)
    fallen = CubicSpline(elapsed, acceleration, axis=1).antiderivative(2)
    even, step = np.linspace(0, elapsed[-1], seconds.size, retstep=True)
    rest = [np.interp(even, elapsed, row) for row in inertial - fallen(elapsed)]
    window = min(max(int(_SMOOTHING_SPAN / step) | 1, _STENCIL), (seconds.size - 1) | 1)
    states = []
    for order in (0, 1):
        fitted = savgol_filter(rest, window, 1, deriv=order, delta=step)
        state = fallen(elapsed, order) + [np.interp(elapsed, even, row) for row in fitted]
        states.append(turn_axes(state, EARTH_ROTATION * elapsed))
    return states[0], states[1]
