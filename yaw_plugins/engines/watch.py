"""The gate for an engine's states, which come one epoch at a time.

The tests of a state are those of `geometry.gate`. The policy is another, since the gate sees a
whole series and drops its faults, while each state here must be judged as it arrives.
"""

from typing import NamedTuple

import numpy as np

from ..base.arrays import Flags, Floats
from ..errors import YawError
from ..geometry import gate
from ..geometry.constants import EARTH_GM, EARTH_ROTATION
from ..geometry.frames import add_earth_rotation, remove_earth_rotation
from ..geometry.vectors import norm
from ..host.parts import Notices

_GEOSTATIONARY_RADIUS = (EARTH_GM / EARTH_ROTATION**2) ** (1 / 3)
# Metres from that radius, within which a satellite may stand still over the Earth.
_GEOSTATIONARY_BAND = 1e5
# The time of reception may stand for that of transmission, which varies by 0.07 s.
_TIMING_NOISE_M = 400.0
# A wrong frame shows after this long in a low orbit.
_FRAME_ERROR_SHOWS_S = 60.0
# It shows after this long even over a pole.
_FRAME_ERROR_ALWAYS_SHOWS_S = 300.0
# Radians of the orbit. A state that is older than this is too imprecise to clear a doubt.
_RECENT_SWEEP = 0.3


class _State(NamedTuple):
    """One satellite's position and inertial velocity as six numbers, at a time."""

    seconds: float
    values: list[float]


_NO_STATE = _State(np.nan, [np.nan] * 6)


class _GroundStates(NamedTuple):
    """The Earth-fixed positions and velocities (3, N) of one epoch."""

    seconds: float
    position: Floats
    velocity: Floats


class _Agreement(NamedTuple):
    """Whether pairs of states are near enough to judge, and whether free flight misses."""

    elapsed: Floats
    can_judge: Flags
    misses: Flags


class Watch:
    """Holds each satellite's state against an earlier one."""

    def __init__(self, notices: Notices) -> None:
        self._notices = notices
        self._believed: dict[str, _State] = {}
        self._first_doubted: dict[str, _State] = {}
        # The satellites of the last full check if it cleared them all, and its time.
        self._cleared: list[str] = []
        self._cleared_at = 0.0
        self._previous = _GroundStates(0.0, np.zeros((3, 0)), np.zeros((3, 0)))

    def sound(self, sats: list[str], position: Floats, ground_velocity: Floats) -> Flags:
        """Which states are an orbit's. Zero or NaN is a missing state.

        If every state that is there is wrong, then so is the unit, and that is an error.
        """
        with np.errstate(all="ignore"):
            velocity = add_earth_rotation(position, ground_velocity)
            sound = gate.is_orbital(position, velocity)
            if sound.all() and ground_velocity.all():
                return sound
            is_geostationary = np.abs(norm(position) - _GEOSTATIONARY_RADIUS) < _GEOSTATIONARY_BAND
            has_velocity = ground_velocity.any(axis=0) | is_geostationary
            sound &= has_velocity
            is_finite = np.isfinite(position + ground_velocity).all(axis=0)
            is_given = position.any(axis=0) & has_velocity & is_finite
            for row in np.flatnonzero(is_given & ~sound).tolist():
                try:
                    gate.check_states(sats[row], position[:, [row]], velocity[:, [row]])
                except YawError as error:
                    if not sound.any():
                        raise
                    self._notices.once(f"{error}; its row is NaN")
        return sound

    def doubted(self, sats: list[str], now: float, position: Floats, velocity: Floats) -> Flags:
        """Which states free flight does not lead to. A satellite's first cannot be judged.

        Here the velocity is the inertial one.
        """
        previous = self._previous
        self._previous = _GroundStates(
            now, position.copy(), remove_earth_rotation(position, velocity)
        )
        if self._continues(sats, previous, self._previous):
            return np.zeros(len(sats), bool)
        values = np.vstack([position, velocity])
        states = [_State(now, each) for each in values.T.tolist()]
        check = _compared([self._believed.get(sat, _NO_STATE) for sat in sats], now, values)
        doubted = check.can_judge & check.misses
        agrees = check.can_judge & ~check.misses
        for row, sat in enumerate(sats):
            if sat in self._first_doubted:
                doubted[row] = self._stays_doubted(sat, states[row], bool(agrees[row]))
            elif doubted[row]:
                self._first_doubted[sat] = states[row]
        if doubted.any():
            self._notices.once(
                "some states do not follow from those before them, and are marked unreliable; "
                "positions and velocities must both be Earth-fixed, in metres and metres per second"
            )
        # A believed state is kept for a while, so that a wrong frame has time to show against it.
        age = np.abs(check.elapsed)
        is_kept = (age < 2 * _FRAME_ERROR_SHOWS_S) & ~check.misses
        for row in np.flatnonzero(~doubted & ~is_kept).tolist():
            self._believed[sats[row]] = states[row]
        is_cleared = agrees & ~doubted & (age >= _FRAME_ERROR_SHOWS_S)
        self._cleared = sats if is_cleared.all() else []
        self._cleared_at = now
        return doubted

    def _continues(self, sats: list[str], before: _GroundStates, after: _GroundStates) -> bool:
        """Whether each velocity leads to the next position, soon after a full check.

        That is enough, since no frame can change without a jump in one of the two. It is here for
        speed: with the full check at every step of 30 s, an epoch costs a quarter more.
        """
        deadline = min(
            self._cleared_at + _FRAME_ERROR_ALWAYS_SHOWS_S, before.seconds + _FRAME_ERROR_SHOWS_S
        )
        if sats != self._cleared or not before.seconds < after.seconds < deadline:
            return False
        moved = (after.seconds - before.seconds) / 2 * (after.velocity + before.velocity)
        miss = after.position - before.position - moved
        return bool(np.abs(miss).max(initial=0.0) < _TIMING_NOISE_M)

    def _stays_doubted(self, sat: str, state: _State, agrees_with_believed: bool) -> bool:
        """A doubt ends in one of two ways.

        The new state may agree with a recent believed one. Or it may be the believed one that was
        wrong, so doubted states that agree with each other for long enough are believed.
        """
        first_doubted, values = self._first_doubted.pop(sat), np.array([state.values]).T
        sweep = abs(state.seconds - self._believed[sat].seconds) * gate.orbital_rate(values[:3])
        if agrees_with_believed and sweep.item() < _RECENT_SWEEP:
            return False
        check = _compared([first_doubted], state.seconds, values)
        agrees = check.can_judge.item() and not check.misses.item()
        if agrees and abs(check.elapsed.item()) >= _FRAME_ERROR_ALWAYS_SHOWS_S:
            return False
        self._first_doubted[sat] = first_doubted if agrees else state
        return True


def _compared(earlier: list[_State], now: float, later: Floats) -> _Agreement:
    """Hold N earlier states against the `later` ones (6, N)."""
    elapsed = now - np.array([state.seconds for state in earlier])
    before = np.array([state.values for state in earlier]).reshape(-1, 6).T
    with np.errstate(invalid="ignore"):
        can_judge = np.abs(elapsed) * gate.orbital_rate(later[:3]) < gate.LONGEST_SWEEP
        return _Agreement(elapsed, can_judge, gate.misses(before, later, elapsed, _TIMING_NOISE_M))
