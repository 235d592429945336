"""Each satellite on the grid of epochs: its orbit to centimetres, its clock, its nominal axes."""

from dataclasses import dataclass

import numpy as np

from ....base.arrays import Flags, Floats
from ....geometry.arc import Arc
from ....geometry.constants import EARTH_GM, EARTH_ROTATION
from ....geometry.frames import without_earth_rotation
from ....geometry.vectors import norm, turn_axes
from ....host.solution import Solution
from ....signals.frequencies import Carrier
from ....signals.link import Signal
from ....signals.terms import CombinedAntenna, combined_antenna
from .. import windows

_POINTS = 10
# The clock only dates the observations, for which a microsecond is enough.
_LONGEST_CLOCK_GAP = 2 * 3600.0
# Closer to the axis than this, no yaw moves a range by more than a centimetre.
_HARMLESS_ARM = 0.02


@dataclass(frozen=True)
class Transmitter:
    """A row for each epoch of the grid. Vectors are (N, 3) in Earth-fixed axes, and the velocity
    and the acceleration are inertial. `level` are the body axes at zero yaw."""

    sat: str
    svn: str
    usable: Flags
    position: Floats
    velocity: Floats
    acceleration: Floats
    clock: Floats
    level: Floats
    nominal: Floats
    antenna: CombinedAntenna
    carriers: tuple[Carrier, ...]
    may_turn: Flags
    quiet: Flags


def precise_states(arc: Arc, seconds: Floats) -> tuple[Floats, Floats]:
    """Position and inertial velocity (3, N), by a ten-point polynomial in axes that do not turn."""
    first = np.clip(arc.seconds.searchsorted(seconds) - _POINTS // 2, 0, arc.seconds.size - _POINTS)
    nodes = first + np.arange(_POINTS)[:, None]
    still = without_earth_rotation(arc.position, arc.seconds - arc.start)[:, nodes]
    times = arc.seconds[nodes]

    def at(shift: float) -> Floats:
        weights = np.ones_like(times)
        for other in range(_POINTS):
            spans = times - times[other]
            spans[other] = 1.0
            factors = (seconds + shift - times[other]) / spans
            factors[other] = 1.0
            weights *= factors
        return np.asarray(np.einsum("wn,cwn->cn", weights, still))

    states = turn_axes(
        np.array([at(0.0), at(0.5) - at(-0.5)]), EARTH_ROTATION * (seconds - arc.start)
    )
    return states[0], states[1]


def transmitter_of(attitude: Solution, pair: tuple[str, str]) -> Transmitter | None:
    """Only the geometry and the antenna of `attitude` are used, never its yaw. None means that
    the satellite cannot serve: it has no clock or no known antenna, or it never steers."""
    solution, trajectory = attitude, attitude.trajectory
    seconds, signal = solution.seconds, Signal(attitude, pair)
    segment = max(solution.segments, key=lambda each: each.seconds.size)
    craft, (clock_times, clocks) = segment.model.spacecraft, trajectory.clock
    if clock_times.size == 0 or not craft.block or craft.block.endswith("G"):
        return None
    antenna = signal.antenna(segment)
    if not all(part.known or part.is_median for _, part in antenna.parts):
        return None
    position, velocity = np.full((2, 3, seconds.size), np.nan)
    for arc in (arc for arc in trajectory.arcs if arc.seconds.size >= _POINTS):
        own = (seconds >= arc.start) & (seconds <= arc.end)
        position[:, own], velocity[:, own] = precise_states(arc, seconds[own])
    after = np.minimum(clock_times.searchsorted(seconds), clock_times.size - 1)
    gap = clock_times[after] - clock_times[np.maximum(after - 1, 0)]
    dated = (np.abs(clock_times[after] - seconds) <= _LONGEST_CLOCK_GAP) & (
        gap <= _LONGEST_CLOCK_GAP
    )
    turns = np.hypot(*antenna.offset[0, :2]) > _HARMLESS_ARM
    # The pattern of a single epoch serves all rows, as the antenna is the same all day.
    middle = segment.seconds.size // 2
    one = combined_antenna(
        segment.model, segment.geometry[middle : middle + 1], signal.carriers(segment)
    )
    return Transmitter(
        attitude.sat,
        craft.svn,
        np.isfinite(position[0]) & dated & (attitude.svn == craft.svn),
        position.T,
        velocity.T,
        (-EARTH_GM * position / norm(position) ** 3).T,
        np.interp(seconds, clock_times, clocks),
        solution.level_axes,
        solution.gathered(lambda s: s.geometry.axes(s.geometry.sun_yaw)),
        one,
        signal.carriers(segment),
        turns & solution.gathered(lambda s: windows.may_turn(craft.block, s.geometry)),
        turns & solution.gathered(lambda s: windows.is_quiet(craft.block, s.geometry)),
    )
