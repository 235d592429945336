"""SINEX times and rows, ANTEX entries, and the checks on a release of the IGS metadata."""

import math
from dataclasses import replace

import numpy as np
import pytest
from tiny_orbits import T0, seconds_of

from yaw_plugins.errors import InputError, LineError
from yaw_plugins.formats.metadata import antex, metadata_store, sinex

DAY = 86400
SINEX = """%=SNX 2.02 IGS 23:004:00000
+SATELLITE/IDENTIFIER
* SVN
 G001 1978-020A 684 GPS-I text
 G002 1978-047A 0 GPS-II
 R701 2003-056A none GLO-M
-SATELLITE/IDENTIFIER
+SATELLITE/PRN
 G001 0000:000:00000 2020:001:00000 G04
 G002 2020:001:00000 0000:000:00000 G04
-SATELLITE/PRN
+SATELLITE/FREQUENCY_CHANNEL
 R701 2020:001:00000 0000:000:00000 -07
-SATELLITE/FREQUENCY_CHANNEL
%ENDSNX"""


def release(text=SINEX):
    return sinex.parse_metadata("a", text.split("\n"))


@pytest.mark.parametrize(
    ("text", "seconds"),
    [
        ("2023:004:00005", T0 + 5),
        ("23:003:86399", T0),
        ("23:003:86398", T0 - 2),
        ("23:003:86400", T0),
        ("00:366:00000", seconds_of(2000, 12, 31)),
        ("99:001:00000", seconds_of(1999, 1, 1)),
        ("50:001:00000", seconds_of(2050, 1, 1)),
        ("2098:001:00000", seconds_of(2098, 1, 1)),
        ("2099:001:00000", math.inf),
        ("00:000:00000", math.inf),
    ],
)
def test_sinex_seconds(text, seconds):
    assert sinex.sinex_seconds(text) == seconds


@pytest.mark.parametrize("text", ["23:367:0", "23:1:86401", "23:1", "23:1:-1", "51:1:0", "100:1:0"])
def test_sinex_seconds_refuses(text):
    with pytest.raises(LineError):
        sinex.sinex_seconds(text)


def test_parse_metadata_field_by_field():
    found, change = release(), seconds_of(2020, 1, 1)
    assert found.blocks == {"G001": "GPS-I", "G002": "GPS-II", "R701": "GLO-M"}
    rows = [(each.svn, each.held, each.start, each.end) for each in (*found.prns, *found.channels)]
    assert rows == [
        ("G001", "G04", -math.inf, change),
        ("G002", "G04", change, math.inf),
        ("R701", "-7", change, math.inf),
    ]
    assert (found.released, release(SINEX[1:]).released) == (T0, change)


@pytest.mark.parametrize(("given", "number"), [("684", "00684"), ("0", ""), ("NONE", "")])
def test_identifier_takes_zero_for_no_catalogue_number(given, number):
    assert sinex._identifier(["G001", "1978-020A", given, "B"]) == (
        "G001",
        "B",
        "1978-020a",
        number,
    )


def test_catalogue_in_force_dates_a_file_of_the_future_by_its_last_change(tmp_path):
    (tmp_path / "a.snx").write_text(SINEX.replace("23:004", "2097:004"))
    with pytest.warns(UserWarning, match="dated in the future"):
        found = metadata_store.catalogue_in_force(tmp_path / "a.snx")
    assert found.released == seconds_of(2020, 1, 1)


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        ("", "", ""),
        ("%ENDSNX", "", "cut short"),
        ("23:004", "23:003", "older than"),
        ("23:004", "2097:003", "in the future"),
        (" G002 1978", " G003 1978", "PRN to G002, but no block"),
        (" R701 2020", "*", "lists 0 GLONASS channels"),
        ("2020:001:00000 G04", "2023:005:00000 G04", ""),
        ("2020:001:00000 G04", "2023:005:00001 G04", "to both G001 and G002"),
    ],
)
def test_fault_of_a_release(old, new, fault):
    text = SINEX.replace(old, new)
    found = metadata_store._fault(release(text), release(), text.split("\n"))
    assert fault in found if fault else not found


@pytest.mark.parametrize(("count", "is_excerpt"), [(98, False), (97, True)])
def test_fault_allows_two_rows_in_a_hundred_to_go(count, is_excerpt):
    new, current = (
        replace(release(), blocks={f"G{n:03}": "B" for n in range(each)}) for each in (count, 100)
    )
    assert bool(metadata_store._fault(new, current, ["%ENDSNX"])) == is_excerpt


def antennas(
    tmp_path, *records, name=f"{'BLOCK  IIF':20}{'G01':20}{'G063':10}2011-036A", **options
):
    rows = [("", "ANTEX VERSION"), ("", "START OF ANTENNA"), (name, "TYPE / SERIAL NO"), *records]
    path = tmp_path / "a.atx"
    path.write_text("".join(f"{a:60}{b}\n" for a, b in [*rows, ("", "END OF ANTENNA")]))
    return antex.read_antex(path, **options)


def frequency(*rows, grid="0 10 5", offset="1 2 3", label="NORTH / EAST / UP"):
    start = (grid, "ZEN1 / ZEN2 / DZEN"), ("G01", "START OF FREQUENCY"), (offset, label)
    return [*start, *((row, "") for row in rows), ("", "END OF FREQUENCY")]


def test_read_antex_field_by_field(tmp_path):
    dates = ("  2023 1 4 0 0 0", "VALID FROM"), ("  2023 1 4 23 59 59.9999999", "VALID UNTIL")
    (found,) = antennas(tmp_path, *dates, ("IGS20", "SINEX CODE"), *frequency("NOAZI 4 6 10 99"))
    calibration = found.frequencies["G01"]
    fields = "BLOCK IIF", "2011-036A", "igs20", False, "G063", "G01", T0, T0 + DAY
    assert found == antex.Antenna(*fields, {"G01": calibration})
    assert calibration.offset.tolist() == [0.001, 0.002, 0.003]
    assert calibration.pattern(np.radians([2.5, 20]), 0) == pytest.approx([0.005, 0.01])


def test_calibration_pattern_is_bilinear(tmp_path):
    rows = "NOAZI 9 9 9", "360 0 10 20", "0 0 10 20", "180 100 130 140"
    (found,) = antennas(tmp_path, *frequency(*rows))
    pattern = found.frequencies["G01"].pattern(np.radians([1, 12]), np.radians([45, -45]))
    assert 1e3 * pattern == pytest.approx([0.75 * 2 + 0.25 * 106, 0.25 * 140 + 0.75 * 20])


@pytest.mark.parametrize(("label", "north"), [("X / Y / Z", 0.002), ("NORTH / EAST / UP", 0.001)])
def test_read_antex_gives_a_receivers_offset_north_first(tmp_path, label, north):
    (found,) = antennas(tmp_path, *frequency(label=label), name="AOAD", receivers=True)
    assert found.frequencies["G01"].offset[0] == north
    assert found.frequencies["G01"].variations.tolist() == [[0, 0, 0]]
    assert antennas(tmp_path, *frequency(label=label))[0].frequencies["G01"].offset[0] == 0.001
    assert antennas(tmp_path, *frequency(), receivers=True) == []


@pytest.mark.parametrize(
    ("field", "sound", "unsound"),
    [
        ("grid", "0 1 0.01", "0 1 0.009"),
        ("grid", "0 180 5", "0 181 5"),
        ("grid", "0 0 5", "-1 0 5"),
        ("grid", "5 5 5", "6 5 5"),
        ("offset", "0 0 -100000", "0 0 -100001"),
    ],
)
def test_read_antex_on_both_sides_of_each_limit(tmp_path, field, sound, unsound):
    assert antennas(tmp_path, *frequency(**{field: sound}))
    with pytest.raises(InputError, match=r"no grid|too much"):
        antennas(tmp_path, *frequency(**{field: unsound}))


@pytest.mark.parametrize(("year", "is_open"), [(2097, False), (2099, True)])
def test_read_antex_takes_2099_for_no_end(tmp_path, year, is_open):
    (found,) = antennas(tmp_path, (f"  {year} 1 1 0 0 0", "VALID UNTIL"), *frequency())
    assert math.isinf(found.end) == is_open
