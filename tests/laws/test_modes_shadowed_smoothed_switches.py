"""The laws' building blocks on a circular orbit, where times and angles follow by hand."""

import math
from math import radians
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx

from yaw_plugins.base.fronts import inner
from yaw_plugins.geometry.angles import geometry_on
from yaw_plugins.geometry.shadow import Shadow
from yaw_plugins.geometry.simulated import SimulatedOrbit
from yaw_plugins.geometry.track import Track
from yaw_plugins.geometry.vectors import unit, wrap
from yaw_plugins.laws import doubts, local_frames, modes, shadowed, smoothed, switches
from yaw_plugins.laws.maneuver import Maneuver, Observed, is_turn, sign, solved, sun_yaw
from yaw_plugins.laws.rate_limited import catch_up
from yaw_plugins.laws.shapes import TurnParameters, turn_rate, turns
from yaw_plugins.laws.slew import Slew

T0, PERIOD, DAY = 1.3e9, 43200.0, 86400
DEGREE, RATE = PERIOD / 360, radians(0.2)


def track_of(beta, climb=0.0, span=(-0.1, 0.6), **shape):
    """The span is in revolutions from a midnight."""
    arc = inner(SimulatedOrbit("G01", T0, PERIOD, beta, climb, 4, **shape)).arcs[0]
    return Track(arc, geometry_on(arc, T0 + PERIOD * np.linspace(*span, 9)))


def spans(maneuvers):
    return [(each.start, each.end) for each in maneuvers]


def in_degrees(maneuvers):
    """The spans as orbit angles, counted on from the midnight."""
    return (np.array(spans(maneuvers)) - T0) / DEGREE


def off_nominal(maneuver, track, seconds):
    return abs(wrap(maneuver.yaw(track.at(seconds)) - track.at(seconds).sun_yaw))


def flown(track, observed=None, **settings):
    def of_regime(regime, passage):
        return (observed or {}).get(regime, Observed())

    return turns(SimpleNamespace(parameters=TurnParameters(**settings), observed=of_regime), track)


def test_maneuver_solved_sign_and_is_turn():
    given = [Maneuver("a", 0, 10), None, Maneuver("b", 20, 30)]
    assert spans(solved(given, start=5)) == [(5, 10), (20, 30)]
    assert spans(solved(given, end=5)) == [(0, 5)]
    assert solved(given, start=10, end=20) == []
    assert {(m.reliable, m.note) for m in solved(given, doubt="why")} == {(False, "why")}
    assert [sign(x) for x in (-1e-9, 0, 0.5)] == [-1, 1, 1]
    assert [is_turn(Maneuver("a", 10, end, sun_yaw), 100) for end in (39, 41)] == [True, False]
    assert not is_turn(given[0], 100)


@pytest.mark.parametrize("side", [1, -1])
def test_switched_orbit_normal_enters_and_leaves_at_its_own_limits(side):
    """At the switches beta is 3.5, 2.5, ... -3.5 deg."""
    track = track_of(0.75 * side, -2 * side, span=(-2, 2.6))
    found = modes.switched_orbit_normal(track, 1.0, math.pi / 2, radians(2.49), radians(1.2))
    assert_allclose(in_degrees(found)[:, 0], [-270, 90, 450])
    assert {(each.yaw(None), each.rate) for each in found} == {(1, 0)}
    assert [round((c.start - T0) / DEGREE) for c in inner(track).close_calls] == [-630]
    assert modes.switched_orbit_normal(track_of(4, -0.01), 1.0, 0.0, radians(4.1), 0.0)


def test_with_commanded_periods():
    periods = [(100 * DAY, 101 * DAY), (110 * DAY, 111 * DAY)]
    by_rule = [
        Maneuver(regime, start * DAY, end * DAY)
        for regime, start, end in [
            ("orbit_normal", 0, 200),
            ("nominal", 60, 65),
            ("nominal", 80, 90),
            ("nominal", 150, 160),
            ("noon_turn", 100.2, 100.3),
            ("shadow", 100.9, 101.1),
            ("other", 110.2, 110.3),
        ]
    ]
    kept = [(0, 70), (141, 200), (60, 65), (150, 160), (100.9, 101.1), (110.2, 110.3)]
    found = modes.with_commanded_periods(by_rule, periods, 0.0)
    assert_allclose(spans(found), [*np.array(kept) * DAY, *periods])
    turn, mode = by_rule[4], by_rule[0]
    assert modes.with_commanded_periods([turn, mode], [], 0.0) == [mode]
    assert modes.with_commanded_periods([mode, turn], [], 0.0) == [mode, turn]
    assert len(modes.with_commanded_periods([turn, Maneuver("nominal")], [], 0.0)) == 2


@pytest.mark.parametrize("side", [1, -1])
def test_beta_floor_changes_side_at_once(side):
    track, floor = track_of(0, -2 * side), radians(0.5)
    before, after = modes.beta_floor(track, floor)
    assert_allclose(in_degrees([before, after]), [[-180, 180], [0, 180]], atol=1e-4)
    angles = track.at(T0 + 30 * DEGREE)
    assert (
        before.yaw(angles) == -after.yaw(angles) == approx(math.atan2(-side * math.tan(floor), 0.5))
    )
    assert inner(track).close_calls
    (steady,) = modes.beta_floor(track_of(0.4 * side), floor)
    assert steady.yaw(angles) == before.yaw(angles)


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize(("crossing", "waits_for"), [(20, 0), (40, None), (142, None), (144, 360)])
def test_beta_floor_waits_for_a_small_yaw_to_change_side(side, crossing, waits_for):
    track = track_of(side * crossing / 360, -2 * side)
    _, after, change = modes.beta_floor(track, radians(3), radians(5), RATE)
    opening = math.degrees(math.asin(math.tan(radians(3)) / math.tan(radians(5))))
    start = crossing if waits_for is None else waits_for + opening
    assert (change.start - T0) / DEGREE == approx(start, abs=1e-3)
    assert (change.rate, change.end) == (side * RATE, after.start)
    assert change.yaw(track.at(change.start)) == approx(-after.yaw(track.at(change.start)))
    assert change.yaw(track.at(change.end)) == approx(after.yaw(track.at(change.end)), abs=1e-5)


@pytest.mark.parametrize("side", [1, -1])
def test_slew_and_hold(side):
    track = track_of(5 * side)
    turn = shadowed.slew_and_hold(track.midnights()[0], T0 - 1500, T0 + 1500, RATE)
    first, last = track.at(T0 - 1500).sun_yaw, track.at(T0 + 1500).sun_yaw
    arrival = abs(last - first) / RATE
    angles = track.geometry(T0 - 1500 + np.array([0, arrival - 1, arrival + 1]))
    assert_allclose(turn.yaw(angles), [first, last - side * RATE, last])
    assert_allclose(turn.yaw_by_rate(angles), [0, side * (arrival - 1), 0])
    assert turn.rate == side * RATE


@pytest.mark.parametrize(
    ("beta", "climb", "options", "way", "is_close"),
    [
        (5, 0, {}, 1, False),
        (-5, 0, {"direction": 1}, 1, False),
        (-5, 0, {"direction": -1}, -1, False),
        (-0.01, -4, {}, 1, False),
        (-0.06, -4, {}, 1, True),
        (-0.01, -4, {"short_way": True}, -1, True),
        (-0.06, -4, {"short_way": True}, -1, False),
    ],
)
def test_steady_crossing(beta, climb, options, way, is_close):
    track = track_of(beta, climb)
    turn = shadowed.steady_crossing(track.midnights()[0], T0 - 1500, T0 + 1500, **options)
    assert 0 < way * turn.rate * 3000 < math.tau
    assert max(off_nominal(turn, track, T0 + t) for t in (-1500, 1500)) < 1e-9
    assert bool(inner(track).close_calls) == is_close


@pytest.mark.parametrize("way", [1, -1])
@pytest.mark.parametrize("acceleration", [None, 2e-6])
def test_recovery_end(way, acceleration):
    track, start = track_of(5), T0 + 1500
    slew = Slew(start, track.at(start).sun_yaw + way, way * RATE, 0.0, acceleration)
    end = shadowed.recovery_end(track, slew)
    assert slew.yaw_at(end) == approx(track.at(end).sun_yaw + way * math.tau, abs=1e-5)


@pytest.mark.parametrize("side", [1, -1])
def test_blended_sun(side):
    track, window, limit = track_of(2 * side), radians(15), radians(5)
    turn = smoothed.blended_sun(track.noons()[0], window, limit)
    angles = track.geometry(np.linspace(turn.start, turn.end, 7))
    assert_allclose(angles.sun_along[[0, -1]], [math.sin(window), -math.sin(window)], atol=1e-6)
    weight = (1 + np.cos(math.pi * angles.sun_along / math.sin(window))) / 2
    normal = side * (weight * math.sin(limit) + (1 - weight) * math.sin(radians(2)))
    assert_allclose(turn.yaw(angles), np.arctan2(-normal, angles.sun_along))
    assert smoothed.blended_sun(track_of(5.05, 2).midnights()[0], window, limit) is None
    assert smoothed.blended_sun(track_of(5.03, 2).midnights()[0], window, limit) is not None


@pytest.mark.parametrize("period", [None, 5000.0])
def test_cosine_turn(period):
    track = track_of(-2, 4)
    turn = smoothed.cosine_turn(track.midnights()[0], radians(10), radians(2.06), period)
    assert_allclose(in_degrees([turn]), [[-10, 10]], atol=1e-5)
    first = track.at(turn.start).sun_yaw
    last = math.pi - first if period else track.at(turn.end).sun_yaw
    third = track.at(turn.start + (period or 4800) / 6)
    assert turn.yaw(third) == approx(first + (last - first) / 4)
    assert len(inner(track).close_calls) == 1
    assert smoothed.cosine_turn(track.midnights()[0], radians(10), radians(2.05), period) is None


def test_switches():
    listed = switches.Switches([(115, False), (100, True), (200, False)], 10)
    seconds = np.array([89, 90, 99, 100, 112, 115, 124, 125, 189, 190, 200, 210])
    assert listed.state(seconds, True).tolist() == [1, 0, 0, 1, 1, 0, 0, 1, 1, 1, 0, 1]
    assert listed.state(seconds, False).tolist() == [0, 0, 0, 1, 1, 0, 0, 0, 0, 1, 0, 0]
    assert spans(listed.unlisted([Maneuver("a", 0, 300)])) == [(0, 90), (125, 190), (210, 300)]
    close = switches.Switches([(100, True), (103, False)], 10)
    assert close.state(np.array([95, 101, 105]), True).tolist() == [0, 1, 0]


def test_switches_near_beta_ramp_and_half_turn():
    track, band = track_of(0, 2), (radians(0.5), radians(0.25))
    assert_allclose(in_degrees(switches.near_beta(track, "a", *band)), [[90, 270]])
    both = switches.near_beta(track, "a", *band, either_sign=True)
    assert_allclose(in_degrees(both), [[-270, -90], [90, 270]])
    assert len(switches.near_beta(track_of(-20), "a", radians(-18), radians(3))) == 1
    ramp = switches.ramp("a", 0, 1, 1.0, lambda angles: 2.0)
    assert ramp.yaw(track.at(T0 + 30 * DEGREE)) == approx(1.5)
    assert_allclose(switches.half_turn(np.array([-1, 1 / 3, 2])), [0, math.pi / 4, math.pi])


@pytest.mark.parametrize(("beta", "marked"), [(0.49, 0), (0.51, 1), (0.89, 1), (0.91, 0)])
def test_doubts_with_disputed_direction(beta, marked):
    noon = track_of(beta).noons()[0]
    turn = catch_up(noon, RATE)
    longer = (turn.start, catch_up(noon, RATE, direction=1).end)
    assert spans(doubts.with_disputed_direction(turn, noon, 0.5))[1:] == [longer] * marked


def test_doubts_with_step_marked_and_after_mission():
    def with_step(degrees):
        turn = Maneuver("a", T0, T0 + 100, lambda angles: angles.sun_yaw - radians(degrees))
        return doubts.with_step_marked(turn, track_of(5), RATE)

    assert [each.reliable for each in with_step(1.99)] == [True]
    assert np.subtract(spans(with_step(2.02))[1], T0) == approx([100, 110.1])
    (mark,) = doubts.after_mission("1981-01-06T01:00")
    assert (mark.start, mark.end, mark.reliable) == (366 * DAY + 3600, math.inf, False)
    assert mark.note.endswith("on 1981-01-06")
    assert doubts.after_mission(None) == []


def test_doubts_moon_shadow_looks_three_hours_and_a_half_turn_back(monkeypatch):
    monkeypatch.setattr(doubts, "moon_eclipses", lambda arc, first, last: [(first, last)])
    track = track_of(20)
    (mark,) = flown(track, midnight="steady_crossing")
    assert (track.start - mark.start, mark.end - track.end) == approx((11700, 11700))
    assert not mark.reliable
    assert flown(track, midnight="steady_crossing", mark_disputed=False) == []


def test_shapes_by_default():
    track = track_of(1)
    assert flown(track) == []
    noon, midnight = flown(track, noon="cosine", midnight="centred_slew")
    assert_allclose(in_degrees([noon]), [[165, 195]])
    assert (midnight.regime, midnight.rate) == ("midnight_turn", RATE)
    assert [len(flown(track_of(beta), noon="blended_sun")) for beta in (5.79, 5.81)] == [1, 0]
    (crossing,) = flown(track_of(0), midnight="steady_crossing", shadow_edge="fixed_cone")
    assert_allclose(in_degrees([crossing]), [[-13.25, 13.25]], atol=1e-4)
    assert TurnParameters().shadow == Shadow("mid_penumbra", radians(13.25), False)


def test_shapes_turn_rate():
    midnight = track_of(1, eccentricity=0.1).midnights()[0]
    mean = TurnParameters(mean_orbital_rate=True)
    faster = (1 + 0.1 * math.cos(radians(30))) ** 2 / 0.99**1.5
    assert turn_rate(mean, midnight, Observed()) == approx(RATE * faster, rel=1e-4)
    assert turn_rate(mean, midnight, Observed(0.001)) == 0.001
    assert turn_rate(TurnParameters(), midnight, Observed()) == RATE


@pytest.mark.parametrize(
    ("settings", "used"),
    [
        ({}, ""),
        ({"noon": "cosine"}, "period_s"),
        ({"midnight": "steady_crossing"}, "oblate_earth"),
        ({"midnight": "steady_crossing", "shadow_edge": "fixed_cone"}, "shadow_cone_deg"),
    ],
)
def test_shapes_uses_parameter(settings, used):
    names = "noon", "period_s", "oblate_earth", "shadow_cone_deg"
    assert list(filter(TurnParameters(**settings).uses_parameter, names)) == ["noon", *used.split()]


def test_shapes_steady_crossing_in_which_beta_changes_sign():
    track, shape = track_of(-0.01, -4), {"midnight": "steady_crossing"}
    (turn,) = flown(track, **shape)
    assert turn.rate > 0 and not turn.reliable
    assert flown(track, mark_disputed=False, **shape)[0].reliable
    assert flown(track, {"shadow": Observed(direction=1)}, **shape)[0].reliable


@pytest.mark.parametrize(
    ("rate", "after", "back"),
    [(5e-4, Observed(), -RATE), (1e-3, Observed(), RATE), (5e-4, Observed(0.004, 1), 0.004)],
)
def test_shapes_at_observed_rate(rate, after, back):
    track, observed = track_of(-5), {"shadow": Observed(rate), "post_shadow": after}
    shadow, recovery = flown(track, observed, midnight="steady_crossing")
    assert (shadow.rate, recovery.rate, recovery.start) == (-rate, back, shadow.end)
    assert shadow.yaw(track.at(shadow.end)) == recovery.yaw(track.at(shadow.end))
    assert off_nominal(shadow, track, shadow.start) < 1e-9
    assert off_nominal(recovery, track, recovery.end) < 1e-5
    assert flown(track, observed, midnight="slew_and_hold")[0].rate == -rate


@pytest.mark.parametrize("nadir", ["geodetic", "geocentric"])
def test_local_frames_turn_x_onto_the_ground_velocity(nadir):
    geometry = track_of(5, inclination_deg=60, eccentricity=0.2).geometry([T0 + 2000])
    (level,) = local_frames.level_axes(geometry, nadir)
    down = geometry.geodetic_nadir if nadir == "geodetic" else -geometry.radial
    assert_allclose(level[2], down[0])
    assert_allclose(level[:2], [geometry.along[0], -geometry.normal[0]], atol=1e-3)
    (yaw,), (pitch,) = local_frames.ground_velocity_angles(geometry, nadir)
    x = [np.cos(pitch) * np.cos(yaw), np.cos(pitch) * np.sin(yaw), -np.sin(pitch)]
    assert_allclose(x @ level, unit(geometry.ground_velocity[0]))
