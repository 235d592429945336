"""What stands behind an `Epoch`: the satellites that have a sound state, one row each."""

from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..base.arrays import Flags, Floats, Indices
from ..errors import YawError
from ..geometry.angles import Geometry, geometry_on
from ..host.columns import Column, Columns
from ..host.defaults import unchecked_windup
from ..host.routing import Router
from ..host.segment import Segment
from ..signals import terms
from ..signals.frequencies import Frequency, carriers_of, metres_per_cycle
from ..signals.link import tell_of_antenna
from .plans import Plan

NOT_IN_FLIGHT = "the state does not follow from the one before"


class _Transmitter(NamedTuple):
    """One satellite's antenna on its signal, and the metres in a cycle of wind-up."""

    antenna: terms.CombinedAntenna
    metres_per_cycle: float


_NO_TRANSMITTER = _Transmitter(terms.CombinedAntenna(np.full((1, 3), np.nan), []), np.nan)


class Reception(NamedTuple):
    """The directions (N, 3) to a receiver, its antenna's axes, and the wind-up with whole turns."""

    direction: Floats
    receiver_axes: Floats
    windup_cycles: Floats


class EpochSolution:
    """The attitude and the signal terms of the satellites that have a sound state at one epoch.

    `rows` are their places among the `count` satellites that the caller gave. The states of the
    `doubted` ones do not follow from those that were given before.

    A satellite that does anything but fly its nominal yaw about the nadir is evaluated by a
    `Segment`. The others share one array, since a `Segment` for each would make an epoch cost
    70% more.
    """

    def __init__(
        self,
        router: Router,
        count: int,
        rows: Indices,
        plans: list[Plan],
        geometry: Geometry,
        signals: Sequence[tuple[Frequency, int | None]],
        doubted: Flags,
    ) -> None:
        self._router = router
        self._count = count
        self._rows = rows
        self._signals = signals
        self.plans = plans
        self.geometry = geometry
        self.doubted = doubted
        self.now = float(geometry.seconds[0]) if plans else 0.0
        self.received: Reception | None = None
        self._segments = {
            row: self._segment(row)
            for row, plan in enumerate(plans)
            if not plan.only_steers(self.now)
        }
        self.yaw: Floats = np.array(geometry.sun_yaw)
        for row, plan in enumerate(plans):
            if row in self._segments:
                self.yaw[row] = self._segments[row].yaw[0]
            elif plan.has_special_yaw:
                self.yaw[row] = plan.model.nominal_yaw(geometry[row : row + 1])[0]
        self.axes = geometry.axes(self.yaw)
        for row, segment in self._segments.items():
            if plans[row].has_special_axes:
                self.axes[row] = segment.axes[0]

    def _segment(self, row: int) -> Segment:
        plan, geometry = self.plans[row], self.geometry[row : row + 1]
        if plan.model.apparent_sun:
            geometry = geometry_on(plan.arc, geometry.seconds)
        segment = Segment(plan.model, plan.arc, geometry, maneuvers=plan.maneuvers)
        segment.warn_of_records()
        return segment

    @cached_property
    def _every_segment(self) -> list[Segment]:
        return [self._segments.get(row) or self._segment(row) for row in range(len(self.plans))]

    def labels(self, column: Column, when_steering: str | bool) -> Any:
        """A column of texts or flags, whose value is known for the satellites that only steer."""
        values = [when_steering] * len(self.plans)
        for row, segment in self._segments.items():
            values[row] = column.of_segment(segment)[0]
        return np.array(values, type(when_steering))

    def numbers(self, column: Column) -> Floats:
        """A column that a law may give in nominal flight too, so every satellite is evaluated."""
        return np.array([column.of_segment(each)[0] for each in self._every_segment], float)

    @property
    def yaw_rate(self) -> Floats:
        """On each plan's arc, since a difference across two orbits would show their offset."""
        rates = np.array(self.geometry.sun_yaw_rate)
        for row, plan in enumerate(self.plans):
            if plan.has_special_yaw or row in self._segments:
                geometry = geometry_on(plan.arc, np.array([self.now]))
                segment = Segment(plan.model, plan.arc, geometry, maneuvers=plan.maneuvers)
                rates[row] = segment.yaw_rate[0]
        return rates

    @property
    def yaw_by_rate(self) -> Floats:
        return self.numbers(Columns.yaw_by_rate)

    def spread(self, values: Any, missing: Any = np.nan) -> Any:
        """A row for each of the caller's satellites."""
        values = np.array(values)
        if len(self.plans) == self._count:
            return values
        spread = np.full(
            (self._count, *values.shape[1:]), missing, np.result_type(values, np.array(missing))
        )
        spread[self._rows] = values
        return spread

    @cached_property
    def _transmitters(self) -> list[_Transmitter]:
        """A band that a satellite lacks spoils its row alone, unless every satellite lacks it."""
        transmitters, errors = [], []
        for row, (plan, signal) in enumerate(zip(self.plans, self._signals, strict=True)):
            if signal in plan.antennas:
                transmitters.append(plan.antennas[signal])
                continue
            craft = plan.model.spacecraft
            try:
                carriers = carriers_of(craft, self._router.catalogue, self.now, *signal)
            except YawError as error:
                errors.append(error)
                transmitters.append(_NO_TRANSMITTER)
                continue
            antenna = terms.combined_antenna(plan.model, self.geometry[row : row + 1], carriers)
            transmitter = _Transmitter(antenna, metres_per_cycle(carriers))
            if np.isnan(transmitter.metres_per_cycle):
                self._router.notices.once(
                    f"the channel of {craft.sat} is not known, so its phase is NaN; give `channels`"
                )
            tell_of_antenna(self._router, craft.sat, antenna.doubt)
            # A plugin's antenna may move, so only the host's is remembered.
            if plan.model.layers.is_default("antenna_offset"):
                plan.antennas[signal] = transmitter
            transmitters.append(transmitter)
        if errors and len(errors) == len(transmitters):
            raise errors[0]
        for each in errors:
            self._router.notices.once(f"{each}; its corrections are NaN")
        return transmitters

    @cached_property
    def antennas(self) -> list[terms.CombinedAntenna]:
        return [each.antenna for each in self._transmitters]

    @cached_property
    def offset(self) -> Floats:
        """The phase centres (N, 3), in metres along the body axes."""
        return np.concatenate([np.zeros((0, 3)), *(each.offset for each in self.antennas)])

    @property
    def attitude_is_reliable(self) -> Flags:
        return np.asarray(self.labels(Columns.reliable, True) & ~self.doubted)

    @property
    def _antenna_doubts(self) -> list[str]:
        """They count only for an epoch that has a receiver, and so signal corrections."""
        if self.received is not None:
            with suppress(YawError):
                return [antenna.doubt for antenna in self.antennas]
        return [""] * len(self.plans)

    @property
    def reliable(self) -> Flags:
        return self.attitude_is_reliable & np.array([not d for d in self._antenna_doubts], bool)

    @property
    def note(self) -> Any:
        """A doubt on the attitude comes before one on the antenna."""
        of_attitude = np.where(self.doubted, NOT_IN_FLIGHT, self.labels(Columns.note, ""))
        of_antenna = np.array(self._antenna_doubts, str)
        return np.where(self.attitude_is_reliable & (of_antenna != ""), of_antenna, of_attitude)

    @property
    def reception(self) -> Reception:
        if self.received is None:
            raise YawError("the signal's corrections need the receiver: give it to `update`")
        return self.received

    def range_m(self, axes: Floats) -> Floats:
        return terms.offset_range(self.offset, axes, self.reception.direction)

    def pattern_m(self, axes: Floats) -> Floats:
        return terms.patterns_by_row(
            self.antennas, terms.pattern_angles(axes, self.reception.direction)
        )

    def windup(self, axes: Floats, direction: Floats, other: Floats) -> Floats:
        """In cycles, without whole turns."""
        cycles = unchecked_windup(axes, direction, other)
        for row, plan in enumerate(self.plans):
            if not plan.model.has_plain_antenna:
                one = slice(row, row + 1)
                cycles[one] = plan.model.windup(
                    self.geometry[one], axes[one], direction[one], other
                )
        return cycles

    def in_metres(self, cycles: Floats) -> Floats:
        return cycles * np.array([each.metres_per_cycle for each in self._transmitters])

    @property
    def windup_m(self) -> Floats:
        return self.in_metres(self.reception.windup_cycles)

    @property
    def range_by_yaw(self) -> Floats:
        return terms.by_yaw(self.geometry, self.axes, self.range_m)

    @property
    def phase_by_yaw(self) -> Floats:
        direction, other, _ = self.reception
        geometry, axes = self.geometry, self.axes
        cycles = terms.by_yaw(geometry, axes, lambda turned: self.windup(turned, direction, other))
        metres = terms.by_yaw(geometry, axes, lambda a: self.range_m(a) + self.pattern_m(a))
        return metres + self.in_metres(cycles)
