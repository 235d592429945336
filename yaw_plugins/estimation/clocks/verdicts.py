"""What the clocks of one block were made with, in each period of one product."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from ...geometry.constants import DAY
from ...geometry.time import iso
from ..toolkit import Estimate, weighted_mean
from .evidence import Evidence
from .readings import Reading, grouped
from .scope import NO_SCOPE, Scope, scope_of
from .turns import MODEL

OTHER, UNDECIDED = "other", "undecided"
_FEWEST_TURNS = 3


class Finding(NamedTuple):
    """`yaw` is the candidate that matches the clocks, if one does. Besides the label it can be the
    model, where the clocks may only have been made with that or with a variant close to it."""

    made_with: str
    why: str = ""
    yaw: str | None = None
    ruled_out: Sequence[str] = ()


@dataclass(frozen=True, eq=False)
class Verdict:
    """`readings` are all the turns of the period, and `used` those that had a say. The finding's
    yaw holds within the `scope`, and nowhere else."""

    product: str
    block: str
    readings: Sequence[Reading]
    used: Sequence[Reading]
    finding: Finding
    scope: Scope

    @property
    def made_with(self) -> str:
        return self.finding.made_with

    @property
    def is_decided(self) -> bool:
        return self.made_with not in (OTHER, UNDECIDED)

    @property
    def share(self) -> Estimate:
        return weighted_mean([each.share() for each in self.used])

    @cached_property
    def days(self) -> list[int]:
        return self.scope.days or sorted({each.day for each in self.readings})

    @property
    def dates(self) -> tuple[str, str]:
        """Of the first and the last of its days."""
        return iso(self.days[0] * DAY)[:10], iso(self.days[-1] * DAY)[:10]

    @cached_property
    def regimes(self) -> list[str]:
        return sorted(self.scope.regimes or {each.turn.regime for each in self.used})

    @property
    def note(self) -> str:
        reasons = Counter(r.reason for r in self.readings if r.reason and r.is_of_its_day)
        left_out = [f"{count} left out: {reason}" for reason, count in reasons.most_common()]
        return "; ".join(filter(None, [self.finding.why, *left_out]))


def verdicts_on(product: str, block: str, readings: Sequence[Reading]) -> Iterator[Verdict]:
    periods = _periods(readings)
    for number, period in enumerate(periods):
        used = _used(period)
        finding, scope = finding_in(used), NO_SCOPE
        if finding.yaw:
            scope = scope_of(finding.yaw, used, number > 0, number < len(periods) - 1)
        yield Verdict(product, block, period, used, finding, scope)


def _used(readings: Sequence[Reading]) -> list[Reading]:
    return [each for each in readings if not each.reason]


def _periods(readings: Sequence[Reading]) -> list[list[Reading]]:
    """Runs of days. A day begins a new run if its own label or its shares are not the run's."""
    days = [own for _, own in sorted(grouped(readings, lambda each: each.day).items())]
    if len(days) == 1:
        return days
    periods: list[list[Reading]] = [[]]
    label = UNDECIDED
    for day in days:
        used, earlier = _used(day), _used(periods[-1])
        own_label = finding_in(used).made_with
        labels_differ = UNDECIDED not in (label, own_label) and label != own_label
        if labels_differ or (used and earlier and Evidence(used).conflicts_with(Evidence(earlier))):
            periods.append([])
            label = UNDECIDED
        periods[-1] += day
        if own_label != UNDECIDED:
            label = own_label
    return periods


def finding_in(used: Sequence[Reading]) -> Finding:
    if len(used) < _FEWEST_TURNS:
        return Finding(UNDECIDED, f"it takes {_FEWEST_TURNS} turns to decide" if used else "")
    evidence = Evidence(used)
    if evidence.is_mirrored():
        return Finding(OTHER, "the producer turns the other way round", None, evidence.names)
    if leaders := [name for name in evidence.names if evidence.leads(name)]:
        return _among_close_rivals(evidence, leaders)
    if all(map(evidence.misfits, evidence.names)):
        return Finding(OTHER, "no candidate fits", None, evidence.names)
    ruled_out = [name for name in evidence.names if evidence.is_refuted(name)]
    possible = " or ".join(name for name in evidence.names if name not in ruled_out)
    why = f"not {' nor '.join(ruled_out)}" if ruled_out else "too noisy or too few"
    return Finding(UNDECIDED, f"{why}; it may be {possible}", None, ruled_out)


def _among_close_rivals(evidence: Evidence, leaders: Sequence[str]) -> Finding:
    """A leader is told from every rival that differs from it materially. The rest are close."""

    def unbeaten_by(name: str) -> list[str]:
        return [other for other in evidence.rivals(name) if not evidence.beats(name, other)]

    for name in leaders:
        close = unbeaten_by(name)
        if all(evidence.tells_from(name, other) for other in close):
            beaten = [other for other in evidence.rivals(name) if other not in close]
            why = f"{' or '.join(close)} fits worse, but is not ruled out" if close else ""
            return Finding(name, why, name, beaten)
    possible = [leaders[0], *unbeaten_by(leaders[0])]
    why = f"it may be {' or '.join(possible)}, which are alike in these turns"
    beaten = [name for name in evidence.names if name not in possible]
    return Finding(UNDECIDED, why, MODEL if leaders[0] == MODEL else None, beaten)
