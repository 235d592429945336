"""One clock for each station and for each satellite, at each epoch."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from ....base.arrays import Flags, Floats, Indices
from ..epoch_yaw import SAME_MISFIT

# In 1/m^2, like a good phase. Any value gives the same misfits; this one keeps the most digits.
_DATUM_WEIGHT = 1e4
_CELLS_AT_ONCE = 400_000


class Clocks:
    """A weighted fit to rows that each have an epoch, a station and a satellite.

    The stations' clocks are eliminated first, so the cost grows in proportion to their number.
    """

    def __init__(self, epoch: Indices, station: Indices, sat: Indices, weights: Floats) -> None:
        self.weights = weights
        self.epoch, self.station, self.sat = (
            np.unique(i, return_inverse=True)[1] for i in (epoch, station, sat)
        )
        self._shape = epochs, stations, sats = (
            self.epoch.max() + 1,
            self.station.max() + 1,
            self.sat.max() + 1,
        )
        self._at_station, self._at_sat = (
            self.epoch * stations + self.station,
            self.epoch * sats + self.sat,
        )
        self._totals = np.maximum(np.bincount(self._at_station, weights, epochs * stations), 1e-30)
        normal = -self._shares.transpose(0, 2, 1) @ (
            self._shares * self._totals.reshape(epochs, stations, 1)
        )
        diagonal = np.bincount(self._at_sat, weights, epochs * sats).reshape(epochs, sats)
        normal[:, range(sats), range(sats)] += diagonal + _DATUM_WEIGHT * self._find_islands()
        self._covariance = np.linalg.inv(normal)

    def _find_islands(self) -> Flags:
        """Clocks are known only against each other, so one satellite of each island is held at
        zero. Returns those, by epoch and satellite."""
        (epochs, _, sats), linked = self._shape, self.weights > 0
        ends = self._at_sat[linked], epochs * sats + self._at_station[linked]
        graph = coo_array((np.ones(ends[0].size), ends), (epochs * sats + self._totals.size,) * 2)
        labels = connected_components(graph, directed=False)[1]
        self._island = labels[epochs * sats + self._at_station]
        held = np.zeros(epochs * sats, bool)
        held[np.unique(labels[: held.size], return_index=True)[1]] = True
        return held.reshape(epochs, sats)

    @cached_property
    def _shares(self) -> Floats:
        """Each satellite's share in a station's mean: (epochs, stations, satellites)."""
        shares = np.zeros(self._shape)
        shares[self.epoch, self.station, self.sat] = self.weights / self._totals[self._at_station]
        return shares

    def _station_means(self, values: Floats) -> Floats:
        sums = np.bincount(self._at_station, self.weights * values, self._totals.size)
        return np.asarray((sums / self._totals)[self._at_station])

    def fit(self, values: Floats) -> tuple[Floats, Floats]:
        """For each row, its station's clock and its satellite's."""
        epochs, _, sats = self._shape
        means = self._station_means(values)
        sums = np.bincount(self._at_sat, self.weights * (values - means), epochs * sats)
        of_sat = (self._covariance @ sums.reshape(epochs, sats, 1)).ravel()[self._at_sat]
        return means - self._station_means(of_sat), of_sat

    def misfit(self, values: Floats) -> Floats:
        of_station, of_sat = self.fit(values)
        return values - of_station - of_sat

    @cached_property
    def _spread(self) -> tuple[Floats, Floats]:
        by_sat = self._shares @ self._covariance
        return by_sat, np.einsum("esk,esk->es", by_sat, self._shares)

    def redundancy(self) -> Floats:
        """The share of each row's error that shows in its misfit."""
        (by_sat, own), at = self._spread, (self.epoch, self.station)
        variance = (
            self._covariance[self.epoch, self.sat, self.sat] - 2 * by_sat[*at, self.sat] + own[at]
        )
        return np.asarray(1 - self.weights * (variance + 1 / self._totals[self._at_station]))

    def tie_sigma(self) -> Floats:
        """The error of each row's station clock against that of the strongest station that sees
        the same satellite. It is infinite where a sparse network has fallen into islands."""
        (by_sat, own), totals = self._spread, self._totals[self._at_station]
        order = np.lexsort((totals, self._at_sat))
        strongest = np.zeros(self._at_sat.max() + 1, np.intp)
        strongest[self._at_sat[order]] = order
        other = strongest[self._at_sat]
        here, there = (self.epoch, self.station), (self.epoch, self.station[other])
        shared = np.einsum("nk,nk->n", by_sat[here], self._shares[there])
        variance = own[here] + own[there] - 2 * shared + 1 / totals + 1 / totals[other]
        return np.where(
            self._island == self._island[other], np.sqrt(np.maximum(variance, 0)), np.inf
        )


def blocks_of_epochs(epoch: Indices, cells_an_epoch: int) -> Iterator[Indices]:
    """The rows of a few epochs at a time, so that the memory of a fit stays small."""
    order = np.argsort(epoch, kind="stable")
    block = epoch[order] // max(_CELLS_AT_ONCE // cells_an_epoch, 1)
    return iter(np.split(order, np.flatnonzero(np.diff(block)) + 1) if order.size else [])


def outliers(
    epoch: Indices, station: Indices, sat: Indices, values: Floats, weights: Floats, limit: float
) -> tuple[Flags, Flags]:
    """The rows that are over `limit` sigma from their clocks, and those that no other row checks.

    An outlier drags its neighbours' misfits with it, so only an epoch's worst go in each round.
    """
    bad, unchecked = np.zeros((2, epoch.size), bool)
    rows = np.arange(epoch.size)
    while rows.size:
        clocks = Clocks(epoch[rows], station[rows], sat[rows], weights[rows])
        redundancy = clocks.redundancy()
        unchecked[rows] = redundancy < 1e-3
        sigmas = np.abs(clocks.misfit(values[rows])) * np.sqrt(
            weights[rows] / np.maximum(redundancy, 1e-3)
        )
        worst = np.zeros(clocks.epoch.max() + 1)
        np.maximum.at(worst, clocks.epoch, sigmas)
        # In a closed loop of rows all have the same misfit, and any of them may be the wrong one.
        found = (sigmas > limit) & (sigmas > SAME_MISFIT * worst[clocks.epoch])
        found |= (
            (sigmas > limit)
            & (sigmas > 0.5 * worst[clocks.epoch])
            & _worst_of_its_own(clocks, sigmas)
        )
        bad[rows[found]] = True
        rows = rows[(worst[clocks.epoch] > limit) & ~found]
    return bad, unchecked & ~bad


def _worst_of_its_own(clocks: Clocks, sigmas: Floats) -> Flags:
    """The rows that are the worst both of their station and of their satellite, among many."""
    found = np.ones(sigmas.size, bool)
    for member in (clocks.station, clocks.sat):
        group = clocks.epoch * (member.max() + 1) + member
        worst = np.zeros(group.max() + 1)
        np.maximum.at(worst, group, sigmas)
        found &= (sigmas == worst[group]) & (np.bincount(group)[group] > 4)
    return found
