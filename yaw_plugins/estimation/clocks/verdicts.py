"""What the clocks of one block were made with, from all its turns together."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

from .readings import CONSISTENT, SURE, TOLERANCE, Reading
from .turns import ALIKE, MODEL, NOMINAL
from .windows import Estimate, pooled

OTHER, UNDECIDED = "other", "undecided"
# A candidate that differs from the winner by more than this has to be ruled out.
_MATERIAL = math.radians(20)
_FEWEST_TURNS = 2


@dataclass(frozen=True)
class Verdict:
    """`used` are the readings that had a say, and `ruled_out` the candidates that they refute."""

    block: str
    readings: Sequence[Reading]
    used: Sequence[Reading]
    made_with: str
    share: Estimate
    ruled_out: Sequence[str]
    note: str

    @property
    def candidates(self) -> list[str]:
        return _Evidence(self.used).names if self.used else []

    @property
    def is_decided(self) -> bool:
        return self.made_with not in (OTHER, UNDECIDED)


class _Evidence:
    def __init__(self, readings: Sequence[Reading]) -> None:
        self.readings = readings
        self.share, self.differ = cache(self._share), cache(self._differ)
        shared = [n for n in readings[0].turn.yaws if all(n in r.turn.yaws for r in readings)]
        self.names = shared[:2]
        for name in shared[2:]:
            if all(self.differ(name, earlier) > ALIKE for earlier in self.names):
                self.names.append(name)

    def _differ(self, first: str, second: str) -> float:
        return max(each.turn.differ(first, second) for each in self.readings)

    def _share(self, first: str, second: str) -> tuple[Estimate, Estimate]:
        """Of all turns, and without the one that weighs most: no verdict rests on one turn."""
        shares = sorted((r.share(first, second) for r in self.readings), key=lambda e: e.sigma)
        return pooled(shares), pooled(shares[1:])

    def _rivals(self, name: str) -> list[str]:
        return [other for other in self.names if other != name]

    def is_refuted(self, name: str) -> bool:
        return any(
            whole.sigmas_from(0, TOLERANCE) > SURE and rest.sigmas_from(0, TOLERANCE) > CONSISTENT
            for whole, rest in (self.share(name, other) for other in self._rivals(name))
        )

    def wins(self, name: str) -> bool:
        for other in self._rivals(name):
            whole, rest = self.share(name, other)
            is_chief = other == (NOMINAL if name == MODEL else MODEL)
            if not (is_chief or self.differ(name, other) > _MATERIAL):
                continue
            fits = whole.sigmas_from(0, TOLERANCE) <= CONSISTENT and whole.value < 0.5
            beats = whole.sigmas_from(1) > (SURE if is_chief else CONSISTENT)
            if not (fits and beats and (not is_chief or rest.sigmas_from(1) > CONSISTENT)):
                return False
        return True


def verdict_on(block: str, readings: Sequence[Reading]) -> Verdict:
    used = [each for each in readings if not each.reason]
    share = pooled([each.share() for each in used])
    reasons = Counter(each.reason for each in readings if each.reason)
    left_out = [f"{count} left out: {reason}" for reason, count in reasons.most_common()]
    made_with, ruled_out, why = _decide(used)
    note = "; ".join(filter(None, [why, *left_out]))
    return Verdict(block, readings, used, made_with, share, ruled_out, note)


def _decide(used: Sequence[Reading]) -> tuple[str, list[str], str]:
    if len(used) < _FEWEST_TURNS:
        return UNDECIDED, [], "one turn decides nothing" if used else ""
    evidence = _Evidence(used)
    steps = [each.cycles for each in used if each.cycles is not None]
    mirrored = sum(each.cycles == each.turn.direction for each in used)
    if mirrored > max(len(steps) * 2 / 3, _FEWEST_TURNS):
        return OTHER, evidence.names, f"the producer turned the other way in {mirrored} turns"
    ruled_out = [name for name in evidence.names if evidence.is_refuted(name)]
    if winner := next((name for name in evidence.names if evidence.wins(name)), None):
        return winner, [name for name in ruled_out if name != winner], ""
    if ruled_out == evidence.names:
        return OTHER, ruled_out, "no candidate fits"
    if not ruled_out:
        return UNDECIDED, [], "the clocks are too noisy for these turns"
    left = " or ".join(name for name in evidence.names if name not in ruled_out)
    return UNDECIDED, ruled_out, f"not {' nor '.join(ruled_out)}; it may be {left}"
