"""The header, the epochs and the fields of small RINEX observation files."""

import io

import numpy as np
import pytest
from tiny_orbits import T0, seconds_of

from yaw_plugins.errors import InputError, LineError
from yaw_plugins.formats.files.streams import TextStream
from yaw_plugins.formats.observations import columns, rinex
from yaw_plugins.formats.observations.header import Header, Observable, band_of

TYPES = "G    2 C1C L1C", "SYS / # / OBS TYPES"
CODE, PHASE = Observable(0, "C1C"), Observable(1, "L1C")


def head(*records, version=3.04, system="G"):
    first = f"{version:9}{'':11}{'O':20}{system}", "RINEX VERSION / TYPE"
    return [f"{text:60}{label}" for text, label in (first, *records, ("", "END OF HEADER"))]


def epochs(*lines):
    stream = TextStream("a", io.BytesIO("\n".join([*lines, ""]).encode()))
    return list(rinex.Observations("a", stream).epochs())


def start(flag=0, count=1):
    return f"> 2023 01 04 00 00 15.5000000  {flag}{count:3}"


def one(fields):
    return epochs(*head(TYPES), start(), f"G01{fields}")[0]


def test_header_field_by_field():
    found = Header.read(iter(head(
        ("x" * 60, "COMMENT"),
        ("-12345678.1234-23456789.1234", "APPROX POSITION XYZ"),
        ("abcd", "MARKER NAME"),
        ("1" * 20 + "AOAD/M_T        NONE" + "x", "ANT # / TYPE"),
        ("1 2 3", "ANTENNA: DELTA H/E/N"),
        ("x" * 48 + "BDTx", "TIME OF FIRST OBS"),
        ("  2 R01 -7 R 2  5", "GLONASS SLOT / FRQ #"),
        ("G    7   1 L2W", "SYS / SCALE FACTOR"),
        ("G   10", "SYS / SCALE FACTOR"),
        ("G10000   2 C1C", "SYS / SCALE FACTOR"),
        ("          L1C", "SYS / SCALE FACTOR"),
        ("G    3C1C L1C", "SYS / # / OBS TYPES"),
        ("       L2W", "SYS / # / OBS TYPES"),
        ("R    1 C1C", "SYS / # / OBS TYPES"),
    )))  # fmt: skip
    assert (found.position, found.up_east_north) == ((-12345678.1234, -23456789.1234, 0), (1, 2, 3))
    assert (found.marker, found.antenna, found.scale) == ("ABCD", "AOAD/M_T NONE", "BDT")
    assert (found.channels, found.comments) == ({"R01": -7, "R02": 5}, ["x" * 60])
    assert found.observables == {
        "G": [(0, "C1C", 10000), (1, "L1C", 10000), (2, "L2W", 10)],
        "R": [(0, "C1C", 1)],
    }


def test_header_of_rinex_2_and_its_defaults():
    records = ("     2L1 L2", "# / TYPES OF OBSERV"), ("    10     1L2", "OBS SCALE FACTOR")
    found = Header.read(iter(head(*records, version=2, system="R")))
    assert (found.scale, found.position, found.up_east_north) == ("GLO", (0, 0, 0), (0, 0, 0))
    assert found.observables["E"] == [(0, "L1", 1), (1, "L2", 10)]


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        (head(TYPES, version=1.9), "is not read"),
        (head(TYPES, version=5), "is not read"),
        (head(TYPES)[:-1], "ends inside"),
        (head(), "missing or incomplete"),
        (head(("G    3 C1C", TYPES[1])), "missing or incomplete"),
        (head(TYPES, ("R    0", TYPES[1])), "missing or incomplete"),
        (head(("G10001", "SYS / SCALE FACTOR")), "a scale factor needs"),
        (head(("G    0", "SYS / SCALE FACTOR")), "a scale factor needs"),
        (head(("     1", "SYS / SCALE FACTOR")), "a scale factor needs"),
    ],
)
def test_header_refuses(lines, cause):
    with pytest.raises(LineError, match=cause):
        Header.read(iter(lines))


@pytest.mark.parametrize(
    ("sat", "name", "version", "band"),
    [
        ("G01", "S1C", 3.04, None),
        ("G01", "LC", 2.12, "L2"),
        ("G01", "LC", 3.0, None),
        ("E01", "LC", 2.12, None),
        ("G01", "P1", 2.11, "L1"),
        ("C01", "L1X", 3.02, "L2"),
        ("C01", "L1X", 3.03, "L1"),
        ("C01", "L1I", 3.04, "L2"),
        ("C01", "L7I", 3.02, "L7"),
    ],
)
def test_band_of(sat, name, version, band):
    assert band_of(sat, name, version) == band


def test_epochs_of_rinex_3_keep_events_slips_and_closing_lines():
    event = start(2), f"{'G    1':60}SYS / SCALE FACTOR"
    lines = *event, start(6), "G01", start(1, 2), "g 2", " 03", start(0, 0), start(5, 0), ""
    first, empty, closing = epochs(*head(TYPES), *lines)
    assert (first.seconds, first.first_line) == (T0 + 15.5, 4)
    assert (first.records, first.is_closing) == ([("G02", 5), ("G03", 6)], False)
    assert (empty.first_line, closing.first_line, closing.is_closing) == (11, 12, True)


@pytest.mark.parametrize(("count", "listing"), [(12, 1), (13, 2)])
@pytest.mark.parametrize(("year", "types", "lines"), [(1980, 5, 1), (2079, 6, 2)])
def test_epochs_of_rinex_2_continue_on_further_lines(count, listing, year, types, lines):
    names = [f"G{n + 1:02}" for n in range(count)]
    first = f" {year % 100}  2  3  4  5  6.0000000  0{count:3}{''.join(names[:12])}-0.1"
    top = head((f"{types:6}" + " L1" * types, "# / TYPES OF OBSERV"), version=2.11)
    (found,) = epochs(*top, *[first, " " * 32 + "G13"][:listing], *[""] * count * lines)
    assert found.seconds == seconds_of(year, 2, 3, 4, 5, 6)
    assert found.records == [(name, listing + n * lines) for n, name in enumerate(names)]
    assert [rinex.place_of(Observable(n, "L1"), 2.11) for n in (4, 6)] == [(0, 64), (1, 16)]


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        (["G01"], "should be here"),
        ([start(7)], "not an epoch line"),
        ([start(0, -1)], "not an epoch line"),
        ([start()], "ends inside an epoch"),
        ([start(), "R01"], "no observation types"),
        ([start(), "101"], "a satellite should be here"),
        ([start(0, 0)], "holds no observation"),
    ],
)
def test_epochs_refuses(lines, cause):
    with pytest.raises(InputError, match=cause):
        epochs(*head(TYPES), *lines)


def test_subtract_flag_slip_and_blank_change_one_field():
    epoch = one(f"{1.5:14.3f}47{2.5:14.3f}")
    assert not epoch.subtract(1, CODE, 0.0004)
    assert epoch.subtract(1, CODE, 1.5) and epoch.subtract(1, PHASE._replace(factor=10), 0.1)
    assert epoch.flag_slip(1, CODE) and epoch.flag_slip(1, CODE) and epoch.flag_slip(1, PHASE)
    assert epoch.lines[1] == f"G01{0.001:14.3f}57{1.5:14.3f}1\n"
    with pytest.raises(InputError, match="line 5: the corrected value overflows"):
        epoch.subtract(1, CODE, -1e10)
    assert epoch.blank(1, CODE)
    assert not (epoch.blank(1, CODE) or epoch.flag_slip(1, CODE) or epoch.subtract(1, CODE, 1))
    assert epoch.lines[1] == f"G01{'':16}{1.5:14.3f}1\n"


def test_values_allow_a_line_to_end_within_the_last_decimals():
    epoch = one(f"{1.5:14.3f}47{2.5:12.1f}")
    assert epoch.values(1, [CODE, PHASE]) == [1.5, 2.5]
    with pytest.raises(InputError, match=r"line 5: '2.5' is cut short"):
        epoch.value(1, PHASE)
    with pytest.raises(InputError, match="out of its columns"):
        one(f"{1.5:14.3f}47{2.5:14.2f}").values(1, [CODE, PHASE])


def test_plain_numbers_are_zero_if_blank_and_nan_if_odd():
    fields = f"{1.5:14.3f}", f"{-0.009:14.3f}", " " * 14, "", "  ", f"{1.5:14.2f}", f"{1.5:13.2f} "
    text = columns._text_of([one(each) for each in fields])
    found = columns._plain_numbers(text, np.arange(1, 14, 2), 3)
    np.testing.assert_array_equal(found, [1.5, -0.009, 0, 0, np.nan, np.nan, np.nan])
