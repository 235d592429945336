"""Building one satellite's model at one date: its layers, their settings, and the doubts."""

import dataclasses
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import Any

from ..catalogue.names import is_prn
from ..catalogue.table import Catalogue, Satellite
from ..errors import PluginError
from .choices import Choices
from .claims import Claims, claims_on
from .discovery import DEFAULT_PLUGIN, PROVIDER_HOOKS, SHAPES_PLUGIN, Registry
from .layers import Layers
from .measured import AttitudeSeries, MeasuredAttitude
from .model import ClaimedModel, Model
from .notices import Notices
from .overrides import GeneralSettings, Rule
from .selectors import Reach
from .settings import LayerSettings, apply_settings
from .spacecraft import Law, Spacecraft

SeriesLoader = Callable[[Path, Satellite, str | None], AttitudeSeries]
_UNKNOWN_HOLDER = (
    "it is not known which spacecraft holds this PRN at this date; run `yaw-plugins update`"
)


@dataclass(frozen=True)
class Parts:
    """What every model of a host is built from."""

    registry: Registry
    catalogue: Catalogue
    choices: Choices
    notices: Notices
    load_series: SeriesLoader


class Assembly:
    """`model` is the result, and `edges` holds the dates at which a claim on it begins or ends."""

    def __init__(self, parts: Parts, sat: str, seconds: float) -> None:
        self._parts, self._seconds = parts, seconds
        self._registry, self._tell = parts.registry, parts.notices.once
        self._satellite = parts.catalogue.identify(sat, seconds)
        held = parts.catalogue.assignment(sat, seconds)
        self._prn = held.held if held else sat
        self._names = {sat, self._satellite.svn, self._prn} - {""}
        self._consulted: set[str] = set()
        self.edges: list[float] = []
        self._settings = [
            LayerSettings(plugin, subject, variants, next(iter(variants)))
            for plugin, subject in self._stack().items()
            for variants in [self._registry.variants(plugin, subject)]
        ]
        plugins = [layer.plugin for layer in self._settings]
        chosen = parts.choices.in_force(self._satellite, self._names, plugins, seconds)
        general = apply_settings(self._settings, self._law_from(0)[0], chosen, self._tell)
        self._crafts = [self._craft(depth, layer) for depth, layer in enumerate(self._settings)]
        self.model = self._top_model(general)

    def _stack(self) -> dict[str, Satellite]:
        """Each layer's plugin, the highest first, with the satellite as that plugin sees it."""
        satellite, choices = self._satellite, self._parts.choices
        claims = self._claims(satellite)
        current = choices.in_force(
            satellite, self._names, claims.plugins or [DEFAULT_PLUGIN], self._seconds
        )
        models = [each.rule for each in current if each.rule.model]
        stack = self._chosen_layers(models[-1]) if models else {}
        self._chosen = set(stack)
        self._check_ties(claims, decided=bool(models))
        for plugin in claims.plugins:
            stack.setdefault(plugin, satellite)
        named = {name.strip().lower() for each in current for name in each.rule.parameters}
        lawless = not any(self._registry.gives_law(plugin) for plugin in stack)
        if lawless and satellite.block and not named.isdisjoint(("noon", "midnight")):
            stack[SHAPES_PLUGIN] = satellite
        stack.setdefault(DEFAULT_PLUGIN, satellite)
        return stack

    def _claims(self, satellite: Satellite) -> Claims:
        claims = claims_on(self._registry, satellite, self._seconds)
        self.edges += claims.edges
        return claims

    def _chosen_layers(self, rule: Rule) -> dict[str, Satellite]:
        """The plugin of that name, or else those that claim a mission of that name."""
        name = str(rule.model).strip().lower()
        if name in self._registry.plugins:
            if error := self._registry.plugins[name].error:
                raise PluginError(error)
            return {name: self._satellite}
        claims = self._claims(Satellite(name, mission=name))
        if not claims.plugins:
            known = ", ".join(self._registry.working)
            raise rule.error(f"there is no plugin or mission {name!r}; installed: {known}")
        self._check_ties(claims, decided=False)
        self._names.add(name)
        return dict.fromkeys(claims.plugins, dataclasses.replace(self._satellite, mission=name))

    def _check_ties(self, claims: Claims, decided: bool) -> None:
        """A tie at the top stops the work. One beneath a higher layer is told if it matters."""
        sat, registry = self._satellite.sat, self._registry
        for first, second in claims.ties():
            text = f"plugins {first} and {second} have equal claims on {sat}"
            if first == claims.plugins[0] and not decided:
                raise PluginError(f"{text}; choose one with --model {sat}={first}")
            above = [*self._chosen, *claims.plugins[: claims.plugins.index(first)]]
            tests = [registry.gives_law]
            tests += [partial(registry.answers, hook=hook) for hook in PROVIDER_HOOKS[3:]]
            if any(has(first) and has(second) and not any(map(has, above)) for has in tests):
                self._tell(f"{text}; {first} is taken first")

    def _law_from(self, top: int) -> tuple[int, str]:
        """The layer at or beneath `top` that gives the law, and why there is none if so."""
        satellite, plugins = self._satellite, [layer.plugin for layer in self._settings]
        for depth, plugin in enumerate(plugins[top:], top):
            if self._registry.gives_law(plugin) and (
                plugin != DEFAULT_PLUGIN or plugin in self._chosen
            ):
                return depth, ""
        last = len(plugins) - 1
        if satellite.block:
            return last, f"no attitude law is known for {satellite.block}"
        # A mission's plugin that says nothing of the law asks for Sun steering.
        if top < last:
            return top, ""
        if satellite.mission:
            return last, "no plugin claims this spacecraft"
        return last, "the catalogue has no such spacecraft at this date"

    def _craft(self, depth: int, layer: LayerSettings) -> Spacecraft[Any]:
        observed = [item for item in self._parts.choices.maneuvers if item.sat in self._names]
        return Spacecraft(
            **vars(layer.satellite),
            plugin=layer.plugin,
            variant=layer.variant,
            parameters=layer.parameters(),
            _overrides=tuple(observed),
            _claimed=cache(partial(self._models_beneath, depth)),
        )

    def _models_beneath(self, depth: int) -> list[Law]:
        if depth + 1 == len(self._crafts):
            return []
        law, no_law = self._law_from(depth + 1)
        own, models = self._crafts[law], list[Law]()
        self._consulted |= {craft.plugin for craft in self._crafts[depth + 1 : law + 1]}
        others = [
            dataclasses.replace(own, variant=name, parameters=parameters)
            for name, parameters in self._settings[law].variants.items()
            if name != own.variant
        ]
        for craft in (own, *others):
            crafts = [*self._crafts[depth + 1 : law], craft, *self._crafts[law + 1 :]]
            layers = Layers(self._registry, crafts, law - depth - 1)
            models.append(ClaimedModel(Model(layers, self._parts.notices, no_law=no_law)))
        return models

    def _top_model(self, general: GeneralSettings) -> Model:
        satellite, parts = self._satellite, self._parts
        law, no_law = self._law_from(0)
        layers = Layers(self._registry, self._crafts, law)
        doubt = ""
        if is_prn(satellite.sat) and parts.catalogue.is_doubted(self._prn, self._seconds):
            doubt = _UNKNOWN_HOLDER
            self._tell(f"{satellite.sat}: {doubt}; until then it is marked unreliable")
        elif no_law:
            self._tell(f"{satellite.sat}: {no_law}; it gets nominal yaw, marked unreliable")
        for layer, craft in zip(self._settings, self._crafts, strict=True):
            for message in layer.unused(craft.parameters) if layers.serves(layer.plugin) else ():
                self._tell(message)
        measured = None
        if general.attitude_file is not None:
            series = parts.load_series(general.attitude_file, satellite, general.attitude_record)
            measured = MeasuredAttitude(series, general.attitude_gap_s, self._tell)
        return Model(
            layers,
            parts.notices,
            no_law=no_law,
            doubt=doubt,
            measured=measured,
            apparent_sun=general.sun == "apparent",
            antenna_name=general.antenna_name,
            observed=[item for item in parts.choices.maneuvers if item.sat in self._names],
            after_solving=partial(
                self._tell_of_idle, [s for s in self._settings if not layers.serves(s.plugin)]
            ),
        )

    def _tell_of_idle(self, idle: Sequence[LayerSettings]) -> None:
        """Only after the law has run is it known whether it builds on the layers beneath it."""
        for layer in idle:
            for name, chosen in layer.set_by.items() if layer.plugin not in self._consulted else ():
                if chosen.selector.reach > Reach.PLUGIN or chosen.rule.is_flag:
                    self._tell(
                        chosen.rule.about(
                            f"{name} has no effect on {self._satellite.sat}: it belongs to "
                            f"{layer.plugin}, but {self.model.spacecraft.plugin} gives the law"
                        )
                    )
