"""One manoeuvre: its scores, its rate and direction, and whether they earn an override."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats
from ...geometry.time import gps_seconds
from ...host.events import Event
from ...host.overrides import REGIMES_WITH_A_RATE, SLOWEST_RATE, ManeuverOverride
from ...host.routing import Router
from ...host.solution import Solution
from ..toolkit import Estimate
from .calibration import ErrorModel
from .epoch_yaw import YawSeries
from .noise import Noise
from .one_parameter import one_parameter_fits
from .phases import FLANK_S, Phases
from .scores import DECISIVE_SIGMAS, GoodEpochs, Score, YawAgreement, good_epochs, score
from .sightings import Sightings
from .steady import steady_fits
from .trials import NOT_SEEN, ModelledTurn, RateFit, RateFits, override_of, was_seen

_REVERSE_PPP = "reverse_ppp"
_ONE_PARAMETER = "one_parameter"
# The confidence that a direction needs to become an override.
_SURE = 0.99


@dataclass(frozen=True)
class ObservedManeuver:
    """What the data show of one manoeuvre of the model.

    Rates are signed. They are NaN where the data cannot give them, and `note` then says why.
    `method` says where `yaw_rate_deg_s` comes from. It is "reverse_ppp" for a line through the
    estimated yaw, and "one_parameter" for a fit of the model's rate to the phases. The rate of that
    fit is also in `one_parameter_rate_deg_s`.

    With no method, the manoeuvre was only scored, and its `direction` is 0. `confidence` is the
    probability that the direction is right, and is NaN where only one direction is possible.

    The five fields from `sides_with` on are the score against nominal yaw. A recovery shares the
    score of its shadow.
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


class Judgement(NamedTuple):
    """What is reported of one turn and its recovery. The score against nominal yaw comes first."""

    maneuvers: list[ObservedManeuver]
    scores: list[Score]
    overrides: list[ManeuverOverride]


@dataclass(frozen=True)
class _TurnData:
    """All that was measured around one turn, with the `model` flown on the phases' grid."""

    turn: ModelledTurn
    model: Solution
    phases: Phases
    phase_noise: Noise
    measured_yaw: GoodEpochs
    yaw_noise: Noise

    def score(
        self, name: str, model: Solution, rival_yaw: Floats, rate_refutes_model: bool = False
    ) -> Score:
        """Score a model against the rival of this name, by the phases and by the measured yaw."""
        share = self.phases.model_share(model, rival_yaw, self.phase_noise)
        with_model = self._agreement(model.yaw)
        if rate_refutes_model:
            with_model = with_model._replace(is_refuted=True)
        return score(name, self.turn.event, share, with_model, self._agreement(rival_yaw))

    def _agreement(self, yaw: Floats) -> YawAgreement:
        sightings, grid = self.phases.sightings, self.phases.grid
        # An error of the antenna's offset turns the measured yaw alike at every epoch.
        shared_sigma = sightings.arm_sigma / max(abs(sightings.arm), 1e-3)
        is_refuted = self.measured_yaw.refute(grid, yaw, self.yaw_noise, shared_sigma)
        return YawAgreement(self.measured_yaw.rms_deg(grid, yaw), is_refuted)


def judge_turn(
    turn: ModelledTurn,
    sightings: Sightings,
    series: YawSeries | None,
    errors: ErrorModel,
    clock_held: bool,
    rivals: Mapping[str, Router],
) -> Judgement | None:
    """Score a turn, measure its rate, and override the model where the data demand it.

    None means that the data show nothing of the turn.
    """
    data = _data_around(turn, sightings, series, errors, clock_held)
    if data is None:
        return None
    model, phases = data.model, data.phases
    nominal = data.score("nominal", model, model.sun_yaw)
    # A turn whose whole signal is under one sigma is not shown, unless something else stands out.
    formal = phases.fit(phases.modelled(model), phases.sightings.residuals, data.phase_noise)
    if not (formal.sigma < 1 or nominal.sides_with == "neither"):
        return None

    fits_by_method = {}
    if turn.event.regime in REGIMES_WITH_A_RATE and turn.speed_deg_s > SLOWEST_RATE:
        if series is not None:
            fits_by_method[_REVERSE_PPP] = steady_fits(turn, sightings, series, errors)
        if turn.slew_was_seen(phases.sightings.seconds):
            fits_by_method[_ONE_PARAMETER] = one_parameter_fits(
                turn, sightings, clock_held, errors.phase
            )
    # A held clock carries its producer's model, so a rate from it does not refute ours.
    has_other_rate = any(_rate_differs(fits.turn, turn.event) for fits in fits_by_method.values())
    if has_other_rate and not clock_held:
        nominal = data.score("nominal", model, model.sun_yaw, rate_refutes_model=True)

    scores = [nominal]
    for name, router in rivals.items():
        scores.append(data.score(name, model, Solution(router, turn.trajectory, phases.grid).yaw))
    overrides = _earned_overrides(data, fits_by_method)
    return Judgement(_reports(data, fits_by_method, nominal, overrides), scores, overrides)


def scored_maneuver(event: Event, nominal: Score, epochs: int, note: str) -> ObservedManeuver:
    """The report of a manoeuvre that has a score against nominal yaw, but no rate or direction."""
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


def _data_around(
    turn: ModelledTurn,
    sightings: Sightings,
    series: YawSeries | None,
    errors: ErrorModel,
    clock_held: bool,
) -> _TurnData | None:
    """None if neither the turn nor its recovery was seen."""
    first, last = turn.event, turn.recovery or turn.event
    start, end = gps_seconds(first.start) - FLANK_S, gps_seconds(last.end) + FLANK_S
    phases = Phases(sightings.between(start, end), start, clock_held)
    if not any(was_seen(event, phases.sightings.seconds) for event in (first, last)):
        return None
    model = turn.fly([], phases.grid)
    phase_noise = errors.phase or phases.noise_of(phases.misfits(model))
    measured_yaw = good_epochs(series, first.start, last.end)
    return _TurnData(turn, model, phases, phase_noise, measured_yaw, errors.yaw)


def _reported_rate(fit: RateFit | None) -> Estimate:
    if fit is None or fit.why_no_rate:
        return Estimate(math.nan, math.nan)
    return Estimate(fit.rate_deg_s, fit.sigma_deg_s)


def _rate_differs(fit: RateFit, modelled: Event) -> bool:
    rate = _reported_rate(fit)
    return abs(rate.value - (modelled.yaw_rate_deg_s or 0.0)) > DECISIVE_SIGMAS * rate.sigma


def _earned_overrides(
    data: _TurnData, fits_by_method: Mapping[str, RateFits]
) -> list[ManeuverOverride]:
    """The overrides of the first method whose result differs from the model and fits better."""
    for fits in fits_by_method.values():
        if fits.turn.why_no_rate:
            continue
        overrides = _proposed_overrides(data.turn, fits)
        if overrides and _fits_better(data, overrides):
            return overrides
    return []


def _proposed_overrides(turn: ModelledTurn, fits: RateFits) -> list[ManeuverOverride]:
    """The overrides of the turn and its recovery, or none if both agree with the model."""
    overrides = []
    differs = False
    for event, fit in ((turn.event, fits.turn), (turn.recovery, fits.recovery)):
        # A doubtful direction stays unreliable in the model, and so does all that follows it.
        if event is None or fit is None or not _direction_is_settled(turn, event, fit):
            break
        direction = 1 if fit.rate_deg_s > 0 else -1
        is_reversed = direction * (event.yaw_rate_deg_s or 0.0) < 0
        differs = differs or is_reversed or _rate_differs(fit, event)
        if fit.why_no_rate:
            overrides.append(override_of(event, direction))
        else:
            overrides.append(override_of(event, direction, fit.rate_deg_s, fit.sigma_deg_s))
    return overrides if differs else []


def _direction_is_settled(turn: ModelledTurn, event: Event, fit: RateFit) -> bool:
    possible = turn.possible_directions(event)
    return np.sign(fit.rate_deg_s) in possible and (len(possible) == 1 or fit.confidence >= _SURE)


def _fits_better(data: _TurnData, overrides: list[ManeuverOverride]) -> bool:
    """Whether the phases decisively prefer the overrides, and a network's measured yaw agrees."""
    overridden = data.turn.fly(overrides, data.phases.grid)
    # Here the overridden model is the model, and the original one is its rival.
    against = data.score("the model", overridden, data.model.yaw)
    if not (against.sigmas_from_rival > DECISIVE_SIGMAS and against.share > 0.5):
        return False
    if data.phases.clock_held:
        return True
    yaw_was_measured = was_seen(data.turn.event, data.measured_yaw.seconds)
    return yaw_was_measured and against.model_rms_deg < against.rival_rms_deg


def _reports(
    data: _TurnData,
    fits_by_method: Mapping[str, RateFits],
    nominal: Score,
    overrides: list[ManeuverOverride],
) -> list[ObservedManeuver]:
    """The turn and its recovery as the overrides fly them, by the first method that has a rate."""
    turn = data.turn
    usable = {name: fits for name, fits in fits_by_method.items() if not fits.turn.why_no_rate}
    if nominal.sides_with == "neither" and not overrides:
        # This rate is a parameter of the model's shape, and no rate makes that shape fit.
        usable.pop(_ONE_PARAMETER, None)

    def scored(modelled: Event, epochs: int, note: str) -> ObservedManeuver:
        flown = turn.as_flown(modelled, overrides) or modelled
        report = scored_maneuver(flown, nominal, epochs, note)
        return replace(report, model_rate_deg_s=modelled.yaw_rate_deg_s or math.nan)

    if not usable:
        epochs = np.unique(data.phases.sightings.epoch).size
        return [scored(turn.event, epochs, _why_no_method(turn, fits_by_method))]
    method = next(iter(usable))

    def with_rate(modelled: Event, fit: RateFit, second_fit: RateFit | None) -> ObservedManeuver:
        report = scored(modelled, fit.epochs, fit.why_no_rate)
        rate, second_rate = _reported_rate(fit), _reported_rate(second_fit)
        direction = int(np.sign(np.nan_to_num(fit.rate_deg_s)))
        has_a_choice = len(turn.possible_directions(modelled)) > 1
        return replace(
            report,
            yaw_rate_deg_s=rate.value,
            sigma_deg_s=rate.sigma,
            direction=direction,
            confidence=fit.confidence if has_a_choice else math.nan,
            # At noon, nominal yaw turns against the sign of beta.
            wrong_way=report.regime == "noon_turn" and direction * report.beta_deg > 0,
            method=method,
            one_parameter_rate_deg_s=second_rate.value,
            one_parameter_sigma_deg_s=second_rate.sigma,
        )

    fits, second = usable[method], usable.get(_ONE_PARAMETER)
    reports = [with_rate(turn.event, fits.turn, second.turn if second else None)]
    if turn.recovery and fits.recovery:
        reports.append(with_rate(turn.recovery, fits.recovery, second.recovery if second else None))
    return reports


def _why_no_method(turn: ModelledTurn, fits_by_method: Mapping[str, RateFits]) -> str:
    """The note of a turn for which no method's rate is reported."""
    if not fits_by_method:
        return NOT_SEEN if turn.speed_deg_s > SLOWEST_RATE else "the turn has no steady rate"
    reasons = [fits.turn.why_no_rate for fits in fits_by_method.values() if fits.turn.why_no_rate]
    return "; ".join(dict.fromkeys(reasons)) or "no rate makes the model's shape fit"
