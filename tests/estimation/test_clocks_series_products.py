"""Small made-up clocks, from their files to their daily series."""

from types import SimpleNamespace

import numpy as np
import pytest
from support import told

from yaw_plugins.errors import YawError
from yaw_plugins.estimation.clocks import products, series, survey
from yaw_plugins.estimation.clocks.series import Clock, Fault

PICOSECOND = 299792458e-12


def clock(seconds, metres=0.0, predicted=()):
    seconds = np.array(seconds, float)
    return Clock(seconds, metres + np.zeros(seconds.size), np.array(predicted, float))


def noisy(count, seed=0, step=300):
    return clock(step * np.arange(count), np.random.default_rng(seed).normal(0, 0.01, count))


@pytest.mark.parametrize(("picoseconds", "is_smooth"), [(3.9, True), (4.1, False)])
def test_series_too_smooth_within_4_ps(picoseconds, is_smooth):
    metres = picoseconds * PICOSECOND / 4 * (np.arange(14) % 2) + np.arange(14) ** 2
    assert series._too_smooth(metres).tolist() == [is_smooth] * 14


@pytest.mark.parametrize(("count", "marked"), [(13, 0), (14, 14)])
def test_series_too_smooth_for_14_epochs(count, marked):
    metres = noisy(30).metres
    metres[5 : 5 + count] = 1
    assert np.flatnonzero(series._too_smooth(metres)).tolist() == list(range(5, 5 + marked))


@pytest.mark.parametrize(
    ("count", "smooth", "step", "marked"),
    [(40, 24, 300, 24), (40, 23, 300, 0), (24, 14, 900, 14), (23, 14, 900, 0), (30, 30, 900, 0)],
)
def test_series_with_unflagged_prediction_of_two_hours(count, smooth, step, marked):
    given = noisy(count, step=step)
    given.metres[-smooth:] = 1
    predicted = series.with_unflagged_prediction(given).predicted
    assert predicted.tolist() == given.seconds[count - marked :].tolist()


def test_series_common_grid_is_thinned_to_30_seconds_in_phase_with_the_fullest_clock():
    grid = series._common_grid([np.array([5.0, 165]), np.arange(70, 130.0, 5)])
    assert grid.tolist() == [10, 40, 70, 100, 130, 160]
    assert series._common_grid([np.array([0, 300, 600.0])]).tolist() == [0, 300, 600]
    assert series._common_grid([np.array([5.0])]).size == 0


def test_series_metres_on_a_grid_within_a_millisecond():
    given = clock([0.0009, 29.9991, 59.9989, 90.0011, 200], np.arange(5))
    metres = series._metres_on(np.arange(0, 91.0, 30), given)
    np.testing.assert_equal(metres, [0, 1, np.nan, np.nan])


def test_series_rate_and_drift_ignore_a_jump_and_a_gap():
    line = 2 + 0.5 * np.arange(11)
    changes = line.copy()
    changes[[10, 1]] = 99, np.nan
    assert series._rate_and_drift(changes[None])[0] == pytest.approx(line)
    curve = series._rate_and_drift(np.array([[0, 1, 4, 9, 16.0]]))
    assert curve[0] == pytest.approx(4.6 * np.arange(5) - 3.6)


def test_series_less_mean_of_others_is_a_weighted_mean_of_the_16_steadiest():
    changes = np.random.default_rng(0).normal(size=(18, 24)) * np.geomspace(0.1, 9, 18)[:, None]
    noise = 1.4826 * np.median(np.abs(changes - np.median(changes, axis=0)), axis=1)
    best = np.argsort(noise)[:16]
    sigma = np.maximum(noise, np.median(noise[best]) / 2)
    is_near = np.abs(changes - np.median(changes[best], axis=0)) < 3 * sigma[:, None]
    weights = is_near / sigma[:, None] ** 2
    for row, found in enumerate(series._less_mean_of_others(changes)):
        others = best[best != row]
        mean = np.average(changes[others], axis=0, weights=weights[others])
        assert found == pytest.approx(changes[row] - mean)


@pytest.mark.parametrize(("clocks", "epochs", "known"), [(4, 24, 96), (3, 24, 0)])
def test_series_less_mean_of_others_needs_three_others(clocks, epochs, known):
    changes = np.outer([1, -1, 2, -2][:clocks], np.resize([1.0, -1], epochs))
    assert np.isfinite(series._less_mean_of_others(changes)).sum() == known


def test_series_days_of_marks_gaps_and_predictions():
    gappy = noisy(24)
    kept = np.arange(24) != 5
    (day,) = series.days_of({"G01": clock(gappy.seconds[kept], gappy.metres[kept], [3000])})
    expected = np.full(23, Fault.NO_REFERENCE)
    expected[4:6], expected[9:11] = Fault.GAP, Fault.PREDICTED
    assert day["G01"].faults.tolist() == expected.tolist()
    assert not list(series.days_of({"G01": noisy(23)}))


@pytest.mark.filterwarnings("ignore:invalid value:RuntimeWarning")
def test_series_without_best_reference_takes_out_the_time_of_each_system():
    chance = np.random.default_rng(0)
    raw = chance.normal(0, 1e-3, (20, 40)) + np.repeat(chance.normal(size=(2, 40)), 10, axis=0)
    assert series._without_best_reference(raw, np.repeat(["G", "E"], 10)).std() < 0.03


def file_of(given, name="a.clk", agency="COD", is_converted=False):
    return products.ProductFile(name, agency, {"G01": given}, is_converted)


@pytest.mark.parametrize(
    ("name", "expected"),
    [("a/COD0MGXFIN_20240350000_01D.SP3", "COD0MGXFIN"), ("gbm18780.sp3", "GBM"), ("a.sp3", "")],
)
def test_products_series(name, expected):
    assert file_of(None, name).series == expected


def test_products_refuse_an_overlap_of_a_third_of_the_shorter_file():
    first = file_of(clock([100, 340, 400], 1))
    (product,) = products.products_of([first, file_of(clock([301, 340, 2000], 2), agency="cod ")])
    assert product.name == "COD"
    with pytest.raises(YawError, match="different clocks of G01 on 1980-01-06"):
        products.products_of([first, file_of(clock([299, 2000], 2))])
    assert len(products.products_of([first, file_of(clock([100, 400], 1), agency="ESA")])) == 2


def test_products_joined_prefers_an_estimate_and_then_the_later_file():
    early, late = clock([0, 1, 2, 3], 1, [3]), clock([1, 2, 3, 4], 2, [2, 4])
    joined = products._joined("G01", [file_of(late), file_of(early)])
    assert (joined.metres.tolist(), joined.predicted.tolist()) == ([1, 2, 1, 2, 2], [4])


@pytest.mark.parametrize(
    ("seconds", "is_marked", "expected"),
    [([0, 86400, 86700], True, True), ([0, 86400, 172800], True, False), ([86400, 86700], 0, 0)],
)
def test_survey_is_converted(seconds, is_marked, expected):
    product = SimpleNamespace(files=[file_of(clock(seconds), is_converted=is_marked)])
    reading = SimpleNamespace(day=1, turn=SimpleNamespace(satellite=SimpleNamespace(sat="G01")))
    assert survey._is_converted(product, reading) == expected


def test_survey_checks_that_the_orbit_covers_nine_tenths():
    def warnings_with(covered):
        trajectory = SimpleNamespace(near=lambda seconds, reach: seconds < covered + reach)
        product = SimpleNamespace(clocks={"G01": clock(range(100))})
        with told() as texts:
            flights = {"G01": SimpleNamespace(trajectory=trajectory)}
            survey._check_that_the_orbit_covers([product], flights)
        return len(texts)

    assert (warnings_with(89), warnings_with(90)) == (1, 0)
    with pytest.raises(YawError, match=r"T00:00:00 to .*T00:01:39, and the orbit does not"):
        warnings_with(0)
