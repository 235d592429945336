"""The spans of a request, and how events, rates and close calls are cut from them."""

import math
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

import yaw_plugins as yp
from yaw_plugins import Maneuver
from yaw_plugins.base.fronts import inner
from yaw_plugins.geometry.thresholds import CloseCall
from yaw_plugins.host import close_calls, events, spans
from yaw_plugins.host.request import Request
from yaw_plugins.host.segment import Segment
from yaw_plugins.testing import SimulatedOrbit

DATE = "2008-05-27"
MIDNIGHT, T0 = np.datetime64(DATE, "ms"), yp.gps_seconds(DATE)
ORBIT = SimulatedOrbit("G043", DATE, 43082, 1)


def after(*seconds):
    return MIDNIGHT + (1e3 * np.array(seconds)).astype("m8[ms]")


def request(orbits=ORBIT, *sats, host=None, **options):
    return Request(inner(host or yp.Host()), orbits, sats, **options)


def segment_with(maneuvers, seconds, covered=spans.ALWAYS):
    (plain,) = inner(yp.attitude(ORBIT, after(*seconds))).segments
    return Segment(plain.model, plain.arc, plain.geometry, covered, maneuvers)


def test_spans_joined_and_uncovered():
    given = [(8, 9), (0, 5), (1, 2), (5.5, 6)]
    assert spans.joined(given) == [(0, 5), (5.5, 6), (8, 9)]
    assert spans.joined(given, 0.5) == [(0, 6), (8, 9)] and spans.enclosing(given) == (0, 9)
    assert spans.uncovered(given) == [(-math.inf, 0), (5, 5.5), (6, 8), (9, math.inf)]


def test_request_selects_a_plugin_in_each_span_in_which_it_gives_the_law():
    dated = yp.Override("G043", "gps_iif", start=after(100)[0], end=after(200)[0])
    host, (start, end) = yp.Host(overrides=[dated]), after(0, 300)
    chosen = request([ORBIT], "gps_iif", host=host, start=start, end=end)
    assert chosen.flights["G043"].spans == [(T0 + 100, T0 + 200)]
    assert (chosen.solution("G043").seconds - T0).tolist() == [120, 150, 180]
    assert chosen.solution("G043", np.array([T0])) is None
    others = request([ORBIT], "gps_iir", host=host, start=start, end=end).by_prn()
    (flight,) = others.values()
    assert np.ravel(flight.spans) - T0 == pytest.approx([0, 100, 200, 300.001], abs=1e-5)


@pytest.mark.parametrize(("epochs", "sizes"), [(2881, [2881]), (2882, [1441, 1441])])
def test_request_blocks_hold_a_day(epochs, sizes):
    start, end = after(0, 30 * (epochs - 1))
    assert [block.size for block in request(start=start, end=end).blocks()] == sizes


@pytest.mark.parametrize(("count", "listed"), [(40, "holds G01 G02"), (41, "holds 41 others")])
def test_request_lists_up_to_40_names(count, listed):
    with pytest.raises(yp.YawError, match=listed):
        request({f"G{number + 1:02d}": ORBIT for number in range(count)}, "R01")


def test_request_asks_for_the_span_of_its_times_in_any_order():
    asked = request(times=after(50, 10, 90, 30))
    assert (asked.first, asked.last) == (T0 + 10, T0 + 90)
    with pytest.raises(yp.YawError, match="two of the orbits"):
        request([ORBIT, ORBIT])


def test_request_events_reach_the_end_where_the_grid_stops_short():
    start, end = after(10000, 22000)
    asked = request(start=start, end=end, step=10000)
    assert asked.solution("G043").spans == [(T0 + 10000, T0 + 22000)]
    assert [event.regime for event in asked.events()] == ["noon_turn"]


def test_solution_of_some_epochs_leaves_out_what_lies_between_them():
    whole = yp.attitude(ORBIT, after(0, 10, 20, 30, 30 + 86400, 31 + 2 * 86400))

    def stretches(attitude):
        return [(start - T0, end - T0) for start, end in inner(attitude).spans]

    assert stretches(whole) == [(0, 86430), (172831, 172831)]
    assert stretches(whole[[0, 2, 3]]) == [(0, 0), (20, 30)]
    assert stretches(whole[1::2]) == [(10, 30), (172831, 172831)]
    assert stretches(whole[:0]) == [] and whole[:0].axes.shape == (0, 3, 3)


@pytest.mark.parametrize(("start", "count"), [(12, 1), (12.1, 2)])
def test_events_merged_joins_pieces_two_seconds_apart(start, count):
    first = yp.Event("G13", "G043", "law", "shadow", *after(0, 10), 1.0, None, True)
    begins, ends = after(start, 20)
    second = replace(first, start=begins, end=ends, reliable=False, note="why")
    joined = events.merged([second, first, first])
    assert len(joined) == count
    assert (joined[0].start, joined[-1].end) == (first.start, ends)
    assert (joined[-1].reliable, joined[-1].note) == (False, "why")


@pytest.mark.parametrize(
    ("mark", "covered", "note"),
    [
        ((-50, -20), (-5, 15), ""),
        ((50, 60), (-5, 15), ""),
        ((40, 60), (-5, 15), "why"),
        ((50, 60), (1, 15), "no orbit data here"),
        ((50, 60), (-5, 9), "no orbit data here"),
    ],
)
def test_events_of_a_turn_take_the_doubts_that_overlap_it(mark, covered, note):
    maneuvers = [
        Maneuver("turn", T0 - 20, T0 + 50),
        Maneuver("nominal", *np.add(mark, T0), reliable=False, note="why"),
    ]
    (event,) = events.events_of(segment_with(maneuvers, (0, 10), np.add(covered, T0)))
    assert (event.reliable, event.note) == (not note, note)


@pytest.mark.parametrize(("later", "rate"), [(0.0104, 0.0102), (0.0106, 0.01), (0.005, 0.005)])
def test_segment_yaw_rate_takes_the_gentler_side_of_a_corner(later, rate):
    def yaw(geometry):
        elapsed = geometry.seconds - T0
        return elapsed * np.where(elapsed < 0, 0.01, later)

    segment = segment_with([Maneuver("turn", yaw=yaw)], (-0.25, 0))
    assert segment.yaw_rate == pytest.approx([0.01, rate])


def test_segment_note_puts_a_doubt_above_a_remark():
    doubt = Maneuver("nominal", T0 + 5, reliable=False, note="doubt")
    segment = segment_with([doubt, Maneuver("nominal", note="remark")], (0, 10, 20), (T0, T0 + 10))
    assert segment.note.tolist() == ["remark", "doubt", "no orbit data here: Kepler motion"]
    assert segment.reliable.tolist() == [True, False, False]
    assert segment.doubted.tolist() == [False, True, True]


@pytest.mark.parametrize(
    ("change", "call_span", "settled"),
    [
        ({"start": T0 + 490}, (-900, 900), True),
        ({"start": T0 - 510}, (-900, 900), False),
        ({}, (1, 900), False),
        ({}, (-900, -1), False),
        ({"rate": -0.01}, (-900, 900), False),
        ({"rate": None}, (-900, 900), False),
        ({"regime": "shadow"}, (-900, 900), False),
    ],
)
def test_close_calls_is_settled_by_an_observed_direction(change, call_span, settled):
    turn = replace(Maneuver("noon_turn", T0, rate=0.01), **change)
    call = CloseCall("", *np.add(call_span, T0), 0.0, (1,))
    given = yp.ManeuverOverride("G043", "noon_turn", DATE, direction=1)
    assert close_calls._is_settled(call, [turn], [given], 1000) == settled


@pytest.mark.parametrize(("start", "count"), [(490, 1), (510, 0), (-590, 1), (-610, 0)])
def test_close_calls_of_observed_span_a_revolution(start, count):
    track = SimpleNamespace(start=T0 + start, end=T0 + start + 100, period=1000)
    given = yp.ManeuverOverride("G043", "noon_turn", DATE, 0.1)
    calls = [call[1:] for call in close_calls._calls_of_observed([given], track)]
    assert calls == [(T0 - 500, T0 + 500, 0, (-1, 1), math.radians(90))] * count


def test_close_calls_spans_hold_the_whole_of_a_turn_that_differs():
    seconds = np.arange(0.0, 400, 10)
    turns = [(95, 135), (205, 235), (305, 335)]
    marked = close_calls._spans(seconds, np.isin(seconds, (20, 120, 200, 240)), turns, 10)
    assert list(marked) == [(10, 30), (80, 150), (190, 210), (230, 250)]


@pytest.mark.parametrize("fails", [False, True])
def test_close_calls_marks_of_a_law_that_changes_or_fails_under_a_nudged_sun(fails):
    segment = segment_with([], (-1000, 1000))

    def solve(track):
        if fails:
            raise yp.PluginError("no solution")
        return [Maneuver("other")]

    def fly(geometry, maneuvers):
        return geometry.axes(np.full(len(geometry), len(maneuvers)))

    # The date is a multiple of the 64 s between the samples.
    call, track = (
        CloseCall("why", T0 + 1, T0 + 130, 0.0, (1,)),
        yp.Track(segment.arc, segment.geometry),
    )
    (mark,) = close_calls._marks_of(call, track, [], solve, fly)
    assert (mark.start - T0, mark.end - T0, mark.reliable) == (-64, 256, False)
