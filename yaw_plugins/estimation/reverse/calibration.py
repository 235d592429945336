"""The true size of the errors, from the run's own quiet windows, where the yaw is known."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats
from ...errors import warn
from ...geometry.sampling import runs
from ...geometry.time import to_seconds
from ...geometry.vectors import wrap
from ..toolkit import Estimate, centred, rms
from . import windows
from .epoch_yaw import GOOD_SIGMA, LEAST_REDUNDANCY, Screened, YawSeries
from .noise import LIKE_A_REAL_NETWORK, Noise, Samples, fit_noise
from .phases import FLANK_S, Phases, ambiguity_arcs
from .sightings import Sightings
from .threads import in_threads

# The least that each calibration needs.
_FEWEST_QUIET_ROWS = 1000
_FEWEST_HELD_ROWS = 100
_FEWEST_MISFITS = 20
_FEWEST_QUIET_EPOCHS = 200
_FEWEST_PROBES = 6
# A probe is a made-up turn of this size and length. It is sought in each quiet window.
_PROBE_YAW = math.radians(60)
_PROBE_LENGTH_S = 1800.0
# More than any network has stations, so that no two satellites share a number of a series.
_SERIES_PER_SATELLITE = 100_000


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
    """The calibrated noise of one run.

    phase: in units of the rows' stated errors. If None, each turn's own misfits must give it.
    yaw:   in units of the yaw's errors, once those have been widened
    scale: the factor by which the yaw's formal errors are widened
    """

    phase: Noise | None
    yaw: Noise
    scale: float = 1.0


class _YawErrors(NamedTuple):
    """Measured minus nominal yaw, and its stated error, at the good epochs of quiet windows."""

    seconds: Floats
    errors: Floats
    sigma: Floats

    def standardised(self) -> Samples:
        return Samples(np.zeros(self.seconds.size, np.intp), self.seconds, self.errors / self.sigma)


def calibrate(satellites: Sequence[Screened]) -> ErrorModel:
    """The errors of a network that estimates the satellites' clocks."""
    phase_noise = _free_clock_noise(satellites)
    series = in_threads(Screened.yaw_series, satellites)
    yaw_errors = [
        _yaw_errors(each.sightings, yaw) for each, yaw in zip(satellites, series, strict=True)
    ]
    yaw_noise = _pooled_noise([each.standardised() for each in yaw_errors], _FEWEST_QUIET_EPOCHS)
    if yaw_noise is not None:
        scale = max(math.sqrt(yaw_noise.variance), 1.0)
        return ErrorModel(phase_noise, yaw_noise.scaled_to(1.0), scale)
    if satellites:
        warn(
            f"only {sum(each.seconds.size for each in yaw_errors)} quiet epochs show the yaw, and "
            f"{_FEWEST_QUIET_EPOCHS} are needed to calibrate its errors; on real data they may be "
            "half of what they should. Give more hours or more stations"
        )
    return ErrorModel(phase_noise, (phase_noise or LIKE_A_REAL_NETWORK).scaled_to(1.0))


def held_clock_noise(satellites: Sequence[Sightings]) -> Noise | None:
    """The noise of the phases with the clocks held: their scatter about each arc's mean."""
    samples = []
    for sightings in satellites:
        nominal = sightings.rows(~sightings.epochs_in(windows.may_turn)[sightings.epoch])
        if nominal.epoch.size:
            scatter = centred(nominal.residuals, nominal.weights, ambiguity_arcs(nominal))
            standardised = scatter * np.sqrt(nominal.weights)
            samples.append(Samples(nominal.station, nominal.seconds, standardised))
    return _pooled_noise(samples, _FEWEST_HELD_ROWS)


def quiet_windows(
    measured: Sequence[tuple[Sightings, YawSeries]], scale: float
) -> QuietWindows | None:
    """Compare the real errors of the yaw with the stated ones. None means no good quiet epoch."""
    by_satellite = [_yaw_errors(sightings, series) for sightings, series in measured]
    if not any(each.seconds.size for each in by_satellite):
        return None
    seconds = np.concatenate([each.seconds for each in by_satellite])
    errors = np.concatenate([each.errors for each in by_satellite])
    stated = np.concatenate([each.sigma for each in by_satellite])
    window_number = np.cumsum(np.abs(np.diff(seconds, prepend=0)) > _PROBE_LENGTH_S)
    is_odd = window_number % 2 == 1
    # Errors that were scaled to these very epochs would match them by construction. So the odd
    # windows are scaled to the even ones, and the even ones to the odd.
    if scale > 1 and is_odd.any() and not is_odd.all():
        ratios = errors / stated
        stated = stated * np.where(is_odd, rms(ratios[~is_odd]), rms(ratios[is_odd]))
    return QuietWindows(seconds.size, math.degrees(rms(errors)), math.degrees(rms(stated)), scale)


def _free_clock_noise(satellites: Sequence[Screened]) -> Noise | None:
    """The noise of the phases in quiet windows, or else that of the misfits of all epochs."""
    quiet = [_quiet_residuals(each.sightings) for each in satellites]
    noise = _pooled_noise(quiet, _FEWEST_QUIET_ROWS)
    if noise is None:
        return _pooled_noise([each.misfits for each in satellites], _FEWEST_MISFITS)
    # The noise takes the stations as independent, but they share some errors, such as the orbit's.
    # So it is widened until turns that are not there are found no more often than it predicts.
    shares = [share for each in satellites for share in _probe_shares(each.sightings, noise)]
    sigmas = np.array([share.value / share.sigma for share in shares if share.sigma < 1])
    widening = max(rms(sigmas), 1.0) if sigmas.size >= _FEWEST_PROBES else 1.0
    return noise.scaled_to(noise.variance * widening**2)


def _quiet_residuals(sightings: Sightings) -> Samples:
    """The standardised residuals of the quiet windows, with only the clocks estimated."""
    quiet = sightings.rows(sightings.epochs_in(windows.is_quiet)[sightings.epoch])
    redundancy = 1 - quiet.weights / quiet.epoch_sums(1.0)[quiet.epoch]
    checked = redundancy > LEAST_REDUNDANCY
    misfits = quiet.without_clock(quiet.residuals)[checked]
    standardised = misfits * np.sqrt(quiet.weights[checked] / redundancy[checked])
    return Samples(quiet.station[checked], quiet.seconds[checked], standardised)


def _probe_shares(sightings: Sightings, noise: Noise) -> Iterator[Estimate]:
    """The share of the probe that is found in each quiet window, where the true share is zero."""
    seconds = sightings.model.seconds
    is_quiet = sightings.epochs_in(windows.is_quiet)
    half = _PROBE_LENGTH_S / 2
    for run in runs(np.diff(is_quiet) | (np.diff(seconds) > _PROBE_LENGTH_S)):
        first, last = seconds[run.start], seconds[run.stop - 1]
        if not is_quiet[run.start] or last - first < _PROBE_LENGTH_S:
            continue
        middle = (first + last) / 2
        start, end = middle - half - FLANK_S, middle + half + FLANK_S
        phases = Phases(sightings.between(start, end), start, clock_held=False)
        if phases.sightings.epoch.size:
            nominal_yaw = sightings.model.at(phases.grid).sun_yaw
            probe = _PROBE_YAW * np.maximum(1 - np.abs(phases.grid - middle) / half, 0)
            signal = phases.signal_of(nominal_yaw + probe, nominal_yaw)
            yield phases.fit(signal, phases.sightings.residuals, noise)


def _yaw_errors(sightings: Sightings, series: YawSeries) -> _YawErrors:
    seconds = to_seconds(series.times)
    # The series' times are rounded, so each is sought from a little earlier.
    epoch = sightings.model.seconds.searchsorted(seconds - 1e-4)
    good = sightings.epochs_in(windows.is_quiet)[epoch] & (series.sigma < GOOD_SIGMA)
    errors = wrap(series.yaw - sightings.model.sun_yaw[epoch])
    return _YawErrors(seconds[good], errors[good], series.sigma[good])


def _pooled_noise(satellites: Sequence[Samples], fewest: int) -> Noise | None:
    """One noise for the samples of all satellites, or None if there are under `fewest`."""
    if sum(each.values.size for each in satellites) < fewest:
        return None
    series = [each.series + _SERIES_PER_SATELLITE * n for n, each in enumerate(satellites)]
    seconds = np.concatenate([each.seconds for each in satellites])
    values = np.concatenate([each.values for each in satellites])
    return fit_noise(Samples(np.concatenate(series), seconds, values))
