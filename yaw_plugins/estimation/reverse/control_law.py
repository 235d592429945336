"""A Sun-sensor yaw controller, integrated step by step: the truth of the simulator.

It shares no formula with the laws. It knows no manoeuvre either: turns, wrong-way turns and
recoveries come out of a rate limit, an acceleration limit and a sensor that goes dark.
"""

import math
from dataclasses import dataclass

import numpy as np

from ...base.arrays import Floats
from ...geometry.angles import Geometry
from ...geometry.constants import ASTRONOMICAL_UNIT, EARTH_RADIUS, SUN_RADIUS

STEP = 1.0
_GAIN = 0.1
_ACQUIRED = math.radians(0.5)


@dataclass(frozen=True)
class Controller:
    """A yaw control loop with a Sun sensor, which is the simulator's truth.

    Parameters
    ----------
    yaw_rate_deg_s : float
        Its highest rate.
    recovery_rate_deg_s : float, optional
        The rate after a shadow, if that is another.
    acceleration_deg_s2 : float
        Its highest acceleration.
    bias_deg : float
        The sensor's yaw bias. With zero it keeps steering through the shadow, as Block IIR does.
    dark_depth : float
        Where the sensor goes dark: -1 as the Sun's limb is touched, and +1 as it is all hidden.
    """

    yaw_rate_deg_s: float = 0.12
    recovery_rate_deg_s: float | None = None
    acceleration_deg_s2: float = 0.00165
    bias_deg: float = 0.5
    dark_depth: float = 0.0


@dataclass(frozen=True)
class ShadowTruth:
    """GPS seconds of entry and exit, and the signed angle turned from exit to nominal yaw."""

    entry: float
    exit: float
    recovery_deg: float


def integrate(controller: Controller, geometry: Geometry) -> tuple[Floats, list[ShadowTruth]]:
    """The unwrapped yaw at the geometry's times, which must be `STEP` apart."""
    sun_yaw, lean, dark = _sensor(controller, geometry)
    target = sun_yaw + lean
    drift = np.gradient(np.unwrap(target), STEP)
    top, push = (
        math.radians(controller.yaw_rate_deg_s),
        math.radians(controller.acceleration_deg_s2),
    )
    yaw, rate, limit, entry = float(target[0]), 0.0, top, None
    yaws, shadows, recovering = [], [], None
    columns = (each.tolist() for each in (geometry.seconds, target, lean, drift, dark))
    for now, goal, leaning, moving, blind in zip(*columns, strict=True):
        yaws.append(yaw)
        # The biased signal's other zero, where the way round changes, is not opposite the first.
        error = math.remainder(goal - yaw - 2 * leaning, math.tau) + 2 * leaning
        if blind:
            entry, wanted = entry or now, math.copysign(top, controller.bias_deg)
        else:
            if entry is not None:
                recovering = entry, now, yaw
                entry, limit = None, math.radians(controller.recovery_rate_deg_s or 0) or top
            elif recovering is not None and abs(error) < _ACQUIRED:
                turned = math.degrees(yaw + error - recovering[2])
                shadows.append(ShadowTruth(recovering[0], recovering[1], turned))
                recovering, limit = None, top
            # As fast as still allows a stop on the target.
            closing = math.copysign(
                min(math.sqrt(2 * push * abs(error)), _GAIN * abs(error)), error
            )
            wanted = min(max(min(max(moving, -top), top) + closing, -limit), limit)
        change = min(max(wanted - rate, -push * STEP), push * STEP)
        yaw, rate = yaw + (rate + change / 2) * STEP, rate + change
    return np.array(yaws), shadows


def _sensor(controller: Controller, geometry: Geometry) -> tuple[Floats, Floats, Floats]:
    """The Sun's heading, how far past it the biased sensor reads zero, and whether it is dark."""
    radius = np.linalg.norm(geometry.position, axis=1)
    sun = ASTRONOMICAL_UNIT * geometry.sun - geometry.position
    sun /= np.linalg.norm(sun, axis=1, keepdims=True)
    ahead, right, down = np.einsum("nij,nj->in", geometry.axes(0.0), sun)
    # The loop holds the Sun's component along body Y at the bias, not at zero.
    lean = math.sin(math.radians(controller.bias_deg)) / np.maximum(np.hypot(ahead, right), 1e-12)
    edge = np.arcsin(EARTH_RADIUS / radius) - controller.dark_depth * SUN_RADIUS / ASTRONOMICAL_UNIT
    dark = (np.arccos(np.clip(down, -1, 1)) < edge) & (controller.bias_deg != 0)
    return np.arctan2(right, ahead), np.arcsin(np.clip(lean, -1, 1)), dark
