"""The four regimes of GYM95. Equation numbers are those of Bar-Sever (1996).

Equations 1 to 5 are `laws.BiasedSteering`, 6, 7, 9 and 10 are `laws.Slew`, and 11 is
`laws.biased_catch_up`.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from yaw_plugins import Maneuver, Passage, Spacecraft, SunAngles, Track, laws

from . import budget
from .parameters import Parameters
from .satellites import UNBIASED, BiasPeriod, history, rate_at, read_bias_table, wheel_doubt

UNRELIABLE_AFTER_EXIT = 1800.0
# Kouba's cone, the umbra and the paper's edge. SVN 30 kept its nominal yaw on 2004-03-01, in a
# crossing that passed the last of them alone.
_SHADOWS = laws.Shadow("fixed_cone", math.radians(13.25)), laws.Shadow("umbra"), laws.Shadow()
# No edge of a GPS orbit lies beyond these.
_GRAZING = math.radians(12.5), math.radians(14.5)
# Radians. The tabulated rates leave D this uncertain, so near 180 deg either way is the short one.
_EXIT_YAW_ERROR = math.radians(30)
# Seconds. A rate that a table gives for longer is an average, and no estimate of one manoeuvre.
_LONGEST_ESTIMATE = 7 * 86400.0
_UNKNOWN_RECOVERY = "the direction of the recovery from shadow cannot be predicted"
_SHORT_OR_WHOLE = "a close call: whether the recovery is short or goes right round"


class Gym95:
    """The law of one spacecraft, with its history of biases and rates."""

    def __init__(self, spacecraft: Spacecraft[Parameters]) -> None:
        self.spacecraft, self.parameters = spacecraft, spacecraft.parameters
        self.periods = history(spacecraft.svn)
        if (table := self.parameters.yaw_bias_rate_table) is not None:
            self.periods += read_bias_table(table).get(spacecraft.svn, ())
        if (bias := self.parameters.bias_deg) is not None:
            fixed = {"bias_deg": bias, "follows_beta": False, "doubt": ""}
            self.periods = tuple(period._replace(**fixed) for period in self.periods)  # type: ignore[arg-type]

    def period(self, seconds: float) -> BiasPeriod:
        return next(p for p in reversed(self.periods) if p.start <= seconds < p.end)

    def bias_deg(self, angles: SunAngles) -> Any:
        """One value, or one for each epoch where it changes."""
        seconds = angles.seconds
        first, last = (
            (seconds, seconds) if isinstance(seconds, float) else (seconds[0], seconds[-1])
        )
        bias: Any = 0.0
        for period in self.periods:
            if period.start <= last and period.end > first:
                value: Any = period.bias_deg
                if period.follows_beta:
                    value = value * (1.0 - 2.0 * (angles.sun_normal < 0))
                whole = period.start <= first and period.end > last
                within = whole or (seconds >= period.start) & (seconds < period.end)
                bias = value if whole else np.where(within, value, bias)
        return bias

    def steering(self, angles: SunAngles) -> laws.BiasedSteering:
        return self.parameters.biased_steering(self.bias_deg(angles), angles)

    def nominal_yaw(self, angles: SunAngles) -> Any:
        return self.steering(angles).yaw(angles)

    def rate(self, seconds: float) -> float:
        return math.radians(self.rate_deg_s(seconds))

    def rate_deg_s(self, seconds: float) -> float:
        tabulated = rate_at(self.spacecraft.svn, self.parameters.yaw_rate_deg_s, seconds)
        return self.period(seconds).rate_deg_s or tabulated

    def rate_sigma(self, seconds: float, observed: Any) -> float:
        period = self.period(seconds)
        is_recent = period.rate_deg_s and period.end - period.start <= _LONGEST_ESTIMATE
        return observed.sigma or budget.rate_sigma(
            self.rate(seconds), bool(observed.rate or is_recent)
        )

    def maneuvers(self, track: Track) -> list[Maneuver]:
        parameters, rate = self.parameters, self.rate(track.start)
        found = []
        # This error would show through the turns of another shape, for which none is known.
        if parameters.noon is None and parameters.midnight is None:
            found.append(Maneuver("nominal", sigma=lambda angles: budget.NOMINAL))
        if parameters.noon is None:
            for passage in laws.rate_limited_passages(track, rate):
                found += self.noon_turn(passage) if passage.is_noon else []
        if parameters.midnight is None:
            for midnight, entry, exit_ in parameters.shadow.crossings(track):
                found += self.shadow_and_recovery(midnight, entry, exit_)
            if parameters.mark_disputed:
                _tell_of_grazing_shadows(track)
                found += laws.moon_shadow(track, math.radians(parameters.yaw_rate_deg_s))
        return found + laws.turns(self.spacecraft, track)

    def noon_turn(self, noon: Passage) -> list[Maneuver]:
        observed = self.spacecraft.observed("noon_turn", noon)
        period = self.period(noon.time)
        dated = replace(self.parameters, yaw_rate_deg_s=self.rate_deg_s(noon.time))
        found = dated.noon_turn(
            noon, self.bias_deg(noon.track.at(noon.time)), observed, self.nominal_yaw
        )
        if not found:
            return []
        turn = _with_noon_error(found[0], self.rate_sigma(noon.time, observed))
        doubt = "" if observed.direction else period.doubt
        if not (observed.rate or period.rate_deg_s):
            doubt = doubt or wheel_doubt(self.spacecraft.svn, noon.time)
        return _overrun(turn, noon.track) + laws.solved([turn, *found[1:]], doubt=doubt)

    def shadow_and_recovery(self, midnight: Passage, entry: float, exit_: float) -> list[Maneuver]:
        observed = self.spacecraft.observed("shadow", midnight)
        period = self.period(entry)
        angles = midnight.track.at(entry)
        acceleration = self.parameters.yaw_acceleration_deg_s2
        bias, entry_rate = self.bias_deg(angles), float(self.steering(angles).rate(angles))
        # Equations 6 and 7. Without a bias, the yaw is taken to run on as it was going.
        direction = observed.direction or laws.sign(bias or entry_rate)
        slew = laws.Slew(
            entry,
            float(self.nominal_yaw(angles)),
            direction * (observed.rate or self.rate(entry)),
            entry_rate,
            acceleration and math.radians(acceleration),
        )
        sigma = self.rate_sigma(entry, observed)
        shadow = Maneuver(
            "shadow",
            entry,
            exit_,
            slew.yaw,
            sigma=lambda at: budget.shadow_sigma(slew, at.seconds, slew.yaw_by_rate(at), sigma),
            yaw_by_rate=slew.yaw_by_rate,
            rate=slew.rate,
            details={"entry_yaw_deg": _degrees(slew.start_yaw), "spin_up_s": slew.spin_up},
        )
        doubt = "" if observed.direction else period.doubt if bias else UNBIASED
        return [*laws.solved([shadow], doubt=doubt), *self.recovery(midnight, slew, exit_, sigma)]

    def recovery(
        self, midnight: Passage, shadow: laws.Slew, exit_: float, sigma: float
    ) -> list[Maneuver]:
        observed = self.spacecraft.observed("post_shadow", midnight)
        track = midnight.track
        at_exit = track.at(exit_)
        exit_yaw = float(shadow.yaw_at(exit_))
        error = laws.wrap(float(self.nominal_yaw(at_exit)) - exit_yaw)  # D of equation 8
        set_rate = self.parameters.recovery_rate_deg_s
        rate = observed.rate or (math.radians(set_rate) if set_rate else abs(shadow.rate))
        direction = observed.direction or laws.sign(error)
        # Equations 9 and 10.
        slew = laws.Slew(
            exit_, exit_yaw, direction * rate, shadow.rate_at(exit_), shadow.acceleration
        )
        exit_by_rate = shadow.yaw_by_rate(at_exit)

        def by_shadow_rate(angles: SunAngles) -> Any:
            # A faster crossing also leaves more spin to carry into the recovery.
            return exit_by_rate + np.sign(exit_by_rate) * slew.split(angles.seconds)[0]

        def yaw_by_rate(angles: SunAngles) -> Any:
            return by_shadow_rate(angles) + slew.yaw_by_rate(angles)

        def yaw_sigma(angles: SunAngles) -> Any:
            # The recovery's rate can differ from the shadow's (Weiss et al. 2012).
            recovery_sigma = observed.sigma or budget.rate_sigma(rate, bool(observed.rate))
            by_rate = by_shadow_rate(angles) if observed.rate or set_rate else yaw_by_rate(angles)
            of_shadow = budget.shadow_sigma(shadow, angles.seconds, by_rate, sigma)
            return np.hypot(of_shadow, slew.yaw_by_rate(angles) * recovery_sigma)

        details = {"exit_yaw_deg": _degrees(exit_yaw), "exit_error_deg": math.degrees(error)}
        recovery = Maneuver(
            "post_shadow",
            exit_,
            laws.recovery_end(track, slew, self.nominal_yaw),
            slew.yaw,
            sigma=yaw_sigma,
            yaw_by_rate=yaw_by_rate,
            rate=slew.rate,
            details=details | critical_rates(shadow, at_exit, error),
        )
        if observed.direction:
            # Had D the other sign, this direction would mean a short recovery, not a whole turn.
            margin = 3 * float(budget.shadow_sigma(shadow, exit_, exit_by_rate, sigma))
            is_close = direction != laws.sign(error) and abs(error) < min(margin, _EXIT_YAW_ERROR)
            doubt = _SHORT_OR_WHOLE if is_close else ""
            return _overrun(recovery, track) + laws.solved([recovery], doubt=doubt)
        end = exit_ + UNRELIABLE_AFTER_EXIT
        if abs(error) > math.pi - _EXIT_YAW_ERROR:
            other_way = replace(slew, rate=-slew.rate)
            end = max(end, laws.recovery_end(track, other_way, self.nominal_yaw))
        doubted = laws.solved([recovery, Maneuver("nominal", exit_, end)], doubt=_UNKNOWN_RECOVERY)
        return _overrun(recovery, track) + doubted


def _with_noon_error(turn: Maneuver, rate_sigma: float) -> Maneuver:
    by_rate = turn.yaw_by_rate or (lambda angles: 0.0)
    return replace(turn, sigma=lambda angles: budget.noon_sigma(by_rate(angles), rate_sigma))


def _overrun(turn: Maneuver, track: Track) -> list[Maneuver]:
    """A slower spacecraft is still turning when the model has met the nominal yaw. So the error
    falls only over the time in which it would make up two sigma."""
    if turn.sigma is None or not turn.rate or not math.isfinite(turn.end):
        return []
    at_end = float(turn.sigma(track.at(turn.end)))
    span = turn.end, turn.end + 2 * at_end / abs(turn.rate)

    def sigma(angles: SunAngles) -> Any:
        return np.interp(angles.seconds, span, (at_end, budget.NOMINAL))

    return [Maneuver("nominal", *span, sigma=sigma)]


def _tell_of_grazing_shadows(track: Track) -> None:
    """The sources disagree on whether such a crossing starts a spin."""
    for midnight in track.midnights(_GRAZING[1]):
        if abs(midnight.beta) > _GRAZING[0]:
            edges = [each.grazing_beta(midnight) for each in _SHADOWS]
            question = "whether a grazing eclipse starts a spin"
            track.decides(question, (min(edges), max(edges)), midnight.beta, midnight)


def critical_rates(shadow: laws.Slew, at_exit: SunAngles, error: float) -> dict[str, float]:
    """The nearest shadow rate at which the recovery reverses, where D is 0 or 180 deg, and the
    nearest at which D is 180 deg, where a wrong guess costs a whole turn."""
    changes = {
        "critical_rate_deg_s": math.remainder(error, math.pi),
        "half_turn_rate_deg_s": error - math.copysign(math.pi, error),
    }
    rates = {}
    for name, change in changes.items():
        goal = shadow.yaw(at_exit) + change
        slew = shadow
        # Newton's method. It gives up if the rate would have to change its sign.
        for _ in range(8):
            partial = abs(slew.yaw_by_rate(at_exit))
            if not partial or slew.rate * shadow.rate <= 0:
                break
            step = (goal - slew.yaw(at_exit)) / partial
            slew = replace(slew, rate=slew.rate + step)
            if abs(step) < 1e-9 and slew.rate * shadow.rate > 0:
                rates[name] = math.degrees(abs(slew.rate))
                break
    return rates


def _degrees(yaw: float) -> float:
    return math.degrees(laws.wrap(yaw))
