"""Slews and rate-limited turns on a circular orbit, held to the formulas that define them."""

import math
from math import radians

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx
from scipy.optimize import brentq

from yaw_plugins.base.fronts import inner
from yaw_plugins.base.parameters import coerce
from yaw_plugins.geometry.angles import SunAngles, geometry_on
from yaw_plugins.geometry.simulated import SimulatedOrbit
from yaw_plugins.geometry.track import Track
from yaw_plugins.geometry.vectors import wrap
from yaw_plugins.laws import bias, rate_limited
from yaw_plugins.laws.bias import BiasedSteering, BiasedTurnParameters, biased_catch_up
from yaw_plugins.laws.maneuver import Observed, decides_the_way
from yaw_plugins.laws.rate_limited import catch_up, centred_slew
from yaw_plugins.laws.shapes import TurnParameters
from yaw_plugins.laws.slew import Slew

T0, PERIOD = 1.3e9, 43200.0
MU_RATE, RATE = math.tau / PERIOD, radians(0.12)
LIMIT = math.degrees(math.atan(MU_RATE / RATE))


def track_of(beta):
    arc = inner(SimulatedOrbit("G01", T0, PERIOD, beta)).arcs[0]
    return Track(arc, geometry_on(arc, T0 + PERIOD * np.array([-0.1, 0.6])))


def passage_at(beta, is_noon=True):
    track = track_of(beta)
    return (track.noons() if is_noon else track.midnights())[0]


def angles_at(beta, mu):
    parts = -np.cos(beta) * np.cos(mu), np.cos(beta) * np.sin(mu), np.sin(beta) + 0 * mu
    return SunAngles(0.0, *parts, MU_RATE)


def nominal(beta_deg, seconds, bias_deg=0.0):
    """Equations 1 and 3 of Bar-Sever (1996)."""
    beta, mu = radians(beta_deg), MU_RATE * (seconds - T0)
    sin_e = np.sqrt(1 - (np.cos(beta) * np.cos(mu)) ** 2)
    return np.arctan2(-np.tan(beta), np.sin(mu)) + np.arcsin(0.0175 * bias_deg / sin_e)


def nominal_rate(beta_deg, seconds, bias_deg=0.0):
    return 8 * wrap(np.diff(nominal(beta_deg, seconds + np.array([-1, 1]) / 16, bias_deg))[0])


def assert_joins(turn, track, beta, bias_deg=0.0):
    for time in turn.start, turn.end:
        assert abs(wrap(turn.yaw(track.at(time)) - nominal(beta, time, bias_deg))) < 1e-5


@pytest.mark.parametrize("way", [1, -1])
def test_slew_spins_up_from_the_other_direction(way):
    slew = Slew(100.0, 1.0, 4.0 * way, -2.0 * way, 0.5)
    assert slew.spin_up == 12
    assert [way * slew.rate_at(t) for t in (100.0, 108.0, 112.5)] == [-2, 2, 4]
    assert (way * (slew.yaw_at(np.array([102.0, 112, 115])) - 1)).tolist() == [-3, 12, 24]
    assert [slew.yaw_by_rate(SunAngles(t, 0, 0, 0, 0)) for t in (105.0, 115.0)] == [0, 3 * way]
    assert Slew(100.0, 1.0, way).rate_at(100.0) == 0


@pytest.mark.parametrize("is_noon", [True, False])
@pytest.mark.parametrize("beta", [0.3, -2, 0.99 * LIMIT])
def test_catch_up_starts_where_the_nominal_rate_reaches_the_limit(beta, is_noon):
    passage = passage_at(beta, is_noon)
    turn = catch_up(passage, RATE)
    assert turn.regime == ("noon_turn" if is_noon else "midnight_turn")
    assert turn.start < passage.time < turn.end < turn.start + math.pi / RATE
    assert turn.rate == approx(nominal_rate(beta, turn.start), rel=1e-5)
    assert turn.details == {"wrong_way": 0}
    assert_joins(turn, passage.track, beta)


@pytest.mark.parametrize("shape", [catch_up, centred_slew])
def test_catch_up_and_centred_slew_are_not_needed_above_the_limit(shape):
    assert shape(passage_at(1.001 * LIMIT), RATE) is None
    assert shape(passage_at(0.999 * LIMIT), RATE) is not None


@pytest.mark.parametrize(
    ("beta", "reach", "wrong"), [(0.49, 0.5, 1), (0.51, 0.5, 0), (-0.49, 0.5, 0), (-0.495, -0.5, 1)]
)
def test_catch_up_the_wrong_way(beta, reach, wrong):
    passage = passage_at(beta)
    turn = catch_up(passage, RATE, radians(reach))
    assert turn.details == {"wrong_way": wrong}
    assert turn.rate == approx((1 - 2 * wrong) * nominal_rate(beta, turn.start), rel=1e-4)
    assert_joins(turn, passage.track, beta)
    assert len(inner(passage.track).close_calls) == (beta * reach > 0)


@pytest.mark.parametrize(
    ("beta", "solve"),
    [
        (2, catch_up),
        (2, centred_slew),
        (-2, centred_slew),
        (2, lambda noon, rate: catch_up(noon, rate, direction=1)),
        (-0.4, lambda noon, rate: catch_up(noon, rate, direction=-1)),
        (2, lambda noon, rate: biased_catch_up(noon, rate, 0.5)),
    ],
)
def test_yaw_by_rate_and_onset_delay_agree_with_a_difference(beta, solve):
    noon = passage_at(beta)
    angles = noon.track.at(noon.time + 100)
    slow, turn, fast = (solve(noon, RATE * share) for share in (0.995, 1, 1.005))
    slope = (fast.yaw(angles) - slow.yaw(angles)) / (0.01 * RATE)
    assert turn.yaw_by_rate(angles) == approx(slope, rel=3e-4)


def test_onset_offset_at_zero_beta_is_fixed():
    noon = passage_at(0)
    turn = catch_up(noon, RATE, direction=1)
    assert (noon.time - turn.start) * MU_RATE == approx(radians(0.01), rel=1e-4)
    assert turn.yaw_by_rate(noon.track.at(turn.start + 50)) == approx(50)


@pytest.mark.parametrize("is_noon", [True, False])
@pytest.mark.parametrize("beta", [0.01, -2])
def test_centred_slew(beta, is_noon):
    passage = passage_at(beta, is_noon)
    turn = centred_slew(passage, RATE)
    assert (turn.start + turn.end) / 2 == approx(passage.time, abs=0.01)
    assert turn.rate == math.copysign(RATE, nominal_rate(beta, passage.time))
    assert_joins(turn, passage.track, beta)


def test_rate_limited_passages_allow_for_half_the_rate_and_a_bias():
    limit = math.degrees(math.atan(MU_RATE / (RATE / 2))) + 1.2
    found = [rate_limited.rate_limited_passages(track_of(limit + x), RATE) for x in (-0.01, 0.01)]
    assert list(map(len, found)) == [2, 0]


@pytest.mark.parametrize(("circle", "reach"), [(12900, 12900), (13000, 0.3 * PERIOD)])
def test_decides_the_way_for_the_time_of_a_full_circle(circle, reach):
    noon = passage_at(0.01)
    decides_the_way(noon, 0.0, noon.beta, math.tau / circle)
    (call,) = inner(noon.track).close_calls
    assert (noon.time - call.start, call.end - noon.time) == approx((reach, reach))


def test_biased_steering():
    seconds, steering = T0 + np.array([300.0, 9000, 21000, 22000]), BiasedSteering(-0.5)
    angles = angles_at(radians(1), MU_RATE * (seconds - T0))
    assert_allclose(steering.yaw(angles), nominal(1, seconds, -0.5))
    assert_allclose(steering.rate(angles), [nominal_rate(1, t, -0.5) for t in seconds], rtol=1e-5)
    singular = angles_at(0.001, 0.002)
    assert steering.yaw(singular) - singular.sun_yaw == approx(-math.pi / 2, abs=1e-5)


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize("beta", [-3.9, -1.1, -0.9, -0.3, 0.2, 0.45, 0.55, 0.9, 1.1, 3.9])
def test_biased_catch_up(beta, side):
    beta, bias_deg = side * beta, side * 0.5
    noon = passage_at(beta)
    turn = biased_catch_up(noon, RATE, bias_deg)
    assert turn.rate == approx(nominal_rate(beta, turn.start, bias_deg), rel=1e-3)
    assert abs(nominal_rate(beta, turn.start - 5, bias_deg)) < RATE
    assert turn.details == {"wrong_way": 0 < beta / bias_deg < 1}
    assert noon.time < turn.end < turn.start + 1.2 * math.pi / RATE
    assert_joins(turn, noon.track, beta, bias_deg)


@pytest.mark.parametrize(("beta", "lead"), [(0.3, 1.5), (0.99, 1.5), (1.02, 0.5), (-1.02, -0.5)])
def test_bias_outrun_gives_a_time_at_which_the_nominal_yaw_leads(beta, lead):
    """Near the singular zone that is after the zone. Elsewhere it is the peak of the rate."""
    noon = passage_at(beta)
    _, leading = bias._outrun(noon, BiasedSteering(0.5), RATE)
    assert (leading - noon.time) * MU_RATE / (0.0175 * 0.5) == approx(lead)


@pytest.mark.parametrize("side", [1, -1])
def test_biased_catch_up_ends_at_the_beta_whose_peak_rate_is_the_limit(side):
    def excess(beta):
        seconds = T0 + PERIOD / 2 + np.arange(-100.0, 100)
        return np.abs(np.diff(nominal(side * beta, seconds, 0.5))).max() - RATE

    limit = brentq(excess, 3, 5)
    assert biased_catch_up(passage_at(side * (limit - 0.002)), RATE, 0.5) is not None
    assert biased_catch_up(passage_at(side * (limit + 0.002)), RATE, 0.5) is None


@pytest.mark.parametrize("bias_deg", [0, 0.5])
@pytest.mark.parametrize("direction", [1, -1])
def test_biased_catch_up_in_a_given_direction(bias_deg, direction):
    noon = passage_at(2)
    turn = biased_catch_up(noon, RATE, bias_deg, direction=direction)
    assert (turn.rate, turn.details["wrong_way"]) == (direction * RATE, direction > 0)
    assert_joins(turn, noon.track, 2, bias_deg)


@pytest.mark.parametrize(("beta", "count"), [(0.51, 1), (-0.51, 0), (0.54, 0)])
def test_biased_catch_up_is_a_close_call_at_the_bias(beta, count):
    noon = passage_at(beta)
    biased_catch_up(noon, RATE, 0.5)
    assert len(inner(noon.track).close_calls) == count


class Biased(BiasedTurnParameters):
    own_shapes = "biased_catch_up", "own_shadow"
    bias_deg = 0.5


@pytest.mark.parametrize(
    ("settings", "shares"),
    [
        ({}, [1, 1, 1, 1]),
        ({"bias_angle": False}, [0, 0, 0, 0]),
        ({"midnight": "cosine"}, [0, 0.3, 1, 1]),
        ({"noon": "cosine"}, [1, 1, 0.6, 0]),
        ({"noon": "cosine", "midnight": "cosine"}, [0, 0, 0, 0]),
        ({"noon": "cosine", "bias_angle": False}, [0, 0, 0, 0]),
    ],
)
def test_biased_steering_fades_toward_a_chosen_shape(settings, shares):
    parameters = Biased(**{"bias_angle": True} | settings)
    steering = parameters.biased_steering(0.5, angles_at(0, np.radians([10, 23, 154, 170])))
    assert_allclose(steering.bias_deg, 0.5 * np.array(shares))
    assert parameters.modes == ({"bias_angle"} if any(shares) else set())


@pytest.mark.parametrize(
    ("settings", "bias_deg", "observed", "wrong_way", "marked"),
    [
        ({}, -0.5, None, 0, True),
        ({}, -0.8, None, 1, True),
        ({"beta_limit_deg": 0.8}, -0.5, None, 1, True),
        ({"beta_limit_deg": 0.8}, 0.5, None, 0, False),
        ({"beta_limit_deg": 0.8}, -0.0, None, 0, False),
        ({"beta_limit_deg": 0.8, "bias_angle": True}, -0.5, None, 0, True),
        ({"mark_disputed": False}, -0.5, None, 0, False),
        ({}, -0.5, -1, 1, False),
    ],
)
def test_biased_noon_turn(settings, bias_deg, observed, wrong_way, marked):
    found = Biased(**settings).noon_turn(passage_at(-0.7), bias_deg, Observed(direction=observed))
    assert found[0].details["wrong_way"] == wrong_way
    assert [each.reliable for each in found] == ([False, False] if marked else [True])
    assert Biased(**settings).noon_turn(passage_at(9), bias_deg, Observed()) == []


def test_biased_parameters_that_have_an_effect():
    assert Biased().smooth_beta_limit == radians(5.8)
    assert Biased().uses_parameter("beta_limit_deg")
    assert not Biased(bias_angle=True).uses_parameter("beta_limit_deg")
    assert Biased(noon="cosine").uses_parameter("bias_angle")
    assert not Biased(noon="cosine", midnight="cosine").uses_parameter("bias_angle")


@pytest.mark.parametrize(
    ("kind", "name", "low", "high"),
    [
        (TurnParameters, "shadow_cone_deg", 1, 80),
        (TurnParameters, "window_deg", 1, 45),
        (TurnParameters, "beta_limit_deg", 0.1, 15),
        (TurnParameters, "period_s", 500, 20000),
        (BiasedTurnParameters, "beta_limit_deg", 0, 3),
        (BiasedTurnParameters, "smooth_beta_limit_deg", 0.1, 15),
    ],
)
def test_shapes_and_bias_parameters_that_a_user_may_set(kind, name, low, high):
    for limit, beyond in (low, low - 0.01), (high, high + 0.01):
        assert coerce(kind, name, limit, None) == limit
        with pytest.raises(ValueError, match="a number from"):
            coerce(kind, name, beyond, None)
