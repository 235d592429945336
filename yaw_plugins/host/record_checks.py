"""Whether attitude records can be this spacecraft's, in the frame and the axes that they claim.

A wrong frame meets the right one once a day, so the whole file has a say.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import product
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..base.arrays import Flags, Floats
from ..geometry.angles import Geometry, geometry_on
from ..geometry.arc import Arc
from ..geometry.rotations import angle_between, to_matrices
from ..geometry.track import Track
from ..geometry.vectors import wrap
from .measured import AttitudeSeries
from .spans import true_runs

if TYPE_CHECKING:
    from .model import Model

# The whole file is judged by a sample of its records, which are called probes.
_FEWEST_PROBES, _PROBES_A_REVOLUTION = 50, 12
# With its antenna further than this from the nadir, a GNSS satellite would miss half the Earth.
_OFF_NADIR = math.radians(14.0)
# With no law to compare with: twice the roll that a coarsely pointed mission is allowed.
_WANDERING = math.radians(10.0)
# Over less of the ground than this, the Earth stays nearly still in any axes.
_LEAST_GROUND_SWEEP = math.radians(60.0)
# Another reading of a file is tried above this mean error, and must be so many times better.
_TOO_SMALL_TO_MATTER, _FAR_BETTER = math.radians(0.5), 5.0
# Records further than this from the law are half a turn from it.
_HALF_A_TURN = math.radians(160.0)
# If this share of a file's probes is half a turn from the law, the whole file is.
_THROUGHOUT = 0.9
# No GNSS law turns faster than GLONASS's, at 0.25 deg/s.
_FASTEST_TURN = math.radians(0.25)
# A stray record is this much further from its neighbours than that rate allows.
_LEAST_STRAY = math.radians(5.0)
_CHECK_THE_FILE = "check the file's frame, time scale, spacecraft and order of components"
_IF_MEANT = "set earth_pointing=false if the file is right"


class RecordFault(NamedTuple):
    """A reason to doubt some records, and what to do. `records` flags those that it concerns."""

    records: Flags
    doubt: str
    advice: str


def faults_of(
    series: AttitudeSeries,
    others: Sequence[AttitudeSeries],
    at: Geometry,
    arc: Arc,
    law: "Model | None",
    is_gnss: bool,
) -> Iterator[RecordFault]:
    """The faults of the records at the times of `at`.

    `others` are the file's other segments. `law` is None if no law gives the spacecraft's axes.
    """
    probes = _probes(series, arc) or at
    axes = series.axes(probes)
    every = np.ones(len(at), bool)
    if law is None and not is_gnss:
        doubt = _why_no_axis_faces_the_earth(axes, probes)
        doubt = doubt or _better_reading(series, probes, partial(_wandering, geometry=probes))
        if doubt:
            yield RecordFault(every, doubt, f"{_CHECK_THE_FILE}, or {_IF_MEANT}")
        return
    doubt = "the recorded attitude does not face the Earth as the spacecraft does"
    off_nadir = partial(_off_nadir, law, geometry=probes)
    # A mission may turn away from the Earth for a while, which no working GNSS satellite does.
    if np.mean(off_nadir(axes) > _OFF_NADIR) > (0.25 if is_gnss else 0.5):
        yield RecordFault(every, doubt, _CHECK_THE_FILE)
    elif misread := _better_reading(series, probes, off_nadir):
        yield RecordFault(every, misread, _CHECK_THE_FILE)
    elif is_gnss:
        yield RecordFault(_off_nadir(law, series.axes(at), at) > _OFF_NADIR, doubt, _CHECK_THE_FILE)
        doubt = "a record is further from those on both sides than the satellite can turn"
        yield RecordFault(_strays(series, at.seconds), doubt, "check that record")
        if law is not None:
            doubt = "the records stay half a turn from the law, as in the maker's axes"
            turned = _turned_round(law, [series, *others], at.seconds, arc)
            yield RecordFault(turned, doubt, "turn them by 180 deg about Z, into the IGS axes")


def _strays(series: AttitudeSeries, seconds: Floats) -> Flags:
    """Which records jump away and back. Nominal yaw may flip between two, but only one way."""
    at = series.seconds.searchsorted(seconds)
    rows = np.clip([at - 1, at, at + 1], 0, series.seconds.size - 1)
    before, here, after = map(to_matrices, series.quaternions[rows])
    jumps = np.array([angle_between(before, here), angle_between(here, after)])
    too_fast = jumps > _FASTEST_TURN * np.diff(series.seconds[rows], axis=0) + _LEAST_STRAY
    return np.asarray(too_fast.all(axis=0) & (angle_between(before, after) < jumps.min(axis=0)))


def _probes(series: AttitudeSeries, arc: Arc) -> Geometry | None:
    """The geometry at records all over the arc, and up to half a revolution beyond its data."""
    reach = arc.period / 2
    low, high = series.seconds.searchsorted((arc.start - reach, arc.end + reach))
    seconds = series.seconds[low:high]
    if not seconds.size:
        return None
    count = max(_FEWEST_PROBES, round(_PROBES_A_REVOLUTION * np.ptp(seconds) / arc.period))
    return geometry_on(arc, seconds[:: seconds.size // count + 1])


def _up_in_the_body(axes: Floats, geometry: Geometry) -> Floats:
    return np.asarray(np.einsum("nij,nj->ni", axes, geometry.radial))


def _off_nadir(law: "Model | None", axes: Floats, geometry: Geometry) -> Floats:
    """The angle between where the records have the Earth, and where the law has it."""
    expected = geometry.axes(0.0) if law is None else law.flown(geometry, [])
    cosines = np.sum(_up_in_the_body(expected, geometry) * _up_in_the_body(axes, geometry), axis=1)
    return np.asarray(np.arccos(cosines.clip(-1, 1)))


def _usual_up(axes: Floats, geometry: Geometry) -> Floats:
    usual = np.median(_up_in_the_body(axes, geometry), axis=0)
    return np.asarray(usual / max(float(np.linalg.norm(usual)), 1e-9))


def _wandering(axes: Floats, geometry: Geometry) -> Floats:
    """The angle between where each record has the Earth, and where they usually have it."""
    cosines = _up_in_the_body(axes, geometry) @ _usual_up(axes, geometry)
    return np.asarray(np.arccos(cosines.clip(-1, 1)))


def _why_no_axis_faces_the_earth(axes: Floats, geometry: Geometry) -> str:
    if np.mean(_wandering(axes, geometry) > _WANDERING) > 0.25:
        return "the recorded attitude keeps no axis toward the Earth"
    moves = (geometry.radial @ geometry.radial[0]).min() < math.cos(_LEAST_GROUND_SWEEP)
    if not moves and np.abs(_usual_up(axes, geometry)).max() < math.cos(_WANDERING):
        return "none of X, Y and Z faces the Earth, and the records cover too little of it to tell"
    return ""


def _better_reading(
    series: AttitudeSeries, probes: Geometry, errors_of: Callable[[Floats], Floats]
) -> str:
    """A doubt if the records fit far better in another frame, order of components or sense.

    A short file in a wrong form may stay within any fixed limit.
    """
    if (error := errors_of(series.axes(probes)).mean()) < _TOO_SMALL_TO_MATTER:
        return ""
    given = series.quaternions[series.seconds.searchsorted(probes.seconds)]
    other_frame = "gcrs" if series.frame == "earth_fixed" else "earth_fixed"
    for frame, shift, sense in product((series.frame, other_frame), (0, 1, -1), (1, -1)):
        quaternions = np.roll(given, shift, axis=1) * [1, sense, sense, sense]
        read = replace(series, seconds=probes.seconds, quaternions=quaternions, frame=frame)
        if errors_of(read.axes(probes)).mean() < error / _FAR_BETTER:
            return "the records face the Earth far better in another frame or order of components"
    return ""


def _turned_round(
    law: "Model", parts: Sequence[AttitudeSeries], seconds: Floats, arc: Arc
) -> Flags:
    """At which times the records are half a turn from the law, as the maker's axes are.

    That must hold throughout the file, or for half a revolution. Anything shorter may be a true
    half turn. The times lie in the first of the file's `parts`.
    """
    times, opposite = _opposite_in_quiet_flight(law, parts[0], arc)
    turned = np.zeros(seconds.size, bool)
    if not opposite.any():
        return turned
    others = [_opposite_in_quiet_flight(law, part, arc)[1] for part in parts[1:]]
    if np.concatenate([opposite, *others]).mean() > _THROUGHOUT:
        return ~turned
    edges = np.concatenate([[-np.inf], times, [np.inf]])
    for run in true_runs(opposite):
        if np.ptp(times[run]) > arc.period / 2:
            turned |= (seconds > edges[run.start]) & (seconds < edges[run.stop + 1])
    return turned


def _opposite_in_quiet_flight(
    law: "Model", series: AttitudeSeries, arc: Arc
) -> tuple[Floats, Flags]:
    """The times of the probes in quiet flight, and which of them are half a turn from the law.

    The yaw of a turn may differ from the law's, and that of the orbit-normal mode is disputed, so
    those do not count.
    """
    if (probes := _probes(series, arc)) is None:
        return np.zeros(0), np.zeros(0, bool)
    off = wrap(probes.yaw_of(series.axes(probes)) - law.nominal_yaw(probes))
    opposite = np.abs(off) > _HALF_A_TURN
    quiet = np.ones(len(probes), bool)
    for maneuver in law.maneuvers(Track(arc, probes)) if opposite.any() else ():
        if maneuver.regime != "beta_floor" and (maneuver.yaw or not maneuver.reliable):
            quiet &= (probes.seconds < maneuver.start) | (probes.seconds >= maneuver.end)
    return probes.seconds[quiet], opposite[quiet]
