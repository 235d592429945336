"""The result: one satellite's attitude at the times that were asked for."""

import copy
import math
from collections import Counter
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ..base.arrays import Floats
from ..base.fronts import Front, inner
from ..errors import YawError
from ..geometry.rotations import to_rotation
from ..geometry.time import gps_seconds, is_one_time, iso, to_seconds
from .drawing import plot_attitude
from .events import Event
from .labelled import dataframe_of
from .segment import COLUMNS
from .solution import Solution

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame
    from scipy.spatial.transform import Rotation


def _column(name: str, doc: str) -> Any:
    def column(self: "Attitude") -> Any:
        solution = inner(self)
        return solution.shaped(solution.gathered(COLUMNS[name]))

    column.__doc__ = doc
    return cached_property(column)


class Attitude(Front[Solution]):
    """One satellite's attitude, as arrays with a row for each epoch, in the order asked for.

    If a single time was given, the arrays have no axis of epochs. Angles are in radians, and
    vectors are in Earth-fixed axes. Each array is computed when it is first used, and is the
    caller's own: writing to it changes nothing else.
    """

    def __init__(self, solution: Solution) -> None:
        self.sat, self._inner = solution.sat, solution

    times = _column("times", "datetime64, in GPS time.")
    svn = _column("svn", "The spacecraft that held the PRN, or an empty string.")
    plugin = _column("plugin", "The plugin that made the result.")
    position = _column("position", "The centre of mass (N, 3), in metres.")
    beta = _column("beta", "The Sun's elevation above the orbit plane.")
    mu = _column("mu", "The orbit angle from midnight, 0 to 2 pi.")
    sun_yaw = _column("sun_yaw", "The nominal yaw of the literature.")
    nominal_yaw = _column("nominal_yaw", "The law's yaw if no manoeuvre were flown.")
    yaw = _column("yaw", "The yaw, from -pi to pi.")
    yaw_rate = _column("yaw_rate", "Radians a second.")
    yaw_sigma = _column("yaw_sigma", "The yaw's standard error; NaN if unknown.")
    yaw_by_rate = _column(
        "yaw_by_rate", "The partial derivative of the yaw by the size of the yaw rate, in seconds."
    )
    regime = _column("regime", "nominal, shadow, noon_turn, and so on.")
    reliable = _column("reliable", "Whether the epoch can be relied on.")
    note = _column("note", "Why it cannot, or what else to know; mostly empty.")
    axes = _column("axes", "The body's X, Y and Z as the rows of (N, 3, 3).")
    quaternions = _column("quaternions", "(N, 4), scalar first, Earth-fixed to body.")
    axes_gcrs = _column("axes_gcrs", "As `axes`, in the celestial frame GCRS.")
    quaternions_gcrs = _column("quaternions_gcrs", "(N, 4), scalar first, GCRS to body.")

    @cached_property
    def events(self) -> list[Event]:
        """The manoeuvres that overlap the times, in order."""
        return copy.deepcopy(self._inner.events)

    def at(self, times: Any) -> "Attitude":
        """The same satellite and model at other times.

        Parameters
        ----------
        times : time or array of times
            In any order, and in GPS time unless they have a zone.

        Returns
        -------
        Attitude
            With a row for each time.
        """
        return Attitude(self._inner.at(to_seconds(times), is_one_time(times)))

    def to_dataframe(self) -> "DataFrame":
        """A pandas table with the index `time`, and the names and units of the attributes.

        The quaternions are in the columns q0 to q3, and the position in position_x, _y and _z.

        Returns
        -------
        pandas.DataFrame
            N rows.
        """
        return dataframe_of(self._inner)

    def to_rotation(self) -> "Rotation":
        """A scipy Rotation whose `apply` takes body vectors to Earth-fixed ones.

        Returns
        -------
        scipy.spatial.transform.Rotation
            N rotations.
        """
        return to_rotation(self._inner.shaped(self._inner.quaternions)).inv()

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the nominal and the modelled yaw with matplotlib, in a new figure or into `ax`.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw.

        Returns
        -------
        matplotlib.axes.Axes
            With the yaw in degrees.
        """
        return plot_attitude(self._inner, ax)

    def __getitem__(self, epochs: Any) -> "Attitude":
        """Some of the epochs: by an index, a slice, a mask, or a slice from one time to another,
        which includes both ends."""
        solution = self._inner
        seconds = solution.seconds[_index(epochs, solution.seconds)]
        if seconds.ndim > 1:
            raise IndexError("an Attitude has one dimension, its epochs")
        return Attitude(solution.some(np.asarray(seconds), isinstance(epochs, slice)))

    def __len__(self) -> int:
        return self._inner.seconds.size

    def __repr__(self) -> str:
        title = f"<Attitude of {self.sat} at {len(self)} epoch{'s' * (len(self) != 1)}"
        return "\n  ".join([title, *(_summary(self._inner) if len(self) else [])]) + ">"


def _index(epochs: Any, seconds: Floats) -> Any:
    if isinstance(epochs, str):
        raise TypeError(f"an Attitude is indexed by epochs; for one time use .at({epochs!r})")
    ends = [epochs.start, epochs.stop] if isinstance(epochs, slice) else []
    if all(end is None or isinstance(end, int | np.integer) for end in ends):
        return epochs
    first = -math.inf if ends[0] is None else gps_seconds(ends[0])
    last = math.inf if ends[1] is None else gps_seconds(ends[1])
    return np.flatnonzero((seconds >= first) & (seconds <= last))[:: epochs.step]


def _summary(attitude: Solution) -> list[str]:
    seconds, beta = attitude.seconds, np.degrees(attitude.beta)
    crafts = (segment.model.spacecraft for segment in attitude.segments)
    models = (" ".join(filter(None, (each.svn, each.plugin, each.variant))) for each in crafts)
    regimes = Counter(event.regime for event in attitude.events)
    return [
        f"time      {iso(seconds.min())} to {iso(seconds.max())} GPS",
        f"model     {', then '.join(dict.fromkeys(models))}",
        f"beta      {beta.min():+.2f} to {beta.max():+.2f} deg",
        f"events    {', '.join(f'{count} {name}' for name, count in regimes.items()) or 'none'}",
        f"reliable  {np.sum(attitude.reliable)} of {len(attitude)} epochs",
    ]


def solution_of(attitude: Attitude) -> Solution:
    """What a public function unwraps its argument to."""
    if not isinstance(attitude, Attitude):
        raise YawError(f"an Attitude of one satellite is needed here, not {attitude!r:.60}")
    return inner(attitude)
