"""Eclipse seasons: the spans in which a satellite crosses the Earth's shadow in each revolution."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats
from ..catalogue.names import summed_up
from ..errors import InputError, YawError, warn
from ..geometry.constants import DAY, EARTH_RADIUS
from ..geometry.sampling import runs
from ..geometry.secular import MeanOrbit, drifted, mean_orbit
from ..geometry.sun import sun_in_gcrs
from ..geometry.time import iso
from ..geometry.vectors import dot, norm, unit
from ..host.request import Flight
from ..host.routing import Router
from ..host.segment import Segment
from ..host.solution import Solution

# This allows a leap year, from the day after the orbit's.
_LONGEST_FORECAST_S = 369 * DAY
# The last epoch with data is sought at this step, and the day before it is sampled every 5 minutes.
_SEARCH_STEP_S = 900.0
_SAMPLES_IN_A_DAY = 289
# An arc of so many revolutions counts as a whole one.
_WHOLE_REVOLUTION = 0.9
_FORECAST_STEP_S = 3 * 3600.0
# The forecast runs this far past both ends, so that a season is found whole.
_MARGIN_S = 120 * DAY
_LOWEST_WITHOUT_DRAG_M = 2000e3
# This bounds the memory that a large constellation takes.
_ORBITS_AT_ONCE = 128


class Season(NamedTuple):
    """One eclipse season of one satellite.

    Times are GPS seconds. `lowest_beta` is the smallest size of beta, in radians.
    """

    sat: str
    svn: str
    start: float
    end: float
    lowest_beta: float
    lowest_beta_at: float
    note: str


class Seed(NamedTuple):
    """The mean orbit from which a forecast starts, and the spacecraft that flew it."""

    sat: str
    svn: str
    orbit: MeanOrbit


def seed_of(router: Router, flight: Flight, latest: float) -> Seed:
    """The mean orbit of the last day of data up to `latest`, or of the first day if that is later.

    Of that day, the last arc that covers a revolution is used, or else the longest.
    """
    trajectory = flight.trajectory
    grid = _last_day(flight, latest)
    router.tell_if_past_catalogue(trajectory.sat, grid[-1])
    # A season does not depend on the attitude law, so the law's warnings are kept out.
    segments = Solution(router.quiet, trajectory, grid).segments
    with_data = [segment for segment in segments if _seconds_in_data(segment).size]
    if not with_data:
        cause = f"{trajectory.sat} has no data on {iso(grid[-1])[:10]}"
        raise InputError(trajectory.sources[0] if trajectory.sources else "the orbit", cause)
    # Of equals, `max` takes the first, which is here the latest.
    best = max(reversed(with_data), key=_revolutions_up_to_one)
    seconds = _seconds_in_data(best)
    orbit = mean_orbit(best.arc, seconds[0], seconds[-1])
    return Seed(trajectory.sat, best.model.spacecraft.svn, orbit)


def _last_day(flight: Flight, latest: float) -> Floats:
    """GPS seconds over a day that ends where the satellite has data and is wanted."""
    trajectory = flight.trajectory
    first, last = trajectory.usual_span or trajectory.data_span()
    last_wanted = max(end for _, end in flight.spans) - 1
    last = min(last, last_wanted, max(latest, first + DAY))
    searched = np.arange(last, first, -_SEARCH_STEP_S)[::-1]
    last = searched[trajectory.near(searched, 0.0)].max(initial=first)
    return np.linspace(max(first, last - DAY), last, _SAMPLES_IN_A_DAY)


def _seconds_in_data(segment: Segment) -> Floats:
    return segment.seconds if segment.outside is None else segment.seconds[~segment.outside]


def _revolutions_up_to_one(segment: Segment) -> float:
    return min(float(np.ptp(_seconds_in_data(segment))) / segment.arc.period, _WHOLE_REVOLUTION)


def within_reach(seeds: Sequence[Seed], first: float, last: float) -> list[Seed]:
    """The seeds that lie within a year of the whole span. The others are left out."""
    kept: list[Seed] = []
    stale: list[Seed] = []
    for seed in seeds:
        furthest = max(last - seed.orbit.seconds, seed.orbit.seconds - first)
        if furthest <= _LONGEST_FORECAST_S:
            kept.append(seed)
        else:
            stale.append(seed)
    if stale:
        day = iso(max(seed.orbit.seconds for seed in stale))[:10]
        cause = f"the orbit is of {day}, and a forecast reaches no further than a year from it"
        if not kept:
            raise YawError(cause)
        warn(f"{summed_up(seed.sat for seed in stale)}: {cause}; left out")
    return kept


def seasons(seeds: Sequence[Seed], first: float, last: float) -> list[Season]:
    """Each season that overlaps `first` to `last`, whole, in the order of the seeds."""
    if last <= first:
        raise YawError(f"the forecast must end after its start, {iso(first)[:10]}")
    # Orbits of one day are carried forward together.
    by_day = defaultdict(list)
    for seed in seeds:
        by_day[seed.orbit.seconds // DAY].append(seed)
    found: list[Season] = []
    for of_day in by_day.values():
        for index in range(0, len(of_day), _ORBITS_AT_ONCE):
            found += _forecast(of_day[index : index + _ORBITS_AT_ONCE], first, last)
    lowest = EARTH_RADIUS + _LOWEST_WITHOUT_DRAG_M
    if any(seed.orbit.semi_major_axis < lowest for seed in seeds):
        warn("drag and orbit control are not modelled, so a low orbiter's seasons can be days off")
    order = {seed.sat: place for place, seed in enumerate(seeds)}
    return sorted(found, key=lambda season: (order[season.sat], season.start))


def _forecast(seeds: Sequence[Seed], first: float, last: float) -> Iterator[Season]:
    epoch = seeds[0].orbit.seconds
    first_midnight = (min(first, epoch) - _MARGIN_S) // DAY * DAY
    seconds = np.arange(first_midnight, max(last, epoch) + _MARGIN_S, _FORECAST_STEP_S)
    sun = unit(sun_in_gcrs(seconds))
    momenta, eccentricities = drifted([seed.orbit for seed in seeds], seconds)
    for index, seed in enumerate(seeds):
        # The momentum is scaled to the length sqrt(1 - e^2).
        momentum, eccentricity = momenta[:, index], eccentricities[:, index]
        beta = np.arcsin(dot(sun, momentum) / norm(momentum))
        # At midnight the satellite lies opposite the Sun's projection on the orbit plane.
        semi_latus_rectum = seed.orbit.semi_major_axis * dot(momentum, momentum)
        radius = semi_latus_rectum / (1 - dot(eccentricity, sun) / np.cos(beta))
        # It is then in the shadow if beta is less than the Earth's angular radius.
        depth = np.arcsin(np.minimum(EARTH_RADIUS / radius, 1)) - np.abs(beta)
        for start, end, note in _spans_in_season(seconds, depth, first, last):
            if start <= last and end >= first:
                lowest, when = _lowest_beta(seconds, beta, start, end)
                yield Season(seed.sat, seed.svn, start, end, lowest, when, note)


def _spans_in_season(
    seconds: Floats, depth: Floats, first: float, last: float
) -> Iterator[tuple[float, float, str]]:
    """The start, the end and the note of each span in which the depth is positive.

    One that outlasts the forecast's margin is cut at `first` or `last`.
    """
    for run in runs(np.diff(depth > 0)):
        if depth[run.start] > 0:
            start, end = first, last
            notes = []
            if run.start > 0:
                start = _zero_after(run.start - 1, seconds, depth)
            else:
                notes.append("it began months before this start")
            if run.stop < seconds.size:
                end = _zero_after(run.stop - 1, seconds, depth)
            else:
                notes.append("it goes on for months after this end")
            yield start, end, "; ".join(notes)


def _lowest_beta(seconds: Floats, beta: Floats, start: float, end: float) -> tuple[float, float]:
    """The smallest size of beta in a season, and its time. That is the first zero, if any."""
    rows = (seconds >= start - _FORECAST_STEP_S) & (seconds <= end + _FORECAST_STEP_S)
    seconds, beta = seconds[rows], beta[rows]
    crossings = np.flatnonzero(np.diff(beta < 0))
    if crossings.size:
        return 0.0, _zero_after(crossings[0], seconds, beta)
    lowest = np.abs(beta).argmin()
    return abs(float(beta[lowest])), float(seconds[lowest])


def _zero_after(node: int, seconds: Floats, values: Floats) -> float:
    """When the values cross zero between a node and the next, by linear interpolation."""
    before, after = values[node], values[node + 1]
    return float(seconds[node] + _FORECAST_STEP_S * before / (before - after))
