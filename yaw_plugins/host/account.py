"""The account of the user's overrides. Only this module decides that one of them did nothing.

That can show at four stages, and the functions are in their order: when the host is made, when a
satellite's model is built, when its manoeuvres are solved, and when a whole request is known.
"""

import difflib
import math
import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from itertools import chain
from typing import TYPE_CHECKING, Any

from ..base.parameters import is_used, types_of
from ..catalogue.names import canonical, is_prn, is_svn, name_key
from ..catalogue.table import Catalogue, Satellite
from ..errors import Remark, YawError, warn
from ..geometry.constants import DAY
from ..geometry.time import iso
from ..geometry.trajectory import Names
from ..laws.maneuver import Maneuver, sign
from ..laws.modes import MODES
from .claims import claims_on
from .following import gives_axes
from .layers import Layers
from .model import Model
from .overrides import (
    SHAPE_PARAMETERS,
    VARIANT,
    GeneralSettings,
    GivenOverride,
    ManeuverOverride,
    Source,
    direction_of,
)
from .parts import Notices, Parts
from .selectors import Reach, selector_of
from .settings import LayerSettings
from .spans import Span, enclosing, overlaps

if TYPE_CHECKING:
    from .routing import Router

# What orbit files call a spacecraft that no catalogue lists: L74, a catalogue number, a COSPAR id.
_ORBIT_ID = re.compile(r"[A-Z]\d\d|[a-z\d]\d{4,}|\d{4}-\d{3}[a-z]+")
_UNKNOWN_NAME = "is no satellite, block, system, plugin or mission that is known here"
# A configuration may hold an override for each turn of many days, so more are only counted.
_MOST_DATED_WARNINGS = 3
# The time of an override may lie a quarter of a GNSS revolution from its manoeuvre.
_MANEUVER_REACH_S = DAY / 8


# When the host is made: can each choice match anything at all?


def check_overrides(parts: Parts) -> set[str]:
    """Warn of, or refuse, the overrides that can never apply.

    The result holds the names that match nothing yet, but that an orbit's file may still use.
    """
    given = parts.overrides.given
    for override in given:
        if override.selector.reach <= Reach.SYSTEM and override.parameters:
            _check_wide_override(parts, override)
    with_a_model = {each.sat for each in given if each.model}
    named_as_model = {each.model_name for each in given if each.model}
    unmatched_names = set()
    for override in given:
        name = override.sat
        # A flag is judged later, by the orbits of its command.
        is_judged_now = (
            override.selector.reach == Reach.SATELLITE and override.source != Source.FLAG
        )
        if not is_judged_now or _can_name_a_satellite(parts, name):
            continue
        # An unknown spacecraft has no plugin, and so only the host's settings, unless it gets one.
        is_general = set(override.settings) <= set(types_of(GeneralSettings))
        could_apply = is_general or name in with_a_model | named_as_model
        advice = _spelling_advice(parts, name)
        if advice or not could_apply:
            cause = f"{name!r} {_UNKNOWN_NAME}, so its override selects nothing{advice}"
            _warn_and_mark_reported(parts, override, cause)
        elif name.islower() and not _ORBIT_ID.fullmatch(name):
            unmatched_names.add(name)
    for maneuver in parts.overrides.maneuvers:
        name = maneuver.sat
        is_single = selector_of(name, parts.catalogue, ()).reach == Reach.SATELLITE
        if not (is_single and (_can_name_a_satellite(parts, name) or name in with_a_model)):
            parts.accounted.add(repr(maneuver))
            parts.notices.once(
                f"the override of a {maneuver.regime} of {name!r} selects nothing; it takes the "
                "PRN, SVN or mission of one spacecraft"
            )
    return unmatched_names


def _warn_and_mark_reported(parts: Parts, override: GivenOverride, cause: str) -> None:
    """Warn of an override, so that no later stage warns of it again."""
    parts.notices.once(override.about(cause))
    parts.accounted.update(override.entries)


def _is_gnss_name(name: str) -> bool:
    return is_prn(name) or is_svn(name)


def _is_listed(catalogue: Catalogue, name: str) -> bool:
    """Whether the catalogue, or a plugin's list of missions, knows a canonical name."""
    is_gnss = name in catalogue.blocks or name in catalogue.aliases or catalogue.assignments(name)
    return bool(is_gnss) or name_key(name) in catalogue.missions


def _can_name_a_satellite(parts: Parts, name: str) -> bool:
    """Whether the name is listed, or a plugin claims it at some date."""
    if _is_listed(parts.catalogue, name):
        return True
    if _is_gnss_name(name):
        return bool(claims_on(parts.registry, parts.catalogue.identify(name, 0.0), 0.0).edges)
    # With "all" given another model, any orbit's id may have parameters.
    if _ORBIT_ID.fullmatch(name) and any(r.sat == "all" and r.model for r in parts.overrides.given):
        return True
    return bool(claims_on(parts.registry, Satellite(name, mission=name.lower()), 0.0).edges)


def _spelling_advice(parts: Parts, name: str) -> str:
    known = [*parts.registry.working, *map(str.lower, parts.catalogue.blocks.values())]
    close = difflib.get_close_matches(name, known, 1, 0.8)
    return f"; did you mean {close[0]}?" if close else ""


def _check_wide_override(parts: Parts, override: GivenOverride) -> None:
    """Catch a misspelt setting for "all" or a system, which every plugin would silently skip."""
    systems = override.selector.members
    offered = _variants_offered(parts, systems)
    known = _parameter_names(offered)
    for name, value in override.parameters.items():
        if name.strip().lower() not in known:
            cause = _no_such_parameter(name, "the set of plugins", known)
        elif name.lower() == VARIANT and not any(str(value).lower() in each for each in offered):
            scope = f" for {override.sat.upper()}" if systems else ""
            cause = f"no plugin has a variant {value!r}{scope}"
        else:
            continue
        if override.selector.reach == Reach.ALL:
            raise override.error(cause)
        _warn_and_mark_reported(parts, override, cause)


def _variants_offered(parts: Parts, systems: Collection[str]) -> list[dict[str, Any]]:
    """The variants of each plugin that may serve a block of these systems, or of any if none."""
    registry, blocks = parts.registry, parts.catalogue.blocks
    svn_by_block = {block: svn for svn, block in blocks.items() if not systems or svn[0] in systems}
    examples = [Satellite(svn, svn, block) for block, svn in svn_by_block.items()]
    pairs = [(p, each) for each in examples for p in claims_on(registry, each, 0.0).plugins]
    if not systems or any(each.model for each in parts.overrides.given):
        pairs += [(plugin, Satellite("all")) for plugin in registry.working]
    return [registry.variants(plugin, satellite) for plugin, satellite in pairs]


def _parameter_names(offered: Iterable[Mapping[str, Any]]) -> list[str]:
    """Every name that can be set for plugins that have these variants."""
    names = []
    for variants in offered:
        declared = [name for each in variants.values() for name in types_of(type(each))]
        names += [VARIANT, *declared, *types_of(GeneralSettings)]
    return list(dict.fromkeys(names))


def _no_such_parameter(name: str, owner: str, known: Sequence[str]) -> str:
    close = difflib.get_close_matches(name, known, 1)
    advice = f"did you mean {close[0]}?" if close else f"there are {', '.join(known)}"
    return f"{owner} has no parameter {name!r}; {advice}"


def tell_of_unknown_keys(parts: Parts, argument: str, keys: Iterable[str], sats: list[str]) -> None:
    """Warn of the keys of a `Tracker`'s argument that can select none of its satellites."""
    for key in keys:
        name = canonical(key)
        is_single = selector_of(name, parts.catalogue, ()).reach == Reach.SATELLITE
        # An engine's table may hold every PRN, whether or not it was ever assigned.
        is_known = _is_gnss_name(name) or name in sats or _is_listed(parts.catalogue, name)
        if is_single and not is_known:
            parts.notices.once(f"{argument}: {key!r} selects no satellite, so it has no effect")


# When a model is built: does a layer take each setting, and does the law read it?


def tell_of_unmatched_names(notices: Notices, unmatched_names: Iterable[str]) -> None:
    """Warn of the unknown names that no orbit has had so far."""
    for name in sorted(unmatched_names):
        notices.once(
            f"{name!r} {_UNKNOWN_NAME}; its override applies only to an orbit of that very name"
        )


def tell_if_overruled(
    notices: Notices, name: str, loser: GivenOverride, winner: GivenOverride
) -> None:
    """Warn if the user is unlikely to have meant one override to replace the other.

    That is so if the same thing was given twice, or if a stored override beats a later source's.
    """
    if loser.source == Source.PROFILE or str(loser.value_of(name)) == str(winner.value_of(name)):
        return
    overruled = f"{loser.title}: its {name} is overruled by {winner.title}"
    if loser.title == winner.title:
        # The titles cannot tell the two apart, so the message gives the value that is used.
        overruled += f", with {winner.value_of(name)}"
    if (loser.source, loser.sat, loser.span) == (winner.source, winner.sat, winner.span):
        notices.once(overruled)
    elif winner.source < loser.source:
        notices.once(f"{overruled}, which is more specific; name {winner.sat} to replace it")


def reject_setting(
    notices: Notices,
    name: str,
    override: GivenOverride,
    law: LayerSettings,
    layers: Sequence[LayerSettings],
) -> None:
    """Refuse a setting that none of the layers has. If its selector is loose, only warn."""
    sat = law.satellite.sat
    if name == VARIANT:
        value, known = override.settings[name], ", ".join(law.variants)
        cause = f"{law.plugin} has no variant {value!r} for {sat}; there are {known}"
    else:
        names = _parameter_names(layer.variants for layer in layers)
        cause = _no_such_parameter(name, f"{law.plugin}, the plugin of {sat},", names)
    if not override.selector.is_loose:
        raise override.error(cause)
    notices.once(override.about(cause))


def tell_of_unread_values(
    notices: Notices, settings: Sequence[LayerSettings], layers: Layers
) -> None:
    """Warn of each value that the law, under its other settings, never looks at."""
    for layer, craft in zip(settings, layers.crafts, strict=True):
        if not layers.serves(layer.plugin):
            continue
        for name, value in layer.values.items():
            is_changed = name in layer.set_by and value != getattr(layer.defaults, name)
            if is_changed and not is_used(craft.parameters, name):
                about = layer.defaults.__dataclass_fields__[name].metadata.get("about", "")
                cause = (
                    f"{name} has no effect on {craft.block or craft.sat}: as it is set, the "
                    f"variant {layer.variant} of {layer.plugin} does not use it ({about})"
                )
                notices.once(layer.set_by[name].about(cause))


def tell_of_idle_gap(notices: Notices, general: GeneralSettings) -> None:
    if general.attitude_file is None and general.attitude_gap_s is not None:
        notices.once("attitude_gap_s has no effect without an attitude_file")


# When the manoeuvres are solved: did the law follow each choice?


def tell_of_idle_layers(
    notices: Notices,
    unreached: Sequence[LayerSettings],
    consulted: Collection[str],
    law_plugin: str,
) -> None:
    """Warn of the settings of layers that no hook reaches, unless the law has consulted them."""
    for layer in unreached:
        for name, override in layer.set_by.items():
            if layer.plugin not in consulted and override.source != Source.PROFILE:
                cause = (
                    f"{name} has no effect on {layer.satellite.sat}: it belongs to "
                    f"{layer.plugin}, but {law_plugin} gives the law"
                )
                notices.once(override.about(cause))


def tell_of_ignored(model: Model, maneuvers: Sequence[Maneuver], span: Span, period: float) -> None:
    """Warn of the shapes, rates and directions that the manoeuvres in a span do not follow.

    The manoeuvres themselves are checked, so this holds for any plugin's law.
    """
    if shapes := " and ".join(name for name in SHAPE_PARAMETERS if name in model.settings):
        for mode in maneuvers:
            if mode.regime in MODES and overlaps(mode, *span):
                model.notices.once(
                    Remark(
                        f"the shape given for {shapes} has no effect in the "
                        f"mode {mode.regime}; to have it steer, set its law to nominal too",
                        about=model.satellite.sat,
                    )
                )
    for given in model.observed:
        if message := _why_ignored(given, maneuvers, span, period, model.spacecraft.plugin):
            model.notices.once(message)


def _why_ignored(
    given: ManeuverOverride, maneuvers: Sequence[Maneuver], span: Span, period: float, plugin: str
) -> str | Remark:
    """The warning for an override of one manoeuvre; empty if it was followed, or is elsewhere."""
    sat, time, (first, last) = given.sat, given.seconds, span
    what = f"{given.regime} near {iso(time)}"
    if any(gives_axes(each) and each.start <= time < each.end for each in maneuvers):
        return Remark(
            f"the override of the {what} has no effect, since a file gives the attitude", about=sat
        )
    reach = period / 4
    near = [
        m for m in maneuvers if m.regime == given.regime and m.start - reach < time < m.end + reach
    ]
    if not near and first <= time <= last:
        return f"{sat} has no {what}, so the override of it has no effect"
    if not any(overlaps(each, first, last) for each in near):
        return ""
    rate, direction, flown_rate = given.yaw_rate_deg_s, direction_of(given), near[-1].rate
    ignored = []
    if rate is not None and not math.isclose(abs(flown_rate or 0), math.radians(abs(rate))):
        ignored.append("rate")
    if direction is not None and (flown_rate is None or sign(flown_rate) != direction):
        ignored.append("direction")
    if not ignored:
        return ""
    return Remark(
        f"the {' and the '.join(ignored)} given for the {what} had no effect, since the "
        f"shape of that turn of {plugin} cannot follow it; the parameters noon and midnight "
        "choose other shapes",
        about=sat,
    )


# When a request is known: does each choice meet any of its satellites and dates?


def tell_of_unused(
    router: "Router",
    flown: Sequence[Names],
    asked: Span,
    companions: Sequence[Names] = (),
    available: Span | None = None,
    is_partial: bool = False,
    skip_dated: bool = False,
) -> None:
    """Warn once of each override that does nothing to the satellites `flown` in the span `asked`.

    The orbit files also hold the `companions`, and cover the span `available`. What an override is
    held against depends on how many requests it is likely to serve:

        in a call that `is_partial`, any override:  the files, and what other calls may bring
        otherwise, one from a configuration file:   the files
        otherwise, a flag or an argument:           this request alone

    Batch runs set `skip_dated`, and check the dated overrides after all days.
    """
    accounted, in_files = router.parts.accounted, [*flown, *companions]
    whole_span = enclosing([available or asked, asked])
    dated_warnings = []
    for override in router.overrides.outside_profiles:
        if accounted.issuperset(override.entries) or (skip_dated and override.is_dated):
            continue
        if is_partial:
            files_list_prns = bool(companions) and any(is_prn(names[0]) for names in in_files)
            others = _satellites_of_other_calls(router, override, whole_span, files_list_prns)
            cause = _why_unused(router, override, chain(in_files, others), whole_span)
        elif override.source == Source.FILE:
            cause = _why_unused(router, override, in_files, whole_span)
        else:
            cause = _why_unused(router, override, flown, asked)
        accounted.update(override.entries)
        if cause and override.is_dated:
            dated_warnings.append(f"{override.title} has no effect{cause}")
        elif cause:
            router.notices.once(f"{override.title} has no effect{cause}")
    if len(dated_warnings) > _MOST_DATED_WARNINGS:
        first, *rest = dated_warnings
        dated_warnings = [f"{first}; nor have {len(rest)} more that have dates"]
    for warning in dated_warnings:
        router.notices.once(warning)
    if not skip_dated:
        any_satellite = is_partial and not companions
        _tell_of_absent_maneuvers(router.parts, in_files, whole_span, any_satellite)


def _names_a_mission(override: GivenOverride) -> bool:
    return override.selector.reach == Reach.SATELLITE and not _is_gnss_name(override.sat)


def _satellites_of_other_calls(
    router: "Router", override: GivenOverride, span: Span, files_list_prns: bool
) -> Iterator[Names]:
    """The satellites that the same host may serve in another call, from other data."""
    if _names_a_mission(override):
        yield (override.sat,)
    if not files_list_prns:
        first, last = span
        prns = (a.held for a in router.catalogue.prns if a.start <= last and a.end > first)
        yield from ((prn,) for prn in dict.fromkeys(prns))


def _why_unused(
    router: "Router", override: GivenOverride, satellites: Iterable[Names], span: Span
) -> str:
    """The words that follow "has no effect"; empty if the override has one, or may have."""
    (first, last), (start, end) = span, override.span
    selects_any, unused = False, set(override.entries)
    for names in satellites:
        try:
            models = [each.model for each in router.quiet.spans(names, first, last)]
        except YawError:
            # The fault is raised when that satellite is flown, and needs no warning beside it.
            if override.selector.matches(router.catalogue.identify(names, first), [override.sat]):
                return ""
            continue
        for model in models:
            plugins = [craft.plugin for craft in model.layers.crafts]
            selects_any |= override.selector.matches(model.satellite, plugins)
            unused -= model.used
        if not unused:
            return ""
        if selects_any and (start > last or end <= first):
            return f" at these dates, {iso(first)[:10]} to {iso(last)[:10]}"
    name = override.sat
    if selects_any:
        lacking = ", ".join(sorted(entry.name for entry in unused))
        return f": none of the satellites has this {lacking} at these dates"
    if override.selector.reach == Reach.PLUGIN:
        return (
            f": {name} is not among the satellites or their plugins; give it to them with "
            f"--model all={name}, or with models= in Python"
        )
    if _names_a_mission(override) and override.source == Source.FLAG:
        raise override.error(f"{name!r} is no satellite here, no block and no plugin")
    # An unmatched name has had its warning.
    return "" if name in router.unmatched_names else f": {name} is not among the satellites"


def _tell_of_absent_maneuvers(
    parts: Parts, satellites: Sequence[Names], span: Span, any_satellite: bool
) -> None:
    """Warn of the overrides of manoeuvres whose satellite or time the data do not hold."""
    first, last = span[0] - _MANEUVER_REACH_S, span[1] + _MANEUVER_REACH_S
    absent = []
    for given in parts.overrides.maneuvers:
        if repr(given) in parts.accounted:
            continue
        parts.accounted.add(repr(given))
        identities = (parts.catalogue.identify(names, given.seconds) for names in satellites)
        has_satellite = any_satellite or any(each.is_named(given.sat) for each in identities)
        if not (has_satellite and first <= given.seconds <= last):
            absent.append(given)
    if absent:
        example, *rest = absent
        more = f", and {len(rest)} more like it," if rest else ""
        parts.notices.once(
            f"the override of the {example.regime} of {example.sat} near {iso(example.seconds)}"
            f"{more} has no effect: that satellite or that time is not in the data"
        )


def dated_overrides(router: "Router") -> list[GivenOverride]:
    return [each for each in router.overrides.outside_profiles if each.is_dated]


def dated_in_use(router: "Router", flown: Sequence[Names], span: Span) -> frozenset[int]:
    """The numbers of the overrides that act on these satellites, if any override has dates."""
    if not dated_overrides(router):
        return frozenset()
    # A day's closing epoch alone is no use of an override that begins with the next day.
    first, last = span[0], max(span[0], span[1] - 1)
    models = (each.model for names in flown for each in router.quiet.spans(names, first, last))
    return frozenset(entry.number for model in models for entry in model.used)


def tell_of_unused_on_all_days(router: "Router", used: Collection[int]) -> None:
    """Warn of the dated overrides that `dated_in_use` gave for no day of a batch run."""
    for override in dated_overrides(router):
        if override.number not in used:
            warn(f"{override.title} has no effect on any of these days")
