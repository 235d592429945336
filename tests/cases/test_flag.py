"""`reliable` only where it was checked: close calls, other people's records and plugins, and the
settings and times that were misread."""

import math

import numpy as np
import pytest
from support import MAY_2008, data, degrees_apart, orbits, told

import yaw_plugins as yp
from yaw_plugins import batch, laws
from yaw_plugins.engines import Tracker
from yaw_plugins.geometry.rotations import angle_between, to_quaternions
from yaw_plugins.testing import SimulatedOrbit, check_plugin

IGS = "sp3/igs14812.sp3.gz"
CODE = "orbex/cod22050.sp3.gz"
SENTINEL = "sp3/ssas3a20.b18358.e19003.DG_.sp3.gz"
STATION = [3582105.291, 532589.731, 5232754.805]
MIDNIGHT = "2008-05-27T00:00"
SECOND = np.timedelta64(1, "s")


def around_midnight(beta, sat="G030", period=43082, **host):
    orbit = SimulatedOrbit(sat, MIDNIGHT, period, beta)
    return yp.Host(**host).attitude(orbit, orbit.at_mu(np.linspace(-40, 60, 1201)))


@pytest.mark.parametrize("beta", [13.76, -13.76, 13.3, 13.88])
@pytest.mark.parametrize("sat", ["G030", "G014"])
def test_a_grazing_eclipse_of_block_iia_is_a_close_call(sat, beta):
    attitude = around_midnight(beta, sat)
    shadow = attitude.regime == "shadow"
    assert shadow.any() and not attitude.reliable[shadow].any()
    assert "eclipse" in attitude.note[shadow][0] and attitude.reliable[:200].all()
    assert not any(event.reliable for event in attitude.events)


@pytest.mark.parametrize("beta", [0, 12, 13.15, 14.0])
def test_a_deep_shadow_and_a_clear_miss_are_no_close_calls(beta):
    attitude = around_midnight(beta)
    assert not any("close call" in note for note in attitude.note)
    assert attitude.reliable[attitude.regime == "shadow"].all()


def test_the_real_grazing_eclipse_of_svn_30_is_unreliable():
    orbit = orbits("networks/2004-061/fitted.sp3.gz")["G30"]
    attitude = yp.attitude(orbit, start="2004-03-01T03:00", end="2004-03-01T04:30")
    spins = degrees_apart(attitude.yaw, attitude.nominal_yaw) > 5
    assert spins.any() and not attitude.reliable[spins].any()


@pytest.mark.parametrize(
    ("sat", "beta", "regime"), [("G030", 13.76, "shadow"), ("G043", 0.003, "midnight_turn")]
)
def test_an_observed_direction_lifts_the_mark(sat, beta, regime):
    observed = yp.ManeuverOverride(sat, regime, MIDNIGHT, direction=1)
    before, after = (around_midnight(beta, sat, overrides=given) for given in ([], [observed]))
    turn = after.regime == regime
    assert turn.any() and after.reliable[turn].all() and not before.reliable[turn].any()


def test_a_direction_that_the_shape_cannot_follow_lifts_nothing():
    observed = yp.ManeuverOverride("E210", "midnight_turn", MIDNIGHT, direction=1)
    attitude = around_midnight(0.003, "E210", 50680, overrides=[observed])
    assert not attitude.reliable[attitude.regime == "midnight_turn"].any()


def test_a_variant_that_reproduces_a_product_keeps_its_yaw_and_ignores_the_sources_spread():
    ours, codes = (around_midnight(14.15, "R730", 40544, profile=name) for name in (None, "code"))
    assert not ours.reliable.all() and codes.reliable.all()
    assert np.array_equal(codes.yaw, codes.sun_yaw)


def states_of(orbit, times):
    half = np.timedelta64(500, "ms")
    before, now, after = (yp.attitude(orbit, times + n * half).position for n in (-1, 0, 1))
    return now, after - before


def test_c29_agrees_with_itself_however_it_is_asked():
    orbit = orbits("clocks/COD0MGXFIN_20212650000_01D_05M_ORB.SP3.gz")["C29"]
    whole, tracker = yp.attitude(orbit, step=300, end="2021-09-22T23:55"), Tracker()
    times, (positions, velocities) = whole.times[60:], states_of(orbit, whole.times[60:])
    later = yp.attitude(yp.Orbit.from_arrays("C29", times, positions), times)
    rows = list(zip(times, positions, velocities, strict=True))
    singles = [yp.attitude_from_state("C29", *row) for row in rows]
    epochs = [tracker.update(time, "C29", *state) for time, *state in rows]
    for answers in ([later], singles, epochs):
        yaw, reliable = (
            np.hstack([getattr(a, name) for a in answers]) for name in ("yaw", "reliable")
        )
        both = reliable & whole.reliable[60:]
        assert degrees_apart(yaw, whole.yaw[60:])[both].max() < 5 and both.sum() > 40


class FlipsAtTenDegrees:
    @yp.hookimpl
    def maneuver_regime(self, track):
        found = []
        for noon in track.noons():
            track.decides("whether it flips", math.radians(10), noon.beta, noon)
            if abs(noon.beta) < math.radians(10):
                found.append(yp.Maneuver("flip", noon.time, noon.time + 600, lambda angles: 1.0))
        return found


@pytest.mark.parametrize(("beta", "marked_s"), [(9.9, 0), (9.995, 600), (-10.005, 600), (10.1, 0)])
def test_a_strangers_plugin_can_declare_its_decision(beta, marked_s):
    host = yp.Host(plugins={"mine": FlipsAtTenDegrees()}, models={"G043": "mine"})
    orbit = SimulatedOrbit("G043", MIDNIGHT, 43082, beta)
    attitude = host.attitude(orbit, step=1, start=MIDNIGHT, end="2008-05-27T11:00")
    assert np.sum(~attitude.reliable) == pytest.approx(marked_s, abs=260 if marked_s else 0)
    assert set(attitude.note) - {""} <= {"a close call: whether it flips"}


def saved(path, times, quaternions):
    rows = (
        f"{t},{','.join(map(repr, q))}" for t, q in zip(times, quaternions.tolist(), strict=True)
    )
    path.write_text("time,q0,q1,q2,q3\n" + "\n".join(rows))
    return path


def following(orbit, path, times=None, **more):
    with told() as warned:
        host = yp.Host(parameters={orbit.sat: {"attitude_file": path, **more}})
        attitude = host.attitude(orbit, times)
    return attitude, " ".join(warned)


WRONG_FORMS = {
    "inertial": lambda a: a.quaternions_gcrs,
    "scalar last": lambda a: np.roll(a.quaternions, -1, axis=1),
    "conjugate": lambda a: a.quaternions * [1, -1, -1, -1],
}


@pytest.mark.parametrize("minutes", [5, 60, 600])
@pytest.mark.parametrize("law", ["sentinel-1a", "gfo"])
@pytest.mark.parametrize("form", WRONG_FORMS)
def test_records_with_no_law_must_keep_an_axis_toward_the_earth(tmp_path, form, law, minutes):
    orbit = orbits(SENTINEL)["L74"]
    times = np.datetime64("2018-12-26T02:00") + 10 * SECOND * np.arange(6 * minutes)
    flown = yp.Host(models={"L74": law}).attitude(orbit, times)
    wrong = saved(tmp_path / "wrong.csv", times, WRONG_FORMS[form](flown))
    attitude, warned = following(orbit, wrong, times)
    assert not attitude.reliable.any() and "earth_pointing=false" in warned
    assert following(orbit, wrong, times, earth_pointing=False)[0].reliable.all()
    # These two are rolled or pitched, which a few minutes cannot tell from a wrong frame.
    right = saved(tmp_path / "right.csv", times, flown.quaternions)
    assert following(orbit, right, times)[0].reliable.all() or minutes == 5


@pytest.mark.parametrize("sat", ["E01", "G24", "G13", "C29"])
@pytest.mark.parametrize("hours", [1, 24])
def test_records_in_the_makers_axes_are_told(tmp_path, sat, hours):
    orbit = orbits(CODE)[sat]
    flown = yp.attitude(orbit)[: 120 * hours]
    turned = to_quaternions(laws.turn_about(flown.axes, 2, math.pi))
    attitude, warned = following(orbit, saved(tmp_path / "a.csv", flown.times, turned), flown.times)
    assert not attitude.reliable.any() and "maker's axes" in warned


def test_one_day_in_the_makers_axes_is_found_among_others(tmp_path):
    orbit = orbits(*MAY_2008)["G02"]
    flown = yp.attitude(orbit, step=60)
    second_day = flown.times.astype("M8[D]") == np.datetime64("2008-05-27")
    axes = flown.axes * np.where(second_day[:, None], [-1, -1, 1], 1)[..., None]
    attitude, _ = following(
        orbit, saved(tmp_path / "a.csv", flown.times, to_quaternions(axes)), flown.times
    )
    assert not attitude.reliable[second_day].any() and attitude.reliable[~second_day].mean() > 0.9


def assert_same_events(shown, flown, seconds):
    assert [e.regime for e in shown] == [e.regime for e in flown]
    for ours, theirs in zip(shown, flown, strict=True):
        assert max(abs(ours.start - theirs.start), abs(ours.end - theirs.end)) < seconds * SECOND
        if ours.yaw_rate_deg_s is not None:
            assert ours.yaw_rate_deg_s == pytest.approx(theirs.yaw_rate_deg_s, rel=0.002)


@pytest.mark.parametrize("step", [1, 30, 300])
@pytest.mark.parametrize("sat", ["G24", "R18", "J03"])
@pytest.mark.slow
def test_the_events_of_records_are_those_that_were_flown(tmp_path, sat, step):
    orbit = orbits(CODE)[sat]
    flown = yp.Host(profile="code").attitude(orbit, step=step)
    yp.write_attitude(tmp_path / "a.obx", flown)
    shown = following(orbit, tmp_path / "a.obx")[0]
    assert_same_events(shown.events, flown.events, 1)
    assert sat != "G24" or all(event.yaw_rate_deg_s for event in shown.events)
    assert degrees_apart(shown.yaw, shown.nominal_yaw)[shown.regime == "nominal"].max() < 3
    middle = flown.events[1].start + 60 * SECOND
    assert_same_events(following(orbit, tmp_path / "a.obx", middle)[0].events, flown.events[1:2], 1)


@pytest.mark.parametrize(
    ("name", "sat", "settings"),
    [
        (CODE, "G24", {"yaw_rate_deg_s": 0.07, "bias_deg": 0}),
        (IGS, "G25", {"yaw_rate_deg_s": 0.13}),
        (CODE, "G24", {"noon": "centred_slew"}),
    ],
)
def test_turns_that_no_variant_flies_are_read_from_the_records(tmp_path, name, sat, settings):
    orbit = orbits(name)[sat]
    flown = yp.Host(parameters={sat: settings}).attitude(orbit)
    yp.write_attitude(tmp_path / "a.obx", flown)
    shown = following(orbit, tmp_path / "a.obx")[0]
    assert_same_events(shown.events, flown.events, 120)
    assert degrees_apart(shown.yaw, shown.nominal_yaw)[shown.regime == "nominal"].max() < 3


def test_records_of_nominal_yaw_have_no_turn_and_an_anomaly_is_named(tmp_path):
    orbit = orbits(*MAY_2008)["G08"]
    flown = yp.Host(models={"G08": "nominal"}).attitude(orbit, start="2008-05-27", end="2008-05-28")
    yp.write_attitude(tmp_path / "a.obx", flown)
    assert yp.attitude(orbit, flown.times).events
    assert not following(orbit, tmp_path / "a.obx", flown.times)[0].events
    odd = np.abs(flown.mu - math.pi / 2) < 0.1
    axes = laws.turn_about(flown.axes, 2, 0.5 * odd)
    path = saved(tmp_path / "a.csv", flown.times, to_quaternions(axes))
    assert np.array_equal(following(orbit, path, flown.times)[0].regime == "off_nominal", odd)


def plugin_with(**hooks):
    def claim_satellite(self, satellite):
        return yp.Claim("mission") if satellite.mission == "l74" else None

    hooks.setdefault("claim_satellite", claim_satellite)
    return type("Mine", (), {name: yp.hookimpl(hook) for name, hook in hooks.items()})()


def flown_by(plugin, times=None):
    with told() as warned:
        span = {"end": "2018-12-25T03:00"} if times is None else {}
        attitude = yp.Host(plugins={"mine": plugin}).attitude(
            orbits(SENTINEL)["L74"], times, **span
        )
    return attitude, " ".join(warned)


def test_a_plugin_with_only_an_antenna_does_not_make_the_guess_reliable():
    plugin = plugin_with(antenna_offset=lambda self: yp.AntennaOffset((0, 0, -1), "mine"))
    attitude, warned = flown_by(plugin)
    assert not attitude.reliable.any() and "plugin mine has no nominal_yaw" in warned
    assert flown_by(plugin_with(nominal_yaw=lambda self, geometry: geometry.sun_yaw))[
        0
    ].reliable.all()


def forgetful_yaw(self, geometry):
    np.arctan2(geometry.sun_normal, geometry.sun_along)


def forgetful_turns(self, track):
    found = []
    for noon in track.noons():
        found.append(yp.Maneuver("turn", noon.time, noon.time + 60, lambda angles: 0.0))


def turns_in_degrees(self, track):
    return [yp.Maneuver("flip", n.time - 6000, n.time, lambda angles: 180.0) for n in track.noons()]


@pytest.mark.parametrize(
    ("hooks", "slip"),
    [
        ({"nominal_yaw": lambda self, geometry: 40 * np.sin(geometry.mu)}, "degrees|radians"),
        ({"maneuver_regime": turns_in_degrees}, "degrees|radians"),
        ({"nominal_yaw": forgetful_yaw}, "nominal_yaw has no return"),
        ({"maneuver_regime": forgetful_turns}, "maneuver_regime has no return"),
    ],
)
def test_degrees_and_a_forgotten_return_are_caught(hooks, slip):
    for times in (None, "2018-12-25T01:00"):
        with pytest.warns(yp.YawWarning, match=f"plugin mine: .*({slip})"):
            host = yp.Host(plugins={"mine": plugin_with(**hooks)})
            assert not np.any(host.attitude(orbits(SENTINEL)["L74"], times).reliable)
    with pytest.raises(yp.PluginError, match=slip):
        check_plugin(plugin_with(**hooks), "L74", period_s=6000, max_rate_deg_s=5, betas_deg=[30])


def test_a_hook_that_leaves_the_answer_on_purpose_is_no_slip():
    def maneuver_regime(self, track):
        """It makes no turn."""

    def nominal_yaw(self, geometry):
        assert len(geometry)
        return None

    def antenna_offset(self, frequency):
        if frequency == "G05":
            return yp.AntennaOffset((0, 0, 1), "mine")

    hooks = {each.__name__: each for each in (maneuver_regime, nominal_yaw, antenna_offset)}
    attitude, warned = flown_by(plugin_with(**hooks))
    assert attitude.reliable.all() and not warned


def test_axes_as_columns_are_caught():
    plugin = plugin_with(body_axes=lambda self, geometry, yaw: geometry.axes(yaw).swapaxes(1, 2))
    for times in (None, "2018-12-25T01:00"):
        with pytest.raises(yp.PluginError, match=r"plugin mine: body_axes.*columns"):
            _ = flown_by(plugin, times)[0].axes
    with pytest.raises(yp.PluginError, match="columns"):
        check_plugin(plugin, "L74", period_s=6000, max_rate_deg_s=5, betas_deg=[30])
    still = plugin_with(body_axes=lambda self, yaw: np.broadcast_to(np.eye(3), (len(yaw), 3, 3)))
    assert flown_by(still)[0].axes[0, 0, 0] == 1


def in_the_orbit_frame(self, yaw):
    return laws.turn_about(np.tile(np.eye(3), (len(yaw), 1, 1)), 2, yaw)


@pytest.mark.parametrize(
    ("body_axes", "slip"),
    [
        (lambda self, geometry, yaw: geometry.axes(np.degrees(yaw)), "57 times"),
        (lambda self, geometry, yaw: geometry.axes(np.radians(yaw)), "0.017 times"),
        (in_the_orbit_frame, "orbit frame"),
    ],
)
def test_axes_in_a_wrong_unit_or_frame_are_caught(body_axes, slip):
    plugin = plugin_with(body_axes=body_axes)
    with pytest.raises(yp.PluginError, match=f"plugin mine: body_axes.*{slip}"):
        _ = flown_by(plugin)[0].axes
    with pytest.raises(yp.PluginError, match=slip):
        check_plugin(plugin, "L74", period_s=6000, max_rate_deg_s=5, betas_deg=[30])


def test_a_turn_in_degrees_is_told():
    with pytest.warns(yp.YawWarning, match="radians"):
        laws.turn_about(np.eye(3)[None], 0, 20)


def forgetful_windup(self, axes, direction, other):
    yp.dipole_windup(axes, direction, other)


def windup_in_radians(self, axes, direction, other):
    return math.tau * yp.dipole_windup(axes, direction, other)


@pytest.mark.parametrize(
    ("windup", "slip"), [(forgetful_windup, "no return"), (windup_in_radians, "over a turn")]
)
def test_slips_in_the_windup_are_caught(windup, slip):
    plugin = plugin_with(windup_correction=windup, nominal_yaw=lambda self, geometry: geometry.mu)
    with told() as warned:
        attitude = yp.Host(plugins={"mine": plugin}).attitude(orbits(SENTINEL)["L74"], step=600)
        _ = yp.signal_corrections(attitude[:40], STATION, "L1").windup_cycles
    assert any("plugin mine: windup_correction" in each and slip in each for each in warned)
    with told(), pytest.raises(yp.PluginError, match=slip):
        check_plugin(plugin, "L74", period_s=6000, max_rate_deg_s=5, betas_deg=[30])


def test_a_pattern_in_millimetres_is_caught():
    antenna = yp.AntennaOffset((0, 0, 1), "mine", pattern=lambda nadir, azimuth: 8 * np.sin(nadir))
    plugin = plugin_with(
        antenna_offset=lambda self: antenna, nominal_yaw=lambda self, geometry: geometry.sun_yaw
    )
    with pytest.raises(yp.PluginError, match=r"plugin mine: the pattern.*millimetres"):
        _ = yp.signal_corrections(flown_by(plugin)[0], STATION, "L1").phase_m
    with pytest.raises(yp.PluginError, match="millimetres"):
        check_plugin(plugin, "L74", period_s=6000, max_rate_deg_s=5, betas_deg=[30])


def test_a_host_owns_its_settings(tmp_path, monkeypatch):
    settings, hosts = {"G25": {}}, []
    for rate in (0.09, 0.13):
        settings["G25"]["yaw_rate_deg_s"] = rate
        hosts.append(yp.Host(parameters=settings))
    assert [h.which("G25", MIDNIGHT).parameters.yaw_rate_deg_s for h in hosts] == [0.09, 0.13]
    monkeypatch.chdir(tmp_path)
    yp.write_attitude("a.obx", yp.attitude(orbits(IGS)["G02"]))
    host = yp.Host(parameters={"G02": {"attitude_file": "a.obx"}})
    monkeypatch.chdir(tmp_path.parent)
    assert host.attitude(orbits(IGS)["G02"]).reliable.all()


@pytest.mark.parametrize("choice", [{"attitude_file": "a.obx"}, {"file": "a*.obx"}])
def test_a_host_notices_a_file_that_is_written_anew(tmp_path, monkeypatch, choice):
    monkeypatch.chdir(tmp_path)
    orbit = orbits(IGS)["G25"]
    host = yp.Host(models={"G25": "orbex"} if "file" in choice else {}, parameters={"G25": choice})
    for rate in (0.09, 0.13):
        flown = yp.Host(parameters={"G25": {"yaw_rate_deg_s": rate}}).attitude(orbit)
        yp.write_attitude("a.obx", flown)
        assert degrees_apart(host.attitude(orbit).yaw, flown.yaw).max() < 1e-6


@pytest.mark.parametrize(
    ("sat", "end"),
    [
        ("29047", "2020-05-01"),
        ("topex", "2005-10-09"),
        ("26997", "2013-06-21"),
        ("jason-2", "2019-10-01"),
        ("gfo", "2008-09-25"),
        ("s1b", "2021-12-23"),
    ],
)
def test_missions_have_ends(sat, end):
    attitude = yp.attitude(SimulatedOrbit(sat, end, 6500, 55), step=60)
    ended = attitude.times >= np.datetime64(end)
    assert attitude.reliable[~ended].mean() > 0.8 and not attitude.reliable[ended].any()
    assert set(attitude.note[ended]) == {f"the mission ended on {end}"}


def test_a_law_that_is_lent_to_another_spacecraft_has_no_end():
    host = yp.Host(models={"mine": "gfo"})
    assert host.attitude(SimulatedOrbit("mine", "2024-01-01", 6050, 55)).reliable.all()


def test_times_as_weeks_and_seconds():
    seconds = np.array([172800.0, 172830.0])
    expected = np.array(["2008-05-27T00:00:00", "2008-05-27T00:00:30"], "M8[ns]")
    rows = [(1481, each) for each in seconds]
    for times in ((1481, seconds), (np.array([1481, 1481]), seconds), np.array(rows), rows):
        assert np.array_equal(yp.gps_time(times), expected)
        assert np.array_equal(yp.attitude(orbits(IGS)["G25"], times).times, expected)
    assert yp.attitude(orbits(IGS)["G25"], (1481, 172800)).times == expected[0]
    assert yp.attitude(orbits(IGS)["G25"], np.array(rows[:1])).yaw.shape == (1,)
    assert np.array_equal(yp.gps_time([[1481, 0], [1481, 30]]), expected - np.timedelta64(2, "D"))


def test_the_weeks_of_beidou_and_galileo():
    for week, scale, ahead in (
        (849, "BDT", 14),
        (2205, "BDT", 14),
        (1181, "GAL", 0),
        (2205, "GAL", 0),
    ):
        assert yp.gps_seconds((week, 3600), scale) == yp.gps_seconds("2022-04-10T01:00") + ahead


def test_a_leap_second():
    after = yp.gps_seconds("2017-01-01", "UTC")
    assert yp.gps_seconds("2016-12-31T23:59:60", "UTC") == after - 1
    assert yp.gps_seconds("2017-01-01T00:59:60.5+01:00") == after - 0.5
    for text, scale in (("2016-12-31T23:59:60", "GPS"), ("2017-12-31T23:59:60", "UTC")):
        with pytest.raises(yp.YawError, match="leap second"):
            yp.gps_seconds(text, scale)


def test_our_data_frames_serve_as_attitude_files(tmp_path):
    sky, path = orbits(IGS), tmp_path / "a.csv"
    flown = yp.attitudes([sky["G02"], sky["G25"]])
    table = flown.to_dataframe()
    table.to_csv(path)
    again = following(sky["G25"], path)[0]
    assert degrees_apart(again.yaw, flown["G25"].yaw).max() < 1e-6
    assert np.array_equal(again.reliable, flown["G25"].reliable)
    flown["G02"].to_dataframe().to_csv(path)
    with pytest.raises(yp.InputError, match="no attitude of G25"):
        following(sky["G25"], path)
    table.droplevel("sv").drop(columns="svn").to_csv(path)
    with pytest.raises(yp.InputError, match=r"line 3: .*column sat"):
        following(sky["G25"], path)


@pytest.mark.parametrize(
    ("value", "note"),
    [(False, ""), ("false", ""), ("", ""), (True, "the user marks it unreliable"), ("odd", "odd")],
)
def test_unreliable_takes_a_reason_or_a_truth(value, note):
    attitude = yp.Host(parameters={"G02": {"unreliable": value}}).attitude(orbits(IGS)["G02"])
    assert set(attitude.note) == {note} and set(attitude.reliable) == {not note}


def test_a_table_with_no_names_moves_only_the_satellites_that_switch(tmp_path):
    sky, table = orbits("sp3/wum19645.sp3.gz"), tmp_path / "periods.csv"
    table.write_text("start,end\n2017-09-01T03:00,2017-09-01T06:00\n")
    host = yp.Host(parameters={"C": {"orbit_normal_table": table}})
    with pytest.warns(yp.YawWarning, match="give it a column sat"):
        share = {
            s: np.mean(host.attitude(sky[s]).regime == "orbit_normal")
            for s in ("C01", "C08", "C13")
        }
    assert share == pytest.approx({"C01": 1, "C08": 0.125, "C13": 0}, abs=0.001)
    tabled = yp.Host(parameters={"C13": {"orbit_normal_table": table}}).attitude(sky["C13"])
    assert np.mean(tabled.regime == "orbit_normal") == pytest.approx(0.125, abs=0.001)


@pytest.mark.parametrize(("day", "is_used"), [(27, True), (29, False)])
def test_reprocess_tells_of_a_choice_that_misses_every_day(tmp_path, day, is_used):
    choice = yp.Override(
        "G25", None, {"yaw_rate_deg_s": 0.11}, f"2008-05-{day}", f"2008-05-{day + 1}"
    )
    for status in ("written", "kept"):
        with told() as warned:
            done = batch.reprocess(
                map(data, MAY_2008), tmp_path, sats=["G25"], step=900, jobs=1, overrides=[choice]
            )
        assert {each.status for each in done} == {status}
        assert any("no effect on any of these days" in each for each in warned) != is_used


@pytest.mark.parametrize(("sat", "source"), [("C233", "median"), ("gfo", "unknown")])
def test_corrections_with_another_antenna_than_its_own_are_unreliable(sat, source):
    orbit = SimulatedOrbit(sat, "2008-01-01", 6050 if sat == "gfo" else 46393, 55)
    host = yp.Host(parameters={"gfo": {"antenna_boresight": (0, 0, -1)}})
    attitude = host.attitude(orbit, step=600)
    with pytest.warns(yp.YawWarning, match=f"antenna offset is not its own.*{source}"):
        _ = yp.signal_corrections(attitude, STATION, "L1").range_m
    assert attitude.reliable.all() and not yp.antenna_offset(attitude, "L1").reliable.any()
    assert not yp.signal_corrections(attitude, STATION, "L1").reliable.any()


def test_the_tracker_counts_the_antenna_only_with_a_receiver():
    orbit, time = orbits(IGS)["G02"], np.array([MIDNIGHT], "M8[s]") + 3600 * SECOND
    entry = {"svn": "G099", "block": "GPS-IIR-B", "prn": "G02", "start": "2008-01-01"}
    tracker = Tracker(yp.Host(satellites=[entry]))
    bare, linked = (
        tracker.update(time[0], "G02", *states_of(orbit, time), r) for r in (None, STATION)
    )
    assert bare.reliable[0] and not linked.reliable[0] and "antenna" in linked.note[0]


@pytest.mark.parametrize("start_hour", range(0, 24, 2))
@pytest.mark.parametrize("form", WRONG_FORMS)
@pytest.mark.slow
def test_a_short_file_in_a_wrong_form_is_never_far_off_and_reliable(tmp_path, form, start_hour):
    for name, sat, model, minutes in ((IGS, "G09", "gps_iia", 60), (SENTINEL, "L74", "gfo", 20)):
        orbit = orbits(name)[sat]
        times = orbit.times()[120 * start_hour :][: 2 * minutes]
        flown = yp.Host(models={sat: model}).attitude(orbit, times)
        path = saved(tmp_path / "a.csv", times, WRONG_FORMS[form](flown))
        attitude = following(orbit, path, times)[0]
        assert not attitude.reliable[np.degrees(angle_between(attitude.axes, flown.axes)) > 5].any()


@pytest.mark.parametrize("step", [900, 1800])
@pytest.mark.parametrize("phase", range(0, 900, 150))
@pytest.mark.parametrize(
    ("sat", "beta", "settings"),
    [
        ("G063", -0.3, {"variant": "code"}),
        ("G043", 0.5, {"noon": "nominal", "midnight": "nominal"}),
        ("G043", 1.0, {"yaw_rate_deg_s": 0.1}),
    ],
)
@pytest.mark.slow
def test_a_law_that_the_records_refute_does_not_fill_their_gaps(
    tmp_path, sat, beta, settings, step, phase
):
    orbit = SimulatedOrbit(sat, MIDNIGHT, 43082, beta)
    flown = yp.Host(parameters={sat: settings}).attitude(orbit)
    records = flown[phase // 30 :: step // 30]
    shown = following(orbit, saved(tmp_path / "a.csv", records.times, records.quaternions))[0]
    refuting = records.times[degrees_apart(yp.attitude(orbit, records.times).yaw, records.yaw) > 3]
    is_refuted = (np.abs(flown.times[:, None] - refuting) < 43082 * SECOND).any(axis=1)
    assert not (shown.reliable & is_refuted)[degrees_apart(shown.yaw, flown.yaw) > 5].any()
    assert shown.reliable.mean() > 0.5


def test_a_missions_slew_is_off_nominal(tmp_path):
    orbit = SimulatedOrbit("sentinel-2a", "2020-01-01", 6040, 25, inclination_deg=98)
    flown = yp.attitude(orbit, step=10)
    slews = np.abs(np.arange(len(flown)) - 1000) < 50
    axes = laws.turn_about(flown.axes, 2, slews * math.pi / 2)
    shown = following(
        orbit, saved(tmp_path / "a.csv", flown.times, to_quaternions(axes)), flown.times
    )[0]
    assert np.array_equal(shown.regime == "off_nominal", slews)


def test_a_threshold_in_degrees_is_refused():
    plugin = plugin_with(maneuver_regime=lambda self, track: track.decides("whether", 20.0) or [])
    with pytest.raises(yp.PluginError, match="radians"):
        flown_by(plugin)
