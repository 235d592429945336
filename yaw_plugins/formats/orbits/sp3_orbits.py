"""From the samples of SP3 files to one orbit for each satellite."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats
from ...catalogue.names import summed_up
from ...errors import InputError, Remark, YawError, warn
from ...geometry import sampling
from ...geometry.arc import Arc
from ...geometry.frames import earth_fixed_from, transform
from ...geometry.gate import FrameSuspectError, arcs_of, check_states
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
        warn(Remark("no position in the orbit, so left out", about=summed_up(empty)))
    return {(sat,): partial(_merged, sat, files) for sat in present}


def _earth_fixed(origin: Origin) -> Origin:
    records = origin.records
    if records is None or origin.frame == "earth_fixed":
        return origin
    position = transform(earth_fixed_from(origin.frame, records.seconds), records.position)
    return replace(origin, records=replace(records, position=position))


class _Positions(NamedTuple):
    """One satellite's Earth-fixed positions (3, N), each with its clock and its file's interval."""

    seconds: Floats
    position: Floats
    clock: Floats
    interval: Floats


def _overlaid(sat: str, earlier: _Positions, later: _Positions, file: Sp3) -> _Positions:
    """Within its span the later `file` replaces the earlier ones."""
    _, in_earlier, in_later = np.intersect1d(earlier.seconds, later.seconds, return_indices=True)
    tell_if_apart(sat, file.path, earlier.position[:, in_earlier], later.position[:, in_later])
    # Half an interval of room keeps two grids from meeting at nearly the same time.
    before = earlier.seconds < later.seconds[0] - file.interval / 2
    after = earlier.seconds > later.seconds[-1] + file.interval / 2
    fields = zip(earlier, later, strict=True)
    return _Positions(*(np.hstack([old[..., before], new, old[..., after]]) for old, new in fields))


def _merged(sat: str, files: list[Sp3]) -> Trajectory:
    files = [file for file in files if sat in file.origins and samples_of(file.origins[sat]).size]
    origins = tuple(_earth_fixed(file.origins[sat]) for file in files)
    samples = _Positions(np.empty(0), np.empty((3, 0)), np.empty(0), np.empty(0))
    for file, origin in zip(files, origins, strict=True):
        seconds, x, y, z, clock = samples_of(origin)
        later = _Positions(
            seconds, np.array([x, y, z]), clock, np.full(seconds.size, file.interval)
        )
        samples = _overlaid(sat, samples, later, file)
    try:
        if samples.seconds.size < sampling.FEWEST_POSITIONS:
            check_states(sat, samples.position, None, _UNIT)
            arcs = _short_arcs(sat, samples.seconds.copy(), samples.position, files)
        else:
            arcs, _ = arcs_of(
                sat, samples.seconds, samples.position, spacing=samples.interval, unit=_UNIT
            )
    except FrameSuspectError as error:
        frame = files[0].frame.replace("_", " ")
        cause = f"{error} (the frame on line 1 is taken as {frame})"
        raise InputError(files[0].path, cause) from None
    except YawError as error:
        raise InputError(files[0].path, str(error)) from None
    clocks = np.array([samples.seconds, samples.clock])[:, np.isfinite(samples.clock)]
    return Trajectory((sat,), arcs, float(samples.interval[-1]), clocks, origins=origins)


def _short_arcs(sat: str, seconds: Floats, position: Floats, files: list[Sp3]) -> list[Arc]:
    """The arcs of an orbit that has too few positions to derive velocities from.

    The files' velocities are used, in whichever unit fits the positions.
    """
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
