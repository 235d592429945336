"""What the writers and the commands refuse, and what they say was lost."""

import numpy as np
import pytest
from simulated_orbits import ONE_DAY
from sp3_texts import records_of
from support import GPS_PERIOD, data, orbits, told

import yaw_plugins as yp
from yaw_plugins.batch import reprocess
from yaw_plugins.testing import SimulatedOrbit

TIME = np.datetime64("2008-05-27T03:00:00")
ORBIT = SimulatedOrbit("G13", TIME, GPS_PERIOD, 40.0, inclination_deg=55)


@pytest.mark.parametrize(
    ("name", "days_late", "keep", "message"),
    [
        ("a.obx", 0, "good", "orbex_epochs must be one of with-data, all, reliable, not 'good'"),
        ("a.obx", 5, "with-data", "no epoch has orbit data, so there is nothing to write"),
        ("a.aem", 5, "reliable", "no epoch is reliable, so there is nothing to write"),
    ],
)
def test_an_attitude_file_is_whole_or_not_written(tmp_path, name, days_late, keep, message):
    attitude = yp.attitude(ORBIT, [TIME + 86400 * days_late])
    with pytest.raises(yp.YawError, match=message):
        yp.write_attitude(tmp_path / name, attitude, orbex_epochs=keep)
    assert not list(tmp_path.iterdir())


def test_a_csv_file_keeps_its_unreliable_epochs_and_says_so(tmp_path):
    attitude = yp.attitude(ORBIT, TIME + np.array([0, 5 * 86400]))
    with pytest.warns(yp.YawWarning, match="a CSV file holds every epoch with its flag"):
        yp.write_attitude(tmp_path / "a.csv", attitude, orbex_epochs="reliable")
    assert (tmp_path / "a.csv").read_text().count("\n") == 3


@pytest.mark.parametrize(
    ("given", "options", "message"),
    [
        ([], {}, "needs one or more orbits, each of another satellite"),
        ([ORBIT, ORBIT], {}, "needs one or more orbits, each of another satellite"),
        ([ORBIT], {"step": 100_000}, "SP3 has no room for a step of over 99999 s"),
        ([ORBIT], {"start": "2008-06-27"}, "no orbit has data at the times asked for"),
        ([ORBIT], {"start": "2008-06-27", "end": "2008-06-28"}, "no orbit has data at the times"),
    ],
)
def test_an_sp3_file_is_whole_or_not_written(tmp_path, given, options, message):
    with pytest.raises(yp.YawError, match=message):
        yp.write_orbits(tmp_path / "a.sp3", given, **options)
    assert not list(tmp_path.iterdir())


def states_at(seconds):
    times, half = TIME + np.asarray(seconds), np.timedelta64(500, "ms")
    before, now, after = (yp.attitude(ORBIT, times + n * half).position for n in (-1, 0, 1))
    return yp.Orbit.from_arrays("G13", times, now, after - before)


@pytest.mark.parametrize(
    ("seconds", "note", "step"),
    [
        (np.arange(12) * 600 + np.arange(12) % 3, "so it is sampled anew every 300 s", 300),
        (np.arange(6) * 1800, "without velocities its own step is too long, so it is 300 s", 300),
        (np.arange(3) * 20_000, "its positions are too far apart to be interpolated", 20_000),
    ],
)
def test_an_orbit_whose_own_epochs_do_not_suit_sp3_is_told_of(tmp_path, seconds, note, step):
    with told() as warnings:
        yp.write_orbits(tmp_path / "a.sp3", states_at(seconds))
    assert note in warnings[-1]
    epochs = sorted(epoch for _, epoch in records_of(tmp_path / "a.sp3"))
    assert set(np.diff(epochs) / np.timedelta64(1, "s")) == {step}


def test_a_file_of_converted_and_other_clocks_says_so(tmp_path):
    yp.write_orbits(path := tmp_path / "a.sp3", orbits(ONE_DAY)["G25"])
    path.write_text(path.read_text().replace("Simulated: circular orbits.", "yaw-plugins:clocks"))
    with pytest.warns(yp.YawWarning, match="only some of its clocks were converted"):
        yp.write_orbits(tmp_path / "b.sp3", [yp.read_orbits(path)["G25"], orbits(ONE_DAY)["G27"]])


def test_a_batch_refuses_outputs_that_it_cannot_keep_apart(tmp_path):
    with pytest.raises(yp.YawError, match="the suffix must be one of"):
        list(reprocess([data(ONE_DAY)], tmp_path, suffix=".txt"))
    with pytest.raises(yp.YawError, match="would both be written to"):
        list(reprocess([tmp_path / "a" / "day.sp3", tmp_path / "b" / "day.sp3"], tmp_path))


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("attitude DAY --model gps_iif", "--model gps_iif: write SAT=PLUGIN"),
        ("attitude DAY --model G25@2008-05-27=nominal", "write the dates like G25@2008-05-27/"),
        (
            "attitude DAY --model G25@2008-05-28/2008-05-27=nominal",
            "2008-05-27=nominal: the override of G25 must end after it starts",
        ),
        ("plot DAY --sat G25 -o a.bmp", "a.bmp: name the picture .png, .svg or .pdf"),
        ("plugins gps_iiz", "there is no working plugin 'gps_iiz'"),
        ("clocks DAY -o a.csv -o b.csv", "b.csv: give at most one output of each kind"),
        ("clocks DAY -o a.csv --turns ./a.csv", "a.csv is named for two outputs"),
        ("clocks DAY --made-with nominal", "so they need --convert"),
        ("clocks DAY --made-with nominal --made-with model", "names both nominal and model"),
        ("clocks a.clk", "a clock file needs its orbit"),
        ("correct a.rnx --orbit DAY -o a.csv -o b.csv", "at most one RINEX output and one .csv"),
        ("shift DAY --to antenna --offset G25=1,2 -o a.sp3", "write it like"),
        ("simulate DAY --dir out", "the orbit holds several satellites; choose one with --sat"),
        ("reprocess DAY --dir out --start 2008-05-27", "reprocess takes whole files"),
        ("reprocess empty --dir out", "there is no file in empty"),
        ("reprocess DAY --dir a.clk/out", "cannot be made: Not a directory"),
        ("new-plugin mine --dir .", "pyproject.toml exists already; choose another folder"),
    ],
)
def test_a_command_that_cannot_be_right_writes_nothing(run, tmp_path, command, message):
    (tmp_path / "empty").mkdir()
    (tmp_path / "a.clk").write_text(f"{'     3.00           C':60}RINEX VERSION / TYPE\n")
    (tmp_path / "pyproject.toml").write_text("")
    before = sorted(tmp_path.rglob("*"))
    run(*(data(ONE_DAY) if word == "DAY" else word for word in command.split()), fails=message)
    assert sorted(tmp_path.rglob("*")) == before
