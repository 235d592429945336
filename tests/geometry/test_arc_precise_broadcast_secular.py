"""Interpolated and propagated orbits, held to a numerical integration of the forces."""

import math
from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp
from scipy.optimize import brentq
from scipy.spatial.transform import Rotation

from yaw_plugins.geometry import broadcast, gravity, kepler, perturbed, precise, secular
from yaw_plugins.geometry.arc import Arc
from yaw_plugins.geometry.constants import (
    ASTRONOMICAL_UNIT,
    EARTH_GM,
    EARTH_J2,
    EARTH_RADIUS,
    EARTH_ROTATION,
    MOON_GM,
    SUN_GM,
)
from yaw_plugins.geometry.frames import earth_fixed_from, remove_earth_rotation
from yaw_plugins.geometry.moon import moon_in_gcrs, moon_position
from yaw_plugins.geometry.sun import sun_direction, sun_in_gcrs
from yaw_plugins.geometry.vectors import cross, dot, norm, turn_axes, unit

T0 = 1.3e9
HIGH = (1.5e7, -1.2e7, 1.7e7, 2900.0, 2400.0, -400.0)
LOW = (4e6, -3e6, 5e6, 5400.0, 5200.0, -1000.0)


@cache
def flight(state, force=gravity.central, end=15000):
    """From seconds after T0 to the position and inertial velocity in Earth-fixed axes."""

    def slope(_, y):
        return np.append(y[3:], force(y[:3, None]))

    path = solve_ivp(slope, (0, end), state, "DOP853", rtol=1e-13, atol=1e-9, dense_output=True).sol
    return lambda t: turn_axes(path(t).reshape(2, 3, -1), EARTH_ROTATION * np.asarray(t))


def arc_of(elapsed, path=None):
    elapsed = np.asarray(elapsed, float)
    return Arc(T0 + elapsed, *(path or flight(HIGH))(elapsed))


def elements(state):
    """The semi-major axis, and the vectors j and e."""
    position, velocity = np.reshape(state, (2, 3))
    axis = -EARTH_GM / (velocity @ velocity - 2 * EARTH_GM / norm(position))
    momentum = np.cross(position, velocity)
    e = np.cross(velocity, momentum) / EARTH_GM - unit(position)
    return axis, momentum / math.sqrt(EARTH_GM * axis), e


def test_arc_elements():
    arc, (axis, j, e) = arc_of([0, 900]), elements(HIGH)
    assert arc.perigee == pytest.approx(axis * (1 - norm(e)))
    assert arc.period == pytest.approx(math.tau * math.sqrt(axis**3 / EARTH_GM))
    assert arc.inclination == pytest.approx(math.acos(unit(j)[2]))
    assert (arc.simulated, arc.has_derived_velocity, arc.noise) == (False, False, 0)


def test_arc_states_by_hermite_hold_the_flattening():
    path, wanted = flight(LOW, gravity.total, 400), np.array([20.0, 70, 200])
    missed = np.array(arc_of([0, 120, 250], path).states(T0 + wanted)) - path(wanted)
    assert norm(missed[0]).max() < 0.002
    assert norm(missed[1]).max() < 1e-4


@pytest.mark.parametrize("records", [[5000], [4000, 5000, 6000]])
def test_arc_states_by_kepler_beyond_the_ends(records):
    wanted = np.array([0.0, 3000, 14000])
    assert_allclose(arc_of(records).states(T0 + wanted), flight(HIGH)(wanted), atol=1e-3)


def test_arc_part():
    arc = arc_of([0, 900, 1800])
    assert arc.part(T0, T0 + 1800) is arc
    assert arc.part(T0 + 1800, T0 + 2000) is None
    part = arc.part(T0 - 5, T0 + 1000)
    assert (part.seconds - T0).tolist() == [0, 900, 1000]
    assert part.whole is arc
    assert part.part(T0 + 10, T0 + 5000).whole is arc


@pytest.mark.parametrize("e", [0.01, 0.7, 0.9])
def test_eccentric_anomaly(e):
    anomaly = np.linspace(-7, 7, 29)
    assert_allclose(kepler.eccentric_anomaly(anomaly - e * np.sin(anomaly), e), anomaly, atol=1e-10)


def test_precise_states_and_positions():
    arc, wanted = arc_of(600 * np.arange(20)), np.array([100.0, 5555, 11300])
    truth = flight(HIGH)(wanted)
    assert_allclose(precise.precise_states(arc, T0 + wanted), truth, atol=2e-3, rtol=0)
    position, error = precise.precise_positions(arc.part(T0 + 50, T0 + 700), T0 + wanted)
    assert_allclose(position, truth[0], atol=1e-3, rtol=0)
    assert error.max() < 2e-3
    assert precise.precise_positions(arc_of([0]), T0 + wanted)[1].tolist() == [0, 0, 0]


@pytest.mark.parametrize("count", [5, 11, 12])
def test_precise_by_polynomial_is_off_by_four_times_the_terms_left_out(count):
    elapsed = 1300.0 * np.arange(count)
    arc, wanted = arc_of(elapsed), 500.0
    still = turn_axes(arc.position, EARTH_ROTATION * (wanted - elapsed))

    def through(points):
        x = (elapsed[:points] - wanted) / 1e4
        return np.linalg.solve(np.vander(x), still[:, :points].T)[-1]

    position, error = precise._by_polynomial(arc, np.array([T0 + wanted]), np.array([0]))
    assert_allclose(position[:, 0], through(min(count, 10)), atol=1e-4, rtol=0)
    terms = [norm(through(n + 1) - through(n)) for n in range(min(10, count - 1), count)]
    assert error[0] == pytest.approx(4 * max(terms), rel=1e-2)


def test_precise_spread_nodes_pass_over_close_records():
    times = np.array([-200.0, -71, -69, 0, 100, 169, 171, 250])
    nodes, count = precise._spread_nodes(times, np.array([3]))
    assert times[nodes[: count[0], 0]].tolist() == [0, 100, -71, 171, 250, -200]


@pytest.mark.parametrize(("state", "length"), [(HIGH, 300), (HIGH, 3000), (LOW, 100)])
def test_precise_quintic_error(state, length):
    arc = arc_of([0, length], flight(state, end=3000))
    radius, speed = norm(arc.position).min(), norm(arc.velocity).max()
    force = 3e-5 + 0.05 * EARTH_J2 * EARTH_GM * EARTH_RADIUS**2 / radius**4
    sixth_derivative = (1 + 100 * norm(elements(state)[2])) * speed**6 / radius**5
    middle = force * length**2 / 32 + 4 * sixth_derivative * (length / 2) ** 6 / math.factorial(6)
    error = precise._quintic_error(arc, T0 + length * np.array([0.5, 0.25]), np.array([0, 0]))
    assert_allclose(error, [middle, middle * 9 / 16], rtol=1e-6)


def test_precise_positions_take_the_quintic_only_with_the_sources_velocities():
    arc, wanted = arc_of([0, 300, 600]), np.array([T0 + 100])
    position, error = precise.precise_positions(arc, wanted)
    assert_allclose(position, arc.states(wanted)[0], atol=1e-6, rtol=0)
    assert 0.05 < error[0] < 0.1
    arc.has_derived_velocity = True
    assert precise.precise_positions(arc, wanted)[1][0] > 1000


def test_perturbed():
    now = np.array([T0])
    bodies = (moon_position(now), MOON_GM), (ASTRONOMICAL_UNIT * sun_direction(now), SUN_GM)

    def force(r):
        tides = (gm * ((b - r) / norm(b - r) ** 3 - b / norm(b) ** 3) for b, gm in bodies)
        return gravity.total(r) + sum(tides)

    arc = perturbed.perturbed(arc_of([0]), 7200)
    assert (arc.start, arc.end) == (T0 - 7200, T0 + 7200)
    for end, node in (7200, -1), (-7200, 0):
        position, velocity = flight(HIGH, force, end)([end])[..., 0]
        assert norm(arc.position[:, node] - position) < 3
        assert norm(arc.velocity[:, node] - velocity) < 1e-3


def test_secular_rates_are_the_averages_of_gausss_equations():
    state = (*HIGH[:3], 3300.0, 2400.0, 200.0)
    axis, j, e = elements(state)
    elapsed = np.arange(96) / 96 * math.tau * math.sqrt(axis**3 / EARTH_GM)
    start = np.reshape(state, (2, 3))
    weights = kepler.lagrange_coefficients(*start, elapsed).reshape(2, 2, -1)
    r, v = np.einsum("kwn,wc->kcn", weights, start)

    def averaged(force):
        torque = cross(r, force)
        of_e = (cross(force, cross(r, v)) + cross(v, torque)) / EARTH_GM
        return np.array([torque / math.sqrt(EARTH_GM * axis), of_e]).mean(axis=2)

    rates = secular._by_flattening(j, e, axis, np.array([0, 0, 1.0]))
    assert_allclose(rates, averaged(gravity.flattening(r)), atol=1e-15)
    moon = np.array([2e8, 3e8, -1e8])
    toward = unit(moon)[:, None]
    tide = MOON_GM / norm(moon) ** 3 * (3 * dot(toward, r) * toward - r)
    assert_allclose(secular._by_third_body(j, e, axis, moon, MOON_GM), averaged(tide), atol=1e-15)


@pytest.mark.parametrize(("span", "revolutions"), [(0.2, 1), (1.94, 1), (1.96, 2), (9, 2)])
def test_secular_mean_orbit(span, revolutions):
    state = (*HIGH[:3], 2800.0, 2400.0, -400.0)
    arc = Arc(np.array([T0]), *np.reshape(state, (2, 3, 1)))
    mean, (axis, j, e) = secular.mean_orbit(arc, T0 - span * arc.period, T0), elements(state)
    assert mean.seconds == pytest.approx(T0 - revolutions * arc.period / 2, abs=1e-3)
    assert mean.semi_major_axis == pytest.approx(axis)
    assert_allclose(mean.vectors, [j, e] @ earth_fixed_from("gcrs", arc.seconds)[0], atol=3e-6)


def test_secular_drifted_follows_its_rates_from_each_orbits_own_time():
    axis, j, e = elements(HIGH)
    orbits = [secular.MeanOrbit(T0 + lag, axis, np.array([j, e])) for lag in (-600, 600)]
    elapsed, now = np.array([-1800.0, -900, 900, 1800]), np.array([T0])
    rate = secular._by_flattening(j, e, axis, earth_fixed_from("gcrs", now)[0, 2])
    for body, gm in (moon_in_gcrs(now), MOON_GM), (sun_in_gcrs(now), SUN_GM):
        rate += secular._by_third_body(j, e, axis, body[:, 0], gm)
    moved = secular.drifted(orbits, T0 + elapsed) - np.array([j, e])[..., None, None]
    assert_allclose(moved, rate[..., None, None] * [elapsed + 600, elapsed - 600], atol=3e-8)


@pytest.mark.parametrize(
    ("sat", "gm", "rotation", "root_axis", "i0", "tilt"),
    [
        ("G01", 3.986005e14, 7.2921151467e-5, 5153.0, 0.96, 0),
        ("J07", 3.986005e14, 7.2921151467e-5, 6493.0, 0.05, 0),
        ("I02", 3.986005e14, 7.2921151467e-5, 6493.0, 0.5, 0),
        ("E01", 3.986004418e14, 7.2921151467e-5, 5440.0, 0.96, 0),
        ("C06", 3.986004418e14, 7.292115e-5, 6493.0, 0.31, 0),
        ("C11", 3.986004418e14, 7.292115e-5, 5999.0, 0.29, 0),
        ("C01", 3.986004418e14, 7.292115e-5, 6001.0, 0.29, 5),
    ],
)
def test_broadcast_keplerian_states(sat, gm, rotation, root_axis, i0, tilt):
    axis_rate, crs, dn, m0, cuc, e, cus = 0.01, 80, 4e-9, 1.1, 3e-6, 0.07, 8e-6
    toe, cic, node, cis, crc, perigee = 3e5, 2e-7, -2.0, -3e-7, 200, 0.6
    node_rate, i_rate, dn_rate = -8e-9, 3e-10, 1e-13
    values = [0, 0, 0, axis_rate, crs, dn, m0, cuc, e, cus, root_axis, toe, cic, node, cis, i0]
    values += [crc, perigee, node_rate, i_rate, dn_rate]

    def place(t):
        mean = m0 + (math.sqrt(gm / root_axis**6) + dn) * t + dn_rate * t * t / 2
        anomaly = brentq(lambda x: x - e * math.sin(x) - mean, 0, 3, xtol=1e-15)
        u = perigee + 2 * math.atan(math.sqrt((1 + e) / (1 - e)) * math.tan(anomaly / 2))
        du, dr, di = np.array([[cus, cuc], [crs, crc], [cis, cic]]) @ [np.sin(2 * u), np.cos(2 * u)]
        radius = (root_axis**2 + axis_rate * t) * (1 - e * math.cos(anomaly)) + dr
        angles = node + node_rate * t - rotation * toe, i0 + i_rate * t + di, u + du
        earth = Rotation.from_euler("xz", [math.radians(tilt), -rotation * t])
        return (earth * Rotation.from_euler("ZXZ", angles)).apply([radius, 0, 0])

    position, velocity = broadcast.states(sat, np.array(values)[:, None], np.array([5000.0]))
    assert_allclose(position[:, 0], place(5000), atol=1e-4, rtol=0)
    assert_allclose(velocity[:, 0], (place(5001) - place(4999)) / 2, atol=1e-4, rtol=0)


def test_broadcast_glonass_states():
    """The record's lunisolar pull is along the pole, and so the same in axes that do not turn."""
    position, velocity = np.reshape(HIGH, (2, 3, 1))
    pull = np.array([[0], [0], [3e-6]])
    values = np.zeros((15, 1))
    values[3::4], values[5::4] = position / 1e3, pull / 1e3
    values[4::4] = remove_earth_rotation(position, velocity) / 1e3
    truth = flight(HIGH, lambda r: gravity.total(r) + pull, 900)([900])
    found = broadcast.states("R01", values, np.array([900.0]))
    assert_allclose(found[0], truth[0], atol=0.03, rtol=0)
    assert_allclose(found[1], remove_earth_rotation(*truth), atol=1e-4, rtol=0)
