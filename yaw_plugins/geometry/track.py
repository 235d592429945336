"""The Sun's geometry along one arc, as smooth functions of time for solving manoeuvres."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..base.arrays import Floats, Real
from ..base.fronts import Front, inner
from .angle_table import TURN_REACH, AngleTable
from .angles import Geometry, SunAngles, geometry_on
from .arc import Arc
from .roots import find_root
from .thresholds import CloseCall, beta_error

# Beta moves by at most 1.1 deg a day in high orbits, and 0.6 deg a revolution in low ones.
_BETA_DRIFT = math.radians(1.6)
# A decision within this many errors of beta is tried again. It is more than one, because just
# beyond its threshold a turn still changes steeply.
_CLOSE = 3.0
_BOTH_SIDES: tuple[int, ...] = (-1, 1)


class Track(Front[AngleTable]):
    """The orbit on which a law solves its manoeuvres.

    It runs from `start` to `end`, in GPS seconds, and over a revolution further to either side. Its
    values are the same whatever span was asked for.
    """

    def __init__(self, arc: Arc, request: Geometry) -> None:
        table = self._inner = AngleTable(arc, request)
        self.start, self.end, self.period = table.start, table.end, table.period

    def geometry(self, seconds: Floats) -> Geometry:
        """The exact geometry at sorted GPS seconds, of shape (N,)."""
        return geometry_on(self._inner.arc, np.asarray(seconds, dtype=float))

    def at(self, seconds: float) -> SunAngles:
        """The Sun's angles at one instant in GPS seconds, interpolated from a table."""
        beta, mu, mu_rate = self._inner.angles(seconds)
        cos_beta = math.cos(beta)
        return SunAngles(
            seconds, -cos_beta * math.cos(mu), cos_beta * math.sin(mu), math.sin(beta), mu_rate
        )

    def reaches(self, beta_limit: float) -> bool:
        """Whether the size of beta may come within a limit in radians.

        It is False only if beta surely does not. Asking this first saves the work on most days.
        """
        return self._inner.lowest_beta < beta_limit + _BETA_DRIFT

    def noons(self, beta_limit: float = math.pi) -> list["Passage"]:
        """The passages of orbit noon near the span, in order of time.

        Those at which the size of beta is far above the limit, in radians, are left out.
        """
        return self._passages(math.pi, beta_limit)

    def midnights(self, beta_limit: float = math.pi) -> list["Passage"]:
        """As `noons`, for orbit midnight. The limit is in radians."""
        return self._passages(0.0, beta_limit)

    def crossings(self, mu: float) -> list[float]:
        """The GPS seconds at which the orbit angle from midnight is `mu` radians.

        They run from the last before the span to the first after it.
        """
        first = math.floor((self._inner.mu(self.start) - mu) / math.tau)
        last = math.floor((self._inner.mu(self.end) - mu) / math.tau) + 1
        return [self._inner.time_of(mu + turn * math.tau) for turn in range(first, last + 1)]

    def spans(self, margin: Callable[[SunAngles], Real]) -> list[tuple[float, float]]:
        """The intervals, in GPS seconds, in which a slowly changing `margin` is negative.

        `margin` must take the `SunAngles` of one instant or of many. An interval that began over a
        revolution before the span starts at -inf, and one that ends as long after it ends at inf.
        """
        inside = np.asarray(margin(self._inner.nodes) < 0)
        edges = [-math.inf] if inside[0] else []
        for node in np.flatnonzero(inside[1:] != inside[:-1]).tolist():
            low = self._inner.origin + node * self._inner.step
            try:
                edges.append(find_root(lambda t: margin(self.at(t)), low, low + self._inner.step))
            except ValueError:
                # The margin is zero at a node, to rounding.
                edges.append(
                    min(low, low + self._inner.step, key=lambda t: abs(margin(self.at(t))))
                )
        if inside[-1]:
            edges.append(math.inf)
        return list(zip(edges[0::2], edges[1::2], strict=True))

    def decides(
        self,
        question: str,
        threshold: float | tuple[float, float],
        beta: float | None = None,
        during: "Passage | tuple[float, float] | None" = None,
    ) -> None:
        """Say that the law makes an either-or decision on beta.

        If beta is so near that an error could reverse it, the host solves the law again under a Sun
        moved by that error, and marks unreliable the epochs whose attitude changes.

        Parameters
        ----------
        question
            For the note, such as "which way the turn goes".
        threshold
            The beta at which the answer changes, in radians; or the two ends of the range in which
            the sources put it. It is tried on both sides of the orbit plane.
        beta
            The value that decides. Leave it and `during` out if the law changes whenever beta
            passes the threshold, or within a revolution after.
        during
            The noon or midnight whose turn depends on it, or a span in GPS seconds.
        """
        low, high = sorted(threshold) if isinstance(threshold, tuple) else (threshold, threshold)
        if (beta is None) != (during is None):
            raise ValueError("`decides` takes both of beta and during, or neither")
        if max(-low, high) > math.pi / 2:
            raise ValueError("the threshold of `decides` is over 90 deg; its unit is radians")
        spread = high - low
        # From here on, the limits are on the size of beta.
        low, high = max(low, -high, 0.0), max(high, -low)
        if beta is None or during is None:
            self._decides_at_any_time(question, low, high, spread)
        elif low - _BETA_DRIFT < abs(beta) < high + _BETA_DRIFT:
            if isinstance(during, Passage):
                reach = TURN_REACH * self.period
                during = during.time - reach, during.time + reach
            below, above = low - abs(beta), abs(beta) - high
            if self._is_close(during, below, above):
                sides = self._sides_that_reverse(during, below, above)
                self._inner.close_calls.append(CloseCall(question, *during, spread, sides))

    def _decides_at_any_time(self, question: str, low: float, high: float, spread: float) -> None:
        if not self.reaches(high):
            return
        for start, end in pairwise(self.crossings(0.0)):
            first, last = (self._inner.angles(time)[0] for time in (start, end))
            # The decision may have been made in the revolution before.
            least, most = sorted((2 * first - last, last))
            below, above = low - max(most, -least), max(least, -most, 0.0) - high
            if self._is_close((start, end), below, above):
                self._inner.close_calls.append(CloseCall(question, start, end, spread, _BOTH_SIDES))

    def _is_close(self, span: tuple[float, float], below: float, above: float) -> bool:
        """The size of beta lies that many radians `below` the threshold, or `above` it."""
        distance = max(below, above)
        if distance > _BETA_DRIFT or span[0] > self.end or span[1] < self.start:
            return False
        return bool(distance < _CLOSE * max(beta_error(self._inner.arc, time) for time in span))

    def _sides_that_reverse(
        self, span: tuple[float, float], below: float, above: float
    ) -> tuple[int, ...]:
        """Away from zero, only an error toward the threshold can reverse the decision."""
        least, most = sorted(self._inner.angles(time)[0] for time in span)
        if max(below, above) <= 0 or max(least, -most) < _BETA_DRIFT / 8:
            return _BOTH_SIDES
        return (1 if (below > 0) == (least > 0) else -1,)

    def _passages(self, mu: float, beta_limit: float) -> list["Passage"]:
        if not self.reaches(beta_limit):
            return []
        passages = []
        for time, angle in self._inner.times_of_passages(mu):
            beta, _, mu_rate = self._inner.angles(time)
            # Within a turn beta moves by far less than this.
            if abs(beta) < beta_limit + _BETA_DRIFT / 8:
                passages.append(Passage(self, time, mu != 0, beta, mu_rate, angle))
        return passages


@dataclass(frozen=True)
class Passage:
    """One passage of orbit noon or midnight.

    `time` is in GPS seconds. `beta` is the Sun's elevation then, in radians, and `mu_rate` is the
    orbital rate in radians a second.
    """

    track: Track
    time: float
    is_noon: bool
    beta: float
    mu_rate: float
    _mu: float

    def time_at(self, offset: float) -> float:
        """The GPS seconds at which the orbit angle is `offset` radians past this passage."""
        return inner(self.track).time_of(self._mu + offset)
