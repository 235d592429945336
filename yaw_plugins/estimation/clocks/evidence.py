"""What some turns together say of each candidate against each other one."""

import math
from collections.abc import Sequence
from functools import cache

import numpy as np

from ..toolkit import Estimate, weighted_mean
from .readings import CONSISTENT, SURE, TOLERANCE, Reading
from .turns import MATERIAL, MODEL, NOMINAL

# A variant that is this close to the model in all the turns is the model there.
_IDENTICAL = math.radians(0.1)
# Standard errors: for a part of the turns to support or oppose a verdict, and to lean toward it.
_SUPPORT, _LEAN = 2.0, 1.0
_CLOSE_TO_FAR = np.radians((15, 25))


class Evidence:
    """`names` are the candidates of all the turns, of which there is at least one."""

    def __init__(self, readings: Sequence[Reading]) -> None:
        self.readings = readings
        self._shares, self.differ = cache(self._sorted_shares), cache(self._largest_difference)
        shared = [n for n in readings[0].turn.yaws if all(n in r.turn.yaws for r in readings)]
        variants = [name for name in shared[2:] if self.differ(MODEL, name) > _IDENTICAL]
        self.names = [MODEL, NOMINAL, *variants]

    def _largest_difference(self, first: str, second: str) -> float:
        return max(each.turn.differ(first, second) for each in self.readings)

    def _sorted_shares(self, first: str, second: str) -> list[Estimate]:
        return sorted((r.share(first, second) for r in self.readings), key=lambda e: e.sigma)

    def share(self, first: str, second: str, without_best: int = 0) -> Estimate:
        """0 for the first candidate and 1 for the second, without the weightiest turns."""
        return weighted_mean(self._shares(first, second)[without_best:])

    def rivals(self, name: str) -> list[str]:
        return [other for other in self.names if other != name]

    def _material_rivals(self, name: str) -> list[str]:
        return [other for other in self.rivals(name) if self.differ(name, other) > MATERIAL]

    def _is_surely_off(self, name: str, other: str) -> bool:
        return (
            self.share(name, other).sigmas_from(0, TOLERANCE) > SURE
            and self.share(name, other, 1).sigmas_from(0, TOLERANCE) > CONSISTENT
        )

    def misfits(self, name: str) -> bool:
        """Whether the clocks hold something that the candidate does not explain."""
        is_off = any(self._is_surely_off(name, other) for other in self.rivals(name))
        return is_off or self._is_contradicted(name)

    def _is_contradicted(self, name: str) -> bool:
        """Turns that lie far to either side can pool to a good fit with a wide error."""
        return 2 * sum(each.contradicts(name) for each in self.readings) >= len(self.readings)

    def is_refuted(self, name: str) -> bool:
        """Whether the clocks lie between the candidate and a rival, and surely not at the first.
        What lies far beyond either may be the clock's own doing."""
        return any(
            self._is_surely_off(name, other) and self._is_between(name, other)
            for other in self.rivals(name)
        )

    def _is_between(self, name: str, other: str) -> bool:
        share = self.share(name, other)
        return share.value > 0 and (share.value < 1 or share.sigmas_from(1) <= CONSISTENT)

    def _favours(self, name: str, other: str, sigmas: float) -> bool:
        share = self.share(name, other)
        return share.value < 0.5 and share.sigmas_from(1) > sigmas

    def beats(self, name: str, other: str) -> bool:
        fits = self.share(name, other).sigmas_from(0, TOLERANCE) <= CONSISTENT
        return fits and self._favours(name, other, CONSISTENT)

    def tells_from(self, name: str, other: str) -> bool:
        """Whether the first fits better, by more standard errors the more the two yaws differ.
        A variant is the rarer claim, and must beat even a close rival."""
        if name not in (MODEL, NOMINAL):
            return self.beats(name, other)
        share = self.share(name, other)
        sigmas = float(np.interp(self.differ(name, other), _CLOSE_TO_FAR, (_LEAN, CONSISTENT)))
        fits = share.sigma < 1 and share.sigmas_from(0, TOLERANCE) <= CONSISTENT
        return fits and self._favours(name, other, sigmas)

    def leads(self, name: str) -> bool:
        """Whether the candidate is told from every rival whose yaw differs materially from its own.

        Against its chief rival it must be sure, and must not rest on one turn or on two.
        """
        chief = _chief_rival(name)
        return (
            all(self.tells_from(name, other) for other in (chief, *self._material_rivals(name)))
            and self._favours(name, chief, SURE)
            and not self._is_contradicted(name)
            and self.share(name, chief, 1).sigmas_from(1) > CONSISTENT
            and self.share(name, chief, 2).sigmas_from(1) > _LEAN
        )

    def is_mirrored(self) -> bool:
        """Whether the turns as a rule step by a whole cycle in the model's direction."""
        steps = [Estimate(r.step.value * r.turn.direction, r.step.sigma) for r in self.readings]
        step = weighted_mean(steps)
        return step.value > 0.5 and step.sigmas_from(0) > SURE

    def supports(self, name: str) -> bool:
        """For a part of the turns: whether by itself it speaks for the candidate."""
        return self._favours(name, _chief_rival(name), _SUPPORT) and not self.opposes(name)

    def opposes(self, name: str) -> bool:
        """For a part of the turns: whether by itself it speaks for a rival."""
        rivals = _chief_rival(name), *self._material_rivals(name)
        return any(self._favours(other, name, _SUPPORT) for other in rivals)

    def conflicts_with(self, other: "Evidence") -> bool:
        """Whether the two sets of turns surely hold different shares of some candidate."""
        for name in {NOMINAL, *self._material_rivals(MODEL)}.intersection(other.names):
            one, two = self.share(MODEL, name), other.share(MODEL, name)
            apart = np.ptp(np.clip([one.value, two.value], 0, 1))
            if apart > max(0.5, CONSISTENT * math.hypot(one.sigma, two.sigma)):
                return True
        return False


def _chief_rival(name: str) -> str:
    return NOMINAL if name == MODEL else MODEL
