"""The antenna offset, its share of the range, and the phase wind-up."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..base.arrays import Floats
from ..base.fronts import Front, inner
from ..errors import YawError
from ..host.attitude import Attitude
from . import terms
from .frequencies import Frequency, system_of
from .link import Link, Signal
from .receiver import Receiver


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


def _phase_centre(signal: Signal) -> PhaseCentre:
    solution = signal.solution
    body = solution.gathered(lambda segment: signal.antenna(segment).offset)
    turned = terms.earth_fixed(body, solution.gathered(lambda segment: segment.axes))
    parts = [part for segment in solution.segments for _, part in signal.antenna(segment).parts]
    source = "; ".join(dict.fromkeys(part.source for part in parts))
    known = all(part.known for part in parts)
    median = not known and all(part.known or part.is_median for part in parts)
    return PhaseCentre(solution.shaped(body), solution.shaped(turned), source, known, median)


def antenna_offset(
    attitude: Attitude, frequency: Frequency = "IF", *, channel: int | None = None
) -> PhaseCentre:
    """The phase centre on a band ("L1", "E5a", hertz), a pair of bands, or "IF", the usual pair.

    `channel` is GLONASS's frequency number. It matters only in a pair with a CDMA band.
    """
    return _phase_centre(Signal(attitude, frequency, channel))


class SignalCorrections(Front[Link]):
    """What attitude adds to the modelled range from the centre of mass to the receiver.

        modelled code  = geometric range + range_m
        modelled phase = geometric range + range_m + pattern_m + windup_m  (= ... + phase_m)

    Arrays have a row for each epoch of the attitude, and are worked out on first use.
    """

    def __init__(self, link: Link) -> None:
        self._inner = link

    def _shaped(self, values: Floats) -> Floats:
        shaped: Floats = self._inner.solution.shaped(values)
        return shaped

    @cached_property
    def antenna(self) -> PhaseCentre:
        return _phase_centre(self._inner)

    @cached_property
    def range_m(self) -> Floats:
        """The antenna offset along the line of sight."""
        return self._shaped(self._inner.column(self._inner.range))

    @cached_property
    def pattern_m(self) -> Floats:
        """The phase variation with nadir angle and azimuth; zero without an ANTEX file."""
        return self._shaped(self._inner.column(self._inner.pattern))

    @property
    def windup_cycles(self) -> Floats:
        """Within half a cycle at the earliest epoch, and with every whole turn after it."""
        return self._shaped(self._inner.windup_cycles)

    @property
    def windup_m(self) -> Floats:
        return self._shaped(self._inner.windup_cycles * self._inner.metres_per_cycle)

    @property
    def phase_m(self) -> Floats:
        return self.range_m + self.pattern_m + self.windup_m

    @cached_property
    def range_by_yaw(self) -> Floats:
        """The partial derivative of `range_m` by the yaw, in metres a radian."""
        return self._shaped(self._inner.by_yaw(self._inner.range))

    @cached_property
    def phase_by_yaw(self) -> Floats:
        """The partial derivative of `phase_m` by the yaw."""
        link = self._inner
        rest = link.by_yaw(link.pattern) + link.by_yaw(link.windup) * link.metres_per_cycle
        return self.range_by_yaw + self._shaped(rest)

    @property
    def range_by_rate(self) -> Floats:
        """The partial derivative of `range_m` by the size of the yaw rate, in radians a second."""
        return np.asarray(self.range_by_yaw * self._inner.attitude.yaw_by_rate)

    @property
    def phase_by_rate(self) -> Floats:
        return np.asarray(self.phase_by_yaw * self._inner.attitude.yaw_by_rate)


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
    the rows X, Y and boresight. `channel` is GLONASS's frequency number, if not the catalogue's.

    `receiver` may also be another satellite's `Attitude`, in either role. The result then holds the
    antenna of `attitude` alone, and the wind-up of both; `link_corrections` gives the whole link.
    """
    if not len(attitude):
        raise YawError(f"the attitude of {attitude.sat} has no epoch")
    far_end = Receiver(inner(attitude).seconds, receiver, receiver_axes)
    return SignalCorrections(Link(attitude, far_end, frequency, channel))


@dataclass(frozen=True)
class LinkCorrections:
    """What both attitudes add to the range between two centres of mass, with the meanings of
    `SignalCorrections`. `transmitter` and `receiver` hold each end's own terms and partials."""

    transmitter: SignalCorrections
    receiver: SignalCorrections

    @property
    def range_m(self) -> Floats:
        return self.transmitter.range_m + self.receiver.range_m

    @property
    def pattern_m(self) -> Floats:
        return self.transmitter.pattern_m + self.receiver.pattern_m

    @property
    def windup_cycles(self) -> Floats:
        return self.transmitter.windup_cycles

    @property
    def windup_m(self) -> Floats:
        return self.transmitter.windup_m

    @property
    def phase_m(self) -> Floats:
        return self.range_m + self.pattern_m + self.windup_m


def link_corrections(
    transmitter: Attitude,
    receiver: Attitude,
    frequency: Frequency = "IF",
    *,
    channel: int | None = None,
) -> LinkCorrections:
    """Both antennas, and the wind-up once, at the epochs of `receiver`.

    The `transmitter` is a GNSS satellite, and decides the band. The signal's flight time is
    neglected: in it a GNSS satellite turns by 0.02 deg at most.
    """
    if not system_of(inner(transmitter).model.spacecraft):
        raise YawError(f"the transmitter comes first, and {transmitter.sat} is no GNSS satellite")
    sender, own = inner(transmitter), inner(receiver)
    if not np.array_equal(sender.seconds, own.seconds) or sender.scalar != own.scalar:
        transmitter = Attitude(sender.router, sender.orbit, own.seconds, own.scalar)
    return LinkCorrections(
        signal_corrections(transmitter, receiver, frequency, channel=channel),
        signal_corrections(receiver, transmitter, frequency, channel=channel),
    )
