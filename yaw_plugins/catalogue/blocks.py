"""Blocks: the ways in which people spell them, and the orbit that each one flies."""

import math
import re
from collections.abc import Iterable
from typing import NamedTuple

_SYSTEM_NAMES = {
    "GPS": "G", "NAVSTAR": "G", "GLO": "R", "GLONASS": "R", "GAL": "E", "GALILEO": "E", "BDS": "C",
    "BEIDOU": "C", "COMPASS": "C", "QZS": "J", "QZSS": "J", "IRS": "I", "IRNSS": "I", "NAVIC": "I",
    "SBAS": "S",
}  # fmt: skip
# ANTEX's words, and the operators', for those of the IGS metadata.
_SPELLINGS = (
    ("^(GPS-)?BLOCK-?", "GPS-"),
    ("^(?=I+[AFR]?(-|$)|IIRM$)", "GPS-"),
    ("^GLONASS", "GLO"),
    ("^(GALILEO-|GAL-)?IOV$", "GAL-1"),
    ("^(GALILEO-|GAL-)?FOC$", "GAL-2"),
    ("^GALILEO", "GAL"),
    ("^BEIDOU", "BDS"),
    ("^QZSS$", "QZS-1"),
    ("^QZSS", "QZS"),
    (r"^(IRNSS|NAVIC)(-\d[GI])(EO|GSO)?$", r"IRS\2"),
    ("IIRM$", "IIR-M"),
    ("^GPS-III$", "GPS-IIIA"),
    ("^BDS-3G-CAST$", "BDS-3G"),
)

_SIDEREAL_DAY = 86164.0
# Revolutions in a sidereal day, by the start of the block's name. The first match holds.
_ORBITS = (
    ("GPS", 2.0, None),
    ("GLO", 17 / 8, None),
    ("GAL-[12]", 17 / 10, None),
    ("BDS-.S?M", 13 / 7, None),
    ("(BDS|QZS|IRS)-.G", 1.0, "equatorial"),
    ("BDS-.S?I|QZS-[12]|IRS-.I", 1.0, "inclined"),
)
# E201 and E202 were left in an eccentric orbit, which was then raised to 37 turns in 20 days.
_STRANDED = ("E201", "E202")
# The constellations' periods are at least 6% apart.
_PERIOD_TOLERANCE = 0.03
# A geostationary satellite left to itself drifts up to 15 deg; NavIC's inclined ones fly at 29.
_EQUATORIAL = math.radians(20)
# GLONASS, at 65 deg, has the steepest orbits of all.
_STEEPEST = math.radians(70)


def system_letter(name: str) -> str | None:
    """G for `g`, `GPS` and the like."""
    text = name.strip().upper()
    return text if text in _SYSTEM_NAMES.values() else _SYSTEM_NAMES.get(text)


def igs_block(name: str) -> str:
    """`BLOCK IIF`, `iif` or `gps_iif` as GPS-IIF."""
    text = re.sub(r"[\s_-]+", "-", name.strip().upper())
    for pattern, replacement in _SPELLINGS:
        text = re.sub(pattern, replacement, text)
    return text


def blocks_named(name: str, known: Iterable[str]) -> set[str]:
    """The blocks that a name stands for: GPS-IIR is IIR-A, IIR-B and IIR-M, and BDS-3 is many."""
    text, blocks = igs_block(name), set(known)
    if text in blocks:
        return {text}
    joined = {block.replace("-", ""): block for block in blocks}
    if text.replace("-", "") in joined:
        return {joined[text.replace("-", "")]}
    # After a Roman numeral, only a hyphen starts a subdivision.
    rest = "-.*" if text.startswith("GPS") else ".*"
    return {b for b in blocks if "-" in text and re.fullmatch(re.escape(text) + rest, b)}


def is_inclined(block: str) -> bool:
    """Whether the block flies an inclined geosynchronous orbit."""
    return next((plane for start, _, plane in _ORBITS if re.match(start, block)), "") == "inclined"


class OrbitMismatch(NamedTuple):
    """The element of an orbit that does not fit a spacecraft, and the same in words."""

    element: str
    words: str


def orbit_mismatch(svn: str, block: str, period: float, inclination: float) -> OrbitMismatch | None:
    """Why an orbit cannot be this spacecraft's; None if it can."""
    for pattern, revolutions, plane in _ORBITS:
        if re.match(pattern, block):
            usual = _SIDEREAL_DAY / revolutions
            shortest = 0.8 if svn in _STRANDED else 1 - _PERIOD_TOLERANCE
            if not shortest <= period / usual <= 1 + _PERIOD_TOLERANCE:
                words = f"a period of {period / 3600:.1f} h, not {usual / 3600:.1f} h"
                return OrbitMismatch("period", words)
            wrong_plane = plane and (inclination < _EQUATORIAL) != (plane == "equatorial")
            if wrong_plane or inclination > _STEEPEST:
                words = f"an inclination of {math.degrees(inclination):.0f} deg"
                return OrbitMismatch("inclination", words)
            break
    return None
