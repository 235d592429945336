"""Plugins in layers: what one does not answer falls to the next."""

from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np
import pytest
from support import degrees_apart, orbits, told

import yaw_plugins as yp
from yaw_plugins.host import discovery
from yaw_plugins.testing import SimulatedOrbit

DATE, STATION = "2008-05-27", [3582105.291, 532589.731, 5232754.805]
SEASON = SimulatedOrbit("G25", DATE, 43082, 0.3, 1.0, revolutions=1)


def layer(by="svn", svn="G025", wrapper=False, **hooks):
    marked = {name: yp.hookimpl(wrapper=wrapper)(function) for name, function in hooks.items()}
    claim = yp.hookimpl(lambda satellite: yp.Claim(by) if satellite.svn == svn else None)
    return SimpleNamespace(claim_satellite=claim, **marked)


def antenna():
    return layer(antenna_offset=lambda: yp.AntennaOffset([1.0, 2.0, 3.0], "mine"))


PARTIAL = {
    "antenna": antenna,
    "windup": lambda: layer(windup_correction=lambda direction: np.full(len(direction), 0.25)),
    "wrapper": lambda: layer(
        wrapper=True, nominal_yaw=lambda: (yield), maneuver_regime=lambda: (yield)
    ),
}


@pytest.mark.parametrize("selector", ["G25", "gps_iia", "GPS-IIA", "all"])
@pytest.mark.parametrize("variant", ["gym95", "kouba2013", "kouba2017"])
@pytest.mark.parametrize("kind", PARTIAL)
def test_a_partial_plugin_leaves_the_yaw_as_it_was(kind, variant, selector):
    chosen = {selector: {"variant": variant, "yaw_rate_deg_s": 0.11}}
    alone = yp.Host(parameters=chosen).attitude(SEASON)
    layered = yp.Host(parameters=chosen, plugins={"mine": PARTIAL[kind]()}).attitude(SEASON)
    assert np.array_equal(layered.yaw, alone.yaw) and layered.events == alone.events != []
    assert np.array_equal(layered.reliable, alone.reliable)


@pytest.mark.parametrize("kind", PARTIAL)
def test_the_six_manoeuvres_of_a_real_day_stay(kind):
    orbit = orbits("sp3/igs14812.sp3.gz")["G25"]
    layered = yp.Host(plugins={"mine": PARTIAL[kind]()}).attitude(orbit)
    assert len(layered.events) == 6 and np.array_equal(layered.yaw, yp.attitude(orbit).yaw)


def test_each_signal_hook_goes_to_the_highest_layer_that_answers():
    silent = layer("svn", antenna_offset=lambda: None)
    low = layer("block", antenna_offset=lambda: yp.AntennaOffset([1.0, 2.0, 3.0], "low"))
    host = yp.Host(
        plugins={
            "silent": silent,
            "low": low,
            "chosen": layer(svn="", windup_correction=lambda: 0.25),
        },
        models={"G25": "chosen"},
    )
    signal = yp.signal_corrections(host.attitude(SEASON, DATE), STATION, "L1")
    assert (signal.antenna.source, signal.windup_cycles) == ("low", 0.25)
    assert host.which("G25", DATE).plugin == "gps_iia"


def test_a_wrapper_changes_what_lies_beneath_it_and_nothing_above():
    def turned():
        return (yield) + 0.1

    def without_noons():
        return [each for each in (yield) if each.regime != "noon_turn"]

    plugins = {"mine": layer(wrapper=True, nominal_yaw=turned, maneuver_regime=without_noons)}
    plain, wrapped = yp.attitude(SEASON), yp.Host(plugins=plugins).attitude(SEASON)
    assert degrees_apart(wrapped.nominal_yaw, plain.nominal_yaw + 0.1).max() < 1e-9
    assert set(plain.regime) - set(wrapped.regime) == {"noon_turn"}
    chosen = yp.Host(plugins=plugins, models={"G25": "nominal"}).attitude(SEASON)
    assert np.array_equal(chosen.yaw, plain.sun_yaw) and not chosen.events


def test_an_old_style_wrapper_works_too():
    def doubled():
        outcome = yield
        outcome.force_result(yp.AntennaOffset(2 * outcome.get_result().offset, "doubled"))

    plugin = layer()
    plugin.antenna_offset = yp.hookimpl(hookwrapper=True)(doubled)
    mine, plain = (yp.Host(plugins=p).attitude(SEASON, DATE) for p in ({"mine": plugin}, {}))
    assert yp.antenna_offset(mine).body == pytest.approx(2 * yp.antenna_offset(plain).body)


def test_two_laws_are_never_mixed():
    result = yp.Host(plugins={"mine": layer(nominal_yaw=lambda: 0.5)}).attitude(SEASON)
    assert result.yaw == pytest.approx(0.5) and not result.events


def test_a_failing_wrapper_is_named():
    def broken():
        return (yield)[:, 5]

    with pytest.raises(yp.PluginError, match="plugin mine failed in nominal_yaw"):
        yp.Host(plugins={"mine": layer(wrapper=True, nominal_yaw=broken)}).attitude(SEASON)


def test_a_claimant_builds_on_the_law_beneath_it():
    def law(spacecraft, track):
        configured, *others = spacecraft.claimed_models()
        assert [each.spacecraft.variant for each in others] == ["gym95", "kouba2013"]
        return configured.maneuvers(track)

    chosen = {"G25": {"variant": "kouba2017"}}
    with told() as texts:
        built = yp.Host(plugins={"mine": layer(maneuver_regime=law)}, parameters=chosen).attitude(
            SEASON
        )
    assert np.array_equal(built.yaw, yp.Host(parameters=chosen).attitude(SEASON).yaw)
    assert set(built.plugin) == {"mine"} and texts == []


@dataclass(frozen=True)
class Arm:
    arm_m: float = yp.parameter(1.0, "the length")


def test_a_parameter_goes_to_the_highest_layer_that_has_it():
    mine = layer(
        model_variants=lambda: {"short": Arm(), "long": Arm(2.0)},
        antenna_offset=lambda spacecraft: yp.AntennaOffset([spacecraft.parameters.arm_m, 0, 0], ""),
    )
    chosen = {"G25": {"variant": "long", "yaw_rate_deg_s": 0.13}, "G025": {"variant": "kouba2013"}}
    host = yp.Host(plugins={"mine": mine}, parameters=chosen)
    craft = host.which("G25", DATE)
    assert (craft.variant, craft.parameters.yaw_rate_deg_s) == ("kouba2013", 0.13)
    assert yp.antenna_offset(host.attitude(SEASON, DATE)).body[0] == pytest.approx(2.0)


def test_an_antenna_alone_does_not_vouch_for_a_satellite_without_a_law():
    plugin = layer(svn="I002", antenna_offset=lambda: yp.AntennaOffset([0, 0, 1], "mine"))
    orbit = SimulatedOrbit("I002", "2020-01-01", 86164, 1.0)
    assert not yp.Host(plugins={"mine": plugin}).attitude(orbit, step=3600).reliable.any()


def test_a_tie_beneath_the_top_is_told_only_if_it_matters():
    def hosts(**hooks):
        tied = {name: layer("block", **hooks) for name in ("first", "second")}
        return yp.Host(plugins={"top": layer(nominal_yaw=lambda: 0.0), **tied})

    with told() as texts:
        hosts(nominal_yaw=lambda: 1.0).which("G25", DATE)
        hosts(antenna_offset=lambda: None).which("G25", DATE)
    assert texts == ["plugins first and second have equal claims on G25; first is taken first"]


def test_which_shows_who_answers_each_hook(run, monkeypatch):
    point = SimpleNamespace(name="mine", value="somewhere", load=antenna)
    points = (*discovery._installed(), point)
    monkeypatch.setattr(discovery, "_installed", lambda: points)
    rows = {
        line.split()[0]: line.split(None, 1)[1]
        for line in run("which", "G25", DATE).out.splitlines()
        if line
    }
    assert (rows["maneuver_regime"], rows["antenna_offset"]) == ("gps_iia", "mine")
    assert rows["windup_correction"] == "the host's default" and "2026-02-04" in rows["release"]
