"""Which product each file of clocks belongs to. Two products are never read as one."""

import os
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ...errors import YawError
from ...formats.files.text import FilePath
from ...formats.observations.rinex_clock import one_for_each_epoch, read_clock_file
from ...formats.orbits.sp3 import PREDICTED_CLOCK, samples_of
from ...geometry.constants import SPEED_OF_LIGHT
from ...geometry.origin import Origin
from ...geometry.time import iso
from ...geometry.trajectory import Trajectory
from .series import Clock, with_unflagged_prediction

# The IGS's long and short file names begin with the series, as in COD0MGXFIN or gbm.
_SERIES = re.compile(r"([A-Z0-9]{10})_\d{11}_|([A-Z]{2}[A-Z0-9])\d{5}[._]", re.IGNORECASE)
# The arcs of one series overlap by a few hours at most. Files that share more than this part of
# the shorter one are two solutions of the same day.
_LARGEST_OVERLAP = 1 / 3


@dataclass(frozen=True, eq=False)
class Source:
    """The clocks of one file."""

    path: FilePath
    agency: str
    clocks: dict[str, Clock]
    is_converted: bool

    @property
    def series(self) -> str:
        """Empty if the file's name is not one of the IGS's."""
        named = _SERIES.match(os.path.basename(self.path))
        return (named[1] or named[2]).upper() if named else ""


class Product(NamedTuple):
    """One series of one centre, with the clocks of its files joined."""

    name: str
    sources: list[Source]
    clocks: dict[str, Clock]


def sources_in_files(paths: Iterable[FilePath]) -> list[Source]:
    sources = []
    for path in paths:
        file = read_clock_file(path)
        clocks = {
            sat: with_unflagged_prediction(Clock(rows[0], rows[1] * SPEED_OF_LIGHT, np.zeros(0)))
            for sat, rows in file.clocks.items()
        }
        sources.append(Source(path, file.agency, clocks, file.is_converted))
    return sources


def sources_in_orbits(trajectories: dict[str, Trajectory]) -> list[Source]:
    origins: dict[str, dict[str, Origin]] = defaultdict(dict)
    for sat, trajectory in sorted(trajectories.items()):
        for origin in trajectory.origins:
            if origin.records is not None:
                origins[origin.source][sat] = origin
    sources = []
    for path, own in origins.items():
        clocks = {sat: clock for sat, each in own.items() if (clock := _clock(each)).seconds.size}
        is_converted = any(each.clocks_converted for each in own.values())
        sources.append(Source(path, next(iter(own.values())).agency, clocks, is_converted))
    return sources


def _clock(origin: Origin) -> Clock:
    assert origin.records is not None
    samples = samples_of(origin)
    seconds, offsets = samples[[0, 4]][:, np.isfinite(samples[4])]
    flagged = origin.records.seconds[origin.records.flagged(PREDICTED_CLOCK)]
    predicted = seconds if origin.kind == "BCT" else flagged
    return with_unflagged_prediction(Clock(seconds, offsets * SPEED_OF_LIGHT, predicted))


def products_of(sources: Sequence[Source]) -> list[Product]:
    _refuse_two_solutions(sources)
    groups: dict[tuple[str, str], list[Source]] = defaultdict(list)
    for source in sources:
        groups[source.agency.strip().upper(), source.series].append(source)
    return [
        Product(series or agency, own, _joined(own)) for (agency, series), own in groups.items()
    ]


def _refuse_two_solutions(sources: Sequence[Source]) -> None:
    spans: dict[str, list[tuple[float, float, Source]]] = defaultdict(list)
    for source in sources:
        for sat, clock in source.clocks.items():
            if (seconds := clock.seconds[~clock.is_predicted]).size > 1:
                spans[sat].append((seconds[0], seconds[-1], source))
    for sat, own in spans.items():
        for (start, end, first), (other_start, other_end, second) in combinations(own, 2):
            overlap = min(end, other_end) - max(start, other_start)
            shorter = min(end - start, other_end - other_start)
            if overlap > _LARGEST_OVERLAP * shorter and not _are_copies(first, second, sat):
                raise YawError(
                    f"{os.fspath(first.path)} and {os.fspath(second.path)} hold different clocks "
                    f"of {sat} on {iso(max(start, other_start))[:10]}; give one product at a time"
                )


def _are_copies(first: Source, second: Source, sat: str) -> bool:
    one, other = first.clocks[sat], second.clocks[sat]
    _, rows, other_rows = np.intersect1d(one.seconds, other.seconds, return_indices=True)
    return rows.size > 0 and np.array_equal(one.metres[rows], other.metres[other_rows])


def _joined(sources: Sequence[Source]) -> dict[str, Clock]:
    """Where files overlap, an estimate wins over a prediction, and else the later file wins."""
    parts: dict[str, list[Clock]] = defaultdict(list)
    for source in sources:
        for sat, clock in source.clocks.items():
            parts[sat].append(clock)
    joined = {}
    for sat, own in parts.items():
        if len(own) == 1:
            joined[sat] = own[0]
            continue
        own.sort(key=lambda clock: clock.seconds[0])
        rows = np.hstack([[each.seconds, each.metres, each.is_predicted] for each in own])
        seconds, metres, predicted = one_for_each_epoch(
            rows[:, np.argsort(-rows[2], kind="stable")]
        )
        joined[sat] = Clock(seconds, metres, seconds[predicted > 0])
    return joined
