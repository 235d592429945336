"""One manoeuvre: its scores, its rate and direction, and whether they earn an override."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ...base.arrays import Floats
from ...geometry.time import gps_seconds
from ...host.events import Event
from ...host.overrides import FASTEST_RATE, REGIMES_WITH_A_RATE, SLOWEST_RATE, ManeuverOverride
from ...host.routing import Router
from ...host.solution import Solution
from . import scores
from .calibration import ErrorModel
from .epoch_yaw import YawSeries
from .linear import linear_fits
from .noise import Noise
from .one_parameter import one_parameter_fits
from .phases import FLANK, Phases
from .scores import DECISIVE_SIGMAS, Score
from .sightings import Sightings
from .trials import RateFit, Turn, flown_event, was_seen

# A rate less sure than this share of itself tells nothing.
_USEFUL_SHARE = 0.35
# The confidence in its direction that a rate needs to be reported, and to become an override.
_LIKELY, _SURE = 0.9, 0.99
# Shares of the model's rate. Bar-Sever (1996) saw 0.77 after a wheel failure, and jumps of 1.3.
_POSSIBLE_RATES = (0.5, 1.6)
# With a larger error on the model's share, the phases cannot even tell that there is a turn.
_VISIBLE_SIGMA = 0.5

RateFits = tuple[RateFit | None, RateFit | None]


@dataclass(frozen=True)
class ObservedManeuver:
    """Rates are signed. They are NaN where the data cannot give them.

    `yaw_rate_deg_s` is by the `method`: reverse_ppp, the line through the estimated yaw, or
    one_parameter. The other way's rate stands beside it in `one_parameter_rate_deg_s`. With no
    method, the manoeuvre was only scored, and its `direction` is 0. `confidence` is NaN where only
    one direction is possible.

    The last five fields are the score against nominal yaw; a recovery shares its shadow's.
    """

    sat: str
    svn: str
    regime: str
    start: np.datetime64
    end: np.datetime64
    yaw_rate_deg_s: float
    sigma_deg_s: float
    direction: int
    confidence: float
    wrong_way: bool
    method: str
    epochs: int
    beta_deg: float
    model_rate_deg_s: float
    one_parameter_rate_deg_s: float
    one_parameter_sigma_deg_s: float
    sides_with: str
    sigmas_from_nominal: float
    sigmas_from_model: float
    model_rms_deg: float
    nominal_rms_deg: float


class Judgement:
    """`maneuvers` is empty if the data show nothing of the turn."""

    def __init__(
        self,
        turn: Turn,
        seen: Sightings,
        series: YawSeries | None,
        calibration: ErrorModel,
        clock_held: bool,
        rivals: Mapping[str, Router],
    ) -> None:
        self.turn, self._last = turn, turn.recovery or turn.event
        self.scores: list[Score] = []
        self.maneuvers: list[ObservedManeuver] = []
        self.overrides: list[ManeuverOverride] = []
        start, end = gps_seconds(turn.event.start), gps_seconds(self._last.end)
        phases = self._phases = Phases(seen, start - FLANK, end + FLANK, clock_held)
        if not (was_seen(turn.event, phases.times) or was_seen(self._last, phases.times)):
            return
        self._series, self._model = series, turn.fly([], phases.seconds)
        left = phases.reduced(phases.seen.metres - phases.modelled(self._model))
        self._noise = calibration.phase or Noise.of(phases.seen.station, phases.times, left)
        self._nominal = self._score("nominal", self._model, self._model.sun_yaw)
        if not (self._nominal.share_sigma < 1 or self._nominal.sides_with == "neither"):
            return
        self.scores = [self._nominal] + [
            self._score(name, self._model, Solution(router, turn.trajectory, phases.seconds).yaw)
            for name, router in rivals.items()
        ]
        ways: dict[str, RateFits] = {}
        paced = turn.event.regime in REGIMES_WITH_A_RATE and turn.rate > SLOWEST_RATE
        if (
            paced
            and self._nominal.share_sigma < _VISIBLE_SIGMA
            and turn.slew_was_seen(phases.times)
        ):
            ways["reverse_ppp"] = (
                linear_fits(turn, series, calibration.yaw) if series else (None, None)
            )
            ways["one_parameter"] = one_parameter_fits(turn, seen, clock_held, calibration.phase)
        self._report(ways)

    def _score(self, name: str, model: Solution, rival_yaw: Floats) -> Score:
        phases, good = (
            self._phases,
            scores.good_epochs(self._series, self.turn.event.start, self._last.end),
        )
        share = phases.share(
            phases.modelled(model), phases.of_yaw(rival_yaw, model.sun_yaw), self._noise
        )
        own, other = (scores.rms_about(model, yaw, *good) for yaw in (model.yaw, rival_yaw))
        return scores.score(name, self.turn.event, share, (own, other))

    def _gives_rate(self, fit: RateFit | None) -> bool:
        if fit is None or not SLOWEST_RATE <= abs(fit.rate_deg_s) <= FASTEST_RATE:
            return False
        if fit.confidence < _LIKELY:
            return False
        possible = _POSSIBLE_RATES[0] <= abs(fit.rate_deg_s) / self.turn.rate <= _POSSIBLE_RATES[1]
        return possible and fit.sigma_deg_s < _USEFUL_SHARE * min(
            abs(fit.rate_deg_s), self.turn.rate
        )

    def _report(self, ways: Mapping[str, RateFits]) -> None:
        turn, nominal = self.turn, self._nominal
        method = next((name for name, fits in ways.items() if self._gives_rate(fits[0])), "")
        candidates = [self._proposal(fits) for fits in ways.values() if self._gives_rate(fits[0])]
        self.overrides = next((each for each in candidates if each and self._fits_better(each)), [])
        if method == "one_parameter" and nominal.sides_with == "neither" and not self.overrides:
            # This rate is a parameter of the model's shape, and no rate makes that shape fit.
            method, ways = "", {}
        flown = turn.fly(self.overrides, np.array(turn.window))
        fits, beside = (ways.get(name, (None, None)) for name in (method, "one_parameter"))
        for modelled, fit, other in zip((turn.event, turn.recovery), fits, beside, strict=True):
            if modelled is None or (fit is None and modelled is turn.recovery):
                continue
            event, direction = (
                flown_event(flown, modelled) or modelled,
                int(np.sign(fit.rate_deg_s)) if fit else 0,
            )
            rates = [
                (each.rate_deg_s, each.sigma_deg_s)
                if each and self._gives_rate(each)
                else (math.nan, math.nan)
                for each in (fit, other)
            ]
            self.maneuvers.append(
                ObservedManeuver(
                    sat=event.sat,
                    svn=event.svn,
                    regime=event.regime,
                    start=event.start,
                    end=event.end,
                    yaw_rate_deg_s=rates[0][0],
                    sigma_deg_s=rates[0][1],
                    direction=direction,
                    confidence=fit.confidence if fit else math.nan,
                    wrong_way=event.regime == "noon_turn" and direction * event.beta_deg > 0,
                    method=method,
                    epochs=fit.epochs if fit else np.unique(self._phases.times).size,
                    beta_deg=event.beta_deg,
                    model_rate_deg_s=modelled.yaw_rate_deg_s or math.nan,
                    one_parameter_rate_deg_s=rates[1][0],
                    one_parameter_sigma_deg_s=rates[1][1],
                    sides_with=nominal.sides_with,
                    sigmas_from_nominal=nominal.sigmas_from_rival,
                    sigmas_from_model=nominal.sigmas_from_model,
                    model_rms_deg=nominal.model_rms_deg,
                    nominal_rms_deg=nominal.rival_rms_deg,
                )
            )

    def _proposal(self, fits: RateFits) -> list[ManeuverOverride]:
        """The overrides of the turn and its recovery, if they differ from the model."""
        overrides, differs = [], False
        for event, fit in zip((self.turn.event, self.turn.recovery), fits, strict=True):
            # A doubtful direction stays unreliable in the model, and so does all that follows it.
            if event is None or fit is None or not self._is_settled(event, fit):
                break
            modelled, direction = event.yaw_rate_deg_s or 0.0, 1 if fit.rate_deg_s > 0 else -1
            figures = (fit.rate_deg_s, fit.sigma_deg_s) if self._gives_rate(fit) else ()
            faster = abs(abs(fit.rate_deg_s) - abs(modelled)) > DECISIVE_SIGMAS * fit.sigma_deg_s
            differs |= direction * modelled < 0 or (faster and bool(figures))
            overrides.append(self.turn.override(event, direction, *figures))
        return overrides if differs else []

    def _is_settled(self, event: Event, fit: RateFit) -> bool:
        return fit.confidence >= _SURE or len(self.turn.directions(event)) == 1

    def _fits_better(self, overrides: list[ManeuverOverride]) -> bool:
        """In the phases, decisively; and in the measured yaw, which a network must have."""
        informed = self.turn.fly(overrides, self._phases.seconds)
        against = self._score("the model", informed, self._model.yaw)
        decisive = against.sigmas_from_rival > DECISIVE_SIGMAS and against.share > 0.5
        if self._phases.clock_held:
            return decisive
        seconds, _ = scores.good_epochs(self._series, self.turn.event.start, self._last.end)
        measured = was_seen(self.turn.event, seconds)
        return decisive and measured and against.model_rms_deg < against.rival_rms_deg
