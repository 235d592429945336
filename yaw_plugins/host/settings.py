"""The user's variants and parameters, each given to the highest layer that has it."""

import dataclasses
import difflib
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from ..base.parameters import coerce, is_used, types_of
from ..catalogue.table import Satellite
from .discovery import guarded
from .overrides import GeneralSettings, GivenOverride, Source
from .selectors import Reach


@dataclass
class LayerSettings:
    """One plugin's variants for a satellite, and what the user chose among them.

    `set_by` holds the override behind each name that was set, the variant included.
    """

    plugin: str
    satellite: Satellite
    variants: Mapping[str, Any]
    variant: str
    values: dict[str, Any] = field(default_factory=dict)
    set_by: dict[str, GivenOverride] = field(default_factory=dict)

    @property
    def kind(self) -> type:
        return type(self.variants[self.variant])

    def offers(self, name: str, value: Any) -> bool:
        if name == "variant":
            return bool(self.plugin) and str(value).strip().lower() in self.variants
        return name in types_of(self.kind)

    def take(self, name: str, value: Any, override: GivenOverride) -> None:
        self.set_by[name] = override
        if name == "variant":
            self.variant = str(value).strip().lower()
        else:
            self.values[name] = _coerced(self.kind, name, value, override)

    def parameters(self) -> Any:
        build = partial(dataclasses.replace, self.variants[self.variant], **self.values)
        return guarded(self.plugin, "its parameters", self.satellite.sat, build)

    def unused(self, parameters: Any) -> Iterator[str]:
        """A message for each value that the law, as it is set, never looks at."""
        owner, default = self.satellite.block or self.satellite.sat, self.variants[self.variant]
        for name, value in self.values.items():
            if (
                name in self.set_by
                and value != getattr(default, name)
                and not is_used(parameters, name)
            ):
                about = default.__dataclass_fields__[name].metadata.get("about", "")
                yield self.set_by[name].about(
                    f"{name} has no effect on {owner}: as it is set, the variant {self.variant} "
                    f"of {self.plugin} does not use it ({about})"
                )


def parameter_names(variants: Mapping[str, Any]) -> list[str]:
    own = [name for value in variants.values() for name in types_of(type(value))]
    return list(dict.fromkeys(["variant", *own, *types_of(GeneralSettings)]))


def unknown_parameter(name: str, owner: str, known: Sequence[str]) -> str:
    close = difflib.get_close_matches(name, known, 1)
    advice = f"did you mean {close[0]}?" if close else f"there are {', '.join(known)}"
    return f"{owner} has no parameter {name!r}; {advice}"


Entry = tuple[int, str]
"""One thing that an override sets: its number, and "model" or the name of a parameter."""


def entries_of(override: GivenOverride) -> list[Entry]:
    names = ["model", *override.settings] if override.model else override.settings
    return [(override.number, name) for name in names]


def overruling(name: str, loser: GivenOverride | None, winner: GivenOverride) -> str:
    """A message if the user is unlikely to have meant one override to replace the other."""
    if loser is None or loser.source == Source.PROFILE:
        return ""
    values = [each.model if name == "model" else each.settings[name] for each in (loser, winner)]
    repeated = (loser.source, loser.sat, loser.span) == (winner.source, winner.sat, winner.span)
    if str(values[0]) == str(values[1]) or not (repeated or winner.source < loser.source):
        return ""
    advice = "" if repeated else f", which is more specific; name {winner.sat} to replace it"
    return f"{loser.title}: its {name} is overruled by {winner.title}{advice}"


def apply_settings(
    layers: Sequence[LayerSettings],
    law: int,
    chosen: Sequence[GivenOverride],
    tell: Callable[[str], None],
) -> tuple[dict[str, Any], set[Entry]]:
    """Fill in the layers, the variants first. Return the values of `GeneralSettings`, and the
    entries that were taken or told of."""
    given = [(each, name, value) for each in chosen for name, value in each.settings.items()]
    host = LayerSettings("", layers[law].satellite, {"": GeneralSettings()}, "")
    used: set[Entry] = set()
    for each, name, value in sorted(given, key=lambda item: item[1] != "variant"):
        addressed = [layer for layer in layers if _is_addressed(layer, each)]
        in_charge = [layer for layer in layers[: law + 1] if layer in addressed]
        offering = [*addressed, host] if in_charge else addressed
        if owner := next((layer for layer in offering if layer.offers(name, value)), None):
            if message := overruling(name, owner.set_by.get(name), each):
                tell(message)
            owner.take(name, value, each)
        elif in_charge and each.selector.reach > Reach.SYSTEM:
            cause = _why_no_layer_has(name, value, in_charge[-1], addressed)
            if not each.selector.is_loose:
                raise each.error(cause)
            tell(each.about(cause))
        else:
            continue
        used.add((each.number, name))
    return host.values, used


def _is_addressed(layer: LayerSettings, chosen: GivenOverride) -> bool:
    return chosen.selector.reach != Reach.PLUGIN or chosen.sat in (
        layer.plugin,
        layer.satellite.sat,
    )


def _coerced(kind: type, name: str, value: Any, override: GivenOverride) -> Any:
    try:
        return coerce(kind, name, value, override.folder)
    except ValueError as wanted:
        raise override.error(f"{name} must be {wanted}, not {value!r:.40}") from None


def _why_no_layer_has(
    name: str, value: Any, law: LayerSettings, layers: Sequence[LayerSettings]
) -> str:
    sat = law.satellite.sat
    if name == "variant":
        return (
            f"{law.plugin} has no variant {value!r} for {sat}; there are {', '.join(law.variants)}"
        )
    known = dict.fromkeys(each for layer in layers for each in parameter_names(layer.variants))
    return unknown_parameter(name, f"{law.plugin}, the plugin of {sat},", list(known))
