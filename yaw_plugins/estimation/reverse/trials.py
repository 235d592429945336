"""A turn of the model, flown again with other rates and directions, and what a fit says of it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats
from ...geometry.time import gps_seconds
from ...geometry.trajectory import Trajectory
from ...host.events import Event
from ...host.overrides import FASTEST_RATE, SLOWEST_RATE, ManeuverOverride
from ...host.routing import Router
from ...host.solution import Solution
from ..toolkit import Estimate

# A rate needs so many epochs, spread over at least this share of its turn.
FEWEST_EPOCHS = 4
_LEAST_SHARE_SEEN = 0.25
NOT_SEEN = "the part of the turn that shows its rate was not seen"
# A turn at 0.07 deg/s takes this long for half a cycle.
_SLOW_TURN_S = 2600.0
_MARGIN_S = 600.0
# No bias is over 1 deg, and only within about that beta can a turn go against the nominal yaw.
_REVERSIBLE_BETA_DEG = 1.5
# The errors are themselves estimated, and real ones have long tails, so odds follow Student's t.
_STUDENT_FREEDOM = 6
# A rate is reported if its direction is this likely, and its error is under this share of it.
_LIKELY = 0.9
_LARGEST_RELATIVE_ERROR = 0.35


@dataclass(frozen=True)
class RateFit:
    """A signed rate, its standard error, and the probability that the sign is right.

    `failure` says why the fit gave no usable rate, if it knows that itself.
    """

    rate_deg_s: float
    sigma_deg_s: float
    confidence: float
    epochs: int
    failure: str = ""

    @classmethod
    def failed(cls, failure: str) -> "RateFit":
        return cls(math.nan, math.inf, math.nan, 0, failure)

    @property
    def why_no_rate(self) -> str:
        """Empty if the rate can be reported. The model's own rate has no say in that."""
        if self.failure:
            return self.failure
        if self.confidence < _LIKELY:
            return "the data do not settle its direction"
        speed = abs(self.rate_deg_s)
        is_precise = self.sigma_deg_s < _LARGEST_RELATIVE_ERROR * speed
        if not (is_precise and SLOWEST_RATE <= speed <= FASTEST_RATE):
            return "its rate is too uncertain to tell anything"
        return ""


class RateFits(NamedTuple):
    """What one method finds for a turn, and for the recovery after it."""

    turn: RateFit
    recovery: RateFit | None = None


@dataclass(frozen=True)
class ModelledTurn:
    """A manoeuvre of the model, with the post-shadow `recovery` that follows it if it has one."""

    router: Router
    trajectory: Trajectory
    event: Event
    recovery: Event | None

    @property
    def speed_deg_s(self) -> float:
        """The size of the modelled rate, or 0 if the turn has no steady rate."""
        return abs(self.event.yaw_rate_deg_s or 0.0)

    @property
    def search_span(self) -> tuple[float, float]:
        """GPS seconds, with room for a turn that is slower or goes the long way round."""
        start, end = gps_seconds(self.event.start), gps_seconds(self.event.end)
        ends_with_shadow = self.event.regime == "shadow" and self.recovery is None
        if ends_with_shadow or self.speed_deg_s <= SLOWEST_RATE:
            return start - _MARGIN_S, end + _MARGIN_S
        last_slew_starts = end if self.recovery else start
        return start - _MARGIN_S, max(end + _MARGIN_S, last_slew_starts + _SLOW_TURN_S)

    def fly(self, overrides: Sequence[ManeuverOverride], seconds: Floats) -> Solution:
        """The model's attitude under these overrides. Its `reliable` must not be read."""
        return Solution(self.router.with_overrides(overrides).yaw_only(), self.trajectory, seconds)

    def as_flown(self, event: Event, overrides: Sequence[ManeuverOverride]) -> Event | None:
        """What the turn or its recovery becomes under the overrides, or None if it vanishes."""
        flown = self.fly(overrides, np.array(self.search_span))
        quarter_orbit = np.timedelta64(round(flown.segments[0].arc.period / 4), "s")
        near = (each for each in flown.events if abs(each.start - event.start) < quarter_orbit)
        return next((each for each in near if each.regime == event.regime), None)

    def possible_directions(self, event: Event) -> list[int]:
        """The modelled direction, and then the other one if the law and the geometry allow it."""
        modelled = 1 if (event.yaw_rate_deg_s or 0) > 0 else -1
        # With a positive beta, nominal yaw falls at noon and grows at midnight.
        nominal = -1 if (event.regime == "noon_turn") == (event.beta_deg > 0) else 1
        is_reversible = abs(event.beta_deg) <= _REVERSIBLE_BETA_DEG
        if self.recovery is None and modelled == nominal and not is_reversible:
            return [modelled]
        reversed_turn = self.as_flown(event, [override_of(event, -modelled)])
        if reversed_turn and (reversed_turn.yaw_rate_deg_s or 0) * modelled < 0:
            return [modelled, -modelled]
        return [modelled]

    def slew_was_seen(self, seconds: Floats) -> bool:
        """As `was_seen`, for the part of the turn that its rate governs. A hold shows no rate."""
        times = np.linspace(gps_seconds(self.event.start), gps_seconds(self.event.end), 200)[:-1]
        slewing = times[self.fly([], times).yaw_by_rate != 0]
        return slewing.size > 0 and _covers(seconds, slewing[0], slewing[-1])


def override_of(
    event: Event, direction: int, rate_deg_s: float | None = None, sigma_deg_s: float | None = None
) -> ManeuverOverride:
    """The override that gives an event this direction, and this size of rate if one is given."""
    if rate_deg_s is not None:
        rate_deg_s = direction * min(max(abs(rate_deg_s), SLOWEST_RATE), FASTEST_RATE)
    sat = event.svn or event.sat
    return ManeuverOverride(sat, event.regime, event.start, rate_deg_s, direction, sigma_deg_s)


def confidence(share: Estimate) -> float:
    """The probability that a share is 1 and not 0, if both were equally likely beforehand."""
    if not math.isfinite(share.sigma):
        return 0.5
    from_one = 1 + share.sigmas_from(1.0) ** 2 / _STUDENT_FREEDOM
    from_zero = 1 + share.sigmas_from(0.0) ** 2 / _STUDENT_FREEDOM
    odds_of_zero = (from_one / from_zero) ** ((_STUDENT_FREEDOM + 1) / 2)
    return 1 / (1 + odds_of_zero)


def was_seen(event: Event, seconds: Floats) -> bool:
    """Whether enough of the times lie within the event to say anything of its rate."""
    return _covers(seconds, gps_seconds(event.start), gps_seconds(event.end))


def _covers(seconds: Floats, start: float, end: float) -> bool:
    during = np.unique(seconds[(seconds >= start) & (seconds < end)])
    if during.size < FEWEST_EPOCHS:
        return False
    return bool(np.ptp(during) >= _LEAST_SHARE_SEEN * (end - start))
