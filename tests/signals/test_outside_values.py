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
        ("   G01", "START OF FREQUENCY"),
        ("    100.00    200.00   1000.00", "NORTH / EAST / UP"),
        *((row, "") for row in rows),
        ("   G01", "END OF FREQUENCY"),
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
