"""Vector algebra on arrays of shape (3, N).

Inside the package a vector's components are rows, which NumPy handles several times faster
than the (N, 3) of the public interface. The one is the transpose of the other.
"""

import math

import numpy as np

from ..base.arrays import Floats, Real


def dot(a: Floats, b: Floats) -> Floats:
    return np.einsum("i...,i...->...", a, b)


def cross(a: Floats, b: Floats) -> Floats:
    """NumPy's own takes several times as long on the few vectors of one epoch."""
    (ax, ay, az), (bx, by, bz) = a, b
    return np.array([ay * bz - az * by, az * bx - ax * bz, ax * by - ay * bx])


def norm(a: Floats) -> Floats:
    return np.sqrt(dot(a, a))


def unit(a: Floats) -> Floats:
    return a / norm(a)


def turn_axes(vectors: Floats, angle: Real) -> Floats:
    """Components in axes turned by `angle` about Z, as the Earth's are. Shape (..., 3, N)."""
    cos, sin = np.cos(angle), np.sin(angle)
    x, y = vectors[..., 0, :], vectors[..., 1, :]
    turned = vectors.copy()
    turned[..., 0, :] = cos * x + sin * y
    turned[..., 1, :] = cos * y - sin * x
    return turned


def wrap(angle: Real) -> Real:
    """The same angle, from -pi to pi radians. It may be a number or an array."""
    if isinstance(angle, float):
        return math.remainder(angle, math.tau)
    return angle - math.tau * np.rint(angle / math.tau)
