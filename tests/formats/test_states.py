"""Tables of states, and how their stretches are merged."""

import numpy as np
import pytest
from tiny_orbits import T0, arc_at, circle, told

from yaw_plugins.errors import InputError
from yaw_plugins.formats.orbits import states
from yaw_plugins.geometry.origin import Origin

ELAPSED = np.arange(0.0, 1500, 300)


def of_positions(late=0.0, **options):
    rows = np.vstack([T0 + ELAPSED + late, circle(ELAPSED)[0]]).T
    return states.states_of_rows("a", ("a",), rows, "earth_fixed", **options)


def stretch(elapsed, higher=0.0, interval=60.0, recorded=None):
    arcs = [arc_at(elapsed, 26560e3 + higher)]
    return states.States("a", ("a",), arcs, interval, recorded, Origin())


@pytest.mark.parametrize(("late", "rounded"), [(3e-7, 0), (1.2e-6, 1e-6)])
def test_states_of_rows_rounds_times_to_the_microsecond(late, rounded):
    found = of_positions(late)
    assert found.origin.span == (T0 + rounded, T0 + 1200 + rounded)
    assert (found.interval, found.origin.left_out) == (300, ())


def test_states_of_rows_keeps_to_the_useable_span():
    found = of_positions(useable=(T0 + 300, T0 + 1250))
    assert (found.epoch, found.interval) == (T0 + 300, 50)
    with pytest.raises(InputError, match="no sound state"):
        of_positions(useable=(0, 1))


@pytest.mark.parametrize(("x", "cause"), [(-1.1e12, "too large"), (0.9e12, "not in Earth orbit")])
def test_states_of_rows_refuses(x, cause):
    with pytest.raises(InputError, match=cause):
        states.states_of_rows("a", ("a",), np.array([[T0, x, 0, 0]]), "earth_fixed")


@pytest.mark.parametrize(("metres", "warnings"), [(9.9e3, 0), (10.1e3, 1)])
def test_tell_if_apart_by_the_median(recwarn, metres, warnings):
    earlier = np.ones((3, 3)) * 1e5
    states.tell_if_apart("a", "b", earlier, earlier + np.diag([0, metres, 1e7]))
    assert ["is 10 km" in each for each in told(recwarn)] == [True] * warnings


def test_merged_puts_a_later_stretch_inside_an_earlier_one(recwarn):
    parts = stretch([0, 60, 120, 180], interval=7, recorded="x"), stretch([60, 120], 0.99e6)
    orbit = states._merged(("a",), list(parts))
    assert [(a.start - T0, a.end - T0) for a in orbit.arcs] == [(0, 60), (60, 120), (120, 180)]
    assert (orbit.interval, orbit.recorded, len(told(recwarn))) == (7, ["x"], 1)


def test_merged_refuses_another_orbit_only_where_they_overlap():
    with pytest.raises(InputError, match="two spacecraft"):
        states._merged(("a",), [stretch([0, 60]), stretch([30, 90], 1.01e6)])
    for first, second in (([0, 60], [61, 90]), ([61, 90], [0, 60])):
        assert len(states._merged(("a",), [stretch(first), stretch(second, 2e6)]).arcs) == 2
