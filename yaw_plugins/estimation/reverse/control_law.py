"""A Sun-sensor yaw controller, integrated step by step: the truth of the simulator.

It shares no formula with the laws. It knows no manoeuvre either: turns, wrong-way turns and
recoveries come out of a rate limit, an acceleration limit and a sensor that goes dark.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats
from ...geometry.angles import Geometry
from ...geometry.constants import ASTRONOMICAL_UNIT, EARTH_RADIUS, SUN_RADIUS
from .sightings import across_yaw_axis

STEP_S = 1.0
# Near its target, the loop closes this share of the error in a second.
_GAIN = 0.1
# A recovery ends once the error is this small.
_ACQUIRED = math.radians(0.5)


@dataclass(frozen=True)
class Controller:
    """A yaw control loop with a Sun sensor, which is the simulator's truth.

    Parameters
    ----------
    yaw_rate_deg_s, acceleration_deg_s2 : float
        The highest that it can reach.
    recovery_rate_deg_s : float, optional
        The highest rate after a shadow, if that differs.
    bias_deg : float
        The sensor's yaw bias. With zero it keeps steering through the shadow, as Block IIR does.
    dark_depth : float
        How far the Sun's centre is behind the Earth's limb when the sensor goes dark, as a ratio
        to the Sun's radius. It is -1 as the Sun is first touched, and +1 as it is all hidden.
    """

    yaw_rate_deg_s: float = 0.12
    recovery_rate_deg_s: float | None = None
    acceleration_deg_s2: float = 0.00165
    bias_deg: float = 0.5
    dark_depth: float = 0.0


@dataclass(frozen=True)
class ShadowTruth:
    """One simulated shadow: its GPS seconds, and the signed angle from its exit to nominal yaw."""

    entry: float
    exit: float
    recovery_deg: float


class _SensorReading(NamedTuple):
    """The Sun sensor at one time.

    It reads zero at the `target` yaw, which the bias puts `bias_angle` past the Sun's heading.
    """

    seconds: float
    target: float
    target_rate: float
    bias_angle: float
    is_dark: bool

    def error_at(self, yaw: float) -> float:
        """The signed angle by which the loop would turn to its target."""
        # The biased signal's other zero, where the way round changes, is not opposite the first.
        shift = 2 * self.bias_angle
        return math.remainder(self.target - yaw - shift, math.tau) + shift


class _ShadowExit(NamedTuple):
    """A shadow whose recovery is under way, with the yaw at which the Sun came back."""

    entry: float
    exit: float
    yaw: float


def integrate(controller: Controller, geometry: Geometry) -> tuple[Floats, list[ShadowTruth]]:
    """The unwrapped yaw at the geometry's times, which must be `STEP_S` apart, and the shadows."""
    top_rate = math.radians(controller.yaw_rate_deg_s)
    recovery_rate = math.radians(controller.recovery_rate_deg_s or controller.yaw_rate_deg_s)
    acceleration = math.radians(controller.acceleration_deg_s2)
    yaws: list[float] = []
    shadows: list[ShadowTruth] = []
    yaw = rate = 0.0
    dark_since: float | None = None
    recovering: _ShadowExit | None = None
    for sensor in _sensor_readings(controller, geometry):
        if not yaws:
            yaw = sensor.target
        yaws.append(yaw)
        if sensor.is_dark:
            # With no Sun, the bias alone drives the loop, at its full rate.
            dark_since = dark_since or sensor.seconds
            wanted_rate = math.copysign(top_rate, controller.bias_deg)
        else:
            error = sensor.error_at(yaw)
            if dark_since is not None:
                recovering = _ShadowExit(dark_since, sensor.seconds, yaw)
                dark_since = None
            elif recovering is not None and abs(error) < _ACQUIRED:
                turned = math.degrees(yaw + error - recovering.yaw)
                shadows.append(ShadowTruth(recovering.entry, recovering.exit, turned))
                recovering = None
            # The loop closes the error no faster than still allows a stop on the target.
            closing = min(math.sqrt(2 * acceleration * abs(error)), _GAIN * abs(error))
            wanted_rate = _limited(sensor.target_rate, top_rate) + math.copysign(closing, error)
            wanted_rate = _limited(wanted_rate, recovery_rate if recovering else top_rate)
        change = _limited(wanted_rate - rate, acceleration * STEP_S)
        yaw += (rate + change / 2) * STEP_S
        rate += change
    return np.array(yaws), shadows


def _limited(value: float, limit: float) -> float:
    return min(max(value, -limit), limit)


def _sensor_readings(controller: Controller, geometry: Geometry) -> Iterator[_SensorReading]:
    sun = ASTRONOMICAL_UNIT * geometry.sun - geometry.position
    sun /= np.linalg.norm(sun, axis=1, keepdims=True)
    level_axes = geometry.axes(0.0)
    heading = across_yaw_axis(sun, level_axes)
    # The loop holds the Sun's component along body Y at the bias, not at zero.
    sine = math.sin(math.radians(controller.bias_deg)) / np.maximum(np.abs(heading), 1e-12)
    bias_angle = np.arcsin(np.clip(sine, -1, 1))
    target = np.angle(heading) + bias_angle
    target_rate = np.gradient(np.unwrap(target), STEP_S)

    sun_from_nadir = np.arccos(np.clip(np.einsum("nj,nj->n", level_axes[:, 2], sun), -1, 1))
    earth_limb = np.arcsin(EARTH_RADIUS / np.linalg.norm(geometry.position, axis=1))
    dark_within = earth_limb - controller.dark_depth * SUN_RADIUS / ASTRONOMICAL_UNIT
    is_dark = (sun_from_nadir < dark_within) & (controller.bias_deg != 0)
    columns = geometry.seconds, target, target_rate, bias_angle, is_dark
    return map(_SensorReading, *(column.tolist() for column in columns))
