"""Series of quaternions, their marks, and the account of their spacing."""

import io
from types import SimpleNamespace

import numpy as np
import pytest
from tiny_orbits import T0, told

from yaw_plugins.errors import InputError
from yaw_plugins.formats.attitude import aem, attitude_csv, marks, orbex_reader, series
from yaw_plugins.formats.attitude.orbex_writer import OrbexHeader, OrbexWriter
from yaw_plugins.formats.attitude.records_account import RecordsAccount, _is_too_sparse
from yaw_plugins.host.measured import AttitudeSeries


def turned(*degrees):
    """Turns about the axis (2, 3, 6), of an attitude that is itself turned about another."""
    half = np.radians(degrees)[:, None] / 2
    start, quarter = np.array([1, 1, 1, 1]) / 2, np.array([-11, -1, 7, 5]) / 14
    return np.cos(half) * start + np.sin(half) * quarter


def solution(seconds, reliable, regime=None, in_data=None):
    return SimpleNamespace(
        sat="G01",
        seconds=np.array(seconds, float),
        reliable=np.array(reliable, bool),
        regime=np.array(regime or ["nominal"] * len(seconds)),
        in_data=np.array(in_data or [1] * len(seconds), bool),
        quaternions=np.tile([0.5, -0.125, 0.75, 0.375], (len(seconds), 1)),
    )


def test_series_of_rows_keeps_the_first_sound_record_of_each_time(recwarn):
    rows = np.array([[5, 1.19], [4, 1.21], [4, 0.79], [4, -0.81], [5, 1], [6, -1e300]])
    found = series.series_of_rows("a", "row", np.pad(rows, [(0, 0), (0, 3)]), "gcrs")
    assert (found.seconds.tolist(), found.quaternions[:, 0].tolist()) == ([4, 5], [-0.81, 1.19])
    assert told(recwarn) == ["a: 3 of the rows hold no attitude; left as gaps"]


def test_spans_of_reach_nearly_to_the_records_beside_them():
    spans = series.spans_of(np.arange(0.0, 60, 10), np.array([1, 0, 1, 1, 0, 1], bool))
    np.testing.assert_allclose(spans, [(-0.999, 9.999), (10.001, 39.999), (40.001, 50.999)])


def test_joined_lets_the_later_series_win():
    def part(*seconds, value, **fields):
        return AttitudeSeries("a", np.array(seconds), np.full((len(seconds), 4), value), **fields)

    outer = part(0, 1, 3, 4, value=1, unreliable=[(0, 1)], second_record=part(0, value=3))
    inner = part(1, 2, 3, value=2, unreliable=[(2, 3)], second_record=part(1, value=4))
    (found,) = series.joined([inner, outer])
    assert found.quaternions[:, 0].tolist() == [1, 2, 2, 2, 1]
    assert (found.unreliable, found.second_record.seconds.tolist()) == ([(0, 1), (2, 3)], [0, 1])
    for fields in ({"frame": "gcrs"}, {"useable": (0, 9)}):
        assert len(series.joined([outer, part(5, value=1, **fields)])) == 2


def test_marks_cover_each_run_that_is_not_nominal_and_reliable():
    found, regimes = marks.Marks(), ["a b", "a b", "nominal", "nominal", "x" * 32, "y"]
    found.add("G01", solution([1, 0, 2, 3, 4, 5], [1, 1, 1, 0, 1, 1], regimes), np.arange(6) < 5)
    expected = [
        "YAW_MARK G01 0.000000 1.000000 reliable a_b",
        "YAW_MARK G01 3.000000 3.000000 unreliable nominal",
        "YAW_MARK G01 4.000000 4.000000 reliable " + "x" * 31,
    ]
    assert found.comments(["G01"])[1:] == expected
    assert found.comments(["G01"], 2, 3)[1:] == expected[1:2]


def test_with_marks_allows_a_millisecond():
    given = AttitudeSeries("a", np.array([0.9989, 0.9991, 2.0009, 2.0011]), turned(0, 0, 0, 0))
    found = marks.with_marks(given, [marks.parse_mark(["1", "2", "RELIABLE", "X" * 32])])
    assert found.regime.tolist() == ["nominal", "x" * 31, "x" * 31, "nominal"]
    assert found.unreliable == []


@pytest.mark.parametrize(
    ("degrees", "steps", "gaps", "is_sparse"),
    [
        ((0, 0, 8.4), [30, 30], [0, 0], False),
        ((0, 0, 8.6), [30, 30], [0, 0], True),
        ((0, 8.6, 8.6), [30, 30], [0, 0], True),
        ((0, 0, 8.6), [30, 30], [0, 1], False),
        ((0, 0, 8.6), [30, 30], [1, 0], False),
        ((10, 50, 93.9), [30, 30], [0, 0], False),
        ((10, 50, 94.1), [30, 30], [0, 0], True),
        ((10, 50, 453.9), [30, 30], [0, 0], False),
        ((10, 30, 73.9), [30, 60], [0, 0], False),
        ((10, 30, 74.1), [30, 60], [0, 0], True),
    ],
)
def test_is_too_sparse(degrees, steps, gaps, is_sparse):
    assert _is_too_sparse(np.array(steps), np.array(gaps, bool), turned(*degrees)) == is_sparse


def test_records_account_measures_a_hole_across_blocks(recwarn):
    account = RecordsAccount("a", "with-data")
    account.kept(solution([0, 60, 120], [0, 1, 0], in_data=[1, 1, 0]))
    account.kept(solution([300, 240], [1, 1]))
    account.kept(solution([900], [1]))
    account.tell()
    (text,) = told(recwarn)
    assert "1 record with unreliable attitude (G01); 1 record with no orbit data, left out" in text
    assert "holes of up to 3 minutes" in text and "--orbex-epochs all" in text


@pytest.mark.parametrize(("last", "minutes"), [(30, []), (120, [True])])
def test_check_spacing_tells_of_gaps_over_the_usual_step(recwarn, last, minutes):
    account = RecordsAccount("a", "all")
    account.check_spacing("G01", np.array([-4.0, -3, -2, -1, 0, last]), turned(*[0] * 6))
    account.tell()
    assert ["2 minutes" in text and "fills" not in text for text in told(recwarn)] == minutes


def test_orbex_writer_line_by_line_and_back():
    stream, grid = io.BytesIO(), T0 + np.array([0, 30.5, 90])
    header = OrbexHeader({"G01": "law"}, {"G01": "G01", "probe": ""}, grid, ["d/a"], "IGS20", "r")
    writer = OrbexWriter(stream, header, RecordsAccount("a", "with-data"))
    writer.write(grid, [solution(grid, [1, 0, 0], in_data=[0, 1, 0])])
    writer.close()
    lines = stream.getvalue().decode().split("\n")
    assert lines[9:12] == [
        " START_TIME          2023 01 04 00 00 00.000000000000",
        " END_TIME            2023 01 04 00 01 30.000000000000",
        " EPOCH_INTERVAL         30.500",
    ]
    assert lines[19:21] == [" G01", " L01  probe"]
    assert lines[23] == "## 2023 01 04 00 00 30.500000000000   1"
    numbers = "".join(f" {each:19.16f}" for each in (0.5, -0.125, 0.75, 0.375))
    assert lines[24] == f" ATT G01              4{numbers}"
    found = orbex_reader.parse_orbex("a", lines)["G01"]
    assert (found.seconds.tolist(), found.reliable.tolist()) == ([T0 + 30.5], [False])
    assert orbex_reader.described_names("a", lines) == {"L01": "probe"}


@pytest.mark.parametrize(
    ("a", "b", "direction", "order", "expected"),
    [
        ("EME2000", "SC_BODY", "A2B", "LAST", [0.7, -0.1, -0.5, -0.5]),
        ("EME2000", "SC_BODY", "B2A", "FIRST", [0.1, 0.5, 0.5, 0.7]),
        ("SC_BODY", "EME2000", "A2B", "LAST", [0.7, 0.1, 0.5, 0.5]),
        ("SC_BODY", "EME2000", "B2A", "FIRST", [0.1, -0.5, -0.5, -0.7]),
        # Half a turn about Z comes first: (0.1 + 0.5i + 0.5j + 0.7k) k.
        ("SC_BODY", "LVLH", "A2B", "FIRST", [-0.7, 0.5, -0.5, 0.1]),
    ],
)
def test_parse_aem_in_each_convention(a, b, direction, order, expected):
    keywords = f"""META_START OBJECT_NAME=a REF_FRAME_A={a} REF_FRAME_B={b} TIME_SYSTEM=GPS
        ATTITUDE_DIR={direction} QUATERNION_TYPE={order} ATTITUDE_TYPE=QUATERNION"""
    ((_, found),) = aem.parse_aem("a", "\n".join([*keywords.split(), "2023-01-04 .11 .55 .55 .77"]))
    assert abs(found.quaternions[0] @ expected) == pytest.approx(1.1)


def test_parse_attitude_csv_refuses_two_attitudes_over_five_degrees_apart():
    def read(degrees):
        rows = ("2023-01-04," + ",".join(map(str, q)) for q in turned(0, degrees) * [[1.1], [-1.1]])
        return attitude_csv.parse_attitude_csv("a", ["time,q0,q1,q2,q3", *rows])

    assert read(4.9)[""].seconds.tolist() == [T0]
    with pytest.raises(InputError, match="line 3: an earlier row"):
        read(5.1)
