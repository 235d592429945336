"""Whether records can be interpolated with no law. `engines/c/yaw_orbex.c` has the same rule."""

import math

import numpy as np

from ...base.arrays import Floats
from ...geometry.sampling import GAP_IN_INTERVALS, local_spacing

# Where no step turns further than 30 s of the fastest law do, a corner costs 2 deg at most.
_SMALL_STEP = math.radians(8.5)
# The same holds where a step turns as those beside it do, to within this.
_EVEN = math.radians(4.0)


def is_too_sparse(seconds: Floats, quaternions: Floats) -> bool:
    """Whether any step between sorted records is. Gaps do not count."""
    before, after, lengths = quaternions[:-1], quaternions[1:], np.diff(seconds)
    cosines = np.einsum("ni,ni->n", before, after)
    large = np.abs(cosines) < math.cos(_SMALL_STEP / 2)
    if not large.any():
        return False
    unbroken = lengths <= GAP_IN_INTERVALS * local_spacing(lengths)
    axes = before[:, :1] * after[:, 1:] - after[:, :1] * before[:, 1:]
    axes -= np.cross(before[:, 1:], after[:, 1:])
    sines = np.linalg.norm(axes, axis=1)
    sizes = np.copysign(2 * np.arctan2(sines, np.abs(cosines)), cosines)
    rates = axes * (sizes / np.maximum(sines, 1e-30) / lengths)[:, None]
    apart = np.linalg.norm(np.diff(rates, axis=0), axis=1) * np.maximum(lengths[1:], lengths[:-1])
    return bool(((apart > _EVEN) & (large[1:] | large[:-1]) & unbroken[1:] & unbroken[:-1]).any())
