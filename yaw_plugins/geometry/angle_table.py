"""What stands behind a `Track`: the Sun's angles at fixed nodes, interpolated one at a time."""

import math
from functools import cached_property
from operator import sub

import numpy as np

from ..base.arrays import Floats
from .angles import Geometry, geometry_on
from .arc import Arc
from .thresholds import CloseCall
from .vectors import norm

_NODES_PER_REVOLUTION = 48
# Tables start and end on multiples of this many nodes, so that like orbits share their Sun.
_BATCH = 16
_LOOK_BACK_REVOLUTIONS = 1.35
_LOOK_AHEAD_REVOLUTIONS = 1.1
_SLOW_BETA_PERIOD = 90000.0
# No turn reaches further than this share of a revolution from its noon or midnight.
TURN_REACH = 0.3


class AngleTable:
    """The Sun's angles along one arc, for the root finder, which asks for one instant at a time.

    The nodes lie at multiples of `step`, so the values are the same whatever span is asked for.
    """

    def __init__(self, arc: Arc, request: Geometry) -> None:
        self.arc, self._request = arc, request
        self.period = arc.period
        self.start, self.end = float(request.seconds[0]), float(request.seconds[-1])
        self.step = 2.0 ** round(math.log2(arc.period / _NODES_PER_REVOLUTION))
        earliest = self.start - _LOOK_BACK_REVOLUTIONS * self.period
        self.origin = (earliest / self.step - 1) // _BATCH * _BATCH * self.step
        self.close_calls: list[CloseCall] = []

    def angles(self, seconds: float) -> tuple[float, float, float]:
        """Beta, the unwrapped orbit angle, and the orbital rate."""
        return self._interpolate(self._angle_rows, seconds)

    @cached_property
    def lowest_beta(self) -> float:
        """The smallest size of beta in the span, or zero if the epochs are too sparse to tell."""
        stride = int(len(self._request) * self.period / 8 / (self.end - self.start + 1)) + 1
        seconds = [*self._request.seconds[::stride].tolist(), self.end]
        if self.period > _SLOW_BETA_PERIOD or max(map(sub, seconds[1:], seconds)) > self.period:
            return 0.0
        return math.asin(min(*map(abs, self._request.sun_normal[::stride].tolist()), 1.0))

    @cached_property
    def nodes(self) -> Geometry:
        latest = self.end + _LOOK_AHEAD_REVOLUTIONS * self.period
        count = math.ceil(((latest - self.origin) / self.step + 3) / _BATCH) * _BATCH
        return geometry_on(self.arc, self.origin + self.step * np.arange(count))

    @cached_property
    def _unwrapped_mu(self) -> Floats:
        mu = np.arctan2(self.nodes.sun_along, -self.nodes.sun_radial)
        mu[1:] += math.tau * np.cumsum(mu[1:] < mu[:-1] - math.pi)
        return np.asarray(mu)

    @cached_property
    def _angle_rows(self) -> list[list[float]]:
        return [
            self.nodes.beta.tolist(),
            self._unwrapped_mu.tolist(),
            self.nodes.mu_rate.tolist(),
        ]

    @cached_property
    def _figure_rows(self) -> list[list[float]]:
        nodes = self.nodes
        rows = norm(nodes.position.T), nodes.radial[:, 2], nodes.sun[:, 2]
        return [row.tolist() for row in rows]

    def figure(self, seconds: float) -> tuple[float, float, float]:
        """The radius, and the polar components of the radial and the Sun's unit vectors."""
        return self._interpolate(self._figure_rows, seconds)

    def mu(self, seconds: float) -> float:
        return self._interpolate(self._angle_rows, seconds)[1]

    def time_of(self, mu: float) -> float:
        """When the unwrapped orbit angle is `mu`, by Newton's method."""
        node = min(int(self._unwrapped_mu.searchsorted(mu)), len(self.nodes) - 1)
        time = self.origin + node * self.step
        for _ in range(20):
            _, reached, rate = self._interpolate(self._angle_rows, time)
            step = (mu - reached) / rate
            time += step
            if abs(step) < 1e-3:
                break
        return time

    def times_of_passages(self, mu: float) -> list[tuple[float, float]]:
        """The time and unwrapped angle of each passage of `mu` whose turn may reach the span."""
        first = math.ceil((self.mu(self.start) - mu) / math.tau - TURN_REACH)
        last = math.floor((self.mu(self.end) - mu) / math.tau + TURN_REACH)
        angles = (mu + revolution * math.tau for revolution in range(first, last + 1))
        return [(self.time_of(angle), angle) for angle in angles]

    def _interpolate(self, rows: list[list[float]], seconds: float) -> tuple[float, float, float]:
        """Three rows, by cubics in plain Python, which beats NumPy tenfold on one instant."""
        p, q, r = rows
        place = (seconds - self.origin) / self.step
        node = int(place)
        if not 1 <= node < len(p) - 2:
            node = min(max(node, 1), len(p) - 3)
        x = place - node
        outer, inner = x * (x - 1) / 6, (x + 1) * (x - 2) / 2
        # Lagrange's weights for the two nodes to either side.
        a, b, c, d = outer * (2 - x), inner * (x - 1), -inner * x, outer * (x + 1)
        i, j, k, m = node - 1, node, node + 1, node + 2
        return (
            a * p[i] + b * p[j] + c * p[k] + d * p[m],
            a * q[i] + b * q[j] + c * q[k] + d * q[m],
            a * r[i] + b * r[j] + c * r[k] + d * r[m],
        )
