"""The steps from one station's phases to a yaw, against dense solutions and worked examples."""

import math
from types import SimpleNamespace as Stub

import numpy as np
import pytest
from numpy.testing import assert_allclose
from reverse_samples import event, indicators

from yaw_plugins.estimation.reverse.epoch_yaw import YawSeries
from yaw_plugins.estimation.reverse.station import changes, path, turns
from yaw_plugins.estimation.toolkit import Estimate
from yaw_plugins.geometry.time import to_seconds


def test_changes_partials_and_prior():
    computed = Stub(toward=np.eye(3), wet_mapping=np.array([2.0, 4, 8]))
    found = changes._partials(computed, np.array([0, 30, 210]))
    assert_allclose(found, np.hstack([-np.eye(3), [[2, 0, 0], [3, 1, 0], [0, 2, 6]]]))
    unknowns = np.array([1.0, 2, 3, 0.4, 0.5, 0.7])
    cost = 14 / 10**2 + 0.9 / 0.5**2 + (0.1**2 + 0.2**2) / 0.01**2
    assert unknowns @ changes._prior_normals(6) @ unknowns == pytest.approx(cost, rel=1e-12)


def test_changes_weights_are_those_of_references_without_a_slip():
    sat = np.repeat([0, 1, 2], [7, 1, 1])
    steps = changes._PhaseSteps(None, sat, None, sat < 2)
    misfits = 2 * np.array([1, -1, 1, 1, 1, 4.9 * 1.4826, -5.1 * 1.4826, 0, 1])
    weights = changes._weights(steps, misfits, np.full(9, 2.0))
    assert_allclose(weights, [(2 * 1.4826) ** -2] * 6 + [0, 2e-4**-2, 0])


def test_changes_less_the_mean_of_three_other_satellites():
    values, weights = np.array([1.0, 2, 4, 10, 5]), np.array([1.0, 1, 2, 0, 1])
    found = changes._less_other_satellites(values, weights, np.array([0, 0, 0, 0, 1]))
    assert_allclose(found, [np.nan, np.nan, np.nan, 10 - 11 / 4, np.nan])


def test_changes_fit_receiver_is_least_squares_with_a_clock_at_each_epoch(monkeypatch):
    random = np.random.default_rng(0)
    sat, epoch = np.indices((5, 4)).reshape(2, -1)
    design, observed, weights = random.normal(size=(20, 5)), random.normal(size=20), 1.0 + sat
    monkeypatch.setattr(changes, "_weights", lambda *_: weights)
    steps = changes._PhaseSteps(None, sat, epoch, None)
    shift, misfits = changes._fit_receiver(steps, design, observed + 3e5 * epoch, None)
    whole = np.hstack([design, indicators(epoch)])
    normal = whole.T * weights @ whole + np.pad(changes._prior_normals(5), (0, 4))
    solution = np.linalg.solve(normal, whole.T * weights @ observed)
    assert_allclose(shift, solution[:3])
    assert_allclose(misfits, (observed - whole @ solution) / (1 - weights / 15))


def test_changes_of_a_station_keep_the_satellites_clock_and_not_its_nominal_windup(monkeypatch):
    def axes(yaw):
        return [[math.cos(yaw), math.sin(yaw), 0], [-math.sin(yaw), math.cos(yaw), 0], [0, 0, 1]]

    sky = [
        Stub(
            dated=np.array([True, dated, True]),
            near_turn=np.full(3, near_turn),
            level=[axes(0)] * 3,
            nominal=np.array([axes(3), axes(3 + math.pi / 2), axes(0)]),
        )
        for dated, near_turn in [(True, False), (True, True), (False, False), (True, False)]
    ]
    sat, epoch = np.array([[0, 0, 1, 1, 2, 2, 3, 3], [0, 1, 0, 1, 0, 1, 0, 2]])
    computed = Stub(
        local=np.full((3, 8), 0.375),
        misfit=1.0 * sat * epoch,
        toward=np.tile([0.6, 0.8, 0], (8, 1)),
        wet_mapping=np.ones(8),
        terms={"satellite_clock": 10.0 * epoch},
    )
    station = Stub(
        sat=sat, epoch=epoch, cycle=np.full(8, 0.1), position=0, computed=lambda _: computed
    )

    def fit_receiver(steps, design, observed, by_elevation):
        assert steps.is_reference.tolist() == [True, False, False]
        return 1.0, observed

    monkeypatch.setattr(changes, "_fit_receiver", fit_receiver)
    found = changes.changes_of(station, sky, 1e9 + 30.0 * np.arange(3))
    assert_allclose(found.metres.T, [[10.025, 11.025, 12.025, np.nan], [np.nan] * 4])
    assert_allclose(found.relative_sigma[:, 0], [5 / 3] * 3 + [np.nan])
    assert_allclose(found.toward[3], [-0.6 - 0.8j, np.nan, -0.6 - 0.8j])
    assert station.position == 2


@pytest.mark.parametrize("whole_turns", [0, 1, -1])
def test_path_of_pure_windup_is_the_gaussian_smoother(whole_turns):
    epochs = np.arange(70)
    inside, nominal = (epochs >= 10) & (epochs < 60), 0.5 + 0.01 * epochs
    flank = nominal + math.tau * whole_turns * (epochs >= 60)
    truth = nominal + math.tau * whole_turns * np.clip((epochs - 9) / 51, 0, 1)
    unwound = 1e-4 * epochs**2 + 1e-3 * (-1) ** epochs
    phase = unwound - 0.1 * (truth - nominal) / math.tau

    def phase_of(yaws):
        return -0.1 * (yaws - nominal[:, None]) / math.tau

    found = path.yaw_path(np.diff(phase), inside, nominal, phase_of, 0.1, 0.002 * inside)

    noise = unwound - np.polyval(np.polyfit(epochs[~inside], unwound[~inside], 2), epochs)
    per_metre, step = math.tau / 0.1, math.radians(7.5)
    weights = np.where(inside, per_metre * noise[~inside].std() * math.sqrt(6), step / 4) ** -2
    walk = np.diff(np.eye(70), axis=0) / step
    covariance = np.linalg.inv(np.diag(weights) + walk.T @ walk)
    mean = covariance @ (weights * np.where(inside, truth - per_metre * noise, flank))
    from_clock = covariance @ (weights * per_metre * 0.002 * inside)
    assert_allclose(found.yaw, mean, atol=1e-5)
    assert_allclose(found.sigma, np.sqrt(np.diag(covariance) + from_clock**2), atol=1e-5)


def test_turns_sigma_of_changes_is_that_of_white_phase_noise():
    steps = np.diff(np.random.default_rng(0).normal(0, 0.01, 20_000))
    sigma = turns._sigma_of_changes(steps, np.full(steps.size, 2.0))
    assert_allclose(sigma, 0.01 * math.sqrt(2), rtol=0.03)


@pytest.mark.parametrize(("factor", "is_sound"), [(0.99, True), (-1.01, False)])
def test_turns_slip_is_ten_sigma_and_twice_the_nominal_windup(factor, is_sound):
    grid = np.array([0.0, 30, 60])
    turn = Stub(seconds=grid, yaws={"nominal": np.array([0, 0, -math.pi])}, cycle=0.1)
    series = turns._without_slips(grid, factor * np.array([0.02, 0.12]), np.full(2, 0.002), [turn])
    assert np.isfinite(series.changes).tolist() == (series.faults == 0).tolist() == [is_sound] * 2


def test_turns_quiet_changes_are_of_the_same_system_and_scaled_to_the_turn():
    def satellite(sat, quiet):
        return Stub(
            sat=sat,
            series=Stub(seconds=np.arange(6)),
            sigma=np.array([9.0, 2, 4, 9, 9]),
            standardised_quiet_changes=lambda: [quiet],
        )

    sky = [satellite("E01", 1), satellite("G01", 5), satellite("E12", -2)]
    assert turns._quiet_changes_for(Stub(start=2, end=3), sky[0], sky).tolist() == [3, -6]


def test_turns_event_is_the_nearest_of_the_same_regime():
    events = [
        event("shadow", 0.1),
        event("noon_turn", 0.2, start=-1e3),
        event("noon_turn", 0.3, start=1500.0),
    ]
    turn = Stub(regime="noon_turn", start=1000.0, end=1800.0, beta=math.radians(30))
    found = turns._event_of(turn, Stub(events=events))
    assert found == event("noon_turn", 0.3, pytest.approx(30), end=1800.0)


@pytest.mark.parametrize(
    ("before", "after", "clock_sigma", "is_measured"),
    [(10, 10, 0.033, True), (9, 10, 0.033, False), (10, 9, 0.033, False), (10, 10, 0.034, False)],
)
def test_turns_measured_yaw_needs_flanks_and_a_steady_clock(
    monkeypatch, before, after, clock_sigma, is_measured
):
    seconds, shapes = np.arange(40.0), []
    turn = Stub(start=15, end=19, seconds=seconds, cycle=0.1, yaws={"nominal": seconds})

    def fit(given):
        shapes.append(given[0][14:21])
        return Estimate(0, clock_sigma)

    def yaw_path(steps, inside, nominal, phase_of, cycle, clock):
        assert steps.tolist() == nominal[:-1].tolist() and clock.max() == pytest.approx(clock_sigma)
        return path.YawPath(nominal, np.radians(np.where(nominal == 17, 30.1, 29.9)))

    monkeypatch.setattr(turns, "yaw_path", yaw_path)
    used = (seconds >= 15 - before) & (seconds < 19 + after)
    window = Stub(turn=turn, used=used, changes=seconds, seconds=seconds, fit=fit)
    series = turns._measured_yaw(Stub(phase_of=lambda *_: None), window)
    assert (series is not None) == is_measured
    if is_measured:
        assert to_seconds(series.times).tolist() == [15, 16, 18, 19] and series.outliers == 0
        ramp = np.array([0, 0, 0.25, 0.5, 0.75, 1, 1])
        assert_allclose(shapes, [ramp, np.sin(math.pi * ramp)])


def test_turns_joined_series_keep_their_order():
    early, late = (YawSeries(*np.array([[1], [2], [3]]) + add, 0.0, 0) for add in (0, 10))
    both = turns._joined(turns._joined(None, early), late)
    assert_allclose([both.times, both.yaw, both.sigma], [[1, 11], [2, 12], [3, 13]])


@pytest.mark.parametrize(
    ("betas", "turned", "reason"),
    [
        ([], [], "tracks none"),
        ([9, 1], [1], "turned while SITE saw it"),
        ([9, -1.29], [], "the beta of E01 is small"),
        ([9, 1.31], [], "lowest is 1.3 deg, of E01"),
    ],
)
def test_turns_why_no_turn(monkeypatch, betas, turned, reason):
    monkeypatch.setattr(turns, "Solution", lambda _, beta, at: Stub(beta=np.radians([beta, 20])))
    chosen = [
        Stub(sat=f"E0{n}", turns=turned * n, trajectory=beta, series=Stub(seconds=np.arange(9)))
        for n, beta in enumerate(betas)
    ]
    assert reason in turns._why_no_turn(Stub(quiet=None), "SITE", chosen)


@pytest.mark.parametrize(("sigma", "note"), [(0.33, "gives no rate"), (0.34, "beta of 0.5 deg")])
def test_turns_judge_scores_the_shapes_and_notes_a_weak_turn(monkeypatch, sigma, note):
    monkeypatch.setattr(turns, "Solution", lambda router, *_: Stub(yaw=router))
    monkeypatch.setattr(turns, "_event_of", lambda *_: event(beta=-0.5))
    turn = Stub(seconds=None, yaws={"model": 7.0, "nominal": 3.0})
    window = Stub(turn=turn, fit=lambda shapes, rival: Estimate((8 - rival) / shapes[0], sigma))
    satellite = Stub(trajectory=None, shape_of=lambda turn, yaw: yaw)
    found = turns._judge(satellite, window, None, 12, None, {"other": 5.0})
    assert [(each.rival, each.share) for each in found.scores] == [
        ("nominal", 1.25),
        ("other", 1.5),
    ]
    assert note in found.maneuvers[0].note and found.maneuvers[0].sides_with == "model"


def test_turns_shape_is_the_windup_and_the_antennas_move():
    seconds = np.array([0.0, 30, 60])
    toward = np.array([0.1, np.nan, 0.3], complex)
    satellite = turns._SteadySatellite("E01", None, 0.2, Stub(seconds=seconds), None, toward, [])
    turn = Stub(seconds=seconds, yaws={"nominal": np.zeros(3)}, cycle=0.1)
    shape = satellite.shape_of(turn, np.radians([0, 90, -120]))
    assert_allclose(shape, [0, 0.2 * 0.2 - 0.1 / 4, 0.3 * 0.3 - 0.1 * 2 / 3], atol=1e-12)


@pytest.mark.parametrize(
    ("missing", "reason", "refusal"),
    [(1, None, None), (2, None, "no turn"), (0, turns.Exclusion.GAP, "did not see all of it")],
)
def test_turns_measure_what_was_mostly_seen(monkeypatch, missing, reason, refusal):
    steps = np.ones(8)
    steps[2 : 2 + missing] = np.nan
    turn = Stub(start=2, end=6, regime="noon_turn", time=4.0)
    series = Stub(seconds=np.arange(9), changes=steps)
    sky = [Stub(sat=sat, turns=[turn], series=series) for sat in ("E01", "E02")]

    def window(series, turn, quiet, missing_share):
        assert missing_share == 0.1
        return Stub(reason=reason)

    def judge(satellite, window, measured, epochs, *_):
        return Stub(maneuvers=[Stub(start=0, epochs=epochs)], scores=["score"])

    monkeypatch.setattr(turns, "_steady_satellites", lambda *_: sky)
    monkeypatch.setattr(turns, "_quiet_changes_for", lambda *_: None)
    monkeypatch.setattr(turns, "_measured_yaw", lambda *_: "yaw")
    monkeypatch.setattr(turns, "_why_no_turn", lambda *_: "no turn")
    monkeypatch.setattr(turns, "Window", window)
    monkeypatch.setattr(turns, "_judge", judge)
    result = turns.measure(Stub(name=""), {}, Stub(by_prn=lambda: {"E01"}, router=None), {}).result
    if refusal:
        assert [each.endswith(refusal) for each in result.refusals] == [True] and not result.yaw
    else:
        assert [each.epochs for each in result.maneuvers] == [3] and result.scores == ["score"]
        assert result.yaw == {"E01": "yaw"} and not result.refusals and not result.clock_held


def test_turns_steady_satellites_need_a_steady_clock_and_over_a_hundred_changes(monkeypatch):
    grid = 30.0 * np.arange(3000)
    blocks = {"E01": "GAL-2", "E02": "GAL-2", "G01": "GPS-IIA"}
    antenna = Stub(offset=np.array([[0.1, 0.2, 0.9]]))
    sky = [Stub(sat=sat, block=block, antenna=antenna) for sat, block in blocks.items()]
    wobble = 1e-3 * np.sin(np.arange(2999))
    metres = np.where(np.arange(2999) < [[100], [101], [200]], 5 + wobble, np.nan)
    found = changes.PhaseChanges(metres, np.ones_like(metres), np.arange(3))
    station, spans = Stub(sat=np.arange(3), cycle=np.ones(3)), []
    candidates = Stub(turns=lambda *span: spans.append(span) or [])
    monkeypatch.setattr(turns, "sky_of", lambda *_: (grid, sky, None))
    monkeypatch.setattr(turns, "receiver_antennas", lambda _: {})
    monkeypatch.setattr(turns, "locate_station", lambda *_: station)
    monkeypatch.setattr(turns, "changes_of", lambda *_: found)
    monkeypatch.setattr(turns, "Candidates", lambda _: candidates)
    request = Stub(router=None, others=dict, by_prn=lambda: {"E02": Stub(trajectory="orbit")})
    (steady,) = turns._steady_satellites(Stub(header=Stub(antenna="")), {}, request, (None, None))
    assert (steady.sat, steady.arm, steady.toward) == ("E02", 0.1 + 0.2j, 1)
    assert spans == [("orbit", 0, 86400, 0.05), ("orbit", 86400, 89970, 0.05)]
    assert_allclose(steady.series.changes[:101], wobble[:101] - np.median(wobble[:101]), atol=1e-12)
