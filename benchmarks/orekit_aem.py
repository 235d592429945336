"""Orekit's parser reads an AEM of ours. Does it return our axes, at the records and between?"""

import subprocess
import tempfile
from pathlib import Path

import numpy as np
from common import DATA, verdict
from orekit_loop import java_command

import yaw_plugins as yp
from yaw_plugins.geometry.rotations import angle_between
from yaw_plugins.geometry.time import to_seconds


def degrees_from_orekit(path: Path, ours: list[yp.Attitude]) -> float:
    asked = "".join(f"{a.sat.upper()} {t:.6f}\n" for a in ours for t in to_seconds(a.times))
    command = java_command("OrekitAem.java", path)
    answer = subprocess.run(command, input=asked, stdout=subprocess.PIPE, text=True, check=True)
    theirs = np.array(answer.stdout.split(), float).reshape(-1, 3, 3)
    return np.degrees(angle_between(theirs, np.concatenate([a.axes_gcrs for a in ours])).max())


def main(path: Path) -> None:
    orbits = yp.read_orbits(DATA / "sp3" / "igs14812.sp3.gz")
    (low,) = yp.read_orbits(DATA / "telemetry" / "s1a-2021-04-03.xml.gz").values()
    written = [yp.attitude(orbits["G25"]), yp.attitude(orbits["G02"]), yp.attitude(low, step=1)]
    yp.write_attitude(path, written)
    verdict("Orekit's axes at the records, deg", degrees_from_orekit(path, written), most=1e-4)
    between = [a.at(a.times[:-1] + np.diff(a.times) / 2) for a in written]
    print(f"halfway between records, turns included: {degrees_from_orekit(path, between):.2f} deg")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder) / "ours.aem")
