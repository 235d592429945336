"""One turn in a made-up clock: its shapes, its fits, its jumps and its whole cycles."""

import math
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from yaw_plugins.estimation.clocks import readings, turns, windows
from yaw_plugins.estimation.clocks.readings import TurnReading
from yaw_plugins.estimation.clocks.series import Fault, Series
from yaw_plugins.estimation.clocks.windows import Exclusion, Window
from yaw_plugins.estimation.toolkit import Estimate

SECONDS = np.arange(0, 6001.0, 300)
EPOCHS = np.arange(0, 30001.0, 300)
CYCLE = 0.1
# Changes of this size have the robust scale of 1 mm.
NOISE = 1e-3 / 1.4826 * np.resize([1, -1], 100)


def ramp(start, end):
    return np.interp(SECONDS, (start, end), (0, 1))


def turn_of(nominal=math.pi, model=math.pi, **fields):
    """The model turns in changes 8 to 11, and nominal yaw flips in change 8."""
    yaws = {"model": 1 + model * ramp(2400, 3600), "nominal": 2 + nominal * ramp(2400, 2700)}
    turn = turns.Turn(None, "noon_turn", 3000, 2400, 3600, 0.0, True, CYCLE, SECONDS, yaws)
    return replace(turn, **fields)


def window_of(added=(), turn=None, shape=0 * SECONDS, faults=(), **fields):
    changes, codes = NOISE.copy(), np.zeros(100, int)
    changes[:20] = np.diff(shape)
    for row, metres in dict(added).items():
        changes[row] += metres
    for row, fault in dict(faults).items():
        changes[row], codes[row] = np.nan, fault
    return replace(Window(Series(EPOCHS, changes, codes), turn or turn_of(), NOISE), **fields)


def test_turns_shape_of_a_candidate_that_goes_the_same_or_the_other_way():
    model, nominal = ramp(2400, 3600), ramp(2400, 2700)
    same, other = turn_of(), turn_of(-math.pi)
    assert (same.net_cycles("nominal"), other.net_cycles("nominal")) == (0, 1)
    assert (same.direction, turn_of(model=-3).direction, same.middle) == (1, -1, 3000)
    for turn in (same, other):
        assert turn.shape("nominal") == pytest.approx(CYCLE * (model - nominal) / 2)
        assert turn.shape("nominal", 1) == pytest.approx(CYCLE * (model + nominal) / 2)
        assert turn.shape("nominal", -1) == pytest.approx(-CYCLE * (model + nominal) / 2)
    assert same.radians(CYCLE / 4) == pytest.approx(math.pi / 2)
    assert same.largest_difference("model", "nominal") == pytest.approx(1.25 * math.pi - 1)


def test_turns_progress_is_the_models_under_60_degrees():
    assert turn_of(math.radians(61)).progress("nominal") == pytest.approx(ramp(2400, 2700))
    assert turn_of(math.radians(59)).progress("nominal") == pytest.approx(ramp(2400, 3600))
    assert turn_of(model=0.1, start=2700, end=3300).progress("model") == pytest.approx(
        ramp(2700, 3300)
    )


@pytest.mark.parametrize(("turned", "apart", "can"), [(61, 6, True), (59, 6, 0), (61, 4, 0)])
def test_turns_can_tell_candidates_apart(turned, apart, can):
    model = math.radians(turned) * ramp(2400, 3600)
    turn = turn_of(yaws={"model": model, "nominal": model + math.radians(apart) * (SECONDS == 900)})
    assert turns._can_tell_candidates_apart(turn, 1000, 6000) == can
    assert turns._can_tell_candidates_apart(turn, 0, 1000) == can
    assert not turns._can_tell_candidates_apart(turn, 0, 800)
    assert not turns._can_tell_candidates_apart(turn, 3100, 6000)


def test_turns_fine_grid_and_during():
    grid = turns.fine_grid(40, 190)
    assert grid.tolist() == [30, 60, 90, 120, 150, 180]
    assert grid[turns._during(grid, 90, 120)].tolist() == [60, 90, 120, 150]


@pytest.mark.parametrize(
    ("events", "expected"),
    [
        ([("noon_turn", -20, 30)], ("noon_turn", -20, 30)),
        ([("noon_turn", -100, 300)], ("noon_turn", -80, 80)),
        ([("mode", -120, 120)], ("mode", -80, 80)),
        ([("mode", -130, 130)], ("mode", -40, 40)),
        ([("mode", -150, 60)], ("mode", -40, 40)),
        ([("mode", 50, 400)], None),
        ([("shadow", 81, 90), ("shadow", -90, -81)], None),
        ([("shadow", -60, -50), ("post_shadow", -50, -10)], ("shadow", -60, -10)),
        ([("mode", -60, -50), ("shadow", -50, 10), ("post_shadow", 10, 70)], ("shadow", -60, 70)),
    ],
)
def test_turns_turn_around_a_noon_in_a_period_of_1000_seconds(events, expected):
    segment = SimpleNamespace(arc=SimpleNamespace(period=1000))
    coarse = SimpleNamespace(segments=[segment], seconds=[-150, 0, 900])
    assert turns._turn_around(0, [turns._EventSpan(*each) for each in events], coarse) == expected


@pytest.mark.parametrize(
    ("changes", "correlation"),
    [([1, -1, 1], -0.45), ([1, 1, 1], 0), ([1, -1, -1, 1], -1 / 3), ([1, np.nan, 1], 0)],
)
def test_windows_correlation_with_next(changes, correlation):
    assert windows._correlation_with_next(1e-3 * np.array(changes)) == pytest.approx(correlation)


def test_windows_quiet_changes_lack_the_jumps_and_the_turns():
    quiet = windows.quiet_changes(window_of({1: 0.0069, 2: -0.0071}).series, [(1500, 2100)])
    assert np.flatnonzero(np.isnan(quiet)).tolist() == [2, 5, 6]


def test_windows_fit_and_flattening_are_generalised_least_squares():
    window = window_of(enumerate(np.random.default_rng(1).normal(0, 2e-3, 20)), faults={3: 1})
    shape, other, less = window.turn.shape("nominal"), ramp(2400, 3600), 1e-3 * ramp(0, 900)
    used = np.arange(20) != 3
    covariance = np.eye(20) - 0.45 * (np.eye(20, k=1) + np.eye(20, k=-1))
    weight = np.linalg.inv(covariance[used][:, used])
    design = np.column_stack([np.diff(shape), np.diff(other), np.ones(20), np.arange(20)])[used]
    row = np.linalg.solve(design.T @ weight @ design, design.T @ weight)[0]
    observed = window.series.changes[:20]
    # Each of the 81 quiet windows gives the same sum but for its sign, and two count as one.
    sigma = abs(row @ NOISE[:20][used]) * math.sqrt(1 + 4 / 40.5)
    expected = row @ (observed - np.diff(less))[used], sigma
    assert window.fit([shape, other], less) == pytest.approx(expected)
    assert window.fit([shape, 2 * shape]).sigma == math.inf

    def squares(changes, line=design[:, 2:]):
        rest = changes - line @ np.linalg.solve(line.T @ weight @ line, line.T @ weight @ changes)
        return rest @ weight @ rest

    gain = squares(observed[used]) - squares((observed - np.diff(shape))[used])
    assert window.flattening(shape) == pytest.approx(gain / 1e-6)


def test_windows_residuals_are_from_a_line_that_ignores_an_outlier():
    changes = NOISE[:20] + 1e-3 * np.arange(20) + 0.03 * (np.arange(20) == 10)
    rows = np.delete(np.arange(20), 10)
    line = np.polyval(np.polyfit(rows, changes[rows], 1), np.arange(20))
    assert window_of(enumerate(changes)).residuals(0 * SECONDS) == pytest.approx(changes - line)


def gaps(*rows):
    return dict.fromkeys(rows, Fault.GAP)


@pytest.mark.parametrize(
    ("fields", "reason"),
    [
        ({"faults": gaps(7, 12)}, None),
        ({"faults": gaps(8)}, Exclusion.GAP),
        ({"faults": gaps(8), "missing": 0.25}, None),
        ({"faults": gaps(8, 9), "missing": 0.25}, Exclusion.GAP),
        ({"faults": {8: Fault.GAP, 11: Fault.PREDICTED}}, Exclusion.PREDICTED),
        ({"faults": {8: Fault.PREDICTED, 11: Fault.NO_REFERENCE}}, Exclusion.NO_REFERENCE),
        ({"added": {9: 0.1315}}, None),
        ({"added": {9: -0.1325}}, Exclusion.JUMPS),
        ({"faults": gaps(*range(8), *range(15, 20))}, None),
        ({"faults": gaps(*range(8), *range(14, 20))}, Exclusion.AT_THE_EDGE),
        ({"turn": turn_of(start=-1, end=600)}, Exclusion.AT_THE_EDGE),
        ({"turn": turn_of(start=5400, end=6001)}, Exclusion.AT_THE_EDGE),
        ({"quiet": NOISE[:35]}, None),
        ({"quiet": NOISE[:34]}, Exclusion.FEW_QUIET_HOURS),
    ],
)
def test_windows_reason(fields, reason):
    assert window_of(**fields).reason is reason


def test_windows_quiet_starts_allow_one_missing_change_outside_the_turn():
    quiet = NOISE[:26].copy()
    quiet[[0, 1, 24]] = np.nan
    assert window_of(quiet=quiet)._quiet_starts.tolist() == [1, 2, 3, 4, 5, 6]
    quiet[[0, 1, 24]], quiet[12] = 0, np.nan
    assert window_of(quiet=quiet)._quiet_starts.tolist() == [0, 5, 6]


@pytest.mark.parametrize(("row", "spoils"), [(3, False), (4, True), (15, True), (16, False)])
def test_readings_fault_of_a_jump_within_20_minutes(row, spoils):
    reading = TurnReading(window_of({row: 1}), (0, 1))
    assert (reading.exclusion is Exclusion.JUMPS) == spoils
    assert math.isinf(reading.step.sigma) == math.isinf(reading.share().sigma) == spoils


def test_readings_exclusion_of_shadows_and_unreliable_turns():
    shadow = TurnReading(window_of(turn=turn_of(regime="shadow")), (0, 1))
    assert (shadow.exclusion, shadow.cycles) == (Exclusion.SHADOW, None)
    turn = turn_of(reliable=False)
    unreliable = TurnReading(window_of(turn=turn, shape=turn.shape("nominal")), (0, 1))
    assert unreliable.exclusion is Exclusion.UNRELIABLE
    assert not unreliable.contradicts("model")


@pytest.mark.parametrize("cycles", [0, 0.4, 1, -1])
def test_readings_share_and_step_of_a_known_clock(cycles):
    turn = turn_of()
    shape = turn.shape("nominal", round(cycles)) + CYCLE * (cycles % 1) * ramp(2400, 3600)
    reading = TurnReading(window_of(shape=shape), (0, 1))
    assert reading.step.value == pytest.approx(cycles)
    assert reading.cycles == (None if cycles == 0.4 else cycles)
    assert reading.share().value == pytest.approx(1)
    assert reading.share("nominal", "model") == pytest.approx((0, reading.share().sigma))
    assert reading.contradicts("model")
    assert not reading.contradicts("nominal")


def with_step(value, sigma, **turn):
    shape = round(value) * CYCLE * ramp(2400, 3600)
    reading = TurnReading(window_of(shape=shape, turn=turn_of(**turn)), (0, 1))
    vars(reading)["step"] = Estimate(value, sigma)
    return reading


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("value", "sigma", "cycles", "may_step"),
    [
        (0, 0.33, 0, False),
        (0, 0.34, None, False),
        (0.14, 1e-3, 0, False),
        (0.16, 1e-3, None, False),
        (0.39, 0.2, 0, False),
        (0.41, 0.2, None, False),
        (0.49, 0.01, None, False),
        (0.51, 0.01, None, True),
        (0.66, 0.15, None, True),
        (0.68, 0.15, 1, True),
        (1, 0.24, 1, True),
        (1, 0.26, None, True),
        (1, 0.33, None, True),
        (1, 0.34, None, False),
        (1.4, 0.33, 1, True),
        (1.4, 0.34, None, True),
        (2, 0.01, None, True),
    ],
)
def test_readings_cycles_and_may_step(sign, value, sigma, cycles, may_step):
    reading = with_step(sign * value, sigma)
    assert (reading.cycles, reading.may_step) == (cycles and sign * cycles, may_step)


def test_readings_cycles_need_a_way_that_is_in_doubt():
    assert with_step(1, 0.1, beta=math.radians(-1.19)).cycles == 1
    assert with_step(1, 0.1, beta=math.radians(-1.21)).cycles is None
    assert with_step(1, 0.1, beta=0.1, nominal=-math.pi).cycles == 1


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("added", "fields", "lasts"),
    [
        ({9: 0.051}, {}, True),
        ({9: 0.049}, {}, False),
        ({9: 0.074, 10: 0.074}, {}, True),
        ({9: 0.076, 10: 0.076}, {}, False),
        ({9: 0.1, 12: -0.049}, {}, True),
        ({9: 0.1, 12: -0.051}, {}, False),
        ({9: 0.1, 19: 1}, {}, False),
        ({9: 0.1, 0: 1}, {}, True),
        ({9: 0.1} | dict.fromkeys(range(12, 20), 0.024), {}, True),
        ({9: 0.1} | dict.fromkeys(range(12, 20), 0.026), {}, False),
        (dict.fromkeys(range(20), -0.02) | {9: 0.04}, {}, True),
        ({9: 0.1}, {"faults": gaps(*range(5))}, True),
        ({9: 0.1}, {"faults": gaps(*range(6))}, False),
        ({9: 0.1}, {"turn": turn_of(end=4799)}, True),
        ({9: 0.1}, {"turn": turn_of(end=4801)}, False),
    ],
)
def test_readings_step_lasts(sign, added, fields, lasts):
    window = window_of({row: sign * metres for row, metres in added.items()}, **fields)
    assert readings._step_lasts(window, sign) == lasts


def test_readings_stands_alone():
    residuals = np.array([1.1, 0, 0.9, 0, 4.1, 2, 0, -2, -3.9, 0, 3, -3])
    assert np.flatnonzero(readings._stands_alone(residuals, 1)).tolist() == [0, 4, 10, 11]


def test_readings_largest_change_by_yaw_spreads_by_150_seconds():
    window = SimpleNamespace(seconds=[50, 100], sampled=lambda shape: shape)
    shapes = [-2 * np.eye(10)[0], np.eye(10)[9]]
    assert readings._largest_change_by_yaw(window, shapes).tolist() == [2] * 4 + [0] * 2 + [1] * 4


@pytest.mark.parametrize(
    ("added", "jumps"),
    [({4: 0.0068}, []), ({4: 0.0072}, [4]), ({4: 0.02, 5: 0.02}, [4, 5]), ({9: 0.02}, [9])],
)
@pytest.mark.parametrize("cycles", [0, 1, -1])
def test_readings_without_jumps(added, jumps, cycles):
    window = window_of(added, shape=turn_of().shape("nominal", cycles))
    assert np.flatnonzero(readings.without_jumps(window).jumped).tolist() == jumps
