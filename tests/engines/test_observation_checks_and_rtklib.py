"""The limits of the checks on observations, RTKLIB's Sun, and small steps of the other engines."""

from collections import Counter
from types import SimpleNamespace

import erfa
import numpy as np
import pytest
from support import told

import yaw_plugins as yp
from yaw_plugins.engines import correction, corrector, georinex, observation_checks, rtklib, shift
from yaw_plugins.formats.files.caveats import Caveats

PLACE = np.array([6.4e6, 0, 0])


def new_checks(engine=None, wanted=100, covered=100):
    checks = observation_checks.ObservationChecks(engine, Caveats("-", "value"))
    checks.add_epochs(np.array([60.0, 120]))
    checks.add_epochs(np.array([90.0]))
    checks.add_coverage(wanted, covered)
    return checks


def text_of(caveats):
    with told() as texts:
        caveats.tell()
    return "".join(texts)


def test_observation_checks_check_coverage_of_over_half():
    checks = new_checks(covered=51)
    checks.check_coverage()
    assert "49 records have no orbit data" in text_of(checks._caveats)
    with pytest.raises(yp.YawError, match=r"does not cover.*00:01:00 to .*00:02:00"):
        new_checks(covered=50).check_coverage()
    with pytest.raises(yp.YawError, match="outside --start and --end"):
        new_checks(wanted=0, covered=0).check_coverage()


@pytest.mark.parametrize("hidden", [{"G01": 50, "G02": 50}, {"G01": 3, "G02": 1, "G03": 1}])
def test_observation_checks_check_horizon_takes_three_satellites_and_five_percent(hidden):
    checks = new_checks()
    checks._hidden = Counter(hidden)
    checks.check_horizon(PLACE)
    assert "seen below the horizon" in text_of(checks._caveats)
    checks._hidden["G03"] += 1
    with pytest.raises(yp.YawError, match="below the horizon at 6400000,0,0"):
        checks.check_horizon(PLACE)


@pytest.mark.parametrize(
    ("engine", "beta_deg", "apart_deg", "warning"),
    [
        (None, 0.029, 0, "at beta = 0 near 1980-01-06T00:01:00"),
        (None, 0.031, 2.9, ""),
        (None, 1, -3.1, "up to 3 deg"),
        ("rtklib", 0.0049, 9, "at beta = 0"),
        ("rtklib", 0.0051, 9, ""),
    ],
)
def test_observation_checks_add_attitude(monkeypatch, engine, beta_deg, apart_deg, warning):
    sun = np.array([[1, 0, np.radians(beta_deg)]] * 2)
    monkeypatch.setattr(rtklib, "sun_direction", lambda _: sun.T)
    monkeypatch.setattr(rtklib, "nominal_yaw", lambda *_: 1 + np.radians([0, apart_deg]))
    radial, along, normal = np.repeat(np.eye(3)[:, None], 2, axis=1)
    geometry = SimpleNamespace(
        position=3e7 * radial, along=along, normal=normal, sun=radial if engine else sun, sun_yaw=1
    )
    segment = SimpleNamespace(geometry=geometry, seconds=np.array([60.0, 120]))
    checks, receiver = new_checks(engine), SimpleNamespace(positions=lambda _: PLACE)
    checks.add_attitude(SimpleNamespace(sat="G01", segments=[segment]), receiver)
    with told() as texts:
        checks.warn_of_zero_beta()
        checks.warn_of_rtklibs_sun()
    assert [warning in text for text in texts] == [True] * bool(warning)


@pytest.mark.parametrize(("date", "leap_s"), [("2008-05-27", 14), ("2024-02-10", 18)])
def test_rtklib_sun_direction_is_the_almanacs_precessed_again(date, leap_s):
    elapsed = np.array([0, 1234.0, 40000])
    days = (np.datetime64(date) - np.datetime64("2000-01-01T12")) / np.timedelta64(1, "D")
    utc, tt = days + (elapsed - leap_s) / 86400, days + (elapsed + 51.184) / 86400
    anomaly = np.radians(357.5277233 + 35999.05034 * utc / 36525)
    longitude = np.radians(280.460 + 36000.770 * utc / 36525)
    longitude += np.radians(1.914666471 * np.sin(anomaly) + 0.019994643 * np.sin(2 * anomaly))
    equator = erfa.rx(-np.radians(23.439291 - 0.0130042 * utc / 36525), np.eye(3))
    to_earth = erfa.rz(erfa.gst94(erfa.DJ00, utc), erfa.pnm80(erfa.DJ00, tt))
    expected = erfa.rxp(to_earth @ equator, erfa.s2c(longitude, 0))
    found = rtklib.sun_direction(yp.gps_seconds(date) + elapsed).T
    assert found[0] == pytest.approx(expected[0], abs=1e-9)
    assert found == pytest.approx(expected, abs=1e-8)


def new_corrector(flights=None):
    return corrector.Corrector(None, flights or {}, None, "flag", Caveats("-", "value"))


@pytest.mark.parametrize(("metres", "moves"), [(9999, False), (-10001, True)])
def test_corrector_corrections_notice_a_receiver_that_moves_10_km(metres, moves):
    follower = new_corrector()
    for first, east in [(100, 0), (200, metres), (300, 0)]:
        places = PLACE + np.outer([0, 1, 0], [0, east, 0])
        assert not list(follower.corrections(first + np.array([0, 5, 10.0]), {}, places, {}))
    assert (follower._receiver_moves, follower._epoch_before_file) == (moves, 95)


def test_corrector_within_reach_of_three_hours():
    trajectory = SimpleNamespace(near=lambda times, reach: times <= reach)
    flight = SimpleNamespace(wants=lambda times: times >= 0, trajectory=trajectory)
    follower = new_corrector({"G01": flight})
    assert follower._within_reach("G01", np.array([-1, 0, 1, 10800])).tolist() == [0, 1, 1, 1]
    assert (follower._checks._wanted, follower._checks._covered) == (3, 1)
    assert not text_of(follower.caveats)
    assert follower._within_reach("G01", np.array([0, 10801])).tolist() == [1, 0]
    assert "beyond 3 hours" in text_of(follower.caveats)


@pytest.mark.parametrize(
    ("step_s", "turned", "wound", "dropped", "slips"),
    [
        (3600, 0, 0, 1, True),
        (3601, 0, 0, 1, False),
        (30, 0.4, -1.4, 0, False),
        (30, 0.6, -0.6, 0, True),
        (30, 0.26, 0.3, 0, True),
        (30, 0.24, 0.3, 0, False),
    ],
)
def test_corrector_slipping_steps(monkeypatch, step_s, turned, wound, dropped, slips):
    pair = SimpleNamespace(nominal_yaw=None, nominal_windup=[0, wound], cycles_per_turn=-1)
    monkeypatch.setattr(corrector, "Solution", lambda *given: SimpleNamespace(seconds=given[2]))
    monkeypatch.setattr(corrector, "Difference", lambda *_: pair)
    turns = SimpleNamespace(dropped=lambda _: [0, dropped], nominal=lambda *_: [0, turned])
    follower = new_corrector()
    follower._router = SimpleNamespace(quiet=None)
    assert follower._slipping_steps(None, None, turns, np.array([0, step_s])).tolist() == [slips]


def test_correction_positions_of_a_later_piece():
    assert correction._positions([0, 0], np.eye(5, 3), 1).tolist() == np.eye(3)[1:].tolist()
    piece = [SimpleNamespace(header=SimpleNamespace(position=PLACE + n)) for n in (0, 0, 1)]
    assert correction._positions(piece[:2], None, 0).shape == (3,)
    assert correction._positions(piece, None, 0).shape == (3, 3)


def test_correction_pieces_hold_60000_lines():
    epochs = [SimpleNamespace(lines=range(count)) for count in (59_999, 1, 59_999, 2, 1)]
    file = SimpleNamespace(header=SimpleNamespace(comments=[]), epochs=lambda: epochs)
    assert [len(piece) for piece in correction._pieces(file)] == [2, 2, 1]


def test_georinex_flag_slips_at_the_next_value_of_each_phase():
    indicators = np.array([[np.nan, 0, 2, 0, 0]]).T
    present = dict.fromkeys(["L1", "C1"], np.array([[1, 0, 1, 1, 0]], bool).T)
    flags = np.eye(5, dtype=bool)
    slips = SimpleNamespace(sat="G01", slips=flags[1] | flags[4], cycle_slips=flags[0])
    caveats = Caveats("-", "value")
    dataset = {"L1lli": SimpleNamespace(values=indicators)}
    georinex._flag_slips(dataset, present, slips, np.arange(5), 0, caveats)
    assert indicators[:, 0].tolist() == [1, 0, 3, 0, 0]
    assert correction.FLAGGED in text_of(caveats)
    dataset = {"time": SimpleNamespace(values=np.arange(5).astype("M8[s]"))}
    georinex._flag_slips(dataset, present, slips, np.arange(5), 0, caveats)
    assert "at 3 epochs from 1970-01-01T00:00:00 to 1970-01-01T00:00:04" in text_of(caveats)


def test_shift_record_changes_take_the_gentler_side_of_a_step(monkeypatch):
    def attitude(seconds):
        yaw = 0.1 * seconds + np.array([seconds[0] > 0, seconds[1] < 0])
        axes = np.array([erfa.rz(each, np.eye(3)) for each in yaw])
        return SimpleNamespace(seconds=seconds, axes=axes, at=attitude)

    monkeypatch.setattr(shift, "_velocity_unit", lambda *_: 0.1)
    file = SimpleNamespace(frame="earth_fixed", velocities={"G01": {0: (1, 1, 1)}})
    changes = shift._record_changes(file, "G01", attitude(np.zeros(2)), np.array([[2, 0, 0]] * 2))
    assert changes["P"].tolist() == [[0.002, 0, 0]] * 2
    inward, ahead = 80 * (1 - np.cos(0.025)), 80 * np.sin(0.025)
    assert changes["V"] == pytest.approx(np.array([[inward, ahead, 0], [-inward, ahead, 0]]))


@pytest.mark.parametrize("unit", shift.VELOCITY_UNITS)
@pytest.mark.parametrize(("frame", "speed"), [("earth_fixed", 1.0), ("gcrs", 3076.0)])
def test_shift_velocity_unit_of_a_geostationary_satellite(unit, frame, speed):
    position = np.array([[42164e3, 0, 0]]).T
    velocity = np.array([[0, 42164e3 * shift.EARTH_ROTATION + 1, 0]]).T
    arc = SimpleNamespace(states=lambda _: (position, velocity))
    attitude = SimpleNamespace(segments=[SimpleNamespace(arc=arc)])
    assert shift._velocity_unit(frame, attitude, {0.0: (0, speed / unit, 0)}) == unit
