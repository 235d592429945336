"""Attitude files, clock files and options: nothing is dropped or misread in silence."""

import os
import re
import subprocess
import sys

import click
import numpy as np
import pytest
from sp3_texts import comments_of, same_records
from support import case, data, orbits, rows_of, told

import yaw_plugins as yp
from yaw_plugins import cli
from yaw_plugins.estimation import clock_attitude
from yaw_plugins.formats.observations.header import Header
from yaw_plugins.formats.observations.rinex_clock import read_clock_file, write_changed_clocks

IGS = "sp3/igs14812.sp3.gz"


@pytest.mark.parametrize("ending", ["aem", "obx", "csv"])
def test_unreliable_epochs_are_counted_and_come_back(tmp_path, ending):
    orbit, path = orbits(IGS)["G25"], tmp_path / f"g25.{ending}"
    attitude = yp.attitude(orbit)
    with told() as warned:
        yp.write_attitude(path, attitude)
    assert warned == [f"{path}: 120 records with unreliable attitude (G25)"]
    again = yp.Host(parameters={"G25": {"attitude_file": path}}).attitude(orbit)
    assert np.array_equal(again.reliable, attitude.reliable)


@pytest.mark.parametrize("ending", ["aem", "obx", "csv"])
def test_nothing_is_said_when_all_is_well(tmp_path, ending):
    attitude = yp.attitude(orbits(IGS)["G02"])
    with told() as warned:
        yp.write_attitude(tmp_path / f"g02.{ending}", attitude)
    assert warned == []


@pytest.mark.parametrize("ending", ["aem", "obx"])
def test_sparse_records_and_holes_are_told_in_one_line(run, ending):
    chosen = "attitude", data(IGS), "--sat", "G25", "-o", f"a.{ending}"
    done = run(*chosen, "--step", 900, "--orbex-epochs", "reliable")
    (line,) = [each for each in done.err.splitlines() if each.startswith("warning")]
    assert "too far apart" in line and "holes of up to 45 minutes" in line


def test_the_marks_of_an_aem_are_read_from_xml_too(tmp_path):
    orbit = orbits(IGS)["G25"]
    attitude = yp.attitude(orbit, end="2008-05-27T06:00")
    yp.write_attitude(tmp_path / "a.aem", attitude)
    head, rows = (tmp_path / "a.aem").read_text().split("META_START")[1].split("META_STOP")
    pairs = re.findall(r"^(\w+) (?:= )?(.*)", head, re.M)
    names = "EPOCH", "Q1", "Q2", "Q3", "QC"
    states = [zip(names, row.split(), strict=True) for row in rows.splitlines() if "T0" in row]

    def tags(pairs):
        return "".join(f"<{key}>{value}</{key}>\n" for key, value in pairs)

    content = tags(
        [("metadata", tags(pairs)), ("data", tags(("attitudeState", tags(s)) for s in states))]
    )
    (tmp_path / "a.xml").write_text(f"<aem><body><segment>{content}</segment></body></aem>")
    host = yp.Host(parameters={"G25": {"attitude_file": tmp_path / "a.xml"}})
    assert np.array_equal(host.attitude(orbit, attitude.times).reliable, attitude.reliable)
    assert not attitude.reliable.all()


def converted(run, tmp_path, source):
    orbit, convert = case("clock-forms/orbit.sp3"), ("--made-with", "nominal", "--convert", "x.clk")
    done = run("clocks", orbit, "--clock", source, *convert)
    lines = (tmp_path / "x.clk").read_text().splitlines()
    return {line[:34]: line.split()[9] for line in lines if line.startswith("AS")}, done.err


def test_exponents_of_three_digits(run, tmp_path):
    good, three = (
        converted(run, tmp_path, case(f"clock-forms/{n}.clk"))[0] for n in ("good", "three")
    )
    assert three == {key: value.replace("E-", "E-0") for key, value in good.items()}
    original = case("clock-forms/good.clk").read_text()
    assert sum(value not in original for value in good.values()) > 20


def test_repeated_epochs_a_nan_and_beidou_time(run, tmp_path):
    good = converted(run, tmp_path, case("clock-forms/good.clk"))[0]
    assert converted(run, tmp_path, case("clock-forms/repeated.clk"))[0] == good
    with_nan, err = converted(run, tmp_path, case("clock-forms/nan.clk"))
    assert [value for key, value in with_nan.items() if value != good[key]] == ["NaN"]
    assert "no number stands in 1 of its records (E12)" in err
    gps, bds = (
        read_clock_file(case(f"clock-forms/{n}.clk")).clocks["E11"] for n in ("good", "bds")
    )
    assert np.array_equal(bds - gps, np.broadcast_to([[14], [0]], gps.shape))


def test_an_epoch_that_stands_twice_with_two_values_is_told(tmp_path):
    text = case("clock-forms/good.clk").read_text()
    last = text.splitlines()[-1]
    (tmp_path / "a.clk").write_text(text + last.replace("E-05", "E-04") + "\n")
    with pytest.warns(yp.YawWarning, match="G01 stand twice"):
        clock = read_clock_file(tmp_path / "a.clk").clocks["G01"]
    assert clock[1, -1] == pytest.approx(10 * float(last.split()[9]))


@pytest.mark.parametrize(
    "damage",
    [
        lambda text: text.rstrip()[:-1],
        lambda text: text.replace("E-003", "E-0031", 1),
        lambda text: text.replace("E-003", "E-003x", 1),
        lambda text: text.replace("E-003", "", 1),
    ],
)
def test_no_part_of_a_clock_is_taken_for_the_whole(tmp_path, damage):
    (tmp_path / "a.clk").write_text(damage(case("clock-forms/three.clk").read_text()))
    with pytest.raises(yp.InputError, match=r"line \d+: .*cut short"):
        read_clock_file(tmp_path / "a.clk")


def test_no_part_of_a_position_is_taken_for_the_whole():
    header = Header(3.04, "GPS")
    header.take("3582105.291 532589.7313 5232754.8054".ljust(60) + "APPROX POSITION XYZ")
    assert header.position == (3582105.291, 532589.7313, 5232754.8054)


@pytest.mark.parametrize("spelt", ["-4.0895075D-03", "-40.895075e-4", "-40895075e-10"])
def test_no_part_of_a_quaternion_is_taken_for_the_whole(tmp_path, spelt):
    source = case("spire/spire_mock.log")
    (tmp_path / "a.log").write_text(source.read_text().replace("-0.0040895075", spelt))
    orbit = orbits("sp3/ssas3a20.b18358.e19003.DG_.sp3.gz")["L74"]
    plain, other = (
        yp.Host(models={"L74": "cosmic-fm1"}, parameters={"L74": {"attitude_file": path}})
        .attitude(orbit, "2018-12-26T09:05")
        .axes
        for path in (source, tmp_path / "a.log")
    )
    assert other == pytest.approx(plain, abs=1e-12)


@pytest.fixture
def two_days(run):
    days = [case(f"two-orbex/day{n}.sp3.gz") for n in (0, 1)]
    for n, day in enumerate(days):
        run("attitude", day, "--model", "E=nominal", "-o", f"{n}.obx")
    return days


def test_two_orbex_files_are_both_used(run, two_days):
    for flag, folder in (("--orbex", "orbex"), ("--made-with", "made-with")):
        run("clocks", *two_days, flag, "0.obx", flag, "1.obx", "--convert", folder)
    clock_attitude(yp.read_orbits(two_days)).convert("python", orbex=["0.obx", "1.obx"])
    for n, day in enumerate(two_days):
        run("clocks", day, "--orbex", f"{n}.obx", "--convert", "alone.sp3")
        assert not same_records(day, "alone.sp3")
        for folder in ("orbex", "made-with", "python"):
            assert same_records(f"{folder}/{day.name}", "alone.sp3"), folder


def test_a_day_without_orbex_is_left_unmarked_and_told(run, two_days):
    done = run("clocks", *two_days, "--orbex", "1.obx", "--convert", "out")
    first, second = (" ".join(comments_of(f"out/{day.name}")) for day in two_days)
    assert "yaw-plugins" not in first and "yaw-plugins:clocks" in second
    assert re.search(r"day0.*no turn is converted.*plain copy", done.err)
    assert (
        "1.obx is not used" in run("clocks", two_days[0], "--orbex", "1.obx", "--convert", "a").err
    )


def test_a_cycle_carries_between_the_clock_files_of_one_day(run, tmp_path):
    header, *records = case("clock-forms/good.clk").read_text().split("AS ")
    for name, is_late in (("am", False), ("pm", True)):
        half = [each for each in records if (int(each.split()[4]) >= 12) == is_late]
        (tmp_path / f"{name}.clk").write_text("AS ".join([header, *half]))
    whole = converted(run, tmp_path, case("clock-forms/good.clk"))[0]
    arguments = (
        "clocks",
        case("clock-forms/orbit.sp3"),
        "--made-with",
        "nominal",
        "--clock",
        "am.clk",
    )
    assert "whole cycle added" not in run(*arguments, "--clock", "pm.clk", "--convert", "both").err
    lines = "".join(
        (tmp_path / f"both/{name}.clk").read_text() for name in ("am", "pm")
    ).splitlines()
    assert {line[:34]: line.split()[9] for line in lines if line.startswith("AS")} == whole
    assert "whole cycle added" in run(*arguments, "--convert", "alone.clk").err


def test_a_conversion_tells_what_a_span_leaves_unexamined(run):
    arguments = "clocks", case("two-orbex/day0.sp3.gz"), "--made-with", "nominal", "--convert", "a"
    assert "only from --start to --end" in run(*arguments, "--end", "2016-01-03T08:00").err
    assert "--start" not in run(*arguments).err


def test_a_clock_file_beyond_the_orbit_is_left_unmarked(run, tmp_path):
    good = case("clock-forms/good.clk")
    (tmp_path / "next.clk").write_text(good.read_text().replace("2016 01 03", "2016 01 04"))
    clocks = "--clock", good, "--clock", "next.clk", "--made-with", "nominal", "--convert", "out"
    run("clocks", case("clock-forms/orbit.sp3"), *clocks)
    assert (tmp_path / "out/next.clk").read_text() == (tmp_path / "next.clk").read_text()


def test_compare_uses_two_orbex_files(run, two_days, tmp_path):
    def records(*names):
        run("compare", *two_days, *(f"--orbex={name}" for name in names), "-o", "a.csv")
        rows = rows_of((tmp_path / "a.csv").read_text())
        return sum(int(row["records"]) for row in rows if row["sat"] == rows[0]["sat"])

    assert (records("0.obx"), records("1.obx"), records("0.obx", "1.obx")) == (2881, 2881, 5761)


def options_of_one_value():
    context = click.Context(cli._group)
    for name in cli._group.list_commands(context):
        for option in cli._group.get_command(context, name).params:
            if isinstance(option, click.Option) and not (option.multiple or option.is_flag):
                yield name, option.opts[-1]


@pytest.mark.parametrize(("command", "flag"), list(options_of_one_value()))
def test_no_option_drops_its_first_value_in_silence(capsys, command, flag):
    # The unknown option stops the command before it does anything.
    assert cli.main([command, flag, "11", f"{flag}=22", "--no-such-option"]) != 0
    assert re.search(r"takes one value.*11", capsys.readouterr().err)


def test_one_value_given_twice_is_that_value(run):
    assert "takes one" not in run("which", "G25", "2008-05-27", *["--profile", "code"] * 2).err


def test_a_package_with_broken_entry_points_costs_only_itself():
    done = subprocess.run(
        [sys.executable, "-m", "yaw_plugins", "plugins"],
        env=os.environ | {"PYTHONPATH": str(case("entry-points/site"))},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0 and "gps_iia" in done.stdout and "package other" in done.stderr


def test_the_holes_of_a_masked_attitude_are_told(tmp_path):
    attitude = yp.attitude(orbits(IGS)["G25"])
    with pytest.warns(yp.YawWarning, match=r"holes of up to 30 minutes.*without a word \(G25"):
        yp.write_attitude(tmp_path / "a.obx", attitude[attitude.reliable])


def test_orbex_keeps_the_frame_and_the_start_of_a_prediction(run, tmp_path):
    run("attitude", data("sp3/IGS0OPSULT_20261811800_02D_15M_ORB.SP3.gz"), "--sat", "G02",
        "-o", "a.obx")  # fmt: skip
    text = (tmp_path / "a.obx").read_text()
    assert re.search("COORD_SYSTEM +IGc20", text) and "predicted from 2026-07-01T18:00" in text


def test_our_orbex_without_any_of_its_marks_is_refused(run, tmp_path):
    run("attitude", data(IGS), "--sat", "G25", "-o", "a.obx")
    (tmp_path / "b.obx").write_text((tmp_path / "a.obx").read_text().partition("* YAW_MARKS")[0])
    run("compare", data(IGS), "--orbex", "b.obx", fails="cut short in its marks")


def test_a_clock_of_few_digits_takes_a_small_change(tmp_path):
    header = f"{'     3.00           C':60}RINEX VERSION / TYPE\n{'':60}END OF HEADER\n"
    (tmp_path / "a.clk").write_text(header + "AS G01 2020 1 1 0 0 0.0 1 2.318310E-04\n")
    write_changed_clocks(tmp_path / "a.clk", tmp_path / "b.clk", lambda *_: 3e-11)
    offset = read_clock_file(tmp_path / "b.clk").clocks["G01"][1, 0]
    assert offset - 2.318310e-4 == pytest.approx(3e-11, abs=1e-13)


def test_a_name_that_promises_another_packing_is_told(tmp_path):
    with pytest.warns(yp.YawWarning, match="not packed"):
        yp.write_orbits(tmp_path / "a.sp3.bz2", orbits(IGS)["G02"])
