"""The list of manoeuvres. The figures that plugins add follow the fixed columns."""

import math
from collections.abc import Iterable, Sequence

from ...geometry.time import gps_seconds, iso
from ...host.events import Event
from ..files.output import write_table
from ..files.text import FilePath

COLUMNS = (
    "sat", "svn", "plugin", "regime", "start", "end", "duration_s", "beta_deg", "yaw_rate_deg_s",
    "reliable", "note",
)  # fmt: skip


def write_events(
    path: FilePath | None, events: Sequence[Event], inputs: Iterable[FilePath] = ()
) -> None:
    details = sorted({name for event in events for name in event.details} - set(COLUMNS))
    rows = (
        [*_row(e), *(round(e.details.get(name, math.nan), 6) for name in details)] for e in events
    )
    write_table(path, [*COLUMNS, *details], rows, inputs)


def _row(event: Event) -> list[object]:
    start, end = gps_seconds(event.start), gps_seconds(event.end)
    rate = event.yaw_rate_deg_s
    return [
        *(event.sat, event.svn, event.plugin, event.regime, iso(start), iso(end)),
        round(end - start, 1),
        round(event.beta_deg, 4),
        None if rate is None else round(rate, 6),
        event.reliable,
        event.note,
    ]
