"""The gate for states: are they an orbit, in the frame and the units that are claimed?

Files, arrays and an engine's states all pass through here. Positions are (3, N), and a velocity is
the inertial one in Earth-fixed axes unless a function says otherwise.
"""

import numpy as np

from ..base.arrays import Flags, Floats
from ..errors import Remark, YawError, warn
from . import gravity, sampling
from .arc import Arc
from .constants import EARTH_GM, EARTH_RADIUS
from .frames import add_earth_rotation, earth_fixed_from, transform, without_earth_rotation
from .time import iso
from .vectors import cross, dot, norm
from .vectors import unit as unit_vectors

HIGHEST_RADIUS = 4e8
# Shares of the way and of the speed by which a state may miss the next. 0.002 is 0.1 deg.
_WAY_MISSED, _SPEED_MISSED = 2e-3, 1e-3
# Radians of a circular orbit. A step under the first is never a gap. One over the last cannot be
# interpolated, and one over the second gives no velocity.
_ALWAYS_BRIDGED, _LONGEST_BY_POSITIONS, LONGEST_SWEEP = 0.14, 0.8, 1.3
# Radians over which a wrong frame shows clearly against gravity.
_FRAME_ERROR_SHOWS = 0.3
# Radians a second. The Earth's flattening turns no orbit plane by more than 10 deg a day.
_FASTEST_PRECESSION = 2e-6
# Metres between two positions of one time.
_ANOTHER_SPACECRAFT = 1e5


class FrameSuspectError(YawError):
    """States that are no orbit in the frame that is claimed. A reader may say which it assumed."""


def arcs_of(
    sat: str,
    seconds: Floats,
    position: Floats,
    velocity: Floats | None = None,
    frame: str = "earth_fixed",
    *,
    spacing: Floats | None = None,
    unit: str = "metres",
) -> tuple[list[Arc], float]:
    """The unbroken arcs of free flight, and the sampling interval at the end.

    The states are in `frame`. A position of zero or NaN is missing.
    `spacing` is each record's interval, if its file declares one. `unit` is the file's, for the
    messages. What is no orbit is refused, and a part that is none is left out with a warning.
    """
    with np.errstate(all="ignore"):
        if frame != "earth_fixed":
            matrices = earth_fixed_from(frame, seconds)
            position = transform(matrices, position)
            velocity = None if velocity is None else transform(matrices, velocity)
        elif velocity is not None:
            velocity = add_earth_rotation(position, velocity)
        present = dot(position, position) > 0
        if velocity is not None:
            present &= np.isfinite(velocity.sum(axis=0))
        if not present.any():
            raise YawError(f"{sat}: the orbit has no position")
        times, first = np.unique(seconds[present], return_index=True)
        kept = np.flatnonzero(present)[first]
        distance_from_twin = norm(
            position[:, present] - position[:, kept[times.searchsorted(seconds[present])]]
        )
        if (distance_from_twin > _ANOTHER_SPACECRAFT).any():
            when = iso(seconds[present][distance_from_twin.argmax()])
            raise YawError(f"{sat} is in two places at {when}; give one spacecraft at a time")
        position = position[:, kept]
        velocity = None if velocity is None else velocity[:, kept]
        check_states(sat, position, velocity, unit)
    given = np.unique(seconds)
    declared = None if spacing is None else spacing[kept]
    gaps = _gaps(times, position, declared, velocity is not None)
    gaps |= np.diff(given.searchsorted(times)) > 1
    if velocity is None:
        arcs = _arcs_of_positions(sat, times, position, gaps)
    else:
        arcs = _arcs_of_states(sat, times, position, velocity, gaps)
    if declared is not None:
        return arcs, float(declared[-1])
    interval = sampling.local_spacing(np.diff(given))[-1] if given.size > 1 else 0.0
    too_long = interval * orbital_rate(position[:, -1:])[0] > LONGEST_SWEEP
    return arcs, 0.0 if too_long else float(interval)


def check_states(sat: str, position: Floats, velocity: Floats | None, unit: str = "metres") -> None:
    """Refuse what cannot be an Earth orbit, which is nearly always a wrong unit."""
    radius = norm(position)
    if not (radius.min() > EARTH_RADIUS and radius.max() < HIGHEST_RADIUS):
        raise YawError(f"{sat}: a position is not in Earth orbit; positions must be in {unit}")
    if velocity is not None and not is_orbital(position, velocity).all():
        raise FrameSuspectError(
            f"{sat}: a velocity is not an orbit's; it must be in {unit} per second, and in the "
            "frame of the positions"
        )


def is_orbital(position: Floats, velocity: Floats) -> Flags:
    """Which states are those of an Earth orbit."""
    radius = np.sqrt(dot(position, position))
    # The squared speed over the circular one is 2 at escape.
    energy = dot(velocity, velocity) * radius
    momentum_squared = energy * radius - dot(position, velocity) ** 2
    bound = (energy < 1.95 * EARTH_GM) & (momentum_squared > EARTH_GM * EARTH_RADIUS)
    return np.asarray(bound & (radius > EARTH_RADIUS) & (radius < HIGHEST_RADIUS))


def misses(first: Floats, second: Floats, elapsed: Floats, noise: float) -> Flags:
    """Which states (6, N) do not lead in free flight to those `elapsed` seconds later.

    The change of position must be the integral of the velocity, and the change of velocity that
    of gravity, each by the trapezoid with its end correction. `noise` is allowed, in metres.
    """
    (r0, v0), (r1, v1) = (
        first.reshape(2, 3, -1),
        without_earth_rotation(second.reshape(2, 3, -1), elapsed),
    )
    a0, a1 = gravity.total(r0), gravity.total(r1)
    half, twelfth = elapsed / 2, elapsed**2 / 12
    position_miss = r1 - r0 - half * (v0 + v1) - twelfth * (a0 - a1)
    velocity_miss = v1 - v0 - half * (a0 + a1) - twelfth * (_jerk(r0, v0) - _jerk(r1, v1))
    speed, sweep = norm(v0), np.abs(elapsed) * np.maximum(orbital_rate(r0), orbital_rate(r1))
    # The rule's own error, with room for an eccentric orbit.
    truncation = sweep**4 / 50
    return np.asarray(
        (norm(position_miss) > (_WAY_MISSED + truncation) * speed * np.abs(elapsed) + noise)
        | (norm(velocity_miss) > (_SPEED_MISSED + truncation) * speed)
    )


def _jerk(position: Floats, velocity: Floats) -> Floats:
    squared = dot(position, position)
    return EARTH_GM * (3 * dot(position, velocity) / squared * position - velocity) / squared**1.5


def orbital_rate(position: Floats) -> Floats:
    return np.sqrt(EARTH_GM / dot(position, position) ** 1.5)


def _gaps(seconds: Floats, position: Floats, declared: Floats | None, has_velocity: bool) -> Flags:
    """Uneven steps are no gaps. A gap is a step that is long for its place in the series."""
    steps, rate = np.diff(seconds), orbital_rate(position)
    sweep, spacing = steps * np.maximum(rate[:-1], rate[1:]), sampling.local_spacing(steps)
    if declared is None:
        gaps = (steps > sampling.GAP_IN_INTERVALS * spacing) & (sweep > _ALWAYS_BRIDGED)
    else:
        spacing = np.maximum.reduce([spacing, declared[:-1], declared[1:]])
        gaps = steps > sampling.GAP_IN_INTERVALS * spacing
    return np.asarray(gaps | (sweep > (LONGEST_SWEEP if has_velocity else _LONGEST_BY_POSITIONS)))


def _arcs_of_states(
    sat: str, seconds: Floats, position: Floats, velocity: Floats, gaps: Flags
) -> list[Arc]:
    states = np.vstack([position, velocity])
    noise = max(sampling.POSITION_NOISE, sampling.NOISE_ROOM * sampling.noise_of(seconds, position))
    broken = misses(states[:, :-1], states[:, 1:], np.diff(seconds), noise) & ~gaps

    def failing_share(run: slice) -> float:
        """The share of long steps that miss. Dense steps are too short to show a wrong frame."""
        times, run_states = seconds[run], states[:, run]
        reach = _FRAME_ERROR_SHOWS / orbital_rate(run_states[:3]).max()
        starts = np.arange(0, times.size - 1, times.size // 50 + 1)
        ends = np.maximum(times.searchsorted(times[starts] + reach) - 1, starts + 1)
        ends = np.minimum(ends, times.size - 1)
        long = times[ends] - times[starts] >= (times[ends] - times[starts]).max(initial=0) / 2
        starts, ends = starts[long], ends[long]
        failing = misses(
            run_states[:, starts], run_states[:, ends], times[ends] - times[starts], noise
        )
        return float(failing.mean()) if failing.size else 0.0

    if gaps.size and gaps.all() and _planes_differ(seconds, position, velocity).mean() > 0.5:
        broken = gaps
        gaps = ~gaps
    arcs = []
    faults = np.append(broken, False)
    # What happens to pass in a wrong frame must not be kept, so most of a stretch has to pass.
    for stretch in sampling.runs(gaps):
        hopeless = (
            stretch.stop - stretch.start > 1
            and broken[stretch.start : stretch.stop - 1].mean() > 0.5
        )
        for part in sampling.runs(broken[stretch.start : stretch.stop - 1]):
            run = slice(stretch.start + part.start, stretch.start + part.stop)
            # A few states beside a break have nothing to vouch for them.
            unchecked = run != stretch and run.stop - run.start < sampling.FEWEST_POSITIONS
            if hopeless or unchecked or failing_share(run) > 0.5:
                faults[run.start] = True
            else:
                arcs.append(Arc(seconds[run], position[:, run], velocity[:, run]))
    if not arcs:
        raise FrameSuspectError(
            f"{sat}: the velocities do not fit the positions after {iso(seconds[faults.argmax()])},"
            " or the two are not in free flight; check the frame, the units and the times"
        )
    _tell_of_faults(sat, seconds, faults)
    return arcs


def _planes_differ(seconds: Floats, position: Floats, velocity: Floats) -> Flags:
    """States too far apart to lead to each other must still share their orbit plane."""
    normal, steps = unit_vectors(cross(position, velocity)), np.diff(seconds)
    turned = norm(without_earth_rotation(normal[:, 1:], steps) - normal[:, :-1])
    return np.asarray(turned > _FASTEST_PRECESSION * steps + 10 * _SPEED_MISSED)


def _arcs_of_positions(sat: str, seconds: Floats, position: Floats, gaps: Flags) -> list[Arc]:
    def long_runs(cuts: Flags) -> list[slice]:
        return [r for r in sampling.runs(cuts) if r.stop - r.start >= sampling.FEWEST_POSITIONS]

    cuts = gaps.copy()
    noise = sampling.noise_of(seconds, position)
    for run in long_runs(gaps):
        samples = seconds[run], position[:, run]
        hopeless = sampling.stray_share(*samples) > 0.75
        cuts[run.start : run.stop - 1] = hopeless or sampling.breaks(*samples, noise)
    arcs = []
    for run in long_runs(cuts):
        samples = seconds[run], position[:, run]
        if sampling.stray_share(*samples) > 0.5:
            cuts[run.start] = True
            continue
        states = (
            sampling.smoothed(*samples) if noise else (samples[1], sampling.velocities(*samples))
        )
        if not is_orbital(*states).all():
            raise FrameSuspectError(
                f"{sat}: the positions after {iso(seconds[run.start])} do not move like an "
                "orbit; check the frame, the times, and whether the positions are very noisy"
            )
        arc = Arc(samples[0], *states)
        arc.has_derived_velocity, arc.noise = True, noise
        arcs.append(arc)
    if not arcs:
        raise FrameSuspectError(
            f"{sat} is not in free flight: the orbit has no {sampling.FEWEST_POSITIONS} positions "
            "in a row that follow it; check the frame, the times and the spacing"
        )
    _tell_of_faults(sat, seconds, cuts)
    return arcs


def _tell_of_faults(sat: str, seconds: Floats, faults: Flags) -> None:
    if faults.any():
        warn(
            Remark(
                f"the orbit has a gap, a manoeuvre or a wrong record after "
                f"{iso(seconds[faults.argmax()])}; epochs without sound data are marked unreliable",
                about=sat,
            )
        )
