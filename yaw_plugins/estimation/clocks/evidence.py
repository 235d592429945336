"""The tests that several turns together make of each candidate against its rivals.

Every test looks at a pooled share, which is 0 for clocks that were made with the candidate and 1
for clocks that were made with the rival.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..toolkit import Estimate, weighted_mean
from .readings import CONSISTENT, SURE, TOLERANCE, TurnReading
from .turns import MATERIAL, MODEL, NOMINAL

# A variant that is this close to the model in all the turns is no separate candidate.
_IDENTICAL = math.radians(0.1)
# The standard errors by which a part of the turns supports or opposes a verdict.
_SUPPORT = 2.0
# The standard errors by which the turns merely lean toward a candidate.
_LEAN = 1.0
# Leaning is enough against a rival within 15 deg. From 25 deg, the rival must be ruled out.
_CLOSE_AND_FAR = np.radians((15, 25))


@dataclass(frozen=True)
class Evidence:
    """One or more turns that have a say, taken together."""

    readings: Sequence[TurnReading]

    @cached_property
    def names(self) -> list[str]:
        """The model, nominal yaw, and the variants that all the turns have."""
        variants = [
            name
            for name in self.readings[0].turn.yaws
            if name not in (MODEL, NOMINAL)
            and all(name in each.turn.yaws for each in self.readings)
            and self._largest_difference(MODEL, name) > _IDENTICAL
        ]
        return [MODEL, NOMINAL, *variants]

    def rivals(self, name: str) -> list[str]:
        return [rival for rival in self.names if rival != name]

    def _main_rivals(self, name: str) -> list[str]:
        """The chief rival, and each one whose yaw differs enough to matter."""
        return [
            rival
            for rival in self.rivals(name)
            if rival == _chief_rival(name) or self._largest_difference(name, rival) > MATERIAL
        ]

    def _largest_difference(self, name: str, rival: str) -> float:
        return max(each.turn.largest_difference(name, rival) for each in self.readings)

    def share(self, name: str, rival: str, without_best: int = 0) -> Estimate:
        """The rival's pooled share, without so many of the turns with the smallest errors."""
        shares = [each.share(name, rival) for each in self.readings]
        return weighted_mean(sorted(shares, key=lambda share: share.sigma)[without_best:])

    def _fits(self, name: str, rival: str) -> bool:
        return self.share(name, rival).sigmas_from(0, TOLERANCE) <= CONSISTENT

    def _favours(self, name: str, rival: str, sigmas: float) -> bool:
        """Whether the clocks are nearer to the candidate, and so many sigmas from the rival."""
        share = self.share(name, rival)
        return share.value < 0.5 and share.sigmas_from(1) > sigmas

    def excludes_rival(self, name: str, rival: str) -> bool:
        """Whether the clocks are consistent with the candidate, and not with the rival."""
        return self._fits(name, rival) and self._favours(name, rival, CONSISTENT)

    def prefers(self, name: str, rival: str) -> bool:
        """Whether the candidate fits better, by more sigmas the more the two yaws differ.

        A variant is the rarer claim, so it must rule out even a close rival.
        """
        if name not in (MODEL, NOMINAL):
            return self.excludes_rival(name, rival)
        difference = self._largest_difference(name, rival)
        sigmas = float(np.interp(difference, _CLOSE_AND_FAR, (_LEAN, CONSISTENT)))
        can_separate = self.share(name, rival).sigma < 1
        return can_separate and self._fits(name, rival) and self._favours(name, rival, sigmas)

    def leads(self, name: str) -> bool:
        """Whether the candidate is preferred to all its main rivals.

        Against its chief rival it must be sure, and must not rest on one turn or on two.
        """
        chief = _chief_rival(name)
        return (
            all(self.prefers(name, rival) for rival in self._main_rivals(name))
            and self._favours(name, chief, SURE)
            and not self._half_contradict(name)
            and self.share(name, chief, without_best=1).sigmas_from(1) > CONSISTENT
            and self.share(name, chief, without_best=2).sigmas_from(1) > _LEAN
        )

    def _half_contradict(self, name: str) -> bool:
        """Turns that lie far to either side can pool to a good fit, so they are counted too."""
        return 2 * sum(each.contradicts(name) for each in self.readings) >= len(self.readings)

    def _is_surely_not_zero(self, name: str, rival: str) -> bool:
        return (
            self.share(name, rival).sigmas_from(0, TOLERANCE) > SURE
            and self.share(name, rival, without_best=1).sigmas_from(0, TOLERANCE) > CONSISTENT
        )

    def leaves_a_misfit(self, name: str) -> bool:
        """Whether the clocks hold something that the candidate does not explain."""
        holds_a_rival = any(self._is_surely_not_zero(name, rival) for rival in self.rivals(name))
        return holds_a_rival or self._half_contradict(name)

    def is_refuted(self, name: str) -> bool:
        """Whether the clocks surely lie off the candidate, on the way to a rival.

        A share below 0 or far above 1 refutes nothing, since it may be the clock's own doing.
        """
        for rival in self.rivals(name):
            share = self.share(name, rival)
            is_between = share.value > 0 and (share.value < 1 or share.sigmas_from(1) <= CONSISTENT)
            if is_between and self._is_surely_not_zero(name, rival):
                return True
        return False

    def is_mirrored(self) -> bool:
        """Whether the turns as a rule step by a whole cycle in the model's direction."""
        steps = [Estimate(r.step.value * r.turn.direction, r.step.sigma) for r in self.readings]
        step = weighted_mean(steps)
        return step.value > 0.5 and step.sigmas_from(0) > SURE

    def supports(self, name: str) -> bool:
        """Whether this part of a verdict's turns by itself speaks for the candidate."""
        return self._favours(name, _chief_rival(name), _SUPPORT) and not self.opposes(name)

    def opposes(self, name: str) -> bool:
        """Whether this part of a verdict's turns by itself speaks for a rival."""
        return any(self._favours(rival, name, _SUPPORT) for rival in self._main_rivals(name))

    def conflicts_with(self, other: "Evidence") -> bool:
        """Whether the two sets of turns surely hold different shares of some candidate."""
        for rival in self._main_rivals(MODEL):
            if rival in other.names:
                ours, theirs = self.share(MODEL, rival), other.share(MODEL, rival)
                difference = np.ptp(np.clip([ours.value, theirs.value], 0, 1))
                if difference > max(0.5, CONSISTENT * math.hypot(ours.sigma, theirs.sigma)):
                    return True
        return False


def _chief_rival(name: str) -> str:
    return NOMINAL if name == MODEL else MODEL
