"""From broadcast records to orbits: screen the records, then sample the nearest one."""

import math
import os
from collections import Counter, defaultdict
from collections.abc import Callable
from functools import partial

import numpy as np

from ...base.arrays import Flags, Floats
from ...catalogue.blocks import is_inclined
from ...errors import InputError, YawError, warn
from ...geometry import broadcast
from ...geometry.constants import DAY, EARTH_RADIUS, WEEK
from ...geometry.gate import arcs_of
from ...geometry.origin import ANTENNA, Inaccuracy, Origin
from ...geometry.sampling import runs
from ...geometry.time import from_scale
from ...geometry.trajectory import Names, Trajectory
from ...geometry.vectors import norm
from ..files.text import FilePath
from ..metadata.metadata_store import catalogue_in_force
from .navigation import Ephemeris, values_needed

_NODE_STEP = 300.0
_QUARTER_HOUR = 900.0
# Well past the fit intervals, but still good to a few kilometres, which is 0.01 deg.
_LONGEST_AGE = 4 * 3600.0
_LONGEST_GLONASS_AGE = 2 * 3600.0
# Metres: the worst satellite against GFZ's orbit of 2023-01-01, within and beyond the age up to
# which a record fits. Galileo's records are not meant for the time before their own.
_FIT_ERROR, _OLD_ERROR = 25.0, 3e3
_FIT_AGE, _FIT_AGES = 3600.0, {"G": 7200.0, "J": 7200.0, "E": 1800.0}
_LARGEST_DISAGREEMENT = 30e3
# Where a record has these values. GLONASS gives X, Y and Z in kilometres.
_ECCENTRICITY_ROW = 8
_GLONASS_POSITION_ROWS = (3, 7, 11)
_SCALES = {"R": "UTC", "C": "BDT"}
# Every inclined GNSS orbit lies between NavIC's 29 deg and GLONASS's 65 deg.
_INCLINED = math.radians(22), math.radians(70)
# The square root of the semi-major axis is 6493 in a 24 h orbit, and under 5450 in the others.
_GEOSYNCHRONOUS_ROOT_AXIS = 6000.0
# A daily file's stray records lie no further than this before and after its day.
_STRAY_BEFORE, _STRAY_AFTER = 4 * 3600.0, 3600.0


def orbit_makers(records: list[Ephemeris]) -> dict[Names, Callable[[], Trajectory]]:
    by_sat, by_file = defaultdict(list), defaultdict(list)
    unsound: Counter[str] = Counter()
    for record in records:
        if _is_an_orbit(record):
            by_sat[record.sat].append(record)
            by_file[record.source].append(record)
        else:
            unsound[os.fspath(record.source)] += 1
    if not by_sat:
        raise InputError(records[0].source, "none of its records describes an orbit")
    for source, count in unsound.items():
        warn(f"{source}: {count} of its records describe no orbit, and are left out")
    days = [day for of_file in by_file.values() for day in _main_days(of_file)]
    span = min(days) * DAY, (max(days) + 1) * DAY
    return {(sat,): partial(_orbit, sat, by_sat[sat], span) for sat in by_sat}


def _main_days(records: list[Ephemeris]) -> list[float]:
    """The days that one file is about, which make the default span.

    A daily file also holds stray records of other days. A neighbouring day counts only if most
    satellites reach well into it.
    """
    days, counts = np.unique([r.clock_time // DAY for r in records], return_counts=True)
    main = days[counts >= 0.25 * counts.max()].tolist()
    first, last = main[0] * DAY, (main[-1] + 1) * DAY
    sats = {record.sat for record in records}
    for start, end in ((first - DAY, first - _STRAY_BEFORE), (last + _STRAY_AFTER, last + DAY)):
        if 2 * len({r.sat for r in records if start < r.clock_time < end}) > len(sats):
            main.append(start // DAY)
    return list(main)


def _longest_age(sat: str) -> float:
    return _LONGEST_GLONASS_AGE if sat[0] == "R" else _LONGEST_AGE


def _is_an_orbit(record: Ephemeris) -> bool:
    """Whether the numbers are of a size that a GNSS orbit can have."""
    values = record.values
    if not all(abs(value) < 1e7 for value in values[3 : values_needed(record.sat)]):
        return False
    if record.sat[0] == "R":
        radius = 1e3 * float(np.linalg.norm([values[row] for row in _GLONASS_POSITION_ROWS]))
    elif 0 <= values[_ECCENTRICITY_ROW] < 0.5:
        radius = values[broadcast.ROOT_AXIS_ROW] ** 2
    else:
        return False
    return 2 * EARTH_RADIUS < radius < 8 * EARTH_RADIUS


def _orbit(sat: str, records: list[Ephemeris], span: tuple[float, float]) -> Trajectory:
    source = records[0].source
    times, values = _elements(sat, _with_possible_inclination(sat, records))
    with np.errstate(all="ignore"):
        sound = _agrees_with_neighbours(sat, times, values)
    if not sound.any():
        cause = f"the {sound.size} records of {sat} contradict each other, so none is believed"
        raise InputError(source, cause, records[0].line)
    if not sound.all():
        warn(
            f"{os.fspath(source)}: {np.sum(~sound)} records of {sat} contradict the rest; left out"
        )
    times, values = times[sound], values[:, sound]
    nodes = _nodes_within_reach(times, _longest_age(sat))
    nearest = ((times[:-1] + times[1:]) / 2).searchsorted(nodes)
    with np.errstate(all="ignore"):
        position, velocity = broadcast.states(sat, values[:, nearest], nodes - times[nearest])
    try:
        arcs, interval = arcs_of(sat, nodes, position, np.array(velocity))
    except YawError:
        cause = f"the records of {sat} do not give an Earth orbit"
        raise InputError(source, cause, records[0].line) from None
    within = nodes[(nodes >= span[0]) & (nodes <= span[1])]
    if within.size:
        span = float(within[0]), min(float(within[-1]) + _NODE_STEP, span[1])
    origin = _origin(sat, source, nodes, np.abs(nodes - times[nearest]))
    return Trajectory((sat,), arcs, interval, usual_span=span, origins=(origin,))


def _origin(sat: str, source: FilePath, nodes: Floats, age: Floats) -> Origin:
    is_old = age > _FIT_AGES.get(sat[0], _FIT_AGE)
    old = [
        Inaccuracy(
            "old broadcast records",
            _OLD_ERROR,
            nodes[run.start] - _NODE_STEP + 1,
            nodes[run.stop - 1] + _NODE_STEP - 1,
        )
        for run in runs(is_old[1:] != is_old[:-1])
        if is_old[run.start]
    ]
    return Origin(
        source=os.fspath(source),
        frame_label="WGS84",
        kind="BCT",
        is_tabulated=False,
        declared_point=ANTENNA,
        inaccuracies=(Inaccuracy("broadcast records", _FIT_ERROR), *old),
        left_out=("clocks",),
    )


def _with_possible_inclination(sat: str, records: list[Ephemeris]) -> list[Ephemeris]:
    """The records whose inclination the spacecraft can have. This checks even a lone record.

    A period that is not its block's is let pass. The PRN may have moved, which the host marks.
    """
    catalogue = catalogue_in_force()

    def fits(record: Ephemeris) -> bool:
        if sat[0] == "R":
            return True
        inclined = record.values[broadcast.ROOT_AXIS_ROW] < _GEOSYNCHRONOUS_ROOT_AXIS or (
            record.clock_time <= catalogue.released
            and is_inclined(catalogue.identify(sat, record.clock_time).block)
        )
        lowest = _INCLINED[0] if inclined else -_INCLINED[0]
        return lowest < record.values[broadcast.INCLINATION_ROW] < _INCLINED[1]

    kept = [record for record in records if fits(record)]
    if len(kept) < len(records):
        first = next(record for record in records if not fits(record))
        angle = first.values[broadcast.INCLINATION_ROW]
        cause = (
            f"{len(records) - len(kept)} of the {len(records)} records of {sat} give an "
            f"inclination that it cannot have, here {math.degrees(angle):.0f} deg"
        )
        if _INCLINED[0] < angle * math.pi < _INCLINED[1]:
            cause += " (its angles may be in semicircles, where RINEX has radians)"
        if not kept:
            raise InputError(first.source, cause, first.line)
        warn(f"{InputError(first.source, cause, first.line)}; they are left out")
    return kept


def _elements(sat: str, records: list[Ephemeris]) -> tuple[Floats, Floats]:
    """The distinct reference times in GPS seconds, and a column of values for each."""
    records = sorted(records, key=lambda record: record.is_modern)
    values = np.array([record.values[: values_needed(sat)] for record in records]).T
    times = np.array([record.clock_time for record in records])
    if sat[0] == "R":
        # The reference time is a quarter hour of UTC, even if tagged with stale leap seconds.
        times = np.rint(times / _QUARTER_HOUR) * _QUARTER_HOUR
    else:
        modern = np.array([record.is_modern for record in records])
        values[[broadcast.AXIS_RATE_ROW, broadcast.MOTION_RATE_ROW]] *= modern
        # In a modernised message the orbit and the clock share their reference time.
        values[broadcast.TOE_ROW, modern] = times[modern] % WEEK
        # Producers disagree on the week number, so it is taken from the clock's date.
        times += (values[broadcast.TOE_ROW] - times + WEEK / 2) % WEEK - WEEK / 2
    times, first = np.unique(from_scale(times, _SCALES.get(sat[0], "GPS")), return_index=True)
    return times, values[:, first]


def _nodes_within_reach(times: Floats, reach: float) -> Floats:
    apart = np.flatnonzero(np.diff(times) > 2 * reach)
    starts, ends = np.append(times[0], times[apart + 1]), np.append(times[apart], times[-1])
    steps = [
        np.arange(math.ceil((start - reach) / _NODE_STEP), (end + reach) // _NODE_STEP + 1)
        for start, end in zip(starts, ends, strict=True)
    ]
    return np.asarray(_NODE_STEP * np.concatenate(steps))


def _agrees_with_neighbours(sat: str, times: Floats, values: Floats) -> Flags:
    """Put each record to the vote of those near it, since merged files hold some of another PRN.

    A neighbour that predicts the record's position has two votes, and one that does not has one.
    """
    position, _ = broadcast.states(sat, values, np.zeros(times.size))
    votes = np.zeros(times.size)
    for shift in (1, 2, 3):
        elapsed = times[shift:] - times[:-shift]
        if elapsed.size:
            predicted, _ = broadcast.states(sat, values[:, :-shift], elapsed)
            vote = np.where(norm(predicted - position[:, shift:]) < _LARGEST_DISAGREEMENT, 2, -1)
            vote[elapsed > 2 * _longest_age(sat)] = 0
            votes[shift:] += vote
            votes[:-shift] += vote
    return np.asarray(votes >= 0)
