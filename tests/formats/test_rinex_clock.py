"""The records of small RINEX clock files."""

import pytest
from tiny_orbits import T0, told

from yaw_plugins.errors import InputError
from yaw_plugins.formats.observations import rinex_clock


def record(value, second=0, sat="G01"):
    return f"AS {sat}  2023 01 04 00 00 {second:9.6f}  1   {value}"


def written(tmp_path, *records, version="3.00 C", width=60):
    top = (version, "RINEX VERSION"), ("UTC x", "TIME SYSTEM ID"), ("COD x", "ANALYSIS CENTER")
    lines = [f"{text:{width}}{label}" for text, label in (*top, ("", "END OF HEADER"))]
    (tmp_path / "a").write_text("\n".join([*lines, *records]))
    return tmp_path / "a"


def test_read_clock_file_field_by_field(tmp_path, recwarn):
    records = [record("0.99D+00", 30), record("-1.0E-04"), record("1.0E+00", 10), "AR x", " 0.1"]
    others = record("1.0E-04", sat="L01"), record("1.0E-04", sat="G02")
    found = rinex_clock.read_clock_file(written(tmp_path, *records, *others, version="2.00 C"))
    assert found.clocks["G01"].tolist() == [[T0 + 18, T0 + 48], [-1e-4, 0.99]]
    assert (list(found.clocks), found[1:], told(recwarn)) == (["G01", "G02"], (False, "COD"), [])


def test_read_clock_file_tells_of_gaps_and_conflicts(tmp_path, recwarn):
    path = written(tmp_path, record("1.0E-04"), record("2.0E-04"), record("NaN", 1))
    assert rinex_clock.read_clock_file(path).clocks["G01"][1].tolist() == [2e-4]
    gaps, conflicts = told(recwarn)
    assert "in 1 of its records" in gaps and "G01 stand twice" in conflicts


@pytest.mark.parametrize(
    ("version", "records", "cause"),
    [
        ("1.99 C", [], "is not read"),
        ("4.00 C", [], "is not read"),
        ("3.00 O", [], "not a RINEX clock file"),
        ("3.00 C", [], "holds no satellite"),
        ("3.00 C", ["XX 1"], "not a clock record"),
        ("3.00 C", [record("1.0")], "damaged"),
        ("3.00 C", [record("1.0E-004"), record("1.0E-00", 1)], "record is cut short"),
    ],
)
def test_read_clock_file_refuses(tmp_path, version, records, cause):
    with pytest.raises(InputError, match=cause):
        rinex_clock.read_clock_file(written(tmp_path, *records, version=version))


@pytest.mark.parametrize(
    ("old", "value", "new"),
    [
        ("1.0E-04", 1.25e-5, " 1.2500000000E-05"),
        ("-0.1D-003", -1.25e-5, "-0.1250000000D-004"),
        (".123456789012E-03", 1.25e-5, " .125000000000E-04"),
    ],
)
def test_in_notation_of(old, value, new):
    assert rinex_clock._in_notation_of(rinex_clock._RECORD.match(record(old)), value) == new


@pytest.mark.parametrize(("given", "width"), [(50, 60), (65, 65)])
def test_write_changed_clocks_changes_only_real_values(tmp_path, given, width):
    kept = [record("9.9E+05", 1), record("NaN", 2), record("1.0E-04", sat="G02")]
    source = written(tmp_path, record("1.0000000000E-04"), *kept, width=given)
    rinex_clock.write_changed_clocks(source, tmp_path / "b", lambda sat, _: 1e-5 * (sat == "G01"))
    lines = (tmp_path / "b").read_text().split("\n")
    assert (lines[3].index("COMMENT"), lines[5:]) == (width, [record("1.1000000000E-04"), *kept])
    assert rinex_clock.read_clock_file(tmp_path / "b").is_converted
