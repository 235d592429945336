"""The keywords and rows of a CCSDS message, in KVN and in XML."""

import math

import numpy as np
import pytest
from tiny_orbits import T0, seconds_of, told

from yaw_plugins.errors import InputError
from yaw_plugins.formats import ccsds
from yaw_plugins.formats.ccsds import Keyword, Section

TIME = "2023-01-04T00:00:"


def section(*rows, **keywords):
    found = Section("a", 1, {key: Keyword(text, 2) for key, text in keywords.items()})
    for line, row in enumerate(rows, 10):
        found.add_row((TIME + row).split(), line)
    return found


def test_kvn_field_by_field():
    text = f"""CCSDS_OEM_VERS = 2.0
        COMMENT before
        META_START
        META_START
        COMMENT a = b
        object_name = One [km]
        OBJECT_NAME = Two
        META_STOP
        {TIME}05 1 2 3 4 5 6 7 8 9
        COVARIANCE_START
        1 2
        COVARIANCE_STOP
        {TIME}06 6 5 4 3 2 1
        META_START
        EPOCH = x
        META_START
        bad row
        META_START"""
    first, second, third, fourth = ccsds.sections("a", text)
    assert (first.line, first.comments) == (4, [(" a = b", 5)])
    assert first.keywords == {"OBJECT_NAME": ("One", 6)}
    assert list(first.rows) == [T0 + 5, 1, 2, 3, 4, 5, 6, T0 + 6, 6, 5, 4, 3, 2, 1]
    assert (second.line, third.fault.line, fourth.line) == (14, 17, 18)
    with pytest.raises(InputError, match="no segment"):
        ccsds.sections("a", "CCSDS_OEM_VERS = 2.0")


def test_xml_field_by_field():
    text = f"""<aem><segment>
        <metadata><COMMENT/><COMMENT>Text</COMMENT><A> a </A></metadata><data><B>b</B>
        <attitudeState><QC>4</QC><Q1>1</Q1><Q2>2</Q2><Q3>3</Q3><EPOCH>{TIME}05</EPOCH>
        </attitudeState></data></segment><segment><data><B>b</B></data></segment></aem>"""
    first, second = ccsds.sections("a", text)
    assert first.comments == [("", 2), ("Text", 2)]
    assert list(first.rows) == [T0 + 5, 1, 2, 3, 4, 0, 0]
    assert [first.text(key) for key in ("A", "B", "QUATERNION_TYPE")] == ["A", "", "LAST"]
    assert (second.keywords["B"], second.line) == (("b", 4), 4)


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (["01 1 2 3 4", "02 1 2 3 4 5", "x"], "line 11: the line has more or fewer"),
        (["01 1 2 3 4", "02 1 2 3 4 5 6 7"], "line 11: the line has more or fewer"),
        (["01 1 2 3 4", "03 1 2 3 4", "02 1 2 3 4"], "line 12: this epoch is before"),
        (["01 1 2 3", "02 1 2 3"], "line 10: the line needs a time and 4"),
        ([], "line 1: this segment holds no data"),
    ],
)
def test_table_refuses(rows, cause):
    with pytest.raises(InputError, match=cause):
        section(*rows, TIME_SYSTEM="GPS").table(4)


@pytest.mark.parametrize(("stop", "warnings"), [("03", 0), ("03.1", 1)])
def test_table_is_in_gps_time_and_may_end_a_second_early(recwarn, stop, warnings):
    rows = "01 1 2 3 4", "01 1 2 3 4 5 6", "02 4 3 2 1 5 6 7 8 9"
    table = section(*rows, TIME_SYSTEM="utc", STOP_TIME=TIME + stop).table(4)
    assert table.tolist() == [[T0 + 19, 1, 2, 3, 4]] * 2 + [[T0 + 20, 4, 3, 2, 1]]
    assert len(told(recwarn)) == warnings


@pytest.mark.parametrize(
    ("identifier", "title", "names"),
    [
        ("42.0", "abc", ("00042", "abc")),
        ("42", "S1", ("00042",)),
        ("42", "123", ("00042",)),
        ("42", "TBD", ("00042",)),
        ("42", "a\tb", ("00042",)),
        ("42", "x" * 64, ("00042", "x" * 64)),
        ("42", "x" * 65, ("00042",)),
        ("abc", "ABC", ("abc",)),
        ("SatId", "abc", ("abc", "satid")),
        ("UNKNOWN", "g1", ("G01",)),
    ],
)
def test_names(identifier, title, names):
    assert section(OBJECT_ID=identifier, OBJECT_NAME=title).names == names


def test_require_and_value_name_the_line():
    given = section(A="2.0", B="x")
    given.require("A", "0", "2")
    given.require("C", "0")
    with pytest.raises(InputError, match="line 2: B is X, but only 0 can"):
        given.require("B", "0", "2")
    with pytest.raises(InputError, match="line 2: B: could not"):
        given.value("B", float)
    with pytest.raises(InputError, match="line 1: the keyword C is missing"):
        given.value("C", float)


def test_useable_is_in_gps_time_to_the_microsecond():
    assert section().useable == (-math.inf, math.inf)
    start = {"USEABLE_START_TIME": TIME + "01.000001", "TIME_SYSTEM": "TAI"}
    assert section(**start).useable == (T0 - 17.999999, math.inf)
    with pytest.raises(InputError, match="span is empty"):
        _ = section(**start, USEABLE_STOP_TIME=TIME + "01").useable


def test_frame_of_a_fixed_date_is_turned_to_the_gcrs():
    dated = {"REF_FRAME_EPOCH": "2010-01-01T12:00:00", "TIME_SYSTEM": "GPS"}
    frame, matrix = section(F="MOD", **dated).frame("F")
    # Ten years of precession move the pole by 200.4 arcseconds.
    assert (frame, np.degrees(matrix[0, 2]) * 3600) == ("gcrs", pytest.approx(200.4, abs=0.1))
    for given, name in (
        (section(F="MOD"), "mean_of_date"),
        (section(F="ITRF", **dated), "earth_fixed"),
    ):
        frame, matrix = given.frame("F")
        assert (frame, matrix.tolist()) == (name, np.eye(3).tolist())
    with pytest.raises(InputError, match="the frame RTN is not"):
        section(F="RTN").frame("F")


def test_calendar_time_takes_a_leap_second_and_a_terminator():
    assert ccsds.calendar_time("2016-12-31t23:59:60.5z") == seconds_of(2017, 1, 1) + 0.5


def test_message_kind():
    texts = "\n ccsds_oem_vers = 2", "<ndm><a:aem id='x'>", "<oems>", "oem"
    assert list(map(ccsds.message_kind, texts)) == ["OEM", "AEM", "", ""]
