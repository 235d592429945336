"""Discovery, routing and the user's choices."""

import numpy as np
import pytest
from importlib_metadata import EntryPoint
from simulated_orbits import ONE_DAY
from support import ROOT, data, orbits, rows_of

import yaw_plugins as yp
from yaw_plugins.formats.metadata.config import config_text, read_config
from yaw_plugins.host import discovery
from yaw_plugins.testing import SimulatedOrbit

DAY, DATE = ONE_DAY, "2008-05-27"


def claiming(by, **dates):
    class Fixed:
        @yp.hookimpl
        def claim_satellite(self, satellite):
            return yp.Claim(by, **dates) if satellite.svn == "G025" else None

        @yp.hookimpl
        def nominal_yaw(self, geometry):
            return np.full(len(geometry), 0.5)

    return Fixed()


def test_each_plugin_has_its_own_entry_point():
    listed = {plugin.name: plugin.origin for plugin in yp.Host().plugins}
    for folder in (ROOT / "plugins").iterdir():
        assert listed[folder.name] == f"entry point yaw_plugins_{folder.name}"


def test_override_beats_svn_beats_block():
    assert yp.Host(plugins={"mine": claiming("svn")}).which("G25", DATE).plugin == "mine"
    host = yp.Host(plugins={"mine": claiming("svn")}, models={"G25": "gps_iir"})
    assert host.which("G25", DATE).plugin == "gps_iir"
    assert host.which("G27", DATE).plugin == "gps_iia"


def test_an_outside_plugin_is_above_a_built_in_one():
    assert yp.Host(plugins={"mine": claiming("block")}).which("G25", DATE).plugin == "mine"


def test_equal_claims_name_both_plugins():
    plugins = {"mine": claiming("block"), "yours": claiming("block")}
    with pytest.raises(yp.PluginError, match="mine and yours"):
        yp.Host(plugins=plugins).which("G25", DATE)
    assert yp.Host(plugins=plugins, models={"G25": "yours"}).which("G25", DATE).plugin == "yours"


def test_a_dated_claim_and_the_default_hooks():
    host = yp.Host(plugins={"mine": claiming("svn", start="2008-05-27T12:00")})
    result = host.attitude(orbits(DAY)["G25"], step=3600)
    assert result.plugin.tolist() == ["gps_iia"] * 12 + ["mine"] * 13
    assert result.yaw[12:] == pytest.approx(0.5)
    assert yp.antenna_offset(result).body[20, 0] == pytest.approx(0.279)


def test_a_plugin_that_fails_to_import_leaves_the_others_working(monkeypatch):
    points = (*discovery._installed(), EntryPoint("broken", "no_such_module", "yaw_plugins"))
    monkeypatch.setattr(discovery, "_installed", lambda: points)
    with pytest.warns(yp.YawWarning, match="plugin broken failed to import"):
        host = yp.Host()
    assert host.which("G25", DATE).plugin == "gps_iia"


def test_python_flags_and_toml_say_the_same(run, tmp_path):
    span = {"start": "2008-05-27T12:00", "end": "2008-05-27T23:00"}
    overrides = [
        yp.Override("G27", "gps_iif"),
        yp.Override("G025", parameters={"variant": "kouba2013", "yaw_rate_deg_s": 0.13}, **span),
    ]
    host = yp.Host(overrides=overrides)
    results = [host.attitude(orbits(DAY)[sat], step=120) for sat in ("G25", "G27")]
    yp.write_attitude("python.csv", results)
    (tmp_path / "own.toml").write_text(config_text(overrides, []))
    common = "attitude", data(DAY), "--sat", "g25,SVN27", "--step", 120
    dated = "SVN25@2008-148T12:00/2008-05-27T23:00"
    flags = "--model", "g27=GPS_IIF", "--set", f"{dated}.variant=kouba2013"
    by_flags = run(*common, *flags, "--set", f"{dated}.yaw_rate_deg_s=0.13").out
    assert (
        by_flags
        == run(*common, "--config", "own.toml").out
        == (tmp_path / "python.csv").read_text()
    )
    rates = [event.yaw_rate_deg_s for event in results[0].events if event.regime == "shadow"]
    assert rates == pytest.approx([0.1001, 0.13])
    assert {row["plugin"] for row in rows_of(by_flags)} == {"gps_iia", "gps_iif"}


def test_a_configuration_of_format_1_opens():
    host = yp.Host(config=ROOT / "tests" / "stored" / "format_1.toml")
    assert host.which("G24", "2022-04-10").variant == "code"
    assert host.which("G25", DATE).parameters.yaw_rate_deg_s == 0.11
    assert host.which("L74", DATE).mission == "cosmic-fm4"
    recovery = host.attitude(orbits(DAY)["G25"], "2008-05-27T05:05")
    assert recovery.reliable and np.degrees(recovery.yaw_rate) == pytest.approx(-0.09)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("format = 2", "line 1: format 2"),
        ("\n[[override]\n", "line 2: this is not valid TOML"),
        ("\n\n[[override]]\nvariant = 'a'", "line 3: each .* needs a satellite"),
        ("[[override]]\nsat = 'G25'\nyaw_rate = 0.1", "line 1: .*did you mean yaw_rate_deg_s"),
        ("[[override]]\nsat = 'G25'\nyaw_rate_deg_s = 0", "line 1: .*from 0.02 to 5"),
        ("[[override]]\nsat = 'G25'\nmodel = 'gps_iz'", "line 1: there is no plugin"),
        (
            "[[maneuver]]\nsat='G25'\nregime='shadow'\ntime='noon'\ndirection=1",
            "line 1: .*not a time",
        ),
    ],
)
def test_faults_in_a_configuration_name_the_line(tmp_path, text, message):
    (tmp_path / "own.toml").write_text(text)
    with pytest.raises(yp.YawError, match=f"own.toml, {message}"):
        yp.Host(config=tmp_path / "own.toml").which("G25", DATE)


def test_a_written_configuration_reads_back(tmp_path):
    observed = yp.ManeuverOverride("G025", "post_shadow", "2008-05-27T04:54:10", -0.1, -1, 0.001)
    (tmp_path / "own.toml").write_text(config_text([observed], ["a comment\nformat = 9"]))
    assert read_config(tmp_path / "own.toml").overrides == [observed]


def test_a_satellite_without_a_law_warns_once():
    host, orbit = yp.Host(), next(iter(orbits("sp3/ilrsa.orb.lageos2.160319.v35.sp3.gz").values()))
    with pytest.warns(yp.YawWarning, match="nominal yaw") as caught:
        results = [host.attitude(orbit, step=step) for step in (600, 900)]
    assert len(caught) == 1 and not results[0].reliable.any()


def test_one_time_gives_scalars():
    one = yp.attitude(orbits(DAY)["G25"], "2008-05-27T10:18")
    assert (one.yaw.shape, one.axes.shape, one.regime) == ((), (3, 3), "noon_turn")


@pytest.mark.parametrize(("svn", "parameters"), [("G043", {}), ("G074", {"variant": "iir"})])
def test_the_law_of_iir_follows_an_observed_turn(svn, parameters):
    orbit = SimulatedOrbit(svn, "2022-01-01", 43082, 0.5)
    noon = orbit.at_mu(180)[()]
    observed = yp.ManeuverOverride(svn, "noon_turn", noon, 0.15, direction=1)
    result = yp.Host(parameters={svn: parameters}, overrides=[observed]).attitude(orbit, noon)
    assert [event.yaw_rate_deg_s for event in result.events] == pytest.approx([0.15])
