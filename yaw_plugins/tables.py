"""For plugins: readers of the tables that their users supply."""

import os

from .catalogue.table import Satellite
from .errors import warn
from .formats.attitude.orbex_reader import read_orbex
from .formats.files.table import Table, read_table
from .formats.files.text import FilePath, cached_by_file
from .formats.metadata.sinex import read_sinex_block, sinex_seconds
from .formats.mission import MissionData, MissionFile
from .host.measured import AttitudeSeries

__all__ = [
    "AttitudeSeries",
    "MissionData",
    "MissionFile",
    "Table",
    "cached_by_file",
    "read_orbex",
    "read_periods",
    "read_sinex_block",
    "read_table",
    "rows_of",
    "sinex_seconds",
]


def rows_of(table: Table, satellite: Satellite) -> list[int]:
    """The numbers, from 0, of the rows that hold for a satellite.

    These are the rows whose `sat` cell names it or is empty, and all rows if there is no such
    column.
    """
    named = table.converted("sat", lambda text: not text or satellite.is_named(text))
    # A constellation's table need not list every member, but a mission's is given for that mission.
    if satellite.mission and not any(named):
        warn(f"{os.fspath(table.path)}: no row is of {satellite.sat}, so it has no effect")
    return [row for row, applies in enumerate(named) if applies]


@cached_by_file
def _periods(path: FilePath) -> tuple[Table, list[tuple[float, float]]]:
    table = read_table(path, ("start", "end"))
    periods = list(zip(table.seconds("start").tolist(), table.seconds("end").tolist(), strict=True))
    for row, (start, end) in enumerate(periods):
        if end <= start:
            raise table.error(row, "the period must end after it starts")
    return table, periods


def read_periods(
    path: FilePath | None, satellite: Satellite, *, named_only: bool = False
) -> list[tuple[float, float]]:
    """A satellite's periods in GPS seconds, from a CSV file with start, end and maybe sat.

    A path of None gives no period. With `named_only`, rows that name no satellite are passed over
    with a warning.
    """
    if path is None:
        return []
    table, periods = _periods(path)
    rows, names = rows_of(table, satellite), table.texts("sat")
    if named_only and not all(names):
        warn(
            f"{os.fspath(path)}: rows that name no satellite are used for every satellite that "
            "switches its mode, and for no other; give it a column sat"
        )
    return [periods[row] for row in rows if names[row] or not named_only]
