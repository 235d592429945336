"""The attitude CSV: a row for each epoch and satellite, in order of time."""

import math
import re
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from ...base.arrays import Flags, Floats, Indices, Words
from ...catalogue.names import canonical
from ...errors import warn
from ...geometry.time import iso_column
from ...host.measured import AttitudeSeries
from ...host.solution import Solution
from ..files.number_text import decimal_words, text_words, words_of
from ..files.output import csv_text
from ..files.table import Table, table_of_lines
from ..files.text import FilePath
from .records_account import RecordsAccount
from .series import series_of_rows, spans_of

COLUMNS = (
    "time,sat,svn,plugin,beta_deg,mu_deg,nominal_yaw_deg,yaw_deg,yaw_rate_deg_s,regime,reliable,"
    "q0,q1,q2,q3,sun_yaw_deg,yaw_sigma_deg,yaw_by_rate_s,note"
)
_QUATERNION = ("q0", "q1", "q2", "q3")
_ROWS_AT_ONCE = 16384
# The columns that may name the satellite. Our data frames have sv, or for one satellite only svn.
_NAMING = ("sat", "sv", "prn", "satellite", "svn")
# Rows of one time that differ by more are not one attitude given twice.
_SAME_ATTITUDE = math.radians(5)
# Unlike a parameter that a user types, this column may come from R or a spreadsheet.
_TRUTH = dict.fromkeys(("true", "t", "yes", "y", "1"), True)
_TRUTH |= dict.fromkeys(("false", "f", "no", "n", "0"), False)


class CsvWriter:
    """Writes the attitude CSV, a block of epochs at a time.

    Formatting each number would take most of the command's time. So rows are built as words of four
    bytes, filled up with NUL bytes that are deleted last.
    """

    def __init__(self, stream: Any, account: RecordsAccount) -> None:
        self._stream, self._account = stream, account
        stream.write(f"{COLUMNS}\n".encode())

    def write(self, epochs: Floats, attitudes: Iterable[Solution]) -> None:
        # For each satellite, in order of time: the index of each row's epoch, and its words.
        places, rows = [], []
        for attitude in attitudes:
            self._account.kept(attitude)
            order = np.argsort(attitude.seconds, kind="stable")
            places.append(epochs.searchsorted(attitude.seconds[order]))
            rows.append(_after_the_time(attitude).take(order, axis=1))
        if not rows:
            return
        times = text_words(iso_column(epochs)).T
        count = max(_ROWS_AT_ONCE * epochs.size // sum(map(len, places)), 1)
        for first in range(0, epochs.size, count):
            parts = [slice(*each.searchsorted((first, first + count))) for each in places]
            place = np.concatenate([each[part] for each, part in zip(places, parts, strict=True)])
            self._write_rows(times, place, [w[:, p] for w, p in zip(rows, parts, strict=True)])

    def _write_rows(self, times: Words, place: Indices, satellites: list[Words]) -> None:
        """Write several satellites' rows in order of time.

        `place` has each row's index in `times`, for one satellite after the other.
        """
        order = np.argsort(place, kind="stable")
        start = times.shape[1]
        table = np.zeros((place.size, start + max(map(len, satellites))), np.uint32)
        table[:, :start] = times[place[order]]
        ends = np.cumsum([words.shape[1] for words in satellites])
        for words, lines in zip(satellites, np.split(np.argsort(order), ends[:-1]), strict=True):
            table[lines, start : start + len(words)] = words.T
        self._stream.write(table.tobytes().translate(None, b"\0"))

    def close(self) -> None:
        """A CSV file has no trailer."""


def _after_the_time(attitude: Solution) -> Words:
    """The words (W, N) of each row from its first comma to its line feed."""

    def texts(form: str, *columns: Any) -> list[Words]:
        # Labels change a few times a day, so each run of equal ones is spelt once.
        changes = np.any([column[1:] != column[:-1] for column in columns], axis=0)
        firsts = np.append(0, np.flatnonzero(changes) + 1)
        cells = zip(*(column[firsts].tolist() for column in columns), strict=True)
        spelt = text_words([form.format(*map(csv_text, each)) for each in cells])
        return list(np.repeat(spelt, np.diff(firsts, append=len(attitude)), axis=1))

    def numbers(decimals: int, *columns: Floats) -> list[Words]:
        return [row for column in columns for row in (comma, *decimal_words(column, decimals))]

    comma = np.repeat(words_of(","), len(attitude))
    angles = [attitude.beta, attitude.mu, attitude.nominal_yaw, attitude.yaw]
    return np.array(
        [
            *texts(
                ",{},{},{}", np.full(len(attitude), attitude.sat), attitude.svn, attitude.plugin
            ),
            *numbers(6, *np.degrees(angles)),
            *numbers(7, np.degrees(attitude.yaw_rate)),
            *texts(",{},{}", attitude.regime, np.where(attitude.reliable, "true", "false")),
            *numbers(12, *attitude.quaternions.T),
            *numbers(6, np.degrees(attitude.sun_yaw)),
            *numbers(3, np.degrees(attitude.yaw_sigma)),
            *numbers(2, attitude.yaw_by_rate),
            *texts(",{}\n", attitude.note),
        ]
    )


def parse_attitude_csv(path: FilePath, lines: list[str]) -> dict[str, AttitudeSeries]:
    """Read the columns time and q0 to q3, by satellite. The satellite and reliable are optional."""
    table = table_of_lines(path, lines, ("time", *_QUATERNION))
    components = [table.numbers(name, allow_empty=True) for name in _QUATERNION]
    rows = np.column_stack([table.seconds("time"), *components])
    named = next((name for name in _NAMING if any(table.texts(name))), "sat")
    sats = np.array(table.converted(named, lambda text: text and canonical(text)))
    doubted = _doubted_rows(table)
    found = {}
    for sat in np.unique(sats).tolist():
        _refuse_two_attitudes(table, np.flatnonzero(sats == sat), rows)
        series = series_of_rows(path, "row", rows[sats == sat], "earth_fixed")
        flagged = np.isin(series.seconds, rows[(sats == sat) & doubted, 0])
        found[sat] = replace(series, unreliable=spans_of(series.seconds, flagged))
    return found


def _doubted_rows(table: Table) -> Flags:
    """Which rows are unreliable. If the column is used at all, only a plain yes vouches for one."""
    texts = table.texts("reliable")
    verdicts = {text: _TRUTH.get(re.sub(r"[.,]0*$", "", text.lower())) for text in set(texts)}
    if unknown := [text for text, verdict in verdicts.items() if text and verdict is None]:
        row = min(map(texts.index, unknown))
        cause = f"{texts[row]!r:.30} is neither true nor false, so such rows count as unreliable"
        warn(str(table.error(row, f"column reliable: {cause}")))
    return np.array([not verdicts[text] for text in texts]) & any(texts)


def _refuse_two_attitudes(table: Table, of_sat: Indices, rows: Floats) -> None:
    """Refuse rows of one satellite and one time that hold different attitudes."""
    seconds, quaternions = rows[:, 0], rows[:, 1:]
    in_order = of_sat[np.argsort(seconds[of_sat], kind="stable")]
    repeated = np.flatnonzero(np.diff(seconds[in_order]) == 0)
    earlier_rows, later_rows = in_order[repeated], in_order[repeated + 1]
    first, second = (quaternions[each].clip(-2, 2) for each in (earlier_rows, later_rows))
    lengths = np.linalg.norm(first, axis=1) * np.linalg.norm(second, axis=1)
    apart = np.abs(np.sum(first * second, axis=1)) < lengths * math.cos(_SAME_ATTITUDE / 2)
    if apart.any():
        cause = (
            "an earlier row has another attitude at this time; a column sat must tell them apart"
        )
        raise table.error(int(later_rows[apart][0]), cause)
