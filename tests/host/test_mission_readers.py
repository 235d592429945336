"""The hook by which a plugin reads its mission's files, and readers that misbehave."""

import numpy as np
import pytest
from support import told

import yaw_plugins as yp
from yaw_plugins.formats.files import xml_tree
from yaw_plugins.tables import MissionData
from yaw_plugins.testing import SimulatedOrbit

FLOWN = yp.attitude(SimulatedOrbit("cube", "2024-01-01", 5700, 20, inclination_deg=97), step=60)
ROWS = np.column_stack([[yp.gps_seconds(t) for t in FLOWN.times], FLOWN.position])


def reader(read):
    class Reader:
        @yp.hookimpl
        def read_mission_file(self, file):
            return read(file)

    return Reader()


def honest(file):
    return MissionData("cube", ROWS) if file.xml is not None and file.xml.tag == "cube" else None


LIARS = {
    "raises": lambda file: 1 / 0,
    "exits": lambda file: exit(1),
    "blames the file": lambda file: file.value(file.xml, "absent", str),
    "wrong type": lambda file: {"orbit": ROWS},
    "wrong shape": lambda file: MissionData("x", ROWS.T),
    "kilometres": lambda file: MissionData("x", ROWS / [1, 1e3, 1e3, 1e3]),
    "no times": lambda file: MissionData("x", ROWS * [np.nan, 1, 1, 1]),
    "wrong frame": lambda file: MissionData("x", ROWS, orbit_frame="lunar"),
    "no quaternions": lambda file: MissionData("x", ROWS, np.column_stack([ROWS, ROWS[:, 1]])),
    "takes any file": lambda file: MissionData("x", ROWS),
}


@pytest.fixture
def cube(tmp_path):
    (tmp_path / "a.xml").write_text("<cube/>")
    return tmp_path / "a.xml"


@pytest.mark.parametrize("fault", LIARS)
def test_a_bad_reader_is_named_and_harms_no_other(fault, cube):
    host = yp.Host(plugins={"bad": reader(LIARS[fault]), "good": reader(honest)})
    with told() as warnings:
        assert list(host.read_orbits(cube)) == ["cube"]
    assert len(warnings) == 1 and "reader of bad" in warnings[0]


@pytest.mark.parametrize("fault", ["raises", "wrong type", "kilometres", "no quaternions"])
def test_a_bad_reader_alone_is_an_error_that_names_it(fault, cube):
    with pytest.raises(yp.YawError, match="plugin bad"):
        yp.Host(plugins={"bad": reader(LIARS[fault])}).read_orbits(cube)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('<!DOCTYPE a [\n<!ENTITY b "c">]><a>&b;</a>', "line 2: it defines an XML entity"),
        ('<!DOCTYPE a [<!ENTITY b SYSTEM "other.txt">]><a>&b;</a>', "defines an XML entity"),
        ('<!DOCTYPE a SYSTEM "other.dtd"><a>&b;</a>', "uses an XML entity"),
        ("<a>" * 200, "nested 100 deep"),
        ("<a>" + "<b/>" * 1001 + "</a>", "1000 elements"),
        ("\n\n<a>\n<b>", "line 4: the XML is damaged"),
        ("<a/>", "no installed plugin reads it"),
    ],
)
def test_xml_is_read_within_limits(text, cause, cube, monkeypatch):
    monkeypatch.setattr(xml_tree, "MAX_ELEMENTS", 1000)
    cube.write_text(text)
    with pytest.raises(yp.InputError, match=cause):
        yp.read_orbits(cube)
