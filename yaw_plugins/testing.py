"""The conformance kit: fly any plugin on simulated orbits and hold it to the contract."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import chain, islice
from typing import Any

import numpy as np

from .api.host import Host, router_of
from .base.arrays import Floats
from .errors import PluginError, UnknownParameterError, YawError
from .geometry.constants import DAY
from .geometry.rotations import MOST_RADIANS, angle_between, turn_about
from .geometry.simulated import SimulatedOrbit
from .geometry.time import gps_seconds
from .geometry.vectors import wrap
from .host.attitude import solution_of
from .host.model import under_way
from .host.segment import Segment
from .host.solution import Solution

__all__ = ["SimulatedOrbit", "check_plugin"]

# Degrees at the middle midnight. The smallest change sign inside a turn as the Sun climbs.
_BETAS = (-60, -13, -5, -3, -1, -0.3, -0.01, 0, 0.01, 0.3, 1, 3, 5, 13, 60)
_SAMPLES = 6000
_INSTANT = 0.004
_TOLERANCE_DEG = 0.02
_RATE_ROOM = 1.01
_SWEPT_BETA, _SWEEP_SAMPLES_A_REVOLUTION, _MOST_BETA_A_REVOLUTION = 85.0, 120, 0.5
# Like a GNSS orbit. Its orbital rate varies by 2%, which a law for a circle is allowed to show.
_OTHER_ORBIT = {"inclination_deg": 55.0, "eccentricity": 0.01}
_MOST_REVOLUTIONS, _MOST_SUSPECTS = 200, 12
_OTHER_RATE_ROOM, _OTHER_JUMP_ROOM_DEG = 1.1, 1.0


def check_plugin(
    plugin: Any,
    sat: str,
    date: Any = "2022-01-01",
    *,
    period_s: float = 43082.0,
    max_rate_deg_s: float | None = None,
    max_jump_deg: float = 0.0,
    parameters: Mapping[str, Any] | None = None,
    betas_deg: Iterable[float] | None = None,
    beta_rate_deg_day: float = 1.0,
    inclination_deg: float | None = None,
    eccentricity: float | None = None,
) -> None:
    """Fly a plugin on simulated orbits, and raise a PluginError if it breaks the hooks' contract.

    It checks shapes, units, continuity, the yaw rate, and that the order of queries does not
    matter.

    Parameters
    ----------
    plugin
        A module, an object, or the name of an installed plugin.
    period_s
        The period of the simulated orbit, in seconds.
    max_rate_deg_s
        The highest yaw rate; by default the plugin's parameter `yaw_rate_deg_s`.
    max_jump_deg
        The largest step that the law has on purpose.
    betas_deg
        The betas to fly. Without them, beta is also swept from -85 to 85 deg: on a circular,
        equatorial orbit, and on an inclined, slightly eccentric one, where the limits are a little
        wider.
    inclination_deg, eccentricity
        Your mission's orbit for the sweep, on which the limits hold as they are.
    """
    name = plugin if isinstance(plugin, str) else getattr(plugin, "__name__", type(plugin).__name__)
    given = {} if isinstance(plugin, str) else {name: plugin}
    host = Host(plugins=given, models={sat: name}, parameters={sat: parameters or {}})
    craft = host.which(sat, date)
    if hooks := router_of(host).registry.hooks_without_return(name.lower()):
        raise PluginError(f"plugin {name}: {hooks[0]} has no return, so its answer is lost")
    limit = max_rate_deg_s or getattr(craft.parameters, "yaw_rate_deg_s", None)
    if limit is None:
        raise YawError(f"give max_rate_deg_s: plugin {name} has no parameter yaw_rate_deg_s")
    elements = {"inclination_deg": inclination_deg or 0.0, "eccentricity": eccentricity or 0.0}
    flights = [_Flight(host, sat, date, period_s, limit, max_jump_deg, elements)]
    if inclination_deg is None and eccentricity is None:
        wider = limit * _OTHER_RATE_ROOM, max_jump_deg + _OTHER_JUMP_ROOM_DEG
        flights.append(_Flight(host, sat, date, period_s, *wider, _OTHER_ORBIT))
    faults = [
        flights[0].at(b, beta_rate_deg_day) for b in (_BETAS if betas_deg is None else betas_deg)
    ]
    # Rows and columns of the axes can be the same on an equatorial orbit, but not on this one.
    inclined = SimulatedOrbit(
        sat, date, period_s, _BETAS[-1], inclination_deg=_OTHER_ORBIT["inclination_deg"]
    )
    solution_of(host.attitude(inclined, date)).segments[0].new_axes()
    faults += [flight.sweep() for flight in flights] if betas_deg is None else []
    if fault := next(chain.from_iterable(faults), None):
        raise PluginError(f"plugin {name}, {fault}")


@dataclass(frozen=True)
class _Flight:
    """Flights on one kind of orbit. Each method yields the faults that it finds."""

    host: Host
    sat: str
    date: Any
    period: float
    rate_limit: float
    jump_limit: float
    elements: Mapping[str, float]

    def at(self, beta: float, beta_rate: float) -> Iterator[str]:
        orbit = SimulatedOrbit(self.sat, self.date, self.period, beta, beta_rate, **self.elements)
        whole = solution_of(
            self.host.attitude(orbit, orbit.at_mu(np.linspace(-300, 420, _SAMPLES)))
        )
        fault = (
            next(filter(None, map(_wrong_unit, whole.segments)), None)
            or _dependence_on_queries(whole)
            or next((text for _, text in _roughness(whole, self.rate_limit, self.jump_limit)), None)
        )
        if fault:
            orbit_text = ", ".join(f"{k} = {v:g}" for k, v in self.elements.items() if v)
            where = f" ({orbit_text})" if orbit_text else ""
            yield f"at beta = {beta:g} deg{where}: {fault}"

    def sweep(self) -> Iterator[str]:
        """The sweep takes months, in which a claim or a table may change. So whatever it finds
        counts only if it shows again at the same beta on the caller's own date."""
        a_revolution = min(self.period / DAY, _MOST_BETA_A_REVOLUTION)
        beta_rate = a_revolution * DAY / self.period
        half = min(math.ceil(_SWEPT_BETA / a_revolution), _MOST_REVOLUTIONS)
        for centre in (
            np.arange(-_SWEPT_BETA, _SWEPT_BETA, 2 * half * a_revolution) + half * a_revolution
        ):
            orbit = SimulatedOrbit(
                self.sat, self.date, self.period, centre, beta_rate, half + 2, **self.elements
            )
            mu = np.linspace(-360 * half, 360 * half, 2 * half * _SWEEP_SAMPLES_A_REVOLUTION + 1)
            whole = solution_of(
                self.host.attitude(
                    orbit, orbit.at_mu(mu[np.abs(centre + mu / 360 * a_revolution) <= _SWEPT_BETA])
                )
            )
            for seconds, _ in islice(
                _roughness(whole, self.rate_limit, self.jump_limit), _MOST_SUSPECTS
            ):
                revolution = round((seconds - gps_seconds(self.date)) / self.period)
                yield from self.at(centre + revolution * a_revolution, beta_rate)


def _wrong_unit(segment: Segment) -> str | None:
    model, geometry = segment.model, segment.geometry
    if np.abs(model.layers.call("nominal_yaw", {"geometry": geometry})[0]).max() > MOST_RADIANS:
        return "nominal_yaw is many turns in size; the unit is radians"
    for maneuver, epochs in under_way(segment.maneuvers, segment.seconds):
        if maneuver.yaw and np.abs(maneuver.yaw(geometry[epochs])).max() > MOST_RADIANS:
            return f"the yaw of its {maneuver.regime} is many turns in size; the unit is radians"
    for maneuver in segment.maneuvers:
        if abs(maneuver.rate or 0) > math.radians(5):
            return (
                f"the rate of its {maneuver.regime} is over 5 deg/s; the unit is radians a second"
            )
    if segment.overlaid("sigma", 0.0).max() > math.pi:
        return "a sigma is over half a turn; the unit is radians"
    # The host checks what each hook returns, so these calls are made for their errors.
    segment.overlaid("yaw_by_rate", 0.0)
    antenna = model.antenna(geometry, "G01")[0]
    segment.new_axes()
    if antenna.pattern is not None:
        # A GNSS satellite sees the Earth within 14 deg, and beyond that a pattern need not hold.
        nadir = np.radians(np.linspace(0, 14 if model.spacecraft.block else 80, 15))
        for azimuth in np.radians([0, 45, 90, 200]):
            antenna.pattern(nadir, np.full(nadir.size, azimuth))
    direction = -geometry.radial
    facing = turn_about(turn_about(geometry.axes(0.0), 0, math.pi), 2, geometry.mu)
    try:
        cycles = model.windup(geometry, segment.axes, direction, facing)
    except UnknownParameterError:
        return None
    if np.abs(cycles).max() > 1:
        return "windup_correction is over a turn; the unit is cycles"
    return None


def _dependence_on_queries(whole: Solution) -> str | None:
    count = len(whole)
    random = np.random.default_rng(0)
    inside = [
        (epochs.start + 3 * epochs.stop) // 4
        for segment in whole.segments
        for maneuver, epochs in segment.active
        if maneuver.regime != "nominal"
    ][:6]
    queries = [
        ("backwards", np.arange(count)[::-1]),
        ("with a longer step", np.arange(0, count, 97)),
        ("in random order", random.permutation(count)[:200]),
        *(("from inside a manoeuvre", np.arange(first, count, 7)) for first in inside[:2]),
        *(("for one epoch", np.array([index])) for index in [*inside, count // 3]),
    ]
    for how, chosen in queries:
        part = whole.at(whole.seconds[chosen])
        apart = math.degrees(angle_between(part.axes, whole.axes[chosen]).max())
        if apart > _TOLERANCE_DEG:
            return f"asked {how}, the attitude differs by {apart:.2f} deg"
    return None


def _roughness(
    whole: Solution, rate_limit: float, jump_limit: float
) -> Iterator[tuple[float, str]]:
    """The time and the description of each fault, the worst first.

    Steps are sought at the ends of manoeuvres, and wherever the samples kink.
    """
    seconds = whole.seconds
    ends = [end for s in whole.segments for m in s.maneuvers for end in (m.start, m.end)]
    steps = np.degrees(wrap(np.diff(whole.yaw)))
    kinks = np.flatnonzero(np.abs(np.diff(steps, 2)) > _TOLERANCE_DEG) + 1
    kinks = np.union1d(kinks, np.flatnonzero(np.abs(steps) > rate_limit * np.diff(seconds)))
    places = np.concatenate([ends, _steepest(whole, seconds[kinks], seconds[kinks + 1])])
    places = places[(places > seconds[0]) & (places < seconds[-1])]
    fine = whole.at(np.unique(np.concatenate([seconds, places - _INSTANT, places + _INSTANT])))
    moves, times = np.abs(np.degrees(wrap(np.diff(fine.yaw)))), np.diff(fine.seconds)
    excess = moves - _RATE_ROOM * rate_limit * times - _TOLERANCE_DEG
    sudden = (times < 3 * _INSTANT) & (excess > 0)
    for faulty, sizes, words in (
        (sudden & (excess > jump_limit), moves, "jumps by {:.2f} deg"),
        (~sudden & (excess > 0), moves / times, f"turns at {{:.3f}} deg/s, over {rate_limit:g},"),
    ):
        for at in sorted(np.flatnonzero(faulty).tolist(), key=lambda at: -sizes[at]):
            place = f"mu = {math.degrees(fine.mu[at]):.2f} deg ({fine.regime[at]})"
            yield float(fine.seconds[at]), f"the yaw {words.format(sizes[at])} at {place}"


def _steepest(whole: Solution, low: Floats, high: Floats) -> Floats:
    """By bisection, the instant in each interval at which the yaw moves most."""
    while low.size and (high - low).max() > _INSTANT:
        middle = (low + high) / 2
        yaws = whole.at(np.concatenate([low, middle, high])).yaw.reshape(3, -1)
        first, second = np.abs(wrap(np.diff(yaws, axis=0)))
        low, high = np.where(first > second, [low, middle], [middle, high])
    return (low + high) / 2
