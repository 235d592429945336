"""Times: `datetime64` in GPS time outside, seconds since the GPS epoch inside."""

import math
import re
from datetime import UTC, date, datetime, timedelta
from functools import cache
from typing import Any

import erfa
import numpy as np

from ..base.arrays import Floats, Real, Times
from ..errors import YawError
from .constants import DAY, WEEK

GPS_EPOCH = np.datetime64("1980-01-06", "ns")
_EPOCH_DATETIME = datetime(1980, 1, 6)
_EPOCH_NS = GPS_EPOCH.astype(np.int64)
TAI_MINUS_GPS = 19.0
TT_MINUS_GPS = 51.184
_AHEAD_OF_GPS = {
    "GPS": 0.0, "GAL": 0.0, "QZS": 0.0, "IRN": 0.0,
    "BDT": -14.0, "TAI": TAI_MINUS_GPS, "TT": TT_MINUS_GPS, "GST": 0.0, "TDT": TT_MINUS_GPS,
    "BDS": -14.0,
}  # fmt: skip
# RINEX and SP3 write GLONASS epochs in UTC, without Moscow's three hours.
# UT1 is taken as UTC, as it is for the Earth's rotation; they differ by under 0.9 s.
_UTC_SCALES = ("UTC", "GLO", "UT1")
_RELATIVISTIC_SCALES = ("TDB", "TCB", "TCG")
GPS_EPOCH_JULIAN_DATE = 2444244.5
# A smaller number is far more likely a second of the week, a Julian date or a date like 20080527.
_LEAST_GPS_SECONDS = 2.2e7

# Whole leap seconds began in 1972, and the solar ephemeris ends in 2100.
FIRST_YEAR, LAST_YEAR = 1972, 2098
EARLIEST = (datetime(FIRST_YEAR, 1, 1) - _EPOCH_DATETIME).total_seconds()
LATEST = (datetime(LAST_YEAR + 1, 1, 1) - _EPOCH_DATETIME).total_seconds()
MAX_EPOCHS = 40_000_000

# The GPS week in which a system's own weeks begin, and that of its first satellite in service.
_WEEK_ORIGINS = {
    "BDT": (1356, 1356), "BDS": (1356, 1356), "GAL": (1024, 1658), "GST": (1024, 1658),
    "IRN": (1024, 1747),
}  # fmt: skip

_SIXTIETH_SECOND = re.compile(r"(?<=\d:\d\d:)60(?!\d)")
_DAY_OF_YEAR = re.compile(r"(\d{4})[-:/.](\d{3})(?:[T ](.+))?")
_SLASHED_DATE = re.compile(r"^(\d{4})[/.-](\d{1,2})[/.-](\d{1,2})(?!\d)")


@cache
def _leap_table() -> tuple[Floats, Floats]:
    rows = [row for row in erfa.leap_seconds.get() if row["year"] >= FIRST_YEAR]
    starts = [calendar_seconds(int(row["year"]), int(row["month"]), 1) for row in rows]
    return np.array(starts), np.array([row["tai_utc"] - TAI_MINUS_GPS for row in rows])


def gps_minus_utc(utc_seconds: Real) -> Real:
    starts, offsets = _leap_table()
    return offsets[np.maximum(np.searchsorted(starts, utc_seconds, side="right") - 1, 0)]


def to_utc_seconds(seconds: Real) -> Real:
    return seconds - gps_minus_utc(seconds - gps_minus_utc(seconds))


def from_scale(seconds: Real, scale: str) -> Real:
    """Seconds on the calendar of another time scale, as GPS seconds."""
    name = scale.upper()
    if name in _UTC_SCALES:
        return seconds + gps_minus_utc(seconds)
    if name in _RELATIVISTIC_SCALES:
        return seconds + _tt_minus(name, seconds) - TT_MINUS_GPS
    if name not in _AHEAD_OF_GPS:
        known = ", ".join([*_AHEAD_OF_GPS, *_UTC_SCALES, *_RELATIVISTIC_SCALES])
        raise YawError(f"unknown time scale {scale!r}; use one of {known}")
    return seconds - _AHEAD_OF_GPS[name]


def _tt_minus(scale: str, seconds: Real) -> Real:
    days, rest = np.divmod(seconds, DAY)
    given = GPS_EPOCH_JULIAN_DATE + days, rest / DAY
    if scale == "TCG":
        tt = erfa.tcgtt(*given)
    else:
        tdb = erfa.tcbtdb(*given) if scale == "TCB" else given
        tt = erfa.tdbtt(*tdb, erfa.dtdb(*tdb, 0.0, 0.0, 0.0, 0.0))
    return ((tt[0] - given[0]) + (tt[1] - given[1])) * DAY


def calendar_seconds(
    year: int, month: int, day: int, hour: int = 0, minute: int = 0, second: float = 0.0
) -> float:
    """Seconds since 1980-01-06 of a calendar date. Raises ValueError if there is no such date."""
    fits = FIRST_YEAR <= year <= LAST_YEAR and 1 <= month <= 12 and 1 <= day <= 31
    if not (fits and 0 <= hour <= 24 and 0 <= minute <= 60 and 0 <= second < 61):
        raise ValueError(f"not a time between {FIRST_YEAR} and {LAST_YEAR}")
    days = (date(year, month, day) - _EPOCH_DATETIME.date()).days
    return days * DAY + hour * 3600 + minute * 60 + second


def _parse_text(text: str) -> datetime:
    text = text.strip().upper()
    if match := _DAY_OF_YEAR.fullmatch(text):
        day = date(int(match[1]), 1, 1) + timedelta(days=int(match[2]) - 1)
        if day.year != int(match[1]):
            raise ValueError("no such day of the year")
        text = day.isoformat() + (f"T{match[3]}" if match[3] else "")
    text = _SLASHED_DATE.sub(lambda m: f"{m[1]}-{m[2]:0>2}-{m[3]:0>2}", text)
    text = re.sub(r"[T ](\d):", r"T0\1:", text)
    if re.fullmatch(r".{10}[T ]24:00(:00)?", text):
        return datetime.fromisoformat(text[:10]) + timedelta(days=1)
    return datetime.fromisoformat(text)


def gps_seconds(value: Any, scale: str = "GPS") -> float:
    """One time as seconds since 1980-01-06 in GPS time.

    The time may be text, a date, a `datetime`, a `datetime64`, an astropy time, or (week, seconds).
    `scale` is its time scale, such as "UTC", "TAI", "TT" or "BDT".

    Examples
    --------
    >>> gps_seconds("2022-04-10", "UTC") - gps_seconds("2022-04-10")
    18.0
    """
    if not isinstance(value, str | date):
        if not is_one_time(value):
            raise YawError(f"one time is needed here, not {np.size(value)}")
        return float(to_seconds(value, scale)[0])
    if isinstance(value, str) and _SIXTIETH_SECOND.search(value):
        return _leap_second(value, scale)
    if isinstance(value, str):
        try:
            value = _parse_text(value)
        except (ValueError, OverflowError):
            raise YawError(
                f"{value[:40]!r} is not a time; write 2008-05-27, 2008-148 or 2008-05-27T10:18:00"
            ) from None
    if not FIRST_YEAR <= value.year <= LAST_YEAR:
        raise YawError(f"{value} is outside the years {FIRST_YEAR} to {LAST_YEAR}")
    if not isinstance(value, datetime):
        value = datetime(value.year, value.month, value.day)
    if value.tzinfo is not None:
        value, scale = value.astimezone(UTC).replace(tzinfo=None), "UTC"
    return float(from_scale((value - _EPOCH_DATETIME).total_seconds(), scale))


def _leap_second(text: str, scale: str) -> float:
    before = gps_seconds(_SIXTIETH_SECOND.sub("59", text), scale)
    is_utc = scale.upper() in _UTC_SCALES or _parse_text(_SIXTIETH_SECOND.sub("59", text)).tzinfo
    starts, offsets = _leap_table()
    if not (is_utc and math.floor(before) + 2 in starts + offsets):
        raise YawError(f"{text[:40]!r} is not a time: only a leap second of UTC is the 60th")
    return before + 1


def _weeks_and_seconds(times: Any) -> tuple[Any, Any] | None:
    """The weeks and the seconds, if the times are a pair of numbers or arrays, or rows (N, 2).

    A week is too small a number to be taken for GPS seconds.
    """
    if not (isinstance(times, tuple | list | np.ndarray) or getattr(times, "ndim", 0) == 2):
        return None
    if isinstance(times, tuple | list) and len(times) == 2 and _are_weeks(times[0]):
        weeks, seconds = map(np.asarray, times)
        is_pair = isinstance(times, tuple) and not isinstance(times[0], tuple)
        are_two_rows = weeks.shape == (2,) and not is_pair
        if seconds.dtype.kind in "iuf" and weeks.shape in ((), seconds.shape) and not are_two_rows:
            return weeks, seconds
    try:
        rows = np.asarray(times)
    except ValueError:
        raise YawError("the times must be one array, or a week and the seconds in it") from None
    if rows.ndim in (1, 2) and rows.shape[-1] == 2 and _are_weeks(rows[..., 0]):
        return rows[..., 0], rows[..., 1]
    return None


def _are_weeks(values: Any) -> bool:
    weeks = np.asarray(values)
    return (
        weeks.dtype.kind in "iuf"
        and weeks.size > 0
        and bool(((weeks >= 0) & (weeks < LATEST / WEEK) & (np.floor(weeks) == weeks)).all())
    )


def _seconds_of_weeks(weeks: Any, seconds: Any, scale: str) -> Floats:
    """A week from before the system flew cannot be a GPS week, so it is in the system's count."""
    first_week, in_service = _WEEK_ORIGINS.get(scale.upper(), (0, 0))
    weeks = np.where(weeks < in_service, weeks + first_week, weeks).astype(float)
    return _seconds_of_numbers((weeks * WEEK + seconds.astype(float)).reshape(-1), scale)


def is_one_time(times: Any) -> bool:
    if (pair := _weeks_and_seconds(times)) is not None:
        return bool(pair[1].ndim == 0)
    return np.ndim(times) == 0


def to_seconds(times: Any, scale: str = "GPS") -> Floats:
    """GPS seconds, shape (N,), of one time or many. Every time from a user is read here."""
    if (pair := _weeks_and_seconds(times)) is not None:
        return _seconds_of_weeks(*pair, scale)
    if hasattr(times, "scale") and hasattr(type(times), "jd1") and not hasattr(times, "sec"):
        # An astropy Time, which knows its own scale.
        return _seconds_of_numbers(np.asarray(times.gps, float).reshape(-1), "GPS")
    if getattr(getattr(times, "dtype", None), "tz", None) is not None:
        # NumPy has no zones, so the aware times of pandas and xarray are taken out in UTC.
        times, scale = np.asarray(getattr(times, "data", times), "M8[ns]"), "UTC"
    values = np.asarray(times).reshape(-1)
    if values.size > MAX_EPOCHS:
        raise YawError(f"{values.size} epochs are over the limit of {MAX_EPOCHS}")
    if values.dtype.kind in "iuf":
        return _seconds_of_numbers(values, scale)
    if values.dtype.kind != "M":
        return np.array([_seconds_of_object(value, scale) for value in values.tolist()], float)
    seconds = _seconds_of_datetimes(values)
    return np.asarray(seconds if scale == "GPS" else from_scale(seconds, scale))


def _seconds_of_object(value: Any, scale: str) -> float:
    if not (isinstance(value, str | date | np.datetime64) or hasattr(type(value), "jd1")):
        raise YawError(
            f"{value!r:.60} is not a time; give a datetime64, a datetime or ISO 8601 text"
        )
    return gps_seconds(value, scale)


def _seconds_of_numbers(values: Any, scale: str) -> Floats:
    if values.dtype.kind == "f" and values.itemsize < 8:
        raise YawError(f"{values.dtype} holds GPS seconds only to about a minute; use float64")
    seconds = values.astype(float)
    sound = (np.abs(seconds) > _LEAST_GPS_SECONDS) & (seconds >= EARLIEST) & (seconds < LATEST)
    if not sound.all():
        raise YawError(
            f"{values[~sound][0]} is not a time; give GPS seconds since 1980-01-06, "
            "(week, seconds), a datetime64 or ISO 8601 text"
        )
    return np.asarray(from_scale(seconds, scale))


def to_duration(value: Any, what: str) -> float:
    """A number, or a duration of Python, NumPy, pandas or astropy, as seconds."""
    try:
        if isinstance(value, timedelta):
            return value.total_seconds()
        if hasattr(value, "to_value"):
            return float(value.to_value("s"))
        if np.asarray(value).dtype.kind == "m":
            return float(np.asarray(value) / np.timedelta64(1, "s"))
        return float(value)
    except (TypeError, ValueError, OverflowError):
        raise YawError(f"{what} must be seconds or a timedelta, not {value!r:.40}") from None


def _seconds_of_datetimes(values: Times) -> Floats:
    # Nanoseconds overflow silently outside 1678-2262, so coarser units go by microseconds.
    if values.dtype != GPS_EPOCH.dtype:
        seconds = (values.astype("M8[us]").view(np.int64) - _EPOCH_NS // 1000) / 1e6
    else:
        seconds = (values.view(np.int64) - _EPOCH_NS) / 1e9
    if values.size and not (seconds.min() >= EARLIEST and seconds.max() < LATEST):
        raise YawError(f"a time is missing (NaT) or outside the years {FIRST_YEAR} to {LAST_YEAR}")
    return np.asarray(seconds)


def to_times(seconds: Real) -> Times:
    """GPS seconds as `datetime64`, to the microsecond that a float can hold."""
    return np.asarray(GPS_EPOCH + np.rint(np.asarray(seconds) * 1e6).astype("m8[us]"))


def to_time(seconds: float) -> np.datetime64:
    return np.datetime64(to_times([seconds])[0], "ns")


def gps_time(times: Any, scale: str = "GPS") -> Times:
    """Times of any scale as an array (N,) of `datetime64` in GPS time.

    It takes what `gps_seconds` takes, an array of those, (week, array of seconds), or rows (N, 2)
    of week and seconds.
    """
    return to_times(to_seconds(times, scale))


def to_datetime(seconds: float) -> datetime:
    return _EPOCH_DATETIME + timedelta(seconds=float(seconds))


def iso(seconds: float) -> str:
    """ISO 8601 text, to the second."""
    return to_datetime(round(seconds)).isoformat()


def iso_column(seconds: Floats) -> list[str]:
    """ISO 8601 texts, with a fraction only if some time needs one."""
    whole = np.all(np.abs(seconds - np.rint(seconds)) < 5e-7)
    return list(np.datetime_as_string(to_times(seconds), unit="s" if whole else "us").tolist())


def epoch_grid(start: float, end: float, step: Any) -> Floats:
    """From start to end inclusive, every `step` seconds."""
    step = to_duration(step, "the step")
    if not (math.isfinite(step) and step >= 1e-3):
        raise YawError(f"the step must be at least 0.001 s, not {step}")
    if end < start:
        raise YawError(f"the end, {iso(end)}, is before the start, {iso(start)}")
    count = math.floor((end - start + 1e-6) / step) + 1
    if count > MAX_EPOCHS:
        raise YawError(f"{count} epochs are over the limit of {MAX_EPOCHS}; use a longer step")
    return start + step * np.arange(count, dtype=float)
