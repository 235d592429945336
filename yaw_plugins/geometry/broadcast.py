"""Broadcast ephemerides, evaluated as each system's interface document prescribes.

`values` has a row for each number of a RINEX record, the three of the clock first, and a column
for each record. `elapsed` is the time since the record's reference time. The rows of the rates of
the semi-major axis and of the mean motion, which only CNAV and CNV1 to 3 have, are otherwise zero.
"""

import math

import numpy as np

from ..base.arrays import Floats
from .constants import EARTH_ROTATION
from .kepler import eccentric_anomaly
from .vectors import turn_axes

_GM = {"G": 3.986005e14, "J": 3.986005e14, "I": 3.986005e14}
_OTHER_GM = 3.986004418e14
_CGCS_ROTATION = 7.292115e-5
# PZ-90
_GLONASS_RADIUS, _GLONASS_J2 = 6378136.0, 1.08262575e-3
_BEIDOU_GEO_TILT = math.radians(-5)
_INTEGRATION_STEPS = 8
AXIS_RATE_ROW, ROOT_AXIS_ROW, TOE_ROW, INCLINATION_ROW, MOTION_RATE_ROW = 3, 10, 11, 15, 20


def is_beidou_geostationary(sat: str, values: Floats) -> bool:
    # By the elements, not the PRN, since PRNs move: 24 hours and nearly no inclination.
    return sat[0] == "C" and bool(
        np.median(values[ROOT_AXIS_ROW]) > 6000 and np.median(values[INCLINATION_ROW]) < 0.3
    )


def states(sat: str, values: Floats, elapsed: Floats) -> tuple[Floats, Floats]:
    """Earth-fixed position and velocity, each (3, N)."""
    if sat[0] == "R":
        return _glonass(values, elapsed)
    before, now, after = (_keplerian(sat, values, elapsed + step) for step in (-0.5, 0, 0.5))
    return now, after - before


def _keplerian(sat: str, values: Floats, elapsed: Floats) -> Floats:
    # In the order of a RINEX navigation record.
    crs, motion_change, mean, cuc, e, cus, root_axis, toe, cic, node, cis = values[4:15]
    inclination, crc, perigee, node_rate, inclination_rate = values[15:20]
    motion = math.sqrt(_GM.get(sat[0], _OTHER_GM)) / root_axis**3 + motion_change
    motion = motion + values[MOTION_RATE_ROW] * elapsed / 2
    axis = root_axis**2 + values[AXIS_RATE_ROW] * elapsed
    anomaly = eccentric_anomaly(mean + motion * elapsed, e)
    latitude = perigee + np.arctan2(np.sqrt(1 - e * e) * np.sin(anomaly), np.cos(anomaly) - e)
    sin, cos = np.sin(2 * latitude), np.cos(2 * latitude)
    latitude = latitude + cus * sin + cuc * cos
    radius = axis * (1 - e * np.cos(anomaly)) + crs * sin + crc * cos
    inclination = inclination + inclination_rate * elapsed + cis * sin + cic * cos
    rotation = _CGCS_ROTATION if sat[0] == "C" else EARTH_ROTATION
    x, y = radius * np.cos(latitude), radius * np.sin(latitude)
    tilted = np.array([x, y * np.cos(inclination), y * np.sin(inclination)])
    position = turn_axes(tilted, -(node + node_rate * elapsed - rotation * toe))
    if is_beidou_geostationary(sat, values):
        position = turn_axes(position[[1, 2, 0]], _BEIDOU_GEO_TILT)[[2, 0, 1]]
    return turn_axes(position, rotation * elapsed)


def _glonass(values: Floats, elapsed: Floats) -> tuple[Floats, Floats]:
    """The interface document's equations of motion, by Runge-Kutta steps of fourth order."""
    state = 1e3 * np.array([values[3:12:4], values[4:13:4]])
    lunisolar = 1e3 * values[5:14:4]

    def slope(state: Floats) -> Floats:
        position, velocity = state
        radius_squared = (position**2).sum(axis=0)
        flattening = 1.5 * _GLONASS_J2 * _GLONASS_RADIUS**2 / radius_squared
        bulge = flattening * (np.array([[1], [1], [3]]) - 5 * position[2] ** 2 / radius_squared)
        force = lunisolar - _OTHER_GM * position * (1 + bulge) / radius_squared**1.5
        force[0] += EARTH_ROTATION * (EARTH_ROTATION * position[0] + 2 * velocity[1])
        force[1] += EARTH_ROTATION * (EARTH_ROTATION * position[1] - 2 * velocity[0])
        return np.array([velocity, force])

    step = elapsed / _INTEGRATION_STEPS
    for _ in range(_INTEGRATION_STEPS):
        first = slope(state)
        second = slope(state + step / 2 * first)
        third = slope(state + step / 2 * second)
        state = state + step / 6 * (first + 2 * second + 2 * third + slope(state + step * third))
    return state[0], state[1]
