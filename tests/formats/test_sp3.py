"""The records of an SP3 file, column by column."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from tiny_orbits import T0, epoch, header, record

from yaw_plugins.errors import InputError, LineError
from yaw_plugins.formats.orbits import sp3

WHOLE = record("PG01", 1.5, -2.5, 3.5, 4.5)
NAN = math.nan


def parsed(*body, **fields):
    return sp3.parse_sp3("a.sp3", [*header(**fields), *body])


def at_epochs(*lines, times=(0, 30, 60, 90, 120)):
    return [each for time, line in zip(times, lines, strict=False) for each in (epoch(time), line)]


def test_parse_sp3_gives_gps_seconds_metres_and_seconds():
    velocity = record("VG01", 5, 6, 7, 8)
    file = parsed(epoch(0), WHOLE, velocity, "", "/* x", "EP 1", "eof", "junk", scale="UTC")
    assert (file.start, file.interval, file.frame) == (T0 + 18, 900, "earth_fixed")
    assert_allclose(file.samples["G01"].T, [[T0 + 18, 1500, -2500, 3500, 4.5e-6]], rtol=1e-14)
    assert file.velocities == {"G01": {T0 + 18: (5, 6, 7)}}
    assert file.origins["G01"].left_out == ("correlations", "velocities")
    assert file.origins["G01"].records.flags is None


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ((0, 0, 0, 1), (NAN, NAN, NAN, 1e-6)),
        ((0, 0, 1, 0), (0, 0, 1e3, 0)),
        ((1, 999999, 1, 999999), (NAN, NAN, NAN, NAN)),
        ((1, 1, -999999, -999999), (NAN, NAN, NAN, NAN)),
        ((999998.5, 1, 1, 999998.5), (999998.5e3, 1e3, 1e3, 0.9999985)),
    ],
)
def test_in_our_units_knows_what_stands_for_no_value(values, expected):
    records = sp3._in_our_units(np.array([[7, *values]], float).T, {}, "GPS")
    assert_allclose([*records.position[:, 0], *records.clock], expected)


def test_samples_leave_out_manoeuvres_missing_positions_and_zero_clocks():
    missing = record("PG01", 0, 0, 0, 1)
    lines = missing, record("PG01", 1, 2, 3, 0), WHOLE + "m".rjust(19), WHOLE + "EP   P".rjust(20)
    origin = parsed(*at_epochs(*lines, missing)).origins["G01"]
    assert origin.span == (T0 + 30, T0 + 90)
    assert_allclose(sp3.samples_of(origin)[[0, 4]] - [[T0], [0]], [[30, 90], [NAN, 4.5e-6]])
    for column in (sp3.CLOCK_EVENT, sp3.PREDICTED_CLOCK, sp3.PREDICTED_ORBIT):
        assert origin.records.flagged(column).tolist() == [False, False, False, True, False]


def test_a_satellite_without_a_position_has_an_empty_span():
    missing = record("PG02", 0, 0, 0, 1)
    assert parsed(epoch(0), WHOLE, missing).origins["G02"].span == (math.inf, -math.inf)
    with pytest.raises(InputError, match="holds no position"):
        parsed(epoch(0), missing)


@pytest.mark.parametrize(("times", "interval"), [((0, 30), 900), ((0, 30, 90), 45)])
def test_the_interval_is_measured_from_three_epochs_on(times, interval):
    file = parsed(*at_epochs(*[WHOLE] * 3, times=times))
    assert (file.start, file.interval) == (T0, interval)


@pytest.mark.parametrize(
    ("line", "left_out"),
    [(WHOLE, ()), (WHOLE[:46], ()), (WHOLE[:46] + "*", ("damaged clocks",))],
)
def test_add_position_tells_a_damaged_clock_from_an_absent_one(line, left_out):
    assert parsed(epoch(0), line).origins["G01"].left_out == left_out


def test_only_the_first_sound_velocities_are_kept():
    lines = [line for time in range(5) for line in (epoch(time), WHOLE, f"VG01 {time} 2 3 4.0 x")]
    assert list(parsed(*lines).velocities["G01"]) == [T0, T0 + 1, T0 + 2]
    velocities = "VG01 9.9e6 1 1 1", "VG02 1 -1.1e7 1 1", "VG03 1 1"
    assert list(parsed(epoch(0), WHOLE, *velocities).velocities) == ["G01"]


def test_a_file_without_eof_must_prove_that_it_is_whole():
    other = WHOLE.replace("G01", "G02")
    full, thin = [epoch(0), WHOLE, other], [epoch(30), WHOLE]
    assert parsed(*full, *thin, "EOF", count=3).origins
    assert parsed(*full, *thin, epoch(60), WHOLE, count=3).origins
    assert parsed(*thin, epoch(60), WHOLE, other, count=2).origins
    for body, count in (([*full, *thin], 2), (full, 2)):
        with pytest.raises(InputError, match="cut short in epoch"):
            parsed(*body, count=count)


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        ([WHOLE], "twice in one epoch"),
        ([epoch(0)], "not after"),
        (["X"], "not an SP3 record"),
        (["EOF", "## 2243"], "second orbit"),
        (["*  2023 13  4  0  0  0.0"], "not a time"),
        (["PG02 1 2 3"], "cut short"),
        (["PG02" + "      1.0e9999" + WHOLE[18:]], "not a number"),
        ([WHOLE.replace("G01", "G02").replace("3.500000", "3.5e9999")], "G02 is not a number"),
    ],
)
def test_read_body_refuses(lines, cause):
    with pytest.raises(InputError, match=cause):
        parsed(epoch(0), WHOLE, *lines)


def test_values_of_reads_fields_that_touch():
    values = -123456.123456, -234567.234567, -345678.345678, -456789.456789
    line = record("PG01", *values)
    assert sp3._values_of(line) == values
    assert_array_equal(sp3._values_of(line[:46]), [*values[:3], NAN])
    assert sp3.spans_of(line) == [(4, 18), (18, 32), (32, 46), (46, 60)]
    assert sp3._values_of(line + "7")[3] == -456789.4567897


COLUMNS = [(4, 18), (18, 32), (32, 46)]


@pytest.mark.parametrize(
    ("line", "spans"),
    [
        (WHOLE[:59], COLUMNS),
        (WHOLE[:46] + "4.5".rjust(14), [*COLUMNS, (57, 60)]),
        (WHOLE[:46] + " 4.500000", [*COLUMNS, (47, 55)]),
        (WHOLE[:46] + " 4.5 P", [*COLUMNS, (47, 50)]),
        (WHOLE[:46] + "x".rjust(14), COLUMNS),
        ("PG01" + "    -1.5000000" * 3, COLUMNS),
        ("PG011 2 3 4", [(4, 5), (6, 7), (8, 9)]),
        ("PG01 1 2 3 4 5", [(5, 6), (7, 8), (9, 10), (11, 12)]),
    ],
)
def test_spans_of(line, spans):
    assert sp3.spans_of(line) == spans


def test_spans_of_refuses_a_z_that_lacks_its_last_digit():
    with pytest.raises(LineError, match="cut short"):
        sp3.spans_of(WHOLE[:45])


def test_looks_like_sp3_wants_both_lines_among_the_first_twenty():
    assert sp3.looks_like_sp3([""] * 18 + [" #c", "##"])
    for lines in ([""] * 19 + ["#c", "##"], ["#c", "#"], ["c", "##"]):
        assert not sp3.looks_like_sp3(lines)
