"""What stands behind an `Epoch`: the satellites that have a sound state, one row each."""

from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np

from ..base.arrays import Flags, Floats, Indices
from ..errors import YawError
from ..geometry.angles import Geometry, geometry_on
from ..host.columns import COLUMNS
from ..host.defaults import unchecked_windup
from ..host.routing import Router
from ..host.segment import Segment
from ..signals import terms
from ..signals.frequencies import Frequency, carriers_of, metres_per_cycle
from ..signals.link import tell_of_antenna
from .plans import Plan

_NO_ANTENNA = terms.CombinedAntenna(np.full((1, 3), np.nan), [])


class EpochSolution:
    """`rows` are the places of these satellites among the `count` that the caller gave.

    The states of the `doubted` ones do not follow from those that were given before.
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
        self._router, self._count, self._rows, self._signals = router, count, rows, signals
        self.plans, self.geometry = plans, geometry
        self.now = float(geometry.seconds[0]) if plans else 0.0
        self.received: tuple[Floats, Floats, Floats] | None = None
        self._segments: dict[int, Segment] = {}
        self.doubted = doubted
        self._evaluated = [row for row, plan in enumerate(plans) if not plan.only_steers(self.now)]
        self.yaw: Floats = np.array(geometry.sun_yaw)
        for row, plan in enumerate(plans):
            if plan.has_own_yaw and row not in self._evaluated:
                self.yaw[row] = plan.model.nominal_yaw(geometry[row : row + 1])[0]
        for row in self._evaluated:
            self.yaw[row] = self.segment(row).yaw[0]
        self.axes = geometry.axes(self.yaw)
        for row in (row for row in self._evaluated if plans[row].has_own_axes):
            self.axes[row] = self.segment(row).axes[0]

    def segment(self, row: int) -> Segment:
        if row not in self._segments:
            plan, own = self.plans[row], self.geometry[row : row + 1]
            own = geometry_on(plan.arc, own.seconds) if plan.model.apparent_sun else own
            self._segments[row] = Segment(plan.model, plan.arc, own, maneuvers=plan.maneuvers)
            self._segments[row].warn_of_records()
        return self._segments[row]

    def column(self, name: str, plain: Any, every_row: bool = False) -> Any:
        """A column of `Segment`, which evaluates whole days too. Rows that only steer have the
        `plain` value, unless `every_row` needs evaluating."""
        values = [plain] * len(self.plans)
        for row in range(len(values)) if every_row else self._evaluated:
            values[row] = COLUMNS[name].of_segment(self.segment(row))[0]
        return np.array(values, str if isinstance(plain, str) else np.asarray(plain).dtype)

    @property
    def yaw_rate(self) -> Floats:
        """On each plan's own arc, since a difference across two orbits would show their offset."""
        rates = np.array(self.geometry.sun_yaw_rate)
        for row, plan in enumerate(self.plans):
            if plan.has_own_yaw or row in self._evaluated:
                geometry = geometry_on(plan.arc, np.array([self.now]))
                rates[row] = Segment(
                    plan.model, plan.arc, geometry, maneuvers=plan.maneuvers
                ).yaw_rate[0]
        return rates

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
    def _antennas(self) -> list[tuple[terms.CombinedAntenna, float]]:
        """Each with its metres a cycle. A band that a satellite lacks spoils that row alone."""
        found, faults = [], []
        for row, (plan, signal) in enumerate(zip(self.plans, self._signals, strict=True)):
            if (known := plan.antennas.get(signal)) is None:
                try:
                    carriers = carriers_of(
                        plan.model.spacecraft, self._router.catalogue, self.now, *signal
                    )
                except YawError as fault:
                    faults.append(fault)
                    found.append((_NO_ANTENNA, np.nan))
                    continue
                antenna = terms.combined_antenna(plan.model, self.geometry[row : row + 1], carriers)
                known = antenna, metres_per_cycle(carriers)
                if np.isnan(known[1]):
                    sat = plan.model.spacecraft.sat
                    self._router.notices.once(
                        f"the channel of {sat} is not known, so its phase is NaN; give `channels`"
                    )
                tell_of_antenna(self._router, plan.model.spacecraft.sat, antenna.doubt)
                if plan.model.layers.is_default("antenna_offset"):
                    plan.antennas[signal] = known
            found.append(known)
        if faults and len(faults) == len(found):
            raise faults[0]
        for error in faults:
            self._router.notices.once(f"{error}; its corrections are NaN")
        return found

    @cached_property
    def offset(self) -> Floats:
        """In body axes."""
        return np.concatenate(
            [np.zeros((0, 3)), *(antenna.offset for antenna, _ in self._antennas)]
        )

    @property
    def attitude_is_reliable(self) -> Flags:
        return np.asarray(self.column("reliable", True) & ~self.doubted)

    @property
    def antenna_doubts(self) -> list[str]:
        """They count only for an epoch that has a receiver, and so signal corrections."""
        if self.received is not None:
            with suppress(YawError):
                return [antenna.doubt for antenna, _ in self._antennas]
        return [""] * len(self.plans)

    @property
    def offset_known(self) -> list[bool]:
        return [antenna.known and bool(antenna.parts) for antenna, _ in self._antennas]

    @cached_property
    def metres_per_cycle(self) -> Floats:
        return np.array([metres for _, metres in self._antennas])

    @property
    def signal(self) -> tuple[Floats, Floats, Floats]:
        """The directions to the receiver, its antenna's axes, and the wind-up with whole turns."""
        if self.received is None:
            raise YawError("the signal's corrections need the receiver: give it to `update`")
        return self.received

    def range(self, axes: Floats) -> Floats:
        return terms.offset_range(self.offset, axes, self.signal[0])

    def pattern(self, axes: Floats) -> Floats:
        antennas = [antenna for antenna, _ in self._antennas]
        return terms.patterns_by_row(antennas, terms.pattern_angles(axes, self.signal[0]))

    def windup(self, axes: Floats, direction: Floats, other: Floats) -> Floats:
        """Without whole turns."""
        cycles = unchecked_windup(axes, direction, other)
        for row, plan in enumerate(self.plans):
            if not plan.model.has_plain_antenna:
                own = slice(row, row + 1)
                cycles[own] = plan.model.windup(
                    self.geometry[own], axes[own], direction[own], other
                )
        return cycles
