"""The link from a GNSS satellite to a low orbiter, on simulated orbits."""

import numpy as np
import pytest
from support import figure

import yaw_plugins as yp
from yaw_plugins.testing import SimulatedOrbit

DATE = "2022-01-01"
JASON_2 = np.array([0.258969, 0, -0.965886]), np.array([-0.965886, 0, -0.258969])
BANDS = [
    ("G05", 43082, "L1", 1575.42e6),
    ("R01", 40544, "G1", 1602e6 + 562.5e3),
    ("E11", 50680, "E5b", 1207.14e6),
    ("C19", 46393, "B1I", 1561.098e6),
]


def pair(sat="G05", period=43082):
    low = SimulatedOrbit("jason-2", DATE, 6745, 40, inclination_deg=66)
    times = low.times(5, DATE, f"{DATE}T00:20")
    high = SimulatedOrbit(sat, DATE, period, 30, inclination_deg=55)
    return yp.attitude(high, times), yp.attitude(low, times)


def windup_by_complex_fields(sender, receiver):
    """The phase of the voltage that a right-hand circular field induces in a crossed dipole.

    Each antenna's field is carried from its boresight to the line of sight by the shortest
    rotation, which shares no formula with the effective dipoles of Wu et al.
    """
    from scipy.spatial.transform import Rotation

    sight = receiver.position - sender.position
    sight /= np.linalg.norm(sight, axis=1, keepdims=True)
    z, x = (np.einsum("i,nij->nj", vector, receiver.axes) for vector in JASON_2)

    def field(x, z, toward):
        axis = np.cross(z, toward)
        angle = np.arctan2(np.linalg.norm(axis, axis=1), np.sum(z * toward, axis=1))
        turn = Rotation.from_rotvec(axis * (angle / np.linalg.norm(axis, axis=1))[:, None])
        return turn.apply(x) + 1j * turn.apply(np.cross(z, x))

    sent = field(sender.axes[:, 0].copy(), sender.axes[:, 2], sight)
    return np.unwrap(np.angle(np.sum(sent * field(x, z, -sight), axis=1))) / (2 * np.pi)


@pytest.mark.parametrize(("sat", "period", "band", "hertz"), BANDS)
def test_the_wind_up_agrees_with_an_independent_computation(sat, period, band, hertz):
    high, low = pair(sat, period)
    link, expected = yp.link_corrections(high, low, band), windup_by_complex_fields(high, low)
    assert np.ptp(expected) > 0.05
    assert (
        figure(
            "a link's wind-up against complex fields, cycles", np.abs(link.windup_cycles - expected)
        )
        < 1e-5
    )
    ends = yp.signal_corrections(high, low, band), yp.signal_corrections(low, high, band)
    for each in (link, *ends):
        assert each.windup_m == pytest.approx(expected * 299792458 / hertz, abs=1e-5)
    assert link.range_m == pytest.approx(ends[0].range_m + ends[1].range_m)
    assert link.phase_m == pytest.approx(link.range_m + link.windup_m)


def test_a_band_of_another_system_is_an_error():
    high, low = pair()
    for ends in ((high, low), (low, high)):
        with pytest.raises(yp.YawError, match="E5b"):
            _ = yp.signal_corrections(*ends, "E5b").windup_m
    with pytest.warns(yp.YawWarning, match="transmitter comes first"):
        yp.link_corrections(low, high)


def test_a_left_handed_triad_is_refused():
    north_east_up = np.diag([1.0, -1.0, 1.0])[None]
    with pytest.raises(yp.YawError, match="left-handed"):
        yp.dipole_windup(np.eye(3)[None], np.array([[0.0, 0.6, 0.8]]), north_east_up)


def test_an_offset_needs_no_glonass_channel():
    attitude = yp.attitude(SimulatedOrbit("R730", "2005-01-01", 40544, 30), "2005-01-01")
    assert yp.antenna_offset(attitude).body[0] == pytest.approx(-0.545)
