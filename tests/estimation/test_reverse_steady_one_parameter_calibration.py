"""The two fits of a rate and the calibration of their errors, on made-up yaws and phases."""

import math
from dataclasses import astuple, replace
from types import SimpleNamespace as Stub

import numpy as np
import pytest
from numpy.testing import assert_allclose
from reverse_samples import WHITE, event, left_by, phase_at, sightings
from support import told

from yaw_plugins.errors import PluginError
from yaw_plugins.estimation.reverse import calibration, one_parameter, steady
from yaw_plugins.estimation.reverse.calibration import ErrorModel
from yaw_plugins.estimation.reverse.epoch_yaw import YawSeries, fit_epochs
from yaw_plugins.estimation.reverse.noise import LIKE_A_REAL_NETWORK, Samples
from yaw_plugins.estimation.reverse.phases import Phases
from yaw_plugins.estimation.reverse.trials import NOT_SEEN, RateFit
from yaw_plugins.estimation.toolkit import UNKNOWN, Estimate
from yaw_plugins.geometry.time import to_times

ERRORS = ErrorModel(WHITE, WHITE)
AT_ZERO = steady._Onsets(np.zeros(1), np.zeros(1))


def measured(rate_deg_s, epochs=30, sigma_deg=4.0, step=30.0):
    seconds = step * np.arange(epochs)
    sigma = np.full(epochs, math.radians(sigma_deg))
    return steady._MeasuredYaw(seconds, np.radians(rate_deg_s * seconds), sigma, 0 * seconds)


def test_steady_chi_square_and_share():
    yaw = measured(0.1, 4)
    chord = 2 * math.sin(0.25)
    assert_allclose(yaw.chi_square(yaw.yaw + 0.5), (chord / math.radians(5)) ** 2)
    line = steady._YawLine(0, 30, 1.0, 0.01, 60)
    assert_allclose(yaw.following(line), [0, 1, 1.3, 0])
    expected = 0.5, math.radians(4) / (2 * math.sin(0.5)) / math.sqrt(4)
    assert_allclose(yaw.share(yaw.yaw + 0.5, yaw.yaw - 0.5, WHITE), expected)
    assert yaw.share(yaw.yaw, yaw.yaw, WHITE) is UNKNOWN


@pytest.mark.parametrize("rate", [0.015, -0.7, 0.015 * (0.7 / 0.015) ** (80 / 159)])
def test_steady_best_line_gains_what_nominal_yaw_leaves_with_both_capped(rate):
    yaw = measured(rate, 10, step=10 / abs(rate))
    yaw.yaw[4] += 2
    yaw.yaw[9] = 0
    onsets = steady._Onsets(np.array([-50 / abs(rate), 0, 1e5]), np.zeros(3))
    line = steady._best_line(yaw, onsets, int(np.sign(rate)))
    first_gain = (2 * math.sin(math.radians(5)) / math.radians(5)) ** 2
    assert line == pytest.approx(
        (first_gain + 7 * 4 - 16, 0, 0, math.radians(rate), yaw.seconds[8])
    )


@pytest.mark.parametrize(("noise", "blunder"), [(0.5, 0), (0.1, 6), (2.0, 40)])
def test_steady_regress_is_polyfit_without_the_outlier(noise, blunder):
    seconds, sigma = 100 + 30.0 * np.arange(30), np.linspace(0.01, 0.02, 30)
    errors = noise * np.sin(2.4 * np.arange(30)) + blunder * (np.arange(30) == 15)
    yaw = 0.6 + 0.0021 * (seconds - 50) + errors * sigma
    found = steady._regress(seconds, yaw, sigma, steady._YawLine(0, 50, 0.5, 0.002, 2000))
    kept = errors < 4
    points = seconds[kept] - 50, yaw[kept]
    line, unscaled = np.polyfit(*points, 1, w=1 / sigma[kept], cov="unscaled")
    scaled = np.polyfit(*points, 1, w=1 / sigma[kept], cov=True)[1]
    assert_allclose([found.rate_correction, found.yaw_correction], line - [0.002, 0.5])
    assert found.coefficients @ found.coefficients == pytest.approx(unscaled[0, 0])
    assert found.scatter**2 == pytest.approx(max(scaled[0, 0] / unscaled[0, 0], 1))


@pytest.mark.parametrize(
    ("rate", "epochs", "sigma_deg", "used", "failure"),
    [
        (0.1, 30, 4, 24, ""),
        (0.4, 15, 4, 11, ""),
        (0.1, 12, 4, 7, ""),
        (0.4, 8, 4, 4, ""),
        (0.4, 7, 4, 3, "too little of its steady part was seen"),
        (0.0, 30, 4, 0, "no steady part stands out from nominal yaw"),
    ],
)
def test_steady_part_leaves_out_the_easing_and_the_overrun(
    monkeypatch, rate, epochs, sigma_deg, used, failure
):
    monkeypatch.setattr(steady, "_jackknife_rate_sigma", lambda seen, *_: 1e-9)
    yaw = measured(rate, epochs, sigma_deg)
    fit, line = steady._fit_steady_part(yaw, AT_ZERO, sightings(epochs), ERRORS)
    assert (fit.epochs, fit.failure) == (used, failure) and (line is None) == bool(failure)
    if not failure:
        sigma = sigma_deg / (30 * math.sqrt(used * (used**2 - 1) / 12))
        assert (fit.rate_deg_s, fit.sigma_deg_s) == pytest.approx((rate, sigma))
        assert line.start_yaw == pytest.approx(0, abs=1e-9) and fit.confidence > 0.99


def test_steady_rate_error_is_the_jackknife_over_stations():
    seen = sightings(4, 5, noise_m=0.003)
    seen = replace(seen, residuals=seen.residuals + phase_at(seen, 0.002 * seen.seconds))
    rates = []
    for station in range(5):
        fit = fit_epochs(seen.rows(seen.station != station))
        rates.append(np.polyfit(seen.model.seconds, fit.yaw, 1, w=1 / fit.sigma(2.0))[0])
    line = steady._YawLine(0, 0, 0, 0.002, 90)
    assert steady._jackknife_rate_sigma(seen, 2.0, line) == pytest.approx(2 * np.std(rates))
    assert steady._jackknife_rate_sigma(seen.between(0, 60), 2.0, line) == math.inf


@pytest.mark.parametrize(("sigma_deg", "is_known"), [(59, True), (61, False)])
def test_steady_jackknife_takes_errors_up_to_sixty_degrees(monkeypatch, sigma_deg, is_known):
    fit = Stub(yaw=np.zeros(4), sigma=lambda scale: np.radians([sigma_deg] * 4))
    monkeypatch.setattr(steady, "fit_epochs", lambda _: fit)
    sigma = steady._jackknife_rate_sigma(sightings(4), 1.0, steady._YawLine(0, 0, 0, 0, 90))
    assert math.isfinite(sigma) == is_known


@pytest.mark.parametrize(
    ("sigma", "end", "parts"), [(0.1, 240, 2), (0.1, 210, 1), (math.inf, 240, 1)]
)
def test_steady_fits_seek_the_recovery_from_the_shadows_exit(monkeypatch, sigma, end, parts):
    sought = []

    def fit_part(yaw, onsets, *_):
        sought.append((yaw.seconds.tolist(), onsets))
        return RateFit(0.1, sigma, 1.0, 4), steady._YawLine(1, 0, 0.5, 0.01, 90)

    monkeypatch.setattr(steady, "_fit_steady_part", fit_part)
    turn = Stub(search_span=(0, end), event=event(start=30.0, end=120.0), recovery=event())
    yaw = measured(0.1)
    series = YawSeries(to_times(yaw.seconds), yaw.yaw, yaw.sigma, 0.0, 0)
    steady.steady_fits(turn, sightings(), series, ERRORS)
    assert [each[0] for each in sought] == [[0, 30, 60, 90], [120, 150, 180, 210]][:parts]
    assert_allclose(sought[0][1], [[0, 30, 60, 90], [0.3, 0.303, 0.306, 0.309]])
    if parts == 2:
        assert_allclose(sought[1][1], [range(90, 360, 30), [1.7] * 9])


def trial_at(speed, chi_square):
    return one_parameter._RateTrial(chi_square, speed, None, None, None)


@pytest.mark.parametrize(("modelled", "slowest"), [(0.12, 0.05), (0.06, 0.03), (0.03, 0.02)])
def test_one_parameter_search_tries_a_grid_and_then_halves_its_step(modelled, slowest):
    tried = []

    def try_speed(speed):
        tried.append(speed)
        if speed == modelled:
            raise PluginError("no solution")
        return trial_at(speed, abs(speed - 0.2))

    best = one_parameter._search(try_speed, modelled)
    grid, halvings = np.array(tried[1:-8]), np.reshape(tried[-8:], (4, 2))
    assert grid[0] == pytest.approx(slowest) and grid[-1] < 0.45 < 1.08 * grid[-1]
    assert_allclose(grid[1:] / grid[:-1], 1.08)
    nearest = grid[np.abs(grid - 0.2).argmin()]
    assert_allclose(halvings @ [-1, 1], 0.08 * nearest / np.array([1, 2, 4, 8]))
    assert best.speed_deg_s == pytest.approx(0.2, abs=6e-4)


@pytest.mark.parametrize(
    ("step", "harms", "steps", "converged"),
    [
        (0.9e-7, False, 0, True),
        (1.1e-7, False, 6, True),
        (1.9e-4, False, 6, True),
        (2.1e-4, False, 6, False),
        (0.01, True, 0, True),
    ],
)
def test_one_parameter_refines_until_a_step_is_negligible(
    monkeypatch, step, harms, steps, converged
):
    def try_speed(speed):
        return replace(trial_at(speed, speed if harms else -speed), misfits=np.array([2 * step]))

    monkeypatch.setattr(one_parameter, "_by_rate", lambda *_: np.array([2.0]))
    best = one_parameter._refine(try_speed, Stub(reduced=np.array), try_speed(0.2))
    assert best.speed_deg_s == pytest.approx(0.2 + steps * step, abs=1e-12)
    assert best.converged == converged


def slewing_turn(directions=(1, -1), yaw_sigma=math.nan, recovery=None):
    """A law that leaves nominal yaw at 300 s, at the rate of its override."""

    def fly(overrides, seconds):
        by_rate = np.sign(overrides[0].yaw_rate_deg_s) * np.maximum(seconds - 300, 0)
        nominal = 0.3 + 1e-4 * seconds
        yaw = nominal + by_rate * math.radians(abs(overrides[0].yaw_rate_deg_s))
        return Stub(yaw=yaw, sun_yaw=nominal, yaw_by_rate=by_rate, yaw_sigma=0 * yaw + yaw_sigma)

    return Stub(
        event=event(),
        recovery=recovery,
        search_span=(0.0, 1500.0),
        speed_deg_s=0.12,
        possible_directions=lambda _: directions,
        fly=fly,
    )


@pytest.mark.parametrize(("stated", "onset"), [(math.nan, math.radians(30 * 0.137)), (0.02, 0.02)])
def test_one_parameter_finds_the_rate_and_the_error_of_its_onset(stated, onset):
    seen = sightings(40, 1, noise_m=1e-6)
    slewed = np.radians(np.maximum(seen.seconds - 300, 0))
    yaw = seen.nominal_yaw - 0.137 * slewed
    metres = seen.residuals + phase_at(seen, yaw) + 0.02 * (seen.epoch == 20)
    seen = replace(seen, residuals=metres)
    fits = one_parameter.one_parameter_fits(slewing_turn(yaw_sigma=stated), seen, True, WHITE)
    used = fits.turn.epochs
    assert fits.turn.rate_deg_s == pytest.approx(-0.137, abs=1e-5) and used == 39
    assert fits.turn.confidence > 0.999 and not fits.turn.failure and fits.recovery is None
    roots = np.sqrt(seen.weights) * (seen.epoch != 20)
    by_yaw = roots * (phase_at(seen, yaw + 1e-5) - phase_at(seen, yaw - 1e-5)) / 2e-5
    by_rate = left_by(roots[:, None], by_yaw * slewed)
    from_onset = by_rate @ (by_yaw * onset * (slewed > 0)) / (by_rate @ by_rate)
    sigma = math.hypot(1 / np.linalg.norm(by_rate), from_onset)
    assert fits.turn.sigma_deg_s == pytest.approx(sigma, rel=1e-3)


def test_one_parameter_gives_no_rate_for_what_was_not_seen():
    turn = slewing_turn([1], recovery=event("post_shadow", start=5000.0, end=6000.0))
    assert (
        one_parameter.one_parameter_fits(turn, sightings(8), False, WHITE).turn.failure == NOT_SEEN
    )
    seen = sightings(20)
    yaw = seen.nominal_yaw + np.radians(0.1 * np.maximum(seen.seconds - 300, 0))
    seen = replace(seen, residuals=phase_at(seen, yaw))
    of_turn, of_recovery = one_parameter.one_parameter_fits(turn, seen, False, WHITE)
    assert math.isnan(of_turn.confidence) and math.isfinite(of_turn.sigma_deg_s)
    assert of_recovery.rate_deg_s == pytest.approx(0.1, abs=1e-6)
    assert of_recovery.sigma_deg_s == math.inf


def quiet_yaw(errors_deg, sigma_deg=2.0, seconds=None):
    seconds = 7.0 * np.arange(len(errors_deg)) if seconds is None else np.array(seconds, float)
    seen = sightings(1, 1)
    seen = replace(seen, model=seen.model.at(seconds))
    yaw, sigma = seen.model.sun_yaw + np.radians(errors_deg), np.radians(sigma_deg + 0 * seconds)
    return seen, YawSeries(seen.model.times, yaw, sigma, 0.0, 0)


@pytest.mark.parametrize(
    ("gap", "scale", "stated"), [(1801, 1.5, math.sqrt(11)), (1801, 1.0, 2), (1799, 1.5, 2)]
)
def test_calibration_quiet_windows_are_each_scaled_to_the_others(gap, scale, stated):
    yaw = quiet_yaw(
        [math.sqrt(32) - 360, 8, 0, 2, 99], np.array([2, 2, 2, 2, 15.1]), [0, 1, 2, 2 + gap, 9e3]
    )
    assert astuple(calibration.quiet_windows([yaw], scale)) == pytest.approx((4, 5, stated, scale))
    assert calibration.quiet_windows([quiet_yaw([1], 15.1)], scale) is None


@pytest.mark.parametrize(("epochs", "error", "scale"), [(200, 6, 3), (200, 1, 1), (199, 6, 1)])
def test_calibration_widens_the_yaws_errors_from_two_hundred_epochs(
    monkeypatch, epochs, error, scale
):
    seen, series = quiet_yaw([error] * epochs, seconds=1e4 * np.arange(epochs))
    monkeypatch.setattr(calibration.Screened, "yaw_series", lambda _: series)
    few = Samples(*np.ones((3, 19)))
    with told() as warnings:
        errors = calibration.calibrate([Stub(sightings=seen, misfits=few)])
    assert (errors.scale, errors.yaw.variance) == pytest.approx((scale, 1)) and errors.phase is None
    assert errors.yaw.white == pytest.approx(1 if epochs == 200 else LIKE_A_REAL_NETWORK.white)
    assert len(warnings) == (epochs < 200)


def test_calibration_held_clock_noise_needs_a_hundred_rows():
    seen = sightings(50, 2, step=7.0, in_window=False)
    metres = 0.01 * (-1) ** seen.epoch + seen.station
    seen = replace(seen, residuals=metres, weights=np.full(100, 9e4))
    assert calibration.held_clock_noise([seen, sightings()]).variance == pytest.approx(9)
    assert calibration.held_clock_noise([seen.rows(np.arange(99))]) is None


def test_calibration_quiet_residuals_are_standardised_by_their_redundancy():
    weights = np.array([89.0, 11, 91, 9])
    seen = replace(sightings(2, 2), residuals=np.array([1.0, 0, 5, 7]), weights=weights)
    first, second = 1 / math.sqrt(1 / 89 + 1 / 11), 2 / math.sqrt(1 / 91 + 1 / 9)
    found = calibration._quiet_residuals(seen)
    assert_allclose(found, [[0, 1, 1], [0, 0, 30], [first, -first, second]])


@pytest.mark.parametrize(
    ("rows", "probes", "variance"),
    [
        (1000, [(2.7, 0.9)] * 6, 36),
        (1000, [(2.7, 0.9)] * 5 + [(3.3, 1.1)], 4),
        (1000, [(0.1, 0.9)] * 6, 4),
        (999, [(2.7, 0.9)] * 6, 25),
    ],
)
def test_calibration_widens_the_noise_by_six_probes(monkeypatch, rows, probes, variance):
    def constant(count, value):
        return Samples(np.arange(count), np.zeros(count), np.full(count, value))

    monkeypatch.setattr(calibration, "_quiet_residuals", lambda _: constant(rows, 2.0))
    monkeypatch.setattr(calibration, "_probe_shares", lambda *_: [Estimate(*p) for p in probes])
    noise = calibration._free_clock_noise([Stub(sightings=None, misfits=constant(20, 5.0))])
    assert noise.variance == pytest.approx(variance)


def test_calibration_keeps_the_series_of_two_satellites_apart():
    early, late = (Samples(np.arange(30), np.full(30, at), np.ones(30)) for at in (0.0, 30.0))
    assert not calibration._pooled_noise([early, late], 60).correlated.any()


def test_calibration_probe_is_half_an_hour_of_sixty_degrees():
    seen = sightings(19, 4, step=100.0)
    probe = np.radians(np.interp(seen.seconds, [0, 900, 1800], [0, 60, 0]))
    signal = phase_at(seen, seen.nominal_yaw + probe)
    (share,) = calibration._probe_shares(replace(seen, residuals=0.5 * signal), WHITE)
    assert share == pytest.approx((0.5, 1 / np.linalg.norm(Phases(seen, 0, False).reduced(signal))))
    for unfit in (
        sightings(18, 4, 100.0),
        sightings(19, 4, 100.0, in_window=False),
        sightings(3, 4, 1801.0),
    ):
        assert list(calibration._probe_shares(unfit, WHITE)) == []
