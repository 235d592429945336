"""Times, held to the calendar, the list of leap seconds and the definitions of the scales."""

from datetime import date, datetime, timedelta

import numpy as np
import pytest

from yaw_plugins.errors import YawError
from yaw_plugins.geometry import time

WEEK = 604800


def since_1980(*fields):
    return (datetime(*fields) - datetime(1980, 1, 6)).total_seconds()


@pytest.mark.parametrize(
    "fields", [(1972, 1, 1), (2098, 12, 31), (2008, 5, 27, 10), (2008, 5, 27, 10, 18, 7)]
)
def test_calendar_seconds(fields):
    assert time.calendar_seconds(*fields) == since_1980(*fields)


def test_calendar_seconds_allow_a_clock_that_was_rounded_up():
    assert time.calendar_seconds(1980, 1, 6, 24, 60, 60.5) == 86400 + 3600 + 60.5


@pytest.mark.parametrize("clock", [(25, 0, 0), (0, 61, 0), (0, 0, 61), (-1, 0, 0), (0, 0, -1)])
def test_calendar_seconds_refuse_a_clock(clock):
    with pytest.raises(ValueError, match="not a time"):
        time.calendar_seconds(2000, 1, 1, *clock)


@pytest.mark.parametrize("day", [(1971, 12, 31), (2099, 1, 1), (2000, 13, 1), (2000, 1, 32)])
def test_calendar_seconds_refuse_a_date(day):
    with pytest.raises(ValueError, match="not a time"):
        time.calendar_seconds(*day)


@pytest.mark.parametrize(
    "form",
    [str, since_1980, np.datetime64, lambda moment: np.datetime64(moment, "ns")],
    ids=["text", "number", "microseconds", "nanoseconds"],
)
def test_the_earliest_and_latest_year(form):
    def read(*fields):
        return time.gps_seconds(form(*fields) if form is since_1980 else form(datetime(*fields)))

    for fields in (1972, 1, 1), (2098, 12, 31, 23, 59, 59):
        assert read(*fields) == since_1980(*fields)
    for fields in (1971, 12, 31, 23, 59, 59), (2099, 1, 1):
        with pytest.raises(YawError):
            read(*fields)


def test_seconds_of_numbers_are_too_large_for_a_date():
    assert time.to_seconds([2.21e7, -2.21e7]).tolist() == [2.21e7, -2.21e7]
    with pytest.raises(YawError, match="21001231 is not a time"):
        time.to_seconds([10**9, 21001231])
    with pytest.raises(YawError, match="use float64"):
        time.to_seconds(np.float32(1e9))
    assert time.gps_seconds(np.int32(10**9)) == 1e9


@pytest.mark.parametrize(
    ("text", "fields"),
    [
        (" 2008-148 ", (2008, 5, 27)),
        ("2008:366t1:02:03", (2008, 12, 31, 1, 2, 3)),
        ("2008/5/7 3:04", (2008, 5, 7, 3, 4)),
        ("2008-05-27T24:00", (2008, 5, 28)),
        ("2008-05-27T12:00+02:00", (2008, 5, 27, 10, 0, 14)),
        ("2016-12-31T23:59:60Z", (2017, 1, 1, 0, 0, 17)),
        (date(2008, 5, 27), (2008, 5, 27)),
    ],
)
def test_parse_text(text, fields):
    assert time.gps_seconds(text) == since_1980(*fields)


@pytest.mark.parametrize(
    ("text", "scale"),
    [("2007-366", "GPS"), ("2016-12-31T23:59:60", "GPS"), ("2016-12-30T23:59:60", "UTC")],
)
def test_no_such_day_or_leap_second(text, scale):
    with pytest.raises(YawError, match="not a time"):
        time.gps_seconds(text, scale)


def test_utc_on_both_sides_of_a_leap_second():
    leap = since_1980(2017, 1, 1)
    assert time.gps_seconds("2016-12-31T23:59:60.5", "utc") == leap + 17.5
    utc = np.array([since_1980(1972, 1, 1), 0, leap - 1, leap])
    gps = utc + np.array([-9, 0, 17, 18])
    assert time.from_scale(utc, "UTC").tolist() == gps.tolist()
    assert time.to_utc_seconds(gps).tolist() == utc.tolist()


@pytest.mark.parametrize(
    ("scales", "ahead"),
    [("GPS GAL GST QZS IRN", 0), ("BDT BDS", -14), ("TAI", 19), ("TT TDT", 19 + 32.184)],
)
def test_from_scale_ahead_of_gps(scales, ahead):
    for scale in scales.split():
        assert time.from_scale(1e9, scale) == pytest.approx(1e9 - ahead, abs=1e-6)
    with pytest.raises(YawError, match="unknown time scale"):
        time.from_scale(1e9, "CET")


def test_tt_minus_the_relativistic_scales():
    """The rates of IAU 2000 B1.9 and 2006 B3 count from 1977. TDB leads by 1.66 ms in April."""
    now = since_1980(2020, 4, 4, 6)
    elapsed = now - since_1980(1977, 1, 1)
    for scale, ahead in [
        ("TCG", 6.969290134e-10 * elapsed),
        ("TDB", 1.657e-3),
        ("TCB", 1.550519768e-8 * elapsed + 6.55e-5 + 1.657e-3),
    ]:
        assert time.from_scale(now, "TT") - time.from_scale(now, scale) == pytest.approx(
            ahead, abs=5e-5
        )


@pytest.mark.parametrize(
    ("scales", "origin", "in_service"),
    [
        ("BDT BDS", (2006, 1, 1), 1356),
        ("GAL GST", (1999, 8, 22), 1658),
        ("IRN", (1999, 8, 22), 1747),
    ],
)
def test_seconds_of_weeks_in_a_systems_own_count(scales, origin, in_service):
    for scale in scales.split():
        zero = time.gps_seconds(datetime(*origin), scale)
        assert time.gps_seconds((in_service - 1, 5), scale) == zero + (in_service - 1) * WEEK + 5
        gps_count = time.from_scale(in_service * WEEK + 5, scale)
        assert time.gps_seconds((in_service, 5), scale) == gps_count


@pytest.mark.parametrize(
    ("given", "pairs", "is_one"),
    [
        ((2000, 5.5), [(2000, 5.5)], True),
        (np.array([2000, 5.5]), [(2000, 5.5)], True),
        ((0, 3e7), [(0, 3e7)], True),
        ((2000, [5, 6, 7]), [(2000, 5), (2000, 6), (2000, 7)], False),
        (([2000, 2001], [5, 6]), [(2000, 5), (2001, 6)], False),
        ([[2000, 5], [2001, 6]], [(2000, 5), (2001, 6)], False),
        (((2000, 5), (2001, 6)), [(2000, 5), (2001, 6)], False),
        ([[2000, 2001, 2002], [5, 6, 7]], [(2000, 5), (2001, 6), (2002, 7)], False),
        ([1e9, 1e9 + 1], [(0, 1e9), (0, 1e9 + 1)], False),
    ],
)
def test_weeks_and_seconds(given, pairs, is_one):
    assert time.to_seconds(given).tolist() == [week * WEEK + second for week, second in pairs]
    assert time.is_one_time(given) is is_one


@pytest.mark.parametrize(
    "given", [(2000.5, 5), (-100, 5), (2000, "5"), ([2000, 2001], [1, 2, 3]), [None], [1e9, 2e9]]
)
def test_gps_seconds_refuse_what_is_not_one_time(given):
    with pytest.raises(YawError):
        time.gps_seconds(given)


def test_to_seconds_of_objects_and_datetimes():
    moment = datetime(2020, 1, 2, 3, 4, 5)
    for given in [moment, str(moment), np.datetime64(moment)], np.array([moment], "M8[s]"):
        assert set(time.to_seconds(given, "TAI")) == {since_1980(2020, 1, 2, 3, 3, 46)}
    assert time.to_seconds(np.array([], "M8[s]")).size == 0


def test_to_duration():
    for given in 90, timedelta(seconds=90), np.timedelta64(90000, "ms"):
        assert time.to_duration(given, "it") == 90


def test_iso_column_has_a_fraction_only_if_needed():
    assert time.iso_column(np.array([0, 1 + 4e-7]))[1] == "1980-01-06T00:00:01"
    assert time.iso_column(np.array([0, 1 + 6e-7]))[1] == "1980-01-06T00:00:01.000001"
    assert time.iso(1.6) == "1980-01-06T00:00:02"


def test_epoch_grid():
    assert time.epoch_grid(10, 16 - 0.9e-6, 3).tolist() == [10, 13, 16]
    assert time.epoch_grid(10, 16 - 1.1e-6, 3).tolist() == [10, 13]
    assert time.epoch_grid(10, 10, 0.001).tolist() == [10]
    for end, step, cause in [(1, 0.0009, "least"), (1, np.inf, "least"), (-1, 1, "before")]:
        with pytest.raises(YawError, match=cause):
            time.epoch_grid(0, end, step)
    with pytest.raises(YawError, match="80000001 epochs"):
        time.epoch_grid(0, 8e7, 1)
    with pytest.raises(YawError, match="over the limit"):
        time.to_seconds(np.broadcast_to(np.int8(0), 40_000_001))
