"""Large input files, unpacked to a temporary file and read line by line."""

import io
import os
import re
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from importlib import resources
from itertools import islice
from typing import IO, Any

from ...errors import InputError, LineError
from . import text
from .text import BoundedWriter, FilePath

_HEAD = 64 * 1024
_DAMAGED_WIDE_TEXT = "its UTF-16 or UTF-32 text is damaged or cut short"


@contextmanager
def unpacked(path: FilePath) -> Iterator[IO[bytes]]:
    """The content with every compression undone, Hatanaka's included, within the size limits."""
    with ExitStack() as stack:
        try:
            stream: IO[bytes] = stack.enter_context(open(path, "rb"))
            if not stream.seekable():
                stream = _copy(stack, path, stream, text.MAX_BYTES)
            size = stream.seek(0, os.SEEK_END)
        except (OSError, ValueError) as error:
            raise InputError(path, f"cannot be read: {getattr(error, 'strerror', error)}") from None
        if size > text.MAX_BYTES:
            raise InputError(path, f"it is over the limit of {text.MAX_BYTES // 1024**3} GiB")
        limit = text.unpacked_limit(size)
        for _ in range(text.MAX_LAYERS):
            target = _scratch(stack)
            if not text.unpack(stream, BoundedWriter(path, target, limit)):
                break
            stream = target
        if "COMPACT RINEX" in _first_words(stream, 200):
            stream = _without_hatanaka(stack, path, stream, limit)
        stream.seek(0)
        yield stream


def _first_words(stream: IO[bytes], size: int) -> str:
    """The first `size` bytes as text in upper case, whatever the encoding."""
    head = _head_of(stream)[:size]
    return head.decode(text.wide_encoding(head) or "latin-1", "ignore").upper()


def _beginning(path: FilePath) -> str:
    """The first words of a file. They are empty if it cannot be read; its reader will say why."""
    try:
        with unpacked(path) as stream:
            return _first_words(stream, 400)
    except InputError:
        return ""


def looks_like_rinex(path: FilePath) -> bool:
    return "RINEX VERS" in _beginning(path)


def looks_like_rinex_clock(path: FilePath) -> bool:
    return os.path.isfile(path) and bool(re.search(r"\d +C.*RINEX VERS", _beginning(path)))


def _scratch(stack: ExitStack) -> IO[bytes]:
    return stack.enter_context(tempfile.TemporaryFile())


def _head_of(stream: IO[bytes]) -> bytes:
    stream.seek(0)
    head = stream.read(_HEAD)
    stream.seek(0)
    return head


def _copy(stack: ExitStack, path: FilePath, source: Any, limit: int) -> IO[bytes]:
    target = _scratch(stack)
    BoundedWriter(path, target, limit).fill(source)
    return target


def _without_hatanaka(stack: ExitStack, path: FilePath, stream: IO[bytes], limit: int) -> IO[bytes]:
    """Run crx2rnx directly, since the hatanaka package's call holds all its output in memory."""
    program = resources.files("hatanaka.bin") / ("crx2rnx.exe" if os.name == "nt" else "crx2rnx")
    tidy = _scratch(stack)
    messages = _scratch(stack)
    for lines in TextStream(path, stream).batches():
        bodies = [line.rstrip("\r\n\x1a") for line in lines]
        tidy.write("\n".join([*bodies, ""]).encode("latin-1", "replace"))
    tidy.seek(0)
    with subprocess.Popen(
        [str(program), "-"], stdin=tidy, stdout=subprocess.PIPE, stderr=messages
    ) as process:
        try:
            plain = _copy(stack, path, process.stdout, limit)
        except BaseException:
            process.kill()
            raise
    # The status 2 means that the program only warned.
    if process.returncode not in (0, 2):
        cause = " ".join(_head_of(messages).decode("latin-1").split())[:200]
        raise InputError(path, f"its Hatanaka compression is damaged: {cause}")
    return plain


class TextStream:
    """The lines of a file, with their endings, for a copy that must keep the file's bytes.

    The byte-order `mark` and then the lines in their `encoding` are the file. `last` is the line
    that was read last, and `number` is its number.
    """

    def __init__(self, path: FilePath, stream: IO[bytes]) -> None:
        head = _head_of(stream)
        wide = text.wide_encoding(head)
        if wide in ("utf-16", "utf-32"):
            wide = f"{wide}-{'le' if head[0] == 0xFF else 'be'}"
        self.path = path
        # Latin-1 gives back whatever bytes it took.
        self.encoding = wide or "latin-1"
        self.number = 0
        self.last = ""
        mark = "\ufeff".encode(wide or "utf-8")
        self.mark = mark if head.startswith(mark) else b""
        start = head[len(self.mark) :].decode(self.encoding, "ignore")
        text.refuse_other_content(path, start.rstrip("\x1a\0"))
        stream.seek(len(self.mark))
        self._lines = io.TextIOWrapper(
            stream, self.encoding, newline="\n" if "\n" in start else "\r"
        )

    def __iter__(self) -> Iterator[str]:
        try:
            for line in self._lines:
                self.number += 1
                self.last = line
                yield line
        except UnicodeDecodeError:
            raise InputError(self.path, _DAMAGED_WIDE_TEXT) from None

    def batches(self) -> Iterator[list[str]]:
        """The remaining lines, many at a time and uncounted, which is several times as fast."""
        try:
            while lines := self._lines.readlines(_HEAD):
                yield lines
        except UnicodeDecodeError:
            raise InputError(self.path, _DAMAGED_WIDE_TEXT) from None

    def take(self, count: int) -> list[str]:
        lines = list(islice(self, count))
        if len(lines) < count:
            raise LineError("the file ends inside an epoch")
        return lines
