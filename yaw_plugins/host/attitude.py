"""The result: one satellite's attitude at the times that were asked for."""

import math
from collections import Counter
from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ..base.arrays import Floats
from ..base.fronts import Front, inner
from ..base.tuned import to_quaternions
from ..geometry.orbit import Orbit
from ..geometry.rotations import to_rotation
from ..geometry.time import gps_seconds, iso, to_seconds, to_times
from .events import Event, events_of, merged
from .labelled import dataframe_of
from .routing import Router
from .segment import Segment
from .solution import Solution

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame
    from scipy.spatial.transform import Rotation


def _column(of_segment: Callable[[Segment], Any], doc: str) -> Any:
    def column(self: "Attitude") -> Any:
        return inner(self).shaped(inner(self).gathered(of_segment))

    column.__doc__ = doc
    return cached_property(column)


def _label(name: str) -> Callable[[Segment], Any]:
    return lambda segment: np.full(segment.seconds.size, getattr(segment.model.spacecraft, name))


class Attitude(Front[Solution]):
    """One satellite's attitude, as arrays with a row for each epoch, in the order asked for.

    If a single time was given, the arrays have no axis of epochs. Angles are in radians, and
    vectors are in Earth-fixed axes. Each array is computed when it is first used.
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
    sun_yaw = _column(lambda s: s.geometry.sun_yaw, "The nominal yaw of the literature.")
    nominal_yaw = _column(
        lambda s: s.nominal_yaw.copy(), "The law's yaw if no manoeuvre were flown."
    )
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
        segments = self._inner.segments if len(self) else []
        return merged(event for segment in segments for event in events_of(segment))

    def at(self, times: Any) -> "Attitude":
        """The same satellite and model at other times."""
        return Attitude(
            self._inner.router, self._inner.orbit, to_seconds(times), np.ndim(times) == 0
        )

    def to_dataframe(self) -> "DataFrame":
        """A pandas table with the index `time`, and the names and units of the attributes.

        The quaternions are in the columns q0 to q3, and the position in position_x, _y and _z.
        """
        return dataframe_of(self)

    def to_rotation(self) -> "Rotation":
        """A scipy Rotation whose `apply` takes body vectors to Earth-fixed ones."""
        return to_rotation(self.quaternions).inv()

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the nominal and the modelled yaw with matplotlib, in a new figure or into `ax`."""
        from .drawing import plot_attitude

        return plot_attitude(self, ax)

    def __getitem__(self, epochs: Any) -> "Attitude":
        """Some of the epochs: by an index, a slice, a mask, or a slice from one time to another,
        which includes both ends."""
        solution = self._inner
        seconds = solution.seconds[_index(epochs, solution.seconds)]
        if seconds.ndim > 1:
            raise IndexError("an Attitude has one dimension, its epochs")
        if seconds.size:
            return Attitude(solution.router, solution.orbit, seconds.reshape(-1), seconds.ndim == 0)
        empty = Attitude.__new__(Attitude)
        vars(empty).update(sat=self.sat, _inner=solution.emptied())
        return empty

    def __len__(self) -> int:
        return self._inner.seconds.size

    def __repr__(self) -> str:
        title = f"<Attitude of {self.sat} at {len(self)} epoch{'s' * (len(self) != 1)}"
        return "\n  ".join([title, *(_summary(self) if len(self) else [])]) + ">"


def _index(epochs: Any, seconds: Floats) -> Any:
    if isinstance(epochs, str):
        raise TypeError(f"an Attitude is indexed by epochs; for one time use .at({epochs!r})")
    ends = [epochs.start, epochs.stop] if isinstance(epochs, slice) else []
    if all(end is None or isinstance(end, int | np.integer) for end in ends):
        return epochs
    first = -math.inf if ends[0] is None else gps_seconds(ends[0])
    last = math.inf if ends[1] is None else gps_seconds(ends[1])
    return np.flatnonzero((seconds >= first) & (seconds <= last))[:: epochs.step]


def _summary(attitude: Attitude) -> list[str]:
    seconds, beta = inner(attitude).seconds, np.degrees(attitude.beta)
    crafts = (segment.model.spacecraft for segment in inner(attitude).segments)
    models = (" ".join(filter(None, (each.svn, each.plugin, each.variant))) for each in crafts)
    regimes = Counter(event.regime for event in attitude.events)
    return [
        f"time      {iso(seconds.min())} to {iso(seconds.max())} GPS",
        f"model     {', then '.join(dict.fromkeys(models))}",
        f"beta      {beta.min():+.2f} to {beta.max():+.2f} deg",
        f"events    {', '.join(f'{count} {name}' for name, count in regimes.items()) or 'none'}",
        f"reliable  {np.sum(attitude.reliable)} of {len(attitude)} epochs",
    ]


def at_seconds(attitude: Attitude, seconds: Floats) -> Attitude:
    """The same satellite and model at other GPS seconds."""
    return Attitude(inner(attitude).router, inner(attitude).orbit, seconds)


def on_grid(router: Router, orbit: Orbit, seconds: Floats, until: float) -> Attitude:
    """The attitude at the epochs of a grid that stands for a span up to `until`."""
    attitude = Attitude(router, orbit, seconds)
    inner(attitude).until = until
    return attitude
