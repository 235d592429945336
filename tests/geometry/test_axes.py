"""The orbit frame and the quaternions, beside NumPy's and SciPy's own."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from yaw_plugins.geometry import rotations, vectors
from yaw_plugins.geometry.angles import geometry_of_states

RANDOM = np.random.default_rng(0)
POSITION, VELOCITY = 2e7 * RANDOM.normal(size=(50, 3)), 3e3 * RANDOM.normal(size=(50, 3))
YAW = np.append(RANDOM.uniform(-7, 7, 46), [0, np.pi, -np.pi, np.pi / 2])


def plain_axes(yaw):
    radial = POSITION / np.linalg.norm(POSITION, axis=1, keepdims=True)
    normal = np.cross(POSITION, VELOCITY)
    normal /= np.linalg.norm(normal, axis=1, keepdims=True)
    x = np.cos(yaw)[:, None] * np.cross(normal, radial) - np.sin(yaw)[:, None] * normal
    return np.stack([x, np.cross(-radial, x), -radial], axis=1)


def test_cross():
    product = vectors.cross(POSITION.T, VELOCITY.T).T
    assert product == pytest.approx(np.cross(POSITION, VELOCITY), rel=1e-12)


def test_the_orbit_frame_and_its_yaw():
    sun = np.roll(POSITION, 1, axis=0) / 2e7
    geometry = geometry_of_states(np.arange(50.0), POSITION.T, VELOCITY.T, sun.T)
    along, against_normal, nadir = np.einsum("nai,ni->an", plain_axes(0 * YAW), sun)
    components = np.array([geometry.sun_along, geometry.sun_normal, geometry.sun_radial])
    assert components == pytest.approx(np.array([along, -against_normal, -nadir]))
    momentum = np.linalg.norm(np.cross(POSITION, VELOCITY), axis=1)
    assert geometry.mu_rate == pytest.approx(momentum / np.sum(POSITION**2, axis=1), rel=1e-12)
    assert geometry.axes(YAW) == pytest.approx(plain_axes(YAW), abs=1e-14)
    assert geometry[::2].axes(0.0) == pytest.approx(plain_axes(0 * YAW)[::2], abs=1e-14)


def test_quaternions():
    plain = np.roll(Rotation.from_matrix(plain_axes(YAW)).as_quat(canonical=True), 1, axis=1)
    assert rotations.to_quaternions(plain_axes(YAW)) == pytest.approx(plain, abs=1e-14)
