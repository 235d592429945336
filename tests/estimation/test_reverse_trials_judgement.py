"""The rules by which a fit becomes a rate, a report and an override, on both sides of each."""

import math
from dataclasses import astuple, replace
from types import SimpleNamespace as Stub

import numpy as np
import pytest
from reverse_samples import WHITE, event, sightings
from scipy import stats

from yaw_plugins.estimation.reverse import judgement, trials
from yaw_plugins.estimation.reverse.calibration import ErrorModel
from yaw_plugins.estimation.reverse.scores import GoodEpochs, YawAgreement, score
from yaw_plugins.estimation.reverse.trials import ModelledTurn, RateFit, RateFits
from yaw_plugins.estimation.toolkit import UNKNOWN, Estimate

RECOVERY = event("post_shadow", -0.12, start=2000.0, end=2500.0)


class ObedientTurn(ModelledTurn):
    """Its law flies any direction that it is given, and slews in the turn's first 400 s."""

    def as_flown(self, event, overrides):
        directions = [each.direction for each in overrides if each.regime == event.regime]
        return replace(event, yaw_rate_deg_s=0.1 * directions[0]) if directions else event

    def fly(self, overrides, seconds):
        return Stub(yaw=0 * seconds, sun_yaw=0 * seconds, yaw_by_rate=1.0 * (seconds < 1400))


def turn_of(*details, recovery=None, **options):
    return ObedientTurn(None, None, event(*details, **options), recovery)


def fit(rate, sigma=0.001, confidence=1.0):
    return RateFit(rate, sigma, confidence, 12)


@pytest.mark.parametrize(
    ("given", "reason"),
    [
        (fit(-0.1, 0.034, 0.9), ""),
        (fit(0.1, 0.036), "uncertain"),
        (fit(0.1, confidence=0.89), "direction"),
        (fit(0.02), ""),
        (fit(0.019), "uncertain"),
        (fit(5.0, confidence=math.nan), ""),
        (fit(5.1), "uncertain"),
        (RateFit.failed("no data"), "no data"),
    ],
)
def test_trials_why_no_rate(given, reason):
    assert reason in given.why_no_rate and bool(reason) == bool(given.why_no_rate)


@pytest.mark.parametrize(
    ("turn", "end"),
    [
        (turn_of("shadow"), 2600),
        (turn_of("shadow", recovery=RECOVERY), 4600),
        (turn_of("noon_turn", -0.12), 3600),
        (turn_of("noon_turn", end=3500.0), 4100),
        (turn_of("noon_turn", None), 2600),
    ],
)
def test_trials_search_span(turn, end):
    assert turn.search_span == pytest.approx((400, end))


@pytest.mark.parametrize(
    ("turn", "directions"),
    [
        (turn_of("noon_turn", -0.1, 1.6), [-1]),
        (turn_of("noon_turn", -0.1, 1.4), [-1, 1]),
        (turn_of("noon_turn", 0.1, 1.6), [1, -1]),
        (turn_of("noon_turn", 0.1, -1.6), [1]),
        (turn_of("shadow", 0.1, 1.6), [1]),
        (turn_of("shadow", -0.1, -1.6), [-1]),
        (turn_of("shadow", None, -1.6), [-1]),
        (turn_of("shadow", 0.1, 1.6, recovery=RECOVERY), [1, -1]),
    ],
)
def test_trials_possible_directions(turn, directions):
    assert turn.possible_directions(turn.event) == directions


@pytest.mark.parametrize("flown", [None, event(rate=0.1), event(rate=None)])
def test_trials_direction_is_impossible_if_the_law_does_not_fly_it(flown):
    turn = Stub(recovery=None, as_flown=lambda *_: flown)
    assert ModelledTurn.possible_directions(turn, event()) == [1]


@pytest.mark.parametrize(("later", "is_found"), [(9999.0, True), (10001.0, False)])
def test_trials_as_flown_is_within_a_quarter_of_an_orbit(later, is_found):
    events = [event("noon_turn"), event(start=1000 + later)]
    flown = Stub(events=events, segments=[Stub(arc=Stub(period=40000.0))])
    turn = Stub(search_span=(0, 1), fly=lambda *_: flown)
    assert ModelledTurn.as_flown(turn, event(), []) == (events[1] if is_found else None)


@pytest.mark.parametrize(
    ("seconds", "seen", "slew_seen"),
    [
        ([1000, 1010, 1020, 1251], True, True),
        ([1000, 1010, 1020, 1249], False, True),
        ([1000, 1010, 1020, 1095], False, False),
        ([999, 1010, 1010, 1020, 1300, 2000], False, False),
        ([1300, 1500, 1700, 1900], True, False),
    ],
)
def test_trials_need_four_epochs_over_a_quarter_of_the_turn(seconds, seen, slew_seen):
    assert trials.was_seen(event(), np.array(seconds)) == seen
    assert turn_of().slew_was_seen(np.array(seconds)) == slew_seen


def test_trials_confidence_follows_students_t_and_overrides_keep_their_limits():
    one, zero = stats.t.pdf([(1 - 0.8) / 0.3, 0.8 / 0.3], 6)
    assert trials.confidence(Estimate(0.8, 0.3)) == pytest.approx(one / (one + zero))
    assert trials.confidence(UNKNOWN) == 0.5
    rates = [
        trials.override_of(event(), -1, rate).yaw_rate_deg_s for rate in (0.001, -0.3, 9, None)
    ]
    assert rates == [-0.02, -0.3, -5, None]
    assert trials.override_of(event(), 1).sat == "G032"


@pytest.mark.parametrize(
    ("modelled", "rate", "differs"),
    [(0.12, 0.1231, True), (0.12, 0.1171, False), (None, 1.0, True), (None, 0.001, False)],
)
def test_judgement_rate_differs_beyond_three_sigma(modelled, rate, differs):
    assert judgement._rate_differs(fit(rate), event(rate=modelled)) == differs


@pytest.mark.parametrize(
    ("fits", "expected"),
    [
        ((fit(0.12), fit(-0.12)), []),
        ((fit(0.13), None), [(0.13, 1, 0.001)]),
        ((fit(0.13), fit(-0.12, confidence=0.98)), [(0.13, 1, 0.001)]),
        ((fit(0.13), fit(-0.12, confidence=0.99)), [(0.13, 1, 0.001), (-0.12, -1, 0.001)]),
        ((fit(0.13, confidence=0.98), fit(0.2)), []),
        ((fit(0.12), fit(0.12, math.inf)), [(0.12, 1, 0.001), (None, 1, None)]),
        ((fit(0.12), fit(-0.2, math.inf)), []),
    ],
)
def test_judgement_proposes_overrides_up_to_the_first_doubt(fits, expected):
    found = judgement._proposed_overrides(turn_of(recovery=RECOVERY), RateFits(*fits))
    assert [astuple(each)[3:] for each in found] == expected


def test_judgement_only_possible_direction_needs_no_confidence():
    turn = turn_of(beta=5.0)
    assert judgement._direction_is_settled(turn, turn.event, fit(0.1, confidence=math.nan))
    assert not judgement._direction_is_settled(turn, turn.event, fit(-0.1))


def scored(share=1.0, sigma=0.1, rms=(2.0, 9.0)):
    return score("nominal", event(), Estimate(share, sigma), *map(YawAgreement, rms))


def data_with(result, turn=None, held=False, epochs=4):
    seconds = 1000 + 100.0 * np.arange(epochs)
    return Stub(
        turn=turn or turn_of(),
        model=Stub(yaw=None),
        phases=Stub(grid=seconds, clock_held=held, sightings=sightings(7)),
        measured_yaw=Stub(seconds=seconds),
        score=lambda *_: result,
    )


@pytest.mark.parametrize(
    ("data", "earned"),
    [
        (data_with(scored(0.51)), True),
        (data_with(scored(0.49)), False),
        (data_with(scored(1, 0.34)), False),
        (data_with(scored(rms=(9, 2))), False),
        (data_with(scored(), epochs=3), False),
        (data_with(scored(rms=(9, 2)), held=True, epochs=3), True),
    ],
)
def test_judgement_override_must_fit_better(data, earned):
    rates = fit(0.3, 1.0), fit(0.12), fit(0.13), fit(0.14)
    found = judgement._earned_overrides(data, dict(enumerate(map(RateFits, rates))))
    assert [each.yaw_rate_deg_s for each in found] == ([0.13] if earned else [])


def test_judgement_reports_each_field():
    turn = turn_of("noon_turn", -0.12, recovery=RECOVERY)
    fits = {
        "reverse_ppp": RateFits(fit(0.11, 0.002, 0.95), fit(-0.2, 0.1)),
        "one_parameter": RateFits(fit(0.13, 0.003), fit(-0.13, 0.004)),
    }
    first, second = judgement._reports(data_with(None, turn), fits, scored(0.9), [])
    assert astuple(first)[:5] == ("G01", "G032", "noon_turn", turn.event.start, turn.event.end)
    assert astuple(first)[5:13] == (0.11, 0.002, 1, 0.95, True, "reverse_ppp", 12, 0.5)
    assert astuple(first)[13:] == pytest.approx((-0.12, 0.13, 0.003, "model", 9, 1, 2, 9, ""))
    assert math.isnan(second.yaw_rate_deg_s) and "uncertain" in second.note
    assert (second.direction, second.one_parameter_rate_deg_s) == (-1, -0.13)


@pytest.mark.parametrize(
    ("regime", "rate", "beta", "has_a_choice"),
    [
        ("noon_turn", -0.12, 2.0, False),
        ("noon_turn", 0.12, -0.5, True),
        ("shadow", 0.12, 0.5, True),
    ],
)
def test_judgement_reports_no_wrong_way_for_a_usual_turn(regime, rate, beta, has_a_choice):
    data = data_with(None, turn_of(regime, rate, beta))
    (report,) = judgement._reports(data, {"one_parameter": RateFits(fit(rate))}, scored(), [])
    assert not report.wrong_way and math.isfinite(report.confidence) == has_a_choice


@pytest.mark.parametrize(
    ("rate", "fits", "note"),
    [
        (0.12, {}, trials.NOT_SEEN),
        (None, {}, "the turn has no steady rate"),
        (0.12, {"one_parameter": fit(0.1)}, "no rate makes the model's shape fit"),
        (0.12, {"one_parameter": fit(0.1), "reverse_ppp": RateFit.failed("why")}, "why"),
    ],
)
def test_judgement_reports_why_there_is_no_rate(rate, fits, note):
    fits = {method: RateFits(each) for method, each in fits.items()}
    (report,) = judgement._reports(data_with(None, turn_of(rate=rate)), fits, scored(0.5), [])
    assert (report.note, report.epochs, report.direction) == (note, 7, 0)
    assert not report.wrong_way and not report.method


@pytest.mark.parametrize(("arm", "shared"), [(0.25j, 0.2), (0, 50)])
def test_judgement_shares_the_antennas_error_among_the_epochs(arm, shared):
    seen = Stub(arm=arm, arm_sigma=0.05)
    measured = Stub(refute=lambda grid, yaw, noise, sigma: sigma, rms_deg=lambda *_: 1.0)
    data = judgement._TurnData(None, None, Stub(sightings=seen, grid=None), None, measured, None)
    assert data._agreement(None) == pytest.approx((1, shared))


def test_judgement_takes_a_flank_to_either_side_of_a_turn_that_was_seen():
    def around(turn):
        return judgement._data_around(
            turn, sightings(80, 1, 100.0), None, ErrorModel(WHITE, WHITE), True
        )

    recovery = event("post_shadow", start=3100.0, end=4000.0)
    short = {"start": 3000.0, "end": 3100.0}
    assert around(turn_of(**short)) is None
    seconds = around(turn_of(**short, recovery=recovery)).phases.sightings.seconds
    assert (seconds[0], seconds[-1]) == (1500, 5500)


@pytest.mark.parametrize(
    ("turn", "sigma", "share", "rate", "held", "expected"),
    [
        (turn_of(), 0.99, 1, 0.12, False, ("reverse_ppp", "model")),
        (turn_of(), 1.01, 1, 0.12, False, None),
        (turn_of(), 1.01, 0.5, 0.12, False, ("reverse_ppp", "neither")),
        (turn_of(), 0.1, 1, 0.13, False, ("reverse_ppp", "neither")),
        (turn_of(), 0.1, 1, 0.13, True, ("reverse_ppp", "model")),
        (turn_of(rate=0.01), 0.1, 1, 0.13, False, ("", "model")),
        (turn_of("orbit_normal"), 0.1, 1, 0.13, False, ("", "model")),
    ],
)
def test_judgement_of_a_turn(monkeypatch, turn, sigma, share, rate, held, expected):
    seen = sightings()
    phases = Stub(
        sightings=seen,
        grid=seen.model.seconds,
        clock_held=held,
        model_share=lambda *_: Estimate(share, 0.1),
        modelled=lambda model: None,
        fit=lambda *_: Estimate(share, sigma),
    )
    no_yaw = GoodEpochs(*np.zeros((3, 0)))
    data = judgement._TurnData(turn, turn.fly([], phases.grid), phases, WHITE, no_yaw, WHITE)
    monkeypatch.setattr(judgement, "_data_around", lambda *_: data)
    monkeypatch.setattr(judgement, "steady_fits", lambda *_: RateFits(fit(rate)))
    found = judgement.judge_turn(turn, seen, Stub(), None, held, {})
    assert (found and (found.maneuvers[0].method, found.scores[0].sides_with)) == expected
