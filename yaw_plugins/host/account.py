"""The account of the user's overrides: was each one used? Every interface asks here."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain

from ..catalogue.names import is_prn, is_svn
from ..errors import YawError
from ..geometry.constants import DAY
from ..geometry.time import iso
from ..geometry.trajectory import Names
from .overrides import GivenOverride, Source
from .routing import Router
from .selectors import Reach
from .settings import entries_of

_Span = tuple[float, float]
_MOST_TOLD = 3


def tell_of_unused(
    router: Router,
    flown: Sequence[Names],
    asked: _Span,
    companions: Sequence[Names] = (),
    available: _Span | None = None,
    is_partial: bool = False,
    skip_dated: bool = False,
) -> None:
    """Warn once of each override that does nothing to the satellites `flown` in the span `asked`.

    A configuration file serves many requests, and a call that `is_partial` is usually one of many.
    So those are judged by all that their orbit files hold: the `companions`, while `available`.
    One day of many cannot judge the overrides that have dates, and is told to `skip_dated`.
    """
    accounted, wide = router.parts.accounted, available or asked
    wide = min(wide[0], asked[0]), max(wide[1], asked[1])
    idle_dated = []
    for override in router.overrides.given:
        if override.source == Source.PROFILE or accounted.issuperset(entries_of(override)):
            continue
        if skip_dated and _is_dated(override):
            continue
        if is_partial or override.source == Source.FILE:
            others = _at_hand(router, override, [*flown, *companions], wide, bool(companions))
            cause = _why_unused(
                router, override, chain(flown, companions, others if is_partial else ()), wide
            )
        else:
            cause = _why_unused(router, override, flown, asked)
        accounted.update(entries_of(override))
        if cause and not _is_dated(override):
            router.notices.once(f"{override.title} has no effect{cause}")
        elif cause:
            idle_dated.append(f"{override.title} has no effect{cause}")
    # A configuration may hold an override for each turn of many days.
    if len(idle_dated) > _MOST_TOLD:
        idle_dated = [f"{idle_dated[0]}; nor have {len(idle_dated) - 1} more that have dates"]
    for text in idle_dated:
        router.notices.once(text)
    if not skip_dated:
        _tell_of_maneuvers(router, [*flown, *companions], wide, is_partial and not companions)


def dated_overrides(router: Router) -> list[GivenOverride]:
    own = (each for each in router.overrides.given if each.source != Source.PROFILE)
    return list(filter(_is_dated, own))


def _is_dated(override: GivenOverride) -> bool:
    return override.start is not None or override.end is not None


def dated_in_use(router: Router, flown: Sequence[Names], span: _Span) -> frozenset[int]:
    """The numbers of the overrides with dates that act on these satellites in the span."""
    used: set[int] = set()
    for names in flown if dated_overrides(router) else ():
        # A day's closing epoch alone is no use of an override that begins with the next day.
        spans = router.quiet.spans(names, span[0], max(span[0], span[1] - 1))
        used |= {number for each in spans for number, _ in each.model.used}
    return frozenset(used)


def _at_hand(
    router: Router, override: GivenOverride, seen: Sequence[Names], span: _Span, from_files: bool
) -> Iterator[Names]:
    """The satellites that the same host may serve in another call, from other data."""
    if override.selector.reach == Reach.SATELLITE and not (
        is_prn(override.sat) or is_svn(override.sat)
    ):
        yield (override.sat,)
    if not (from_files and any(is_prn(names[0]) for names in seen)):
        held = (a for a in router.catalogue.prns if a.start <= span[1] and a.end > span[0])
        yield from {(assignment.held,): None for assignment in held}


def _why_unused(
    router: Router, override: GivenOverride, satellites: Iterable[Names], span: _Span
) -> str:
    selects, unused = False, set(entries_of(override))
    in_span = override.span[0] <= span[1] and override.span[1] > span[0]
    for names in satellites:
        try:
            models = [each.model for each in router.quiet.spans(names, *span)]
        except YawError:
            # The fault is that satellite's own, and is raised when it is flown.
            if override.selector.matches(router.catalogue.identify(names, span[0]), [override.sat]):
                return ""
            continue
        for model in models:
            plugins = [craft.plugin for craft in model.layers.crafts]
            selects |= override.selector.matches(model.satellite, plugins)
            unused -= model.used
        if not unused:
            return ""
        if selects and not in_span:
            return f" at these dates, {iso(span[0])[:10]} to {iso(span[1])[:10]}"
    name = override.sat
    if selects:
        lacking = ", ".join(sorted(entry for _, entry in unused))
        return f": none of the satellites has this {lacking} at these dates"
    if override.selector.reach == Reach.PLUGIN:
        return (
            f": {name} is not among the satellites or their plugins; give it to them with "
            f"--model all={name}, or with models= in Python"
        )
    is_free = override.selector.reach == Reach.SATELLITE and not (is_prn(name) or is_svn(name))
    if is_free and override.source == Source.FLAG:
        raise override.error(f"{name!r} is no satellite here, no block and no plugin")
    return "" if name in router.free_names else f": {name} is not among the satellites"


def _tell_of_maneuvers(router: Router, seen: Sequence[Names], span: _Span, any_sat: bool) -> None:
    idle = []
    for given in router.overrides.maneuvers:
        if repr(given) not in router.parts.accounted:
            router.parts.accounted.add(repr(given))
            satellites = (router.catalogue.identify(names, given.seconds) for names in seen)
            present = any_sat or any(each.is_named(given.sat) for each in satellites)
            if not (present and span[0] - DAY / 8 <= given.seconds <= span[1] + DAY / 8):
                idle.append(given)
    if idle:
        first, more = idle[0], f", and {len(idle) - 1} more like it," if idle[1:] else ""
        router.notices.once(
            f"the override of the {first.regime} of {first.sat} near {iso(first.seconds)}{more} "
            "has no effect: that satellite or that time is not in the data"
        )
