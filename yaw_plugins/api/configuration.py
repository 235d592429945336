"""What stands behind a `Host`: its files read, its catalogue amended, and its router."""

import copy
import os
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from ..catalogue.amendments import Amendment, amended, with_antex_changes
from ..formats.attitude.writing import read_attitude
from ..formats.files.text import FilePath
from ..formats.metadata.config import amendment_of, check_amendments, read_config, read_profile
from ..formats.metadata.metadata_store import catalogue_in_force
from ..host.assembly import Parts
from ..host.choices import Choices
from ..host.defaults import Defaults, Shapes
from ..host.discovery import Registry
from ..host.notices import Notices
from ..host.overrides import ManeuverOverride, Override
from ..host.routing import Router
from ..host.vetting import vet
from ..signals.antennas import Antennas


class Configuration:
    def __init__(
        self,
        profile: str | None,
        config: Sequence[FilePath],
        overrides: Sequence[Override | ManeuverOverride],
        satellites: Iterable[Mapping[str, Any]],
        metadata: FilePath | None,
        antex: FilePath | None,
        plugins: Mapping[str, object],
    ) -> None:
        configs = [read_config(path) for path in config]
        profiles = [profile] if profile else [each.profile for each in configs if each.profile]
        stored = [
            item for each in [*map(read_profile, profiles), *configs] for item in each.overrides
        ]
        catalogue = catalogue_in_force(metadata)
        self.antennas = Antennas(antex, catalogue)
        if self.antennas.name is not None:
            catalogue = with_antex_changes(
                catalogue, self.antennas.assignments(), self.antennas.name
            )
        entries = [entry for each in configs for entry in each.satellites]
        entries += [(amendment_of(entry), "satellites") for entry in satellites]
        self.satellites: list[Amendment] = check_amendments(entries, catalogue)
        catalogue = amended(catalogue, self.satellites, "the configuration")
        registry = Registry(Defaults(self.antennas.offset), Shapes(), plugins)
        choices = Choices([*stored, *overrides], catalogue, registry.plugins)
        parts = Parts(registry, catalogue, choices, Notices(), partial(read_attitude, registry))
        self.router = Router(parts, vet(parts))
        self._files = [*config, *filter(None, (metadata, antex))]

    def with_overrides(self, overrides: Iterable[Override | ManeuverOverride]) -> "Configuration":
        other = copy.copy(self)
        other.router = self.router.with_overrides(overrides)
        return other

    @property
    def inputs(self) -> list[FilePath]:
        """Every file that this host may read, so that no output replaces one."""
        named = [
            rule.folder / os.path.expanduser(value)
            for rule in self.router.choices.rules
            for value in rule.parameters.values()
            if isinstance(value, str | Path)
        ]
        return [*self._files, *named]
