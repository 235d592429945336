"""Model minus nominal: what an engine that assumes nominal yaw leaves out of a range."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..base.arrays import Floats, Indices
from ..catalogue.names import listing_order
from ..errors import YawError, warn
from ..geometry.constants import SPEED_OF_LIGHT
from ..geometry.sampling import runs
from ..geometry.time import iso
from ..geometry.vectors import wrap
from ..host.request import Flight
from ..host.routing import Router
from ..host.segment import Segment
from ..host.solution import Solution
from ..signals.link import Link, unwrapped
from ..signals.receiver import Receiver
from . import rtklib

ENGINES = ("rtklib",)
# Across a longer gap every engine starts a new ambiguity.
_NEW_ARC = 3600.0
# Kepler motion is a better guess than nominal yaw up to this far from the orbit's data.
_REACH = 3 * 3600.0
# Under this beta an engine's nominal turn may go the other way: with a good Sun that we do not
# know, and with RTKLIB's, which we know but for the Earth-orientation file that it may be given.
_DOUBTFUL_BETA = {None: np.radians(0.03), "rtklib": np.radians(0.005)}
# Between the nominal yaws of two Suns: 6 mm of ionosphere-free phase on a Block IIF satellite.
_YAW_THAT_MATTERS = np.radians(3.0)


@dataclass(frozen=True)
class BandDifference:
    code_m: Floats
    phase_m: Floats
    wavelength_m: Floats


class _Carried(NamedTuple):
    """A satellite's last epoch of one piece of a file, and the wind-up difference there."""

    seconds: float
    cycles: float


class Difference:
    """One satellite. Its observations numbered `records` are at `rows` of the attitude.

    The attitude may start with the `carried` epoch, which no observation has.
    """

    def __init__(
        self,
        attitude: Solution,
        receiver: Receiver,
        channel: int | None,
        engine: str | None,
        carried: _Carried | None,
    ) -> None:
        self.attitude, self._receiver, self._channel = attitude, receiver, channel
        self.records: Indices = np.zeros(0, np.intp)
        self.rows: Indices = self.records
        self.rtklib_yaw = {
            s: rtklib.nominal_yaw(s, self._flight_time(s)) for s in attitude.segments
        }
        self._nominal = {
            s: s.geometry.axes(self.rtklib_yaw[s] if engine else s.geometry.sun_yaw)
            for s in attitude.segments
        }
        self.cycles = self._windup_difference(carried)

    def _flight_time(self, segment: Segment) -> Floats:
        apart = segment.geometry.position - self._receiver.positions(segment.seconds)
        return np.asarray(np.linalg.norm(apart, axis=1) / SPEED_OF_LIGHT)

    def _windup_difference(self, carried: _Carried | None) -> Floats:
        """The engine unwraps its own wind-up from one observation to the next; so must we."""
        link = Link(self.attitude, self._receiver, "IF", self._channel)
        nominal = link.solution.gathered(lambda s: link.windup(s, self._nominal[s]))
        cycles = np.empty(nominal.size)
        for arc in runs(np.diff(link.solution.seconds) > _NEW_ARC):
            apart = link.windup_cycles[arc] - unwrapped(nominal[arc])
            before = carried.cycles if carried and arc.start == 0 else 0.0
            cycles[arc] = apart - round(apart[0] - before)
        return cycles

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
        return BandDifference(offset, offset + pattern + wavelength * self.cycles, wavelength)


class Differences:
    """Follows one receiver through a file, a piece at a time. `finish` reports on the whole."""

    def __init__(self, router: Router, flights: Mapping[str, Flight], engine: str | None) -> None:
        if engine not in (None, *ENGINES):
            raise YawError(f"engine must be {' or '.join(ENGINES)}, or left out, not {engine!r}")
        self._router, self._flights, self._engine = router, flights, engine
        self._carried: dict[str, _Carried] = {}
        self._wanted = self._covered = 0
        self._span = np.inf, -np.inf
        self._absent: set[str] = set()
        self._at_zero_beta: dict[str, float] = {}
        self._sun_matters: dict[str, float] = {}

    def of_piece(
        self,
        seconds: Floats,
        epochs: Mapping[str, Indices],
        position: Any,
        channels: Mapping[str, int],
    ) -> Iterator[Difference]:
        """For each satellite that has an orbit.

        `epochs` holds the indices of the `seconds` at which it was observed. `position` is the
        receiver's: (3,), or a row for each of the `seconds`.
        """
        receiver = Receiver(seconds, position, None)
        self._span = min(self._span[0], seconds.min()), max(self._span[1], seconds.max())
        self._absent |= set(epochs) - set(self._flights)
        for sat in sorted(set(epochs) & set(self._flights), key=listing_order):
            flight, own = self._flights[sat], seconds[epochs[sat]]
            times = np.unique(own[flight.wants(own)])
            self._wanted += times.size
            self._covered += int(flight.trajectory.near(times, 0.0).sum())
            times = times[flight.trajectory.near(times, _REACH)]
            if not times.size:
                continue
            records, carried = np.flatnonzero(np.isin(own, times)), self._carried.get(sat)
            if carried and not 0 <= times[0] - carried.seconds <= _NEW_ARC:
                carried = None
            times = np.union1d(times, [carried.seconds]) if carried else times
            attitude = Solution(self._router, flight.trajectory, times)
            found = Difference(attitude, receiver, channels.get(sat), self._engine, carried)
            found.records, found.rows = records, times.searchsorted(own[records])
            self._carried[sat] = _Carried(times[-1], found.cycles[-1])
            self._note_risks(found)
            yield found

    def _note_risks(self, difference: Difference) -> None:
        sat = difference.attitude.sat
        for segment, theirs in difference.rtklib_yaw.items():
            geometry = segment.geometry
            sun = rtklib.sun_direction(segment.seconds).T if self._engine else geometry.sun
            sin_beta, off_axis = (
                np.abs(np.einsum("ni,ni->n", sun, a)) for a in (geometry.normal, geometry.along)
            )
            doubtful = (sin_beta < _DOUBTFUL_BETA[self._engine]) & (off_axis < 0.01)
            if doubtful.any():
                self._at_zero_beta.setdefault(sat, segment.seconds[doubtful][0])
            apart = np.abs(wrap(theirs - geometry.sun_yaw))
            if self._engine is None and apart.max() > _YAW_THAT_MATTERS:
                self._sun_matters[sat] = max(self._sun_matters.get(sat, 0.0), apart.max())

    def finish(self) -> None:
        if self._covered <= self._wanted / 2:
            span = f"{iso(self._span[0])} to {iso(self._span[1])}"
            raise YawError(f"the orbit does not cover the observations, which run from {span}")
        if self._covered < self._wanted:
            warn(
                f"{self._wanted - self._covered} records have no orbit data; they count as "
                f"unreliable, and are left as they are beyond {_REACH / 3600:g} hours from it"
            )
        if absent := sorted(self._absent, key=listing_order):
            warn(f"{' '.join(absent)}: not in the orbit or not chosen, so left as they are")
        for sat, seconds in self._at_zero_beta.items():
            warn(
                f"{sat} passes noon or midnight at beta = 0 near {iso(seconds)}; an engine whose "
                "nominal yaw turns the other way will see a slip of one cycle"
            )
        if self._sun_matters:
            worst = np.degrees(max(self._sun_matters.values()))
            warn(
                f"{' '.join(self._sun_matters)}: RTKLIB's own Sun puts its nominal yaw up to "
                f"{worst:.0f} deg from the one taken out here; "
                "if the result is for RTKLIB, give --engine rtklib"
            )
