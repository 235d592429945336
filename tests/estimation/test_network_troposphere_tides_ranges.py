"""The terms of the computed phase, each against its textbook form."""

import math

import erfa
import numpy as np
import pytest
from numpy.testing import assert_allclose

import yaw_plugins as yp
from yaw_plugins.estimation.reverse.network import ranges, tides, troposphere
from yaw_plugins.geometry.constants import EARTH_GM, EARTH_RADIUS, EARTH_ROTATION, MOON_GM, SUN_GM

LIGHT = 299792458.0
SINES = np.sin(np.radians([3.0, 10.0, 40.0, 90.0]))
# Niell's (1996) coefficients a, b and c in thousandths: dry mean, dry amplitude, and wet.
NIELL = {
    15: [[1.2769934, 2.9153695, 62.610505], [0.0, 0.0, 0.0], [0.58021897, 1.4275268, 43.472961]],
    30: [
        [1.268323, 2.9152299, 62.837393],
        [0.012709626, 0.021414979, 0.0901284],
        [0.56794847, 1.5138625, 46.72951],
    ],
    45: [
        [1.2465397, 2.9288445, 63.721774],
        [0.026523662, 0.030160779, 0.043497037],
        [0.58118019, 1.4572752, 43.908931],
    ],
    60: [
        [1.2196049, 2.9022565, 63.824265],
        [0.034000452, 0.072562722, 0.84795348],
        [0.59727542, 1.5007428, 44.626982],
    ],
    75: [
        [1.2045996, 2.9024912, 64.258455],
        [0.041202191, 0.11723375, 1.7037206],
        [0.61641693, 1.7599082, 54.736038],
    ],
}


def marini(a, b, c):
    def fraction(x):
        return x + a / (x + b / (x + c))

    return fraction(1.0) / fraction(SINES)


@pytest.mark.parametrize("degrees", [15, 30, 45, -60, 75])
@pytest.mark.parametrize(("given", "height"), [(1200, 1200), (-600, -500), (9500, 9000)])
def test_troposphere_is_that_of_saastamoinen_and_niell(degrees, given, height):
    mean, amplitude, wet = np.array(NIELL[abs(degrees)]) / 1e3
    latitude = math.radians(degrees)
    years = (61.25 - 28) / 365.25 + (0.5 if degrees < 0 else 0)
    mapping = marini(*(mean - amplitude * math.cos(math.tau * years)))
    mapping += (1 / SINES - marini(2.53e-5, 5.49e-3, 1.14e-3)) * height / 1000
    pressure = 1013.25 * (1 - 2.2557e-5 * height) ** 5.2568
    gravity = 1 - 0.00266 * math.cos(2 * latitude) - 0.00028 * height / 1000
    found = troposphere.dry_delay(latitude, given, yp.gps_seconds("2016-03-01T06:00"), SINES)
    assert_allclose(found, 0.0022768 * pressure / gravity * mapping, rtol=1e-11)
    assert_allclose(troposphere.wet_mapping(latitude, SINES), marini(*wet), rtol=1e-11)


def test_gradient_mapping_is_that_of_chen_and_herring():
    elevation = np.arcsin(SINES[:3])
    found = troposphere.gradient_mapping(SINES[:3]) * np.cos(elevation)
    assert_allclose(found, 1 / (np.sin(elevation) * np.tan(elevation) + 0.0032))
    assert troposphere.gradient_mapping(SINES[3:]) == pytest.approx(1)


def test_tides_follow_the_potential_and_its_gradient():
    seconds = yp.gps_seconds("2016-01-05") + np.array([0.0, 20000.0])
    model = tides.Tides(seconds)
    assert_allclose(np.linalg.norm(model._sun, axis=0), 1.4710e11, rtol=1e-4)
    latitude, longitude = 0.7, -1.1
    up = erfa.s2c(longitude, latitude)

    def potential_height(place):
        total = 0
        for body, gm in ((model._moon, MOON_GM), (model._sun, SUN_GM)):
            distance = np.linalg.norm(body, axis=0)
            cosine = place @ body / distance / np.linalg.norm(place)
            total += gm / EARTH_GM * EARTH_RADIUS**4 / distance**3 * (3 * cosine**2 - 1) / 2
        return total

    slopes = [
        (potential_height(up + d) - potential_height(up - d)) / 2e-5 for d in 1e-5 * np.eye(3)
    ]
    sidereal = erfa.gmst82(2457392.5, (np.array([0.0, 20000.0]) - 17) / 86400)
    k1 = -0.0253 * math.sin(2 * latitude) / 2 * np.sin(sidereal + longitude)
    expected = np.outer(0.6078 * potential_height(up) + k1, up) + 0.0847 * np.transpose(slopes)
    assert_allclose(model.at(6.37e6 * up), expected, atol=1e-8)


def circle(seconds, radius=26.56e6):
    rate = math.sqrt(EARTH_GM / radius**3)
    cos, sin = np.cos(rate * seconds), np.sin(rate * seconds)
    plane = np.array([[1, 0], [0, 0.6], [0, 0.8]])
    return radius * plane @ [cos, sin], radius * rate * plane @ [-sin, cos]


def test_ranges_motion_keeps_to_a_circular_orbit():
    later = np.array([15.0, -15.0])
    position, velocity = ranges.motion_of(*circle(np.zeros(2))).after(later)
    assert_allclose(position, circle(later)[0], rtol=0, atol=1e-4)
    assert_allclose(velocity, circle(later)[1], rtol=0, atol=1e-5)


def test_ranges_line_of_sight_solves_the_light_time():
    station, reception = np.array([4e6, -3e6, 3.9e6]), 12.0
    to_earth = erfa.rz(EARTH_ROTATION * reception, np.eye(3))
    path = np.zeros(3)
    for _ in range(6):
        sent = reception - np.linalg.norm(path) / LIGHT
        path = to_earth @ circle(np.array([sent]))[0][:, 0] - station
    motion = ranges.motion_of(*circle(np.zeros(1)))
    found = ranges.line_of_sight(motion, station[:, None], np.array([reception]))
    assert found.distance[0] == pytest.approx(np.linalg.norm(path), abs=5e-5)
    assert_allclose(found.toward[0], path / np.linalg.norm(path), atol=1e-11)


def test_ranges_relativistic_terms():
    position, velocity = np.array([[2.6e7], [0], [0]]), np.array([[30.0], [3900], [0]])
    assert ranges.relativistic_clock(position, velocity) == pytest.approx(-5.2036, abs=1e-4)
    # Overhead, the delay is the Earth's Schwarzschild radius times the logarithm of the radii.
    delay = ranges.shapiro_delay(position, np.array([6.5e6, 0, 0]), np.array([1.95e7]))
    assert delay == pytest.approx(8.870056e-3 * math.log(4))
