"""ORBEX records, and the choice of one spacecraft's records among files."""

from dataclasses import replace

import numpy as np
import pytest
from tiny_orbits import T0, told

from yaw_plugins.catalogue.table import built_in_catalogue
from yaw_plugins.errors import InputError
from yaw_plugins.formats.attitude import reading
from yaw_plugins.formats.attitude.orbex_reader import parse_orbex
from yaw_plugins.host.measured import AttitudeSeries

EPOCH, RECORD, END = "## 2023 1 4 0 0 1.000001", " ATT G01 4 1 0 0 0", "-EPHEMERIS/DATA"


def parsed(*lines):
    return parse_orbex("a", ["%=ORBEX", *lines])


def test_parse_orbex_field_by_field():
    found = parsed("TIME_SYSTEM UTC", "FRAME_TYPE ECI", EPOCH, RECORD, " ATT 4 .1 .5 .5 .7", END)
    assert list(found) == ["G01", ""]
    series = found[""]
    assert (series.frame, series.seconds.tolist()) == ("gcrs", [T0 + 19.000001])
    assert (series.quaternions.tolist(), series.regime) == ([[0.1, 0.5, 0.5, 0.7]], None)


def test_parse_orbex_of_joined_files_keeps_the_later_record_and_every_doubt():
    marks = "* YAW_MARKS 1", f"* YAW_MARK G01 {T0} {T0 + 2} unreliable turn"
    first = "## 2023 1 4 0 0 0", RECORD, EPOCH, RECORD, END, *marks
    second = EPOCH, " ATT G01 4 0 1 0 0", "## 2023 1 4 0 0 9", RECORD, END
    found = parsed(*first, "%END_ORBEX%=ORBEX", *second)["G01"]
    assert found.quaternions[:, 1].tolist() == [0, 1, 0]
    assert (found.reliable.tolist(), found.regime.tolist()) == ([0, 0, 1], ["turn", "", ""])


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        ([RECORD], "before the first epoch"),
        ([EPOCH, " ATT 1 0 0 0"], "must end with 4"),
        ([EPOCH, " ATT G01 3 1 0 0 0"], "must end with 4"),
        ([EPOCH, RECORD, RECORD], "twice in one epoch"),
        ([EPOCH, RECORD, END, EPOCH], "no -EPHEMERIS"),
        ([EPOCH, RECORD, "%=ORBEX", END], "no -EPHEMERIS"),
        (["CREATED_BY yaw-plugins 1", EPOCH, RECORD, END], "in its marks"),
        (["* YAW_MARKS 1", EPOCH, RECORD, END], "in its marks"),
        (["FRAME_TYPE X"], "ECEF or ECI"),
        (["TIME_SYSTEM X", END], "line 2"),
        ([END], "no ATT record"),
    ],
)
def test_parse_orbex_refuses(lines, cause):
    with pytest.raises(InputError, match=cause):
        parsed(*lines)


def test_chosen_takes_the_record_that_is_named(recwarn):
    plain = AttitudeSeries("a", np.zeros(1), np.ones((1, 4)))
    both = replace(plain, name="one", second_record=replace(plain, name="two"))
    assert reading._chosen("a", both, None) is both
    assert reading._chosen("a", both, "one").second_record is None
    assert (reading._chosen("a", both, " Two").name, told(recwarn)) == ("two", [])
    with pytest.raises(InputError, match="may be one or two"):
        reading._chosen("a", both, "three")
    assert reading._chosen("a", plain, "one") is plain
    assert ["has no effect" in each for each in told(recwarn)] == [True]


def test_read_records_takes_only_those_of_the_satellite(tmp_path):
    def read(sat, count, required=True):
        options = {"record": None, "longest_step": None, "tell": pytest.fail, "required": required}
        satellite = catalogue.identify(sat, T0)
        return reading.read_records(None, catalogue, [path] * count, satellite, T0, **options)

    catalogue, path = built_in_catalogue(), tmp_path / "a.csv"
    path.write_text("time,sat,q0,q1,q2,q3\n2023-01-04,G01,1,0,0,0\n2023-01-04,G02,0,1,0,0")
    assert read("G02", 2).source == "a.csv and a.csv"
    assert read("G03", 3, required=False).source == "a.csv and a.csv and others"
    with pytest.raises(InputError, match=r"no attitude of G03 \(G069\), only of G01 G02"):
        read("G03", 1)
