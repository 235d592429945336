"""Each GNSS satellite that a table singles out, on both sides of its date and beside a sibling.

The values are those of the sources that docs/models.md cites, and are not read from the plugins.
"""

import numpy as np
import pytest
from support import degrees_apart, first_event, simulated

import yaw_plugins as yp
from yaw_plugins.testing import SimulatedOrbit

GLONASS, GALILEO, BEIDOU_MEO, GEOSYNCHRONOUS = 40544, 50680, 46393, 86164
SECOND, HOUR = np.timedelta64(1, "s"), np.timedelta64(1, "h")


def at_mu(svn, beta, period, mu, date="2022-01-01", **parameters):
    host, orbit = simulated(svn, beta, period, date=date, **parameters)
    return host.attitude(orbit, orbit.at_mu(mu))


def around(svn, beta, period, date, **parameters):
    """The attitude a second before the date and a second after it."""
    host, orbit = simulated(svn, beta, period, date=date, **parameters)
    return host.attitude(orbit, np.datetime64(date) + np.array([-1, 1]) * SECOND)


@pytest.mark.parametrize(
    ("svn", "period", "doubt"),
    [
        ("R713", GLONASS, "R713"),
        ("R712", GLONASS, ""),
        ("R714", GLONASS, ""),
        ("R855", GLONASS, ""),
        ("R797", GLONASS, "first-generation"),
        *((svn, GLONASS, "GLONASS-K") for svn in ("R801", "R802", "R803")),
        ("E201", GALILEO, "eccentric"),
        ("E202", GALILEO, "eccentric"),
        ("E203", GALILEO, ""),
        ("C105", BEIDOU_MEO, "no source"),
        ("C203", BEIDOU_MEO, ""),
    ],
)
def test_a_stand_in_is_marked_in_its_turns_and_its_siblings_are_not(svn, period, doubt):
    result = at_mu(svn, 1.0, period, [0, 180])
    assert "nominal" not in result.regime
    assert result.reliable.tolist() == [not doubt] * 2
    assert all(doubt in note for note in result.note)
    assert at_mu(svn, 30.0, period, [0, 180]).reliable.all()


@pytest.mark.parametrize("variant", ["dilssner2011", "code"])
def test_r713_flies_the_law_of_its_block_and_is_marked_in_every_variant(variant):
    marked, sibling = (
        at_mu(svn, 1.0, GLONASS, [0, 90, 180], "2008-01-01", variant=variant)
        for svn in ("R713", "R714")
    )
    assert marked.yaw == pytest.approx(sibling.yaw)
    assert marked.reliable.tolist() == [False, True, False] and sibling.reliable.all()


def test_the_first_beidou_meo_has_no_source_for_its_mode():
    first, sibling = (at_mu(svn, 1.0, BEIDOU_MEO, 45, "2012-06-01") for svn in ("C001", "C012"))
    assert first.regime == sibling.regime == "orbit_normal"
    assert sibling.reliable and not first.reliable


def test_glonass_k_turns_at_midnight_as_at_noon_and_ignores_the_shadow():
    assert np.degrees(at_mu("R802", 1.0, GLONASS, [2, 182]).yaw) == pytest.approx(
        [-33.689, -146.311], abs=0.001
    )
    assert [at_mu(svn, 8.0, GLONASS, 0).regime for svn in ("R802", "R730")] == ["nominal", "shadow"]


@pytest.mark.parametrize(("svn", "closes"), [("E201", True), ("E202", True), ("E203", False)])
def test_only_the_two_eccentric_galileos_fit_the_period_of_their_turn(svn, closes):
    orbit = SimulatedOrbit(svn, "2022-01-01", 46560, 1.0, eccentricity=0.16)
    before, after = yp.attitude(orbit, orbit.at_mu([9.999, 10.001])).yaw
    assert (degrees_apart(before, after) < 0.1) == closes


# The period, and the yaw at a beta of 1 deg and at mu = -2, 2 and 182 deg.
CAST_MEO = BEIDOU_MEO, (-130.192, -49.605, -130.395)
CAST_IGSO = GEOSYNCHRONOUS, (-130.206, -49.632, -130.368)
LAWS = {
    "C012 C013 C014": (BEIDOU_MEO, (0, 0, 0)),
    "C007 C008 C009 C010": (GEOSYNCHRONOUS, (0, 0, 0)),
    "C003 C016 C217 C229": (GEOSYNCHRONOUS, (0, 0, 0)),
    "C015 C102 C103 C201 C233": CAST_MEO,
    "C005 C017 C019 C101 C104 C220 C224": CAST_IGSO,
    "C105 C203 C216 C225 C226": (BEIDOU_MEO, (-123.661, -56.339, -123.661)),
    "J001 J003": (GEOSYNCHRONOUS, (180, 180, 180)),
    "J002 J004 J005": (GEOSYNCHRONOUS, (-116.328, -63.672, -116.328)),
    "E101 E104": (GALILEO, (-135.635, -44.365, -135.635)),
    "E203": (GALILEO, (-116.480, -64.628, -115.372)),
    "G043 G047 G050": (43082, (-153.428, -63.604, -116.396)),
    "R713 R797 R855": (GLONASS, (-4.080, -4.080, -146.311)),
}


@pytest.mark.parametrize("svns", LAWS)
def test_each_spacecraft_flies_its_published_law(svns):
    period, yaws = LAWS[svns]
    for svn in svns.split():
        flown = at_mu(svn, 1.0, period, [-2, 2, 182])
        assert degrees_apart(flown.yaw, np.radians(yaws)).max() < 0.001, svn


@pytest.mark.parametrize("svn", ["C003", "C217", "J003"])
def test_a_geostationary_satellite_is_orbit_normal_at_any_beta(svn):
    assert at_mu(svn, 23.0, GEOSYNCHRONOUS, 45).regime == "orbit_normal"


@pytest.mark.parametrize(
    ("svn", "sibling", "period", "date"),
    [("C015", "C014", BEIDOU_MEO, "2016-10-01"), ("C005", "C007", GEOSYNCHRONOUS, "2017-03-01")],
)
def test_two_of_beidou_2_gave_up_the_orbit_normal_mode(svn, sibling, period, date):
    changed = around(svn, 1.0, period, date)
    assert changed.regime.tolist() == ["orbit_normal", "midnight_turn"]
    assert np.degrees(changed.yaw) == pytest.approx([0, -90], abs=0.5)
    assert around(sibling, 1.0, period, date).regime.tolist() == ["orbit_normal"] * 2
    assert at_mu(svn, 1.0, period, 45, "2013-01-01").regime == "orbit_normal"
    assert "orbit_normal" not in around(svn, 1.0, period, date, variant="cosine").regime


@pytest.mark.parametrize("svn", ["C017", "C019"])
def test_the_last_two_inclined_beidou_2_never_switched(svn):
    assert at_mu(svn, 1.0, GEOSYNCHRONOUS, 45, "2016-06-01").regime == "nominal"


def across_mu(svn, period, mu, beta, climb, **parameters):
    """Just before and after the orbit angle `mu`, where beta is as given and climbs so many
    degrees a day."""
    beta_at_midnight = beta - climb * mu / 360 * period / 86400
    orbit = SimulatedOrbit(svn, "2015-01-01", period, beta_at_midnight, climb, 3)
    host = yp.Host(parameters={svn: parameters})
    return host.attitude(orbit, orbit.at_mu(mu + np.array([-0.2, -0.02, 0.02, 0.2])))


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize(
    ("svn", "period", "mu", "beta", "climb", "before", "after"),
    [
        ("C008", GEOSYNCHRONOUS, 90, 4.08, -0.8, False, True),
        ("C008", GEOSYNCHRONOUS, 90, 4.12, -0.8, False, False),
        ("C012", BEIDOU_MEO, 90, 3.88, 0.8, True, True),
        ("C012", BEIDOU_MEO, 90, 3.92, 0.8, True, False),
        ("J001", GEOSYNCHRONOUS, 270, 19.98, -0.8, False, True),
        ("J001", GEOSYNCHRONOUS, 270, 20.02, -0.8, False, False),
        ("J001", GEOSYNCHRONOUS, 270, 19.98, 0.8, True, True),
        ("J001", GEOSYNCHRONOUS, 270, 20.02, 0.8, True, False),
    ],
)
def test_the_mode_switches_at_one_orbit_angle(side, svn, period, mu, beta, climb, before, after):
    """There the nominal yaw comes nearest to that of the mode, so the step is as large as beta."""
    result = across_mu(svn, period, mu, side * beta, side * climb)
    assert (result.regime == "orbit_normal").tolist() == [before, before, after, after]
    step = beta if before != after else 0
    assert degrees_apart(*result.yaw[1:3]) == pytest.approx(step, abs=0.01)


def test_with_no_margin_only_the_moment_of_the_switch_of_qzs_1_is_marked():
    result = across_mu("J001", GEOSYNCHRONOUS, 270, 19.5, -0.8, switch_margin_deg=0)
    assert result.reliable.tolist() == [True, False, False, True]


@pytest.mark.parametrize(
    ("beta", "reliable"), [(16.9, True), (17.1, False), (-22.9, False), (-23.1, True)]
)
def test_qzs_1_is_marked_within_3_deg_of_its_limit(beta, reliable):
    assert at_mu("J001", beta, GEOSYNCHRONOUS, 45).reliable == reliable
    assert at_mu("J002", beta, GEOSYNCHRONOUS, 45).reliable


@pytest.mark.parametrize(
    ("beta", "gps_time", "in_the_mode"),
    [
        # The operator gives 10:32 and 07:40 UTC, which was 15 s behind GPS time.
        (21, "2011-02-16T10:32:15", [False, True]),
        (19, "2011-02-16T10:32:15", [False, True]),
        (19, "2011-04-20T07:40:15", [True, False]),
        # The history holds for 30 days to either side, and then the rule on beta returns.
        (10, "2011-01-17T10:32:15", [True, False]),
        (10, "2011-05-20T07:40:15", [False, True]),
    ],
)
def test_the_first_commanded_period_of_qzs_1(beta, gps_time, in_the_mode):
    result = around("J001", beta, GEOSYNCHRONOUS, gps_time)
    assert (result.regime == "orbit_normal").tolist() == in_the_mode
    assert result.reliable.all()
    sibling = around("J002", beta, GEOSYNCHRONOUS, gps_time, law="switching")
    assert (sibling.regime == "orbit_normal").tolist() == [beta < 20] * 2


# Thousandths of a degree a second for SVN 13 to 40: the means of JPL's estimates (Kouba 2009).
IIA_RATES = """
    133.9 81.5 130.3 83.8 140.1 106.9 98.0 103.0 136.6 102.5 114.0 108.9 100.1 122.7
    119.4 126.0 122.8 116.5 96.9 121.1 123.0 123.3 118.0 126.6 126.9 103.3 127.8 97.8
"""


def test_each_of_blocks_ii_and_iia_has_its_own_rate_and_the_spin_up_of_its_block():
    for number, rate in zip(range(13, 41), IIA_RATES.split(), strict=True):
        midnight = at_mu(f"G0{number}", 5.0, 43082, 0, "1997-01-01")
        assert np.degrees(midnight.yaw_rate) == pytest.approx(float(rate) / 1e3, abs=1e-6), number
        entry = first_event(midnight, "shadow").start
        early, late = np.degrees(midnight.at(entry + np.array([5, 15]) * SECOND).yaw_rate)
        assert (late - early) / 10 == pytest.approx(0.0018 if number <= 21 else 0.00165, rel=1e-3)


@pytest.mark.parametrize(
    ("svn", "date", "before", "after"),
    [
        ("G025", "1994-06-06", 0.0, -0.5),
        ("G016", "1994-06-06", 0.0, -0.5),
        ("G025", "1995-11-17", -0.5, 0.5),
        *((svn, "1994-06-06", 0.0, 0.0) for svn in ("G014", "G018", "G020")),
        ("G016", "1995-01-09", -0.5, 0.0),
        ("G015", "1995-01-09", -0.5, -0.5),
        *((svn, "1995-02-07", 0.0, -0.5) for svn in ("G014", "G016", "G018", "G020")),
        ("G015", "1995-02-07", -0.5, -0.5),
        ("G023", "2002-02-01", 0.5, -0.5),
        ("G023", "2004-03-01", -0.5, 0.5),
        ("G024", "2002-02-01", 0.5, 0.5),
        ("G010", "1995-11-17", 0.0, 0.0),
    ],
)
def test_the_history_of_the_yaw_bias(svn, date, before, after):
    """Bar-Sever (1996) and Kouba (2013). The biases are for a positive beta."""
    host = yp.Host(models={svn: "gps_iia"})
    time = np.datetime64(date)
    result = host.attitude(SimulatedOrbit(svn, date, 43082, 30), [time - SECOND, time + SECOND])
    # Equation 3, with the Sun 30 deg from the Z axis.
    expected = np.arcsin(0.0175 * np.array([before, after]) / 0.5)
    assert result.nominal_yaw - result.sun_yaw == pytest.approx(expected, abs=1e-4)
    for midnight, bias in ((time - HOUR, before), (time + HOUR, after)):
        shadow = host.attitude(SimulatedOrbit(svn, midnight, 43082, 5), midnight)
        assert (shadow.regime, shadow.reliable) == ("shadow", bias > 0)


@pytest.mark.parametrize(
    ("svn", "date", "sign"), [("G025", "1995-06-01", 1), ("G023", "2003-10-08", -1)]
)
def test_only_the_early_bias_followed_the_sign_of_beta(svn, date, sign):
    assert np.sign(at_mu(svn, -5.0, 43082, 0, date).yaw_rate) == sign


@pytest.mark.parametrize(("svn", "ratio"), [("G016", 0.77), ("G015", 1.0), ("G014", 1.0)])
def test_svn_16_lost_a_wheel_on_9_january_1995(svn, ratio):
    before, after = (
        abs(at_mu(svn, 5.0, 43082, 0, date).yaw_rate)
        for date in ("1995-01-08T23:00", "1995-01-09T01:00")
    )
    assert after / before == pytest.approx(ratio)


@pytest.mark.parametrize(
    ("svn", "failed"), [("G014", True), ("G018", True), ("G020", True), ("G016", False)]
)
def test_three_wheels_had_failed_by_6_june_1994(svn, failed):
    before, after = (
        at_mu(svn, 2.0, 43082, 181, date, bias_deg=0.5)
        for date in ("1994-06-05T17:00", "1994-06-05T19:00")
    )
    assert before.regime == after.regime == "noon_turn"
    assert (before.reliable, after.reliable) == (not failed, True)


def test_g13_passed_to_a_new_spacecraft_after_the_catalogues_release():
    before, after = (
        yp.Host().which("G13", time) for time in ("2026-04-24T23:59:59", "2026-04-25T00:00:00")
    )
    assert (before.svn, before.plugin) == ("G043", "gps_iir")
    assert (after.svn, after.plugin) == ("G083", "gps_iii")
    assert yp.Host().which("2026-087A", "2026-05-01").svn == "G083"
