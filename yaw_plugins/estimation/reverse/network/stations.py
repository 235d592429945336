"""The dual-frequency observations of each station, on a common grid of epochs."""

import math
import os
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ....base.arrays import Floats, Indices, Real
from ....engines.correction import MARK
from ....errors import InputError
from ....formats.files.text import FilePath
from ....formats.observations.columns import ColumnReader, SatelliteColumns
from ....formats.observations.header import Header, Observable, band_of
from ....formats.observations.rinex import ObservationEpoch, open_observations

# Seconds between the epochs of the grid.
STEP = 30.0
_TAG_TOLERANCE_S = 0.1
# The pairs of bands that each system may use, the best first.
_PAIRS = {
    "G": [("L1", "L2")],
    "R": [("L1", "L2")],
    "E": [("L1", "L5"), ("L1", "L7")],
    "C": [("L2", "L6"), ("L2", "L7"), ("L1", "L5")],
}
# GPS's L2C has a quarter-cycle shift and fewer satellites. So P(Y) tracking is preferred, unless
# it has under this share of L2C's values.
_L2C_MERIT = 0.8
_L2C_TYPES = ("2S", "2L", "2X", "2C", "C")
# Cycles or metres. Two files of one receiver differ by rounding at most.
_SAME_VALUE = 0.01


@dataclass
class Tracked:
    """One satellite's observations at one station.

    `epoch` counts steps of the grid from the GPS epoch, and `tag` is the seconds by which the time
    tag is later. By band, `phase` is in cycles and `code` in metres. Missing values are zero.
    """

    epoch: Indices
    tag: Floats
    phase: dict[str, Floats]
    code: dict[str, Floats]

    def complete(self, pair: tuple[str, str]) -> Indices:
        """The rows that have both phases and both codes."""
        missing = np.zeros(self.tag.size)
        values = [kind.get(band, missing) for kind in (self.phase, self.code) for band in pair]
        return np.flatnonzero(np.all(values, axis=0))


@dataclass
class StationFile:
    """All files of one station as one. `path` is the first of them."""

    name: str
    path: FilePath
    header: Header
    tracked: dict[str, Tracked]


class _ObservationType(NamedTuple):
    """A RINEX type, such as C2W, with the band that it is on."""

    band: str
    name: str


class _Stretch(NamedTuple):
    """One satellite under one header of one file. `epoch` and `tag` are as in `Tracked`."""

    epoch: Indices
    tag: Floats
    values: dict[_ObservationType, Floats]


@dataclass
class SessionFile:
    """The observations of one file, which may hold only an hour of its station."""

    name: str
    path: FilePath
    header: Header
    stretches: dict[str, list[_Stretch]]


def read_session(path: FilePath) -> SessionFile:
    reader = ColumnReader(_usable_observables)
    with open_observations(path) as file:
        if any(MARK in comment.upper() for comment in file.header.comments):
            raise InputError(path, "its attitude has been corrected; give the original")
        try:
            _add_epochs_near_grid(reader, file.epochs())
        finally:
            # Also after a fault, so that a bad value before it is the one reported.
            reader.convert()
    stretches = defaultdict(list)
    for columns in reader.columns():
        stretches[columns.sat].append(_stretch_of(columns))
    name = file.header.marker.split()[0] if file.header.marker else os.path.basename(path)[:4]
    return SessionFile(name.upper(), path, file.header, stretches)


def _usable_observables(system: str, header: Header) -> list[Observable]:
    bands = {band for pair in _PAIRS.get(system, ()) for band in pair}
    observables = header.observables[system]
    return [each for each in observables if band_of(system, each.name, header.version) in bands]


def _nearest_epoch(seconds: Real) -> Real:
    """The number of the grid's nearest epoch. A time that is halfway belongs to the later one."""
    return ((seconds + _TAG_TOLERANCE_S) / STEP + 0.5) // 1


def _add_epochs_near_grid(reader: ColumnReader, epochs: Iterable[ObservationEpoch]) -> None:
    """Keep one epoch in each 30 s, at the offset from the grid that is least in the first minute.

    That offset need not be zero: a receiver that samples in BDT or UTC is 14 or 18 s off.
    """
    earliest = math.inf
    best_tag = math.inf
    for epoch in epochs:
        earliest = min(earliest, epoch.seconds)
        tag = epoch.seconds - STEP * _nearest_epoch(epoch.seconds)
        if epoch.seconds <= earliest + 2 * STEP and abs(tag) < abs(best_tag) - _TAG_TOLERANCE_S:
            best_tag = tag
            reader.start_again()
        if abs(tag - best_tag) <= _TAG_TOLERANCE_S:
            reader.add(epoch)


def _stretch_of(columns: SatelliteColumns) -> _Stretch:
    values = {}
    for observable, column in columns.values.items():
        band = band_of(columns.sat, observable.name, columns.header.version)
        values[_ObservationType(str(band), observable.name)] = column
    epoch = _nearest_epoch(columns.seconds)
    return _Stretch(epoch.astype(np.intp), columns.seconds - STEP * epoch, values)


def stations_of(sessions: list[SessionFile]) -> list[StationFile]:
    """Join the files of each receiver. Further receivers of one marker are NAME-2 and so on.

    The list is emptied, so that the observations are not held twice.
    """
    by_marker: dict[str, list[list[SessionFile]]] = defaultdict(list)
    while sessions:
        session = sessions.pop(0)
        for files in by_marker[session.name]:
            if _is_same_receiver(session, files):
                files.append(session)
                break
        else:
            by_marker[session.name].append([session])
    stations = []
    for marker in list(by_marker):
        for number, files in enumerate(by_marker.pop(marker), 1):
            stations.append(_joined(marker if number == 1 else f"{marker}-{number}", files))
    return stations


def _is_same_receiver(session: SessionFile, files: Sequence[SessionFile]) -> bool:
    """The header positions are not compared, since some receivers write a new one each hour."""
    has_same_antenna = files[0].header.antenna == session.header.antenna
    return has_same_antenna and not any(_disagree(session, other) for other in files)


def _disagree(first: SessionFile, second: SessionFile) -> bool:
    """Whether two files hold different values for the same epochs."""
    for sat in first.stretches.keys() & second.stretches.keys():
        one, other = first.stretches[sat][0], second.stretches[sat][0]
        if one.epoch[0] >= other.epoch[-1] or other.epoch[0] >= one.epoch[-1]:
            continue
        shared, in_one, in_other = np.intersect1d(one.epoch, other.epoch, return_indices=True)
        if shared.size == 0:
            continue
        for kind in one.values.keys() & other.values.keys():
            differences = one.values[kind][in_one] - other.values[kind][in_other]
            if np.median(np.abs(differences)) > _SAME_VALUE:
                return True
    return False


def _joined(name: str, files: Sequence[SessionFile]) -> StationFile:
    stretches: dict[str, list[_Stretch]] = defaultdict(list)
    channels: dict[str, int] = {}
    for file in files:
        channels |= file.header.channels
        for sat, of_file in file.stretches.items():
            stretches[sat] += of_file
    tracked = {sat: _tracked(sat, stretches[sat]) for sat in sorted(stretches)}
    return StationFile(name, files[0].path, replace(files[0].header, channels=channels), tracked)


def _tracked(sat: str, stretches: Sequence[_Stretch]) -> Tracked:
    """One phase and one code on each band, in order of time. Of a repeated epoch the first stays.

    Each phase has its own ambiguity, so a band keeps its fullest phase alone. Gaps in its fullest
    code are filled from the others.
    """
    epoch, first = np.unique(np.concatenate([each.epoch for each in stretches]), return_index=True)
    tag = np.concatenate([each.tag for each in stretches])[first]
    columns = {}
    for kind in dict.fromkeys(kind for each in stretches for kind in each.values):
        parts = [each.values.get(kind, np.zeros(each.tag.size)) for each in stretches]
        columns[kind] = np.concatenate(parts)[first]

    def merit(kind: _ObservationType) -> float:
        is_l2c = sat[0] == "G" and kind.name[1:] in _L2C_TYPES
        return float(np.count_nonzero(columns[kind])) * (_L2C_MERIT if is_l2c else 1.0)

    phase: dict[str, Floats] = {}
    code: dict[str, Floats] = {}
    for kind in sorted(columns, key=merit, reverse=True):
        if kind.name[0] == "L":
            phase.setdefault(kind.band, columns[kind])
        else:
            better = code.get(kind.band, columns[kind])
            code[kind.band] = np.where(better != 0, better, columns[kind])
    return Tracked(epoch, tag, phase, code)


def common_pair(sat: str, stations: Sequence[StationFile]) -> tuple[str, str]:
    """The pair of bands with the most observations.

    All stations must use one pair, because a satellite's clock differs from pair to pair.
    """
    tracks = [station.tracked[sat] for station in stations if sat in station.tracked]
    return max(_PAIRS[sat[0]], key=lambda pair: sum(each.complete(pair).size for each in tracks))
