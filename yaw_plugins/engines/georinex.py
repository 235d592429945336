"""georinex data sets as orbits and as observations, guarded against that library's faults."""

import io
import warnings
from collections.abc import Mapping
from functools import partial
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from ..api.host import Host, router_of
from ..base.arrays import Flags, Floats, Indices
from ..catalogue.names import canonical, summed_up
from ..errors import InputError, Remark, YawError, warn
from ..formats.files.caveats import Caveats
from ..formats.files.streams import unpacked
from ..formats.files.text import FilePath, decode
from ..formats.observations.header import band_of, is_code_or_phase
from ..formats.orbits import broadcast_orbits
from ..formats.orbits.collection import Makers, Orbits
from ..formats.orbits.navigation import Ephemeris
from ..geometry.constants import EARTH_RADIUS
from ..geometry.gate import HIGHEST_RADIUS, arcs_of
from ..geometry.orbit import Orbit
from ..geometry.time import to_seconds
from ..geometry.trajectory import Trajectory
from ..host.request import Request
from .correction import FLAGGED, MARK
from .corrector import Corrector, SatelliteCorrection

__all__ = ["correct_dataset", "load", "orbits_from"]

_CORRECTED = "yaw_plugins"
# A change of less would not show in a RINEX file.
_RINEX_ROUNDING = 5e-4
# georinex's names in the order of a RINEX record, after the clock. None is a field not needed.
_KEPLERIAN = (
    None, "Crs", "DeltaN", "M0", "Cuc", "Eccentricity", "Cus", "sqrtA", "Toe", "Cic", "Omega0",
    "Cis", "Io", "Crc", "omega", "OmegaDot", "IDOT",
)  # fmt: skip
_GLONASS = ("X", "dX", "dX2", None, "Y", "dY", "dY2", None, "Z", "dZ", "dZ2")


def load(path: FilePath, **options: Any) -> Any:
    """Read RINEX observations or navigation as an ``xarray.Dataset``, with ``georinex.load``.

    The file may be compressed, and is tidied first. The `options` are those of ``georinex.load``.
    """
    import georinex

    with unpacked(path) as stream:
        content = stream.read()
    lines = decode(path, content).lstrip("\n").upper().split("\n")
    first = lines[0]
    if "RINEX VERS" not in first or first[20:21] not in tuple("ONGLEH"):
        raise InputError(path, "it is not a RINEX observation or navigation file", 1)
    if first.lstrip().startswith("4"):
        if first[20] != "O":
            raise InputError(path, "georinex reads no RINEX 4 navigation; use read_orbits", 1)
        lines[0] = "     3.05" + first[9:]
    # Blank spare fields make georinex return whole records as NaN.
    text = "\n".join(line if first[20] == "O" else line.rstrip() for line in lines)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)
        try:
            dataset = georinex.load(io.StringIO(text), **options)
        except Exception as error:
            raise InputError(path, f"georinex cannot read it: {error}") from error
    if any(MARK in line for line in lines[:1000]):
        dataset.attrs[_CORRECTED] = MARK
    return dataset


def orbits_from(dataset: Any, *, scale: str = "GPS") -> Mapping[str, Orbit]:
    """The orbits, by satellite, in georinex's data set of an SP3 or a navigation file.

    `scale` is an SP3 file's time system, which georinex does not report.
    """
    if "position" in dataset:
        names = [canonical(str(name)) for name in dataset["sv"].values]
        metres = 1e3 * np.clip(np.nan_to_num(dataset["position"].values), -1e9, 1e9)
        radius = np.linalg.norm(metres, axis=2)
        # Missing records come as zeros, or as whatever the memory held.
        metres[(radius < EARTH_RADIUS) | (radius > HIGHEST_RADIUS)] = 0.0
        seconds = to_seconds(dataset["time"], scale)
        makers: Makers = {
            (sat,): partial(_trajectory, sat, seconds, metres[:, column].T)
            for column, sat in enumerate(names)
            if metres[:, column].any()
        }
        return Orbits(makers)
    if not ("sqrtA" in dataset or "X" in dataset):
        raise YawError("the data set holds neither SP3 positions nor ephemerides")
    return Orbits(broadcast_orbits.orbit_makers(_ephemerides(dataset)))


def _trajectory(sat: str, seconds: Floats, position: Floats) -> Trajectory:
    return Trajectory((sat,), *arcs_of(sat, seconds, position))


def _ephemerides(dataset: Any) -> list[Ephemeris]:
    seconds = to_seconds(dataset["time"].values)
    source = dataset.attrs.get("filename", "data set")
    records = []
    named = set()
    for column, name in enumerate(dataset["sv"].values):
        # A second record of one epoch is filed under a name like E01_1.
        sat = canonical(str(name)[:3])
        fields = _GLONASS if sat[0] == "R" else _KEPLERIAN
        if sat[0] == "S":
            continue
        named.add(sat)
        if all(field is None or field in dataset for field in fields):
            # A record begins with three numbers of the clock, which are not needed.
            in_order = (None, None, None, *fields)
            rows = [dataset[f].values[:, column] if f else np.zeros(seconds.size) for f in in_order]
            # georinex gives GLONASS states in metres, and RINEX in kilometres.
            values = np.array(rows).T / (1e3 if sat[0] == "R" else 1.0)
            for index in np.flatnonzero(np.isfinite(values).all(axis=1)):
                numbers = [*values[index].tolist(), 0.0]
                records.append(Ephemeris(sat, seconds[index], numbers, source))
    advice = "georinex gave no numbers; use yaw_plugins.engines.georinex.load or read_orbits"
    if not records:
        raise YawError(f"{source}: {advice}")
    if lost := sorted(named - {record.sat for record in records}):
        warn(Remark(advice, about=summed_up(lost)))
    return records


def correct_dataset(
    observations: Any,
    orbits: Mapping[str, Orbit],
    *,
    host: Host | None = None,
    position: ArrayLike | None = None,
    engine: Literal["rtklib"] | None = None,
    whole_cycles: Literal["flag", "keep"] = "flag",
) -> Any:
    """Correct the observations that `load` returns, for an engine that assumes nominal yaw.

    The result is a copy of the data set, with the variable `attitude_reliable` added.

    Parameters
    ----------
    host : Host, optional
        The models and the antennas; by default the built-in ones.
    position : array_like (3,) or (N, 3), optional
        The receiver's Earth-fixed metres; by default the header's.
    engine : str, optional
        "rtklib" forms the nominal attitude under that engine's own Sun.
    whole_cycles : str
        Whether to "flag" slips through a turn that leaves a whole cycle, or to "keep" its phases.
        Keep them only if the clocks were made with the model.
    """
    if _CORRECTED in observations.attrs:
        raise YawError("these observations have been corrected already; start from the original")
    router = router_of(host)
    position = observations.attrs.get("position") if position is None else position
    if position is None:
        raise YawError("the data set has no position of the receiver; give `position`")
    result = observations.transpose("time", "sv", ...).copy(deep=True)
    version = float(result.attrs.get("version", 3.04))
    names = [n for n in result.data_vars if len(n) <= 3 and is_code_or_phase(n)]
    if not names:
        raise YawError("the data set holds no phase or code")
    columns = {canonical(str(sat)): column for column, sat in enumerate(result["sv"].values)}
    present = {name: np.nan_to_num(result[name].values) != 0 for name in names}
    observed = np.any(list(present.values()), axis=0)
    epochs = {sat: np.flatnonzero(observed[:, column]) for sat, column in columns.items()}
    seconds = to_seconds(result["time"], result.attrs.get("time_system") or "GPS")
    reliable = np.zeros(observed.shape, bool)
    caveats = Caveats("the data set", "value")
    flights = Request(router, orbits).by_prn()
    corrector = Corrector(router, flights, engine, whole_cycles, caveats)
    for correction in corrector.corrections(seconds, epochs, position, {}):
        sat, difference, rows = correction.sat, correction.difference, correction.rows
        _flag_slips(result, present, correction, epochs[sat], columns[sat], caveats)
        if difference is None:
            continue
        cells = epochs[sat][correction.records], columns[sat]
        reliable[cells] = difference.attitude.reliable[rows]
        for name in (name for name in names if present[name][cells].any()):
            band = band_of(sat, name, version)
            on_band = difference.on(band) if band else None
            if on_band is None:
                caveats.note(f"the frequency of {name} is not known, so it is left", [sat])
                continue
            is_phase = name[0] == "L"
            amount = (on_band.phase_cycles if is_phase else on_band.code_m)[rows]
            amount = amount * present[name][cells]
            result[name].values[cells] -= amount
            changed = rows[np.abs(amount) >= _RINEX_ROUNDING]
            corrector.count_changes(difference, on_band, changed, is_phase)
    corrector.finish()
    caveats.tell()
    result["attitude_reliable"] = ("time", "sv"), reliable
    result.attrs[_CORRECTED] = MARK
    return result


def _flag_slips(
    dataset: Any,
    present: Mapping[str, Flags],
    correction: SatelliteCorrection,
    epochs: Indices,
    column: int,
    caveats: Caveats,
) -> None:
    """Flag a satellite's slips at the next value of each phase.

    georinex keeps the indicators only with `useindicators`. Without them, the slips are noted.
    """
    slips = epochs[correction.slips | correction.cycle_slips]
    lacks_indicator = False
    for name in (name for name in present if name[0] == "L"):
        with_value = np.flatnonzero(present[name][:, column])
        rows = with_value[with_value.searchsorted(slips[slips <= with_value.max(initial=-1)])]
        if rows.size and f"{name}lli" in dataset:
            indicators = dataset[f"{name}lli"].values
            indicators[rows, column] = np.nan_to_num(indicators[rows, column]).astype(int) | 1
        elif rows.size:
            lacks_indicator = True
    if lacks_indicator:
        times = np.datetime_as_string(dataset["time"].values[slips], "s")
        when = f"at {' and '.join(times)}"
        if times.size > 2:
            when = f"at {times.size} epochs from {times[0]} to {times[-1]}"
        caveats.note(f"it has no indicator for a slip {when}", [correction.sat])
    elif correction.slips.any():
        caveats.note(FLAGGED, [correction.sat])
