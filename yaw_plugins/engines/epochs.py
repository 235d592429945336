"""Attitude for an engine that holds states, one epoch at a time."""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..api.host import Host, router_of
from ..base.arrays import Floats
from ..base.fronts import Front, inner
from ..catalogue.names import canonical
from ..errors import YawError
from ..geometry.angles import geometry_of_states, geometry_on
from ..geometry.arc import Arc
from ..geometry.constants import DAY
from ..geometry.frames import add_earth_rotation
from ..geometry.kepler import semi_major_axis
from ..geometry.orbit import as_rows
from ..geometry.rotations import to_quaternions
from ..geometry.sun import sun_direction
from ..geometry.time import gps_seconds
from ..geometry.vectors import dot, norm
from ..host.account import tell_of_unknown_keys, tell_of_unused
from ..host.columns import Columns
from ..host.segment import Segment
from ..host.selectors import selector_of
from ..signals import terms
from ..signals.frequencies import Frequency
from ..signals.link import WINDUP_STEP, filled_in, unwrapped
from ..signals.receiver import Receiver
from .epoch_solution import EpochSolution, Reception
from .plans import Planner
from .watch import Watch

NO_STATE = "the state is missing, or is not an orbit's"
# The keys that `bands` or `channels` select are remembered for this many mappings and days.
_MOST_MAPPINGS = 8


def _column(of_solution: Callable[[EpochSolution], Any], doc: str, missing: Any = math.nan) -> Any:
    def column(self: "Epoch") -> Any:
        solution = inner(self)
        return solution.spread(of_solution(solution), missing)

    column.__doc__ = doc
    return cached_property(column)


def _label(name: str) -> Callable[[EpochSolution], Any]:
    return lambda s: np.array([getattr(plan.model.spacecraft, name) for plan in s.plans], str)


class Epoch(Front[EpochSolution]):
    """What `Tracker.update` returns: arrays with a row for each of `sats`.

    The names mean what they do in `Attitude` and in the signal corrections. Angles are in radians.
    The ranges, the phases, the wind-up and their partials are available only if `update` was given
    a receiver. A satellite without a sound state has NaN in its row, and is not `reliable`.
    """

    def __init__(self, sats: list[str], solution: EpochSolution) -> None:
        self.sats = sats
        self._inner = solution

    svn = _column(_label("svn"), "The spacecraft that holds the PRN.", "")
    plugin = _column(_label("plugin"), "The plugin that gives the law.", "")
    beta = _column(lambda s: s.geometry.beta, "The Sun's elevation above the orbit plane.")
    mu = _column(lambda s: s.geometry.mu, "The orbit angle from midnight.")
    sun_yaw = _column(lambda s: s.geometry.sun_yaw, "The IGS nominal yaw.")
    yaw = _column(lambda s: s.yaw, "The yaw, from -pi to pi.")
    axes = _column(lambda s: s.axes, "The body's X, Y and Z as the rows of (N, 3, 3).")
    quaternions = _column(lambda s: to_quaternions(s.axes), "Scalar first, Earth-fixed to body.")
    reliable = _column(
        lambda s: s.reliable,
        "Whether the attitude can be relied on, and the antenna too if there is a receiver.",
        False,
    )
    regime = _column(lambda s: s.labels(Columns.regime, "nominal"), "As in `Attitude`.", "")
    note = _column(lambda s: s.note, "Why the row is not reliable.", NO_STATE)
    yaw_rate = _column(lambda s: s.yaw_rate, "The yaw's rate, in radians a second.")
    yaw_sigma = _column(
        lambda s: s.numbers(Columns.yaw_sigma), "The yaw's standard error; NaN if unknown."
    )
    yaw_by_rate = _column(
        lambda s: s.yaw_by_rate,
        "The partial derivative of the yaw by the size of the yaw rate, in seconds.",
    )
    offset = _column(
        lambda s: terms.earth_fixed(s.offset, s.axes),
        "The phase centre from the centre of mass, (N, 3) metres in Earth-fixed axes.",
    )
    offset_known = _column(
        lambda s: np.array([each.known and bool(each.parts) for each in s.antennas], bool),
        "Whether the offset is the spacecraft's own.",
        False,
    )
    range_m = _column(lambda s: s.range_m(s.axes), "The antenna offset along the line of sight.")
    pattern_m = _column(lambda s: s.pattern_m(s.axes), "The phase variation.")
    windup_cycles = _column(
        lambda s: s.reception.windup_cycles,
        "The wind-up, with its whole turns since the first call.",
    )
    windup_m = _column(lambda s: s.windup_m, "The wind-up; NaN if the frequency is unknown.")
    phase_m = _column(
        lambda s: s.range_m(s.axes) + s.pattern_m(s.axes) + s.windup_m,
        "The sum of `range_m`, `pattern_m` and `windup_m`.",
    )
    range_by_yaw = _column(lambda s: s.range_by_yaw, "`range_m` by the yaw, in metres a radian.")
    phase_by_yaw = _column(lambda s: s.phase_by_yaw, "`phase_m` by the yaw, in metres a radian.")
    range_by_rate = _column(
        lambda s: s.range_by_yaw * s.yaw_by_rate,
        "`range_m` by the size of the yaw rate, in metres for each radian a second.",
    )
    phase_by_rate = _column(
        lambda s: s.phase_by_yaw * s.yaw_by_rate,
        "`phase_m` by the size of the yaw rate, in metres for each radian a second.",
    )


class Tracker:
    """Gives an engine the attitude of its satellites from their states, one epoch at a time.

    Use one for each receiver, and for each thread. An epoch may be repeated, and time may run
    backwards. It keeps only a few solved turns and one wind-up for each satellite. Without a
    `host`, it uses the built-in models and antennas.
    """

    def __init__(self, host: Host | None = None) -> None:
        self._router = router_of(host)
        self._router.notice_changed_files()
        self._planner = Planner(self._router)
        self._watch = Watch(self._router.notices)
        self._accounted_sats: set[str] = set()
        self._keys: dict[Any, dict[str, str | None]] = {}
        # The time of each satellite's last wind-up, and its cycles.
        self._windups: dict[str, tuple[float, float]] = {}

    def update(
        self,
        time: Any,
        sats: str | Sequence[str],
        positions: ArrayLike,
        velocities: ArrayLike,
        receiver: ArrayLike | None = None,
        frequency: Frequency = "IF",
        *,
        receiver_axes: ArrayLike | None = None,
        bands: Sequence[Frequency] | Mapping[str, Frequency] | None = None,
        channels: Sequence[int | None] | Mapping[str, int] | None = None,
    ) -> Epoch:
        """The attitude of N satellites at one epoch.

        Parameters
        ----------
        time
            That of the states, so strictly the time of transmission. The time of reception may
            stand for it, which costs 0.02 deg in the fastest turn.
        sats
            Their PRNs, SVNs or missions.
        positions, velocities : array_like (N, 3)
            Earth-fixed, in metres and metres per second.
        receiver : array_like (3,), optional
            Earth-fixed, in metres. The signal corrections need it.
        frequency
            A band such as "L1" or "E5a", hertz, a pair of those, or "IF" for the system's usual
            pair.
        receiver_axes : array_like (3, 3), optional
            As for `signal_corrections`.
        bands, channels
            Each satellite's frequency, and its GLONASS channel. Give a sequence in the order of
            `sats`, or a mapping by satellite, block or system.
        """
        names = [canonical(sat) for sat in ([sats] if isinstance(sats, str) else sats)]
        now = gps_seconds(time)
        position = as_rows(positions if names else np.zeros((0, 3)), len(names), "the positions")
        velocity = as_rows(velocities if names else np.zeros((0, 3)), len(names), "the velocities")
        band_of = self._by_row(names, now, "bands", bands, frequency)
        channel_of = self._by_row(names, now, "channels", channels, None)
        signals = list(zip(band_of, channel_of, strict=True))
        rows = np.flatnonzero(self._watch.sound(names, position, velocity))
        sound = names
        if rows.size < len(names):
            position, velocity = position[:, rows], velocity[:, rows]
            sound = [names[row] for row in rows]
            signals = [signals[row] for row in rows]
        velocity = add_earth_rotation(position, velocity)
        doubted = self._watch.doubted(sound, now, position, velocity)
        if not self._accounted_sats.issuperset(sound):
            self._accounted_sats.update(sound)
            flown = [(sat,) for sat in sound]
            tell_of_unused(self._router, flown, (now - DAY, now + DAY), is_partial=True)
        sizes = semi_major_axis(norm(position), dot(velocity, velocity)).tolist()
        plans = [
            self._planner.known(sat, now, sizes[i])
            or self._planner.add(sat, now, position[:, [i]], velocity[:, [i]])
            for i, sat in enumerate(sound)
        ]
        sun = np.repeat(sun_direction(np.array([now])), rows.size, axis=1)
        geometry = geometry_of_states(np.full(rows.size, now), position, velocity, sun)
        solution = EpochSolution(self._router, len(names), rows, plans, geometry, signals, doubted)
        if receiver is not None:
            station = Receiver(np.array([now]), receiver, receiver_axes)
            solution.received = self._reception(sound, solution, station, velocity, now)
        return Epoch(names, solution)

    def _by_row(
        self, sats: list[str], now: float, argument: str, given: Any, default: Any
    ) -> list[Any]:
        """A hashable value for each satellite, from a sequence or a mapping that may be None."""
        if given is None:
            return [_hashable(default)] * len(sats)
        if isinstance(given, Mapping):
            values = [given.get(key) for key in self._keys_of(sats, now, argument, given)]
        else:
            values = list(given)
            if isinstance(given, str) or len(values) != len(sats):
                raise YawError(
                    f"{argument} must be a mapping, or have one entry for each of {len(sats)} "
                    "satellites"
                )
        # NaN, which is not equal to itself, also means that no value is given.
        return [_hashable(default if v is None or v != v else v) for v in values]

    def _keys_of(
        self, sats: list[str], now: float, argument: str, keys: Collection[str]
    ) -> list[str | None]:
        """For each satellite, the most specific of the keys that select it."""
        if len(self._keys) > _MOST_MAPPINGS:
            self._keys.clear()
        key_by_sat = self._keys.setdefault((tuple(keys), now // DAY), {})
        if new_sats := [sat for sat in sats if sat not in key_by_sat]:
            tell_of_unknown_keys(self._router.parts, argument, keys, sats)
            catalogue = self._router.catalogue
            selectors = {key: selector_of(canonical(key), catalogue, ()) for key in keys}
            for sat in new_sats:
                satellite = catalogue.identify(sat, now)
                matching = [key for key in keys if selectors[key].matches(satellite)]
                key_by_sat[sat] = max(matching, key=lambda key: selectors[key].reach, default=None)
        return [key_by_sat[sat] for sat in sats]

    def _reception(
        self,
        sats: list[str],
        solution: EpochSolution,
        receiver: Receiver,
        velocity: Floats,
        now: float,
    ) -> Reception:
        """Each wind-up takes the whole turns that continue the satellite's last one."""
        at, position = np.array([now]), solution.geometry.position
        direction = terms.line_of_sight(position, receiver.positions(at))
        other = receiver.axes(at)
        cycles = solution.windup(solution.axes, direction, other).tolist()
        for row, sat in enumerate(sats):
            then, expected = self._windups.get(sat, (now, 0.0))
            if abs(now - then) > DAY:
                expected = 0.0
            elif abs(now - then) > 2 * WINDUP_STEP:
                arc = Arc(at, position[[row]].T, velocity[:, [row]])
                expected += self._wound_since(sat, arc, then, receiver)
            cycles[row] += round(expected - cycles[row])
            self._windups[sat] = now, cycles[row]
        return Reception(direction, other, np.array(cycles))

    def _wound_since(self, sat: str, arc: Arc, then: float, receiver: Receiver) -> float:
        """The cycles gained from `then` to the arc's state.

        A turn that the tracker has given out keeps its direction. Any other is solved here for the
        count alone, and then forgotten.
        """
        times, parts = filled_in(np.sort([then, arc.start])), []
        while times.size:
            plan = self._planner.known(sat, times[0])
            plan = plan or self._planner.solve(sat, Arc(times[:1], *arc.states(times[:1])))
            planned, times = np.split(times, [max(int(times.searchsorted(plan.end)), 1)])
            segment = Segment(plan.model, arc, geometry_on(arc, planned), maneuvers=plan.maneuvers)
            direction = terms.line_of_sight(segment.geometry.position, receiver.positions(planned))
            parts.append(
                plan.model.windup(segment.geometry, segment.axes, direction, receiver.axes(planned))
            )
        cycles = unwrapped(np.concatenate(parts))
        return float(np.sign(arc.start - then) * (cycles[-1] - cycles[0]))


def _hashable(value: Any) -> Any:
    return tuple(value) if isinstance(value, list) else value
