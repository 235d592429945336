"""A satellite's plugins, one above the other, and the way of a hook down through them."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

from .discovery import DEFAULT_PLUGIN, LAW_HOOKS, PROVIDER_HOOKS, Registry, guarded
from .spacecraft import Spacecraft


class Answer(NamedTuple):
    """What a hook gave, and the plugin that had the last word in it."""

    value: Any
    plugin: str


class _Responder(NamedTuple):
    """A layer that answers a hook, wraps it, or both."""

    craft: Spacecraft[Any]
    answers: bool
    wraps: bool


class Layers:
    """Passes each hook down through one satellite's plugins.

    `crafts` holds each layer's view of the spacecraft, the highest first. The layer at the depth
    `law` gives the law. Beneath it, no layer has a say in the law's hooks.
    """

    def __init__(self, registry: Registry, crafts: Sequence[Spacecraft[Any]], law: int) -> None:
        self._registry = registry
        self.crafts = list(crafts)
        self.law = law
        self._responders = {hook: self._responders_to(hook) for hook in PROVIDER_HOOKS}

    def _responders_to(self, hook: str) -> list[_Responder]:
        registry = self._registry
        crafts = self.crafts[: self.law + 1] if hook in LAW_HOOKS else self.crafts
        layers = [
            _Responder(c, registry.answers(c.plugin, hook), registry.wraps(c.plugin, hook))
            for c in crafts
            if c.plugin != DEFAULT_PLUGIN
        ]
        return [layer for layer in layers if layer.answers or layer.wraps]

    def reaches_outside_plugin(self, hook: str) -> bool:
        return any(self._registry.is_outside(each.craft.plugin) for each in self._responders[hook])

    def is_default(self, hook: str) -> bool:
        return not self._responders[hook]

    def serves(self, plugin: str) -> bool:
        """Whether the plugin gives the law, or any hook reaches it."""
        reached = (each.craft.plugin for layers in self._responders.values() for each in layers)
        return plugin == self.crafts[self.law].plugin or plugin in reached

    @property
    def serving(self) -> list[str]:
        return [craft.plugin for craft in self.crafts if self.serves(craft.plugin)]

    def describe(self, hook: str) -> str:
        """Who answers a hook, in words."""
        answerer, wrappers = "the host's default", []
        for layer in self._responders[hook]:
            if layer.wraps:
                wrappers.append(layer.craft.plugin)
            if layer.answers:
                answerer = layer.craft.plugin
                break
        return ", wrapped by ".join([answerer, *reversed(wrappers)])

    def call(
        self,
        hook: str,
        arguments: dict[str, Any],
        default: Callable[[], Any] | None = None,
        depth: int = 0,
    ) -> Answer:
        """Ask the layers from `depth` down. If none answers, ask `default`, or else the host."""
        if depth == len(self._responders[hook]):
            craft = self.crafts[self.law]
            value = default() if default else self._ask(DEFAULT_PLUGIN, craft, hook, arguments)
            return Answer(value, DEFAULT_PLUGIN)
        layer = self._responders[hook][depth]
        craft = layer.craft

        def without_wrappers() -> Answer:
            value = self._ask(craft.plugin, craft, hook, arguments)
            if value is None:
                return self.call(hook, arguments, default, depth + 1)
            if hook == "maneuver_regime":
                # A generator runs, and may fail, only when it is read.
                value = guarded(craft.plugin, hook, craft.sat, partial(list, value))
            return Answer(value, craft.plugin)

        if not layer.wraps:
            return without_wrappers()
        # pluggy runs the layer's wrappers around the one function that we add.
        wrapped = partial(
            self._registry.caller(craft.plugin, hook).call_extra,
            [lambda: without_wrappers().value],
            {"spacecraft": craft, **arguments},
        )
        return Answer(guarded(craft.plugin, hook, craft.sat, wrapped), craft.plugin)

    def _ask(
        self, plugin: str, craft: Spacecraft[Any], hook: str, arguments: dict[str, Any]
    ) -> Any:
        """One plugin's answer without its wrappers; None if it has none."""
        available = {"spacecraft": craft, **arguments}
        for each in self._registry.implementations(plugin, hook):
            if not (each.wrapper or each.hookwrapper):
                call = partial(each.function, *(available[name] for name in each.argnames))
                if (value := guarded(craft.plugin, hook, craft.sat, call)) is not None:
                    return value
        return None
