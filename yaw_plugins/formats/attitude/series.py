"""Quaternion records of any file, made into a series that can be interpolated."""

import os

import numpy as np

from ...base.arrays import Floats
from ...base.tuned import to_quaternions
from ...errors import InputError, warn
from ...geometry import rotations
from ...geometry.frames import earth_fixed_from
from ...host.measured import AttitudeSeries
from ..files.text import FilePath

# Flight data can be a few per cent off unit length. Further off, a record is a placeholder.
_NORM_TOLERANCE = 0.2


def series_of_rows(path: FilePath, what: str, rows: Floats, frame: str) -> AttitudeSeries:
    """From rows of seconds and four components, in any order. Of a repeated time the first wins."""
    sound = np.abs(np.linalg.norm(np.clip(rows[:, 1:], -2, 2), axis=1) - 1) < _NORM_TOLERANCE
    if not sound.any():
        raise InputError(path, f"no {what} holds a unit quaternion")
    if not sound.all():
        warn(f"{os.fspath(path)}: {np.sum(~sound)} of the {what}s hold no attitude; left as gaps")
    seconds, first = np.unique(rows[sound, 0], return_index=True)
    return AttitudeSeries(os.fspath(path), seconds, rows[sound, 1:][first], frame)


def joined(parts: list[AttitudeSeries]) -> AttitudeSeries:
    """Several series of one spacecraft as one, in Earth-fixed axes if their frames differ."""
    if len(parts) == 1:
        return parts[0]
    frames = {part.frame for part in parts}
    quaternions = [part.quaternions if len(frames) == 1 else _earth_fixed(part) for part in parts]
    seconds, first = np.unique(np.concatenate([p.seconds for p in parts]), return_index=True)
    frame = parts[0].frame if len(frames) == 1 else "earth_fixed"
    return AttitudeSeries(parts[0].source, seconds, np.concatenate(quaternions)[first], frame)


def _earth_fixed(series: AttitudeSeries) -> Floats:
    if series.frame == "earth_fixed":
        return series.quaternions
    matrices = rotations.to_matrices(series.quaternions)
    to_earth = earth_fixed_from(series.frame, series.seconds)
    return to_quaternions(rotations.relative(matrices, to_earth))
