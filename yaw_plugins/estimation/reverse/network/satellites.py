"""Each satellite on the grid of epochs: its orbit to centimetres, its clock, its nominal axes."""

from dataclasses import dataclass

import numpy as np

from ....base.arrays import Flags, Floats
from ....geometry.constants import EARTH_GM
from ....geometry.precise import POINTS, precise_states
from ....geometry.vectors import norm
from ....host.solution import Solution
from ....signals.frequencies import Carrier
from ....signals.link import Signal
from ....signals.terms import CombinedAntenna, combined_antenna
from .. import windows

# The clock only dates the observations, for which a microsecond is enough.
_LONGEST_CLOCK_GAP = 2 * 3600.0
# Closer to the axis than this, no yaw moves a range by more than a centimetre.
_HARMLESS_ARM = 0.02


@dataclass(frozen=True)
class Transmitter:
    """A row for each epoch of the grid. Vectors are (N, 3) in Earth-fixed axes, and the velocity
    and the acceleration are inertial. `level` are the body axes at zero yaw. The `clock` is
    known only at the `dated` epochs. `may_turn` is `near_turn` for an antenna that yaw moves."""

    sat: str
    svn: str
    block: str
    usable: Flags
    dated: Flags
    position: Floats
    velocity: Floats
    acceleration: Floats
    clock: Floats
    level: Floats
    nominal: Floats
    antenna: CombinedAntenna
    carriers: tuple[Carrier, ...]
    near_turn: Flags
    may_turn: Flags
    quiet: Flags


def _clock_at(seconds: Floats, times: Floats, clocks: Floats) -> tuple[Flags, Floats]:
    if times.size == 0:
        return np.zeros(seconds.size, bool), np.zeros(seconds.size)
    after = np.minimum(times.searchsorted(seconds), times.size - 1)
    gap = np.maximum(times[after] - times[np.maximum(after - 1, 0)], np.abs(times[after] - seconds))
    return gap <= _LONGEST_CLOCK_GAP, np.interp(seconds, times, clocks)


def transmitter_of(
    attitude: Solution, pair: tuple[str, str], needs_clock: bool = True
) -> Transmitter | None:
    """Only the geometry and the antenna of `attitude` are used, never its yaw. None means that
    the satellite cannot serve: it has no clock or no known antenna, or it never steers."""
    solution, trajectory = attitude, attitude.trajectory
    seconds, signal = solution.seconds, Signal(attitude, pair)
    segment = max(solution.segments, key=lambda each: each.seconds.size)
    craft, (clock_times, clocks) = segment.model.spacecraft, trajectory.clock
    if (needs_clock and clock_times.size == 0) or not craft.block or craft.block.endswith("G"):
        return None
    antenna = signal.antenna(segment)
    if not all(part.known or part.is_median for _, part in antenna.parts):
        return None
    position, velocity = np.full((2, 3, seconds.size), np.nan)
    for arc in (arc for arc in trajectory.arcs if arc.seconds.size >= POINTS):
        own = (seconds >= arc.start) & (seconds <= arc.end)
        position[:, own], velocity[:, own] = precise_states(arc, seconds[own])
    dated, clock = _clock_at(seconds, clock_times, clocks)
    turns = np.hypot(*antenna.offset[0, :2]) > _HARMLESS_ARM
    near_turn = solution.gathered(lambda s: windows.may_turn(craft.block, s.geometry))
    # The pattern of a single epoch serves all rows, as the antenna is the same all day.
    middle = segment.seconds.size // 2
    one = combined_antenna(
        segment.model, segment.geometry[middle : middle + 1], signal.carriers(segment)
    )
    return Transmitter(
        attitude.sat,
        craft.svn,
        craft.block,
        np.isfinite(position[0]) & (dated | (not needs_clock)) & (attitude.svn == craft.svn),
        dated,
        position.T,
        velocity.T,
        (-EARTH_GM * position / norm(position) ** 3).T,
        clock,
        solution.level_axes,
        solution.gathered(lambda s: s.geometry.axes(s.geometry.sun_yaw)),
        one,
        signal.carriers(segment),
        near_turn,
        turns & near_turn,
        turns & solution.gathered(lambda s: windows.is_quiet(craft.block, s.geometry)),
    )
