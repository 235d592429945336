"""Copies of text files in which only some fields change, whatever their encoding and line ends."""

from collections.abc import Callable, Iterable, Iterator

from .output import whole_output
from .streams import TextStream, unpacked
from .text import FilePath, blaming


def write_edited(
    source: FilePath,
    target: FilePath,
    edit: Callable[[TextStream], Iterator[str]],
    inputs: Iterable[FilePath] = (),
) -> None:
    """`edit` yields the new file's lines, and reports a bad line by raising LineError."""
    with unpacked(source) as stream, whole_output(target, [source, *inputs]) as output:
        lines = TextStream(source, stream)
        output.write(lines.mark)
        with blaming(source, lines):
            for line in edit(lines):
                output.write(line.encode(lines.encoding))


def ending_of(line: str) -> str:
    return line[len(line.rstrip("\r\n")) :] or "\n"


def with_field(line: str, span: tuple[int, int], text: str) -> str:
    """The line with `text` in the place of a field, which takes in the blanks before it."""
    start, end = span
    start = len(line[:start].rstrip())
    return line[:start] + text.rjust(end - start) + line[end:]
