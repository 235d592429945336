"""Simulated SP3 files, for the tests that need only some orbit."""

import gzip
import math
import tempfile
from functools import cache
from pathlib import Path

import numpy as np

import yaw_plugins as yp
from yaw_plugins.geometry.frames import earth_fixed_from, transform
from yaw_plugins.geometry.kepler import circular_states

THREE_DAYS = tuple(f"simulated/gps-2008-05-{day}.sp3.gz" for day in (26, 27, 28))
ONE_DAY = THREE_DAYS[1]
LOW_ORBIT = "simulated/low-2018-12-26.sp3.gz"

# Circles near the real orbits: the period in seconds, and in degrees the inclination, the node and
# the argument of latitude at the epoch. G08, G09, G25 and G27 are Block IIA in eclipse season.
_GPS = {
    "G02": (43082, 54.0, -127.1, 146.8),
    "G03": (43082, 53.0, 167.4, 21.8),
    "G07": (43082, 55.2, 53.5, 55.2),
    "G08": (43082, 56.4, 56.6, 20.6),
    "G09": (43082, 55.7, 51.4, -85.5),
    "G13": (43082, 57.0, -3.8, 111.2),
    "G25": (43082, 55.3, 48.1, 76.0),
    "G27": (43082, 55.6, 50.1, 52.0),
}
_KINDS = {
    "gps": (_GPS, "2008-05-27T12:00", 900),
    "low": ({"L74": (6060, 98.6, 60.0, 0.0)}, "2018-12-26", 60),
}
_FOLDER = tempfile.TemporaryDirectory()


@cache
def simulated_file(name):
    kind, day = Path(name).name.removesuffix(".sp3.gz").split("-", 1)
    elements, epoch, step = _KINDS[kind]
    elapsed = np.arange(0, 86400, step)
    times, seconds = np.datetime64(day) + elapsed.astype("m8[s]"), yp.gps_seconds(day) + elapsed
    to_earth, kilometres = earth_fixed_from("gcrs", seconds), {}
    for sat, (period, *angles) in elements.items():
        inclination, node, start = np.radians(angles)
        latitude = start + math.tau * (seconds - yp.gps_seconds(epoch)) / period
        position = circular_states(period, inclination, node, latitude)[0]
        kilometres[sat] = transform(to_earth, position).T / 1e3
    lines = _header(times, seconds, list(elements))
    for row, time in enumerate(times.tolist()):
        lines.append(f"*  {_calendar(time)}")
        for sat, places in kilometres.items():
            lines.append(f"P{sat}" + "".join(f"{value:14.6f}" for value in (*places[row], 0)))
    path = Path(_FOLDER.name) / Path(name).name
    path.write_bytes(gzip.compress("\n".join([*lines, "EOF\n"]).encode()))
    return path


def _calendar(time):
    return f"{time.year} {time.month:2d} {time.day:2d} {time.hour:2d} {time.minute:2d}  0.00000000"


def _header(times, seconds, sats):
    week, second = divmod(seconds[0], 604800)
    names, blank = "".join(sats).ljust(51).replace("   ", "  0"), "  0" * 17
    return [
        f"#cP{_calendar(times[0].item())} {times.size:7d} ORBIT IGS05 FIT SIMU",
        f"## {week:4.0f} {second:15.8f} {seconds[1] - seconds[0]:14.8f} "
        f"{44244 + seconds[0] / 86400:5.0f} 0.0000000000000",
        f"+   {len(sats):2d}   {names}",
        *[f"+        {blank}"] * 4,
        *[f"++       {blank}"] * 5,
        *["%c G  cc GPS ccc cccc cccc cccc cccc ccccc ccccc ccccc ccccc"] * 2,
        *["%f  0.0000000  0.000000000  0.00000000000  0.000000000000000"] * 2,
        *["%i    0    0    0    0      0      0      0      0         0"] * 2,
        *["/* Simulated: circular orbits."] * 4,
    ]
