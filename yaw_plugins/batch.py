"""Years of orbits, one day to a task, on any `concurrent.futures` executor."""

import hashlib
import json
import os
import warnings
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Executor, ProcessPoolExecutor, as_completed
from contextlib import ExitStack, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

from .api import Host
from .errors import YawError, YawWarning
from .formats.orbits import open_orbits
from .formats.output import atomic_output, make_folder, refuse_to_overwrite
from .formats.text import FilePath
from .fronts import inner
from .request import Request
from .version import __version__

__all__ = ["Outcome", "reprocess"]

SUFFIXES = (".obx", ".obx.gz", ".csv", ".csv.gz")
_RECEIPTS = ".receipts"
_PACKINGS = (".gz", ".z", ".bz2", ".zip")
_ORBIT_ENDINGS = (".sp3", ".eph", ".rnx")


@dataclass(frozen=True)
class Outcome:
    """What became of one orbit file. `kept` means that its output was there and up to date."""

    source: Path
    output: Path
    status: Literal["written", "kept", "failed"]
    error: str = ""
    warnings: tuple[str, ...] = ()


def reprocess(
    paths: Iterable[FilePath],
    folder: FilePath,
    *,
    suffix: str = ".obx.gz",
    sats: Sequence[str] = (),
    step: float = 30.0,
    executor: Executor | None = None,
    progress: Callable[[Outcome], object] = lambda outcome: None,
    **host: Any,
) -> list[Outcome]:
    """Write an attitude file into `folder` for each orbit file. Further keywords go to `Host`.

    A bad file fails alone. A second run does only what is missing or out of date. Without an
    `executor` there is one process for each core.
    """
    if suffix not in SUFFIXES:
        raise YawError(f"the suffix must be one of {', '.join(SUFFIXES)}")
    settings = _fingerprint(Host(**host), [list(sats), step])
    planned = _plan(paths, Path(folder), suffix)
    make_folder(Path(folder) / _RECEIPTS)
    outcomes = {}
    with ExitStack() as stack:
        if executor is None:
            executor = ProcessPoolExecutor()
            stack.callback(executor.shutdown, cancel_futures=True)
        tasks = {executor.submit(_one_day, day, settings, sats, step, host): day for day in planned}
        for task in as_completed(tasks):
            try:
                outcome = task.result()
            except Exception as error:
                outcome = replace(tasks[task], error=f"{type(error).__name__}: {error}")
            outcomes[outcome.source] = outcome
            progress(outcome)
    return [outcomes[day.source] for day in planned]


def _plan(paths: Iterable[FilePath], folder: Path, suffix: str) -> list[Outcome]:
    by_output: dict[Path, Path] = {}
    named = [paths] if isinstance(paths, str | os.PathLike) else paths
    # Workers may run in another folder.
    for source in (Path(path).absolute() for path in named):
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
    with suppress(OSError, ValueError):
        status = os.stat(path)
        return [status.st_size, status.st_mtime_ns]
    return []


def _fingerprint(host: Host, request: list[Any]) -> str:
    router = inner(host).router
    choices = repr([router.choices.overrides, router.registry.working])
    facts = [__version__, request, choices, [_stamp(path) for path in inner(host).inputs]]
    return hashlib.sha256(json.dumps(facts).encode()).hexdigest()


def _one_day(
    day: Outcome, settings: str, sats: Sequence[str], step: float, host: dict[str, Any]
) -> Outcome:
    receipt = day.output.parent / _RECEIPTS / f"{day.output.name}.json"

    def proof() -> bytes:
        return json.dumps([settings, _stamp(day.source), _stamp(day.output)]).encode()

    with suppress(OSError):
        if receipt.read_bytes() == proof():
            return replace(day, status="kept")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", YawWarning)
        try:
            Request(Host(**host), open_orbits([day.source]), sats, step=step).write(day.output)
            with atomic_output(receipt) as stream:
                stream.write(proof())
        except YawError as error:
            return replace(day, error=str(error))
    told = tuple(dict.fromkeys(str(warning.message) for warning in caught))
    return replace(day, status="written", warnings=told)
