"""Each satellite on the grid of epochs: its orbit to centimetres, its clock, its nominal axes."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ....base.arrays import Flags, Floats
from ....catalogue.block_traits import is_geostationary
from ....geometry.precise import POINTS, precise_states
from ....host.solution import Solution
from ....signals.frequencies import Carrier
from ....signals.link import Signal
from ....signals.terms import CombinedAntenna, combined_antenna
from .. import windows
from .ranges import Motion, motion_of

# The clock only dates the observations, for which a microsecond is enough.
_LONGEST_CLOCK_GAP_S = 2 * 3600.0
# With its antenna closer to the axis than this, no yaw moves a range by more than a centimetre.
_HARMLESS_ARM_M = 0.02


@dataclass(frozen=True)
class Transmitter:
    """What the network needs of one satellite, at each of the N epochs of the grid.

    Attributes
    ----------
    usable : ndarray of bool (N,)
        The orbit is precise, the PRN is this spacecraft's, and any clock that is needed is known.
    dated, clock : ndarray (N,)
        Where the clock is known, and its offset in seconds.
    level, nominal : ndarray (N, 3, 3)
        The body axes at zero yaw and at nominal yaw.
    near_turn : ndarray of bool (N,)
        The geometry allows a turn, whatever the law.
    may_turn, quiet : ndarray of bool (N,)
        As `near_turn`, and the windows of surely nominal flight that calibrate the errors. Both
        are false if the antenna is on the yaw axis.
    """

    sat: str
    block: str
    usable: Flags
    dated: Flags
    clock: Floats
    motion: Motion
    level: Floats
    nominal: Floats
    antenna: CombinedAntenna
    carriers: tuple[Carrier, ...]
    near_turn: Flags
    may_turn: Flags
    quiet: Flags


class ObservedSky(NamedTuple):
    """The GPS seconds of the grid, the satellites on it, and each one's pair of bands."""

    grid: Floats
    satellites: list[Transmitter]
    pairs: dict[str, tuple[str, str]]


def transmitter_of(
    solution: Solution, pair: tuple[str, str], needs_clock: bool
) -> Transmitter | None:
    """Only the geometry and the antenna of `solution` are used, never its yaw.

    None means that the satellite cannot serve: it has no clock or no known antenna, or it is
    geostationary and so never steers.
    """
    signal = Signal(solution, pair)
    segment = max(solution.segments, key=lambda each: each.seconds.size)
    craft = segment.model.spacecraft
    clock_times, clocks = solution.trajectory.clock
    if (needs_clock and clock_times.size == 0) or not craft.block or is_geostationary(craft.block):
        return None
    antenna = signal.antenna(segment)
    if not all(part.known or part.is_median for _, part in antenna.parts):
        return None

    motion = _precise_motion(solution)
    dated, clock = _clock_at(solution.seconds, clock_times, clocks)
    usable = np.isfinite(motion.position[0]) & (solution.svn == craft.svn)
    if needs_clock:
        usable &= dated
    yaw_shows = np.hypot(*antenna.offset[0, :2]) > _HARMLESS_ARM_M
    near_turn = solution.gathered(lambda each: windows.may_turn(craft.block, each.geometry))
    quiet = solution.gathered(lambda each: windows.is_quiet(craft.block, each.geometry))
    # The antenna is the same all day, so that of a single epoch serves every observation.
    middle = segment.seconds.size // 2
    carriers = signal.carriers(segment)
    return Transmitter(
        sat=solution.sat,
        block=craft.block,
        usable=usable,
        dated=dated,
        clock=clock,
        motion=motion,
        level=solution.level_axes,
        nominal=solution.gathered(lambda each: each.geometry.axes(each.geometry.sun_yaw)),
        antenna=combined_antenna(segment.model, segment.geometry[middle : middle + 1], carriers),
        carriers=carriers,
        near_turn=near_turn,
        may_turn=yaw_shows & near_turn,
        quiet=yaw_shows & quiet,
    )


def _precise_motion(solution: Solution) -> Motion:
    """It is NaN outside the orbit's records, where no polynomial is good to centimetres."""
    seconds = solution.seconds
    position, velocity = np.full((2, 3, seconds.size), np.nan)
    for arc in solution.trajectory.arcs:
        if arc.seconds.size >= POINTS:
            inside = (seconds >= arc.start) & (seconds <= arc.end)
            position[:, inside], velocity[:, inside] = precise_states(arc, seconds[inside])
    return motion_of(position, velocity)


def _clock_at(seconds: Floats, times: Floats, clocks: Floats) -> tuple[Flags, Floats]:
    """Where the records are near enough to give the clock, and its linear interpolation."""
    if times.size == 0:
        return np.zeros(seconds.size, bool), np.zeros(seconds.size)
    after = np.minimum(times.searchsorted(seconds), times.size - 1)
    before = np.maximum(after - 1, 0)
    gap = np.maximum(times[after] - times[before], np.abs(times[after] - seconds))
    return gap <= _LONGEST_CLOCK_GAP_S, np.interp(seconds, times, clocks)
