"""Results as pandas tables and xarray data sets. Both libraries are imported on first use."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..errors import YawError
from .solution import Solution

# The units are spelt as the CF conventions do, where "1" is a pure number. A label has none.
_UNITS = {
    "svn": None, "plugin": None, "beta": "rad", "mu": "rad", "sun_yaw": "rad",
    "nominal_yaw": "rad", "yaw": "rad", "yaw_rate": "rad/s", "yaw_sigma": "rad",
    "yaw_by_rate": "s", "regime": None, "reliable": None, "note": None,
    "quaternions": "1", "position": "m", "axes": "1",
}  # fmt: skip
_FURTHER_DIMENSIONS = {
    "quaternions": ("quaternion",),
    "position": ("xyz",),
    "axes": ("body_axis", "xyz"),
}
_LABELS = {"quaternion": ["q0", "q1", "q2", "q3"], "xyz": list("xyz"), "body_axis": list("XYZ")}
_COLUMNS = {"quaternions": _LABELS["quaternion"], "position": [f"position_{c}" for c in "xyz"]}
_MOST_CELLS = 200_000_000


def dataframe_of(attitude: Solution) -> Any:
    import pandas

    columns, units = {}, {}
    for name in (name for name in _UNITS if name != "axes"):
        values = getattr(attitude, name)
        own = zip(_COLUMNS[name], values.T, strict=True) if name in _COLUMNS else [(name, values)]
        for column, cells in own:
            columns[column], units[column] = cells, _UNITS[name]
    table = pandas.DataFrame(
        columns, pandas.DatetimeIndex(attitude.times.copy(), name="time"), copy=True
    )
    table.attrs.update(time_system="GPS", units={k: unit for k, unit in units.items() if unit})
    return table


def stacked_dataframe(attitudes: Mapping[str, Solution]) -> Any:
    import pandas

    tables = {sat: dataframe_of(attitude) for sat, attitude in attitudes.items()}
    table = pandas.concat(tables, names=["sv"]).swaplevel().sort_index()
    table.attrs.update(next(iter(tables.values())).attrs)
    return table


def dataset_of(attitudes: Mapping[str, Solution], meanings: type) -> Any:
    import xarray

    own_times = [attitude.times for attitude in attitudes.values()]
    times = np.unique(np.concatenate(own_times))
    if times.size * len(attitudes) > _MOST_CELLS:
        raise YawError("the data set would be too large; give fewer times, or use to_dataframe")
    places, variables = [times.searchsorted(each) for each in own_times], {}
    for name, unit in _UNITS.items():
        parts = [getattr(attitude, name) for attitude in attitudes.values()]
        kind = np.result_type(*{part.dtype for part in parts})
        values = np.zeros((times.size, len(parts), *parts[0].shape[1:]), kind)
        if kind.kind == "f":
            values.fill(np.nan)
        for column, (rows, part) in enumerate(zip(places, parts, strict=True)):
            values[rows, column] = part
        about = getattr(meanings, name).__doc__
        attributes = {"description": about} | ({"units": unit} if unit else {})
        variables[name] = ("time", "sv", *_FURTHER_DIMENSIONS.get(name, ())), values, attributes
    coordinates = {"time": times, "sv": list(attitudes), **_LABELS}
    return xarray.Dataset(variables, coordinates, {"time_system": "GPS"})
