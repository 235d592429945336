"""The gate for an engine's states, which come one epoch at a time."""

from collections.abc import Sequence

import numpy as np

from ..base.arrays import Flags, Floats
from ..errors import YawError
from ..geometry import gate
from ..geometry.constants import EARTH_GM, EARTH_ROTATION
from ..geometry.frames import add_earth_rotation, remove_earth_rotation
from ..geometry.vectors import norm
from ..host.parts import Notices

_GEOSTATIONARY_RADIUS = (EARTH_GM / EARTH_ROTATION**2) ** (1 / 3)
# Metres. The time of reception may stand for that of transmission, which varies by 0.07 s.
_TIMING = 400.0
# Seconds after which a wrong frame shows in a low orbit, and after which it shows even over a pole.
_TELLING, _CONVINCING = 60.0, 300.0
# Radians of the orbit.
_FRESH_SWEEP = 0.3
_UNSEEN = (np.nan,) * 7


class Watch:
    """Holds each satellite's state against an earlier one."""

    def __init__(self, notices: Notices) -> None:
        self._notices = notices
        # The time and the state that were last believed, and last doubted.
        self._believed: dict[str, Sequence[float]] = {}
        self._doubted: dict[str, Sequence[float]] = {}
        # The satellites that all passed the last full check, its time, and their latest states.
        self._passed: tuple[list[str], float] = [], 0.0
        self._latest = 0.0, np.zeros((3, 0)), np.zeros((3, 0))

    def sound(self, sats: list[str], position: Floats, velocity: Floats) -> Flags:
        """Zero or NaN is a missing state. If every state that is there is wrong, so is the unit.

        Here the velocity is the Earth-fixed one.
        """
        with np.errstate(all="ignore"):
            inertial = add_earth_rotation(position, velocity)
            sound = gate.is_orbital(position, inertial)
            if sound.all() and velocity.all():
                return sound
            # Only a geostationary satellite can truly stand still.
            there = velocity.any(axis=0) | (np.abs(norm(position) - _GEOSTATIONARY_RADIUS) < 1e5)
            sound &= there
            there &= position.any(axis=0)
            wrong = there & ~sound & np.isfinite(position + velocity).all(axis=0)
            for row in np.flatnonzero(wrong).tolist():
                try:
                    gate.check_states(sats[row], position[:, [row]], inertial[:, [row]])
                except YawError as error:
                    if not sound.any():
                        raise
                    self._notices.once(f"{error}; its row is NaN")
        return sound

    def doubted(self, sats: list[str], now: float, position: Floats, velocity: Floats) -> Flags:
        """The states that free flight does not lead to. A satellite's first cannot be judged."""
        if self._go_on(sats, now, position, velocity):
            return np.zeros(len(sats), bool)
        states = np.vstack([np.full(len(sats), now), position, velocity])
        earlier = np.array([self._believed.get(sat, _UNSEEN) for sat in sats]).reshape(-1, 7).T
        near, missed = _compared(earlier, states)
        doubted, rows = near & missed, states.T.tolist()
        for row in range(len(sats)) if self._doubted or doubted.any() else ():
            doubted[row] = self._stays_doubted(
                sats[row], rows[row], bool(near[row]), bool(missed[row])
            )
        due = ~doubted & (missed | ~(np.abs(now - earlier[0]) < 2 * _TELLING))
        self._believed.update((sats[row], rows[row]) for row in np.flatnonzero(due).tolist())
        is_proven = near & ~missed & (np.abs(now - earlier[0]) >= _TELLING)
        self._passed = sats if is_proven.all() and not doubted.any() else [], now
        return doubted

    def _go_on(self, sats: list[str], now: float, position: Floats, velocity: Floats) -> bool:
        """Soon after a full check, it is enough that each velocity leads on to its position: no
        frame can change without a jump in one of the two. That costs a tenth as much."""
        (then, before, earlier), (passed, checked) = self._latest, self._passed
        ground = remove_earth_rotation(position, velocity)
        self._latest = now, position.copy(), ground
        if sats != passed or not then < now < min(checked + _CONVINCING, then + _TELLING):
            return False
        missed = position - before - (now - then) / 2 * (ground + earlier)
        return bool(np.abs(missed).max(initial=0.0) < _TIMING)

    def _stays_doubted(self, sat: str, state: list[float], near: bool, missed: bool) -> bool:
        """It may be the earlier state that was wrong, so two later ones that agree are believed."""
        other = self._doubted.pop(sat, None)
        # The older the believed state, the more is allowed against it.
        rate = gate.orbital_rate(np.array([state[1:4]]).T)[0]
        is_fresh = other is None or abs(state[0] - self._believed[sat][0]) * rate < _FRESH_SWEEP
        if (near and not missed and is_fresh) or (not near and other is None):
            return False
        if other is not None:
            (near,), (missed,) = _compared(np.array([other]).T, np.array([state]).T)
            if missed or not near:
                other = None
            elif abs(state[0] - other[0]) >= _CONVINCING:
                return False
        self._doubted[sat] = other or state
        self._notices.once(
            "some states do not follow from those before them, and are marked unreliable; "
            "positions and velocities must both be Earth-fixed, in metres and metres per second"
        )
        return True


def _compared(earlier: Floats, later: Floats) -> tuple[Flags, Flags]:
    """For rows of the time and the state: which are near enough to judge, and which miss."""
    elapsed = later[0] - earlier[0]
    with np.errstate(invalid="ignore"):
        near = np.abs(elapsed) * gate.orbital_rate(later[1:4]) < gate.LONGEST_SWEEP
        return near, gate.misses(earlier[1:], later[1:], elapsed, _TIMING)
