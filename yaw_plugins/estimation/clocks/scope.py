"""The days, satellites and regimes that had a say in a verdict. It holds for no others."""

from collections.abc import Sequence
from typing import NamedTuple

from .evidence import Evidence
from .readings import Reading, grouped

# Days that are further apart do not speak for one another.
_LONGEST_BREAK = 7


class Scope(NamedTuple):
    """`satellite_days` holds pairs of an SVN and a GPS day."""

    satellite_days: frozenset[tuple[str, int]]
    regimes: frozenset[str]

    @property
    def days(self) -> list[int]:
        return sorted({day for _, day in self.satellite_days})

    def holds(self, reading: Reading) -> bool:
        is_seen = (reading.turn.satellite.svn, reading.day) in self.satellite_days
        return is_seen and reading.turn.regime in self.regimes


NO_SCOPE = Scope(frozenset(), frozenset())


def scope_of(
    yaw: str, used: Sequence[Reading], follows_a_change: bool, precedes_a_change: bool
) -> Scope:
    """A regime must support the yaw by itself, and so must each stretch of days. A satellite or a
    single day must only not oppose it."""
    regimes = grouped(used, lambda each: each.turn.regime)
    satellites = grouped(used, lambda each: each.turn.satellite.svn)
    opposing = {svn for svn, own in satellites.items() if Evidence(own).opposes(yaw)}
    days = _days(yaw, used, follows_a_change, precedes_a_change)
    seen = {(each.turn.satellite.svn, each.day) for each in used}
    return Scope(
        frozenset((svn, day) for svn, day in seen if svn not in opposing and day in days),
        frozenset(regime for regime, own in regimes.items() if Evidence(own).supports(yaw)),
    )


def _days(
    yaw: str, used: Sequence[Reading], follows_a_change: bool, precedes_a_change: bool
) -> set[int]:
    by_day = grouped(used, lambda each: each.day)
    days = [day for day in sorted(by_day) if not Evidence(by_day[day]).opposes(yaw)]
    # Beside a change of the producer's law, a day that says little may lie on either side of it.
    while days and follows_a_change and not Evidence(by_day[days[0]]).supports(yaw):
        del days[0]
    while days and precedes_a_change and not Evidence(by_day[days[-1]]).supports(yaw):
        del days[-1]
    stretches: list[list[int]] = []
    for day in days:
        if not stretches or day - stretches[-1][-1] > _LONGEST_BREAK:
            stretches.append([])
        stretches[-1].append(day)
    return {
        day
        for stretch in stretches
        if Evidence([each for day in stretch for each in by_day[day]]).supports(yaw)
        for day in stretch
    }
