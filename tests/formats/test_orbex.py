import numpy as np
import pytest
from support import data, degrees_apart, orbits, text_of, told

import yaw_plugins as yp
from yaw_plugins.geometry.rotations import angle_between, to_matrices
from yaw_plugins.tables import read_orbex
from yaw_plugins.testing import SimulatedOrbit

SP3, OBX = "orbex/cod22050.sp3.gz", "orbex/cod22050.obx.gz"


def served(path):
    return yp.Host(models={"all": "orbex"}, parameters={"orbex": {"file": path}})


def test_our_records_are_laid_out_as_codes(run, tmp_path):
    run("attitude", data(SP3), "--profile", "code", "--step", 900, "-o", "ours.obx")
    ours, theirs = (tmp_path / "ours.obx").read_text(), text_of(OBX)

    def layout(text):
        body = text.split("+EPHEMERIS/DATA\n")[1].splitlines()
        figures = str.maketrans("0123456789-", "9" * 10 + " ")
        lines = (line for line in body if line[0] != "*")
        return [line[:23] + line[23:].translate(figures) for line in lines]

    assert layout(ours) == layout(theirs)
    assert ours.startswith("%=ORBEX  0.09\n%%\n") and ours.endswith("%END_ORBEX\n")
    assert " \n" not in ours and "\n\n" not in ours
    for sat in ("G01", "E01", "C20"):
        mine, code = (read_orbex(path)[sat].quaternions for path in ("ours.obx", data(OBX)))
        assert mine == pytest.approx(code, abs=1e-4)


def test_written_quaternions_read_back(tmp_path):
    results = [yp.attitude(orbits(SP3)[sat], step=450) for sat in ("G24", "R18")]
    yp.write_attitude(tmp_path / "a.obx.gz", results)
    for result in results:
        series = read_orbex(tmp_path / "a.obx.gz")[result.sat]
        assert series.quaternions == pytest.approx(result.quaternions, abs=1e-15)
        assert angle_between(to_matrices(series.quaternions), result.axes).max() < 1e-12


@pytest.mark.parametrize("name", ["gag20624", "cnes-sample"])
def test_other_producers_files_are_read(name):
    series = read_orbex(data(f"orbex/{name}.obx.gz"))
    records = sum(
        line.split()[:1] == ["ATT"] for line in text_of(f"orbex/{name}.obx.gz").split("\n")
    )
    assert sum(each.seconds.size for each in series.values()) == records


@pytest.mark.parametrize("sat", ["G24", "G30", "R18", "J03"])
def test_the_plugin_meets_each_record_and_does_not_cut_corners(sat):
    result = served(data(OBX)).attitude(orbits(SP3)[sat])
    records = to_matrices(read_orbex(data(OBX))[sat].quaternions)
    assert angle_between(result.axes[::30], records).max() < 1e-6
    assert set(result.plugin) == {"orbex"} and result.reliable.all()
    code = yp.Host(profile="code").attitude(orbits(SP3)[sat])
    assert degrees_apart(result.yaw, code.yaw).max() < 1
    straight = np.interp(np.arange(2881), np.arange(0, 2881, 30), np.unwrap(result.yaw[::30]))
    assert degrees_apart(straight, code.yaw).max() > (1 if sat in ("G30", "J03") else 10)


def test_a_gap_falls_back_to_the_model_visibly(tmp_path):
    modelled = yp.attitude(orbits(SP3)["R18"], step=900)
    yp.write_attitude(tmp_path / "gap.obx", modelled.at(np.delete(modelled.times, slice(40, 50))))
    with pytest.warns(yp.YawWarning, match="gaps for R18"):
        result = served(tmp_path / "gap.obx").attitude(orbits(SP3)["R18"], step=900)
    assert np.flatnonzero(~result.reliable).tolist() == list(range(40, 50))
    assert "modelled by glonass" in result.note[45]
    assert degrees_apart(result.yaw, modelled.yaw).max() < 1e-6


def test_a_truncated_file_is_refused(tmp_path):
    (tmp_path / "cut.obx").write_text("\n".join(text_of(OBX).split("\n")[:3000]))
    with pytest.raises(yp.InputError, match=r"cut\.obx, line 3000: the file is cut short"):
        read_orbex(tmp_path / "cut.obx")


def test_holes_are_told_of_filled_or_widened(tmp_path):
    whole = yp.attitude(SimulatedOrbit("G25", "2008-05-27", 43082, 5.0), step=900)
    kept = np.delete(np.arange(len(whole)), range(40, 51))
    broken = yp.attitude(
        yp.Orbit.from_arrays("G25", whole.times[kept], whole.position[kept]), whole.times
    )
    found = {}
    for epochs in ("with-data", "all", "reliable"):
        with told() as texts:
            yp.write_attitude(tmp_path / "a.obx", broken, orbex_epochs=epochs)
        found[epochs] = (
            read_orbex(tmp_path / "a.obx")["G25"].seconds.size,
            "holes of up to 180 minutes" in " ".join(texts),
        )
    assert found == {
        "with-data": (kept.size, True),
        "all": (len(whole), False),
        "reliable": (broken.reliable.sum(), True),
    }
