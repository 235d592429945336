"""The dual-frequency observations of each station, on a common grid of epochs."""

import os
from array import array
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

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


def read_station(path: FilePath) -> StationFile:
    rows: dict[tuple[str, int], array[float]] = defaultdict(lambda: array("d"))
    wanted: dict[tuple[str, int], list[Observable]] = {}
    headers: dict[int, Header] = {}
    with open_observations(path) as file:
        if any(MARK in comment.upper() for comment in file.header.comments):
            raise InputError(path, "its attitude has been corrected; give the original")
        for epoch in file.epochs():
            number, header = (
                round(epoch.seconds / STEP),
                headers.setdefault(id(epoch.header), epoch.header),
            )
            if abs(tag := epoch.seconds - number * STEP) > _OFF_GRID:
                continue
            for sat, line in epoch.records:
                if (key := (sat, id(header))) not in wanted:
                    wanted[key] = _useful(sat, header)
                rows[key].extend([number, tag, *epoch.values(line, wanted[key])])
    name = file.header.marker.split()[0] if file.header.marker else os.path.basename(path)[:4]
    station = StationFile(name.upper(), path, file.header)
    for (sat, header_id), values in rows.items():
        if types := wanted[sat, header_id]:
            columns = np.array(values).reshape(-1, 2 + len(types)).T
            own = _tracked(sat, headers[header_id], types, columns)
            station.tracked[sat] = (
                joined([station.tracked[sat], own]) if sat in station.tracked else own
            )
    return station


def _useful(sat: str, header: Header) -> list[Observable]:
    bands = {band for pair in PAIRS.get(sat[0], ()) for band in pair}
    return [
        o
        for o in header.observables.get(sat[0], [])
        if band_of(sat, o.name, header.version) in bands
    ]


def _tracked(sat: str, header: Header, types: list[Observable], columns: Floats) -> Tracked:
    """Of several phases on a band the fullest is kept whole, since each has its own ambiguity.

    On GPS's L2, P(Y) tracking is preferred: L2C has a quarter-cycle shift and fewer satellites.
    """
    tracked = Tracked(columns[0].astype(np.intp), columns[1].copy(), {}, {})

    def merit(item: tuple[Observable, Floats]) -> float:
        civil = sat[0] == "G" and item[0].name[1:] in ("2S", "2L", "2X", "2C", "C")
        return float(np.count_nonzero(item[1])) * (0.8 if civil else 1.0)

    for observable, stored in sorted(zip(types, columns[2:], strict=True), key=merit, reverse=True):
        band, values = (
            str(band_of(sat, observable.name, header.version)),
            stored / observable.factor,
        )
        if observable.name[0] == "L":
            tracked.phase.setdefault(band, values)
        else:
            tracked.code[band] = np.where(known := tracked.code.get(band, values), known, values)
    return tracked


def joined(parts: Sequence[Tracked]) -> Tracked:
    """In order of time. Of a repeated epoch the first stays."""
    epoch, first = np.unique(np.concatenate([part.epoch for part in parts]), return_index=True)

    def column(kind: str) -> dict[str, Floats]:
        bands = {band for part in parts for band in getattr(part, kind)}
        return {
            band: np.concatenate([getattr(part, kind).get(band, 0 * part.tag) for part in parts])[
                first
            ]
            for band in bands
        }

    return Tracked(
        epoch, np.concatenate([part.tag for part in parts])[first], column("phase"), column("code")
    )


def merged(files: Sequence[StationFile]) -> list[StationFile]:
    """Files with one marker, antenna and header position are pieces of one station."""
    groups = defaultdict(list)
    for file in files:
        groups[file.name, file.header.antenna, file.header.position].append(file)
    stations, seen = [], Counter[str]()
    for (name, _, _), own in groups.items():
        seen[name] += 1
        sats = {sat for file in own for sat in file.tracked}
        tracked = {sat: joined([f.tracked[sat] for f in own if sat in f.tracked]) for sat in sats}
        label = name if seen[name] == 1 else f"{name}-{seen[name]}"
        stations.append(StationFile(label, own[0].path, own[0].header, tracked))
    return stations


def common_pair(sat: str, stations: Sequence[StationFile]) -> tuple[str, str]:
    """All stations must use one pair, as a satellite's clock differs from pair to pair."""
    own = [station.tracked[sat] for station in stations if sat in station.tracked]
    return max(PAIRS[sat[0]], key=lambda pair: sum(each.complete(pair).size for each in own))
