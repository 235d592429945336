"""The history of PRNs, blocks and GLONASS channels."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cache, cached_property
from pathlib import Path
from typing import NamedTuple

from ..geometry.time import iso
from .names import is_prn, is_svn

_GPS_EPOCH = datetime(1980, 1, 6)


@dataclass(frozen=True)
class Satellite:
    """Who a name stood for at some date. What is not known is the empty string.

    sat:     the name in the orbit, such as G25 or L74
    svn:     the spacecraft, such as G025
    block:   its family as the IGS names it, such as GPS-IIA
    mission: for any other spacecraft, its name in lower case or its NORAD number
    """

    sat: str
    svn: str = ""
    block: str = ""
    mission: str = ""


class Assignment(NamedTuple):
    """A spacecraft held a PRN, or a frequency channel, from `start` up to `end`."""

    svn: str
    held: str
    start: float
    end: float


class Doubt(NamedTuple):
    """From `start` up to `end`, nobody has told us who holds the PRN."""

    prn: str
    start: float
    end: float


@dataclass(frozen=True)
class Catalogue:
    """`released` is the date of the IGS release that it rests on, and `amendments` names whatever
    was applied on top. `aliases` gives the SVN of each COSPAR id and catalogue number."""

    blocks: Mapping[str, str]
    prns: Sequence[Assignment]
    channels: Sequence[Assignment]
    released: float
    aliases: Mapping[str, str]
    origin: str
    doubts: Sequence[Doubt] = ()
    amendments: tuple[str, ...] = ()

    @cached_property
    def _by_name(self) -> dict[str, list[Assignment]]:
        by_name = defaultdict(list)
        for assignment in sorted(self.prns, key=lambda each: each.start):
            by_name[assignment.held].append(assignment)
            by_name[assignment.svn].append(assignment)
        return dict(by_name)

    @property
    def release(self) -> str:
        """For people and file headers."""
        day = iso(self.released)[:10] if math.isfinite(self.released) else "an unknown date"
        return ", ".join([f"IGS metadata of {day} ({self.origin})", *self.amendments])

    def assignments(self, name: str) -> list[Assignment]:
        """The history of a PRN or of an SVN, oldest first."""
        return self._by_name.get(self.aliases.get(name, name), [])

    def assignment(self, name: str, seconds: float) -> Assignment | None:
        current = (a for a in reversed(self.assignments(name)) if a.start <= seconds < a.end)
        return next(current, None)

    def identify(self, name: str, seconds: float) -> Satellite:
        if is_svn(svn := self.aliases.get(name, name)):
            return Satellite(name, svn, self.blocks.get(svn, ""))
        if not is_prn(name):
            return Satellite(name, mission=name.lower())
        assignment = self.assignment(name, seconds)
        if assignment is None:
            return Satellite(name)
        return Satellite(name, assignment.svn, self.blocks.get(assignment.svn, ""))

    def is_doubted(self, prn: str, seconds: float) -> bool:
        return any(each.prn == prn and each.start <= seconds < each.end for each in self.doubts)

    def changes(self, name: str) -> list[float]:
        """The times at which what is known of a name changes."""
        periods: list[Assignment | Doubt] = [
            *self.assignments(name),
            *(each for each in self.doubts if each.prn == name),
        ]
        return [edge for period in periods for edge in (period.start, period.end)]

    def channel(self, svn: str, seconds: float) -> int | None:
        for assignment in reversed(self.channels):
            if assignment.svn == svn and assignment.start <= seconds < assignment.end:
                return int(assignment.held)
        return None


def data_rows(name: str) -> Iterator[list[str]]:
    for line in Path(__file__).with_name(name).read_text(encoding="utf-8").splitlines():
        if not line.startswith("#"):
            yield line.split(",")


def table_seconds(text: str, unset: float = math.inf) -> float:
    return (datetime.fromisoformat(text) - _GPS_EPOCH).total_seconds() if text else unset


@cache
def built_in_catalogue() -> Catalogue:
    """The IGS release that ships with the package, as the IGS gave it."""
    (_, released), *rows = data_rows("satellites.csv")
    prns: list[Assignment] = []
    channels: list[Assignment] = []
    for svn, _, _, _, *history in rows:
        for entry in history:
            held, start, end = entry.split("/")
            assignment = Assignment(svn, held, table_seconds(start), table_seconds(end))
            (prns if is_prn(held) else channels).append(assignment)
    blocks = {row[0]: row[1] for row in rows}
    aliases = {alias: row[0] for row in rows for alias in row[2:4] if alias}
    return Catalogue(blocks, prns, channels, table_seconds(released), aliases, "built in")
