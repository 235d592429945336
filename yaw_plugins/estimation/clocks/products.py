"""The clocks of each file, and the product that it belongs to. Products are never mixed."""

import os
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from ...errors import YawError
from ...formats.files.text import FilePath
from ...formats.observations.rinex_clock import one_for_each_epoch, read_clock_file
from ...formats.orbits.sp3 import PREDICTED_CLOCK, samples_of
from ...geometry.constants import SPEED_OF_LIGHT
from ...geometry.origin import Origin
from ...geometry.time import iso
from ...geometry.trajectory import Trajectory
from ..toolkit import grouped
from .series import Clock, with_unflagged_prediction

# The IGS's long and short file names begin with the series, as in COD0MGXFIN or gbm.
_SERIES = re.compile(r"([A-Z0-9]{10})_\d{11}_|([A-Z]{2}[A-Z0-9])\d{5}[._]", re.IGNORECASE)
# The arcs of one series overlap by a few hours at most. Files that share more than this part of
# the shorter one are two solutions of the same day.
_LARGEST_OVERLAP = 1 / 3


@dataclass(frozen=True, eq=False)
class ProductFile:
    """The clocks of one SP3 or RINEX clock file, by satellite."""

    path: FilePath
    agency: str
    clocks: dict[str, Clock]
    is_converted: bool

    @property
    def series(self) -> str:
        """The series in an IGS file name. It is empty for any other name."""
        match = _SERIES.match(os.path.basename(self.path))
        return (match[1] or match[2]).upper() if match else ""


@dataclass(frozen=True, eq=False)
class Product:
    """One series of one centre, with the clocks of its files joined."""

    name: str
    files: list[ProductFile]
    clocks: dict[str, Clock]


def read_rinex_clocks(path: FilePath) -> ProductFile:
    file = read_clock_file(path)
    clocks = {
        sat: with_unflagged_prediction(Clock(seconds, offsets * SPEED_OF_LIGHT, np.zeros(0)))
        for sat, (seconds, offsets) in file.clocks.items()
    }
    return ProductFile(path, file.agency, clocks, file.is_converted)


def files_of_orbits(trajectories: Mapping[str, Trajectory]) -> list[ProductFile]:
    origins_by_path: dict[str, dict[str, Origin]] = defaultdict(dict)
    for sat, trajectory in sorted(trajectories.items()):
        for origin in trajectory.origins:
            if origin.records is not None:
                origins_by_path[origin.source][sat] = origin
    files = []
    for path, origins in origins_by_path.items():
        clocks = {sat: _clock_of(origin) for sat, origin in origins.items()}
        clocks = {sat: clock for sat, clock in clocks.items() if clock.seconds.size}
        agency = next(iter(origins.values())).agency
        is_converted = any(origin.clocks_converted for origin in origins.values())
        files.append(ProductFile(path, agency, clocks, is_converted))
    return files


def _clock_of(origin: Origin) -> Clock:
    assert origin.records is not None
    seconds, *_, offsets = samples_of(origin)
    has_clock = np.isfinite(offsets)
    predicted = origin.records.seconds[origin.records.flagged(PREDICTED_CLOCK)]
    if origin.kind == "BCT":
        # Every broadcast clock is a prediction.
        predicted = seconds[has_clock]
    clock = Clock(seconds[has_clock], offsets[has_clock] * SPEED_OF_LIGHT, predicted)
    return with_unflagged_prediction(clock)


def products_of(files: Sequence[ProductFile]) -> list[Product]:
    """A product is known by its agency and its series. Two solutions of one day are refused."""
    for sat in _satellites(files):
        for first, second in combinations([file for file in files if sat in file.clocks], 2):
            _refuse_two_solutions(sat, first, second)
    by_product = grouped(files, lambda file: (file.agency.strip().upper(), file.series))
    return [
        Product(
            series or agency, members, {sat: _joined(sat, members) for sat in _satellites(members)}
        )
        for (agency, series), members in by_product.items()
    ]


def _satellites(files: Iterable[ProductFile]) -> list[str]:
    return list(dict.fromkeys(sat for file in files for sat in file.clocks))


def _refuse_two_solutions(sat: str, first: ProductFile, second: ProductFile) -> None:
    one, other = first.clocks[sat].estimated, second.clocks[sat].estimated
    if min(one.size, other.size) < 2:
        return
    start, end = max(one[0], other[0]), min(one[-1], other[-1])
    shorter = min(one[-1] - one[0], other[-1] - other[0])
    overlaps = end - start > _LARGEST_OVERLAP * shorter
    if overlaps and not _are_copies(first.clocks[sat], second.clocks[sat]):
        raise YawError(
            f"{os.fspath(first.path)} and {os.fspath(second.path)} hold different clocks "
            f"of {sat} on {iso(start)[:10]}; give one product at a time"
        )


def _are_copies(one: Clock, other: Clock) -> bool:
    _, rows, other_rows = np.intersect1d(one.seconds, other.seconds, return_indices=True)
    return rows.size > 0 and np.array_equal(one.metres[rows], other.metres[other_rows])


def _joined(sat: str, files: Sequence[ProductFile]) -> Clock:
    """Where files overlap, an estimate wins over a prediction, and else the later file wins."""
    parts = [file.clocks[sat] for file in files if sat in file.clocks]
    if len(parts) == 1:
        return parts[0]
    parts.sort(key=lambda clock: clock.seconds[0])
    is_predicted = np.concatenate([part.is_predicted for part in parts])
    rows = np.hstack([[part.seconds, part.metres, part.is_predicted] for part in parts])
    # Of two values at one epoch the last is kept, so the predictions are put first.
    predictions_first = np.argsort(~is_predicted, kind="stable")
    seconds, metres, is_predicted = one_for_each_epoch(rows[:, predictions_first])
    return Clock(seconds, metres, seconds[is_predicted > 0])
