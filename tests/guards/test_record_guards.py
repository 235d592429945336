"""When recorded attitude is doubted, and which regime it is given."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support import GPS_PERIOD

import yaw_plugins as yp
from yaw_plugins.testing import SimulatedOrbit

TIME = np.datetime64("2008-05-27T03:00:00")
TIMES = TIME + np.arange(0, 3600, 30)
GPS = SimulatedOrbit("G13", TIME, GPS_PERIOD, 40.0, inclination_deg=55)
LAWLESS = SimulatedOrbit("unheard-of", TIME, 6000.0, 40.0, inclination_deg=55)


@pytest.fixture
def following(tmp_path):
    """The attitude at `TIMES`, from records that are the law's but for a turn about one axis."""

    def attitude(orbit, axis, degrees, kept=slice(None), **parameters):
        law = yp.attitude(orbit, TIMES)
        level = law.axes if orbit is GPS else yp.laws.turn_about(law.axes, 2, -law.yaw)
        axes = yp.laws.turn_about(level, axis, np.radians(degrees))
        quaternions = np.roll(Rotation.from_matrix(axes).as_quat(), 1, axis=1)
        rows = np.column_stack([TIMES.astype(str), quaternions.astype(str)])[kept]
        path = tmp_path / "records.csv"
        path.write_text("time,q0,q1,q2,q3\n" + "\n".join(map(",".join, rows)))
        host = yp.Host(parameters={orbit.sat: {"attitude_file": path, **parameters}})
        return host.attitude(orbit, TIMES)

    return attitude


def in_record(row, degrees):
    return degrees * (np.arange(TIMES.size) == row)


@pytest.mark.parametrize(
    ("axis", "degrees", "doubted", "note"),
    [
        (0, 13.5, [], ""),
        (0, 14.5, range(120), "does not face the Earth as the spacecraft does"),
        (2, 155, [], ""),
        (2, 165, range(120), "the records stay half a turn from the law"),
        # In 30 s the fastest satellite turns 7.5 deg, and 5 deg more are allowed.
        (2, in_record(50, 12), [], ""),
        (2, in_record(50, 13), [50], "further from those on both sides than the satellite can"),
    ],
)
def test_records_that_no_gnss_satellite_flies_are_unreliable(
    following, axis, degrees, doubted, note
):
    attitude = following(GPS, axis, degrees)
    assert np.flatnonzero(~attitude.reliable).tolist() == list(doubted)
    assert all(note in attitude.note[row] for row in doubted)


@pytest.mark.parametrize(
    ("swing_deg", "parameters", "is_reliable"),
    [(9, {}, True), (12, {}, False), (12, {"earth_pointing": False}, True)],
)
def test_a_mission_with_no_law_must_keep_an_axis_toward_the_earth(
    following, swing_deg, parameters, is_reliable
):
    swing = swing_deg * np.sin(np.arange(TIMES.size) * np.pi / 30)
    attitude = following(LAWLESS, 0, swing, **parameters)
    assert set(attitude.reliable) == {is_reliable}
    assert ("keeps no axis toward the Earth" in attitude.note[0]) != is_reliable


@pytest.mark.parametrize(("step", "is_reliable"), [(59, True), (61, False)])
def test_between_records_over_half_an_hour_apart_the_attitude_is_a_guess(
    following, step, is_reliable
):
    attitude = following(GPS, 2, 0.0, kept=[0, step])
    assert attitude.reliable[[0, step]].all() and set(attitude.reliable[1:step]) == {is_reliable}
