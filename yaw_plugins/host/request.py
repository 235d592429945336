"""Many satellites on one grid of epochs, served a day's worth at a time to bound the memory."""

import math
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from ..api.host import Host
from ..base.arrays import Flags, Floats
from ..base.fronts import inner
from ..catalogue.names import canonical, is_prn, is_svn
from ..errors import InputError, YawError, YawWarning, without_faults
from ..formats.attitude.writing import attitude_writer, describe_models
from ..formats.files.text import FilePath
from ..formats.orbits.collection import Orbits
from ..geometry.orbit import Orbit
from ..geometry.time import epoch_grid, gps_seconds, iso
from .attitude import Attitude, on_grid
from .events import Event, merged
from .selectors import Reach, selector_of

_BLOCK = 2881


class Choice(NamedTuple):
    """An orbit, and the spans in which it is wanted: an SVN holds its PRN only for a while."""

    orbit: Orbit
    spans: list[tuple[float, float]]

    def wants(self, seconds: Floats) -> Flags:
        return np.any([(seconds >= start) & (seconds < end) for start, end in self.spans], axis=0)


class Request:
    """`sats` holds PRNs, SVNs, missions, systems (G), blocks or plugins; empty, it means all."""

    def __init__(
        self,
        host: Host,
        orbits: Orbits,
        sats: Sequence[str] = (),
        start: Any = None,
        end: Any = None,
        step: float = 30.0,
    ) -> None:
        self.host, self.orbits, self.sources = host, orbits, inner(orbits)
        self.choices = choose(host, orbits, sats)
        first = None if start is None else gps_seconds(start)
        last = None if end is None else gps_seconds(end)
        if first is None or last is None:
            spans = [inner(choice.orbit).default_span(first) for choice in self.choices.values()]
            first = min(span[0] for span in spans) if first is None else first
            last = max(span[1] for span in spans) if last is None else last
        self.first, self.last = first, last
        self._limits = (-math.inf if start is None else first, math.inf if end is None else last)
        explicit = start is not None and end is not None
        self.grid = epoch_grid(first, last, step) if explicit or first <= last else np.zeros(0)
        if not any(
            inner(choice.orbit).near(self.grid, 0.0).any() for choice in self.choices.values()
        ):
            spans = [inner(choice.orbit).data_span() for choice in self.choices.values()]
            covered = f"{iso(min(s[0] for s in spans))} to {iso(max(s[1] for s in spans))}"
            raise YawError(f"the orbit has no data at the times asked for; it runs from {covered}")
        self._leave_out_unusable(named=bool(sats))

    def _leave_out_unusable(self, named: bool) -> None:
        """A decayed object is told of. A stray record of a day far from the request is not."""

        def checked(sat: str) -> str:
            trajectory = inner(self.choices[sat].orbit)
            trajectory.check(self.grid[trajectory.near(self.grid)])
            return sat

        def is_stray(sat: str) -> bool:
            trajectory = inner(self.choices[sat].orbit)
            return bool(trajectory.usual_span) and not trajectory.near(self.grid, 0.0).any()

        sats = [sat for sat in self.choices if named or not is_stray(sat)]
        self.choices = {sat: self.choices[sat] for sat in without_faults(checked, sats)}

    @property
    def inputs(self) -> list[FilePath]:
        return [*self.sources, *inner(self.host).inputs]

    def within_span(self) -> dict[str, Choice]:
        """The choices, cut to the start and end that were given, for data with its own times."""
        first, last = self._limits
        return {
            sat: Choice(orbit, [(max(start, first), min(end, last + 1e-3)) for start, end in spans])
            for sat, (orbit, spans) in self.choices.items()
        }

    def others(self) -> dict[str, Choice]:
        """The satellites of the orbit that were not chosen, over the same span."""
        rest = [sat for sat in self.orbits if sat not in self.choices]
        with suppress(InputError), warnings.catch_warnings(action="ignore", category=YawWarning):
            return {
                orbit.sat: Choice(orbit, [self._limits]) for orbit in _usable(self.orbits, rest)
            }
        return {}

    def attitudes(self, epochs: Floats | None = None) -> Iterator[Attitude]:
        """Each satellite at the epochs, save those over a day from any data of its own."""
        epochs = self.grid if epochs is None else epochs
        for choice in self.choices.values():
            orbit, wanted = choice.orbit, inner(choice.orbit).near(epochs) & choice.wants(epochs)
            if wanted.any():
                own = epochs if wanted.all() else epochs[wanted]
                until = self.last if own[-1] == self.grid[-1] else own[-1]
                yield on_grid(inner(self.host).router, orbit, own, until)

    def blocks(self) -> list[Floats]:
        return np.array_split(self.grid, math.ceil(self.grid.size / _BLOCK))

    def events(self) -> list[Event]:
        # Each block reaches into the next, so that no short turn falls between two.
        blocks = (self.grid[at : at + _BLOCK] for at in range(0, self.grid.size, _BLOCK - 1))
        return merged(
            e for epochs in blocks for each in self.attitudes(epochs) for e in each.events
        )

    def write(
        self,
        path: FilePath | None,
        advance: Callable[[], None] = lambda: None,
        keep: str = "with-data",
    ) -> None:
        router, first, last = inner(self.host).router, self.grid[0], self.grid[-1]
        models = {sat: describe_models(router, sat, first, last) for sat in self.choices}
        with attitude_writer(
            path, models, self.grid, self.sources, router.catalogue.release, keep, self.inputs
        ) as writer:
            for epochs in self.blocks():
                writer.write(epochs, map(self._told_of_gaps, self.attitudes(epochs)))
                advance()

    def _told_of_gaps(self, attitude: Attitude) -> Attitude:
        if any(segment.outside is not None for segment in inner(attitude).segments):
            inner(self.host).router.notices.once(
                "some epochs have no orbit data: CSV marks them unreliable, and by default ORBEX "
                "leaves them out"
            )
        return attitude


def choose(host: Host, orbits: Mapping[str, Orbit], names: Sequence[str]) -> dict[str, Choice]:
    always = [(-math.inf, math.inf)]
    if not names:
        return {orbit.sat: Choice(orbit, always) for orbit in _usable(orbits, list(orbits))}
    spans: dict[str, list[tuple[float, float]]] = {}
    for name in map(canonical, names):
        if name in list(orbits):
            found = [(orbits[name].sat, *always[0])]
        else:
            found = [] if is_prn(name) else list(_holders(host, orbits, name))
        if not found:
            listed = " ".join(orbits) if len(orbits) <= 40 else f"{len(orbits)} others"
            raise YawError(f"{name} is not in the orbit, which holds {listed}")
        for sat, start, end in found:
            spans.setdefault(sat, []).append((start, end))
    return {sat: Choice(orbits[sat], spans[sat]) for sat in orbits if sat in spans}


def _usable(orbits: Mapping[str, Orbit], sats: list[str]) -> list[Orbit]:
    return without_faults(orbits.__getitem__, sats)


def _holders(
    host: Host, orbits: Mapping[str, Orbit], name: str
) -> Iterator[tuple[str, float, float]]:
    """The orbits that stand for an SVN, a block, a system, a plugin or a mission, and when."""
    router, sats = inner(host).router, list(orbits)
    selector = selector_of(name, router.catalogue, router.registry.plugins)
    if selector.reach == Reach.SYSTEM:
        members = [s for s in sats if selector.matches(router.catalogue.identify(s, 0.0), (), ())]
        yield from ((orbit.sat, -math.inf, math.inf) for orbit in _usable(orbits, members))
        return
    if is_svn(svn := router.catalogue.aliases.get(name, name)):
        held = {svn, *(assignment.held for assignment in router.catalogue.assignments(svn))}
        sats = [sat for sat in sats if router.catalogue.aliases.get(sat, sat) in held]
    for orbit in _usable(orbits, sats):
        for start, end, model in router.spans(orbit.sat, *inner(orbit).data_span()):
            craft = model.spacecraft
            if selector.matches(craft, (craft.svn, craft.mission), [craft.plugin]):
                yield orbit.sat, start, end
