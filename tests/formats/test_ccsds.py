"""OMM, OEM and AEM, and element sets by any of their names."""

import re

import numpy as np
import pytest
from ccsds_samples import TLE, flown, oem, omm
from support import case, degrees_apart, rows_of, told

import yaw_plugins as yp
from yaw_plugins.geometry.rotations import angle_between, to_matrices


@pytest.fixture
def saved(tmp_path):
    def save(text, name="file"):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return save


@pytest.mark.parametrize("form", ["xml", "kvn", "json", "csv"])
def test_an_omm_is_its_element_set(form, saved):
    lines = yp.attitude(yp.read_orbits(saved(TLE))["100001"], step=3600)
    message = yp.attitude(yp.read_orbits(saved(omm(form)))["A0001"], step=3600)
    assert np.abs(message.position - lines.position).max() < 0.01
    assert list(yp.read_orbits(saved(omm(form, NORAD_CAT_ID=799500001)))) == ["799500001"]
    assert list(yp.read_orbits(saved(omm(form, NORAD_CAT_ID=511.0)))) == ["00511"]


@pytest.mark.parametrize("form", ["xml", "kvn", "json", "csv"])
@pytest.mark.parametrize(
    "change", [{"MEAN_MOTION": "fast"}, {"ECCENTRICITY": 2}, {"MEAN_ELEMENT_THEORY": "SGP4-XP"}]
)
def test_a_bad_omm_names_its_line(form, change, saved):
    with pytest.raises(yp.InputError, match=r"file, line \d"):
        yp.read_orbits(saved(omm(form, **change)))


@pytest.mark.parametrize("form", ["xml", "csv", "json"])
def test_the_omm_cases(form, run):
    done = run("attitude", case(f"elements/omm.{form}"), "--model", "100001=gfo", "--step", 21600)
    assert {(row["sat"], row["plugin"]) for row in rows_of(done.out)} == {("a0001", "gfo")}


def test_the_element_set_cases(run):
    for typed, name in (("100001", "a0001"), ("511", "00511")):
        done = run("attitude", case("elements/numbers.tle"), "--sat", typed, "--step", 21600)
        assert {row["sat"] for row in rows_of(done.out)} == {name}
    group = "attitude", case("elements/group.tle"), "--model", "all=gfo", "--step", 21600
    done = run(*group, "--start", "2026-08-10")
    assert {row["sat"] for row in rows_of(done.out)} == {"90001"}
    assert re.search("line 6.*90002.*decayed.*left out", done.err)
    run(*group, "--start", "2026-08-10", "--sat", "90002", fails="decayed")
    run("attitude", case("elements/many.tle"), "--step", 21600, "-o", "x.obx", fails="99 names")


@pytest.mark.parametrize("name", ["24876", "1997-035A", "G043"])
def test_a_gnss_satellite_in_an_element_set_gets_its_law(name, saved, run):
    path = saved(omm("kvn", NORAD_CAT_ID=24876, MEAN_MOTION=2.0056, INCLINATION=55))
    row = rows_of(run("attitude", path, "--sat", name, "--step", 43200).out)[0]
    assert (row["svn"], row["plugin"], row["reliable"]) == ("G043", "gps_iir", "true")
    assert yp.read_orbits(path)[name].sat == "24876"


@pytest.mark.parametrize("form", ["kvn", "xml"])
@pytest.mark.parametrize(("frame", "scale"), [("EME2000", "UTC"), ("ITRF2014", "GPS")])
def test_an_oem_gives_its_orbit(form, frame, scale, saved):
    attitude = yp.attitude(yp.read_orbits(saved(oem(form, frame, scale)))["G043"])
    source = yp.attitude(flown(), attitude.times)
    assert degrees_apart(attitude.yaw, source.yaw).max() < 1e-3
    assert set(attitude.plugin) == {"gps_iir"} and attitude.reliable.all()


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"CENTER_NAME": "MOON"}, "line 5: CENTER_NAME is MOON"),
        ({"REF_FRAME": "RTN"}, "line 6: the frame RTN"),
        ({"REF_FRAME": "ITRF"}, "velocit"),
        ({"TIME_SYSTEM": "MET"}, "line 7: TIME_SYSTEM"),
    ],
)
def test_a_bad_oem_names_its_cause(change, cause, saved):
    with pytest.raises(yp.InputError, match=cause):
        yp.read_orbits(saved(oem(**change)))


def test_oem_segments_overlap_and_a_short_file_is_told_of(saved):
    twice = oem(count=6) + oem().partition("\n")[2]
    assert len(yp.attitude(yp.read_orbits(saved(twice))["24876"], step=600)) == 13
    with told() as warnings:
        yp.read_orbits(saved(oem(STOP_TIME="2022-01-02T00:00:00")))
    assert "cut short" in warnings[0]


def test_the_gcrs_axes_keep_x_toward_the_sun():
    """On 1 January 2022 the almanac has the Sun at 18 h 44.5 min and -23.04 deg, in J2000."""
    attitude = yp.attitude(flown(), "2022-01-01T00:00")
    ascension, declination = np.radians([(18 + 44.5 / 60) * 15, -23.04])
    sun = [
        *np.cos(declination) * np.array([np.cos(ascension), np.sin(ascension)]),
        np.sin(declination),
    ]
    assert abs(attitude.axes_gcrs[1] @ sun) < 1e-3 and attitude.axes_gcrs[0] @ sun > 0
    assert to_matrices(attitude.quaternions_gcrs[None])[0] == pytest.approx(attitude.axes_gcrs)


def _rows_changed(text, change):
    return re.sub(r"(?m)^(\d\S+) (.*)$", lambda m: f"{m[1]} {change(m[2].split())}", text)


def _conjugated(words):
    return " ".join([*(str(-float(word)) for word in words[:3]), words[3]])


LAYOUTS = {
    "ours": lambda text: text,
    "scalar first": lambda text: _rows_changed(
        text.replace("= LAST", "= FIRST"), lambda w: " ".join([w[3], *w[:3]])
    ),
    "B2A": lambda text: _rows_changed(text.replace("A2B", "B2A"), _conjugated),
    "body first": lambda text: _rows_changed(
        text.replace("A = EME2000", "A = SC_BODY_1").replace("B = SC_BODY_1", "B = ICRF"),
        _conjugated,
    ),
    "version 2": lambda text: re.sub("(?m)^(ATTITUDE_DIR|QUATERNION_TYPE).*\n", "", text),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_an_aem_is_read_as_measured_attitude(layout, tmp_path):
    other = yp.Host(models={"G13": "gfo"}).attitude(flown(), step=600)
    yp.write_attitude(path := tmp_path / "a.aem", other)
    path.write_text(LAYOUTS[layout](path.read_text()))
    read = yp.Host(parameters={"G13": {"attitude_file": path}}).attitude(flown(), other.times)
    assert angle_between(read.axes, other.axes).max() < 1e-9 and read.reliable.all()


def test_an_aem_starts_a_segment_after_a_hole(tmp_path):
    whole = yp.attitude(flown(), step=300)
    kept = np.r_[0:50, 100:150]
    holed = yp.Orbit.from_arrays("G13", whole.times[kept], whole.position[kept])
    yp.write_attitude(tmp_path / "a.aem", yp.attitude(holed))
    assert (tmp_path / "a.aem").read_text().count("META_START") == 2
