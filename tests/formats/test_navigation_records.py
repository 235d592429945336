"""The records of a RINEX navigation file, in each version."""

import pytest
from tiny_orbits import T0, seconds_of, told

from yaw_plugins.errors import InputError
from yaw_plugins.formats.orbits import navigation


def numbers(*values):
    return "".join(f"{value:19.12E}" for value in values).replace("E", "D")


def entry(start, lines, indent=4):
    """A record whose numbers, from the fourth on, are the negatives of their places."""
    rows = (numbers(*range(-first, -first - 4, -1)) for first in range(3, 4 * lines - 1, 4))
    return [start + numbers(-1, -1, -1), *(" " * indent + row for row in rows)]


def modern(sat, lines):
    return entry(f"{sat} 2023 01 04 00 00 15", lines)


def parsed(*lines, first="     3.04           N"):
    return navigation.parse_navigation("a.rnx", [first, "END OF HEADER", *lines])


def test_parse_navigation_field_by_field(recwarn):
    gps, glonass = parsed(*modern("G01", 8), "", *modern("R12", 4))
    assert gps == ("G01", T0 + 15, [0, 0, 0, *range(-3, -23, -1)], "a.rnx", 3, "")
    assert glonass == ("R12", T0 + 15, [0, 0, 0, *range(-3, -15, -1)], "a.rnx", 12, "")
    assert told(recwarn) == []


@pytest.mark.parametrize(
    ("kind", "start", "sat"),
    [
        ("N", " 5", "G05"),
        ("G".ljust(20) + "E ", "15", "R15"),
        ("N".ljust(20) + "J:", " 5", "J05"),
        ("N".ljust(20) + "EX", " 5", "G05"),
        ("N", "J05", "J05"),
    ],
)
def test_records_of_rinex_2(kind, start, sat):
    lines = entry(f"{start} 23  1  4  0  0 15.5", 8, len(start) + 1)
    (record,) = parsed(*lines, first=f"     2.12           {kind}")
    assert (record.sat, record.clock_time, record.values[3:5]) == (sat, T0 + 15.5, [-3, -4])


@pytest.mark.parametrize(("text", "year"), [("79", 2079), ("80", 1980), ("99", 1999), ("0", 2000)])
def test_clock_time_with_two_digits_of_the_year(text, year):
    assert navigation._clock_time(f"{text} 2 3 4 5 6") == seconds_of(year, 2, 3, 4, 5, 6)


@pytest.mark.parametrize(
    ("sat", "message", "lines", "is_modern"),
    [
        ("G01", "LNAV", 8, False),
        ("R01", "FDMA", 4, False),
        ("G01", "CNAV", 9, True),
        ("C20", "CNV1", 10, True),
        ("C20", "CNV2", 10, True),
        ("C20", "CNV3", 9, True),
    ],
)
def test_require_whole_knows_the_lines_of_each_message(sat, message, lines, is_modern):
    announced = f">EPH {sat} {message} X"
    (record,) = parsed(announced, *modern(sat, lines))
    assert (record.message, record.is_modern) == (message, is_modern)
    for following in ([], ["> ION G01 LNAV"], modern(sat, lines)):
        with pytest.raises(InputError, match="cut short"):
            parsed(announced, *modern(sat, lines - 1), *following)


def test_records_that_are_not_used_are_counted(recwarn):
    others = [*modern("S20", 4), *modern("X01", 4), "> ION G01 LNAV", "text", "> EPH R01 L1OC"]
    assert len(parsed(*modern("G01", 8), *others)) == 1
    counts = "1 ION, 1 L1OC, 1 SBAS, 1 of an unknown system"
    assert told(recwarn) == [f"a.rnx: these records are not used: {counts}"]
    with pytest.raises(InputError, match=f"only these records: {counts}"):
        parsed(*others)
    with pytest.raises(InputError, match=r"that is read$"):
        parsed()


def test_four_values_takes_blanks_for_zero_and_wants_whole_columns():
    line = "   " + numbers(1) + " " * 19 + numbers(-2)
    assert navigation._four_values(line, 3) == [1, 0, -2, 0]
    with pytest.raises(ValueError, match="columns have moved"):
        navigation._four_values(line[:-1], 3)


def test_the_header_must_be_a_whole_one_of_navigation():
    assert navigation.looks_like_rinex([""] * 4 + ["rinex version"])
    assert not navigation.looks_like_rinex([""] * 5 + ["rinex version"])
    with pytest.raises(InputError, match="not a navigation file"):
        parsed(first="     3.04           O")
    with pytest.raises(InputError, match="inside its header"):
        navigation.parse_navigation("a", ["", "     3.04           NAV"])
