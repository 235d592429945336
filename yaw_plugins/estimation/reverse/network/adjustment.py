"""The least-squares fit of coordinates, wet delays, gradients, float ambiguities, and each
satellite's horizontal antenna offset, which is called its arm.

The clocks tie all stations together, and a normal matrix of the rest would grow with the square
of the network. So the fit runs by conjugate gradients, with each station's matrix as the
preconditioner, and costs in proportion to the observations.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import LinearOperator, cg

from ....base.arrays import Flags, Floats, Indices
from .arcs import Rows
from .clocks import epoch_clocks
from .stations import STEP
from .troposphere import gradient_mapping

# Phase errors are correlated for minutes, so more than every tenth epoch would add little.
_EVERY = 10
_FEWEST_IN_ARC = 3
# The wet delay and its gradients are linear between nodes so far apart.
_WET_NODES_S = 3600.0
_GRADIENT_NODES_S = 6 * 3600.0
# Standard errors before the fit.
_POSITION_M = 10.0
_WET_M = 0.5
_WET_BETWEEN_NODES_M = 0.01
_GRADIENT_M = 0.002
_AMBIGUITY_M = 30.0
_ARM_M = 0.5
# The two parts of a phase's standard error.
_NOISE_M = 0.004
_NOISE_BY_ELEVATION_M = 0.003
_TOLERANCE = 1e-7
_MOST_ITERATIONS = 3000


def phase_sigma(rows: Rows, scales: Floats) -> Floats:
    """Each row's standard error in metres: that of its elevation, times its station's scale."""
    by_elevation = np.hypot(_NOISE_M, _NOISE_BY_ELEVATION_M / rows.partials.sin_elevation)
    return np.asarray(scales[rows.links.station] * by_elevation)


class _Term(NamedTuple):
    """One term of the observation equation: each row's unknown, and the partial by it."""

    unknown: Indices
    partial: Floats


@dataclass(frozen=True)
class _Layout:
    """The order of the unknowns.

    Each station has X, Y and Z, its wet nodes, and the nodes of its northern and western
    gradients. After all stations come an ambiguity for each of the `arcs`, and then two for each
    satellite's arm. An arm that is not free has partials of zero.
    """

    stations: int
    wet_nodes: int
    gradient_nodes: int
    arcs: Indices
    free_arms: Flags

    @property
    def per_station(self) -> int:
        return 3 + self.wet_nodes + 2 * self.gradient_nodes

    @property
    def first_ambiguity(self) -> int:
        return self.stations * self.per_station

    @property
    def first_arm(self) -> int:
        return self.first_ambiguity + self.arcs.size

    @property
    def size(self) -> int:
        return self.first_arm + 2 * self.free_arms.size

    def station_terms(self, rows: Rows) -> Iterator[_Term]:
        first = self.per_station * rows.links.station
        for axis, toward in enumerate(rows.partials.toward):
            yield _Term(first + axis, -toward)
        seconds = rows.links.epoch * STEP
        first_wet = first + 3
        yield from _between_nodes(first_wet, seconds / _WET_NODES_S, rows.partials.wet_mapping)
        north, west, up = rows.partials.local.astype(float)
        mapping = gradient_mapping(up)
        first_north = first_wet + self.wet_nodes
        first_west = first_north + self.gradient_nodes
        yield from _between_nodes(first_north, seconds / _GRADIENT_NODES_S, mapping * north)
        yield from _between_nodes(first_west, seconds / _GRADIENT_NODES_S, mapping * west)

    def ambiguity_term(self, rows: Rows) -> _Term:
        """Only for rows whose arcs have an ambiguity."""
        return _Term(
            self.first_ambiguity + self.arcs.searchsorted(rows.arc), np.ones(rows.arc.size)
        )

    def arm_terms(self, rows: Rows) -> Iterator[_Term]:
        """Without them, a wrong offset in the ANTEX file would spoil the ambiguities."""
        sat = rows.links.sat
        for axis, by_arm in enumerate(rows.partials.by_arm):
            yield _Term(self.first_arm + 2 * sat + axis, by_arm * self.free_arms[sat])

    def design(self, rows: Rows) -> Any:
        terms = [*self.station_terms(rows), self.ambiguity_term(rows), *self.arm_terms(rows)]
        partials = np.stack([term.partial for term in terms], axis=1).ravel()
        unknowns = np.stack([term.unknown for term in terms], axis=1, dtype=np.int32).ravel()
        starts = np.arange(0, unknowns.size + 1, len(terms), dtype=np.int32)
        return sparse.csr_array((partials, unknowns, starts), (rows.arc.size, self.size))

    def prior(self) -> Any:
        """The normal matrix of what is known before the fit."""
        counts = [3, self.wet_nodes, 2 * self.gradient_nodes]
        sigmas = np.repeat([_POSITION_M, _WET_M, _GRADIENT_M], counts)
        wet = np.eye(self.per_station)[3 : 3 + self.wet_nodes]
        wet_steps = np.diff(wet, axis=0) / _WET_BETWEEN_NODES_M
        of_station = sparse.coo_array(np.diag(sigmas**-2.0) + wet_steps.T @ wet_steps)
        others = np.repeat(
            [_AMBIGUITY_M**-2, _ARM_M**-2], [self.arcs.size, 2 * self.free_arms.size]
        )
        blocks = [of_station] * self.stations + [sparse.diags_array(others)]
        return sparse.block_diag(blocks, format="csr")


def _between_nodes(first: Indices, place: Floats, partial: Floats) -> Iterator[_Term]:
    """The two terms of a piecewise linear unknown. `place` is the time in node spacings."""
    node = place.astype(int)
    share = place - node
    yield _Term(first + node, partial * (1 - share))
    yield _Term(first + node + 1, partial * share)


def _sum_of(terms: Iterator[_Term], unknowns: Floats) -> Floats:
    return np.asarray(sum(term.partial * unknowns[term.unknown] for term in terms))


@dataclass(frozen=True)
class FittedModel:
    """The unknowns in metres, and what they explain of any rows of the network."""

    layout: _Layout
    unknowns: Floats

    @property
    def shifts(self) -> Floats:
        """The corrections (stations, 3) to the positions."""
        return self.unknowns[: self.layout.first_ambiguity].reshape(self.layout.stations, -1)[:, :3]

    @property
    def arm_corrections(self) -> Floats:
        """The length of the correction to each satellite's arm."""
        x, y = self.unknowns[self.layout.first_arm :].reshape(-1, 2).T
        return np.asarray(np.hypot(x, y))

    def has_ambiguity(self, rows: Rows) -> Flags:
        return np.isin(rows.arc, self.layout.arcs)

    def of_arms(self, rows: Rows) -> Floats:
        return _sum_of(self.layout.arm_terms(rows), self.unknowns)

    def clocks_and_noise(self, rows: Rows) -> Floats:
        """The phase less all unknowns, for rows that have an ambiguity."""
        ambiguity = self.unknowns[self.layout.ambiguity_term(rows).unknown]
        of_stations = _sum_of(self.layout.station_terms(rows), self.unknowns)
        return rows.phase - ambiguity - self.of_arms(rows) - of_stations


class Adjustment(NamedTuple):
    """A fit. `used` indexes its rows, and `misfit` is what the model and clocks leave of them."""

    model: FittedModel
    used: Indices
    misfit: Floats
    converged: bool


def adjust(rows: Rows, allowed: Flags, scales: Floats, free_arms: Flags) -> Adjustment | None:
    """Fit the `allowed` rows. None means that too few are left.

    `scales` multiplies each station's errors, and `free_arms` says whose arm is estimated.
    """
    used = np.flatnonzero(allowed & (rows.links.epoch % _EVERY == 0))
    used = used[np.bincount(rows.arc[used], minlength=1)[rows.arc[used]] >= _FEWEST_IN_ARC]
    if used.size == 0:
        return None
    fitted = rows.take(used)
    span_s = (int(rows.links.epoch.max()) + 1) * STEP
    layout = _Layout(
        stations=scales.size,
        wet_nodes=int(span_s // _WET_NODES_S) + 2,
        gradient_nodes=int(span_s // _GRADIENT_NODES_S) + 2,
        arcs=np.unique(fitted.arc),
        free_arms=free_arms,
    )
    design = layout.design(fitted)
    prior = layout.prior()
    weights = phase_sigma(fitted, scales) ** -2
    clocks = epoch_clocks(fitted.links, weights)
    transposed = design.T

    def right_side(metres: Floats) -> Floats:
        """A'W times the metres, once the clocks are projected out of them."""
        return np.asarray(transposed @ (weights * clocks.misfit(metres)))

    def normal(unknowns: Floats) -> Floats:
        return np.asarray(right_side(design @ unknowns) + prior @ unknowns)

    unknowns, failure = cg(
        LinearOperator(prior.shape, normal, dtype=float),
        right_side(fitted.phase),
        rtol=_TOLERANCE,
        maxiter=_MOST_ITERATIONS,
        M=_preconditioner(layout, fitted, design, prior, weights),
    )
    model = FittedModel(layout, unknowns)
    misfit = clocks.misfit(model.clocks_and_noise(fitted))
    return Adjustment(model, used, misfit, converged=not failure)


def _preconditioner(layout: _Layout, rows: Rows, design: Any, prior: Any, weights: Floats) -> Any:
    """Each station's inverse normal matrix, as if the satellites' clocks were known.

    The arms belong to no station, and get the inverse of their diagonal alone.
    """
    ambiguities = layout.ambiguity_term(rows).unknown
    inverses = []
    for station in range(layout.stations):
        its_rows = np.flatnonzero(rows.links.station == station)
        parameters = station * layout.per_station + np.arange(layout.per_station)
        unknowns = np.union1d(parameters, ambiguities[its_rows])
        inverse = _inverse_without_clock(
            design[its_rows][:, unknowns],
            prior[unknowns][:, unknowns],
            weights[its_rows],
            rows.links.epoch[its_rows],
        )
        inverses.append((unknowns, inverse))
    diagonal = design.multiply(design).T @ weights + prior.diagonal()

    def solve(vector: Floats) -> Floats:
        solved = vector / diagonal
        for unknowns, inverse in inverses:
            solved[unknowns] = inverse @ vector[unknowns]
        return solved

    return LinearOperator(prior.shape, solve, dtype=float)


def _inverse_without_clock(design: Any, prior: Any, weights: Floats, epoch: Indices) -> Floats:
    """The inverse of one station's normal matrix, with its clock at each epoch eliminated."""
    epochs, clock = np.unique(epoch, return_inverse=True)
    by_clock = sparse.csr_array(
        (np.ones(epoch.size), (clock, np.arange(epoch.size))), (epochs.size, epoch.size)
    )
    weighted = sparse.diags_array(weights) @ design if epoch.size else design
    with_clocks = (by_clock @ weighted).toarray()
    of_clocks = by_clock @ weights
    normal = (design.T @ weighted + prior).toarray()
    normal -= with_clocks.T @ (with_clocks / of_clocks[:, None])
    return np.asarray(linalg.cho_solve(linalg.cho_factor(normal), np.eye(len(normal))))
