"""One attitude file for each orbit file, with receipts so that a second run skips it."""

import errno
import gc
import hashlib
import json
import os
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import BrokenExecutor, Executor, Future
from contextlib import suppress
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import partial
from pathlib import Path
from typing import Any, Literal, NamedTuple

from ..api.host import Host, router_of
from ..errors import OutputError, Remark, YawError, YawWarning, remark_of
from ..formats.attitude.writing import write_request
from ..formats.files.output import (
    OTHER_PACKINGS,
    atomic_output,
    clear_drafts,
    make_folder,
    refuse_to_overwrite,
)
from ..formats.files.text import FilePath, as_paths
from ..formats.orbits.collection import open_orbits
from ..geometry.time import to_duration
from ..host.account import dated_in_use, dated_overrides, tell_of_unused_on_all_days
from ..host.request import Request
from ..host.routing import Router
from ..version import __version__
from .workers import on_executor, on_processes, usable_jobs

SUFFIXES = (".obx", ".obx.gz", ".csv", ".csv.gz")
_DISK_FULL = "there is no room left for the output"
_KILLED = "its process was killed twice, perhaps for want of memory"
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_PLUGIN_FILES = (".py", ".so", ".pyd", ".csv", ".toml", ".json", ".txt", ".dat")
_RECEIPTS = ".receipts"
_PACKINGS = (".gz", *OTHER_PACKINGS)
_ORBIT_ENDINGS = (".sp3", ".eph", ".rnx")


@dataclass(frozen=True)
class Outcome:
    """What became of one orbit file, the `source`, and of its attitude file, the `output`.

    `status` is "written", "failed", or "kept" if the output was there and up to date.
    """

    source: Path
    output: Path
    status: Literal["written", "kept", "failed"]
    error: str = ""
    warnings: tuple[str, ...] = ()


class Failure(Enum):
    """Why a day failed, as far as that decides what the user should do."""

    DISK_FULL = auto()
    KILLED = auto()
    UNWRITABLE = auto()
    OTHER = auto()


class DayReport(NamedTuple):
    """A worker's answer: the public outcome, and what the run and the command need beside it."""

    outcome: Outcome
    failure: Failure | None = None
    remarks: tuple[Remark, ...] = ()
    # The numbers of the dated overrides that acted on this day.
    used_overrides: frozenset[int] = frozenset()


def reprocess(
    paths: Iterable[FilePath],
    folder: FilePath,
    *,
    suffix: str = ".obx.gz",
    sats: Sequence[str] = (),
    step: Any = 30.0,
    executor: Executor | None = None,
    jobs: int | None = None,
    progress: Callable[[Outcome], object] = lambda outcome: None,
    **host: Any,
) -> list[Outcome]:
    """Write an attitude file into `folder` for each orbit file, and return the outcome of each.

    A bad file fails alone, and a full disk stops the run. A second run does only what is missing
    or out of date.

    Parameters
    ----------
    suffix : str
        The ending of the outputs, which chooses the format.
    sats : sequence of str
        Satellites, systems or blocks; by default all.
    step : float or timedelta
        The seconds between epochs.
    jobs : int, optional
        Without an executor, the number of processes; by default one for each core.
    progress : callable, optional
        It is given each `Outcome` as it comes.
    host : keywords
        The arguments of `Host`.
    """
    reports = run_days(
        paths,
        Path(folder),
        host,
        suffix=suffix,
        sats=sats,
        step=step,
        executor=executor,
        jobs=jobs,
        progress=lambda report: progress(report.outcome),
    )
    return [report.outcome for report in reports]


def run_days(
    paths: Iterable[FilePath],
    folder: Path,
    host: Mapping[str, Any],
    *,
    suffix: str,
    sats: Sequence[str],
    step: Any,
    executor: Executor | None,
    jobs: int | None,
    progress: Callable[[DayReport], object],
) -> list[DayReport]:
    """Do the work of `reprocess`, and return the workers' whole reports."""
    if suffix not in SUFFIXES:
        raise YawError(f"the suffix must be one of {', '.join(SUFFIXES)}")
    step = to_duration(step, "the step")
    router = router_of(Host(**host))
    sats = list(sats)
    work = partial(_one_day, _fingerprint(router, [sats, step]), sats, step, router)
    planned = _plan(paths, folder, suffix)
    make_folder(make_folder(folder) / _RECEIPTS)
    if executor is None:
        tasks = on_processes(usable_jobs(jobs, len(planned)), work, planned)
    else:
        tasks = on_executor(executor, work, planned)
    # Only a full disk ends the run before every day has its own report.
    reports = {
        day.source: _failed(day, Failure.DISK_FULL, f"not tried: {_DISK_FULL}") for day in planned
    }
    _clear_drafts(folder, planned)
    try:
        for day, task in tasks:
            report = reports[day.source] = _report_of(day, task)
            progress(report)
            if report.failure is Failure.DISK_FULL:
                break
    finally:
        tasks.close()
        _clear_drafts(folder, planned)
    if any(report.failure is None for report in reports.values()):
        used = {number for report in reports.values() for number in report.used_overrides}
        tell_of_unused_on_all_days(router, used)
    return list(reports.values())


def _failed(day: Outcome, failure: Failure, message: str) -> DayReport:
    return DayReport(replace(day, error=message), failure)


def _report_of(day: Outcome, task: Future[DayReport]) -> DayReport:
    try:
        return task.result()
    except BrokenExecutor:
        return _failed(day, Failure.KILLED, _KILLED)
    except Exception as error:
        return _failed(day, Failure.OTHER, f"{type(error).__name__}: {error}")


def _clear_drafts(folder: Path, planned: list[Outcome]) -> None:
    clear_drafts(folder, (day.output.name for day in planned))
    clear_drafts(folder / _RECEIPTS, (f"{day.output.name}.json" for day in planned))


def _plan(paths: Iterable[FilePath], folder: Path, suffix: str) -> list[Outcome]:
    """Name the output of each orbit file. A day counts as failed until a worker reports on it."""
    by_output: dict[Path, Path] = {}
    # Workers may run in another folder.
    for source in (Path(path).absolute() for path in as_paths(paths)):
        name = Path(source.name)
        for endings in (_PACKINGS, _ORBIT_ENDINGS):
            name = Path(name.stem) if name.suffix.lower() in endings else name
        output = folder.absolute() / f"{name}{suffix}"
        if by_output.setdefault(output, source) != source:
            raise YawError(f"{by_output[output]} and {source} would both be written to {output}")
    names = {source.name for source in by_output.values()}
    for output in by_output:
        refuse_to_overwrite(output, by_output.values() if output.name in names else ())
    return [Outcome(source, output, "failed") for output, source in by_output.items()]


def _stamp(path: FilePath) -> list[int]:
    """A file's size and time of change.

    `version_of` would add the inode, but a receipt must still hold on another machine or disk.
    """
    with suppress(OSError, ValueError):
        status = os.stat(path)
        return [status.st_size, status.st_mtime_ns]
    return []


def _fingerprint(router: Router, request: list[Any]) -> str:
    """A digest of all that could change an output but the orbit: choices, files and plugins."""
    registry = router.registry
    choices = repr([list(router.overrides), router.parts.satellites, registry.identities()])
    stamps = [_stamp(path) for path in router.inputs]
    facts = [__version__, request, choices, router.catalogue.release, stamps]
    digest = hashlib.sha256(json.dumps(facts).encode())
    for path in sorted({file for code in registry.code_files() for file in _package_of(code)}):
        with suppress(OSError):
            digest.update(path.read_bytes())
    return digest.hexdigest()


def _package_of(code: str) -> list[Path]:
    """Every file of a plugin's package, since its law and its tables may be in any of them."""
    folder = Path(code).parent
    if not (folder / "__init__.py").exists():
        return [Path(code)]
    while (folder.parent / "__init__.py").exists():
        folder = folder.parent
    return [path for path in folder.rglob("*") if path.suffix in _PLUGIN_FILES]


def _one_day(
    fingerprint: str, sats: Sequence[str], step: float, router: Router, day: Outcome
) -> DayReport:
    """Write one day's output, unless its receipt shows that it is up to date."""
    receipt = day.output.parent / _RECEIPTS / f"{day.output.name}.json"

    def proof() -> bytes:
        return json.dumps([fingerprint, _stamp(day.source), _stamp(day.output)]).encode()

    is_kept = False
    with suppress(OSError):
        is_kept = receipt.read_bytes() == proof()
    if is_kept and not dated_overrides(router):
        return DayReport(replace(day, status="kept"))
    # Each task unpickles a host, whose plugin manager only the cycle collector can free.
    gc.collect()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", YawWarning)
        try:
            orbits = open_orbits([day.source], lambda: router)
            request = Request(router, orbits, sats, step=step).require_data()
            flown = [each.trajectory.names for each in request.flights.values()]
            used = dated_in_use(router, flown, (request.first, request.last))
            if is_kept:
                return DayReport(replace(day, status="kept"), used_overrides=used)
            request.account(is_one_of_many=True)
            write_request(request, day.output)
            with atomic_output(receipt) as stream:
                stream.write(proof())
        except OutputError as error:
            if error.errno in _NO_ROOM:
                return _failed(day, Failure.DISK_FULL, f"{error}; {_DISK_FULL}")
            return _failed(day, Failure.UNWRITABLE, str(error))
        except YawError as error:
            return _failed(day, Failure.OTHER, str(error))
    remarks = tuple(dict.fromkeys(remark_of(warning.message) for warning in caught))
    outcome = replace(day, status="written", warnings=tuple(map(str, remarks)))
    return DayReport(outcome, remarks=remarks, used_overrides=used)
