"""The fits to one satellite's sightings, against brute force and dense least squares."""

import math
from dataclasses import astuple, replace
from types import SimpleNamespace as Stub

import numpy as np
import pytest
from numpy.testing import assert_allclose
from reverse_samples import ARM, WHITE, indicators, left_by, phase_at, sightings
from scipy.optimize import minimize_scalar

from yaw_plugins.estimation.reverse import antennas, epoch_yaw
from yaw_plugins.estimation.reverse.phases import Phases, ambiguity_arcs
from yaw_plugins.estimation.reverse.sightings import CannotShowYaw, jackknife_sigma
from yaw_plugins.estimation.toolkit import UNKNOWN


def turned(yaw, **options):
    seen = sightings(**options)
    return replace(seen, residuals=seen.residuals + phase_at(seen, yaw) + seen.epoch)


def chi_square(seen, yaw):
    """Of a single epoch, with its clock."""
    misfit = seen.residuals - phase_at(seen, np.asarray(yaw)[..., None])
    clock = misfit @ seen.weights / seen.weights.sum()
    return (misfit - clock[..., None]) ** 2 @ seen.weights


def test_sightings_jackknife():
    values = np.array([1.0, 4, 2, 9])
    without_each = (values.sum() - values) / 3
    assert jackknife_sigma(without_each) == pytest.approx(values.std(ddof=1) / 2)
    assert [jackknife_sigma(each) for each in ([3], [1, 3], [1, math.nan])] == [0, 1, math.inf]
    left_out = [np.flatnonzero(~kept).tolist() for kept in sightings(1, 11).jackknife_subsets()]
    assert left_out == [[0, 10]] + [[station] for station in range(1, 10)]
    assert sightings().between(30, 90).without_empty_epochs().model.seconds.tolist() == [30, 60, 90]


@pytest.mark.parametrize("yaw", [-3.1, -1.0, 0.5, 2.0])
def test_epoch_yaw_is_the_minimum_of_chi_square_and_its_error_the_spread(yaw):
    seen = turned(yaw, epochs=1, noise_m=0.005)
    fit = epoch_yaw.fit_epochs(seen)
    best = minimize_scalar(lambda at: chi_square(seen, at), (yaw - 0.1, yaw)).x
    assert math.remainder(fit.yaw[0] - best, math.tau) == pytest.approx(0, abs=1e-7)
    curvature = chi_square(seen, best + np.array([-1e-3, 0, 1e-3])) @ [1, -2, 1] / 1e-6
    assert fit.curvature[0] == pytest.approx(curvature, rel=1e-5)
    offsets = np.linspace(-math.pi, math.pi, 4001)
    excess = chi_square(seen, best + offsets) - chi_square(seen, best)
    for scale in (0.02, 0.7, 3.0, 10.0):
        spread = np.average(offsets**2, weights=np.exp(-excess / scale**2 / 2))
        assert fit.sigma(scale)[0] == pytest.approx(math.sqrt(spread), rel=5e-3)


def test_epoch_yaw_post_fit_is_the_linearised_least_squares():
    seen = turned(1.0, epochs=8, noise_m=1e-6)
    seen = replace(seen, residuals=seen.residuals - 1e-3 * seen.down)
    fit, roots = epoch_yaw._post_fit(seen), np.sqrt(seen.weights)
    by_yaw = (phase_at(seen, 1.0001) - phase_at(seen, 0.9999)) / 2e-4
    clocks = indicators(seen.epoch)
    design = np.hstack([clocks, clocks * by_yaw[:, None]]) * roots[:, None]
    assert_allclose(fit.redundancy, np.diag(left_by(design, np.eye(48))), atol=2e-3)
    observed = left_by(design, roots * (seen.residuals - phase_at(seen, 1.0)))
    by_z = left_by(design, -roots * seen.down)
    z_step = by_z @ observed / (by_z @ by_z + 1 / 10**2)
    assert fit.z_step_m == pytest.approx(z_step, rel=1e-4)
    assert_allclose(fit.misfit, (observed - z_step * by_z) / roots, atol=1e-8)


@pytest.mark.parametrize(("constant", "by_elevation"), [(9e-6, 4e-6), (9e-5, -1e-6), (-3e-6, 4e-6)])
def test_epoch_yaw_noise_variance_has_no_negative_term(constant, by_elevation):
    seen = sightings(4, 5)
    variance = constant + by_elevation / seen.sin_elevation**2
    fit = epoch_yaw._PostFit(np.sqrt(0.11 * variance), np.full(20, 0.11), 0.0)
    if min(constant, by_elevation) < 0:
        variance = np.full(20, np.average(variance, weights=seen.weights**2))
    assert_allclose(epoch_yaw._noise_variance(seen, fit), variance + 1e-10, rtol=1e-9)
    fit.redundancy[0] = 0.09
    assert_allclose(epoch_yaw._noise_variance(seen, fit), 1 / seen.weights)


def test_epoch_yaw_noise_variance_clips_outliers_and_has_a_floor():
    seen = replace(sightings(4, 5), weights=np.ones(20), sin_elevation=np.ones(20))
    fit = epoch_yaw._PostFit(np.append(np.ones(19), 99), np.ones(20), 0.0)
    assert_allclose(epoch_yaw._noise_variance(seen, fit), (19 + 16 / 0.455) / 20)
    assert_allclose(epoch_yaw._noise_variance(seen, fit._replace(misfit=np.zeros(20))), 1e-10)


def test_epoch_yaw_rejects_only_the_worst_of_an_epoch():
    seen = sightings(4, 3)
    sigmas = np.array([3.9, 0, 0, -4.1, 0, 0, 9, 8.995, 8.98, 50, 5, 0])
    redundancy = np.array([0.5] * 9 + [0.009, 0.011, 0.5])
    fit = epoch_yaw._PostFit(sigmas * np.sqrt(redundancy / seen.weights), redundancy, 0.0)
    assert np.flatnonzero(epoch_yaw._worst_outliers(seen, fit)).tolist() == [3, 6, 7, 10]


def test_epoch_yaw_screen_needs_four_stations_and_five_centimetres():
    seen = replace(sightings(2, 4), arm=0.051)
    # With too few rows to fit the noise, the first guess of 5 mm stays.
    assert_allclose(epoch_yaw.screen(seen).sightings.weights, seen.weights / 0.005**2)
    with pytest.raises(epoch_yaw.AntennaNearAxis):
        epoch_yaw.screen(replace(seen, arm=0.049))
    with pytest.raises(CannotShowYaw, match="3 stations at most"):
        epoch_yaw.screen(sightings(2, 3))


def test_epoch_yaw_series_needs_four_stations_and_thirty_degrees(monkeypatch):
    fit = Stub(yaw=np.full(3, 4.0), sigma=lambda scale: scale * np.radians([29.9, 30.1, 1]))
    monkeypatch.setattr(epoch_yaw, "fit_epochs", lambda _: fit)
    series = epoch_yaw.Screened(sightings(3, 4).rows(np.arange(11)), 0.0, 0, None).yaw_series()
    assert_allclose([series.yaw, series.sigma], [[4 - math.tau], [math.radians(29.9)]])


def test_phases_have_a_new_ambiguity_after_a_quarter_of_an_hour():
    assert ambiguity_arcs(sightings(2, 2, 900.0)).tolist() == [0, 1, 0, 1]
    assert ambiguity_arcs(sightings(2, 2, 901.0)).tolist() == [0, 2, 1, 3]


@pytest.mark.parametrize(("offset", "turns"), [(3.1, 0), (3.1, 2), (-3.1, -1), (0.4, 0)])
def test_phases_signal_starts_within_half_a_turn_of_nominal(offset, turns):
    seen = sightings()
    phases = Phases(seen, 0.0, True)
    nominal = seen.model.at(phases.grid).sun_yaw
    model = Stub(yaw=nominal + offset + math.tau * turns, sun_yaw=nominal)
    yaw = seen.nominal_yaw + offset
    assert_allclose(phases.modelled(model), phase_at(seen, yaw), atol=1e-12)
    slope = (phase_at(seen, yaw + 1e-5) - phase_at(seen, yaw - 1e-5)) / 2e-5
    assert_allclose(phases.by_yaw(model), slope, atol=1e-9)


@pytest.mark.parametrize(
    ("held", "stations", "noise_m"),
    [(False, 4, 0.001), (False, 4, 0.05), (True, 3, 0.05), (True, 2, 0.05), (True, 3, 0.001)],
)
def test_phases_fit_is_the_dense_least_squares(held, stations, noise_m):
    seen = replace(sightings(6, stations, noise_m=noise_m), arm_sigma=0.05)
    signal = phase_at(seen, 0.5 * seen.epoch)
    observed = (
        0.7 * signal + seen.residuals + seen.station + signal * (seen.station == 1) * noise_m * 99
    )
    roots = np.sqrt(seen.weights)
    columns = [indicators(seen.station)] + ([] if held else [indicators(seen.epoch)])
    design = np.hstack(columns) * roots[:, None]

    def share(metres, kept=slice(None)):
        reduced = left_by(design[kept], (roots * signal)[kept])
        return reduced @ (roots * metres)[kept] / (reduced @ reduced)

    misfits = left_by(design, roots * (observed - share(observed) * signal))
    freedom = signal.size - np.linalg.matrix_rank(design) - 1
    sigma = math.sqrt(max(misfits @ misfits / freedom, 4))
    sigma /= np.linalg.norm(left_by(design, roots * signal))
    phases, noise = Phases(seen, 0.0, held), WHITE.scaled_to(4)
    assert phases.fit(signal, observed, noise) == pytest.approx((share(observed), sigma))

    if stations > 2:
        without_each = [share(observed, seen.station != each) for each in range(stations)]
        sigma = max(sigma, np.std(without_each) * math.sqrt(stations - 1))
    moved = 0.05 * np.exp(0.8j) * seen.toward.conj()
    sigma = math.hypot(sigma, share(moved.real), share(moved.imag))
    yaw = np.full(phases.grid.size, 0.8)
    assert phases.robust_fit(signal, observed, noise, yaw) == pytest.approx(
        (share(observed), sigma)
    )
    bias = 1.0 * seen.station
    assert phases.robust_fit(bias, observed, noise, yaw) is UNKNOWN
    assert math.isnan(phases.share_of(bias, observed))


def misplaced(error, epochs=24, stations=5, **options):
    seen = sightings(epochs, stations, 900.0, **options)
    moved = -(error * np.exp(1j * seen.nominal_yaw) * seen.toward.conj()).real
    return replace(seen, residuals=seen.residuals + moved + 0.4 * seen.down + seen.epoch)


@pytest.mark.parametrize(("error", "bias"), [(0.3 - 0.4j, 0), (0.03 + 0.04j, 1e-3)])
def test_antennas_check_finds_the_offset_despite_an_outlier(error, bias):
    seen = misplaced(error, noise_m=1e-6)
    spoiled = seen.residuals + bias * seen.station + 1e-3 * (np.arange(120) == 50)
    check = antennas.check_antenna(replace(seen, residuals=spoiled))
    found = ARM + error
    expected = ("G01", "G032", ARM.real, ARM.imag, found.real, found.imag, 0)
    assert astuple(check) == pytest.approx(expected, abs=2e-5)


@pytest.mark.parametrize(
    ("epochs", "stations", "checked"), [(23, 3, True), (22, 3, False), (23, 2, False)]
)
def test_antennas_check_needs_four_eighths_of_an_orbit_and_three_stations(
    epochs, stations, checked
):
    check = antennas.check_antenna(misplaced(0, epochs, stations, noise_m=1e-4))
    assert (check is not None) == checked


def test_antennas_error_is_the_jackknife_over_stations_and_hours():
    seen = misplaced(0, noise_m=0.005)
    equations = antennas._equations(seen, 3600.0)
    rows = equations.sightings
    assert_allclose(
        1 / rows.weights.sum(), 1 / (1 / (1 / seen.weights[:100] + 1 / seen.weights[20:])).sum()
    )
    design = np.hstack([equations.partials.T, indicators(rows.epoch)])

    def variance(group):
        estimates = []
        for each in np.unique(group):
            roots = np.sqrt(rows.weights) * (group != each)
            estimates.append(
                np.linalg.lstsq(design * roots[:, None], equations.observed * roots)[0]
            )
        return (len(estimates) - 1) * np.var(estimates, axis=0)[:2].mean()

    sigma = math.sqrt(variance(rows.station) + variance(rows.seconds // 5400))
    assert antennas._estimate_offset(equations).sigma_m == pytest.approx(sigma)


@pytest.mark.parametrize(("apart", "is_used"), [(0.51, False), (0.53, True)])
def test_antennas_estimate_is_used_beyond_four_sigma(apart, is_used):
    error = apart * (0.6 + 0.8j)
    seen, found = misplaced(error), ARM + error
    check = antennas.AntennaCheck("G01", "", ARM.real, ARM.imag, found.real, found.imag, 0.12)
    used = antennas.with_checked_antenna(seen, check)
    assert (used.arm, used.arm_sigma) == pytest.approx((found, 0.13) if is_used else (ARM, 0.05))
    assert_allclose(used.residuals, (misplaced(0) if is_used else seen).residuals, atol=1e-12)


def test_epoch_yaw_screen_finds_the_noise_the_z_offset_and_an_outlier_in_each_pass():
    seen = turned(1.0, epochs=40, stations=16, noise_m=0.001)
    blunders = np.pad(0.8 * 0.5 ** np.arange(6), (0, 634))
    found = epoch_yaw.screen(replace(seen, residuals=seen.residuals - 0.7 * seen.down + blunders))
    assert found.outliers == 6 and found.z_offset_m == pytest.approx(0.7, abs=0.02)
    # The last outlier was still in when the noise was last fitted, and widens it a little.
    assert 0.95e-3 < np.mean(found.sightings.weights**-0.5) < 1.2e-3
    assert found.misfits.values.size == 634
    assert found.misfits.values.std() == pytest.approx(1, abs=0.2)
