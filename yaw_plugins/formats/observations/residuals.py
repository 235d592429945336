"""Phase residuals and station positions: our CSV files, and RTKLIB's solution status."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ...base.arrays import Floats, Strings, Times
from ...catalogue.names import canonical
from ...errors import InputError, LineError, YawError
from ...geometry.constants import EARTH_RADIUS
from ...geometry.time import iso_column, to_seconds, to_times
from ..files.output import atomic_output, csv_cell, csv_line, csv_text, write_table
from ..files.table import read_table, table_of_lines
from ..files.text import FilePath, as_paths, read_lines
from .rtklib import looks_like_rtklib, parse_status

COLUMNS = ("time", "station", "sat", "residual_m")
STATION_COLUMNS = ("station", "x_m", "y_m", "z_m")
# Far beyond any attitude effect or clock that an engine leaves in, yet safe to square.
_LARGEST_M = 1e6
_ROWS_AT_ONCE = 100_000


@dataclass(frozen=True)
class Residuals:
    """Ionosphere-free phase, observed minus computed with nominal yaw, with no ambiguities.

    Parameters
    ----------
    times : ndarray of datetime64 (N,)
        In GPS time, one for each observation.
    stations, sats : ndarray of str (N,)
        The names of each observation's two ends.
    metres : ndarray (N,)
        The residuals.
    positions : mapping of array_like (3,)
        Each station's Earth-fixed metres.
    """

    times: Times
    stations: Strings
    sats: Strings
    metres: Floats
    positions: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        lengths = {"times": to_seconds(self.times).size}
        for name in ("stations", "sats", "metres"):
            column = np.asarray(getattr(self, name))
            object.__setattr__(self, name, column)
            lengths[name] = column.size
        if len(set(lengths.values())) > 1:
            given = ", ".join(f"{count} {name}" for name, count in lengths.items())
            raise YawError(f"the columns of the residuals must be of one length, not {given}")

    def write(self, residuals: FilePath, stations: FilePath) -> None:
        """Write the two CSV files that `read_residuals` takes."""
        write_residuals(residuals, self)
        write_stations(stations, self.positions)


class _ResidualRows(NamedTuple):
    """The residuals of one file, at GPS seconds."""

    seconds: Floats
    stations: Strings
    sats: Strings
    metres: Floats


def write_residuals(path: FilePath, table: Residuals, inputs: Sequence[FilePath] = ()) -> None:
    times, epoch = np.unique(to_seconds(table.times), return_inverse=True)
    texts = iso_column(times)
    cells = {name: csv_text(name) for name in {*table.stations.tolist(), *table.sats.tolist()}}
    with atomic_output(path, inputs) as stream:
        stream.write(csv_line(COLUMNS))
        for first in range(0, epoch.size, _ROWS_AT_ONCE):
            rows = slice(first, first + _ROWS_AT_ONCE)
            columns = (
                epoch[rows],
                table.stations[rows],
                table.sats[rows],
                table.metres[rows].round(5),
            )
            lines = (
                f"{texts[time]},{cells[station]},{cells[sat]},{csv_cell(metres)}\n"
                for time, station, sat, metres in zip(*(c.tolist() for c in columns), strict=True)
            )
            stream.write("".join(lines).encode())


def write_stations(
    path: FilePath, positions: Mapping[str, Any], inputs: Sequence[FilePath] = ()
) -> None:
    places = ([name, *np.round(place, 3).tolist()] for name, place in positions.items())
    write_table(path, STATION_COLUMNS, places, inputs)


def read_residuals(
    paths: FilePath | Sequence[FilePath], stations: FilePath | None = None
) -> Residuals:
    """Read the phase residuals of one or more files into one table.

    Parameters
    ----------
    paths : path or paths
        CSV files, or RTKLIB's .stat files.
    stations : path, optional
        A CSV file of coordinates. RTKLIB's files hold their own.
    """
    files = as_paths(paths)
    if not files:
        raise YawError("no file of residuals was given")
    positions = {} if stations is None else read_stations(stations)
    parts = []
    for path in files:
        lines = read_lines(path)
        parse = _parse_rtklib if looks_like_rtklib(lines) else _parse_csv
        parts.append(parse(path, lines, positions))
    rows = _ResidualRows(*map(np.concatenate, zip(*parts, strict=True)))
    return Residuals(to_times(rows.seconds), rows.stations, rows.sats, rows.metres, positions)


def read_stations(path: FilePath) -> dict[str, Floats]:
    table = read_table(path, STATION_COLUMNS)
    places = np.column_stack([table.numbers(name) for name in STATION_COLUMNS[1:]])
    names = table.converted("station", str.upper)
    positions: dict[str, Floats] = {}
    for row, (name, place) in enumerate(zip(names, places, strict=True)):
        if not _on_earth(place):
            raise table.error(row, "the position must be Earth-fixed X, Y and Z in metres")
        if np.linalg.norm(positions.setdefault(name, place) - place) > 1e3:
            raise table.error(row, f"the station {name[:20]} is listed twice, in different places")
    return positions


def _on_earth(place: Floats) -> bool:
    return bool(abs(np.linalg.norm(np.clip(place, -1e8, 1e8)) - EARTH_RADIUS) < 1e5)


def _parse_csv(path: FilePath, lines: list[str], positions: dict[str, Floats]) -> _ResidualRows:
    table = table_of_lines(path, lines, COLUMNS)

    def station(text: str) -> str:
        if text.upper() not in positions:
            raise LineError(f"{text[:20]!r} has no position; list it in the file of --stations")
        return text.upper()

    metres = table.numbers("residual_m", allow_empty=True)
    if np.isnan(metres).all():
        raise table.error(0, "the column residual_m is empty in every row")
    too_large = np.abs(metres) > _LARGEST_M
    if too_large.any():
        cause = "the residual is over 1000 km; its ambiguity must be removed"
        raise table.error(int(too_large.argmax()), cause)
    names = table.converted("station", station)
    sats = table.converted("sat", canonical)
    return _ResidualRows(table.seconds("time"), np.array(names), np.array(sats), metres)


def _parse_rtklib(path: FilePath, lines: list[str], positions: dict[str, Floats]) -> _ResidualRows:
    status = parse_status(path, lines)
    if not _on_earth(status.position):
        raise InputError(path, "its $POS records are not on the Earth")
    name = os.fspath(path)
    positions[name] = status.position
    stations = np.full(status.seconds.size, name)
    return _ResidualRows(status.seconds, stations, status.sats, status.metres)
