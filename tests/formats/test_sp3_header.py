"""The fields of an SP3 header."""

import pytest
from tiny_orbits import header

from yaw_plugins.errors import LineError, YawError
from yaw_plugins.formats.files.text import Cursor
from yaw_plugins.formats.orbits import sp3_header
from yaw_plugins.formats.orbits.sp3_header import Sp3Header, read_header
from yaw_plugins.geometry.origin import Inaccuracy, Shift


def read(*more, **fields):
    return read_header(Cursor([*header(**fields), *more, "*"]))


def test_read_header_field_by_field():
    lines = "+    2   G01R02  0", "++        12  3  0", "%c cc cc ccc", "%f 1.25 1.025 3", "%f 0 0"
    found = read(*lines, "/* Text ", count=96, scale="TAI")
    assert (found.version, found.announced, found.interval, found.scale) == ("c", 96, 900, "TAI")
    assert (found.accuracies["G01"], found.accuracies["R02"]) == (12, 3)
    assert (found.sigma_bases, found.comments) == ((1.25, 1.025), ["Text"])
    assert read(version=" ").version == "a"
    assert read_header(Cursor(["*"])) == Sp3Header("a", 0, 0.0, sigma_bases=(0.0, 0.0))


@pytest.mark.parametrize(
    ("labels", "expected"),
    [
        ("ORBIT IGb14 hlm ABCDE", ("ORBIT", "IGb14", "HLM", "ABCD", "earth_fixed")),
        ("      GCRF  FIT  ESA", ("", "GCRF", "FIT", "ESA", "gcrs")),
        ("u GCRF FIT ESOC x", ("u", "GCRF", "FIT", "ESOC", "gcrs")),
        ("u+U+d EME2000 FIT ESOC", ("u+U+d", "EME2000", "FIT", "ESOC", "gcrs")),
        ("u X GCRF", ("u", "X", "GCRF", "", "earth_fixed")),
        ("", ("", "", "", "", "earth_fixed")),
    ],
)
def test_read_first_line_in_and_out_of_its_columns(labels, expected):
    found = read(labels=labels)
    assert (found.data_used, found.frame_label, found.kind, found.agency, found.frame) == expected


def test_read_first_line_finds_a_frame_in_the_first_word_and_refuses_an_old_one():
    assert read(labels="GCRF FIT").frame == "gcrs"
    with pytest.raises(LineError, match="b1950 is not read"):
        read(labels="u b1950")


def test_scale_by_its_column_or_its_word():
    lines = "%C G  CC CCC CCC", "%C G CC BDT CCC", "%C       UTC CCC", "%C       TAICCC", "%C"
    assert list(map(sp3_header._scale, lines)) == ["GPS", "BDT", "UTC", "TAI", "GPS"]
    with pytest.raises((ValueError, YawError)):
        sp3_header._scale("%C G  CC XYZ")


def test_accuracies_are_read_in_threes_and_kept_between_0_and_99():
    names, powers = ["+    5   G01G02G03G04G05", "+        E01E02"], ["++       100 -1 xx 17  4"]
    found = sp3_header._accuracies(names, [*powers, "++         7 1"])
    assert found == {"G01": 99, "G02": 0, "G04": 17, "G05": 4, "E01": 7}


@pytest.mark.parametrize("bases", ["100 1", "1 100", "-0.1 1", "1 -0.1", "1", "x 1"])
def test_sigma_bases_that_cannot_be_are_unknown(bases):
    assert sp3_header._sigma_bases(f"%F {bases}") == (0, 0)


@pytest.mark.parametrize("bases", [(99.9, 0), (0, 99.9)])
def test_sigma_bases_at_their_limits(bases):
    assert sp3_header._sigma_bases("%F {} {} 5".format(*bases)) == bases


def test_origins_bound_a_stated_error_by_each_accuracy():
    comments = ["Off by up to 2 m: noise", "Hello yaw-plugins:antenna_ab=G01 yaw-plugins:clocks"]
    given = Sp3Header(accuracies={"G01": 5, "G02": 12}, comments=comments)
    one, two, three = given.origins("a", ["G01", "G02", "G03"]).values()
    assert one.inaccuracies == (Inaccuracy("noise", 0.032),)
    assert two.inaccuracies == (Inaccuracy("noise", 2.0),)
    assert (one.accuracy, three.accuracy, three.inaccuracies) == (5, 0, ())
    assert (one.shift, two.shift) == (Shift("antenna", "ab"), Shift("centre"))
    assert (one.comments, one.clocks_converted) == (("Hello",), True)


@pytest.mark.parametrize(
    ("label", "comments", "release"),
    [("IGb14", [], "igs14"), ("IGS00", [], ""), ("IGb14", ["PCV:IGS20_2247"], "igs20")],
)
def test_origins_take_the_antenna_release_from_a_comment_or_the_frame(label, comments, release):
    origin = Sp3Header(frame_label=label, comments=comments).origins("a", ["G01"])["G01"]
    assert origin.antenna_release == release
