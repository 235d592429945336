"""Quaternion records of any file, made into a series that can be interpolated."""

import os
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ...base.arrays import Flags, Floats
from ...errors import InputError, warn
from ...geometry.sampling import runs
from ...host.measured import AttitudeSeries
from ..files.text import FilePath

# Flight data can be a few per cent off unit length. Further off, a record is a placeholder.
_NORM_TOLERANCE = 0.2


def series_of_rows(path: FilePath, what: str, rows: Floats, frame: str) -> AttitudeSeries:
    """A series from rows of GPS seconds and four components, which may be in any order of time.

    Of a repeated time the first wins. `what` is what messages call a row.
    """
    sound = np.abs(np.linalg.norm(np.clip(rows[:, 1:], -2, 2), axis=1) - 1) < _NORM_TOLERANCE
    if not sound.any():
        raise InputError(path, f"no {what} holds a unit quaternion")
    if not sound.all():
        warn(f"{os.fspath(path)}: {np.sum(~sound)} of the {what}s hold no attitude; left as gaps")
    seconds, first = np.unique(rows[sound, 0], return_index=True)
    return AttitudeSeries(os.fspath(path), seconds, rows[sound, 1:][first], frame)


def spans_of(seconds: Floats, flagged: Flags) -> list[tuple[float, float]]:
    """The span of each flagged run of sorted times, with the steps that lead to it and from it."""
    edges = np.concatenate([[seconds[0] - 1], seconds, [seconds[-1] + 1]])
    marked = (run for run in runs(flagged[1:] != flagged[:-1]) if flagged[run.start])
    return [(float(edges[run.start]) + 1e-3, float(edges[run.stop + 1]) - 1e-3) for run in marked]


def joined(parts: Iterable[AttitudeSeries]) -> list[AttitudeSeries]:
    """The series in order of time, with those that may be interpolated across made into one.

    Where they overlap, the one that starts later is used.
    """
    found: list[AttitudeSeries] = []
    for part in sorted(parts, key=lambda each: each.seconds[0]):
        if found and found[-1].frame == part.frame and not (found[-1].useable or part.useable):
            part = _concatenated(found.pop(), part)
        found.append(part)
    return found


def _concatenated(earlier: AttitudeSeries, later: AttitudeSeries) -> AttitudeSeries:
    kept = (earlier.seconds < later.seconds[0]) | (earlier.seconds > later.seconds[-1])
    seconds = np.concatenate([earlier.seconds[kept], later.seconds])
    order = seconds.argsort()
    second = earlier.second_record or later.second_record
    if earlier.second_record and later.second_record:
        second = _concatenated(earlier.second_record, later.second_record)
    quaternions = np.concatenate([earlier.quaternions[kept], later.quaternions])[order]
    marks = [*earlier.unreliable, *later.unreliable]
    return replace(
        earlier,
        seconds=seconds[order],
        quaternions=quaternions,
        second_record=second,
        unreliable=marks,
        regime=None,
    )
