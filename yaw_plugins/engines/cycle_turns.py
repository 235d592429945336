"""The turns that end a whole cycle from nominal yaw, or that may do so.

Clocks that were made with nominal yaw hold that cycle already, and those made with the model do
not. So across such a turn no correction is right for both.
"""

import math
from typing import NamedTuple

import numpy as np

from ..base.arrays import Flags, Floats
from ..errors import YawError, warn
from ..geometry.sampling import runs
from ..geometry.time import iso
from ..geometry.trajectory import Trajectory
from ..host.routing import Router
from ..signals.link import WINDUP_STEP
from .whole_turns import FAR_FROM_NOMINAL, NEW_ARC, NominalYaw, YawSamples, sample_yaw

WHOLE_CYCLES = ("flag", "keep")
# Seconds. Anything longer is a mode, in which the phase cannot be given up.
LONGEST_TURN = 3 * 3600.0
# Turns of yaw. The bias of a Sun sensor stays within this, away from noon and midnight.
_AT_NOMINAL = 0.03


class CycleTurn(NamedTuple):
    """A turn that leaves a whole cycle or may leave one, from `start` to `end` in GPS seconds."""

    start: float
    end: float


def cycle_turns(
    router: Router, trajectory: Trajectory, span: tuple[float, float], nominal_yaw: NominalYaw
) -> list[CycleTurn]:
    """Solve a satellite around a span of GPS seconds, and find its cycle turns."""
    first, last = span
    samples = sample_yaw(router, trajectory, first - LONGEST_TURN, last + LONGEST_TURN, nominal_yaw)
    return _find_cycle_turns(samples)


def cycle_turns_of_arcs(samples: YawSamples, seconds: Floats) -> list[CycleTurn]:
    """The cycle turns around each unbroken arc of the observations at these sorted times."""
    turns = []
    for arc in runs(np.diff(seconds) > NEW_ARC):
        first = (seconds[arc][0] - NEW_ARC - LONGEST_TURN) // WINDUP_STEP * WINDUP_STEP
        turns += _find_cycle_turns(samples.between(first, seconds[arc][-1] + LONGEST_TURN))
    return turns


def _find_cycle_turns(samples: YawSamples) -> list[CycleTurn]:
    """Compare the count of whole turns from one settled epoch to the next."""
    in_turn = _short_runs(samples.regime != "nominal")
    is_orbit_normal = samples.regime == "orbit_normal"
    doubted = samples.doubted & ~is_orbit_normal
    found = set()
    # The engine has its own nominal yaw, and the producers of clocks use that of the true Sun.
    for nominal in (samples.nominal, samples.sun_yaw):
        ahead = (np.unwrap(samples.model) - np.unwrap(nominal)) / math.tau
        apart = np.abs(ahead - np.rint(ahead))
        # Orbit-normal yaw stays within half a turn of nominal until beta changes sign.
        settled = np.flatnonzero((~in_turn & (apart < _AT_NOMINAL)) | is_orbit_normal)
        starts, ends = samples.seconds[settled[:-1]], samples.seconds[settled[1:]]
        is_turn = ends - starts <= LONGEST_TURN
        leaves = np.diff(np.rint(ahead[settled])) != 0
        may_leave = np.diff(np.cumsum(doubted & (apart > FAR_FROM_NOMINAL))[settled]) > 0
        for step in np.flatnonzero(leaves | (may_leave & is_turn)):
            found.add(CycleTurn(starts[step] if is_turn[step] else ends[step], ends[step]))
    return sorted(found)


def _short_runs(flags: Flags) -> Flags:
    """The flags, without the runs that are too long to be turns."""
    short = flags.copy()
    for run in runs(flags[1:] != flags[:-1]):
        short[run] &= (run.stop - run.start) * WINDUP_STEP <= LONGEST_TURN
    return short


class CycleTurnFlags:
    """The flags for the cycle turns in one file of observations, and the warning about them."""

    def __init__(self, whole_cycles: str) -> None:
        if whole_cycles not in WHOLE_CYCLES:
            raise YawError(f"whole_cycles must be flag or keep, not {whole_cycles!r}")
        self._is_flagging = whole_cycles == "flag"
        self._first_in_turn: dict[str, float] = {}

    def slips(self, sat: str, seconds: Floats, before: float, turns: list[CycleTurn]) -> Flags:
        """The epochs to flag: those in one of the turns, and the first one after it.

        `before` is the time of the observation that precedes the `seconds`.
        """
        previous = np.append(before, seconds[:-1])
        inside = np.zeros(seconds.size, bool)
        for turn in turns:
            carries_on = (previous < turn.end) & (seconds - previous <= NEW_ARC)
            inside |= (seconds > turn.start) & ((seconds < turn.end) | carries_on)
        if inside.any():
            self._first_in_turn.setdefault(sat, seconds[inside][0])
        return inside & self._is_flagging

    def tell(self) -> None:
        if not self._first_in_turn:
            return
        turns = (f"{sat} from {iso(first)[:16]}" for sat, first in self._first_in_turn.items())
        remedy = "the phases are kept, which is right only for clocks made with this attitude"
        if self._is_flagging:
            remedy = (
                "slips are flagged through such turns, which is no worse than dropping them; if "
                "yours were made with the model, give --whole-cycles keep"
            )
        warn(
            f"a turn leaves a whole cycle, or may leave one ({', '.join(turns)}), so the result "
            f"depends on how the clocks were made: {remedy}"
        )
