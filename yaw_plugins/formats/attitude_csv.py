"""The attitude CSV: a row for each epoch and satellite, in order of time."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from ..arrays import Floats
from ..catalogue.names import canonical
from ..fronts import inner
from ..geometry.time import iso_column
from ..host.attitude import Attitude
from ..host.measured import AttitudeSeries
from .output import csv_text
from .series import series_of_rows
from .table import table_of_lines
from .text import FilePath

COLUMNS = (
    "time,sat,svn,plugin,beta_deg,mu_deg,nominal_yaw_deg,yaw_deg,yaw_rate_deg_s,regime,reliable,"
    "q0,q1,q2,q3,sun_yaw_deg,yaw_sigma_deg,yaw_by_rate_s,note"
)
_ROW = "%s,%s,%s,%s,%.6f,%.6f,%.6f,%.6f,%.7f,%s,%s,%.12f,%.12f,%.12f,%.12f,%.6f,%s,%.2f,%s\n"
_QUATERNION = ("q0", "q1", "q2", "q3")


class CsvWriter:
    def __init__(self, stream: Any) -> None:
        self._stream = stream
        stream.write(f"{COLUMNS}\n".encode())

    def write(self, epochs: Floats, attitudes: Iterable[Attitude]) -> None:
        times = iso_column(epochs)
        by_epoch: list[list[str]] = [[] for _ in times]
        for attitude in attitudes:
            places = epochs.searchsorted(inner(attitude).seconds).tolist()
            for place, row in zip(places, _rows(attitude, [times[p] for p in places]), strict=True):
                by_epoch[place].append(row)
        for rows in by_epoch:
            self._stream.write("".join(rows).encode())

    def close(self) -> None:
        """A CSV file has no trailer."""


def _rows(attitude: Attitude, times: list[str]) -> list[str]:
    def values(name: str) -> Any:
        return np.atleast_1d(getattr(attitude, name))

    def texts(name: str) -> list[str]:
        raw = values(name).tolist()
        cells = {text: csv_text(text) for text in set(raw)}
        return [cells[text] for text in raw]

    def degrees(name: str) -> list[float]:
        return list(np.degrees(values(name)).tolist())

    columns = (
        times,
        [csv_text(attitude.sat)] * len(times),
        texts("svn"),
        texts("plugin"),
        *map(degrees, ("beta", "mu", "nominal_yaw", "yaw", "yaw_rate")),
        texts("regime"),
        np.where(values("reliable"), "true", "false").tolist(),
        *np.atleast_2d(attitude.quaternions).T.tolist(),
        degrees("sun_yaw"),
        ["" if sigma != sigma else f"{sigma:.3f}" for sigma in degrees("yaw_sigma")],
        values("yaw_by_rate").tolist(),
        texts("note"),
    )
    return [_ROW % row for row in zip(*columns, strict=True)]


def parse_attitude_csv(path: FilePath, lines: list[str]) -> dict[str, AttitudeSeries]:
    """Columns time and q0 to q3, as we write them; sat is optional."""
    table = table_of_lines(path, lines, ("time", *_QUATERNION))
    components = [table.numbers(name, allow_empty=True) for name in _QUATERNION]
    rows = np.column_stack([table.seconds("time"), *components])
    sats = np.array(table.converted("sat", lambda text: text and canonical(text)))
    return {
        sat: series_of_rows(path, "row", rows[sats == sat], "earth_fixed")
        for sat in np.unique(sats).tolist()
    }
