"""The table of addresses, and the products that it offers for a day."""

import math
import os
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote, urljoin, urlsplit

from ..errors import YawError
from ..formats.files.table import read_table
from ..formats.files.text import FilePath
from ..formats.metadata.metadata_store import installed_path
from ..geometry.constants import DAY
from ..geometry.time import gps_seconds, to_datetime
from .download import is_address

PRECISE = ("final", "rapid")
QUALITIES = (*PRECISE, "broadcast")
ANTENNAS = "antennas"
BUILT_IN = Path(__file__).with_name("archives.csv")


@dataclass(frozen=True)
class Offer:
    """One product of one day. `addresses` is by kind: orbit, clocks, orbex or antennas."""

    centre: str
    quality: str
    addresses: dict[str, str]

    @property
    def is_broadcast(self) -> bool:
        return self.quality == "broadcast"


def name_of(address: str) -> str:
    return os.path.basename(unquote(urlsplit(address).path))


class _ArchiveRow(NamedTuple):
    """A centre's product for the days from `first` to before `end`.

    The `address` is the orbit's or the antenna file's. `clocks` and `orbex` are relative to it.
    """

    centre: str
    quality: str
    first: float
    end: float
    address: str
    clocks: str
    orbex: str

    def addresses(self, day: float) -> dict[str, str]:
        main_kind = ANTENNAS if self.quality == ANTENNAS else "orbit"
        patterns = {main_kind: self.address, "clocks": self.clocks, "orbex": self.orbex}
        base = _filled(self.address, day)
        return {kind: urljoin(base, _filled(each, day)) for kind, each in patterns.items() if each}


class Archives:
    """The table of addresses: the one given, or else the user's, or else the built-in one.

    A `mirror` has the same file names under one address.
    """

    def __init__(self, path: FilePath | None, mirror: str | None) -> None:
        installed = installed_path().with_name(BUILT_IN.name)
        self.path = path or (installed if installed.exists() else BUILT_IN)
        if mirror is not None and not is_address(mirror):
            raise YawError(f"the mirror {mirror} must begin with https:// or http://")
        self._mirror = mirror
        self._products = _read_products(self.path)

    def offers(self, day: float, quality: str) -> list[Offer]:
        return [
            Offer(product.centre, quality, self._mirrored(product.addresses(day)))
            for product in self._products
            if product.quality == quality and product.first <= day < product.end
        ]

    def _mirrored(self, addresses: dict[str, str]) -> dict[str, str]:
        if self._mirror is None:
            return addresses
        folder = self._mirror.rstrip("/")
        return {kind: f"{folder}/{name_of(address)}" for kind, address in addresses.items()}

    @property
    def centres(self) -> list[str]:
        return sorted({each.centre for each in self._products if each.quality != ANTENNAS})


def _read_products(path: FilePath) -> list[_ArchiveRow]:
    table = read_table(path, ("centre", "quality", "address"))
    return list(
        map(
            _ArchiveRow,
            table.converted("centre", str.lower),
            table.converted("quality", _quality),
            table.converted("from", lambda text: gps_seconds(text) if text else -math.inf),
            table.converted("until", lambda text: gps_seconds(text) if text else math.inf),
            table.converted("address", _address),
            table.converted("clocks", _pattern),
            table.converted("orbex", _pattern),
        )
    )


def _filled(pattern: str, day: float) -> str:
    date = to_datetime(day)
    week, weekday = divmod(round(day / DAY), 7)
    return pattern.format(YYYY=date.year, DDD=f"{date:%j}", WWWW=f"{week:04}", D=weekday)


def _pattern(text: str) -> str:
    try:
        _filled(text, 0.0)
    except (KeyError, IndexError, ValueError, AttributeError, TypeError):
        raise ValueError("only {YYYY}, {DDD}, {WWWW} and {D} may stand in braces") from None
    return text


def _address(text: str) -> str:
    if not is_address(text) or name_of(text).strip(".") == "":
        raise ValueError("it must begin with https:// or http://, and end with a file's name")
    return _pattern(text)


def _quality(text: str) -> str:
    if text.lower() not in (*QUALITIES, ANTENNAS):
        raise ValueError(f"it must be one of {', '.join(QUALITIES)} and {ANTENNAS}")
    return text.lower()
