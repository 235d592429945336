"""The observations of a whole network in flat arrays, cut into arcs that have one ambiguity."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ....base.arrays import Flags, Floats, Indices
from ..threads import in_threads
from .clocks import Links, blocks_of_epochs, screen
from .receivers import Station, epoch_medians
from .satellites import Transmitter
from .tides import Tides

_SLIP_SIGMAS = 4.0
# The ionosphere moves this combination by less in 30 s, even in a storm.
_LARGEST_GEOMETRY_FREE_STEP_M = 0.5
# Over the sine of the elevation, this widens the test for slips low in the sky.
_SLIP_BY_ELEVATION_M = 0.010
# Clipped to this, a slip of many kilometres is found just as well, and spoils no arithmetic.
_LARGEST_TESTED_STEP_M = 1e3


class Partials(NamedTuple):
    """What the adjustment needs of `Computed`, in single precision and with the rows last."""

    toward: Floats
    local: Floats
    wet_mapping: Floats
    by_arm: Floats

    @property
    def sin_elevation(self) -> Floats:
        return self.local[2].astype(float)


class Rows(NamedTuple):
    """The network's phases, in order of station, satellite and time.

    `phase` is observed minus computed, in metres from zero at the start of its `arc`. `may_turn`
    and `quiet` are those of the `Transmitter`.
    """

    links: Links
    partials: Partials
    arc: Indices
    phase: Floats
    may_turn: Flags
    quiet: Flags

    def take(self, rows: Indices) -> "Rows":
        return Rows(
            self.links.take(rows),
            Partials(*(each[..., rows] for each in self.partials)),
            self.arc[rows],
            self.phase[rows],
            self.may_turn[rows],
            self.quiet[rows],
        )


class _Steps(NamedTuple):
    """The change of observed minus computed phase since the row before, where it is `joined` to
    that row. `tested` is the same change as the test for slips sees it."""

    joined: Flags
    metres: Floats
    tested: Floats


def rows_of(
    receivers: Sequence[Station], satellites: Sequence[Transmitter], tides: Tides, slip_m: float
) -> Rows:
    """`slip_m` is the smallest step of phase, high in the sky, that counts as a slip."""
    may_turn = np.array([each.may_turn for each in satellites])
    quiet = np.array([each.quiet for each in satellites])
    counts = [each.epoch.size for each in receivers]
    links = Links(
        epoch=np.concatenate([each.epoch for each in receivers], dtype=np.int32),
        station=np.repeat(np.arange(len(receivers), dtype=np.int32), counts),
        sat=np.concatenate([each.sat for each in receivers], dtype=np.int32),
    )
    steps, partials = _of_all_stations(receivers, tides, may_turn)
    joined = steps.joined & ~_slips(links, steps, partials.sin_elevation, slip_m)
    # Each arc is rebuilt from zero by summing its steps.
    arc = np.cumsum(~joined) - 1
    phase = np.cumsum(np.where(joined, steps.metres, 0.0))
    phase -= phase[~joined][arc]
    at = links.sat, links.epoch
    return Rows(links, partials, arc, phase, may_turn[at], quiet[at])


def _of_all_stations(
    receivers: Sequence[Station], tides: Tides, may_turn: Flags
) -> tuple[_Steps, Partials]:
    by_station = in_threads(lambda each: _of_station(each, tides, may_turn), receivers)
    steps, partials = zip(*by_station, strict=True)
    return (
        _Steps(*map(np.hstack, zip(*steps, strict=True))),
        Partials(*map(np.hstack, zip(*partials, strict=True))),
    )


def _of_station(receiver: Station, tides: Tides, may_turn: Flags) -> tuple[_Steps, Partials]:
    """`may_turn` is by satellite and epoch."""
    observed = receiver.observed
    computed = receiver.computed(tides)
    joined = np.append(False, (np.diff(observed.sat) == 0) & (np.diff(observed.epoch) == 1))
    joined &= np.abs(np.diff(observed.geometry_free, prepend=0)) < _LARGEST_GEOMETRY_FREE_STEP_M
    metres = np.diff(computed.misfit, prepend=0)
    if joined.any():
        # This takes out the receiver's clock, with its millisecond jumps.
        metres[joined] -= epoch_medians(observed.epoch[joined], metres[joined])
    # Near noon the nominal yaw flips faster than any real one, which must not pass for a slip.
    of_nominal_yaw = np.diff(computed.sideways, prepend=0)
    tested = np.where(may_turn[observed.sat, observed.epoch], metres + of_nominal_yaw, metres)
    partials = computed.toward.T, computed.local, computed.wet_mapping, computed.by_arm
    compact: list[Any] = [each.astype(np.float32) for each in partials]
    return _Steps(joined, metres, tested), Partials(*compact)


def _slips(links: Links, steps: _Steps, sin_elevation: Floats, slip_m: float) -> Flags:
    """The steps that no step of the clocks explains, and those that nothing checks."""
    joined = np.flatnonzero(steps.joined)

    def slips_in(block: Indices) -> Indices:
        rows = joined[block]
        sigma = np.hypot(slip_m, _SLIP_BY_ELEVATION_M / sin_elevation[rows]) / _SLIP_SIGMAS
        tested = np.clip(steps.tested[rows], -_LARGEST_TESTED_STEP_M, _LARGEST_TESTED_STEP_M)
        screening = screen(links.take(rows), tested, sigma**-2, _SLIP_SIGMAS)
        return rows[screening.outliers | screening.unchecked]

    slipped = np.zeros(steps.joined.size, bool)
    for rows in in_threads(slips_in, blocks_of_epochs(links.take(joined))):
        slipped[rows] = True
    return slipped
