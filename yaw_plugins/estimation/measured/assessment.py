"""Measured attitude against the model, after Tseng, Hwang and Yang (2012)."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...base.arrays import Flags, Floats, Times
from ...errors import Remark, UnknownParameterError, YawError, warn
from ...formats.attitude.series import joined
from ...geometry import rotations
from ...geometry.constants import DAY
from ...geometry.orbit import as_rows
from ...geometry.sampling import runs
from ...geometry.time import to_time
from ...geometry.vectors import wrap
from ...host.attitude import Attitude, solution_of
from ...host.measured import AttitudeSeries, Records, conflicts_of, gaps_of
from ...host.segment import Segment
from ...host.solution import Solution
from ...signals.frequencies import Frequency
from ...signals.link import Signal
from ...signals.terms import earth_fixed

ANGLES = ("roll", "pitch", "yaw")
# Noise crosses a limit now and then. So a fault must last for three records, or exceed twice the
# limit.
_LASTING_RECORDS = 3
_GROSS = 2.0


@dataclass(frozen=True)
class Excursion:
    """How far the measured attitude strays from the model in one day.

    `roll_deg`, `pitch_deg` and `yaw_deg` are standard deviations, and `total_deg` is their root
    sum of squares. `largest_deg` is the largest rotation between the modelled and measured axes.
    """

    day: np.datetime64
    roll_deg: float
    pitch_deg: float
    yaw_deg: float
    total_deg: float
    mean_roll_deg: float = math.nan
    mean_pitch_deg: float = math.nan
    mean_yaw_deg: float = math.nan
    largest_deg: float = math.nan


@dataclass(frozen=True)
class Period:
    """A stretch of records that are all good or all bad, from `start` to `end` inclusive.

    `cause` names what is over its limit, or is "gap". It is empty if the attitude is good.
    """

    start: np.datetime64
    end: np.datetime64
    cause: str
    baseline_rms_m: float
    displacement_rms_m: float


@dataclass(frozen=True)
class Assessment:
    """Measured attitude against the model, with a row for each record.

    Lengths are NaN if the antenna's offset is not known.

    Attributes
    ----------
    roll_pitch_yaw : ndarray (N, 3)
        The radians from the modelled axes to the measured ones.
    baseline_difference_m : ndarray (N,)
        Equation 1 of Tseng et al. (2012), from the quaternions as the file has them.
    displacement_m : ndarray (N, 3)
        The measured less the modelled place of the antenna: radial, along and across the track.
    periods : list of Period
        The whole span, cut into good and bad periods.
    reliable : ndarray of bool (N,)
        Whether the model can be relied on at each record.
    """

    times: Times
    roll_pitch_yaw: Floats
    limits_deg: tuple[float, ...]
    baseline_difference_m: Floats
    displacement_m: Floats
    daily_excursion: list[Excursion]
    periods: list[Period]
    reliable: Flags

    @property
    def bad_periods(self) -> list[Period]:
        """The periods to exclude, gaps included."""
        return [period for period in self.periods if period.cause]


def baseline_difference(quaternions: Floats, offset: Floats) -> Floats:
    """Equation 1. It is zero for a true rotation, so the quaternions must not be normalised."""
    # The paper compares the length of the offset with that of q offset q*, which is |q|^2 times it.
    return np.asarray((np.sum(quaternions**2, axis=1) - 1) * np.linalg.norm(offset, axis=1))


def centre_of_mass(
    attitude: Attitude, antenna_positions: ArrayLike, frequency: Frequency = "IF"
) -> Floats:
    """Move positions of the antenna to the centre of mass (Tseng et al. 2012, equation 2).

    Parameters
    ----------
    antenna_positions : array_like (N, 3)
        Earth-fixed metres, at the N epochs of `attitude`.
    frequency : str, float or pair
        A band such as "L1" or "E5a", hertz, a pair of those, or "IF" for the system's usual pair.

    Returns
    -------
    ndarray (N, 3)
        Earth-fixed metres.
    """
    solution = solution_of(attitude)
    return np.asarray(solution.shaped(centres_of_mass(solution, antenna_positions, frequency)))


def centres_of_mass(
    solution: Solution, antenna_positions: ArrayLike, frequency: Frequency = "IF"
) -> Floats:
    signal = Signal(solution, frequency)
    if not signal.is_located:
        raise UnknownParameterError(f"the antenna of {solution.sat} is {signal.parts[0].source}")
    positions = as_rows(antenna_positions, len(solution), "the antenna's positions").T
    if unreliable := np.sum(~solution.reliable):
        warn(
            Remark(
                f"{unreliable} of these positions rest on an unreliable attitude",
                about=solution.sat,
            )
        )
    return np.asarray(positions - earth_fixed(signal.offset, solution.axes))


def screen_residuals(residuals: ArrayLike, sigmas: float = 2.5) -> Flags:
    """Find the residuals to keep: those within `sigmas` standard deviations of the mean.

    The residuals have the shape (N,), in any unit. The result is True for those to keep.
    """
    values = np.asarray(residuals, dtype=float)
    known = values[np.isfinite(values)]
    if known.size < 2:
        raise YawError("screening needs at least two residuals")
    return np.asarray(np.abs(values - known.mean()) <= sigmas * known.std(ddof=1))


def assess(
    attitude: Attitude,
    limits_deg: Sequence[float] | None = None,
    *,
    baseline_limit_m: float = 0.01,
    join_s: float = 300.0,
) -> Assessment:
    """Compare measured attitude with the model, over the span of `attitude`.

    The records are those of the satellite's `attitude_file`, or else those that came with its
    orbit.

    Parameters
    ----------
    limits_deg : three floats, optional
        The limits of roll, pitch and yaw, in degrees. By default they are the plugin's parameter
        `pointing_limits_deg`, which any plugin may declare.
    baseline_limit_m : float
        The limit of the baseline difference, in metres.
    join_s : float
        Faults that are fewer seconds apart make one period.
    """
    return assessment_of(solution_of(attitude), limits_deg, baseline_limit_m, join_s)


def assessment_of(
    solution: Solution,
    limits_deg: Sequence[float] | None,
    baseline_limit_m: float = 0.01,
    join_s: float = 300.0,
) -> Assessment:
    model, trajectory = solution.model, solution.trajectory
    records = model.records or Records("the orbit's file", joined(trajectory.recorded))
    if not records.parts:
        raise YawError(f"{solution.sat} has no measured attitude; set its attitude_file")
    limits = _limits(limits_deg, model.spacecraft.parameters, model.spacecraft.plugin)
    recorded = _recorded_in_span(solution, records)
    seconds = recorded.seconds
    at_records = solution.at(seconds)
    laws = {segment: _without_records(segment) for segment in at_records.segments}
    modelled_axes = at_records.gathered(lambda segment: laws[segment].axes)
    angles = rotations.roll_pitch_yaw(rotations.relative(recorded.axes, modelled_axes))

    offset = Signal(at_records).offset
    if not offset.any():
        offset = np.full_like(offset, np.nan)
    baseline = baseline_difference(recorded.quaternions, offset)
    displacement = _displacement(at_records, recorded.axes - modelled_axes, offset)

    over_limit = dict(zip(ANGLES, (np.abs(np.degrees(angles)) / limits).T, strict=True))
    over_limit["baseline"] = np.nan_to_num(np.abs(baseline)) / baseline_limit_m
    # Records that contradict each other are always a fault.
    over_limit["conflicting records"] = np.where(recorded.conflicts > 0, np.inf, 0.0)
    gaps = gaps_of(seconds, records.longest_step)
    rotation = rotations.angle_between(recorded.axes, modelled_axes)
    return Assessment(
        times=at_records.times,
        roll_pitch_yaw=angles,
        limits_deg=limits,
        baseline_difference_m=baseline,
        displacement_m=displacement,
        daily_excursion=list(_daily_excursion(seconds, angles, rotation)),
        periods=list(_periods(seconds, over_limit, gaps, join_s, baseline, displacement)),
        reliable=at_records.gathered(lambda segment: laws[segment].reliable),
    )


class _Recorded(NamedTuple):
    """Records with a row each: the file's quaternions, and the Earth-fixed axes that they give.

    `conflicts` is positive where the file's other record of that epoch disagrees.
    """

    seconds: Floats
    quaternions: Floats
    axes: Floats
    conflicts: Floats


def _recorded_in_span(solution: Solution, records: Records) -> _Recorded:
    """The records that can be assessed, in order of time. Of two at one epoch the first is kept."""
    parts = [part for series in records.parts for part in _parts_of(series, solution)]
    if not parts:
        raise YawError(f"{records.source} has no record within the orbit and the span asked for")
    _, rows = np.unique(np.concatenate([part.seconds for part in parts]), return_index=True)
    return _Recorded(*(np.concatenate(column)[rows] for column in zip(*parts, strict=True)))


def _parts_of(series: AttitudeSeries, solution: Solution) -> Iterator[_Recorded]:
    """The records that are in the solution's span and have an orbit, a segment at a time."""
    first, last = series.useable or (-math.inf, math.inf)
    first, last = max(first, solution.spans[0][0]), min(last, solution.spans[-1][1])
    in_span = (series.seconds >= first) & (series.seconds <= last)
    has_orbit = solution.trajectory.near(series.seconds, 0.0)
    if not (in_span & has_orbit).any():
        return
    if count := np.sum(in_span & ~has_orbit):
        warn(f"{series.source}: {count} records have no orbit data, and are not assessed")
    for segment in solution.at(series.seconds[in_span & has_orbit]).segments:
        quaternions = series.quaternions[series.seconds.searchsorted(segment.seconds)]
        axes = series.axes(segment.geometry)
        conflicts = conflicts_of(series, segment.geometry, axes)
        yield _Recorded(segment.seconds, quaternions, axes, conflicts)


def _without_records(segment: Segment) -> Segment:
    """The segment as the law alone would fly it."""
    if not segment.model.records:
        return segment
    return Segment(segment.model.laws()[0], segment.arc, segment.geometry, segment.covered)


def _limits(given: Sequence[float] | None, parameters: object, plugin: str) -> tuple[float, ...]:
    limits = getattr(parameters, "pointing_limits_deg", None) if given is None else given
    if limits is None:
        raise UnknownParameterError(
            f"{plugin} has no pointing limits; give those of roll, pitch, yaw"
        )
    if len(limits) != 3 or not all(limit > 0 for limit in limits):
        raise YawError("the limits must be three positive angles: roll, pitch and yaw")
    return tuple(limits)


def _displacement(solution: Solution, change_of_axes: Floats, offset: Floats) -> Floats:
    """The metres by which a change of the axes moves the antenna: radial, along and across."""
    orbit_frame = solution.gathered(
        lambda s: np.stack([s.geometry.radial, s.geometry.along, s.geometry.normal], axis=1)
    )
    return np.einsum("ni,nij,nkj->nk", offset, change_of_axes, orbit_frame)


def _daily_excursion(seconds: Floats, angles: Floats, rotation: Floats) -> Iterator[Excursion]:
    for day in runs(np.diff(seconds // DAY) > 0):
        if day.stop - day.start < 2:
            continue
        # The angles are wrapped about their circular mean, so that an error near 180 deg shows no
        # false scatter.
        centre = np.angle(np.exp(1j * angles[day]).mean(axis=0))
        degrees = np.degrees(centre + wrap(angles[day] - centre))
        roll, pitch, yaw = degrees.std(axis=0, ddof=1).tolist()
        mean_roll, mean_pitch, mean_yaw = degrees.mean(axis=0).tolist()
        yield Excursion(
            day=to_time(seconds[day.start]).astype("M8[D]"),
            roll_deg=roll,
            pitch_deg=pitch,
            yaw_deg=yaw,
            total_deg=math.hypot(roll, pitch, yaw),
            mean_roll_deg=mean_roll,
            mean_pitch_deg=mean_pitch,
            mean_yaw_deg=mean_yaw,
            largest_deg=math.degrees(rotation[day].max()),
        )


def _faulty(seconds: Floats, over_limit: Floats, join_s: float) -> Flags:
    """Which records are in a lasting or gross fault, or between two faults within `join_s`.

    `over_limit` is a quantity divided by its limit.
    """
    is_faulty = np.zeros(seconds.size, bool)
    for run in runs(np.diff(over_limit > 1)):
        is_lasting = over_limit[run.start] > 1 and run.stop - run.start >= _LASTING_RECORDS
        is_faulty[run] = is_lasting or over_limit[run].max() > _GROSS
    for before, after in pairwise(np.flatnonzero(is_faulty).tolist()):
        if seconds[after] - seconds[before] < join_s:
            is_faulty[before:after] = True
    return is_faulty


def _periods(
    seconds: Floats,
    over_limit: Mapping[str, Floats],
    gaps: Flags,
    join_s: float,
    baseline: Floats,
    displacement: Floats,
) -> Iterator[Period]:
    """Cuts the records into good periods, bad periods and gaps.

    `over_limit` holds each tested quantity by name, divided by its limit.
    """
    is_bad = _faulty(seconds, np.max(list(over_limit.values()), axis=0), join_s)
    faults = {name: _faulty(seconds, ratio, join_s) for name, ratio in over_limit.items()}
    lengths = np.column_stack([baseline, np.linalg.norm(displacement, axis=1)])
    for run in runs(np.diff(is_bad) | gaps):
        cause = ""
        if is_bad[run.start]:
            # Quantities can be over their limits in turn, with none for long enough by itself.
            cause = " ".join(name for name in faults if faults[name][run].any()) or "several"
        start, end = to_time(seconds[run.start]), to_time(seconds[run.stop - 1])
        baseline_rms, displacement_rms = np.sqrt((lengths[run] ** 2).mean(axis=0)).tolist()
        yield Period(start, end, cause, baseline_rms, displacement_rms)
        if run.stop < seconds.size and gaps[run.stop - 1]:
            yield Period(end, to_time(seconds[run.stop]), "gap", np.nan, np.nan)
