"""Measured attitude against the model, after Tseng, Hwang and Yang (2012)."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from ...arrays import Flags, Floats, Times
from ...errors import UnknownParameterError, YawError
from ...fronts import inner
from ...geometry import rotations
from ...geometry.constants import DAY
from ...geometry.orbit import as_rows
from ...geometry.sampling import runs
from ...geometry.time import to_time
from ...host.attitude import Attitude, at_seconds
from ...signals.corrections import antenna_offset
from ...signals.frequencies import Frequency

ANGLES = ("roll", "pitch", "yaw")
# Noise crosses a limit now and then, so a fault must last this many records or be this gross.
_LASTING, _GROSS = 3, 2.0


@dataclass(frozen=True)
class Excursion:
    """One day's standard deviation of each angle, and their root sum of squares."""

    day: np.datetime64
    roll_deg: float
    pitch_deg: float
    yaw_deg: float
    total_deg: float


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
    """

    times: Times
    roll_pitch_yaw: Floats
    limits_deg: tuple[float, ...]
    baseline_difference_m: Floats
    displacement_m: Floats
    daily_excursion: list[Excursion]
    periods: list[Period]

    @property
    def bad_periods(self) -> list[Period]:
        return [period for period in self.periods if period.cause]


def baseline_difference(quaternions: Floats, offset: Floats) -> Floats:
    """Equation 1. It is zero for a true rotation, so the quaternions must not be normalised."""
    converted = np.einsum("nji,nj->ni", rotations.to_matrices(quaternions), offset)
    return np.asarray(np.linalg.norm(converted, axis=1) - np.linalg.norm(offset, axis=1))


def centre_of_mass(
    attitude: Attitude, antenna_positions: ArrayLike, frequency: Frequency = "IF"
) -> Floats:
    """Equation 2: Earth-fixed positions (N, 3) of the antenna, moved to the centre of mass."""
    antenna = antenna_offset(attitude, frequency)
    if not (antenna.known or antenna.is_median):
        raise UnknownParameterError(f"the antenna of {attitude.sat} is {antenna.source}")
    positions = as_rows(antenna_positions, len(attitude), "the antenna's positions").T
    return np.asarray(inner(attitude).shaped(positions) - antenna.earth_fixed)


def screen_residuals(residuals: ArrayLike, sigmas: float = 2.5) -> Flags:
    """Which residuals to keep: those within `sigmas` standard deviations of the mean."""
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
    """Assess the records of the satellite's `attitude_file` within the span of `attitude`.

    The limits of roll, pitch and yaw are by default the plugin's `pointing_limits_deg`. Faults
    less than `join_s` apart make one period.
    """
    model = inner(attitude).model
    if model.measured is None:
        raise YawError(f"{attitude.sat} has no measured attitude; set its attitude_file")
    limits = _limits(limits_deg, model.spacecraft.parameters, model.spacecraft.plugin)
    series = model.measured.series
    own = (series.seconds >= inner(attitude).seconds.min()) & (
        series.seconds <= inner(attitude).seconds.max()
    )
    own &= inner(inner(attitude).orbit).near(series.seconds, 0.0)
    if not own.any():
        raise YawError(f"{series.source} has no record within the orbit and the span asked for")
    seconds = series.seconds[own]
    measured = at_seconds(attitude, seconds)
    modelled = inner(measured).gathered(lambda segment: segment.law_axes)
    angles = rotations.roll_pitch_yaw(rotations.relative(measured.axes, modelled))
    offset = antenna_offset(measured).body
    offset = offset if offset.any() else np.full_like(offset, np.nan)
    baseline = baseline_difference(series.quaternions[own], offset)
    displacement = _displacement(measured, modelled, offset)
    shares = {name: np.abs(np.degrees(angles[:, i])) / limits[i] for i, name in enumerate(ANGLES)}
    shares["baseline"] = np.nan_to_num(np.abs(baseline)) / baseline_limit_m
    shares["conflicting records"] = ~measured.reliable * 2 * _GROSS
    lengths = np.column_stack([baseline, np.linalg.norm(displacement, axis=1)])
    periods = _periods(seconds, shares, lengths, model.measured.gap, join_s)
    excursion = _daily_excursion(seconds, angles)
    return Assessment(measured.times, angles, limits, baseline, displacement, excursion, periods)


def _limits(given: Sequence[float] | None, parameters: object, plugin: str) -> tuple[float, ...]:
    limits = getattr(parameters, "pointing_limits_deg", None) if given is None else given
    if limits is None:
        raise UnknownParameterError(
            f"{plugin} has no pointing limits; give those of roll, pitch, yaw"
        )
    if len(limits) != 3 or not all(limit > 0 for limit in limits):
        raise YawError("the limits must be three positive angles: roll, pitch and yaw")
    return tuple(limits)


def _displacement(measured: Attitude, modelled: Floats, offset: Floats) -> Floats:
    frame = inner(measured).gathered(
        lambda s: np.stack([s.geometry.radial, s.geometry.along, s.geometry.normal], axis=1)
    )
    return np.asarray(np.einsum("ni,nij,nkj->nk", offset, measured.axes - modelled, frame))


def _daily_excursion(seconds: Floats, angles: Floats) -> list[Excursion]:
    days = []
    for run in runs(np.diff(seconds // DAY) > 0):
        if run.stop - run.start > 1:
            spread = np.degrees(angles[run]).std(axis=0, ddof=1).tolist()
            day = to_time(seconds[run.start]).astype("M8[D]")
            days.append(Excursion(day, *spread, float(np.linalg.norm(spread))))  # type: ignore[call-arg]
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
    seconds: Floats, shares: dict[str, Floats], lengths: Floats, gap: float, join: float
) -> list[Period]:
    """`shares` holds each tested quantity over its limit."""
    bad = _faulty(seconds, np.max(list(shares.values()), axis=0), join)
    faulty = {name: _faulty(seconds, share, join) for name, share in shares.items()}
    gaps, periods = np.diff(seconds) > gap, []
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
