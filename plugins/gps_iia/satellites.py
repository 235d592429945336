"""Rates and bias history by SVN."""

import math
import warnings
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from yaw_plugins import YawWarning, gps_seconds, tables

# Degrees a second: means of JPL's estimates for 1996-2008, which Kouba (2009) lists by PRN.
YAW_RATES = {
    "G013": 0.1339, "G014": 0.0815, "G015": 0.1303, "G016": 0.0838, "G017": 0.1401,
    "G018": 0.1069, "G019": 0.0980, "G020": 0.1030, "G021": 0.1366, "G022": 0.1025,
    "G023": 0.1140, "G024": 0.1089, "G025": 0.1001, "G026": 0.1227, "G027": 0.1194,
    "G028": 0.1260, "G029": 0.1228, "G030": 0.1165, "G031": 0.0969, "G032": 0.1211,
    "G033": 0.1230, "G034": 0.1233, "G035": 0.1180, "G036": 0.1266, "G037": 0.1269,
    "G038": 0.1033, "G039": 0.1278, "G040": 0.0978,
}  # fmt: skip
# For a spacecraft of another block that a user gives this law.
DEFAULT_RATE = 0.12

_BIAS = 0.5
UNBIASED = "no yaw bias: the turn in shadow cannot be predicted"


# Bar-Sever (1996): a failed reaction wheel lowers the rate by about 23%. The rates above were
# estimated after all four failures, so it is the earlier rates that need a correction.
_AFTER_WHEEL_FAILURE = 0.77
_WHEEL_FAILED_ON = {"G016": gps_seconds("1995-01-09")}
_WHEEL_FAILED_BY = dict.fromkeys(("G014", "G018", "G020"), gps_seconds("1994-06-06"))


def rate_at(svn: str, rate_deg_s: float, seconds: float) -> float:
    """The table's rate at a date. A rate that the user chose holds at every date."""
    healthy = seconds < _WHEEL_FAILED_ON.get(svn, -math.inf) and rate_deg_s == YAW_RATES[svn]
    return rate_deg_s / _AFTER_WHEEL_FAILURE if healthy else rate_deg_s


def wheel_doubt(svn: str, seconds: float) -> str:
    if seconds < _WHEEL_FAILED_BY.get(svn, -math.inf):
        return "the rate is not known, as a reaction wheel failed at an unknown date"
    return ""


class BiasPeriod(NamedTuple):
    """A span with one yaw bias: `bias_deg`, times the sign of beta if `follows_beta`."""

    start: float
    end: float
    bias_deg: float
    follows_beta: bool = False
    doubt: str = ""
    rate_deg_s: float | None = None


@lru_cache
def history(svn: str) -> tuple[BiasPeriod, ...]:
    """From Bar-Sever (1996) and Kouba (2009, 2013). A later period replaces an earlier one."""
    first, fixed = gps_seconds("1994-06-06"), gps_seconds("1995-11-17")
    periods = [
        BiasPeriod(-math.inf, math.inf, _BIAS),
        BiasPeriod(-math.inf, first, 0.0),
        BiasPeriod(first, fixed, -_BIAS, True, "the bias was switched with beta, up to a day late"),
    ]
    if svn in ("G014", "G016", "G018", "G020"):
        start = gps_seconds("1995-01-09") if svn == "G016" else first
        periods.append(BiasPeriod(start, gps_seconds("1995-02-07"), 0.0))
    if svn == "G010":
        periods.append(BiasPeriod(-math.inf, math.inf, 0.0))
    if svn == "G023":
        start, end = gps_seconds("2002-02-01"), gps_seconds("2004-03-01")
        periods.append(BiasPeriod(start, end, -_BIAS, doubt="the bias changed several times"))
    return tuple(periods)


# GAMIT's reading of Y and A. The paper's routine setting is the one that GAMIT calls A.
_CODES = {
    "U": (0.0, False), "P": (_BIAS, False), "N": (-_BIAS, False),
    "Y": (_BIAS, True), "A": (-_BIAS, True),
}  # fmt: skip


def _row(fields: list[str]) -> tuple[str, BiasPeriod | None]:
    if len(fields) < 5:
        raise ValueError("a row needs an SVN, two times, a bias code and a rate")
    svn, start, end, code, rate = fields[:5]
    if svn not in YAW_RATES:
        return svn, None
    if code not in _CODES:
        raise ValueError(f"the bias code must be one of {', '.join(_CODES)}, not {code[:10]!r}")
    try:
        rate_deg_s = float(rate)
    except ValueError:
        raise ValueError(f"the rate {rate[:20]!r} is not a number") from None
    if not (rate_deg_s == 0 or 0.02 <= rate_deg_s <= 5):
        raise ValueError(f"the rate {rate[:20]} is not from 0.02 to 5 degrees a second")
    span = tables.sinex_seconds(start, -math.inf), tables.sinex_seconds(end)
    return svn, BiasPeriod(*span, *_CODES[code], rate_deg_s=rate_deg_s or None)


@tables.cached_by_file
def read_bias_table(path: Path) -> dict[str, tuple[BiasPeriod, ...]]:
    """Of overlapping rows, the one that starts later holds."""
    by_svn: dict[str, list[BiasPeriod]] = {}
    for line, (svn, period) in tables.read_sinex_block(path, "SATELLITE/YAW_BIAS_RATE", _row):
        if period is not None and period.end < period.start:
            message = f"{path}, line {line}: the row ends before it starts, and is skipped"
            warnings.warn(message, YawWarning, stacklevel=1)
        elif period is not None:
            by_svn.setdefault(svn, []).append(period)
    return {svn: tuple(sorted(rows, key=lambda row: row.start)) for svn, rows in by_svn.items()}
