"""A copy of an SP3 file in which only some values and the marks change."""

from collections.abc import Callable, Iterable, Iterator, Mapping

from ...catalogue.names import canonical
from ...geometry.origin import Origin
from ...geometry.time import from_scale
from ..files.caveats import Caveats
from ..files.editing import ending_of, with_field, write_edited
from ..files.streams import TextStream
from ..files.text import Cursor, FilePath, finite
from .sp3 import NO_VALUE, calendar_fields, spans_of
from .sp3_comments import COMMENT, fitted, marks_for, obeys_version_c, text_of, without_marks
from .sp3_header import Sp3Header, read_header

# What to add to the four values of a record, in the file's own units. It gets the record's kind,
# P or V, its satellite and its GPS seconds.
Change = Callable[[str, str, float], tuple[float, float, float, float] | None]


def write_changed_sp3(
    source: FilePath,
    target: FilePath,
    change: Change,
    origins: Mapping[str, Origin],
    caveats: Caveats,
    inputs: Iterable[FilePath] = (),
) -> None:
    """Copy an SP3 file with a change. `origins` describe every satellite as it will be after it."""
    marks = marks_for({sat: [origin] for sat, origin in origins.items()})

    def edit(lines: TextStream) -> Iterator[str]:
        header_lines: list[str] = []
        header = None
        seconds = 0.0
        is_closed = False
        for line in lines:
            kind = "" if is_closed else line.lstrip()[:1].upper()
            if kind == "*":
                if header is None:
                    header = read_header(Cursor([*header_lines, line]))
                    yield from _marked(header_lines, header, marks, caveats)
                seconds = float(from_scale(calendar_fields(line.lstrip()[1:]), header.scale))
            elif header is None:
                header_lines.append(line)
                continue
            elif kind in ("P", "V"):
                added = change(kind, canonical(line.lstrip()[1:4]), seconds)
                line = _changed(line, added) if added else line
            is_closed |= line.lstrip()[:3].upper() == "EOF"
            yield line

    write_edited(source, target, edit, inputs)


def _changed(line: str, added: tuple[float, ...]) -> str:
    """The record with the amounts added to those of its values that are present."""
    record = line.lstrip()
    indent = line.removesuffix(record)
    spans = spans_of(record.rstrip())
    values = [finite(record[start:end]) for start, end in spans]
    # A position of zeros, a clock of zero and any value of 999999 stand for none.
    has_vector = any(values[:3]) and max(map(abs, values[:3])) < NO_VALUE
    present = [has_vector] * 3 + [0 < abs(value) < NO_VALUE for value in values[3:]]
    fields = list(zip(spans, values, added, present, strict=False))
    # From the right, since a field that grows moves those after it.
    for span, value, amount, is_there in reversed(fields):
        fraction = record[slice(*span)].strip().partition(".")[2]
        decimals = max(len(fraction), 6) if fraction.isdigit() else 6
        if is_there and round(value + amount, decimals) != value:
            record = with_field(record, span, f"{value + amount:.{decimals}f}")
    return indent + record


def _marked(lines: list[str], header: Sp3Header, marks: list[str], caveats: Caveats) -> list[str]:
    """The header in its own version, with every line as it was unless its text must change."""
    texts = [without_marks(each).rstrip() for each in header.comments]
    has_limits = header.version < "d" and obeys_version_c(texts)
    if not has_limits:
        # A line that held only marks goes with them.
        texts = [new for old, new in zip(header.comments, texts, strict=True) if new or not old]
    result = fitted(texts, marks, header.version if has_limits else "d", may_drop=True)
    if result.dropped:
        caveats.note(f"its version has no room for the comment {' '.join(result.dropped)!r}")
    others = [line for line in lines if not COMMENT.match(line)]
    if has_limits and result.version != header.version:
        caveats.note("it is now SP3-d, to make room for the marks")
        first = next(row for row, line in enumerate(others) if line.strip())
        others[first] = "#d" + others[first].lstrip()[2:]
    unchanged = {text_of(line): line for line in lines if COMMENT.match(line)}
    ending = ending_of(lines[0])
    return [*others, *(unchanged.get(text, f"/* {text}{ending}") for text in result.comments)]
