"""XML as a tree whose elements know their lines. No entity is ever defined or expanded."""

from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from ...errors import InputError
from .text import FilePath

# Real mission files have up to 13 MB. An element takes about 300 bytes of memory.
MAX_CHARACTERS = 256 * 1024**2
MAX_ELEMENTS = 3_000_000
MAX_DEPTH = 100


class Node(Element):
    line = 0


def looks_like_xml(text: str) -> bool:
    return text[:4096].lstrip().startswith("<")


def parse_xml(path: FilePath, text: str) -> Node:
    """The root element. Tags lose their namespace prefixes."""
    if len(text) > MAX_CHARACTERS:
        raise InputError(path, f"it is over the limit for XML, {MAX_CHARACTERS // 1024**2} MiB")
    start = text.find("<")
    skipped = text.count("\n", 0, start)
    builder, parser = TreeBuilder(element_factory=Node), expat.ParserCreate()
    count = depth = 0

    def refuse(cause: str) -> None:
        raise InputError(path, cause, parser.CurrentLineNumber + skipped)

    def enter(tag: str, attributes: dict[str, str]) -> None:
        nonlocal count, depth
        count, depth = count + 1, depth + 1
        if count > MAX_ELEMENTS or depth > MAX_DEPTH:
            refuse(f"XML may have {MAX_ELEMENTS} elements, nested {MAX_DEPTH} deep, at most")
        node = builder.start(tag.rpartition(":")[2], attributes)
        node.line = parser.CurrentLineNumber + skipped  # type: ignore[attr-defined]

    def leave(tag: str) -> None:
        nonlocal depth
        depth -= 1
        builder.end(tag.rpartition(":")[2])

    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = enter, leave
    parser.CharacterDataHandler = builder.data
    parser.EntityDeclHandler = lambda *_: refuse("it defines an XML entity, and none is expanded")
    parser.SkippedEntityHandler = lambda *_: refuse("it uses an XML entity, and none is expanded")
    try:
        parser.Parse(text[start:], True)
    except expat.ExpatError as error:
        cause = f"the XML is damaged or cut short: {expat.ErrorString(error.code)}"
        raise InputError(path, cause, error.lineno + skipped) from None
    return builder.close()  # type: ignore[return-value]
