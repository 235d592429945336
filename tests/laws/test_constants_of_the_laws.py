"""The published limits of the laws, each from both sides."""

import math

import erfa
import numpy as np
import pytest
from support import first_event, seconds_between, simulated

import yaw_plugins as yp
from yaw_plugins.testing import SimulatedOrbit

PERIODS = {"G": 43082, "R": 40544, "E": 50680, "C": 46393, "J": 86164}
MIDNIGHT, NOON = 0, 180


def at_mu(svn, beta, mu, **parameters):
    host, orbit = simulated(svn, beta, PERIODS[svn[0]], date="2022-01-01", **parameters)
    return host.attitude(orbit, orbit.at_mu(mu))


def beta_of_rate(svn, rate_deg_s):
    """The beta under which the nominal yaw turns faster than this."""
    return math.degrees(math.atan(360 / PERIODS[svn[0]] / rate_deg_s))


@pytest.mark.parametrize(
    ("svn", "variant", "mu", "limit"),
    [
        ("G043", "kouba2009", NOON, beta_of_rate("G", 0.20)),
        ("G043", "kouba2009", MIDNIGHT, beta_of_rate("G", 0.20)),
        ("G062", "kouba2017", NOON, beta_of_rate("G", 0.11)),
        ("G062", "kouba2017", MIDNIGHT, 13.25),
        ("G062", "code", MIDNIGHT, 13.5),
        ("G025", "kouba2017", MIDNIGHT, 13.25),
        ("G074", "montenbruck2026", NOON, 5.8),
        ("G074", "iir", NOON, beta_of_rate("G", 0.20)),
        ("R730", "dilssner2011", NOON, beta_of_rate("R", 0.25)),
        ("R730", "dilssner2011", MIDNIGHT, 14.2),
        ("R730", "code", MIDNIGHT, 14.1),
        ("R802", "stand_in", MIDNIGHT, beta_of_rate("R", 0.25)),
        ("R802", "code", MIDNIGHT, beta_of_rate("R", 0.25)),
        ("E101", "iov", NOON, 2.0),
        ("E210", "foc", MIDNIGHT, 4.1),
        ("C201", "published", NOON, 3.0),
        ("C203", "published", 90, 3.0),
        ("J002", "published", NOON, beta_of_rate("J", 0.055)),
    ],
)
def test_the_beta_under_which_a_law_leaves_nominal_yaw(svn, variant, mu, limit):
    for side in (1, -1):
        assert at_mu(svn, side * (limit - 0.02), mu, variant=variant).regime != "nominal"
        assert at_mu(svn, side * (limit + 0.02), mu, variant=variant).regime == "nominal"


@pytest.mark.parametrize(("svn", "width"), [("G074", 15), ("E101", 15), ("E210", 10), ("C201", 6)])
def test_the_orbit_angles_between_which_a_smooth_turn_is_flown(svn, width):
    mu = NOON + np.array([-width - 0.02, -width + 0.02, width - 0.02, width + 0.02])
    assert at_mu(svn, 1.0, mu).regime.tolist() == ["nominal", "noon_turn", "noon_turn", "nominal"]


@pytest.mark.parametrize(
    ("svn", "mu", "low", "high"),
    [("G062", 181, -0.9, -0.5), ("G025", 181, 0.5, 0.9), ("R730", MIDNIGHT, 14.1, 14.2)],
)
def test_the_betas_at_which_the_sources_disagree(svn, mu, low, high):
    # Just outside these limits, a turn is still marked as a close call.
    betas = low - 0.05, low + 0.02, high - 0.02, high + 0.05
    assert [at_mu(svn, beta, mu).reliable for beta in betas] == [True, False, False, True]
    assert at_mu(svn, low + 0.05, mu, mark_disputed=False).reliable


@pytest.mark.parametrize(
    ("svn", "variant", "limit"),
    [
        ("G062", "kouba2017", -0.7),
        ("G062", "kouba2013", -0.9),
        ("G025", "kouba2017", 0.5),
        ("G025", "kouba2013", 0.9),
    ],
)
def test_the_beta_up_to_which_a_noon_turn_goes_the_wrong_way(svn, variant, limit):
    wrong, usual = (at_mu(svn, share * limit, 181, variant=variant) for share in (0.98, 1.02))
    assert np.sign([wrong.yaw_rate, usual.yaw_rate]).tolist() == [np.sign(limit), -np.sign(limit)]


def test_secm_waits_for_a_yaw_of_5_deg_and_then_changes_side_in_three_minutes():
    """Yang et al. (2023). With the floor at 3 deg, that yaw is reached at mu = 36.8 deg."""
    orbit = SimulatedOrbit("C203", "2022-01-01", PERIODS["C"], 0.0, 0.8)
    result = yp.attitude(orbit, orbit.at_mu([0, 90]))
    change = first_event(result, "side_change")
    start = result.at(change.start)
    assert np.degrees([start.mu, start.yaw]) == pytest.approx([36.8, 5.0], abs=0.01)
    assert change.yaw_rate_deg_s == pytest.approx(-0.055)
    assert seconds_between(change.start, change.end) == pytest.approx(179, abs=1)


def circle(svn, period, inclination_deg):
    seconds = np.arange(0, 7200, 600)
    angle, tilt = math.tau * seconds / period, math.radians(inclination_deg)
    radius = (3.986004418e14 * (period / math.tau) ** 2) ** (1 / 3)
    position = radius * np.column_stack(
        [np.cos(angle), np.sin(angle) * math.cos(tilt), np.sin(angle) * math.sin(tilt)]
    )
    times = np.datetime64("2022-01-01") + seconds.astype("m8[s]")
    return yp.Orbit.from_arrays(svn, times, position, frame="gcrs")


@pytest.mark.parametrize(
    ("svn", "own", "other"),
    [
        ("G043", (0.972 * 43082, 55), (0.968 * 43082, 55)),
        ("R730", (1.028 * 40544, 65), (1.032 * 40544, 65)),
        ("R730", (40544, 69.5), (40544, 70.5)),
        ("C201", (0.972 * 46393, 55), (0.968 * 46393, 55)),
        ("E203", (0.972 * 50680, 56), (46560, 56)),
        ("E201", (46560, 50), (0.79 * 50680, 50)),
        ("E202", (0.81 * 50680, 50), (1.032 * 50680, 50)),
        ("C217", (86164, 19.5), (86164, 20.5)),
        ("C220", (86164, 20.5), (86164, 19.5)),
    ],
)
def test_the_periods_and_inclinations_that_a_spacecraft_can_have(svn, own, other):
    assert yp.attitude(circle(svn, *own), "2022-01-01T01:00").reliable
    with pytest.warns(yp.YawWarning, match="cannot be the orbit"):
        assert not yp.attitude(circle(svn, *other), "2022-01-01T01:00").reliable


ECLIPSE = np.datetime64("2017-08-21T18:26:00")


def moon_and_sun(seconds):
    """Geocentric metres in the GCRS, so many seconds after the greatest eclipse."""
    day = 2457986.5, (18 * 3600 + 26 * 60 + 51.184 + seconds) / 86400
    return erfa.moon98(*day)["p"] * erfa.DAU, -erfa.epv00(*day)[0]["p"] * erfa.DAU


def through_the_moons_shadow(svn):
    """A circular orbit through the shadow's axis, and the seconds from ECLIPSE at which the Moon
    begins and ceases to hide the Sun's centre."""
    period = PERIODS[svn[0]]
    radius = (3.986004418e14 * (period / math.tau) ** 2) ** (1 / 3)
    moon, sun = moon_and_sun(0.0)
    axis = (sun - moon) / np.linalg.norm(sun - moon)
    across = moon - (moon @ axis) * axis
    start = across + math.sqrt(radius**2 - across @ across) * axis
    ahead = radius * np.cross(across, axis) / np.linalg.norm(across)

    def position(seconds):
        angle = math.tau * seconds[:, None] / period
        return start * np.cos(angle) + ahead * np.sin(angle)

    seconds = np.arange(-1800, 1800, 10)
    to_moon, to_sun = (body - position(seconds) for body in moon_and_sun(seconds))
    hidden = seconds[erfa.sepp(to_moon, to_sun) < 1737.4e3 / np.linalg.norm(to_moon, axis=1)]
    seconds = np.arange(-14400, 14401, 600)
    times = ECLIPSE + seconds.astype("m8[s]")
    return yp.Orbit.from_arrays(svn, times, position(seconds), frame="gcrs"), hidden[0], hidden[-1]


@pytest.mark.parametrize(
    ("svn", "parameters", "rate_deg_s"),
    [
        ("G034", {}, 0.1233),
        ("G062", {}, 0.11),
        ("R730", {}, 0.25),
        ("G062", {"yaw_rate_deg_s": 0.06}, 0.06),
    ],
)
def test_the_mark_of_the_moons_shadow_lasts_for_half_a_turn_more(svn, parameters, rate_deg_s):
    orbit, entry, exit_ = through_the_moons_shadow(svn)
    recovered = exit_ + round(180 / rate_deg_s)
    # The eclipse is widened to whole minutes, and the Sun's aberration moves it by some seconds.
    seconds = np.array([entry - 90, entry + 20, exit_ + 90, recovered - 20, recovered + 90])
    times, expected = ECLIPSE + seconds.astype("m8[s]"), [True, False, False, False, True]
    host = yp.Host(parameters={svn: parameters})
    assert host.attitude(orbit, times).reliable.tolist() == expected
    # A request that begins after the eclipse must look back to it.
    alone = yp.Host(parameters={svn: parameters}).attitude(orbit, times[3])
    assert not alone.reliable and "Moon" in alone.note
    unmarked = yp.Host(parameters={svn: parameters | {"mark_disputed": False}})
    assert unmarked.attitude(orbit, times).reliable.all()
