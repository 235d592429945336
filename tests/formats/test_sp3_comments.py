"""The marks in an SP3 header, and the room for them."""

import pytest

from yaw_plugins.formats.orbits import sp3_comments as comments
from yaw_plugins.geometry.origin import Inaccuracy, Origin, Shift

MOVED, UNMOVED = Shift("antenna", "1a2b"), Shift("centre")


def marks(shifts):
    found = comments.marks_for({sat: [Origin(shift=each)] for sat, each in shifts.items()})
    return [each.removeprefix("yaw-plugins:") for each in found]


def test_text_of_strips_only_the_first_opening():
    assert comments.text_of(" %/* a /* b\0c \n") == "a /* b c"


@pytest.mark.parametrize(
    ("text", "kind", "point"),
    [
        ("center of mass, APC", "BCT", "centre"),
        ("PCV:IGS20 APC", "FIT", "antenna"),
        ("PCV:IGS20", "BCT", "antenna"),
        ("PCV:IGS20", "FIT", "centre"),
        ("antenna phase centre offsets", "FIT", ""),
    ],
)
def test_declared_point_of(text, kind, point):
    assert comments.declared_point_of([text], kind) == point


@pytest.mark.parametrize(("length", "metres"), [("25 mm", 0.025), ("2.5 m", 2.5), ("3 km", 3e3)])
def test_inaccuracy_comment_and_back(length, metres):
    text = f"Off by up to {length}: a cause"
    assert comments.inaccuracy_in(text) == Inaccuracy("a cause", metres)
    assert comments.inaccuracy_comment(Inaccuracy("a cause", metres)) == text
    assert comments.inaccuracy_in(text.replace("to ", "to 1.1.").replace("2.5", "2")) is None


def test_marks_for_lists_systems_ranges_and_single_satellites():
    moved, unmoved = ["E01", "E02", "E03", "E05", "G01", "G02", "sat"], ["E04", "R01"]
    shifts = dict.fromkeys(moved, MOVED) | dict.fromkeys(unmoved, UNMOVED)
    assert marks(shifts) == ["antenna_1a2b=SAT,E01-03,E05,G"]
    assert comments.shifts_in([f"yaw-plugins:{marks(shifts)[0]}"], list(shifts)) == shifts


def test_marks_for_whole_files_and_for_mixed_ones():
    assert marks({"G01": MOVED}) == ["antenna_1a2b"]
    assert marks({"G01": None}) == []
    assert marks({"G01": UNMOVED}) == ["centre"]
    assert marks({"G01": MOVED, "R01": Shift("antenna")}) == ["antenna_1a2b=G", "antenna=R"]
    back = Shift("centre", "ff")
    assert marks({"G01": MOVED, "R01": back}) == ["antenna_1a2b=G", "centre_ff=R"]
    days = [Origin(shift=MOVED), Origin(shift=Shift("antenna", "ff"), clocks_converted=True)]
    assert comments.marks_for({"G01": days}) == ["yaw-plugins:antenna_many", "yaw-plugins:clocks"]


@pytest.mark.parametrize(("name", "count"), [("a" * 28, 1), ("a" * 29, 2)])
def test_marks_for_keeps_each_within_a_comment_of_version_c(name, count):
    found = marks({name: MOVED, "G01": MOVED, "G02": UNMOVED})
    assert len(found) == count
    assert max(len(f"/* yaw-plugins:{each}") for each in found) <= 60


def test_shifts_in_implies_the_other_point_only_if_one_is_named():
    texts = ["yaw-plugins:antenna_a=E02-03,,G", "yaw-plugins:centre_b=e5 yaw-plugins:clocks"]
    found = comments.shifts_in(texts, ["E01", "E02", "E03", "E04", "E05", "R02", "G09"])
    expected = dict.fromkeys(["E02", "E03", "G09"], Shift("antenna", "a"))
    assert found == expected | {"E05": Shift("centre", "b")}
    assert not comments.are_clocks_converted(texts[:1])


def test_obeys_version_c_up_to_four_comments_of_60_columns():
    assert comments.obeys_version_c(["x" * 57] * 4)
    assert not comments.obeys_version_c(["x"] * 5)
    assert not comments.obeys_version_c(["x", "x" * 58])


def test_fitted_adds_each_mark_to_the_shortest_free_comment():
    found = comments.fitted(["PCV:a", "longer words", "CCCC" * 9, "short"], ["mark1", "m2"], "c", 0)
    assert found == ("c", ["PCV:a", "longer words", "mark1 m2", "short"], [])


def test_fitted_wraps_the_words_anew_before_it_drops_any():
    word, mark = "w" * 28, "m" * 40
    found = comments.fitted([word, "APC", word, word], [mark], "c", may_drop=False)
    assert found == ("c", [f"{word} {word}", "APC", word, mark], [])


def test_fitted_drops_the_last_spare_comments_or_becomes_version_d():
    texts, marks = ["a" * 50, "b" * 50, "c" * 50, "APC"], ["m" * 40, "n" * 40]
    dropped = comments.fitted(texts, marks, "c", may_drop=True)
    assert (dropped.version, dropped.dropped) == ("c", texts[1:3])
    assert dropped.comments == [texts[0], "APC", *marks]
    assert comments.fitted(texts, marks, "c", may_drop=False) == ("d", [*texts, *marks], [])
    assert comments.fitted(["APC"] * 4, ["m"], "c", may_drop=True).version == "d"
    assert comments.fitted(["APC"] * 4, [], "c", may_drop=True).version == "c"


def test_fitted_in_version_d_has_80_columns():
    full = " " + "x" * 74 + " y"
    assert comments.fitted([full], [], "d", False).comments == [full, "", "", ""]
    assert comments.fitted([full + "z"], [], "d", False).comments[:2] == [full[:-2], "yz"]
    assert comments.fitted([], ["x" * 73, "a1-b", "aa-bb"], "d", False).comments[1] == "a1-b aa-bb"
    assert comments.fitted([], ["x" * 72, "aa-bb"], "d", False).comments[1] == "aa-bb"
