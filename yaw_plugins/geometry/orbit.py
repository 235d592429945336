"""One satellite's orbit, from whatever source."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from ..base.arrays import Floats, Times
from ..base.fronts import Front
from ..errors import YawError
from .frames import frame_named
from .gate import arcs_of
from .origin import VELOCITIES, Origin
from .time import epoch_grid, iso, to_seconds, to_times
from .trajectory import Trajectory


class Orbit(Front[Trajectory]):
    """The path of one satellite: unbroken arcs, each extended past its ends by Kepler motion.

    Make one with `read_orbits`, `Orbit.from_arrays` or `Orbit.from_state`. `sat` is the
    satellite's name in its source.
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
        """An orbit from a table of states, which are checked to be in free flight.

        Parameters
        ----------
        sat
            The satellite's PRN, SVN or mission.
        positions
            Metres, of shape (N, 3). A row that is zero or NaN is missing.
        velocities
            Metres a second, of shape (N, 3).
        frame
            "earth_fixed", "gcrs", "true_of_date", "teme" or another frame of the manual. It holds
            for the velocities too.
        scale
            The time scale of `times`, such as "UTC", "TAI", "TT" or "BDT".
        """
        seconds = to_seconds(times, scale)
        position = as_rows(positions, seconds.size, f"{sat}: positions")
        velocity = None
        if velocities is not None:
            velocity = as_rows(velocities, seconds.size, f"{sat}: velocities")
        known = frame_named(str(frame)) or frame
        arcs, interval = arcs_of(sat, seconds, position, velocity, known)
        origin = Origin(
            frame=known, frame_label=str(frame), left_out=() if velocity is None else (VELOCITIES,)
        )
        return cls(Trajectory((sat,), arcs, interval, origins=(origin,)))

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
        """An orbit from one position (3,) in metres and one velocity in metres a second.

        At any other time the orbit is Kepler motion, and results are marked unreliable. `frame` and
        `scale` are as for `from_arrays`.
        """
        return cls.from_arrays(sat, time, position, velocity, frame=frame, scale=scale)

    def times(self, step: Any = 30.0, start: Any = None, end: Any = None) -> Times:
        """An even grid of epochs in GPS time, `step` seconds or a timedelta apart.

        By default it runs from the orbit's first epoch to its closing one.
        """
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
