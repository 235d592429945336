"""Output files: whole or not at all, never over an input, and with users' text kept as text."""

import gzip
import math
import os
import re
import secrets
import shutil
import sys
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from ...errors import OutputError, YawError, warn
from .text import FilePath

# The endings of the packings that are read, but never written.
OTHER_PACKINGS = (".z", ".bz2", ".zip")
_DRAFT = re.compile(r"\.(.+)\.[0-9a-f]{8}\.part")
_open_drafts: set[FilePath] = set()


def refuse_to_overwrite(path: FilePath | None, inputs: Iterable[FilePath]) -> None:
    if path is None or not os.path.exists(path):
        return
    if any(os.path.exists(source) and os.path.samefile(path, source) for source in inputs):
        raise YawError(f"{os.fspath(path)} is an input; choose another name for the output")


@contextmanager
def atomic_output(
    path: FilePath | None, inputs: Iterable[FilePath] = (), as_it_is: bool = False
) -> Iterator[Any]:
    """A binary stream that becomes `path` on success. No path, or "-", is the standard output.

    A name that ends in .gz is packed, unless the content is to stay `as_it_is`.
    """
    if path is None or os.fspath(path) == "-":
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
        return
    refuse_to_overwrite(path, inputs)
    name = os.fspath(path)
    if name.lower().endswith(OTHER_PACKINGS) and not as_it_is:
        warn(f"{name} is not packed, in spite of its name; only .gz is")
    try:
        with _draft_of(path) as draft, open(draft, "wb") as stream:
            if name.lower().endswith(".gz") and not as_it_is:
                with gzip.GzipFile("", "wb", compresslevel=4, fileobj=stream, mtime=0) as packed:
                    yield packed
            else:
                yield stream
    except OSError as error:
        failure = OutputError(f"{name} cannot be written: {error.strerror}")
        failure.errno = error.errno
        raise failure from None


@contextmanager
def _draft_of(path: FilePath) -> Iterator[FilePath]:
    """The name to write to. That file replaces `path` on success, and is removed otherwise."""
    if os.path.exists(path) and not os.path.isfile(path):
        # A device or a pipe cannot be replaced, only written to.
        yield path
        return
    target = os.path.realpath(path)
    folder, name = os.path.split(target)
    draft = os.path.join(folder, f".{name[:100]}.{secrets.token_hex(4)}.part")
    _open_drafts.add(draft)
    try:
        yield draft
        os.replace(draft, target)
    finally:
        with suppress(OSError):
            os.unlink(draft)
        _open_drafts.discard(draft)


def discard_open_drafts() -> None:
    """Remove the drafts of a process that is about to end without unwinding."""
    for draft in list(_open_drafts):
        with suppress(OSError):
            os.unlink(draft)


def clear_drafts(folder: Path, names: Iterable[str]) -> None:
    """Remove what killed processes left of the outputs with these names."""
    wanted = {name[:100] for name in names}
    with suppress(OSError):
        for path in folder.iterdir():
            if (draft := _DRAFT.fullmatch(path.name)) and draft[1] in wanted:
                path.unlink(missing_ok=True)


@contextmanager
def whole_output(path: FilePath, inputs: Iterable[FilePath] = ()) -> Iterator[Any]:
    """As `atomic_output`, but the standard output too gets all or nothing."""
    with atomic_output(path, inputs) as stream:
        if os.fspath(path) != "-":
            yield stream
            return
        with tempfile.TemporaryFile() as draft:
            yield draft
            draft.seek(0)
            shutil.copyfileobj(draft, stream)


def make_folder(path: FilePath) -> Path:
    try:
        os.makedirs(path, exist_ok=True)
    except OSError as error:
        raise YawError(f"the folder {os.fspath(path)} cannot be made: {error.strerror}") from None
    return Path(path)


def header_text(text: str, width: int) -> str:
    """One line of printable ASCII, so that a file's name cannot add or shift a record."""
    return "".join(c if " " <= c <= "~" else "?" for c in text)[:width].rstrip()


def csv_text(text: str) -> str:
    """A CSV cell that no spreadsheet takes for a formula."""
    text = "".join(c if c.isprintable() else " " for c in text)
    if text.lstrip().startswith(("=", "+", "-", "@")):
        text = "'" + text
    return '"' + text.replace('"', '""') + '"' if any(c in text for c in ',";') else text


def csv_cell(value: Any) -> str:
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:.13g}"
    if isinstance(value, int):
        return str(value)
    return "" if value is None else csv_text(str(value))


def csv_line(row: Iterable[Any]) -> bytes:
    return (",".join(map(csv_cell, row)) + "\n").encode()


def write_table(
    path: FilePath | None,
    columns: Sequence[str],
    rows: Iterable[Sequence[Any]],
    inputs: Iterable[FilePath] = (),
) -> None:
    with atomic_output(path, inputs) as stream:
        stream.write(csv_line(columns))
        stream.writelines(map(csv_line, rows))
