"""What `reverse_ppp` leaves out, doubts and refuses, on residuals of a known attitude."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from simulated_orbits import ONE_DAY
from support import GPS_PERIOD, data, degrees_apart, first_event, rms, told

import yaw_plugins as yp
from yaw_plugins.estimation import Residuals, reverse_ppp, simulate_network
from yaw_plugins.testing import SimulatedOrbit

EARTH_RADIUS = 6378137.0
CYCLE = 299792458.0 / (1575.42e6 + 1227.6e6)
MIDNIGHT = np.datetime64("2008-05-27T03:00:00")
# G25 is of Block IIA, whose antenna is 0.279 m off the yaw axis.
IN_SEASON = SimulatedOrbit("G25", MIDNIGHT, GPS_PERIOD, 2.0)
OUT_OF_SEASON = SimulatedOrbit("G25", MIDNIGHT, GPS_PERIOD, 40.0)
TURN = first_event(yp.attitude(IN_SEASON, IN_SEASON.at_mu(np.array([170, 190]))), "noon_turn")
AROUND_THE_TURN = IN_SEASON.at_mu(np.arange(163, 203, 0.25)).astype("M8[s]")
QUIET = MIDNIGHT + np.arange(10_000, 11_200, 60)


def ring(orbit, time, count, away_deg=(20, 65)):
    """Stations all around the place under the satellite, at these angles from it in turn."""
    attitude = yp.attitude(orbit, time)
    x, y, down = attitude.axes
    places = {}
    for number, azimuth in enumerate(np.linspace(0, math.tau, count, endpoint=False)):
        away = math.radians(away_deg[number % len(away_deg)])
        sideways = math.cos(azimuth) * x + math.sin(azimuth) * y
        places[f"S{number:02}"] = EARTH_RADIUS * (math.sin(away) * sideways - math.cos(away) * down)
    return places


def residuals_of(true, places, noise_m=0.003, antenna_error=(0, 0, 0)):
    """The phases of the true attitude less those of nominal yaw."""
    sat, orbit = true.sat, IN_SEASON if abs(true.beta[0]) < 0.1 else OUT_OF_SEASON
    nominal = nominal_host().attitude(orbit, true.times)
    offset = yp.antenna_offset(true).body[0]
    moved = (offset + antenna_error) @ true.axes - offset @ nominal.axes
    ahead = np.unwrap(yp.laws.wrap(true.yaw - nominal.yaw))
    toward = np.array(list(places.values()))[:, None] - true.position
    toward /= np.linalg.norm(toward, axis=2, keepdims=True)
    metres = -np.sum(moved * toward, axis=2) - CYCLE * ahead / math.tau
    metres += np.random.default_rng(0).normal(0, noise_m, metres.shape)
    return Residuals(
        np.tile(true.times, len(places)),
        np.repeat(list(places), len(true)),
        np.full(metres.size, sat),
        metres.ravel(),
        places,
    )


@cache
def nominal_host():
    return yp.Host(models={"all": "nominal"})


def only(residuals, kept):
    names = ("times", "stations", "sats", "metres")
    return replace(residuals, **{name: getattr(residuals, name)[kept] for name in names})


def in_quiet_flight(count=8, away_deg=(20, 65)):
    places = ring(OUT_OF_SEASON, QUIET[10], count, away_deg)
    return residuals_of(yp.attitude(OUT_OF_SEASON, QUIET), places)


def in_the_turn(host, count=12, noise_m=0.003):
    true = host.attitude(IN_SEASON, AROUND_THE_TURN)
    return residuals_of(true, ring(IN_SEASON, TURN.start, count, (30, 55)), noise_m)


def turning_at(rate_deg_s):
    return yp.Host(overrides=[yp.ManeuverOverride("G25", "noon_turn", TURN.start, rate_deg_s)])


def estimated(residuals, orbit=OUT_OF_SEASON, **options):
    return reverse_ppp(residuals, {"G25": orbit}, **options)


@pytest.mark.parametrize(("share_of_the_models_rate", "is_overridden"), [(1.0, False), (0.6, True)])
def test_only_a_rate_that_differs_from_the_models_becomes_an_override(
    share_of_the_models_rate, is_overridden
):
    rate = share_of_the_models_rate * TURN.yaw_rate_deg_s
    result = estimated(in_the_turn(turning_at(rate)), IN_SEASON, rivals={"plain": nominal_host()})
    (turn,) = result.maneuvers
    assert turn.yaw_rate_deg_s == pytest.approx(rate, rel=0.05) and not turn.wrong_way
    # A turn at another rate is neither the model's nor nominal.
    assert turn.sides_with == ("neither" if is_overridden else "model")
    assert [each.yaw_rate_deg_s for each in result.overrides] == pytest.approx(
        [rate] if is_overridden else [], rel=0.05
    )
    assert [(each.rival, each.sat) for each in result.scores] == [
        ("nominal", "G25"),
        ("plain", "G25"),
        ("plain", "all"),
    ]


def test_a_satellite_that_keeps_nominal_yaw_gives_no_rate_of_a_slow_turn():
    result = estimated(in_the_turn(nominal_host()), IN_SEASON)
    (turn,) = result.maneuvers
    assert turn.sides_with == "nominal"
    assert turn.nominal_rms_deg < 5 < turn.model_rms_deg
    assert not abs(turn.yaw_rate_deg_s) < 1.5 * abs(TURN.yaw_rate_deg_s)


def test_noisy_phases_give_no_verdict_and_no_override():
    slow = turning_at(0.6 * TURN.yaw_rate_deg_s)
    result = estimated(in_the_turn(slow, count=6, noise_m=0.3), IN_SEASON)
    assert not result.overrides
    assert {each.sides_with for each in result.maneuvers} <= {"undecided"}


@pytest.mark.parametrize(("share_seen", "is_judged"), [(0.2, False), (0.35, True)])
def test_a_turn_is_judged_only_if_a_quarter_of_it_was_seen(share_seen, is_judged):
    residuals = in_the_turn(yp.Host(), noise_m=1e-4)
    seen = residuals.times < TURN.start + share_seen * (TURN.end - TURN.start)
    result = estimated(only(residuals, seen), IN_SEASON)
    assert len(result.maneuvers) == is_judged and not result.overrides
    assert any("the data do not show the noon_turn" in r for r in result.refusals) != is_judged


@pytest.mark.parametrize(("stations", "is_held"), [(3, True), (4, False)])
def test_under_four_stations_the_clock_is_held_and_no_yaw_is_given(stations, is_held):
    result = estimated(in_quiet_flight(stations, away_deg=(60,)))
    assert result.clock_held == is_held and ("G25" in result.yaw) != is_held


def test_an_epoch_that_under_four_stations_saw_gives_no_yaw():
    residuals = in_quiet_flight(away_deg=(60,))
    lost = (residuals.times == QUIET[3]) & ~np.isin(residuals.stations, ["S00", "S03", "S05"])
    lost |= (residuals.times == QUIET[7]) & np.isin(
        residuals.stations, ["S01", "S03", "S05", "S07"]
    )
    shown = estimated(only(residuals, ~lost)).yaw["G25"].times
    assert np.array_equal(shown, np.delete(QUIET, 3))


def test_a_row_given_twice_counts_once():
    residuals = in_quiet_flight()
    twice = only(residuals, np.tile(np.arange(residuals.metres.size), 2))
    assert np.array_equal(*(estimated(each).yaw["G25"].sigma for each in (residuals, twice)))


def test_an_empty_residual_is_left_out():
    residuals = in_quiet_flight()
    metres = np.where(residuals.stations == "S02", np.nan, residuals.metres)
    series = estimated(replace(residuals, metres=metres)).yaw["G25"]
    assert np.array_equal(series.times, QUIET)
    assert rms(degrees_apart(series.yaw, yp.attitude(OUT_OF_SEASON, QUIET).yaw)) < 4


def at_elevation(elevation_deg):
    """The angle at the Earth's centre between a GPS satellite and a station that sees it so."""
    nadir = math.asin(EARTH_RADIUS / 26_561e3 * math.cos(math.radians(elevation_deg)))
    return 90 - elevation_deg - math.degrees(nadir)


@pytest.mark.parametrize(("elevation_deg", "is_used"), [(6.5, False), (7.5, True)])
def test_residuals_from_under_7_degrees_are_left_out(elevation_deg, is_used):
    residuals = in_quiet_flight(away_deg=(at_elevation(elevation_deg),))
    result = estimated(only(residuals, residuals.times == QUIET[10]))
    assert ("G25" in result.yaw) == is_used
    assert result.refusals == ([] if is_used else ["G25: it has no residual from above 7 deg"])


def test_a_satellite_with_only_empty_residuals_is_refused():
    residuals = in_quiet_flight()
    result = estimated(replace(residuals, metres=residuals.metres * np.nan))
    assert result.refusals == ["G25: every one of its residual_m cells is empty"]


class Antenna:
    """A plugin that places the antenna, and leaves the law to the others."""

    def __init__(self, x_m, known=True):
        self.offset = yp.AntennaOffset((x_m, 0.0, 2.5), "the test", known)

    @yp.hookimpl
    def claim_satellite(self, satellite):
        return yp.Claim("svn") if satellite.sat == "G25" else None

    @yp.hookimpl
    def antenna_offset(self):
        return self.offset


@pytest.mark.parametrize(
    ("antenna", "refusal"),
    [
        (Antenna(0.049), "its antenna is 49 mm from the yaw axis, and reverse PPP needs 50 mm"),
        (Antenna(0.051), None),
        (Antenna(0.3, known=False), "its antenna offset is unknown or changes"),
    ],
)
def test_the_antenna_must_be_known_and_5_cm_off_the_axis(antenna, refusal):
    host = yp.Host(plugins={"antenna": antenna})
    places = ring(OUT_OF_SEASON, QUIET[10], 8)
    result = estimated(residuals_of(host.attitude(OUT_OF_SEASON, QUIET), places, 1e-4), host=host)
    assert ("G25" in result.yaw) == (refusal is None)
    assert [refusal in text for text in result.refusals] == ([True] if refusal else [])


def all_day(antenna_error=(0, 0, 0), step=600):
    """Stations under each part of the orbit, for a whole revolution."""
    times = MIDNIGHT + np.arange(0, 43_200, step)
    places = {
        f"{name}-{number}": place
        for number, time in enumerate(times[:: times.size // 4])
        for name, place in ring(OUT_OF_SEASON, time, 5, (50,)).items()
    }
    return residuals_of(yp.attitude(OUT_OF_SEASON, times), places, antenna_error=antenna_error)


@pytest.mark.parametrize(("error_m", "is_replaced"), [(0.18, False), (0.23, True)])
def test_an_antenna_is_replaced_only_if_it_is_four_usual_errors_off(error_m, is_replaced):
    with told() as warnings:
        result = estimated(all_day((0, error_m, 0)))
    (check,), series = result.antennas, result.yaw["G25"]
    assert check.y_m - check.given_y_m == pytest.approx(error_m, abs=0.01)
    assert any("the estimate is used" in text for text in warnings) == is_replaced
    # An antenna that stays misplaced turns every yaw by about 30 deg.
    misses = degrees_apart(series.yaw, yp.attitude(OUT_OF_SEASON, series.times).yaw)
    assert (np.median(misses) < 3) == is_replaced


@pytest.mark.parametrize(("step", "is_told"), [(40, True), (30, False)])
def test_errors_that_too_few_quiet_epochs_calibrate_are_told_of(step, is_told):
    """A revolution has two quiet hours, and 200 epochs are needed."""
    with told() as warnings:
        result = estimated(all_day(step=step))
    assert result.quiet.epochs == pytest.approx(7200 / step, abs=3)
    assert any("needed to calibrate its errors" in text for text in warnings) == is_told
    assert result.quiet.stated_deg == pytest.approx(result.quiet.rms_deg, rel=0.2)


@pytest.mark.parametrize(
    ("spoil", "options", "message"),
    [
        ({}, {"clock": "free"}, "the clock is estimated or held, not 'free'"),
        ({"positions": {}}, {}, "the station S00 has no position"),
        ({"sats": np.full(160, "G27")}, {}, "the orbit covers none of the residuals' satellites"),
        ({"times": np.tile(QUIET, 8) + 10**6}, {}, "the orbit covers none of the residuals'"),
        ({}, {"host": "G25"}, "a Host is needed here, not 'G25'"),
    ],
)
def test_what_cannot_be_estimated_at_all_is_refused(spoil, options, message):
    with pytest.raises(yp.YawError, match=message):
        estimated(replace(in_quiet_flight(), **spoil), **options)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"stations": 0}, "a simulation takes 10 days and 1 to 20000000 station-epochs"),
        ({"stations": 7_000_000}, "a simulation takes 10 days and 1 to 20000000 station-epochs"),
        ({"end": MIDNIGHT + 11 * 86400, "step": 86400}, "a simulation takes 10 days"),
        ({"stations": {"KM": [6378.0, 0, 0]}}, "must be Earth-fixed X, Y and Z in metres"),
    ],
)
def test_a_simulation_that_cannot_be_made_is_refused(options, message):
    with pytest.raises(yp.YawError, match=message):
        simulate_network(OUT_OF_SEASON, **{"start": MIDNIGHT, "end": MIDNIGHT + 60, **options})


def test_a_simulation_across_a_change_of_model_is_refused():
    host = yp.Host(overrides=[yp.Override("G25", "nominal", start=MIDNIGHT)])
    with pytest.raises(yp.YawError, match="needs one spacecraft on an unbroken orbit"):
        simulate_network(OUT_OF_SEASON, MIDNIGHT, MIDNIGHT + 60, host=host)


def test_the_command_fails_if_no_satellite_shows_its_yaw(run, tmp_path):
    in_quiet_flight(3).write(tmp_path / "r.csv", tmp_path / "s.csv")
    arguments = "r.csv", "--stations", "s.csv", "--orbit", data(ONE_DAY), "--clock", "estimated"
    run("reverse-ppp", *arguments, fails="reverse PPP needs 4")


def test_a_rival_that_is_named_nominal_counts_each_turn_once():
    residuals = in_the_turn(yp.Host())
    named, plain = (
        estimated(residuals, IN_SEASON, rivals={name: nominal_host()}).scores[-1]
        for name in ("nominal", "plain")
    )
    assert named.share_sigma == pytest.approx(plain.share_sigma)


def test_the_columns_of_residuals_may_be_lists_but_must_be_of_one_length():
    residuals = in_quiet_flight()
    listed = replace(residuals, stations=residuals.stations.tolist(), sats=residuals.sats.tolist())
    assert estimated(listed).yaw["G25"].yaw.tolist() == estimated(residuals).yaw["G25"].yaw.tolist()
    with pytest.raises(yp.YawError, match=r"one length, not 160 times, .* 159 metres"):
        replace(residuals, metres=residuals.metres[1:])
