"""The antenna offset, its share of the range, and the phase wind-up."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..arrays import Floats
from ..catalogue.table import Catalogue, Satellite
from ..errors import YawError
from ..fronts import inner
from ..geometry.rotations import turn_about
from ..geometry.time import MAX_EPOCHS
from ..host.attitude import Attitude, at_seconds
from ..host.segment import Segment
from .frequencies import Carrier, Frequency, carriers, metres_per_cycle
from .receiver import Receiver

# No spacecraft here turns half a revolution in this time.
WINDUP_STEP = 60.0
_YAW_STEP = 1e-5


@dataclass(frozen=True)
class PhaseCentre:
    """The antenna from the centre of mass, (N, 3) metres, in `body` and in `earth_fixed` axes.

    `source` names where the figures come from. With `known` False they are placeholders or, if
    `is_median`, the median of the spacecraft's block.
    """

    body: Floats
    earth_fixed: Floats
    source: str
    known: bool
    is_median: bool = False


def carriers_of(
    satellite: Satellite,
    catalogue: Catalogue,
    seconds: float,
    frequency: Frequency,
    channel: int | None = None,
) -> tuple[Carrier, ...]:
    if channel is None and satellite.sat[0] == "R":
        channel = catalogue.channel(satellite.svn, seconds)
    hashable = tuple(frequency) if isinstance(frequency, list) else frequency
    return carriers(satellite.sat, hashable, channel)


def combination_of(
    attitude: Attitude, segment: Segment, frequency: Frequency, channel: int | None
) -> tuple[Carrier, ...]:
    catalogue = inner(attitude).router.catalogue
    return carriers_of(segment.model.spacecraft, catalogue, segment.seconds[0], frequency, channel)


def antenna_offset(
    attitude: Attitude, frequency: Frequency = "IF", *, channel: int | None = None
) -> PhaseCentre:
    """The phase centre on a band ("L1", "E5a", hertz), a pair of bands, or "IF", the usual pair.

    `channel` is GLONASS's frequency number, if not the catalogue's.
    """
    antennas = []

    def body(segment: Segment) -> Floats:
        total = np.zeros((segment.seconds.size, 3))
        for carrier in combination_of(attitude, segment, frequency, channel):
            antenna, offset = segment.model.antenna(segment.geometry, carrier.code)
            antennas.append(antenna)
            total += carrier.weight * offset
        return total

    offsets = inner(attitude).gathered(body)
    earth_fixed = np.einsum("ni,nij->nj", offsets, inner(attitude).gathered(lambda s: s.axes))
    source = "; ".join(dict.fromkeys(antenna.source for antenna in antennas))
    known = all(antenna.known for antenna in antennas)
    median = not known and all(antenna.known or antenna.is_median for antenna in antennas)
    shaped = inner(attitude).shaped
    return PhaseCentre(shaped(offsets), shaped(earth_fixed), source, known, median)


def line_of_sight(satellite_positions: Floats, receiver_positions: Floats) -> Floats:
    toward = receiver_positions - satellite_positions
    return np.asarray(toward / np.linalg.norm(toward, axis=1, keepdims=True))


def pattern_angles(local: Floats) -> Floats:
    """Rows (2, N): the nadir angle and the azimuth of directions (3, N) in body axes."""
    x, y, z = local
    return np.array([np.arctan2(np.hypot(x, y), z), np.arctan2(x, y)])


def antenna_range(
    segment: Segment, axes: Floats, direction: Floats, combination: tuple[Carrier, ...]
) -> Floats:
    """Rows (2, N): what the offset adds to the range, and what the pattern adds to the phase."""
    local = np.einsum("nij,nj->in", axes, direction)
    total = np.zeros((2, segment.seconds.size))
    for carrier in combination:
        antenna, offset = segment.model.antenna(segment.geometry, carrier.code)
        total[0] -= carrier.weight * np.einsum("ni,in->n", offset, local)
        if antenna.pattern is not None:
            total[1] += carrier.weight * antenna.pattern(*pattern_angles(local))
    return total


def unwrapped(cycles: Floats) -> Floats:
    return np.unwrap(cycles - round(cycles[0]), period=1.0)


def filled_in(seconds: Floats) -> Floats:
    """The sorted times, with enough others between them to follow every turn."""
    wide = np.flatnonzero(np.diff(seconds) > WINDUP_STEP)
    if np.diff(seconds)[wide].sum() / WINDUP_STEP > MAX_EPOCHS / 10:
        raise YawError("the times span too many years to count whole turns; ask arc by arc")
    between = [np.arange(seconds[i], seconds[i + 1], WINDUP_STEP)[1:] for i in wide.tolist()]
    return np.unique(np.concatenate([seconds, *between]))


class SignalCorrections:
    """What attitude adds to the modelled range from the centre of mass to the receiver.

        modelled code  = geometric range + range_m
        modelled phase = geometric range + range_m + pattern_m + windup_m  (= ... + phase_m)

    Arrays have a row for each epoch of the attitude, and are worked out on first use.
    """

    def __init__(
        self, attitude: Attitude, receiver: Receiver, frequency: Frequency, channel: int | None
    ) -> None:
        self._attitude, self._receiver = attitude, receiver
        self._frequency, self._channel = frequency, channel

    @cached_property
    def antenna(self) -> PhaseCentre:
        return antenna_offset(self._attitude, self._frequency, channel=self._channel)

    @cached_property
    def range_m(self) -> Floats:
        """The antenna offset along the line of sight."""
        return self._column(lambda s: self._ranges(s, s.axes)[0])

    @cached_property
    def pattern_m(self) -> Floats:
        """The phase variation with nadir angle and azimuth; zero without an ANTEX file."""
        return self._column(lambda s: self._ranges(s, s.axes)[1])

    @cached_property
    def windup_cycles(self) -> Floats:
        """Within half a cycle at the earliest epoch, and with every whole turn after it."""
        attitude = self._attitude
        dense = filled_in(np.unique(inner(attitude).seconds))
        same = np.array_equal(dense, inner(attitude).seconds)
        followed = attitude if same else at_seconds(attitude, dense)
        cycles = unwrapped(inner(followed).gathered(lambda s: self._windup(s, s.axes)))
        return inner(attitude).shaped(cycles[dense.searchsorted(inner(attitude).seconds)])

    @property
    def windup_m(self) -> Floats:
        return self.windup_cycles * self._metres_per_cycle

    @property
    def phase_m(self) -> Floats:
        return self.range_m + self.pattern_m + self.windup_m

    @cached_property
    def range_by_yaw(self) -> Floats:
        """The partial derivative of `range_m` by the yaw, in metres a radian."""
        return self._by_yaw(lambda s, axes: self._ranges(s, axes)[0])

    @cached_property
    def phase_by_yaw(self) -> Floats:
        """The same for `phase_m`."""
        pattern = self._by_yaw(lambda s, axes: self._ranges(s, axes)[1])
        return self.range_by_yaw + pattern + self._by_yaw(self._windup) * self._metres_per_cycle

    @property
    def range_by_rate(self) -> Floats:
        """By the size of the yaw rate, in metres for each radian a second."""
        return np.asarray(self.range_by_yaw * self._attitude.yaw_by_rate)

    @property
    def phase_by_rate(self) -> Floats:
        return np.asarray(self.phase_by_yaw * self._attitude.yaw_by_rate)

    @property
    def _metres_per_cycle(self) -> Floats:
        return self._column(lambda s: np.full(s.seconds.size, metres_per_cycle(self._carriers(s))))

    def _carriers(self, segment: Segment) -> tuple[Carrier, ...]:
        return combination_of(self._attitude, segment, self._frequency, self._channel)

    def _column(self, of_segment: Callable[[Segment], Floats]) -> Floats:
        column: Floats = inner(self._attitude).shaped(inner(self._attitude).gathered(of_segment))
        return column

    def _ranges(self, segment: Segment, axes: Floats) -> Floats:
        direction = line_of_sight(segment.geometry.position, self._receiver.at(segment.seconds)[0])
        return antenna_range(segment, axes, direction, self._carriers(segment))

    def _windup(self, segment: Segment, axes: Floats) -> Floats:
        positions, other = self._receiver.at(segment.seconds)
        direction = line_of_sight(segment.geometry.position, positions)
        return segment.model.windup(segment.geometry, axes, direction, other)

    def _by_yaw(self, quantity: Callable[[Segment, Floats], Floats]) -> Floats:
        """By differences, so that it holds for any plugin's antenna and wind-up."""

        def slope(segment: Segment) -> Floats:
            level = segment.geometry.axes(0.0)
            local = segment.axes @ level.transpose(0, 2, 1)
            less, more = (
                quantity(segment, local @ turn_about(level, 2, step))
                for step in (-_YAW_STEP, _YAW_STEP)
            )
            return np.asarray((more - less - np.rint(more - less)) / (2 * _YAW_STEP))

        return self._column(slope)


def signal_corrections(
    attitude: Attitude,
    receiver: Any,
    frequency: Frequency = "IF",
    *,
    receiver_axes: Any = None,
    channel: int | None = None,
) -> SignalCorrections:
    """The corrections toward a `receiver`: Earth-fixed metres, (3,) or (N, 3) if it moves.

    Its antenna points up with X to the north, unless `receiver_axes`, (3, 3) or (N, 3, 3), gives
    the rows X, Y and boresight. For the receiver on a low orbiter, pass that orbiter's attitude
    first and the transmitter's `Attitude` as the other end. `frequency` and `channel` are as
    for `antenna_offset`.
    """
    other_end = Receiver(inner(attitude).seconds, receiver, receiver_axes)
    return SignalCorrections(attitude, other_end, frequency, channel)
