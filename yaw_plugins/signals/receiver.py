"""The other end of a signal: a station, a moving antenna, or another satellite."""

from typing import Any

import numpy as np

from ..arrays import Floats
from ..errors import YawError
from ..geometry import rotations
from ..geometry.constants import EARTH_RADIUS
from ..geometry.frames import north_west_up
from ..geometry.orbit import HIGHEST_RADIUS, as_rows
from ..host.attitude import Attitude, at_seconds


def station_axes(positions: Floats) -> Floats:
    """North, west and up as the rows of (N, 3, 3), at positions (N, 3)."""
    return north_west_up(positions.T).transpose(2, 0, 1)


def is_a_place(positions: Floats) -> bool:
    """Whether all of (N, 3) lie between the ground and the Moon."""
    radius = np.linalg.norm(np.clip(positions, -HIGHEST_RADIUS, HIGHEST_RADIUS), axis=1)
    return bool(((radius > 0.9 * EARTH_RADIUS) & (radius < HIGHEST_RADIUS)).all())


def checked_positions(positions: Any, count: int) -> Floats:
    fixed = np.ndim(positions) == 1
    rows = as_rows(positions, 1 if fixed else count, "the receiver's position").T
    if not is_a_place(rows):
        raise YawError("the receiver's position must be Earth-fixed X, Y and Z in metres")
    return rows


class Receiver:
    """Known at the caller's epochs, and interpolated between them to count whole turns."""

    def __init__(self, seconds: Floats, place: Any, axes: Any) -> None:
        self._satellite = place if isinstance(place, Attitude) else None
        self._seconds, first = np.unique(seconds, return_index=True)
        if self._satellite is None:
            positions = checked_positions(place, seconds.size)
            self._positions = positions if len(positions) == 1 else positions[first]
        self._axes = None
        if axes is not None:
            if np.shape(axes) not in ((3, 3), (seconds.size, 3, 3)):
                raise YawError(
                    f"receiver_axes must have the shape (3, 3) or ({seconds.size}, 3, 3)"
                )
            self._axes = np.broadcast_to(np.asarray(axes, float), (seconds.size, 3, 3))[first]
            if not np.allclose(
                np.cross(self._axes[:, 0], self._axes[:, 1]), self._axes[:, 2], atol=1e-3
            ):
                raise YawError("receiver_axes must be right-handed rows X, Y and the boresight")

    def at(self, seconds: Floats) -> tuple[Floats, Floats]:
        """Positions (N, 3) and antenna axes (N, 3, 3)."""
        if self._satellite is not None:
            other = at_seconds(self._satellite, seconds)
            positions, axes = other.position, other.axes
        elif len(self._positions) == 1:
            positions = np.broadcast_to(self._positions, (seconds.size, 3))
            axes = np.broadcast_to(station_axes(self._positions), (seconds.size, 3, 3))
        else:
            columns = [np.interp(seconds, self._seconds, column) for column in self._positions.T]
            positions = np.column_stack(columns)
            axes = station_axes(positions)
        if self._axes is None:
            return positions, axes
        place = np.interp(seconds, self._seconds, np.arange(self._seconds.size))
        before, quaternions = place.astype(int), rotations.to_quaternions(self._axes)
        after = np.minimum(before + 1, self._seconds.size - 1)
        turned = rotations.slerp(quaternions[before], quaternions[after], place - before)
        return positions, rotations.to_matrices(turned)
