"""A simulated tracking network, for tests and for planning."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...api.host import Host, router_of
from ...base.arrays import Floats, Times
from ...errors import YawError
from ...formats.observations.residuals import Residuals
from ...geometry.constants import DAY, EARTH_RADIUS
from ...geometry.orbit import Orbit
from ...host.defaults import dipole_windup
from ...host.request import Request, trajectory_of
from ...host.solution import Solution
from ...signals.link import Signal, unwrapped
from ...signals.receiver import checked_positions, station_axes
from ...signals.terms import line_of_sight
from . import noise
from .control_law import STEP, Controller, ShadowTruth, integrate

# Long enough for a start in shadow to be forgotten.
_RUN_UP = 3 * 3600.0
_LONGEST = 10 * DAY
_MOST_SIGHTINGS = 20_000_000
_HORIZON = np.sin(np.radians(5))


@dataclass(frozen=True)
class Simulation:
    """Simulated residuals, and the true `yaw` and `shadows` behind them."""

    residuals: Residuals
    times: Times
    yaw: Floats
    shadows: list[ShadowTruth]


def simulate_network(
    orbit: Orbit,
    start: Any = None,
    end: Any = None,
    *,
    controller: Controller = Controller(),  # noqa: B008
    stations: int | Mapping[str, Any] = 80,
    step: float = 30.0,
    noise_m: float = 0.008,
    low_elevation_share: float = 0.0,
    clock_m: float = 0.1,
    seed: int = 0,
    host: Host | None = None,
    correlated: bool = False,
) -> Simulation:
    """What a network would see of one satellite under a simulated control loop.

    Parameters
    ----------
    orbit : Orbit
        The satellite's orbit.
    start : time, optional
        The first epoch; by default the orbit's.
    end : time, optional
        The last epoch; by default the closing one of the orbit.
    controller : Controller
        The truth.
    stations : int or mapping
        Earth-fixed metres by name, or that many stations at random.
    step : float
        The seconds between epochs.
    noise_m : float
        The RMS of the phase noise, in metres.
    low_elevation_share : float
        The share of its variance that goes as 1 / sin^2(elevation).
    clock_m : float
        The RMS of the white satellite clock, in metres.
    seed : int
        Of the random numbers.
    host : Host, optional
        The models and the antennas; by default the built-in ones.
    correlated : bool
        Whether the noise is as persistent as a real network's, and not white.

    Returns
    -------
    Simulation
        With the `residuals`, the true `yaw` and the true `shadows`.
    """
    trajectory_of(orbit)
    (model,) = Request(router_of(host), orbit, (), start, end, step).solutions().values()
    random = np.random.default_rng(seed)
    seconds, count = model.seconds, stations if isinstance(stations, int) else len(stations)
    if np.ptp(seconds) > _LONGEST or not 0 < count * seconds.size <= _MOST_SIGHTINGS:
        raise YawError(f"a simulation takes 10 days and 1 to {_MOST_SIGHTINGS} station-epochs")
    positions = _scattered(stations, random) if isinstance(stations, int) else dict(stations)
    fine = model.at(np.arange(seconds[0] - _RUN_UP, seconds[-1] + STEP, STEP))
    if len(fine.segments) > 1:
        raise YawError(f"{model.sat}: a simulation needs one spacecraft on an unbroken orbit")
    geometry = fine.segments[0].geometry
    yaw, shadows = integrate(controller, geometry)
    yaw = np.interp(seconds, geometry.seconds, yaw)
    places = checked_positions(list(positions.values()), count)
    effect, sin_elevation = np.array([_effect(model, yaw, place) for place in places]).transpose(
        1, 2, 0
    )
    epoch, station = np.nonzero(sin_elevation > _HORIZON)
    growth = sin_elevation[epoch, station] ** -2.0
    shape = (
        1 - low_elevation_share + low_elevation_share * growth / growth.mean() if epoch.size else 0
    )
    if correlated:
        errors = noise.simulate(noise.LIKE_A_REAL_NETWORK, step, effect.shape, random)[
            epoch, station
        ]
    else:
        errors = random.normal(0, 1, epoch.size)
    metres = effect[epoch, station] + noise_m * np.sqrt(shape) * errors
    metres += random.normal(0, clock_m, seconds.size)[epoch]
    names, sats = np.array(list(positions))[station], np.full(epoch.size, model.sat)
    residuals = Residuals(model.times[epoch], names, sats, metres, positions)
    return Simulation(residuals, model.times, yaw, [s for s in shadows if s.exit > seconds[0]])


def _scattered(count: int, random: np.random.Generator) -> dict[str, Floats]:
    directions = random.normal(size=(count, 3))
    places = EARTH_RADIUS * directions / np.linalg.norm(directions, axis=1, keepdims=True)
    return {f"S{number:03d}": place for number, place in enumerate(places, 1)}


def _effect(model: Solution, yaw: Floats, place: Floats) -> tuple[Floats, Floats]:
    """True minus nominal phase in metres, and the sine of the elevation."""
    segment, offset = model.segments[0], Signal(model).offset
    toward = line_of_sight(model.position, place)
    ground = np.broadcast_to(station_axes(place[None]), (len(model), 3, 3))
    true, nominal = (segment.geometry.axes(angle) for angle in (yaw, model.sun_yaw))
    cycles = dipole_windup(true, toward, ground) - dipole_windup(nominal, toward, ground)
    cycles = unwrapped(cycles)
    moved = np.einsum("ni,nij,nj->n", offset, true - nominal, toward)
    cycle = float(Signal(model).metres_per_cycle[0])
    return cycle * cycles - moved, -toward @ ground[0, 2]
