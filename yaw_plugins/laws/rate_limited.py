"""Noon and midnight turns of a satellite that cannot yaw faster than a given rate."""

import math

import numpy as np

from ..base.arrays import Real
from ..geometry.angles import SunAngles
from ..geometry.roots import find_root
from ..geometry.track import Passage, Track
from .maneuver import Maneuver, OfAngles, decides_the_way, side_of, sign, sun_yaw, turn_regime
from .slew import Slew

# At beta = 0 the nominal yaw flips at the passage itself, so a turn starts just before it.
_LATEST_ONSET = math.radians(0.01)


def turn_angle(passage: Passage, side: int, angles: SunAngles) -> Real:
    """The nominal yaw as chi, which grows from about -90 deg through 0 to about +90 deg at noon
    and midnight alike. `side` is the sign of beta that the turn holds."""
    along = -angles.sun_along if passage.is_noon else angles.sun_along
    return np.arctan2(along, side * angles.sun_normal)


def yaw_of_turn_angle(passage: Passage, side: int, chi: Real) -> Real:
    return side * ((-chi if passage.is_noon else chi) - math.pi / 2)


def turn_direction(passage: Passage, side: int) -> int:
    return -side if passage.is_noon else side


def meeting_time(
    track: Track, slew: Slew, nominal: OfAngles, after: float, lowest: float
) -> float | None:
    """When a constant-rate slew meets the nominal yaw, which leads it at the time `after`.

    The nominal yaw's way from the slew's start is counted from `lowest` to a full turn more.
    """
    direction, rate = sign(slew.rate), abs(slew.rate)

    def lead(seconds: float) -> float:
        way = direction * (float(nominal(track.at(seconds))) - slew.start_yaw)
        return (way - lowest) % math.tau + lowest - rate * (seconds - slew.start)

    if lead(after) <= 0:
        return None
    return find_root(lead, after, slew.start + (math.tau + lowest) / rate)


def catch_up(
    passage: Passage, rate: float, wrong_way_beta: float = 0.0, direction: int | None = None
) -> Maneuver | None:
    """Yaw at `rate` from when the nominal rate reaches it until the nominal yaw is met again.

    `rate` is the size of the yaw rate, in radians a second; if the nominal rate stays within it,
    the result is None. For a beta between zero and the signed `wrong_way_beta`, in radians, the
    turn runs the other way round (Kouba 2013). `direction` is +1 if the yaw is to grow and -1 if it
    is to fall, whatever the law says.
    """
    track = passage.track
    if abs(math.tan(passage.beta)) >= passage.mu_rate / rate:
        return None
    start = passage.time
    for _ in range(3):
        onset = track.at(start)
        offset = _onset_offset(abs(math.tan(onset.beta)), onset.mu_rate / rate)
        start = passage.time - offset / onset.mu_rate
    onset = track.at(start)
    beta = float(onset.beta)
    wrong_way = sign(beta) == sign(wrong_way_beta) and abs(beta) < abs(wrong_way_beta)
    if wrong_way_beta and sign(beta) == sign(wrong_way_beta):
        decides_the_way(passage, wrong_way_beta, beta, rate)
    ordinary = turn_direction(passage, side_of(passage, beta, rate))
    direction = direction or (-ordinary if wrong_way else ordinary)
    wrong_way = direction != ordinary
    slew = Slew(start, float(onset.sun_yaw), direction * rate)
    lowest = 0.0 if wrong_way else -math.pi / 2
    end = meeting_time(track, slew, sun_yaw, 2 * passage.time - start, lowest)
    if end is None:
        return None
    # A wrong-way turn leaves the nominal curve at an angle, so a later onset moves all of it.
    shift = -2 * direction * _onset_delay(onset, offset) if wrong_way else 0.0
    return Maneuver(
        turn_regime(passage),
        start,
        end,
        slew.yaw,
        yaw_by_rate=lambda angles: slew.yaw_by_rate(angles) + shift,
        rate=slew.rate,
        details={"wrong_way": float(wrong_way)},
    )


def _onset_offset(tan_beta: float, rate_ratio: float) -> float:
    """The orbit angle d before the passage at which the nominal yaw rate equals the limit R.

    With b = |tan beta| and q = (dmu/dt) / R, the nominal rate over R is
    q b cos d / (sin^2 d + b^2). Setting that to 1 gives cos^2 d + q b cos d - (1 + b^2) = 0,
    whose positive root is taken.
    """
    b, q = tan_beta, rate_ratio
    cos_d = (math.sqrt((q * b) ** 2 + 4 * (1 + b * b)) - q * b) / 2
    return max(math.acos(min(cos_d, 1.0)), _LATEST_ONSET)


def _onset_delay(onset: SunAngles, offset: float) -> float:
    """Seconds by which the onset moves for a relative change of the rate limit."""
    if offset <= _LATEST_ONSET:
        return 0.0
    spread = math.sin(offset) ** 2 + math.tan(onset.beta) ** 2
    return 1 / float(onset.mu_rate * (math.tan(offset) + math.sin(2 * offset) / spread))


def centred_slew(passage: Passage, rate: float) -> Maneuver | None:
    """Yaw at `rate` through the middle of the nominal turn: first ahead of it, then behind.

    `rate` is the size of the yaw rate, in radians a second; if the nominal rate stays within it,
    the result is None.
    """
    track = passage.track
    quarter_turn = math.pi / 2 / rate
    side = side_of(passage, track.at(passage.time - quarter_turn).sun_normal, rate)

    def lead(seconds: float) -> float:
        nominal = abs(float(turn_angle(passage, side, track.at(seconds))))
        return nominal / abs(seconds - passage.time) - rate

    if min(lead(passage.time - 1), lead(passage.time + 1)) <= 0:
        return None
    start = find_root(lead, passage.time - 1.5 * quarter_turn, passage.time - 1)
    end = find_root(lead, passage.time + 1, passage.time + 1.5 * quarter_turn)
    slew = Slew(passage.time, -side * math.pi / 2, turn_direction(passage, side) * rate)
    return Maneuver(
        turn_regime(passage),
        start,
        end,
        lambda angles: slew.start_yaw + slew.rate * (angles.seconds - passage.time),
        yaw_by_rate=lambda angles: sign(slew.rate) * (angles.seconds - passage.time),
        rate=slew.rate,
    )


def rate_limited_passages(track: Track, rate: float) -> list[Passage]:
    """The noons and midnights at which the nominal yaw may outrun `rate` radians a second.

    They are for `catch_up` or `centred_slew`. The list is generous, to allow for an eccentric
    orbit, a yaw bias and a slower observed rate.
    """
    limit = math.atan(2 * math.tau / track.period / rate) + math.radians(1)
    return track.noons(limit) + track.midnights(limit)
