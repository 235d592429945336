"""Tiny sightings and events for the unit tests of reverse PPP, with no orbit behind them."""

from dataclasses import dataclass, replace
from types import SimpleNamespace as Stub

import numpy as np

from yaw_plugins.estimation.reverse.noise import Noise
from yaw_plugins.estimation.reverse.sightings import Sightings
from yaw_plugins.geometry.time import to_time, to_times
from yaw_plugins.host.events import Event

WHITE = Noise(1.0, np.zeros(3))
ARM = 0.24 + 0.1j
CYCLE_M = 0.107


@dataclass
class SlowModel:
    """Stands in for a Solution. Its nominal yaw grows evenly, and every window is `in_window`."""

    seconds: np.ndarray
    in_window: bool = True

    sat = "G01"
    svn = ("G032",)
    segments = (Stub(arc=Stub(period=43200.0)),)

    @property
    def sun_yaw(self):
        return 0.3 + 1e-4 * self.seconds

    @property
    def times(self):
        return to_times(self.seconds)

    def __len__(self):
        return self.seconds.size

    def at(self, seconds):
        return replace(self, seconds=seconds)

    def gathered(self, _):
        return np.full(len(self), self.in_window)


def sightings(epochs=5, stations=6, step=30.0, noise_m=0.0, in_window=True):
    """Every station sees every epoch. The weights are those of errors near 5 mm."""
    random = np.random.default_rng(0)
    epoch, station = np.indices((epochs, stations)).reshape(2, -1)
    toward = random.uniform(0.1, 0.24, epoch.size) * np.exp(1j * (2.4 * station + 0.1 * epoch))
    weights = random.uniform(2e4, 6e4, epoch.size)
    return Sightings(
        model=SlowModel(step * np.arange(epochs), in_window),
        arm=ARM,
        cycle_m=CYCLE_M,
        epoch=epoch,
        station=station,
        residuals=noise_m * random.normal(size=epoch.size),
        toward=toward,
        down=np.sqrt(1 - np.abs(toward) ** 2),
        sin_elevation=random.uniform(0.2, 1, epoch.size),
        weights=weights,
    )


def phase_at(seen, yaw):
    """The metres that each row's yaw leaves, from the antenna's move and from the wind-up."""
    moved = seen.arm * (np.exp(1j * yaw) - np.exp(1j * seen.nominal_yaw))
    return -(moved * seen.toward.conj()).real - CYCLE_M * (yaw - seen.nominal_yaw) / (2 * np.pi)


def indicators(group):
    return (group[:, None] == np.unique(group)).astype(float)


def left_by(design, values):
    """What least squares with this design leaves of the values."""
    return values - design @ np.linalg.lstsq(design, values, rcond=1e-10)[0]


def event(regime="shadow", rate=0.12, beta=0.5, start=1000.0, end=2000.0):
    return Event("G01", "G032", "law", regime, to_time(start), to_time(end), beta, rate, True)
