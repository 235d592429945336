"""Reverse PPP from RINEX files: twelve real stations, and simulated networks of 12 and 120.

python benchmarks/network_speed.py
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
from common import DATA, process, verdict

import yaw_plugins as yp

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from simulated_network import write_network

MGEX = DATA / "networks" / "2016-005"
ORBIT = MGEX / "gbm18782.sp3.gz"


def run(observations: Path, folder: str, *more: object) -> tuple[float, float]:
    outputs = "-o", f"{folder}/events.csv", "--yaw", f"{folder}/yaw.csv"
    return process("reverse-ppp", observations, "--orbit", ORBIT, *outputs, *more)


def main() -> None:
    times, cost = np.datetime64("2016-01-05") + np.arange(2870) * np.timedelta64(30, "s"), {}
    with tempfile.TemporaryDirectory() as folder:
        seconds, megabytes = run(MGEX, folder, "--antex", MGEX / "antennas.atx.gz")
        verdict("twelve real stations, GPS, GLONASS and Galileo, s", seconds, most=60)
        verdict("  MB", megabytes, most=1000)
        for count in (12, 120):
            (network := Path(folder) / str(count)).mkdir()
            write_network(network, yp.Host(), yp.read_orbits(ORBIT), times, count)
            cost[count] = run(network, folder)
            print(
                f"{count} simulated stations, GPS: {cost[count][0]:.1f} s, {cost[count][1]:.0f} MB"
            )
    verdict("  ten times the stations, time", cost[120][0] / cost[12][0], most=10)
    verdict("  memory", cost[120][1] / cost[12][1], most=10)


if __name__ == "__main__":
    main()
