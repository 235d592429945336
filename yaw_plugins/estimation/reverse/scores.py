"""Which of two attitudes the phases of a manoeuvre side with, and by how many sigma."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from ...base.arrays import Floats
from ...geometry.time import gps_seconds, to_seconds
from ...geometry.vectors import wrap
from ...host.events import Event
from ...host.solution import Solution
from .epoch_yaw import GOOD_SIGMA, YawSeries
from .phases import Share

DECISIVE_SIGMAS = 3.0
# Twice the largest error of the epochs that count. Two laws that agree can both be this wrong.
_FITS_NOTHING_DEG = 2 * math.degrees(GOOD_SIGMA)


@dataclass(frozen=True)
class Score:
    """`share` is 1 if the phases follow the model, and 0 if they follow the `rival`.

    `sides_with` is "model", the rival's name, "neither" or "undecided". In a pooled score `sat` is
    "all". The RMS of the measured yaw about each is NaN where no epoch has an error under 15 deg.
    """

    rival: str
    sat: str
    regime: str
    start: np.datetime64 | None
    share: float
    share_sigma: float
    sides_with: str
    sigmas_from_model: float
    sigmas_from_rival: float
    model_rms_deg: float
    rival_rms_deg: float


def score(
    rival: str, event: Event | None, share: Share, rms: tuple[float, float] = (math.nan, math.nan)
) -> Score:
    from_model, from_rival = (1 - share.value) / share.sigma, share.value / share.sigma
    # Beyond either end the data still tell which of the two is better.
    if from_rival > DECISIVE_SIGMAS and (from_model < DECISIVE_SIGMAS or share.value > 0.75):
        side = "model"
    elif from_model > DECISIVE_SIGMAS and (from_rival < DECISIVE_SIGMAS or share.value < 0.25):
        side = rival
    else:
        side = "neither" if min(from_model, from_rival) > DECISIVE_SIGMAS else "undecided"
    if abs(share.value - 0.5) < share.sigma and side != "neither":
        side = "undecided"
    if min(rms) > _FITS_NOTHING_DEG:
        side = "neither"
    sat, regime, start = (event.sat, event.regime, event.start) if event else ("all", "", None)
    return Score(
        rival, sat, regime, start, share.value, share.sigma, side, from_model, from_rival, *rms
    )


def pooled(rival: str, scores: Iterable[Score]) -> list[Score]:
    """For each regime. The error grows if the manoeuvres disagree more than their errors allow."""
    found, own = [], [s for s in scores if s.rival == rival and math.isfinite(s.share_sigma)]
    for regime in dict.fromkeys(each.regime for each in own):
        shares, sigmas = np.array([(s.share, s.share_sigma) for s in own if s.regime == regime]).T
        mean = float(np.average(shares, weights=sigmas**-2))
        excess = max(np.sum(((shares - mean) / sigmas) ** 2) / max(shares.size - 1, 1), 1.0)
        total = score(rival, None, Share(mean, math.sqrt(excess / np.sum(sigmas**-2))))
        found.append(replace(total, regime=regime))
    return found


def good_epochs(
    series: YawSeries | None, start: np.datetime64, end: np.datetime64
) -> tuple[Floats, Floats]:
    """The seconds and the yaw of the epochs that have an error under 15 deg."""
    if series is None:
        return np.zeros(0), np.zeros(0)
    seconds = to_seconds(series.times)
    own = (
        (seconds >= gps_seconds(start)) & (seconds < gps_seconds(end)) & (series.sigma < GOOD_SIGMA)
    )
    return seconds[own], series.yaw[own]


def rms_about(model: Solution, yaw: Floats, seconds: Floats, measured: Floats) -> float:
    """Degrees. `yaw` is at the model's times, which hold the `seconds`."""
    if not seconds.size:
        return math.nan
    misses = wrap(measured - yaw[model.seconds.searchsorted(seconds - 1e-4)])
    return math.degrees(math.sqrt(np.mean(misses**2)))
