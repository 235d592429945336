"""The user's overrides, and which of them are in force for a satellite."""

from collections.abc import Collection, Iterable
from typing import NamedTuple

from ..catalogue.table import Catalogue, Satellite
from .overrides import ManeuverOverride, Override, Rule
from .selectors import Reach, Selector, selector_of


class Selected(NamedTuple):
    rule: Rule
    selector: Selector


class Choices:
    def __init__(
        self,
        overrides: Iterable[Override | ManeuverOverride],
        catalogue: Catalogue,
        plugins: Collection[str],
    ) -> None:
        given = list(overrides)
        self.rules = [Rule.of(item) for item in given if isinstance(item, Override)]
        self.maneuvers = [item for item in given if isinstance(item, ManeuverOverride)]
        self.selected = [Selected(r, selector_of(r.sat, catalogue, plugins)) for r in self.rules]

    @property
    def overrides(self) -> list[Override | ManeuverOverride]:
        return [*self.rules, *self.maneuvers]

    @property
    def edges(self) -> list[float]:
        return [edge for rule in self.rules for edge in rule.span]

    def in_force(
        self, satellite: Satellite, names: Collection[str], plugins: Collection[str], seconds: float
    ) -> list[Selected]:
        """In the order in which they apply, so the one that wins comes last."""

        def reach(each: Selected) -> Reach:
            return Reach.SATELLITE if each.rule.sat in names else each.selector.reach

        current = (
            each for each in self.selected if each.rule.span[0] <= seconds < each.rule.span[1]
        )
        return sorted(
            (c for c in current if c.selector.matches(satellite, names, plugins)), key=reach
        )
