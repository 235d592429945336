"""Vector algebra on arrays of shape (3, N).

Inside the package a vector's components are rows, which NumPy handles several times faster
than the (N, 3) of the public interface. The one is the transpose of the other.
"""

import math

import numpy as np

from ..arrays import Floats, Real


def dot(a: Floats, b: Floats) -> Floats:
    return np.einsum("i...,i...->...", a, b)


def cross(a: Floats, b: Floats) -> Floats:
    product = np.empty(a.shape if a.size >= b.size > 0 or a.size == 0 else b.shape)
    (ax, ay, az), (bx, by, bz) = a, b
    np.subtract(ay * bz, az * by, out=product[0])
    np.subtract(az * bx, ax * bz, out=product[1])
    np.subtract(ax * by, ay * bx, out=product[2])
    return product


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
    """The same angle within half a turn of zero."""
    if isinstance(angle, float):
        return math.remainder(angle, math.tau)
    return angle - math.tau * np.rint(angle / math.tau)
