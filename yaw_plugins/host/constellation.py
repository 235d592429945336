"""The result for many satellites at the same times."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

from ..catalogue.names import canonical
from ..geometry.time import iso
from .attitude import Attitude, solution_of
from .labelled import dataset_of, stacked_dataframe
from .solution import Solution

if TYPE_CHECKING:
    from pandas import DataFrame
    from xarray import Dataset


class Attitudes(Mapping[str, Attitude]):
    """A mapping from each satellite to its `Attitude`."""

    def __init__(self, by_satellite: Mapping[str, Attitude]) -> None:
        self._by_satellite = dict(by_satellite)

    @property
    def _solutions(self) -> dict[str, Solution]:
        return {sat: solution_of(attitude) for sat, attitude in self._by_satellite.items()}

    def to_xarray(self) -> "Dataset":
        """A data set with the dimensions `time` and `sv`, as those of georinex have.

        Its variables have the names and the units of the attributes of `Attitude`. Where a
        satellite has no epoch, they are NaN, empty or False.

        Returns
        -------
        xarray.Dataset
            With angles in radians.
        """
        return dataset_of(self._solutions, Attitude)

    def to_dataframe(self) -> "DataFrame":
        """As `Attitude.to_dataframe`, with the index `time` and `sv`.

        Returns
        -------
        pandas.DataFrame
            A row for each epoch and satellite.
        """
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
            f"<Attitudes of {len(self)} satellite{'s' * (len(self) != 1)}, {iso(first)} to "
            f"{iso(last)} GPS; with manoeuvres: {turning or 'none'}>"
        )
