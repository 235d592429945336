import errno
import gzip
import os
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from simulated_orbits import ONE_DAY, THREE_DAYS
from support import data, rows_of

from yaw_plugins.batch import reprocess, workers
from yaw_plugins.host import drawing

CONTRACT = (
    "time,sat,svn,plugin,beta_deg,mu_deg,nominal_yaw_deg,yaw_deg,yaw_rate_deg_s,regime,reliable,"
    "q0,q1,q2,q3"
)


def test_demo(run, tmp_path):
    out = run("demo").out
    assert "Simulated" in out and "post_shadow" in out and "midnight_turn" in out
    assert (tmp_path / "demo-output/demo.obx").read_text().count(" ATT G04") == 2881
    assert (tmp_path / "demo-output/demo.png").read_bytes().startswith(b"\x89PNG")


def test_demo_without_matplotlib_says_how_to_get_it(run, monkeypatch):
    monkeypatch.setattr(drawing, "available", lambda: False)
    assert "pip install matplotlib" in run("demo").err


def test_plugins_and_which(run):
    assert "entry point yaw_plugins_gps_iia" in run("plugins").out
    assert "bias_deg" in run("plugins", "gps_iif").out
    assert run("which", "g25", "2008-148").out == run("which", "SVN25", "2008-05-27").out
    run("which", "G25", "1980-01-06", fails="no such spacecraft")


def test_three_days_to_orbex(run, tmp_path):
    run("attitude", *map(data, THREE_DAYS), "-o", "out.obx")
    text = (tmp_path / "out.obx").read_text()
    assert text.count("\n## ") == 3 * 2880 + 1 and "## 2008 05 29 00 00 00.0" in text


def test_the_csv_keeps_the_contract(run, tmp_path):
    run("attitude", data(ONE_DAY), "--sat", "G27,G25", "-o", "out.csv.gz")
    text = gzip.decompress((tmp_path / "out.csv.gz").read_bytes()).decode()
    rows = rows_of(text)
    assert text.startswith(CONTRACT + ",") and len(rows) == 2 * 2881
    assert (rows[0]["time"], rows[-1]["time"]) == ("2008-05-27T00:00:00", "2008-05-28T00:00:00")
    assert {row["reliable"] for row in rows} == {"true", "false"}


def test_events_do_not_depend_on_the_step_or_the_blocks(run):
    fine, coarse = (
        run("events", *map(data, THREE_DAYS), "--step", step).out for step in (30, 3600)
    )
    key = [
        [(r["sat"], r["regime"], r["start"], r["end"]) for r in rows_of(t)] for t in (fine, coarse)
    ]
    assert key[0] == key[1] and len(set(key[0])) == len(key[0]) > 50


def test_plot(run, tmp_path):
    assert "drawing G08 G09 G25 G27" in run("plot", data(ONE_DAY), "-o", "day.svg").err
    assert "post_shadow" in (tmp_path / "day.svg").read_text()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--sat", "G01"], "G01 is not in the orbit"),
        (["--start", "2009-01-01"], "no data at the times"),
        (["--start", "27/05/2008"], "is not a time"),
        (["--start", "2008-05-28", "--end", "2008-05-27"], "before the start"),
        (["--step", "0"], "step must be"),
        (["--step", "nan"], "step must be"),
        (["--step", "0.001"], "over the limit"),
        (["--set", "G25=3"], "write SAT.PARAMETER=VALUE"),
        (["--set", "G25.rate=0.1"], "no parameter 'rate'"),
        (["--set", "gps_iiz.variant=code"], "no block and no plugin"),
        (["--model", "G25=none"], "no plugin or mission"),
        (["--profile", "jpl"], "no profile"),
        (["--config", "absent.toml"], "absent.toml: cannot be read"),
        (["-o", "out.xlsx"], "name the output"),
        (["-o", "absent/out.obx"], "cannot be written"),
    ],
)
def test_bad_requests_get_one_message_and_no_output(run, tmp_path, arguments, message):
    result = run("attitude", data(ONE_DAY), *arguments, fails=message)
    assert len(result.err.splitlines()) == 1 and not result.out and not list(tmp_path.iterdir())


def test_a_flag_without_effect_is_reported(run):
    result = run("events", data(ONE_DAY), "--sat", "G27", "--set", "G25.variant=kouba2013")
    assert "has no effect" in result.err


def test_an_input_is_never_overwritten(run, tmp_path):
    shutil.copy(data(ONE_DAY), tmp_path / "orbit.csv")
    (tmp_path / "link.csv").symlink_to("orbit.csv")
    for command in ("attitude", "events"):
        run(command, "orbit.csv", "-o", "link.csv", fails="is an input")
    assert (tmp_path / "orbit.csv").read_bytes() == data(ONE_DAY).read_bytes()


def test_a_failure_midway_leaves_the_old_output(run, tmp_path):
    (tmp_path / "out.csv").write_text("old")
    late = "G25@2008-05-28/.attitude_file=absent"
    run(
        "attitude",
        *map(data, THREE_DAYS),
        "--sat",
        "G25",
        "--set",
        late,
        "-o",
        "out.csv",
        fails="absent",
    )
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_users_text_stays_text(run, tmp_path):
    from yaw_plugins.formats.files.output import csv_cell

    assert [csv_cell(value) for value in ("=1+1", 'a,"b', "x\ny", -1.5)] == [
        "'=1+1",
        '"a,""b"',
        "x y",
        "-1.5",
    ]
    shutil.copy(data(ONE_DAY), tmp_path / "a\n-FILE\u00e9.sp3")
    run("attitude", "a\n-FILE\u00e9.sp3", "--step", 3600, "-o", "out.obx")
    assert " INPUT_DATA          a?-FILE?.sp3\n" in (tmp_path / "out.obx").read_text("ascii")


def test_reprocess_survives_a_bad_day_and_resumes(run, tmp_path):
    days = tmp_path / "days"
    days.mkdir()
    for name in THREE_DAYS:
        shutil.copyfile(data(name), days / Path(name).name)
    (days / Path(ONE_DAY).name).write_text("<html>Please log in</html>")
    command = "reprocess", days, "--dir", "out", "--step", 900
    assert "web page" in run(*command, fails="1 failed, 2 written").err
    shutil.copyfile(data(ONE_DAY), days / Path(ONE_DAY).name)
    assert "2 kept, 1 written" in run(*command).err
    assert "3 written" in run(*command, "--profile", "kouba2013").err


def test_reprocess_takes_any_executor(run, tmp_path):
    with ThreadPoolExecutor(1) as pool:
        (day,) = reprocess([data(ONE_DAY)], "out", suffix=".csv", sats=["G25"], executor=pool)
    assert day.output.read_text() == run("attitude", data(ONE_DAY), "--sat", "G25").out


def test_reprocess_advises_by_the_kind_of_failure_and_not_by_its_words(run, tmp_path, monkeypatch):
    def refuse(*_):
        raise OSError(errno.EACCES, os.strerror(errno.EACCES))

    monkeypatch.setattr(workers, "ProcessPoolExecutor", lambda jobs, **_: ThreadPoolExecutor(jobs))
    (tmp_path / "cannot be written.sp3").write_text("no orbit")
    run("reprocess", "cannot be written.sp3", "--dir", "out", fails="mend or remove the bad files")
    monkeypatch.setattr(os, "replace", refuse)
    run("reprocess", data(ONE_DAY), "--sat", "G25", "--dir", "out", fails="make out writable")


@pytest.mark.parametrize("command", [["events"], ["reprocess", "--dir", "out", "--step", 3600]])
def test_a_warning_that_holds_for_many_satellites_is_summed_up(run, command):
    catalogue = "[[satellite]]\nprn = '{}'\nblock = 'GPS-NEW'\nsvn = 'G9{}'\nstart = 2008-01-01\n"
    sats = "G02", "G03", "G07", "G08"
    Path("new.toml").write_text("".join(catalogue.format(sat, sat[1:]) for sat in sats))
    err = run(*command, data(ONE_DAY), "--sat", ",".join(sats), "--config", "new.toml").err
    about = [line.split(": ")[1] for line in err.splitlines() if "it gets nominal yaw" in line]
    assert about == ["G02", "G03", "G07 G08"]
