"""`reprocess`: many days, in parallel."""

from collections import Counter
from collections.abc import Sequence
from itertools import count
from pathlib import Path
from typing import Any

import click

from ..batch import reprocessing
from ..errors import YawError, warn
from .console import tell
from .options import Options, orbit_arguments, sharing


@click.command()
@orbit_arguments
@click.option("--dir", "folder", required=True, help="The folder for the attitude files.")
@click.option(
    "--suffix",
    type=click.Choice(reprocessing.SUFFIXES),
    default=".obx.gz",
    show_default=True,
    help="The format of the files.",
)
@click.option(
    "--jobs", type=click.IntRange(1), help="The number of processes.  [default: all cores]"
)
@sharing(ignored=["--start", "--end"])
def reprocess(
    options: Options, orbit: Sequence[str], folder: str, suffix: str, jobs: int | None
) -> None:
    """Write one attitude file for each ORBIT file, or each file in an ORBIT folder.

    A bad day does not stop the others. Run it again to do only what is left.
    """
    if options.start or options.end:
        raise YawError("reprocess takes whole files; choose the days by naming their files")
    sources = [file for path in map(Path, orbit) for file in _files(path)]
    if not sources:
        raise YawError(f"there is no file in {', '.join(orbit)}")
    numbers = count(1)

    def report(outcome: reprocessing.Outcome) -> None:
        cause = f": {outcome.error}" if outcome.error else ""
        tell(f"[{next(numbers)}/{len(sources)}] {outcome.source.name} {outcome.status}{cause}")
        for message in outcome.warnings:
            warn(message)

    arguments: dict[str, Any] = options.host_arguments | {
        "sats": options.names,
        "step": options.seconds_a_step,
    }
    outcomes = reprocessing.reprocess(
        sources, folder, jobs=jobs, suffix=suffix, progress=report, **arguments
    )
    counts = Counter(outcome.status for outcome in outcomes)
    summary = ", ".join(f"{number} {status}" for status, number in sorted(counts.items()))
    if counts["failed"]:
        raise YawError(f"{summary}; {_advice(outcomes, folder)}, and run this again")
    tell(summary)


def _advice(outcomes: list[reprocessing.Outcome], folder: str) -> str:
    errors = [outcome.error for outcome in outcomes if outcome.error]
    if any(error.endswith(reprocessing.DISK_FULL) for error in errors):
        return f"the disk is full, so make room in {folder}"
    if all(error == reprocessing.KILLED for error in errors):
        return "a process was killed, so free some memory or lower --jobs"
    if all("cannot be written" in error for error in errors):
        return f"make {folder} writable"
    return "mend or remove the bad files"


def _files(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    return sorted(file for file in path.iterdir() if file.is_file() and file.name[0] != ".")
