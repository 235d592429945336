"""The statistics of reverse PPP, against hand-worked examples, SciPy and dense matrices."""

import math
from dataclasses import astuple, replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from reverse_samples import WHITE, event
from scipy import stats

from yaw_plugins.estimation import toolkit
from yaw_plugins.estimation.reverse import noise, scores
from yaw_plugins.estimation.reverse.epoch_yaw import YawSeries
from yaw_plugins.estimation.reverse.noise import Noise, Samples
from yaw_plugins.estimation.reverse.scores import YawAgreement
from yaw_plugins.estimation.toolkit import UNKNOWN, Estimate
from yaw_plugins.geometry.time import to_times

MIXED = Noise(0.5, np.array([1.0, 2.0, 3.0]))


def correlated(lag):
    return np.exp(-abs(lag) / 60) + 2 * np.exp(-abs(lag) / 300) + 3 * np.exp(-abs(lag) / 1500)


@pytest.mark.parametrize(
    ("estimates", "mean"),
    [
        ([(1, 1), UNKNOWN, (2, 2)], (1.2, math.sqrt(0.8))),
        ([(0, 1), (4, 1)], (2, 2)),
        ([(0, 2), (6, 2), (12, 2)], (6, 6 / math.sqrt(3))),
        ([(3, 2)], (3, 2)),
        ([UNKNOWN], UNKNOWN),
    ],
)
def test_toolkit_weighted_mean(estimates, mean):
    assert_allclose(
        toolkit.weighted_mean([Estimate(*map(float, each)) for each in estimates]), mean
    )


def test_toolkit_medians_scales_and_groups():
    assert Estimate(1, 3).sigmas_from(11, 4) == 2 and Estimate(1, 2).sigmas_from(-2) == 1.5
    values = np.array([[9, np.nan, -1, 2], [-4, 1, 8, 2]])
    assert toolkit.median(values).tolist() == [2, 1.5]
    assert toolkit.median(values, 0).tolist() == [2.5, 1, 3.5, 2]
    assert_allclose(toolkit.robust_scale(values), np.array([2, 3]) / stats.norm.ppf(0.75), 1e-5)
    assert toolkit.phase_scale(values[1]) == pytest.approx(4.44)
    assert math.isnan(toolkit.phase_scale(np.zeros(0)))
    rows = np.array([1.0, 5, 7]), np.array([3.0, 1, 0]), np.array([0, 0, 1])
    assert toolkit.group_means(*rows, 3).tolist() == [2, 0, 0]
    assert toolkit.centred(*rows).tolist() == [-1, 3, 7]


def test_noise_errors_are_those_of_the_dense_covariance():
    series, seconds = np.array([4, 4, 4, 9]), np.array([0.0, 30, 600, 30])
    covariance = correlated(seconds[:, None] - seconds) * (series[:, None] == series)
    covariance += 0.5 * np.eye(4)
    factors = np.array([1.0, -2, 3, 4])
    sigma = MIXED.sigma_of(series, seconds, factors)
    assert sigma**2 == pytest.approx(factors @ covariance @ factors)
    modes = np.linalg.eigvalsh(covariance[:3, :3])
    freedom = MIXED.degrees_of_freedom(seconds[:3])
    assert freedom == pytest.approx(modes.sum() ** 2 / (modes @ modes))
    doubled = MIXED.scaled_to(13)
    assert (doubled.white, *doubled.correlated) == (1, 2, 4, 6)


def test_noise_simulates_its_own_covariance_from_the_first_epoch():
    values = MIXED.simulate(90.0, (3, 60_000), np.random.default_rng(0))
    lags = 90.0 * (np.arange(3)[:, None] - np.arange(3))
    assert_allclose(np.cov(values), correlated(lags) + 0.5 * np.eye(3), atol=0.1)


def test_noise_of_a_real_network_has_the_measured_correlations():
    real = noise.LIKE_A_REAL_NETWORK
    assert real.variance == pytest.approx(1)
    found = real._correlated_covariance(np.array([0.0, 30, 120, 300, 1200]))[0, 1:]
    assert_allclose(found, [0.73, 0.50, 0.29, 0.09], atol=0.025)


def pairs(lag, count, opposite=0, first_series=0):
    """Series of two values of size 2 that are `lag` apart, and alike but for `opposite` of them."""
    series = np.tile(np.arange(count) + first_series, 2)
    later = np.where(np.arange(count) < opposite, -2.0, 2.0)
    return Samples(
        series, np.repeat([5e8, 5e8 + lag], count), np.append(np.full(count, 2.0), later)
    )


@pytest.mark.parametrize("lag", [30, 60, 120, 240, 480, 900, 1800])
def test_noise_autocovariance_needs_twenty_pairs_and_three_sigma(lag):
    assert noise._autocovariance(pairs(lag, 20)) == {0: 4, lag: 4}
    assert noise._autocovariance(pairs(lag, 19)) == {0: 4}
    assert noise._autocovariance(pairs(lag, 100, 34)) == {0: 4, lag: pytest.approx(1.28)}
    assert noise._autocovariance(pairs(lag, 100, 36)) == {0: 4, lag: 0}


def test_noise_autocovariance_ends_at_the_first_chance_lag_and_clips_outliers():
    both = Samples(*map(np.append, pairs(30, 20, 10), pairs(60, 20, first_series=20)))
    assert noise._autocovariance(both) == {0: 4, 30: 0, 60: 0}
    spoiled = Samples(np.arange(5), np.zeros(5), np.array([1.0, 1, -1, 99, -99]))
    assert noise.fit_noise(spoiled).white == pytest.approx((3 + 2 * 7.4**2) / 5)


def test_noise_fit_recovers_each_part(monkeypatch):
    white = noise.fit_noise(pairs(30, 20, 10))
    assert (white.white, *white.correlated) == (4, 0, 0, 0)
    assert 0 < noise.fit_noise(Samples(*np.zeros((3, 4)))).white < 1e-20
    assert noise.fit_noise(pairs(30, 20)).correlated.sum() > 3
    exact = {lag: correlated(lag) + 0.5 * (lag == 0) for lag in (0, 30, 120, 480, 1800)}
    monkeypatch.setattr(noise, "_autocovariance", lambda samples: exact)
    found = noise.fit_noise(None)
    assert_allclose([found.white, *found.correlated], [0.5, 1, 2, 3])


@pytest.mark.parametrize(
    ("share", "sigma", "refuted", "side"),
    [
        (1, 0.33, "", "model"),
        (1, 0.34, "", "undecided"),
        (0, 0.33, "", "rival"),
        (0, 0.34, "", "undecided"),
        (0.5, 0.16, "", "neither"),
        (0.5, 0.17, "", "undecided"),
        (2, 0.49, "", "model"),
        (2, 0.51, "", "undecided"),
        (-1, 0.1, "", "neither"),
        (1, 0.1, "model", "neither"),
        (0, 0.1, "rival", "neither"),
        (1, 0.1, "rival", "model"),
        (1, 0.4, "rival", "undecided"),
        (0, 0.4, "model", "undecided"),
        (1, 0.9, "model rival", "neither"),
    ],
)
def test_scores_side_with_what_is_not_refuted(share, sigma, refuted, side):
    agreements = YawAgreement(2, "model" in refuted), YawAgreement(7, "rival" in refuted)
    found = scores.score("rival", event(), Estimate(share, sigma), *agreements)
    assert astuple(found)[:7] == ("rival", "G01", "shadow", event().start, share, sigma, side)
    assert astuple(found)[7:] == pytest.approx(((1 - share) / sigma, share / sigma, 2, 7))


def test_scores_are_pooled_by_rival_and_regime():
    def one(rival, regime, start, share):
        return scores.score(rival, event(regime, start=start), share, *[YawAgreement()] * 2)

    given = [
        one("a", "shadow", 0.0, Estimate(9, 0.1)),
        one("a", "shadow", 0.0, Estimate(1.1, 0.2)),
        one("a", "shadow", 9.0, Estimate(0.9, 0.2)),
        one("a", "noon_turn", 5.0, UNKNOWN),
        one("b", "shadow", 7.0, Estimate(0, 0.1)),
    ]
    (pooled,) = scores.pooled_scores(["a"], given)
    assert astuple(pooled)[:4] == ("a", "all", "shadow", None) and pooled.sides_with == "model"
    assert (pooled.share, pooled.share_sigma) == pytest.approx((1, 0.2 / math.sqrt(2)))


def test_scores_good_epochs_refute_by_chi_square():
    grid = 30.0 * np.arange(6)
    series = YawSeries(to_times(grid), grid / 300, np.radians([3, 3, 14.9, 15.1, 3, 3]), 0.0, 0)
    good = scores.good_epochs(series, series.times[1], series.times[5])
    assert good.seconds.tolist() == [30, 60, 120]
    good = replace(good, sigma=np.full(3, 0.03))
    limit = 0.05 * math.sqrt(stats.chi2.isf(1e-4, 3) / 3)
    assert good.refute(grid, series.yaw + 1.005 * limit, WHITE, 0.04)
    assert not good.refute(grid, series.yaw + 0.995 * limit, WHITE, 0.04)
    assert good.rms_deg(grid, series.yaw + math.tau + 0.1) == pytest.approx(math.degrees(0.1))
    none = scores.good_epochs(None, None, None)
    assert math.isnan(none.rms_deg(grid, grid)) and not none.refute(grid, grid, WHITE, 0)
