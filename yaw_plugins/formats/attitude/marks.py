"""The regime and the reliability of our ORBEX and AEM records, in comments that other readers skip.

    YAW_MARKS 1
    YAW_MARK G25 895899270.000000 895900830.000000 unreliable post_shadow

A mark runs from one record to another, in GPS seconds. The others are nominal and reliable.
"""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...base.arrays import Flags
from ...errors import LineError
from ...geometry.sampling import runs
from ...host.measured import AttitudeSeries
from ...host.solution import Solution
from ..files.text import finite
from .series import spans_of

_LONGEST_REGIME = 31
_WORDS = {"UNRELIABLE": False, "RELIABLE": True}


class Mark(NamedTuple):
    """The state of a satellite's records from `first` to `last`, in GPS seconds."""

    first: float
    last: float
    reliable: bool
    regime: str


class Marks:
    """The marks of a file that is being written, by each satellite's name in it."""

    def __init__(self) -> None:
        self._marks: dict[str, list[Mark]] = defaultdict(list)

    def add(self, name: str, attitude: Solution, kept: Flags) -> None:
        """Mark each run of the kept records that is not both nominal and reliable."""
        rows = np.flatnonzero(kept)[np.argsort(attitude.seconds[kept])]
        if not rows.size:
            return
        seconds = attitude.seconds[rows]
        reliable = attitude.reliable[rows]
        regime = attitude.regime[rows]
        for run in runs((reliable[1:] != reliable[:-1]) | (regime[1:] != regime[:-1])):
            first, last = run.start, run.stop - 1
            if not reliable[first] or regime[first] != "nominal":
                mark = Mark(seconds[first], seconds[last], reliable[first], regime[first])
                self._marks[name].append(mark)

    def comments(
        self, names: Iterable[str], start: float = -math.inf, end: float = math.inf
    ) -> list[str]:
        """The comments for the records of these satellites between two GPS seconds."""
        return ["YAW_MARKS 1"] + [
            _comment(name, mark)
            for name in names
            for mark in self._marks[name]
            if mark.first <= end and mark.last >= start
        ]


def _comment(name: str, mark: Mark) -> str:
    verdict = "reliable" if mark.reliable else "unreliable"
    regime = re.sub(r"[^!-~]", "_", mark.regime)[:_LONGEST_REGIME]
    return f"YAW_MARK {name} {mark.first:.6f} {mark.last:.6f} {verdict} {regime}"


def parse_mark(fields: Sequence[str]) -> Mark:
    """Read a mark from the words after its satellite, or raise a ValueError."""
    if len(fields) != 4 or fields[2] not in _WORDS:
        raise LineError("a YAW_MARK needs two times, reliable or unreliable, and a regime")
    first, last, verdict, regime = fields
    return Mark(finite(first), finite(last), _WORDS[verdict], regime.lower())


def with_marks(series: AttitudeSeries, marks: Sequence[Mark]) -> AttitudeSeries:
    """The series with the regimes and the unreliable spans that its marks give."""
    # The regimes are no wider than their names need, or they would be a long file's largest array.
    names = ["nominal", *(mark.regime for mark in marks)]
    width = min(max(map(len, names)), _LONGEST_REGIME)
    regime = np.full(series.seconds.size, "nominal", f"U{width}")
    doubted = np.zeros(series.seconds.size, bool)
    for mark in marks:
        marked = slice(*series.seconds.searchsorted((mark.first - 1e-3, mark.last + 1e-3)))
        regime[marked] = mark.regime
        doubted[marked] |= not mark.reliable
    return replace(series, unreliable=spans_of(series.seconds, doubted), regime=regime)
