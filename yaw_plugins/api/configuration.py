"""From a `Host`'s arguments to its router: the files read, and the catalogue amended."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from ..catalogue.amendments import amended, with_antex_changes
from ..errors import warn
from ..formats.attitude.reading import read_records
from ..formats.files.text import FilePath
from ..formats.metadata.config import amendment_of, check_amendments, read_config, read_profile
from ..formats.metadata.metadata_store import catalogue_in_force
from ..host.assembly import Parts
from ..host.defaults import Defaults, Shapes
from ..host.discovery import Registry
from ..host.notices import Notices
from ..host.overrides import ManeuverOverride, Override, Overrides
from ..host.routing import Router
from ..host.vetting import vet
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
    profiles = [each.profile for each in configs if each.profile]
    if profile and (replaced := {name.lower() for name in profiles} - {str(profile).lower()}):
        warn(
            f"the profile {profile} replaces {' and '.join(sorted(replaced))} of the configuration"
        )
    stored = [*map(read_profile, [profile] if profile else profiles), *configs]
    catalogue = catalogue_in_force(metadata)
    antennas = Antennas(antex, catalogue)
    if antennas.name is not None:
        catalogue = with_antex_changes(catalogue, antennas.assignments(), antennas.name)
    entries = [entry for each in configs for entry in each.satellites]
    entries += [(amendment_of(entry), "satellites") for entry in satellites]
    own = check_amendments(entries, catalogue)
    registry = Registry(Defaults(antennas.offset), Shapes(), plugins)
    catalogue = replace(amended(catalogue, own, "the configuration"), missions=registry.missions())
    every = [*(item for each in stored for item in each.overrides), *overrides]
    parts = Parts(
        registry,
        catalogue,
        Overrides(every, catalogue, registry.plugins),
        Notices(),
        partial(read_records, registry, catalogue),
        [*config, *filter(None, (metadata, antex))],
        antex,
        own,
    )
    return Router(parts, vet(parts))
