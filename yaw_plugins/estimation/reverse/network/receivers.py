"""One station: its position and time tags from the code, and its phase with nominal yaw."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import erfa
import numpy as np

from ....base.arrays import Flags, Floats, Indices
from ....errors import YawError
from ....formats.metadata.antex import Antenna
from ....formats.observations.header import Header
from ....geometry.constants import EARTH_FLATTENING, EARTH_RADIUS, SPEED_OF_LIGHT
from ....geometry.sampling import runs
from ....host.defaults import unchecked_windup
from ....signals import terms
from ....signals.antennas import nearest_band
from ....signals.frequencies import Carrier
from ....signals.receiver import station_axes
from ...toolkit import centred, phase_scale
from ..sightings import MASK_DEG
from . import troposphere
from .combinations import Combinations, combinations_of
from .ranges import Motion, line_of_sight, relativistic_clock, shapiro_delay
from .satellites import Transmitter
from .stations import STEP, StationFile
from .tides import Tides

_FEWEST_OBSERVATIONS = 240
# With fewer satellites, an epoch can check neither its clock nor any of its phases.
_FEWEST_SATELLITES = 3
# A code solution with an SP3 file's clocks is good to metres, even with GLONASS's biases.
_WORST_CODE_M = 30.0
_CODE_BLUNDER_M = 10 * _WORST_CODE_M
_ROUGH_ZENITH_DELAY_M = 2.4
# The iteration of the code solution.
_MOST_ITERATIONS = 12
_LONGEST_STEP_M = 2e6
_LAST_STEP_M = 0.1
# No place on the ground is further than this from the equatorial radius.
_GROUND_M = 3e4


class Unusable(YawError):
    """Why a station is dropped."""


@dataclass(frozen=True)
class Computed:
    """The model of each of a station's N observations, in metres.

    Attributes
    ----------
    terms : dict of ndarray (N,)
        The parts of the computed phase, by name.
    misfit : ndarray (N,)
        Observed minus computed phase. The ambiguity and the receiver's clock are still in it.
    sideways : ndarray (N,)
        What the satellite antenna's offset from the yaw axis added to the computed phase.
    by_arm : ndarray (2, N)
        The partial derivatives of the phase by that offset, along the body's X and Y.
    toward : ndarray (N, 3)
        The Earth-fixed unit vector to the satellite.
    local : ndarray (3, N)
        The same vector along north, west and up.
    """

    terms: dict[str, Floats]
    misfit: Floats
    sideways: Floats
    by_arm: Floats
    toward: Floats
    local: Floats
    wet_mapping: Floats


class _SatelliteEnds(NamedTuple):
    """The satellite of each observation: its motion, its clock in metres, and if that is known."""

    motion: Motion
    clock_m: Floats
    dated: Flags


class _CodeSolution(NamedTuple):
    """The antenna's position, the observations that are kept, and the receiver's clock at each."""

    position: Floats
    observed: Combinations
    clock_s: Floats


class _AntennaTerms(NamedTuple):
    """What both antennas add to each phase. `sideways` and `by_arm` are as in `Computed`."""

    satellite_offset: Floats
    satellite_pattern: Floats
    receiver_antenna: Floats
    windup: Floats
    sideways: Floats
    by_arm: Floats


@dataclass(eq=False)
class Station:
    """A receiver with its usable observations, in order of satellite and then of time.

    `position` is the antenna's reference point, which the adjustment moves. `clock_s` is the
    receiver's clock at each observation.
    """

    name: str
    header: Header
    antenna: Antenna | None
    satellites: Sequence[Transmitter]
    grid: Floats
    position: Floats
    observed: Combinations
    clock_s: Floats

    @property
    def sat(self) -> Indices:
        return self.observed.sat

    @property
    def epoch(self) -> Indices:
        return self.observed.epoch

    @property
    def cycle(self) -> Floats:
        return self.observed.cycle

    @property
    def marker(self) -> Floats:
        """The position less the header's eccentricity."""
        up, east, north = self.header.up_east_north
        north_west_up = station_axes(self.position[None])[0]
        return np.asarray(self.position - np.array([north, -east, up]) @ north_west_up)

    def computed(self, tides: Tides) -> Computed:
        """The phase with nominal yaw, from the present `position`."""
        observed = self.observed
        ends = _satellite_ends(observed, self.satellites)
        places = self.position + tides.at(self.position)[observed.epoch]
        distance, toward = line_of_sight(ends.motion, places.T, observed.tag - self.clock_s)
        position, velocity = ends.motion.after(observed.tag)

        axes = station_axes(self.position[None])
        local = axes[0] @ toward.T
        antennas = self._antenna_terms(-toward, axes, local)

        _, latitude, height = erfa.gc2gde(EARTH_RADIUS, EARTH_FLATTENING, self.position)
        sin_elevation = np.maximum(local[2], 0.05)
        wet_mapping = troposphere.wet_mapping(latitude, sin_elevation)
        parts = {
            "range": distance,
            "satellite_clock": -ends.clock_m,
            "relativistic_clock": -relativistic_clock(position, velocity),
            "shapiro_delay": shapiro_delay(position, self.position, distance),
            "dry_delay": troposphere.dry_delay(latitude, height, self.grid.mean(), sin_elevation),
            "wet_delay": troposphere.WET_DELAY * wet_mapping,
            "satellite_offset": antennas.satellite_offset,
            "satellite_pattern": antennas.satellite_pattern,
            "receiver_antenna": antennas.receiver_antenna,
            "windup": antennas.windup,
        }
        misfit = observed.phase - sum(parts.values())
        return Computed(
            parts, misfit, antennas.sideways, antennas.by_arm, toward, local, wet_mapping
        )

    def _antenna_terms(self, downward: Floats, axes: Floats, local: Floats) -> _AntennaTerms:
        """`downward` (N, 3) points from the satellites to the station, which has the `axes`."""
        parts = []
        for satellite, rows in _by_satellite(self.observed, self.satellites):
            epochs = self.epoch[rows]
            direction = downward[rows]
            nominal = satellite.nominal[epochs]
            offset = satellite.antenna.offset[0]
            by_offset = -np.einsum("nij,nj->in", nominal, direction)
            pattern = satellite.antenna.pattern(terms.pattern_angles(nominal, direction))
            # Yaw winds up all stations alike, and so goes into the satellite's clock.
            cycles = unchecked_windup(satellite.level[epochs], direction, axes)
            part = _AntennaTerms(
                satellite_offset=offset @ by_offset,
                satellite_pattern=np.broadcast_to(pattern, epochs.size),
                receiver_antenna=_receiver_term(self.antenna, satellite.carriers, local[:, rows]),
                windup=self.cycle[rows] * np.unwrap(cycles, period=1.0),
                sideways=offset[:2] @ by_offset[:2],
                by_arm=by_offset[:2],
            )
            parts.append(part)
        return _AntennaTerms(*map(np.hstack, zip(*parts, strict=True)))


def locate_station(
    file: StationFile,
    satellites: Sequence[Transmitter],
    pairs: Mapping[str, tuple[str, str]],
    grid: Floats,
    antenna: Antenna | None,
) -> Station:
    """Place it by its code, so that a wrong header does no harm. It may raise `Unusable`."""
    by_code = _solve_code(combinations_of(file, satellites, pairs, grid), satellites)
    return Station(file.name, file.header, antenna, satellites, grid, **by_code._asdict())


def _receiver_term(antenna: Antenna | None, carriers: Sequence[Carrier], local: Floats) -> Floats:
    """The ionosphere-free pattern and offset of the receiver's antenna, if it is calibrated."""
    total = np.zeros(local.shape[1])
    if antenna is None:
        return total
    north, west, up = local
    zenith = np.arccos(np.clip(up, -1, 1))
    azimuth = np.arctan2(-west, north)
    for carrier in carriers:
        band = antenna.frequencies[nearest_band(carrier.code, antenna.frequencies)]
        total += carrier.weight * (band.pattern(zenith, azimuth) - band.offset @ [north, -west, up])
    return total


def _by_satellite(
    observed: Combinations, satellites: Sequence[Transmitter]
) -> Iterator[tuple[Transmitter, slice]]:
    for rows in runs(np.diff(observed.sat) != 0):
        yield satellites[observed.sat[rows.start]], rows


def _satellite_ends(observed: Combinations, satellites: Sequence[Transmitter]) -> _SatelliteEnds:
    motions, clocks, dated = [], [], []
    for satellite, rows in _by_satellite(observed, satellites):
        epochs = observed.epoch[rows]
        motions.append([vectors.take(epochs, axis=1) for vectors in satellite.motion])
        drift = np.gradient(satellite.clock, STEP)[epochs]
        clocks.append(satellite.clock[epochs] + drift * observed.tag[rows])
        dated.append(satellite.dated[epochs])
    motion = Motion(*map(np.hstack, zip(*motions, strict=True)))
    return _SatelliteEnds(motion, SPEED_OF_LIGHT * np.concatenate(clocks), np.concatenate(dated))


def _solve_code(observed: Combinations | None, satellites: Sequence[Transmitter]) -> _CodeSolution:
    """Fit one position, and a clock at each epoch, by reweighted least squares on the code.

    The clock only has to date the observations, for which a microsecond is enough.
    """
    if observed is None or observed.epoch.size < _FEWEST_OBSERVATIONS:
        raise Unusable("it has too few dual-frequency observations within the orbit's span")
    ends = _satellite_ends(observed, satellites)
    code = observed.code + ends.clock_m + relativistic_clock(*ends.motion.after(observed.tag))
    # Start on the ground beneath the middle of the satellites that were seen.
    middle = ends.motion.position.T.copy().mean(axis=0)
    position = EARTH_RADIUS * middle / np.linalg.norm(middle)
    clock_s = np.zeros(code.size)
    for _ in range(_MOST_ITERATIONS):
        distance, toward = line_of_sight(ends.motion, position[:, None], observed.tag - clock_s)
        sin_elevation = toward @ position / np.linalg.norm(position)
        residual = code - distance - _ROUGH_ZENITH_DELAY_M / np.maximum(sin_elevation, 0.1)
        clock_s = epoch_medians(observed.epoch, residual) / SPEED_OF_LIGHT
        residual -= SPEED_OF_LIGHT * clock_s
        scatter = phase_scale(residual)
        step = _position_step(observed.epoch, toward, residual, scatter)
        position = position + np.clip(step, -_LONGEST_STEP_M, _LONGEST_STEP_M)
        if np.linalg.norm(step) < _LAST_STEP_M:
            break
    is_on_ground = abs(np.linalg.norm(position) - EARTH_RADIUS) < _GROUND_M
    if not (is_on_ground and scatter < _WORST_CODE_M and np.linalg.norm(step) < _WORST_CODE_M):
        raise Unusable("its code does not fit a fixed place on the ground; check its time system")

    up = station_axes(position[None])[0, 2]
    kept = toward @ up > np.sin(np.radians(MASK_DEG))
    # The code of a satellite whose clock is unknown cannot be judged.
    kept &= (np.abs(residual) < _CODE_BLUNDER_M) | ~ends.dated
    kept &= np.bincount(observed.epoch, kept)[observed.epoch] >= _FEWEST_SATELLITES
    if kept.sum() < _FEWEST_OBSERVATIONS:
        raise Unusable("it has too few epochs with three satellites above the mask")
    return _CodeSolution(position, Combinations(*(each[kept] for each in observed)), clock_s[kept])


def _position_step(epoch: Indices, toward: Floats, residual: Floats, scatter: float) -> Floats:
    """One step of least squares, in which residuals beyond three times the scatter count little."""
    weights = 1 / (1 + (residual / (3 * scatter + 1)) ** 2) ** 2
    design = -np.column_stack([centred(component, weights, epoch) for component in toward.T])
    roots = np.sqrt(weights)
    return np.asarray(np.linalg.lstsq(design * roots[:, None], residual * roots)[0], float)


def epoch_medians(epoch: Indices, values: Floats) -> Floats:
    """For each row, the median of the rows of its epoch."""
    # Small integers sort by radix, which makes these two sorts five times as fast as a lexsort.
    by_value = np.argsort(values)
    small_epochs = epoch.astype(np.min_scalar_type(epoch.max(initial=0)))
    ordered = values[by_value[np.argsort(small_epochs[by_value], kind="stable")]]
    counts = np.bincount(epoch)
    starts = np.cumsum(counts) - counts
    lower = (starts + (counts - 1) // 2)[epoch]
    upper = (starts + counts // 2)[epoch]
    return np.asarray((ordered[lower] + ordered[upper]) / 2)


def receiver_antenna(name: str, antennas: Mapping[str, Antenna]) -> tuple[Antenna | None, str]:
    """The calibration, and a note if it is missing or is that of the antenna without its radome."""
    kind, _, radome = name.partition(" ")
    if found := antennas.get(f"{kind} {radome or 'NONE'}"):
        return found, ""
    if found := antennas.get(f"{kind} NONE"):
        return found, f"radome {radome} is not in the ANTEX file"
    return None, f"antenna {name or '(none named)'} is not in the ANTEX file"
