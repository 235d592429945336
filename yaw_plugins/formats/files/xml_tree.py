"""XML as a tree whose elements know their lines. No entity is ever defined or expanded."""

from collections.abc import Callable
from typing import Any
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

import numpy as np

from ...errors import InputError
from .text import FilePath

# Real mission files have up to 13 MB. An element takes about 300 bytes of memory.
MAX_CHARACTERS = 256 * 1024**2
MAX_ELEMENTS = 3_000_000
MAX_DEPTH = 100
_PIECE = 1024**2


class Node(Element):
    """An element that knows its line in the file."""

    line = 0


def looks_like_xml(text: str) -> bool:
    return text[:4096].lstrip().startswith("<")


def _check_limits(path: FilePath, text: str) -> None:
    """Refuse a document that is too large or too deep, before its tree takes any memory.

    Counting the brackets takes a hundredth of the time that the tree would.
    """
    if len(text) > MAX_CHARACTERS:
        raise InputError(path, f"it is over the limit for XML, {MAX_CHARACTERS // 1024**2} MiB")
    count = depth = 0
    for start in range(0, len(text), _PIECE):
        codes = np.frombuffer(text[start : start + _PIECE + 1].encode("ascii", "replace"), np.uint8)
        places = np.flatnonzero(np.isin(codes[:-1], list(b"</")))
        if not places.size:
            continue
        is_tag = codes[places] == ord("<")
        following = codes[places + 1]
        opens = is_tag & ~np.isin(following, list(b"/?!"))
        # An element ends at "</" or at "/>".
        closes = following == np.where(is_tag, ord("/"), ord(">"))
        counts = count + np.cumsum(opens)
        depths = depth + np.cumsum(opens) - np.cumsum(closes)
        if (over := (counts > MAX_ELEMENTS) | (depths > MAX_DEPTH)).any():
            cause = f"XML may have {MAX_ELEMENTS} elements, nested {MAX_DEPTH} deep, at most"
            raise InputError(path, cause, text.count("\n", 0, start + places[over.argmax()]) + 1)
        count = int(counts[-1])
        depth = int(depths[-1])


def parse_xml(
    path: FilePath, text: str, take: Callable[[Node, list[Node]], bool] | None = None
) -> Node:
    """The root element. Tags lose their namespace prefixes.

    `take` is shown each finished element with those around it. What it takes leaves the tree.
    """
    _check_limits(path, text)
    start = text.find("<")
    skipped = text.count("\n", 0, start)
    builder, parser = TreeBuilder(element_factory=Node), expat.ParserCreate()
    around: list[Node] = []

    def refuse(cause: str) -> None:
        raise InputError(path, cause, parser.CurrentLineNumber + skipped)

    def enter(tag: str, attributes: dict[str, str]) -> None:
        node: Any = builder.start(tag.rpartition(":")[2], attributes)
        node.line = parser.CurrentLineNumber + skipped
        around.append(node)

    def leave(tag: str) -> None:
        builder.end(tag.rpartition(":")[2])
        node = around.pop()
        if take is not None and around and take(node, around):
            del around[-1][-1]

    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = enter, leave
    parser.CharacterDataHandler = builder.data
    parser.EntityDeclHandler = lambda *_: refuse("it defines an XML entity, and none is expanded")
    parser.SkippedEntityHandler = lambda *_: refuse("it uses an XML entity, and none is expanded")
    try:
        for first in range(start, len(text), _PIECE):
            parser.Parse(text[first : first + _PIECE], False)
        parser.Parse("", True)
    except expat.ExpatError as error:
        cause = f"the XML is damaged or cut short: {expat.ErrorString(error.code)}"
        raise InputError(path, cause, error.lineno + skipped) from None
    return builder.close()  # type: ignore[return-value]
