"""Rotations as matrices (N, 3, 3), whose rows are body axes, and as quaternions (N, 4).

Quaternions are scalar first, with the Hamilton product. scipy is imported on first use, since no
command needs it to start.
"""

import warnings
from typing import Any

import numpy as np

from ..base.arrays import Floats, Indices, Real
from ..errors import warn

# No law turns further than this, so a larger angle was meant in degrees.
MOST_RADIANS = 6 * np.pi


def to_quaternions(matrices: Floats) -> Floats:
    """Unit quaternions (N, 4) whose scalar comes first and is never negative (Shepperd 1978).

    scipy's Rotation gives the same, but importing it would add half to the time of a command.
    """
    (xx, xy, xz), (yx, yy, yz), (zx, zy, zz) = matrices.transpose(1, 2, 0)
    wx, wy, wz = zy - yz, xz - zx, yx - xy
    sxy, sxz, syz = xy + yx, xz + zx, yz + zy
    outer = np.array(
        [
            [1 + xx + yy + zz, wx, wy, wz],
            [wx, 1 + xx - yy - zz, sxy, sxz],
            [wy, sxy, 1 - xx + yy - zz, syz],
            [wz, sxz, syz, 1 - xx - yy + zz],
        ]
    )
    best = outer[outer.diagonal().argmax(axis=1), :, np.arange(xx.size)]
    length = np.sqrt(np.einsum("ni,ni->n", best, best))
    return np.asarray(best / np.copysign(length, best[:, 0])[:, None])


def to_rotation(quaternions: Floats) -> Any:
    """scipy's Rotation for q v q*. The quaternions need not have unit length."""
    from scipy.spatial.transform import Rotation

    return Rotation.from_quat(np.roll(quaternions, -1, axis=-1))


def to_matrices(quaternions: Floats) -> Floats:
    return np.asarray(to_rotation(quaternions).as_matrix())


def slerp(matrices: Floats, before: Indices, after: Indices, fraction: Floats) -> Floats:
    """The rotations that lie a `fraction` of the shortest way from one matrix to another."""
    records = to_rotation(to_quaternions(matrices))
    way = (records[after] * records[before].inv()).as_rotvec()
    return np.asarray((records.from_rotvec(way * fraction[:, None]) * records[before]).as_matrix())


def relative(matrices: Floats, reference: Floats) -> Floats:
    """Body axes, as components along the reference's axes."""
    return matrices @ reference.transpose(0, 2, 1)


def angle_between(first: Floats, second: Floats) -> Floats:
    """The angle of the rotation from one set of axes to the other."""
    chord = np.linalg.norm(first - second, axis=(1, 2))
    return np.asarray(2 * np.arcsin(np.minimum(chord / np.sqrt(8), 1.0)))


def roll_pitch_yaw(matrices: Floats) -> Floats:
    """Angles (N, 3) of the sequence yaw about Z, then pitch about Y, then roll about X."""
    # At a pitch of 90 deg scipy warns that it has put the roll into the yaw.
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        return np.asarray(to_rotation(to_quaternions(matrices)).inv().as_euler("ZYX")[:, ::-1])


def turn_about(axes: Floats, axis: int, angle: Real) -> Floats:
    """Body axes (N, 3, 3), turned right-handedly about one of themselves.

    `axis` is 0 for X, 1 for Y and 2 for Z. `angle` is in radians: one number, or one for each
    epoch.
    """
    if np.ndim(angle) == 0 and MOST_RADIANS < abs(angle) <= 360:
        warn(f"turn_about was given {angle:g}, which is many turns; its unit is radians")
    cos, sin = np.reshape(np.cos(angle), (-1, 1)), np.reshape(np.sin(angle), (-1, 1))
    first, second = (axis + 1) % 3, (axis + 2) % 3
    turned = axes.copy()
    turned[:, first] = cos * axes[:, first] + sin * axes[:, second]
    turned[:, second] = cos * axes[:, second] - sin * axes[:, first]
    return turned


def antenna_axes(axes: Floats, boresight: Real, azimuth_zero: Real = None) -> Floats:
    """The axes of an antenna that does not point along body Z: the rows X, Y and boresight.

    Parameters
    ----------
    axes
        The body's X, Y and Z as the rows of (N, 3, 3), in Earth-fixed axes.
    boresight
        In body axes, of shape (3,) or (N, 3).
    azimuth_zero
        A vector (3,) toward the antenna's X, in body axes. By default X is square to the body axis
        furthest from the boresight. The choice only adds a constant to the wind-up.
    """
    z = np.broadcast_to(np.asarray(boresight, dtype=float), (len(axes), 3))
    z = z / np.linalg.norm(z, axis=1, keepdims=True)
    x = np.cross(np.eye(3)[(np.abs(z) * [1.01, 1, 1.01]).argmin(axis=1)], z)
    if azimuth_zero is not None:
        x = np.cross(np.cross(z, azimuth_zero), z)
    x /= np.linalg.norm(x, axis=1, keepdims=True)
    return np.asarray(np.stack([x, np.cross(z, x), z], axis=1) @ axes)


def rotation_vectors(matrices: Floats) -> Floats:
    """The axis times the angle, (N, 3)."""
    quaternions = to_quaternions(matrices)
    sine = np.maximum(np.linalg.norm(quaternions[:, 1:], axis=1), 1e-300)
    return np.asarray(
        quaternions[:, 1:] * (2 * np.arctan2(sine, quaternions[:, 0]) / sine)[:, None]
    )
