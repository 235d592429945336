"""Guards whose loss changes no formula, on small simulated files."""

import math

import erfa
import numpy as np
import pytest
from sp3_texts import records_of
from support import degrees_apart, rows_of, told

import yaw_plugins as yp
from yaw_plugins.estimation import clock_attitude
from yaw_plugins.testing import SimulatedOrbit

DAY = np.datetime64("2022-01-01T00:00:00")
SECONDS = np.arange(0, 86400, 300)
TIMES = DAY + SECONDS.astype("m8[s]")
LIGHT_M_PER_MICROSECOND = 299.792458


def unit(vectors):
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def sun_in_gcrs(seconds):
    return -unit(erfa.epv00(2459580.5, (seconds + 51.184) / 86400)[0]["p"])


def circle(period, beta_deg, mu_deg, seconds=SECONDS):
    """Metres in the GCRS. The angles are those of 12:00 on DAY."""
    sun, beta = sun_in_gcrs(43200), math.radians(beta_deg)
    # The plane is near the ecliptic, so that beta stays as it is all day.
    pole = unit(np.cross(sun_in_gcrs(0), sun))
    midnight = -math.cos(beta) * sun + math.sin(beta) * pole
    ahead = np.cross(math.cos(beta) * pole + math.sin(beta) * sun, midnight)
    mu = math.radians(mu_deg) + math.tau * (seconds[:, None] - 43200) / period
    radius = (3.986004418e14 * (period / math.tau) ** 2) ** (1 / 3)
    return radius * (midnight * np.cos(mu) + ahead * np.sin(mu))


def write_inertial_sp3(path, positions, clocks_m):
    """Both are by satellite, with a row for each of the first TIMES."""
    count = len(next(iter(positions.values())))
    names = "".join(positions).ljust(51).replace("   ", "  0")
    lines = [
        f"#cP2022  1  1  0  0  0.00000000 {count:7d} ORBIT GCRF  FIT SIMU",
        "## 2190 518400.00000000   300.00000000 59580 0.0000000000000",
        f"+   {len(positions):2d}   {names}",
        *["+        " + "  0" * 17] * 4,
        *["++       " + "  0" * 17] * 5,
        *["%c M  cc GPS ccc cccc cccc cccc cccc ccccc ccccc ccccc ccccc"] * 2,
        *["%f  0.0000000  0.000000000  0.00000000000  0.000000000000000"] * 2,
        *["%i    0    0    0    0      0      0      0      0         0"] * 2,
        *["/* Simulated: circular orbits."] * 4,
    ]
    for row, time in enumerate(TIMES[:count].tolist()):
        lines.append(f"*  2022  1  1 {time.hour:2d} {time.minute:2d}  0.00000000")
        for sat, metres in positions.items():
            values = *metres[row] / 1e3, clocks_m[sat][row] / LIGHT_M_PER_MICROSECOND
            lines.append(f"P{sat}" + "".join(f"{value:14.6f}" for value in values))
    path.write_text("\n".join([*lines, "EOF\n"]))
    return path


@pytest.mark.parametrize(("point", "sign"), [("antenna", 1), ("centre", -1)])
def test_an_inertial_file_is_shifted_along_inertial_axes(run, tmp_path, point, sign):
    seconds = SECONDS[:48]
    position = circle(43082, 30, 50, seconds)
    source = write_inertial_sp3(tmp_path / "in.sp3", {"G02": position}, {"G02": seconds})
    run("shift", source, "--to", point, "--offset", "G02=0.4,-0.7,1.5", "-o", "out.sp3")
    # The IGS axes in nominal flight: Z to the Earth's centre, and X on the side of the Sun.
    z = -unit(position)
    y = unit(np.cross(z, sun_in_gcrs(seconds)))
    expected = sign * (0.4 * np.cross(y, z) - 0.7 * y + 1.5 * z)
    shifted = np.array([record.metres for record in records_of(tmp_path / "out.sp3").values()])
    assert shifted - position == pytest.approx(expected, abs=0.002)


def write_antex(path, entries):
    """For G062, from the first and last day of each entry, and its Z offset and flat pattern in
    millimetres."""
    lines = ["     1.4            M".ljust(60) + "ANTEX VERSION / SYST", " " * 60 + "END OF HEADER"]
    for first, last, z, pattern in entries:
        lines += [
            " " * 60 + "START OF ANTENNA",
            f"{'BLOCK IIF':<20}{'G25':<20}{'G062':<20}TYPE / SERIAL NO",
            "     0.0  14.0  14.0".ljust(60) + "ZEN1 / ZEN2 / DZEN",
            f"  2022     1{first:6d}     0     0    0.0000000".ljust(60) + "VALID FROM",
            f"  2022     1{last:6d}    23    59   59.9999999".ljust(60) + "VALID UNTIL",
            "   G01".ljust(60) + "START OF FREQUENCY",
            f"    394.00      0.00{z:10.2f}".ljust(60) + "NORTH / EAST / UP",
            f"   NOAZI{pattern:8.2f}{pattern:8.2f}",
            "   G01".ljust(60) + "END OF FREQUENCY",
            " " * 60 + "END OF ANTENNA",
        ]
    path.write_text("\n".join(lines))
    return path


ENTRIES = [(2, 2, 1100, 1), (3, 3, 1200, 2), (6, 6, 1300, 3)]
# Outside every entry, the nearest one serves.
ENTRY_AT = {
    "2022-01-01T12:00:00": 0,
    "2022-01-02T23:59:59": 0,
    "2022-01-03T00:00:00": 1,
    "2022-01-04T23:00:00": 1,
    "2022-01-05T01:00:00": 2,
    "2022-01-06T12:00:00": 2,
    "2022-01-07T12:00:00": 2,
}


@pytest.mark.parametrize("order", [(0, 1, 2), (2, 0, 1)])
def test_each_epoch_takes_the_antex_entry_of_its_date(tmp_path, order):
    host = yp.Host(antex=write_antex(tmp_path / "a.atx", [ENTRIES[place] for place in order]))
    orbit = SimulatedOrbit("G062", "2022-01-04T12:00", 43082, 30, revolutions=7)
    _, _, z, pattern = np.array([ENTRIES[place] for place in ENTRY_AT.values()]).T / 1e3
    result = host.attitude(orbit, list(ENTRY_AT))
    assert yp.antenna_offset(result, "L1").body[:, 2] == pytest.approx(z)
    below = 6.371e6 * unit(result.position)
    assert yp.signal_corrections(result, below, "L1").pattern_m == pytest.approx(pattern)
    one_by_one = [yp.antenna_offset(host.attitude(orbit, time), "L1").body[2] for time in ENTRY_AT]
    assert one_by_one == pytest.approx(z)


@pytest.mark.parametrize(
    ("name_in_file", "name_of_orbit", "reliable", "warning"),
    [
        ("alpha", "alpha", True, None),
        ("L40", "alpha", True, "no name tells them apart"),
        ("beta", "alpha", False, "marked unreliable"),
    ],
)
def test_records_under_another_name_are_followed_but_doubted(
    tmp_path, name_in_file, name_of_orbit, reliable, warning
):
    def orbit(name):
        return SimulatedOrbit(name, DAY, 6000, 40, revolutions=1)

    recorded = yp.Host(models={name_in_file: "nominal"}).attitude(orbit(name_in_file), step=60)
    yp.write_attitude(tmp_path / "a.csv", recorded)
    host = yp.Host(parameters={name_of_orbit: {"attitude_file": tmp_path / "a.csv"}})
    with told() as texts:
        result = host.attitude(orbit(name_of_orbit), recorded.times[10:-10:7])
        assert set(result.reliable) == {reliable}
    assert degrees_apart(result.yaw, recorded.yaw[10:-10:7]).max() < 1e-3
    assert all(("may be another spacecraft" in note) != reliable for note in result.note)
    assert [warning in text for text in texts if "is taken for" in text] == [True] * bool(warning)


def test_records_of_a_spacecraft_that_is_surely_another_are_refused(tmp_path):
    yp.write_attitude(tmp_path / "a.csv", yp.attitude(SimulatedOrbit("G062", DAY, 43082, 40), DAY))
    host = yp.Host(parameters={"G063": {"attitude_file": tmp_path / "a.csv"}})
    with pytest.raises(yp.InputError, match="holds no attitude of"):
        _ = host.attitude(SimulatedOrbit("G063", DAY, 43082, 40), DAY).yaw


# BeiDou-3 MEOs of CAST, each with its beta and mu at 12:00. The first three turn four times each.
CAST = {"C19": (1.5, 90), "C20": (1.6, 80), "C21": (1.4, 100)}
CAST |= {"C22": (30, 0), "C23": (30, 120), "C24": (30, 240)}


@pytest.fixture(scope="module")
def nominal_clocks(tmp_path_factory):
    """A product whose clocks hold the wind-up by which the model differs from nominal yaw."""
    chance, metres_per_cycle = np.random.default_rng(1), 299792458 / (1561.098e6 + 1268.52e6)
    positions = {sat: circle(46393, *angles) for sat, angles in CAST.items()}
    clocks = {}
    for sat, position in positions.items():
        flown = yp.attitude(yp.Orbit.from_arrays(sat, TIMES, position, frame="gcrs"), TIMES)
        cycles = yp.laws.wrap(flown.yaw - flown.sun_yaw) / math.tau
        clocks[sat] = metres_per_cycle * cycles + chance.normal(100, 0.002, TIMES.size)
    return write_inertial_sp3(tmp_path_factory.mktemp("clocks") / "nominal.sp3", positions, clocks)


def changed_clocks(source, target):
    before, after = records_of(source), records_of(target)
    return {key[0] for key in before if before[key].clock != after[key].clock}


def test_a_turn_that_is_unreliable_even_in_part_has_no_say_in_clocks(nominal_clocks, tmp_path):
    orbits = yp.read_orbits(nominal_clocks)
    plain = clock_attitude(orbits)
    assert [(row.made_with, row.turns) for row in plain.blocks] == [("nominal", 12)]
    middle = next(turn.time for turn in plain.turns if turn.sat == "C20")
    doubts = [
        yp.Override("C21", None, {"unreliable": "all day"}),
        yp.Override(
            "C20", None, {"unreliable": "a while"}, middle, middle + np.timedelta64(3, "m")
        ),
    ]
    doubted = clock_attitude(orbits, host=yp.Host(overrides=doubts))
    assert [(row.made_with, row.turns) for row in doubted.blocks] == [("nominal", 7)]
    left_out = sorted(turn.sat for turn in doubted.turns if "not reliable" in turn.note)
    assert left_out == ["C20", "C21", "C21", "C21", "C21"]
    doubted.convert(tmp_path / "model.sp3")
    assert changed_clocks(nominal_clocks, tmp_path / "model.sp3") == {"C19", "C20"}


def test_a_day_that_is_partly_orbit_normal_is_not_converted(nominal_clocks, run, tmp_path):
    """The mode lasts for two hours between two turns, and touches neither."""
    (tmp_path / "mode.csv").write_text("start,end,sat\n2022-01-01T11:00,2022-01-01T13:00,C19\n")
    outputs = "-o", "blocks.csv", "--turns", "turns.csv", "--convert", "model.sp3"
    run("clocks", nominal_clocks, "--set", "C19.orbit_normal_table=mode.csv", *outputs)
    assert changed_clocks(nominal_clocks, tmp_path / "model.sp3") == {"C20", "C21"}
    (block,) = rows_of((tmp_path / "blocks.csv").read_text())
    assert (block["made_with"], block["turns"]) == ("nominal", "8")
    turns = rows_of((tmp_path / "turns.csv").read_text())
    assert [row["action"] for row in turns if row["sat"] == "C19"] == ["leave_out"] * 4
