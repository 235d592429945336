"""Which of two attitudes the phases of a manoeuvre side with, and by how many sigma."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from ...base.arrays import Floats
from ...geometry.time import to_seconds
from ...geometry.vectors import wrap
from ...host.events import Event
from ..toolkit import Estimate, weighted_mean
from .epoch_yaw import GOOD_SIGMA, YawSeries
from .noise import Noise

DECISIVE_SIGMAS = 3.0
# The chance of calling a right law far from the measured yaw, were the errors Gaussian.
_FALSE_ALARM = 1e-4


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
    rival: str,
    event: Event | None,
    share: Estimate,
    rms: tuple[float, float] = (math.nan, math.nan),
    is_far: tuple[bool, bool] = (False, False),
) -> Score:
    """The data side with the one of the two that they do not refute, if they refute the other.

    The share sees only the line from the one to the other. `is_far` says which of them the
    measured yaw refutes in any other way.
    """
    from_model, from_rival = (1 - share.value) / share.sigma, share.value / share.sigma
    not_model, not_rival = (
        abs(sigmas) > DECISIVE_SIGMAS or far
        for sigmas, far in zip((from_model, from_rival), is_far, strict=True)
    )
    if not_model and not_rival:
        side = "neither"
    elif share.sigma > 0.5:
        # Whatever lies so far from the one lies far from the other too.
        side = "undecided"
    elif from_rival > DECISIVE_SIGMAS and not not_model:
        side = "model"
    elif from_model > DECISIVE_SIGMAS and not not_rival:
        side = rival
    else:
        side = "undecided"
    sat, regime, start = (event.sat, event.regime, event.start) if event else ("all", "", None)
    return Score(
        rival, sat, regime, start, share.value, share.sigma, side, from_model, from_rival, *rms
    )


def pooled(rival: str, scores: Iterable[Score]) -> list[Score]:
    """For each regime. The error grows if the manoeuvres disagree more than their errors allow."""
    found, own = [], [s for s in scores if s.rival == rival and math.isfinite(s.share_sigma)]
    for regime in dict.fromkeys(each.regime for each in own):
        shares = [Estimate(s.share, s.share_sigma) for s in own if s.regime == regime]
        total = score(rival, None, Estimate(*weighted_mean(shares)))
        found.append(replace(total, regime=regime))
    return found


class GoodEpochs:
    """The measured yaw of one turn, where its error is under 15 deg."""

    def __init__(self, series: YawSeries | None, start: np.datetime64, end: np.datetime64) -> None:
        self.seconds, self.yaw, self.sigma = np.zeros((3, 0))
        if series is not None:
            own = (series.times >= start) & (series.times < end) & (series.sigma < GOOD_SIGMA)
            self.seconds = to_seconds(series.times)[own]
            self.yaw, self.sigma = series.yaw[own], series.sigma[own]

    def _misses(self, seconds: Floats, yaw: Floats) -> Floats:
        return np.asarray(wrap(self.yaw - yaw[seconds.searchsorted(self.seconds - 1e-4)]))

    def rms_deg(self, seconds: Floats, yaw: Floats) -> float:
        """About a `yaw` at `seconds`, which hold these epochs."""
        if not self.seconds.size:
            return math.nan
        return math.degrees(math.sqrt(np.mean(self._misses(seconds, yaw) ** 2)))

    def refute(self, seconds: Floats, yaw: Floats, noise: Noise, shared: float) -> bool:
        """By chi-square. `shared` is the error that the antenna's offset gives to all epochs."""
        from scipy.special import chdtri

        if not self.seconds.size:
            return False
        freedom = noise.independent(self.seconds)
        squares = self._misses(seconds, yaw) ** 2 / (self.sigma**2 + shared**2)
        return bool(np.mean(squares) > chdtri(freedom, _FALSE_ALARM) / freedom)
