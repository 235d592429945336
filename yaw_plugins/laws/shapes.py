"""Any shape at noon and at midnight: the one loop over passages that the GNSS plugins share."""

import math
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Literal, Protocol

from ..base.arrays import Real
from ..base.parameters import parameter, yaw_rate_parameter
from ..geometry.angles import SunAngles
from ..geometry.track import Passage, Track
from ..geometry.vectors import wrap
from .doubts import moon_shadow, with_step_marked
from .maneuver import Maneuver, Observed, sign, solved, turn_regime
from .rate_limited import catch_up, centred_slew, rate_limited_passages
from .shadowed import ShadowParameters, recovery_end, slew_and_hold, steady_crossing
from .slew import Slew
from .smoothed import blended_sun, cosine_turn

NoonShape = Literal["nominal", "catch_up", "centred_slew", "blended_sun", "cosine"]
MidnightShape = Literal[NoonShape, "slew_and_hold", "steady_crossing"]

_RATE_LIMITED = frozenset({"catch_up", "centred_slew"})
_SMOOTH = frozenset({"blended_sun", "cosine"})
_IN_SHADOW = frozenset({"slew_and_hold", "steady_crossing"})
_OF_A_RATE_LIMIT = ("yaw_rate_deg_s", "mean_orbital_rate")
_OF_A_SMOOTH_TURN = ("window_deg", "beta_limit_deg")
_OF_THE_SHADOW = ("mark_disputed", "shadow_edge", "shadow_cone_deg", "oblate_earth")


@dataclass(frozen=True, kw_only=True)
class TurnParameters(ShadowParameters):
    """A base for the parameters of a law whose turns `turns` solves.

    A plugin names its own shapes in `own_shapes`. `parameters_of` says which parameters each shape
    or mode uses, so that a user who sets another is warned; a plugin adds its own. The defaults of
    the numbers are those of GPS IIR for a rate limit, and of GPS III for a smooth turn.
    """

    parameters_of: ClassVar[dict[str, tuple[str, ...]]] = {
        "catch_up": _OF_A_RATE_LIMIT,
        "centred_slew": _OF_A_RATE_LIMIT,
        "blended_sun": _OF_A_SMOOTH_TURN,
        "cosine": (*_OF_A_SMOOTH_TURN, "period_s"),
        "slew_and_hold": (*_OF_THE_SHADOW, "yaw_rate_deg_s"),
        "steady_crossing": (*_OF_THE_SHADOW, "short_way"),
    }

    noon: NoonShape | None = parameter(None, "the shape at noon; unset, the law's own", fit=True)
    midnight: MidnightShape | None = parameter(
        None, "the shape at midnight; unset, the law's own", fit=True
    )
    yaw_rate_deg_s: float = yaw_rate_parameter(0.20)
    mean_orbital_rate: bool = parameter(
        False, "time a rate-limited turn by orbit angle, as if the orbit were a circle", fit=True
    )
    window_deg: float = parameter(
        15.0, "the half width of a smooth turn", within=(1, 45), fit=(5.0, 20.0)
    )
    beta_limit_deg: float = parameter(
        5.8, "smooth turns are made under this |beta|", within=(0.1, 15), fit=(1.0, 8.0)
    )
    period_s: float | None = parameter(
        None, "the period of a cosine turn; unset, fitted to each turn", within=(500, 20000)
    )
    short_way: bool = parameter(
        False, "steady_crossing: go the short way even if beta changes sign in the shadow", fit=True
    )
    mark_disputed: bool = parameter(
        True, "mark epochs unreliable where the published models disagree"
    )

    @property
    def own_shapes(self) -> tuple[str, str]:
        """The names of the law's shapes at noon and at midnight, such as "catch_up".

        A plugin overrides this, and the user's `noon` and `midnight` override it in turn. `turns`
        leaves a shape that it does not know to the plugin.
        """
        return "nominal", "nominal"

    @property
    def shapes(self) -> tuple[str, str]:
        """The names of the shapes in force at noon and at midnight."""
        return self.noon or self.own_shapes[0], self.midnight or self.own_shapes[1]

    @property
    def modes(self) -> set[str]:
        """The plugin's modes that are in force, by their names in `parameters_of`."""
        return set()

    @property
    def smooth_beta_limit(self) -> float:
        """The size of beta under which a smooth turn is made, in radians."""
        return math.radians(self.beta_limit_deg)

    def steering_yaw(self, angles: SunAngles) -> Real:
        """The yaw in radians from which a steady crossing starts, and at which it ends."""
        return angles.sun_yaw

    def uses_parameter(self, name: str) -> bool:
        """Whether a parameter has an effect under the shapes and modes in force."""
        users = {user for user, names in self.parameters_of.items() if name in names}
        needed = not users or not users.isdisjoint([*self.shapes, *self.modes])
        return needed and super().uses_parameter(name)


class Turning(Protocol):
    """The part of a `Spacecraft` that `turns` needs."""

    @property
    def parameters(self) -> Any: ...

    def observed(self, regime: str, passage: Passage) -> Observed: ...


def turns(spacecraft: Turning, track: Track) -> list[Maneuver]:
    """Every turn of the shapes that `spacecraft.parameters`, a `TurnParameters`, names.

    Each follows what the user observed of it, as far as its shape allows.
    """
    parameters: TurnParameters = spacecraft.parameters
    noon, midnight = parameters.shapes
    found = _turns_at(spacecraft, track, noon, True) + _turns_at(spacecraft, track, midnight, False)
    if midnight in _IN_SHADOW:
        crossing = _slew_and_hold if midnight == "slew_and_hold" else _steady_crossing
        for passage, entry, exit_ in parameters.shadow.crossings(track):
            found += crossing(spacecraft, passage, entry, exit_)
        if parameters.mark_disputed:
            found += moon_shadow(track, math.radians(parameters.yaw_rate_deg_s))
    return found


def _turns_at(spacecraft: Turning, track: Track, shape: str, at_noon: bool) -> list[Maneuver]:
    parameters: TurnParameters = spacecraft.parameters
    if shape in _RATE_LIMITED:
        passages = rate_limited_passages(track, math.radians(parameters.yaw_rate_deg_s))
        return solved(_rate_limited(spacecraft, p, shape) for p in passages if p.is_noon == at_noon)
    if shape not in _SMOOTH:
        return []
    window, limit = math.radians(parameters.window_deg), parameters.smooth_beta_limit
    passages = track.noons(limit) if at_noon else track.midnights(limit)
    if shape == "cosine":
        found = solved(cosine_turn(p, window, limit, parameters.period_s) for p in passages)
        rate = math.radians(parameters.yaw_rate_deg_s)
        return [each for turn in found for each in with_step_marked(turn, track, rate)]
    return solved(blended_sun(p, window, limit) for p in passages)


def turn_rate(parameters: TurnParameters, passage: Passage, observed: Observed) -> float:
    """The rate of one rate-limited turn, in radians a second."""
    rate = math.radians(parameters.yaw_rate_deg_s)
    if parameters.mean_orbital_rate:
        rate *= passage.mu_rate * passage.track.period / math.tau
    return observed.rate or rate


def _rate_limited(spacecraft: Turning, passage: Passage, shape: str) -> Maneuver | None:
    observed = spacecraft.observed(turn_regime(passage), passage)
    rate = turn_rate(spacecraft.parameters, passage, observed)
    if shape == "catch_up":
        return catch_up(passage, rate, direction=observed.direction)
    return centred_slew(passage, rate)


def _slew_and_hold(
    spacecraft: Turning, midnight: Passage, entry: float, exit_: float
) -> list[Maneuver]:
    observed = spacecraft.observed("shadow", midnight)
    rate = observed.rate or math.radians(spacecraft.parameters.yaw_rate_deg_s)
    return with_step_marked(slew_and_hold(midnight, entry, exit_, rate), midnight.track, rate)


def _steady_crossing(
    spacecraft: Turning, midnight: Passage, entry: float, exit_: float
) -> list[Maneuver]:
    parameters, track = spacecraft.parameters, midnight.track
    observed = spacecraft.observed("shadow", midnight)
    nominal = parameters.steering_yaw
    found = [
        steady_crossing(midnight, entry, exit_, nominal, parameters.short_way, observed.direction)
    ]
    if observed.rate is not None:
        found = _at_observed_rate(spacecraft, midnight, found[0], observed.rate)
    changes_sign = sign(track.at(entry).beta) != sign(track.at(exit_).beta)
    if changes_sign and parameters.mark_disputed and observed.direction is None:
        doubt = "beta changes sign in this shadow, and the sources disagree on the way round"
        return solved(found, doubt=doubt)
    return found


def _at_observed_rate(
    spacecraft: Turning, midnight: Passage, steady: Maneuver, rate: float
) -> list[Maneuver]:
    """An observed rate misses the nominal yaw at exit, so a recovery must close the gap."""
    parameters, track, exit_ = spacecraft.parameters, midnight.track, steady.end
    nominal = parameters.steering_yaw
    after = spacecraft.observed("post_shadow", midnight)
    start_yaw = float(nominal(track.at(steady.start)))
    slew = Slew(steady.start, start_yaw, math.copysign(rate, steady.rate or 1))
    direction = after.direction or sign(wrap(nominal(track.at(exit_)) - slew.yaw_at(exit_)))
    back_rate = direction * (after.rate or math.radians(parameters.yaw_rate_deg_s))
    back = Slew(exit_, slew.yaw_at(exit_), back_rate)
    end = recovery_end(track, back, nominal)
    return [
        replace(steady, yaw=slew.yaw, rate=slew.rate),
        Maneuver("post_shadow", exit_, end, back.yaw, rate=back_rate),
    ]
