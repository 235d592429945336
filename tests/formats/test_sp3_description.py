"""The header of a new SP3 file."""

import pytest
from tiny_orbits import T0, Notes

from yaw_plugins.errors import YawError
from yaw_plugins.formats.orbits import sp3_description as description
from yaw_plugins.formats.orbits.sp3_comments import Fitted
from yaw_plugins.geometry.origin import Origin, Shift, Sp3Records

MOVED, RECORDS = Shift("antenna", "a"), Sp3Records(None, None, None)


def merged(*origins):
    notes = Notes()
    return description.merged_origin({"G01": origins}, notes), notes.notes


def lines(accuracies, origin):
    comments = Fitted("c", ["Text"], [])
    found = description.header_lines(origin, comments, accuracies, T0 + 21600.123456, 30.5, 96)
    return "".join(found).splitlines()


def test_header_lines_in_the_columns_of_the_standard():
    origin = Origin(data_used="u+U", frame_label="IGb", agency="GFZ", sigma_bases=(1.25, 1.025))
    zeros, rest = "  0" * 17, "ccc cccc cccc cccc cccc ccccc ccccc ccccc ccccc"
    found = lines({"G01": 5, "G02": 12}, origin)
    assert found[0] == "#cP2023  1  4  6  0  0.12345600      96   u+U IGb   FIT  GFZ"
    assert found[1][:-4] == "## 2243 280800.12345600    30.50000000 59948 0.250001428"
    assert found[2:] == [
        f"+    2   G01G02{zeros[6:]}",
        *[f"+        {zeros}"] * 4,
        f"++         5 12{zeros[6:]}",
        *[f"++       {zeros}"] * 4,
        f"%c G  cc GPS {rest}",
        f"%c cc cc ccc {rest}",
        "%f  1.2500000  1.025000000  0.00000000000  0.000000000000000",
        "%f  0.0000000  0.000000000  0.00000000000  0.000000000000000",
        *["%i    0    0    0    0      0      0      0      0         0"] * 2,
        "/* Text",
    ]


def test_header_lines_grow_for_the_86th_satellite():
    found = lines({f"G{n:02}": 0 for n in range(85)} | {"R01": 0}, Origin(data_used="other"))
    assert found[0][40:45] == "ORBIT"
    assert found[7] == "+        R01" + "  0" * 16
    assert found[14].startswith("%c M ")


@pytest.mark.parametrize(
    ("first", "second", "note"),
    [
        ({"shift": MOVED}, {"shift": Shift("antenna", "b")}, "shifted unalike"),
        ({"accuracy": 3}, {}, "only some of its inputs state an accuracy"),
        ({"frame_label": "IGS14"}, {}, "frame: IGS14 and ITRF"),
        ({"kind": "HLM"}, {}, "kind: HLM and FIT"),
        ({"frame_label": ""}, {}, "names no frame"),
        ({"kind": ""}, {}, "names no kind"),
        ({"antenna_release": "a"}, {"antenna_release": "b"}, "antenna model: a and b"),
        ({"declared_point": "centre"}, {"declared_point": "antenna"}, "point: centre and antenna"),
        ({"clocks_converted": True}, {}, "only some of its clocks"),
        ({"left_out": ("b",)}, {"left_out": ("a",)}, "a and b are left out"),
        ({"shift": MOVED, "declared_point": "centre"}, {"declared_point": "antenna"}, "only some"),
        ({"agency": "A", "records": RECORDS}, {"records": RECORDS}, "producer: A and YAW"),
        ({}, {"comments": ("Words 12",)}, "the comments in which"),
    ],
)
def test_merged_origin_tells_of_each_difference(first, second, note):
    (found,) = merged(Origin(**first), Origin(**second))[1]
    assert note in found


def test_merged_origin_is_silent_on_what_does_not_matter():
    common = {"shift": MOVED, "antenna_release": "igs20"}
    texts = "Same", "", "Written by yaw-plugins 1"
    first = Origin(**common, accuracy=3, agency="A", comments=(*texts, "PCV:IGS20_2200", "Day 123"))
    second = Origin(**common, accuracy=4, comments=(*texts, "CC *", "Written by yaw-plugins 2"))
    origin, notes = merged(first, second)
    assert (origin.comments, origin.agency, notes) == (("Same", "PCV:IGS20_2200"), "YAW", [])
    assert merged(first, Origin(shift=MOVED, antenna_release="igs14"))[0].comments == ()
    assert merged(first, first)[0].agency == "A"


def test_merged_origin_takes_the_least_exact_of_each_field():
    rough = Origin(frame="gcrs", kind="EXT", version="d", sigma_bases=(1.25, 1.025))
    origin, _ = merged(Origin(frame_label="IGS14", kind="HLM"), rough)
    assert (origin.frame_label, origin.kind, origin.version) == ("ECEF", "EXT", "d")
    assert origin.sigma_bases == (1.25, 1.025)
    origin, _ = merged(Origin(frame_label="IGS14", kind="HLM"), Origin(version="a"))
    assert (origin.frame_label, origin.kind, origin.version) == ("ITRF", "HLM", "c")
    with pytest.raises(YawError, match="at the antenna in a and at the centre in b"):
        merged(Origin("a", shift=MOVED), Origin("b"))


@pytest.mark.parametrize(
    ("given", "label"), [("ITRF-2014", "ITR14"), ("IGb14", "IGb14"), ("WGS-84", "ITRF")]
)
def test_frame_label_fits_five_columns(given, label):
    assert merged(Origin(frame_label=given))[0].frame_label == label


@pytest.mark.parametrize(
    ("stated", "errors", "power"),
    [
        ([3, 5], {}, 5),
        ([0, 5], {}, 0),
        ([0, 3], {"a": 0.02, "b": 0.011}, 5),
        ([0, 3], {"a": 0.02, "b": 0.013}, 6),
        ([0, 9], {"a": 0.02}, 9),
    ],
)
def test_accuracy_of(stated, errors, power):
    assert description.accuracy_of([Origin(accuracy=each) for each in stated], errors) == power


def test_comments_of_gives_the_legend_and_the_worst_error():
    origins = {"L01": [Origin(comments=("L01 is one", "L02 is gone"))]}
    errors = {"L01": {"noise": 0.5}, "L02": {"noise": 0.2}}
    found = description.comments_of(Origin(), origins, errors, ["L03 is new"])
    assert found.comments[0].startswith("Written by yaw-plugins")
    assert found.comments[1:] == ["L01 is one", "L03 is new", "Off by up to 500 mm: noise"]
    full = Origin(comments=("L01 is one", "b", "c", "d"))
    assert description.comments_of(full, origins, {}, []) == ("c", list(full.comments), [])


@pytest.mark.parametrize(("count", "version"), [(85, "c"), (86, "d")])
def test_comments_of_needs_version_d_for_over_85_satellites(count, version):
    origins = {f"G{n:02}": [Origin()] for n in range(count)}
    assert description.comments_of(Origin(), origins, {}, []).version == version
