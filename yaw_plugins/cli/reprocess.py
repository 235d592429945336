"""`reprocess`: many days, in parallel."""

from collections import Counter
from collections.abc import Sequence
from itertools import count
from pathlib import Path

import click

from ..batch.reprocessing import SUFFIXES, DayReport, Failure, run_days
from ..errors import YawError, warn
from .console import tell
from .options import Options, orbit_arguments, sharing


@click.command()
@orbit_arguments
@click.option("--dir", "folder", required=True, help="The folder for the attitude files.")
@click.option(
    "--suffix",
    type=click.Choice(SUFFIXES),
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

    def show(report: DayReport) -> None:
        outcome = report.outcome
        cause = f": {outcome.error}" if outcome.error else ""
        tell(f"[{next(numbers)}/{len(sources)}] {outcome.source.name} {outcome.status}{cause}")
        for remark in report.remarks:
            warn(remark)

    reports = run_days(
        sources,
        Path(folder),
        options.host_arguments,
        suffix=suffix,
        sats=options.names,
        step=options.seconds_a_step,
        executor=None,
        jobs=jobs,
        progress=show,
    )
    counts = Counter(report.outcome.status for report in reports)
    summary = ", ".join(f"{number} {status}" for status, number in sorted(counts.items()))
    if failures := {report.failure for report in reports if report.failure}:
        raise YawError(f"{summary}; {_advice(failures, folder)}, and run this again")
    tell(summary)


def _advice(failures: set[Failure], folder: str) -> str:
    if Failure.DISK_FULL in failures:
        return f"the disk is full, so make room in {folder}"
    if failures == {Failure.KILLED}:
        return "a process was killed, so free some memory or lower --jobs"
    if failures == {Failure.UNWRITABLE}:
        return f"make {folder} writable"
    return "mend or remove the bad files"


def _files(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    return sorted(file for file in path.iterdir() if file.is_file() and file.name[0] != ".")
