"""One satellite's residuals, with the geometry that ties them to its yaw.

A vector across the yaw axis is written as a complex number: its part along the track, plus i times
its part to the right of the track. A yaw then turns it by a factor of exp(i yaw).
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ...base.arrays import Flags, Floats, Indices
from ...errors import UnknownParameterError, YawError
from ...formats.observations.residuals import Residuals
from ...geometry.angles import Geometry
from ...geometry.time import to_seconds
from ...geometry.trajectory import Trajectory
from ...host.routing import Router
from ...host.solution import Solution
from ...signals.link import Signal
from ...signals.receiver import checked_positions, station_axes
from ...signals.terms import line_of_sight
from ..toolkit import centred

Complexes: TypeAlias = NDArray[Any]

# The elevation cutoff of Weiss et al. (2012).
MASK_DEG = 7.0
_MOST_JACKKNIFE_GROUPS = 10
# An antenna that moves further than this in the body is no longer the same one.
_SAME_ANTENNA_M = 0.01


class CannotShowYaw(YawError):
    """The antenna or the geometry hides a satellite's yaw."""


@dataclass(frozen=True)
class Sightings:
    """The residuals of one satellite, with a row for each station and epoch, in order of time.

    model:        the modelled attitude at the epochs
    arm:          the antenna's body X + iY in metres. At a yaw it stands at arm * exp(i yaw).
    cycle_m:      the ionosphere-free wind-up of one whole turn
    epoch:        each row's index among the model's epochs
    residuals:    observed minus computed phase in metres, computed with nominal yaw
    toward, down: the unit vector to the station: its part across the yaw axis, and along it
    arm_sigma:    the standard error of the antenna's X and of its Y, in metres
    """

    model: Solution
    arm: complex
    cycle_m: float
    epoch: Indices
    station: Indices
    residuals: Floats
    toward: Complexes
    down: Floats
    sin_elevation: Floats
    weights: Floats
    arm_sigma: float = 0.0

    @property
    def seconds(self) -> Floats:
        """Each row's GPS seconds."""
        return self.model.seconds[self.epoch]

    @property
    def nominal_yaw(self) -> Floats:
        """The yaw with which each row's residual was computed."""
        return self.model.sun_yaw[self.epoch]

    def rows(self, chosen: Flags | Indices) -> "Sightings":
        """The chosen rows. The model keeps all its epochs."""
        return replace(
            self,
            epoch=self.epoch[chosen],
            station=self.station[chosen],
            residuals=self.residuals[chosen],
            toward=self.toward[chosen],
            down=self.down[chosen],
            sin_elevation=self.sin_elevation[chosen],
            weights=self.weights[chosen],
        )

    def between(self, start: float, end: float) -> "Sightings":
        """The rows between two GPS seconds."""
        return self.rows((self.seconds >= start) & (self.seconds <= end))

    def without_empty_epochs(self) -> "Sightings":
        """The same rows, with the model cut down to their epochs. There must be a row."""
        seconds, epoch = np.unique(self.seconds, return_inverse=True)
        return replace(self, model=self.model.at(seconds), epoch=epoch)

    def epochs_in(self, window: Callable[[str, Geometry], Flags]) -> Flags:
        """Which of the model's epochs lie in a window, given as a function from `windows`."""
        return self.model.gathered(
            lambda segment: window(segment.model.spacecraft.block, segment.geometry)
        )

    def jackknife_subsets(self) -> list[Flags]:
        """The rows that stay as each station in turn is left out, or each tenth of many."""
        group = np.unique(self.station, return_inverse=True)[1] % _MOST_JACKKNIFE_GROUPS
        return [group != number for number in np.unique(group)]

    def epoch_sums(self, values: Floats | float) -> Floats:
        """The weighted sum over the rows of each of the model's epochs."""
        return np.asarray(np.bincount(self.epoch, self.weights * values, len(self.model)), float)

    def without_clock(self, values: Floats) -> Floats:
        """What a free satellite clock leaves of the values: it takes each epoch's mean."""
        return centred(values, self.weights, self.epoch)

    def range_of(self, antenna: Complexes) -> Floats:
        """What an antenna's offset across the yaw axis adds to each row's range."""
        return range_of(antenna, self.toward)


def range_of(antenna: Complexes, toward: Complexes) -> Floats:
    """What an antenna's offset adds to the range, given the unit vector `toward` the station."""
    return -(antenna.real * toward.real + antenna.imag * toward.imag)


def phase_of_yaw(
    yaw: Floats, nominal_yaw: Floats, arm: complex, toward: Complexes, cycle_m: float
) -> Floats:
    """The observation equation: the metres that a yaw leaves in phases computed with nominal yaw.

    Both yaws are unwrapped. The antenna moves round the yaw axis, which each station sees from its
    own side. The dipole also turns about its boresight, which gives all stations the same wind-up.
    """
    moved = arm * (np.exp(1j * yaw) - np.exp(1j * nominal_yaw))
    return range_of(moved, toward) - cycle_m / math.tau * (yaw - nominal_yaw)


def sightings_of(
    router: Router, trajectory: Trajectory, residuals: Residuals, rows: Indices
) -> Sightings:
    """Give one satellite's `rows` their geometry, and keep those above the elevation mask."""
    names, station = np.unique(residuals.stations[rows], return_inverse=True)
    if missing := [name for name in names.tolist() if name not in residuals.positions]:
        raise YawError(f"the station {missing[0]} has no position")
    places = checked_positions([residuals.positions[name] for name in names.tolist()], names.size)
    seconds, epoch = np.unique(to_seconds(residuals.times[rows]), return_inverse=True)
    # A row that is given twice must not count twice.
    distinct = np.unique(epoch * names.size + station, return_index=True)[1]
    rows, epoch, station = rows[distinct], epoch[distinct], station[distinct]

    model = Solution(router, trajectory, seconds)
    arm, cycle_m = _arm_and_cycle(model)
    has_value = np.isfinite(residuals.metres[rows])
    if not has_value.any():
        raise CannotShowYaw("every one of its residual_m cells is empty")

    to_station = line_of_sight(model.position[epoch], places[station])
    level_axes = model.level_axes[epoch]
    sin_elevation = -np.sum(to_station * station_axes(places)[station, 2], axis=1)
    usable = has_value & (sin_elevation >= np.sin(np.radians(MASK_DEG)))
    if not usable.any():
        raise CannotShowYaw(f"it has no residual from above {MASK_DEG:g} deg")
    return Sightings(
        model=model,
        arm=arm,
        cycle_m=cycle_m,
        epoch=epoch,
        station=station,
        residuals=residuals.metres[rows],
        toward=across_yaw_axis(to_station, level_axes),
        down=np.einsum("nj,nj->n", level_axes[:, 2], to_station),
        sin_elevation=sin_elevation,
        # Until the noise is fitted, its variance is taken to go as 1 + 1 / sin^2(elevation).
        weights=1 / (1 + 1 / np.maximum(sin_elevation, 0.01) ** 2),
    ).rows(usable)


def _arm_and_cycle(model: Solution) -> tuple[complex, float]:
    try:
        signal = Signal(model)
        body_xy = signal.offset[:, :2]
        cycle_m = float(signal.metres_per_cycle[0])
    except UnknownParameterError as error:
        raise CannotShowYaw(str(error)) from None
    if not signal.is_located or np.ptp(body_xy, axis=0).max() > _SAME_ANTENNA_M:
        raise CannotShowYaw("its antenna offset is unknown or changes; give --antex, or fewer days")
    return complex(*body_xy[0]), cycle_m


def across_yaw_axis(vectors: Floats, level_axes: Floats) -> Complexes:
    """Earth-fixed vectors (N, 3) as along + i right, given the body axes at zero yaw (N, 3, 3)."""
    along = np.einsum("nj,nj->n", level_axes[:, 0], vectors)
    right = np.einsum("nj,nj->n", level_axes[:, 1], vectors)
    return along + 1j * right


def jackknife_sigma(estimates: Sequence[complex]) -> float:
    """The standard error, from the estimates that each left one part of the data out."""
    if len(estimates) < 2:
        return 0.0
    if not np.isfinite(estimates).all():
        return math.inf
    return math.sqrt((len(estimates) - 1) * np.var(estimates))
