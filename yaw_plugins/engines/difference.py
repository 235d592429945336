"""Model minus nominal: what an engine that assumes nominal yaw leaves out of a range."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..base.arrays import Flags, Floats, Indices
from ..catalogue.names import listing_order, summed_up
from ..errors import YawError, warn
from ..formats.files.caveats import UNRELIABLE, Caveats
from ..geometry.constants import DAY, SPEED_OF_LIGHT
from ..geometry.sampling import runs
from ..geometry.time import iso
from ..geometry.vectors import wrap
from ..host.request import STEP, Flight
from ..host.routing import Router
from ..host.segment import Segment
from ..host.solution import Solution
from ..signals.antennas import antenna_caveats
from ..signals.link import Link
from ..signals.receiver import Receiver
from ..signals.terms import by_yaw
from . import rtklib
from .cycle_turns import CycleTurnFlags
from .whole_turns import NEW_ARC, WholeTurns, at_zero_beta, flown_yaw, is_in_sight

ENGINES = ("rtklib",)
# Kepler motion is a better guess than nominal yaw up to this far from the orbit's data.
_REACH = 3 * 3600.0
# Under this beta an engine's nominal turn may go the other way: with a good Sun that we do not
# know, and with RTKLIB's, which we know but for the Earth-orientation file that it may be given.
_DOUBTFUL_BETA = {None: np.radians(0.03), "rtklib": np.radians(0.005)}
# Between the nominal yaws of two Suns: 6 mm of ionosphere-free phase on a Block IIF satellite.
_YAW_THAT_MATTERS = np.radians(3.0)
# Cycles. A correction that begins or ends with a larger step is a slip.
_STEP_THAT_SLIPS = 0.1
# Metres. Beyond this a receiver sees its passes begin at other times.
_MOVES = 10e3
# One satellite below the horizon may be mislabelled, but this many mean a wrong position.
_FEWEST_HIDDEN, _HIDDEN_SHARE = 3, 0.05


@dataclass(frozen=True)
class BandDifference:
    """`caveats` are those of the antenna."""

    code_m: Floats
    phase_m: Floats
    wavelength_m: Floats
    caveats: list[str]


def _nominal_yaw(receiver: Receiver, engine: str | None, segment: Segment) -> Floats:
    if engine is None:
        return segment.geometry.sun_yaw
    apart = segment.geometry.position - receiver.positions(segment.seconds)
    return rtklib.nominal_yaw(segment, np.linalg.norm(apart, axis=1) / SPEED_OF_LIGHT)


class Difference:
    """One satellite. Its observations numbered `records` are at `rows` of the attitude."""

    def __init__(
        self, attitude: Solution, receiver: Receiver, channel: int | None, engine: str | None
    ) -> None:
        self.attitude, self._receiver, self._channel = attitude, receiver, channel
        self.records: Indices = np.zeros(0, np.intp)
        self.rows: Indices = self.records
        yaws = {s: _nominal_yaw(receiver, engine, s) for s in attitude.segments}
        self._nominal = {s: s.geometry.axes(yaw) for s, yaw in yaws.items()}
        self.model_yaw: Floats = attitude.gathered(flown_yaw)
        self.nominal_yaw: Floats = attitude.gathered(yaws.__getitem__)
        link = Link(attitude, receiver, "IF", channel)
        self.nominal_windup = link.column(lambda s, _: link.windup(s, self._nominal[s]))
        self.cycles = link.column(link.windup) - self.nominal_windup
        # The cycles that one turn of yaw winds up, whose sign is the antenna's own.
        first = attitude.segments[0]
        geometry, model = first.geometry[:1], first.model
        toward, other = link.direction(first)[:1], receiver.axes(geometry.seconds)
        wound = by_yaw(geometry, first.axes[:1], lambda a: model.windup(geometry, a, toward, other))
        self.sense = round(math.tau * float(wound[0]))

    def count_whole_cycles(self, turns: WholeTurns, rows: slice) -> None:
        ahead = turns.ahead(
            self.attitude.seconds[rows], self.model_yaw[rows], self.nominal_yaw[rows]
        )
        self.cycles[rows] += np.rint(self.sense * ahead - self.cycles[rows])

    def on(self, band: str) -> BandDifference | None:
        """None if the frequency is unknown, as for a GLONASS channel that nobody lists."""
        link = Link(self.attitude, self._receiver, band, self._channel)
        try:
            wavelength = link.metres_per_cycle
        except YawError:
            return None
        offset, pattern = (
            link.column(lambda s, axes, term=term: term(s, axes) - term(s, self._nominal[s]))  # type: ignore[misc]
            for term in (link.range, link.pattern)
        )
        origins = self.attitude.trajectory.origins_between(*self.attitude.seconds[[0, -1]])
        phase = offset + pattern + wavelength * self.cycles
        return BandDifference(offset, phase, wavelength, antenna_caveats(link.parts, origins))


class Seen(NamedTuple):
    """One satellite's observations in a piece of a file.

    difference:    None if none of them is corrected
    slips:         at which of them the correction would put a slip into the phase
    cycle_slips:   which are to be flagged because their turn leaves a whole cycle
    follows_doubt: whether they begin the file, and the attitude was unreliable just before
    """

    sat: str
    difference: Difference | None
    slips: Flags
    cycle_slips: Flags
    follows_doubt: bool


class _Last(NamedTuple):
    """A satellite's last observation, and its wind-up difference; NaN if it was not corrected."""

    seconds: float
    cycles: float


class Differences:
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
        self._cycle_turns = CycleTurnFlags(router, whole_cycles)
        self._last: dict[str, _Last] = {}
        # The receiver's first position, and the time of the epoch before the file's first.
        self._place, self._before_file, self._moves = np.zeros(3), math.nan, False
        self._wanted = self._covered = 0
        self._hidden: Counter[str] = Counter()
        self._span = np.inf, -np.inf
        self._at_zero_beta: dict[str, float] = {}
        self._sun_matters: dict[str, float] = {}

    def of_piece(
        self,
        seconds: Floats,
        epochs: Mapping[str, Indices],
        position: Any,
        channels: Mapping[str, int],
    ) -> Iterator[Seen]:
        """For each satellite that has an orbit.

        `epochs` holds the indices of the `seconds` at which it was observed. `position` is the
        receiver's: (3,), or a row for each of the `seconds`.
        """
        receiver, times = Receiver(seconds, position, None), np.unique(seconds)
        places = receiver.positions(times)
        if math.isnan(self._before_file):
            step = np.median(np.diff(times)) if times.size > 1 else STEP
            self._place, self._before_file = places[0], times[0] - step
        self._moves |= bool(np.abs(places - self._place).max() > _MOVES)
        self._span = min(self._span[0], times[0]), max(self._span[1], times[-1])
        for sat in sorted((sat for sat in epochs if epochs[sat].size), key=listing_order):
            if sat in self._flights:
                yield self._seen(sat, seconds[epochs[sat]], receiver, channels.get(sat))
            else:
                self.caveats.note("not in the orbit or not chosen, so left as they are", [sat])

    def _seen(self, sat: str, own: Floats, receiver: Receiver, channel: int | None) -> Seen:
        flight, (times, of_record) = self._flights[sat], np.unique(own, return_inverse=True)
        wanted = flight.wants(times)
        covered, reached = (wanted & flight.trajectory.near(times, each) for each in (0.0, _REACH))
        self._wanted += int(wanted.sum())
        self._covered += int(covered.sum())
        if (wanted & ~reached).any():
            hours = f"{_REACH / 3600:g} hours"
            self.caveats.note(f"left as they are beyond {hours} from their orbit data", [sat])
        last = self._last.get(sat)
        cycles, slips = np.full(times.size, np.nan), np.zeros(times.size, bool)
        found, follows_doubt, cycle_slips = None, False, np.zeros(times.size, bool)
        if reached.any():
            attitude = Solution(self._router, flight.trajectory, times[reached])
            found = Difference(attitude, receiver, channel, self._engine)
            found.records = np.flatnonzero(reached[of_record])
            found.rows = attitude.seconds.searchsorted(own[found.records])
            before = self._before_file if last is None else last.seconds
            slips[reached] = self._count_whole_cycles(found, receiver, before, last is None)
            cycles[reached] = found.cycles
            cycle_slips[reached] = self._cycle_turns.slips(attitude, before, self._engines_yaw)
            if last is None and times[0] == self._span[0]:
                edge = Solution(self._router.quiet, flight.trajectory, np.array([before]))
                follows_doubt = bool(edge.segments[0].doubted[0])
            self._note_risks(found, receiver)
        slips |= _steps_at_edges(last or self._last_before_file(flight), times, cycles)
        self._last[sat] = _Last(times[-1], cycles[-1])
        return Seen(sat, found, slips[of_record], cycle_slips[of_record], follows_doubt)

    def _engines_yaw(self, segment: Segment) -> Floats:
        """The nominal yaw as the engine has it at the receiver's first position."""
        return _nominal_yaw(Receiver(np.zeros(1), self._place, None), self._engine, segment)

    def _last_before_file(self, flight: Flight) -> _Last:
        """If the same choices leave the epoch before the file as it is, the correction begins."""
        before = np.array([self._before_file])
        is_corrected = flight.wants(before) & flight.trajectory.near(before, _REACH)
        return _Last(-math.inf if is_corrected[0] else self._before_file, math.nan)

    def _count_whole_cycles(
        self, found: Difference, receiver: Receiver, before: float, begins_file: bool
    ) -> Flags:
        """Return where an engine that follows the phase from `before` on would see a slip."""
        attitude = found.attitude
        seconds, slips = attitude.seconds, np.zeros(len(attitude), bool)
        for rows in runs(np.diff(seconds) > DAY):
            joins = rows.start == 0 and 0 < seconds[0] - before <= NEW_ARC
            times = np.append([before] if joins else [], seconds[rows])
            turns = WholeTurns(
                self._router,
                attitude.trajectory,
                self._place,
                (times[0], times[-1]),
                self._engines_yaw,
            )
            found.count_whole_cycles(turns, rows)
            steps = self._slipping_steps(attitude, receiver, turns, times)
            slips[rows.stop - steps.size : rows.stop] = steps
            if joins and begins_file:
                slips[0] |= turns.is_open_to_doubt(times[0], self._moves)
                # No earlier file can hold a phase of a pass that had not begun.
                slips[0] &= self._moves or not turns.rises_between(before, seconds[0])
        return slips

    def _slipping_steps(
        self, attitude: Solution, receiver: Receiver, turns: WholeTurns, times: Floats
    ) -> Flags:
        """An engine takes the short way from one of its epochs to the next, which across a gap may
        not be the way that the nominal yaw went. And our count may start anew between the two."""
        slips = np.diff(turns.dropped(times)) != 0
        is_near = np.diff(times) <= NEW_ARC
        for step in np.flatnonzero(is_near & (np.abs(np.diff(turns.nominal(times))) > 0.25)):
            ends = Solution(self._router.quiet, attitude.trajectory, times[step : step + 2])
            pair = Difference(ends, receiver, None, self._engine)
            turned = pair.sense * np.diff(turns.nominal(ends.seconds, pair.nominal_yaw))[0]
            wound = np.diff(pair.nominal_windup)[0]
            slips[step] |= abs(wound - round(wound) - turned) > 0.5
        return slips & is_near

    def count_changes(
        self, found: Difference, band: BandDifference, rows: Any, is_phase: bool
    ) -> None:
        """Enter in the account the values that were changed at these rows of the attitude."""
        sat, metres = found.attitude.sat, (band.phase_m if is_phase else band.code_m)[rows]
        doubted = np.abs(metres[~found.attitude.reliable[rows]])
        self.caveats.count(f"changed {UNRELIABLE}", sat, doubted.size, doubted.max(initial=0.0))
        for caveat in band.caveats:
            self.caveats.count(f"changed {caveat}", sat, metres.size)

    def _note_risks(self, difference: Difference, receiver: Receiver) -> None:
        sat = difference.attitude.sat
        for segment in difference.attitude.segments:
            geometry = segment.geometry
            hidden = ~is_in_sight(geometry.position, receiver.positions(segment.seconds))
            self._hidden[sat] += int(hidden.sum())
            sun = rtklib.sun_direction(segment.seconds).T if self._engine else geometry.sun
            if (doubtful := at_zero_beta(segment, sun, _DOUBTFUL_BETA[self._engine])).any():
                self._at_zero_beta.setdefault(sat, segment.seconds[doubtful][0])
            if self._engine is None:
                apart = np.abs(wrap(_nominal_yaw(receiver, "rtklib", segment) - geometry.sun_yaw))
                if apart.max() > _YAW_THAT_MATTERS:
                    self._sun_matters[sat] = max(self._sun_matters.get(sat, 0.0), apart.max())

    def finish(self) -> None:
        """Refuse observations that the orbit or the position does not fit."""
        if self._covered <= self._wanted / 2:
            span = f"{iso(self._span[0])} to {iso(self._span[1])}"
            if self._last and not self._wanted:
                raise YawError(f"the observations run from {span}, outside --start and --end")
            raise YawError(f"the orbit does not cover the observations, which run from {span}")
        if self._covered < self._wanted:
            self.caveats.note(
                f"{self._wanted - self._covered} records have no orbit data, and are unreliable"
            )
        hidden = +self._hidden
        if len(hidden) >= _FEWEST_HIDDEN and hidden.total() > _HIDDEN_SHARE * self._wanted:
            place = ",".join(f"{each:.0f}" for each in self._place)
            raise YawError(
                f"{hidden.total() / self._wanted:.0%} of the observations are of satellites below "
                f"the horizon at {place}; give the receiver's true position with --position X,Y,Z"
            )
        if hidden:
            self.caveats.note(
                "seen below the horizon, so the position or the orbit is wrong", hidden
            )
        for sat, seconds in self._at_zero_beta.items():
            warn(
                f"{sat} passes noon or midnight at beta = 0 near {iso(seconds)}; an engine whose "
                "nominal yaw turns the other way will see a slip of one cycle"
            )
        self._cycle_turns.tell()
        if self._sun_matters:
            worst = np.degrees(max(self._sun_matters.values()))
            warn(
                f"{summed_up(self._sun_matters)}: RTKLIB's own Sun puts its nominal yaw up to "
                f"{worst:.0f} deg from the one taken out here; "
                "if the result is for RTKLIB, give --engine rtklib"
            )


def _steps_at_edges(last: _Last, times: Floats, cycles: Floats) -> Flags:
    """Where the correction begins or ends with a step, in the middle of an arc."""
    times, cycles = np.append(last.seconds, times), np.append(last.cycles, cycles)
    is_edge = np.diff(np.isnan(cycles)) & (np.diff(times) <= NEW_ARC)
    return np.asarray(is_edge & (np.abs(np.diff(np.nan_to_num(cycles))) > _STEP_THAT_SLIPS))
