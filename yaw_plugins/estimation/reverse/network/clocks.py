"""One clock for each station and for each satellite, free at each epoch."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from ....base.arrays import Flags, Floats, Indices
from ...toolkit import LEAST_WEIGHT
from ..epoch_yaw import SAME_MISFIT

# In 1/m^2, like a good phase. Any value gives the same misfits; this one keeps the most digits.
_DATUM_WEIGHT = 1e4
_CELLS_AT_ONCE = 400_000
# A row that shows less than this share of its error is checked by no other.
_LEAST_REDUNDANCY = 1e-3
# The worst of fewer rows of one station or satellite may only have been dragged by another.
_FEWEST_TO_SINGLE_OUT = 5


class Links(NamedTuple):
    """The epoch, the station and the satellite of each row, as indices."""

    epoch: Indices
    station: Indices
    sat: Indices

    def take(self, rows: Indices | Flags) -> "Links":
        return Links(self.epoch[rows], self.station[rows], self.sat[rows])


@dataclass(frozen=True)
class EpochClocks:
    """The normal equations of all clocks, solved for given weights and ready for any values.

    The stations' clocks are eliminated first, so the cost grows in proportion to their number.

    Attributes
    ----------
    links : Links
        Renumbered from zero, without gaps.
    station_clock, sat_clock : ndarray of int (N,)
        The number of each row's two clocks, among those of all epochs.
    station_weights : ndarray
        The sum of the weights at each station's clock.
    shares : ndarray (epochs, stations, satellites)
        Each satellite's share in that sum.
    covariance : ndarray (epochs, satellites, satellites)
        That of the satellites' clocks.
    island : ndarray of int (N,)
        The same for rows whose stations are joined by a chain of shared satellites.
    """

    links: Links
    weights: Floats
    station_clock: Indices
    sat_clock: Indices
    station_weights: Floats
    shares: Floats
    covariance: Floats
    island: Indices

    def fit(self, values: Floats) -> tuple[Floats, Floats]:
        """For each row, its station's clock and its satellite's."""
        epochs, _, sats = self.shares.shape
        means = self._station_means(values)
        sums = np.bincount(self.sat_clock, self.weights * (values - means), epochs * sats)
        of_sat = (self.covariance @ sums.reshape(epochs, sats, 1)).ravel()[self.sat_clock]
        return means - self._station_means(of_sat), of_sat

    def misfit(self, values: Floats) -> Floats:
        of_station, of_sat = self.fit(values)
        return values - of_station - of_sat

    def redundancy(self) -> Floats:
        """The share of each row's error that shows in its misfit."""
        epoch, station, sat = self.links
        with_sat, mean_variance = self._errors_of_mean_sat_clock()
        fitted_variance = (
            self.covariance[epoch, sat, sat]
            - 2 * with_sat[epoch, station, sat]
            + mean_variance[epoch, station]
            + 1 / self.station_weights[self.station_clock]
        )
        return np.asarray(1 - self.weights * fitted_variance)

    def tie_sigma(self) -> Floats:
        """The error of each row's station clock against that of the strongest station that sees
        the same satellite. It is infinite where a sparse network has fallen into islands."""
        epoch, station, _ = self.links
        strength = self.station_weights[self.station_clock]
        # Of the rows that are written to one place, the last and strongest stays.
        order = np.lexsort((strength, self.sat_clock))
        strongest = np.zeros(self.sat_clock.max() + 1, np.intp)
        strongest[self.sat_clock[order]] = order
        other = strongest[self.sat_clock]

        with_sat, mean_variance = self._errors_of_mean_sat_clock()
        between_stations = with_sat @ self.shares.transpose(0, 2, 1)
        variance = mean_variance[epoch, station] + 1 / strength
        of_difference = (
            variance + variance[other] - 2 * between_stations[epoch, station, station[other]]
        )
        sigma = np.sqrt(np.maximum(of_difference, 0))
        return np.where(self.island == self.island[other], sigma, np.inf)

    def _station_means(self, values: Floats) -> Floats:
        """As `group_means`, with the sums of the weights kept for the many iterations."""
        sums = np.bincount(self.station_clock, self.weights * values, self.station_weights.size)
        return np.asarray((sums / self.station_weights)[self.station_clock])

    def _errors_of_mean_sat_clock(self) -> tuple[Floats, Floats]:
        """Of the mean satellite clock that a station sees: its covariance with each satellite's
        clock (epochs, stations, satellites), and its variance (epochs, stations)."""
        with_sat = self.shares @ self.covariance
        return with_sat, np.einsum("esk,esk->es", with_sat, self.shares)


def epoch_clocks(links: Links, weights: Floats) -> EpochClocks:
    """Rows without weight get their clocks from the others."""
    links = Links(*map(_renumbered, links))
    epochs, stations, sats = (int(each.max()) + 1 for each in links)
    station_clock = links.epoch * stations + links.station
    sat_clock = links.epoch * sats + links.sat
    station_weights = np.bincount(station_clock, weights, epochs * stations).astype(float)
    station_weights = np.maximum(station_weights, LEAST_WEIGHT)
    sat_weights = np.bincount(sat_clock, weights, epochs * sats).astype(float)
    shares = np.zeros((epochs, stations, sats))
    shares[links] = weights / station_weights[station_clock]

    # Every clock is a node, the satellites' first, and every row with weight joins two.
    station_node = epochs * sats + station_clock
    edges = sat_clock[weights > 0], station_node[weights > 0]
    nodes = epochs * (sats + stations)
    graph = coo_array((np.ones(edges[0].size), edges), (nodes, nodes))
    islands = connected_components(graph, directed=False)[1]
    # Clocks are known only against each other, so one satellite of each island is held at zero.
    held = np.unique(islands[: epochs * sats], return_index=True)[1]
    sat_weights[held] += _DATUM_WEIGHT

    normal = -shares.transpose(0, 2, 1) @ (shares * station_weights.reshape(epochs, stations, 1))
    normal[:, range(sats), range(sats)] += sat_weights.reshape(epochs, sats)
    return EpochClocks(
        links=links,
        weights=weights,
        station_clock=station_clock,
        sat_clock=sat_clock,
        station_weights=station_weights,
        shares=shares,
        covariance=np.asarray(np.linalg.inv(normal), float),
        island=islands[station_node],
    )


def _renumbered(indices: Indices) -> Indices:
    """Each index's rank among those that occur."""
    return np.asarray((np.cumsum(np.bincount(indices) > 0) - 1)[indices])


def blocks_of_epochs(links: Links) -> list[Indices]:
    """The rows of a few epochs at a time, so that the memory of a fit stays small."""
    if links.epoch.size == 0:
        return []
    stations, sats = int(links.station.max()) + 1, int(links.sat.max()) + 1
    epochs_at_once = max(_CELLS_AT_ONCE // (sats * max(stations, sats)), 1)
    order = np.argsort(links.epoch, kind="stable")
    block = links.epoch[order] // epochs_at_once
    return np.split(order, np.flatnonzero(np.diff(block)) + 1)


class Screening(NamedTuple):
    """The rows that disagree with their clocks, and the others that no row can check."""

    outliers: Flags
    unchecked: Flags


def screen(links: Links, values: Floats, weights: Floats, limit: float) -> Screening:
    """Remove the worst standardised misfits of each epoch while they are over `limit`.

    An outlier drags its neighbours' misfits with it, so the clocks are fitted again after each.
    """
    # The misfits are the same with the two ends exchanged, and the matrix of the fewer is cheaper.
    if links.station.max() < links.sat.max():
        links = Links(links.epoch, station=links.sat, sat=links.station)
    outliers = np.zeros(values.size, bool)
    unchecked = np.zeros(values.size, bool)
    rows = np.arange(values.size)
    while rows.size:
        clocks = epoch_clocks(links.take(rows), weights[rows])
        redundancy = clocks.redundancy()
        unchecked[rows] = redundancy < _LEAST_REDUNDANCY
        misfit_weights = weights[rows] / np.maximum(redundancy, _LEAST_REDUNDANCY)
        sigmas = np.abs(clocks.misfit(values[rows])) * np.sqrt(misfit_weights)
        worst = _largest_in_group(sigmas, clocks.links.epoch)
        # In a closed loop of rows all have the same misfit, and any of them may be the wrong one.
        is_worst = sigmas > SAME_MISFIT * worst
        # A large misfit elsewhere in the network need not wait for a round of its own.
        is_separate = (sigmas > 0.5 * worst) & _worst_at_both_ends(clocks, sigmas)
        found = (sigmas > limit) & (is_worst | is_separate)
        outliers[rows[found]] = True
        rows = rows[(worst > limit) & ~found]
    return Screening(outliers, unchecked & ~outliers)


def _worst_at_both_ends(clocks: EpochClocks, sigmas: Floats) -> Flags:
    """The rows that are the worst of many, both at their station and at their satellite."""
    found = np.ones(sigmas.size, bool)
    for clock in (clocks.station_clock, clocks.sat_clock):
        found &= sigmas == _largest_in_group(sigmas, clock)
        found &= np.bincount(clock)[clock] >= _FEWEST_TO_SINGLE_OUT
    return found


def _largest_in_group(sizes: Floats, group: Indices) -> Floats:
    """For each row, the largest size in its group."""
    largest = np.zeros(group.max() + 1)
    np.maximum.at(largest, group, sizes)
    return largest[group]
