"""Attitude for an engine that holds states, one epoch at a time."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..api import Host, default_host
from ..arrays import Floats, Strings
from ..catalogue.names import canonical
from ..catalogue.table import Catalogue
from ..errors import YawError
from ..fronts import inner
from ..geometry.angles import Geometry, geometry_of_states, geometry_on
from ..geometry.arc import Arc
from ..geometry.constants import DAY
from ..geometry.frames import add_earth_rotation
from ..geometry.orbit import as_rows, check_states
from ..geometry.sun import sun_direction
from ..geometry.time import gps_seconds
from ..host.defaults import dipole_windup
from ..host.segment import Segment
from ..host.spacecraft import AntennaOffset
from ..signals.corrections import (
    WINDUP_STEP,
    carriers_of,
    filled_in,
    line_of_sight,
    pattern_angles,
    unwrapped,
)
from ..signals.frequencies import Carrier, Frequency, metres_per_cycle
from ..signals.receiver import Receiver
from .plans import Plan, Planner


class Epoch:
    """One row for each of `sats`, with the meanings that `Attitude` and the signal corrections
    give these names. Those of the signal need a receiver."""

    def __init__(
        self,
        sats: list[str],
        plans: list[Plan],
        geometry: Geometry,
        catalogue: Catalogue,
        frequency: Frequency,
    ) -> None:
        self.sats, self._plans, self._geometry = sats, plans, geometry
        self._catalogue, self._frequency = catalogue, frequency
        self._signal: tuple[Floats, Floats] | None = None
        self.yaw: Floats = geometry.sun_yaw
        self.axes: Floats = geometry.axes(self.yaw)
        self.reliable = np.ones(len(sats), bool)
        self._segments: dict[int, Segment] = {}
        for row, plan in enumerate(plans):
            if not plan.is_plain(geometry.seconds[row]):
                own = geometry[row : row + 1]
                own = geometry_on(plan.arc, own.seconds) if plan.model.apparent_sun else own
                segment = self._segments[row] = Segment(
                    plan.model, plan.arc, own, None, plan.maneuvers
                )
                self.yaw[row], self.axes[row] = segment.yaw[0], segment.axes[0]
                self.reliable[row] = segment.reliable[0]

    @cached_property
    def regime(self) -> Strings:
        return self._texts("regime", "nominal")

    @cached_property
    def note(self) -> Strings:
        return self._texts("note", "")

    @cached_property
    def plugin(self) -> Strings:
        return np.array([plan.model.spacecraft.plugin for plan in self._plans])

    @cached_property
    def offset(self) -> Floats:
        """The phase centre from the centre of mass, (N, 3) metres in Earth-fixed axes."""
        body = [sum(w * np.reshape(a.offset, 3) for w, a in own) for own in self._antennas]
        return np.einsum("ni,nij->nj", np.array(body), self.axes)

    @cached_property
    def offset_known(self) -> Any:
        return np.array([all(antenna.known for _, antenna in own) for own in self._antennas])

    @property
    def range_m(self) -> Floats:
        return -np.einsum("ni,ni->n", self.offset, self._received[0])

    @cached_property
    def pattern_m(self) -> Floats:
        angles = pattern_angles(np.einsum("nij,nj->in", self.axes, self._received[0])).T[..., None]
        return np.array(
            [
                sum(w * antenna.pattern(*seen)[0] for w, antenna in own if antenna.pattern)
                for own, seen in zip(self._antennas, angles, strict=True)
            ],
            dtype=float,
        )

    @property
    def windup_cycles(self) -> Floats:
        return self._received[1]

    @property
    def windup_m(self) -> Floats:
        return self.windup_cycles * [metres_per_cycle(own) for own in self._carriers]

    @property
    def phase_m(self) -> Floats:
        return self.range_m + self.pattern_m + self.windup_m

    @property
    def _received(self) -> tuple[Floats, Floats]:
        if self._signal is None:
            raise YawError("the signal's corrections need the receiver: give it to `update`")
        return self._signal

    def _texts(self, name: str, default: str) -> Strings:
        texts = [default] * len(self.sats)
        for row, segment in self._segments.items():
            texts[row] = getattr(segment, name)[0]
        return np.array(texts)

    @cached_property
    def _carriers(self) -> list[tuple[Carrier, ...]]:
        now = self._geometry.seconds[0]
        return [
            carriers_of(plan.model.spacecraft, self._catalogue, now, self._frequency)
            for plan in self._plans
        ]

    @cached_property
    def _antennas(self) -> list[list[tuple[float, AntennaOffset]]]:
        return [
            [(carrier.weight, self._antenna(row, carrier.code)) for carrier in combination]
            for row, combination in enumerate(self._carriers)
        ]

    def _antenna(self, row: int, code: str) -> AntennaOffset:
        plan = self._plans[row]
        if code not in plan.antennas or not plan.model.layers.is_default("antenna_offset"):
            plan.antennas[code] = plan.model.antenna(self._geometry[row : row + 1], code)[0]
        return plan.antennas[code]


class Tracker:
    """Follows satellites from their states alone. Use one for each receiver.

    An epoch may be repeated, and time may run backwards. The memory held is a few solved turns
    and one wind-up for each satellite.
    """

    def __init__(self, host: Host | None = None) -> None:
        self._host = host or default_host()
        self._planner = Planner(inner(self._host).router)
        self._windups: dict[str, tuple[float, float]] = {}

    def update(
        self,
        time: Any,
        sats: str | Sequence[str],
        positions: ArrayLike,
        velocities: ArrayLike,
        receiver: ArrayLike | None = None,
        frequency: Frequency = "IF",
        *,
        receiver_axes: ArrayLike | None = None,
    ) -> Epoch:
        """The attitude of `sats`, from Earth-fixed positions and velocities (N, 3) in m and m/s.

        `receiver`, `frequency` and `receiver_axes` are as for `signal_corrections`.
        """
        names = [canonical(sat) for sat in ([sats] if isinstance(sats, str) else sats)]
        if not names:
            raise YawError("no satellite was given")
        seconds = np.full(len(names), gps_seconds(time))
        position = as_rows(positions, len(names), "the positions")
        velocity = add_earth_rotation(position, as_rows(velocities, len(names), "the velocities"))
        _check(names, position, velocity)
        plans = [
            self._planner.plan(sat, seconds[0], position[:, i : i + 1], velocity[:, i : i + 1])
            for i, sat in enumerate(names)
        ]
        sun = np.repeat(sun_direction(seconds[:1]), len(names), axis=1)
        geometry = geometry_of_states(seconds, position, velocity, sun)
        epoch = Epoch(names, plans, geometry, inner(self._host).router.catalogue, frequency)
        if receiver is not None:
            self._receive(epoch, Receiver(seconds[:1], receiver, receiver_axes), velocity)
        return epoch

    def _receive(self, epoch: Epoch, receiver: Receiver, velocity: Floats) -> None:
        geometry, now = epoch._geometry, float(epoch._geometry.seconds[0])
        place, other = receiver.at(geometry.seconds[:1])
        direction = line_of_sight(geometry.position, place)
        cycles = dipole_windup(epoch.axes, direction, other)
        for row, (sat, plan) in enumerate(zip(epoch.sats, epoch._plans, strict=True)):
            own = slice(row, row + 1)
            if not plan.model.layers.is_default("windup_correction"):
                cycles[own] = plan.model.windup(
                    geometry[own], epoch.axes[own], direction[own], other
                )
            then, expected = self._windups.get(sat, (now, 0.0))
            if abs(now - then) > DAY:
                expected = 0.0
            elif abs(now - then) > 2 * WINDUP_STEP:
                arc = Arc(geometry.seconds[own], geometry.position[own].T, velocity[:, own])
                expected += self._wound_since(sat, arc, then, receiver)
            cycles[row] += round(expected - cycles[row])
            self._windups[sat] = now, float(cycles[row])
        epoch._signal = direction, cycles

    def _wound_since(self, sat: str, arc: Arc, then: float, receiver: Receiver) -> float:
        """The cycles gained from `then` to the arc's state, by the plans that were in force."""
        times, parts = filled_in(np.sort([then, arc.start])), []
        while times.size:
            plan = self._planner.plan(sat, times[0], *arc.states(times[:1]))
            own, times = np.split(times, [max(int(times.searchsorted(plan.end)), 1)])
            segment = Segment(plan.model, arc, geometry_on(arc, own), None, plan.maneuvers)
            places, other = receiver.at(own)
            direction = line_of_sight(segment.geometry.position, places)
            parts.append(plan.model.windup(segment.geometry, segment.axes, direction, other))
        cycles = unwrapped(np.concatenate(parts))
        return float(np.sign(arc.start - then) * (cycles[-1] - cycles[0]))


def _check(sats: list[str], position: Floats, velocity: Floats) -> None:
    try:
        check_states("the states", position, velocity)
    except YawError:
        for row, sat in enumerate(sats):
            check_states(sat, position[:, row : row + 1], velocity[:, row : row + 1])
