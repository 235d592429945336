"""How long a tracker's plan lasts, and which of an engine's states are doubted."""

import math
from types import SimpleNamespace

import numpy as np
import pytest

from yaw_plugins.engines import epochs, plans, watch
from yaw_plugins.geometry.arc import Arc
from yaw_plugins.geometry.constants import EARTH_GM
from yaw_plugins.geometry.frames import remove_earth_rotation
from yaw_plugins.laws.maneuver import Maneuver

NOW = 1e9


def state(period=43200.0):
    radius = (EARTH_GM * (period / math.tau) ** 2) ** (1 / 3)
    speed = math.tau * radius / period
    return Arc(np.array([NOW]), np.array([[radius, 0, 0]]).T, np.array([[0, 0.6, 0.8]]).T * speed)


@pytest.fixture
def planner_with(monkeypatch):
    """A planner whose law has these manoeuvres, in seconds from now."""

    def planner(*spans, beta_deg=0, regime="shadow", valid=(-1e6, 1e6)):
        ends = SimpleNamespace(beta=np.radians([-beta_deg, 50]))
        monkeypatch.setattr(plans, "geometry_on", lambda *_: ends)
        monkeypatch.setattr(plans, "Track", lambda *_: None)
        monkeypatch.setattr(plans, "tell_of_ignored", lambda *_: None)
        monkeypatch.setattr(plans, "perturbed", lambda arc, reach: "perturbed")
        model = SimpleNamespace(
            under_chosen_sun=lambda arc: arc,
            maneuvers=lambda _: [Maneuver(regime, NOW + a, NOW + b) for a, b in spans],
            layers=SimpleNamespace(is_default=lambda name: True),
            apparent_sun=False,
        )
        return plans.Planner(SimpleNamespace(span_at=lambda *_: (*np.add(NOW, valid), model)))

    return planner


@pytest.mark.parametrize(
    ("spans", "fields", "period", "lasts", "is_precise", "holds_turn"),
    [
        ([], {}, 86400, (-1800, 1800), False, False),
        ([], {}, 6000, (-250, 250), False, False),
        ([], {"valid": (-5, 7)}, 43200, (-5, 7), False, False),
        ([], {"beta_deg": 20.9}, 43200, (-1800, 1800), False, False),
        ([], {"beta_deg": 21.1}, 86400, (-10800, 10800), False, False),
        ([], {"beta_deg": 30}, 14640, (-3660, 3660), False, False),
        ([], {"beta_deg": 30}, 14160, (-590, 590), False, False),
        ([(5000, math.inf)], {"beta_deg": 30}, 43200, (-1800, 1800), False, False),
        ([(-math.inf, math.inf)], {"beta_deg": 30}, 43200, (-10800, 10800), False, False),
        ([(1700, 3000), (3000, 4000)], {}, 43200, (-1800, 4001), True, True),
        ([(-4000, -3000), (-3000, -1700)], {}, 43200, (-4001, 1800), True, True),
        ([(1900, 3000), (-3000, -1900)], {}, 43200, (-1800, 1800), False, False),
        ([(-2000, 2000)], {}, 43200, (-2001, 2001), True, True),
        ([(-2000, 9000)], {}, 43200, (-1800, 1800), False, False),
        ([(1700, 12000)], {}, 43200, (-1800, 10800), True, True),
        ([(-12000, -1700)], {}, 43200, (-10800, 1800), True, True),
        ([(-2000, 2000)], {"regime": "nominal"}, 43200, (-1800, 1800), False, False),
    ],
)
def test_plans_solve(planner_with, spans, fields, period, lasts, is_precise, holds_turn):
    plan = planner_with(*spans, **fields).solve("G01", state(period))
    assert (plan.start - NOW, plan.end - NOW) == pytest.approx(lasts, abs=1e-3)
    assert (plan.arc == "perturbed", plan.holds_turn) == (is_precise, holds_turn)
    assert len(plan.maneuvers) == sum(a < lasts[1] and b > lasts[0] for a, b in spans)


def test_plans_known_within_its_span_and_half_a_percent_of_its_axis(planner_with):
    planner, given = planner_with((100, 200)), state()
    plan = planner.add("G01", NOW, given.position, given.velocity)
    axes = given.semi_major_axis * np.array([0.9949, 0.9951, 1.0049, 1.0051])
    assert [planner.known("G01", NOW, axis) is plan for axis in axes] == [False, True, True, False]
    times = plan.start - 1, plan.start, plan.end
    assert [planner.known("G01", time) is plan for time in times] == [False, True, False]
    assert [plan.only_steers(NOW + time) for time in (99, 100, 200)] == [True, False, True]


def test_plans_keep_the_last_eight_turns(planner_with):
    starts = 1e5 * np.arange(9)
    planner, given = planner_with(*[(start, start + 9) for start in starts]), state()
    for start in starts:
        planner.add("G01", NOW + start, given.position, given.velocity)
    assert [planner.known("G01", NOW + start) is None for start in starts] == [True] + [False] * 8


@pytest.mark.parametrize(
    "fields", [{}, {"note": "a note"}, {"reliable": False}, {"yaw": lambda geometry: 0}]
)
def test_plans_acts(fields):
    assert plans._acts(Maneuver("nominal", **fields)) == bool(fields)


def new_watch():
    return watch.Watch(SimpleNamespace(once=lambda text: None))


def doubts(*flown):
    """For pairs of a time and whether the state then is the true orbit's or its mirror image."""
    gate, arc, found = new_watch(), state(), []
    for time, is_true in flown:
        position, velocity = np.multiply(1 if is_true else -1, arc.states(np.array([NOW + time])))
        found += gate.doubted(["G01"], NOW + time, position, velocity).tolist()
    return found


@pytest.mark.parametrize(
    ("flown", "expected"),
    [
        ([(0, 1), (30, 0), (60, 1), (90, 1)], [0, 1, 0, 0]),
        ([(0, 1), (30, 0), (329, 0), (330, 0), (360, 0)], [0, 1, 1, 0, 0]),
        ([(0, 1), (30, 0), (2000, 1)], [0, 1, 0]),
        ([(0, 1), (30, 0), (2100, 1), (2399, 1), (2400, 1)], [0, 1, 1, 1, 0]),
        ([(0, 1), (40000, 0), (40030, 0)], [0, 0, 0]),
        ([(0, 1), (60, 1), (90, 0)], [0, 0, 1]),
    ],
)
def test_watch_doubted(flown, expected):
    assert doubts(*flown) == expected


@pytest.mark.parametrize(
    ("age", "is_cleared", "believed"), [(59, 0, 0), (119, 1, 0), (120, 1, 120)]
)
def test_watch_clears_after_a_minute_and_believes_anew_after_two(age, is_cleared, believed):
    gate, arc = new_watch(), state()
    for time in (NOW, NOW + age):
        gate.doubted(["G01"], time, *arc.states(np.array([time])))
    assert (len(gate._cleared), gate._believed["G01"].seconds - NOW) == (is_cleared, believed)


@pytest.mark.parametrize(
    ("first", "last", "miss", "continues"),
    [
        (10, 69, 399, True),
        (10, 69, -401, False),
        (10, 70, 0, False),
        (10, 9, 0, False),
        (280, 299, 0, True),
        (280, 300, 0, False),
    ],
)
def test_watch_continues(first, last, miss, continues):
    gate = new_watch()
    gate._cleared = ["G01"]
    before = watch._GroundStates(first, np.full(3, 1e4), np.full(3, 1e3))
    position = 1e4 + 2e3 * (last - first) + np.array([miss, 0, 0])
    after = watch._GroundStates(last, position, np.full(3, 3e3))
    assert gate._continues(["G01"], before, after) == continues
    assert not gate._continues(["G02"], before, after)


def test_watch_sound_lets_only_a_geostationary_satellite_stand_still():
    position = np.outer([1, 0, 0], 42164.17e3 + np.array([-101e3, -99e3, 99e3, 101e3]))
    assert new_watch().sound([*"abcd"], position, np.zeros((3, 4))).tolist() == [0, 1, 1, 0]


def test_watch_sound_tells_of_a_wrong_state_but_not_of_a_missing_one():
    given, texts = state(), []
    ground = remove_earth_rotation(given.position, given.velocity)
    position = given.position * [1, 0, 1, 1, 1e-3]
    velocity = ground * [1, 1, 0, 1, 1]
    velocity[0, 3] = np.nan
    sound = watch.Watch(SimpleNamespace(once=texts.append)).sound([*"ABCDE"], position, velocity)
    assert (sound.tolist(), len(texts)) == ([1, 0, 0, 0, 0], 1)


@pytest.mark.parametrize(
    ("elapsed", "cycles"), [(120, 3.25), (121, 5.25), (-121, 5.25), (86400, 5.25), (86401, 0.25)]
)
def test_epochs_reception_counts_the_turns_of_a_gap_up_to_a_day(monkeypatch, elapsed, cycles):
    tracker, given = epochs.Tracker(), state()
    tracker._windups["G01"] = NOW - elapsed, 3.4
    monkeypatch.setattr(tracker, "_wound_since", lambda *_: 2.0)
    geometry = SimpleNamespace(position=given.position.T)
    solution = SimpleNamespace(geometry=geometry, axes=None, windup=lambda *_: np.array([-0.75]))
    receiver = epochs.Receiver(np.array([NOW]), [6.4e6, 0, 0], None)
    reception = tracker._reception(["G01"], solution, receiver, given.velocity, NOW)
    assert reception.windup_cycles.tolist() == [cycles]
