"""Broken plugins are named, and the conformance kit fails them."""

import itertools
import math
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest
import yaw_plugins_gps_iir

import yaw_plugins as yp
from yaw_plugins import laws
from yaw_plugins.testing import check_plugin

RATE = math.radians(0.2)
calls = itertools.count()


def turns(track, rate=RATE):
    return laws.solved(laws.catch_up(p, rate) for p in laws.rate_limited_passages(track, rate))


def plugin(**hooks):
    hooks.setdefault("maneuver_regime", lambda track: turns(track))
    return SimpleNamespace(__name__="stranger", **{k: yp.hookimpl(f) for k, f in hooks.items()})


def check(candidate):
    check_plugin(candidate, "probe", max_rate_deg_s=0.2)


def test_a_sound_plugin_passes():
    check(plugin())


@pytest.mark.filterwarnings("error")
def test_an_installed_plugin_can_be_given_under_another_name():
    host = yp.Host(plugins={"mine": yaw_plugins_gps_iir})
    assert host.which("G043", "2022-01-01").plugin == "mine"
    assert not any(each.error for each in host.plugins)


@pytest.mark.parametrize(
    ("message", "hooks"),
    [
        ("ZeroDivisionError", {"nominal_yaw": lambda geometry: 1 / 0}),
        ("NaN", {"nominal_yaw": lambda geometry: geometry.mu * np.nan}),
        ("shape", {"nominal_yaw": lambda geometry: geometry.mu[:, None]}),
        ("shape", {"antenna_offset": lambda: yp.AntennaOffset([0.1, 0.2], "short")}),
        ("right-handed", {"body_axes": lambda geometry, yaw: -geometry.axes(yaw)}),
        ("not a named Maneuver", {"maneuver_regime": lambda: ["shadow"]}),
        ("did you mean nominal_yaw", {"nominal_jaw": lambda geometry: geometry.sun_yaw}),
        ("does not fit the hooks", {"nominal_yaw": lambda geometry, weather: 0}),
        ("radians", {"nominal_yaw": lambda geometry: np.degrees(geometry.sun_yaw)}),
        ("metres", {"antenna_offset": lambda: yp.AntennaOffset([394, 0, 1500], "millimetres")}),
        (
            "cycles",
            {
                "windup_correction": lambda axes, direction, other: (
                    6.28 * yp.dipole_windup(axes, direction, other)
                )
            },
        ),
        ("turns at 0.2[0-9]+ deg/s", {"maneuver_regime": lambda track: turns(track, 1.1 * RATE)}),
        (
            "jumps",
            {
                "maneuver_regime": lambda track: laws.solved(
                    turns(track), end=track.crossings(3.15)[1]
                )
            },
        ),
        (
            "jumps by 0.5",
            {
                "nominal_yaw": lambda geometry: 0.01 * (geometry.mu > 1),
                "maneuver_regime": lambda: [],
            },
        ),
        (
            "asked from inside|asked for one",
            {"maneuver_regime": lambda track: [t for t in turns(track) if t.start >= track.start]},
        ),
        (
            "asked backwards",
            {"nominal_yaw": lambda geometry: geometry.sun_yaw + 0.01 * next(calls)},
        ),
    ],
)
def test_a_broken_plugin_fails_by_name(message, hooks):
    with pytest.raises(yp.PluginError, match=f"plugin stranger.*({message})"):
        check_plugin(plugin(**hooks), "probe", max_rate_deg_s=0.2, betas_deg=[30, 1])


def test_a_plugin_for_a_newer_host():
    newer = plugin()
    newer.requires_host = "99.1"
    with pytest.raises(yp.PluginError, match=r"plugin stranger needs yaw-plugins 99\.1"):
        check(newer)


def test_a_hook_without_its_decorator():
    forgetful = plugin()
    forgetful.nominal_yaw = lambda geometry: geometry.sun_yaw
    with pytest.raises(yp.PluginError, match="stranger: nominal_yaw lacks the @hookimpl"):
        check(forgetful)


@pytest.mark.slow
def test_new_plugin_passes_its_own_tests(run, tmp_path):
    run("new-plugin", "My-Sat")
    tested = subprocess.run(
        [sys.executable, "-m", "pytest", "-q"], cwd=tmp_path / "My-Sat", capture_output=True
    )
    assert b"2 passed" in tested.stdout
    run("new-plugin", "my-sat", "--dir", "My-Sat", fails="exists already")


@pytest.mark.parametrize("name", ["../up", "G25", "gps_iia", "9lives", 'a"b'])
def test_new_plugin_refuses_a_bad_name(run, tmp_path, name):
    run("new-plugin", name, fails="name")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("beta", [15, -37.3, 72])
def test_a_jump_at_one_beta_is_found(beta):
    def stepped(geometry):
        return np.where(geometry.beta > math.radians(beta), math.pi / 2, 0.0)

    with pytest.raises(yp.PluginError, match=r"jumps by 90\.00"):
        check(plugin(nominal_yaw=stepped, maneuver_regime=lambda: []))


@pytest.mark.parametrize(
    ("what", "stepped"),
    [
        ("inclination", lambda geometry: 1.0 * (geometry.radial[:, 2] > 0.5)),
        (
            "eccentricity",
            lambda geometry: 1.0 * (np.linalg.norm(geometry.position, axis=1) > 2.67e7),
        ),
    ],
)
def test_a_jump_that_a_circular_equatorial_orbit_hides_is_found(what, stepped):
    with pytest.raises(yp.PluginError, match=f"{what}.*jumps"):
        check(plugin(nominal_yaw=stepped, maneuver_regime=lambda: []))


def test_a_dated_change_of_law_far_from_the_date_is_no_jump():
    change = yp.gps_seconds("2022-02-01")
    check(
        plugin(
            nominal_yaw=lambda geometry: 1.0 * (geometry.seconds > change),
            maneuver_regime=lambda: [],
        )
    )


def test_the_limits_hold_as_they_are_on_the_missions_own_orbit():
    limits = {"period_s": 46560, "max_rate_deg_s": 0.2, "max_jump_deg": 0.3, "eccentricity": 0.16}
    check_plugin("galileo", "E201", **limits, betas_deg=[1])
    with pytest.raises(yp.PluginError, match="jumps"):
        check_plugin("galileo", "E201", **limits, betas_deg=[1], parameters={"variant": "foc"})
