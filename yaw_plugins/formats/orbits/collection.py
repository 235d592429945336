"""Orbit files of any kind, merged into one orbit for each satellite."""

import threading
from collections.abc import Callable, Iterable, Iterator, Mapping
from importlib import import_module
from typing import Any

from ...base.fronts import Front, inner
from ...catalogue.names import canonical, is_prn, is_svn, listing_order
from ...errors import InputError, YawError
from ...geometry.orbit import Orbit
from ...host.discovery import Registry
from ..files.text import FilePath, read_text
from ..metadata.metadata_store import catalogue_in_force
from .sp3 import looks_like_sp3, parse_sp3

# For each kind of content, the module whose `orbit_makers` turns its records into orbits.
_MAKERS = {
    "SP3": "sp3_orbits",
    "broadcast ephemerides": "broadcast_orbits",
    "element sets": "tle",
    "states": "states",
}
# An orbit is made once, since making it uses up its samples.
_MAKING = threading.RLock()


class Orbits(Mapping[str, Orbit], Front[list[FilePath]]):
    """Orbits by satellite. A key may be typed freely: `g5`, `G05`, or an SVN such as `G025`."""

    def __init__(self, makers: Mapping[str, Callable[[], Orbit]], sources: list[FilePath]) -> None:
        self._makers = {sat: makers[sat] for sat in sorted(makers, key=listing_order)}
        self._made: dict[str, Orbit] = {}
        self._inner = sources

    def __getitem__(self, name: str) -> Orbit:
        sat = canonical(name)
        if sat not in self._makers and not is_prn(sat):
            sat = self._other_name(sat)
        if sat not in self._makers:
            names = ", ".join(map(str, self._inner)) or "the data"
            raise MissingSatelliteError(f"{sat} is not in {names}")
        with _MAKING:
            if sat not in self._made:
                orbit = self._makers[sat]()
                inner(orbit).sources = tuple(self._inner)
                self._made[sat] = orbit
            return self._made[sat]

    def _other_name(self, name: str) -> str:
        """A GNSS satellite may be there under its PRN, SVN, catalogue number or COSPAR id."""
        catalogue = catalogue_in_force()
        if not is_svn(svn := catalogue.aliases.get(name, name)):
            return name
        for sat in self._makers:
            if catalogue.aliases.get(sat, sat) == svn:
                return sat
        for assignment in catalogue.assignments(svn):
            if assignment.held in self._makers:
                first, last = inner(self[assignment.held]).data_span()
                if assignment.start < last and first < assignment.end:
                    return assignment.held
        return name

    def __iter__(self) -> Iterator[str]:
        return iter(self._makers)

    def __len__(self) -> int:
        return len(self._makers)

    def __repr__(self) -> str:
        return f"<Orbits of {' '.join(self)}>"


class MissingSatelliteError(YawError, KeyError):
    def __str__(self) -> str:
        return str(self.args[0])


def open_orbits(paths: Iterable[FilePath], registry: Callable[[], Registry]) -> Orbits:
    """`registry` is called only for a file that is in none of the host's own formats."""
    files = list(paths)
    if not files:
        raise YawError("no orbit file was given")
    kinds, parsed = zip(*(_parse(file, registry) for file in files), strict=True)
    for file, kind in zip(files, kinds, strict=True):
        if kind != kinds[0]:
            raise InputError(file, f"it holds {kind}, which cannot be merged with {kinds[0]}")
    source = import_module(f"{__package__}.{_MAKERS[kinds[0]]}")
    return Orbits(source.orbit_makers([record for part in parsed for record in part]), files)


def _parse(path: FilePath, registry: Callable[[], Registry]) -> tuple[str, list[Any]]:
    text = read_text(path)
    lines = text.split("\n")
    if looks_like_sp3(lines):
        return "SP3", [parse_sp3(path, lines)]
    from .. import ccsds, mission_readers
    from ..files import xml_tree
    from . import navigation, oem, omm, tle

    if navigation.looks_like_rinex(lines):
        return "broadcast ephemerides", navigation.parse_navigation(path, lines)
    if (message := ccsds.message_kind(text)) == "OEM":
        return "states", oem.parse_oem(path, text)
    if message not in ("", "OMM"):
        raise InputError(path, f"it is a CCSDS {message}; an orbit must be an OEM or an OMM")
    if omm.looks_like_omm(text):
        return "element sets", omm.parse_omm(path, text)
    if tle.looks_like_tle(lines):
        return "element sets", tle.parse_tle(path, lines)
    if reading := mission_readers.read_by_plugins(registry(), path, text):
        if reading.states is None:
            raise InputError(path, f"it holds the attitude of {reading.sat}, but no orbit")
        return "states", [reading.states]
    if xml_tree.looks_like_xml(text):
        raise InputError(path, "it is XML, but no OEM or OMM, and no installed plugin reads it")
    formats = "an SP3 file, a RINEX navigation file or an element set, nor an OEM"
    raise InputError(path, f"it is not {formats}, and no installed plugin reads it", 1)
