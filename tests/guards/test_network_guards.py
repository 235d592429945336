"""Which stations a network drops, and why. The RINEX files are simulated on a real orbit."""

import shutil

import numpy as np
import pytest
from simulated_network import write_network
from support import MAY_2008, data, orbits

import yaw_plugins as yp
from yaw_plugins.estimation import network_residuals, station_yaw

SP3 = MAY_2008[1]
TIMES = np.datetime64("2008-05-27T13:00:00") + np.arange(0, 3600, 30)
# The columns of the code and the phase on L1, and then on L2.
CODES, PHASES = (3, 35), (19, 51)


def with_added(text, columns, amount):
    """`amount(row, line)` is added to these fields of every satellite's record."""
    lines = text.splitlines()
    for row, line in enumerate(lines):
        if line[0] == "G" and line[1].isdigit():
            added = amount(row, line)
            for at in columns:
                line = f"{line[:at]}{float(line[at : at + 14]) + added:14.3f}{line[at + 14 :]}"
            lines[row] = line
    return "\n".join(lines) + "\n"


def with_header_line(text, content, label):
    first, rest = text.split("\n", 1)
    kept = (line for line in rest.splitlines(True) if not line[60:].startswith(label))
    return f"{first}\n{content:60}{label}\n{''.join(kept)}"


def noisy(text):
    """Slow waves of 6 cm, as of strong multipath. Each step is too small to be taken for a slip."""
    period = text.count("\n") / 4.3
    return with_added(
        text, PHASES, lambda row, line: 0.6 * np.sin(6.28 * row / period + int(line[1:3]))
    )


def with_a_slip(text):
    middle = text.count("\n") // 2
    return with_added(
        text, PHASES, lambda row, line: 7.0 * (row > middle and int(line[1:3]) % 4 == 0)
    )


CORRECTED = "YAW-PLUGINS: MODEL MINUS NOMINAL ATTITUDE REMOVED"
# What is done to a station's file, whether the station is still used, and its note.
SPOILED = {
    "S000": (
        lambda text: text[: text.index("> 2008 05 27 13 08")],
        False,
        "too few dual-frequency",
    ),
    "S001": (
        lambda text: with_added(text, CODES, lambda row, line: 900.0 * int(line[1:3])),
        False,
        "its code does not fit a fixed place on the ground",
    ),
    "S002": (
        lambda text: with_header_line(text, CORRECTED, "COMMENT"),
        False,
        "S002.rnx: its attitude has been corrected",
    ),
    "S003": (lambda text: text.replace("OBSERVATION", "METEO DATA "), False, "S003.rnx, line 1"),
    "S004": (noisy, False, "times as noisy as the network's"),
    "S005": (
        lambda text: with_header_line(text, f"{0:14.4f}" * 3, "APPROX POSITION XYZ"),
        True,
        "the header has no position",
    ),
    "S006": (
        lambda text: with_header_line(text, f"{4e6:14.4f}" * 3, "APPROX POSITION XYZ"),
        True,
        "the header's position is",
    ),
    "S007": (with_a_slip, True, "antenna (none named) is not in the ANTEX file"),
}


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    """A folder of stations that saw nominal yaw, and their places."""
    folder = tmp_path_factory.mktemp("sound")
    return folder, write_network(folder, yp.Host(models={"all": "nominal"}), orbits(SP3), TIMES, 14)


@pytest.fixture(scope="module")
def network(sound, tmp_path_factory):
    folder = shutil.copytree(sound[0], tmp_path_factory.mktemp("spoiled") / "stations")
    for name, (spoil, _, _) in SPOILED.items():
        path = folder / f"{name}.rnx"
        path.write_text(spoil(path.read_text()))
    (folder / "notes.txt").write_text("This is no station.")
    return network_residuals(folder, orbits(SP3))


@pytest.mark.parametrize("name", SPOILED)
def test_a_faulty_station_is_reported_with_its_cause(network, name):
    _, is_used, note = SPOILED[name]
    (report,) = (each for each in network.stations if each.station.startswith(name))
    assert report.used == is_used and note in report.note
    assert (name in network.residuals.stations) == is_used


def test_the_faults_of_some_stations_do_not_reach_the_others(network, sound):
    assert len(network.stations) == 14
    assert all(each.used for each in network.stations if each.station[:4] not in SPOILED)
    # The noise is 4 mm.
    assert max(each.rms_mm for each in network.stations if each.used) < 5
    for name, place in network.residuals.positions.items():
        assert np.linalg.norm(place - sound[1][name]) < 0.5


def test_a_slip_does_not_reach_the_residuals(network):
    """Seven cycles on both bands are 0.75 m, which the geometry-free phase hardly shows."""
    residuals = network.residuals
    for sat in set(residuals.sats):
        metres = residuals.metres[(residuals.stations == "S007") & (residuals.sats == sat)]
        assert np.abs(np.diff(metres)).max(initial=0) < 0.15


def files(sound, count):
    return sorted(sound[0].iterdir())[:count]


@pytest.mark.parametrize(
    ("count", "options", "message"),
    [
        (3, {}, "too weak: 3 stations can be used, and a yaw needs 4 at once; one station by"),
        (4, {"start": "2008-05-27T14:00"}, "does not cover the observations at the times asked"),
        (4, {"end": "2008-05-27T13:05"}, "0 stations can be used.*\n.*S000: it has too few"),
    ],
)
def test_a_network_that_cannot_show_a_yaw_is_refused(sound, count, options, message):
    with pytest.raises(yp.YawError, match=message):
        network_residuals(files(sound, count), orbits(SP3), **options)


def test_an_orbit_at_the_antennas_is_refused(sound, run):
    run("shift", data(SP3), "--sat", "G25", "--to", "antenna", "-o", "antenna.sp3")
    with pytest.raises(yp.InputError, match=r"antenna\.sp3: it was shifted to the antennas"):
        station_yaw(files(sound, 1), yp.read_orbits("antenna.sp3"))


def test_the_method_of_one_station_takes_one(sound):
    with pytest.raises(yp.YawError, match="the files hold 2 stations, where one is needed"):
        station_yaw(files(sound, 2), orbits(SP3))


def test_one_station_says_nothing_of_satellites_with_unsteady_clocks(sound):
    result = station_yaw(files(sound, 1), orbits(SP3))
    assert not result.maneuvers and not result.yaw
    assert "S000 tracks none of Galileo, GPS III and BeiDou-3" in result.refusals[0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("--clock", "held"), "--stations and --clock held are for residuals"),
        (("--stations", "places.csv"), "--stations and --clock held are for residuals"),
        (("--save-residuals", "r.csv"), "one station gives no residuals and no coordinates"),
        (("--end", "2008-05-27T13:05"), "S000 cannot be used: it has too few dual-frequency"),
    ],
)
def test_the_command_refuses_what_one_station_cannot_give(sound, run, options, message):
    run("reverse-ppp", *files(sound, 1), "--orbit", data(SP3), *options, fails=message)


def test_the_command_says_what_it_leaves_out(sound, run, tmp_path):
    (tmp_path / "empty.rnx").write_text("")
    alone = *files(sound, 1), "empty.rnx", "--orbit", data(SP3)
    err = run("reverse-ppp", *alone, fails="tracks none of Galileo").err
    assert "empty.rnx: the file is empty; it is left out" in err
    err = run("reverse-ppp", *files(sound, 3), "--orbit", data(SP3), fails="too weak").err
    assert "no --antex: the receivers' antennas are not modelled" in err


def test_a_station_that_never_sees_three_satellites_at_once_is_refused(sound, tmp_path):
    """Each epoch is kept for two satellites, which are other ones in each half minute."""
    header, *epochs = files(sound, 1)[0].read_text().split(">")
    for number, epoch in enumerate(epochs):
        first, *records = epoch.splitlines(True)
        epochs[number] = first[:-3] + " 2\n" + "".join((2 * records)[number % len(records) :][:2])
    (path := tmp_path / "a.rnx").write_text(">".join([header, *epochs]))
    with pytest.raises(yp.YawError, match="too few epochs with three satellites above the mask"):
        station_yaw(path, orbits(SP3))
