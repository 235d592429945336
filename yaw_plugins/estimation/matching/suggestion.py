"""The variants and parameters that reproduce a product, and those that it leaves open.

The search is greedy. It takes the one change that most lowers the summed misfit, for a whole
block or for one spacecraft, until none is worth it; then it drops what has become needless.
"""

import dataclasses
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...base.parameters import choices_of, is_used
from ...errors import PluginError
from ...geometry.rotations import angle_between
from ...host.overrides import Override
from ...host.routing import Router
from ...host.solution import Solution
from ...host.spacecraft import Spacecraft
from .comparison import Comparison

# Under this a record agrees: producers' Suns and time scales differ by about as much.
_AGREEMENT_DEG = 0.01
# A change must remove this much summed misfit, and this share of what the changed ones had.
_WORTH_DEG, _WORTH_SHARE = 1.0, 0.2
_GRID, _REFINEMENTS = 21, 12
_SHAPES = ("noon", "midnight")
_OF_A_SHAPE = ("yaw_rate_deg_s", "beta_limit_deg", "smooth_beta_limit_deg", "window_deg")
# What is left over this is reported.
_UNEXPLAINED_DEG = 1.0

Trial = dict[tuple[str, str], Any]
"""Values by selector (a block or an SVN) and parameter."""


@dataclass
class Suggestion:
    overrides: list[Override] = field(default_factory=list)
    findings: list[str] = field(default_factory=list)
    undecided: list[str] = field(default_factory=list)


def suggest(router: Router, comparisons: Sequence[Comparison]) -> Suggestion:
    groups = defaultdict(list)
    for comparison in comparisons:
        craft = _craft(comparison)
        groups[craft.block or craft.sat, craft.plugin].append(comparison)
    result = Suggestion()
    for (block, _), members in groups.items():
        search = _Search(router, block, members)
        trial = search.run()
        result.overrides += _overrides(trial)
        result.findings += search.findings(trial)
        result.undecided += search.undecided(trial)
    return result


def unexplained(comparisons: Sequence[Comparison]) -> list[str]:
    """A line for each satellite that still differs from the product."""
    lines = []
    for each in comparisons:
        apart = each.degrees
        if apart.max() > _UNEXPLAINED_DEG:
            worst = int(apart.argmax())
            lines.append(
                f"{each.model.sat}: {np.sum(apart > _UNEXPLAINED_DEG)} records are over "
                f"{_UNEXPLAINED_DEG:g} deg off, the worst by {apart[worst]:.1f} deg at "
                f"{str(each.model.times[worst])[:19]} ({each.model.regime[worst]})"
            )
    return lines


def _craft(comparison: Comparison) -> Spacecraft[Any]:
    return comparison.model.model.spacecraft


def _overrides(trial: Trial) -> list[Override]:
    values: dict[str, dict[str, Any]] = defaultdict(dict)
    for (selector, name), value in trial.items():
        values[selector][name] = value
    return [Override(selector, None, given) for selector, given in values.items()]


class _Search:
    def __init__(self, router: Router, block: str, members: list[Comparison]) -> None:
        self.router, self.block = router, block
        self.members = {_craft(each).svn or each.model.sat: each for each in members}
        self._misfits: dict[Any, float] = {}

    def misfit(self, trial: Trial, selector: str) -> float:
        """Degrees, summed over the records of the block or of one spacecraft."""
        return sum(self._misfit_of(name, trial) for name in self._under(selector))

    def _under(self, selector: str) -> list[str]:
        return list(self.members) if selector == self.block else [selector]

    def _misfit_of(self, name: str, trial: Trial) -> float:
        own = {key: value for key, value in trial.items() if key[0] in (self.block, name)}
        effective = {k[1]: v for k, v in sorted(own.items(), key=lambda item: item[0][0] == name)}
        key = name, frozenset(effective.items())
        if key not in self._misfits:
            member, router = (
                self.members[name],
                self.router.with_overrides(_overrides(own)),
            )
            try:
                axes = Solution(router, member.model.trajectory, member.model.seconds).axes
                apart = np.degrees(angle_between(axes, member.axes))
                self._misfits[key] = float(np.maximum(apart - _AGREEMENT_DEG, 0).sum())
            except PluginError:
                # Some trial values give a law that has no solution on this orbit.
                self._misfits[key] = np.inf
        return self._misfits[key]

    def options(self, selector: str, trial: Trial) -> dict[str, list[Any]]:
        """The values to try for the variant and for each parameter that the law now uses."""
        router = self.router.with_overrides(_overrides(trial))
        models = [self.members[name].model for name in self._under(selector)]
        crafts = [
            router.span_at(model.trajectory.names, model.seconds.min()).model.spacecraft
            for model in models
        ]
        offered = [router.registry.variants(craft.plugin, craft) for craft in crafts]
        found: dict[str, list[Any]] = {}
        found["variant"] = [name for name in offered[0] if all(name in own for own in offered)]
        parameters = crafts[0].parameters
        # Another shape is the largest change, so a parameter that does as well comes first.
        for each in sorted(dataclasses.fields(parameters), key=lambda each: each.name in _SHAPES):
            used = any(is_used(craft.parameters, each.name) for craft in crafts)
            if not (used or (selector, each.name) in trial):
                continue
            if isinstance(fit := each.metadata.get("fit"), tuple):
                found[each.name] = np.linspace(fit[0], fit[1], _GRID).round(9).tolist()
            elif fit:
                found[each.name] = choices_of(parameters, each.name)
        return {name: values for name, values in found.items() if len(values) > 1}

    def best_value(self, trial: Trial, key: tuple[str, str]) -> Any:
        def misfit(value: Any) -> float:
            return self.misfit(trial | {key: value}, key[0])

        values = self.options(key[0], trial)[key[1]]
        if not isinstance(values[0], float):
            return min(values, key=misfit)
        return _fitted(misfit, [*values, *([trial[key]] if key in trial else [])])

    def run(self) -> Trial:
        trial: Trial = {}
        for _ in range(4 + 3 * len(self.members)):
            moves = list(self._moves(trial))
            if not moves:
                break
            # Among near equals the first is the plainest: a block's, and a variant.
            best = max(gain for gain, _ in moves)
            trial |= next(move for gain, move in moves if gain > 0.98 * best)
        for key in [*trial] * 2:
            if key[1] in self.options(key[0], trial):
                trial[key] = self.best_value(trial, key)
        for key in list(trial):
            without = {other: value for other, value in trial.items() if other != key}
            if self.misfit(without, self.block) < self.misfit(trial, self.block) + _WORTH_DEG / 2:
                trial = without
        return trial

    def _moves(self, trial: Trial) -> Iterator[tuple[float, Trial]]:
        for selector in dict.fromkeys([self.block, *self.members]):
            before = {name: self.misfit(trial, name) for name in self._under(selector)}
            if sum(before.values()) < _WORTH_DEG:
                continue
            for move in self._candidates(trial, selector):
                gains = {sat: old - self.misfit(trial | move, sat) for sat, old in before.items()}
                at_stake = sum(before[sat] for sat, gain in gains.items() if gain)
                if sum(gains.values()) > max(_WORTH_DEG, _WORTH_SHARE * at_stake):
                    yield sum(gains.values()), move

    def _candidates(self, trial: Trial, selector: str) -> Iterator[Trial]:
        options = self.options(selector, trial)
        for name in options:
            if not (selector == self.block and self._differs_by_spacecraft(name)):
                yield {(selector, name): self.best_value(trial, (selector, name))}
        # A shape may fit only once its own rate or limit does, so the two are tried together.
        for shape in filter(None, options.get("noon", ())):
            move = {(selector, name): shape for name in _SHAPES}
            yield move
            for name in sorted(set(self.options(selector, trial | move)) & set(_OF_A_SHAPE)):
                yield move | {(selector, name): self.best_value(trial | move, (selector, name))}

    def _differs_by_spacecraft(self, name: str) -> bool:
        return len({getattr(_craft(m).parameters, name, None) for m in self.members.values()}) > 1

    def findings(self, trial: Trial) -> Iterator[str]:
        for (selector, name), value in trial.items():
            craft = _craft(self.members[self._under(selector)[0]])
            changed = {name: value}
            if name == "variant":
                variant = self.router.registry.variants(craft.plugin, craft)[value]
                changed = {k: v for k, v in vars(variant).items() if v != vars(craft.parameters)[k]}
                yield f"{selector}: the variant {value}, which has"
            about = {f.name: f.metadata.get("about") for f in dataclasses.fields(craft.parameters)}
            for key, new in changed.items():
                lead = "   " if name == "variant" else f"{selector}:"
                yield f"{lead} {key} = {_text(new)} ({about[key]})"

    def undecided(self, trial: Trial) -> Iterator[str]:
        limit = self.misfit(trial, self.block) + _WORTH_DEG
        free, bounded = [], []
        for name, values in self.options(self.block, trial).items():
            if self._differs_by_spacecraft(name) or any(
                key[1] == name and key[0] != self.block for key in trial
            ):
                blind = [sat for sat in self.members if self._is_blind(trial, sat, name, values)]
                free += [f"{name} of {' '.join(blind)}"] if blind else []
            elif self._is_blind(trial, self.block, name, values):
                free.append(name)
            else:
                fits = [
                    value
                    for value in values
                    if self.misfit(trial | {(self.block, name): value}, self.block) < limit
                ]
                if len(fits) > 1:
                    bounded.append(f"{name} may be {_among(fits, values)}")
        if free:
            yield f"{self.block}: nothing shows {', '.join(free)}"
        yield from (f"{self.block}: {text}" for text in bounded)

    def _is_blind(self, trial: Trial, selector: str, name: str, values: list[Any]) -> bool:
        probes = values[:: _GRID // 4] if isinstance(values[0], float) else values
        limit = self.misfit(trial, selector) + _WORTH_DEG
        return all(self.misfit(trial | {(selector, name): v}, selector) < limit for v in probes)


def _fitted(misfit: Callable[[float], float], grid: list[float]) -> float:
    """The best of the grid, refined by halving, then rounded as far as the misfit allows."""
    best = min(sorted(grid, key=abs), key=misfit)
    step, low, high = grid[1] - grid[0], min(grid), max(grid)
    for _ in range(_REFINEMENTS if np.ptp([min(misfit(value), 1e9) for value in grid]) else 0):
        step /= 2
        best = min((best, max(best - step, low), min(best + step, high)), key=misfit)
    rounded = (float(f"{best:.{digits}g}") for digits in range(1, 7))
    allowed = misfit(best) + _WORTH_DEG / 20
    return next((v for v in rounded if low <= v <= high and misfit(v) <= allowed), best)


def _among(fits: list[Any], values: list[Any]) -> str:
    first, last = values.index(fits[0]), values.index(fits[-1])
    if isinstance(fits[0], float) and last - first + 1 == len(fits):
        return f"anything from {_text(fits[0])} to {_text(fits[-1])}"
    return " or ".join(map(_text, fits))


def _text(value: Any) -> str:
    return f"{value:.5g}" if isinstance(value, float) else str(value).lower()
