"""The limits by which attitude records are joined, followed and doubted."""

import math
from dataclasses import replace
from functools import cache
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import yaw_plugins as yp
from yaw_plugins import Maneuver
from yaw_plugins.base.fronts import inner
from yaw_plugins.geometry.rotations import to_quaternions
from yaw_plugins.host import following, measured, record_checks
from yaw_plugins.tables import AttitudeSeries
from yaw_plugins.testing import SimulatedOrbit

DATE = "2008-05-27"


@cache
def flight(count, step, period=43082):
    """A satellite that flies no turn, as one segment."""
    orbit = SimulatedOrbit("G043", DATE, period, 40)
    times = np.datetime64(DATE) + np.arange(count) * np.timedelta64(step, "s")
    return inner(yp.attitude(orbit, times)).segments[0]


def recorded(segment, degrees, axis=2, axes=None):
    axes = yp.laws.turn_about(segment.axes if axes is None else axes, axis, np.radians(degrees))
    return AttitudeSeries("file", segment.seconds, to_quaternions(axes))


def about_z(*degrees):
    return Rotation.from_rotvec(np.outer(np.radians(degrees), [0, 0, 1]))


def path_of(segment, series, laws=None):
    run, track = following._Run(series, series.seconds), yp.Track(segment.arc, segment.geometry)
    return following._path_through(run, laws or [segment.model], track)


def law_with_offsets(segment, degrees):
    """The satellite's law, turned by so much at each record."""
    axes = yp.laws.turn_about(segment.axes, 2, np.radians(degrees))
    return SimpleNamespace(
        spacecraft=segment.model.spacecraft,
        maneuvers=lambda track: [],
        flown=lambda geometry, maneuvers: axes,
    )


def faults(segment, series, is_gnss=True, has_law=True):
    law = segment.model if has_law else None
    found = record_checks.faults_of(series, [], segment.geometry, segment.arc, law, is_gnss)
    return [(each.doubt, int(each.records.sum())) for each in found if each.records.any()]


def count_of(found, words):
    return sum(count for doubt, count in found if words in doubt)


@pytest.mark.parametrize(
    ("usual", "step", "is_gap"),
    [(10, 24, False), (10, 26, True), (75, 149, False), (75, 151, True), (200, 290, False)],
)
def test_measured_gaps_of(usual, step, is_gap):
    seconds = np.cumsum([0.0, usual, usual, step, usual, usual])
    assert measured.gaps_of(seconds, None).tolist() == [False, False, is_gap, False, False]
    assert measured.gaps_of(seconds, step - 1).sum() == 1


def test_measured_series_spacing_and_reliable():
    series = AttitudeSeries("file", np.array([0.0, 2, 4, 9]), None, unreliable=[(0, 3), (8, 10)])
    assert (series.spacing, series.reliable.tolist()) == (2, [True, False, True, False])
    assert [replace(series, seconds=series.seconds[:count]).spacing for count in (1, 2)] == [0, 2]


def test_measured_conflicts_of():
    segment = flight(2, 30)
    series = replace(recorded(segment, 0), second_record=recorded(segment, [0.49, 0.51]))
    apart = measured.conflicts_of(series, segment.geometry, segment.axes)
    assert np.degrees(apart) == pytest.approx([0, 0.51])


@pytest.mark.parametrize(
    ("offsets", "steps", "roughness"),
    [
        ((0, 8), (10,), [4]),
        ((0, 10, 30, 50), (10, 20, 20), [0, 0, 0]),
        ((0, 0, 8, 12), (10, 20, 10), [1, 2, 0]),
        ((0, 89, 180), (89, 91), [0, 180]),
    ],
)
def test_following_roughness(offsets, steps, roughness):
    found = following._roughness(about_z(*offsets).as_matrix(), np.array(steps, float))
    assert np.degrees(found) == pytest.approx(roughness, abs=1e-6)


@pytest.mark.parametrize(
    ("step", "period", "offsets", "is_guess"),
    [
        (1799, 43082, (0, 0), False),
        (1801, 43082, (0, 0), True),
        (1490, 6000, (0, 0), False),
        (1510, 6000, (0, 0), True),
        (10, 43082, (-2.9, 2.9), False),
        (10, 43082, (-2.9, 3.1), True),
        (10, 43082, (5, 8.8), False),
        (10, 43082, (5, 9.2), True),
    ],
)
def test_following_path_is_a_guess(step, period, offsets, is_guess):
    segment = flight(2, step, period)
    assert path_of(segment, recorded(segment, offsets)).is_guess.tolist() == [is_guess]


@pytest.mark.parametrize(
    ("first", "second", "chosen"),
    [
        ((0, 0.09), (0, 0), 0),
        ((0, 0.11), (0, 0), 1),
        ((9, 9), (0, 0.39), 1),
        ((9, 9), (0, 0.41), 0),
    ],
)
def test_following_path_prefers_the_law_and_a_guide_with_no_offset(first, second, chosen):
    segment = flight(2, 30)
    laws = [law_with_offsets(segment, np.add(each, 20)) for each in (first, second)]
    assert path_of(segment, recorded(segment, 20), laws).chosen.tolist() == [chosen]


@pytest.mark.parametrize(("step", "guides"), [(5, 1), (6, 3)])
def test_following_guides_for_dense_records_hold_no_law(step, guides):
    segment = flight(2, step)
    found, _ = following._guides_for(segment.geometry, [segment.model], segment.arc)
    assert len(found) == guides
    assert found[-1](segment.geometry) == pytest.approx(segment.geometry.axes(0.0))


@pytest.mark.parametrize(("step", "is_guess"), [(300, False), (302, True)])
def test_following_path_of_sparse_records_doubts_a_turn_of_a_refuted_law(step, is_guess):
    segment = flight(8, step)
    law, first = law_with_offsets(segment, 20), segment.seconds[0]
    law.maneuvers = lambda track: [Maneuver("noon_turn", first + step + 9, first + step + 99, abs)]
    path = path_of(segment, recorded(segment, 20 + 4 * np.eye(8)[7]), [law])
    assert path.is_guess[:3].tolist() == [False, is_guess, False]


def test_following_path_interpolates_the_offset_from_its_guide():
    segment, between = flight(3, 40), flight(9, 10)
    path = path_of(segment, recorded(segment, [0, 0.4, 0]))
    offsets = np.degrees(path.yaw(between.geometry) - between.yaw)
    assert offsets == pytest.approx([0, 0.1, 0.2, 0.3, 0.4, 0.3, 0.2, 0.1, 0], abs=1e-6)


def test_following_runs_near_take_three_records_on_either_side():
    def near(seconds, revolutions=0, longest=None):
        series = AttitudeSeries("file", np.array(seconds, float), None)
        track = SimpleNamespace(start=9.5, end=11.5, period=4.0)
        runs = following._runs_near(measured.Records("file", [series], longest), track, revolutions)
        return [(run.seconds[0], run.seconds[-1]) for run in runs]

    assert (near(range(30)), near(range(30), 0.5)) == ([(7, 14)], [(5, 16)])
    assert near([9.4991, 11.5009], longest=1) == [(9.4991, 9.4991), (11.5009, 11.5009)]
    assert near([9.4989, 11.5011], longest=1) == []


def test_following_run_spans_the_useable_records():
    series = AttitudeSeries("file", np.array([0.0, 10]), None, useable=(2, 20))
    assert following._Run(series, series.seconds).span == pytest.approx((1.999, 10.001))


def test_following_missed_doubts():
    missed = Maneuver("post_shadow", 10, 51, abs, reliable=False, note="why")
    others = [{"end": 49}, {"end": 101}, {"yaw": None}, {"reliable": True}]
    turns = [missed, *(replace(missed, **change) for change in others)]
    doubts = list(following._missed_doubts(turns, np.array([0.0, 100])))
    assert doubts == [Maneuver("nominal", 10, 51, reliable=False, note="why")]


def test_following_marks_lie_between_the_sound_records():
    spans = following._around(np.arange(5.0), np.array([True, False, True, True, False]))
    marks = following._marks([*spans, (7, 7.001)], "why", "warning")
    assert [(m.start, m.end, m.reliable) for m in marks] == [
        (-math.inf, 0.999, False),
        (1.001, 3.999, False),
    ]


@pytest.mark.parametrize(
    ("degrees", "is_stray"),
    [((0, 15.1, 0), True), ((0, 14.9, 0), False), ((0, 30, 16), False), ((0, 30, 50), False)],
)
def test_record_checks_strays(degrees, is_stray):
    """In 40 s the fastest law turns by 10 deg."""
    quaternions = to_quaternions(about_z(*degrees).as_matrix())
    series = AttitudeSeries("file", np.array([0.0, 40, 80]), quaternions)
    assert record_checks._strays(series, series.seconds).tolist() == [False, is_stray, False]


@pytest.mark.parametrize(
    ("roll", "rolled", "is_gnss", "doubted"),
    [
        (13.9, 20, True, 0),
        (14.1, 5, True, 5),
        (14.1, 6, True, 20),
        (40, 10, False, 0),
        (40, 11, False, 20),
    ],
)
def test_record_checks_faults_of_records_off_the_nadir(roll, rolled, is_gnss, doubted):
    segment = flight(20, 900)
    found = faults(segment, recorded(segment, roll * (np.arange(20) < rolled), axis=0), is_gnss)
    assert count_of(found, "") == count_of(found, "does not face the Earth") == doubted


@pytest.mark.parametrize(("roll", "rolled", "doubted"), [(9.9, 6, 0), (10.1, 5, 0), (10.1, 6, 20)])
def test_record_checks_faults_of_records_that_wander(roll, rolled, doubted):
    segment = flight(20, 900)
    series = recorded(segment, roll * (np.arange(20) < rolled), axis=0)
    found = faults(segment, series, is_gnss=False, has_law=False)
    assert count_of(found, "") == count_of(found, "keeps no axis") == doubted


@pytest.mark.parametrize(
    ("sweep", "tilt", "doubted"), [(59, 10.1, True), (61, 10.1, False), (59, 9.9, False)]
)
def test_record_checks_a_tilted_axis_must_face_much_of_the_earth(sweep, tilt, doubted):
    turns = about_z(0, sweep / 2, sweep)
    axes = about_z(tilt).as_matrix() @ turns.inv().as_matrix()
    geometry = SimpleNamespace(radial=turns.apply([1, 0, 0]))
    assert bool(record_checks._why_no_axis_faces_the_earth(axes, geometry)) == doubted


@pytest.mark.parametrize(
    ("error", "other", "doubted"),
    [(0.49, 0, False), (0.51, 0, True), (5, 0.99, True), (5, 1.01, False)],
)
def test_record_checks_better_reading_must_be_five_times_better(error, other, doubted):
    segment = flight(2, 30)
    errors = iter(np.radians([[error], *[[other]] * 12]))
    doubt = record_checks._better_reading(
        recorded(segment, 0), segment.geometry, lambda _: next(errors)
    )
    assert bool(doubt) == doubted


@pytest.mark.parametrize("frame", ["earth_fixed", "gcrs"])
@pytest.mark.parametrize(("shift", "sense"), [(0, 1), (0, -1), (1, 1), (-1, -1)])
def test_record_checks_better_reading_tries_each_form(frame, shift, sense):
    segment = flight(20, 900)
    sound = recorded(segment, 0)
    quaternions = np.roll(sound.quaternions * [1, sense, sense, sense], shift, axis=1)

    def errors_of(axes):
        return np.linalg.norm(axes - segment.axes, axis=(1, 2))

    series = replace(sound, quaternions=quaternions, frame=frame)
    doubt = record_checks._better_reading(series, segment.geometry, errors_of)
    assert bool(doubt) == ((frame, shift, sense) != ("earth_fixed", 0, 1))


@pytest.mark.parametrize(
    ("count", "yaw", "turned", "doubted"),
    [
        (20, 161, 19, 20),
        (20, 159, 20, 0),
        (20, 180, 17, 0),
        (40, 180, 25, 25),
        (40, 180, 24, 0),
    ],
)
def test_record_checks_turned_round_throughout_or_for_half_a_revolution(
    count, yaw, turned, doubted
):
    segment = flight(count, 900)
    rows = np.arange(count)
    series = recorded(segment, yaw * ((rows >= count - turned - 1) & (rows < count - 1)))
    flags = record_checks._turned_round(segment.model, [series], segment.seconds, segment.arc)
    assert flags.sum() == doubted


def test_record_checks_quiet_flight_leaves_out_turns_and_doubts():
    segment = flight(6, 900)
    at = segment.seconds
    maneuvers = [
        Maneuver("noon_turn", at[0], at[1], abs),
        Maneuver("eclipse", at[1], at[2]),
        Maneuver("nominal", at[2], at[3], reliable=False),
        Maneuver("beta_floor", at[3], at[4], abs),
    ]
    law = SimpleNamespace(nominal_yaw=segment.model.nominal_yaw, maneuvers=lambda track: maneuvers)
    times, _ = record_checks._opposite_in_quiet_flight(law, recorded(segment, 180), segment.arc)
    assert times.tolist() == at[[1, 3, 4, 5]].tolist()


def test_record_checks_probes_reach_half_a_revolution_beyond_the_data():
    arc = flight(2, 30).arc

    def probes(seconds):
        found = record_checks._probes(AttitudeSeries("file", np.array(seconds), None), arc)
        return found.seconds.tolist() if found else []

    edges = [arc.start - 21600, arc.start - 21500, arc.end + 21500, arc.end + 21600]
    assert probes(edges) == edges[1:3] and probes(edges[:1]) == []
    assert [len(probes(arc.start + np.arange(count))) for count in (49, 50)] == [49, 25]
    # Five revolutions have room for 60.
    assert [len(probes(np.linspace(*edges[1:3], count))) for count in (59, 60)] == [59, 30]
