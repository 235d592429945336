"""The small rules of text, CSV, XML and configuration files."""

import gzip
import math
from types import SimpleNamespace

import pytest
from tiny_orbits import T0, told

from yaw_plugins.catalogue.table import built_in_catalogue
from yaw_plugins.errors import InputError, YawError
from yaw_plugins.formats.files import caveats, output, table, text, xml_tree
from yaw_plugins.formats.metadata import config
from yaw_plugins.formats.orbits.grouping import by_spacecraft

MIB = 2**20


@pytest.mark.parametrize(("packed", "limit"), [(1, 64 * MIB), (MIB, 100 * MIB), (2**30, 2**31)])
def test_unpacked_limit(packed, limit):
    assert text.unpacked_limit(packed) == limit


@pytest.mark.parametrize(("layers", "left"), [(3, 0), (4, 1)])
def test_read_bytes_undoes_three_layers(tmp_path, layers, left):
    forms = [b"text"]
    for _ in range(layers):
        forms.append(gzip.compress(forms[-1]))
    (tmp_path / "a").write_bytes(forms[-1])
    assert text.read_bytes(tmp_path / "a") == forms[left]


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be", "utf-32", "utf-8-sig", "latin-1"])
def test_decode(encoding):
    assert text.decode("a", "aé\r\r\n/* \0\rb\x1a".encode(encoding)) == "aé\n/*  \nb"


def test_decode_names_the_line_of_binary_data():
    with pytest.raises(InputError, match="line 3: it holds binary"):
        text.decode("a", b"\nab\nc\0d\n")


def test_cached_by_file_remembers_four_files(tmp_path):
    calls = []
    read = text.cached_by_file(lambda path: calls.append(path.name))
    for name in "abcde":
        (tmp_path / name).touch()
    for name in "abcdaeb":
        read(tmp_path / name)
    assert "".join(calls) == "abcdeb"


def test_table_of_lines_field_by_field():
    lines = [""] * 49 + ["A;'b';", "# c;d", ' 1,5 ; "x;y";', ";", "a;b", "NaN;z"]
    found = table.table_of_lines("a", lines, ["a", "b"])
    assert (found.columns, found.texts("b"), found.texts("c")) == (
        ["a", "b"],
        ["x;y", "z"],
        [""] * 2,
    )
    assert found.numbers("a", allow_empty=True) == pytest.approx([1.5, math.nan], nan_ok=True)
    with pytest.raises(InputError, match="line 55: column a"):
        found.numbers("a")
    with pytest.raises(InputError, match="line 1: the header lacks a"):
        table.table_of_lines("a", ["", *lines], ["a"])


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        (["", "a", "b"], "line 2: the header lacks b;"),
        (["a,b,a"], "appears twice"),
        (["a,b"], "line 1: there is no row"),
        (["a,b", "1"], "line 2: 1 cells where the header has 2$"),
        (["a,b", "1,2,3"], "need semicolons"),
        (["a;b", "1,2,3;0"], "thousands"),
        (["a;b", "1.2,3;0"], "thousands"),
    ],
)
def test_table_of_lines_refuses(lines, cause):
    with pytest.raises(InputError, match=cause):
        table.table_of_lines("a", lines, ["a", "b"]).numbers("a")


def test_check_limits_counts_across_pieces(monkeypatch):
    monkeypatch.setattr(xml_tree, "_PIECE", 7)
    monkeypatch.setattr(xml_tree, "MAX_ELEMENTS", 102)
    deepest = "\n" + "<a>" * 99 + "<b/><b></b><!-- x -->\n{}" + "</a>" * 99
    assert xml_tree.parse_xml("a", deepest.format("<b/>")).line == 2
    with pytest.raises(InputError, match="line 3: XML may have"):
        xml_tree.parse_xml("a", deepest.format("<b/><b/>"))
    with pytest.raises(InputError, match="line 1: XML may have"):
        xml_tree.parse_xml("a", "<a>" * 101)
    with pytest.raises(InputError, match="line 3: the XML is damaged"):
        xml_tree.parse_xml("a", "\n<a>\n</b>")


def test_caveats_are_told_in_one_warning(recwarn):
    found = caveats.Caveats("-", "record")
    for entry in ("off", "G02", 2, 0.0123), ("off", "G01", 1), ("late", "G01", 1), ("no", "G01", 0):
        found.count(*entry)
    found.note("a note")
    found.tell()
    expected = "the output: 3 records off, by up to 12 mm (G01 G02); 1 record late (G01); a note"
    assert told(recwarn) == [expected]
    words = [caveats.length_in_words(each) for each in (0.99, 0.999, 990, 999)]
    assert words == ["990 mm", "1 m", "990 m", "1 km"]


def test_csv_line():
    cells = True, False, 1 / 3, math.nan, -5, None, " -x", 'a"b\n'
    assert output.csv_line(cells) == b'true,false,0.3333333333333,,-5,,\' -x,"a""b "\n'


def test_amendment_of_takes_channels_from_minus_7_to_24():
    for channel in (-7, 24):
        assert config.amendment_of({"SVN": "R801", "channel": channel}).channel == channel
    entries = (
        {"channel": -8},
        {"channel": 25},
        {},
        {"prn": "G01"},
        {"x": 1},
        {"start": T0, "end": T0},
    )
    for entry in entries:
        with pytest.raises(YawError):
            config.amendment_of({"svn": "R801", **entry})


def test_by_spacecraft_joins_names_and_sorts_records():
    names = [("99001", "twin"), ("99001",), ("99002", "twin"), ("99001", "twin")]
    records = [SimpleNamespace(names=n, path="a", epoch=T0 - k) for k, n in enumerate(names)]
    assert by_spacecraft(records, built_in_catalogue()) == {
        ("99001", "twin"): [records[3], records[1], records[0]],
        ("99002", "twin"): [records[2]],
    }
