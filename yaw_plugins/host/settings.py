"""The user's variants and parameters, each given to the highest layer that has it."""

import dataclasses
import difflib
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from ..base.parameters import coerce, is_used, types_of
from ..catalogue.table import Satellite
from .choices import Selected
from .discovery import guarded
from .overrides import GeneralSettings, Rule
from .selectors import Reach


@dataclass
class LayerSettings:
    """One plugin's variants for a satellite, and what the user chose among them.

    `set_by` holds the rule behind each name that was set, the variant included.
    """

    plugin: str
    satellite: Satellite
    variants: Mapping[str, Any]
    variant: str
    values: dict[str, Any] = field(default_factory=dict)
    set_by: dict[str, Selected] = field(default_factory=dict)

    @property
    def kind(self) -> type:
        return type(self.variants[self.variant])

    def parameters(self) -> Any:
        build = partial(dataclasses.replace, self.variants[self.variant], **self.values)
        return guarded(self.plugin, "its parameters", self.satellite.sat, build)

    def unused(self, parameters: Any) -> Iterator[str]:
        """A message for each value that the law, as it is set, never looks at."""
        owner, default = self.satellite.block or self.satellite.sat, self.variants[self.variant]
        for name, value in self.values.items():
            if value != getattr(default, name) and not is_used(parameters, name):
                about = default.__dataclass_fields__[name].metadata["about"]
                yield self.set_by[name].rule.about(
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


def apply_settings(
    layers: Sequence[LayerSettings],
    law: int,
    chosen: Sequence[Selected],
    tell: Callable[[str], None],
) -> GeneralSettings:
    """Fill in the layers, the variants first, and return what belongs to the host."""
    given = [
        (each, name.strip().lower(), value)
        for each in chosen
        for name, value in each.rule.parameters.items()
    ]
    general: dict[str, Any] = {}
    for each, name, value in sorted(given, key=lambda item: item[1] != "variant"):
        addressed = [layer for layer in layers if _is_addressed(layer, each)]
        if name == "variant":
            variant = str(value).strip().lower()
            if owner := next((layer for layer in addressed if variant in layer.variants), None):
                owner.variant, owner.set_by[name] = variant, each
                continue
        elif owner := next((layer for layer in addressed if name in types_of(layer.kind)), None):
            owner.values[name], owner.set_by[name] = (
                _coerced(owner.kind, name, value, each.rule),
                each,
            )
            continue
        in_charge = [layer for layer in layers[: law + 1] if layer in addressed]
        if in_charge and name in types_of(GeneralSettings):
            general[name] = _coerced(GeneralSettings, name, value, each.rule)
        elif in_charge and each.selector.reach > Reach.SYSTEM:
            cause = _homeless(name, value, in_charge[-1], addressed)
            if not each.selector.is_loose:
                raise each.rule.error(cause)
            tell(each.rule.about(cause))
    return GeneralSettings(**general)


def _is_addressed(layer: LayerSettings, chosen: Selected) -> bool:
    name, satellite = chosen.rule.sat, layer.satellite
    return chosen.selector.reach != Reach.PLUGIN or name in (layer.plugin, satellite.sat)


def _coerced(kind: type, name: str, value: Any, rule: Rule) -> Any:
    try:
        return coerce(kind, name, value, rule.folder)
    except ValueError as wanted:
        raise rule.error(f"{name} must be {wanted}, not {value!r:.40}") from None


def _homeless(name: str, value: Any, law: LayerSettings, layers: Sequence[LayerSettings]) -> str:
    sat = law.satellite.sat
    if name == "variant":
        return (
            f"{law.plugin} has no variant {value!r} for {sat}; there are {', '.join(law.variants)}"
        )
    known = dict.fromkeys(each for layer in layers for each in parameter_names(layer.variants))
    return unknown_parameter(name, f"{law.plugin}, the plugin of {sat},", list(known))
