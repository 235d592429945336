"""Orbit files of any kind, merged into one orbit for each satellite."""

import math
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from enum import StrEnum
from typing import Any

from ...base.fronts import inner
from ...catalogue.names import canonical, listing_order
from ...catalogue.table import Catalogue
from ...errors import InputError, YawError
from ...geometry.orbit import Orbit
from ...geometry.trajectory import Names, Trajectory
from ...host.routing import Router
from .. import ccsds
from ..files.text import FilePath, as_paths, first_lines, read_text
from ..files.xml_tree import looks_like_xml
from ..metadata.metadata_store import catalogue_in_force
from ..mission_readers import read_by_plugins
from . import broadcast_orbits, ccsds_orbits, navigation, sp3_orbits, states, tle
from .grouping import by_spacecraft
from .sp3 import looks_like_sp3, parse_sp3

# Threads share the orbits, each of which is made once and warns once.
_MAKING = threading.RLock()


Makers = Mapping[Names, Callable[[], Trajectory]]


class _Content(StrEnum):
    """The kinds of orbit data, as messages call them. Only files of one kind can be merged."""

    SP3 = "SP3"
    BROADCAST = "broadcast ephemerides"
    ELEMENTS = "element sets"
    STATES = "states"


class Orbits(Mapping[str, Orbit]):
    """Orbits by satellite. A key may be any of its names: `g5`, `G05`, or an SVN such as `G025`."""

    def __init__(
        self, makers: Makers, sources: Sequence[FilePath] = (), catalogue: Catalogue | None = None
    ) -> None:
        self._names = {
            names[0]: names for names in sorted(makers, key=lambda n: listing_order(n[0]))
        }
        self._makers, self._sources, self._catalogue = dict(makers), tuple(sources), catalogue
        self._companions = tuple(self._names.values())
        self._made: dict[str, Orbit] = {}

    def __getitem__(self, name: str) -> Orbit:
        sat = canonical(name)
        if sat not in self._names:
            sat = self._label_of(sat)
        with _MAKING:
            if sat not in self._made:
                made = self._makers[self._names[sat]]()
                self._made[sat] = Orbit(
                    replace(made, sources=self._sources, companions=self._companions)
                )
            return self._made[sat]

    def _label_of(self, name: str) -> str:
        """The label in the files of the spacecraft that has this other name."""
        catalogue = self._catalogue or catalogue_in_force()
        files = ", ".join(map(str, self._sources))
        assignments = catalogue.assignments(name)
        found = []
        for sat, names in self._names.items():
            if catalogue.identify(names, -math.inf).is_named(name):
                found.append(sat)
                continue
            labels = {sat, catalogue.lasting_svn(names)}
            if matching := [each for each in assignments if {each.svn, each.held} & labels]:
                # A PRN and an SVN are one spacecraft only while the one holds the other.
                first, last = inner(self[sat]).data_span()
                if any(each.start < last and first < each.end for each in matching):
                    found.append(sat)
        if len(found) > 1 and not assignments:
            raise MissingSatelliteError(f"{name} names both {found[0]} and {found[1]} in {files}")
        if not found:
            raise MissingSatelliteError(f"{name} is not in {files or 'the data'}")
        return found[0]

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)

    def __repr__(self) -> str:
        return f"<Orbits of {' '.join(self)}>"


class MissingSatelliteError(YawError, KeyError):
    """A name that is not among the orbits. It is a KeyError, whose message is not quoted."""

    def __str__(self) -> str:
        return str(self.args[0])


def open_orbits(
    paths: Iterable[FilePath | Iterable[FilePath]], router: Callable[[], Router]
) -> Orbits:
    """Read orbit files of one kind. Each satellite's orbit is made when it is first asked for.

    `router` is called only for files whose format or whose names need the plugins.
    """
    files: list[FilePath] = []
    for path in paths:
        files += as_paths(path)
    if not files:
        raise YawError("no orbit file was given")
    kinds, parsed = zip(*(_parse(file, router) for file in files), strict=True)
    for file, kind in zip(files, kinds, strict=True):
        if kind != kinds[0]:
            raise InputError(file, f"it holds {kind}, which cannot be merged with {kinds[0]}")
    records = [record for part in parsed for record in part]
    if kinds[0] is _Content.SP3:
        return Orbits(sp3_orbits.orbit_makers(records), files)
    if kinds[0] is _Content.BROADCAST:
        return Orbits(broadcast_orbits.orbit_makers(records), files)
    catalogue = router().catalogue
    grouped = by_spacecraft(records, catalogue)
    if kinds[0] is _Content.ELEMENTS:
        return Orbits(tle.orbit_makers(grouped), files, catalogue)
    return Orbits(states.orbit_makers(grouped), files, catalogue)


def _parse(path: FilePath, router: Callable[[], Router]) -> tuple[_Content, list[Any]]:
    """Tell a file's format by its content, and read its records."""
    text = read_text(path)
    head = first_lines(text)
    if looks_like_sp3(head):
        return _Content.SP3, [parse_sp3(path, text.split("\n"))]
    if navigation.looks_like_rinex(head):
        return _Content.BROADCAST, navigation.parse_navigation(path, text.split("\n"))
    kind = ccsds.message_kind(text)
    if kind == "OEM":
        return _Content.STATES, ccsds_orbits.parse_oem(path, text)
    if kind not in ("", "OMM"):
        raise InputError(path, f"it is a CCSDS {kind}; an orbit must be an OEM or an OMM")
    if ccsds_orbits.looks_like_omm(text):
        return _Content.ELEMENTS, ccsds_orbits.parse_omm(path, text)
    if not looks_like_xml(text) and tle.looks_like_tle(head):
        return _Content.ELEMENTS, tle.parse_tle(path, text.split("\n"))
    if mission := read_by_plugins(router().registry, path, text):
        if mission.states is None:
            raise InputError(
                path, f"it holds the attitude of {mission.sat or 'a spacecraft'}, but no orbit"
            )
        return _Content.STATES, [mission.states]
    if looks_like_xml(text):
        raise InputError(path, "it is XML, but no OEM or OMM, and no installed plugin reads it")
    formats = "an SP3 file, a RINEX navigation file or an element set, nor an OEM"
    raise InputError(path, f"it is not {formats}, and no installed plugin reads it", 1)
