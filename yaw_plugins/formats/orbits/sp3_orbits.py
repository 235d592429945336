"""From the samples of SP3 files to one orbit for each satellite."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from ...base.arrays import Floats
from ...catalogue.names import summed_up
from ...errors import InputError, YawError, warn
from ...geometry import sampling
from ...geometry.arc import Arc
from ...geometry.frames import earth_fixed_from, transform
from ...geometry.gate import arcs_of, check_states
from ...geometry.origin import Origin
from ...geometry.trajectory import Names, Trajectory
from .sp3 import Sp3, samples_of
from .states import tell_if_apart

# The format says dm/s, but producers also write m/s and km/s.
VELOCITY_UNITS = (0.1, 1.0, 1e3)
_UNIT = "kilometres"


def orbit_makers(files: list[Sp3]) -> dict[Names, Callable[[], Trajectory]]:
    files.sort(key=lambda file: file.start)
    named = {sat for file in files for sat in file.origins}
    present = {sat for file in files for sat, rows in file.samples.items() if rows.size}
    if empty := named - present:
        warn(f"{summed_up(empty)}: no position in the orbit, so left out")
    return {(sat,): partial(_merged, sat, files) for sat in present}


def _earth_fixed(origin: Origin) -> Origin:
    records = origin.records
    if records is None or origin.frame == "earth_fixed":
        return origin
    position = transform(earth_fixed_from(origin.frame, records.seconds), records.position)
    return replace(origin, records=replace(records, position=position))


def _merged(sat: str, files: list[Sp3]) -> Trajectory:
    own, origins = [], []
    rows = np.empty((6, 0))
    for file in (file for file in files if sat in file.origins):
        origin = _earth_fixed(file.origins[sat])
        if origin.records is None or not (samples := samples_of(origin)).size:
            continue
        own.append(file)
        origins.append(origin)
        new = np.vstack([samples, np.full(samples.shape[1], file.interval)])
        shared = np.intersect1d(rows[0], new[0], return_indices=True)[1:]
        tell_if_apart(sat, file.path, rows[1:4, shared[0]], new[1:4, shared[1]])
        # Half an interval of room keeps two grids from meeting at nearly the same time.
        outside = (
            rows[0] < new[0, 0] - file.interval / 2,
            rows[0] > new[0, -1] + file.interval / 2,
        )
        rows = np.hstack([rows[:, outside[0]], new, rows[:, outside[1]]])
    try:
        if rows.shape[1] < sampling.FEWEST_POSITIONS:
            check_states(sat, rows[1:4], None, _UNIT)
            arcs = _short_arcs(sat, rows[0].copy(), rows[1:4].copy(), own)
        else:
            arcs = arcs_of(sat, rows[0], rows[1:4], spacing=rows[5], unit=_UNIT)[0]
    except YawError as error:
        frame = own[0].frame.replace("_", " ")
        hint = f" (the frame on line 1 is taken as {frame})" if "frame" in str(error) else ""
        raise InputError(own[0].path, f"{error}{hint}") from None
    clock = rows[[0, 4]][:, np.isfinite(rows[4])]
    return Trajectory((sat,), arcs, float(rows[5, -1]), clock, origins=tuple(origins))


def _short_arcs(sat: str, seconds: Floats, position: Floats, files: list[Sp3]) -> list[Arc]:
    """Too few positions to derive velocities from, so the file's own are used, in whichever unit
    fits the positions."""
    given = {
        time: (velocity, file.frame)
        for file in files
        for time, velocity in file.velocities.get(sat, {}).items()
    }
    if not all(time in given for time in seconds.tolist()):
        raise YawError(
            f"{sat} has too few epochs: {seconds.size}, where {sampling.FEWEST_POSITIONS} are "
            "needed without velocity records"
        )
    written = np.array([given[time][0] for time in seconds.tolist()]).T
    frame = given[seconds[0]][1]
    if frame != "earth_fixed":
        position = transform(earth_fixed_from(frame, seconds).transpose(0, 2, 1), position)
    for unit in VELOCITY_UNITS:
        with suppress(YawError):
            return arcs_of(sat, seconds, position.copy(), unit * written, frame)[0]
    raise YawError(f"the velocities of {sat} fit its positions in none of dm/s, m/s and km/s")
