"""Which satellites a name in an override, or after --sat, stands for."""

from collections.abc import Collection
from dataclasses import dataclass
from enum import IntEnum

from ..catalogue.blocks import blocks_named, system_letter
from ..catalogue.table import Catalogue, Satellite, system_of


class Reach(IntEnum):
    """How much a name selects, from the widest to the most specific, which wins."""

    ALL = 0
    SYSTEM = 1
    PLUGIN = 2
    FAMILY = 3
    BLOCK = 4
    SATELLITE = 5


@dataclass(frozen=True)
class Selector:
    """The satellites that one name stands for.

    `members` holds system letters, plugins, blocks or satellites' names, as `reach` says. A loose
    selector may cover spacecraft with different parameters, so one that lacks a parameter is no
    error.
    """

    reach: Reach
    members: frozenset[str]
    is_loose: bool = False

    def matches(self, satellite: Satellite, plugins: Collection[str] = ()) -> bool:
        match self.reach:
            case Reach.ALL:
                return True
            case Reach.SYSTEM:
                return system_of(satellite) in self.members
            case Reach.PLUGIN if not self.members.isdisjoint(plugins):
                return True
            # A mission may have the name of its plugin.
            case Reach.PLUGIN | Reach.SATELLITE:
                return any(map(satellite.is_named, self.members))
        return satellite.block in self.members


def selector_of(name: str, catalogue: Catalogue, plugins: Collection[str]) -> Selector:
    """What a canonical name stands for. An unknown one is taken for a satellite's."""
    if name == "all":
        return Selector(Reach.ALL, frozenset(), is_loose=True)
    if name in plugins:
        return Selector(Reach.PLUGIN, frozenset([name]))
    if name.upper() in catalogue.blocks.values():
        return Selector(Reach.BLOCK, frozenset([name.upper()]))
    if letter := system_letter(name):
        return Selector(Reach.SYSTEM, frozenset([letter]), is_loose=True)
    if name.islower() and (blocks := blocks_named(name, catalogue.blocks.values())):
        reach = Reach.BLOCK if len(blocks) == 1 else Reach.FAMILY
        return Selector(reach, frozenset(blocks), is_loose=True)
    return Selector(Reach.SATELLITE, frozenset([name]))
