"""Agreement with Kouba's routine, and with values computed from the published laws."""

import numpy as np
import pytest
from eclips_tables import differences_deg, events
from support import degrees_apart, figure, simulated

import yaw_plugins as yp


def worst(block, excused=lambda result: False, **host):
    """The largest difference over the rows that count, and the number of rows in a manoeuvre."""
    largest, turning = 0.0, 0
    for orbit, times, x_axis in events(block):
        result = yp.Host(profile="kouba2017", **host).attitude(orbit, times)
        counted = ~np.broadcast_to(excused(result), times.shape)
        largest = max(largest, differences_deg(result, x_axis)[counted].max(initial=0))
        turning += np.sum(counted & (result.regime != "nominal"))
    return largest, turning


def is_svn_35_at_noon(result):
    return (result.svn == "G035") & (result.regime == "noon_turn")


def is_no_glonass_reference(result):
    """The routine gives GLONASS-K the law of M, and misses a noon turn at beta over 1 deg."""
    missed = (result.regime == "noon_turn") & (np.abs(result.beta) > np.radians(1))
    return missed | (result.svn >= "R801") & (result.svn <= "R807")


@pytest.mark.parametrize(
    ("block", "limit", "excused"),
    [
        ("BLOCK-IIA", 0.5, is_svn_35_at_noon),
        ("BLOCK-IIF", 0.27, None),
        ("BLOCK-IIR", 0.39, None),
        ("GLONASS", 0.13, is_no_glonass_reference),
        # The routine gives FOC the law of IOV.
        ("GALILEO", 0.08, lambda result: result.svn >= "E201"),
        ("BEIDOU-2G", 1e-3, None),
        ("BEIDOU-2I", 0.005, None),
        ("BEIDOU-2M", 0.005, None),
    ],
)
def test_eclips_tables(block, limit, excused):
    largest, turning = worst(block, excused) if excused else worst(block)
    assert turning >= 8
    assert figure(f"eclips {block}, deg", largest) < limit


def test_the_iia_rows_that_differ_took_the_rate_of_an_earlier_holder_of_the_prn():
    assert figure("eclips SVN 35 at noon, deg", worst("BLOCK-IIA")[0]) < 4
    svn_33_rate = {"G035": {"yaw_rate_deg_s": 0.123}}
    at_noon = worst("BLOCK-IIA", lambda r: ~is_svn_35_at_noon(r), parameters=svn_33_rate)[0]
    assert figure("eclips SVN 35 at noon with the rate of SVN 33, deg", at_noon) < 0.12


def test_the_glonass_rows_that_differ_stay_within_the_stated_two_degrees():
    assert figure("eclips GLONASS, every row, deg", worst("GLONASS")[0]) < 2


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize(
    ("svn", "period", "yaws", "peak"),
    [
        ("G043", 43082, (-153.428, -63.604, -116.396), 0.200),
        ("G074", 43082, (-109.717, -70.283, -109.717), 0.084),
        ("R730", 40544, (-4.080, -4.080, -146.311), 0.250),
        ("E101", 50680, (-135.635, -44.365, -135.635), 0.204),
        ("E210", 50680, (-116.480, -64.628, -115.372), 0.100),
        ("C201", 46393, (-130.192, -49.605, -130.395), 0.183),
        ("C220", 86164, (-130.206, -49.632, -130.368), 0.099),
        ("C203", 46393, (-123.661, -56.339, -123.661), 0.148),
        ("J002", 86164, (-116.328, -63.672, -116.328), 0.055),
    ],
)
def test_sheet_values(side, svn, period, yaws, peak):
    host, orbit = simulated(svn, side, period, date="2022-01-01")
    result = host.attitude(orbit, orbit.at_mu([-2, 2, 182]))
    assert (
        figure("test values of the laws, deg", degrees_apart(result.yaw, side * np.radians(yaws)))
        < 0.0006
    )
    assert (
        degrees_apart(result.sun_yaw, side * np.radians([-153.428, -26.572, -153.428])).max() < 0.01
    )
    host, orbit = simulated(svn, side * 0.001, period, date="2022-01-01")
    rates = host.attitude(orbit, orbit.at_mu(np.arange(170, 190, 0.05))).yaw_rate
    assert np.degrees(np.abs(rates).max()) == pytest.approx(peak, abs=0.001)
