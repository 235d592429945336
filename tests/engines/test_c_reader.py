"""The C reader and the Fortran module, built with warnings as errors and the sanitizers on."""

import random
import shutil
import subprocess

import numpy as np
import pytest
from support import figure, mutated, needs, orbits

import yaw_plugins as yp
from yaw_plugins.cli import main
from yaw_plugins.testing import SimulatedOrbit

ESBC = [3582105.291, 532589.731, 5232754.805]
STRICT = [
    "-Wall",
    "-Wextra",
    "-pedantic",
    "-Werror",
    "-g",
    "-O1",
    "-fsanitize=address,undefined",
    "-fno-sanitize-recover=all",
]
each_language = pytest.mark.parametrize("language", ["c", "fortran"])


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    needs(all(map(shutil.which, ("cc", "c++", "gfortran"))), "a C, C++ or Fortran compiler")
    folder = tmp_path_factory.mktemp("c")
    assert main(["c-reader", "--dir", str(folder)]) == 0
    for command in (
        ["cc", "-std=c99", "-Wconversion", "-Wshadow", "-c", "yaw_orbex.c"],
        ["cc", "-std=c99", "caller.c", "yaw_orbex.o", "-lm", "-o", "c"],
        ["c++", "-x", "c++", "-c", "caller.c", "-o", "from_cpp.o"],
        [
            "gfortran",
            "-std=f2008",
            "-fcheck=all",
            "yaw_orbex_module.f90",
            "caller.f90",
            "yaw_orbex.o",
            "-o",
            "fortran",
        ],
    ):
        done = subprocess.run([*command, *STRICT], cwd=folder, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
    return folder


def call(program, path, attitude, sat=None):
    body = yp.antenna_offset(attitude).body[0]
    queries = np.column_stack(
        [[yp.gps_seconds(time) for time in attitude.times], attitude.position]
    )
    text = "\n".join(
        " ".join(map(repr, row)) for row in [[*ESBC, *body.tolist()], *queries.tolist()]
    )
    return subprocess.run(
        [program, path, sat or attitude.sat],
        input=text + "\n",
        capture_output=True,
        text=True,
        errors="replace",
    )


def agree(program, tmp_path, at_records):
    yp.write_attitude(tmp_path / "a.obx", at_records)
    between = at_records.at(at_records.times[:-1, None] + np.array([7, 15, 26], "m8[s]"))
    for attitude, bound in ((at_records, 1e-9), (between, 0.01)):
        values = np.array(
            call(program, tmp_path / "a.obx", attitude).stdout.split(), float
        ).reshape(-1, 13)
        signal = yp.signal_corrections(attitude, ESBC)
        assert (
            figure(
                f"C and Fortran, wind-up, bound {bound:g}",
                np.abs(values[:, 12] - signal.windup_cycles),
            )
            < bound
        )
        if attitude is at_records:
            assert np.abs(values[:, :9] - attitude.axes.reshape(-1, 9)).max() < bound
            assert np.abs(values[:, 9:12] - signal.antenna.earth_fixed).max() < bound


@each_language
@pytest.mark.parametrize("sat", ["G24", "R18", "J03", "C07"])
def test_agreement_with_python_on_a_real_day(built, tmp_path, language, sat):
    agree(built / language, tmp_path, yp.attitude(orbits("orbex/cod22050.sp3.gz")[sat]))


@each_language
def test_agreement_with_python_in_simulated_turns(built, tmp_path, language):
    agree(
        built / language,
        tmp_path,
        yp.attitude(SimulatedOrbit("G25", "2008-02-29", 43200, 0.3, 1, 1)),
    )


@each_language
def test_no_attitude_in_a_gap_or_outside_or_for_a_stranger(built, tmp_path, language):
    whole = yp.attitude(
        SimulatedOrbit("G25", "2008-05-27", 43200, 5.0), start="2008-05-27", end="2008-05-27T01:00"
    )
    yp.write_attitude(tmp_path / "a.obx", whole.at(np.delete(whole.times, 50)))
    asked = whole.at(
        whole.times[0] + np.array([-1, 0, 1470, 1471, 1500, 1530, 3600, 3601], "m8[s]")
    )
    lines = call(built / language, tmp_path / "a.obx", asked).stdout.splitlines()
    assert [line == "no attitude" for line in lines] == [
        True,
        False,
        False,
        True,
        True,
        False,
        False,
        True,
    ]
    assert set(call(built / language, tmp_path / "a.obx", asked, "G26").stdout.splitlines()) == {
        "no attitude"
    }


@pytest.mark.parametrize(("language", "rounds"), [("c", 250), ("fortran", 20)])
def test_a_damaged_file_never_crashes_it(built, tmp_path, language, rounds):
    attitude = yp.attitude(SimulatedOrbit("G25", "2008-05-27", 43200, 5.0), step=14400)
    yp.write_attitude(tmp_path / "a.obx", attitude)
    text, chance, statuses = (tmp_path / "a.obx").read_text(), random.Random(1), set()
    for content in [
        b"",
        b"\0" * 999,
        b"%=ORBEX" + b"9" * 999,
        *(mutated(text, chance) for _ in range(rounds)),
    ]:
        (tmp_path / "bad.obx").write_bytes(content)
        done = call(built / language, tmp_path / "bad.obx", attitude)
        statuses.add(done.returncode)
        assert "nan" not in done.stdout.lower() and (
            done.returncode == 0 or "bad.obx" in done.stderr
        )
    assert statuses == {0, 3}


def test_the_command_does_not_replace_an_edited_file(run, tmp_path):
    run("c-reader")
    run("c-reader")
    (tmp_path / "yaw-orbex/caller.c").write_text("mine")
    run("c-reader", fails="exists already")
