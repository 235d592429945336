"""GYM95. The check values were computed from the paper's equations, apart from this code."""

import numpy as np
import pytest
from support import (
    GPS_PERIOD,
    degrees_apart,
    figure,
    first_event,
    seconds_between,
    simulated,
)

import yaw_plugins as yp

PAPER = {"yaw_rate_deg_s": 0.12, "shadow_edge": "fixed_cone", "shadow_cone_deg": 13.9}


def flown(beta, sat="G025", **settings):
    host, orbit = simulated(sat, beta, **(PAPER | settings))
    return orbit, host.attitude(orbit, orbit.at_mu(np.arange(-30, 230, 0.1)))


@pytest.mark.parametrize(
    ("beta", "lasts", "entry", "spin_up", "exit_", "error", "recovery"),
    [
        (-8, 2730, 146.68, 84.0, 108.41, -70.92, 837),
        (-2, 3293, 173.73, 75.0, -155.75, 166.19, 1347),
        (2, 3293, -169.56, 69.0, -138.34, 132.07, 1121),
        (8, 2730, -142.51, 60.3, -177.96, 144.64, 1325),
        (13, 1188, -108.46, 53.3, 31.75, -99.12, 803),
    ],
)
def test_shadow_check_values(beta, lasts, entry, spin_up, exit_, error, recovery):
    _, result = flown(beta)
    shadow, after = first_event(result, "shadow"), first_event(result, "post_shadow")
    lengths = seconds_between([shadow.start, after.start], [shadow.end, after.end])
    assert figure("GYM95 check values, s", np.abs(lengths - [lasts, recovery])) < 0.5
    assert shadow.details["spin_up_s"] == pytest.approx(spin_up, abs=0.1)
    yaws = result.at([shadow.start, shadow.end]).yaw
    assert figure("GYM95 check values, deg", degrees_apart(yaws, np.radians([entry, exit_]))) < 0.01
    assert after.details["exit_error_deg"] == pytest.approx(error, abs=0.05)
    assert np.sign(after.yaw_rate_deg_s) == np.sign(error)


@pytest.mark.parametrize(
    ("beta", "mu", "yaw", "direction"),
    [
        (-2, 177.651, 49.79, 1),
        (-0.3, 178.223, 25.73, 1),
        (0.3, 179.043, 12.58, 1),
        (0.7, 179.220, -13.33, -1),
        (2, 178.362, -39.51, -1),
    ],
)
def test_noon_check_values(beta, mu, yaw, direction):
    orbit, result = flown(beta)
    turn = first_event(result, "noon_turn")
    assert figure("GYM95 check values, s", abs(seconds_between(turn.start, orbit.at_mu(mu)))) < 0.5
    assert (
        figure("GYM95 check values, deg", degrees_apart(result.at(turn.start).yaw, np.radians(yaw)))
        < 0.01
    )
    assert turn.yaw_rate_deg_s == pytest.approx(0.12 * direction)
    assert turn.details["wrong_way"] == (beta == 0.3)


@pytest.mark.parametrize(("angle", "bias"), [(5, 5.76), (13, 2.23)])
def test_bias_angle(angle, bias):
    orbit, result = flown(angle)
    noon = result.at(orbit.at_mu(180))
    assert np.degrees(noon.nominal_yaw - noon.sun_yaw) == pytest.approx(bias, abs=0.01)


@pytest.mark.parametrize("beta", [-8, -2, -0.3, 0.3, 0.7, 2, 13])
@pytest.mark.parametrize(
    ("sat", "variant", "rate"),
    [
        ("G025", "gym95", 0.12),
        ("G025", "kouba2013", 0.12),
        ("G043", "kouba2009", 0.1),
        ("R730", "dilssner2011", 0.1),
    ],
)
def test_partials_agree_with_finite_differences(beta, sat, variant, rate):
    results = []
    for step in (-1e-4, 0, 1e-4):
        host, orbit = simulated(sat, beta, variant=variant, yaw_rate_deg_s=rate + step)
        results.append(host.attitude(orbit, orbit.at_mu(np.arange(-30, 230, 0.1))))
    less, middle, more = results
    numeric = yp.laws.wrap(more.yaw - less.yaw) / np.radians(2e-4)
    # The derivative does not exist where a manoeuvre's end moves past the epoch.
    smooth = np.abs(yp.laws.wrap(more.yaw + less.yaw - 2 * middle.yaw)) < 1e-5
    assert smooth.mean() > 0.99
    assert figure("partials by the rate, s", np.abs(middle.yaw_by_rate - numeric)[smooth]) < 0.001


def test_thirty_minutes_after_shadow_exit_are_unreliable():
    _, result = flown(-8)
    since_exit = seconds_between(first_event(result, "shadow").end, result.times)
    assert (result.reliable == ~((since_exit >= 0) & (since_exit < 1800))).all()


@pytest.mark.parametrize("beta", [-8, -2, 8])
def test_the_recovery_reverses_at_the_critical_rate(beta):
    critical = first_event(flown(beta)[1], "post_shadow").details["critical_rate_deg_s"]
    below, above = (
        first_event(flown(beta, yaw_rate_deg_s=critical + step)[1], "post_shadow").yaw_rate_deg_s
        for step in (-1e-5, 1e-5)
    )
    assert below * above < 0


def test_the_error_budget_grows_through_the_shadow():
    _, result = flown(2)
    sigma = np.degrees(result.yaw_sigma)
    shadow = sigma[result.regime == "shadow"]
    assert np.percentile(sigma[result.regime == "nominal"], [0, 95]) == pytest.approx(1)
    assert (np.diff(shadow) > 0).all()
    by_rate = 0.1 * first_event(result, "shadow").yaw_rate_deg_s * 3224
    assert shadow[[0, -1]] == pytest.approx([3, np.sqrt(9 + 1.2**2 + by_rate**2)], abs=0.3)


@pytest.mark.parametrize("regime", ["shadow", "noon_turn"])
def test_a_rate_that_is_12_per_cent_off_stays_near_the_stated_error(regime):
    """That is the worst that has been measured on a real spacecraft: SVN 30 in January 2010."""
    _, modelled = flown(1)
    rate = abs(first_event(modelled, regime).yaw_rate_deg_s)
    _, slower = flown(1, yaw_rate_deg_s=0.88 * rate)
    during = (modelled.regime == regime) & (slower.regime == regime)
    apart = np.abs(np.angle(np.exp(1j * (slower.yaw - modelled.yaw))))
    assert 0.8 < (apart / modelled.yaw_sigma)[during].max() < 1.5


def test_an_observed_recovery_is_followed_and_reliable():
    orbit, modelled = flown(2)
    after = first_event(modelled, "post_shadow")
    seen = [
        yp.ManeuverOverride("G025", "shadow", orbit.at_mu(0)[()], 0.115),
        yp.ManeuverOverride("G025", "post_shadow", after.start, -0.1),
    ]
    host = yp.Host(parameters={"G025": PAPER}, overrides=seen)
    result = host.attitude(orbit, orbit.at_mu(np.arange(-30, 400)))
    rates = [e.yaw_rate_deg_s for e in result.events if e.regime != "noon_turn"]
    assert rates == pytest.approx([0.115, -0.1, 0.12, 0.12])
    assert result.reliable[:300].all()
    assert np.degrees(result.yaw_rate[30]) == pytest.approx(0.115)


@pytest.mark.parametrize(
    ("sat", "date", "beta", "direction", "reliable"),
    [
        ("G025", "1993-06-01", -5, -1, False),
        ("G025", "1995-03-01", 5, -1, False),
        ("G025", "1995-03-01", -5, 1, False),
        ("G014", "1994-10-01", 5, 1, False),
        ("G025", "1996-01-01", -5, 1, True),
        ("G023", "2003-10-08", 5, -1, False),
    ],
)
def test_bias_history(sat, date, beta, direction, reliable):
    shadow = first_event(flown(beta, sat, date=date)[1], "shadow")
    assert (np.sign(shadow.yaw_rate_deg_s), shadow.reliable) == (direction, reliable)


def test_a_yaw_bias_rate_table(tmp_path):
    table = tmp_path / "yaw.snx"
    table.write_text(
        "+SATELLITE/YAW_BIAS_RATE\n"
        " G025 1992:054:00000 0000:000:00000 P 0.1010 first\n"
        " G025 2008:100:00000 2008:200:00000 N 0.1300 overlaps the first\n"
        " G025 2008:150:00000 2008:140:00000 U 0.1000 ends before it starts\n"
        "-SATELLITE/YAW_BIAS_RATE\n"
    )
    with pytest.warns(yp.YawWarning, match="line 4"):
        within = first_event(flown(5, yaw_bias_rate_table=table)[1], "shadow")
    later = first_event(flown(5, date="2009-01-01", yaw_bias_rate_table=table)[1], "shadow")
    assert (within.yaw_rate_deg_s, later.yaw_rate_deg_s) == pytest.approx((-0.13, 0.101))


@pytest.mark.parametrize(
    ("sat", "variant", "wrong", "ordinary"),
    [
        ("G025", "kouba2013", (0.1, 0.85), (-0.1, 0.95)),
        ("G025", "kouba2017", (0.1, 0.45), (-0.1, 0.55)),
        ("G065", "kouba2013", (-0.1, -0.85), (0.1, -0.95)),
        ("G065", "kouba2017", (-0.1, -0.65), (0.1, -0.75)),
        ("G065", "code", (), (0.1, -0.1, -0.65)),
    ],
)
def test_where_koubas_noon_turns_go_the_wrong_way(sat, variant, wrong, ordinary):
    for beta in (*wrong, *ordinary):
        host, orbit = simulated(sat, beta, GPS_PERIOD, variant=variant)
        rate = host.attitude(orbit, orbit.at_mu(181)).yaw_rate
        assert (rate * beta > 0) == (beta in wrong)


def test_the_stated_error_outlasts_a_noon_turn():
    _, modelled = flown(1)
    _, slower = flown(
        1, yaw_rate_deg_s=0.9 * abs(first_event(modelled, "noon_turn").yaw_rate_deg_s)
    )
    still = (slower.regime == "noon_turn") & (modelled.regime == "nominal")
    apart = np.abs(np.angle(np.exp(1j * (slower.yaw - modelled.yaw))))
    assert np.degrees(apart[still].max()) > 5 and (apart < 1.5 * modelled.yaw_sigma)[still].all()


def test_another_shape_has_no_stated_error():
    _, result = flown(1, noon="catch_up")
    assert np.isnan(result.yaw_sigma[result.regime == "noon_turn"]).all()


def test_a_recovery_with_a_rate_of_its_own_has_both_errors():
    orbit, modelled = flown(2)
    start = first_event(modelled, "post_shadow").start

    def sigma_deg(given):
        seen = yp.ManeuverOverride("G025", "post_shadow", start, -0.09, sigma_deg_s=given)
        host = yp.Host(parameters={"G025": PAPER}, overrides=[seen])
        return np.degrees(host.attitude(orbit, start + np.array([1, 600], "m8[s]")).yaw_sigma)

    sure, unsure = sigma_deg(0.0003), sigma_deg(0.03)
    assert sure[1] >= sure[0] > 30
    assert np.sqrt(unsure[1] ** 2 - sure[1] ** 2) == pytest.approx(0.03 * 600, rel=0.25)
