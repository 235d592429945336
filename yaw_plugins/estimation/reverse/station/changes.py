"""One station's phases as changes from epoch to epoch, less all that is not a satellite's own.

Differences have no ambiguity, and a slip spoils only one of them. The receiver's clock, its
position and the wet delay come from the reference satellites: those that are not near a turn. The
product's clocks serve only for those.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ....base.arrays import Flags, Floats, Indices
from ....geometry.vectors import wrap
from ...clocks.series import FEWEST_REFERENCES
from ...toolkit import centred, robust_scale
from ..network.receivers import Computed, Station, epoch_medians
from ..network.satellites import Transmitter
from ..network.stations import STEP
from ..network.tides import Tides
from ..sightings import Complexes, across_yaw_axis

_WET_NODES_S = 3600.0
# The errors before the fit: of the code's position, of the standard atmosphere, and of the change
# of the wet delay from node to node.
_POSITION_SIGMA_M = 10.0
_WET_SIGMA_M = 0.5
_WET_STEP_SIGMA_M = 0.01
_FINEST_NOISE_M = 1e-4
_SLIP_SIGMAS = 5.0


@dataclass(frozen=True)
class PhaseChanges:
    """What the station's phases leave with nominal yaw, with a row for each satellite.

    All values are NaN where the satellite was not seen.

    metres:         for each step between the grid's epochs. The satellite's clock is still in it.
    relative_sigma: for each step, how the error grows toward the horizon
    toward:         for each epoch, the direction to the station, as along the track + i right
    """

    metres: Floats
    relative_sigma: Floats
    toward: Complexes


class _PhaseSteps(NamedTuple):
    """Each pair of a station's rows that are of one satellite and one epoch apart.

    `row` and `epoch` are those of the later of the two.
    """

    row: Indices
    sat: Indices
    epoch: Indices
    is_reference: Flags

    def change_of(self, values: Floats) -> Floats:
        return values[self.row] - values[self.row - 1]


def changes_of(station: Station, satellites: Sequence[Transmitter], grid: Floats) -> PhaseChanges:
    """Take the receiver and the troposphere out of the phases. This corrects `station.position`."""

    def at_rows(by_satellite: list[Any]) -> Any:
        return np.array(by_satellite)[station.sat, station.epoch]

    row = np.flatnonzero((np.diff(station.sat) == 0) & (np.diff(station.epoch) == 1)) + 1
    is_reference = at_rows([each.dated & ~each.near_turn for each in satellites])
    steps = _PhaseSteps(row, station.sat[row], station.epoch[row], is_reference[row])

    # The computed wind-up is that of zero yaw, so that of nominal yaw is taken out here.
    level_axes = at_rows([each.level for each in satellites])
    nominal_x_axis = at_rows([each.nominal[:, 0] for each in satellites])
    nominal_yaw = np.angle(across_yaw_axis(nominal_x_axis, level_axes))
    windup = station.cycle[row] / math.tau * wrap(steps.change_of(nominal_yaw))

    tides = Tides(grid)
    # The position from the code is metres off, so the fit is linearised twice.
    for _ in range(2):
        computed = station.computed(tides)
        sin_elevation = computed.local[2, row]
        by_elevation = np.hypot(1.0, 0.5 / sin_elevation)
        observed = steps.change_of(computed.misfit) + windup
        design = steps.change_of(_partials(computed, station.epoch))
        shift, misfits = _fit_receiver(steps, design, observed, by_elevation)
        station.position = station.position + shift

    # The product's clock holds its producer's attitude, so it is put back.
    product_clock = steps.change_of(computed.terms["satellite_clock"])
    changes = PhaseChanges(
        metres=np.full((len(satellites), grid.size - 1), np.nan),
        relative_sigma=np.full((len(satellites), grid.size - 1), np.nan),
        toward=np.full((len(satellites), grid.size), np.nan, complex),
    )
    changes.metres[steps.sat, steps.epoch - 1] = misfits + product_clock
    changes.relative_sigma[steps.sat, steps.epoch - 1] = by_elevation
    changes.toward[station.sat, station.epoch] = across_yaw_axis(-computed.toward, level_axes)
    return changes


def _partials(computed: Computed, epoch: Indices) -> Floats:
    """Each row's partials by the station's X, Y and Z, and then by the wet delay at each node."""
    node, fraction = np.divmod(epoch * STEP / _WET_NODES_S, 1)
    rows, before = np.arange(epoch.size), node.astype(int)
    by_wet = np.zeros((epoch.size, before.max() + 2))
    by_wet[rows, before] = (1 - fraction) * computed.wet_mapping
    by_wet[rows, before + 1] = fraction * computed.wet_mapping
    return np.hstack([-computed.toward, by_wet])


def _prior_normals(unknowns: int) -> Floats:
    sigmas = np.repeat([_POSITION_SIGMA_M, _WET_SIGMA_M], [3, unknowns - 3])
    wet_steps = np.diff(np.eye(unknowns)[3:], axis=0) / _WET_STEP_SIGMA_M
    return np.diag(sigmas**-2.0) + wet_steps.T @ wet_steps


def _fit_receiver(
    steps: _PhaseSteps, design: Floats, observed: Floats, by_elevation: Floats
) -> tuple[Floats, Floats]:
    """The correction to the position, and each step's misfit. Each epoch has a receiver clock."""
    # This takes out millisecond jumps, and most of the receiver's clock.
    observed = observed - epoch_medians(steps.epoch, observed)
    prior = _prior_normals(design.shape[1])
    misfits = observed
    for _ in range(3):
        weights = _weights(steps, misfits, by_elevation)
        reduced = np.column_stack([centred(column, weights, steps.epoch) for column in design.T])
        weighted = reduced.T * weights
        solution = np.linalg.solve(weighted @ reduced + prior, weighted @ observed)
        misfits = _less_other_satellites(observed - design @ solution, weights, steps.epoch)
    return solution[:3].astype(float), misfits


def _weights(steps: _PhaseSteps, misfits: Floats, by_elevation: Floats) -> Floats:
    """Weights by elevation and by each satellite's noise. Only references without a slip count."""
    sigma = by_elevation.copy()
    for sat in np.unique(steps.sat):
        rows = steps.sat == sat
        sigma[rows] *= max(float(robust_scale(misfits[rows] / sigma[rows])), _FINEST_NOISE_M)
    is_used = steps.is_reference & (np.abs(misfits) < _SLIP_SIGMAS * sigma)
    return np.where(is_used, sigma**-2, 0.0)


def _less_other_satellites(values: Floats, weights: Floats, epoch: Indices) -> Floats:
    """Each value less the weighted mean of the others of its epoch, or NaN if they are too few.

    Unlike plain centring, this lets no satellite's own signal leak into the receiver's clock.
    """

    def sum_of_others(terms: Floats) -> Floats:
        return np.bincount(epoch, terms)[epoch] - terms

    clock = sum_of_others(weights * values) / np.maximum(sum_of_others(weights), 1e-30)
    references = sum_of_others((weights > 0).astype(float))
    return np.where(references >= FEWEST_REFERENCES, values - clock, np.nan)
