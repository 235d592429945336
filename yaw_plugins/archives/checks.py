"""A file is read before it is kept, since an archive may answer anything."""

import warnings
from pathlib import Path

from ..api.host import router_of
from ..errors import InputError, YawWarning
from ..formats.attitude.orbex_reader import read_orbex
from ..formats.metadata.antex import read_antex
from ..formats.observations.rinex_clock import read_clock_file
from ..formats.orbits.collection import open_orbits
from ..geometry.constants import DAY
from ..geometry.time import iso
from ..host.request import Request
from .table import ANTENNAS

# Seconds. A day's product may end one step before midnight, and no step is over an hour.
_WHOLE_DAY = DAY - 3600.0


def check(kind: str, path: Path, day: float, may_be_partial: bool = False) -> float:
    """Raise an InputError unless the file is of its kind, and holds the whole day.

    A file that `may_be_partial` need only hold some of it. The seconds that it lacks are returned.
    """
    with warnings.catch_warnings(action="ignore", category=YawWarning):
        if kind == ANTENNAS:
            read_antex(path)
            return 0.0
        spans = _spans(kind, path)
    if not any(first < day + DAY and last > day for first, last in spans):
        raise InputError(path, f"it is of {iso(spans[0][0])[:10]}, not of the day asked for")
    held = max(min(last, day + DAY) - max(first, day) for first, last in spans)
    if held >= _WHOLE_DAY:
        return 0.0
    if not may_be_partial:
        raise InputError(path, f"it holds only {held / 3600:.1f} hours of the day")
    return DAY - held


def _spans(kind: str, path: Path) -> list[tuple[float, float]]:
    """The first and the last GPS seconds of each satellite in a file."""
    if kind == "orbit":
        router = router_of(None).quiet
        request = Request(router, open_orbits([path], lambda: router))
        return [each.trajectory.default_span(None) for each in request.flights.values()]
    if kind == "clocks":
        return [(rows[0, 0], rows[0, -1]) for rows in read_clock_file(path).clocks.values()]
    return [(each.seconds[0], each.seconds[-1]) for each in read_orbex(path).values()]
