"""From the samples of SP3 files to one orbit for each satellite."""

from collections.abc import Callable
from functools import partial

import numpy as np

from ...base.arrays import Floats
from ...base.fronts import inner
from ...errors import InputError, YawError, warn
from ...geometry import sampling
from ...geometry.arc import Arc
from ...geometry.frames import add_earth_rotation, earth_fixed_from, transform
from ...geometry.orbit import Orbit, arcs_of_positions, check_states, is_orbital
from .sp3 import Sp3

# The format says dm/s, but producers also write m/s and km/s.
_VELOCITY_UNITS = (0.1, 1.0, 1e3)


def orbit_makers(files: list[Sp3]) -> dict[str, Callable[[], Orbit]]:
    files.sort(key=lambda file: file.start)
    named = {sat for file in files for sat in file.samples}
    present = {sat for file in files for sat, rows in file.samples.items() if rows.size}
    if empty := sorted(named - present):
        warn(f"{', '.join(empty)}: no position in the orbit, so left out")
    return {sat: partial(_merged, sat, files) for sat in present}


def _merged(sat: str, files: list[Sp3]) -> Orbit:
    own = [file for file in files if sat in file.samples and file.samples[sat].size]
    rows = np.empty((6, 0))
    for file in own:
        new = np.vstack([file.samples[sat], np.full(file.samples[sat].shape[1], file.interval)])
        if file.frame != "earth_fixed":
            new[1:4] = transform(earth_fixed_from(file.frame, new[0]), new[1:4])
        # Half an interval of room keeps two grids from meeting at nearly the same time.
        outside = (
            rows[0] < new[0, 0] - file.interval / 2,
            rows[0] > new[0, -1] + file.interval / 2,
        )
        rows = np.hstack([rows[:, outside[0]], new, rows[:, outside[1]]])
    try:
        check_states(sat, rows[1:4], None)
        if rows.shape[1] < sampling.FEWEST_POSITIONS:
            arcs = [_short_arc(sat, rows[0].copy(), rows[1:4].copy(), own)]
        else:
            arcs = arcs_of_positions(sat, rows[0].copy(), rows[1:4].copy(), rows[5])
            if all(sampling.strays(arc.seconds, arc.position) for arc in arcs):
                frame = own[0].frame.replace("_", " ")
                raise YawError(f"{sat} is not in free flight in the frame on line 1 ({frame})")
    except YawError as error:
        raise InputError(own[0].path, str(error)) from None
    # The orbit is made once, and years of files should not be held twice.
    for file in own:
        del file.samples[sat]
    orbit = Orbit(sat, arcs, float(rows[5, -1]))
    inner(orbit).clock = rows[[0, 4]][:, np.isfinite(rows[4])]
    return orbit


def _short_arc(sat: str, seconds: Floats, position: Floats, files: list[Sp3]) -> Arc:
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
    for unit in _VELOCITY_UNITS:
        if frame == "earth_fixed":
            velocity = add_earth_rotation(position, unit * written)
        else:
            velocity = transform(earth_fixed_from(frame, seconds), unit * written)
        if (
            is_orbital(position, velocity).all()
            and not sampling.mismatched(seconds, position, velocity).any()
        ):
            return Arc(seconds, position, velocity)
    raise YawError(f"the velocities of {sat} fit its positions in none of dm/s, m/s and km/s")
