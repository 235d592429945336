"""The antenna offset, its share of the range, and the phase wind-up."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..base.arrays import Flags, Floats, Indices
from ..base.fronts import Front, inner
from ..catalogue.table import system_of
from ..errors import YawError, warn
from ..host.attitude import Attitude, solution_of
from ..host.solution import Solution
from . import terms
from .frequencies import Frequency
from .link import Link, Signal
from .receiver import Receiver, checked_axes


@dataclass(frozen=True)
class PhaseCentre:
    """The phase centre of an antenna, from the centre of mass.

    `body` and `earth_fixed` give it in those axes, as (N, 3) metres. `source` names where the
    figures come from. If `known` is False they are placeholders or, if `is_median`, the median of
    the spacecraft's block; `reliable` is then False too.
    """

    body: Floats
    earth_fixed: Floats
    source: str
    known: bool
    is_median: bool = False
    reliable: Any = True


def _phase_centre(signal: Signal) -> PhaseCentre:
    solution = signal.solution
    body, parts = signal.offset, signal.parts
    turned = terms.earth_fixed(body, solution.axes)
    source = "; ".join(dict.fromkeys(part.source for part in parts))
    known = all(part.known for part in parts)
    reliable = solution.shaped(solution.reliable & signal.has_own_antenna())
    median = not known and signal.is_located
    return PhaseCentre(
        solution.shaped(body), solution.shaped(turned), source, known, median, reliable
    )


def antenna_offset(
    attitude: Attitude, frequency: Frequency = "IF", *, channel: int | None = None
) -> PhaseCentre:
    """The phase centre of a satellite's antenna, at each epoch of its attitude.

    Parameters
    ----------
    frequency
        A band such as "L1" or "E5a", hertz, a pair of those, or "IF" for the system's usual pair.
    channel
        GLONASS's frequency number, if it is not the catalogue's.
    """
    return _phase_centre(Signal(solution_of(attitude), frequency, channel))


def _range_m(link: Link) -> Floats:
    link.tell_of_antenna()
    return link.column(link.range)


def _windup_m(link: Link) -> Floats:
    return link.windup_cycles * link.metres_per_cycle


def _phase_m(link: Link) -> Floats:
    return _range_m(link) + link.column(link.pattern) + _windup_m(link)


def _phase_by_yaw(link: Link) -> Floats:
    metres = link.by_yaw(link.range) + link.by_yaw(link.pattern)
    return metres + link.by_yaw(link.windup) * link.metres_per_cycle


def _column(corrections: "SignalCorrections", of_link: Callable[[Link], Any]) -> Any:
    """A term for every epoch, in the caller's order. The array is new at each call."""
    signal, links = inner(corrections)
    values = np.concatenate([of_link(link) for _, link in links])
    return signal.solution.shaped(values[np.concatenate([rows for rows, _ in links]).argsort()])


def _term(of_link: Callable[[Link], Any], doc: str) -> Any:
    def term(self: "SignalCorrections") -> Any:
        return _column(self, of_link)

    term.__doc__ = doc
    return cached_property(term)


class SignalCorrections(Front[tuple[Signal, list[tuple[Indices, Link]]]]):
    """What attitude adds to the modelled range from the centre of mass to the receiver.

        modelled code  = geometric range + range_m
        modelled phase = geometric range + range_m + pattern_m + windup_m  (= ... + phase_m)

    Arrays have a row for each epoch of the attitude, and are worked out on first use.
    """

    def __init__(self, signal: Signal, links: list[tuple[Indices, Link]]) -> None:
        self._inner = signal, links

    @cached_property
    def antenna(self) -> PhaseCentre:
        """The satellite's phase centre, as `antenna_offset` gives it."""
        return _phase_centre(self._inner[0])

    reliable = _term(
        lambda link: link.reliable, "Whether the attitude at each end, and the antenna, are sound."
    )
    range_m = _term(_range_m, "The antenna offset along the line of sight.")
    pattern_m = _term(
        lambda link: link.column(link.pattern),
        "The phase variation with nadir angle and azimuth; zero without an ANTEX file.",
    )
    windup_cycles = _term(
        lambda link: link.windup_cycles,
        "Within half a cycle at the earliest epoch, and with every whole turn after it.",
    )
    windup_m = _term(_windup_m, "The wind-up in metres of the chosen frequency.")
    phase_m = _term(_phase_m, "The sum of `range_m`, `pattern_m` and `windup_m`.")
    range_by_yaw = _term(
        lambda link: link.by_yaw(link.range),
        "The partial derivative of `range_m` by the yaw, in metres a radian.",
    )
    phase_by_yaw = _term(
        _phase_by_yaw, "The partial derivative of `phase_m` by the yaw, in metres a radian."
    )
    range_by_rate = _term(
        lambda link: link.by_yaw(link.range) * link.solution.yaw_by_rate,
        "`range_m` by the size of the yaw rate, in metres for each radian a second.",
    )
    phase_by_rate = _term(
        lambda link: _phase_by_yaw(link) * link.solution.yaw_by_rate,
        "`phase_m` by the size of the yaw rate, in metres for each radian a second.",
    )


def _corrections(
    solution: Solution, far_end: Any, frequency: Frequency, channel: int | None, axes: Any = None
) -> SignalCorrections:
    """An epoch may be given twice, for two receivers. Each repetition is a link of its own."""
    if not len(solution):
        raise YawError(f"the attitude of {solution.sat} has no epoch")
    count = len(solution)
    order = np.argsort(solution.seconds, kind="stable")
    whole = Link(solution, Receiver(solution.seconds, far_end, axes), frequency, channel)
    repetition = np.empty(count, int)
    repetition[order] = np.arange(count) - solution.seconds[order].searchsorted(
        solution.seconds[order]
    )
    if not repetition.any():
        return SignalCorrections(whole, [(np.arange(count), whole)])
    links = []
    moves = not isinstance(far_end, Solution) and np.ndim(far_end) == 2
    for rows in (np.flatnonzero(repetition == n) for n in range(repetition.max() + 1)):
        place = np.asarray(far_end)[rows] if moves else far_end
        row_axes = None if axes is None else checked_axes(axes, count)[rows]
        seconds = solution.seconds[rows]
        links.append(
            (
                rows,
                Link(solution.at(seconds), Receiver(seconds, place, row_axes), frequency, channel),
            )
        )
    return SignalCorrections(whole, links)


def signal_corrections(
    attitude: Attitude,
    receiver: Any,
    frequency: Frequency = "IF",
    *,
    receiver_axes: Any = None,
    channel: int | None = None,
) -> SignalCorrections:
    """What a satellite's attitude adds to the range and the phase at a receiver.

    Parameters
    ----------
    receiver
        Earth-fixed metres, of shape (3,) or (N, 3). It may also be another satellite's `Attitude`,
        whether that satellite sends the signal or receives it. The result then holds the antenna
        of `attitude` alone, and the wind-up of both.
    frequency
        A band such as "L1" or "E5a", hertz, a pair of those, or "IF" for the system's usual pair.
    receiver_axes
        The rows X, Y and boresight of the receiver's antenna, of shape (3, 3) or (N, 3, 3). By
        default it points up, with X to the north.
    channel
        GLONASS's frequency number, if it is not the catalogue's.
    """
    far_end = solution_of(receiver) if isinstance(receiver, Attitude) else receiver
    return _corrections(solution_of(attitude), far_end, frequency, channel, receiver_axes)


@dataclass(frozen=True)
class LinkCorrections:
    """What the attitudes at both ends of a link add to the range between their centres of mass.

    The names mean what they do in `SignalCorrections`. `transmitter` and `receiver` hold the terms
    and the partial derivatives of each end.
    """

    transmitter: SignalCorrections
    receiver: SignalCorrections

    @property
    def reliable(self) -> Flags:
        """Whether both attitudes and both antennas can be relied on."""
        return _both(self, lambda link: link.reliable).all(axis=0)

    @property
    def range_m(self) -> Floats:
        """Both antenna offsets along the line of sight."""
        return _both(self, _range_m).sum(axis=0)

    @property
    def pattern_m(self) -> Floats:
        """Both antennas' phase variations."""
        return _both(self, lambda link: link.column(link.pattern)).sum(axis=0)

    @property
    def windup_cycles(self) -> Floats:
        """The wind-up of the link, with every whole turn since the earliest epoch."""
        return _column(self.transmitter, lambda link: link.windup_cycles)

    @property
    def windup_m(self) -> Floats:
        """The wind-up in metres of the chosen frequency."""
        return _column(self.transmitter, _windup_m)

    @property
    def phase_m(self) -> Floats:
        """The sum of `range_m`, `pattern_m` and `windup_m`."""
        return self.range_m + self.pattern_m + self.windup_m


def _both(ends: LinkCorrections, of_link: Callable[[Link], Any]) -> Any:
    """The term is worked out anew, since the caller may have changed the arrays of each end."""
    return np.array([_column(ends.transmitter, of_link), _column(ends.receiver, of_link)])


def link_corrections(
    transmitter: Attitude,
    receiver: Attitude,
    frequency: Frequency = "IF",
    *,
    channel: int | None = None,
) -> LinkCorrections:
    """The corrections of a link between two satellites: both antennas, and the wind-up once.

    They are given at the receiver's epochs, and the transmitter's system decides the band.
    `frequency`, a band or hertz, and `channel` are as for `signal_corrections`. The signal's flight
    time is neglected: in it a GNSS satellite turns by 0.02 deg at most.
    """
    sender, far = solution_of(transmitter), solution_of(receiver)
    if system_of(far.model.spacecraft) and not system_of(sender.model.spacecraft):
        warn(f"the transmitter comes first, but here the GNSS satellite {far.sat} is the receiver")
    if len(far) and not (
        np.array_equal(sender.seconds, far.seconds) and sender.scalar == far.scalar
    ):
        sender = sender.at(far.seconds, far.scalar)
    return LinkCorrections(
        _corrections(sender, far, frequency, channel),
        _corrections(far, sender, frequency, channel),
    )
