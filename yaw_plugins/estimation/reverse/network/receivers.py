"""One station's ionosphere-free observations, and what is computed for them with nominal yaw."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import erfa
import numpy as np

from ....base.arrays import Floats, Indices
from ....errors import YawError
from ....formats.metadata.antex import Antenna
from ....geometry.constants import (
    EARTH_FLATTENING,
    EARTH_GM,
    EARTH_RADIUS,
    EARTH_ROTATION,
    SPEED_OF_LIGHT,
)
from ....geometry.sampling import runs
from ....geometry.vectors import turn_axes
from ....host.defaults import unchecked_windup
from ....signals import terms
from ....signals.antennas import nearest_band
from ....signals.frequencies import carriers
from ....signals.receiver import station_axes
from ..sightings import MASK_DEG
from . import troposphere
from .relativity import relativistic_clock, shapiro_delay
from .satellites import Transmitter
from .stations import STEP, StationFile, Tracked
from .tides import Tides

_FEWEST_ROWS = 240
# Seconds, roughly.
_LIGHT_TIME = 0.08
# A code solution with an SP3 file's clocks is good to metres, even with GLONASS's biases.
_WORST_CODE_M = 30.0


class Unusable(YawError):
    """Why a station is dropped."""


@dataclass(frozen=True)
class Computed:
    """A value for each of a receiver's rows.

    terms:    the parts of the computed phase, in metres and by name
    misfit:   observed minus computed phase, with the ambiguity and the receiver's clock still in it
    sideways: what the antenna's offset from the yaw axis added to the computed phase
    by_arm:   (2, N), what a metre more of that offset would add, along the body's X and Y
    toward:   (N, 3), the unit vector to the satellite
    local:    (3, N), the same along north, west and up
    """

    terms: dict[str, Floats]
    misfit: Floats
    sideways: Floats
    by_arm: Floats
    toward: Floats
    local: Floats
    wet_mapping: Floats


class Station:
    """Rows are in order of satellite and then of time. `position` is the antenna's reference point,
    found from the code, so that a wrong header does no harm."""

    def __init__(
        self,
        file: StationFile,
        satellites: Sequence[Transmitter],
        pairs: Mapping[str, tuple[str, str]],
        grid: Floats,
        antenna: Antenna | None,
    ) -> None:
        self.name, self.header, self.antenna = file.name, file.header, antenna
        self._satellites, self._grid = satellites, grid
        parts = [
            part
            for number, each in enumerate(satellites)
            if each.sat in file.tracked
            and (part := self._rows(number, file.tracked[each.sat], pairs[each.sat])) is not None
        ]
        if sum(part.shape[1] for part in parts) < _FEWEST_ROWS:
            raise Unusable("it has too few dual-frequency observations within the orbit's span")
        self._take(np.concatenate(parts, axis=1))
        self.position, self._clock = self._by_code()

    def _take(self, table: Floats) -> None:
        self._table = table
        self.sat: Indices = table[0].astype(np.intp)
        self.epoch: Indices = table[1].astype(np.intp)
        self._tag, self._phase, self._code, self.geometry_free, self.cycle = table[2:]
        self._runs = [
            (self._satellites[self.sat[r.start]], r) for r in runs(np.diff(self.sat) != 0)
        ]

    def _rows(self, number: int, tracked: Tracked, pair: tuple[str, str]) -> Floats | None:
        satellite, rows = self._satellites[number], tracked.complete(pair)
        epoch = tracked.epoch[rows] - round(self._grid[0] / STEP)
        inside = (epoch >= 0) & (epoch < self._grid.size)
        inside[inside] = satellite.usable[epoch[inside]]
        rows, epoch, used = rows[inside], epoch[inside], satellite.carriers
        if rows.size < 2:
            return None
        if satellite.sat[0] == "R":
            channel = self.header.channels.get(satellite.sat)
            if channel is None and np.isnan(used[0].hertz):
                channel = _channel_shown(tracked.phase["L1"][rows], tracked.code["L1"][rows], epoch)
                if channel is None:
                    return None
            used = used if channel is None else carriers(satellite.sat, "R", pair, channel, True)
        weights = np.array([each.weight for each in used])
        lengths = np.array([SPEED_OF_LIGHT / each.hertz for each in used])
        phases = lengths[:, None] * [tracked.phase[band][rows] for band in pair]
        code = weights @ [tracked.code[band][rows] for band in pair]
        constants = np.ones(rows.size)
        columns = number * constants, epoch, tracked.tag[rows], weights @ phases, code
        return np.array([*columns, phases[0] - phases[1], weights @ lengths * constants])

    def _of_satellites(self, name: str) -> Floats:
        return np.concatenate([getattr(each, name)[self.epoch[rows]] for each, rows in self._runs])

    def _states(self, elapsed: Floats) -> tuple[Floats, Floats]:
        """Of the satellites, some seconds after the grid's time, in that time's axes."""
        position, velocity, acceleration = map(
            self._of_satellites, ("position", "velocity", "acceleration")
        )
        time = elapsed[:, None]
        # That of a circular orbit, which is enough for 15 s.
        jerk = -velocity * EARTH_GM / np.linalg.norm(position, axis=1, keepdims=True) ** 3
        return (
            position + time * (velocity + time / 2 * (acceleration + time / 3 * jerk)),
            velocity + time * (acceleration + time / 2 * jerk),
        )

    def _sight(self, places: Floats, delay: Floats) -> tuple[Floats, Floats]:
        """The range and its Earth-fixed unit vector, for a reception `delay` seconds after the
        grid's time. The light time is solved in axes that do not turn."""
        position, velocity = self._states(delay - _LIGHT_TIME)
        turned = EARTH_ROTATION * delay
        station = turn_axes(np.broadcast_to(places, position.shape).T, -turned).T
        apart = position - station
        for _ in range(2):
            longer = np.linalg.norm(apart, axis=1, keepdims=True) / SPEED_OF_LIGHT - _LIGHT_TIME
            apart = position - longer * velocity - station
        distance = np.linalg.norm(apart, axis=1)
        return distance, turn_axes(apart.T / distance, turned).T

    def _satellite_clock(self) -> Floats:
        rates = [np.gradient(each.clock, STEP)[self.epoch[rows]] for each, rows in self._runs]
        return SPEED_OF_LIGHT * (self._of_satellites("clock") + np.concatenate(rates) * self._tag)

    def _by_code(self) -> tuple[Floats, Floats]:
        """The position, and the receiver's clock in seconds at each row. Rows under the mask go."""
        below = self._of_satellites("position").mean(axis=0)
        place, clock = EARTH_RADIUS * below / np.linalg.norm(below), np.zeros(self.epoch.size)
        code = self._code + self._satellite_clock() + relativistic_clock(*self._states(self._tag))
        dated = self._of_satellites("dated").astype(bool)
        for _ in range(12):
            distance, toward = self._sight(place, self._tag - clock)
            sin_elevation = toward @ place / np.linalg.norm(place)
            left = code - distance - 2.4 / np.maximum(sin_elevation, 0.1)
            clock = epoch_medians(self.epoch, left) / SPEED_OF_LIGHT
            left -= SPEED_OF_LIGHT * clock
            scatter = 1.48 * np.median(np.abs(left))
            weights = 1 / (1 + (left / (3 * scatter + 1)) ** 2) ** 2
            design = -np.column_stack(
                [_centred(self.epoch, weights, column) for column in toward.T]
            )
            step = np.linalg.lstsq(design * np.sqrt(weights)[:, None], left * np.sqrt(weights))[0]
            place = place + np.clip(step, -2e6, 2e6)
            if np.linalg.norm(step) < 0.1:
                break
        on_the_ground = abs(np.linalg.norm(place) - EARTH_RADIUS) < 3e4
        if not (on_the_ground and scatter < _WORST_CODE_M and np.linalg.norm(step) < _WORST_CODE_M):
            raise Unusable(
                "its code does not fit a fixed place on the ground; check its time system"
            )
        up = station_axes(place[None])[0, 2]
        # Fewer than three satellites cannot vouch for the clock, nor for each other's phase.
        kept = (toward @ up > np.sin(np.radians(MASK_DEG))) & (
            (np.abs(left) < 10 * _WORST_CODE_M) | ~dated
        )
        kept &= np.bincount(self.epoch, kept)[self.epoch] >= 3
        if kept.sum() < _FEWEST_ROWS:
            raise Unusable("it has too few epochs with three satellites above the mask")
        self._take(self._table[:, kept])
        return place, clock[kept]

    def computed(self, tides: Tides) -> Computed:
        places = self.position + tides.at(self.position)[self.epoch]
        distance, toward = self._sight(places, self._tag - self._clock)
        axes = station_axes(self.position[None])
        local = axes[0] @ toward.T
        _, latitude, height = erfa.gc2gde(EARTH_RADIUS, EARTH_FLATTENING, self.position)
        sin_elevation = np.maximum(local[2], 0.05)
        wet = troposphere.wet_mapping(latitude, sin_elevation)
        position, velocity = self._states(self._tag)
        by_satellite = [
            self._antenna_terms(satellite, rows, -toward[rows], axes, local[:, rows])
            for satellite, rows in self._runs
        ]
        offset, pattern, windup, own_antenna, sideways, *by_arm = np.hstack(by_satellite)
        parts = {
            "range": distance,
            "satellite_clock": -self._satellite_clock(),
            "relativistic_clock": -relativistic_clock(position, velocity),
            "shapiro_delay": shapiro_delay(position, self.position, distance),
            "dry_delay": troposphere.dry_delay(latitude, height, self._grid.mean(), sin_elevation),
            "wet_delay": troposphere.WET_DELAY * wet,
            "satellite_offset": offset,
            "satellite_pattern": pattern,
            "receiver_antenna": own_antenna,
            "windup": windup,
        }
        misfit = self._phase - sum(parts.values())
        return Computed(parts, misfit, sideways, np.array(by_arm), toward, local, wet)

    def _antenna_terms(
        self, satellite: Transmitter, rows: slice, direction: Floats, axes: Floats, local: Floats
    ) -> Floats:
        epochs = self.epoch[rows]
        nominal = satellite.nominal[epochs]
        offset = np.broadcast_to(satellite.antenna.offset, (epochs.size, 3))
        # At zero yaw, since yaw winds up all stations alike and so goes into the satellite's clock.
        cycles = unchecked_windup(satellite.level[epochs], direction, axes)
        return np.array(
            [
                terms.offset_range(offset, nominal, direction),
                satellite.antenna.pattern(terms.pattern_angles(nominal, direction)) + 0 * cycles,
                self.cycle[rows] * np.unwrap(cycles, period=1.0),
                self._own_antenna(satellite, local),
                terms.offset_range(offset * [1, 1, 0], nominal, direction),
                *(-np.einsum("nij,nj->in", nominal[:, :2], direction)),
            ]
        )

    def _own_antenna(self, satellite: Transmitter, local: Floats) -> Floats:
        total = np.zeros(local.shape[1])
        if self.antenna is not None:
            north, west, up = local
            zenith, azimuth = np.arccos(np.clip(up, -1, 1)), np.arctan2(-west, north)
            for carrier in satellite.carriers:
                own = self.antenna.frequencies[nearest_band(carrier.code, self.antenna.frequencies)]
                total += carrier.weight * (
                    own.pattern(zenith, azimuth) - own.offset @ [north, -west, up]
                )
        return total

    @property
    def marker(self) -> Floats:
        up, east, north = self.header.up_east_north
        return np.asarray(
            self.position - np.array([north, -east, up]) @ station_axes(self.position[None])[0]
        )


def epoch_medians(epoch: Indices, values: Floats) -> Floats:
    """For each row, the median of the rows of its epoch."""
    ordered, counts = values[np.lexsort((values, epoch))], np.bincount(epoch)
    starts = (np.cumsum(counts) - counts)[epoch]
    return np.asarray(
        (ordered[starts + (counts[epoch] - 1) // 2] + ordered[starts + counts[epoch] // 2]) / 2
    )


def _centred(group: Indices, weights: Floats, values: Floats) -> Floats:
    return np.asarray(
        values - np.bincount(group, weights * values)[group] / np.bincount(group, weights)[group]
    )


def _channel_shown(cycles: Floats, code: Floats, epoch: Indices) -> int | None:
    """GLONASS's channel, by the ratio of the change in phase to the change in code."""
    steps = (np.diff(epoch) == 1) & (np.abs(np.diff(code)) > 5e3)
    if steps.sum() < 20:
        return None
    hertz = SPEED_OF_LIGHT * np.median(np.diff(cycles)[steps] / np.diff(code)[steps])
    first, second = (carriers("R01", "R", "L1", channel, True)[0].hertz for channel in (0, 1))
    channel = (hertz - first) / (second - first)
    return (
        round(channel)
        if abs(channel - round(channel)) < 0.3 and -7 <= round(channel) <= 24
        else None
    )


def receiver_antenna(name: str, antennas: Mapping[str, Antenna]) -> tuple[Antenna | None, str]:
    """The calibration, and a note if it is not the antenna's own."""
    kind, _, radome = name.partition(" ")
    if found := antennas.get(f"{kind} {radome or 'NONE'}"):
        return found, ""
    if found := antennas.get(f"{kind} NONE"):
        return found, f"radome {radome} is not in the ANTEX file"
    return None, f"antenna {name or '(none named)'} is not in the ANTEX file"
