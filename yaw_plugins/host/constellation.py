"""The result for many satellites at the same times."""

import math
from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

from ..base.arrays import Floats
from ..base.fronts import inner
from ..base.tuned import frames_in_one_block
from ..catalogue.names import canonical
from ..errors import YawError, without_faults
from ..geometry.orbit import Orbit, orbit_of
from ..geometry.time import epoch_grid, gps_seconds, iso
from .attitude import Attitude, on_grid
from .labelled import dataset_of, stacked_dataframe
from .routing import Router

if TYPE_CHECKING:
    from pandas import DataFrame
    from xarray import Dataset


class Attitudes(Mapping[str, Attitude]):
    """A mapping from each satellite to its `Attitude`."""

    def __init__(self, by_satellite: Mapping[str, Attitude]) -> None:
        self._by_satellite = dict(by_satellite)

    def to_xarray(self) -> "Dataset":
        """A data set with the dimensions `time` and `sv`, as those of georinex have.

        Its variables have the names and the units of the attributes of `Attitude`. Where a
        satellite has no epoch, they are NaN, empty or False.
        """
        return dataset_of(self)

    def to_dataframe(self) -> "DataFrame":
        """As `Attitude.to_dataframe`, with the index `time` and `sv`."""
        return stacked_dataframe(self)

    def __getitem__(self, sat: str) -> Attitude:
        known = self._by_satellite
        return known[canonical(sat) if sat not in known and isinstance(sat, str) else sat]

    def __iter__(self) -> Iterator[str]:
        return iter(self._by_satellite)

    def __len__(self) -> int:
        return len(self._by_satellite)

    def __repr__(self) -> str:
        if not self:
            return "<Attitudes of no satellite>"
        seconds = [inner(attitude).seconds for attitude in self.values()]
        first, last = min(each.min() for each in seconds), max(each.max() for each in seconds)
        turning = " ".join(str(sat) for sat, attitude in self.items() if attitude.events)
        return (
            f"<Attitudes of {len(self)} satellite{'s' * (len(self) != 1)}, {iso(first)} to "
            f"{iso(last)} GPS; with manoeuvres: {turning or 'none'}>"
        )


def with_canonical_name(orbit: Orbit) -> Orbit:
    name = canonical(orbit.sat)
    return orbit if name == orbit.sat else orbit_of(name, inner(orbit))


def by_name(orbits: Mapping[str, Orbit] | Iterable[Orbit]) -> dict[str, Orbit]:
    """The caller's orbits, without those that their file holds in a broken state."""
    pairs: list[tuple[str | None, Any]]
    if isinstance(orbits, Mapping):
        pairs = without_faults(lambda sat: (sat, orbits[sat]), list(orbits))
    else:
        pairs = [(None, each) for each in (orbits if isinstance(orbits, Iterable) else [orbits])]
    if not (pairs and all(isinstance(orbit, Orbit) for _, orbit in pairs)):
        raise YawError(
            "attitudes takes one or more Orbits, such as the result of read_orbits(path)"
        )
    named = {}
    for key, orbit in pairs:
        orbit = with_canonical_name(orbit)
        if (sat := orbit.sat if key is None else key) in named:
            raise YawError(f"two of the orbits are of {sat}; give them names in a mapping")
        named[sat] = orbit
    return named


def at_times(router: Router, orbits: dict[str, Orbit], seconds: Floats, scalar: bool) -> Attitudes:
    def solved(sat: str) -> tuple[str, Attitude]:
        return sat, Attitude(router, orbits[sat], seconds, scalar)

    with frames_in_one_block(len(orbits), seconds.size):
        return Attitudes(dict(without_faults(solved, list(orbits))))


def on_common_grid(
    router: Router, orbits: dict[str, Orbit], step: float, start: Any, end: Any
) -> Attitudes:
    """As the command does, a satellite has no epoch that lies over a day from its own data."""
    begin = None if start is None else gps_seconds(start)
    spans = [inner(orbit).default_span(begin) for orbit in orbits.values()]
    last = max(span[1] for span in spans) if end is None else gps_seconds(end)
    grid = epoch_grid(min(span[0] for span in spans), last, step)
    near = {sat: inner(orbit).near(grid) for sat, orbit in orbits.items()}
    if not (sats := [sat for sat in orbits if near[sat].any()]):
        raise YawError(f"no orbit has data from {iso(grid[0])} to {iso(last)}")

    def solved(sat: str) -> tuple[str, Attitude]:
        own = grid if near[sat].all() else grid[near[sat]]
        return sat, on_grid(router, orbits[sat], own, last if near[sat][-1] else -math.inf)

    with frames_in_one_block(len(sats), grid.size):
        return Attitudes(dict(without_faults(solved, sats)))
