"""Block IIA's error budget, doubts and bias codes, against the formulas of Bar-Sever (1996)."""

import math
from types import SimpleNamespace

import numpy as np
import pytest
from support import first_event, seconds_between, told
from yaw_plugins_gps_iia import budget, gym95, satellites

import yaw_plugins as yp
from yaw_plugins.testing import SimulatedOrbit

SECOND = np.timedelta64(1, "s")
DATE = "2008-05-27"


def row(code="P", rate="0.13", start="2008:146:00000", end="2008:150:00000"):
    return ["G025", start, end, code, rate]


def table(folder, *rows):
    lines = ["+SATELLITE/YAW_BIAS_RATE", *(" " + " ".join(each) for each in rows)]
    (path := folder / "bias.snx").write_text("\n".join([*lines, "-SATELLITE/YAW_BIAS_RATE\n"]))
    return path


def flown(mu, beta=5.0, observed=(), **parameters):
    """A satellite that turns at 0.1 deg/s and has no spin-up, unless one is set."""
    orbit = SimulatedOrbit("G025", DATE, 43082, beta)
    parameters = {"variant": "kouba2017", "yaw_rate_deg_s": 0.1} | parameters
    return yp.Host(parameters={"G025": parameters}, overrides=observed).attitude(
        orbit, orbit.at_mu(mu)
    )


def test_budget_of_the_rate_and_of_the_noon_turn():
    assert budget.rate_sigma(-0.002, is_estimated=False) == pytest.approx(0.0002)
    assert math.degrees(budget.rate_sigma(0.002, is_estimated=True)) == pytest.approx(0.002)
    assert math.degrees(budget.noon_sigma(500, math.radians(0.02))) == pytest.approx(12.5)


@pytest.mark.parametrize(("seconds", "from_spin_up"), [(20.0, 0.12), (400.0, 0.75)])
def test_budget_of_the_shadow(seconds, from_spin_up):
    """The spin-up lasts 50 s, and its 0.002 deg/s^2 are 30% uncertain."""
    slew = yp.laws.Slew(0.0, 0.0, math.radians(0.1), 0.0, math.radians(0.002))
    sigma = budget.shadow_sigma(slew, seconds, 400, math.radians(0.01))
    assert math.degrees(sigma) == pytest.approx(math.hypot(3, 4, from_spin_up))


@pytest.mark.parametrize(
    ("code", "bias", "follows_beta"),
    [("U", 0, False), ("P", 0.5, False), ("N", -0.5, False), ("Y", 0.5, True), ("A", -0.5, True)],
)
def test_satellites_row_reads_each_bias_code(code, bias, follows_beta):
    span = yp.gps_seconds("2008-05-25"), yp.gps_seconds("2008-05-29")
    assert satellites._row(row(code)) == ("G025", (*span, bias, follows_beta, "", 0.13))


def test_satellites_row_holds_its_rate_to_the_limits():
    rates = [satellites._row(row(rate=text))[1].rate_deg_s for text in ("0", "0.02", "5")]
    assert rates == [None, 0.02, 5]
    for fields in (row(rate="0.019"), row(rate="5.01"), row(rate="fast"), row("X"), row()[:4]):
        with pytest.raises(ValueError, match=r"rate|bias code"):
            satellites._row(fields)
    assert satellites._row(["G043", *row("X")[1:]]) == ("G043", None)
    assert satellites._row(row(start="0000:000:00000"))[1].start == -math.inf


def test_read_bias_table_sorts_its_rows_and_skips_a_reversed_one(tmp_path):
    rows = row("N", start="2008:148:00000"), row("U", start="2008:151:00000"), row()
    with told() as texts:
        periods = satellites.read_bias_table(table(tmp_path, *rows))
    assert [period.bias_deg for period in periods["G025"]] == [0.5, -0.5]
    assert len(texts) == 1 and "line 3" in texts[0]


def test_rate_at_corrects_only_the_tabulated_rate_for_a_sound_wheel():
    assert satellites.rate_at("G016", 0.0838, 0.0) == pytest.approx(0.0838 / 0.77)
    assert satellites.rate_at("G016", 0.1, 0.0) == 0.1


@pytest.mark.parametrize(
    ("end", "rate", "sigma"),
    [("153:00000", "0.13", 0.002), ("153:00001", "0.13", 0.013), ("153:00000", "0", 0.01)],
)
def test_gym95_rate_sigma_takes_a_rate_of_a_week_for_an_estimate(tmp_path, end, rate, sigma):
    path = table(tmp_path, row(rate=rate, end=f"2008:{end}"))
    result = flown(0, yaw_bias_rate_table=path)
    elapsed = seconds_between(first_event(result, "shadow").start, result.times)
    assert np.degrees(result.yaw_sigma) == pytest.approx(math.hypot(3, sigma * elapsed))


@pytest.mark.parametrize(("given", "sigma"), [(None, 0.002), (0.005, 0.005)])
def test_gym95_rate_sigma_of_an_observed_shadow(given, sigma):
    result = flown(0, observed=[yp.ManeuverOverride("G025", "shadow", DATE, 0.12, None, given)])
    assert np.degrees(result.yaw_sigma) == pytest.approx(math.hypot(3, sigma * result.yaw_by_rate))


@pytest.mark.parametrize("set_rate", [None, 0.08])
def test_gym95_recovery_has_the_errors_of_both_rates(set_rate):
    whole = flown([0, 30], recovery_rate_deg_s=set_rate)
    shadow = first_event(whole, "shadow")
    crossing = seconds_between(shadow.start, shadow.end)
    result = whole.at(shadow.end + 100 * SECOND)
    rate = np.degrees(result.yaw_rate)
    assert (result.regime, abs(rate)) == ("post_shadow", pytest.approx(set_rate or 0.1))
    by_rate = crossing if set_rate else crossing + 100 * np.sign(rate)
    assert np.degrees(result.yaw_sigma) == pytest.approx(math.hypot(3, 0.01 * by_rate, 10 * rate))


def test_gym95_overrun_falls_to_1_deg_in_the_time_of_two_sigma():
    turn = yp.Maneuver("noon_turn", 0, 1000, sigma=lambda at: 0.2, rate=-0.002)
    track = SimpleNamespace(at=lambda seconds: None)
    (after,) = gym95._overrun(turn, track)
    assert (after.start, after.end) == pytest.approx((1000, 1200))
    sigma = after.sigma(SimpleNamespace(seconds=[1000, 1200]))
    assert sigma == pytest.approx([0.2, math.radians(1)])
    assert gym95._overrun(yp.Maneuver("noon_turn", 0, 1000, rate=0.002), track) == []
    assert gym95._overrun(yp.Maneuver("noon_turn", 0, sigma=turn.sigma, rate=0.002), track) == []


@pytest.mark.parametrize(
    ("seconds", "error_deg", "expected"),
    [
        (3000.0, 30, {"critical_rate_deg_s": 0.11, "half_turn_rate_deg_s": 0.05}),
        (3000.0, -120, {"critical_rate_deg_s": 0.12, "half_turn_rate_deg_s": 0.12}),
        (1000.0, 30, {"critical_rate_deg_s": 0.13}),
    ],
)
def test_gym95_critical_rates_of_a_steady_spin(seconds, error_deg, expected):
    spin = yp.laws.Slew(0.0, 0.0, math.radians(0.1))
    rates = gym95.critical_rates(spin, SimpleNamespace(seconds=seconds), math.radians(error_deg))
    assert rates == pytest.approx(expected)


def with_exit_error(error_deg, direction=None):
    """The recovery after a shadow whose observed rate leaves this D, and the attitude."""
    usual = flown([0, 30])
    shadow, recovery = first_event(usual, "shadow"), first_event(usual, "post_shadow")
    change = (recovery.details["exit_error_deg"] - error_deg) % 360
    rate = 0.1 + change / seconds_between(shadow.start, shadow.end)
    observed = [yp.ManeuverOverride("G025", "shadow", DATE, rate, sigma_deg_s=0)]
    if direction:
        observed.append(yp.ManeuverOverride("G025", "post_shadow", DATE, direction=direction))
    result = flown([0, 30], observed=observed, recovery_rate_deg_s=0.05)
    recovery = first_event(result, "post_shadow")
    assert recovery.details["exit_error_deg"] == pytest.approx(error_deg)
    return recovery, result


@pytest.mark.parametrize(("error", "is_close"), [(18, True), (22, False), (-18, False)])
def test_gym95_recovery_against_a_small_error_is_a_close_call(error, is_close):
    """Three sigma are 20.5 deg here: 3 deg at the entry, and 0.002 deg/s for about 3,070 s."""
    recovery, _ = with_exit_error(error, direction=-1)
    assert ("whether the recovery is short" in recovery.note) == is_close


@pytest.mark.parametrize(("error", "reliable"), [(149, True), (151, False)])
def test_gym95_recovery_near_half_a_turn_may_go_the_other_way(error, reliable):
    recovery, result = with_exit_error(error)
    assert result.at(recovery.end + 30 * SECOND).reliable == reliable


@pytest.mark.parametrize(("beta", "is_told"), [(12.4, False), (12.6, True), (-14.4, True)])
def test_gym95_tells_of_grazing_shadows(beta, is_told, monkeypatch):
    asked = []
    monkeypatch.setattr(yp.Track, "decides", lambda track, *call: asked.append(call))
    flown(0, beta)
    ranges = [call[1] for call in asked if "grazing" in call[0]]
    assert bool(ranges) == is_told
    for low, high in np.degrees(ranges):
        assert low == pytest.approx(13.25) and 13.8 < high < 14
