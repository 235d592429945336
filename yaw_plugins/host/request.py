"""Which satellites are flown, and when. Every command and call that takes orbits goes this way."""

import math
import warnings
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..base.arrays import Flags, Floats
from ..base.fronts import inner
from ..catalogue.names import canonical, is_prn, is_svn
from ..errors import InputError, YawError, YawWarning, warn, without_faults
from ..geometry.orbit import Orbit
from ..geometry.time import epoch_grid, gps_seconds, is_one_time, iso, to_seconds
from ..geometry.trajectory import Trajectory
from .account import tell_of_unused
from .events import Event, events_between, merged
from .routing import Router
from .selectors import Reach, Selector, selector_of
from .solution import Solution, Spans
from .spans import ALWAYS, Span, enclosing, true_runs

STEP = 30.0
# A day at the default step, with its closing epoch.
_BLOCK_EPOCHS = 2881
# A span leaves out its end, and a request includes it. This step turns one into the other.
_INSTANT_S = 1e-3
_MOST_NAMES_LISTED = 40


class Flight(NamedTuple):
    """An orbit, and the spans in which it is wanted: an SVN holds its PRN only for a while."""

    trajectory: Trajectory
    spans: Spans

    def wants(self, seconds: Floats) -> Flags:
        return np.any([(seconds >= start) & (seconds < end) for start, end in self.spans], axis=0)

    def covers(self, seconds: Floats) -> Flags:
        """Which of the sorted times are wanted, and lie within the data."""
        return self.wants(seconds) & self.trajectory.near(seconds, 0.0)


def trajectory_of(orbit: Orbit) -> Trajectory:
    """What a public function unwraps its argument to, with the name as the package spells it."""
    if not isinstance(orbit, Orbit):
        raise YawError(
            f"an Orbit is needed here, not {orbit!r:.40}; read_orbits(path) gives one or more "
            'Orbits, and read_orbits(path)["G25"] one satellite\'s Orbit'
        )
    trajectory, name = inner(orbit), canonical(orbit.sat)
    return trajectory if name == trajectory.sat else replace(trajectory, names=(name,))


class Request:
    """The satellites and the epochs of one call or command.

    The epochs are the given `times`, or else one grid from `start` to `end`. `sats` holds PRNs,
    SVNs, missions, systems (G), blocks or plugins, and means all if it is empty. One orbit by
    itself is flown at every epoch. Of several, each is flown within a day of its data.
    """

    def __init__(
        self,
        router: Router,
        orbits: Mapping[str, Orbit] | Iterable[Orbit] | Orbit,
        sats: Sequence[str] = (),
        start: Any = None,
        end: Any = None,
        step: Any = None,
        times: Any = None,
    ) -> None:
        router.notice_changed_files()
        self.router = router
        self._step = STEP if step is None else step
        self._times = None if times is None else to_seconds(times)
        self._scalar = times is not None and is_one_time(times)
        self._is_single = isinstance(orbits, Orbit)
        grid_options = {"start": start, "end": end, "step": step}
        given = [name for name, value in grid_options.items() if value is not None]
        if times is not None and given:
            warn(f"the times are given, so {' and '.join(given)} had no effect")
            start = end = None
        self._start = None if start is None else gps_seconds(start)
        self._end = None if end is None else gps_seconds(end)
        self._orbits = orbits if isinstance(orbits, Mapping) else _by_name(orbits)
        self._is_chosen = bool(sats)
        self.flights = self._labelled(self._chosen(sats))

    def _usable(self, keys: Iterable[str]) -> dict[str, Trajectory]:
        """The orbits under these keys. A broken one is left out, with a warning."""
        return dict(without_faults(lambda key: (key, trajectory_of(self._orbits[key])), list(keys)))

    def _span_of(self, trajectory: Trajectory) -> Span:
        """The times that are asked of one orbit."""
        if self._times is not None and self._times.size:
            return self._asked
        if self._start is None:
            first, last = trajectory.data_span()
        else:
            first, last = trajectory.default_span(self._start)
        return first, last if self._end is None else self._end

    def _chosen(self, sats: Sequence[str]) -> dict[str, Flight]:
        """The flights that any of the names selects, in the order of the orbits."""
        keys = list(self._orbits)
        if not keys:
            raise YawError("one or more Orbits are needed, such as the result of read_orbits(path)")
        if not sats:
            return {key: Flight(each, [ALWAYS]) for key, each in self._usable(keys).items()}
        chosen: dict[str, Flight] = {}
        for name in map(canonical, sats):
            selected = self._selected_by(name, keys)
            if not selected:
                listed = (
                    " ".join(keys) if len(keys) <= _MOST_NAMES_LISTED else f"{len(keys)} others"
                )
                raise YawError(f"{name} is not in the orbit, which holds {listed}")
            for key, flight in selected.items():
                chosen.setdefault(key, Flight(flight.trajectory, [])).spans.extend(flight.spans)
        return {key: chosen[key] for key in keys if key in chosen}

    def _selected_by(self, name: str, keys: list[str]) -> dict[str, Flight]:
        """The orbits that one name selects, each with the spans in which it does."""
        if name in keys:
            return {name: Flight(self._usable([name])[name], [ALWAYS])}
        catalogue = self.router.catalogue
        selector = selector_of(name, catalogue, self.router.registry.plugins)
        # An orbit is made when it is first used, so PRNs that cannot be meant are passed over.
        if selector.reach == Reach.SYSTEM:
            keys = [key for key in keys if not is_prn(key) or key[0] in selector.members]
        elif is_prn(name) or catalogue.lasting_svn((name,)):
            held = {assignment.held for assignment in catalogue.assignments(name)}
            keys = [key for key in keys if not is_prn(key) or key in held]
        flights = {
            key: Flight(trajectory, self._spans_selected(selector, trajectory))
            for key, trajectory in self._usable(keys).items()
        }
        return {key: flight for key, flight in flights.items() if flight.spans}

    def _spans_selected(self, selector: Selector, trajectory: Trajectory) -> Spans:
        first, last = self._span_of(trajectory)
        if selector.reach == Reach.SYSTEM:
            satellite = self.router.catalogue.identify(trajectory.names, first)
            return [ALWAYS] if selector.matches(satellite) else []
        models = self.router.quiet.spans(trajectory.names, first, max(first, last))
        return [
            (start, end)
            for start, end, model in models
            if selector.matches(model.satellite, [model.spacecraft.plugin])
        ]

    def _labelled(self, flights: dict[str, Flight]) -> dict[str, Flight]:
        """A GNSS satellite that its file knows only by a number or an id goes by its PRN."""
        labelled: dict[str, Flight] = {}
        for key, flight in flights.items():
            if not (is_prn(flight.trajectory.sat) or is_svn(flight.trajectory.sat)):
                renamed = self._under_prn(flight)
                if renamed.trajectory.sat not in (*labelled, *flights):
                    key = renamed.trajectory.sat if key == flight.trajectory.sat else key
                    flight = renamed
            labelled[key] = flight
        return labelled

    def _under_prn(self, flight: Flight) -> Flight:
        """The flight with its PRN as its first name, if it holds one throughout."""
        trajectory = flight.trajectory
        prn = self.router.catalogue.prn_of(trajectory.names, *self._span_of(trajectory))
        if not prn:
            return flight
        names = tuple(dict.fromkeys((prn, *trajectory.names)))
        return Flight(replace(trajectory, names=names), flight.spans)

    @cached_property
    def _asked(self) -> Span:
        if self._times is not None and self._times.size:
            return float(self._times.min()), float(self._times.max())
        if self._start is not None and self._end is not None:
            return self._start, self._end
        flights = self.flights.values()
        first, last = enclosing([each.trajectory.default_span(self._start) for each in flights])
        return first, last if self._end is None else self._end

    @cached_property
    def _available(self) -> Span:
        return enclosing([each.trajectory.data_span() for each in self.flights.values()])

    @property
    def first(self) -> float:
        return self._asked[0]

    @property
    def last(self) -> float:
        return self._asked[1]

    @cached_property
    def grid(self) -> Floats:
        return epoch_grid(self.first, self.last, self._step) if self._times is None else self._times

    @property
    def sources(self) -> list[Any]:
        paths = (path for each in self.flights.values() for path in each.trajectory.sources)
        return list(dict.fromkeys(paths))

    @property
    def inputs(self) -> list[Any]:
        return [*self.sources, *self.router.inputs]

    def account(
        self, router: Router | None = None, on_grid: bool = True, is_one_of_many: bool = False
    ) -> None:
        """Tell of the overrides that do nothing here. Without a grid, the data's span is asked."""
        router = router or self.router
        if router.notices.quiet or not (router.overrides.given or router.overrides.maneuvers):
            return
        trajectories = [each.trajectory for each in self.flights.values()]
        tell_of_unused(
            router,
            flown=[each.names for each in trajectories],
            asked=self._asked if on_grid else self._available,
            companions=list(dict.fromkeys(c for each in trajectories for c in each.companions)),
            available=self._available,
            is_partial=self._is_single or is_one_of_many,
            skip_dated=is_one_of_many,
        )

    def require_data(self) -> "Request":
        """Refuse a span with no data, and leave out the satellites that cannot be flown.

        A file that is written a block at a time must know that before it begins. The user is
        warned of a decayed object, but not of a stray record far from the span.
        """
        is_open = self._start is None or self._end is None
        grid = np.zeros(0) if is_open and self.last < self.first else self.grid
        present = {sat: each.trajectory.near(grid, 0.0).any() for sat, each in self.flights.items()}
        if not any(present.values()):
            covered = " to ".join(map(iso, self._available))
            raise YawError(f"the orbit has no data at the times asked for; it runs from {covered}")

        def checked(sat: str) -> str:
            trajectory = self.flights[sat].trajectory
            trajectory.check(grid[trajectory.near(grid)])
            return sat

        sats = [
            sat
            for sat, flight in self.flights.items()
            if self._is_chosen or present[sat] or not flight.trajectory.usual_span
        ]
        self.flights = {sat: self.flights[sat] for sat in without_faults(checked, sats)}
        return self

    def by_prn(self) -> dict[str, Flight]:
        """The flights as observations name them, cut to the start and the end that were given."""
        self.account(on_grid=False)
        return self._cut(self.flights.values())

    def others(self) -> dict[str, Flight]:
        """As `by_prn`, for the satellites of the orbit that were not chosen."""
        chosen = {name for each in self.flights.values() for name in each.trajectory.names}
        with suppress(InputError), warnings.catch_warnings(action="ignore", category=YawWarning):
            rest = self._usable(key for key in self._orbits if key not in chosen)
            return self._cut(Flight(each, [ALWAYS]) for each in rest.values())
        return {}

    def _cut(self, flights: Iterable[Flight]) -> dict[str, Flight]:
        first = -math.inf if self._start is None else self._start
        last = math.inf if self._end is None else self._end + _INSTANT_S
        return {
            trajectory.sat: Flight(trajectory, [(max(a, first), min(b, last)) for a, b in spans])
            for trajectory, spans in map(self._under_prn, flights)
        }

    def blocks(self) -> list[Floats]:
        """The grid, a day's worth at a time, to bound the memory."""
        return np.array_split(self.grid, math.ceil(self.grid.size / _BLOCK_EPOCHS))

    def solution(self, sat: str, epochs: Floats | None = None) -> Solution | None:
        """At the grid or a block of it. None if the satellite is flown at none of the epochs."""
        flight = self.flights[sat]
        epochs = self.grid if epochs is None else epochs
        if self._times is not None:
            return Solution(self.router, flight.trajectory, epochs, self._scalar)
        wanted = flight.wants(epochs) & (self._is_single or flight.trajectory.near(epochs))
        if not wanted.any():
            return None
        spans = []
        for run in true_runs(wanted):
            first, last = epochs[run.start], epochs[run.stop - 1]
            # The grid may stop short of the end that was asked for, but the events must not.
            spans.append((first, self.last if last == self.grid[-1] else last))
        flown = epochs if wanted.all() else epochs[wanted]
        return Solution(self.router, flight.trajectory, flown, spans=spans)

    def solutions(self) -> dict[str, Solution]:
        solved = without_faults(lambda sat: (sat, self.solution(sat)), list(self.flights))
        found = {sat: solution for sat, solution in solved if solution is not None}
        if not found:
            raise YawError(f"no orbit has data from {iso(self.first)} to {iso(self.last)}")
        self.account()
        return found

    def events(self) -> list[Event]:
        """The manoeuvres of every flight, wherever it is wanted and its orbit is near."""
        hours = np.append(np.arange(self.first, self.last, 3600.0), self.last)
        events = []
        for trajectory, spans in self.flights.values():
            for run in true_runs(trajectory.near(hours)):
                for start, end in spans:
                    first = max(start, hours[run.start])
                    last = min(end - _INSTANT_S, hours[run.stop - 1])
                    if first <= last:
                        events += events_between(self.router, trajectory, first, last)
        return merged(events)


def _by_name(orbits: Any) -> dict[str, Orbit]:
    is_several = isinstance(orbits, Iterable) and not isinstance(orbits, str)
    named: dict[str, Orbit] = {}
    for orbit in orbits if is_several else [orbits]:
        sat = trajectory_of(orbit).sat
        if sat in named:
            raise YawError(f"two of the orbits are of {sat}; give them names in a mapping")
        named[sat] = orbit
    return named
