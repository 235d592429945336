"""Carrier frequencies, and the ionosphere-free combination of two."""

import math
import re
from functools import lru_cache
from typing import NamedTuple, TypeAlias

from ..catalogue.names import SYSTEM_NAMES
from ..catalogue.table import Catalogue, Satellite, system_of
from ..errors import UnknownParameterError, YawError, warn
from ..geometry.constants import SPEED_OF_LIGHT

Frequency: TypeAlias = str | float | tuple[str | float, str | float]

# Megahertz by RINEX band number, from the RINEX 4 specification.
_MEGAHERTZ = {
    "G": {1: 1575.42, 2: 1227.60, 5: 1176.45},
    "R": {1: 1602.0, 2: 1246.0, 3: 1202.025, 4: 1600.995, 6: 1248.06},
    "E": {1: 1575.42, 5: 1176.45, 6: 1278.75, 7: 1207.14, 8: 1191.795},
    "C": {1: 1575.42, 2: 1561.098, 5: 1176.45, 6: 1268.52, 7: 1207.14, 8: 1191.795},
    "J": {1: 1575.42, 2: 1227.60, 5: 1176.45, 6: 1278.75},
    "I": {1: 1575.42, 5: 1176.45, 9: 2492.028},
    "S": {1: 1575.42, 5: 1176.45},
}
_CHANNEL_SPACING = {"R01": 0.5625, "R02": 0.4375}
_USUAL_PAIR = {
    "G": (1, 2),
    "R": (1, 2),
    "E": (1, 5),
    "C": (2, 6),
    "J": (1, 2),
    "I": (5, 9),
    "S": (1, 5),
}
# The systems that have a band of that name, and its number.
_NAMED_BANDS = {
    "E1": ("E", 1), "E5A": ("E", 5), "E5B": ("E", 7), "E5": ("E", 8), "E6": ("E", 6),
    "B1": ("C", 2), "B1I": ("C", 2), "B1C": ("C", 1), "B2A": ("C", 5), "B2": ("C", 7),
    "B2I": ("C", 7), "B2B": ("C", 7), "B3": ("C", 6), "B3I": ("C", 6),
    "G1": ("RG", 1), "G2": ("RG", 2), "G3": ("R", 3), "G1A": ("R", 4), "G2A": ("R", 6),
    "LEX": ("J", 6), "S": ("I", 9),
}  # fmt: skip
_ANTEX_CODE = re.compile(r"([GRECJIS])0([1-9])")
_BAND = re.compile(r"[A-Z]?0?([1-9])[A-Z]?")


class NoSuchBandError(YawError):
    """The band is not one of the satellite's system."""


class Carrier(NamedTuple):
    """One carrier, by its ANTEX code. `weight` is its share of a combination in metres."""

    code: str
    hertz: float
    weight: float = 1.0


def nominal_megahertz(code: str) -> float | None:
    return _MEGAHERTZ.get(code[:1], {}).get(int(code[1:])) if code[1:].isdigit() else None


def _named(band: str | float) -> tuple[str, int]:
    """The systems that a band's name belongs to (empty for any), and its number (0 for none)."""
    name = str(band).strip().upper()
    if match := _ANTEX_CODE.fullmatch(name):
        return match[1], int(match[2])
    match = _BAND.fullmatch(name)
    return _NAMED_BANDS.get(name, ("", int(match[1]) if match else 0))


@lru_cache(maxsize=512)
def carriers(
    sat: str, system: str, frequency: Frequency, channel: int | None, strict: bool
) -> tuple[Carrier, ...]:
    """One carrier for a band, or two for a pair or for "IF", the system's usual pair.

    `system` is the transmitter's. If it is empty, the band's own name decides, or else it is GPS.
    A GLONASS carrier whose channel is unknown has NaN for its frequency, since an antenna offset
    does not depend on it. Another system's name for the very same carrier, such as E5a for GPS's
    L5, is an error if `strict`, and otherwise a warning.
    """
    if isinstance(frequency, str) and "+" in frequency:
        frequency = (frequency.partition("+")[0], frequency.partition("+")[2])
    bands = frequency if isinstance(frequency, tuple) else (frequency,)
    system = system or "".join(_named(band)[0][-1:] for band in bands)[:1] or "G"
    if isinstance(frequency, str) and frequency.upper() == "IF":
        frequency = bands = (str(_USUAL_PAIR[system][0]), str(_USUAL_PAIR[system][1]))
    found = [_carrier(sat, system, band, channel or 0, strict) for band in bands]
    if isinstance(frequency, tuple):
        if len(found) != 2 or found[0].hertz == found[1].hertz:
            raise YawError("an ionosphere-free combination takes two different frequencies")
        share = found[0].hertz ** 2 / (found[0].hertz ** 2 - found[1].hertz ** 2)
        found = [found[0]._replace(weight=share), found[1]._replace(weight=1 - share)]
    by_channel = [
        channel is None and each.code in _CHANNEL_SPACING and not _is_hertz(band)
        for each, band in zip(found, bands, strict=True)
    ]
    if any(by_channel) and not all(by_channel):
        # L1 and L2 keep their ratio on every channel. With any other band the weights change.
        raise _unknown_channel(sat)
    return tuple(each._replace(hertz=math.nan) if any(by_channel) else each for each in found)


def _is_hertz(band: str | float) -> bool:
    return not isinstance(band, str) and band > 1e6


def _unknown_channel(sat: str) -> UnknownParameterError:
    return UnknownParameterError(f"the frequency channel of {sat} is not known; give `channel`")


def _carrier(sat: str, system: str, band: str | float, channel: int, strict: bool) -> Carrier:
    bands = _MEGAHERTZ[system]
    if _is_hertz(band):
        nearest = min(bands, key=lambda number: abs(bands[number] * 1e6 - float(band)))
        return Carrier(f"{system}{nearest:02d}", float(band))
    owners, number = _named(band)
    same = owners and _MEGAHERTZ[owners[0]].get(number, 0) == bands.get(number)
    if same and system not in owners and not strict:
        warn(f"{band} is a band of {SYSTEM_NAMES[owners[0]]}; for {sat} it is taken as L{number}")
    elif number not in bands or (owners and system not in owners):
        other = f", which is {SYSTEM_NAMES[owners[0]]}'s" if owners and system not in owners else ""
        known = ", ".join(f"L{number}" for number in bands)
        raise NoSuchBandError(
            f"{sat} has no band {band!r}{other}; use {known}, a pair, IF or a value in hertz"
        )
    code = f"{system}{number:02d}"
    return Carrier(code, 1e6 * (bands[number] + channel * _CHANNEL_SPACING.get(code, 0)))


def known_metres_per_cycle(sat: str, combination: tuple[Carrier, ...]) -> float:
    if math.isnan(metres := metres_per_cycle(combination)):
        raise _unknown_channel(sat)
    return metres


def carriers_of(
    satellite: Satellite,
    catalogue: Catalogue,
    seconds: float,
    frequency: Frequency,
    channel: int | None = None,
    strict: bool = False,
) -> tuple[Carrier, ...]:
    system = system_of(satellite)
    if channel is None and system == "R":
        channel = catalogue.channel(satellite.svn, seconds)
    hashable = tuple(frequency) if isinstance(frequency, list) else frequency
    return carriers(satellite.sat, system, hashable, channel, strict)


def metres_per_cycle(combination: tuple[Carrier, ...]) -> float:
    """What one cycle on every carrier adds: the wavelength, or c / (f1 + f2) for a pair."""
    return sum(carrier.weight * SPEED_OF_LIGHT / carrier.hertz for carrier in combination)
