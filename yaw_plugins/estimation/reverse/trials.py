"""One modelled manoeuvre, flown again with other rates and directions."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ...base.arrays import Floats
from ...geometry.time import gps_seconds
from ...geometry.trajectory import Trajectory
from ...host.events import Event
from ...host.overrides import FASTEST_RATE, SLOWEST_RATE, ManeuverOverride
from ...host.routing import Router
from ...host.solution import Solution
from ..toolkit import Estimate

# Rates are tried up to this, in degrees a second, in steps so small that no minimum hides.
_FASTEST_TRIED, _RATE_RATIO = 0.45, 1.08
# Seconds that a turn is given: a rate of 0.07 deg/s takes this long for half a cycle.
_ROOM = 2600.0
_HALVINGS = 4
_LEAD_IN = 600.0
FEWEST_EPOCHS = 4
NOT_SEEN = "the part of the turn that shows its rate was not seen"
# The errors are themselves estimated, and real ones have long tails, so odds follow Student's t.
_FREEDOM = 6
_LEAST_SHARE_SEEN = 0.25
# No bias is over 1 deg, and only within about that beta can a turn go against the nominal yaw.
_REVERSIBLE_BETA_DEG = 1.5


@dataclass(frozen=True)
class RateFit:
    """A signed rate, its standard error, and the probability that the sign is right.

    `lacking` says why the rate is of no use, if that is so.
    """

    rate_deg_s: float
    sigma_deg_s: float
    confidence: float
    epochs: int
    lacking: str = ""

    @classmethod
    def none(cls, why: str) -> "RateFit":
        return cls(math.nan, math.inf, math.nan, 0, why)


@dataclass(frozen=True)
class Turn:
    """A modelled `event`, and the `recovery` that follows it if it has one."""

    router: Router
    trajectory: Trajectory
    event: Event
    recovery: Event | None

    @property
    def rate(self) -> float:
        return abs(self.event.yaw_rate_deg_s or 0.0)

    @property
    def window(self) -> tuple[float, float]:
        """Room for a turn that is slower, or goes the long way round."""
        start, end = gps_seconds(self.event.start), gps_seconds(self.event.end)
        if self.rate <= SLOWEST_RATE or (self.event.regime == "shadow" and self.recovery is None):
            return start - _LEAD_IN, end + _LEAD_IN
        return start - _LEAD_IN, max(end + _LEAD_IN, (end if self.recovery else start) + _ROOM)

    def override(
        self, event: Event, direction: int, rate: float | None = None, sigma: float | None = None
    ) -> ManeuverOverride:
        signed = (
            None if rate is None else direction * min(max(abs(rate), SLOWEST_RATE), FASTEST_RATE)
        )
        return ManeuverOverride(
            event.svn or event.sat, event.regime, event.start, signed, direction, sigma
        )

    def fly(self, overrides: Sequence[ManeuverOverride], seconds: Floats) -> Solution:
        return Solution(self.router.with_overrides(overrides), self.trajectory, seconds)

    def slew_was_seen(self, seconds: Floats) -> bool:
        """As `was_seen`, for the part of the turn that its rate governs. A hold shows no rate."""
        times = np.linspace(gps_seconds(self.event.start), gps_seconds(self.event.end), 200)[:-1]
        paced = times[self.fly([], times).yaw_by_rate != 0]
        return paced.size > 0 and _covers(seconds, paced[0], paced[-1])

    def directions(self, event: Event) -> list[int]:
        """Both, unless the law or the geometry allows only one way round."""
        own = 1 if (event.yaw_rate_deg_s or 0) > 0 else -1
        natural = -1 if (event.regime == "noon_turn") == (event.beta_deg > 0) else 1
        if self.recovery is None and own == natural and abs(event.beta_deg) > _REVERSIBLE_BETA_DEG:
            return [own]
        other = self.fly([self.override(event, -own)], np.array(self.window))
        turned = flown_event(other, event)
        return [own, -own] if turned and (turned.yaw_rate_deg_s or 0) * own < 0 else [own]


def flown_event(attitude: Solution, modelled: Event) -> Event | None:
    quarter = np.timedelta64(round(attitude.segments[0].arc.period / 4), "s")
    near = (event for event in attitude.events if abs(event.start - modelled.start) < quarter)
    return next((event for event in near if event.regime == modelled.regime), None)


def best_rate(misfit: Callable[[float], float], modelled: float) -> tuple[float, float]:
    """The least misfit and its rate: a grid, then halved steps."""
    slowest = max(min(0.05, modelled / 2), SLOWEST_RATE)
    rates = slowest * _RATE_RATIO ** np.arange(math.log(_FASTEST_TRIED / slowest, _RATE_RATIO))
    best = min((misfit(rate), rate) for rate in [modelled, *rates.tolist()])
    step = best[1] * (_RATE_RATIO - 1)
    for _ in range(_HALVINGS):
        step /= 2
        best = min(best, *((misfit(rate), rate) for rate in (best[1] - step, best[1] + step)))
    return best


def confidence(share: Estimate) -> float:
    """That the model is right and not its rival, if they were equally likely beforehand."""
    if not math.isfinite(share.sigma):
        return 0.5
    own, rival = (1 + ((share.value - at) / share.sigma) ** 2 / _FREEDOM for at in (1, 0))
    return 1 / (1 + (own / rival) ** ((_FREEDOM + 1) / 2))


def was_seen(event: Event, seconds: Floats) -> bool:
    """Whether enough of the times lie within the event to say anything of its rate."""
    return _covers(seconds, gps_seconds(event.start), gps_seconds(event.end))


def _covers(seconds: Floats, start: float, end: float) -> bool:
    during = np.unique(seconds[(seconds >= start) & (seconds < end)])
    return bool(
        during.size >= FEWEST_EPOCHS and np.ptp(during) >= _LEAST_SHARE_SEEN * (end - start)
    )
