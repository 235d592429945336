"""The corrections of one receiver's observations, and the slips that they would put in its phases.

RINEX files and georinex's data sets both go through the `Corrector`.
"""

import math
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from ..base.arrays import Flags, Floats, Indices
from ..catalogue.names import listing_order
from ..errors import YawError
from ..formats.files.caveats import UNRELIABLE, Caveats
from ..geometry.constants import DAY
from ..geometry.sampling import runs
from ..geometry.trajectory import Trajectory
from ..host.request import STEP, Flight
from ..host.routing import Router
from ..host.segment import Segment
from ..host.solution import Solution
from ..signals.receiver import Receiver
from .cycle_turns import LONGEST_TURN, CycleTurnFlags, cycle_turns_of_arcs
from .difference import ENGINES, BandDifference, Difference, nominal_yaw_of
from .observation_checks import ObservationChecks
from .whole_turns import NEW_ARC, WholeTurns, find_passes, sample_yaw

# Seconds. Kepler motion is a better guess than nominal yaw up to this far from the orbit's data.
_REACH = 3 * 3600.0
# Cycles. A correction that begins or ends with a larger step is a slip.
_STEP_THAT_SLIPS = 0.1
# Turns. Where the nominal yaw moves further between two epochs, an engine may lose a cycle.
_FAST_NOMINAL_STEP = 0.25
# Metres. A receiver that moves further than this sees its passes begin at other times.
_MOVES = 10e3


class SatelliteCorrection(NamedTuple):
    """What is to be done to one satellite's observations in a piece of a file."""

    sat: str
    # None if none of the observations is corrected.
    difference: Difference | None
    # The indices of the observations that are corrected, and the row of each in the difference.
    records: Indices
    rows: Indices
    # For each observation: whether the correction would put a slip into the phase, and whether it
    # is to be flagged because its turn leaves a whole cycle.
    slips: Flags
    cycle_slips: Flags
    # Whether the observations begin the file, and the attitude was unreliable just before.
    follows_doubt: bool


class _LastObservation(NamedTuple):
    """A satellite's last observation, and its wind-up difference; NaN if it was not corrected."""

    seconds: float
    cycles: float


class Corrector:
    """Follows one receiver through a file, a piece at a time. `finish` reports on the whole."""

    def __init__(
        self,
        router: Router,
        flights: Mapping[str, Flight],
        engine: str | None,
        whole_cycles: str,
        caveats: Caveats,
    ) -> None:
        if engine not in (None, *ENGINES):
            raise YawError(f"engine must be {' or '.join(ENGINES)}, or left out, not {engine!r}")
        self._router, self._flights, self._engine, self.caveats = router, flights, engine, caveats
        self._cycle_turn_flags = CycleTurnFlags(whole_cycles)
        self._checks = ObservationChecks(engine, caveats)
        self._last: dict[str, _LastObservation] = {}
        self._first_place = np.zeros(3)
        self._epoch_before_file = math.nan
        self._receiver_moves = False

    def corrections(
        self,
        seconds: Floats,
        epochs: Mapping[str, Indices],
        position: Any,
        channels: Mapping[str, int],
    ) -> Iterator[SatelliteCorrection]:
        """The correction of each satellite that has an orbit, in the next piece of the file.

        `epochs` holds the indices of the `seconds` at which each was observed. `position` is the
        receiver's: (3,), or a row for each of the `seconds`.
        """
        receiver = Receiver(seconds, position, None)
        times = np.unique(seconds)
        places = receiver.positions(times)
        if math.isnan(self._epoch_before_file):
            step = np.median(np.diff(times)) if times.size > 1 else STEP
            self._epoch_before_file = times[0] - step
            self._first_place = places[0]
        self._receiver_moves |= bool(np.abs(places - self._first_place).max() > _MOVES)
        self._checks.add_epochs(times)
        for sat in sorted((sat for sat in epochs if epochs[sat].size), key=listing_order):
            if sat in self._flights:
                yield self._correction(sat, seconds[epochs[sat]], receiver, channels.get(sat))
            else:
                self.caveats.note("not in the orbit or not chosen, so left as they are", [sat])

    def _correction(
        self, sat: str, observed: Floats, receiver: Receiver, channel: int | None
    ) -> SatelliteCorrection:
        flight, last = self._flights[sat], self._last.get(sat)
        times, time_of_record = np.unique(observed, return_inverse=True)
        corrected = self._within_reach(sat, times)
        cycles = np.full(times.size, np.nan)
        slips, cycle_slips = np.zeros((2, times.size), bool)
        difference = None
        follows_doubt = False
        if corrected.any():
            attitude = Solution(self._router, flight.trajectory, times[corrected])
            difference = Difference(attitude, receiver, channel, self._engine)
            slips[corrected], cycle_slips[corrected] = self._follow_turns(
                difference, receiver, last
            )
            cycles[corrected] = difference.cycles
            if last is None and times[0] == self._checks.first_epoch:
                follows_doubt = self._is_doubted_before_file(flight.trajectory)
            self._checks.add_attitude(attitude, receiver)
        slips |= _steps_at_edges(last or self._last_before_file(flight), times, cycles)
        self._last[sat] = _LastObservation(times[-1], cycles[-1])
        records = np.flatnonzero(corrected[time_of_record])
        return SatelliteCorrection(
            sat,
            difference,
            records,
            rows=times[corrected].searchsorted(observed[records]),
            slips=slips[time_of_record],
            cycle_slips=cycle_slips[time_of_record],
            follows_doubt=follows_doubt,
        )

    def _within_reach(self, sat: str, times: Floats) -> Flags:
        """Which times are to be corrected: those that were chosen and are near the orbit's data."""
        flight = self._flights[sat]
        wanted = flight.wants(times)
        covered = wanted & flight.trajectory.near(times, 0.0)
        reached = wanted & flight.trajectory.near(times, _REACH)
        self._checks.add_coverage(int(wanted.sum()), int(covered.sum()))
        if (wanted & ~reached).any():
            hours = f"{_REACH / 3600:g} hours"
            self.caveats.note(f"left as they are beyond {hours} from their orbit data", [sat])
        return reached

    def _is_doubted_before_file(self, trajectory: Trajectory) -> bool:
        before = Solution(self._router.quiet, trajectory, np.array([self._epoch_before_file]))
        return bool(before.segments[0].doubted[0])

    def _last_before_file(self, flight: Flight) -> _LastObservation:
        """Stand in for the epoch before the file, as the same choices would have treated it.

        If they would have corrected it, no correction begins here, so it is put out of reach.
        """
        before = np.array([self._epoch_before_file])
        is_corrected = flight.wants(before) & flight.trajectory.near(before, _REACH)
        return _LastObservation(-math.inf if is_corrected[0] else before[0], math.nan)

    def _engines_yaw(self, segment: Segment) -> Floats:
        """The nominal yaw as the engine has it at the receiver's first position."""
        return nominal_yaw_of(self._engine, Receiver(np.zeros(1), self._first_place, None), segment)

    def _follow_turns(
        self, difference: Difference, receiver: Receiver, last: _LastObservation | None
    ) -> tuple[Flags, Flags]:
        """Set the whole cycles of the difference, and return its `slips` and its `cycle_slips`."""
        attitude = difference.attitude
        seconds, trajectory = attitude.seconds, attitude.trajectory
        before = self._epoch_before_file if last is None else last.seconds
        slips = np.zeros(len(attitude), bool)
        cycle_turns = []
        # The grid is not carried across a gap of days.
        for rows in runs(np.diff(seconds) > DAY):
            continues_arc = rows.start == 0 and 0 < seconds[0] - before <= NEW_ARC
            times = np.append(before, seconds[rows]) if continues_arc else seconds[rows]
            passes = find_passes(trajectory, self._first_place, times[0], times[-1])
            first = min(passes.starts[0], seconds[rows.start] - NEW_ARC - LONGEST_TURN)
            samples = sample_yaw(
                self._router, trajectory, first, times[-1] + LONGEST_TURN, self._engines_yaw
            )
            cycle_turns += cycle_turns_of_arcs(samples, seconds[rows])
            turns = WholeTurns(samples, passes)
            difference.count_whole_cycles(turns, rows)
            steps = self._slipping_steps(trajectory, receiver, turns, times)
            slips[rows.stop - steps.size : rows.stop] = steps
            if continues_arc and last is None:
                slips[0] |= turns.is_open_to_doubt(before, self._receiver_moves)
                # No earlier file can hold a phase of a pass that had not begun.
                slips[0] &= self._receiver_moves or not passes.rises_between(before, seconds[0])
        return slips, self._cycle_turn_flags.slips(attitude.sat, seconds, before, cycle_turns)

    def _slipping_steps(
        self, trajectory: Trajectory, receiver: Receiver, turns: WholeTurns, times: Floats
    ) -> Flags:
        """In which steps between the times an engine that follows the phase would see a slip.

        Our count may start anew within a step. And an engine takes the short way from one epoch to
        the next, which across a gap may not be the way that the nominal yaw went.
        """
        slips = np.diff(turns.dropped(times)) != 0
        is_one_arc = np.diff(times) <= NEW_ARC
        is_fast = np.abs(np.diff(turns.nominal(times))) > _FAST_NOMINAL_STEP
        for step in np.flatnonzero(is_one_arc & is_fast):
            ends = Solution(self._router.quiet, trajectory, times[step : step + 2])
            pair = Difference(ends, receiver, None, self._engine)
            turned = np.diff(turns.nominal(ends.seconds, pair.nominal_yaw))[0]
            wound = np.diff(pair.nominal_windup)[0]
            the_short_way = wound - round(wound)
            slips[step] |= abs(the_short_way - pair.cycles_per_turn * turned) > 0.5
        return slips & is_one_arc

    def count_changes(
        self, difference: Difference, band: BandDifference, rows: Indices, is_phase: bool
    ) -> None:
        """Enter in the caveats the values that were changed at these rows of the difference."""
        attitude = difference.attitude
        metres = (band.phase_m if is_phase else band.code_m)[rows]
        doubted = np.abs(metres[~attitude.reliable[rows]])
        worst = doubted.max(initial=0.0)
        self.caveats.count(f"changed {UNRELIABLE}", attitude.sat, doubted.size, worst)
        for caveat in band.antenna_caveats:
            self.caveats.count(f"changed {caveat}", attitude.sat, metres.size)

    def finish(self) -> None:
        """Refuse observations that the orbit or the position does not fit, and warn of risks."""
        self._checks.check_coverage()
        self._checks.check_horizon(self._first_place)
        self._checks.warn_of_zero_beta()
        self._cycle_turn_flags.tell()
        self._checks.warn_of_rtklibs_sun()


def _steps_at_edges(last: _LastObservation, times: Floats, cycles: Floats) -> Flags:
    """Where the correction begins or ends with a step, in the middle of an arc."""
    times, cycles = np.append(last.seconds, times), np.append(last.cycles, cycles)
    is_edge = np.diff(np.isnan(cycles)) & (np.diff(times) <= NEW_ARC)
    return np.asarray(is_edge & (np.abs(np.diff(np.nan_to_num(cycles))) > _STEP_THAT_SLIPS))
