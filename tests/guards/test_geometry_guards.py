"""Times and states that are none, and what the gate leaves out of an orbit."""

import numpy as np
import pytest
from support import GPS_PERIOD

import yaw_plugins as yp
from yaw_plugins.testing import SimulatedOrbit

TIME = np.datetime64("2008-05-27T03:00:00")
TIMES = TIME + np.arange(0, 21_600, 300)
ORBIT = SimulatedOrbit("G13", TIME, GPS_PERIOD, 40.0, inclination_deg=55)


@pytest.fixture
def positions():
    return yp.attitude(ORBIT, TIMES).position


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"times": [TIME, None]}, "None is not a time"),
        ({"times": [[TIME], [TIME, TIME]]}, "the times must be one array"),
        ({"times": np.array(["2008-05-27", "NaT"], "M8[s]")}, r"a time is missing \(NaT\)"),
        ({"times": np.array(["3008-05-27"], "M8[s]")}, "or outside the years"),
        ({"start": TIMES[:3]}, "one time is needed here, not 3"),
        ({"step": "often"}, "must be seconds or a timedelta, not 'often'"),
    ],
)
def test_what_is_no_time_is_refused(options, message):
    with pytest.raises(yp.YawError, match=message):
        yp.attitude(ORBIT, **options)


@pytest.mark.parametrize(
    ("spoil", "options", "message"),
    [
        (lambda p: 0 * p, {}, "G13: the orbit has no position"),
        (lambda p: np.nan * p, {}, "G13: the orbit has no position"),
        (lambda p: p.T, {}, r"positions must have the shape \(72, 3\), not \(3, 72\)"),
        (lambda p: [["x", "y", "z"]] * 72, {}, "G13: positions must be numbers"),
        (lambda p: p, {"frame": "galactic"}, "unknown frame 'galactic'"),
        (lambda p: p, {"frame": "gcrs"}, "G13 is not in free flight"),
    ],
)
def test_what_is_no_orbit_is_refused(positions, spoil, options, message):
    with pytest.raises(yp.YawError, match=message):
        yp.Orbit.from_arrays("G13", TIMES, spoil(positions), **options)


def test_a_path_that_escapes_the_earth_is_refused():
    """Over a few seconds any path passes for free flight, but this one is too fast to stay."""
    seconds = np.arange(12)
    positions = np.array([26_560e3, 0, 0]) + np.outer(seconds, [0, 0, 9000.0])
    with pytest.raises(yp.YawError, match="do not move like an orbit"):
        yp.Orbit.from_arrays("G13", TIME + seconds, positions)


def test_a_stretch_that_is_not_in_free_flight_is_unreliable_and_the_rest_is_kept(positions):
    positions[48:] *= 1.1
    with pytest.warns(yp.YawWarning, match="a gap, a manoeuvre or a wrong record"):
        orbit = yp.Orbit.from_arrays("G13", TIMES, positions)
    reliable = yp.attitude(orbit, TIMES).reliable
    assert reliable[:40].all() and not reliable[49:].any()


@pytest.mark.parametrize("eccentricity", [-0.01, 0.71])
def test_a_simulated_orbit_has_an_eccentricity_of_up_to_0_7(eccentricity):
    with pytest.raises(yp.YawError, match=r"must be from 0 to 0\.7"):
        SimulatedOrbit("G13", TIME, GPS_PERIOD, 0.0, eccentricity=eccentricity)
