"""What is known beyond an IGS release: announced changes, a later ANTEX file, the user's word."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple, TypeVar

from .table import Assignment, Catalogue, Doubt, data_rows, table_seconds

# The last of the BeiDou changes of April 2026 that we know of fell between these days.
_RESHUFFLE_UNDER_WAY, _RESHUFFLE_OVER = table_seconds("2026-04-20"), table_seconds("2026-04-22")
_Period = TypeVar("_Period", Assignment, Doubt)


class Amendment(NamedTuple):
    """The spacecraft `svn` holds `prn` from `start` up to `end`. What is not given is empty."""

    svn: str
    prn: str = ""
    start: float = -math.inf
    end: float = math.inf
    block: str = ""
    cospar: str = ""
    channel: int | None = None


def amended(catalogue: Catalogue, changes: Sequence[Amendment], source: str) -> Catalogue:
    """Each change takes its PRN from any other holder, and its spacecraft from any other PRN."""
    blocks, aliases = dict(catalogue.blocks), dict(catalogue.aliases)
    prns, channels, doubts = list(catalogue.prns), list(catalogue.channels), list(catalogue.doubts)
    for change in changes:
        span = change.start, change.end
        if change.block:
            blocks[change.svn] = change.block
        if change.cospar:
            aliases.setdefault(change.cospar.lower(), change.svn)
        if change.channel is not None:
            channels.append(Assignment(change.svn, str(change.channel), *span))
        if change.prn:
            prns = [
                part
                for old in prns
                for part in (
                    _outside(old, *span)
                    if old.held == change.prn or old.svn == change.svn
                    else [old]
                )
            ]
            prns.append(Assignment(change.svn, change.prn, *span))
            doubts = _settled(doubts, change.prn, *span)
    return replace(
        catalogue,
        blocks=blocks,
        aliases=aliases,
        prns=prns,
        channels=channels,
        doubts=doubts,
        amendments=(*catalogue.amendments, source) if changes else catalogue.amendments,
    )


def _outside(period: _Period, start: float, end: float) -> list[_Period]:
    before = period._replace(end=min(period.end, start))
    after = period._replace(start=max(period.start, end))
    return [part for part in (before, after) if part.start < part.end]


def _settled(doubts: Iterable[Doubt], prn: str, start: float, end: float) -> list[Doubt]:
    return [p for old in doubts for p in (_outside(old, start, end) if old.prn == prn else [old])]


def with_announced_changes(catalogue: Catalogue) -> Catalogue:
    """The rows of later_changes.csv that the catalogue's release cannot have known."""
    doubts, change_days, changes = [], [], []
    for prn, svn, block, cospar, since, until, _ in data_rows("later_changes.csv"):
        start = table_seconds(since)
        if not svn and catalogue.released < _RESHUFFLE_OVER:
            numbers = range(int(prn[1:3]), int(prn[5:7]) + 1)
            doubts += [Doubt(f"{prn[0]}{number:02d}", start, math.inf) for number in numbers]
        elif svn and catalogue.released < start:
            changes.append(Amendment(svn, prn, start, math.inf, block, cospar))
            change_days.append(Doubt(prn, start, table_seconds(until)))
    for change in changes:
        # A mail that moves a spacecraft also tells where it was until then.
        if old := catalogue.assignment(change.svn, change.start):
            doubts = _settled(doubts, old.held, -math.inf, change.start)
    known = amended(replace(catalogue, doubts=doubts), changes, "announced changes")
    return replace(known, doubts=[*known.doubts, *change_days])


def with_antex_changes(catalogue: Catalogue, entries: Sequence[Amendment], name: str) -> Catalogue:
    """An ANTEX file wins where it knows of a change after the catalogue's release."""
    released = catalogue.released
    later = [e for e in entries if e.start > released or released < e.end < math.inf]
    changes = []
    for entry in sorted(entries, key=lambda each: each.start):
        # A file that has followed a system's changes also vouches for the PRNs that stayed.
        vouched = entry.end > released and any(
            e.prn[0] == entry.prn[0] and e.start >= _RESHUFFLE_UNDER_WAY for e in later
        )
        if entry in later or (vouched and catalogue.is_doubted(entry.prn, _RESHUFFLE_OVER)):
            block = "" if entry.svn in catalogue.blocks else entry.block
            changes.append(entry._replace(block=block))
    ended = {(e.svn, e.prn): e.end for e in sorted(later, key=lambda each: each.start)}
    prns = [a._replace(end=min(a.end, ended.get((a.svn, a.held), a.end))) for a in catalogue.prns]
    prns = [assignment for assignment in prns if assignment.start < assignment.end]
    changes = [_after_release(catalogue, change) for change in changes]
    return amended(replace(catalogue, prns=prns), changes, name)


def _after_release(catalogue: Catalogue, change: Amendment) -> Amendment:
    """Up to its release the catalogue is the better source. A confirmed holder keeps its start."""
    held = catalogue.assignment(change.prn, max(change.start, catalogue.released))
    if held is not None and held.svn == change.svn and held.start <= catalogue.released:
        return change._replace(start=held.start)
    return change._replace(start=max(change.start, catalogue.released))
