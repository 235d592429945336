"""One manoeuvre: its scores, its rate and direction, and whether they earn an override."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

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
from .noise import Noise
from .one_parameter import one_parameter_fits
from .phases import FLANK, Phases
from .scores import DECISIVE_SIGMAS, Score
from .sightings import Sightings
from .steady import steady_fits
from .trials import NOT_SEEN, RateFit, Turn, flown_event, was_seen

# A rate less sure than this share of itself tells nothing.
_USEFUL_SHARE = 0.35
# The confidence in its direction that a rate needs to be reported, and to become an override.
_LIKELY, _SURE = 0.9, 0.99

RateFits = tuple[RateFit, RateFit | None]


@dataclass(frozen=True)
class ObservedManeuver:
    """Rates are signed. They are NaN where the data cannot give them.

    `yaw_rate_deg_s` is by the `method`: reverse_ppp, the line through the estimated yaw, or
    one_parameter. The other way's rate stands beside it in `one_parameter_rate_deg_s`. With no
    method, the manoeuvre was only scored, and its `direction` is 0. `confidence` is NaN where only
    one direction is possible.

    The five fields from `sides_with` on are the score against nominal yaw; a recovery shares its
    shadow's. `note` says why there is no rate.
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
    note: str = ""


def scored_maneuver(event: Event, nominal: Score, epochs: int, note: str) -> ObservedManeuver:
    """With no rate and no direction."""
    return ObservedManeuver(
        sat=event.sat,
        svn=event.svn,
        regime=event.regime,
        start=event.start,
        end=event.end,
        yaw_rate_deg_s=math.nan,
        sigma_deg_s=math.nan,
        direction=0,
        confidence=math.nan,
        wrong_way=False,
        method="",
        epochs=epochs,
        beta_deg=event.beta_deg,
        model_rate_deg_s=event.yaw_rate_deg_s or math.nan,
        one_parameter_rate_deg_s=math.nan,
        one_parameter_sigma_deg_s=math.nan,
        sides_with=nominal.sides_with,
        sigmas_from_nominal=nominal.sigmas_from_rival,
        sigmas_from_model=nominal.sigmas_from_model,
        model_rms_deg=nominal.model_rms_deg,
        nominal_rms_deg=nominal.rival_rms_deg,
        note=note,
    )


def _lacking(fit: RateFit) -> str:
    """Why a fit gives no rate. The model's own rate has no say in that."""
    if fit.lacking:
        return fit.lacking
    if fit.confidence < _LIKELY:
        return "the data do not settle its direction"
    size = abs(fit.rate_deg_s)
    if not (SLOWEST_RATE <= size <= FASTEST_RATE and fit.sigma_deg_s < _USEFUL_SHARE * size):
        return "its rate is too uncertain to tell anything"
    return ""


def _figures(fit: RateFit | None) -> tuple[float, float]:
    return (
        (math.nan, math.nan) if fit is None or _lacking(fit) else (fit.rate_deg_s, fit.sigma_deg_s)
    )


def _differs(fit: RateFit, modelled: Event) -> bool:
    rate, sigma = _figures(fit)
    return abs(rate - (modelled.yaw_rate_deg_s or 0.0)) > DECISIVE_SIGMAS * sigma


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
        self._model, self._errors = turn.fly([], phases.seconds), calibration
        self._good = scores.GoodEpochs(series, turn.event.start, self._last.end)
        left = phases.reduced(phases.seen.metres - phases.modelled(self._model))
        self._noise = calibration.phase or Noise.of(phases.seen.station, phases.times, left)
        nominal = self._score("nominal", self._model, self._model.sun_yaw)
        formal = phases.fit(phases.modelled(self._model), phases.seen.metres, self._noise)
        if not (formal.sigma < 1 or nominal.sides_with == "neither"):
            return
        ways: dict[str, RateFits] = {}
        if turn.event.regime in REGIMES_WITH_A_RATE and turn.rate > SLOWEST_RATE:
            if series is not None:
                ways["reverse_ppp"] = steady_fits(turn, seen, series, calibration)
            if turn.slew_was_seen(phases.times):
                ways["one_parameter"] = one_parameter_fits(
                    turn, seen, clock_held, calibration.phase
                )
        if not clock_held and any(_differs(fits[0], turn.event) for fits in ways.values()):
            nominal = self._score("nominal", self._model, self._model.sun_yaw, has_other_rate=True)
        self.scores = [nominal] + [
            self._score(name, self._model, Solution(router, turn.trajectory, phases.seconds).yaw)
            for name, router in rivals.items()
        ]
        self._report(ways, nominal)

    def _score(
        self, name: str, model: Solution, rival_yaw: Floats, has_other_rate: bool = False
    ) -> Score:
        seen, good = self._phases.seen, self._good
        share = self._phases.share(model, rival_yaw, self._noise)
        own, other = (good.rms_deg(model.seconds, yaw) for yaw in (model.yaw, rival_yaw))
        shared = seen.arm_sigma / max(abs(seen.arm), 1e-3)
        model_is_far, rival_is_far = (
            good.refute(model.seconds, yaw, self._errors.yaw, shared)
            for yaw in (model.yaw, rival_yaw)
        )
        is_far = model_is_far or has_other_rate, rival_is_far
        return scores.score(name, self.turn.event, share, (own, other), is_far)

    def _report(self, ways: Mapping[str, RateFits], nominal: Score) -> None:
        turn = self.turn
        useful = {name: fits for name, fits in ways.items() if not _lacking(fits[0])}
        candidates = [self._proposal(fits) for fits in useful.values()]
        self.overrides = next((each for each in candidates if each and self._fits_better(each)), [])
        note = "; ".join(dict.fromkeys(filter(None, (_lacking(f[0]) for f in ways.values()))))
        if nominal.sides_with == "neither" and not self.overrides and "one_parameter" in useful:
            # This rate is a parameter of the model's shape, and no rate makes that shape fit.
            del useful["one_parameter"]
            note = note or "no rate makes the model's shape fit"
        if not ways:
            note = NOT_SEEN if turn.rate > SLOWEST_RATE else "the turn has no steady rate"
        method = next(iter(useful), "")
        flown = turn.fly(self.overrides, np.array(turn.window))
        fits, beside = (useful.get(name, (None, None)) for name in (method, "one_parameter"))
        for modelled, fit, other in zip((turn.event, turn.recovery), fits, beside, strict=True):
            if modelled is None or (fit is None and modelled is turn.recovery):
                continue
            event = flown_event(flown, modelled) or modelled
            direction = int(np.sign(np.nan_to_num(fit.rate_deg_s))) if fit else 0
            (rate, sigma), (other_rate, other_sigma) = map(_figures, (fit, other))
            is_free = fit is not None and len(turn.directions(modelled)) > 1
            self.maneuvers.append(
                replace(
                    scored_maneuver(event, nominal, np.unique(self._phases.times).size, note),
                    yaw_rate_deg_s=rate,
                    sigma_deg_s=sigma,
                    direction=direction,
                    confidence=fit.confidence if fit and is_free else math.nan,
                    wrong_way=event.regime == "noon_turn" and direction * event.beta_deg > 0,
                    method=method,
                    model_rate_deg_s=modelled.yaw_rate_deg_s or math.nan,
                    one_parameter_rate_deg_s=other_rate,
                    one_parameter_sigma_deg_s=other_sigma,
                    **({"epochs": fit.epochs, "note": _lacking(fit)} if fit else {}),  # type: ignore[arg-type]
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
            figures = () if _lacking(fit) else _figures(fit)
            differs |= direction * modelled < 0 or _differs(fit, event)
            overrides.append(self.turn.override(event, direction, *figures))
        return overrides if differs else []

    def _is_settled(self, event: Event, fit: RateFit) -> bool:
        is_possible = np.sign(fit.rate_deg_s) in (directions := self.turn.directions(event))
        return is_possible and (fit.confidence >= _SURE or len(directions) == 1)

    def _fits_better(self, overrides: list[ManeuverOverride]) -> bool:
        """In the phases, decisively; and in the measured yaw, which a network must have."""
        informed = self.turn.fly(overrides, self._phases.seconds)
        against = self._score("the model", informed, self._model.yaw)
        decisive = against.sigmas_from_rival > DECISIVE_SIGMAS and against.share > 0.5
        if self._phases.clock_held:
            return decisive
        measured = was_seen(self.turn.event, self._good.seconds)
        return decisive and measured and against.model_rms_deg < against.rival_rms_deg
