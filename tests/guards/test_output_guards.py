"""What the writers and the commands refuse, and what they say was lost."""

import re
import sys

import numpy as np
import pytest
from ccsds_samples import omm
from simulated_orbits import ONE_DAY
from sp3_texts import records_of
from support import GPS_PERIOD, data, orbits, text_of, told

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
        ("plot DAY --sat G25,G27 --step 0.05 -o a.png", "points at most; use --step"),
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


# With --list nothing is fetched, and the addresses are this machine's own.
ARCHIVES = "centre,quality,from,until,address,clocks,orbex\nours,{},,,{},,\n"


@pytest.mark.parametrize(
    ("quality", "address", "options", "message"),
    [
        ("best", "http://127.0.0.1/a.sp3", (), "a.csv, line 2: column quality: it must be one of"),
        ("final", "127.0.0.1/a.sp3", (), "a.csv, line 2: column address: it must begin with"),
        ("final", "http://127.0.0.1/", (), "and end with a file's name"),
        ("final", "http://127.0.0.1/a.sp3", ("--mirror", "127.0.0.1"), "must begin with https://"),
        (
            "final",
            "http://127.0.0.1/a.sp3",
            ("--end", "2024-03-29"),
            "must not be before the first",
        ),
    ],
)
def test_a_list_of_addresses_that_cannot_be_right_is_refused(
    run, tmp_path, quality, address, options, message
):
    (tmp_path / "a.csv").write_text(ARCHIVES.format(quality, address))
    run("fetch", "2024-03-30", "--list", "--archives", "a.csv", *options, fails=message)


def test_a_forecast_leaves_out_an_orbit_that_is_over_a_year_old(run, tmp_path):
    old = omm("kvn", EPOCH="2025-01-01T00:00:00", NORAD_CAT_ID=100002, OBJECT_ID="2024-001A")
    (tmp_path / "a.kvn").write_text(omm("kvn") + old.replace("TESTSAT", "OLDSAT"))
    err = run("seasons", "a.kvn", "--end", "2026-07-25").err
    assert "a0002: the orbit is of 2025-01-01" in err and "left out" in err


def test_without_matplotlib_a_picture_is_refused_with_advice(run, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    run("plot", data(ONE_DAY), "-o", "a.png", fails="pip install matplotlib")
    with pytest.raises(yp.YawError, match="pip install matplotlib"):
        yp.attitude(ORBIT, TIME + np.arange(2)).plot()


def test_standard_deviations_in_another_base_are_left_out(tmp_path):
    def with_base(sat, base):
        text = re.sub(r"(?m)^PG.*", r"\g<0> 10 11 12 123", text_of(ONE_DAY))
        (path := tmp_path / sat).write_text(text.replace("%f  0.0000000", f"%f  {base:.7f}", 1))
        return yp.read_orbits(path)[sat]

    with pytest.warns(yp.YawWarning, match=r"the standard deviations are left out \(G25\)"):
        yp.write_orbits(tmp_path / "a.sp3", [with_base("G25", 1.25), with_base("G27", 2.0)])
    kept = {(sat, each.flags.strip()) for (sat, _), each in records_of(tmp_path / "a.sp3").items()}
    assert kept == {("G25", ""), ("G27", "10 11 12 123")}
