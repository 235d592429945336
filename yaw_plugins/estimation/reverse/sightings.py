"""One satellite's residuals, with the geometry that ties them to its yaw."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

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

MASK_DEG = 7.0
_MOST_GROUPS = 10


class CannotShowYaw(YawError):
    """The antenna or the geometry hides what was asked for."""


@dataclass(frozen=True)
class Sightings:
    """Rows in order of time. `model` has the epochs, and `epoch` each row's index among them.

    direction: (3, rows), toward the station along the track, to its right, and down
    arm:       the antenna's body X + iY in metres. At a yaw it stands at arm * exp(i yaw),
               as along + i right.
    arm_sigma: the standard error of its X and of its Y
    """

    model: Solution
    arm: complex
    cycle_m: float
    epoch: Indices
    station: Indices
    metres: Floats
    direction: Floats
    sin_elevation: Floats
    weights: Floats
    arm_sigma: float = 0.0

    def rows(self, chosen: object) -> "Sightings":
        names = ("epoch", "station", "metres", "direction", "sin_elevation", "weights")
        return replace(self, **{name: getattr(self, name)[..., chosen] for name in names})

    def during(self, start: float, end: float) -> "Sightings":
        """With only those epochs, of which there must be one."""
        own = self.rows((self.seconds >= start) & (self.seconds <= end))
        seconds, epoch = np.unique(own.seconds, return_inverse=True)
        return replace(own, model=self.model.at(seconds), epoch=epoch)

    def resampled(self) -> list[Flags]:
        """The rows that stay as each station in turn is left out; of many, each tenth of them."""
        group = np.unique(self.station, return_inverse=True)[1] % _MOST_GROUPS
        return [group != number for number in np.unique(group)]

    @property
    def seconds(self) -> Floats:
        return self.model.seconds[self.epoch]

    def by_geometry(self, where: Callable[[str, Geometry], Flags]) -> Flags:
        """For each of the model's epochs, what one of the functions in `windows` says."""
        return np.asarray(
            self.model.gathered(lambda s: where(s.model.spacecraft.block, s.geometry))
        )

    def centred(self, values: Floats) -> Floats:
        """Less each epoch's weighted mean, which a free satellite clock takes."""
        sums, totals = (
            np.bincount(self.epoch, self.weights * values),
            np.bincount(self.epoch, self.weights),
        )
        return np.asarray(values - sums[self.epoch] / totals[self.epoch])

    def range_of(self, antenna: Floats) -> Floats:
        """What an antenna at along + i right, one for each row, adds to the range."""
        return -(antenna.real * self.direction[0] + antenna.imag * self.direction[1])


def jackknife_sigma(estimates: Sequence[Any]) -> float:
    """The standard error, from the estimates that each left one part of the data out."""
    if len(estimates) < 2:
        return 0.0
    if not np.isfinite(estimates).all():
        return math.inf
    return math.sqrt((len(estimates) - 1) * np.var(estimates))


def sightings_of(
    router: Router, trajectory: Trajectory, residuals: Residuals, rows: Indices
) -> Sightings:
    names, station = np.unique(residuals.stations[rows], return_inverse=True)
    if missing := [name for name in names.tolist() if name not in residuals.positions]:
        raise YawError(f"the station {missing[0]} has no position")
    places = checked_positions([residuals.positions[name] for name in names.tolist()], names.size)
    seconds, epoch = np.unique(to_seconds(residuals.times[rows]), return_inverse=True)
    # A row given twice must not count twice.
    first = np.unique(epoch * names.size + station, return_index=True)[1]
    epoch, station, metres = epoch[first], station[first], residuals.metres[rows][first]
    model = Solution(router, trajectory, seconds)
    try:
        signal = Signal(model)
        body, cycle = signal.offset, float(signal.metres_per_cycle[0])
    except UnknownParameterError as error:
        raise CannotShowYaw(str(error)) from None
    if not signal.is_located or np.ptp(body[:, :2], axis=0).max() > 0.01:
        raise CannotShowYaw("its antenna offset is unknown or changes; give --antex, or fewer days")
    toward = line_of_sight(model.position[epoch], places[station])
    level = model.level_axes
    sin_elevation = -np.sum(toward * station_axes(places)[station, 2], axis=1)
    found = Sightings(
        model,
        complex(*body[0, :2]),
        cycle,
        epoch,
        station,
        metres,
        np.einsum("nij,nj->in", level[epoch], toward),
        sin_elevation,
        1 / (1 + 1 / np.maximum(sin_elevation, 0.01) ** 2),
    ).rows((sin_elevation >= np.sin(np.radians(MASK_DEG))) & np.isfinite(metres))
    if not np.isfinite(metres).any():
        raise CannotShowYaw("every one of its residual_m cells is empty")
    if found.epoch.size == 0:
        raise CannotShowYaw(f"it has no residual from above {MASK_DEG:g} deg")
    return found
