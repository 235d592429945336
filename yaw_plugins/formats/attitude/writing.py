"""Writing attitude, in the format that the name of the file asks for."""

import os
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from itertools import combinations
from typing import NamedTuple, Protocol

import numpy as np

from ...base.arrays import Floats
from ...errors import YawError, warn
from ...geometry.origin import Origin
from ...geometry.rotations import angle_between
from ...geometry.time import iso
from ...geometry.trajectory import Trajectory
from ...host.attitude import Attitude, solution_of
from ...host.request import Request
from ...host.routing import Router
from ...host.solution import Solution
from ..files.output import atomic_output
from ..files.text import FilePath
from ..orbits.sp3 import PREDICTED_ORBIT
from .aem import AemWriter
from .attitude_csv import CsvWriter
from .orbex_writer import OrbexHeader, OrbexWriter
from .records_account import RecordsAccount

# Radians. Two days solved apart agree at their common midnight far better than this.
_SAME_ATTITUDE = 0.002


class Writer(Protocol):
    """What writes one format: a block of epochs at a time, and then whatever ends the file."""

    def write(self, epochs: Floats, attitudes: Iterable[Solution]) -> None: ...

    def close(self) -> None: ...


def _format_ending(path: FilePath | None) -> str:
    ending = os.path.splitext(os.fspath(path or "-").lower().removesuffix(".gz"))[1]
    if ending not in ("", ".csv", ".obx", ".orbex", ".aem"):
        name = os.fspath(path or "")
        raise YawError(f"{name}: name the output .obx or .csv or .aem, with or without .gz")
    return ending


class _Subject(NamedTuple):
    """A satellite as a header describes it, from `first` to `last`."""

    router: Router
    trajectory: Trajectory
    first: float
    last: float

    @property
    def origins(self) -> list[Origin]:
        return self.trajectory.origins_between(self.first, self.last)

    def description(self) -> str:
        """Its models, and from when its orbit is a prediction."""
        text = self.router.describe(self.trajectory.names, self.first, self.last)
        predicted = [
            seconds
            for each in self.origins
            if each.records is not None
            for seconds in each.records.seconds[each.records.flagged(PREDICTED_ORBIT)].tolist()
            if max(each.span[0], self.first) <= seconds <= min(each.span[1], self.last)
        ]
        return f"{text}; orbit predicted from {iso(min(predicted))}" if predicted else text


def _frame_label(subjects: list[_Subject]) -> str:
    """The orbits' own realisation of the Earth-fixed frame, if they share one."""
    origins = [origin for each in subjects for origin in each.origins]
    labels = {each.frame_label if each.frame == "earth_fixed" else "" for each in origins}
    return (labels.pop() if len(labels) == 1 else "") or "ITRF"


@contextmanager
def _writer(
    path: FilePath | None, subjects: list[_Subject], grid: Floats, keep: str
) -> Iterator[Writer]:
    described = defaultdict(list)
    prns = {}
    for subject in subjects:
        names = subject.trajectory.names
        described[names[0]].append(subject.description())
        prns[names[0]] = subject.router.catalogue.prn_of(names, grid[0], grid[-1])
    models = {sat: ", then ".join(dict.fromkeys(texts)) for sat, texts in described.items()}
    sources = list(dict.fromkeys(source for each in subjects for source in each.trajectory.sources))
    inputs = [path for router in {each.router for each in subjects} for path in router.inputs]
    ending = _format_ending(path)
    if ending in ("", ".csv"):
        if keep == "reliable":
            warn("a CSV file holds every epoch with its flag, so --orbex-epochs has no effect")
        keep = "all"
    account = RecordsAccount(path, keep)
    with atomic_output(path, [*sources, *inputs]) as stream:
        writer: Writer
        if ending == ".aem":
            writer = AemWriter(stream, models, account)
        elif ending in (".obx", ".orbex"):
            release = subjects[0].router.catalogue.release
            header = OrbexHeader(models, prns, grid, sources, _frame_label(subjects), release)
            writer = OrbexWriter(stream, header, account)
        else:
            writer = CsvWriter(stream, account)
        yield writer
        writer.close()
    account.tell()


def write_request(
    request: Request,
    path: FilePath | None,
    keep: str = "with-data",
    advance: Callable[[], None] = lambda: None,
) -> None:
    """Write a request's attitude a block of epochs at a time, and call `advance` after each."""
    router, grid = request.router, request.grid
    subjects = [
        _Subject(router, each.trajectory, grid[0], grid[-1]) for each in request.flights.values()
    ]

    def solved(epochs: Floats) -> Iterator[Solution]:
        for sat in request.flights:
            if (solution := request.solution(sat, epochs)) is not None:
                yield solution

    with _writer(path, subjects, grid, keep) as writer:
        for epochs in request.blocks():
            writer.write(epochs, solved(epochs))
            advance()


def _refuse_two_at_once(solutions: list[Solution]) -> None:
    """Refuse two different attitudes of one satellite at one time."""
    by_sat = defaultdict(list)
    for each in solutions:
        by_sat[each.sat].append(each)
    for first, second in (pair for alike in by_sat.values() for pair in combinations(alike, 2)):
        times, ours, theirs = np.intersect1d(first.seconds, second.seconds, return_indices=True)
        apart = angle_between(first.axes[ours], second.axes[theirs]) > _SAME_ATTITUDE
        if apart.any():
            raise YawError(
                f"two of the attitudes are of {first.sat}, and differ at {iso(times[apart][0])}; "
                "this format holds only one, so write two files, or CSV"
            )


def write_attitude(
    path: FilePath,
    attitudes: Attitude | Iterable[Attitude] | Mapping[str, Attitude],
    *,
    orbex_epochs: str = "with-data",
) -> None:
    """Write the attitude of one or more satellites as ORBEX, CSV or a CCSDS AEM.

    Parameters
    ----------
    path : path
        It ends in .obx, .csv or .aem, and then in .gz if it is to be gzipped.
    orbex_epochs : str
        For ORBEX and AEM. "with-data" leaves out the epochs with no orbit data, "all" fills them by
        Kepler motion, and "reliable" leaves out every unreliable one.
    """
    if isinstance(attitudes, Mapping):
        attitudes = attitudes.values()
    elif isinstance(attitudes, Attitude) or not isinstance(attitudes, Iterable):
        attitudes = [attitudes]
    solutions = [each for each in map(solution_of, attitudes) if len(each)]
    if not solutions:
        raise YawError("there is no attitude to write")
    if _format_ending(path) not in ("", ".csv"):
        _refuse_two_at_once(solutions)
    grid = np.unique(np.concatenate([each.seconds for each in solutions]))
    subjects = [
        _Subject(s.router, s.trajectory, s.seconds.min(), s.seconds.max()) for s in solutions
    ]
    with _writer(path, subjects, grid, orbex_epochs) as writer:
        writer.write(grid, solutions)
