"""Reverse PPP from RINEX files: twelve real stations beside an earlier release, from git's
history, and simulated networks of 12 and 120 stations.

python benchmarks/network_speed.py
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
from common import DATA, Cost, process, unpack_release, verdict

import yaw_plugins as yp

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from simulated_network import write_network

MGEX = DATA / "networks" / "2016-005"
ORBIT = MGEX / "gbm18782.sp3.gz"
RELEASE = "3404312"
ROUNDS = 3


def run(observations: Path, folder: Path, *more: object, release: Path | None = None) -> Cost:
    outputs = "-o", folder / "events.csv", "--yaw", folder / "yaw.csv"
    return process("reverse-ppp", observations, "--orbit", ORBIT, *outputs, *more, release=release)


def beside_the_release(folder: Path) -> None:
    """The two take turns, so that a busy machine slows both alike, and each keeps its best."""
    antex = "--antex", MGEX / "antennas.atx.gz"
    releases = None, unpack_release(RELEASE, folder / RELEASE)
    rounds = [[run(MGEX, folder, *antex, release=each) for each in releases] for _ in range(ROUNDS)]
    now, then = (Cost(*best) for best in np.min(rounds, axis=0))
    print(
        f"twelve real stations, GPS, GLONASS and Galileo: {now.seconds:.1f} s and "
        f"{now.megabytes:.0f} MB; in {RELEASE}, {then.seconds:.1f} s and {then.megabytes:.0f} MB"
    )
    verdict(f"  time over {RELEASE}", now.seconds / then.seconds, most=0.6)
    verdict(f"  memory over {RELEASE}", now.megabytes / then.megabytes, most=1)


def simulated(folder: Path, stations: int) -> Cost:
    times = np.datetime64("2016-01-05") + np.arange(2870) * np.timedelta64(30, "s")
    network = folder / str(stations)
    network.mkdir()
    write_network(network, yp.Host(), yp.read_orbits(ORBIT), times, stations)
    cost = run(network, folder)
    print(f"{stations} simulated stations, GPS: {cost.seconds:.1f} s, {cost.megabytes:.0f} MB")
    return cost


def main(folder: Path) -> None:
    beside_the_release(folder)
    few, many = simulated(folder, 12), simulated(folder, 120)
    verdict("  ten times the stations, time", many.seconds / few.seconds, most=10)
    verdict("  memory", many.megabytes / few.megabytes, most=10)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
