"""The result: one satellite's attitude at the times that were asked for."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from ..arrays import Floats
from ..fronts import Front, inner
from ..geometry.orbit import Orbit
from ..geometry.rotations import to_quaternions
from ..geometry.time import to_seconds, to_times
from .events import Event, events_of, merged
from .routing import Router
from .segment import Segment
from .solution import Solution


def _column(of_segment: Callable[[Segment], Any], doc: str) -> Any:
    def column(self: "Attitude") -> Any:
        return inner(self).shaped(inner(self).gathered(of_segment))

    column.__doc__ = doc
    return cached_property(column)


def _label(name: str) -> Callable[[Segment], Any]:
    return lambda segment: np.full(segment.seconds.size, getattr(segment.model.spacecraft, name))


class Attitude(Front[Solution]):
    """Arrays with one row an epoch, in the order asked for. For one time they have no such axis.

    Angles are radians, and vectors are in Earth-fixed axes. Each is worked out on first use.
    """

    def __init__(self, router: Router, orbit: Orbit, seconds: Floats, scalar: bool = False) -> None:
        self.sat = orbit.sat
        self._inner = Solution(router, orbit, seconds, scalar)

    times = _column(lambda s: to_times(s.seconds), "datetime64, in GPS time.")
    svn = _column(_label("svn"), "The spacecraft that held the PRN, or an empty string.")
    plugin = _column(_label("plugin"), "The plugin that made the result.")
    position = _column(lambda s: s.geometry.position, "The centre of mass (N, 3), in metres.")
    beta = _column(lambda s: s.geometry.beta, "The Sun's elevation above the orbit plane.")
    mu = _column(lambda s: s.geometry.mu, "The orbit angle from midnight, 0 to 2 pi.")
    sun_yaw = _column(lambda s: s.geometry.sun_yaw, "The IGS nominal yaw, which engines assume.")
    nominal_yaw = _column(lambda s: s.nominal_yaw, "The plugin's yaw outside manoeuvres.")
    yaw = _column(lambda s: s.yaw, "The yaw, from -pi to pi.")
    yaw_rate = _column(lambda s: s.yaw_rate, "Radians a second.")
    yaw_sigma = _column(
        lambda s: s.overlaid("sigma", math.nan), "The yaw's standard error; NaN if unknown."
    )
    yaw_by_rate = _column(
        lambda s: s.overlaid("yaw_by_rate", 0.0),
        "The partial derivative of the yaw by the size of the yaw rate, in seconds.",
    )
    regime = _column(lambda s: s.regime, "nominal, shadow, noon_turn, and so on.")
    reliable = _column(lambda s: s.reliable, "Whether the epoch can be relied on.")
    note = _column(lambda s: s.note, "Why it cannot, or what else to know; mostly empty.")
    axes = _column(lambda s: s.axes, "The body's X, Y and Z as the rows of (N, 3, 3).")
    quaternions = _column(
        lambda s: to_quaternions(s.axes), "(N, 4), scalar first, Earth-fixed to body."
    )
    axes_gcrs = _column(lambda s: s.axes_gcrs, "As `axes`, in the celestial frame GCRS.")
    quaternions_gcrs = _column(
        lambda s: to_quaternions(s.axes_gcrs), "(N, 4), scalar first, GCRS to body."
    )

    @cached_property
    def events(self) -> list[Event]:
        """The manoeuvres that overlap the times, in order."""
        return merged(event for segment in self._inner.segments for event in events_of(segment))

    def at(self, times: Any) -> "Attitude":
        """The same satellite and model at other times."""
        return Attitude(
            self._inner.router, self._inner.orbit, to_seconds(times), np.ndim(times) == 0
        )

    def __len__(self) -> int:
        return self._inner.seconds.size

    def __repr__(self) -> str:
        return f"<Attitude of {self.sat} at {len(self)} epochs>"


def at_seconds(attitude: Attitude, seconds: Floats) -> Attitude:
    """The same satellite and model at other GPS seconds."""
    return Attitude(inner(attitude).router, inner(attitude).orbit, seconds)


def on_grid(router: Router, orbit: Orbit, seconds: Floats, until: float) -> Attitude:
    """The attitude at the epochs of a grid that stands for a span up to `until`."""
    attitude = Attitude(router, orbit, seconds)
    inner(attitude).until = until
    return attitude
