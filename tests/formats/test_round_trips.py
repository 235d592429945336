"""Every kind of orbit through every writer, with seeded choices. Read back, an output has its
input's values, flags and marks, or its warning told the loss. The orbits are simulated."""

import random
import re
from pathlib import Path

import numpy as np
import pytest
from ccsds_samples import TLE, oem, omm
from simulated_orbits import LOW_ORBIT, ONE_DAY
from small_inputs import sample
from sp3_texts import comments_of, lines_of, obeys_its_version, records_of
from support import data, told

import yaw_plugins as yp
from yaw_plugins.geometry.rotations import angle_between

SEEDS = range(3)
_METRES = {"mm": 1e-3, "m": 1.0, "km": 1e3}


def saved(name, text):
    Path(name).write_text(text)
    return name


def sp3(chance, source=ONE_DAY):
    """With clocks, flags, holes, comments and a version that are drawn by chance."""
    lines, version = [], chance.choice("cd")
    predicted_from, epochs = chance.randrange(60, 120), 0
    for line in lines_of(data(source)):
        epochs += line[0] == "*"
        if line[0] == "P":
            clock = chance.choice([999999.999999, *[chance.uniform(-900, 900)] * 30])
            event, predicted = (
                chance.choice("E" + " " * 60),
                "P" if epochs > predicted_from else " ",
            )
            line = f"{line[:46]}{clock:14.6f}{'':14}{event}{predicted}   {predicted}".rstrip()
            if chance.random() < 0.004:
                line = line[:4] + f"{0:14.6f}" * 3 + " 999999.999999"
        elif line[:2] == "/*":
            line = "/* " + ("simulated " * 8)[: chance.randrange(58 if version == "c" else 78)]
        lines.append(line)
    label = f"{chance.choice(['IGS05', 'IGb14', 'WGS84'])} {chance.choice(['FIT', 'HLM', 'EXT'])}"
    lines[0] = f"#{version}{lines[0][2:]}".replace("IGS05 FIT", label)
    return saved("in.sp3", "\n".join(lines) + "\n")


def from_arrays(chance):
    path = yp.attitude(yp.read_orbits(data(ONE_DAY))["G25"], step=chance.choice([60, 300, 900]))
    return {"G25": yp.Orbit.from_arrays("G25", path.times, path.position)}


KINDS = {
    "sp3": sp3,
    "low sp3": lambda chance: sp3(chance, LOW_ORBIT),
    "navigation": lambda chance: sample(Path.cwd(), "nav3.rnx"),
    "tle": lambda chance: saved("in.tle", TLE),
    "omm": lambda chance: saved("in.omm", omm(chance.choice(["json", "csv", "kvn", "xml"]))),
    "inertial oem": lambda chance: saved("in.oem", oem(chance.choice(["kvn", "xml"]))),
    "earth-fixed oem": lambda chance: saved("in.oem", oem(frame="ITRF2014", count=40)),
    "mission file": lambda chance: sample(Path.cwd(), "eof"),
    "arrays": from_arrays,
}


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def orbits_of(kind, chance):
    source = KINDS[kind](chance)
    return source if isinstance(source, dict) else yp.read_orbits(source)


def error_told(text, pattern):
    return sum(float(size) * _METRES[unit] for size, unit in re.findall(pattern, text))


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("kind", KINDS)
def test_any_orbit_as_sp3(kind, seed):
    chance = random.Random(f"{kind} {seed}")
    orbit = chance.choice(list(orbits_of(kind, chance).values()))
    with told() as warned:
        yp.write_orbits("out.sp3", orbit, step=chance.choice([None, 20, 45]))
    records = records_of("out.sp3")
    times, metres = [time for _, time in records], [each.metres for each in records.values()]
    assert obeys_its_version("out.sp3") and len(warned) <= 1
    # The attitude's own positions come by another interpolation, which is good to metres.
    assert np.abs(yp.attitude(orbit, times).position - metres).max() < 10
    in_words = error_told(" ".join(warned), r"off through .*?by up to ([\d.]+) (\w+)")
    in_header = error_told(" ".join(comments_of("out.sp3")), r"Off by up to ([\d.]+) (\w+)")
    assert in_words == in_header
    assert kind not in ("navigation", "tle", "omm", "inertial oem") or in_words > 1
    assert "oem" not in kind or "velocities are left out" in warned[0]
    if len(records) < 4:
        assert "too few positions" in warned[0]
        return
    with told() as again:
        yp.write_orbits("again.sp3", yp.read_orbits("out.sp3"))
    assert lines_of("again.sp3") == lines_of("out.sp3") and bool(again) >= bool(in_words)


@pytest.mark.parametrize("seed", range(8))
def test_an_sp3_file_through_a_chain_of_writers(run, seed):
    chance = random.Random(seed)
    source = path = sp3(chance)
    original, moved, converted = records_of(source), set(), False
    for number, step in enumerate(chance.sample(["copy", "copy", "shift", "convert"], 4)):
        before, path = path, f"{number}.sp3"
        if step == "copy":
            yp.write_orbits(path, yp.read_orbits(before))
        elif step == "shift":
            moved = set(chance.sample(sorted({sat for sat, _ in original}), chance.choice([2, 8])))
            run("shift", before, "--sat", ",".join(moved), "--to", "antenna", "-o", path)
        else:
            run("clocks", before, "--made-with", "nominal", "--convert", path)
            converted = True
        records = records_of(path)
        assert obeys_its_version(path) and lines_of(path)[0][46:55] == lines_of(source)[0][46:55]
        assert records.keys() == original.keys()
        for key, old in original.items():
            new = records[key]
            assert new.flags == old.flags and bool(new.clock) == bool(old.clock)
            assert new.clock == old.clock or (
                converted and abs(float(new.clock) - float(old.clock)) < 2e-3
            )
            assert (np.linalg.norm(new.metres - old.metres) > 0) == (key[0] in moved)
    run("clocks", path, "--convert", "twice.sp3", fails="converted already")
    run("shift", path, "--sat", ",".join(moved), "--to", "antenna", "-o", "b.sp3", fails="already")


@pytest.mark.parametrize("ending", ["obx", "aem", "csv"])
@pytest.mark.parametrize("seed", SEEDS[:2])
@pytest.mark.parametrize("kind", KINDS)
def test_the_attitude_of_any_orbit(kind, seed, ending):
    chance = random.Random(f"{kind} {seed} {ending}")
    orbit = chance.choice(list(orbits_of(kind, chance).values()))
    times = orbit.times(chance.choice([5, 10]))[:600]
    doubt = sorted(chance.sample(list(times), 2))
    law = [] if orbit.sat[0] in "GREC" else [yp.Override(orbit.sat, "gfo")]
    host = yp.Host(overrides=[*law, yp.Override(orbit.sat, None, {"unreliable": "drawn"}, *doubt)])
    attitude = host.attitude(orbit, times)
    with told() as warned:
        yp.write_attitude(f"out.{ending}", attitude, orbex_epochs="all")
    counts = re.findall(r"(\d+) records? with (?:unreliable|no orbit)", warned[-1])
    assert sum(map(int, counts)) == np.sum(~attitude.reliable) > 0
    following = yp.Override(orbit.sat, None, {"attitude_file": f"out.{ending}"})
    again = yp.Host(overrides=[*law, following]).attitude(orbit, times)
    assert angle_between(again.axes, attitude.axes).max() < 1e-6
    assert np.array_equal(again.reliable, attitude.reliable)
