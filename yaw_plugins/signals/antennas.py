"""The default antenna of a satellite: from the user's ANTEX file, or from the built-in table."""

import math
import os
import zlib
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import product
from typing import Any

import numpy as np

from ..base.arrays import Floats
from ..catalogue.amendments import Amendment
from ..catalogue.blocks import igs_block
from ..catalogue.table import Catalogue, built_in_catalogue, data_rows, table_seconds
from ..errors import warn
from ..formats.files.text import FilePath
from ..formats.metadata.antex import Antenna, Calibration, read_antex
from ..geometry.constants import DAY
from ..geometry.origin import Origin, antenna_release_in
from ..host.spacecraft import AntennaOffset, Spacecraft
from .frequencies import nominal_megahertz

_NO_PATTERN = np.zeros(1), np.zeros(1), np.zeros((1, 1))


@dataclass(frozen=True)
class CalibratedOffset(AntennaOffset):
    """An offset from an antenna model, whose `release` is like igs14, or empty if unnamed."""

    release: str = field(default="", kw_only=True)


@dataclass(frozen=True, eq=False)
class AntexPattern:
    """The phase variation of one ANTEX entry, as the function that an `AntennaOffset` takes."""

    calibration: Calibration

    def __call__(self, nadir: Floats, azimuth: Floats) -> Floats:
        return self.calibration.pattern(nadir, azimuth)


@cache
def _built_in() -> dict[str, list[Antenna]]:
    by_svn = defaultdict(list)
    for svn, start, end, model, *bands in data_rows("antennas.csv"):
        antenna = Antenna(model=model, start=table_seconds(start), end=table_seconds(end))
        for band in bands:
            codes, *offset = band.split("/")
            calibration = Calibration(np.array(offset, dtype=float), *_NO_PATTERN)
            antenna.frequencies |= dict.fromkeys(codes.split("+"), calibration)
        by_svn[svn].append(antenna)
    return dict(by_svn)


@cache
def _block_median(block: str, code: str) -> AntennaOffset | None:
    """A stand-in for a spacecraft that the table lacks: the median of its block's offsets."""
    # The letter after SECM names a production batch, which antenna models do not tell apart.
    family = block.removesuffix("-A").removesuffix("-B")
    blocks = built_in_catalogue().blocks
    members = [entries[-1] for svn, entries in _built_in().items() if blocks.get(svn) == block] or [
        entries[-1]
        for svn, entries in _built_in().items()
        if block and blocks.get(svn, "").startswith(family)
    ]
    if not members:
        return None
    offsets = [each.frequencies[nearest_band(code, each.frequencies)].offset for each in members]
    models = " and ".join(sorted({each.model for each in members}))
    source = f"built-in median of {len(members)} {block} in {models}; give an ANTEX file"
    return AntennaOffset(np.median(offsets, axis=0), source, known=False, is_median=True)


def nearest_band(wanted: str, offered: Iterable[str]) -> str:
    """The calibrated band nearest in frequency, as the IGS lets L2 stand for L5."""
    target = nominal_megahertz(wanted) or 0.0
    return min(offered, key=lambda c: (c != wanted, abs((nominal_megahertz(c) or 1e9) - target)))


def owner_of(antenna: Antenna, catalogue: Catalogue) -> str:
    """The SVN of an ANTEX entry, or its PRN if nothing tells which spacecraft it is.

    Older files number BeiDou in their own way, and give QZS-1 an SVN of GPS. So the COSPAR id
    is asked first, and an SVN counts only in the system of the entry's own frequencies.
    """
    system = antenna.prn[:1] or antenna.svn[:1]
    names = [catalogue.aliases.get(antenna.cospar.lower(), ""), antenna.svn]
    if math.isfinite(antenna.start) and antenna.prn:
        names.append(catalogue.identify(antenna.prn, antenna.start + DAY).svn)
    return next((name for name in names if name[:1] == system), antenna.prn)


class Antennas:
    """The satellites' antennas in the user's ANTEX file, with the built-in table behind them."""

    def __init__(self, antex: FilePath | None, catalogue: Catalogue) -> None:
        self.path = antex
        self.name = None if antex is None else os.path.basename(antex)
        self._by_owner: dict[str, list[Antenna]] = {}
        self._warned: set[str] = set()
        for antenna in [] if antex is None else read_antex(antex):
            owner = owner_of(antenna, catalogue)
            of_its_system = {
                code: c for code, c in antenna.frequencies.items() if code[0] == owner[:1]
            }
            if of_its_system:
                antenna.frequencies = of_its_system
                self._by_owner.setdefault(owner, []).append(antenna)

    def assignments(self) -> list[Amendment]:
        """Who holds which PRN, as far as the file says."""
        return [
            Amendment(svn, each.prn, each.start, each.end, igs_block(each.kind), each.cospar)
            for svn, entries in self._by_owner.items()
            for each in entries
            if each.prn not in ("", svn) and math.isfinite(each.start)
        ]

    def offset(self, spacecraft: Spacecraft[Any], seconds: Floats, code: str) -> AntennaOffset:
        entries = self._by_owner.get(spacecraft.svn) or self._by_owner.get(spacecraft.sat)
        if entries:
            return _calibrated(entries, seconds, code, self.name)
        if self.name is not None and spacecraft.sat not in self._warned:
            self._warned.add(spacecraft.sat)
            warn(f"{self.name} has no antenna of {spacecraft.sat}; the built-in offset is used")
        if entries := _built_in().get(spacecraft.svn):
            return _calibrated(entries, seconds, code, None)
        unknown = AntennaOffset(np.zeros(3), "unknown: give an ANTEX file", known=False)
        return _block_median(spacecraft.block, code) or unknown


def _calibrated(
    entries: Sequence[Antenna], seconds: Floats, code: str, file: str | None
) -> AntennaOffset:
    # Between two entries a spacecraft still has the same antenna, so the nearer one serves.
    outside = [np.maximum(entry.start - seconds, seconds - entry.end + 1e-3) for entry in entries]
    chosen = np.argmin(outside, axis=0)
    used: dict[int, Calibration] = {}
    offset = np.empty((seconds.size, 3))
    source = ""
    for index in set(chosen.tolist()):
        band = nearest_band(code, entries[index].frequencies)
        used[index] = entries[index].frequencies[band]
        offset[chosen == index] = used[index].offset
        source = file or f"built-in, from {entries[index].model}"
        source += "" if band == code else f", {band} for {code}"
    release = antenna_release_in(f"{entries[chosen[0]].model} {file or ''}")
    if file is None:
        return CalibratedOffset(offset, source, release=release)

    def pattern(nadir: Floats, azimuth: Floats) -> Floats:
        parts = [(chosen == index) * each.pattern(nadir, azimuth) for index, each in used.items()]
        return np.asarray(sum(parts))

    only = AntexPattern(next(iter(used.values())))
    return CalibratedOffset(
        offset, source, pattern=only if len(used) == 1 else pattern, release=release
    )


def antenna_caveats(parts: Sequence[AntennaOffset], origins: Iterable[Origin]) -> list[str]:
    """What is amiss with these offsets for an orbit of such origins, as an output's caveats."""
    if not all(part.known or part.is_median for part in parts):
        return ["with an unknown antenna"]
    if not all(part.known for part in parts):
        return ["with the block's median offset, for want of --antex"]
    ours = {part.release for part in parts if isinstance(part, CalibratedOffset)} - {""}
    theirs = {origin.antenna_release for origin in origins} - {""}
    return [
        f"with offsets of {our_release}, where the product has {their_release}"
        for our_release, their_release in product(sorted(ours), sorted(theirs))
        if our_release != their_release
    ]


def checksum_of(antex: FilePath | None) -> int:
    """Of the offsets in a file or in the built-in table, whatever the file's name and packing."""
    built_in = (each for entries in _built_in().values() for each in entries)
    offsets = [
        calibration.offset
        for antenna in (built_in if antex is None else read_antex(antex))
        for calibration in antenna.frequencies.values()
    ]
    return zlib.crc32(np.rint(1e4 * np.array(offsets)).astype("<i8").tobytes())
