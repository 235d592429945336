import gzip

import numpy as np
import pytest
from support import data, orbits, simulated, text_of

import yaw_plugins as yp
from yaw_plugins.formats.metadata.antex import read_antex
from yaw_plugins.signals.receiver import station_axes

SP3 = "orbex/cod22050.sp3.gz"
NORTH, WEST, UP = GROUND = np.array([[0.0, 0, 1], [0, -1, 0], [1, 0, 0]])


def under(attitude, index, aside=0.3):
    direction = attitude.position[index] / np.linalg.norm(attitude.position[index]) + aside
    return 6.371e6 * direction / np.linalg.norm(direction)


@pytest.mark.parametrize(("yaw", "turn", "expected"), [(0, 0, 0), (30, 0, -30), (0, 30, -30)])
def test_wind_up_test_values(yaw, turn, expected):
    assert station_axes(np.array([[6378137.0, 0, 0]]))[0] == pytest.approx(GROUND)
    satellite = yp.laws.turn_about(np.array([[NORTH, -WEST, -UP]]), 2, np.radians(yaw))
    receiver = yp.laws.turn_about(GROUND[None], 2, np.radians(turn))
    assert 360 * yp.dipole_windup(satellite, -UP[None], receiver) == pytest.approx([expected])


@pytest.mark.parametrize("step", [900, 7200])
def test_whole_turns_do_not_depend_on_the_step(step):
    fine, sparse = (yp.attitude(orbits(SP3)["R18"], step=each) for each in (30, step))
    station = under(fine, np.argmax(fine.regime == "shadow"))
    dense = yp.signal_corrections(fine, station).windup_cycles
    assert yp.signal_corrections(sparse, station).windup_cycles == pytest.approx(
        dense[:: step // 30]
    )
    assert np.abs(np.diff(dense)).max() < 0.1


def test_a_whole_turn_between_two_samples_is_counted():
    host, orbit = simulated("G025", 2)
    both = host.attitude(orbit, orbit.at_mu([-20, 40]))
    station = under(host.attitude(orbit, orbit.at_mu([10])), 0, 0.0)
    flown = host.attitude(orbit, orbit.at_mu(np.linspace(-20, 40, 300)))
    turned = np.ptp(np.unwrap(flown.yaw)[[0, -1]]) / (2 * np.pi)
    wound = np.diff(yp.signal_corrections(both, station).windup_cycles)[0]
    assert wound == pytest.approx(-turned, abs=0.05)


def test_metres_by_frequency_and_glonass_channel():
    result = yp.attitude(orbits(SP3)["R18"], step=7200)

    def cycle(frequency, **channel):
        signal = yp.signal_corrections(result, under(result, 3), frequency, **channel)
        return signal.windup_m[3] / signal.windup_cycles[3]

    # R18 was on channel -3.
    assert cycle("L1") == pytest.approx(299792458 / (1602e6 - 3 * 562.5e3))
    assert cycle("L2", channel=5) == pytest.approx(299792458 / (1246e6 + 5 * 437.5e3))
    assert cycle("IF") == cycle(("L1", "L2")) == pytest.approx(299792458 / (2848e6 - 3e6))
    with pytest.raises(yp.YawError, match="no band"):
        cycle("L5")


def test_the_range_is_that_of_the_moved_antenna_for_a_moving_receiver():
    result = yp.attitude(orbits(SP3)["G24"], step=600)
    places = np.array([under(result, index) for index in range(len(result))])
    signal = yp.signal_corrections(result, places)
    antenna = result.position + signal.antenna.earth_fixed
    exact = np.linalg.norm(places - antenna, axis=1) - np.linalg.norm(
        places - result.position, axis=1
    )
    assert signal.range_m == pytest.approx(exact, abs=1e-6)
    assert "built-in" in signal.antenna.source and not signal.pattern_m.any()


def test_partials_by_the_rate_agree_with_finite_differences():
    signals = []
    for rate in (0.11999, 0.12, 0.12001):
        host, orbit = simulated("G025", 2, yaw_rate_deg_s=rate)
        result = host.attitude(orbit, orbit.at_mu(np.arange(-20, 20.0)))
        signals.append(yp.signal_corrections(result, under(result, 20)))
    for value, partial in (("range_m", "range_by_rate"), ("phase_m", "phase_by_rate")):
        numeric = (getattr(signals[2], value) - getattr(signals[0], value)) / np.radians(2e-5)
        assert np.abs(numeric).max() > 50
        assert getattr(signals[1], partial) == pytest.approx(numeric, abs=0.01)


@pytest.mark.parametrize(
    ("date", "svn", "offset"),
    [("2008-05-27", "G025", (0.279, 0, 2.4307)), ("2012-01-01", "G062", (0.394, 0, 1.5174))],
)
def test_antex_by_svn_and_date(date, svn, offset):
    orbit = simulated("G25", 30, date=date)[1]
    result = yp.Host(antex=data("antex/igs14.atx.gz")).attitude(orbit, date)
    antenna = yp.antenna_offset(result, "L1")
    assert (result.svn, antenna.source) == (svn, "igs14.atx.gz")
    assert antenna.body == pytest.approx(offset, abs=1e-4)


def test_offsets_by_frequency_and_patterns_by_azimuth():
    lines = text_of("antex/igs20-small.atx.gz").split("\n")
    antennas = read_antex(data("antex/igs20-small.atx.gz"))
    listed = {tuple(map(float, line[:30].split())) for line in lines if "NORTH / EAST" in line}
    offsets = {tuple((1e3 * c.offset).round(2)) for a in antennas for c in a.frequencies.values()}
    assert len(offsets) > 5 and offsets <= listed
    grids = (c for a in antennas for c in a.frequencies.values())
    grid = next(each for each in grids if each.azimuths.size > 1 and np.ptp(each.variations[:, 5]))
    middle = np.radians([grid.nadirs[5:7].mean()]), np.radians([grid.azimuths[2:4].mean()])
    assert grid.pattern(*middle) == pytest.approx(grid.variations[2:4, 5:7].mean())


def test_antex_2():
    antennas = read_antex(data("antex/antex20_slice.atx2.gz"))
    assert all(antenna.svn and antenna.frequencies for antenna in antennas)


def test_a_truncated_antex_file_is_refused(tmp_path):
    (tmp_path / "cut.atx").write_bytes(
        gzip.compress(text_of("antex/igs14.atx.gz")[:90_000].encode())
    )
    with pytest.raises(yp.InputError, match=r"cut\.atx, line \d+"):
        yp.Host(antex=tmp_path / "cut.atx")
