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

from ...errors import InputError
from . import text
from .text import Bounded, FilePath

_HEAD = 64 * 1024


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
            if not text.unpack(stream, Bounded(path, target, limit)):
                break
            stream = target
        head = head_of(stream)
        if (
            "COMPACT RINEX"
            in head[:200].decode(text.wide_encoding(head) or "latin-1", "ignore").upper()
        ):
            stream = _without_hatanaka(stack, path, stream, limit)
        stream.seek(0)
        yield stream


def _beginning(path: FilePath) -> str:
    """Empty for a file that cannot be read, whose reader will say why."""
    try:
        with unpacked(path) as stream:
            head = head_of(stream)[:400]
    except InputError:
        return ""
    return head.decode(text.wide_encoding(head) or "latin-1", "ignore").upper()


def looks_like_rinex(path: FilePath) -> bool:
    return "RINEX VERS" in _beginning(path)


def looks_like_rinex_clock(path: FilePath) -> bool:
    return os.path.isfile(path) and bool(re.search(r"\d +C.*RINEX VERS", _beginning(path)))


def _scratch(stack: ExitStack) -> IO[bytes]:
    return stack.enter_context(tempfile.TemporaryFile())


def head_of(stream: IO[bytes]) -> bytes:
    stream.seek(0)
    head = stream.read(_HEAD)
    stream.seek(0)
    return head


def _copy(stack: ExitStack, path: FilePath, source: Any, limit: int) -> IO[bytes]:
    target = _scratch(stack)
    Bounded(path, target, limit).fill(source)
    return target


def _without_hatanaka(stack: ExitStack, path: FilePath, stream: IO[bytes], limit: int) -> IO[bytes]:
    """The program is run directly, since the package's own call holds any output in memory."""
    program = resources.files("hatanaka.bin") / ("crx2rnx.exe" if os.name == "nt" else "crx2rnx")
    tidy, messages = (_scratch(stack) for _ in range(2))
    lines = TextStream(path, stream)
    tidy.writelines(line.rstrip("\r\n\x1a").encode("latin-1", "replace") + b"\n" for line in lines)
    tidy.seek(0)
    with subprocess.Popen(
        [str(program), "-"], stdin=tidy, stdout=subprocess.PIPE, stderr=messages
    ) as process:
        try:
            plain = _copy(stack, path, process.stdout, limit)
        except BaseException:
            process.kill()
            raise
    # 2 means that it only warned.
    if process.returncode not in (0, 2):
        cause = " ".join(head_of(messages).decode("latin-1").split())[:200]
        raise InputError(path, f"its Hatanaka compression is damaged: {cause}")
    return plain


class TextStream:
    """Lines with their own endings. Encoded again, after the byte-order `mark`, they are the file.

    `number` is that of the line read last.
    """

    def __init__(self, path: FilePath, stream: IO[bytes]) -> None:
        head = head_of(stream)
        wide = text.wide_encoding(head)
        if wide in ("utf-16", "utf-32"):
            wide = f"{wide}-{'le' if head[0] == 0xFF else 'be'}"
        # Latin-1 gives back whatever bytes it took.
        self.path, self.encoding, self.number, self.last = path, wide or "latin-1", 0, ""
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
                self.number, self.last = self.number + 1, line
                yield line
        except UnicodeDecodeError:
            raise InputError(
                self.path, "its UTF-16 or UTF-32 text is damaged or cut short"
            ) from None

    def take(self, count: int) -> list[str]:
        lines = list(islice(self, count))
        if len(lines) < count:
            raise ValueError("the file ends inside an epoch")
        return lines
