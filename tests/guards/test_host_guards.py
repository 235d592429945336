"""What the host refuses or tells of: in the user's choices, in plugins, and in requests."""

from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np
import pytest
from support import GPS_PERIOD, told

import yaw_plugins as yp
from yaw_plugins.tables import MissionData
from yaw_plugins.testing import SimulatedOrbit, check_plugin

TIME = np.datetime64("2008-05-27T03:00:00")
TIMES = TIME + np.array([0, 60, 120])
ORBIT = SimulatedOrbit("G25", TIME, GPS_PERIOD, 40.0, inclination_deg=55)
STATION = (4e6, 3e6, 3.9e6)


@pytest.mark.parametrize(
    ("facts", "message"),
    [
        ({"regime": "orbit_normal", "direction": 1}, "regime must be one of shadow, post_shadow"),
        ({"yaw_rate_deg_s": 0.019}, "yaw_rate_deg_s must be a number from 0.02 to 5"),
        ({"yaw_rate_deg_s": -5.01}, "yaw_rate_deg_s must be a number from 0.02 to 5"),
        ({"yaw_rate_deg_s": "0.1"}, "yaw_rate_deg_s must be a number"),
        ({"direction": 1, "sigma_deg_s": -0.01}, "sigma_deg_s must be a number from 0 to 5"),
        ({"direction": 1, "sigma_deg_s": 5}, "sigma_deg_s must be a number from 0 to 5"),
        ({"direction": 0}, "direction must be 1 or -1"),
        ({"direction": 1, "yaw_rate_deg_s": -0.1}, "-1 if the rate is negative"),
        ({}, "a manoeuvre needs yaw_rate_deg_s, direction or both"),
    ],
)
def test_impossible_facts_of_a_maneuver_are_refused(facts, message):
    with pytest.raises(yp.YawError, match=message):
        yp.ManeuverOverride(**{"sat": "G25", "regime": "shadow", "time": TIME, **facts})


@pytest.mark.parametrize(("rate", "sigma"), [(0.02, 0.0), (-5, 4.99)])
def test_the_limits_of_a_maneuvers_rate_are_themselves_allowed(rate, sigma):
    assert yp.ManeuverOverride("G25", "shadow", TIME, rate, None, sigma).yaw_rate_deg_s == rate


@dataclass(frozen=True)
class Settings:
    count: int = yp.parameter(1, "a whole number")


def plugin(**hooks):
    """One that claims G25, with these functions as its hooks."""
    hooks.setdefault(
        "claim_satellite", lambda satellite: yp.Claim("svn") if satellite.sat == "G25" else None
    )
    return SimpleNamespace(**{name: yp.hookimpl(hook) for name, hook in hooks.items()})


def with_plugin(**hooks):
    return yp.Host(plugins={"trial": plugin(**hooks)})


@pytest.mark.parametrize(
    ("name", "value", "wanted"),
    [
        ("sun", "mean", "one of geometric, apparent"),
        ("earth_pointing", "perhaps", "true or false"),
        ("attitude_file", 7, "the path of a file"),
        ("yaw_rate_deg_s", "fast", "a number"),
        ("yaw_rate_deg_s", float("nan"), "a number"),
        ("yaw_rate_deg_s", True, "a number"),
        ("count", 1.5, "a whole number"),
    ],
)
def test_a_parameter_of_the_wrong_kind_is_refused(name, value, wanted):
    counting = plugin(model_variants=lambda: {"default": Settings()})
    host = yp.Host(plugins={"trial": counting}, parameters={"G25": {name: value}})
    with pytest.raises(yp.YawError, match=f"{name} must be {wanted}, not"):
        host.which("G25", TIME)


@pytest.mark.parametrize(
    ("choices", "message"),
    [
        ({"overrides": [{"sat": "G25"}]}, "is not an Override or a ManeuverOverride"),
        ({"parameters": {"all": {"yaw_rate": 0.1}}}, "no parameter 'yaw_rate'; did you mean"),
        ({"parameters": {"all": {"variant": "best"}}}, "no plugin has a variant 'best'"),
        ({"parameters": {"gfo": {"antenna_m": "1,2"}}}, "antenna_m must be 3 numbers"),
        ({"models": {"": "nominal"}}, "'' is not the name of a satellite"),
        ({"plugins": {"nominal": plugin()}}, "has the name of another plugin"),
        ({"plugins": {"idle": SimpleNamespace()}}, "plugin idle implements no hook"),
    ],
)
def test_choices_that_can_never_apply_are_refused(choices, message):
    with pytest.raises(yp.YawError, match=message):
        yp.Host(**choices).which("gfo", "2002-01-01")


def test_an_override_must_end_after_it_starts():
    with pytest.raises(yp.YawError, match="the override of G25 must end after it starts"):
        yp.Override("G25", "nominal", start=TIME, end=TIME)


@pytest.mark.parametrize(
    ("choices", "warning", "law"),
    [
        (
            {"overrides": [yp.Override("G25", "gps_iif"), yp.Override("G25", "gps_iir")]},
            "its model is overruled by the override of G25 (model gps_iir)",
            "gps_iir",
        ),
        (
            {"parameters": {"G25": {"attitude_gap_s": 60}}},
            "attitude_gap_s has no effect without an attitude_file",
            "gps_iia",
        ),
        (
            {"plugins": {"trial": plugin(mission_names=lambda: {"sat": 7})}},
            "plugin trial failed in mission_names",
            "gps_iia",
        ),
    ],
)
def test_a_choice_without_effect_is_told_of(choices, warning, law):
    with told() as warnings:
        assert yp.Host(**choices).attitude(ORBIT, TIME).plugin == law
    assert [warning in text for text in warnings] == [True]


def test_a_profile_that_replaces_the_configurations_is_told_of(tmp_path):
    (path := tmp_path / "a.toml").write_text('profile = "code"\n')
    with told() as warnings:
        yp.Host(config=path, profile="CODE")
        yp.Host(config=path, profile="kouba2017")
    assert warnings == ["the profile kouba2017 replaces code of the configuration"]


def test_a_claim_that_lacks_its_return_is_told_of():
    def claim(satellite):
        yp.Claim("svn")

    with pytest.warns(yp.YawWarning, match="claim_satellite has no return, so it claims nothing"):
        assert with_plugin(claim_satellite=claim).which("G25", TIME).plugin == "gps_iia"


def turn(start=0.0, end=np.inf, **more):
    return {"maneuver_regime": lambda: [yp.Maneuver("turn", start, end, **more)]}


def antenna(offset=(0, 0, 1), **more):
    return {"antenna_offset": lambda: yp.AntennaOffset(offset, "the test", **more)}


@pytest.mark.parametrize(
    ("hooks", "message"),
    [
        ({"claim_satellite": lambda: True}, "claim_satellite gave True, not None or a Claim"),
        ({"claim_satellite": lambda: yp.Claim("prn")}, "not None or a Claim by svn, mission"),
        ({"model_variants": lambda: {}}, "model_variants must map names to dataclass values"),
        ({"model_variants": lambda: {"a": Settings}}, "must map names to dataclass values"),
        (turn(2.0, 1.0), "gave a turn with a bad start or end"),
        (turn(float("nan")), "gave a turn with a bad start or end"),
        (turn(yaw=lambda geometry: None), "the yaw of its turn for G25 gave None"),
        ({"nominal_yaw": lambda: "east"}, "gave 'east', not numbers"),
        ({"antenna_offset": lambda: (0, 0, 1)}, r"gave \(0, 0, 1\), not an AntennaOffset"),
        (antenna((0, 0, 15.1)), "15 m, from the test; the unit is metres"),
        (antenna(boresight=(0, 0, 0)), "the boresight for G25 gave a vector of no length"),
        (antenna(pattern=lambda nadir, azimuth: None), "its antenna for G25 gave None"),
        (antenna(pattern=lambda nadir, azimuth: 0.21 + 0 * nadir), "metres, not millimetres"),
        (
            {"maneuver_regime": lambda track: track.decides("which way", 0.0, beta=0.1) or []},
            "takes both of beta and during, or neither",
        ),
    ],
)
def test_a_plugin_that_breaks_a_contract_is_refused(hooks, message):
    with pytest.raises(yp.PluginError, match=message):
        attitude = with_plugin(**hooks).attitude(ORBIT, TIMES)
        yp.signal_corrections(attitude, STATION, "L1").phase_m.sum()


def test_an_antenna_just_within_the_limits_is_used():
    host = with_plugin(**antenna((0, 0, 14.9), pattern=lambda nadir, azimuth: 0.19 + 0 * nadir))
    corrections = yp.signal_corrections(host.attitude(ORBIT, TIMES), STATION, "L1")
    assert corrections.pattern_m == pytest.approx(0.19)
    assert corrections.antenna.body[:, 2] == pytest.approx(14.9)


@pytest.mark.parametrize(("metres", "is_told"), [(14.9, False), (15.1, True)])
def test_a_long_antenna_of_a_mission_is_told_of(metres, is_told):
    host = yp.Host(plugins={"trial": plugin(**antenna((0, 0, metres)))}, models={"big": "trial"})
    with told() as warnings:
        yp.antenna_offset(host.attitude(SimulatedOrbit("big", TIME, 6000.0, 40.0), TIME))
    assert any("15 m out; is that in metres?" in text for text in warnings) == is_told


def test_a_close_call_whose_other_side_has_no_solution_is_unreliable():
    def law(track):
        track.decides("whether it can steer", np.radians(40))
        if np.degrees(track.geometry(np.array([track.start])).beta[0]) < 40:
            raise ValueError("no solution")
        return []

    host = with_plugin(maneuver_regime=law)
    near, far = (
        host.attitude(SimulatedOrbit("G25", TIME, GPS_PERIOD, beta), TIME) for beta in (40.001, 41)
    )
    assert far.reliable and not near.reliable
    assert near.note == "a close call: whether it can steer"


@pytest.mark.parametrize(
    ("use", "error", "message"),
    [
        (lambda a: a[np.zeros((2, 2), int)], IndexError, "has one dimension, its epochs"),
        (lambda a: a["2008-05-27"], TypeError, r"for one time use \.at\('2008-05-27'\)"),
        (lambda a: a.at([]), yp.YawError, "G25: no time was given"),
        (lambda a: a[:1].plot(), yp.YawError, "a plot needs two epochs or more, and G25 has 1"),
        (lambda a: yp.antenna_offset([a]), yp.YawError, "an Attitude of one satellite is needed"),
        (
            lambda a: yp.attitudes([ORBIT], start="2008-06-27", end="2008-06-28"),
            yp.YawError,
            "no orbit has data from 2008-06-27T00:00:00 to 2008-06-28T00:00:00",
        ),
    ],
)
def test_a_request_that_has_no_answer_is_refused(use, error, message):
    with pytest.raises(error, match=message):
        use(yp.attitude(ORBIT, TIMES))


def test_a_satellite_with_no_data_at_the_times_is_left_out():
    later = SimulatedOrbit("G27", "2008-06-27", GPS_PERIOD, 40.0)
    assert list(yp.attitudes([ORBIT, later], start=TIME, end=TIME + 60)) == ["G25"]


def test_the_orbex_plugin_needs_its_file():
    with pytest.raises(yp.UnknownParameterError, match="the orbex plugin needs its file"):
        yp.Host(models={"G25": "orbex"}).attitude(ORBIT, TIME)


def test_two_plugins_that_read_one_file_are_told_of(tmp_path):
    def reader(rows):
        def read(file):
            return MissionData("mine", orbit=rows) if file.text == "mine" else None

        return plugin(read_mission_file=read)

    (path := tmp_path / "given").write_text("mine")
    rows = [[yp.gps_seconds(TIME), 7070e3, 0, 0, 0, -1580, 7430]]
    with pytest.warns(yp.YawWarning, match="given: one, two all read it; one is used"):
        yp.Host(plugins={"one": reader(rows), "two": reader(rows)}).read_orbits(path)
    with pytest.raises(yp.PluginError, match="gave neither an orbit nor an attitude"):
        yp.Host(plugins={"one": reader(None)}).read_orbits(path)


def test_the_conformance_kit_needs_a_largest_rate():
    with pytest.raises(yp.YawError, match="give max_rate_deg_s"):
        check_plugin(plugin(nominal_yaw=lambda geometry: geometry.sun_yaw), "G25")


def test_a_hook_without_a_return_does_not_cast_doubt_on_another_plugins_law():
    def beneath(geometry):
        geometry.sun_yaw + 1

    lower = plugin(nominal_yaw=beneath, **antenna())
    attitude = yp.Host(plugins={"trial": lower}, models={"G25": "gps_iir"}).attitude(ORBIT, TIME)
    assert attitude.plugin == "gps_iir" and attitude.reliable
