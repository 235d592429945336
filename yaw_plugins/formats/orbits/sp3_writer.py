"""Any orbit as SP3: version c, or d for over 85 satellites."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from ...base.arrays import Floats
from ...catalogue.names import three_letter_ids
from ...errors import YawError
from ...geometry.constants import DAY
from ...geometry.orbit import Orbit
from ...geometry.precise import POINTS, precise_states
from ...geometry.time import epoch_grid, to_datetime
from ...geometry.trajectory import Trajectory
from ...host.request import trajectory_of
from ...version import __version__
from ..files.output import atomic_output, header_text
from ..files.text import FilePath
from ..metadata.metadata_store import catalogue_in_force

_IN_A_LINE, _LINES_OF_VERSION_C = 17, 5
_NO_CLOCK = 999999.999999
_GPS_EPOCH_MJD = 44244
_EPOCHS_AT_ONCE = 500


def write_orbits(
    path: FilePath,
    orbits: Orbit | Iterable[Orbit] | Mapping[str, Orbit],
    *,
    step: Any = None,
    start: Any = None,
    end: Any = None,
) -> None:
    """Write orbits as an SP3 file, Earth-fixed and in GPS time.

    Parameters
    ----------
    path : path
        The file, which is gzipped if its name ends in .gz.
    orbits : Orbit, or several
        Epochs that an orbit's data do not cover are written as missing. The clocks of SP3 orbits
        are kept at their own epochs.
    step : duration, optional
        Between epochs. By default 300 s, or 60 s if one of the orbits is low.
    start, end : time, optional
        The first and the last epoch. By default they cover the data.
    """
    several = orbits.values() if isinstance(orbits, Mapping) else orbits
    given = several if isinstance(several, Iterable) and not isinstance(several, str) else [several]
    write_trajectories(path, [trajectory_of(each) for each in given], step, start, end)  # type: ignore[arg-type]


def write_trajectories(
    path: FilePath,
    trajectories: Sequence[Trajectory],
    step: Any = None,
    start: Any = None,
    end: Any = None,
    comment: str = "",
) -> None:
    if len({each.sat for each in trajectories}) < max(len(trajectories), 1):
        raise YawError("an SP3 file needs one or more orbits, each of another satellite")
    if step is None:
        step = 60.0 if min(each.arcs[0].period for each in trajectories) < DAY / 4 else 300.0
    spans = [each.span(start, end) for each in trajectories]
    first, last = min(span[0] for span in spans), max(span[1] for span in spans)
    if end is None:
        last = min(last, max(each.arcs[-1].end for each in trajectories) + 1e-3)
    grid, catalogue = epoch_grid(first, last, step), catalogue_in_force()
    if not any(_covered(each, grid).any() for each in trajectories):
        raise YawError("no orbit has data at the times asked for")
    prns = {each.sat: catalogue.prn_of(each.names, first, last) for each in trajectories}
    ids = three_letter_ids(prns, "SP3")
    renamed = [
        f"{name} is {sat}" for sat, name in ids.items() if name not in (sat.upper(), prns[sat])
    ]
    comments = [f"Written by yaw-plugins {__version__}", *filter(None, [comment]), *renamed]
    with atomic_output(path, [s for each in trajectories for s in each.sources]) as stream:
        stream.write("".join(_header(grid, list(ids.values()), comments)).encode())
        for epochs in np.array_split(grid, math.ceil(grid.size / _EPOCHS_AT_ONCE)):
            rows = [_records(each, ids[each.sat], epochs) for each in trajectories]
            for seconds, *records in zip(epochs.tolist(), *rows, strict=True):
                stream.write(f"*  {_calendar(seconds)}\n{''.join(records)}".encode())
        stream.write(b"EOF\n")


def _covered(trajectory: Trajectory, seconds: Floats) -> Any:
    return trajectory.near(seconds, 0.0) & (seconds <= trajectory.arcs[-1].end + 1e-3)


def _records(trajectory: Trajectory, name: str, seconds: Floats) -> list[str]:
    values = np.zeros((4, seconds.size))
    trajectory.check(seconds[_covered(trajectory, seconds)])
    for arc in trajectory.arcs:
        if (own := (seconds >= arc.start - 1e-3) & (seconds <= arc.end + 1e-3)).any():
            # Tabulated positions are smooth, while broadcast ones step from record to record.
            is_smooth = trajectory.usual_span is None and arc.seconds.size >= POINTS
            is_even = is_smooth and np.ptp(np.diff(arc.seconds)) < 1e-3
            states = precise_states(arc, seconds[own]) if is_even else arc.states(seconds[own])
            values[:3, own] = states[0] / 1e3
    values[3] = _NO_CLOCK
    _, here, there = np.intersect1d(seconds, trajectory.clock[0], return_indices=True)
    values[3, here] = 1e6 * trajectory.clock[1, there]
    return [f"P{name}{x:14.6f}{y:14.6f}{z:14.6f}{c:14.6f}\n" for x, y, z, c in values.T.tolist()]


def _calendar(seconds: float) -> str:
    t = to_datetime(seconds)
    return (
        f"{t.year} {t.month:2} {t.day:2} {t.hour:2} {t.minute:2} {t.second:2}.{t.microsecond:06}00"
    )


def _header(grid: Floats, ids: list[str], comments: list[str]) -> Iterator[str]:
    lines = max(math.ceil(len(ids) / _IN_A_LINE), _LINES_OF_VERSION_C)
    version = "c" if lines == _LINES_OF_VERSION_C and len(comments) <= 4 else "d"
    (week, of_week), (day, of_day) = divmod(grid[0], 7 * DAY), divmod(grid[0], DAY)
    step, systems = grid[1] - grid[0] if grid.size > 1 else 0.0, {name[0] for name in ids}
    yield f"#{version}P{_calendar(grid[0])} {grid.size:7} ORBIT ITRF  FIT  YAW\n"
    mjd = f"{_GPS_EPOCH_MJD + day:5.0f} {of_day / DAY:15.13f}"
    yield f"## {week:4.0f} {of_week:15.8f} {step:14.8f} {mjd}\n"
    slots = [*ids, *["  0"] * (lines * _IN_A_LINE - len(ids))]
    for line in range(lines):
        listed = "".join(slots[line * _IN_A_LINE :][:_IN_A_LINE])
        yield f"+  {'' if line else len(ids):3}   {listed}\n"
    yield f"++       {'  0' * _IN_A_LINE}\n" * lines
    rest = "ccc cccc cccc cccc cccc ccccc ccccc ccccc ccccc\n"
    yield f"%c {systems.pop() if len(systems) == 1 else 'M'}  cc GPS {rest}%c cc cc ccc {rest}"
    yield "%f  0.0000000  0.000000000  0.00000000000  0.000000000000000\n" * 2
    yield "%i    0    0    0    0      0      0      0      0         0\n" * 2
    for comment in [*comments, *[""] * (4 - len(comments))]:
        yield f"/* {header_text(comment, 57)}\n"
