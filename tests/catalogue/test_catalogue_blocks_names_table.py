"""Names, blocks and amendments, on a catalogue of a few spacecraft."""

import math

import pytest

import yaw_plugins as yp
from yaw_plugins.catalogue import amendments, blocks, names
from yaw_plugins.catalogue.amendments import Amendment
from yaw_plugins.catalogue.block_traits import BlockTraits, traits_of
from yaw_plugins.catalogue.table import Assignment, Catalogue

INF = math.inf
FIRST, SECOND = Assignment("G001", "G05", 0, 100), Assignment("G002", "G05", 100, INF)
SMALL = Catalogue(
    blocks={"G001": "GPS-II", "G002": "GPS-IIA"},
    prns=[FIRST, SECOND],
    channels=[Assignment("R701", "-3", 0, 100), Assignment("R701", "4", 50, 80)],
    released=200,
    aliases={"11111": "G001", "22222": "G002"},
    origin="small",
    missions={"one": ("one", "33333"), "33333": ("one", "33333"), "two": ("two",)},
)


@pytest.mark.parametrize(
    ("svn", "block", "seconds", "degrees", "shortest"),
    [
        ("G025", "GPS-IIA", 43082, 55, 0.97),
        ("R730", "GLO-M", 40548, 65, 0.97),
        ("E203", "GAL-2", 50685, 56, 0.97),
        ("E201", "GAL-2", 50685, 50, 0.8),
        ("E202", "GAL-2", 50685, 50, 0.8),
        ("C201", "BDS-3M-CAST", 46396, 55, 0.97),
        ("C003", "BDS-2G", 86164, 1, 0.97),
        ("J002", "QZS-2I", 86164, 41, 0.97),
    ],
)
def test_blocks_orbit_mismatch_of_the_period(svn, block, seconds, degrees, shortest):
    shares = shortest - 0.001, shortest + 0.001, 1.029, 1.031
    found = [blocks.orbit_mismatch(svn, block, s * seconds, math.radians(degrees)) for s in shares]
    assert [each and each.element for each in found] == ["period", None, None, "period"]


@pytest.mark.parametrize(
    ("block", "fits", "misfits"),
    [("BDS-2G", 19.9, 20.1), ("BDS-2I", 20.1, 19.9), ("QZS-1", 69.9, 70.1)],
)
def test_blocks_orbit_mismatch_of_the_inclination(block, fits, misfits):
    assert blocks.orbit_mismatch("", block, 86164, math.radians(fits)) is None
    assert blocks.orbit_mismatch("", block, 86164, math.radians(misfits)).element == "inclination"
    assert blocks.is_inclined(block) == (block != "BDS-2G")


def test_blocks_named_by_any_spelling():
    known = ["GPS-II", "GPS-IIR-A", "GPS-IIR-M", "GPS-IIIA", "BDS-3I", "BDS-3G", "BDS-2G"]
    assert blocks.blocks_named("block iir", known) == {"GPS-IIR-A", "GPS-IIR-M"}
    assert blocks.blocks_named("beidou-3", known) == {"BDS-3I", "BDS-3G"}
    assert blocks.blocks_named("bds2g", known) == {"BDS-2G"}
    assert blocks.blocks_named("gps-i", known) == blocks.blocks_named("bds", known) == set()


@pytest.mark.parametrize(
    ("block", "traits"),
    [
        ("GPS-IIA", (None, 0, True, False)),
        ("GPS-IIF", (None, 0, False, False)),
        ("GPS-IIIA", (6, 0, False, True)),
        ("GAL-2", (5, 0, False, True)),
        ("BDS-3I", (5, 5, False, True)),
        ("BDS-2G", (5, INF, False, False)),
        ("QZS-1", (5, 25, False, False)),
    ],
)
def test_block_traits_of(block, traits):
    assert traits_of(block) == BlockTraits(*traits)


def test_names_canonical():
    typed = ["prn 5", "svn r7", "e203", "511", "99999", "100000", "339999", "340000", "1992052A"]
    written = ["G05", "R007", "E203", "00511", "99999", "a0000", "z9999", "340000", "1992-052a"]
    assert [names.canonical(name) for name in typed] == written
    assert names.canonical("X" * 64) == "x" * 64
    for name in ("X" * 65, " ", "a\tb"):
        with pytest.raises(yp.YawError, match="not the name"):
            names.canonical(name)


def test_names_of_each_kind():
    given = ["L74", "l74", "LX4", "L745", "G05", "G005", "GX5", "GX05"]
    kinds = names.is_slot, names.is_prn, names.is_svn
    assert [list(filter(kind, given)) for kind in kinds] == [["L74"], ["G05"], ["G005"]]
    assert [names.name_key(name) for name in ("My-Sat", "1992-052A", "-")] == [
        "mysat",
        "1992-052a",
        "-",
    ]


def test_names_summed_up():
    eight = ["E01", "R01", "R02", "R03", "R04", "G01", "G02", "G03"]
    assert names.summed_up(eight) == "G01 G02 G03 R01 R02 R03 R04 E01"
    assert names.summed_up([*eight, "L74"]) == "G01 G02 G03, 4 GLONASS, E01, L74"


def test_names_three_letter_ids():
    prns = {"L01": "", "one": "", "G002": "G05", "G06": "G06", "G003": "G06"}
    assert list(names.three_letter_ids(prns, "SP3").values()) == ["L01", "L02", "G05", "G06", "L03"]
    many = {f"sat{number}": "" for number in range(99)}
    assert names.three_letter_ids(many, "SP3")["sat98"] == "L99"
    with pytest.raises(yp.YawError, match="99 names"):
        names.three_letter_ids(many | {"more": ""}, "SP3")


@pytest.mark.parametrize(
    ("first", "second", "same"),
    [
        ("G05", "11111", True),
        ("G05", "22222", False),
        ("one", "33333", True),
        ("one", "two", False),
        ("one", "44444", False),
        (("free", "word"), "free", True),
        ("free", ("free", "word"), True),
        (("free", "word"), ("other", "word"), False),
        ("L74", "L74", True),
        ("L74", "G09", False),
        ("L74", "L75", None),
        ("L74", "free", None),
    ],
)
def test_table_is_same(first, second, same):
    assert SMALL.is_same(SMALL.identify(first, 50), SMALL.identify(second, 50)) is same


def test_table_contradiction_prn_and_channel():
    assert "two spacecraft" in SMALL.contradiction(("G05", "22222"), 50)
    assert "two spacecraft" in SMALL.contradiction(("one", "two"), 50)
    assert not SMALL.contradiction(("G05", "22222", "free"), 150)
    assert [SMALL.prn_of(("11111",), 50, last) for last in (100, 101)] == ["G05", ""]
    assert SMALL.prn_of(("G09", "11111"), 50, 60) == "G09"
    assert SMALL.prn_of(("11111", "G09"), 150, 160) == "G09"
    assert [SMALL.channel("R701", time) for time in (-1, 0, 50, 80, 100)] == [None, -3, 4, -3, None]


def test_amendments_take_the_prn_and_the_spacecraft_from_others():
    change = Amendment("G001", "G07", 20, 30, "GPS-IIF", "2000-001A", 0)
    changed = amendments.amended(SMALL, [change, Amendment("G003", "G05", 150)], "ours")
    assert sorted(changed.prns) == [
        ("G001", "G05", 0, 20),
        ("G001", "G05", 30, 100),
        ("G001", "G07", 20, 30),
        ("G002", "G05", 100, 150),
        ("G003", "G05", 150, INF),
    ]
    assert changed.blocks == {"G001": "GPS-IIF", "G002": "GPS-IIA"}
    assert (changed.aliases["2000-001a"], changed.channel("G001", 25)) == ("G001", 0)
    assert (changed.amendments, amendments.amended(SMALL, [], "ours").amendments) == (("ours",), ())


@pytest.mark.parametrize(
    ("entry", "after_the_first"),
    [
        (Amendment("G003", "G05", 150), [SECOND]),
        (Amendment("G003", "G05", 150, 190), [SECOND]),
        (Amendment("G002", "G05", 120, 300, "GPS-IIF"), [("G002", "G05", 100, 300)]),
        (Amendment("G003", "G05", 250), [("G002", "G05", 100, 250), ("G003", "G05", 250, INF)]),
        (Amendment("G003", "G06", 150, 300), [SECOND, ("G003", "G06", 200, 300)]),
    ],
)
def test_amendments_of_an_antex_file_count_only_after_the_release(entry, after_the_first):
    changed = amendments.with_antex_changes(SMALL, [entry], "file")
    assert sorted(changed.prns) == [FIRST, *after_the_first]
    assert changed.blocks == SMALL.blocks
