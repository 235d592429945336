"""Calls that once gave a wrong answer marked reliable, or dropped a choice in silence."""

import pickle
import warnings
from datetime import timedelta

import numpy as np
import pandas
import pytest
import xarray
from support import data, degrees_apart, orbits, told

import yaw_plugins as yp
from yaw_plugins.engines import Tracker
from yaw_plugins.geometry.frames import earth_fixed_from
from yaw_plugins.geometry.time import to_seconds
from yaw_plugins.testing import SimulatedOrbit

DAY = "simulated/gps-2008-05-27.sp3.gz"
NOON = "2008-05-27T10:30"
STATION, OTHER_STATION = [3582105.3, 532589.7, 5232754.8], [4849202.0, -360329.0, 4114913.0]


def g25():
    return orbits(DAY)["G25"]


def states(orbit, times):
    half = np.timedelta64(500, "ms")
    before, now, after = (yp.attitude(orbit, times + n * half).position for n in (-1, 0, 1))
    return now, after - before


def inertial(position, velocity, times):
    to_gcrs = earth_fixed_from("gcrs", to_seconds(times)).transpose(0, 2, 1)
    moving = velocity + np.cross([0, 0, 7.2921151467e-5], position)
    return (np.einsum("nij,nj->ni", to_gcrs, each) for each in (position, moving))


@pytest.mark.parametrize(
    ("svn", "period"),
    [("J003", 86164), ("C217", 86164), ("J001", 86164), ("C012", 46393), ("C203", 46393)],
)
def test_a_shape_leaves_the_modes_alone_and_says_so(svn, period):
    orbit = SimulatedOrbit(svn, "2022-01-01", period, 1.0)
    with told() as texts:
        chosen = yp.Host(parameters={svn[0]: {"noon": "catch_up"}}).attitude(orbit, step=120)
    plain = yp.attitude(orbit, step=120)
    assert np.array_equal(chosen.yaw, plain.yaw) and chosen.events == plain.events
    assert len(texts) == 1 and "no effect in the mode" in texts[0]


@pytest.mark.parametrize(("name", "mu"), [("midnight", 0), ("noon", 180)])
@pytest.mark.parametrize("settings", [("G027", "gym95"), ("G062", "kuang2017")])
def test_a_shape_leaves_the_other_passage_alone(settings, name, mu):
    orbit = SimulatedOrbit(settings[0], "2022-01-01", 43082, 0.3)
    times = orbit.at_mu(mu + np.arange(31, 330, 0.5))
    plain, chosen = (
        yp.Host(parameters={"all": {"variant": settings[1], **more}}).attitude(orbit, times)
        for more in ({}, {name: "centred_slew"})
    )
    assert degrees_apart(plain.yaw, chosen.yaw).max() < 1e-6


@pytest.mark.parametrize("step", [1, 5, 12, 30])
@pytest.mark.parametrize("minutes", [4, 60])
def test_a_wrong_frame_or_velocity_is_refused_at_any_spacing(step, minutes):
    orbit = orbits("sp3/ssas3a20.b18358.e19003.DG_.sp3.gz")["L74"]
    times = np.datetime64("2018-12-26T09:00", "ns") + np.arange(
        0, 60 * minutes, step
    ) * np.timedelta64(1, "s")
    position, velocity = states(orbit, times)
    celestial, speed = inertial(position, velocity, times)
    wrong = [
        (celestial,),
        (celestial, speed),
        (position, -velocity),
        (position, velocity + np.cross([0, 0, 7.29e-5], position)),
    ]
    for arrays in wrong:
        with pytest.raises(yp.YawError):
            yp.Orbit.from_arrays("L74", times, *arrays)
    for arrays, frame in (
        ((celestial,), "gcrs"),
        ((celestial, speed), "J2000"),
        ((position, velocity), "ITRF"),
    ):
        result = yp.attitude(yp.Orbit.from_arrays("L74", times, *arrays, frame=frame), times)
        assert degrees_apart(result.sun_yaw, yp.attitude(orbit, times).sun_yaw).max() < 0.01


def test_one_wrong_velocity_costs_only_its_own_epochs():
    times = g25().times(30)[:600]
    position, velocity = states(g25(), times)
    velocity[300, 2] += 50
    with pytest.warns(yp.YawWarning, match="a wrong record"):
        result = yp.attitude(yp.Orbit.from_arrays("G25", times, position, velocity), times)
    assert np.flatnonzero(result.reliable != yp.attitude(g25(), times).reliable).tolist() == [300]


def test_every_result_of_an_attitude_carries_reliable():
    day, late = yp.attitude(g25(), step=300), yp.attitude(g25(), "2008-08-09")
    assert 0 < day.reliable.sum() < len(day)
    for result in (yp.signal_corrections(day, STATION), yp.antenna_offset(day)):
        assert np.array_equal(result.reliable, day.reliable)
    parameters = {"gfo": {"antenna_m": (0, 0, -1), "antenna_boresight": (0, 0, -1)}}
    low = SimulatedOrbit("gfo", "2008-08-09", 6040, 40.0)
    receiver = yp.Host(parameters=parameters).attitude(low, "2008-08-09")
    assert receiver.reliable and not yp.link_corrections(late, receiver).reliable
    assert not yp.signal_corrections(receiver, late).reliable


def test_one_epoch_for_two_stations():
    both = yp.signal_corrections(yp.attitude(g25(), [NOON, NOON]), [STATION, OTHER_STATION])
    alone = [
        yp.signal_corrections(yp.attitude(g25(), NOON), place).phase_m
        for place in (STATION, OTHER_STATION)
    ]
    assert both.phase_m.tolist() == alone and abs(alone[0] - alone[1]) > 0.005
    for axes in (np.zeros((3, 3)), np.diag([2, 0.5, 1])):
        with pytest.raises(yp.YawError, match="unit rows"):
            yp.signal_corrections(yp.attitude(g25(), NOON), STATION, receiver_axes=axes)


def test_the_arrays_of_a_result_are_the_callers_own():
    def results(spoil):
        orbit = yp.read_orbits(data(DAY))["G25"]
        attitude = yp.attitude(orbit, step=900, end="2008-05-27T23:45")
        signal = yp.signal_corrections(attitude, STATION)
        epoch = Tracker().update(NOON, "G25", *states(orbit, yp.gps_time(NOON)), STATION)
        handed = {
            attitude: ("yaw", "position", "axes", "nominal_yaw"),
            signal: ("range_m", "windup_cycles"),
            epoch: ("yaw", "axes", "range_m", "windup_cycles"),
        }
        for result, names in handed.items() if spoil else ():
            for name in names:
                getattr(result, name)[...] *= 57.3
        again = yp.attitude(orbit, step=900)
        return (
            attitude.quaternions,
            attitude.to_dataframe().yaw,
            again.position,
            signal.phase_m,
            epoch.phase_m,
            epoch.quaternions,
        )

    assert all(map(np.array_equal, results(spoil=True), results(spoil=False)))


class AstropyTime:
    """What is used of astropy's class."""

    jd1, scale, ndim = 0.0, "utc", 0
    gps = yp.gps_seconds(NOON)


@pytest.mark.parametrize(
    "time",
    [
        xarray.Dataset(
            coords={"time": pandas.DatetimeIndex(["2008-05-27T10:29:46"], tz="UTC")}
        ).time,
        xarray.Dataset(
            coords={"time": pandas.DatetimeIndex(["2008-05-27T12:29:46"], tz="Etc/GMT-2")}
        ).time,
        pandas.Series(pandas.DatetimeIndex(["2008-05-27T10:29:46"], tz="UTC")),
        yp.gps_seconds(NOON),
        [int(yp.gps_seconds(NOON))],
        (1481, 210600.0),
        AstropyTime(),
    ],
)
def test_one_reader_of_times(time):
    assert np.ravel(yp.attitude(g25(), time).times) == np.datetime64(NOON)


@pytest.mark.parametrize("number", [210600.0, 54613.4, 2454613.9, 20080527, np.float32(8.9e8)])
def test_a_number_that_is_no_gps_time_is_refused(number):
    with pytest.raises(yp.YawError, match="GPS seconds"):
        yp.attitude(g25(), number)


@pytest.mark.parametrize(
    "step", [timedelta(minutes=15), np.timedelta64(15, "m"), pandas.Timedelta("15min")]
)
def test_durations(step):
    assert len(yp.attitude(g25(), step=step)) == len(g25().times(step)) == 97


def test_numpy_numbers_are_rates():
    observed = yp.ManeuverOverride("G25", "noon_turn", NOON, np.float32(0.125))
    events = yp.Host(overrides=[observed]).attitude(g25(), NOON).events
    assert abs(events[0].yaw_rate_deg_s) == pytest.approx(0.125)


def test_an_antenna_in_millimetres():
    def offset(value):
        host = yp.Host(parameters={"gfo": {"antenna_m": value}})
        return yp.antenna_offset(host.attitude(SimulatedOrbit("gfo", NOON, 6040, 40.0), NOON))

    with pytest.raises(yp.YawError, match="the unit is metres"):
        offset((0, 0, 857))
    with pytest.warns(yp.YawWarning, match="its unit is metres"):
        assert not offset((0, 0, 85)).known


class Claiming:
    @yp.hookimpl
    def claim_satellite(self, satellite):
        return yp.Claim("svn") if satellite.svn == "G025" else None


class Rolled(Claiming):
    @yp.hookimpl
    def body_axes(self, geometry, yaw):
        return yp.laws.turn_about(geometry.axes(yaw), 0, 0.01)


class Wrapping(Claiming):
    @yp.hookimpl(wrapper=True)
    def body_axes(self):
        return yp.laws.turn_about((yield), 0, 0.01)


class Antenna(Claiming):
    @yp.hookimpl
    def antenna_offset(self):
        return yp.AntennaOffset((1.0, 2.0, 3.0), "a test")


def test_a_plugin_that_drops_the_turns_is_told_and_two_that_share_nothing_are_no_tie():
    with pytest.warns(yp.YawWarning, match="without the turns of gps_iia"):
        yp.Host(plugins={"rolled": Rolled()}).attitude(g25(), NOON)
    result = yp.Host(plugins={"antenna": Antenna(), "wrapping": Wrapping()}).attitude(g25(), NOON)
    assert result.regime == "noon_turn" and yp.antenna_offset(result, "L1").body.tolist() == [
        1,
        2,
        3,
    ]
    assert abs(result.axes[2] @ yp.attitude(g25(), NOON).axes[1]) == pytest.approx(0.01, rel=1e-3)


def by_attitude(host):
    host.attitude(g25(), step=3600)


def by_attitudes(host):
    host.attitudes(orbits(DAY), step=3600)


def by_tracker(host):
    Tracker(host).update(NOON, "G25", *states(g25(), yp.gps_time(NOON)))


@pytest.mark.parametrize("call", [by_attitude, by_attitudes, by_tracker])
@pytest.mark.parametrize(
    ("choice", "words"),
    [
        ({"parameters": {"G062": {"variant": "code"}}}, "G062 is not among"),
        ({"overrides": [yp.Override("G25", "nominal", start="2010-01-01")]}, "at these dates"),
        ({"parameters": {"orbex": {"file": "x.obx"}}}, "--model all=orbex"),
        (
            {"parameters": {"G": {"variant": "kuang2017"}}},
            "none of the satellites has this variant",
        ),
        (
            {"overrides": [yp.ManeuverOverride("G25", "shadow", "2009-01-01", 0.1)]},
            "not in the data",
        ),
        ({"profile": "kouba2013", "parameters": {"G25": {"variant": "gym95"}}}, None),
        ({"parameters": {"G25": {"variant": "kouba2017"}, "G27": {"variant": "kouba2013"}}}, None),
    ],
)
def test_an_unused_choice_is_told_once_at_the_callers_line(call, choice, words):
    host = yp.Host(**choice)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        call(host)
        call(host)
    assert [(words in str(each.message), each.filename) for each in caught] == [
        (True, __file__)
    ] * bool(words)


def test_a_choice_that_loses_is_told(run):
    arguments = "events", data(DAY), "--sat", "G25", "--profile", "kouba2013"
    assert (
        "overruled by the profile kouba2013" in run(*arguments, "--set", "G.variant=kouba2017").err
    )
    assert "only code is used" in run(*arguments, "--profile", "code").err
    twice = "--set", "G25.yaw_rate_deg_s=0.1", "--set", "G25.yaw_rate_deg_s=0.2"
    assert "overruled by --set G25.yaw_rate_deg_s=0.2" in run(*arguments, *twice).err
    with pytest.warns(yp.YawWarning, match="start and step had no effect"):
        yp.attitude(g25(), NOON, start=NOON, step=30)


def test_bands_by_any_name():
    def windup(**options):
        return (
            Tracker()
            .update(NOON, "G25", *states(g25(), yp.gps_time(NOON)), STATION, **options)
            .windup_m
        )

    for name in ("GPS", "G", "G025", "IIA", "g25"):
        assert windup(bands={name: "L1"}) == windup(frequency="L1") != windup()
    with pytest.warns(yp.YawWarning, match="'GSP' selects no satellite"):
        windup(bands={"GSP": "L1"})


def test_two_attitudes_of_one_satellite(tmp_path):
    plain, other = (yp.Host(models=m).attitude(g25(), step=300) for m in ({}, {"G25": "nominal"}))
    with pytest.raises(yp.YawError, match="two of the attitudes are of G25"):
        yp.write_attitude(tmp_path / "a.obx", [plain, other])
    yp.write_attitude(tmp_path / "a.obx", [plain[:100], plain[99:]])
    assert (tmp_path / "a.obx").read_text().count(" ATT G25") == len(plain)


def test_events_do_not_depend_on_the_step():
    whole = yp.attitude(g25(), step=300)
    turn = next(event for event in whole.events if event.regime == "noon_turn")
    room = np.timedelta64(5, "m")
    kept = (whole.times < turn.start - room) | (whole.times > turn.end + room)
    holed = yp.Orbit.from_arrays("G25", whole.times[kept], whole.position[kept])
    fine, coarse = (yp.attitude(holed, step=step).events for step in (30, 7000))
    assert fine == coarse and len(fine) == len(whole.events)
    assert not next(event for event in fine if event.regime == "noon_turn").reliable


@pytest.mark.parametrize(
    "mistake", ["inertial velocities", "negated velocities", "inertial states"]
)
def test_the_tracker_with_wrong_states(mistake):
    times, sats = g25().times(30)[1200:1244], list(orbits(DAY))
    given = []
    for sat in sats:
        position, velocity = states(orbits(DAY)[sat], times)
        wrong = {
            "inertial velocities": (position, velocity + np.cross([0, 0, 7.29e-5], position)),
            "negated velocities": (position, -velocity),
            "inertial states": tuple(inertial(position, velocity, times)),
        }
        given.append((position, velocity) if sat == "G25" else wrong[mistake])
    tracker, given = Tracker(yp.Host()), np.array(given)
    with told() as texts:
        epochs = [
            tracker.update(t, sats, *given[:, :, n].swapaxes(0, 1)) for n, t in enumerate(times)
        ]
    good = np.array(sats) == "G25"
    assert all(np.array_equal(epoch.reliable, good) for epoch in epochs[1:])
    assert len(texts) <= 3 * len(sats) and any("Earth-fixed" in text for text in texts)


def test_a_subset_holds_only_its_own_events():
    day = yp.attitude(g25())
    shadows = day[day.regime == "shadow"]
    assert [event.regime for event in shadows.events] == ["shadow"] * 2
    assert day[::10].events == day.events
    (shaded,) = shadows.plot().collections
    hours = [24 * np.ptp(path.vertices[:, 0]) for path in shaded.get_paths()]
    assert len(hours) == 2 and max(hours) < 1
    empty = pickle.loads(pickle.dumps(day[day.regime == "none"]))
    assert empty.axes.shape == (0, 3, 3) and "2 satellites" in repr(
        yp.Attitudes({"a": empty, "b": day})
    )


def test_attitude_files_by_date_and_by_the_list(run, tmp_path):
    day = yp.attitude(g25(), step=300)
    for name, part in (("a", day[:144]), ("b", day[144:])):
        yp.write_attitude(tmp_path / f"{name}.obx", part)
    for files in ([tmp_path / "b.obx", tmp_path / "a.obx"], str(tmp_path / "[ab].obx")):
        for host in (
            yp.Host(parameters={"G25": {"attitude_file": files}}),
            yp.Host(models={"G25": "orbex"}, parameters={"orbex": {"file": files}}),
        ):
            result = host.attitude(g25())
            assert result.reliable[::10].tolist() == day.reliable.tolist()
            assert degrees_apart(result.yaw, yp.attitude(g25()).yaw).max() < 0.01
    dated = "--model", "all=orbex", "--set", "orbex@2008-05-27/2008-05-27T11:00.file=a.obx"
    out = run("attitude", data(DAY), "--sat", "G25", "--step", 3600, *dated).out
    assert (out.count(",true,"), out.count("orbex_gap")) == (day.reliable[:132:12].sum(), 14)


def test_headers_record_the_choices_in_force(run, tmp_path):
    run("attitude", data(DAY), "--sat", "G27", "--step", 300, "-o", "seen.obx")
    choices = "--set", "G25.yaw_rate_deg_s=0.11", "--set", "G27.attitude_file=seen.obx"
    for name in ("a.obx", "a.aem"):
        run("attitude", data(DAY), "--sat", "G25,G27", "--step", 300, *choices, "-o", name)
        text = (tmp_path / name).read_text()
        assert "G025 gps_iia gym95 yaw_rate_deg_s=0.11" in text and "attitude_file=seen.obx" in text
    host = yp.Host(parameters={"G27": {"attitude_file": tmp_path / "seen.obx"}})
    with pytest.raises(yp.YawError, match="is an input"):
        yp.write_attitude(tmp_path / "seen.obx", host.attitude(orbits(DAY)["G27"]))


def test_our_own_marks_survive_a_round_trip_through_csv(tmp_path):
    day = yp.attitude(g25())
    yp.write_attitude(tmp_path / "a.csv", day)
    again = yp.Host(parameters={"G25": {"attitude_file": tmp_path / "a.csv"}}).attitude(g25())
    assert np.array_equal(again.reliable, day.reliable) and not day.reliable.all()


def test_a_long_step_between_records_is_never_reliable(tmp_path):
    yp.write_attitude(
        tmp_path / "a.obx", yp.attitude(g25(), ["2008-05-27T02:00", "2008-05-27T12:00"])
    )
    host = yp.Host(parameters={"G25": {"attitude_file": tmp_path / "a.obx", "attitude_gap_s": 1e5}})
    assert host.attitude(g25()).reliable.sum() == 2


def test_an_observed_turn_under_recorded_attitude_is_told(tmp_path):
    yp.write_attitude(tmp_path / "a.obx", yp.attitude(g25()))
    observed = [yp.ManeuverOverride("G25", "noon_turn", NOON, 0.2)]
    with pytest.warns(yp.YawWarning, match="a file gives the attitude"):
        yp.Host(
            parameters={"G25": {"attitude_file": tmp_path / "a.obx"}}, overrides=observed
        ).attitude(g25())


@pytest.mark.parametrize(("sat", "period"), [("G25", 43082), ("sentinel-2a", 6040)])
def test_an_attitude_file_in_the_wrong_frame(tmp_path, sat, period):
    orbit = SimulatedOrbit(
        sat, "2008-05-27T14:00", period, 30.0, revolutions=0.5, inclination_deg=55
    )
    yp.write_attitude(path := tmp_path / "a.obx", yp.attitude(orbit))
    path.write_text(path.read_text().replace("ECEF", "ECI"))
    with pytest.warns(yp.YawWarning, match="does not face the Earth"):
        assert not yp.Host(parameters={sat: {"attitude_file": path}}).attitude(orbit).reliable.any()


def test_states_that_are_hours_apart_or_of_two_spacecraft():
    times = g25().times(4 * 3600)[:-1]
    position, velocity = states(g25(), times)
    assert yp.attitude(yp.Orbit.from_arrays("G25", times, position, velocity), times[0]).reliable
    with pytest.raises(yp.YawError, match="not in free flight"):
        yp.Orbit.from_arrays("G25", times, position, velocity + np.cross([0, 0, 2e-5], position))
    with pytest.raises(yp.YawError, match="in two places"):
        yp.Orbit.from_arrays("G25", np.repeat(times[:3], 2), position)
