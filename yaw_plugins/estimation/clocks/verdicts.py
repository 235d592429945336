"""What the clocks of one block were made with in each period, and where that verdict holds."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...geometry.constants import DAY
from ...geometry.sampling import runs
from ...geometry.time import iso
from ..toolkit import Estimate, grouped, weighted_mean
from .evidence import Evidence
from .readings import TurnReading
from .turns import MODEL

OTHER, UNDECIDED = "other", "undecided"
_FEWEST_TURNS = 3
# Days that are further apart do not speak for one another.
_LONGEST_BREAK_DAYS = 7


class Finding(NamedTuple):
    """The label that some turns earn, and the note that goes with it.

    `yaw` names the candidate to use with these clocks: the winner, or the model if only variants
    close to it remain. It is None if no candidate matches.
    """

    made_with: str
    why: str = ""
    yaw: str | None = None
    ruled_out: Sequence[str] = ()


class Scope(NamedTuple):
    """The satellites, days and regimes that had a say in a finding. It holds for no others.

    `satellite_days` holds pairs of an SVN and a GPS day.
    """

    satellite_days: frozenset[tuple[str, int]] = frozenset()
    regimes: frozenset[str] = frozenset()

    def covers(self, reading: TurnReading) -> bool:
        satellite_day = reading.turn.satellite.svn, reading.day
        return satellite_day in self.satellite_days and reading.turn.regime in self.regimes


@dataclass(frozen=True, eq=False)
class Verdict:
    """The finding on one block in one period of one product, with all the turns of that period."""

    product: str
    block: str
    readings: Sequence[TurnReading]
    finding: Finding
    scope: Scope

    @cached_property
    def used(self) -> list[TurnReading]:
        return _usable(self.readings)

    @property
    def made_with(self) -> str:
        return self.finding.made_with

    @property
    def is_decided(self) -> bool:
        return self.made_with not in (OTHER, UNDECIDED)

    @property
    def share(self) -> Estimate:
        """The share of nominal yaw against the model."""
        return weighted_mean([each.share() for each in self.used])

    @cached_property
    def days(self) -> list[int]:
        """The GPS days of the scope, or those of all the turns if the scope is empty."""
        in_scope = {day for _, day in self.scope.satellite_days}
        return sorted(in_scope or {each.day for each in self.readings})

    @property
    def dates(self) -> tuple[str, str]:
        return iso(self.days[0] * DAY)[:10], iso(self.days[-1] * DAY)[:10]

    @cached_property
    def regimes(self) -> list[str]:
        return sorted(self.scope.regimes or {each.turn.regime for each in self.used})

    @property
    def note(self) -> str:
        counts = Counter(r.exclusion for r in self.readings if r.exclusion and r.is_of_its_day)
        excluded = [f"{count} left out: {reason}" for reason, count in counts.most_common()]
        return "; ".join(filter(None, [self.finding.why, *excluded]))


def verdicts_on(product: str, block: str, readings: Sequence[TurnReading]) -> Iterator[Verdict]:
    """A verdict for each period in which the producer seems to have kept to one law."""
    periods = _periods(readings)
    for period in periods:
        used = _usable(period)
        finding = finding_in(used)
        scope = Scope()
        if finding.yaw:
            days = _days_in_scope(
                finding.yaw,
                used,
                follows_a_change=period is not periods[0],
                precedes_a_change=period is not periods[-1],
            )
            scope = _scope(finding.yaw, used, days)
        yield Verdict(product, block, period, finding, scope)


def _usable(readings: Sequence[TurnReading]) -> list[TurnReading]:
    return [each for each in readings if not each.exclusion]


def _periods(readings: Sequence[TurnReading]) -> list[list[TurnReading]]:
    """The turns in runs of days. A day with another label or other shares begins a new run."""
    by_day = grouped(readings, lambda each: each.day)
    if len(by_day) == 1:
        return [list(readings)]
    periods: list[list[TurnReading]] = [[]]
    period_label = UNDECIDED
    for day in sorted(by_day):
        today, earlier = _usable(by_day[day]), _usable(periods[-1])
        label = finding_in(today).made_with
        is_relabelled = UNDECIDED not in (label, period_label) and label != period_label
        conflicts = today and earlier and Evidence(today).conflicts_with(Evidence(earlier))
        if is_relabelled or conflicts:
            periods.append([])
            period_label = UNDECIDED
        periods[-1] += by_day[day]
        if label != UNDECIDED:
            period_label = label
    return periods


def finding_in(used: Sequence[TurnReading]) -> Finding:
    """Decides what the clocks were made with, from the turns that have a say."""
    if len(used) < _FEWEST_TURNS:
        return Finding(UNDECIDED, f"it takes {_FEWEST_TURNS} turns to decide" if used else "")
    evidence = Evidence(used)
    names = evidence.names
    if evidence.is_mirrored():
        return Finding(OTHER, "the producer turns the other way round", ruled_out=names)
    leaders = [name for name in names if evidence.leads(name)]
    if leaders:
        return _finding_among(leaders, evidence)
    if all(evidence.leaves_a_misfit(name) for name in names):
        return Finding(OTHER, "no candidate fits", ruled_out=names)
    ruled_out = [name for name in names if evidence.is_refuted(name)]
    possible = " or ".join(name for name in names if name not in ruled_out)
    why = f"not {' nor '.join(ruled_out)}" if ruled_out else "too noisy or too few"
    return Finding(UNDECIDED, f"{why}; it may be {possible}", ruled_out=ruled_out)


def _finding_among(leaders: Sequence[str], evidence: Evidence) -> Finding:
    """The label goes to the first leader that is preferred to its close rivals too."""

    def not_ruled_out_by(name: str) -> list[str]:
        return [
            rival for rival in evidence.rivals(name) if not evidence.excludes_rival(name, rival)
        ]

    for name in leaders:
        close = not_ruled_out_by(name)
        if all(evidence.prefers(name, rival) for rival in close):
            why = f"{' or '.join(close)} fits worse, but is not ruled out" if close else ""
            ruled_out = [rival for rival in evidence.rivals(name) if rival not in close]
            return Finding(name, why, yaw=name, ruled_out=ruled_out)
    possible = [leaders[0], *not_ruled_out_by(leaders[0])]
    return Finding(
        UNDECIDED,
        f"it may be {' or '.join(possible)}, which are alike in these turns",
        yaw=MODEL if leaders[0] == MODEL else None,
        ruled_out=[name for name in evidence.names if name not in possible],
    )


def _scope(yaw: str, used: Sequence[TurnReading], days: set[int]) -> Scope:
    """A regime must support the yaw by itself. A satellite must only not oppose it."""
    by_svn = grouped(used, lambda each: each.turn.satellite.svn)
    satellite_days = frozenset(
        (svn, each.day)
        for svn, readings in by_svn.items()
        if not Evidence(readings).opposes(yaw)
        for each in readings
        if each.day in days
    )
    by_regime = grouped(used, lambda each: each.turn.regime)
    regimes = frozenset(regime for regime in by_regime if Evidence(by_regime[regime]).supports(yaw))
    return Scope(satellite_days, regimes)


def _days_in_scope(
    yaw: str, used: Sequence[TurnReading], follows_a_change: bool, precedes_a_change: bool
) -> set[int]:
    """A stretch of days must support the yaw by itself. A single day must only not oppose it."""
    by_day = grouped(used, lambda each: each.day)

    def evidence_of(*days: int) -> Evidence:
        return Evidence([each for day in days for each in by_day[day]])

    days = [day for day in sorted(by_day) if not evidence_of(day).opposes(yaw)]
    # Beside a change of the producer's law, a day that says little may lie on either side of it.
    while days and follows_a_change and not evidence_of(days[0]).supports(yaw):
        del days[0]
    while days and precedes_a_change and not evidence_of(days[-1]).supports(yaw):
        del days[-1]
    if not days:
        return set()
    stretches = [days[run] for run in runs(np.diff(days) > _LONGEST_BREAK_DAYS)]
    return {day for stretch in stretches if evidence_of(*stretch).supports(yaw) for day in stretch}
