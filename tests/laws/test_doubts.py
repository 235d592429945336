"""Epochs are unreliable where the sources disagree, unless observed or reproducing a product."""

import erfa
import numpy as np
import pytest
from support import degrees_apart, first_event, orbits, simulated

import yaw_plugins as yp
from yaw_plugins.geometry.frames import earth_fixed_from
from yaw_plugins.geometry.sun import sun_direction
from yaw_plugins.testing import SimulatedOrbit


def test_wherever_two_variants_of_g25_differ_both_are_unreliable():
    orbit = orbits("sp3/igs15904.sp3.gz")["G25"]
    old, new = (yp.Host(profile=name).attitude(orbit) for name in ("kouba2013", "kouba2017"))
    apart = degrees_apart(old.yaw, new.yaw) > 1
    assert apart.sum() > 30 and not (old.reliable | new.reliable)[apart].any()
    assert yp.Host(profile="code").attitude(orbit).reliable.all()


@pytest.mark.parametrize(
    ("svn", "beta", "reliable"),
    [
        ("G062", b, r)
        for b, r in ((-0.4, True), (-0.55, False), (-0.85, False), (-1.0, True), (0.7, True))
    ]
    + [
        ("G025", b, r)
        for b, r in ((0.4, True), (0.55, False), (0.85, False), (1.0, True), (-0.7, True))
    ],
)
def test_noon_turns_on_the_side_of_the_bias(svn, beta, reliable):
    host, orbit = simulated(svn, beta)
    noon = orbit.at_mu(181)[()]
    assert host.attitude(orbit, noon).reliable == reliable
    seen = yp.ManeuverOverride(svn, "noon_turn", noon, direction=1)
    assert yp.Host(overrides=[seen]).attitude(orbit, noon).reliable


def test_a_iif_shadow_in_which_beta_changes_sign():
    host, orbit = simulated("G062", 0.0, beta_rate=1.0)
    times = orbit.at_mu([0, 360])
    assert host.attitude(orbit, times).reliable.tolist() == [False, True]
    seen = yp.ManeuverOverride("G062", "shadow", times[0], direction=-1)
    for informed in (yp.Host(overrides=[seen]), yp.Host(profile="code")):
        assert informed.attitude(orbit, times).reliable.all()


@pytest.mark.parametrize("climb", [-1, 1])
def test_the_revolution_in_which_beidou_2_switches(climb):
    orbit = SimulatedOrbit("C008", "2019-01-01", 86164, 4.3, climb, 4)
    result = yp.attitude(orbit, step=600)
    by_beta_alone = np.abs(np.degrees(result.beta)) <= 4
    disputed = by_beta_alone != (result.regime == "orbit_normal")
    assert disputed.any() and not result.reliable[disputed].any()
    assert result.reliable.mean() > 0.7


def test_gfo_where_beta_changes_sign():
    orbit = SimulatedOrbit("gfo", "2001-01-01", 6050, 0.0, 3.0, 4)
    mu = [-500, -300, 0, 300, 500]
    assert yp.attitude(orbit, orbit.at_mu(mu)).reliable.tolist() == [
        True,
        False,
        False,
        False,
        True,
    ]


def behind_the_moon(svn, time):
    """A circular orbit through the axis of the Moon's shadow, at the eclipse of 2017-08-21."""
    seconds = np.array([yp.gps_seconds(time)])
    moon = erfa.moon98(2444244.5, (seconds + 51.184) / 86400)["p"][0] * erfa.DAU
    moon, sun = earth_fixed_from("gcrs", seconds)[0] @ moon, sun_direction(seconds)[:, 0]
    radius = {"G": 2.656e7, "R": 2.551e7}[svn[0]]
    across = moon - (moon @ sun) * sun
    position = across + np.sqrt(radius**2 - across @ across) * sun
    ahead = np.cross(across, sun)
    inertial = np.sqrt(3.986004418e14 / radius) * ahead / np.linalg.norm(ahead)
    times = np.datetime64(time) + np.arange(-40, 41) * np.timedelta64(300, "s")
    state = yp.Orbit.from_state(
        svn, time, position, inertial - np.cross([0, 0, 7.292115e-5], position)
    )
    return yp.Orbit.from_arrays(svn, times, yp.attitude(state, times).position)


@pytest.mark.parametrize(
    ("svn", "marked"), [("G034", True), ("G062", True), ("R730", True), ("G043", False)]
)
def test_a_sun_sensor_law_while_the_moon_hides_the_sun(svn, marked):
    time = "2017-08-21T18:26"
    orbit = behind_the_moon(svn, time)
    result = yp.attitude(orbit, ["2017-08-21T17:30", time, "2017-08-21T20:00"])
    assert result.reliable.tolist() == [True, not marked, True]
    assert ("Moon" in result.note[1]) == marked
    assert yp.Host(profile="code").attitude(orbit, time).reliable or svn == "G034"


def test_svn_16_was_faster_until_its_wheel_failed():
    def shadow_rate(date, **parameters):
        host, orbit = simulated("G016", 5.0, date=date, **parameters)
        return abs(first_event(host.attitude(orbit, date), "shadow").yaw_rate_deg_s)

    assert shadow_rate("1995-06-01") / shadow_rate("1994-12-01") == pytest.approx(0.77)
    assert shadow_rate("1995-06-01") == pytest.approx(0.0838)
    assert shadow_rate("1994-12-01", yaw_rate_deg_s=0.1) == pytest.approx(0.1)


def test_a_noon_turn_before_an_undated_wheel_failure():
    for svn, reliable in (("G014", False), ("G015", True)):
        host, orbit = simulated(svn, 2.0, date="1993-06-01")
        assert host.attitude(orbit, orbit.at_mu(181)).reliable == reliable
