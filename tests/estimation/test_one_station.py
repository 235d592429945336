"""One real station, BOR1: its turns, and each term of its observation model against cssrlib."""

import gzip
from functools import cache
from importlib.util import find_spec

import numpy as np
import pytest
from support import data, degrees_apart, figure, needs, orbits, rms, rows_of, text_of

import yaw_plugins as yp
from yaw_plugins.api.host import router_of
from yaw_plugins.base.fronts import inner
from yaw_plugins.estimation import clock_attitude, station_yaw
from yaw_plugins.estimation.reverse.network import troposphere
from yaw_plugins.estimation.reverse.network.receivers import locate_station
from yaw_plugins.estimation.reverse.network.run import read_stations, sky_of
from yaw_plugins.estimation.reverse.network.tides import Tides
from yaw_plugins.estimation.reverse.station.changes import changes_of
from yaw_plugins.formats.metadata.antex import read_antex

BOR1 = "clocks/BOR1_2024-035.crx.gz"
CODE, CNES = (f"clocks/{n}_20240350000_01D_05M_ORB.SP3.gz" for n in ("COD0OPSFIN", "GRG0MGXFIN"))
LIGHT = 299792458.0


@cache
def observed():
    return read_stations(data(BOR1), len)[0][0]


def night(sky, antenna=None):
    """The first five hours, which hold the turn of E05."""
    grid, satellites, pairs = sky_of(router_of(None), sky, [observed()], None, "2024-02-04T05:00")
    return locate_station(observed(), satellites, pairs, grid, antenna), satellites, grid


@pytest.mark.slow
def test_galileo_turns_side_with_the_model_without_their_clocks(tmp_path):
    turning = ("PE03", "PE05", "PE07", "PE08", "PE09")
    lines = text_of(CNES).splitlines(True)
    blanked = (f"{line[:46]} 999999.999999\n" if line[:4] in turning else line for line in lines)
    (tmp_path / "a.sp3").write_text("".join(blanked))
    result = station_yaw(data(BOR1), yp.read_orbits(tmp_path / "a.sp3"))
    sides = [each.sides_with for each in result.maneuvers if each.sat[0] == "E"]
    assert sides.count("model") >= 4 and "nominal" not in {m.sides_with for m in result.maneuvers}
    assert "beta of 2.4" in next(m.note for m in result.maneuvers if m.sat == "C28")
    for sat, shown in {"E05": 5.3, "E07": 13.7, "E08": 9.9, "E09": 4.8}.items():
        series = result.yaw[sat]
        apart = degrees_apart(series.yaw, yp.attitude(orbits(CNES)[sat], series.times).yaw)
        assert rms(apart) == pytest.approx(shown, abs=0.1)
        assert rms(apart / np.degrees(series.sigma)) < 1


@pytest.mark.slow
def test_the_command_says_when_beta_is_too_high(run):
    arguments = "reverse-ppp", data(BOR1), "--orbit", data(CNES), "--end", "2024-02-04T05:00"
    assert rows_of(run(*arguments, "--sat", "E05").out)[0]["sides_with"] == "model"
    run(*arguments, "--sat", "E24,E25,E31", fails="beta is too high")
    run(*arguments, "--save-residuals", "r.csv", fails="no residuals")


def test_converting_takes_the_whole_cycle_out_of_the_residuals(tmp_path):
    station, satellites, grid = night(orbits(CODE))
    row = [each.sat for each in satellites].index("E05")
    changes = changes_of(station, satellites, grid).metres[row]
    start, end = yp.gps_seconds("2024-02-04T02:10"), yp.gps_seconds("2024-02-04T03:05")
    during = (grid >= start) & (grid <= end)
    nominal = yp.Host(models={"E05": "nominal"})
    flown = (host.attitude(orbits(CODE)["E05"], grid[during]) for host in (yp.Host(), nominal))
    phases = (yp.signal_corrections(each, station.position).phase_m for each in flown)
    across = changes[during[:-1]][:-1].sum() - np.diff(np.subtract(*phases)).sum()
    clock_attitude(orbits(CODE), sats="E").convert(tmp_path / "model.sp3")

    def step_mm(sky):
        clock = np.interp(grid[during][[0, -1]], *inner(sky["E05"]).clock)
        return 1e3 * abs(across + LIGHT * np.diff(clock)[0])

    assert figure("BOR1 across E05, mm", step_mm(orbits(CODE))) > 90
    assert figure("the same, converted, mm", step_mm(yp.read_orbits(tmp_path / "model.sp3"))) < 5


@pytest.fixture(scope="module")
def terms(tmp_path_factory):
    """Ours and cssrlib's, for the longest GPS pass, with a calibrated receiver antenna."""
    needs(find_spec("cssrlib"), "cssrlib")
    from cssrlib import gnss, peph, ppp

    antex = tmp_path_factory.mktemp("antex") / "a.atx"
    antex.write_bytes(gzip.decompress(data("ppp/2020-177/antennas.atx.gz").read_bytes()))
    antenna = read_antex(antex, receivers=True)[0]
    station, satellites, grid = night(orbits(CNES), antenna)
    computed, place = station.computed(Tides(grid)), station.position
    number = max(
        (n for n, each in enumerate(satellites) if each.sat[0] == "G"),
        key=lambda n: np.sum(station.sat == n),
    )
    rows, satellite = np.flatnonzero(station.sat == number)[::20], satellites[number]
    nav, decoder, where = gnss.Nav(), peph.atxdec(), gnss.ecef2pos(place)
    decoder.readpcv(str(antex))
    nav.rcv_ant = decoder.pcvr[0]
    signals, weights = [gnss.rSigRnx("GL1C"), gnss.rSigRnx("GL2W")], np.array([2.5457, -1.5457])
    theirs, cycles = [], 0.0
    for row in rows:
        epoch = station.epoch[row]
        time = gnss.gpst2time(*divmod(int(grid[epoch]), 604800))
        position, velocity = (
            satellite.motion.position[:, epoch],
            satellite.motion.velocity[:, epoch],
        )
        toward = (position - place) / np.linalg.norm(position - place)
        dry, wet = gnss.tropmapfNiell(time, where, gnss.satazel(where, toward)[1])
        earth_fixed = velocity - np.cross([0, 0, 7.292115e-5], position)
        cycles = ppp.windupcorr(time, position, earth_fixed, place, cycles, full=False)
        theirs.append(
            {
                "dry_delay": dry * gnss.tropmodelSaast(time, where)[0],
                "wet_delay": wet * troposphere.WET_DELAY,
                "shapiro_delay": ppp.shapiro(position, place),
                "relativistic_clock": 2 * position @ earth_fixed / LIGHT,
                "receiver_antenna": weights @ peph.antModelRx(nav, where, toward, signals),
                "windup": cycles * LIGHT / (1575.42e6 + 1227.6e6),
                "tide": ppp.tidedisp(gnss.gpst2utc(time), where),
            }
        )
    ours = {name: values[rows] for name, values in computed.terms.items()}
    ours["tide"] = Tides(grid).at(place)[station.epoch[rows]]
    return ours, {name: np.array([each[name] for each in theirs]) for name in theirs[0]}


@pytest.mark.parametrize(
    ("name", "metres"),
    [
        ("dry_delay", 0.002),
        ("wet_delay", 1e-4),
        ("shapiro_delay", 1e-6),
        ("relativistic_clock", 1e-4),
        ("receiver_antenna", 1e-5),
        ("windup", 1e-6),
        ("tide", 0.0025),
    ],
)
def test_each_term_agrees_with_another_program(terms, name, metres):
    ours, theirs = (each[name] for each in terms)
    # Wind-up has an arbitrary constant, and cssrlib leaves out the tide's permanent part.
    apart = ours - theirs - (ours[0] - theirs[0] if name in ("windup", "tide") else 0)
    assert figure(f"{name} against cssrlib, m", np.abs(apart)) < metres < np.ptp(theirs) / 5


def test_a_receiver_antenna_of_antex_2_is_that_of_antex_1():
    old, new = (
        next(
            a
            for a in read_antex(data(f"antex/{name}"), receivers=True)
            if a.kind.startswith("3S-02")
        )
        for name in ("igs20-small.atx.gz", "antex20_slice.atx2.gz")
    )
    assert new.frequencies["G01"].offset.tolist() == old.frequencies["G01"].offset.tolist()
