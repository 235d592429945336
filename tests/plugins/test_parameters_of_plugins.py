"""What a user may set for each plugin, from both sides of each limit, and what has an effect."""

from dataclasses import replace
from functools import cache
from pathlib import Path

import pytest
from yaw_plugins_orbex import Parameters as OrbexParameters

import yaw_plugins as yp
from yaw_plugins.base.parameters import coerce, is_used
from yaw_plugins.host.overrides import GeneralSettings
from yaw_plugins.testing import SimulatedOrbit

LIMITS = {
    "C201": {
        "orbit_normal_yaw_deg": (-180, 180),
        "switch_beta_deg": (0.2, 20),
        "beta_limit_deg": (0.1, 15),
        "window_deg": (1, 45),
        "period_s": (500, 20000),
        "yaw_rate_deg_s": (0.02, 5),
    },
    "cosmic-fm1": {
        "flight_model": (1, 6),
        "flip_beta_deg": (-45, 45),
        "flip_margin_deg": (0, 45),
        "flip_margin_s": (0, 1e6),
        "mode_change_beta_deg": (0, 90),
        "mode_change_margin_deg": (0, 20),
        "sensor_change_s": (0, 900),
    },
    "gfo": {"yaw_offset_deg": (-180, 180), "pitch_deg": (-90, 90), "beta_floor_deg": (0.1, 45)},
    "G025": {
        "recovery_rate_deg_s": (0.02, 5),
        "yaw_acceleration_deg_s2": (0.0005, 10),
        "bias_deg": (-1, 1),
    },
    "G063": {"bias_deg": (-1, 1)},
    "jason-1": {
        "fixed_beta_deg": (1, 60),
        "switch_margin_deg": (0, 30),
        "flip_duration_s": (1, 1e5),
    },
    "J001": {
        "orbit_normal_yaw_deg": (-180, 180),
        "switch_beta_deg": (1, 45),
        "switch_margin_deg": (0, 20),
    },
    "orbex": {"gap_s": (0, 1e4)},
    "general": {"attitude_gap_s": (0, 1e5)},
}


@cache
def defaults(sat):
    others = {"orbex": OrbexParameters(), "general": GeneralSettings()}
    return others.get(sat) or yp.Host().which(sat, "2022-01-01").parameters


@pytest.mark.parametrize("sat", LIMITS)
def test_parameters_are_taken_up_to_their_limits_and_no_further(sat):
    kind = type(defaults(sat))
    for name, (low, high) in LIMITS[sat].items():
        step = 1 if name == "flight_model" else 1e-6
        for limit, beyond in ((low, low - step), (high, high + step)):
            assert coerce(kind, name, limit, Path()) == limit
            with pytest.raises(ValueError, match="a number from"):
                coerce(kind, name, beyond, Path())


@pytest.mark.parametrize(
    ("sat", "name", "searched"),
    [
        ("C201", "orbit_normal_yaw_deg", (0, 180)),
        ("C201", "switch_beta_deg", (2, 6)),
        ("C201", "beta_limit_deg", (2, 4)),
        ("C201", "delayed_side_change", True),
        ("C201", "yaw_rate_deg_s", (0.0954, 0.2385)),
        ("G063", "bias_deg", (-1, 1)),
        ("J001", "orbit_normal_yaw_deg", (0, 180)),
        ("J001", "switch_beta_deg", (15, 25)),
        ("gfo", "lag", False),
    ],
)
def test_the_range_that_a_plugin_offers_for_a_search(sat, name, searched):
    assert defaults(sat).__dataclass_fields__[name].metadata["fit"] == pytest.approx(searched)


BOTH_SHAPES = {"noon": "catch_up", "midnight": "catch_up"}
TABLE = Path("table.csv")


@pytest.mark.parametrize(
    ("sat", "name", "with_effect", "without"),
    [
        ("C201", "switching_until", {}, {"law": "switching"}),
        ("C201", "switch_beta_deg", {"switching_until": "2020-01-01"}, {}),
        ("C201", "orbit_normal_yaw_deg", {"orbit_normal_table": TABLE}, {}),
        ("C201", "delayed_side_change", {"law": "beta_floor"}, {}),
        ("C201", "period_s", {}, {"law": "beta_floor"}),
        ("J002", "orbit_normal_yaw_deg", {"orbit_normal_table": TABLE}, {}),
        ("J002", "switch_margin_deg", {"law": "switching"}, {}),
        ("J002", "yaw_rate_deg_s", {}, {"law": "orbit_normal"}),
        ("E203", "law", {"noon": "catch_up"}, BOTH_SHAPES),
        ("G074", "law", {"noon": "catch_up"}, BOTH_SHAPES),
        ("G025", "bias_angle", {"bias_deg": 1.0}, {"bias_deg": 0.0}),
        ("G025", "bias_angle", {}, BOTH_SHAPES),
        ("cosmic-fm1", "flip_beta_deg", {}, {"plus_x_trails": "always"}),
        ("cosmic-fm1", "flip_margin_s", {"flip_table": TABLE}, {}),
        ("gfo", "lag_table", {}, {"lag": False}),
    ],
)
def test_a_parameter_is_used_only_under_some_settings(sat, name, with_effect, without):
    assert is_used(replace(defaults(sat), **with_effect), name)
    assert not is_used(replace(defaults(sat), **without), name)


@pytest.mark.parametrize(
    ("svn", "rate"),
    [("C012", 0.159), ("C007", 0.085), ("C220", 0.085), ("E203", 0.203), ("G074", 0.2)],
)
def test_a_shape_that_the_user_chooses_turns_at_the_rate_of_the_block(svn, rate):
    orbit = SimulatedOrbit(svn, "2022-01-01", 46393, 0.5)
    law = {"law": "nominal"} if svn[0] == "C" else {}
    host = yp.Host(parameters={svn: {"noon": "centred_slew", **law}})
    (turn,) = host.attitude(orbit, orbit.at_mu(180)).events
    assert abs(turn.yaw_rate_deg_s) == pytest.approx(rate)


@pytest.mark.parametrize(
    ("svn", "shape"),
    [("C201", "cosine"), ("C203", "nominal"), ("J002", "centred_slew"), ("J001", "nominal")],
)
def test_own_shapes_are_one_for_noon_and_one_for_midnight(svn, shape):
    assert defaults(svn).own_shapes == (shape, shape)
