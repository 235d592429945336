"""The results: the attitude of one satellite or of many, at the times that were asked for."""

import copy
from collections import Counter
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ..base.arrays import Floats
from ..base.fronts import Front, inner
from ..catalogue.names import canonical
from ..errors import YawError
from ..geometry.rotations import to_rotation
from ..geometry.time import is_one_time, iso, to_seconds
from .columns import Columns, OfSegment
from .drawing import plot_attitude
from .events import Event
from .labelled import dataframe_of, dataset_of, stacked_dataframe
from .overrides import span_of
from .solution import Solution

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame
    from scipy.spatial.transform import Rotation
    from xarray import Dataset


class Attitude(Front[Solution], Columns):
    """One satellite's attitude, as arrays with a row for each epoch, in the order asked for.

    Most programs need `times`, then `yaw`, `axes` or `quaternions`, and `regime`. Where `reliable`
    is false, `note` says why. Angles are in radians, and vectors are in Earth-fixed axes.

    If a single time was given, the arrays have no axis of epochs. Each array is computed when it is
    first used, and then belongs to the caller. If you write to it, that attribute keeps your
    change, and no other array, table or file sees it.

    `sat` is the satellite's name in the orbit, and ``len`` gives the number of epochs. An index, a
    slice or a mask gives an `Attitude` of some of them. A slice may also run from one time to
    another, and then includes both ends.
    """

    def __init__(self, solution: Solution) -> None:
        self.sat = solution.sat
        self._inner = solution

    def _column(self, of_segment: OfSegment) -> Any:
        return self._inner.shaped(self._inner.gathered(of_segment))

    @cached_property
    def events(self) -> list[Event]:
        """The manoeuvres that overlap the times, in order."""
        return copy.deepcopy(self._inner.events)

    def at(self, times: Any) -> "Attitude":
        """The same satellite and model at other times, in GPS time unless they have a zone."""
        return Attitude(self._inner.at(to_seconds(times), is_one_time(times)))

    def to_dataframe(self) -> "DataFrame":
        """A pandas table with the index `time`, and the names and units of the attributes.

        The quaternions are in the columns q0 to q3, and the position in position_x, _y and _z.
        """
        return dataframe_of(self._inner)

    def to_rotation(self) -> "Rotation":
        """A scipy Rotation for each epoch, whose `apply` takes body vectors to Earth-fixed ones."""
        return to_rotation(self._inner.shaped(self._inner.quaternions)).inv()

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the nominal and the modelled yaw in degrees, into `ax` or a new figure."""
        return plot_attitude(self._inner, ax)

    def __getitem__(self, epochs: Any) -> "Attitude":
        """Some of the epochs, by an index, a slice or a mask.

        A slice may run from one time to another, and then includes both ends.
        """
        solution = self._inner
        seconds = solution.seconds[_index(epochs, solution.seconds)]
        if seconds.ndim > 1:
            raise IndexError("an Attitude has one dimension, its epochs")
        return Attitude(solution.some(np.asarray(seconds), isinstance(epochs, slice)))

    def __len__(self) -> int:
        return self._inner.seconds.size

    def __repr__(self) -> str:
        lines = [f"<Attitude of {self.sat} at {_counted(len(self), 'epoch')}"]
        if len(self):
            lines += _summary(self._inner)
        return "\n  ".join(lines) + ">"


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def _index(epochs: Any, seconds: Floats) -> Any:
    """The caller's index as NumPy takes it. Only a slice of times needs converting."""
    if isinstance(epochs, str):
        raise TypeError(f"an Attitude is indexed by epochs; for one time use .at({epochs!r})")
    ends = [epochs.start, epochs.stop] if isinstance(epochs, slice) else []
    if all(end is None or isinstance(end, int | np.integer) for end in ends):
        return epochs
    first, last = span_of(*ends)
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


class Attitudes(Mapping[str, Attitude]):
    """A mapping from each satellite to its `Attitude`. A key may be any of its names."""

    def __init__(self, by_satellite: Mapping[str, Attitude]) -> None:
        self._by_satellite = dict(by_satellite)

    @property
    def _solutions(self) -> dict[str, Solution]:
        return {sat: solution_of(attitude) for sat, attitude in self._by_satellite.items()}

    def to_xarray(self) -> "Dataset":
        """A data set with the dimensions `time` and `sv`, as those of georinex have.

        Its variables have the names and the units of the attributes of `Attitude`. Where a
        satellite has no epoch, they are NaN, empty or False.
        """
        return dataset_of(self._solutions)

    def to_dataframe(self) -> "DataFrame":
        """As `Attitude.to_dataframe`, with the index `time` and `sv`."""
        return stacked_dataframe(self._solutions)

    def __getitem__(self, sat: str) -> Attitude:
        known = self._by_satellite
        if sat not in known and isinstance(sat, str):
            named = [
                key
                for key, solution in self._solutions.items()
                if any(each.model.satellite.is_named(sat) for each in solution.segments)
            ]
            sat = named[0] if len(named) == 1 else canonical(sat)
        return known[sat]

    def __iter__(self) -> Iterator[str]:
        return iter(self._by_satellite)

    def __len__(self) -> int:
        return len(self._by_satellite)

    def __repr__(self) -> str:
        seconds = [each.seconds for each in self._solutions.values() if len(each)]
        if not seconds:
            return "<Attitudes with no epoch>" if self else "<Attitudes of no satellite>"
        first, last = min(each.min() for each in seconds), max(each.max() for each in seconds)
        turning = " ".join(str(sat) for sat, attitude in self.items() if attitude.events)
        return (
            f"<Attitudes of {_counted(len(self), 'satellite')}, {iso(first)} to "
            f"{iso(last)} GPS; with manoeuvres: {turning or 'none'}>"
        )
