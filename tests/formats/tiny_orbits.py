"""Circular orbits and SP3 lines that are small enough to check by hand."""

import math
from datetime import datetime

import numpy as np

from yaw_plugins.geometry.arc import Arc

GM, SPIN = 3.986004418e14, 7.2921151467e-5


def seconds_of(*fields):
    return (datetime(*fields) - datetime(1980, 1, 6)).total_seconds()


# Wednesday of GPS week 2243, and MJD 59948.
T0 = seconds_of(2023, 1, 4)


def circle(elapsed, radius=26560e3, spin=SPIN):
    """The position and the inertial velocity (3, N) of an equatorial orbit, in axes that spin."""
    rate = math.sqrt(GM / radius**3)
    angle = (rate - spin) * np.asarray(elapsed, float) + 0.3
    cos, sin, zero = np.cos(angle), np.sin(angle), 0 * angle
    return radius * np.array([cos, sin, zero]), radius * rate * np.array([-sin, cos, zero])


def arc_at(elapsed, radius=26560e3):
    return Arc(T0 + np.array(elapsed, float), *circle(elapsed, radius))


def record(start, *values):
    return start + "".join(f"{value:14.6f}" for value in values)


def epoch(elapsed):
    minutes, seconds = divmod(elapsed, 60)
    return f"*  2023  1  4 {minutes // 60:2} {minutes % 60:2} {seconds:11.8f}"


def header(count=1, labels="u+U   IGb14 hlm  GFZ", scale="GPS", version="c"):
    return [
        f"#{version}P2023  1  4  0  0  0.00000000 {count:7} {labels}",
        "## 2243 259200.00000000   900.00000000 59948 0.0000000000000",
        f"%c G  cc {scale} ccc cccc",
    ]


class Notes:
    """Stands for `Caveats`, and keeps what it is told."""

    def __init__(self):
        self.notes, self.counts = [], {}

    def note(self, text, sats=()):
        self.notes.append(" ".join([text, *sats]))

    def count(self, what, sat, count, metres=0.0):
        if count:
            self.counts[what] = count, metres


def told(recwarn):
    """The texts of the warnings since the last call."""
    texts = [str(each.message) for each in recwarn]
    recwarn.clear()
    return texts
