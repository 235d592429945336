"""A simulated tracking network, for tests and for planning."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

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
from .control_law import STEP_S, Controller, ShadowTruth, integrate
from .noise import LIKE_A_REAL_NETWORK

# Long enough for a start in shadow to be forgotten.
_RUN_UP_S = 3 * 3600.0
_LONGEST_S = 10 * DAY
_MOST_SIGHTINGS = 20_000_000
_SIN_LOWEST_ELEVATION = np.sin(np.radians(5))


@dataclass(frozen=True)
class Simulation:
    """Simulated residuals, with the true `yaw` in radians at the `times`, and the true shadows."""

    residuals: Residuals
    times: Times
    yaw: Floats
    shadows: list[ShadowTruth]


class _StationView(NamedTuple):
    """What one station sees at each epoch. `metres` is the true phase less the nominal one."""

    metres: Floats
    sin_elevation: Floats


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
    """Simulate the residuals of one satellite that a control loop steers.

    Parameters
    ----------
    start, end : time, optional
        By default the orbit's first epoch, and its closing one.
    stations : int or mapping
        Earth-fixed metres by name, or that many stations at random.
    step : float
        The seconds between epochs.
    noise_m : float
        The RMS of the phase noise.
    low_elevation_share : float
        The share of its variance that goes as 1 / sin^2(elevation).
    clock_m : float
        The RMS of the satellite's clock, which is white noise.
    host : Host, optional
        It gives the antenna. The yaw comes from the `controller`, and never from its laws.
    correlated : bool
        Whether the noise is as persistent as a real network's, and not white.
    """
    # This refuses anything but the orbit of one satellite.
    trajectory_of(orbit)
    (model,) = Request(router_of(host), orbit, (), start, end, step).solutions().values()
    seconds = model.seconds
    count = stations if isinstance(stations, int) else len(stations)
    if np.ptp(seconds) > _LONGEST_S or not 0 < count * seconds.size <= _MOST_SIGHTINGS:
        raise YawError(f"a simulation takes 10 days and 1 to {_MOST_SIGHTINGS} station-epochs")
    random = np.random.default_rng(seed)
    positions = _scattered(stations, random) if isinstance(stations, int) else dict(stations)
    yaw, shadows = _true_yaw(model, controller)

    places = checked_positions(list(positions.values()), count)
    views = [_view_from(place, model, yaw) for place in places]
    signal = np.column_stack([view.metres for view in views])
    sin_elevation = np.column_stack([view.sin_elevation for view in views])
    visible = sin_elevation > _SIN_LOWEST_ELEVATION
    epoch, station = np.nonzero(visible)

    if correlated:
        noise = LIKE_A_REAL_NETWORK.simulate(step, visible.shape, random)[visible]
    else:
        noise = random.normal(0, 1, epoch.size)
    variance = _relative_variance(sin_elevation[visible], low_elevation_share)
    clock = random.normal(0, clock_m, seconds.size)
    metres = signal[visible] + noise_m * np.sqrt(variance) * noise + clock[epoch]
    names = np.array(list(positions))[station]
    sats = np.full(epoch.size, model.sat)
    residuals = Residuals(model.times[epoch], names, sats, metres, positions)
    return Simulation(residuals, model.times, yaw, shadows)


def _scattered(count: int, random: np.random.Generator) -> dict[str, Floats]:
    directions = random.normal(size=(count, 3))
    places = EARTH_RADIUS * directions / np.linalg.norm(directions, axis=1, keepdims=True)
    return {f"S{number:03d}": place for number, place in enumerate(places, 1)}


def _true_yaw(model: Solution, controller: Controller) -> tuple[Floats, list[ShadowTruth]]:
    """The controller's unwrapped yaw at the model's epochs, and its shadows."""
    first, last = model.seconds[0], model.seconds[-1]
    fine = model.at(np.arange(first - _RUN_UP_S, last + STEP_S, STEP_S))
    if len(fine.segments) > 1:
        raise YawError(f"{model.sat}: a simulation needs one spacecraft on an unbroken orbit")
    geometry = fine.segments[0].geometry
    yaw, shadows = integrate(controller, geometry)
    after_run_up = [shadow for shadow in shadows if shadow.exit > first]
    return np.interp(model.seconds, geometry.seconds, yaw), after_run_up


def _view_from(place: Floats, model: Solution, yaw: Floats) -> _StationView:
    """The effect of the yaw, from whole body axes and so with none of the estimator's formulas."""
    geometry, signal = model.segments[0].geometry, Signal(model)
    true_axes, nominal_axes = geometry.axes(yaw), geometry.axes(model.sun_yaw)
    toward = line_of_sight(model.position, place)
    ground = np.broadcast_to(station_axes(place[None]), (len(model), 3, 3))
    cycles = dipole_windup(true_axes, toward, ground) - dipole_windup(nominal_axes, toward, ground)
    windup = float(signal.metres_per_cycle[0]) * unwrapped(cycles)
    moved_nearer = np.einsum("ni,nij,nj->n", signal.offset, true_axes - nominal_axes, toward)
    up = ground[0, 2]
    return _StationView(windup - moved_nearer, -toward @ up)


def _relative_variance(sin_elevation: Floats, low_elevation_share: float) -> Floats:
    """Each row's variance over the mean of all."""
    growth = sin_elevation**-2.0
    if not growth.size:
        return growth
    return 1 - low_elevation_share + low_elevation_share * growth / growth.mean()
