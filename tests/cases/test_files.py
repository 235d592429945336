"""Small files that once gave a wrong answer marked reliable, or were refused without need."""

import numpy as np
import pytest
from support import case, data, degrees_apart, orbits, rows_of, told

import yaw_plugins as yp
import yaw_plugins.tables
from yaw_plugins.geometry.frames import frame_named
from yaw_plugins.geometry.rotations import angle_between

DAY = "sp3/igs14812.sp3.gz"
EQUATOR = "frame-prefix/equator.oem"


def flown(*names, **host):
    return yp.Host(**host).attitudes(yp.read_orbits(map(case, names)))


def with_records(name, orbit, **span):
    return yp.Host(parameters={"all": {"attitude_file": case(name)}}).attitude(orbit, **span)


def clock_times(attitude, where):
    return [str(time)[11:19] for time in attitude.times[where]]


def test_two_spacecraft_with_one_placeholder_id_stay_two():
    both = flown("oem-same-id/a.oem", "oem-same-id/b.oem", models={"all": "sentinel-2"})
    assert list(both) == ["follower", "leader"]
    for sat, name in (("leader", "a"), ("follower", "b")):
        (alone,) = flown(f"oem-same-id/{name}.oem", models={"all": "sentinel-2"}).values()
        assert np.array_equal(both[sat].axes, alone.axes)
    assert yp.read_orbits(case("oem-same-id/a.oem"))["SatId"].sat == "leader"


def test_two_spacecraft_with_all_names_alike_are_refused(tmp_path):
    (tmp_path / "b.oem").write_text(
        case("oem-same-id/b.oem").read_text().replace("Follower", "Leader")
    )
    with pytest.raises(yp.InputError, match="two spacecraft go by the name leader"):
        yp.read_orbits(case("oem-same-id/a.oem"), tmp_path / "b.oem")["leader"]


def test_a_table_finds_a_mission_by_any_of_its_names(run):
    orbit = case("mission-aliases/j2.csv")
    by_name, by_number = (
        run(
            "attitude", orbit, "--set", f"all.switch_table={case(f'mission-aliases/{name}.csv')}"
        ).out
        for name in ("modes", "modes-number")
    )
    assert by_name == by_number != run("attitude", orbit).out
    assert run("attitude", orbit, "--sat", "jason-2").out == run("attitude", orbit).out


@pytest.mark.parametrize("object_id", ["SatId", "2014-016-A", "S1A", "my own id"])
def test_an_oem_is_found_by_its_name_or_its_id(tmp_path, object_id):
    text = case("mission-aliases/named.oem").read_text().replace("SatId", object_id)
    (tmp_path / "a.oem").write_text(text)
    for name in ("sentinel-1a", "39634", "2014-016A", object_id):
        result = yp.attitude(yp.read_orbits(tmp_path / "a.oem")[name])
        assert set(result.plugin) == {"sentinel"} and result.reliable.all()


def test_names_of_two_spacecraft_in_one_file_are_not_believed(tmp_path):
    text = case("mission-aliases/named.oem").read_text().replace("SatId", "2008-032A")
    (tmp_path / "a.oem").write_text(text)
    with pytest.warns(yp.YawWarning, match="which are two spacecraft"):
        (result,) = yp.Host().attitudes(yp.read_orbits(tmp_path / "a.oem")).values()
    assert not result.reliable.any()


def test_an_aem_is_matched_by_its_cospar_id():
    span = {"start": "2008-05-27T10:00", "end": "2008-05-27T11:00", "step": 300}
    result = with_records("mission-aliases/g25.aem", orbits(DAY)["G25"], **span)
    assert result.reliable.all() and set(result.note) == {"measured attitude"}
    with pytest.raises(yp.InputError, match="no attitude of G27"):
        with_records("mission-aliases/g25.aem", orbits(DAY)["G27"], **span)


def test_another_spacecrafts_attitude_is_refused(run):
    arguments = case("aem-other-spacecraft/s1a.oem"), "--end", "2018-12-25T06:20"
    setting = f"all.attitude_file={case('aem-other-spacecraft/jason2.aem')}"
    message = run("attitude", *arguments, "--set", setting, fails="jason-2").err
    assert "2014-016a" in message and "gaps" not in message


def test_a_gps_element_set_goes_by_its_prn(run, tmp_path):
    sets = case("omm-gnss/gps.json")
    run("attitude", sets, "--step", 900, "-o", "x.obx")
    assert set(yp.tables.read_orbex(tmp_path / "x.obx")) == {"G06", "G13"}
    rows = rows_of(run("attitude", sets, "--step", 3600).out)
    assert {(r["sat"], r["svn"], r["plugin"]) for r in rows} == {
        ("G06", "G067", "gps_iif"),
        ("G13", "G083", "gps_iii"),
    }
    assert {
        r["sat"] for r in rows_of(run("attitude", sets, "--sat", "G06", "--step", 3600).out)
    } == {"G06"}
    assert (
        "not in the orbit"
        not in run("correct", case("omm-gnss/obs.rnx"), "--orbit", sets, "-o", "x.rnx").err
    )
    everyone = yp.attitudes(yp.read_orbits(sets), step=3600)
    assert everyone["39741"] is everyone["G06"] is everyone["G067"]


def test_neighbouring_aem_quaternions_have_one_sign(run, tmp_path):
    run("attitude", case("omm-gnss/gps.json"), "--sat", "G06", "--step", 10, "-o", "x.aem")
    (segment,) = (tmp_path / "x.aem").read_text().split("DATA_START")[1:]
    rows = np.array([line.split()[1:] for line in segment.splitlines() if line[:2] == "20"], float)
    assert len(rows) > 3 * 2880 and (np.sum(rows[1:] * rows[:-1], axis=1) > 0).all()


@pytest.mark.parametrize(
    "name", ["frame-prefix/ecliptic", *(f"ccsds-refused/{n}" for n in ("tdb", "mod", "tod-epoch"))]
)
def test_other_frames_and_time_scales_give_the_same_attitude(name):
    truth = flown(EQUATOR)["G25"]
    result = yp.attitude(yp.read_orbits(case(f"{name}.oem"))["G25"], truth.times[1:-1])
    assert np.degrees(angle_between(result.axes, truth.axes[1:-1])).max() < 0.01
    assert result.reliable.all()


@pytest.mark.parametrize(
    ("name", "frame"),
    [
        ("FIXED_EARTH", "earth_fixed"),
        ("ITRF-97", "earth_fixed"),
        ("IGb14", "earth_fixed"),
        ("J2000_ECLIPTIC", "ecliptic_j2000"),
        ("ICRF_MOON", None),
        ("TOD_ECLIPTIC", None),
        ("J2000X", None),
    ],
)
def test_frames_are_matched_by_their_whole_name(name, frame):
    assert frame_named(name) == frame


def test_an_oem_in_metres_is_told_its_unit(run):
    run("attitude", case("ccsds-refused/metres.oem"), fails="must be in kilometres")


def test_an_aem_in_lvlh():
    law = flown(EQUATOR)["G25"]
    result = with_records(
        "ccsds-refused/lvlh.aem", yp.read_orbits(case(EQUATOR))["G25"], times=law.times[:121]
    )
    assert np.abs(np.degrees(yp.laws.wrap(result.yaw - law.yaw[:121])) - 20).max() < 0.01
    assert result.reliable.all()


def test_uneven_steps_are_no_gaps():
    (result,) = flown("uneven-steps/burn.oem").values()
    assert result.reliable[:201].all() and len(result) >= 201
    orbit = yp.read_orbits(case(EQUATOR))["G25"]
    with told() as texts:
        result = with_records("uneven-steps/two-rates.aem", orbit, end="2008-05-27T11:00")
    assert set(result.note) == {"measured attitude"} and result.reliable.all() and not texts


def test_useable_spans_and_segments_are_obeyed():
    result = flown("ccsds-segments/useable.oem")["G25"]
    assert clock_times(result, result.reliable)[:: result.reliable.sum() - 1] == [
        "07:05:00",
        "08:01:00",
    ]
    span = {"start": "2008-05-27T02:00", "end": "2008-05-27T03:10", "step": 10}
    result = with_records("ccsds-segments/useable.aem", orbits(DAY)["G25"], **span)
    assert clock_times(result, result.reliable)[-1] == "02:59:00"
    result = with_records("ccsds-segments/break-between-segments.aem", orbits(DAY)["G25"], **span)
    between = result["2008-05-27T02:30:10":"2008-05-27T02:31:50"]
    assert (
        not between.reliable.any() and result["2008-05-27T02:32":"2008-05-27T02:59"].reliable.all()
    )
    assert degrees_apart(between.yaw, yp.attitude(orbits(DAY)["G25"], between.times).yaw).max() == 0


def test_an_aem_that_leaves_its_meaning_open_is_refused(tmp_path):
    with pytest.raises(yp.InputError, match="QUATERNION_TYPE is missing"):
        with_records("ccsds-segments/v1-without-quaternion-type.aem", orbits(DAY)["G25"])
    first, _, second = (
        case("ccsds-segments/break-between-segments.aem").read_text().rpartition("SC_BODY_1")
    )
    (tmp_path / "a.aem").write_text(f"{first}SC_BODY_2{second}")
    with pytest.raises(yp.InputError, match="SC_BODY_1 and SC_BODY_2"):
        yp.Host(parameters={"G25": {"attitude_file": tmp_path / "a.aem"}}).attitude(
            orbits(DAY)["G25"]
        )


def test_the_type_of_an_element_set(run):
    assert len(yp.read_orbits(case("omm-float-type/float.csv"))) == 2
    run(
        "attitude",
        case("elements/sgp4-xp.tle"),
        "--model",
        "29047=jason-2",
        fails="ephemeris type is 4",
    )


def test_attitude_file_follows_a_turn_as_the_orbex_plugin_does():
    orbit, file = orbits("orbex/cod22050.sp3.gz")["R18"], data("orbex/cod22050.obx.gz")
    by_plugin = yp.Host(models={"R18": "orbex"}, parameters={"orbex": {"file": file}}).attitude(
        orbit
    )
    by_parameter = yp.Host(parameters={"R18": {"attitude_file": file}}).attitude(orbit)
    assert np.array_equal(by_plugin.axes, by_parameter.axes) and by_parameter.reliable.all()
    assert degrees_apart(by_parameter.yaw, yp.Host(profile="code").attitude(orbit).yaw).max() < 1
