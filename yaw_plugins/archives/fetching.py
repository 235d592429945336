"""The best product that exists for each day."""

import math
import os
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from ..errors import InputError, YawError, warn
from ..formats.files.output import atomic_output, make_folder
from ..geometry.constants import DAY
from ..geometry.time import gps_seconds, iso
from .checks import check
from .download import Downloader
from .table import ANTENNAS, PRECISE, QUALITIES, Archives, Offer, name_of

_LARGEST = 256 * 1024**2
_MOST_DAYS = 3660
_DAYS_BACK = {"today": 0, "yesterday": 1}
# Seconds. The broadcast file of a day that is not over grows, so an older copy is renewed.
_FRESH = 3600.0
# The products of earlier days were made with igs14 or igs08.
_IGS20_BEGINS = "2022-11-27"


@dataclass(frozen=True)
class Fetched:
    """The files of one offer for one day. `were_there` says that nothing had to be downloaded."""

    day: float
    offer: Offer
    paths: list[Path]
    were_there: bool

    def __str__(self) -> str:
        product = f"{iso(self.day)[:10]}: the {self.offer.quality} orbit"
        if self.offer.quality == ANTENNAS:
            product = "the antennas"
        text = f"{product} of {self.offer.centre.upper()}"
        return f"{text}, which was there already" if self.were_there else text


def days_of(date: Any, end: Any) -> list[float]:
    """The GPS seconds of each midnight. Text may be a span, as in 2024-03-30/2024-04-02."""
    if isinstance(date, str) and date.count("/") == 1 and end is None:
        date, end = date.split("/")
    first, last = (_midnight(each) for each in (date, date if end is None else end))
    if not 0 <= last - first < _MOST_DAYS * DAY:
        raise YawError(f"the last day must not be before the first, nor {_MOST_DAYS} days after it")
    return [first + number * DAY for number in range(round((last - first) / DAY) + 1)]


def _midnight(date: Any) -> float:
    days_back = 0
    if isinstance(date, str) and date.strip().lower() in _DAYS_BACK:
        days_back = _DAYS_BACK[date.strip().lower()]
        date = datetime.now(UTC)
    return float(gps_seconds(date) // DAY - days_back) * DAY


def _wanted(days: list[float], antennas: bool) -> list[tuple[float, tuple[str, ...]]]:
    """Each thing to fetch: its day, and the qualities that will do, with the best first."""
    orbits = [(day, QUALITIES) for day in days]
    return [*orbits, (days[0], (ANTENNAS,))] if antennas else [*orbits]


def _tell_if_antennas_are_too_new(found: Fetched) -> None:
    is_igs20 = found.offer.quality == ANTENNAS and "igs20" in found.paths[0].name
    if is_igs20 and found.day < gps_seconds(_IGS20_BEGINS):
        warn(f"products before {_IGS20_BEGINS} need the antenna file that their header names")


def _tell_if_mixed(fetched: list[Fetched]) -> None:
    broadcast = [iso(each.day)[:10] for each in fetched if each.offer.is_broadcast]
    if broadcast and any(each.offer.quality in PRECISE for each in fetched):
        days = broadcast[0] + (f" and {len(broadcast) - 1} more" if broadcast[1:] else "")
        warn(
            f"the orbit of {days} is broadcast, and the others are precise. The two kinds cannot "
            "be read together: read them apart, or fetch every day with --centre bkg"
        )


class Fetcher:
    """Brings each day's best orbit into a folder, with its `clocks` and `orbex` if wanted."""

    def __init__(
        self,
        archives: Archives,
        downloader: Downloader,
        folder: Path,
        centre: str | None,
        clocks: bool,
        orbex: bool,
    ) -> None:
        self._archives, self._downloader, self._folder = archives, downloader, folder
        self._centre = centre and centre.strip().lower()
        wanted = {"orbit": True, "clocks": clocks, "orbex": orbex}
        self._kinds = [kind for kind in wanted if wanted[kind]]
        # By address, the seconds of its day that a checked file lacks.
        self._lacking: dict[str, float] = {}
        if self._centre and self._centre not in archives.centres:
            raise YawError(f"there is no centre {centre}; use one of {', '.join(archives.centres)}")

    def _offers(self, day: float, quality: str) -> list[Offer]:
        offers = self._archives.offers(day, quality)
        if quality == ANTENNAS:
            return offers
        return [
            Offer(each.centre, quality, {kind: each.addresses[kind] for kind in self._kinds})
            for each in offers
            if self._centre in (None, each.centre) and set(self._kinds) <= set(each.addresses)
        ]

    def addresses(self, days: list[float], antennas: bool) -> list[str]:
        offers = (
            offer
            for day, qualities in _wanted(days, antennas)
            for quality in qualities
            for offer in self._offers(day, quality)
        )
        return list(
            dict.fromkeys(address for each in offers for address in each.addresses.values())
        )

    def fetch(self, days: list[float], antennas: bool) -> Iterator[Fetched]:
        """A day that fails does not stop the others. The error comes after the last."""
        failures, fetched = [], []
        for day, qualities in _wanted(days, antennas):
            tried: list[str] = []
            if found := self._best(day, qualities, tried):
                yield found
                fetched.append(found)
                _tell_if_antennas_are_too_new(found)
                self._tell_if_partial(found)
            else:
                failures.append(self._not_found(day, qualities, tried))
        _tell_if_mixed(fetched)
        if failures:
            more = [f"and the same for {len(failures) - 3} more"] if failures[3:] else []
            raise YawError("\n".join([*failures[:3], *more]))

    def _not_found(self, day: float, qualities: tuple[str, ...], tried: list[str]) -> str:
        what = f"{' with '.join(self._kinds)} of {iso(day)[:10]}"
        if ANTENNAS in qualities:
            what = "ANTEX file"
        if not tried:
            return f"no {what} was found; no archive offers one"
        return "\n  ".join([f"no {what} was found; tried:", *tried])

    def _check(self, offer: Offer, kind: str, path: Path, day: float) -> None:
        self._lacking[offer.addresses[kind]] = check(kind, path, day, offer.is_broadcast)

    def _tell_if_partial(self, found: Fetched) -> None:
        """Warn of a file that lacks some of its day, as today's broadcast file does."""
        for path, address in zip(found.paths, found.offer.addresses.values(), strict=True):
            if lack := self._lacking[address]:
                warn(f"{path} holds only {(DAY - lack) / 3600:.1f} hours of its day")

    def _best(self, day: float, qualities: tuple[str, ...], tried: list[str]) -> Fetched | None:
        """The best offer that can be had. The cause of each failure is added to `tried`."""
        for quality in qualities:
            offers = [(each, self._missing(each, day)) for each in self._offers(day, quality)]
            # The offer of which the fewest files are missing is tried first.
            for offer, missing in sorted(offers, key=lambda item: len(item[1])):
                try:
                    self._download(offer, missing, day)
                    return Fetched(day, offer, self._paths(offer), were_there=not missing)
                except InputError as error:
                    tried.append(str(error))
            # An old copy of a growing file is better than none.
            for offer, _ in offers:
                if not self._missing(offer, day, fresh=math.inf):
                    return Fetched(day, offer, self._paths(offer), were_there=True)
        return None

    def _paths(self, offer: Offer) -> list[Path]:
        return [self._folder / name_of(address) for address in offer.addresses.values()]

    def _missing(self, offer: Offer, day: float, fresh: float = _FRESH) -> list[str]:
        """The kinds of file that are absent, unsound, or still growing and older than `fresh`."""
        missing = list(offer.addresses)
        for kind, address in offer.addresses.items():
            path = self._folder / name_of(address)
            with suppress(InputError, OSError):
                saved = os.path.getmtime(path)
                was_growing = gps_seconds(datetime.fromtimestamp(saved, UTC)) < day + DAY
                if not (offer.is_broadcast and was_growing and time.time() - saved > fresh):
                    self._check(offer, kind, path, day)
                    missing.remove(kind)
        return missing

    def _download(self, offer: Offer, kinds: list[str], day: float) -> None:
        """A product's files belong together, so all of them are kept or none."""
        with tempfile.TemporaryDirectory() as scratch:
            drafts = {kind: Path(scratch) / kind for kind in kinds}
            for kind, draft in drafts.items():
                address = offer.addresses[kind]
                answered = self._downloader.save(address, draft, _LARGEST)
                try:
                    self._check(offer, kind, draft, day)
                except InputError as error:
                    moved = "" if answered == address else f"it redirects to {answered[:100]}; "
                    raise InputError(address, moved + error.cause, error.line) from None
            for kind, draft in drafts.items():
                path = make_folder(self._folder) / name_of(offer.addresses[kind])
                with atomic_output(path, as_it_is=True) as stream:
                    stream.write(draft.read_bytes())
