"""The dates and limits of the low orbiters, from both sides, as docs/low-orbiters.md gives them."""

import numpy as np
import pytest
from support import degrees_apart

import yaw_plugins as yp
from yaw_plugins.testing import SimulatedOrbit


def flown(sat, beta, date="2005-01-01", mu=90, **parameters):
    orbit = SimulatedOrbit(sat, date, 6745, beta)
    return yp.Host(parameters={sat: parameters}).attitude(orbit, orbit.at_mu(mu))


@pytest.mark.parametrize(
    ("sat", "end", "sibling"),
    [
        ("topex", "2005-10-09", "jason-1"),
        ("jason-1", "2013-06-21", "jason-2"),
        ("jason-2", "2019-10-01", "jason-3"),
        ("33105", "2019-10-01", "41240"),
        ("sentinel-1b", "2021-12-23", "sentinel-1a"),
        ("41456", "2021-12-23", "39634"),
        ("gfo", "2008-09-25", "L40"),
        ("cosmic-fm1", "2020-05-01", "L41"),
    ],
)
def test_a_law_is_unreliable_once_its_mission_has_ended(sat, end, sibling):
    def reliable(name, host):
        orbit = SimulatedOrbit(name, end, 6745, 70)
        return host.attitude(orbit, orbit.at_mu([-0.1, 0.1])).reliable.tolist()

    assert reliable(sat, yp.Host()) == [True, False]
    lent = {"L40": {"L40": "gfo"}, "L41": {"L41": "cosmic"}}.get(sibling)
    assert reliable(sibling, yp.Host(models=lent)) == [True, True]


@pytest.mark.parametrize(
    ("sat", "date", "limit"),
    [
        ("topex", "2000-01-01", 15),
        ("topex", "2018-01-01", 15),
        ("jason-1", "2018-01-01", 15),
        ("jason-2", "2017-06-30T12:00", 15),
        ("jason-3", "2017-06-30T12:00", 15),
        ("jason-2", "2017-07-01T12:00", 30),
        ("jason-3", "2017-07-01T12:00", 30),
    ],
)
def test_the_beta_under_which_the_yaw_is_fixed(sat, date, limit):
    regimes = [flown(sat, beta, date).regime for beta in (limit - 0.1, -limit - 0.1)]
    assert regimes == ["fixed_yaw", "nominal"]


@pytest.mark.parametrize("sat", ["jason-2", "jason-3"])
@pytest.mark.parametrize(
    ("date", "reliable"), [("2017-07-01", [True, False]), ("2017-08-01", [False, True])]
)
def test_between_the_two_limits_all_of_july_2017_is_marked(sat, date, reliable):
    assert flown(sat, 22, date, mu=[-0.1, 0.1]).reliable.tolist() == reliable


def test_only_topex_holds_its_yaw_above_a_beta_of_80():
    assert [flown("topex", beta).regime for beta in (79.9, 80.1)] == ["nominal", "fixed_yaw"]
    sibling = flown("jason-1", 80.1)
    assert sibling.regime == "nominal" and sibling.reliable


@pytest.mark.parametrize(
    ("sat", "date", "low", "high"),
    [
        ("topex", "2000-01-01", -3, 3),
        ("topex", "2000-01-01", 12, 18),
        ("topex", "2000-01-01", 77, 83),
        ("jason-1", "2005-01-01", -18, -12),
        ("jason-2", "2010-01-01", 12, 18),
        ("jason-3", "2017-07-15", 12, 33),
        ("jason-3", "2018-01-01", 27, 33),
        ("cosmic-fm1", "2008-01-01", -2, 2),
        ("cosmic-fm1", "2008-01-01", 41, 43),
    ],
)
def test_the_betas_around_a_commanded_switch_are_marked(sat, date, low, high):
    betas = low - 0.1, low + 0.1, high - 0.1, high + 0.1
    assert [flown(sat, beta, date).reliable for beta in betas] == [True, False, False, True]


def test_topex_flips_within_a_tenth_of_a_degree():
    regimes = [flown("topex", beta).regime for beta in (-0.11, -0.09, 0.09, 0.11)]
    assert regimes == ["fixed_yaw", "yaw_flip", "yaw_flip", "fixed_yaw"]


@pytest.mark.parametrize(
    ("sat", "point", "boresight", "azimuth_zero"),
    [
        (
            "jason-1",
            (1.434, -0.218, -0.5042),
            (0.498026, -0.044002, -0.866045),
            (0.867162, 0.025020, 0.497397),
        ),
        (
            "jason-2",
            (1.408794, -0.2171, -0.592275),
            (0.258969, 0, -0.965886),
            (-0.965886, 0, -0.258969),
        ),
    ],
)
def test_the_antennas_that_jpl_gives(sat, point, boresight, azimuth_zero):
    result = flown(sat, 40)
    assert yp.antenna_offset(result).body == pytest.approx(point, abs=1e-9)
    # The wind-up of Wu et al. (1993), from a transmitter whose axes are the Earth's.
    x, y = np.array([azimuth_zero, np.cross(boresight, azimuth_zero)]) @ result.axes
    k = np.array([0.48, -0.6, 0.64])
    sent = [1, 0, 0] - k * k[0] - np.cross(k, [0, 1, 0])
    received = x - k * (k @ x) + np.cross(k, y)
    cycles = np.arctan2(k @ np.cross(sent, received), sent @ received) / (2 * np.pi)
    link = yp.signal_corrections(result, result.position - 2e7 * k, receiver_axes=np.eye(3))
    assert link.windup_cycles == pytest.approx(cycles, abs=1e-4)


@pytest.mark.parametrize(
    ("number", "plus_x", "minus_x", "chooses_by_beta"),
    [
        (1, (468, 5, -257), (-474, 5, -261), False),
        (2, (469, 5, -256), (-474, 5, -260), True),
        (3, (468, 5, -255), (-474, 4, -260), False),
        (4, (468, 5, -255), (-475, 5, -260), True),
        (5, (468, 5, -256), (-475, 5, -260), False),
        (6, (468, 4, -256), (-474, 5, -261), False),
    ],
)
def test_the_antennas_of_each_cosmic(number, plus_x, minus_x, chooses_by_beta):
    """Table 5 of Tseng et al. (2012), in millimetres."""

    def millimetres(beta, **parameters):
        return 1e3 * yp.antenna_offset(flown(f"cosmic-fm{number}", beta, **parameters)).body

    assert millimetres(0.1) == pytest.approx(plus_x)
    assert millimetres(0.1, antenna="pod-x") == pytest.approx(minus_x)
    assert millimetres(-0.1) == pytest.approx(minus_x if chooses_by_beta else plus_x)


def test_gfo_lags_under_a_beta_of_15_from_10_deg_before_noon_to_14_after():
    mu = [169.9, 170.1, 193.9, 194.1]
    assert flown("gfo", 14.9, mu=mu).regime.tolist() == ["nominal", "lag", "lag", "nominal"]
    assert set(flown("gfo", 15.1, mu=mu).regime) == {"nominal"}


def test_gfo_steers_by_a_beta_of_at_least_3():
    at_floor, below, above = (flown("gfo", beta).yaw for beta in (3.0, 2.9, 3.1))
    assert degrees_apart(at_floor, [below, above]) == pytest.approx([0, 0.1], abs=1e-6)


@pytest.mark.parametrize(
    ("sat", "names"),
    [("topex", "22076 1992-052A"), ("jason-1", "26997 2001-055A"), ("gfo", "25157")],
)
def test_a_mission_is_known_by_its_numbers(sat, names):
    for name in names.split():
        assert flown(name, 85).yaw == flown(sat, 85).yaw
