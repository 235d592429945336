"""No damage to an orbit may give a wrong attitude silently."""

import gzip
import warnings

import georinex
import numpy as np
import pytest
from simulated_orbits import THREE_DAYS
from support import data, degrees_apart, orbits, rows_of, text_of

import yaw_plugins as yp
from yaw_plugins.base.fronts import inner
from yaw_plugins.engines.georinex import orbits_from
from yaw_plugins.formats.files import text

DAY = THREE_DAYS[1]
# In the noon turn of G25.
EPOCH = 42


def damaged(tmp_path, change):
    lines = text_of(DAY).split("\n")
    places = [number for number, line in enumerate(lines) if line.startswith("PG25")]
    change(lines, places)
    (tmp_path / "damaged.sp3").write_text("\n".join(lines))
    return tmp_path / "damaged.sp3"


def missing_line(lines, places):
    del lines[places[EPOCH]]


def zero_position(lines, places):
    lines[places[EPOCH]] = "PG25" + f"{0:14.6f}" * 3 + " 999999.999999"


def wrong_record(lines, places):
    lines[places[EPOCH]] = "PG25" + lines[places[EPOCH] + 1][4:]


def flagged_maneuver(lines, places):
    lines[places[EPOCH]] = lines[places[EPOCH]].ljust(80)[:78] + "M"


def right_or_marked(orbit, tolerance_deg=0.1):
    result, truth = yp.attitude(orbit), yp.attitude(orbits(DAY)[orbit.sat])
    assert degrees_apart(result.yaw, truth.yaw)[result.reliable].max() < tolerance_deg
    return np.sum(truth.reliable & ~result.reliable)


@pytest.mark.parametrize("change", [missing_line, zero_position, wrong_record, flagged_maneuver])
def test_a_damaged_record_is_marked_and_hurts_no_other_satellite(tmp_path, change):
    read = yp.read_orbits(damaged(tmp_path, change))
    with pytest.warns(yp.YawWarning, match="G25: the orbit has a gap, a manoeuvre"):
        assert 20 < right_or_marked(read["G25"]) < 200
    assert right_or_marked(read["G27"], 1e-9) == 0


def test_a_thrust_breaks_the_orbit_and_is_marked():
    whole, half = yp.attitude(orbits(DAY)["G25"], step=900), np.timedelta64(500, "ms")
    time = whole.times[EPOCH] + np.timedelta64(400, "s")
    before, place, after = whole.at([time - half, time, time + half]).position
    free, pushed = (
        yp.attitude(yp.Orbit.from_state("G25", time, place, share * (after - before)), whole.times)
        for share in (1, 1.0005)
    )
    positions = whole.position + (pushed.position - free.position) * (whole.times > time)[:, None]
    with pytest.warns(yp.YawWarning, match="a manoeuvre"):
        result = yp.attitude(yp.Orbit.from_arrays("G25", whole.times, positions))
    assert not result.at(time).reliable
    assert 20 < np.sum(~inner(result).in_data) < 100


@pytest.mark.parametrize("keep", [100, 2000, 50_000, 50_031, -200])
def test_a_truncated_file_is_refused(tmp_path, keep):
    (tmp_path / "cut.sp3").write_text(text_of(DAY)[:keep])
    with pytest.raises(yp.InputError, match=r"cut\.sp3, line \d+"):
        yp.read_orbits(tmp_path / "cut.sp3")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"<!DOCTYPE html><title>Earthdata Login</title>", "web page"),
        (b"", "empty"),
        (gzip.compress(b"#cP2008" * 9999)[:-20], "cut short"),
        (b"time,sat\n", "not an SP3"),
    ],
)
def test_what_is_no_orbit(run, tmp_path, content, cause):
    (tmp_path / "igs.sp3.gz").write_bytes(content)
    assert "igs.sp3.gz" in run("attitude", "igs.sp3.gz", fails=cause).err


def test_a_compression_bomb_is_refused(tmp_path):
    (tmp_path / "bomb.gz").write_bytes(gzip.compress(gzip.compress(b" " * 2**24) * 500))
    with pytest.raises(yp.InputError, match="it holds over 64 MiB"):
        yp.read_orbits(tmp_path / "bomb.gz")


def test_an_oversized_file_is_refused_unread(tmp_path):
    with open(tmp_path / "huge.sp3", "wb") as sparse:
        sparse.truncate(text.MAX_BYTES + 1)
    with pytest.raises(yp.InputError, match="over the limit"):
        yp.read_orbits(tmp_path / "huge.sp3")


def test_overlapping_days_in_any_order():
    tangled = orbits(*THREE_DAYS[::-1], DAY)
    assert np.array_equal(
        yp.attitude(tangled["G25"]).yaw, yp.attitude(orbits(*THREE_DAYS)["G25"]).yaw
    )


def test_a_day_missing_between_two(run, tmp_path):
    common = "attitude", data(THREE_DAYS[0]), data(THREE_DAYS[2]), "--sat", "G02", "--step", 3600
    result = run(*common)
    marked = [row["time"] for row in rows_of(result.out) if row["reliable"] == "false"]
    assert marked == [f"2008-05-27T{hour:02d}:00:00" for hour in range(24)]
    assert "no orbit data" in result.err
    run(*common, "-o", "out.obx")
    assert "## 2008 05 27" not in (tmp_path / "out.obx").read_text()


@pytest.mark.parametrize("name", [DAY, "sp3/igs15502.sp3.gz", "sp3/esa11802.eph.gz"])
def test_a_georinex_data_set_of_sp3(name, tmp_path):
    (tmp_path / "plain.sp3").write_text(text_of(name))
    converted = orbits_from(georinex.load(tmp_path / "plain.sp3"))
    assert list(converted) == list(orbits(name))
    for sat, orbit in converted.items():
        assert (
            degrees_apart(yp.attitude(orbit).yaw, yp.attitude(orbits(name)[sat]).yaw).max() < 1e-6
        )


def test_the_records_that_georinex_shifts_are_marked(tmp_path):
    with warnings.catch_warnings(action="ignore"):
        shifted = orbits_from(georinex.load(damaged(tmp_path, missing_line)))
    assert all(right_or_marked(shifted[sat]) > 20 for sat in ("G25", "G27"))


@pytest.mark.parametrize(
    ("epoch", "cause"),
    [("*  2008  5 xx", r"cannot read '\*  2008  5 xx"), ("*  2008 13 27", "not a time between")],
)
def test_our_words_for_a_bad_line_are_kept_and_pythons_are_not(tmp_path, epoch, cause):
    damaged = text_of("sp3/igs14812.sp3.gz").replace("*  2008  5 27", epoch, 1)
    (tmp_path / "a.sp3").write_text(damaged)
    with pytest.raises(yp.InputError, match=f"line 23: {cause}"):
        yp.read_orbits(tmp_path / "a.sp3")
