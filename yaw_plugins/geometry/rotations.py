"""Quaternions: (N, 4), scalar first, Hamilton product. Their matrices' rows are body axes."""

import numpy as np

from ..arrays import Floats, Real


def to_matrices(quaternions: Floats) -> Floats:
    """The matrix of q v q*. It is orthonormal only if q has unit length."""
    w, x, y, z = quaternions.T
    rows = [
        [w * w + x * x - y * y - z * z, 2 * (x * y - w * z), 2 * (x * z + w * y)],
        [2 * (x * y + w * z), w * w - x * x + y * y - z * z, 2 * (y * z - w * x)],
        [2 * (x * z - w * y), 2 * (y * z + w * x), w * w - x * x - y * y + z * z],
    ]
    return np.array(rows).transpose(2, 0, 1)


def to_quaternions(matrices: Floats) -> Floats:
    """Unit quaternions whose scalar is never negative, by Shepperd's method."""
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


def normalized(quaternions: Floats) -> Floats:
    return np.asarray(quaternions / np.linalg.norm(quaternions, axis=1, keepdims=True))


def slerp(first: Floats, second: Floats, fraction: Floats) -> Floats:
    """The shorter great-circle path between unit quaternions, whatever their signs."""
    cosine = np.einsum("ni,ni->n", first, second)
    second = second * np.where(cosine < 0, -1.0, 1.0)[:, None]
    half_turns = np.arccos(np.minimum(np.abs(cosine), 1.0)) / np.pi
    weights = [share * np.sinc(share * half_turns) for share in (1 - fraction, fraction)]
    return normalized(weights[0][:, None] * first + weights[1][:, None] * second)


def relative(matrices: Floats, reference: Floats) -> Floats:
    """Body axes, as components along the reference's axes."""
    return matrices @ reference.transpose(0, 2, 1)


def angle_between(first: Floats, second: Floats) -> Floats:
    """The angle of the rotation from one set of axes to the other."""
    chord = np.linalg.norm(first - second, axis=(1, 2))
    return np.asarray(2 * np.arcsin(np.minimum(chord / np.sqrt(8), 1.0)))


def roll_pitch_yaw(matrices: Floats) -> Floats:
    """Angles (N, 3) of the sequence yaw about Z, then pitch about Y, then roll about X."""
    roll = np.arctan2(matrices[:, 1, 2], matrices[:, 2, 2])
    pitch = -np.arcsin(np.clip(matrices[:, 0, 2], -1, 1))
    return np.column_stack([roll, pitch, np.arctan2(matrices[:, 0, 1], matrices[:, 0, 0])])


def turn_about(axes: Floats, axis: int, angle: Real) -> Floats:
    """Body axes (N, 3, 3) turned right-handedly about their own X (0), Y (1) or Z (2)."""
    cos, sin = np.reshape(np.cos(angle), (-1, 1)), np.reshape(np.sin(angle), (-1, 1))
    first, second = (axis + 1) % 3, (axis + 2) % 3
    turned = axes.copy()
    turned[:, first] = cos * axes[:, first] + sin * axes[:, second]
    turned[:, second] = cos * axes[:, second] - sin * axes[:, first]
    return turned


def antenna_axes(axes: Floats, boresight: Real, azimuth_zero: Real = None) -> Floats:
    """The axes (N, 3, 3) of an antenna whose boresight, (3,) or (N, 3), is given in body axes.

    Its X points toward `azimuth_zero`, or else square to the body axis furthest from the
    boresight. The choice only adds a constant to the wind-up.
    """
    z = np.broadcast_to(np.asarray(boresight, dtype=float), (len(axes), 3))
    z = z / np.linalg.norm(z, axis=1, keepdims=True)
    x = np.cross(np.eye(3)[(np.abs(z) * [1.01, 1, 1.01]).argmin(axis=1)], z)
    if azimuth_zero is not None:
        x = np.cross(np.cross(z, azimuth_zero), z)
    x /= np.linalg.norm(x, axis=1, keepdims=True)
    return np.asarray(np.stack([x, np.cross(z, x), z], axis=1) @ axes)
