"""Each override that does nothing is told, and none that works."""

import numpy as np
import pytest
from simulated_orbits import ONE_DAY
from support import GPS_PERIOD, data, first_event, told

import yaw_plugins as yp
from yaw_plugins.testing import SimulatedOrbit


def test_an_override_on_one_side_of_a_gap_is_not_called_idle_on_the_other():
    whole = yp.attitude(yp.read_orbits(data("sp3/igs14812.sp3.gz"))["G25"], step=300)
    outside = (whole.times < np.datetime64("2008-05-27T16:00")) | (
        whole.times > np.datetime64("2008-05-27T19:00")
    )
    orbit = yp.Orbit.from_arrays("G25", whole.times[outside], whole.position[outside])
    start = first_event(whole, "noon_turn").start
    host = yp.Host(overrides=[yp.ManeuverOverride("G25", "noon_turn", start, 0.08)])
    with told() as texts:
        turn = first_event(host.attitude(orbit), "noon_turn")
    assert abs(turn.yaw_rate_deg_s) == pytest.approx(0.08)
    assert not [text for text in texts if "no effect" in text]


def test_an_override_that_has_no_turn_is_still_told():
    orbit = SimulatedOrbit("G25", "2008-05-27", GPS_PERIOD, 40.0)
    host = yp.Host(overrides=[yp.ManeuverOverride("G25", "shadow", "2008-05-27", 0.08)])
    with pytest.warns(yp.YawWarning, match="G25 has no shadow near"):
        host.attitude(orbit, step=3600)


def test_each_misspelt_parameter_of_a_system_is_told():
    with told() as texts:
        yp.Host(parameters={"G": {"yaw_rat_deg_s": 0.1, "bias_dg": 0.5}})
    assert [name for name in ("yaw_rat_deg_s", "bias_dg") if name in " ".join(texts)] == [
        "yaw_rat_deg_s",
        "bias_dg",
    ]


def test_a_folder_that_cannot_be_made_is_named_as_it_was_given(run, tmp_path):
    (tmp_path / "file").touch()
    run("reprocess", data(ONE_DAY), "--dir", "file/out", fails="file/out cannot be made")


def test_of_two_like_overrides_the_warning_gives_the_value_that_is_used():
    rates = [yp.Override("G25", parameters={"yaw_rate_deg_s": rate}) for rate in (0.1, 0.12)]
    with pytest.warns(yp.YawWarning, match=r"overruled by .*, with 0\.12$"):
        spacecraft = yp.Host(overrides=rates).which("G25", "2008-05-27")
    assert spacecraft.parameters.yaw_rate_deg_s == 0.12
