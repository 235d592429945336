"""Measured attitude against the model, after Tseng, Hwang and Yang (2012)."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from ...base.arrays import Flags, Floats, Times
from ...errors import UnknownParameterError, YawError, warn
from ...formats.attitude.series import joined
from ...geometry import rotations
from ...geometry.constants import DAY
from ...geometry.orbit import as_rows
from ...geometry.sampling import runs
from ...geometry.time import to_time
from ...geometry.vectors import wrap
from ...host.attitude import Attitude, solution_of
from ...host.measured import Records, conflicts_of, gaps_of
from ...host.segment import Segment
from ...host.solution import Solution
from ...signals.frequencies import Frequency
from ...signals.link import Signal
from ...signals.terms import earth_fixed

ANGLES = ("roll", "pitch", "yaw")
# Noise crosses a limit now and then, so a fault must last this many records or be this gross.
_LASTING, _GROSS = 3, 2.0


@dataclass(frozen=True)
class Excursion:
    """One day's standard deviation of each angle and their root sum of squares, the mean of each
    angle, and the largest rotation between the modelled and the measured axes."""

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
    """From `start` to `end` inclusive. `cause` is empty if the attitude is good."""

    start: np.datetime64
    end: np.datetime64
    cause: str
    baseline_rms_m: float
    displacement_rms_m: float


@dataclass(frozen=True)
class Assessment:
    """One row for each record. Lengths are NaN if the antenna's offset is not known.

    roll_pitch_yaw:        (N, 3) radians, from the modelled axes to the measured ones
    baseline_difference_m: equation 1, from the quaternions as the file has them
    displacement_m:        (N, 3), measured less modelled antenna: radial, along, across
    periods:               the whole span, cut into good and bad
    reliable:              whether the model that it is held against can be relied on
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
        return [period for period in self.periods if period.cause]


def baseline_difference(quaternions: Floats, offset: Floats) -> Floats:
    """Equation 1. It is zero for a true rotation, so the quaternions must not be normalised."""
    # The paper compares the length of the offset with that of q offset q*, which is |q|^2 times it.
    return np.asarray((np.sum(quaternions**2, axis=1) - 1) * np.linalg.norm(offset, axis=1))


def centre_of_mass(
    attitude: Attitude, antenna_positions: ArrayLike, frequency: Frequency = "IF"
) -> Floats:
    """Positions of the antenna moved to the centre of mass (Tseng et al. 2012, equation 2).

    Parameters
    ----------
    attitude : Attitude
        The satellite at N epochs.
    antenna_positions : array_like (N, 3)
        Earth-fixed metres, at the epochs of `attitude`.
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
    if doubted := np.sum(~solution.reliable):
        warn(f"{solution.sat}: {doubted} of these positions rest on an unreliable attitude")
    return np.asarray(positions - earth_fixed(signal.offset, solution.axes))


def screen_residuals(residuals: ArrayLike, sigmas: float = 2.5) -> Flags:
    """Which residuals to keep: those within `sigmas` standard deviations of the mean.

    Parameters
    ----------
    residuals : array_like (N,)
        In any unit.
    sigmas : float
        The limit.

    Returns
    -------
    ndarray of bool (N,)
        True for those to keep.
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
    """Hold measured attitude against the model.

    The records are those of the satellite's `attitude_file`, or else those that came with its
    orbit.

    Parameters
    ----------
    attitude : Attitude
        The satellite, over the span to assess.
    limits_deg : three floats, optional
        Of roll, pitch and yaw, in degrees. By default they are the plugin's parameter
        `pointing_limits_deg`, which any plugin may declare.
    baseline_limit_m : float
        Of the baseline difference, in metres.
    join_s : float
        Faults that are fewer seconds apart make one period.

    Returns
    -------
    Assessment
        With a row for each record.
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
    pieces = list(_pieces(solution, records))
    if not pieces:
        raise YawError(f"{records.source} has no record within the orbit and the span asked for")
    seconds, *columns = (np.concatenate(column) for column in zip(*pieces, strict=True))
    seconds, first = np.unique(seconds, return_index=True)
    quaternions, axes, conflicts = (column[first] for column in columns)
    measured = solution.at(seconds)
    laws = {each: _without_records(each) for each in measured.segments}
    modelled = measured.gathered(lambda segment: laws[segment].axes)
    angles = rotations.roll_pitch_yaw(rotations.relative(axes, modelled))
    offset = Signal(measured).offset
    offset = offset if offset.any() else np.full_like(offset, np.nan)
    baseline = baseline_difference(quaternions, offset)
    displacement = _displacement(measured, axes - modelled, offset)
    shares = {name: np.abs(np.degrees(angles[:, i])) / limits[i] for i, name in enumerate(ANGLES)}
    shares["baseline"] = np.nan_to_num(np.abs(baseline)) / baseline_limit_m
    shares["conflicting records"] = (conflicts > 0) * 2 * _GROSS
    lengths = np.column_stack([baseline, np.linalg.norm(displacement, axis=1)])
    periods = _periods(seconds, shares, lengths, gaps_of(seconds, records.longest_step), join_s)
    excursion = _daily_excursion(seconds, angles, rotations.angle_between(axes, modelled))
    reliable = measured.gathered(lambda segment: laws[segment].reliable)
    return Assessment(
        measured.times, angles, limits, baseline, displacement, excursion, periods, reliable
    )


def _pieces(solution: Solution, records: Records) -> Iterator[tuple[Floats, ...]]:
    """The times, quaternions, axes and conflicts of the records in the solution's span."""
    for series in records.parts:
        first, last = series.useable or (-math.inf, math.inf)
        first, last = max(first, solution.spans[0][0]), min(last, solution.spans[-1][1])
        own = (series.seconds >= first) & (series.seconds <= last)
        covered = solution.trajectory.near(series.seconds, 0.0)
        if (own & covered).any() and (count := np.sum(own & ~covered)):
            warn(f"{series.source}: {count} records have no orbit data, and are not assessed")
        if (own & covered).any():
            for each in solution.at(series.seconds[own & covered]).segments:
                axes, rows = series.axes(each.geometry), series.seconds.searchsorted(each.seconds)
                yield (
                    each.seconds,
                    series.quaternions[rows],
                    axes,
                    conflicts_of(series, each.geometry, axes),
                )


def _without_records(segment: Segment) -> Segment:
    model = segment.model
    return (
        Segment(model.laws()[0], segment.arc, segment.geometry, segment.covered)
        if model.records
        else segment
    )


def _limits(given: Sequence[float] | None, parameters: object, plugin: str) -> tuple[float, ...]:
    limits = getattr(parameters, "pointing_limits_deg", None) if given is None else given
    if limits is None:
        raise UnknownParameterError(
            f"{plugin} has no pointing limits; give those of roll, pitch, yaw"
        )
    if len(limits) != 3 or not all(limit > 0 for limit in limits):
        raise YawError("the limits must be three positive angles: roll, pitch and yaw")
    return tuple(limits)


def _displacement(measured: Solution, change: Floats, offset: Floats) -> Floats:
    frame = measured.gathered(
        lambda s: np.stack([s.geometry.radial, s.geometry.along, s.geometry.normal], axis=1)
    )
    return np.asarray(np.einsum("ni,nij,nkj->nk", offset, change, frame))


def _daily_excursion(seconds: Floats, angles: Floats, apart: Floats) -> list[Excursion]:
    days = []
    for run in runs(np.diff(seconds // DAY) > 0):
        if run.stop - run.start > 1:
            # About the circular mean, so that an error near 180 deg shows no false scatter.
            centre = np.angle(np.exp(1j * angles[run]).mean(axis=0))
            degrees = np.degrees(centre + wrap(angles[run] - centre))
            spread, mean = degrees.std(axis=0, ddof=1).tolist(), degrees.mean(axis=0).tolist()
            figures = [*spread, math.hypot(*spread), *mean, math.degrees(apart[run].max())]
            days.append(Excursion(to_time(seconds[run.start]).astype("M8[D]"), *figures))
    return days


def _faulty(seconds: Floats, worst: Floats, join: float) -> Flags:
    over = worst > 1
    bad = np.zeros(seconds.size, bool)
    for run in runs(over[1:] != over[:-1]):
        if over[run.start] and (run.stop - run.start >= _LASTING or worst[run].max() > _GROSS):
            bad[run] = True
    for before, after in pairwise(np.flatnonzero(bad).tolist()):
        if seconds[after] - seconds[before] < join:
            bad[before:after] = True
    return bad


def _periods(
    seconds: Floats, shares: dict[str, Floats], lengths: Floats, gaps: Flags, join: float
) -> list[Period]:
    """`shares` holds each tested quantity over its limit."""
    bad = _faulty(seconds, np.max(list(shares.values()), axis=0), join)
    faulty = {name: _faulty(seconds, share, join) for name, share in shares.items()}
    periods = []
    for run in runs((bad[1:] != bad[:-1]) | gaps):
        causes = [name for name in shares if faulty[name][run].any()]
        cause = " ".join(causes or ["several"]) if bad[run.start] else ""
        start, end = to_time(seconds[run.start]), to_time(seconds[run.stop - 1])
        periods.append(
            Period(start, end, cause, *np.sqrt((lengths[run] ** 2).mean(axis=0)).tolist())
        )
        if run.stop < seconds.size and gaps[run.stop - 1]:
            periods.append(Period(end, to_time(seconds[run.stop]), "gap", np.nan, np.nan))
    return periods
