"""One satellite's orbit, from whatever source."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from ..base.arrays import Floats, Times
from ..base.fronts import Front
from ..errors import YawError
from .frames import frame_named
from .gate import arcs_of
from .time import epoch_grid, iso, to_seconds, to_times
from .trajectory import Trajectory


class Orbit(Front[Trajectory]):
    """The path of one satellite: unbroken arcs, each extended past its ends by Kepler motion.

    Make one with `read_orbits`, `Orbit.from_arrays` or `Orbit.from_state`.
    """

    def __init__(self, trajectory: Trajectory) -> None:
        self.sat, self._inner = trajectory.sat, trajectory

    @classmethod
    def from_arrays(
        cls,
        sat: str,
        times: Any,
        positions: ArrayLike,
        velocities: ArrayLike | None = None,
        *,
        frame: str = "earth_fixed",
        scale: str = "GPS",
    ) -> Self:
        """Positions (N, 3) in metres and, if known, velocities in metres per second.

        `frame` is earth_fixed, gcrs (or J2000), true_of_date or teme, and holds for the
        velocities too. Rows that are zero or NaN are missing data.
        """
        seconds = to_seconds(times, scale)
        position = as_rows(positions, seconds.size, f"{sat}: positions")
        velocity = None
        if velocities is not None:
            velocity = as_rows(velocities, seconds.size, f"{sat}: velocities")
        known = frame_named(str(frame)) or frame
        return cls(Trajectory((sat,), *arcs_of(sat, seconds, position, velocity, known)))

    @classmethod
    def from_state(
        cls,
        sat: str,
        time: Any,
        position: ArrayLike,
        velocity: ArrayLike,
        *,
        frame: str = "earth_fixed",
        scale: str = "GPS",
    ) -> Self:
        """One state. At any other time the orbit is Kepler motion, and results are marked."""
        return cls.from_arrays(sat, time, position, velocity, frame=frame, scale=scale)

    def times(self, step: Any = 30.0, start: Any = None, end: Any = None) -> Times:
        """Epochs every `step` seconds, by default from the first epoch to the closing one."""
        return to_times(epoch_grid(*self._inner.span(start, end), step))

    def __repr__(self) -> str:
        first, last = self._inner.data_span()
        return f"<Orbit of {self.sat}, {iso(first)} to {iso(last)}>"


def as_rows(vectors: ArrayLike, count: int, what: str) -> Floats:
    """The caller's (N, 3) as a fresh (3, N)."""
    try:
        array = np.atleast_2d(np.asarray(vectors, dtype=float))
    except (TypeError, ValueError):
        raise YawError(f"{what} must be numbers") from None
    if array.shape != (count, 3):
        raise YawError(f"{what} must have the shape ({count}, 3), not {array.shape}")
    return np.array(array.T, order="C")
