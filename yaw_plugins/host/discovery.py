"""Finding plugins, and refusing those that break the contract before they are used."""

import dataclasses
import difflib
import re
from collections.abc import Callable, Hashable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from itertools import chain
from types import ModuleType
from typing import Any, cast

import pluggy
from importlib_metadata import (
    EntryPoint,
    PackageNotFoundError,
    distribution,
    distributions,
)

from ..catalogue.names import canonical, name_key
from ..catalogue.table import Satellite
from ..errors import PluginError, YawError, warn
from ..geometry.trajectory import Names
from ..version import __version__
from . import hookspecs
from .slips import forgets_return

DEFAULT_PLUGIN = "nominal"
SHAPES_PLUGIN = "shapes"
LAW_HOOKS = ("nominal_yaw", "maneuver_regime", "body_axes")
PROVIDER_HOOKS = (*LAW_HOOKS, "antenna_offset", "windup_correction")
HOOKS = ("claim_satellite", "model_variants", *PROVIDER_HOOKS, "read_mission_file", "mission_names")
_DISTRIBUTION = "yaw-plugins"


def guarded(plugin: str, what: str, sat: str, function: Callable[[], Any]) -> Any:
    """Call into a plugin. Whatever it raises, other than our own errors, names the plugin."""
    try:
        return function()
    except YawError:
        raise
    except Exception as error:
        raise PluginError(
            f"plugin {plugin} failed in {what} for {sat}: {type(error).__name__}: {error}"
        ) from error


@dataclass(frozen=True)
class PluginInfo:
    """A plugin's name, where it comes from, what it is, and why it does not load if it does not."""

    name: str
    origin: str
    summary: str = ""
    error: str = ""


@cache
def _installed() -> tuple[EntryPoint, ...]:
    """The entry points of all packages. One with damaged metadata costs only its own plugins."""
    points: dict[str, list[EntryPoint]] = {}
    for package in distributions():
        try:
            if declared := list(package.entry_points.select(group=hookspecs.PROJECT)):
                # Of two copies of a package, the first on the path is the one that is imported.
                points.setdefault(re.sub(r"[-_.]+", "-", package.name.lower()), declared)
        except Exception:
            warn(
                f"the entry points of the package {_name_of(package)} cannot be read, so any "
                "plugin of its own is left out; install it again"
            )
    return tuple(sorted(chain(*points.values()), key=lambda point: point.name))


def _name_of(package: Any) -> str:
    try:
        return str(package.name)
    except Exception:
        return f"with no name in {package.locate_file('')}"


@cache
def _built_in_modules() -> frozenset[str]:
    with suppress(PackageNotFoundError):
        return frozenset(point.value for point in distribution(_DISTRIBUTION).entry_points)
    return frozenset()


class _Hashable:
    """A copy of a plugin that cannot be hashed, such as a dataclass. pluggy keeps them in sets."""

    def __init__(self, plugin: object) -> None:
        names = [name for name in dir(plugin) if name[0] != "_" or name == "__doc__"]
        self.__dict__.update((name, getattr(plugin, name)) for name in names)


@dataclass(frozen=True)
class _Imported:
    """Stands for a module in a pickle, and is unpickled by importing it."""

    name: str

    def __reduce__(self) -> tuple[Any, ...]:
        return import_module, (self.name,)


class Registry:
    """The installed plugins, the caller's own, and the host's defaults behind them all."""

    def __init__(self, defaults: object, shapes: object, extra: Mapping[str, object]) -> None:
        self._defaults = defaults
        self._shapes = shapes
        self._extra = dict(extra)
        self._manager = pluggy.PluginManager(hookspecs.PROJECT)
        self._manager.add_hookspecs(hookspecs)
        self._callers: dict[tuple[str, str], pluggy.HookCaller] = {}
        self._implementations: dict[tuple[str, str], list[pluggy.HookImpl]] = {}
        self.plugins: dict[str, PluginInfo] = {}
        self.built_in: set[str] = set()
        self._register(DEFAULT_PLUGIN, defaults, "the host's defaults")
        for name, plugin in extra.items():
            self._register(name.lower(), plugin, "given by the caller")
        given = set(self.plugins) - {DEFAULT_PLUGIN}
        for point in _installed():
            if point.name.lower() not in given:
                self._load(point)
        if SHAPES_PLUGIN not in self.plugins:
            self._register(SHAPES_PLUGIN, shapes, "the host's defaults")

    def __reduce__(self) -> tuple[Any, ...]:
        """The other process finds its installed plugins again, and imports given modules."""
        portable = {
            name: _Imported(plugin.__name__) if isinstance(plugin, ModuleType) else plugin
            for name, plugin in self._extra.items()
        }
        return Registry, (self._defaults, self._shapes, portable)

    def identities(self) -> list[str]:
        """Each working plugin's name, with its version or, for a caller's object, its values."""
        versions = {p.name.lower(): p.dist.version for p in _installed() if p.dist}
        for name, plugin in self._extra.items():
            is_code = isinstance(plugin, ModuleType | type)
            versions[name.lower()] = "" if is_code else repr(getattr(plugin, "__dict__", ""))
        return [f"{name} {versions.get(name, '')}" for name in self.working]

    def code_files(self) -> list[str]:
        """The file in which each plugin is defined."""
        files = []
        for plugin in self._manager.get_plugins():
            for hook in self._manager.get_hookcallers(plugin) or ():
                codes = (getattr(i.function, "__code__", None) for i in hook.get_hookimpls())
                files += [code.co_filename for code in codes if code]
            files.append(getattr(plugin, "__file__", None) or "")
        return sorted(set(filter(None, files)))

    def _load(self, point: EntryPoint) -> None:
        name, origin = point.name.lower(), f"entry point {point.value}"
        try:
            plugin = point.load()
            # The caller may have given this very plugin under another name.
            if not self._manager.is_registered(plugin):
                self._register(name, plugin, origin)
                if point.value in _built_in_modules():
                    self.built_in.add(name)
        except (Exception, SystemExit) as error:
            cause = str(error)
            if not isinstance(error, PluginError):
                cause = f"plugin {name} failed to import: {type(error).__name__}: {error}"
            key = f"{name} ({point.value})" if name in self.plugins else name
            self.plugins[key] = PluginInfo(name, origin, error=cause)
            warn(f"{cause}; the other plugins work as usual")

    def _register(self, name: str, plugin: object, origin: str) -> None:
        if name in self.plugins:
            raise PluginError(f"plugin {name} ({origin}) has the name of another plugin")
        plugin = plugin() if isinstance(plugin, type) else plugin
        if not isinstance(plugin, Hashable):
            plugin = _Hashable(plugin)
        needed = str(getattr(plugin, "requires_host", "0"))
        if _release(needed) > _release(__version__):
            raise PluginError(f"plugin {name} needs yaw-plugins {needed}; this is {__version__}")
        self._check_hook_names(name, plugin)
        try:
            self._manager.register(plugin, name)
        except (pluggy.PluginValidationError, ValueError) as error:
            if self._manager.has_plugin(name):
                self._manager.unregister(name=name)
            cause = " ".join(str(error).split())
            raise PluginError(
                f"plugin {name} does not fit the hooks, or needs a newer host: {cause}"
            ) from None
        summary = (plugin.__doc__ or "").strip().split("\n")[0]
        self.plugins[name] = PluginInfo(name, origin, summary)

    def _check_hook_names(self, name: str, plugin: object) -> None:
        found = False
        for attribute in dir(plugin):
            options = self._manager.parse_hookimpl_opts(plugin, attribute)
            if options is None:
                if attribute in HOOKS and callable(getattr(plugin, attribute)):
                    raise PluginError(f"plugin {name}: {attribute} lacks the @hookimpl decorator")
                continue
            found = True
            hook = options.get("specname") or attribute
            if hook not in HOOKS and not options.get("optionalhook"):
                close = difflib.get_close_matches(hook, HOOKS, 1)
                advice = f"did you mean {close[0]}?" if close else "it may need a newer host"
                raise PluginError(f"plugin {name}: there is no hook {hook}; {advice}")
        if not found:
            raise PluginError(f"plugin {name} implements no hook")

    @property
    def working(self) -> list[str]:
        return [name for name, info in self.plugins.items() if not info.error]

    def implementations(self, plugin: str, hook: str) -> list[pluggy.HookImpl]:
        """One plugin's, wrappers included, in the order in which pluggy would call them."""
        if (plugin, hook) not in self._implementations:
            every = reversed(getattr(self._manager.hook, hook).get_hookimpls())
            self._implementations[plugin, hook] = [i for i in every if i.plugin_name == plugin]
        return self._implementations[plugin, hook]

    def answers(self, plugin: str, hook: str) -> bool:
        return any(not (i.wrapper or i.hookwrapper) for i in self.implementations(plugin, hook))

    def wraps(self, plugin: str, hook: str) -> bool:
        return any(i.wrapper or i.hookwrapper for i in self.implementations(plugin, hook))

    def wraps_any(self, plugin: str) -> bool:
        return any(self.wraps(plugin, hook) for hook in PROVIDER_HOOKS)

    def roles(self, plugin: str) -> set[str]:
        """What the plugin has a say in. Two with no role in common do not compete."""
        answered = {
            "law" if h in LAW_HOOKS else h for h in PROVIDER_HOOKS if self.answers(plugin, h)
        }
        return answered | {f"around {h}" for h in PROVIDER_HOOKS if self.wraps(plugin, h)}

    def missions(self) -> dict[str, Names]:
        """All the names of each spacecraft that a plugin lists, by the key of each name."""
        found: dict[str, Names] = {}
        for plugin in self.working:
            for each in self.implementations(plugin, "mission_names"):
                try:
                    listed = [
                        tuple(map(canonical, (mission, *aliases)))
                        for mission, aliases in dict(cast(Any, each.function())).items()
                    ]
                except Exception as error:
                    warn(
                        f"plugin {plugin} failed in mission_names: {error}; its names are not used"
                    )
                    continue
                found |= {name_key(name): names for names in listed for name in names}
        return found

    def is_outside(self, plugin: str) -> bool:
        """Whether it is a stranger's. The tests check ours, so they skip the costlier checks."""
        return plugin not in self.built_in and plugin not in (DEFAULT_PLUGIN, SHAPES_PLUGIN)

    def hooks_without_return(self, plugin: str) -> list[str]:
        """The hooks in which a stranger's plugin seems to have forgotten its `return`."""
        if not self.is_outside(plugin):
            return []
        return [
            hook
            for hook in ("claim_satellite", *PROVIDER_HOOKS)
            if any(
                forgets_return(each.function)
                for each in self.implementations(plugin, hook)
                # A `windup_correction` that takes no direction only checks its parameters.
                if hook != "windup_correction" or "direction" in each.argnames
            )
        ]

    def gives_law(self, plugin: str) -> bool:
        return any(self.answers(plugin, hook) for hook in LAW_HOOKS)

    def caller(self, plugin: str, hook: str) -> Any:
        """The hook as one plugin answers it, with the default behind."""
        if (plugin, hook) not in self._callers:
            kept = (plugin, DEFAULT_PLUGIN)
            others = [p for name, p in self._manager.list_name_plugin() if name not in kept]
            self._callers[plugin, hook] = self._manager.subset_hook_caller(hook, others)
        return self._callers[plugin, hook]

    def ask(self, plugin: str, hook: str, satellite: Satellite) -> Any:
        caller = self.caller(plugin, hook)
        return guarded(plugin, hook, satellite.sat, lambda: caller(satellite=satellite))

    def variants(self, plugin: str, satellite: Satellite) -> dict[str, Any]:
        """A plugin's dataclass of parameters for each variant, the default first."""
        variants = self.ask(plugin, "model_variants", satellite)
        sound = isinstance(variants, Mapping) and len(variants) > 0
        if not sound or any(
            isinstance(value, type) or not dataclasses.is_dataclass(value)
            for value in variants.values()
        ):
            raise PluginError(f"plugin {plugin}: model_variants must map names to dataclass values")
        return dict(variants)


def _release(version: str) -> tuple[int, ...]:
    """The first three numbers of a version, padded with zeros."""
    return tuple([*map(int, re.findall(r"\d+", version)), 0, 0, 0][:3])
