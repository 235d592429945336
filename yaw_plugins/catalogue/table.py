"""The history of PRNs, blocks and GLONASS channels."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import cache, cached_property
from itertools import combinations
from pathlib import Path
from typing import NamedTuple

from ..geometry.time import iso
from ..geometry.trajectory import Names
from .names import is_catalogue_number, is_cospar, is_prn, is_slot, is_svn, name_key

_GPS_EPOCH = datetime(1980, 1, 6)


@dataclass(frozen=True)
class Satellite:
    """The spacecraft that a name stood for at some date. What is not known is the empty string.

    Parameters
    ----------
    sat
        The name in the orbit, such as G25 or L74.
    svn, block
        The spacecraft, such as G025, and its family as the IGS names it, such as GPS-IIA.
    mission
        For a spacecraft without an SVN, its name in lower case or its catalogue number.
    aliases
        Its other names, for `is_named`.
    """

    sat: str
    svn: str = ""
    block: str = ""
    mission: str = ""
    aliases: frozenset[str] = field(default=frozenset(), kw_only=True, repr=False, compare=False)

    def is_named(self, name: str) -> bool:
        """Whether a PRN, SVN, mission, catalogue number or COSPAR id stands for this spacecraft."""
        key = name_key(name)
        names = (self.sat, self.svn, self.mission)
        return key in self.aliases or any(name_key(each) == key for each in names if each)


def system_of(satellite: Satellite) -> str:
    """The letter of the system whose signals a satellite sends; empty if it sends none."""
    return satellite.svn[:1] or (satellite.sat[0] if is_prn(satellite.sat) else "")


class Assignment(NamedTuple):
    """A spacecraft held a PRN, or a frequency channel, from `start` up to `end`."""

    svn: str
    held: str
    start: float
    end: float


@dataclass(frozen=True)
class Catalogue:
    """Which spacecraft each name stands for, at any date.

    `released` is the date of the IGS release that it rests on, and `amendments` names whatever
    was applied on top. `aliases` gives the SVN of each COSPAR id and catalogue number. `missions`
    gives, by the key of any of its names, all the names of a spacecraft that a plugin knows."""

    blocks: Mapping[str, str]
    prns: Sequence[Assignment]
    channels: Sequence[Assignment]
    released: float
    aliases: Mapping[str, str]
    origin: str
    amendments: tuple[str, ...] = ()
    missions: Mapping[str, Names] = field(default_factory=dict)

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

    @cached_property
    def _ids(self) -> dict[str, list[str]]:
        ids = defaultdict(list)
        for alias, svn in self.aliases.items():
            ids[svn].append(alias)
        return dict(ids)

    def lasting_svn(self, names: Names) -> str:
        """The SVN that the names give at every date, as a PRN does not."""
        return next((svn for n in names if is_svn(svn := self.aliases.get(n, n))), "")

    def identify(self, names: str | Names, seconds: float) -> Satellite:
        """Every name that a file, a user or an engine gives is resolved here."""
        names = (names,) if isinstance(names, str) else names
        label = names[0]
        svn = self.lasting_svn(names)
        prn = next(filter(is_prn, names), "")
        if held := self.assignment(svn or prn, seconds):
            svn, prn = held.svn, held.held
        known = [name for given in names for name in self.missions.get(name_key(given), ())]
        every = (*names, *known, svn, prn, *self._ids.get(svn, ()))
        mission = "" if svn or prn else label.lower()
        aliases = frozenset(map(name_key, filter(None, every)))
        return Satellite(label, svn, self.blocks.get(svn, ""), mission, aliases=aliases)

    def is_same(self, first: Satellite, second: Satellite) -> bool | None:
        """Whether two are one spacecraft, by the surest kind of name that both have. None means
        that nothing tells."""
        if first.svn and second.svn:
            return first.svn == second.svn
        ours, theirs = (each.aliases or {name_key(each.sat)} for each in (first, second))
        for is_kind in (is_catalogue_number, is_cospar, self.missions.__contains__, is_prn):
            a, b = set(filter(is_kind, ours)), set(filter(is_kind, theirs))
            if a and b:
                return not a.isdisjoint(b)
        a, b = ({n for n in names if is_free_name(n)} for names in (ours, theirs))
        if a and b:
            # Programs write one placeholder for every spacecraft, so a shared word is not enough.
            return a <= b or b <= a
        if not ours.isdisjoint(theirs):
            return True
        return False if any(map(is_prn, [*ours, *theirs])) else None

    def contradiction(self, names: Names, seconds: float) -> str:
        """Why the names cannot all be one spacecraft's; empty if they can."""
        known = [self.identify(name, seconds) for name in names] if len(names) > 1 else []
        known = [each for each in known if each.svn or name_key(each.sat) in self.missions]
        for first, second in combinations(known, 2):
            if not self.is_same(first, second):
                return f"it is called {first.sat} and {second.sat}, which are two spacecraft"
        return ""

    def prn_of(self, names: Names, first: float, last: float) -> str:
        """The PRN by which the spacecraft goes from `first` to `last`; empty if it has none."""
        held = self.assignment(self.lasting_svn(names), first)
        if is_prn(names[0]) or held is None:
            return next(filter(is_prn, names), "")
        return held.held if last <= held.end else ""

    def changes(self, names: Names) -> list[float]:
        """The times at which what is known of the names changes."""
        return [
            edge for n in names for each in self.assignments(n) for edge in (each.start, each.end)
        ]

    def channel(self, svn: str, seconds: float) -> int | None:
        for assignment in reversed(self.channels):
            if assignment.svn == svn and assignment.start <= seconds < assignment.end:
                return int(assignment.held)
        return None


def is_free_name(name: str) -> bool:
    kinds = is_prn, is_svn, is_slot, is_cospar, is_catalogue_number
    return not any(is_kind(name) for is_kind in kinds)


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
    blocks: dict[str, str] = {}
    aliases: dict[str, str] = {}
    for svn, block, cospar, number, *history in rows:
        blocks[svn] = block
        aliases |= {alias: svn for alias in (cospar, number) if alias}
        for entry in history:
            held, start, end = entry.split("/")
            assignment = Assignment(svn, held, table_seconds(start), table_seconds(end))
            (prns if is_prn(held) else channels).append(assignment)
    return Catalogue(blocks, prns, channels, table_seconds(released), aliases, "built in")
