"""The observations of a whole network in flat arrays, cut into arcs that have one ambiguity."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ....base.arrays import Flags, Floats, Indices
from .clocks import blocks_of_epochs, outliers
from .receivers import Station, epoch_medians
from .satellites import Transmitter
from .tides import Tides

SLIP_SIGMAS = 4.0
# The ionosphere moves this combination by less in 30 s, even in a storm.
_LARGEST_GEOMETRY_FREE_STEP = 0.5
_STEP_BY_ELEVATION = 0.010


@dataclass(frozen=True)
class Rows:
    """In order of station, satellite and time.

    phase:    observed minus computed, from zero at the start of its `arc`
    may_turn: the satellite may be off nominal yaw; quiet: it surely is not
    """

    station: Indices
    sat: Indices
    epoch: Indices
    arc: Indices
    phase: Floats
    toward: Floats
    local: Floats
    wet_mapping: Floats
    by_arm: Floats
    may_turn: Flags
    quiet: Flags

    @property
    def cells_an_epoch(self) -> int:
        stations, sats = int(self.station.max()) + 1, int(self.sat.max()) + 1
        return sats * max(stations, sats)


def rows_of(
    receivers: Sequence[Station], satellites: Sequence[Transmitter], tides: Tides, slip_m: float
) -> Rows:
    """`slip_m` is the smallest step of phase, high in the sky, that counts as a slip."""
    may_turn, quiet = (
        np.array([getattr(each, name) for each in satellites]) for name in ("may_turn", "quiet")
    )
    columns: list[list[Any]] = []
    for number, receiver in enumerate(receivers):
        own, at = receiver.computed(tides), (receiver.sat, receiver.epoch)
        joined = np.append(False, (np.diff(receiver.sat) == 0) & (np.diff(receiver.epoch) == 1))
        joined &= np.abs(np.diff(receiver.geometry_free, prepend=0)) < _LARGEST_GEOMETRY_FREE_STEP
        step = np.diff(own.misfit, prepend=0)
        if joined.any():
            # This takes out the receiver's clock, millisecond jumps and all.
            step[joined] -= epoch_medians(receiver.epoch[joined], step[joined])
        # Near noon the nominal yaw flips faster than any real one, which must not pass for a slip.
        tested = step + may_turn[at] * np.diff(own.sideways, prepend=0)
        compact = (
            each.astype(np.float32)
            for each in (own.toward.T, own.local, own.wet_mapping, own.by_arm)
        )
        columns.append(
            [
                np.full(step.size, number, np.int32),
                *(i.astype(np.int32) for i in at),
                joined,
                step,
                tested,
                *compact,
            ]
        )
    station, sat, epoch, joined, step, tested, toward, local, wet, by_arm = (
        np.concatenate(c, axis=-1) for c in zip(*columns, strict=True)
    )
    del columns
    steps = np.flatnonzero(joined)
    for block in blocks_of_epochs(
        epoch[steps], len(satellites) * max(len(receivers), len(satellites))
    ):
        rows = steps[block]
        sigma = np.hypot(slip_m, _STEP_BY_ELEVATION / local[2, rows].astype(float)) / SLIP_SIGMAS
        # Clipped, a slip of many kilometres is found just as well, and spoils no arithmetic.
        slipped, unchecked = outliers(
            epoch[rows],
            station[rows],
            sat[rows],
            np.clip(tested[rows], -1e3, 1e3),
            sigma**-2,
            SLIP_SIGMAS,
        )
        joined[rows[slipped | unchecked]] = False
    arc = np.cumsum(~joined) - 1
    phase = np.cumsum(np.where(joined, step, 0.0))
    phase -= phase[~joined][arc]
    return Rows(
        station,
        sat,
        epoch,
        arc,
        phase,
        toward,
        local,
        wet,
        by_arm,
        may_turn[sat, epoch],
        quiet[sat, epoch],
    )
