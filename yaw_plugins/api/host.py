"""The entry points for programs: a configured `Host`, and calls that use the default one."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import Any

from numpy.typing import ArrayLike

from ..base.fronts import Front, inner
from ..catalogue.amendments import amended, with_antex_changes
from ..catalogue.names import canonical
from ..errors import YawError, warn
from ..formats.attitude.reading import read_records
from ..formats.files.text import FilePath, as_paths
from ..formats.metadata.config import (
    Config,
    amendment_of,
    check_amendments,
    read_config,
    read_profile,
)
from ..formats.metadata.metadata_store import catalogue_in_force
from ..formats.orbits.collection import open_orbits
from ..geometry.orbit import Orbit
from ..geometry.time import gps_seconds
from ..host.account import check_overrides
from ..host.attitude import Attitude, Attitudes
from ..host.defaults import Defaults, Shapes
from ..host.discovery import PluginInfo, Registry
from ..host.overrides import ManeuverOverride, Override, Overrides
from ..host.parts import Notices, Parts
from ..host.request import Request, trajectory_of
from ..host.routing import Router
from ..host.spacecraft import Spacecraft
from ..signals.antennas import Antennas


class Host(Front[Router]):
    """The plugins, the satellite catalogue and the user's choices.

    The functions `attitude`, `attitudes` and `read_orbits` use a host with no choices. Make a host
    to change a model or a parameter. The more specific of two choices wins. If they are equally
    specific, the one from further down this list wins.

    Parameters
    ----------
    profile
        A configuration that ships with the project: "code", "kouba2013" or "kouba2017".
    config
        One or more TOML files.
    models
        Plugins by satellite, as in ``{"G25": "gps_iif"}``.
    parameters
        Values by satellite, as in ``{"G25": {"variant": "kouba2013"}}``.
    overrides
        Choices for a span of dates, or for one manoeuvre.
    metadata
        An IGS satellite metadata file, in the place of the built-in catalogue.
    antex
        An ANTEX file, in the place of the built-in antenna offsets.
    plugins
        Modules or objects by name, besides the installed plugins.
    satellites
        Spacecraft to add or reassign, each like a ``[[satellite]]`` of the TOML file.

    Examples
    --------
    >>> Host(models={"G25": "gps_iif"}).which("G25", "2008-05-27").plugin
    'gps_iif'
    """

    def __init__(
        self,
        *,
        profile: str | None = None,
        config: FilePath | Sequence[FilePath] = (),
        models: Mapping[str, str] | None = None,
        parameters: Mapping[str, Mapping[str, Any]] | None = None,
        overrides: Iterable[Override | ManeuverOverride] = (),
        metadata: FilePath | None = None,
        antex: FilePath | None = None,
        plugins: Mapping[str, object] | None = None,
        satellites: Iterable[Mapping[str, Any]] = (),
    ) -> None:
        paths = as_paths(config or ())
        chosen: list[Override | ManeuverOverride] = [
            *(Override(sat, model) for sat, model in (models or {}).items()),
            *(Override(sat, None, values) for sat, values in (parameters or {}).items()),
            *overrides,
        ]
        configs = [read_config(path) for path in paths]
        stored = [*map(read_profile, _profiles_in_force(profile, configs)), *configs]
        catalogue = catalogue_in_force(metadata)
        antennas = Antennas(antex, catalogue)
        if antennas.name is not None:
            catalogue = with_antex_changes(catalogue, antennas.assignments(), antennas.name)
        entries = [entry for each in configs for entry in each.satellites]
        entries += [(amendment_of(entry), "satellites") for entry in satellites]
        amendments = check_amendments(entries, catalogue)
        registry = Registry(Defaults(antennas.offset), Shapes(), plugins or {})
        catalogue = amended(catalogue, amendments, "the configuration")
        catalogue = replace(catalogue, missions=registry.missions())
        every = [*(item for each in stored for item in each.overrides), *chosen]
        parts = Parts(
            registry,
            catalogue,
            Overrides(every, catalogue, registry.plugins),
            Notices(),
            read_records=partial(read_records, registry, catalogue),
            files=[*paths, *filter(None, (metadata, antex))],
            antex=antex,
            satellites=amendments,
        )
        self._inner = Router(parts, unmatched_names=check_overrides(parts))

    def read_orbits(self, *paths: FilePath | Iterable[FilePath]) -> Mapping[str, Orbit]:
        """As the function `read_orbits`, with the readers of this host's plugins."""
        return open_orbits(paths, lambda: self._inner)

    def attitude(
        self,
        orbit: Orbit,
        times: Any = None,
        *,
        step: Any = None,
        start: Any = None,
        end: Any = None,
    ) -> Attitude:
        """As the function `attitude`, under this host's models."""
        # A request would take several orbits too, so anything but one is refused here.
        trajectory_of(orbit)
        request = Request(self._inner, orbit, start=start, end=end, step=step, times=times)
        (solution,) = request.solutions().values()
        return Attitude(solution)

    def attitudes(
        self,
        orbits: Mapping[str, Orbit] | Iterable[Orbit],
        times: Any = None,
        *,
        step: Any = None,
        start: Any = None,
        end: Any = None,
    ) -> Attitudes:
        """As the function `attitudes`, under this host's models."""
        several = [orbits] if isinstance(orbits, Orbit) else orbits
        request = Request(self._inner, several, start=start, end=end, step=step, times=times)
        return Attitudes({sat: Attitude(each) for sat, each in request.solutions().items()})

    def attitude_from_state(
        self, sat: str, time: Any, position: ArrayLike, velocity: ArrayLike
    ) -> Attitude:
        """As the function `attitude_from_state`, under this host's models.

        `position` and `velocity` are Earth-fixed (3,), in metres and metres per second.
        """
        return self.attitude(Orbit.from_state(sat, time, position, velocity), time)

    def which(self, sat: str, time: Any) -> Spacecraft[Any]:
        """The spacecraft that a PRN, SVN or mission stands for, with its plugin and parameters.

        The time is in GPS time unless it has a zone.
        """
        return self._inner.span_at((canonical(sat),), gps_seconds(time)).model.spacecraft

    @property
    def plugins(self) -> list[PluginInfo]:
        """Each plugin, with its name and where it was found."""
        return list(self._inner.registry.plugins.values())


def _profiles_in_force(profile: str | None, configs: Sequence[Config]) -> list[str]:
    """The caller's profile replaces any that the configuration files name."""
    in_files = [each.profile for each in configs if each.profile]
    if not profile:
        return in_files
    if replaced := sorted({name.lower() for name in in_files} - {str(profile).lower()}):
        warn(f"the profile {profile} replaces {' and '.join(replaced)} of the configuration")
    return [profile]


@cache
def default_host() -> Host:
    return Host()


def router_of(host: Host | None) -> Router:
    """What a public function unwraps its argument `host` to."""
    if not isinstance(host, Host | None):
        raise YawError(f"a Host is needed here, not {host!r:.60}")
    return inner(host or default_host())


def read_orbits(*paths: FilePath | Iterable[FilePath]) -> Mapping[str, Orbit]:
    """Read SP3, RINEX navigation, TLE, OMM or OEM files, or those that a plugin reads.

    The files must be of one kind, and may be compressed. They are merged, and where they overlap
    the one that starts later is used. The result holds an `Orbit` for each satellite, under any of
    its names.
    """
    return open_orbits(paths, lambda: router_of(None))


def attitude(
    orbit: Orbit, times: Any = None, *, step: Any = None, start: Any = None, end: Any = None
) -> Attitude:
    """One satellite's attitude under its default model, at given times or on a grid.

    Every time is in GPS time unless it has a zone.

    Parameters
    ----------
    times
        One time, or an array of times in any order. Without them, a grid is used.
    step
        The grid's step, in seconds or as a timedelta. The default is 30 seconds.
    start, end
        The grid's first and last epoch. By default it runs from the orbit's first epoch to its
        closing one, which is 24:00 for a daily SP3 file.

    Examples
    --------
    >>> from yaw_plugins.testing import SimulatedOrbit
    >>> orbit = SimulatedOrbit("G25", "2008-05-27", period=43082, beta_deg=5)
    >>> str(attitude(orbit, "2008-05-27T00:10").regime)
    'shadow'
    """
    return default_host().attitude(orbit, times, step=step, start=start, end=end)


def attitudes(
    orbits: Mapping[str, Orbit] | Iterable[Orbit],
    times: Any = None,
    *,
    step: Any = None,
    start: Any = None,
    end: Any = None,
) -> Attitudes:
    """The attitude of every satellite at the same times, under the default models.

    The times and the grid are as for `attitude`. A satellite whose orbit is broken in its file is
    left out, with a warning.
    """
    return default_host().attitudes(orbits, times, step=step, start=start, end=end)


def attitude_from_state(sat: str, time: Any, position: ArrayLike, velocity: ArrayLike) -> Attitude:
    """The attitude of a PRN, SVN or mission from one state, under its default model.

    `position` and `velocity` are Earth-fixed (3,), in metres and metres per second. The time is in
    GPS time unless it has a zone. The arrays of the result have no axis of epochs.
    """
    return default_host().attitude_from_state(sat, time, position, velocity)
