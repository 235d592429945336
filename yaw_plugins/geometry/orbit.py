"""One satellite's orbit, from whatever source."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from ..base.arrays import Flags, Floats, Times
from ..base.fronts import Front
from ..errors import YawError, warn
from . import sampling
from .arc import Arc
from .constants import EARTH_GM, EARTH_RADIUS
from .frames import add_earth_rotation, earth_fixed_from, transform
from .time import iso, to_seconds, to_times
from .trajectory import Trajectory
from .vectors import dot

HIGHEST_RADIUS = 4e8


class Orbit(Front[Trajectory]):
    """The path of one satellite: unbroken arcs, each extended past its ends by Kepler motion.

    Make one with `read_orbits`, `Orbit.from_arrays` or `Orbit.from_state`.
    """

    def __init__(self, sat: str, arcs: Sequence[Arc], interval: float) -> None:
        self.sat = sat
        self._inner = Trajectory(arcs, interval)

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
        if frame != "earth_fixed":
            matrices = earth_fixed_from("gcrs" if frame.lower() == "j2000" else frame, seconds)
            position = transform(matrices, position)
            velocity = None if velocity is None else transform(matrices, velocity)
        elif velocity is not None:
            add_earth_rotation(position, velocity, in_place=True)
        arcs, interval = _arcs_of_samples(sat, seconds, position, velocity)
        return cls(sat, arcs, interval)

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

    def times(self, step: float = 30.0, start: Any = None, end: Any = None) -> Times:
        """Epochs every `step` seconds, by default from the first epoch to the closing one."""
        return to_times(self._inner.grid(step, start, end))

    def __repr__(self) -> str:
        first, last = self._inner.data_span()
        return f"<Orbit of {self.sat}, {iso(first)} to {iso(last)}>"


def orbit_of(sat: str, trajectory: Trajectory) -> Orbit:
    """The front of a trajectory that is not a plain list of arcs."""
    orbit = Orbit.__new__(Orbit)
    orbit.__dict__.update(sat=sat, _inner=trajectory)
    return orbit


def as_rows(vectors: ArrayLike, count: int, what: str) -> Floats:
    """The caller's (N, 3) as a fresh (3, N)."""
    try:
        array = np.atleast_2d(np.asarray(vectors, dtype=float))
    except (TypeError, ValueError):
        raise YawError(f"{what} must be numbers") from None
    if array.shape != (count, 3):
        raise YawError(f"{what} must have the shape ({count}, 3), not {array.shape}")
    return np.array(array.T, order="C")


def check_states(sat: str, position: Floats, velocity: Floats | None) -> None:
    """Refuse what cannot be an Earth orbit, which is nearly always a wrong unit."""
    if fault := _fault(position, velocity):
        raise YawError(f"{sat}: {fault}")


def is_orbital(position: Floats, velocity: Floats) -> Flags:
    """Which states, with their inertial velocity, are those of an Earth orbit."""
    radius = np.sqrt(dot(position, position))
    # The squared speed over the circular one is 2 at escape.
    energy = dot(velocity, velocity) * radius
    momentum_squared = energy * radius - dot(position, velocity) ** 2
    bound = (energy < 1.95 * EARTH_GM) & (momentum_squared > EARTH_GM * EARTH_RADIUS)
    return np.asarray(bound & (radius > EARTH_RADIUS) & (radius < HIGHEST_RADIUS))


def _fault(position: Floats, velocity: Floats | None) -> str | None:
    if velocity is not None and is_orbital(position, velocity).all():
        return None
    radius = np.sqrt(dot(position, position))
    if not (radius.min() > EARTH_RADIUS and radius.max() < HIGHEST_RADIUS):
        return "a position is not in Earth orbit; positions must be in metres"
    return (
        None
        if velocity is None
        else "a velocity is not an orbit's; it must be in metres per second"
    )


def _arcs_of_samples(
    sat: str, seconds: Floats, position: Floats, velocity: Floats | None
) -> tuple[list[Arc], float]:
    steps = seconds[1:] - seconds[:-1]
    regular = steps.size == 0 or 0 < steps.max() <= sampling.GAP_IN_INTERVALS * steps.min()
    if regular and velocity is not None and not _fault(position, velocity):
        return [Arc(seconds, position, velocity)], float(steps[-1]) if steps.size else 0.0
    present = dot(position, position) > 0
    if velocity is not None:
        present &= np.isfinite(velocity.sum(axis=0))
    if regular:
        interval = float(steps[-1]) if steps.size else 0.0
    else:
        distinct = np.diff(np.unique(seconds))
        interval = float(np.median(distinct)) if distinct.size else 0.0
    if not present.any():
        raise YawError(f"{sat}: the orbit has no position")
    parts = [slice(None)]
    if not (regular and present.all()):
        seconds, chosen = np.unique(seconds[present], return_index=True)
        position = position[:, present][:, chosen]
        velocity = None if velocity is None else velocity[:, present][:, chosen]
        parts = sampling.runs(np.diff(seconds) > sampling.GAP_IN_INTERVALS * interval)
    check_states(sat, position, velocity)
    if velocity is None:
        return arcs_of_positions(sat, seconds, position, np.full(seconds.size, interval)), interval
    return [Arc(seconds[run], position[:, run], velocity[:, run]) for run in parts], interval


def arcs_of_positions(sat: str, seconds: Floats, position: Floats, intervals: Floats) -> list[Arc]:
    """Arcs through sorted positions, cut at gaps and at breaks in the motion, with a warning."""
    longest = sampling.GAP_IN_INTERVALS * np.maximum(intervals[:-1], intervals[1:])
    cuts, noise = np.diff(seconds) > longest, sampling.noise_of(seconds, position)
    for run in sampling.runs(cuts):
        if run.stop - run.start >= sampling.FEWEST_POSITIONS:
            cuts[run.start : run.stop - 1] = sampling.breaks(seconds[run], position[:, run], noise)
    arcs = []
    for run in sampling.runs(cuts):
        if run.stop - run.start >= sampling.FEWEST_POSITIONS:
            if noise:
                states = sampling.smoothed(seconds[run], position[:, run])
            else:
                states = position[:, run], sampling.velocities(seconds[run], position[:, run])
            if not is_orbital(*states).all():
                raise YawError(
                    f"{sat}: the positions after {iso(seconds[run.start])} do not move like an "
                    "orbit; check the times, and whether the positions are very noisy"
                )
            arcs.append(Arc(seconds[run], *states))
    if not arcs:
        raise YawError(
            f"{sat}: the orbit has no {sampling.FEWEST_POSITIONS} positions in a row that follow "
            "free flight; check the frame and the times"
        )
    if cuts.any():
        first = int(np.argmax(cuts))
        warn(
            f"{sat}: the orbit has a gap, a manoeuvre or a wrong record after "
            f"{iso(seconds[first])}; epochs without sound data are marked unreliable"
        )
    return arcs
