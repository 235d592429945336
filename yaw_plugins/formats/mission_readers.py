"""Asking the plugins to read a mission's own file, and holding each answer to the contract."""

import os
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..base.arrays import Floats
from ..catalogue.names import canonical
from ..errors import InputError, PluginError, YawError, warn
from ..geometry.frames import FRAMES
from ..geometry.time import EARLIEST, LATEST
from ..host.discovery import Registry
from ..host.measured import AttitudeSeries
from .attitude.series import series_of_rows
from .files.text import FilePath
from .mission import MissionData, MissionFile
from .orbits.states import States, states_of_rows

_HOOK = "read_mission_file"


@dataclass(frozen=True)
class MissionContent:
    """What a plugin read from a mission's file, after it has been checked."""

    sat: str
    states: States | None
    series: AttitudeSeries | None


def read_by_plugins(registry: Registry, path: FilePath, text: str) -> MissionContent | None:
    """Ask every plugin to read a file. One reader's fault does not stop the others.

    The result is None if no plugin knows the file.
    """
    file = MissionFile(path, text)
    readings: dict[str, MissionContent] = {}
    faults: dict[str, YawError] = {}
    for plugin in registry.working:
        try:
            if registry.answers(plugin, _HOOK) and (found := _ask(registry, plugin, file)):
                readings[plugin] = found
        except YawError as error:
            faults[plugin] = error
    if len(readings) + len(faults) > 1:
        for plugin in [name for name in readings if _takes_any_file(registry, name)]:
            del readings[plugin]
            faults[plugin] = PluginError(f"plugin {plugin}: {_HOOK} answers for any file at all")
    # A fault in the file says more than a fault in some other plugin.
    ranked = sorted(faults, key=lambda plugin: isinstance(faults[plugin], PluginError))
    passed_over = ranked
    if not readings:
        passed_over = [plugin for plugin in ranked[1:] if isinstance(faults[plugin], PluginError)]
    for plugin in passed_over:
        warn(f"{faults[plugin]}; the reader of {plugin} is passed over")
    if not readings:
        if ranked:
            raise faults[ranked[0]]
        return None
    first, *others = sorted(readings, key=lambda plugin: plugin in registry.built_in)
    if others:
        warn(f"{os.fspath(path)}: {', '.join(readings)} all read it; {first} is used")
    return readings[first]


def _ask(registry: Registry, plugin: str, file: MissionFile) -> MissionContent | None:
    where = f"{_HOOK} for {os.fspath(file.path)}"
    try:
        data = registry.caller(plugin, _HOOK)(file=file)
    except InputError:
        raise
    except (Exception, SystemExit) as error:
        cause = f"{type(error).__name__}: {error}"
        raise PluginError(f"plugin {plugin} failed in {where}: {cause}") from error
    try:
        return None if data is None else _checked(file.path, data)
    except InputError as error:
        raise InputError(file.path, f"{error.cause}, as plugin {plugin} reads it") from None
    except (YawError, TypeError, ValueError) as error:
        raise PluginError(f"plugin {plugin}: {where} gave {error}") from None


def _takes_any_file(registry: Registry, plugin: str) -> bool:
    try:
        return _ask(registry, plugin, MissionFile("decoy", "<no_mission/>")) is not None
    except YawError:
        return False


def _checked(path: FilePath, data: Any) -> MissionContent:
    if not isinstance(data, MissionData):
        raise TypeError(f"{data!r:.60}, not None or a MissionData")
    if data.orbit is None and data.attitude is None:
        raise ValueError("neither an orbit nor an attitude")
    if data.orbit_frame not in FRAMES or data.attitude_frame not in (*FRAMES, "local_level"):
        raise ValueError(f"a frame that is none of {', '.join(FRAMES)}")
    # An attitude may be of no named spacecraft, but an orbit is found by its name.
    sat = canonical(data.sat) if data.sat or data.orbit is not None else ""
    states, series = None, None
    if data.attitude is not None:
        rows = _rows(data.attitude, "an attitude", (5,))
        name = data.attitude_name.lower()
        second = _checked(path, data.second_attitude).series if data.second_attitude else None
        series = series_of_rows(path, f"{name or 'attitude'} record", rows, data.attitude_frame)
        series = replace(series, name=name, second_record=second)
    if data.orbit is not None:
        rows = _rows(data.orbit, "an orbit", (4, 7))
        states = states_of_rows(path, (sat,), rows, data.orbit_frame, recorded=series)
    return MissionContent(sat, states, series)


def _rows(given: Any, what: str, widths: tuple[int, ...]) -> Floats:
    rows = np.array(given, dtype=float)
    if rows.ndim != 2 or rows.shape[1] not in widths or not rows.size:
        columns = " or ".join(map(str, widths))
        raise ValueError(f"{what} of the shape {rows.shape}, not rows of {columns} numbers")
    if not ((rows[:, 0] >= EARLIEST) & (rows[:, 0] < LATEST)).all():
        raise ValueError(f"{what} whose first column is not GPS seconds")
    return rows
