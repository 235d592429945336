from datetime import UTC, datetime, timedelta, timezone

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import MAY_2008, data, degrees_apart, figure, orbits, seconds_between, simulated

import yaw_plugins as yp
from yaw_plugins.base.fronts import inner
from yaw_plugins.geometry import rotations
from yaw_plugins.geometry.frames import earth_fixed_from, transform
from yaw_plugins.geometry.rotations import to_quaternions
from yaw_plugins.geometry.sun import apparent_sun_direction, sun_direction
from yaw_plugins.geometry.time import to_times


@pytest.mark.parametrize(
    "typed",
    [
        "2008-05-27T10:18:00",
        "2008-148T10:18",
        "2008/5/27 10:18",
        "2008-05-27T10:17:46Z",
        np.datetime64("2008-05-27T10:18"),
        datetime(2008, 5, 27, 10, 18),
        datetime(2008, 5, 27, 10, 17, 46, tzinfo=UTC),
        datetime(2008, 5, 27, 12, 17, 46, tzinfo=timezone(timedelta(hours=2))),
    ],
)
def test_times_as_typed(typed):
    assert yp.gps_seconds(typed) == 1481 * 604800 + 2 * 86400 + 10 * 3600 + 18 * 60


@pytest.mark.parametrize(("scale", "behind"), [("UTC", 18), ("TAI", -19), ("BDT", 14), ("GAL", 0)])
def test_time_scales(scale, behind):
    assert yp.gps_seconds("2020-01-01", scale) - yp.gps_seconds("2020-01-01") == behind


@pytest.mark.parametrize("typed", ["yesterday", "2007-366", "27/05/2008", 1481, "1066-10-14"])
def test_what_is_not_a_time_is_refused(typed):
    with pytest.raises(yp.YawError):
        yp.gps_seconds(typed)


def test_sun_against_meeus_example_25b():
    # Astronomical Algorithms: 1992-10-13 0h TD, 13h 13m 30.749s and -7 deg 47' 01.74".
    seconds = np.array([yp.gps_seconds("1992-10-13", "TT")])
    to_inertial = earth_fixed_from("true_of_date", seconds).transpose(0, 2, 1)
    x, y, z = transform(to_inertial, apparent_sun_direction(seconds))[:, 0]
    assert np.degrees(np.arctan2(y, x)) % 360 == pytest.approx(198.378121, abs=2e-4)
    assert np.degrees(np.arcsin(z)) == pytest.approx(-7.783817, abs=2e-4)
    aberration = np.linalg.norm(sun_direction(seconds) - apparent_sun_direction(seconds))
    assert np.degrees(aberration) * 3600 == pytest.approx(20.5, abs=0.2)


def five_minute_samples(sat):
    arc = inner(orbits("sp3/COD0MGXFIN_20230500000_01D_05M_ORB.SP3.gz")[sat]).arcs[0]
    return to_times(arc.seconds), arc.position.T


@pytest.mark.parametrize("sat", ["G01", "R01", "E14"])
def test_interpolation_meets_withheld_records_up_to_the_ends(sat):
    times, positions = five_minute_samples(sat)
    thinned = yp.Orbit.from_arrays(sat, times[::3], positions[::3])
    misses = np.linalg.norm(yp.attitude(thinned, times).position - positions, axis=1)
    assert figure("interpolation between 15-minute records, m", misses) < 2.5


def test_kepler_extension_is_close_and_marked():
    times, positions = five_minute_samples("G01")
    result = yp.attitude(yp.Orbit.from_arrays("G01", times[:100], positions[:100]), times[99:112])
    assert np.linalg.norm(result.position - positions[99:112], axis=1).max() < 1000
    assert result.reliable.tolist() == [True, True] + [False] * 11


def test_every_way_to_give_an_orbit_agrees():
    whole = yp.attitude(orbits(*MAY_2008)["G25"], start="2008-05-27", end="2008-05-28", step=300)
    times, second = whole.times, np.timedelta64(500, "ms")
    velocity = whole.at(times + second).position - whole.at(times - second).position
    to_gcrs = earth_fixed_from("gcrs", inner(whole).seconds).transpose(0, 2, 1)
    inertial = transform(to_gcrs, whole.position.T).T
    for orbit in (
        yp.Orbit.from_arrays("g25", times, whole.position, velocity),
        yp.Orbit.from_arrays("G025", times[::-1], inertial[::-1], frame="J2000"),
    ):
        assert degrees_apart(yp.attitude(orbit, times).yaw, whole.yaw).max() < 0.05
    turning = np.flatnonzero(whole.regime != "nominal")
    assert turning.size > 20
    for i in turning:
        one = yp.attitude_from_state("G25", times[i], whole.position[i], velocity[i])
        assert one.regime == whole.regime[i]
        assert degrees_apart(one.yaw, whole.yaw[i]) < 0.1


def test_kilometres_are_refused():
    times, positions = five_minute_samples("G01")
    with pytest.raises(yp.YawError, match="metres"):
        yp.Orbit.from_arrays("G01", times, positions / 1e3)
    with pytest.raises(yp.YawError, match="metres per second"):
        yp.Orbit.from_state("G01", times[0], positions[0], [1.0, 2.0, 0.5])


def test_the_shadow_has_a_penumbra_of_one_solar_diameter():
    half_angles = []
    for edge in ("umbra", "mid_penumbra", "penumbra"):
        host, orbit = simulated("G025", 0.0, shadow_edge=edge)
        shadow = host.attitude(orbit, orbit.at_mu(0)).events[0]
        half_angles.append(seconds_between(shadow.start, shadow.end) / 43082 * 180)
    assert half_angles == pytest.approx([13.63, 13.9, 14.16], abs=0.01)


@given(st.lists(st.floats(-1, 1), min_size=4, max_size=4).filter(lambda q: np.dot(q, q) > 0.01))
def test_quaternions_and_matrices_are_inverses(components):
    matrices = rotations.to_matrices(np.array([components]))
    assert rotations.to_matrices(to_quaternions(matrices)) == pytest.approx(matrices, abs=1e-12)


def test_a_tai_orbit_is_moved_to_gps_time():
    orbit = next(iter(yp.read_orbits(data("sp3/grgtop03.b97344.e97348.D_S.sp3.gz")).values()))
    assert inner(orbit).arcs[0].start % 60 == 41
