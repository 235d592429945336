"""Any orbit as SP3: version c, or d if the input is that or version c has no room."""

import math
import shutil
import tempfile
from collections.abc import Iterable, Mapping, Sequence
from typing import IO, Any

import numpy as np

from ...base.arrays import Floats
from ...catalogue.names import three_letter_ids
from ...errors import YawError, without_faults
from ...geometry.constants import DAY
from ...geometry.orbit import Orbit
from ...geometry.sampling import FEWEST_POSITIONS
from ...geometry.time import epoch_grid, iso, to_duration
from ...geometry.trajectory import Trajectory
from ...host.request import trajectory_of
from ..files.caveats import Caveats
from ..files.output import atomic_output
from ..files.text import FilePath
from ..metadata.metadata_store import catalogue_in_force
from .sp3_description import accuracy_of, calendar_text, comments_of, header_lines, merged_origin
from .sp3_values import Sp3Values, is_within, source_epochs

_EPOCHS_AT_ONCE = 500
# Seconds, for an orbit that has no step of its own.
_USUAL_STEP, _USUAL_LOW_STEP = 300.0, 60.0
# The header has no room for a longer step.
_LONGEST_STEP = 99999.0
# A step that holds every input's epochs is used unless it is this many times finer than theirs.
_MOST_FINER = 5
# Without their velocities, states this many times further apart than usual could not be followed.
_MOST_COARSER = 5


def write_orbits(
    path: FilePath,
    orbits: Orbit | Iterable[Orbit] | Mapping[str, Orbit],
    *,
    step: Any = None,
    start: Any = None,
    end: Any = None,
) -> None:
    """Write orbits as an SP3 file, Earth-fixed and in GPS time.

    An SP3 orbit keeps its records, flags, marks and header. One warning tells of whatever is lost,
    and of positions that are not good to about a millimetre.

    Parameters
    ----------
    path : path
        The file, which is gzipped if its name ends in .gz.
    orbits : Orbit, or several
        Epochs that an orbit's data do not cover are written as missing. The clocks of SP3 orbits
        are kept at their own epochs.
    step : duration, optional
        Between epochs. By default the input's own; if it has none, 300 s, or 60 s for a low orbit.
    start, end : time, optional
        The first and the last epoch. By default they cover the data.
    """
    trajectories: list[Trajectory]
    if isinstance(orbits, Mapping):
        trajectories = without_faults(lambda sat: trajectory_of(orbits[sat]), list(orbits))
    elif isinstance(orbits, Iterable) and not isinstance(orbits, str):
        trajectories = [trajectory_of(each) for each in orbits]
    else:
        trajectories = [trajectory_of(orbits)]
    write_trajectories(path, trajectories, step, start, end)


def write_trajectories(
    path: FilePath,
    trajectories: Sequence[Trajectory],
    step: Any = None,
    start: Any = None,
    end: Any = None,
) -> None:
    if len({each.sat for each in trajectories}) < max(len(trajectories), 1):
        raise YawError("an SP3 file needs one or more orbits, each of another satellite")
    caveats = Caveats(path, "position")
    inputs = [source for each in trajectories for source in each.sources]
    grid, step = _grid(trajectories, step, start, end, caveats)
    trajectories = _flyable(trajectories, grid)
    catalogue = catalogue_in_force()
    prns = {each.sat: catalogue.prn_of(each.names, grid[0], grid[-1]) for each in trajectories}
    ids = three_letter_ids(prns, "SP3")
    legend = [
        f"{name} is {sat}" for sat, name in ids.items() if name not in (sat.upper(), prns[sat])
    ]
    origins = {ids[each.sat]: each.origins_between(grid[0], grid[-1]) for each in trajectories}
    merged = merged_origin(origins, caveats)
    values = {
        name: Sp3Values(each, origins[name], merged.sigma_bases, caveats)
        for name, each in zip(origins, trajectories, strict=True)
    }
    # The header counts the epochs and states their errors, so the records wait until it is known.
    with atomic_output(path, inputs) as stream, tempfile.TemporaryFile() as body:
        written = _write_records(body, values, grid)
        _note_missing_epochs(grid, written, start, end, caveats)
        if short := [name for name, each in values.items() if 0 < each.count < FEWEST_POSITIONS]:
            caveats.note("too few positions to be interpolated; give a shorter step", short)
        errors = {name: each.errors for name, each in values.items()}
        accuracies = {name: accuracy_of(origins[name], errors[name]) for name in origins}
        comments = comments_of(merged, origins, errors, legend)
        header = header_lines(merged, comments, accuracies, written[0], step, written.size)
        stream.write("".join(header).encode())
        body.seek(0)
        shutil.copyfileobj(body, stream)
        stream.write(b"EOF\n")
    caveats.tell()


def _grid(
    trajectories: Sequence[Trajectory], step: Any, start: Any, end: Any, caveats: Caveats
) -> tuple[Floats, float]:
    """The epochs to write, and their step."""
    tables = [source_epochs(each) for each in trajectories]
    firsts, lasts = [], []
    for trajectory, epochs in zip(trajectories, tables, strict=True):
        first, last = trajectory.span(start, end)
        firsts.append(epochs[0] if epochs.size and start is None else first)
        lasts.append(epochs[-1] if epochs.size and end is None else last)
    first, last = min(firsts), max(lasts)
    if end is None and last < first:
        raise YawError("no orbit has data at the times asked for")
    if step is None:
        within = [epochs[is_within(epochs, first, last)] for epochs in tables]
        step = _default_step(trajectories, within, caveats)
    step = to_duration(step, "the step")
    if step > _LONGEST_STEP:
        raise YawError(f"SP3 has no room for a step of over {_LONGEST_STEP:.0f} s")
    return epoch_grid(first, last, step), step


def _default_step(
    trajectories: Sequence[Trajectory], tables: Sequence[Floats], caveats: Caveats
) -> float:
    """The longest step that holds every epoch of the inputs, unless they are too uneven."""
    usual = [_USUAL_LOW_STEP if each.period < DAY / 4 else _USUAL_STEP for each in trajectories]
    spacings = [float(np.median(np.diff(table))) for table in tables if table.size > 1]
    if not spacings:
        return min(usual)
    epochs = np.unique(np.concatenate(tables))
    milliseconds = np.rint((epochs - epochs[0]) * 1e3).astype(np.int64)
    step = float(np.gcd.reduce(milliseconds)) / 1e3
    is_sp3 = all(origin.records for each in trajectories for origin in each.origins)
    if step * _MOST_FINER < min(spacings):
        step = min(round(min(spacings), 3), math.inf if is_sp3 else min(usual))
        caveats.note(f"the input's epochs are uneven, so it is sampled anew every {step:g} s")
    elif not is_sp3 and step > _MOST_COARSER * min(usual):
        if all(arc.seconds.size == 1 for each in trajectories for arc in each.arcs):
            caveats.note("its positions are too far apart to be interpolated")
        else:
            step /= math.ceil(step / min(usual))
            caveats.note(f"without velocities its own step is too long, so it is {step:g} s")
    return step


def _flyable(trajectories: Sequence[Trajectory], grid: Floats) -> list[Trajectory]:
    """The orbits that reach the epochs, so that a decayed object does not cost the others."""
    by_sat = {each.sat: each for each in trajectories}

    def checked(sat: str) -> Trajectory:
        by_sat[sat].check(grid[by_sat[sat].near(grid, 0.0)])
        return by_sat[sat]

    return without_faults(checked, list(by_sat))


def _write_records(body: IO[bytes], values: Mapping[str, Sp3Values], grid: Floats) -> Floats:
    """Write and return the epochs that have a position. Orekit refuses a file with others."""
    written = []
    for epochs in np.array_split(grid, math.ceil(grid.size / _EPOCHS_AT_ONCE)):
        lines, located = zip(
            *(each.records(name, epochs) for name, each in values.items()), strict=True
        )
        for row in np.flatnonzero(np.any(located, axis=0)).tolist():
            records = "".join(of_sat[row] for of_sat in lines)
            body.write(f"*  {calendar_text(epochs[row])}\n{records}".encode())
            written.append(epochs[row])
    if not written:
        raise YawError("no orbit has data at the times asked for")
    return np.array(written)


def _note_missing_epochs(
    grid: Floats, written: Floats, start: Any, end: Any, caveats: Caveats
) -> None:
    early, late = np.sum(grid < written[0]), np.sum(grid > written[-1])
    if (early and start is not None) or (late and end is not None):
        caveats.note(f"the data run only from {iso(written[0])} to {iso(written[-1])}")
    if holes := grid.size - written.size - early - late:
        caveats.note(f"{holes} of its epochs hold no position, and are left out")
