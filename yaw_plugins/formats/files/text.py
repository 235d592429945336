"""Input files as people have them: compressed or not, in any encoding, with any line ends."""

import bz2
import codecs
import gzip
import io
import math
import os
import re
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import lru_cache, wraps
from typing import IO, Any, Protocol, TypeAlias, TypeVar

from ...base.parameters import version_of
from ...errors import InputError, LineError, YawError

FilePath: TypeAlias = str | os.PathLike[str]
_Result = TypeVar("_Result")

MAX_BYTES = 2 * 1024**3
# Real products shrink by less than 20 to 1.
MAX_EXPANSION = 100
_ALWAYS_ALLOWED = 64 * 1024**2
_PIECE = 1024**2
_SP3_COMMENT = re.compile(r"^%?/\*.*", re.MULTILINE)
_WEB_PAGE = re.compile(
    r"\s*(<\?xml[^>]*>\s*)?(<!--.*?-->\s*)*<(!doctype\s+html|html|head|body)\b", re.I | re.S
)
MAX_LAYERS = 3


def as_paths(given: FilePath | Iterable[FilePath]) -> list[FilePath]:
    return [given] if isinstance(given, str | os.PathLike) else list(given)


def unpacked_limit(packed_size: int) -> int:
    return min(MAX_BYTES, max(_ALWAYS_ALLOWED, MAX_EXPANSION * packed_size))


class BoundedWriter(io.RawIOBase):
    """A writer that refuses the file at `path` once `target` would hold over `limit` bytes."""

    def __init__(self, path: FilePath, target: IO[bytes], limit: int) -> None:
        self.path, self._target, self._limit = path, target, limit

    def write(self, data: Any) -> int:
        if self._target.tell() + len(data) > self._limit:
            raise InputError(
                self.path,
                f"it holds over {self._limit // 1024**2} MiB; the limits are "
                f"{MAX_BYTES // 1024**3} GiB and {MAX_EXPANSION} times the compressed size",
            )
        try:
            return self._target.write(data)
        except OSError as error:
            cause = f"it cannot be unpacked into the temporary folder: {error.strerror}"
            raise InputError(self.path, cause) from None

    def fill(self, stream: Any) -> None:
        while piece := stream.read(_PIECE):
            self.write(piece)


def read_bytes(path: FilePath) -> bytes:
    """The content, unpacked if its first bytes say gzip, compress, bzip2 or zip."""
    content = io.BytesIO()
    try:
        if os.path.getsize(path) > MAX_BYTES:
            raise InputError(path, f"it is over the limit of {MAX_BYTES // 1024**3} GiB")
        with open(path, "rb") as stream:
            BoundedWriter(path, content, MAX_BYTES).fill(stream)
    except (OSError, ValueError) as error:
        raise InputError(path, f"cannot be read: {getattr(error, 'strerror', error)}") from None
    limit = unpacked_limit(content.tell())
    for _ in range(MAX_LAYERS):
        target = io.BytesIO()
        if not unpack(content, BoundedWriter(path, target, limit)):
            break
        content = target
    return content.getvalue()


def unpack(source: IO[bytes], target: BoundedWriter) -> bool:
    """Undo one layer of compression. False means that there was none."""
    source.seek(0)
    head = source.read(10)
    source.seek(0)
    try:
        if head.startswith(b"\x1f\x8b"):
            target.fill(gzip.GzipFile(fileobj=source, mode="rb"))
        elif head.startswith(b"BZh") and head[4:] == b"1AY&SY":
            target.fill(bz2.BZ2File(source))
        elif head.startswith(b"\x1f\x9d"):
            import ncompress

            ncompress.decompress(source, target)
        elif head.startswith(b"PK\x03\x04"):
            archive = zipfile.ZipFile(source)
            names = [n for n in archive.namelist() if not (n.endswith("/") or "__MACOSX" in n)]
            if len(names) != 1:
                raise InputError(target.path, "it is an archive or a workbook; give one text file")
            target.fill(archive.open(names[0]))
        else:
            return False
    except (OSError, EOFError, ValueError, RuntimeError, zlib.error, zipfile.BadZipFile):
        raise InputError(target.path, "the compressed data are damaged or cut short") from None
    return True


def wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32, by the byte-order mark or by the zeros among the first characters."""
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    zeros = [byte == 0 for byte in data[:4]]
    if zeros in ([False, True] * 2, [True, False] * 2):
        return "utf-16-be" if zeros[0] else "utf-16-le"
    return None


def decode(path: FilePath, data: bytes) -> str:
    """Text with LF line ends. What is plainly not a data file is refused."""
    try:
        text = data.decode(wide_encoding(data) or "utf-8")
    except UnicodeDecodeError:
        if wide_encoding(data):
            raise InputError(path, "its UTF-16 or UTF-32 text is damaged or cut short") from None
        text = data.removeprefix(codecs.BOM_UTF8).decode("latin-1")
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text:
        # Some producers pad the comments of an SP3 file with NUL bytes.
        text = _SP3_COMMENT.sub(lambda comment: comment[0].replace("\0", " "), text)
    refuse_other_content(path, text)
    return text


def refuse_other_content(path: FilePath, text: str) -> None:
    if not text or text.isspace():
        raise InputError(path, "the file is empty")
    if _WEB_PAGE.match(text[:2048]):
        raise InputError(path, "it is a web page, probably a login or an error; download it again")
    if "\0" in text:
        raise InputError(path, "it holds binary data", text.count("\n", 0, text.index("\0")) + 1)


def read_text(path: FilePath) -> str:
    return decode(path, read_bytes(path))


def read_lines(path: FilePath) -> list[str]:
    return read_text(path).split("\n")


def lines_of(text: str) -> Iterator[str]:
    """The lines one by one, without the second copy of the whole text that `split` makes."""
    start = 0
    while (end := text.find("\n", start)) >= 0:
        yield text[start:end]
        start = end + 1
    yield text[start:]


def first_lines(text: str) -> list[str]:
    """The first lines, which are enough to tell a file's format."""
    return text[:65536].split("\n")


def cached_by_file(read: Callable[..., _Result]) -> Callable[..., _Result]:
    """Decorate `read(path, ...)` so that a file is read again only when it has changed.

    The arguments after the path must be hashable.
    """
    return cached_for_files(4, read)


def cached_for_files(count: int, read: Callable[..., _Result]) -> Callable[..., _Result]:
    """As `cached_by_file`, for the last `count` files."""

    @lru_cache(maxsize=count)
    def remembered(version: Any, *arguments: Any) -> _Result:
        return read(*arguments)

    @wraps(read)
    def current(path: Any, *arguments: Any) -> _Result:
        if (version := version_of(path)) is None:
            return read(path, *arguments)
        return remembered(version, path, *arguments)

    return current


def finite(text: str) -> float:
    """Read a finite number, which may have Fortran's D exponent, or raise a ValueError."""
    try:
        value = float(text.replace("D", "E").replace("d", "e"))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise LineError(f"{text.strip()[:30]!r} is not a number")
    return value


class Cursor:
    """An iterator over lines that keeps the `number` of the last, so that a fault can name it."""

    def __init__(self, lines: list[str]) -> None:
        self.lines, self.number = lines, 0

    def __iter__(self) -> Iterator[str]:
        while self.number < len(self.lines):
            self.number += 1
            yield self.lines[self.number - 1]

    @property
    def last(self) -> str:
        return self.lines[max(self.number, 1) - 1]


class Place(Protocol):
    """A reader of lines that knows the number and the text of the one that it read last."""

    number: int

    @property
    def last(self) -> str: ...


@contextmanager
def blaming(path: FilePath, place: Place) -> Iterator[None]:
    """Turn a parser's errors within this block into an InputError that names the line.

    A LineError keeps its words. Python's own errors would mean little, so the line is quoted.
    """
    try:
        yield
    except InputError:
        raise
    except (LineError, YawError) as error:
        raise InputError(path, str(error), place.number or None) from None
    except (ValueError, IndexError, OverflowError):
        cause = f"cannot read {place.last.strip()[:60]!r}"
        raise InputError(path, cause, place.number or None) from None


@contextmanager
def reading(path: FilePath, lines: list[str]) -> Iterator[Cursor]:
    """A cursor over the lines, under `blaming`."""
    cursor = Cursor(lines)
    with blaming(path, cursor):
        yield cursor
