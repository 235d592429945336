"""`clocks` against `attitude`, thirty days against one, and the memory of a 30 s clock file."""

import gzip
import tempfile
from datetime import date, timedelta
from pathlib import Path
from typing import NamedTuple

import numpy as np
from common import DATA, process, verdict

import yaw_plugins as yp

DAY = DATA / "clocks" / "COD0MGXFIN_20212650000_01D_05M_ORB.SP3.gz"
FIRST = date(2021, 9, 22)


class Cost(NamedTuple):
    """The time and the peak memory of one command."""

    seconds: float
    mb: float


def best(*arguments: object) -> Cost:
    return Cost(*np.min([process(*arguments) for _ in range(3)], axis=0))


def simulated_days(folder: Path, count: int) -> list[Path]:
    """Kepler motion on from the real day, with clocks that are random walks of 15 ps a step."""
    orbits = yp.read_orbits(DAY)
    chance = np.random.default_rng(0)
    paths = []
    for day in (FIRST + timedelta(n) for n in range(count)):
        times = np.datetime64(day) + np.arange(288) * np.timedelta64(300, "s")
        rows = {
            sat: np.column_stack(
                [
                    yp.attitude(orbit, times).position / 1e3,
                    9 + chance.normal(0, 15e-6, 288).cumsum(),
                ]
            )
            for sat, orbit in orbits.items()
        }
        lines = [f"#dP{day:%Y %m %d}  0  0  0.00000000     288", "## 0 0 300.0"]
        for row, epoch in enumerate(times.tolist()):
            lines.append(f"*  {epoch:%Y %m %d %H %M}  0.00000000")
            for sat, values in rows.items():
                lines.append(f"P{sat}" + "".join(f"{value:14.6f}" for value in values[row]))
        paths.append(folder / f"{day}.sp3")
        paths[-1].write_text("\n".join([*lines, "EOF\n"]))
    return paths


def simulated_clocks(path: Path, stations: int) -> float:
    """The megabytes of a day at 30 s, unpacked. Stations make it larger, and hold nothing."""
    sats = list(yp.read_orbits(DAY))
    values = np.random.default_rng(0).normal(0, 5e-12, (2880, len(sats))).cumsum(axis=0) + 1e-4
    names = [f"AS {sat} " for sat in sats] + [f"AR {n:04}" for n in range(stations)]
    with gzip.open(path, "wt", 1) as stream:
        stream.write(f"{'     3.00           C':60}RINEX VERSION / TYPE\n{'':60}END OF HEADER\n")
        for step, row in enumerate(values):
            time = f"{FIRST:%Y %m %d} {step // 120:02} {step // 2 % 60:02} {step % 2 * 30:9.6f}"
            offsets = np.resize(row, len(names))
            stream.writelines(
                f"{name} {time}  1   {x:19.12E}\n" for name, x in zip(names, offsets, strict=True)
            )
    return 60 * 2880 * len(names) / 1e6


def main(folder: Path) -> None:
    attitude, clocks = best("attitude", DAY, "-o", folder / "a.obx"), best("clocks", DAY)
    print(f"117 satellites: attitude {attitude.seconds:.2f} s, clocks {clocks.seconds:.2f} s")
    verdict("  clocks over attitude", clocks.seconds / attitude.seconds, most=5)
    path = folder / "day.clk.gz"
    costs = []
    for stations in (0, 500):
        size = simulated_clocks(path, stations)
        cost = Cost(*process("clocks", DAY, "--clock", path))
        costs.append(cost)
        print(f"simulated 30 s clocks, {size:.0f} MB: {cost.seconds:.2f} s, {cost.mb:.0f} MB")
    smaller, larger = costs
    verdict("  the smaller over attitude", smaller.seconds / attitude.seconds, most=5)
    verdict("  memory, the larger over the smaller", larger.mb / smaller.mb, most=1.1)
    days = simulated_days(folder, 30)
    one, thirty = best("clocks", days[0]), Cost(*process("clocks", *days))
    print(
        f"simulated days: one {one.seconds:.2f} s, "
        f"thirty {thirty.seconds:.2f} s and {thirty.mb:.0f} MB"
    )
    verdict("  time, thirty days over one", thirty.seconds / one.seconds, most=30)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
