"""The header of a new SP3 file, from the origins of its orbits."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

from ...errors import YawError
from ...geometry.constants import DAY, WEEK
from ...geometry.origin import Inaccuracy, Origin
from ...geometry.time import to_datetime
from ...version import __version__
from ..files.caveats import Caveats
from ..files.output import header_text
from . import sp3_comments
from .sp3_comments import marks_for

# The header lists this many satellites in a line, and in version c it has this many such lines.
_IN_A_LINE, _LINES_OF_VERSION_C = 17, 5
_GPS_EPOCH_MJD = 44244
_WRITTEN_BY = "Written by yaw-plugins"
_WIDEST_COMMENT = 1000
_DATA_USED = re.compile(r"(d?[usdUSD]|SLR)(\+(d?[usdUSD]|SLR))*|mixed|ORBIT")
_REALISATION = re.compile(r"ITRF[ _-]?(?:19|20)?(\d\d)", re.IGNORECASE)
# The label of positions that were turned to the Earth without its measured orientation.
_ROUGHLY_EARTH_FIXED = "ECEF"
_LEAST_EXACT_FIRST = ("BCT", "EXT")


def merged_origin(origins: Mapping[str, Sequence[Origin]], caveats: Caveats) -> Origin:
    """What one header can say of all these sources. Where they differ, the user is told."""
    for sat, of_sat in origins.items():
        _refuse_two_points(sat, of_sat)
        if len({each.shift for each in of_sat if each.shift}) > 1:
            caveats.note("its inputs were shifted unalike, so no shift back can undo that", [sat])
        if len({bool(each.accuracy) for each in of_sat}) > 1:
            caveats.note("only some of its inputs state an accuracy, so that is left out", [sat])
    every = [each for sat in origins for each in origins[sat]]
    labels = _distinct("frame", [_frame_label(each) for each in every], caveats)
    kinds = _distinct("kind", [each.kind or "FIT" for each in every], caveats)
    if not all(each.frame_label for each in every):
        caveats.note("an input names no frame, and is taken to be in the ITRF")
    if not all(each.kind for each in every):
        caveats.note("an input names no kind of orbit, and is taken to be FIT")
    releases = _distinct("antenna model", [each.antenna_release for each in every], caveats)
    _distinct("point", [each.declared_point for each in every if not each.shift], caveats)
    if len({each.clocks_converted for each in every}) > 1:
        caveats.note("only some of its clocks were converted, but the mark covers all")
    if left_out := sorted({name for each in every for name in each.left_out}):
        caveats.note(f"the input's {' and '.join(left_out)} are left out")
    if not all(each.shift for each in every) and any(each.shift for each in every):
        caveats.note("only some of its orbits were shifted")
    _distinct("producer", [each.agency for each in every if each.records], caveats)
    comments = _common_comments(every, is_one_release=len(releases) == 1)
    if _wordings(text for each in every for text in each.comments) - _wordings(comments):
        caveats.note("the comments in which its inputs differ are left out")
    general_label = _ROUGHLY_EARTH_FIXED if _ROUGHLY_EARTH_FIXED in labels else "ITRF"
    is_one_product = len({(each.agency, each.data_used) for each in every}) == 1
    return replace(
        every[0] if is_one_product else Origin(),
        frame_label=labels[0] if len(labels) == 1 else general_label,
        kind=next((kind for kind in _LEAST_EXACT_FIRST if kind in kinds), kinds[0]),
        version="d" if any(each.version == "d" for each in every) else "c",
        sigma_bases=max(each.sigma_bases for each in every),
        comments=comments,
    )


def _refuse_two_points(sat: str, origins: Sequence[Origin]) -> None:
    """Refuse an orbit whose inputs are at both points, since one mark holds for all its records."""
    sources = {each.point: each.source for each in origins}
    if len(sources) > 1 and any(each.shift for each in origins):
        places = " and ".join(f"at the {point} in {source}" for point, source in sources.items())
        raise YawError(f"{sat} is {places}; shift the one or the other first")


def _distinct(what: str, values: Sequence[str], caveats: Caveats) -> list[str]:
    """The distinct values that the inputs give. More than one is a caveat."""
    found = list(dict.fromkeys(filter(None, values)))
    if len(found) > 1:
        caveats.note(f"its inputs differ in their {what}: {' and '.join(found)}")
    return found


def _frame_label(origin: Origin) -> str:
    """The name of the frame, for the five columns that SP3 has for it."""
    if origin.frame != "earth_fixed":
        return _ROUGHLY_EARTH_FIXED
    if realisation := _REALISATION.match(origin.frame_label):
        return f"ITR{realisation[1]}"
    return origin.frame_label if re.fullmatch("[!-~]{1,5}", origin.frame_label) else "ITRF"


def _common_comments(origins: Sequence[Origin], is_one_release: bool) -> tuple[str, ...]:
    """The comments that all inputs share, since one day's would be untrue of several.

    Those that name one antenna model count as shared, although they differ in its week.
    """
    distinct = {each.comments for each in origins}
    comments = [
        text
        for text in origins[0].comments
        if all(text in each for each in distinct)
        or (is_one_release and sp3_comments.antenna_release_of([text]))
    ]
    return tuple(text for text in comments if text and not text.startswith(_WRITTEN_BY))


def _wordings(comments: Iterable[str]) -> set[str]:
    """The producers' comments that are more than a filler or a day's date."""
    producers = (text for text in comments if not text.startswith(_WRITTEN_BY))
    return {text for text in producers if text.strip(" C*") and not re.search(r"\d{3}", text)}


def calendar_text(seconds: float) -> str:
    t = to_datetime(seconds)
    return (
        f"{t.year} {t.month:2} {t.day:2} {t.hour:2} {t.minute:2} {t.second:2}.{t.microsecond:06}00"
    )


def comments_of(
    merged: Origin,
    origins: Mapping[str, Sequence[Origin]],
    errors: Mapping[str, Mapping[str, float]],
    legend: Sequence[str],
) -> sp3_comments.Fitted:
    """The comments of the new header. Our name is among them only if the version has room for it.

    `errors` holds each satellite's metres by cause, and `legend` explains the satellites' ids.
    """
    worst: dict[str, float] = {}
    for by_cause in errors.values():
        for cause, metres in by_cause.items():
            worst[cause] = max(worst.get(cause, 0.0), metres)
    stated = [sp3_comments.inaccuracy_comment(Inaccuracy(*each)) for each in worst.items()]
    # An input that we wrote may have a legend of its own.
    inherited = dict.fromkeys(
        text
        for name in origins
        for origin in origins[name]
        for text in origin.comments
        if text.startswith(f"{name} is ") and text not in merged.comments
    )
    lines = *merged.comments, *inherited, *legend, *stated
    texts = [header_text(each, _WIDEST_COMMENT) for each in lines]
    version = "d" if len(origins) > _IN_A_LINE * _LINES_OF_VERSION_C else merged.version
    plain, signed = (
        sp3_comments.fitted(each, marks_for(origins), version, may_drop=False)
        for each in (texts, [f"{_WRITTEN_BY} {__version__}", *texts])
    )
    return signed if signed.version == plain.version else plain


def accuracy_of(origins: Sequence[Origin], errors: Mapping[str, float]) -> int:
    """The power of two in millimetres: the producer's, unless the positions are now worse."""
    ours = math.ceil(math.log2(1e3 * sum(errors.values()))) if errors else 0
    stated = [each.accuracy for each in origins]
    return max(ours, *stated) if ours or all(stated) else 0


def header_lines(
    merged: Origin,
    comments: sp3_comments.Fitted,
    accuracies: Mapping[str, int],
    first: float,
    step: float,
    count: int,
) -> Iterator[str]:
    """The header for `count` epochs from `first`. `accuracies` is by each satellite's id."""
    data_used = merged.data_used if _DATA_USED.fullmatch(merged.data_used) else "ORBIT"
    codes = f"{data_used:>5.5} {merged.frame_label:5} {merged.kind:3.3} {merged.agency:>4.4}"
    yield f"#{comments.version}P{calendar_text(first)} {count:7} {header_text(codes, 20)}\n"
    week, of_week = divmod(first, WEEK)
    day, of_day = divmod(first, DAY)
    mjd = f"{_GPS_EPOCH_MJD + day:5.0f} {of_day / DAY:15.13f}"
    yield f"## {week:4.0f} {round(of_week, 6):15.8f} {step:14.8f} {mjd}\n"
    lines = max(math.ceil(len(accuracies) / _IN_A_LINE), _LINES_OF_VERSION_C)
    for line, names in enumerate(_in_lines(list(accuracies), lines)):
        yield f"+  {'' if line else len(accuracies):3}   {names}\n"
    for powers in _in_lines([f"{each:3}" for each in accuracies.values()], lines):
        yield f"++       {powers}\n"
    systems = {name[0] for name in accuracies}
    rest = "ccc cccc cccc cccc cccc ccccc ccccc ccccc ccccc\n"
    yield f"%c {systems.pop() if len(systems) == 1 else 'M'}  cc GPS {rest}%c cc cc ccc {rest}"
    for position, clock in (merged.sigma_bases, (0.0, 0.0)):
        yield f"%f {position:10.7f} {clock:12.9f}  0.00000000000  0.000000000000000\n"
    yield "%i    0    0    0    0      0      0      0      0         0\n" * 2
    for comment in comments.comments:
        yield f"/* {comment}\n"


def _in_lines(cells: list[str], lines: int) -> Iterator[str]:
    slots = [*cells, *["  0"] * (lines * _IN_A_LINE - len(cells))]
    return ("".join(slots[line * _IN_A_LINE :][:_IN_A_LINE]) for line in range(lines))
