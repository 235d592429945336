"""RTKLIB's own nominal terms, read from its trace, plus our correction must equal the model.

The orbits and the observations are simulated. Only the turning satellite's orbit matters; the real
ones around it are there so that RTKLIB gets as far as its PPP filter.
"""

import gzip
import re
import shutil
import subprocess
from functools import cache

import numpy as np
import pytest
import rtklib_ppp
from simulated_network import HERTZ, LIGHT, ranges, write_rinex
from support import data, figure, needs, orbits, text_of

import yaw_plugins as yp
from yaw_plugins.engines import correct_rinex

DAY = "ppp/2023-001"
# The simulated code lacks relativity and group delays, which RTKLIB must not take for faults.
SETTINGS = rtklib_ppp.SETTINGS + "pos1-elmask=5\npos2-rejionno=1000\n"
SHARE = HERTZ[0] ** 2 / (HERTZ[0] ** 2 - HERTZ[1] ** 2)
IONOSPHERE_FREE = np.array([SHARE, 1 - SHARE]) * LIGHT / np.array(HERTZ)


TIMES = np.datetime64("2023-01-01") + np.arange(288) * np.timedelta64(300, "s")


@cache
def position_records(file, sat):
    """One orbit's SP3 records at the TIMES, without the satellite's name."""
    kilometres = yp.attitude(orbits(file)[sat], TIMES).position / 1e3
    return ["".join(f"{v:14.6f}" for v in (*xyz, 0.001)) for xyz in kilometres.tolist()]


def write_sp3(path, sat, flies):
    """The real orbits of the day, but for `sat`, which `flies` a simulated one."""
    real = f"{DAY}/wum.sp3.gz"
    lines = [line for line in text_of(real).splitlines()[:40] if line[0] in "#+%/"]
    count = int(next(line for line in lines if line[0] == "+")[3:6])
    records = {name: position_records(real, name) for name in orbits(real)}
    records[sat] = position_records("peer-tables/simulated.sp3.gz", flies)
    assert count == len(records)
    for index, time in enumerate(TIMES.tolist()):
        lines.append(f"*  {time:%Y %m %d %H %M}  0.00000000")
        lines += [f"P{name}{records[name][index]}" for name in records]
    path.write_text("\n".join([*lines, "EOF\n"]))


def trace(folder, antex):
    (folder / "ppp.conf").write_text(SETTINGS.format(antex=antex, noise=0.3))
    command = ["rnx2rtkp", "-k", "ppp.conf", "-x", "4", "-o", "out", "in.obs", "in.nav", "in.sp3"]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    return (folder / "out.trace").read_text(errors="replace").split("rtkpos  : time=")[1:]


def first_numbers(epochs, pattern):
    return np.array([re.findall(pattern, epoch)[0].split() for epoch in epochs], float)


# The orbits of G04 and G11 pass beta = 0 that day. G10 and G26 are of Block IIF, with a long arm.
@pytest.mark.parametrize(
    ("sat", "flies", "turn"),
    [("G10", "G11", 1), ("G26", "G11", 2), ("G10", "G04", 1), ("G11", "G11", 1), ("G05", "G04", 2)],
)
def test_with_the_engine_named_nothing_is_left(tmp_path, sat, flies, turn):
    needs(shutil.which("rnx2rtkp"), "RTKLIB's rnx2rtkp")
    for name, source in (("in.nav", "brdc.nav.gz"), ("in.atx", "antennas.atx.gz")):
        (tmp_path / name).write_bytes(gzip.decompress(data(f"{DAY}/{source}").read_bytes()))
    write_sp3(tmp_path / "in.sp3", sat, flies)
    sky, host = yp.read_orbits(tmp_path / "in.sp3"), yp.Host(antex=tmp_path / "in.atx")
    event = [e for e in host.attitude(sky[sat]).events if e.start > np.datetime64("2023-01-01T01")][
        turn - 1
    ]
    times = event.start.astype("M8[m]") + np.arange(-60, 180) * np.timedelta64(30, "s")
    model = host.attitude(sky[sat], times)
    up = model.position[100] / np.linalg.norm(model.position[100]) + [0.1, 0.1, 0.45]
    up /= np.linalg.norm(up)
    station, observations = 6378137 * (1 - up[2] ** 2 / 298.257) * up, {}
    for name, orbit in sky.items():
        distance, sine = ranges(orbit, times, station)
        observations[name] = np.where(
            sine > 0.1, [distance + 2.4 / np.maximum(sine, 0.1)] * 2, np.nan
        )
    # With a slip at every epoch, the code and phase residuals differ by RTKLIB's wind-up alone.
    write_rinex(tmp_path / "in.obs", "SIMU", station, times, observations, slip="1")
    with_antenna, without = trace(tmp_path, "in.atx"), trace(tmp_path, "")
    number = f"sat={int(sat[1:]):2d}"
    offset = np.subtract(
        *(first_numbers(each, rf"{number} rs=([-\d. ]+) dts") for each in (with_antenna, without))
    )
    away = (model.position - station) / np.linalg.norm(model.position - station, axis=1)[:, None]
    phase, code = (
        first_numbers(with_antenna, rf"{number} {kind}1 res= *(\S+)")[:, 0] for kind in "LP"
    )
    engine = np.sum(offset * away, axis=1) + code - phase
    signal = yp.signal_corrections(model, station)

    def left_mm(**options):
        correct_rinex(tmp_path / "in.obs", sky, tmp_path / "out.obs", host=host, **options)
        before, after = (
            np.array(
                [
                    [line[19:33], line[51:65]]
                    for line in (tmp_path / name).read_text().splitlines()
                    if line[:3] == sat
                ],
                float,
            )
            for name in ("in.obs", "out.obs")
        )
        left = engine + ((before - after) @ IONOSPHERE_FREE - signal.range_m - signal.windup_m)
        return 1e3 * np.abs(left - np.median(left)).max()

    assert abs(event.beta_deg) < 0.3
    assert (
        figure("RTKLIB's terms and our correction against the model, mm", left_mm(engine="rtklib"))
        < 1.5
    )
    assert figure("the same without --engine, mm", left_mm()) > 12
