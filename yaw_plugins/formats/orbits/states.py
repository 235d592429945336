"""Tables of states, from an OEM or a mission's own file, merged into orbits."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from ...base.arrays import Floats
from ...base.fronts import inner
from ...errors import InputError, YawError
from ...geometry import sampling
from ...geometry.arc import Arc
from ...geometry.orbit import Orbit
from ...geometry.time import iso, to_times
from ...host.measured import AttitudeSeries
from ..attitude.series import joined
from ..files.text import FilePath


@dataclass(frozen=True)
class States:
    """One stretch of one satellite's orbit, and the attitude that was recorded with it."""

    path: FilePath
    orbit: Orbit
    recorded: AttitudeSeries | None


def states_of_rows(
    path: FilePath, sat: str, rows: Floats, frame: str, recorded: AttitudeSeries | None = None
) -> States:
    """From rows of GPS seconds, position and perhaps velocity, in metres and seconds."""
    if (np.abs(rows[:, 1:]) > 1e12).any():
        raise InputError(path, f"{sat}: a position or a velocity is far too large")
    velocities = rows[:, 4:] if rows.shape[1] > 4 else None
    try:
        orbit = Orbit.from_arrays(sat, to_times(rows[:, 0]), rows[:, 1:4], velocities, frame=frame)
    except YawError as error:
        raise InputError(path, str(error)) from None
    for arc in inner(orbit).arcs if velocities is not None else ():
        if (wrong := sampling.mismatched(arc.seconds, arc.position, arc.velocity)).any():
            when = iso(arc.seconds[wrong.argmax()])
            raise InputError(path, f"{sat}: the velocities do not fit the positions after {when}")
    return States(path, orbit, recorded)


def orbit_makers(stretches: list[States]) -> dict[str, Callable[[], Orbit]]:
    by_sat = defaultdict(list)
    for each in sorted(stretches, key=lambda each: inner(each.orbit).arcs[0].start):
        by_sat[each.orbit.sat].append(each)
    return {sat: partial(_merged, sat, own) for sat, own in by_sat.items()}


def _merged(sat: str, stretches: list[States]) -> Orbit:
    """Stretches stay apart, since a thrust may lie between them. Where they overlap, the one that
    starts later is used."""
    arcs: list[Arc] = []
    for new in (arc for each in stretches for arc in inner(each.orbit).arcs):
        before = [_part(arc, -np.inf, new.start) for arc in arcs]
        after = [_part(arc, new.end, np.inf) for arc in arcs]
        arcs = [arc for arc in (*before, new, *after) if arc is not None]
    orbit = Orbit(sat, arcs, inner(stretches[-1].orbit).interval)
    recorded = [each.recorded for each in stretches if each.recorded]
    inner(orbit).recorded = joined(recorded) if recorded else None
    return orbit


def _part(arc: Arc, start: float, end: float) -> Arc | None:
    if start <= arc.start and arc.end <= end:
        return arc
    start, end = max(start, arc.start), min(end, arc.end)
    if end <= start:
        return None
    seconds = np.unique(arc.seconds.clip(start, end))
    return Arc(seconds, *arc.states(seconds))
