"""Whole processes: `attitude` against numpy.savetxt, CSV against ORBEX, ten days against one."""

import gzip
import os
import subprocess
import sys
import tempfile
import time
from datetime import date, timedelta
from pathlib import Path

import numpy as np
from common import DATA, verdict

import yaw_plugins as yp

ORBIT = DATA / "orbex" / "cod22050.sp3.gz"
COMMAND = (sys.executable, "-m", "yaw_plugins")


def measured(*commands: tuple, rounds: int = 5) -> np.ndarray:
    """For each command, the least seconds and megabytes of its largest process."""
    results = np.empty((rounds, len(commands), 2))
    for row in results:
        for cell, command in zip(row, commands, strict=True):
            start = time.perf_counter()
            process = subprocess.Popen(list(map(str, command)), stderr=subprocess.DEVNULL)
            _, process.returncode, usage = os.wait4(process.pid, 0)
            if process.returncode:
                sys.exit(f"failed: {command}")
            cell[:] = time.perf_counter() - start, usage.ru_maxrss / 1024
    return results.min(axis=0)


def simulated_days(folder: Path, count: int) -> list[Path]:
    """The real day, and then Kepler motion on from it, as SP3 files of the same size."""
    orbits, paths = yp.read_orbits(ORBIT), []
    for day in (date(2022, 4, 10) + timedelta(n) for n in range(1, count + 1)):
        times = np.datetime64(day) + np.arange(289) * np.timedelta64(300, "s")
        places = {sat: yp.attitude(orbit, times).position / 1e3 for sat, orbit in orbits.items()}
        lines = [f"#dP{day:%Y %m %d}  0  0  0.00000000     289", "## 0 0 300.0"]
        for row, epoch in enumerate(times.tolist()):
            lines.append(f"*  {epoch:%Y %m %d %H %M}  0.00000000")
            lines += [
                f"P{s}" + "".join(f"{x:14.6f}" for x in (*p[row], 0)) for s, p in places.items()
            ]
        paths.append(folder / f"{day}.sp3.gz")
        paths[-1].write_bytes(gzip.compress("\n".join([*lines, "EOF\n"]).encode(), 6))
    return paths


def main(folder: Path) -> None:
    output = folder / "out.obx"
    quaternions = f"numpy.random.rand({116 * 2881}, 4)"
    savetxt = f"import numpy; numpy.savetxt({str(output)!r}, {quaternions}, '%19.16f')"
    ours, table, plain = measured(
        (*COMMAND, "attitude", ORBIT, "-o", output),
        (*COMMAND, "attitude", ORBIT, "-o", folder / "out.csv"),
        (sys.executable, "-c", savetxt),
    )
    print(f"116 satellites at 30 s: attitude {ours[0]:.2f} s, savetxt {plain[0]:.2f} s")
    verdict("  attitude over savetxt", ours[0] / plain[0], most=1)
    verdict("  MB", ours[1], most=300)
    print(f"the same as CSV: {table[0]:.2f} s, {table[1]:.0f} MB")
    verdict("  CSV over ORBEX", table[0] / ours[0], most=2)
    subprocess.run([sys.executable, __file__, folder], check=True)
    days = sorted(folder.glob("*.sp3.gz"))
    fresh = (
        "sh",
        "-c",
        'rm -rf "$0"; exec "$@" --dir "$0"',
        folder / "days",
        *COMMAND,
        "reprocess",
    )
    for name, command in (
        ("attitude", (*COMMAND, "attitude", "-o", output)),
        ("reprocess, one process", (*fresh, "--suffix", ".obx", "--jobs", 1)),
        (f"reprocess, {os.cpu_count()} cores", (*fresh, "--suffix", ".obx")),
    ):
        one, ten = measured((*command, days[0]), (*command, *days), rounds=2)
        print(
            f"{name}: one day {one[0]:.2f} s, {one[1]:.0f} MB; ten {ten[0]:.2f} s, {ten[1]:.0f} MB"
        )
        verdict("  time, ten days over one", ten[0] / one[0], most=11)
        verdict("  memory, ten days over one", ten[1] / one[1], most=1.1)


if __name__ == "__main__":
    # The days are made in a process of their own: a child's peak memory starts at its parent's.
    if sys.argv[1:]:
        simulated_days(Path(sys.argv[1]), 10)
    else:
        with tempfile.TemporaryDirectory() as scratch:
            main(Path(scratch))
