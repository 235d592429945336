"""The variant and the parameters that the user set for one layer of a satellite's plugins."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from ..base.parameters import coerce, types_of
from ..catalogue.table import Satellite
from .discovery import guarded
from .overrides import VARIANT, GeneralSettings, GivenOverride
from .selectors import Reach


@dataclass(eq=False)
class LayerSettings:
    """One plugin's variants for a satellite, and what the user chose among them.

    `set_by` holds the override behind each name that was set, the variant included.
    """

    plugin: str
    satellite: Satellite
    variants: Mapping[str, Any]
    values: dict[str, Any] = field(default_factory=dict)
    set_by: dict[str, GivenOverride] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.variant = next(iter(self.variants))

    @classmethod
    def general(cls, satellite: Satellite) -> "LayerSettings":
        """The host's `GeneralSettings` as a layer, which has no plugin and no variant to choose."""
        return cls("", satellite, {"": GeneralSettings()})

    @property
    def defaults(self) -> Any:
        """The parameters of the chosen variant, without the user's values."""
        return self.variants[self.variant]

    def is_addressed_by(self, override: GivenOverride) -> bool:
        """An override that names a plugin is meant for that plugin's layer alone."""
        names_a_plugin = override.selector.reach == Reach.PLUGIN
        return not names_a_plugin or override.sat in (self.plugin, self.satellite.sat)

    def offers(self, name: str, value: Any) -> bool:
        if name == VARIANT:
            return bool(self.plugin) and str(value).strip().lower() in self.variants
        return name in types_of(type(self.defaults))

    def take(self, name: str, override: GivenOverride) -> None:
        value = override.settings[name]
        self.set_by[name] = override
        if name == VARIANT:
            self.variant = str(value).strip().lower()
            return
        try:
            self.values[name] = coerce(type(self.defaults), name, value, override.folder)
        except ValueError as wanted:
            raise override.error(f"{name} must be {wanted}, not {value!r:.40}") from None

    def parameters(self) -> Any:
        """The parameters of the chosen variant, with the user's values."""
        build = partial(dataclasses.replace, self.defaults, **self.values)
        return guarded(self.plugin, "its parameters", self.satellite.sat, build)
