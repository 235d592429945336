"""Tables of states, from an OEM or a mission's own file, merged into orbits."""

import math
import os
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from ...base.arrays import Floats
from ...errors import InputError, YawError, warn
from ...geometry.arc import Arc
from ...geometry.gate import arcs_of
from ...geometry.origin import VELOCITIES, Origin
from ...geometry.trajectory import Names, Trajectory
from ...geometry.vectors import norm
from ...host.measured import AttitudeSeries
from ..files.text import FilePath

# Metres between two files' positions. Only a prediction over weeks may be this far from the truth.
_SUSPECT = 1e4
# No prediction is this far from it.
_ANOTHER_ORBIT = 1e6


@dataclass(frozen=True)
class States:
    """One stretch of one satellite's orbit, and the attitude that was recorded with it."""

    path: FilePath
    names: Names
    arcs: list[Arc]
    interval: float
    recorded: AttitudeSeries | None
    origin: Origin

    @property
    def epoch(self) -> float:
        return self.arcs[0].start


def states_of_rows(
    path: FilePath,
    names: Names,
    rows: Floats,
    frame: str,
    *,
    recorded: AttitudeSeries | None = None,
    useable: tuple[float, float] = (-math.inf, math.inf),
    unit: str = "metres",
    frame_label: str = "",
) -> States:
    """Check rows of GPS seconds, position and perhaps velocity, in metres and seconds.

    `unit` is that of the file, for messages.
    """
    if (np.abs(rows[:, 1:]) > 1e12).any():
        raise InputError(path, f"{names[0]}: a position or a velocity is far too large")
    seconds, position = np.round(rows[:, 0], 6), rows[:, 1:4].T.copy()
    velocity = rows[:, 4:].T.copy() if rows.shape[1] > 4 else None
    try:
        arcs, interval = arcs_of(names[0], seconds, position, velocity, frame, unit=unit)
    except YawError as error:
        raise InputError(path, str(error)) from None
    parts = [arc.part(*useable) for arc in arcs]
    arcs = [part for part in parts if part is not None]
    if not arcs:
        raise InputError(path, f"{names[0]} has no sound state within its useable span")
    origin = Origin(
        source=os.fspath(path),
        frame=frame,
        frame_label=frame_label,
        left_out=() if velocity is None else (VELOCITIES,),
        span=(arcs[0].start, arcs[-1].end),
    )
    return States(path, names, arcs, min(interval, useable[1] - arcs[-1].end), recorded, origin)


def tell_if_apart(sat: str, path: FilePath, earlier: Floats, later: Floats) -> None:
    """Warn if the positions (3, N) that two files give one name at the same times disagree."""
    apart = float(np.median(norm(earlier - later))) if earlier.size else 0.0
    if apart > _SUSPECT:
        warn(
            f"{os.fspath(path)}: its {sat} is {apart / 1e3:.0f} km from that of an earlier file; "
            "are they one spacecraft? Where they overlap, this one is used"
        )


def orbit_makers(stretches: dict[Names, list[States]]) -> dict[Names, Callable[[], Trajectory]]:
    return {names: partial(_merged, names, stretches[names]) for names in stretches}


def _merged(names: Names, stretches: list[States]) -> Trajectory:
    """One orbit of several stretches, which stay apart since a thrust may lie between them.

    Where they overlap, the one that starts later is used.
    """
    arcs: list[Arc] = []
    for path, new in ((each.path, arc) for each in stretches for arc in each.arcs):
        for old in (arc for arc in arcs if arc.start <= new.end and new.start <= arc.end):
            times = np.linspace(max(old.start, new.start), min(old.end, new.end), 9)
            earlier, later = old.states(times)[0], new.states(times)[0]
            if np.median(norm(earlier - later)) > _ANOTHER_ORBIT:
                cause = f"two spacecraft go by the name {names[0]}; give each its own OBJECT_NAME"
                raise InputError(path, cause)
            tell_if_apart(names[0], path, earlier, later)
        before = [arc.part(-np.inf, new.start) for arc in arcs]
        after = [arc.part(new.end, np.inf) for arc in arcs]
        arcs = [arc for arc in (*before, new, *after) if arc is not None]
    recorded = [each.recorded for each in stretches if each.recorded]
    interval = max(stretches, key=lambda each: each.arcs[-1].end).interval
    origins = tuple(each.origin for each in stretches)
    return Trajectory(names, arcs, interval, recorded=recorded, origins=origins)
