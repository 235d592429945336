"""The other end of a signal: a station, a moving antenna, or another satellite."""

from typing import Any

import numpy as np

from ..base.arrays import Floats
from ..base.fronts import inner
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
        self.satellite = place if isinstance(place, Attitude) else None
        self._seconds, first = np.unique(seconds, return_index=True)
        if self.satellite is None:
            positions = checked_positions(place, seconds.size)
            self._positions = positions if len(positions) == 1 else positions[first]
        self._axes = None
        self._latest: Attitude | None = None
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

    def attitude_at(self, seconds: Floats) -> Attitude | None:
        """The other satellite, unless the caller gave the axes of its antenna."""
        return (
            self._satellite_at(seconds)
            if self.satellite is not None and self._axes is None
            else None
        )

    def _satellite_at(self, seconds: Floats) -> Attitude:
        assert self.satellite is not None
        latest = self._latest
        if latest is None or not np.array_equal(inner(latest).seconds, seconds):
            latest = self._latest = at_seconds(self.satellite, seconds)
        return latest

    def positions(self, seconds: Floats) -> Floats:
        if self.satellite is not None:
            return np.asarray(self._satellite_at(seconds).position)
        if len(self._positions) == 1:
            return np.broadcast_to(self._positions, (seconds.size, 3))
        return np.column_stack([np.interp(seconds, self._seconds, c) for c in self._positions.T])

    def axes(self, seconds: Floats) -> Floats:
        """The antenna's axes (N, 3, 3), or the other satellite's body axes."""
        if self._axes is None:
            if self.satellite is not None:
                return np.asarray(self._satellite_at(seconds).axes)
            fixed = len(self._positions) == 1
            places = self._positions if fixed else self.positions(seconds)
            return np.broadcast_to(station_axes(places), (seconds.size, 3, 3))
        place = np.interp(seconds, self._seconds, np.arange(self._seconds.size))
        before = place.astype(int)
        after = np.minimum(before + 1, self._seconds.size - 1)
        return rotations.slerp(self._axes, before, after, place - before)
