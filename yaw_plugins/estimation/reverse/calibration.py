"""The true size of the errors, from the run's own quiet windows, where the yaw is known."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...base.arrays import Flags, Floats, Indices
from ...errors import warn
from ...geometry.sampling import runs
from ...geometry.time import to_seconds
from ...geometry.vectors import wrap
from . import windows
from .epoch_yaw import GOOD_SIGMA, Cleaned, YawSeries
from .noise import LIKE_A_REAL_NETWORK, Noise
from .phases import FLANK, Phases, ambiguity_arcs
from .sightings import Sightings

_FEWEST_ROWS, _FEWEST_HELD_ROWS, _FEWEST_EPOCHS, _FEWEST_WINDOWS = 1000, 100, 200, 6
# The made-up turn that is sought in each quiet window, where there is none.
_PROBE_SIZE, _PROBE_LENGTH = math.radians(60), 1800.0

Samples = tuple[Indices, Floats, Floats]


@dataclass(frozen=True)
class QuietWindows:
    """The measured yaw against the nominal one, at quiet epochs with an error under 15 deg.

    `scale` is the factor by which the formal errors were widened. For `stated_deg`, every other
    window was calibrated on the rest, so that its match with `rms_deg` is a check.
    """

    epochs: int
    rms_deg: float
    stated_deg: float
    scale: float


@dataclass(frozen=True)
class ErrorModel:
    """`phase` is in units of the rows' stated errors, and `yaw` of the errors after `scale`.

    `phase` is None if nothing but a turn's own misfits can tell it.
    """

    phase: Noise | None
    yaw: Noise
    scale: float = 1.0


def _pooled(parts: Sequence[Samples], fewest: int) -> Noise | None:
    if sum(part[0].size for part in parts) < fewest:
        return None
    series = np.concatenate([own + 100_000 * number for number, (own, _, _) in enumerate(parts)])
    return Noise.of(
        series, np.concatenate([p[1] for p in parts]), np.concatenate([p[2] for p in parts])
    )


def for_held_clocks(satellites: Sequence[Sightings]) -> Noise | None:
    parts = []
    for seen in satellites:
        own = seen.rows(~seen.by_geometry(windows.may_turn)[seen.epoch])
        if own.epoch.size:
            arcs = ambiguity_arcs(own.station, own.seconds)
            means = np.bincount(arcs, own.weights * own.metres) / np.bincount(arcs, own.weights)
            parts.append(
                (own.station, own.seconds, (own.metres - means[arcs]) * np.sqrt(own.weights))
            )
    return _pooled(parts, _FEWEST_HELD_ROWS)


def for_free_clocks(satellites: Sequence[Cleaned]) -> ErrorModel:
    quiet = [each.seen.by_geometry(windows.is_quiet) for each in satellites]
    pairs = list(zip(satellites, quiet, strict=True))
    phase = _pooled([_quiet_phases(each.seen, own) for each, own in pairs], _FEWEST_ROWS)
    if phase is not None:
        phase = phase.scaled_to(
            phase.variance * _probed([(e.seen, own) for e, own in pairs], phase) ** 2
        )
    else:
        misfits = [
            (e.seen.station[e.checked], e.seen.seconds[e.checked], e.misfits) for e in satellites
        ]
        phase = _pooled(misfits, 20)
    errors = [_quiet_errors(each.seen, each.series()) for each in satellites]
    yaw = _pooled(
        [(0 * t.astype(int), t, miss / sigma) for t, miss, sigma in errors], _FEWEST_EPOCHS
    )
    if yaw is None:
        if satellites:
            warn(
                f"only {sum(each[0].size for each in errors)} quiet epochs show the yaw, and "
                f"{_FEWEST_EPOCHS} are needed to calibrate its errors; on real data they may be "
                "half of what they should. Give more hours or more stations"
            )
        return ErrorModel(phase, (phase or LIKE_A_REAL_NETWORK).scaled_to(1.0))
    return ErrorModel(phase, yaw.scaled_to(1.0), max(math.sqrt(yaw.variance), 1.0))


def _quiet_phases(seen: Sightings, quiet: Flags) -> Samples:
    own = seen.rows(quiet[seen.epoch])
    kept = 1 - own.weights / np.bincount(own.epoch, own.weights)[own.epoch]
    values = own.centred(own.metres) * np.sqrt(own.weights / np.maximum(kept, 1e-9))
    return own.station[kept > 0.1], own.seconds[kept > 0.1], values[kept > 0.1]


def _probed(satellites: Sequence[tuple[Sightings, Flags]], noise: Noise) -> float:
    """By how much the errors must grow for a turn that is not there to be found no more often than
    they say. It covers what stations share, such as an error of the orbit."""
    scores = []
    for seen, quiet in satellites:
        seconds = seen.model.seconds
        for run in runs((np.diff(quiet) != 0) | (np.diff(seconds) > _PROBE_LENGTH)):
            first, last = seconds[run.start], seconds[run.stop - 1]
            if not quiet[run.start] or last - first < _PROBE_LENGTH:
                continue
            middle, half = (first + last) / 2, _PROBE_LENGTH / 2
            phases = Phases(seen, middle - half - FLANK, middle + half + FLANK, clock_held=False)
            if phases.times.size:
                nominal = seen.model.at(phases.seconds).sun_yaw
                bump = _PROBE_SIZE * np.maximum(1 - np.abs(phases.seconds - middle) / half, 0)
                found = phases.fit(
                    phases.of_yaw(nominal + bump, nominal), phases.seen.metres, noise
                )
                if found.sigma < 1:
                    scores.append(found.value / found.sigma)
    return (
        max(math.sqrt(np.mean(np.square(scores))), 1.0) if len(scores) >= _FEWEST_WINDOWS else 1.0
    )


def _quiet_errors(seen: Sightings, series: YawSeries) -> tuple[Floats, Floats, Floats]:
    """The seconds, the errors and the stated errors of the good epochs of quiet windows."""
    seconds = to_seconds(series.times)
    epoch = seen.model.seconds.searchsorted(seconds - 1e-4)
    own = seen.by_geometry(windows.is_quiet)[epoch] & (series.sigma < GOOD_SIGMA)
    return seconds[own], wrap(series.yaw - seen.model.sun_yaw[epoch])[own], series.sigma[own]


def quiet_windows(
    measured: Sequence[tuple[Sightings, YawSeries]], scale: float
) -> QuietWindows | None:
    parts = [_quiet_errors(*each) for each in measured]
    if not sum(part[0].size for part in parts):
        return None
    seconds, misses, stated = map(np.concatenate, zip(*parts, strict=True))
    is_odd = np.cumsum(np.abs(np.diff(seconds, prepend=0)) > _PROBE_LENGTH) % 2 == 1
    if scale > 1 and is_odd.any() and not is_odd.all():
        odd, even = (np.sqrt(np.mean((misses / stated)[own] ** 2)) for own in (is_odd, ~is_odd))
        stated = stated * np.where(is_odd, even, odd)
    rms, stated_rms = (math.degrees(np.sqrt(np.mean(each**2))) for each in (misses, stated))
    return QuietWindows(seconds.size, rms, stated_rms, scale)
