"""The comments of an SP3 header: what they say of the orbit, our marks in them, and their room.

Up to version c there are exactly four, of 60 columns. Version d has four or more, of 80. The marks
are these:

    yaw-plugins:clocks                      the clocks were converted
    yaw-plugins:antenna_1a2b                every satellite was shifted, by offsets so signed
    yaw-plugins:antenna_1a2b=G,E01-05,E07   only these were, so the others are at the other point
"""

import re
import textwrap
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby
from typing import NamedTuple

from ...catalogue.names import canonical
from ...geometry.origin import ANTENNA, CENTRE, Inaccuracy, Origin, Shift, antenna_release_in
from ..files.caveats import length_in_words

COMMENT = re.compile(r"\s*%?/\* ?")
_COUNT = 4
# Without the three columns of "/* ".
_WIDTH_UP_TO_C, _WIDTH_IN_D = 57, 77
_MODELS = re.compile(r"PCV: ?(\S*)", re.IGNORECASE)
_AT_CENTRE = re.compile(r"SATCOM|CENT(RE|ER)[ -]OF[ -]MASS|(?<![:.])\bCOM\b(?!\.)", re.IGNORECASE)
_AT_ANTENNA = re.compile(r"SATAPC|\bAPC\b|ANTENNA PHASE CENT(RE|ER)(?! [OVC])", re.IGNORECASE)
_INACCURACY = re.compile(r"\s*Off by up to ([\d.]+) (mm|m|km): (.+)", re.IGNORECASE)
_METRES = {"mm": 1e-3, "m": 1.0, "km": 1e3}
_FILLER = re.compile(r"[ C*]*", re.IGNORECASE)

OTHER_POINT = {ANTENNA: CENTRE, CENTRE: ANTENNA}
_PREFIX = "yaw-plugins:"
_CONVERTED = "clocks"
# The signature of a satellite whose days were shifted unalike, which no one shift undoes.
_MIXED = "many"
_MARK = re.compile(rf" ?{_PREFIX}(\w+)(?:=([\w,-]+))?", re.IGNORECASE)
_NUMBERED = re.compile(r"[A-Z]\d\d")
_RANGE = re.compile(r"([A-Z])(\d\d)-(\d\d)")
# With its prefix and signature, a mark must fit in one comment of SP3-c.
_LONGEST_LIST = 32


class Fitted(NamedTuple):
    """The texts of a header's comments, and those of the producer's that had to give way."""

    version: str
    comments: list[str]
    dropped: list[str]


def text_of(line: str) -> str:
    return COMMENT.sub("", line, count=1).replace("\0", " ").rstrip()


def antenna_release_of(comments: Iterable[str]) -> str:
    named = _MODELS.search(" ".join(comments))
    return antenna_release_in(named[1]) if named else ""


def declared_point_of(comments: Iterable[str], kind: str) -> str:
    """The point that the comments say the positions are of, if they do.

    A product that lists its antenna model gives the centre of mass, as the IGS requires.
    """
    text = " ".join(comments)
    if _AT_CENTRE.search(text):
        return CENTRE
    if _AT_ANTENNA.search(text) or kind == "BCT":
        return ANTENNA
    return CENTRE if _MODELS.search(text) else ""


def inaccuracy_comment(inaccuracy: Inaccuracy) -> str:
    return f"Off by up to {length_in_words(inaccuracy.metres)}: {inaccuracy.cause}"


def inaccuracy_in(comment: str) -> Inaccuracy | None:
    stated = _INACCURACY.fullmatch(comment)
    if not (stated and stated[1].replace(".", "", 1).isdigit()):
        return None
    return Inaccuracy(stated[3], float(stated[1]) * _METRES[stated[2].lower()])


def without_marks(comment: str) -> str:
    return _MARK.sub("", comment)


def are_clocks_converted(comments: Iterable[str]) -> bool:
    return any(name.lower() == _CONVERTED for name, _ in _MARK.findall(" ".join(comments)))


def shifts_in(comments: Iterable[str], sats: Sequence[str]) -> dict[str, Shift]:
    """Where each satellite was left by a shift. It is empty if the file was never shifted."""
    shifts: dict[str, Shift] = {}
    for name, listed in _MARK.findall(" ".join(comments)):
        point, _, signature = name.lower().partition("_")
        if point in OTHER_POINT:
            named = [sat for sat in sats if not listed or _is_listed(sat, listed.upper())]
            shifts |= dict.fromkeys(named, Shift(point, signature))
    points = {each.point for each in shifts.values()}
    if len(points) == 1:
        return dict.fromkeys(sats, Shift(OTHER_POINT[points.pop()])) | shifts
    return shifts


def _is_listed(sat: str, listed: str) -> bool:
    for item in filter(None, listed.split(",")):
        if numbers := _RANGE.fullmatch(item):
            if sat[0] == numbers[1] and numbers[2] <= sat[1:] <= numbers[3]:
                return True
        elif item == sat[0] or canonical(item) == sat:
            return True
    return False


def marks_for(origins: Mapping[str, Sequence[Origin]]) -> list[str]:
    """The marks of a file that holds these satellites, by their names in it."""
    by_shift: dict[Shift, set[str]] = defaultdict(set)
    for sat in origins:
        if shifts := {each.shift for each in origins[sat] if each.shift}:
            shift = next(iter(shifts))
            if len(shifts) > 1:
                shift = shift._replace(signature=_MIXED)
            by_shift[shift].add(sat)
    moved_to = {shift.point for shift in by_shift if shift.signature}
    marks = []
    for shift, sats in by_shift.items():
        # Those that were never moved need no mark, if the others' marks imply where they are.
        if not shift.signature and moved_to == {OTHER_POINT[shift.point]}:
            continue
        name = "_".join(filter(None, shift))
        if len(sats) == len(origins):
            marks.append(name)
        else:
            lists = textwrap.wrap(_listed(sats, origins), _LONGEST_LIST, break_on_hyphens=False)
            marks += [f"{name}={each.replace(' ', ',')}" for each in lists]
    if any(each.clocks_converted for sat in origins for each in origins[sat]):
        marks.append(_CONVERTED)
    return [_PREFIX + mark for mark in marks]


def _listed(chosen: set[str], everyone: Iterable[str]) -> str:
    """The chosen satellites in short: a system by its letter, and neighbours as a range."""
    items = [sat.upper() for sat in sorted(chosen) if not _NUMBERED.fullmatch(sat)]
    numbered = sorted(filter(_NUMBERED.fullmatch, everyone))
    for system, members in groupby(numbered, key=lambda sat: sat[0]):
        stretches = [list(each) for _, each in groupby(members, key=chosen.__contains__)]
        for first, *others in (each for each in stretches if each[0] in chosen):
            if len(stretches) == 1:
                items.append(system)
            else:
                items.append(f"{first}-{others[-1][1:]}" if others else first)
    return " ".join(items)


def is_read_by_programs(comment: str) -> bool:
    """Whether programs read this comment, so that it must not be moved, extended or dropped."""
    return any(each.search(comment) for each in (_MODELS, _AT_CENTRE, _AT_ANTENNA, _INACCURACY))


def fitted(comments: Sequence[str], marks: Sequence[str], version: str, may_drop: bool) -> Fitted:
    """Put the marks among the comments.

    A file stays in its `version` if there is room, or if it `may_drop` comments to make room.
    Otherwise it becomes version d.
    """
    kept = list(comments)
    dropped: list[str] = []
    while version < "d":
        if (lines := _in_four_lines(kept, marks)) is not None:
            return Fitted(version, lines, dropped)
        spare = [each for each in kept if each and not is_read_by_programs(each)]
        if not (spare and may_drop):
            break
        kept.remove(spare[-1])
        dropped.insert(0, spare[-1])
    lines = [
        line
        for each in comments
        for line in ([each] if len(each) <= _WIDTH_IN_D else textwrap.wrap(each, _WIDTH_IN_D))
    ]
    return Fitted("d", _padded([*lines, *_wrapped(marks, _WIDTH_IN_D)]), [])


def obeys_version_c(comments: Sequence[str]) -> bool:
    return len(comments) <= _COUNT and all(len(each) <= _WIDTH_UP_TO_C for each in comments)


def _padded(comments: Sequence[str]) -> list[str]:
    return [*comments, *[""] * (_COUNT - len(comments))]


def _wrapped(texts: Iterable[str], width: int) -> list[str]:
    words = " ".join(texts).split()
    return textwrap.wrap(" ".join(words), width, break_on_hyphens=False)


def _in_four_lines(comments: Sequence[str], marks: Sequence[str]) -> list[str] | None:
    """The comments and the marks in the four lines of version c, or None if they do not fit.

    Each mark joins the shortest comment. Failing that, the producer's words are wrapped anew.
    """
    if not obeys_version_c(comments):
        return None
    lines = _padded(comments)
    free = [row for row, each in enumerate(lines) if not is_read_by_programs(each)]
    words = {row: "" if _FILLER.fullmatch(lines[row]) else lines[row] for row in free}
    if marks and not free:
        return None
    joined = dict(words)
    for mark in marks:
        row = min(free, key=lambda row: len(joined[row]))
        joined[row] = lines[row] = f"{joined[row]} {mark}".lstrip()
    if obeys_version_c(lines):
        return lines
    rewrapped = _wrapped([*words.values(), *marks], _WIDTH_UP_TO_C)
    if len(rewrapped) > len(free):
        return None
    for row, text in zip(free, _padded(rewrapped), strict=False):
        lines[row] = text
    return lines
