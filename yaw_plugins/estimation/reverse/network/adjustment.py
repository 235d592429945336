"""The least-squares fit of coordinates, wet delays, gradients, float ambiguities, and each
satellite's horizontal antenna offset.

The clocks tie all stations together, and a normal matrix of the rest would grow with the square
of the network. So the fit runs by conjugate gradients, with each station's own matrix as the
preconditioner, and costs in proportion to the observations.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import LinearOperator, cg

from ....base.arrays import Flags, Floats, Indices
from .clocks import Clocks
from .rows import Rows
from .stations import STEP
from .troposphere import gradient_mapping

# Phase errors are correlated for minutes, so more epochs would add little.
EVERY = 10
_FEWEST_IN_ARC = 3
_WET_NODES_S, _GRADIENT_NODES_S = 3600.0, 6 * 3600.0
# Standard errors before the fit, in metres.
_POSITION, _WET, _WET_STEP, _GRADIENT, _AMBIGUITY, _ARM = 10.0, 0.5, 0.01, 0.002, 30.0, 0.5
_NOISE, _NOISE_BY_ELEVATION = 0.004, 0.003
_TOLERANCE, _MOST_ITERATIONS = 1e-7, 3000


def formal_sigma(sin_elevation: Floats) -> Floats:
    return np.hypot(_NOISE, _NOISE_BY_ELEVATION / sin_elevation.astype(float))


@dataclass(frozen=True)
class Adjustment:
    """`left` is each row's phase less all but the clocks; NaN if its arc has no ambiguity.

    `used` holds the rows of the fit, and `misfit` what the clocks leave of them too. `of_arms` is
    what the corrections to the satellites' antennas took out of each row, and `arms` their sizes.
    """

    shifts: Floats
    left: Floats
    used: Indices
    misfit: Floats
    of_arms: Floats
    arms: Floats
    converged: bool


class _Layout:
    """Each station's unknowns: X, Y and Z, the wet nodes, then the nodes of two gradients."""

    def __init__(self, rows: Rows) -> None:
        self.rows, span = rows, (int(rows.epoch.max()) + 1) * STEP
        self.wet, self.gradient = (
            int(span // nodes) + 2 for nodes in (_WET_NODES_S, _GRADIENT_NODES_S)
        )
        self.size, self.stations = 3 + self.wet + 2 * self.gradient, int(rows.station.max()) + 1

    def design(self, chosen: Any) -> Any:
        rows = self.rows
        seconds, (north, west, up) = rows.epoch[chosen] * STEP, rows.local[:, chosen].astype(float)
        columns = [np.full(seconds.size, axis) for axis in range(3)]
        values = list(-rows.toward[:, chosen].astype(float))
        for first, nodes, partial in (
            (3, _WET_NODES_S, rows.wet_mapping[chosen]),
            (3 + self.wet, _GRADIENT_NODES_S, gradient_mapping(up) * north),
            (3 + self.wet + self.gradient, _GRADIENT_NODES_S, gradient_mapping(up) * west),
        ):
            node, share = np.divmod(seconds / nodes, 1)
            columns += [first + node.astype(int), first + node.astype(int) + 1]
            values += [partial * (1 - share), partial * share]
        indices = (np.array(columns) + self.size * rows.station[chosen]).T.ravel()
        starts = np.arange(0, indices.size + 1, len(columns))
        return sparse.csr_array(
            (np.array(values).T.ravel(), indices, starts), (seconds.size, self.size * self.stations)
        )

    def prior(self) -> Any:
        sigmas = np.repeat([_POSITION, _WET, _GRADIENT], [3, self.wet, 2 * self.gradient])
        steps = np.diff(np.eye(self.size)[3 : 3 + self.wet], axis=0) / _WET_STEP
        own = sparse.coo_array(np.diag(sigmas**-2.0) + steps.T @ steps)
        return sparse.block_diag([own] * self.stations)


def adjust(rows: Rows, allowed: Flags, scales: Floats, free_arms: Flags) -> Adjustment | None:
    """Fit the `allowed` rows, each station's errors times its scale. None if too few are left.

    `free_arms` says for each satellite whether its horizontal antenna offset is estimated.
    """
    used = np.flatnonzero(allowed & (rows.epoch % EVERY == 0))
    used = used[np.bincount(rows.arc[used], minlength=1)[rows.arc[used]] >= _FEWEST_IN_ARC]
    if used.size == 0:
        return None
    layout, (arcs, first, arc) = (
        _Layout(rows),
        np.unique(rows.arc[used], return_index=True, return_inverse=True),
    )
    ambiguities = sparse.csr_array((np.ones(used.size), (np.arange(used.size), arc)))
    arms = _arms_design(rows, free_arms)
    design = sparse.hstack([layout.design(used), ambiguities, arms[used]], format="csr")
    loose = np.repeat([_AMBIGUITY**-2, _ARM**-2], [arcs.size, arms.shape[1]])
    prior = sparse.block_diag([layout.prior(), sparse.diags_array(loose)], format="csr")
    station = rows.station[used]
    weights = (scales[station] * formal_sigma(rows.local[2, used])) ** -2
    clocks, transposed = (
        Clocks(rows.epoch[used], station, rows.sat[used], weights),
        design.T.tocsr(),
    )

    def normal(unknowns: Floats) -> Floats:
        return np.asarray(
            transposed @ (weights * clocks.misfit(design @ unknowns)) + prior @ unknowns
        )

    owner = np.concatenate([np.repeat(np.arange(layout.stations), layout.size), station[first]])
    owner = np.append(owner, np.full(arms.shape[1], -1))
    unknowns, iterations_in_vain = cg(
        LinearOperator((owner.size,) * 2, normal, dtype=float),
        transposed @ (weights * clocks.misfit(rows.phase[used])),
        rtol=_TOLERANCE,
        maxiter=_MOST_ITERATIONS,
        M=_station_by_station(design, prior, weights, station, rows.epoch[used], owner),
    )
    ambiguity = np.full(rows.arc[-1] + 1, np.nan)
    of_stations, ambiguity[arcs], offsets = np.split(
        unknowns, np.cumsum([layout.size * layout.stations, arcs.size])
    )
    of_arms = arms @ offsets
    left = rows.phase - ambiguity[rows.arc] - of_arms
    for start in range(0, left.size, 200_000):
        left[start : start + 200_000] -= layout.design(slice(start, start + 200_000)) @ of_stations
    shifts = of_stations.reshape(layout.stations, -1)[:, :3]
    return Adjustment(
        shifts,
        left,
        used,
        clocks.misfit(left[used]),
        of_arms,
        np.hypot(*offsets.reshape(-1, 2).T),
        not iterations_in_vain,
    )


def _arms_design(rows: Rows, free: Flags) -> Any:
    """Two columns for each satellite. Without them, a wrong offset would spoil the ambiguities."""
    columns = (2 * rows.sat[:, None] + np.arange(2, dtype=np.int32)).ravel()
    starts = np.arange(0, columns.size + 1, 2)
    values = (rows.by_arm * free[rows.sat]).T.ravel()
    return sparse.csr_array((values, columns, starts), (rows.sat.size, 2 * free.size))


def _station_by_station(
    design: Any, prior: Any, weights: Floats, station: Indices, epoch: Indices, owner: Indices
) -> Any:
    """Each station's inverse normal matrix, were the satellites' clocks known. Unknowns with no
    `owner` get their diagonal alone."""
    inverses = []
    for number in range(int(owner.max()) + 1):
        rows, columns = np.flatnonzero(station == number), np.flatnonzero(owner == number)
        own, group = design[rows][:, columns], np.unique(epoch[rows], return_inverse=True)[1]
        weighted = sparse.diags_array(weights[rows]) @ own if rows.size else own
        by_epoch = sparse.csr_array(
            (np.ones(rows.size), (group, np.arange(rows.size))),
            (group.max(initial=-1) + 1, rows.size),
        )
        sums, totals = (by_epoch @ weighted).toarray(), by_epoch @ weights[rows]
        matrix = (own.T @ weighted + prior[columns][:, columns]).toarray() - sums.T @ (
            sums / totals[:, None]
        )
        inverses.append(
            (columns, linalg.cho_solve(linalg.cho_factor(matrix), np.eye(columns.size)))
        )

    diagonal = design.multiply(design).T @ weights + prior.diagonal()

    def solve(vector: Floats) -> Floats:
        solved = vector / diagonal
        for columns, inverse in inverses:
            solved[columns] = inverse @ vector[columns]
        return solved

    return LinearOperator((owner.size,) * 2, solve, dtype=float)
