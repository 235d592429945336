"""Which plugins claim a satellite, and in what order."""

from collections.abc import Collection
from dataclasses import replace
from itertools import combinations
from typing import NamedTuple

from ..catalogue.names import name_key
from ..catalogue.table import Satellite
from ..errors import PluginError
from ..geometry.trajectory import Names
from .discovery import Registry
from .overrides import span_of
from .parts import Parts
from .spacecraft import Claim

_STRENGTH = {"block": 1, "svn": 2, "mission": 2}


class _Rank(NamedTuple):
    """A claim by SVN or mission is above one by block, then an outside plugin above our own."""

    strength: int
    is_outside: bool


class Claims(NamedTuple):
    """The plugins that claim a satellite at one date.

    `ranks` holds them with the highest first. `edges` holds the dates at which any claim on the
    satellite begins or ends.
    """

    satellite: Satellite
    ranks: dict[str, _Rank]
    edges: list[float]

    @property
    def plugins(self) -> list[str]:
        return list(self.ranks)


def claims_on(registry: Registry, satellite: Satellite, seconds: float) -> Claims:
    ranks, edges = {}, []
    for plugin in registry.working:
        claim = registry.ask(plugin, "claim_satellite", satellite)
        if claim is None:
            continue
        if not (isinstance(claim, Claim) and claim.by in _STRENGTH):
            raise PluginError(
                f"plugin {plugin}: claim_satellite gave {claim!r:.60}, not None or a Claim by "
                "svn, mission or block"
            )
        start, end = span_of(claim.start, claim.end)
        edges += [start, end]
        if start <= seconds < end:
            ranks[plugin] = _Rank(_STRENGTH[claim.by], plugin not in registry.built_in)
    # Among equals a wrapper lies above, where it sees what the others give.
    order = sorted(ranks, key=lambda p: (ranks[p], registry.wraps_any(p)), reverse=True)
    return Claims(satellite, {plugin: ranks[plugin] for plugin in order}, edges)


def claims_under_any_name(
    parts: Parts, satellite: Satellite, names: Names, seconds: float
) -> Claims:
    """Offer a mission to the plugins under each of its names, until one of them is claimed."""
    if not satellite.mission:
        return claims_on(parts.registry, satellite, seconds)
    aliases = [each for name in names for each in parts.catalogue.missions.get(name_key(name), ())]
    edges: list[float] = []
    for mission in dict.fromkeys(map(str.lower, (*names, *aliases))):
        claims = claims_on(parts.registry, replace(satellite, mission=mission), seconds)
        edges += claims.edges
        if claims.plugins:
            return claims._replace(edges=edges)
    return Claims(satellite, {}, edges)


def check_ties(parts: Parts, sat: str, claims: Claims, chosen: Collection[str] = ()) -> None:
    """Refuse or tell of equal claims, where both plugins would answer the same hook.

    A tie at the top is an error, unless the user has `chosen` plugins. One further down is a
    warning, unless a higher layer answers for both.
    """
    ranks, plugins, roles = claims.ranks, claims.plugins, parts.registry.roles
    for first, second in combinations(plugins, 2):
        if ranks[first] != ranks[second]:
            continue
        tie = f"plugins {first} and {second} have equal claims on {sat}"
        contested = roles(first) & roles(second)
        if contested and ranks[first] == max(ranks.values()) and not chosen:
            raise PluginError(f"{tie}; choose one with --model {sat}={first}")
        above = [*chosen, *plugins[: plugins.index(first)]]
        if contested.difference(*map(roles, above)):
            parts.notices.once(f"{tie}; {first} is taken first")
