"""Orbit files of any kind, merged into one orbit for each satellite."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np

from ..catalogue.names import canonical, is_svn, listing_order
from ..errors import InputError, YawError, warn
from ..fronts import Front, inner
from ..geometry.orbit import Orbit, arcs_of_positions, check_states
from .metadata_store import catalogue_in_force
from .sp3 import Sp3, looks_like_sp3, parse_sp3
from .text import FilePath, read_lines


class Orbits(Mapping[str, Orbit], Front[list[FilePath]]):
    """Orbits by satellite. A key may be typed freely: `g5`, `G05`, or an SVN such as `G025`."""

    def __init__(self, makers: Mapping[str, Callable[[], Orbit]], sources: list[FilePath]) -> None:
        self._makers = {sat: makers[sat] for sat in sorted(makers, key=listing_order)}
        self._made: dict[str, Orbit] = {}
        self._inner = sources

    def __getitem__(self, name: str) -> Orbit:
        sat = canonical(name)
        if sat not in self._makers and is_svn(sat):
            sat = self._holder(sat)
        if sat not in self._makers:
            names = ", ".join(map(str, self._inner)) or "the data"
            raise MissingSatelliteError(f"{sat} is not in {names}")
        if sat not in self._made:
            self._made[sat] = self._makers[sat]()
            inner(self._made[sat]).sources = tuple(self._inner)
        return self._made[sat]

    def _holder(self, svn: str) -> str:
        for assignment in catalogue_in_force().assignments(svn):
            if assignment.held in self._makers:
                first, last = inner(self[assignment.held]).data_span()
                if assignment.start < last and first < assignment.end:
                    return assignment.held
        return svn

    def __iter__(self) -> Iterator[str]:
        return iter(self._makers)

    def __len__(self) -> int:
        return len(self._makers)

    def __repr__(self) -> str:
        return f"<Orbits of {' '.join(self)}>"


class MissingSatelliteError(YawError, KeyError):
    def __str__(self) -> str:
        return str(self.args[0])


def read_orbits(*paths: FilePath | Iterable[FilePath]) -> Mapping[str, Orbit]:
    """Read SP3 files, RINEX navigation files or element sets, plain or compressed.

    Files of one kind are merged. Where SP3 files overlap, the one that starts later is used.
    """
    files: list[FilePath] = []
    for path in paths:
        files += [path] if isinstance(path, str | os.PathLike) else path
    return open_orbits(files)


def open_orbits(paths: Iterable[FilePath]) -> Orbits:
    files = list(paths)
    if not files:
        raise YawError("no orbit file was given")
    kinds, parsed = zip(*map(_parse, files), strict=True)
    for file, kind in zip(files, kinds, strict=True):
        if kind != kinds[0]:
            raise InputError(file, f"it holds {kind}, which cannot be merged with {kinds[0]}")
    if kinds[0] == "SP3":
        return Orbits(_sp3_makers(list(parsed)), files)
    from . import broadcast_orbits, tle

    source = tle if kinds[0] == "element sets" else broadcast_orbits
    return Orbits(source.orbit_makers([record for part in parsed for record in part]), files)


def _parse(path: FilePath) -> tuple[str, Any]:
    lines = read_lines(path)
    if looks_like_sp3(lines):
        return "SP3", parse_sp3(path, lines)
    from . import navigation, tle

    if navigation.looks_like_rinex(lines):
        return "broadcast ephemerides", navigation.parse_navigation(path, lines)
    if tle.looks_like_tle(lines):
        return "element sets", tle.parse_tle(path, lines)
    raise InputError(path, "it is not an SP3 file, a RINEX navigation file or an element set", 1)


def _sp3_makers(files: list[Sp3]) -> dict[str, Callable[[], Orbit]]:
    files.sort(key=lambda file: file.start)
    named = {sat for file in files for sat in file.samples}
    present = {sat for file in files for sat, rows in file.samples.items() if rows.size}
    if empty := sorted(named - present):
        warn(f"{', '.join(empty)}: no position in the orbit, so left out")
    return {sat: partial(_merged, sat, files) for sat in present}


def _merged(sat: str, files: list[Sp3]) -> Orbit:
    own = [file for file in files if sat in file.samples and file.samples[sat].size]
    rows = np.empty((6, 0))
    for file in own:
        new = file.samples[sat]
        # Half an interval of room keeps two grids from meeting at nearly the same time.
        outside = (
            rows[0] < new[0, 0] - file.interval / 2,
            rows[0] > new[0, -1] + file.interval / 2,
        )
        new = np.vstack([new, np.full(new.shape[1], file.interval)])
        rows = np.hstack([rows[:, outside[0]], new, rows[:, outside[1]]])
    try:
        check_states(sat, rows[1:4], None)
        arcs = arcs_of_positions(sat, rows[0].copy(), rows[1:4].copy(), rows[5])
    except YawError as error:
        raise InputError(own[0].path, str(error)) from None
    # The orbit is made once, and years of files should not be held twice.
    for file in own:
        del file.samples[sat]
    orbit = Orbit(sat, arcs, float(rows[5, -1]))
    inner(orbit).clock = rows[[0, 4]][:, np.isfinite(rows[4])]
    return orbit
