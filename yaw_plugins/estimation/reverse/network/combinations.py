"""The ionosphere-free and geometry-free combinations of one station's observations."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ....base.arrays import Floats, Indices
from ....geometry.constants import SPEED_OF_LIGHT
from ....signals.frequencies import Carrier, carriers
from .satellites import Transmitter
from .stations import STEP, StationFile, Tracked

# A GLONASS channel is measured on at least so many steps in which the range changes so much.
_FEWEST_CHANNEL_STEPS = 20
_LEAST_RANGE_CHANGE_M = 5e3
_CHANNEL_TOLERANCE = 0.3
_CHANNELS = range(-7, 25)


class Combinations(NamedTuple):
    """One station's combined observations, in order of satellite and then of time.

    `sat` and `epoch` index the satellites and the grid, and `tag` is the seconds by which the time
    tag is later. The rest are metres: `phase` and `code` are ionosphere-free, and `cycle` is what
    one turn of wind-up adds to that phase.
    """

    sat: Indices
    epoch: Indices
    tag: Floats
    phase: Floats
    code: Floats
    geometry_free: Floats
    cycle: Floats


def combinations_of(
    file: StationFile,
    satellites: Sequence[Transmitter],
    pairs: Mapping[str, tuple[str, str]],
    grid: Floats,
) -> Combinations | None:
    """Of the complete observations of usable satellites. None if there are none."""
    parts = []
    for number, satellite in enumerate(satellites):
        if satellite.sat not in file.tracked:
            continue
        pair = pairs[satellite.sat]
        tracked = _usable_part(file.tracked[satellite.sat], satellite, pair, grid)
        if tracked.epoch.size < 2:
            continue
        received = _carriers(satellite, pair, tracked, file.header.channels.get(satellite.sat))
        if received is not None:
            parts.append(_combined(number, tracked, pair, received))
    return Combinations(*map(np.concatenate, zip(*parts, strict=True))) if parts else None


def _usable_part(
    tracked: Tracked, satellite: Transmitter, pair: tuple[str, str], grid: Floats
) -> Tracked:
    """The complete rows at which the satellite is usable, with epochs counted along the grid."""
    epoch = tracked.epoch - round(grid[0] / STEP)
    rows = tracked.complete(pair)
    rows = rows[(epoch[rows] >= 0) & (epoch[rows] < grid.size)]
    rows = rows[satellite.usable[epoch[rows]]]
    phase = {band: values[rows] for band, values in tracked.phase.items()}
    code = {band: values[rows] for band, values in tracked.code.items()}
    return Tracked(epoch[rows], tracked.tag[rows], phase, code)


def _carriers(
    satellite: Transmitter, pair: tuple[str, str], tracked: Tracked, header_channel: int | None
) -> Sequence[Carrier] | None:
    """GLONASS's channel is the header's, or else the catalogue's, or else the one measured."""
    if satellite.sat[0] != "R":
        return satellite.carriers
    if header_channel is not None:
        return carriers(satellite.sat, "R", pair, header_channel, True)
    if not np.isnan(satellite.carriers[0].hertz):
        return satellite.carriers
    channel = _measured_channel(tracked)
    return None if channel is None else carriers(satellite.sat, "R", pair, channel, True)


def _measured_channel(tracked: Tracked) -> int | None:
    """The change in L1's phase over the change in its code gives the wavelength."""
    cycles = np.diff(tracked.phase["L1"])
    metres = np.diff(tracked.code["L1"])
    steps = (np.diff(tracked.epoch) == 1) & (np.abs(metres) > _LEAST_RANGE_CHANGE_M)
    if steps.sum() < _FEWEST_CHANNEL_STEPS:
        return None
    hertz = SPEED_OF_LIGHT * np.median(cycles[steps] / metres[steps])
    zero, one = (carriers("R01", "R", "L1", channel, True)[0].hertz for channel in (0, 1))
    measured = (hertz - zero) / (one - zero)
    channel: int = round(measured)
    is_clear = abs(measured - channel) < _CHANNEL_TOLERANCE and channel in _CHANNELS
    return channel if is_clear else None


def _combined(
    number: int, tracked: Tracked, pair: tuple[str, str], received: Sequence[Carrier]
) -> Combinations:
    weights = np.array([each.weight for each in received])
    wavelengths = np.array([SPEED_OF_LIGHT / each.hertz for each in received])
    phases = wavelengths[:, None] * [tracked.phase[band] for band in pair]
    return Combinations(
        sat=np.full(tracked.epoch.size, number),
        epoch=tracked.epoch,
        tag=tracked.tag,
        phase=weights @ phases,
        code=weights @ [tracked.code[band] for band in pair],
        geometry_free=phases[0] - phases[1],
        cycle=np.full(tracked.epoch.size, weights @ wavelengths),
    )
