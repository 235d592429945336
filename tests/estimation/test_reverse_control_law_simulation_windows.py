"""The simulator's loop and noise, the windows' edges, and the sorting of a run's inputs."""

import math
from dataclasses import replace
from types import SimpleNamespace as Stub

import numpy as np
import pytest
from numpy.testing import assert_allclose
from reverse_samples import event, sightings
from support import rms, simulated

import yaw_plugins as yp
from yaw_plugins.api.host import router_of
from yaw_plugins.estimation import Controller, simulate_network
from yaw_plugins.estimation.reverse import control_law, maneuvers, simulation, windows
from yaw_plugins.estimation.reverse.sightings import CannotShowYaw, sightings_of
from yaw_plugins.host.request import trajectory_of


def flown(monkeypatch, controller, targets_deg, dark=()):
    readings = [
        control_law._SensorReading(100.0 + second, math.radians(target), 0.0, 0.0, second in dark)
        for second, target in enumerate(targets_deg)
    ]
    monkeypatch.setattr(control_law, "_sensor_readings", lambda *_: readings)
    yaw, shadows = control_law.integrate(controller, None)
    return np.degrees(yaw), shadows


def test_control_law_spins_up_in_the_dark_and_recovers_at_its_own_rate(monkeypatch):
    controller = Controller(recovery_rate_deg_s=0.06)
    yaw, (shadow,) = flown(monkeypatch, controller, [10] * 1100, range(300))
    assert_allclose(yaw[:70], 10 + 0.00165 * np.arange(70) ** 2 / 2)
    assert_allclose(np.diff(yaw)[[200, 600]], [0.12, -0.06])
    assert (shadow.entry, shadow.exit) == (100, 400)
    assert shadow.recovery_deg == pytest.approx(10 - yaw[300])
    acquired = np.flatnonzero(yaw[300:] < 10.5)[0] + 300
    for seconds, count in ((acquired, 0), (acquired + 1, 1)):
        assert len(flown(monkeypatch, controller, [10] * seconds, range(300))[1]) == count
    assert flown(monkeypatch, Controller(bias_deg=-0.5), [0] * 9, range(9))[0][-1] < 0


@pytest.mark.parametrize("error", [10, -50])
def test_control_law_closes_a_tenth_of_the_error_in_a_second(monkeypatch, error):
    controller = Controller(99, acceleration_deg_s2=99)
    yaw, _ = flown(monkeypatch, controller, [0, error, error])
    assert yaw[2] == pytest.approx(error / 10 / 2)


def test_control_law_brakes_in_time_to_stop_on_the_target(monkeypatch):
    yaw, _ = flown(monkeypatch, Controller(9, acceleration_deg_s2=0.001), [0] + [10] * 200)
    rates = np.diff(yaw)
    assert rates.max() == pytest.approx(math.sqrt(0.001 * 10), rel=0.02)


@pytest.mark.parametrize(("apart", "error"), [(3.3, 3.3), (3.4, 3.4 - math.tau), (-2.9, -2.9)])
def test_control_law_changes_its_way_round_past_twice_the_bias(apart, error):
    reading = control_law._SensorReading(0, 1 + apart, 0, 0.1, False)
    assert reading.error_at(1) == pytest.approx(error)


@pytest.mark.parametrize(
    ("controller", "limb_deg"),
    [(Controller(), 13.895), (Controller(dark_depth=1), 13.629), (Controller(bias_deg=0), 0)],
)
def test_control_law_sensor_goes_dark_behind_the_limb(controller, limb_deg):
    from_nadir = np.radians([13.62, 13.64, 13.88, 13.91, 90])
    heading = np.array([0.1, 0.2, 0.3, 0.4, 0.5])
    across = np.sin(from_nadir) * np.exp(1j * heading)
    position = np.tile([0, 0, -26.56e6], (5, 1))
    sun = np.column_stack([across.real, across.imag, np.cos(from_nadir)]) + position / 149597870700
    axes = np.tile(np.eye(3), (5, 1, 1))
    geometry = Stub(seconds=np.arange(5.0), sun=sun, position=position, axes=lambda yaw: axes + yaw)
    _, target, rate, bias, dark = np.transpose(
        list(control_law._sensor_readings(controller, geometry))
    )
    assert dark.tolist() == (np.degrees(from_nadir) < limb_deg).tolist()
    along_body_y = (across * np.exp(-1j * target)).imag
    assert_allclose(along_body_y, -math.sin(math.radians(controller.bias_deg)), atol=1e-12)
    assert_allclose([target - bias, rate], [heading, np.gradient(target)])


def test_simulation_relative_variance_has_a_mean_of_one():
    variance = simulation._relative_variance(np.array([1, 0.5]), 0.25)
    assert_allclose(variance, [0.75 + 0.25 * 0.4, 0.75 + 0.25 * 1.6])
    assert simulation._relative_variance(np.zeros(0), 0.25).size == 0


@pytest.fixture
def simulate(monkeypatch):
    """Half an hour of a network, in which the satellite is 0.5 rad off nominal yaw."""
    monkeypatch.setattr(simulation, "_true_yaw", lambda model, _: (model.sun_yaw + 0.5, []))
    orbit = simulated("G25", 30)[1]

    def run(end="2008-05-27T03:30", **options):
        return simulate_network(orbit, "2008-05-27T03:00", end, **options).residuals

    run.orbit = orbit
    return run


def test_simulation_defaults_are_white_noise_and_a_white_clock(simulate):
    given = simulate()
    clean, clock = simulate(noise_m=0, clock_m=0), simulate(noise_m=0)
    assert len(given.positions) == 80 and min(given.positions) == "S001"
    assert_allclose(np.linalg.norm(list(given.positions.values()), axis=1), 6378137)
    assert set(np.diff(np.unique(given.times)) / np.timedelta64(1, "s")) == {30}
    assert rms(clock.metres - clean.metres) == pytest.approx(0.1, rel=0.2)
    random = np.random.default_rng(0)
    random.normal(size=(80, 3))
    assert_allclose(given.metres - clock.metres, random.normal(0, 0.008, given.metres.size))
    persistent = simulate(correlated=True, clock_m=0).metres - clean.metres
    by_station = persistent[np.argsort(clean.stations, kind="stable")]
    assert np.corrcoef(by_station[1:], by_station[:-1])[0, 1] > 0.5


def test_simulation_refuses_no_stations_and_more_than_ten_days(simulate):
    for options in (
        {"stations": 0},
        {"stations": 400_000},
        {"end": "2008-06-06T16:00", "step": 43200},
    ):
        with pytest.raises(yp.YawError, match="a simulation takes"):
            simulate(**options)


def test_sightings_of_a_simulation_follow_the_observation_equation(simulate):
    given = simulate(noise_m=0, clock_m=0, stations=200)
    rows = np.arange(given.metres.size)
    source = router_of(None), trajectory_of(simulate.orbit)
    seen = sightings_of(*source, given, np.append(rows, rows))
    assert (
        seen.epoch.size < rows.size and 7 <= np.degrees(np.arcsin(seen.sin_elevation.min())) < 7.1
    )
    assert_allclose(np.abs(seen.toward) ** 2 + seen.down**2, 1)
    assert_allclose(1 / seen.weights, 1 + seen.sin_elevation**-2)
    moved = seen.arm * np.exp(1j * seen.nominal_yaw) * (np.exp(0.5j) - 1)
    assert_allclose(seen.residuals, seen.range_of(moved) - 0.10695 * 0.5 / math.tau, atol=1e-4)
    opposite = {name: -place for name, place in given.positions.items()}
    with pytest.raises(CannotShowYaw, match="above 7 deg"):
        sightings_of(*source, replace(given, positions=opposite), rows)


def orbit_angles(beta_deg, mu_deg):
    mu = np.radians(mu_deg)
    position = np.tile([26.56e6, 0, 0], (mu.size, 1))
    return Stub(beta=np.full(mu.size, math.radians(beta_deg)), mu=mu, position=position)


def test_windows_shadow_is_the_cone_with_its_penumbra():
    cone = math.asin(6378137 / 26.56e6) + math.radians(0.5)
    (half,) = np.radians(windows._half_shadow_deg(orbit_angles(10, [0])))
    assert math.cos(half) * math.cos(math.radians(10)) == pytest.approx(math.cos(cone))
    assert windows._half_shadow_deg(orbit_angles(14.5, [0])) == 0
    shown = windows.shows_the_antenna("GPS-IIF", orbit_angles(1, [0, 45, 90, 180, 225]))
    assert shown.tolist() == [False, True, False, False, True]
    assert not windows.shows_the_antenna("QZS-1", orbit_angles(1, [45]))


@pytest.mark.parametrize(
    ("clock", "names", "held"),
    [
        (None, "ABCC", True),
        (None, "ABCD", False),
        ("held", "ABCD", True),
        ("estimated", "A", False),
    ],
)
def test_maneuvers_hold_the_clock_with_under_four_stations(clock, names, held):
    assert maneuvers._is_clock_held(clock, Stub(stations=np.array(list(names)))) == held
    with pytest.raises(yp.YawError, match="estimated or held"):
        maneuvers._is_clock_held("free", None)


def test_maneuvers_are_turns_of_under_three_hours_that_hold_a_residual():
    recovery = event("post_shadow", start=2000.0, end=3000.0)
    kept = [event(), event("noon_turn", start=0.0, end=10799.0), event(start=2500.0, end=2600.0)]
    others = [recovery, event(start=0.0, end=10800.0), event(start=1600.0, end=2500.0)]
    model = Stub(
        events=kept + others,
        trajectory=None,
        at=lambda seconds: Stub(events=[event(), recovery] if 2000 < seconds[0] < 2000.01 else []),
    )
    found = maneuvers._observed_turns(None, Stub(model=model, seconds=np.array([1500.0, 2500])))
    assert [(each.event, each.recovery) for each in found] == [
        *zip(kept, [recovery, None, None], strict=True)
    ]


@pytest.mark.parametrize(
    ("held", "arm", "sigma"), [(False, 0.051, 0.05), (False, 0.049, 0), (True, 0.2, 0)]
)
def test_maneuvers_check_only_a_long_arm_with_a_free_clock(held, arm, sigma):
    examined = maneuvers._examine("G01", replace(sightings(2, 3), arm=arm), held)
    assert examined.sightings.arm_sigma == sigma and isinstance(examined.outcome, CannotShowYaw)
