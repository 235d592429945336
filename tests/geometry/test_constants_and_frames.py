"""Each constant, sign and frame of the geometry, against a value from outside the package."""

import math

import erfa
import numpy as np
import pytest
from support import seconds_between

import yaw_plugins as yp
from yaw_plugins.geometry import constants, gravity
from yaw_plugins.geometry.frames import earth_fixed_from
from yaw_plugins.geometry.kepler import circular_states
from yaw_plugins.geometry.moon import moon_position
from yaw_plugins.geometry.sun import sun_direction
from yaw_plugins.testing import SimulatedOrbit

# Vallado et al. (2006), appendix C, and Vallado's example 3-15: one position in each frame, in km.
# Its time is UT1, which we take for UTC, and its Earth-fixed frame has no polar motion.
EPOCH = yp.gps_seconds("2004-04-06T07:51:27.946047", "UTC")
EARTH_FIXED = [-1033.4750313, 7901.3055856, 6380.3445328]
VALLADO = {
    "teme": [5094.18016210, 6127.64465950, 6380.34453270],
    "true_of_date": [5094.5147804, 6127.3664612, 6380.3445328],
    "mean_of_date": [5094.0283745, 6127.8708164, 6380.2485164],
    "cirs": [5100.0184047, 6122.7863648, 6380.3445327],
    "gcrs": [5102.508958, 6123.011401, 6378.136928],
}


@pytest.mark.parametrize("frame", VALLADO)
def test_frames(frame):
    found = earth_fixed_from(frame, np.array([EPOCH]))[0] @ VALLADO[frame]
    assert found == pytest.approx(EARTH_FIXED, abs=0.001)


def test_the_pole_of_the_ecliptic():
    to_gcrs = earth_fixed_from("gcrs", at := np.array([EPOCH]))[0].T
    pole = to_gcrs @ earth_fixed_from("ecliptic_j2000", at)[0][:, 2]
    obliquity = math.radians(23.439279)
    assert pole == pytest.approx([0, -math.sin(obliquity), math.cos(obliquity)], abs=3e-7)


def test_constants():
    assert pytest.approx(erfa.eform(1), rel=1e-12) == (
        constants.EARTH_RADIUS,
        constants.EARTH_FLATTENING,
    )
    assert (constants.SPEED_OF_LIGHT, constants.ASTRONOMICAL_UNIT) == (erfa.CMPS, erfa.DAU)
    assert pytest.approx(86164.0989, abs=0.002) == math.tau / constants.EARTH_ROTATION
    # The geostationary radius, the Sun's mean semidiameter in arcseconds, and the IERS's masses.
    assert pytest.approx(42164.17e3, abs=5) == (
        constants.EARTH_GM / constants.EARTH_ROTATION**2
    ) ** (1 / 3)
    assert pytest.approx(959.23, abs=0.01) == 206264.806 * constants.SUN_RADIUS / erfa.DAU
    assert pytest.approx((4.9028e12, 1.32712440e20), rel=1e-6) == (
        constants.MOON_GM,
        constants.SUN_GM,
    )


def test_the_flattening_pulls_harder_over_the_equator():
    """By 3/2 J2 there, and less by 3 J2 over the pole."""
    radius = constants.EARTH_RADIUS
    pull = np.linalg.norm(gravity.total(radius * np.eye(3)[:, [0, 2]]), axis=0)
    assert pull * radius**2 / constants.EARTH_GM - 1 == pytest.approx(
        [1.62395e-3, -3.24789e-3], abs=2e-8
    )


@pytest.mark.parametrize(
    ("scale", "ahead"),
    [("UTC", -18), ("TAI", 19), ("TT", 51.184), ("BDT", -14), ("GAL", 0), ("QZS", 0)],
)
def test_time_scales(scale, ahead):
    found = yp.gps_seconds("2022-04-10", scale)
    assert found == pytest.approx(2205 * 604800 - ahead, abs=1e-6)


@pytest.mark.parametrize("day", ["2020-03-20", "2020-05-05", "2020-06-21"])
def test_at_the_edge_of_the_oblate_shadow_the_suns_ray_grazes_the_ellipsoid(day):
    elapsed, found = np.arange(0, 12001.0, 60), []

    class Probe:
        @yp.hookimpl
        def maneuver_regime(self, track):
            for _, *edges in yp.laws.Shadow(oblate_earth=True).crossings(track):
                found.append(track.geometry(np.array(edges)))
            return []

    host = yp.Host(plugins={"probe": Probe()}, models={"L01": "probe"})
    for node in (0.0, 0.8, 1.6, 2.4):
        states = circular_states(6000, math.radians(98), node, math.tau * elapsed / 6000)
        times = yp.gps_seconds(day) + elapsed
        host.attitude(yp.Orbit.from_arrays("L01", times, *(s.T for s in states), frame="gcrs"))
    for edges in found:
        rays = edges.position[:, None] + np.arange(0, 4e6, 2e3)[:, None] * edges.sun[:, None]
        assert np.abs(erfa.gc2gd(1, rays)[2].min(axis=1)).max() < 500
    assert len(found) >= 4


def test_secm_changes_side_at_its_published_rate():
    """Yang et al. (2023): from 5 deg on the old side, at 0.055 deg/s."""
    flown = yp.attitude(SimulatedOrbit("C203", "2022-01-01", 46393, 0.0, 0.7, 2), step=5)
    during = flown[flown.regime == "side_change"]
    yaw = np.degrees(np.unwrap(during.yaw))
    assert np.abs(np.diff(yaw)) / seconds_between(*during.times[:2]) == pytest.approx(
        0.055, abs=1e-6
    )
    assert abs((yaw[0] + 90) % 180 - 90) == pytest.approx(5, abs=0.3)


def test_the_moon_hides_the_sun_at_the_greatest_eclipse_of_2024():
    """NASA's place and time: 25.29 deg north and 104.14 deg west, at 18:17:16 UT."""
    seconds = np.array([yp.gps_seconds("2024-04-08T18:17:16", "UTC")])
    place = erfa.gd2gc(1, math.radians(-104.14), math.radians(25.29), 0.0)
    toward = moon_position(seconds)[:, 0] - place
    assert np.degrees(erfa.sepp(toward, sun_direction(seconds)[:, 0])) < 0.01
