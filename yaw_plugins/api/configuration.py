"""From a `Host`'s arguments to its router: the files read, and the catalogue amended."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from ..catalogue.amendments import amended, with_antex_changes
from ..errors import warn
from ..formats.attitude.reading import read_records
from ..formats.files.text import FilePath
from ..formats.metadata.config import (
    Config,
    amendment_of,
    check_amendments,
    read_config,
    read_profile,
)
from ..formats.metadata.metadata_store import catalogue_in_force
from ..host.account import vet
from ..host.defaults import Defaults, Shapes
from ..host.discovery import Registry
from ..host.overrides import ManeuverOverride, Override, Overrides
from ..host.parts import Notices, Parts
from ..host.routing import Router
from ..signals.antennas import Antennas


def configured_router(
    profile: str | None,
    config: Sequence[FilePath],
    overrides: Sequence[Override | ManeuverOverride],
    satellites: Iterable[Mapping[str, Any]],
    metadata: FilePath | None,
    antex: FilePath | None,
    plugins: Mapping[str, object],
) -> Router:
    configs = [read_config(path) for path in config]
    stored = [*map(read_profile, _profiles_in_force(profile, configs)), *configs]
    catalogue = catalogue_in_force(metadata)
    antennas = Antennas(antex, catalogue)
    if antennas.name is not None:
        catalogue = with_antex_changes(catalogue, antennas.assignments(), antennas.name)
    entries = [entry for each in configs for entry in each.satellites]
    entries += [(amendment_of(entry), "satellites") for entry in satellites]
    amendments = check_amendments(entries, catalogue)
    registry = Registry(Defaults(antennas.offset), Shapes(), plugins)
    catalogue = amended(catalogue, amendments, "the configuration")
    catalogue = replace(catalogue, missions=registry.missions())
    every = [*(item for each in stored for item in each.overrides), *overrides]
    parts = Parts(
        registry,
        catalogue,
        Overrides(every, catalogue, registry.plugins),
        Notices(),
        read_records=partial(read_records, registry, catalogue),
        files=[*config, *filter(None, (metadata, antex))],
        antex=antex,
        satellites=amendments,
    )
    return Router(parts, free_names=vet(parts))


def _profiles_in_force(profile: str | None, configs: Sequence[Config]) -> list[str]:
    """The caller's profile replaces any that the configuration files name."""
    in_files = [each.profile for each in configs if each.profile]
    if not profile:
        return in_files
    if replaced := sorted({name.lower() for name in in_files} - {str(profile).lower()}):
        warn(f"the profile {profile} replaces {' and '.join(replaced)} of the configuration")
    return [profile]
