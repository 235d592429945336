"""Building one satellite's model at one date.

`assemble` stacks the plugins that have a say, gives each layer the user's settings, and makes the
`Model`. Whether a choice of the user's did nothing is for `account` to say.
"""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property, partial
from pathlib import Path
from typing import Any, NamedTuple

from ..base.parameters import as_typed, takes_files, types_of
from ..catalogue.names import is_prn, name_key
from ..catalogue.table import Satellite
from ..errors import PluginError, Remark
from ..geometry.track import Track
from ..geometry.trajectory import Names
from ..laws.maneuver import Maneuver
from . import account
from .claims import check_ties, claims_under_any_name
from .discovery import DEFAULT_PLUGIN, LAW_HOOKS, SHAPES_PLUGIN
from .following import follow
from .layers import Layers
from .measured import Records
from .model import ClaimedModel, Model
from .overrides import MODEL, SHAPE_PARAMETERS, VARIANT, Entry, GeneralSettings, GivenOverride
from .parts import Parts
from .selectors import Reach
from .settings import LayerSettings
from .spacecraft import Spacecraft


class Assembled(NamedTuple):
    """A model, and the dates at which a claim on its satellite begins or ends."""

    model: Model
    claim_edges: list[float]


class _Stack(NamedTuple):
    """The plugins that have a say about one satellite at one date.

    views:       each plugin, the highest first, with the satellite as that plugin sees it
    chosen:      those of them that the user chose
    claim_edges: the dates at which a claim begins or ends
    used:        the user's choices of a model that were considered
    """

    satellite: Satellite
    seconds: float
    views: dict[str, Satellite]
    chosen: frozenset[str] = frozenset()
    claim_edges: Sequence[float] = ()
    used: frozenset[Entry] = frozenset()


class _LawLayer(NamedTuple):
    """The place in a stack of the layer that gives the law. If none does, `no_law` says why."""

    depth: int
    no_law: str = ""


class _Settings(NamedTuple):
    """The user's settings for each layer and for the host, and the entries that they came from."""

    layers: list[LayerSettings]
    general: LayerSettings
    used: set[Entry]


def assemble(parts: Parts, names: Names, seconds: float) -> Assembled:
    stack = _stack_of(parts, names, seconds)
    builder = _ModelBuilder(parts, stack, _settings_of(parts, stack))
    model = builder.top_model(parts.catalogue.contradiction(names, seconds))
    return Assembled(model, list(stack.claim_edges))


def _stack_of(parts: Parts, names: Names, seconds: float) -> _Stack:
    """The user's choice is on top, then come the claims, and last the host's defaults."""
    registry = parts.registry
    claims = claims_under_any_name(parts, parts.catalogue.identify(names, seconds), names, seconds)
    satellite = claims.satellite
    overrides = parts.overrides.in_force(satellite, claims.plugins or [DEFAULT_PLUGIN], seconds)
    choices = [each for each in overrides if each.model]
    for choice in choices:
        account.tell_if_overruled(parts.notices, MODEL, choice, choices[-1])
    top = _Stack(satellite, seconds, {})
    if choices:
        top = _chosen_stack(parts, satellite, choices[-1], seconds)
    check_ties(parts, satellite.sat, claims, top.views)

    views = dict(top.views)
    for plugin in claims.plugins:
        views.setdefault(plugin, satellite)
    # A GNSS satellite of a block with no known law can still fly the shapes that the user names.
    has_shapes = any(name in each.settings for each in overrides for name in SHAPE_PARAMETERS)
    if has_shapes and satellite.block and not any(map(registry.gives_law, views)):
        views[SHAPES_PLUGIN] = satellite
    views.setdefault(DEFAULT_PLUGIN, satellite)

    for plugin in registry.working:
        if "claim_satellite" in registry.hooks_without_return(plugin):
            parts.notices.once(
                f"plugin {plugin}: claim_satellite has no return, so it claims nothing"
            )
    return top._replace(
        views=views,
        chosen=frozenset(top.views),
        claim_edges=[*claims.edges, *top.claim_edges],
        used=frozenset(Entry(choice.number, MODEL) for choice in choices),
    )


def _chosen_stack(
    parts: Parts, satellite: Satellite, choice: GivenOverride, seconds: float
) -> _Stack:
    """The plugin that the user named, or else those that claim a mission of that name."""
    name, registry, catalogue = choice.model_name, parts.registry, parts.catalogue
    if name in registry.plugins:
        if error := registry.plugins[name].error:
            raise PluginError(error)
        return _Stack(satellite, seconds, {name: satellite})
    claims = claims_under_any_name(parts, Satellite(name, mission=name), (name,), seconds)
    if not claims.plugins:
        installed = ", ".join(registry.working)
        raise choice.error(f"there is no plugin or mission {name!r}; installed: {installed}")
    check_ties(parts, satellite.sat, claims)
    if name_key(name) in catalogue.missions and not satellite.svn:
        # The user has said which spacecraft it is, and not only which law it flies.
        aliases = satellite.aliases | catalogue.identify(name, seconds).aliases
        satellite = replace(satellite, aliases=aliases)
    views = dict.fromkeys(claims.plugins, replace(satellite, mission=claims.satellite.mission))
    return _Stack(satellite, seconds, views, claim_edges=claims.edges)


def _law_layer(parts: Parts, stack: _Stack, top: int = 0) -> _LawLayer:
    """The highest layer, from the depth `top` down, that gives a law."""
    satellite, plugins = stack.satellite, list(stack.views)
    for depth, plugin in enumerate(plugins[top:], top):
        # Nominal yaw counts as a law only if the user chose it.
        is_fallback = plugin == DEFAULT_PLUGIN and plugin not in stack.chosen
        if parts.registry.gives_law(plugin) and not is_fallback:
            return _LawLayer(depth)
    last = len(plugins) - 1
    if satellite.block:
        why = f"no attitude law is known for {satellite.block}"
    elif top < last:
        why = f"the plugin {plugins[top]} has no nominal_yaw, or any other hook of a law"
        return _LawLayer(top, why)
    elif satellite.mission:
        why = "no plugin claims this spacecraft"
    elif stack.seconds > parts.catalogue.released and is_prn(satellite.sat):
        why = "it is not known which spacecraft holds this PRN at this date, if any does"
    else:
        why = "the catalogue has no such spacecraft at this date"
    return _LawLayer(last, why)


def _settings_of(parts: Parts, stack: _Stack) -> _Settings:
    """Give each of the user's variants and parameters to the highest layer that has it."""
    layers = [
        LayerSettings(plugin, view, parts.registry.variants(plugin, view))
        for plugin, view in stack.views.items()
    ]
    satellite, law = layers[0].satellite, _law_layer(parts, stack).depth
    general, used = LayerSettings.general(layers[law].satellite), set(stack.used)
    overrides = parts.overrides.in_force(satellite, stack.views, stack.seconds)
    given = [(name, override) for override in overrides for name in override.settings]
    # The variants come first, since they decide which parameters there are.
    for name, override in sorted(given, key=lambda item: item[0] != VARIANT):
        addressed = [layer for layer in layers if layer.is_addressed_by(override)]
        in_charge = [layer for layer in layers[: law + 1] if layer in addressed]
        candidates = [*addressed, general] if in_charge else addressed
        owner = next((c for c in candidates if c.offers(name, override.settings[name])), None)
        if owner:
            if name in owner.set_by:
                account.tell_if_overruled(parts.notices, name, owner.set_by[name], override)
            owner.take(name, override)
        elif in_charge and override.selector.reach > Reach.SYSTEM:
            account.reject_setting(parts.notices, name, override, in_charge[-1], addressed)
        else:
            # It may be meant for another satellite, so the request's account judges it.
            continue
        used.add(Entry(override.number, name))
    _default_dated_files_to_none(layers, parts.overrides.selecting(satellite, stack.views))
    return _Settings(layers, general, used)


def _default_dated_files_to_none(
    layers: Sequence[LayerSettings], overrides: Sequence[GivenOverride]
) -> None:
    """A plugin whose files are given only for other dates has none here, which is no error."""
    for layer in layers:
        for name, kind in types_of(type(layer.defaults)).items():
            if takes_files(kind) and any(name in each.settings for each in overrides):
                layer.values.setdefault(name, ())


@dataclass
class _ModelBuilder:
    """Makes the model of a whole stack, and on demand those of its lower layers.

    A plugin may ask for the law beneath it, or for attitude records, only while it runs.
    `consulted` collects the plugins whose laws were asked for in that way.
    """

    parts: Parts
    stack: _Stack
    settings: _Settings
    consulted: set[str] = field(default_factory=set)
    _records: dict[Any, Records] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.general: GeneralSettings = self.settings.general.parameters()
        self.top_view = self.settings.layers[0].satellite
        self.observed = self.parts.overrides.maneuvers_of(self.top_view)

    @cached_property
    def crafts(self) -> list[Spacecraft[Any]]:
        return [self._craft(depth, layer) for depth, layer in enumerate(self.settings.layers)]

    def _craft(self, depth: int, layer: LayerSettings) -> Spacecraft[Any]:
        laws_beneath = cache(partial(self._laws_from, depth + 1))

        def following(files: Any, track: Track, gap: float | None, regime: str) -> list[Maneuver]:
            return follow(self._read(files, gap, required=False), laws_beneath(), track, regime)

        shared = [name for name, by in layer.set_by.items() if by.selector.reach < Reach.SATELLITE]
        return Spacecraft(
            **vars(layer.satellite),
            plugin=layer.plugin,
            variant=layer.variant,
            parameters=layer.parameters(),
            _shared=frozenset(shared),
            _overrides=self.observed,
            _claimed=lambda: [ClaimedModel(law) for law in laws_beneath()],
            _following=following,
        )

    def _read(self, files: Path | Sequence[Path], gap: float | None, required: bool) -> Records:
        paths = (files,) if isinstance(files, str | os.PathLike) else tuple(files)
        if (paths, gap) not in self._records:
            records = self.parts.read_records(
                paths,
                self.stack.satellite,
                self.stack.seconds,
                record=self.general.attitude_record,
                longest_step=gap,
                required=required,
                tell=self.parts.notices.once,
            )
            self._records[paths, gap] = replace(records, earth_pointing=self.general.earth_pointing)
        return self._records[paths, gap]

    def _laws_from(self, top: int) -> list[Model]:
        """The law of the layers from `top` down as the user set it, then in its other variants."""
        parts, crafts = self.parts, self.crafts
        if top == len(crafts):
            return []
        law, no_law = _law_layer(parts, self.stack, top)
        self.consulted |= {craft.plugin for craft in crafts[top : law + 1]}
        other_variants = [
            replace(crafts[law], variant=name, parameters=parameters)
            for name, parameters in self.settings.layers[law].variants.items()
            if name != crafts[law].variant
        ]
        models = []
        for craft in (crafts[law], *other_variants):
            layers = Layers(
                parts.registry, [*crafts[top:law], craft, *crafts[law + 1 :]], law - top
            )
            models.append(
                Model(layers, parts.notices, self.stack.satellite, no_law, observed=self.observed)
            )
        return models

    def top_model(self, contradiction: str) -> Model:
        """The model of all the layers. A `contradiction` says why its identity is in doubt."""
        parts, settings, general = self.parts, self.settings, self.general
        sat, notices = self.stack.satellite.sat, parts.notices
        law, no_law = _law_layer(parts, self.stack)
        layers = Layers(parts.registry, self.crafts, law)
        if contradiction:
            notices.once(Remark(f"{contradiction}; it is marked unreliable", about=sat))
        elif no_law and general.attitude_file is None:
            notices.once(Remark(f"{no_law}; it gets nominal yaw, marked unreliable", about=sat))
        account.tell_of_unread_values(notices, settings.layers, layers)
        _tell_of_lost_turns(parts, sat, layers)
        account.tell_of_idle_gap(notices, general)
        records = None
        if general.attitude_file is not None:
            records = self._read(general.attitude_file, general.attitude_gap_s, required=True)
        values: dict[str, Any] = {}
        for layer in (*reversed(settings.layers), settings.general):
            values |= layer.values
        return Model(
            layers,
            notices,
            self.top_view,
            no_law=no_law,
            doubt=contradiction or general.doubt or _doubt_of_missing_return(parts, layers),
            records=records,
            laws=cache(partial(self._laws_from, 0)),
            apparent_sun=general.sun == "apparent",
            antenna_name=general.antenna_name,
            settings={name: as_typed(value) for name, value in values.items()},
            used=settings.used,
            observed=self.observed,
            yaw_only=parts.yaw_only,
            after_solving=partial(
                account.tell_of_idle_layers,
                notices,
                [layer for layer in settings.layers if not layers.serves(layer.plugin)],
                self.consulted,
                layers.crafts[law].plugin,
            ),
        )


def _doubt_of_missing_return(parts: Parts, layers: Layers) -> str:
    """Tell of hooks that have no `return`, whose None would pass for leaving it to the host.

    If one is a hook of the law, the result is the reason to doubt the attitude.
    """
    doubt, law_plugin = "", layers.crafts[layers.law].plugin
    for plugin in layers.serving:
        for hook in parts.registry.hooks_without_return(plugin):
            slip = f"plugin {plugin}: {hook} has no return, so its answer is lost"
            if hook not in LAW_HOOKS:
                parts.notices.once(slip)
            elif plugin == law_plugin:
                parts.notices.once(f"{slip}; the attitude is marked unreliable")
                doubt = slip
    return doubt


def _tell_of_lost_turns(parts: Parts, sat: str, layers: Layers) -> None:
    """A plugin with only `body_axes` replaces the whole law, which its author may not expect."""
    answers, plugin = parts.registry.answers, layers.crafts[layers.law].plugin
    beneath = [craft.plugin for craft in layers.crafts[layers.law + 1 : -1]]
    lost = [name for name in beneath if answers(name, "maneuver_regime")]
    if lost and not (answers(plugin, "nominal_yaw") or answers(plugin, "maneuver_regime")):
        parts.notices.once(
            Remark(
                f"{plugin} gives body_axes, and so the whole law, without the turns of "
                f"{lost[0]}; to keep them, write it with @hookimpl(wrapper=True)",
                about=sat,
            )
        )
