"""The variants and parameters that reproduce a product, and those that it leaves open.

The search is greedy. It takes the one change that most lowers the summed misfit, for a whole
block or for one spacecraft, until none is worth it; then it drops what has become needless.
"""

import dataclasses
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ...base.parameters import choices_of, is_used
from ...errors import PluginError
from ...geometry.rotations import angle_between
from ...host.overrides import Override
from ...host.routing import Router
from ...host.solution import Solution
from ...host.spacecraft import Spacecraft
from .comparison import Comparison

# A record within this agrees, since producers' Suns and time scales differ by about as much.
_AGREEMENT_DEG = 0.01
# A change must remove this much summed misfit, and this share of that of the spacecraft it changes.
_WORTH_DEG = 1.0
_WORTH_SHARE = 0.2
# A change that gains this share of the best one's gain is as good.
_AS_GOOD = 0.98
# A number is sought on a grid over its range, and then by halving the grid's step.
_GRID_POINTS = 21
_HALVINGS = 12
# The parameters that choose the shape of a turn, and those that belong to a shape.
_SHAPES = ("noon", "midnight")
_OF_A_SHAPE = ("yaw_rate_deg_s", "beta_limit_deg", "smooth_beta_limit_deg", "window_deg")
# A record that still differs by more is reported.
_UNEXPLAINED_DEG = 1.0


class _Key(NamedTuple):
    """A parameter, or "variant", of a block or of one spacecraft."""

    selector: str
    name: str


_Settings = dict[_Key, Any]


@dataclass
class Suggestion:
    """The overrides that reproduce a product, and lines on what it did and did not decide."""

    overrides: list[Override] = field(default_factory=list)
    findings: list[str] = field(default_factory=list)
    undecided: list[str] = field(default_factory=list)


def suggest(router: Router, comparisons: Sequence[Comparison]) -> Suggestion:
    """Searches each block by itself."""
    groups: dict[tuple[str, str], dict[str, Comparison]] = defaultdict(dict)
    for comparison in comparisons:
        craft = _spacecraft(comparison)
        members = groups[craft.block or craft.sat, craft.plugin]
        members[craft.svn or comparison.model.sat] = comparison
    suggestion = Suggestion()
    for (name, _), members in groups.items():
        block = _Block(router, name, members)
        settings = _without_needless(block, _refitted(block, _greedy_search(block)))
        suggestion.overrides += _overrides(settings)
        suggestion.findings += _findings(block, settings)
        suggestion.undecided += _undecided(block, settings)
    return suggestion


def unexplained(comparisons: Sequence[Comparison]) -> list[str]:
    """A line for each satellite that still differs from the product."""
    lines = []
    for each in comparisons:
        if each.degrees.max() > _UNEXPLAINED_DEG:
            worst = int(each.degrees.argmax())
            lines.append(
                f"{each.model.sat}: {np.sum(each.degrees > _UNEXPLAINED_DEG)} records are over "
                f"{_UNEXPLAINED_DEG:g} deg off, the worst by {each.degrees[worst]:.1f} deg at "
                f"{str(each.model.times[worst])[:19]} ({each.model.regime[worst]})"
            )
    return lines


def _spacecraft(comparison: Comparison) -> Spacecraft[Any]:
    return comparison.model.model.spacecraft


def _overrides(settings: _Settings) -> list[Override]:
    by_selector: dict[str, dict[str, Any]] = defaultdict(dict)
    for key, value in settings.items():
        by_selector[key.selector][key.name] = value
    return [Override(selector, None, values) for selector, values in by_selector.items()]


class _Block:
    """The spacecraft of one block by SVN, and how well trial settings reproduce their records."""

    def __init__(self, router: Router, name: str, members: Mapping[str, Comparison]) -> None:
        self.router = router
        self.name = name
        self.members = members
        # Each misfit takes a solution of the law, and most trials leave most spacecraft unchanged.
        self._misfits: dict[Any, float] = {}

    def selected(self, selector: str) -> list[str]:
        return list(self.members) if selector == self.name else [selector]

    def misfit(self, settings: _Settings, selector: str) -> float:
        """The degrees of misfit, summed over the records of the block or of one spacecraft."""
        return sum(self._misfit_of(svn, settings) for svn in self.selected(selector))

    def misfit_with(self, settings: _Settings, key: _Key, value: Any) -> float:
        return self.misfit(settings | {key: value}, key.selector)

    def _misfit_of(self, svn: str, settings: _Settings) -> float:
        relevant = {key: v for key, v in settings.items() if key.selector in (self.name, svn)}
        # A spacecraft's value comes before its block's.
        in_force = {key.name: v for key, v in relevant.items() if key.selector == self.name}
        in_force |= {key.name: v for key, v in relevant.items() if key.selector == svn}
        case = svn, frozenset(in_force.items())
        if case not in self._misfits:
            router = self.router.with_overrides(_overrides(relevant))
            self._misfits[case] = _summed_misfit(router, self.members[svn])
        return self._misfits[case]

    def options(self, settings: _Settings, selector: str) -> dict[str, list[Any]]:
        """The values to try for the variant, and for each parameter that the law now uses."""
        router = self.router.with_overrides(_overrides(settings))
        models = [self.members[svn].model for svn in self.selected(selector)]
        crafts = [
            router.span_at(model.trajectory.names, model.seconds.min()).model.spacecraft
            for model in models
        ]
        offers = [router.registry.variants(craft.plugin, craft) for craft in crafts]
        options: dict[str, list[Any]] = {
            "variant": [name for name in offers[0] if all(name in offer for offer in offers)]
        }
        parameters = crafts[0].parameters
        # Another shape is the largest change, so a parameter that does as well comes first.
        for each in sorted(dataclasses.fields(parameters), key=lambda each: each.name in _SHAPES):
            is_in_use = any(is_used(craft.parameters, each.name) for craft in crafts)
            fit = each.metadata.get("fit")
            if not fit or not (is_in_use or _Key(selector, each.name) in settings):
                continue
            if isinstance(fit, tuple):
                lowest, highest = fit
                options[each.name] = np.linspace(lowest, highest, _GRID_POINTS).round(9).tolist()
            else:
                options[each.name] = choices_of(parameters, each.name)
        return {name: values for name, values in options.items() if len(values) > 1}

    def best_value(self, settings: _Settings, key: _Key) -> Any:
        values = self.options(settings, key.selector)[key.name]
        misfit = partial(self.misfit_with, settings, key)
        if not isinstance(values[0], float):
            return min(values, key=misfit)
        if key in settings:
            values = [*values, settings[key]]
        return _fitted_number(misfit, values)

    def differs_by_spacecraft(self, name: str) -> bool:
        """Whether the plugin gives the block's spacecraft different values of a parameter."""
        crafts = map(_spacecraft, self.members.values())
        return len({getattr(craft.parameters, name, None) for craft in crafts}) > 1


def _summed_misfit(router: Router, comparison: Comparison) -> float:
    try:
        axes = Solution(router, comparison.model.trajectory, comparison.model.seconds).axes
    except PluginError:
        # Some trial values give a law that has no solution on this orbit.
        return np.inf
    degrees = np.degrees(angle_between(axes, comparison.axes))
    return float(np.maximum(degrees - _AGREEMENT_DEG, 0).sum())


def _fitted_number(misfit: Callable[[float], float], grid: list[float]) -> float:
    """The best of the grid, refined by halving, and then rounded as far as the misfit allows."""
    best = min(sorted(grid, key=abs), key=misfit)
    low, high = min(grid), max(grid)
    if len({misfit(value) for value in grid}) > 1:
        step = grid[1] - grid[0]
        for _ in range(_HALVINGS):
            step /= 2
            best = min((best, max(best - step, low), min(best + step, high)), key=misfit)
    for digits in range(1, 7):
        rounded = float(f"{best:.{digits}g}")
        if low <= rounded <= high and misfit(rounded) <= misfit(best) + _WORTH_DEG / 20:
            return rounded
    return best


def _greedy_search(block: _Block) -> _Settings:
    """Makes the best change again and again, until none is worth it."""
    settings: _Settings = {}
    for _ in range(4 + 3 * len(block.members)):
        changes = list(_worthwhile_changes(block, settings))
        if not changes:
            break
        # Among near equals the first is the plainest: a block's, and a variant.
        best = max(gain for gain, _ in changes)
        settings |= next(change for gain, change in changes if gain > _AS_GOOD * best)
    return settings


def _worthwhile_changes(block: _Block, settings: _Settings) -> Iterator[tuple[float, _Settings]]:
    """Each change that is worth making, after the degrees of misfit that it removes."""
    for selector in dict.fromkeys([block.name, *block.members]):
        before = {svn: block.misfit(settings, svn) for svn in block.selected(selector)}
        if sum(before.values()) < _WORTH_DEG:
            continue
        for change in _possible_changes(block, settings, selector):
            gains = {svn: before[svn] - block.misfit(settings | change, svn) for svn in before}
            gain = sum(gains.values())
            at_stake = sum(before[svn] for svn in before if gains[svn])
            if gain > max(_WORTH_DEG, _WORTH_SHARE * at_stake):
                yield gain, change


def _possible_changes(block: _Block, settings: _Settings, selector: str) -> Iterator[_Settings]:
    options = block.options(settings, selector)
    for name in options:
        if selector != block.name or not block.differs_by_spacecraft(name):
            key = _Key(selector, name)
            yield {key: block.best_value(settings, key)}
    # A shape may fit only once its own rate or limit does, so the two are tried together.
    for shape in filter(None, options.get("noon", ())):
        reshaped = {_Key(selector, name): shape for name in _SHAPES}
        yield reshaped
        for name in sorted(block.options(settings | reshaped, selector).keys() & _OF_A_SHAPE):
            key = _Key(selector, name)
            yield reshaped | {key: block.best_value(settings | reshaped, key)}


def _refitted(block: _Block, settings: _Settings) -> _Settings:
    """Fits each value again, twice over, since it was chosen before the later ones were known."""
    for key in 2 * list(settings):
        if key.name in block.options(settings, key.selector):
            settings = settings | {key: block.best_value(settings, key)}
    return settings


def _without_needless(block: _Block, settings: _Settings) -> _Settings:
    for key in list(settings):
        without = {other: value for other, value in settings.items() if other != key}
        if block.misfit(without, block.name) < block.misfit(settings, block.name) + _WORTH_DEG / 2:
            settings = without
    return settings


def _findings(block: _Block, settings: _Settings) -> Iterator[str]:
    """A line for each setting. Beneath a variant come the parameters that it changes."""
    for key, value in settings.items():
        craft = _spacecraft(block.members[block.selected(key.selector)[0]])
        if key.name != "variant":
            yield f"{key.selector}: {_described(craft, key.name, value)}"
            continue
        yield f"{key.selector}: the variant {value}, which has"
        variant = block.router.registry.variants(craft.plugin, craft)[value]
        for name, of_variant in vars(variant).items():
            if of_variant != getattr(craft.parameters, name):
                yield f"    {_described(craft, name, of_variant)}"


def _described(craft: Spacecraft[Any], name: str, value: Any) -> str:
    fields = {each.name: each for each in dataclasses.fields(craft.parameters)}
    return f"{name} = {_text(value)} ({fields[name].metadata.get('about')})"


def _undecided(block: _Block, settings: _Settings) -> Iterator[str]:
    """Lines on the parameters that the records do not show at all, or only bound."""
    set_singly = {key.name for key in settings if key.selector != block.name}
    limit = block.misfit(settings, block.name) + _WORTH_DEG
    hidden, bounded = [], []
    for name, values in block.options(settings, block.name).items():
        key = _Key(block.name, name)
        if name in set_singly or block.differs_by_spacecraft(name):
            svns = [s for s in block.members if _is_hidden(block, settings, _Key(s, name), values)]
            if svns:
                hidden.append(f"{name} of {' '.join(svns)}")
        elif _is_hidden(block, settings, key, values):
            hidden.append(name)
        else:
            fitting = [value for value in values if block.misfit_with(settings, key, value) < limit]
            if len(fitting) > 1:
                bounded.append(f"{block.name}: {name} may be {_in_words(fitting, values)}")
    if hidden:
        yield f"{block.name}: nothing shows {', '.join(hidden)}"
    yield from bounded


def _is_hidden(block: _Block, settings: _Settings, key: _Key, values: list[Any]) -> bool:
    """Whether every value fits about as well. Of a number's grid, five points are tried."""
    tried = values[:: _GRID_POINTS // 4] if isinstance(values[0], float) else values
    limit = block.misfit(settings, key.selector) + _WORTH_DEG
    return all(block.misfit_with(settings, key, value) < limit for value in tried)


def _in_words(fitting: list[Any], values: list[Any]) -> str:
    is_unbroken = values.index(fitting[-1]) - values.index(fitting[0]) + 1 == len(fitting)
    if isinstance(fitting[0], float) and is_unbroken:
        return f"anything from {_text(fitting[0])} to {_text(fitting[-1])}"
    return " or ".join(map(_text, fitting))


def _text(value: Any) -> str:
    return f"{value:.5g}" if isinstance(value, float) else str(value).lower()
