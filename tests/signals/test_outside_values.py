"""Each constant, sign and frame of the signal terms, against a value from outside the package."""

import math

import numpy as np
import pytest

import yaw_plugins as yp
from yaw_plugins.signals.frequencies import carriers, metres_per_cycle
from yaw_plugins.signals.receiver import station_axes
from yaw_plugins.testing import SimulatedOrbit

# The interface documents give each carrier as a multiple of 1.023 MHz.
MULTIPLES = {
    "G": {"L1": 1540, "L2": 1200, "L5": 1150},
    "E": {"E1": 1540, "E5a": 1150, "E5b": 1180, "E5": 1165, "E6": 1250},
    "C": {"B1I": 1526, "B1C": 1540, "B2a": 1150, "B2I": 1180, "B2b": 1180, "L8": 1165, "B3I": 1240},
    "J": {"L1": 1540, "L2": 1200, "L5": 1150, "L6": 1250},
    "I": {"L1": 1540, "L5": 1150, "S": 2436},
    "S": {"L1": 1540, "L5": 1150},
    "R": {"L3": 1175, "L4": 1565, "L6": 1220},
}


@pytest.mark.parametrize("system", MULTIPLES)
def test_carriers(system):
    for band, multiple in MULTIPLES[system].items():
        (carrier,) = carriers(f"{system}01", system, band, 0, True)
        assert carrier.hertz == pytest.approx(multiple * 1.023e6, abs=1), band


@pytest.mark.parametrize("channel", [-7, 0, 6])
def test_glonass_channels_are_nine_and_seven_times_one_frequency(channel):
    found = [each.hertz for each in carriers("R01", "R", "IF", channel, True)]
    assert found == pytest.approx([n * (178e6 + 62500 * channel) for n in (9, 7)], abs=1)


@pytest.mark.parametrize(
    ("system", "weight", "millimetres"),
    [("G", 2.5457, 106.95), ("E", 2.2606, 108.94), ("C", 2.9437, 105.95), ("J", 2.5457, 106.95)],
)
def test_the_usual_pairs(system, weight, millimetres):
    pair = carriers(f"{system}01", system, "IF", None, True)
    assert [each.weight for each in pair] == pytest.approx([weight, 1 - weight], abs=1e-4)
    assert 1e3 * metres_per_cycle(pair) == pytest.approx(millimetres, abs=0.01)


def test_a_station_has_north_west_and_the_normal_of_the_ellipsoid():
    """At 45 deg north and 90 deg east of WGS 84."""
    half = math.sqrt(0.5)
    (axes,) = station_axes(np.array([[0.0, 4517590.879, 4487348.409]]))
    assert axes == pytest.approx(np.array([[0, -half, half], [1, 0, 0], [0, half, half]]), abs=1e-8)


def antex(path):
    """G025, with 10 mm at 10 deg of nadir toward an azimuth of 90 deg alone."""
    rows = [
        f"{azimuth:8.1f}    0.00{10.0 * (azimuth == 90):8.2f}    0.00"
        for azimuth in range(0, 361, 90)
    ]
    lines = [
        ("     1.4            M", "ANTEX VERSION / SYST"),
        ("", "END OF HEADER"),
        ("", "START OF ANTENNA"),
        (f"{'BLOCK IIA':20}{'G25':20}G025", "TYPE / SERIAL NO"),
        ("     0.0  20.0  10.0", "ZEN1 / ZEN2 / DZEN"),
        *(
            line
            for band in ("   G01", "   G02")
            for line in (
                (band, "START OF FREQUENCY"),
                ("    100.00    200.00   1000.00", "NORTH / EAST / UP"),
                *((row, "") for row in rows),
                (band, "END OF FREQUENCY"),
            )
        ),
        ("", "END OF ANTENNA"),
    ]
    path.write_text("".join(f"{text:60}{label}\n" for text, label in lines))
    return path


def on_the_ground(attitude, toward):
    direction, position = np.array(toward) @ attitude.axes, attitude.position
    along = -position @ direction
    return position + direction * (along - math.sqrt(6.371e6**2 - position @ position + along**2))


@pytest.mark.parametrize(("x", "y", "pattern"), [(1, 0, 0.01), (-1, 0, 0), (0, 1, 0), (0, -1, 0)])
def test_the_azimuth_runs_from_y_toward_x_and_the_pattern_is_added(tmp_path, x, y, pattern):
    """As ANTEX 1.4 defines them. An antenna that is nearer to the station shortens the range."""
    orbit = SimulatedOrbit("G25", "2008-05-27", 43082, 30.0)
    attitude = yp.Host(antex=antex(tmp_path / "a.atx")).attitude(orbit, "2008-05-27T02:00")
    toward = [x * math.sin(nadir := math.radians(10)), y * math.sin(nadir), math.cos(nadir)]
    signal = yp.signal_corrections(attitude, on_the_ground(attitude, toward), "L1")
    assert signal.pattern_m == pytest.approx(pattern, abs=1e-6)
    assert signal.range_m == pytest.approx(-np.dot(toward, [0.1, 0.2, 1.0]), abs=1e-6)
    assert signal.phase_m == pytest.approx(signal.range_m + pattern + signal.windup_m, abs=1e-6)
    assert signal.windup_m == pytest.approx(0.190293673 * signal.windup_cycles, abs=1e-8)


def test_a_pair_has_the_pattern_of_its_bands_and_the_partial_has_its_slope(tmp_path):
    """Yaw carries the azimuth with it, so 10 mm over 90 deg of azimuth is 6.37 mm a radian."""
    orbit = SimulatedOrbit("G25", "2008-05-27", 43082, 30.0)
    attitude = yp.Host(antex=antex(tmp_path / "a.atx")).attitude(orbit, "2008-05-27T02:00")
    side = math.sin(math.radians(10)) * math.sqrt(0.5)
    station = on_the_ground(attitude, [side, side, math.cos(math.radians(10))])
    signal = yp.signal_corrections(attitude, station, "IF")
    assert signal.pattern_m == pytest.approx(0.005, abs=1e-6)
    slope = 0.01 / (math.pi / 2) - 0.106953 / math.tau
    assert signal.phase_by_yaw - signal.range_by_yaw == pytest.approx(slope, abs=1e-5)


def test_a_revolution_of_yaw_is_one_cycle_however_sparse_the_times():
    class Spinner:
        @yp.hookimpl
        def nominal_yaw(self, geometry):
            return (geometry.seconds - yp.gps_seconds("2008-05-27")) * math.tau / 600

    orbit = SimulatedOrbit("G25", "2008-05-27", 86164.09, 30.0)
    host = yp.Host(plugins={"spinner": Spinner()}, models={"G25": "spinner"})
    flown = host.attitude(orbit, yp.gps_seconds("2008-05-27") + np.array([0.0, 1200.0, 3000.0]))
    below = flown.position[0] * 6.371e6 / np.linalg.norm(flown.position[0])
    cycles = yp.signal_corrections(flown, below).windup_cycles
    assert cycles - cycles[0] == pytest.approx([0, -2, -5], abs=0.01)


def test_each_end_of_a_link_adds_its_own_wind_up():
    def offset_by(cycles):
        class Antenna:
            @yp.hookimpl(wrapper=True)
            def windup_correction(self):
                return (yield) + cycles

            @yp.hookimpl
            def claim_satellite(self):
                return yp.Claim("svn")

        return yp.Host(plugins={"antenna": Antenna()})

    high = SimulatedOrbit("G25", "2008-05-27", 43082, 30.0)
    low = SimulatedOrbit("jason-2", "2008-05-27", 6745, 40.0)
    plain, own = (
        yp.link_corrections(first.attitude(high), second.attitude(low, "2008-05-27T00:10"))
        for first, second in ((yp.Host(), yp.Host()), (offset_by(0.01), offset_by(0.02)))
    )
    assert (own.windup_cycles - plain.windup_cycles) % 1 == pytest.approx(0.03, abs=1e-9)


def test_one_epoch_with_two_stations_gives_each_its_own():
    orbit, time = SimulatedOrbit("G25", "2008-05-27", 43082, 30.0), "2008-05-27T02:00"
    once, twice = yp.attitude(orbit, time), yp.attitude(orbit, [time, time])
    stations = [on_the_ground(once, [x, 0, math.sqrt(1 - x * x)]) for x in (0.2, -0.2)]
    together = yp.signal_corrections(twice, stations).phase_m
    assert together == pytest.approx([yp.signal_corrections(once, s).phase_m for s in stations])
    assert abs(together[0] - together[1]) > 0.1


def test_an_antennas_axes_are_orthonormal_about_its_boresight():
    (axes,) = yp.laws.antenna_axes(np.eye(3)[None], [1.0, 2.0, 2.0])
    assert axes @ axes.T == pytest.approx(np.eye(3)) and np.linalg.det(axes) == pytest.approx(1)
    assert axes[2] == pytest.approx(np.array([1, 2, 2]) / 3)
