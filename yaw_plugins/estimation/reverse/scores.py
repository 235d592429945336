"""Which of two attitudes the phases of a manoeuvre side with, and by how many sigma."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats
from ...geometry.time import to_seconds
from ...geometry.vectors import wrap
from ...host.events import Event
from ..toolkit import Estimate, grouped, rms, weighted_mean
from .epoch_yaw import GOOD_SIGMA, YawSeries
from .noise import Noise

DECISIVE_SIGMAS = 3.0
# With a larger error of the share, the model and its rival are under 2 sigma apart.
_LARGEST_SHARE_SIGMA = 0.5
# The chance that the measured yaw refutes a right law, were the errors Gaussian.
_FALSE_ALARM = 1e-4


@dataclass(frozen=True)
class Score:
    """The comparison of the model with one `rival`, over one manoeuvre or over all of a regime.

    `share` is 1 if the phases follow the model, and 0 if they follow the rival. `sides_with` is
    "model", the rival's name, "neither" or "undecided". In a pooled score `sat` is "all". The RMS
    of the measured yaw about each attitude is NaN where no epoch has an error under 15 deg.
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


class YawAgreement(NamedTuple):
    """How well the measured yaw agrees with one attitude."""

    rms_deg: float = math.nan
    is_refuted: bool = False


def score(
    rival: str,
    event: Event | None,
    share: Estimate,
    with_model: YawAgreement,
    with_rival: YawAgreement,
) -> Score:
    """Side with the attitude that the data do not refute, if they refute the other.

    The share measures only along the line from the rival to the model. The measured yaw can also
    refute either of them in another direction. A pooled score has no `event`.
    """
    from_model = (1 - share.value) / share.sigma
    from_rival = share.value / share.sigma
    model_is_refuted = abs(from_model) > DECISIVE_SIGMAS or with_model.is_refuted
    rival_is_refuted = abs(from_rival) > DECISIVE_SIGMAS or with_rival.is_refuted
    if model_is_refuted and rival_is_refuted:
        side = "neither"
    elif share.sigma > _LARGEST_SHARE_SIGMA:
        side = "undecided"
    elif from_rival > DECISIVE_SIGMAS and not model_is_refuted:
        side = "model"
    elif from_model > DECISIVE_SIGMAS and not rival_is_refuted:
        side = rival
    else:
        side = "undecided"
    return Score(
        rival=rival,
        sat=event.sat if event else "all",
        regime=event.regime if event else "",
        start=event.start if event else None,
        share=share.value,
        share_sigma=share.sigma,
        sides_with=side,
        sigmas_from_model=from_model,
        sigmas_from_rival=from_rival,
        model_rms_deg=with_model.rms_deg,
        rival_rms_deg=with_rival.rms_deg,
    )


def pooled_scores(rivals: Sequence[str], scores: Sequence[Score]) -> list[Score]:
    """A score for each rival and regime, from the weighted mean of the manoeuvres' shares."""
    pooled = []
    for rival in rivals:
        # A rival may be named "nominal" too. Its score is the later one, and a turn counts once.
        by_turn = {(each.sat, each.start): each for each in scores if each.rival == rival}
        known = [each for each in by_turn.values() if math.isfinite(each.share_sigma)]
        for regime, alike in grouped(known, lambda each: each.regime).items():
            share = weighted_mean([Estimate(each.share, each.share_sigma) for each in alike])
            total = score(rival, None, share, YawAgreement(), YawAgreement())
            pooled.append(replace(total, regime=regime))
    return pooled


@dataclass(frozen=True)
class GoodEpochs:
    """The measured yaw of one turn, where its error is under 15 deg.

    It is compared with a `yaw` that is given on a `grid` of GPS seconds, which holds these epochs.
    """

    seconds: Floats
    yaw: Floats
    sigma: Floats

    def rms_deg(self, grid: Floats, yaw: Floats) -> float:
        if not self.seconds.size:
            return math.nan
        return math.degrees(rms(self._differences(grid, yaw)))

    def refute(self, grid: Floats, yaw: Floats, noise: Noise, shared_sigma: float) -> bool:
        """A chi-square test. `shared_sigma` is an error in radians that all the epochs share."""
        from scipy.special import chdtri

        if not self.seconds.size:
            return False
        freedom = noise.degrees_of_freedom(self.seconds)
        squares = self._differences(grid, yaw) ** 2 / (self.sigma**2 + shared_sigma**2)
        return bool(np.mean(squares) > chdtri(freedom, _FALSE_ALARM) / freedom)

    def _differences(self, grid: Floats, yaw: Floats) -> Floats:
        # The measured times are rounded, so each is sought from a little earlier.
        return wrap(self.yaw - yaw[grid.searchsorted(self.seconds - 1e-4)])


def good_epochs(series: YawSeries | None, start: np.datetime64, end: np.datetime64) -> GoodEpochs:
    if series is None:
        return GoodEpochs(np.zeros(0), np.zeros(0), np.zeros(0))
    good = (series.times >= start) & (series.times < end) & (series.sigma < GOOD_SIGMA)
    return GoodEpochs(to_seconds(series.times)[good], series.yaw[good], series.sigma[good])
