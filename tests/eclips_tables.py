"""The output of Kouba's eclips routine that the Orekit project publishes (Apache-2.0)."""

from itertools import pairwise

import numpy as np
from support import data

import yaw_plugins as yp
from yaw_plugins.geometry.arc import Arc
from yaw_plugins.geometry.constants import EARTH_ROTATION, WEEK
from yaw_plugins.geometry.time import to_times
from yaw_plugins.geometry.trajectory import Trajectory
from yaw_plugins.geometry.vectors import turn_axes, unit

KINDS = ("large-negative", "small-negative", "crossing", "small-positive", "large-positive")


def events(block):
    """Each event as an orbit under the table's own Sun, its times, and the table's X axis."""
    for kind in KINDS:
        path = data("eclips-tables") / f"beta-{kind}-{block}.txt"
        lines = path.read_text(encoding="utf-8").splitlines() if path.exists() else []
        rows = [line.split() for line in lines if line.strip() and not line.startswith("#")]
        seconds = np.array([int(row[1]) * WEEK + float(row[2]) / 1e3 for row in rows])
        steps = np.diff(seconds)
        changed = np.array([a[3] != b[3] for a, b in pairwise(rows)], bool)
        cuts = np.flatnonzero(changed | (steps <= 0) | (steps > 4000)) + 1
        for event in np.split(np.arange(len(rows)), cuts) if rows else []:
            values = np.array([rows[index][6:] for index in event], float).T
            sat, times = rows[event[0]][3], seconds[event]
            arc = Arc(times, values[0:3], values[3:6], _sun(times, values[6:9]))
            yield yp.Orbit(Trajectory((sat,), [arc], 0.0)), to_times(times), values[15:18].T


def differences_deg(attitude, x_axis):
    """By the axes, as the table counts its yaw from the velocity, which is not horizontal."""
    return np.degrees(2 * np.arcsin(np.linalg.norm(attitude.axes[:, 0] - x_axis, axis=1) / 2))


def _sun(seconds, positions):
    middle = seconds.mean()
    slow = turn_axes(unit(positions), -EARTH_ROTATION * (seconds - middle))
    fit = np.polyfit((seconds - middle) / 1e5, slow.T, 2 if np.ptp(seconds) > 4e4 else 1)

    def sun(times):
        fitted = np.polyval(fit, (times[:, None] - middle) / 1e5).T
        return turn_axes(unit(fitted), EARTH_ROTATION * (times - middle))

    return sun
