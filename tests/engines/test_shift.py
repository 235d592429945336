"""Orbits at the antenna and back, and any orbit as SP3."""

import numpy as np
import pytest
from support import case, data, figure, orbits, rms, text_of

import yaw_plugins as yp
from yaw_plugins.formats.files.text import read_lines
from yaw_plugins.formats.orbits.sp3 import parse_sp3


def positions(path):
    return {sat: rows[1:4].T for sat, rows in parse_sp3(path, read_lines(path)).samples.items()}


@pytest.mark.parametrize(
    "name",
    [
        "sp3/COD0MGXFIN_20183640000_01D_05M_ORB.SP3.gz",
        "sp3/igs14812.sp3.gz",
        "sp3/NGA0OPSRAP_20251850000_01D_15M_ORB.SP3.gz",
    ],
)
def test_there_and_back(run, tmp_path, name):
    run("shift", data(name), "--to", "antenna", "-o", "there.sp3")
    run("shift", "there.sp3", "--to", "antenna", "-o", "twice.sp3", fails="already")
    assert "undo" not in run("shift", "there.sp3", "--to", "centre", "-o", "back.sp3").err
    run("shift", "back.sp3", "--to", "centre", "-o", "twice.sp3", fails="already")
    old, back = positions(data(name)), positions(tmp_path / "back.sp3")
    apart = np.concatenate([np.linalg.norm(old[sat] - back[sat], axis=1) for sat in old])
    assert figure("shifted there and back, mm", 1e3 * apart) < 1.5
    before, after = (
        [
            line[:4] + line[46:] if line[0] in "PV" else line
            for line in text.splitlines()
            if line[:2] != "/*"
        ]
        for text in (text_of(name), (tmp_path / "there.sp3").read_text())
    )
    assert before == after


def test_the_check_value_and_other_offsets(run, tmp_path):
    source, antex = data("sp3/wum19645.sp3.gz"), data("antex/igs14.atx.gz")
    given = "--offset", "IIF=0,0,9", "--offset", "G03=0,0,1", "--offset", "G01=0,0,0"
    run("shift", source, "--to", "antenna", "--antex", antex, "-o", "a.sp3")
    done = run("shift", source, "--to", "antenna", *given, "--frequency", "E5b", "-o", "b.sp3")
    old, igs, by_given = map(positions, (source, tmp_path / "a.sp3", tmp_path / "b.sp3"))
    assert igs["G01"][4] - old["G01"][4] == pytest.approx([0.4287, -1.1923, -0.8973], abs=0.0007)
    lowered = [
        np.mean(np.linalg.norm(old[s], axis=1) - np.linalg.norm(by_given[s], axis=1))
        for s in ("G01", "G03", "G06", "G02")
    ]
    assert lowered == pytest.approx([0, 1, 9, 0], abs=0.001) and "no band E5b" in done.err
    assert "not undo" in run("shift", "b.sp3", "--to", "centre", "-o", "c.sp3").err
    run(
        "shift",
        source,
        "--to",
        "antenna",
        "--offset",
        "G01=394,0,1500",
        "-o",
        "c.sp3",
        fails="metres",
    )


def test_velocities_follow_the_positions(run, tmp_path):
    name = "sp3/NGA0OPSRAP_20251850000_01D_15M_ORB.SP3.gz"
    run("shift", data(name), "--to", "antenna", "-o", "a.sp3")
    old, new = (
        parse_sp3(p, read_lines(p)).velocities["G05"] for p in (data(name), tmp_path / "a.sp3")
    )
    time = list(old)[1]
    around = yp.antenna_offset(
        yp.attitude(orbits(name)["G05"], time + np.array([-5.0, 5.0]))
    ).earth_fixed
    assert np.subtract(new[time], old[time]) == pytest.approx(np.diff(around, axis=0)[0], abs=3e-6)


def test_broadcast_orbits_are_nearer_to_the_antenna(run, tmp_path):
    precise = data("nav/GFZ0MGXRAP_20230010000_01D_05M_ORB.SP3.gz")
    sky = orbits("nav/BRDC00IGS_R_20230010000_01D_MN.rnx.gz")
    sats = [s for s in sky if s[0] == "G" and yp.Host().which(s, "2023-01-01").block == "GPS-IIF"]
    yp.write_orbits(
        tmp_path / "brdc.sp3", [sky[s] for s in sats], start="2023-01-01", end="2023-01-01T23:55"
    )
    run("shift", precise, "--to", "antenna", "--sat", "IIF", "-o", "a.sp3")
    broadcast = positions(tmp_path / "brdc.sp3")

    def radial(path):
        by_sat = positions(path)
        return rms(
            [
                np.linalg.norm(broadcast[s], axis=1) - np.linalg.norm(by_sat[s][:288], axis=1)
                for s in sats
            ]
        )

    assert figure("broadcast less centre, IIF, m", radial(precise)) > 1.4
    assert figure("broadcast less antenna, IIF, m", radial(tmp_path / "a.sp3")) < 0.25


def test_a_written_orbit_reads_back(tmp_path):
    sky = orbits("orbex/cod22050.sp3.gz")
    yp.write_orbits(tmp_path / "a.sp3.gz", sky)
    old, new = (
        parse_sp3(p, read_lines(p)).samples
        for p in (data("orbex/cod22050.sp3.gz"), tmp_path / "a.sp3.gz")
    )
    assert all(np.allclose(old[sat], new[sat], 0, 1e-13, equal_nan=True) for sat in old)
    yp.write_orbits(tmp_path / "thin.sp3", sky["G05"], step=900)
    yp.write_orbits(tmp_path / "dense.sp3", yp.read_orbits(tmp_path / "thin.sp3"), step=300)
    assert (
        np.abs(positions(tmp_path / "dense.sp3")["G05"] - old["G05"][1:4].T)[15:-15].max() < 0.003
    )
    yp.write_orbits(tmp_path / "low.sp3", yp.read_orbits(case("sentinel-eof/resorb.EOF")), step=10)
    assert "L01 is sentinel-1a" in (tmp_path / "low.sp3").read_text()
