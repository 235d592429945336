"""Text for people: aligned tables on the standard output, progress on the standard error."""

import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import click

_ERASE_LINE = "\x1b[K"


def tell(message: str) -> None:
    click.echo(message, err=True)


def print_table(columns: Sequence[str], rows: Iterable[Sequence[Any]], err: bool = False) -> None:
    lines = [list(columns), *([_cell(value) for value in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        cells = (cell.ljust(width) for cell, width in zip(line, widths, strict=True))
        click.echo("  ".join(cells).rstrip(), err=err)


def _cell(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    # Only NaN and NaT differ from themselves.
    if value is None or value != value:
        return "-"
    text = f"{value:z.3f}" if isinstance(value, float) else str(value)
    return "".join(c if c.isprintable() else " " for c in text)


@contextmanager
def progress(title: str, total: int) -> Iterator[Callable[[], None]]:
    """Call the result after each of `total` steps. A bar is drawn only on a terminal."""
    if total < 3 or not sys.stderr.isatty():
        yield lambda: None
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(title, total=total)
        yield lambda: bar.advance(task)


@contextmanager
def download_progress() -> Iterator[Callable[[str, int, int | None], None]]:
    """On a terminal, one line that is rewritten as a file comes in. Elsewhere, a line a file."""
    announced: set[str] = set()

    def show(address: str, size: int, total: int | None) -> None:
        name = address.rpartition("/")[2]
        if sys.stderr.isatty():
            whole = f" of {total / 1e6:.1f}" if total else ""
            click.echo(f"{_ERASE_LINE}{name}: {size / 1e6:.1f}{whole} MB\r", nl=False, err=True)
            if size == total:
                click.echo(_ERASE_LINE, nl=False, err=True)
        elif address not in announced:
            announced.add(address)
            tell(f"fetching {name}")

    try:
        yield show
    finally:
        if sys.stderr.isatty():
            click.echo(_ERASE_LINE, nl=False, err=True)
