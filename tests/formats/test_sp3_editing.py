"""Copies of an SP3 file in which some values change."""

import pytest
from tiny_orbits import T0, Notes, epoch, header, record

from yaw_plugins.formats.orbits import sp3_editing
from yaw_plugins.formats.orbits.sp3_header import Sp3Header
from yaw_plugins.geometry.origin import Origin


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ((1, 0, 0, 0.5), (2, 2, 3, 4.5)),
        ((0, 0, 0, 5), (0, 0, 0, 9)),
        ((1, 1, -999999, 5), (1, 1, -999999, 9)),
        ((0, 0, 1, 999999.5), (1, 2, 4, 999999.5)),
        ((1, 1, 1, 0), (2, 3, 4, 0)),
        ((1, 1, 1), (2, 3, 4)),
    ],
)
def test_changed_adds_only_to_values_that_are_present(before, after):
    changed = sp3_editing._changed(record(" PG01", *before) + "\n", (1, 2, 3, 4))
    assert changed == record(" PG01", *after) + "\n"


def test_changed_writes_six_decimals_or_the_fields_own():
    changed = sp3_editing._changed("PG01      1.5  2.12345678 3.5        4.5e0 P", (1, 1, 4e-7, 1))
    assert changed == "PG01 2.500000  3.12345678 3.5     5.500000 P"


def test_write_changed_sp3_touches_only_the_records_and_the_marks(tmp_path):
    def text(comment, value):
        records = [record(f"{kind}G01", value, 1, 1, 1) for kind in "Pv"]
        kept = record("PG02", 1, 1, 1, 1)
        top = [*header(scale="UTC"), "/* Kept as it is   ", "/* APC", "/* APC", comment]
        return "\r\n".join([*top, epoch(0), *records, kept, epoch(30), "eof", kept, ""]).encode()

    def change(*asked):
        calls.append(asked)
        return (1, 0, 0, 0) if asked[1] == "G01" else None

    calls, source, target = [], tmp_path / "a.sp3", tmp_path / "b.sp3"
    source.write_bytes(text("/* x yaw-plugins:antenna_a", 1))
    origins = {"G01": Origin(clocks_converted=True)}
    sp3_editing.write_changed_sp3(source, target, change, origins, Notes())
    assert target.read_bytes() == text("/* x yaw-plugins:clocks", 2)
    assert calls == [("P", "G01", T0 + 18), ("V", "G01", T0 + 18), ("P", "G02", T0 + 18)]


@pytest.mark.parametrize(
    ("version", "before", "new_version", "after", "note"),
    [
        ("c", ["APC"] * 4, "d", [*["APC"] * 4, "mark"], "now SP3-d"),
        ("c", ["x" * 57, *["APC"] * 3], "c", [*["APC"] * 3, "mark"], "no room"),
        ("c", ["a"] * 5, "c", [*"aaaaa", "mark"], ""),
        ("d", ["a", "", "yaw-plugins:clocks", "b"], "d", ["a", "", "b", "mark"], ""),
    ],
)
def test_marked(version, before, new_version, after, note):
    notes, lines = Notes(), ["\n", f"#{version}P2023\n", *(f"/* {each}\n" for each in before)]
    found = sp3_editing._marked(lines, Sp3Header(version, comments=before), ["mark"], notes)
    assert found == ["\n", f"#{new_version}P2023\n", *(f"/* {each}\n" for each in after)]
    assert [note in each for each in notes.notes] == ([True] if note else [])
