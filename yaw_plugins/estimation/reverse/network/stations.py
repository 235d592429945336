"""The dual-frequency observations of each station, on a common grid of epochs."""

import math
import os
from array import array
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ....base.arrays import Floats, Indices
from ....engines.correction import MARK
from ....errors import InputError
from ....formats.files.text import FilePath
from ....formats.observations.header import Header, Observable, band_of
from ....formats.observations.rinex import open_observations

STEP = 30.0
_OFF_GRID = 0.1
# By system, the best pair first.
PAIRS = {
    "G": [("L1", "L2")],
    "R": [("L1", "L2")],
    "E": [("L1", "L5"), ("L1", "L7")],
    "C": [("L2", "L6"), ("L2", "L7"), ("L1", "L5")],
}


@dataclass
class Tracked:
    """One satellite at one station: the epoch's number on the grid, the time tag less the grid's
    time, and by band the phase in cycles and the code in metres. Missing values are zero."""

    epoch: Indices
    tag: Floats
    phase: dict[str, Floats]
    code: dict[str, Floats]

    def complete(self, pair: tuple[str, str]) -> Indices:
        """The rows that have both phases and both codes."""
        values = [own.get(band, 0 * self.tag) for own in (self.phase, self.code) for band in pair]
        return np.flatnonzero(np.all(values, axis=0))


@dataclass
class StationFile:
    name: str
    path: FilePath
    header: Header
    tracked: dict[str, Tracked] = field(default_factory=dict)


class _Part(NamedTuple):
    """One satellite under one header. `values` are by band and observation type."""

    epoch: Indices
    tag: Floats
    values: dict[tuple[str, str], Floats]


@dataclass
class Piece:
    """One file, which may hold only an hour of its station."""

    name: str
    path: FilePath
    header: Header
    parts: dict[str, list[_Part]]


def read_piece(path: FilePath) -> Piece:
    """Of the epochs of each 30 s, the one nearest to the grid is read. It need not be on it: a
    receiver that samples in BDT or UTC is 14 or 18 s off."""
    rows: dict[tuple[str, int], array[float]] = defaultdict(lambda: array("d"))
    wanted: dict[tuple[str, int], list[Observable]] = {}
    headers: dict[int, Header] = {}
    first, usual_tag = math.inf, math.inf
    with open_observations(path) as file:
        if any(MARK in comment.upper() for comment in file.header.comments):
            raise InputError(path, "its attitude has been corrected; give the original")
        for epoch in file.epochs():
            number = math.floor((epoch.seconds + _OFF_GRID) / STEP + 0.5)
            tag, first = epoch.seconds - number * STEP, min(first, epoch.seconds)
            if epoch.seconds <= first + 2 * STEP and abs(tag) < abs(usual_tag) - _OFF_GRID:
                usual_tag = tag
                rows.clear()
            if abs(tag - usual_tag) > _OFF_GRID:
                continue
            header = headers.setdefault(id(epoch.header), epoch.header)
            for sat, line in epoch.records:
                if (key := (sat, id(header))) not in wanted:
                    wanted[key] = _useful(sat, header)
                rows[key].extend([number, tag, *epoch.values(line, wanted[key])])
    name = file.header.marker.split()[0] if file.header.marker else os.path.basename(path)[:4]
    parts = defaultdict(list)
    for (sat, header_id), flat in rows.items():
        if types := wanted[sat, header_id]:
            numbers, tags, *columns = np.array(flat).reshape(-1, 2 + len(types)).T
            values = {
                (str(band_of(sat, kind.name, headers[header_id].version)), kind.name): own
                / kind.factor
                for kind, own in zip(types, columns, strict=True)
            }
            parts[sat].append(_Part(numbers.astype(np.intp), tags.copy(), values))
    return Piece(name.upper(), path, file.header, parts)


def _useful(sat: str, header: Header) -> list[Observable]:
    bands = {band for pair in PAIRS.get(sat[0], ()) for band in pair}
    return [
        o
        for o in header.observables.get(sat[0], [])
        if band_of(sat, o.name, header.version) in bands
    ]


def _tracked(sat: str, parts: Sequence[_Part]) -> Tracked:
    """In order of time; of a repeated epoch the first stays.

    Of several phases on a band the fullest is kept whole, since each has its own ambiguity. On
    GPS's L2, P(Y) tracking is preferred: L2C has a quarter-cycle shift and fewer satellites.
    """
    epoch, first = np.unique(np.concatenate([part.epoch for part in parts]), return_index=True)
    tracked = Tracked(epoch, np.concatenate([part.tag for part in parts])[first], {}, {})
    columns = {
        key: np.concatenate([part.values.get(key, 0 * part.tag) for part in parts])[first]
        for key in dict.fromkeys(key for part in parts for key in part.values)
    }

    def merit(key: tuple[str, str]) -> float:
        civil = sat[0] == "G" and key[1][1:] in ("2S", "2L", "2X", "2C", "C")
        return float(np.count_nonzero(columns[key])) * (0.8 if civil else 1.0)

    for band, name in sorted(columns, key=merit, reverse=True):
        values = columns[band, name]
        if name[0] == "L":
            tracked.phase.setdefault(band, values)
        else:
            tracked.code[band] = np.where(known := tracked.code.get(band, values), known, values)
    return tracked


def _are_two_receivers(first: Piece, second: Piece) -> bool:
    """Whether they hold other values for the same epochs."""
    for sat in first.parts.keys() & second.parts.keys():
        one, other = first.parts[sat][0], second.parts[sat][0]
        if one.epoch[0] < other.epoch[-1] and other.epoch[0] < one.epoch[-1]:
            _, here, there = np.intersect1d(one.epoch, other.epoch, return_indices=True)
            for key in one.values.keys() & other.values.keys() if here.size else ():
                if np.median(np.abs(one.values[key][here] - other.values[key][there])) > 0.01:
                    return True
    return False


def merged(pieces: list[Piece]) -> list[StationFile]:
    """Files with one marker and antenna are one station, whatever their header positions say.
    The list is emptied, so that the observations are not held twice."""
    groups: dict[str, list[list[Piece]]] = defaultdict(list)
    while pieces:
        piece = pieces.pop(0)
        for group in groups[piece.name]:
            is_alike = group[0].header.antenna == piece.header.antenna
            if is_alike and not any(_are_two_receivers(piece, other) for other in group):
                group.append(piece)
                break
        else:
            groups[piece.name].append([piece])
    stations = []
    for name in list(groups):
        for number, own in enumerate(groups.pop(name), 1):
            sats = sorted({sat for piece in own for sat in piece.parts})
            tracked = {s: _tracked(s, [p for f in own for p in f.parts.get(s, [])]) for s in sats}
            channels = {sat: channel for f in own for sat, channel in f.header.channels.items()}
            header = replace(own[0].header, channels=channels)
            label = name if number == 1 else f"{name}-{number}"
            stations.append(StationFile(label, own[0].path, header, tracked))
    return stations


def common_pair(sat: str, stations: Sequence[StationFile]) -> tuple[str, str]:
    """All stations must use one pair, as a satellite's clock differs from pair to pair."""
    own = [station.tracked[sat] for station in stations if sat in station.tracked]
    return max(PAIRS[sat[0]], key=lambda pair: sum(each.complete(pair).size for each in own))
