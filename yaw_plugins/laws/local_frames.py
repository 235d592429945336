"""Frames of low orbiters, which point along the ellipsoid's normal or the ground track."""

import numpy as np

from ..base.arrays import Floats
from ..geometry.angles import Geometry
from ..geometry.vectors import cross, unit


def level_axes(geometry: Geometry, nadir: str = "geodetic") -> Floats:
    """The axes (N, 3, 3) at zero yaw, pitch and roll: the rows forward, to the right and down.

    `nadir` is "geodetic", along the normal of the ellipsoid, or "geocentric".
    """
    down = {"geodetic": geometry.geodetic_nadir, "geocentric": -geometry.radial}[nadir].T
    right = unit(cross(down, geometry.along.T))
    return np.array([cross(right, down), right, down]).transpose(2, 0, 1)


def ground_velocity_angles(geometry: Geometry, nadir: str = "geodetic") -> tuple[Floats, Floats]:
    """The yaw, then the pitch, in radians, that turn the level X onto the ground velocity.

    `nadir` is as for `level_axes`.
    """
    level = level_axes(geometry, nadir)
    forward, right, down = np.einsum("nij,nj->in", level, geometry.ground_velocity)
    return np.arctan2(right, forward), np.arctan2(-down, np.hypot(forward, right))
