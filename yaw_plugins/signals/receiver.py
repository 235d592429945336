"""The other end of a signal: a station, a moving antenna, or another satellite."""

from functools import lru_cache
from typing import Any

import numpy as np

from ..base.arrays import Floats
from ..errors import YawError
from ..geometry import rotations
from ..geometry.constants import EARTH_RADIUS
from ..geometry.frames import north_west_up
from ..geometry.gate import HIGHEST_RADIUS
from ..geometry.orbit import as_rows
from ..host.solution import Solution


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


def checked_axes(axes: Any, count: int) -> Floats:
    if np.shape(axes) not in ((3, 3), (count, 3, 3)):
        raise YawError(f"receiver_axes must have the shape (3, 3) or ({count}, 3, 3)")
    rows = np.asarray(axes, float).reshape(-1, 3, 3)
    square = np.allclose(rows @ rows.transpose(0, 2, 1), np.eye(3), atol=3e-3)
    if not (square and np.allclose(np.cross(rows[:, 0], rows[:, 1]), rows[:, 2], atol=1e-3)):
        raise YawError("receiver_axes must be right-handed unit rows: X, Y and the boresight")
    return np.broadcast_to(rows, (count, 3, 3))


@lru_cache(maxsize=64)
def _fixed_axes(*place: float) -> Floats:
    """An engine asks for its station's at every epoch."""
    axes = station_axes(np.array([place]))
    axes.flags.writeable = False
    return axes


class Receiver:
    """The far end of a signal.

    It is known at the caller's epochs, and is interpolated between them to count whole turns.
    """

    def __init__(self, seconds: Floats, place: Any, axes: Any) -> None:
        self.satellite = place if isinstance(place, Solution) else None
        self._seconds, first = seconds, np.zeros(1, np.intp)
        if seconds.size != 1:
            self._seconds, first = np.unique(seconds, return_index=True)
        if self.satellite is None:
            positions = checked_positions(place, seconds.size)
            self._positions = positions if len(positions) == 1 else positions[first]
        self._axes = None
        self._latest: Solution | None = None
        if axes is not None:
            self._axes = checked_axes(axes, seconds.size)[first]

    def attitude_at(self, seconds: Floats) -> Solution | None:
        """The other satellite, unless the caller gave the axes of its antenna."""
        return (
            self._satellite_at(seconds)
            if self.satellite is not None and self._axes is None
            else None
        )

    def _satellite_at(self, seconds: Floats) -> Solution:
        assert self.satellite is not None
        latest = self._latest
        if latest is None or not np.array_equal(latest.seconds, seconds):
            latest = self._latest = self.satellite.at(seconds)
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
            if len(self._positions) > 1:
                return station_axes(self.positions(seconds))
            fixed = _fixed_axes(*self._positions[0].tolist())
            return fixed if seconds.size == 1 else np.broadcast_to(fixed, (seconds.size, 3, 3))
        place = np.interp(seconds, self._seconds, np.arange(self._seconds.size))
        before = place.astype(int)
        after = np.minimum(before + 1, self._seconds.size - 1)
        return rotations.slerp(self._axes, before, after, place - before)
