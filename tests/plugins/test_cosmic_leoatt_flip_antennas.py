"""COSMIC's attitude files, margins and antennas, on tiny inputs."""

import numpy as np
import pytest
from support import first_event, seconds_between
from yaw_plugins_cosmic.leoatt import read_leoatt

import yaw_plugins as yp
from yaw_plugins.tables import MissionFile
from yaw_plugins.testing import SimulatedOrbit

ATT, SCA = "att 0000 0.1 0.2 0.3 0.4 0.9", "sca 1d-1 0.2 0.3 0.4"


def read(*lines):
    return read_leoatt(MissionFile("leoAtt", "\n".join(lines)))


def flown(mu, sat="cosmic-fm1", beta=20, **parameters):
    orbit = SimulatedOrbit(sat, "2008-05-27", 6000, beta)
    return yp.Host(parameters={sat: parameters}).attitude(orbit, orbit.at_mu(mu))


@pytest.mark.parametrize(
    ("header", "level"), [("", [0.4, -0.1, -0.2, -0.3]), ("%Spire", [-0.3, 0.2, -0.1, -0.4])]
)
def test_read_leoatt_gives_both_records(header, level):
    data = read(header, ATT, "tim 2008 5 27 2 3 4.5", "times 1", ATT, SCA)
    seconds, second = yp.gps_seconds("2008-05-27T02:03:04.5"), data.second_attitude
    assert np.ravel(data.attitude).tolist() == [seconds, 0.4, -0.1, -0.2, -0.3]
    assert np.ravel(second.attitude).tolist() == [seconds, *level]
    assert (data.attitude_frame, second.attitude_frame) == ("true_of_date", "local_level")


def test_read_leoatt_skips_the_epochs_that_are_made_up():
    lines = [line for flag in range(4) for line in (f"tim 2008 5 27 0 0 {flag} {flag} 0", SCA)]
    data = read(*lines)
    assert [row[0] - yp.gps_seconds("2008-05-27") for row in data.attitude] == [0, 3]
    assert data.second_attitude is None


def test_read_leoatt_holds_a_time_to_its_limits():
    assert read("tim 2008 5 27 24 60 60.9", ATT).attitude[0][0] == pytest.approx(
        yp.gps_seconds("2008-05-28T01:01:00.9"), abs=1e-6
    )
    for clock in ("25 0 0", "0 61 0", "0 0 61", "-1 0 0", "0 -1 0", "0 0 -1", "0 0"):
        with pytest.raises(yp.InputError, match="line 2: the tim record needs a date"):
            read("", f"tim 2008 5 27 {clock}", ATT)
    with pytest.raises(yp.InputError, match="line 2: the att record needs four numbers"):
        read("tim 2008 5 27 0 0 0", "att 0.1 0.2 0.3")
    with pytest.raises(yp.InputError, match="no att or sca"):
        read("tim 2008 5 27 0 0 0")


def test_read_leoatt_looks_for_an_epoch_in_200_lines():
    assert read(*[""] * 199, "tim 2008 5 27 0 0 0", ATT) is not None
    assert read(*[""] * 200, "tim 2008 5 27 0 0 0", ATT) is None


def test_cosmic_marks_a_minute_around_each_edge_of_an_eclipse():
    result = flown([-90, 90])
    eclipse = first_event(result, "eclipse")
    for regime, time in (("eclipse_entry", eclipse.start), ("eclipse_exit", eclipse.end)):
        edge = first_event(result, regime)
        assert seconds_between(time, [edge.start, edge.end]) == pytest.approx([-60, 60], abs=1e-3)
        assert not edge.reliable
    assert [event.regime for event in flown([-90, 90], sensor_change_s=0).events] == ["eclipse"]


def test_flip_of_a_table_is_marked_for_an_hour_and_holds_for_ten_days(tmp_path):
    (path := tmp_path / "flips.csv").write_text("time,yaw_deg\n2008-05-27,0\n")
    marked = flown([-217, -215, 215, 217], beta=75, flip_table=path)
    assert marked.reliable.tolist() == [True, False, False, True]
    # Ten days are 144 revolutions.
    later = flown([144 * 360 - 1, 144 * 360 + 1], flip_table=path)
    assert np.abs(later.yaw) == pytest.approx([0, np.pi])


@pytest.mark.parametrize(("rule", "yaw"), [("always", np.pi), ("never", 0)])
def test_flip_is_never_made_under_a_fixed_rule(rule, yaw):
    result = flown(90, beta=0.5, plus_x_trails=rule)
    assert (abs(result.yaw), result.reliable) == (pytest.approx(yaw), True)


def test_antennas_of_an_unknown_flight_model_are_the_mean_of_table_5():
    antenna = yp.antenna_offset(flown(90, "29047", antenna="pod-x"))
    assert 6e3 * antenna.body == pytest.approx([-2846, 29, -1562])
    assert not antenna.known
