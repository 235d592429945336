"""Results as pandas tables and xarray data sets. Both libraries are imported on first use."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..errors import YawError
from .columns import COLUMNS
from .solution import Solution

_VARIABLES = {name: column for name, column in COLUMNS.items() if column.in_tables}
_COORDINATES = {"quaternion": ["q0", "q1", "q2", "q3"], "xyz": [*"xyz"], "body_axis": [*"XYZ"]}
# A table has a column for each component of a vector, and none for a matrix.
_COMPONENTS = {
    "quaternions": _COORDINATES["quaternion"],
    "position": ["position_x", "position_y", "position_z"],
}
_MOST_CELLS = 200_000_000


def dataframe_of(attitude: Solution) -> Any:
    import pandas

    columns: dict[str, Any] = {}
    units: dict[str, str] = {}
    for name, variable in _VARIABLES.items():
        if not variable.dimensions:
            arrays = {name: getattr(attitude, name)}
        elif name in _COMPONENTS:
            arrays = dict(zip(_COMPONENTS[name], getattr(attitude, name).T, strict=True))
        else:
            continue
        columns |= arrays
        if variable.unit:
            units |= dict.fromkeys(arrays, variable.unit)
    index = pandas.DatetimeIndex(attitude.times.copy(), name="time")
    table = pandas.DataFrame(columns, index, copy=True)
    table.attrs.update(time_system="GPS", units=units)
    return table


def stacked_dataframe(attitudes: Mapping[str, Solution]) -> Any:
    import pandas

    tables = {sat: dataframe_of(attitude) for sat, attitude in attitudes.items()}
    table = pandas.concat(tables, names=["sv"]).swaplevel().sort_index()
    table.attrs.update(next(iter(tables.values())).attrs)
    return table


def dataset_of(attitudes: Mapping[str, Solution]) -> Any:
    import xarray

    times_by_satellite = [attitude.times for attitude in attitudes.values()]
    times = np.unique(np.concatenate(times_by_satellite))
    if times.size * len(attitudes) > _MOST_CELLS:
        raise YawError("the data set would be too large; give fewer times, or use to_dataframe")
    places = [times.searchsorted(each) for each in times_by_satellite]
    variables = {}
    for name, variable in _VARIABLES.items():
        parts = [getattr(attitude, name) for attitude in attitudes.values()]
        kind = np.result_type(*{part.dtype for part in parts})
        values = np.zeros((times.size, len(parts), *parts[0].shape[1:]), kind)
        if kind.kind == "f":
            values.fill(np.nan)
        for column, (rows, part) in enumerate(zip(places, parts, strict=True)):
            values[rows, column] = part
        attributes = {"description": variable.__doc__}
        if variable.unit:
            attributes["units"] = variable.unit
        variables[name] = ("time", "sv", *variable.dimensions), values, attributes
    coordinates = {"time": times, "sv": list(attitudes), **_COORDINATES}
    return xarray.Dataset(variables, coordinates, {"time_system": "GPS"})
