"""Checks of the user's overrides that need no orbit: can each of them match anything at all?"""

import difflib
import re

from ..base.parameters import types_of
from ..catalogue.names import is_prn, is_svn, name_key
from ..catalogue.table import Satellite
from .assembly import Parts
from .claims import claims_on
from .overrides import GeneralSettings, GivenOverride, Source
from .selectors import Reach, selector_of
from .settings import entries_of, parameter_names, unknown_parameter

# What orbit files call a spacecraft that no catalogue lists: L74, a catalogue number, a COSPAR id.
_ORBIT_ID = re.compile(r"[A-Z]\d\d|[a-z\d]\d{4,}|\d{4}-\d{3}[a-z]+")


def vet(parts: Parts) -> set[str]:
    """Warn of, or refuse, what can never apply. Return the names that only an orbit can settle."""
    _vet_general(parts)
    modelled = {each.sat for each in parts.overrides.given if each.model}
    modelled_as = {str(each.model).strip().lower() for each in parts.overrides.given if each.model}
    free = set()
    for override in parts.overrides.given:
        name = override.sat
        if (
            override.selector.reach != Reach.SATELLITE
            or override.source == Source.FLAG
            or _is_known(parts, name)
        ):
            continue
        general = set(override.settings) <= set(types_of(GeneralSettings))
        advice = _advice(parts, name)
        if advice or not (general or name in modelled | modelled_as):
            cause = f"{name!r} is no satellite, block, system, plugin or mission that is known here"
            _tell(parts, override, f"{cause}, so its override selects nothing{advice}")
        elif name.islower() and not _ORBIT_ID.fullmatch(name):
            free.add(name)
    for given in parts.overrides.maneuvers:
        reach = selector_of(given.sat, parts.catalogue, ()).reach
        if reach != Reach.SATELLITE or not (_is_known(parts, given.sat) or given.sat in modelled):
            parts.accounted.add(repr(given))
            parts.notices.once(
                f"the override of a {given.regime} of {given.sat!r} selects nothing; it takes the "
                "PRN, SVN or mission of one spacecraft"
            )
    return free


def _tell(parts: Parts, override: GivenOverride, cause: str) -> None:
    parts.notices.once(override.about(cause))
    parts.accounted.update(entries_of(override))


def _is_known(parts: Parts, name: str) -> bool:
    catalogue = parts.catalogue
    if is_prn(name) or is_svn(name) or name in catalogue.aliases:
        if name in catalogue.blocks or catalogue.assignments(name) or name in catalogue.aliases:
            return True
        return bool(claims_on(parts.registry, catalogue.identify(name, 0.0), 0.0).edges)
    # With "all" given another model, any orbit's id may have parameters.
    if _ORBIT_ID.fullmatch(name) and any(r.sat == "all" and r.model for r in parts.overrides.given):
        return True
    claimed = claims_on(parts.registry, Satellite(name, mission=name.lower()), 0.0).edges
    return bool(claimed) or name_key(name) in catalogue.missions


def _advice(parts: Parts, name: str) -> str:
    known = [*parts.registry.working, *map(str.lower, parts.catalogue.blocks.values())]
    close = difflib.get_close_matches(name, known, 1, 0.8)
    return f"; did you mean {close[0]}?" if close else ""


def _vet_general(parts: Parts) -> None:
    """What is set for "all" or for a system is skipped by plugins that lack it, so a slip of the
    hand must be caught here."""
    for override in parts.overrides.given:
        selector = override.selector
        if selector.reach > Reach.SYSTEM or not override.parameters:
            continue
        if cause := _fault(parts, override, selector.members):
            if selector.reach == Reach.ALL:
                raise override.error(cause)
            _tell(parts, override, cause)


def _fault(parts: Parts, override: GivenOverride, systems: frozenset[str]) -> str:
    registry, blocks = parts.registry, parts.catalogue.blocks
    examples = {block: svn for svn, block in blocks.items() if not systems or svn[0] in systems}
    satellites = [Satellite(svn, svn, block) for block, svn in examples.items()]
    pairs = [(p, each) for each in satellites for p in claims_on(registry, each, 0.0).plugins]
    if not systems or any(other.model for other in parts.overrides.given):
        pairs += [(plugin, Satellite("all")) for plugin in registry.working]
    offered = [registry.variants(plugin, satellite) for plugin, satellite in pairs]
    known = list(dict.fromkeys(name for each in offered for name in parameter_names(each)))
    for name, value in override.parameters.items():
        if name.strip().lower() not in known:
            return unknown_parameter(name, "the set of plugins", known)
        if name.lower() == "variant" and not any(str(value).lower() in v for v in offered):
            return f"no plugin has a variant {value!r}" + f" for {override.sat.upper()}" * bool(
                systems
            )
    return ""
