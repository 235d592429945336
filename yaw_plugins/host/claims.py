"""Which plugins claim a satellite, and in what order."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

from ..catalogue.table import Satellite
from ..errors import PluginError
from .discovery import Registry
from .overrides import span_of
from .spacecraft import Claim

_STRENGTH = {"block": 1, "svn": 2, "mission": 2}


@dataclass(frozen=True)
class Claims:
    """`ranks` holds the claimants, the highest first. `edges` holds the dates of all claims."""

    ranks: dict[str, tuple[int, bool]]
    edges: list[float]

    @property
    def plugins(self) -> list[str]:
        return list(self.ranks)

    def ties(self) -> Iterator[tuple[str, str]]:
        return ((a, b) for a, b in combinations(self.ranks, 2) if self.ranks[a] == self.ranks[b])


def claims_on(registry: Registry, satellite: Satellite, seconds: float) -> Claims:
    """A claim by SVN or mission is above one by block, then an outside plugin above our own."""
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
            ranks[plugin] = _STRENGTH[claim.by], plugin not in registry.built_in
    # Among equals a wrapper lies above, where it sees what the others give.
    order = sorted(ranks, key=lambda p: (ranks[p], registry.wraps_any(p)), reverse=True)
    return Claims({plugin: ranks[plugin] for plugin in order}, edges)
