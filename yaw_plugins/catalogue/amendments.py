"""What is known beyond an IGS release: announced changes, a later ANTEX file, the user's word."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from .table import Assignment, Catalogue, data_rows, table_seconds


class Amendment(NamedTuple):
    """A change to the catalogue: `svn` holds `prn` from `start` up to `end`.

    What is not given is empty.
    """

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
    prns, channels = list(catalogue.prns), list(catalogue.channels)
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
    return replace(
        catalogue,
        blocks=blocks,
        aliases=aliases,
        prns=prns,
        channels=channels,
        amendments=(*catalogue.amendments, source) if changes else catalogue.amendments,
    )


def _outside(period: Assignment, start: float, end: float) -> list[Assignment]:
    before = period._replace(end=min(period.end, start))
    after = period._replace(start=max(period.start, end))
    return [part for part in (before, after) if part.start < part.end]


def _ended(catalogue: Catalogue, ends: Mapping[tuple[str, str], float]) -> Catalogue:
    """With the assignments closed at the times given by SVN and PRN."""
    prns = [a._replace(end=min(a.end, ends.get((a.svn, a.held), a.end))) for a in catalogue.prns]
    return replace(catalogue, prns=[each for each in prns if each.start < each.end])


def with_announced_changes(catalogue: Catalogue) -> Catalogue:
    """The rows of later_changes.csv that the catalogue's release cannot have known."""
    rows = [
        Amendment(svn, prn, table_seconds(start, -math.inf), table_seconds(end), block, cospar)
        for prn, svn, start, end, block, cospar in data_rows("later_changes.csv")
    ]
    ends = {(row.svn, row.prn): row.end for row in rows if row.end > catalogue.released}
    begun = [row for row in rows if row.start > catalogue.released]
    return amended(_ended(catalogue, ends), begun, "announced changes")


def with_antex_changes(catalogue: Catalogue, entries: Sequence[Amendment], name: str) -> Catalogue:
    """An ANTEX file wins where it knows of a change after the catalogue's release."""
    released = catalogue.released
    later = [e for e in entries if e.start > released or released < e.end < math.inf]
    later.sort(key=lambda each: each.start)
    changes = [
        _after_release(catalogue, e._replace(block="" if e.svn in catalogue.blocks else e.block))
        for e in later
    ]
    return amended(_ended(catalogue, {(e.svn, e.prn): e.end for e in later}), changes, name)


def _after_release(catalogue: Catalogue, change: Amendment) -> Amendment:
    """Up to its release the catalogue is the better source. A confirmed holder keeps its start."""
    held = catalogue.assignment(change.prn, max(change.start, catalogue.released))
    if held is not None and held.svn == change.svn and held.start <= catalogue.released:
        return change._replace(start=held.start)
    return change._replace(start=max(change.start, catalogue.released))
