"""The residuals at every epoch, which reverse PPP takes as its observations."""

import numpy as np

from ....base.arrays import Flags, Floats, Indices
from ...toolkit import centred
from ..threads import in_threads
from .adjustment import FittedModel, phase_sigma
from .arcs import Rows
from .clocks import blocks_of_epochs, epoch_clocks, screen

# Only gross errors are kept from the clocks, at twice the limit of the adjustment.
_OUTLIER_SIGMAS = 8.0
_LOOSEST_TIE_M = 0.03


def residuals_of(rows: Rows, model: FittedModel, hidden: Flags, scales: Floats) -> Floats:
    """Each row's residual in metres. The `hidden` rows have no say in the receivers' clocks.

    It is NaN where the arc has no ambiguity, or the station's clock is not tied to the others'.
    """
    known = np.flatnonzero(model.has_ambiguity(rows))
    blocks = [known[block] for block in blocks_of_epochs(rows.links.take(known))]

    def of_block(block: Indices) -> Floats:
        return _without_clocks(rows.take(block), model, hidden[block], scales)

    metres = np.full(rows.arc.size, np.nan)
    for block, residuals in zip(blocks, in_threads(of_block, blocks), strict=True):
        metres[block] = residuals
    return metres


def _without_clocks(rows: Rows, model: FittedModel, hidden: Flags, scales: Floats) -> Floats:
    metres = model.clocks_and_noise(rows)
    weights = phase_sigma(rows, scales) ** -2
    trusted = ~hidden
    if trusted.any():
        links = rows.links.take(trusted)
        screening = screen(links, metres[trusted], weights[trusted], _OUTLIER_SIGMAS)
        trusted[trusted] = ~screening.outliers
    clocks = epoch_clocks(rows.links, weights * trusted)
    receiver_clock, _ = clocks.fit(metres)
    # The arms' corrections go back in, so that the residuals hold for the antennas that were given.
    metres = metres - receiver_clock + model.of_arms(rows)
    # A turning satellite has no fitted clock, so each satellite's clock is the mean of its rows.
    tied = clocks.tie_sigma() < _LOOSEST_TIE_M
    metres = centred(metres, weights * tied, clocks.sat_clock)
    is_compared = np.bincount(clocks.sat_clock, tied)[clocks.sat_clock] > 1
    return np.where(tied & is_compared, metres, np.nan)
