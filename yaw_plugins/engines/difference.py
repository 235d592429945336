"""Model minus nominal: what an engine that assumes nominal yaw leaves out of one range."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats
from ..errors import YawError
from ..geometry.constants import SPEED_OF_LIGHT
from ..host.segment import Segment
from ..host.solution import Solution
from ..signals.antennas import antenna_caveats
from ..signals.link import Link
from ..signals.receiver import Receiver
from ..signals.terms import by_yaw
from . import rtklib
from .whole_turns import WholeTurns, flown_yaw

ENGINES = ("rtklib",)


def nominal_yaw_of(engine: str | None, receiver: Receiver, segment: Segment) -> Floats:
    """The nominal yaw in radians as an engine forms it, or under the true Sun if none is named."""
    if engine is None:
        return segment.geometry.sun_yaw
    line_of_sight = segment.geometry.position - receiver.positions(segment.seconds)
    return rtklib.nominal_yaw(segment, np.linalg.norm(line_of_sight, axis=1) / SPEED_OF_LIGHT)


class BandDifference(NamedTuple):
    """Model minus nominal on one band, at each epoch of the attitude."""

    code_m: Floats
    phase_m: Floats
    wavelength_m: Floats
    antenna_caveats: list[str]

    @property
    def phase_cycles(self) -> Floats:
        return self.phase_m / self.wavelength_m


class Difference:
    """Model minus nominal between one satellite and a receiver.

    `cycles` is the difference of the wind-up. Its whole cycles are arbitrary until
    `count_whole_cycles` has set them.
    """

    def __init__(
        self, attitude: Solution, receiver: Receiver, channel: int | None, engine: str | None
    ) -> None:
        self.attitude, self._receiver, self._channel = attitude, receiver, channel
        yaws = {each: nominal_yaw_of(engine, receiver, each) for each in attitude.segments}
        self._nominal_axes = {each: each.geometry.axes(yaw) for each, yaw in yaws.items()}
        self.model_yaw: Floats = attitude.gathered(flown_yaw)
        self.nominal_yaw: Floats = attitude.gathered(lambda segment: yaws[segment])
        link = Link(attitude, receiver, "IF", channel)
        self.nominal_windup = link.column(lambda s, _: link.windup(s, self._nominal_axes[s]))
        self.cycles = link.column(link.windup) - self.nominal_windup
        self.cycles_per_turn = _cycles_per_turn(link, attitude.segments[0], receiver)

    def count_whole_cycles(self, turns: WholeTurns, rows: slice) -> None:
        """Make the whole cycles at these rows of the attitude agree with the turns of the yaw."""
        ahead = turns.ahead(
            self.attitude.seconds[rows], self.model_yaw[rows], self.nominal_yaw[rows]
        )
        self.cycles[rows] += np.rint(self.cycles_per_turn * ahead - self.cycles[rows])

    def on(self, band: str) -> BandDifference | None:
        """The difference on a band; None if its frequency is unknown, as a GLONASS one may be."""
        link = Link(self.attitude, self._receiver, band, self._channel)
        try:
            wavelength = link.metres_per_cycle
        except YawError:
            return None

        def less_nominal(term: Callable[[Segment, Floats], Floats]) -> Floats:
            return link.column(lambda s, axes: term(s, axes) - term(s, self._nominal_axes[s]))

        offset = less_nominal(link.range)
        phase = offset + less_nominal(link.pattern) + wavelength * self.cycles
        origins = self.attitude.trajectory.origins_between(*self.attitude.seconds[[0, -1]])
        return BandDifference(offset, phase, wavelength, antenna_caveats(link.parts, origins))


def _cycles_per_turn(link: Link, segment: Segment, receiver: Receiver) -> int:
    """The cycles that one turn of yaw winds up. The sign depends on the antenna's polarisation."""
    geometry = segment.geometry[:1]
    toward = link.direction(segment)[:1]
    receiver_axes = receiver.axes(geometry.seconds)

    def windup(axes: Floats) -> Floats:
        return segment.model.windup(geometry, axes, toward, receiver_axes)

    return round(math.tau * float(by_yaw(geometry, segment.axes[:1], windup)[0]))
