"""One station's phases as changes from epoch to epoch, less all that is not a satellite's own.

Differences have no ambiguity, and a slip spoils only one of them.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ....base.arrays import Flags, Floats, Indices
from ....geometry.vectors import wrap
from ...clocks.series import FEWEST_REFERENCES
from ...toolkit import robust_scale
from ..network.receivers import Computed, Station, epoch_medians
from ..network.satellites import Transmitter
from ..network.stations import STEP
from ..network.tides import Tides

_WET_NODES_S = 3600.0
# Metres: the errors of the code's position and of the standard atmosphere before the fit, and the
# change of the wet delay from node to node.
_POSITION, _WET, _WET_STEP = 10.0, 0.5, 0.01
_OUTLIER_SIGMAS = 5.0


@dataclass(frozen=True)
class Changes:
    """Rows are satellites, and columns the steps between the grid's epochs; NaN where unseen.

    metres: what is left with nominal yaw. The satellite's own clock is still in it.
    sigma:  its error, as the elevation gives it
    toward: at each epoch, the direction to the station, as along the track + i to its right
    """

    metres: Floats
    sigma: Floats
    toward: Floats


def changes_of(station: Station, satellites: Sequence[Transmitter], grid: Floats) -> Changes:
    tides, sat, epoch = Tides(grid), station.sat, station.epoch
    later = np.flatnonzero((np.diff(sat) == 0) & (np.diff(epoch) == 1)) + 1

    def of_rows(name: str) -> Any:
        return np.asarray(np.array([getattr(each, name) for each in satellites])[sat, epoch])

    level, nominal = of_rows("level"), of_rows("nominal")
    yaw = np.arctan2(*np.einsum("nij,nj->in", level[:, 1::-1], nominal[:, 0]))
    # The computed wind-up is that of zero yaw.
    winding = station.cycle[later] / math.tau * wrap(yaw[later] - yaw[later - 1])
    is_reference = (of_rows("dated") & ~of_rows("near_turn"))[later]
    for _ in range(2):
        computed = station.computed(tides)
        steps = computed.misfit[later] - computed.misfit[later - 1] + winding
        fit = _Fit(computed, later, sat[later], epoch, is_reference)
        shift, left = fit.solve(steps)
        station.position = station.position + shift
    of_product = np.diff(computed.terms["satellite_clock"], prepend=0)[later]
    metres, sigma = np.full((2, len(satellites), grid.size - 1), np.nan)
    metres[sat[later], epoch[later] - 1] = left + of_product
    sigma[sat[later], epoch[later] - 1] = fit.by_elevation
    toward = np.full((len(satellites), grid.size), np.nan, complex)
    along, right = np.einsum("nij,nj->in", level[:, :2], -computed.toward)
    toward[sat, epoch] = along + 1j * right
    return Changes(metres, sigma, toward)  # type: ignore[arg-type]


class _Fit:
    """The receiver's clock, its position and the wet delay, from the satellites that are not near
    a turn. The product's clocks serve for those."""

    def __init__(
        self, computed: Computed, later: Indices, sat: Indices, epoch: Indices, is_reference: Flags
    ) -> None:
        self._sat, self._epoch, self._is_reference = sat, epoch[later], is_reference
        self.by_elevation = np.hypot(1.0, 0.5 / computed.local[2, later])
        node, share = np.divmod(epoch * STEP / _WET_NODES_S, 1)
        wet = np.zeros((epoch.size, int(node.max()) + 2))
        for offset, weight in enumerate((1 - share, share)):
            wet[np.arange(epoch.size), node.astype(int) + offset] = weight * computed.wet_mapping
        design = np.hstack([-computed.toward, wet])
        self._design = design[later] - design[later - 1]
        changes = np.diff(np.eye(design.shape[1])[3:], axis=0) / _WET_STEP
        sizes = np.repeat([_POSITION, _WET], [3, wet.shape[1]])
        self._prior = np.diag(sizes**-2.0) + changes.T @ changes

    def _less_others(self, values: Floats, weights: Floats) -> Floats:
        """Less the weighted mean of the epoch's other rows."""
        total, weight, count = (
            np.bincount(self._epoch, each)[self._epoch] - each
            for each in (weights * values, weights, 1.0 * (weights > 0))
        )
        return np.where(
            count >= FEWEST_REFERENCES, values - total / np.maximum(weight, 1e-30), np.nan
        )

    def _weights(self, left: Floats) -> Floats:
        """By elevation, and by each satellite's own noise. Slips get none."""
        sigma = self.by_elevation.copy()
        for number in np.unique(self._sat):
            own = self._sat == number
            sigma[own] *= max(float(robust_scale(left[own] / sigma[own])), 1e-4)
        return np.where(
            self._is_reference & (np.abs(left) < _OUTLIER_SIGMAS * sigma), sigma**-2, 0.0
        )

    def solve(self, steps: Floats) -> tuple[Floats, Floats]:
        """The shift of the position, and what is left of each step."""
        # This takes out millisecond jumps, and most of the receiver's clock.
        steps = steps - epoch_medians(self._epoch, steps)
        left, unknowns = steps, np.zeros(self._design.shape[1])
        for _ in range(3):
            weights = self._weights(left)
            totals = np.maximum(np.bincount(self._epoch, weights), 1e-30)
            centred = np.column_stack(
                [
                    c - (np.bincount(self._epoch, weights * c) / totals)[self._epoch]
                    for c in self._design.T
                ]
            )
            weighted = centred.T * weights
            unknowns = np.linalg.solve(weighted @ centred + self._prior, weighted @ steps)
            left = self._less_others(steps - self._design @ unknowns, weights)
        return unknowns[:3], left
