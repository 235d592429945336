"""The turns that end a whole cycle from nominal yaw, or that may do so.

Clocks that were made with nominal yaw hold that cycle already, and those made with the model do
not. So across such a turn no correction is right for both.
"""

import math
from typing import NamedTuple

import numpy as np

from ..base.arrays import Flags
from ..errors import YawError, warn
from ..geometry.sampling import runs
from ..geometry.time import iso
from ..geometry.trajectory import Trajectory
from ..host.routing import Router
from ..host.solution import Solution
from ..signals.link import WINDUP_STEP
from .whole_turns import FAR_FROM_NOMINAL, NEW_ARC, NominalYaw, flown_yaw

WHOLE_CYCLES = ("flag", "keep")
# Seconds. Anything longer is a mode, in which the phase cannot be given up.
_LONGEST_TURN = 3 * 3600.0
# Turns of yaw. The bias of a Sun sensor stays within this, away from noon and midnight.
_AT_NOMINAL = 0.03


class CycleTurn(NamedTuple):
    """In GPS seconds."""

    start: float
    end: float


def cycle_turns(
    router: Router, trajectory: Trajectory, span: tuple[float, float], nominal_yaw: NominalYaw
) -> list[CycleTurn]:
    """Against the engine's nominal yaw, and against that of the true Sun, which producers use."""
    first, last = span[0] - _LONGEST_TURN, span[1] + _LONGEST_TURN
    grid = WINDUP_STEP * np.arange(first // WINDUP_STEP, last // WINDUP_STEP + 1)
    solution = Solution(router.quiet, trajectory, grid)
    model, in_turn = solution.gathered(flown_yaw), _short_runs(solution.regime != "nominal")
    is_orbit_normal = solution.regime == "orbit_normal"
    doubted = solution.gathered(lambda segment: segment.doubted) & ~is_orbit_normal
    found = set()
    for nominal in (solution.gathered(nominal_yaw), solution.sun_yaw):
        ahead = (np.unwrap(model) - np.unwrap(nominal)) / math.tau
        apart = np.abs(ahead - np.rint(ahead))
        # Orbit-normal yaw stays within half a turn of nominal until beta changes sign.
        settled = np.flatnonzero((~in_turn & (apart < _AT_NOMINAL)) | is_orbit_normal)
        starts, ends = grid[settled[:-1]], grid[settled[1:]]
        is_turn = ends - starts <= _LONGEST_TURN
        leaves = np.diff(np.rint(ahead[settled])) != 0
        may_leave = np.diff(np.cumsum(doubted & (apart > FAR_FROM_NOMINAL))[settled]) > 0
        for step in np.flatnonzero(leaves | (may_leave & is_turn)):
            found.add(CycleTurn(starts[step] if is_turn[step] else ends[step], ends[step]))
    return sorted(found)


def _short_runs(flags: Flags) -> Flags:
    short = flags.copy()
    for run in runs(flags[1:] != flags[:-1]):
        short[run] &= (run.stop - run.start) * WINDUP_STEP <= _LONGEST_TURN
    return short


class CycleTurnFlags:
    """Follows the observations of one file, a piece at a time. `tell` reports on the whole."""

    def __init__(self, router: Router, whole_cycles: str) -> None:
        if whole_cycles not in WHOLE_CYCLES:
            raise YawError(f"whole_cycles must be flag or keep, not {whole_cycles!r}")
        self._router, self._is_flagging = router, whole_cycles == "flag"
        self._first_seen: dict[str, float] = {}

    def slips(self, attitude: Solution, before: float, nominal_yaw: NominalYaw) -> Flags:
        """The epochs to flag: those in such a turn, and the first one after it. `before` is the
        time of the satellite's last observation."""
        seconds, inside = attitude.seconds, np.zeros(len(attitude), bool)
        previous = np.append(before, seconds[:-1])
        for rows in runs(np.diff(seconds) > NEW_ARC):
            span = seconds[rows.start] - NEW_ARC, seconds[rows.stop - 1]
            for turn in cycle_turns(self._router, attitude.trajectory, span, nominal_yaw):
                carries_on = (previous < turn.end) & (seconds - previous <= NEW_ARC)
                inside |= (seconds > turn.start) & ((seconds < turn.end) | carries_on)
        if inside.any():
            self._first_seen.setdefault(attitude.sat, seconds[inside][0])
        return inside & self._is_flagging

    def tell(self) -> None:
        if not self._first_seen:
            return
        turns = (f"{sat} from {iso(first)[:16]}" for sat, first in self._first_seen.items())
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
