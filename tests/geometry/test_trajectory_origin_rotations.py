"""Which arc and which source serve a time, and rotations held to scipy's."""

import math
import warnings
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from yaw_plugins.base.fronts import inner
from yaw_plugins.errors import YawError
from yaw_plugins.geometry import frames, rotations
from yaw_plugins.geometry.kepler import circular_states
from yaw_plugins.geometry.orbit import Orbit, as_rows
from yaw_plugins.geometry.origin import Origin, Shift, Sp3Records, antenna_release_in
from yaw_plugins.geometry.trajectory import Trajectory

VECTORS = np.array([[0.1, 0.2, -0.3], [3, 0.2, 0.3], [0.2, -3, 0.3], [0.2, 0.3, 3], [0, 0, 0]])
TURNS = Rotation.from_rotvec(VECTORS)


def trajectory(*spans, **fields):
    arcs = [SimpleNamespace(start=start, end=end, period=end) for start, end in spans]
    return Trajectory(("G01", "G063"), arcs, 30.0, **fields)


def test_trajectory_spans():
    assert trajectory((5, 10), (50, 86390)).data_span() == (5, 86400)
    path = trajectory((100, 200), (400, 500), usual_span=(120, 300))
    assert (path.sat, path.period, path.edges(), path.clock.shape) == ("G01", 200, [300], (2, 0))
    assert [path.default_span(t) for t in (None, 299, 300)] == [(120, 300), (299, 300), (300, 530)]


def test_trajectory_near():
    seconds = np.array([89.9988, 89.9992, 240.0008, 240.0012, 400])
    near = trajectory((100, 200), (400, 500)).near(seconds, 10)
    assert near.tolist() == [False, True, True, False, True]


@pytest.mark.parametrize(
    ("validity", "expected"),
    [
        ((200, 401), [(100, 0, 2, 99.999, 200.001), (400, 2, 4, 399.999, 530.001)]),
        ((0, 400), [(100, 0, 4, 99.999, 230.001)]),
        ((201, 900), [(400, 0, 4, 399.999, 530.001)]),
        ((600, 900), [(100, 0, 2, math.inf, 0), (400, 2, 4, math.inf, 0)]),
    ],
)
def test_trajectory_split(validity, expected):
    pieces = trajectory((100, 200), (400, 500)).split(np.array([0, 299, 301, 600]), *validity)
    found = [(p.arc.start, p.epochs.start, p.epochs.stop, p.first, p.last) for p in pieces]
    assert_allclose(found, expected)


def test_trajectory_origins_between():
    first, second = Origin(span=(0, 100)), Origin(span=(200, 300))
    between = trajectory((0, 300), origins=(first, second)).origins_between
    assert between(50, 199.9992) == [first, second]
    assert between(50, 199.9988) == between(140, 150) == [first]
    assert between(150, 160) == between(900, 950) == [second]


def test_origin_point_flags_and_release():
    assert Origin().point == "centre"
    assert Origin(declared_point="antenna").point == "antenna"
    assert Origin(declared_point="antenna", shift=Shift("centre")).point == "centre"
    flags = np.array([b"M".rjust(19).ljust(20), b"P".rjust(20)], "S20")
    records = Sp3Records(np.zeros(2), None, None, flags)
    assert [records.flagged(c).tolist() for c in (79, 80)] == [[True, False], [False, True]]
    assert Sp3Records(np.zeros(2), None, None).flagged(79).tolist() == [False, False]
    assert [antenna_release_in(t) for t in ("IGb14", "IGSR3_2077", "x")] == ["igs14", "igsr3", ""]


def test_orbit_from_arrays_notes_its_frame_and_what_a_writer_leaves_out():
    elapsed = 300.0 * np.arange(5)
    position, velocity = circular_states(43200, 1, 0, math.tau * elapsed / 43200)
    for given, left_out in (None, ()), (velocity.T, ("velocities",)):
        orbit = Orbit.from_arrays("G01", 1.3e9 + elapsed, position.T, given, frame="J2000")
        (origin,) = inner(orbit).origins
        assert (origin.frame, origin.frame_label, origin.left_out) == ("gcrs", "J2000", left_out)
        assert orbit.times(300).size == 6
    with pytest.raises(YawError, match="shape"):
        as_rows(position, 5, "positions")


def test_frames_of_date_lead_to_the_gcrs_and_ut1_bounds_their_error():
    now = np.array([1.3e9])
    both = frames.earth_fixed_from("gcrs", now)[0] @ frames.gcrs_from("teme", now[0])
    assert_allclose(both, frames.earth_fixed_from("teme", now)[0], atol=1e-14)
    arcseconds = math.degrees(frames.ORIENTATION_ERROR) * 3600
    assert arcseconds == pytest.approx(0.9 * 15.041 + 0.6, abs=0.01)


def test_rotations_agree_with_scipy():
    matrices = TURNS.as_matrix()
    assert_allclose(rotations.to_quaternions(matrices), np.roll(TURNS.as_quat(), 1, 1), atol=1e-14)
    assert_allclose(rotations.rotation_vectors(matrices), VECTORS, atol=1e-14)
    between = rotations.angle_between(matrices, matrices[::-1])
    assert_allclose(between, (TURNS * TURNS[::-1].inv()).magnitude(), atol=1e-12)
    quarter = rotations.slerp(matrices, np.array([4]), np.array([1]), np.array([0.25]))
    assert_allclose(quarter[0], Rotation.from_rotvec(VECTORS[1] / 4).as_matrix(), atol=1e-14)


def test_turn_about_and_roll_pitch_yaw_are_inverses():
    axes = level = TURNS.as_matrix()
    for axis, angle in (2, 2.0), (1, -0.5), (0, 0.3):
        axes = rotations.turn_about(axes, axis, angle)
    assert_allclose(rotations.roll_pitch_yaw(rotations.relative(axes, level)), [[0.3, -0.5, 2]] * 5)


@pytest.mark.parametrize(("angle", "count"), [(18.8, 0), (-18.9, 1), (360, 1), (361, 0)])
def test_turn_about_warns_of_degrees(angle, count):
    with warnings.catch_warnings(record=True, action="always") as caught:
        rotations.turn_about(np.eye(3)[None], 2, angle)
    assert len(caught) == count


@pytest.mark.parametrize(
    ("boresight", "zero", "x"),
    [
        ([1, 0, 2], None, [2, 0, -1]),
        ([0.1, 0.1009, 1], None, [1, 0, -0.1]),
        ([0.1, 0.102, 1], None, [0, -1, 0.102]),
        ([1, 0.1009, 0.1], None, [0.1, 0, -1]),
        ([1, 0.102, 0.1], None, [-0.102, 1, 0]),
        ([0, 0, -1], [0, 3, 1], [0, 1, 0]),
    ],
)
def test_antenna_axes(boresight, zero, x):
    x, z = (np.array(vector) / np.linalg.norm(vector) for vector in (x, boresight))
    found = rotations.antenna_axes(np.eye(3)[None], boresight, zero)
    assert_allclose(found[0], [x, np.cross(z, x), z], atol=1e-14)
