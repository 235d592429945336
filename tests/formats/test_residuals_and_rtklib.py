"""Residuals in our CSV files and in RTKLIB's solution status."""

import numpy as np
import pytest
from tiny_orbits import T0

from yaw_plugins.errors import InputError
from yaw_plugins.formats.observations import residuals, rtklib

RADIUS = 6378137


def status(second, sat="G01", metres=0.1, valid=1, slip=0, elevation=90, frequency=1):
    fields = 2243, 259200 + second, sat, frequency, 10, elevation, 7, metres, valid, 0, 0, slip, 0
    return "$SAT," + ",".join(map(str, fields))


def test_parse_status_gives_settled_residuals_against_the_others():
    lines = [f"$POS,2243,0,6,{x},2,3" for x in (0, 1, 9)]
    for second in (0, 300, 600, 900, 1199, 1200):
        lines += [
            status(second, "G01", 0.1),
            status(second, "G02", 0.6, elevation=30),
            status(second, "G03", 0.5, valid=int(second < 1200)),
            status(second, "G04", 0, valid=int(second < 1200)),
            status(second, "G05", slip=int(second == 300)),
            status(second, "G06", frequency=2),
        ]
    found = rtklib.parse_status("a", lines)
    assert (found.position.tolist(), found.sats.tolist()) == ([1, 2, 3], ["G01", "G02", "G03"])
    assert found.seconds.tolist() == [T0 + 1200] * 3
    assert found.metres == pytest.approx([-0.5, 0.5, 0.5 - (0.1 + 0.25 * 0.6) / 1.25])


@pytest.mark.parametrize(
    ("outage", "seconds", "is_valid", "expected"),
    [(4, 400, False, (7, 400, 5)), (5, 400, True, (400, 400, 0)), (0, 401, True, (401, 401, 0))],
)
def test_followed_starts_again_after_an_outage_or_a_gap(outage, seconds, is_valid, expected):
    assert rtklib._followed(rtklib._Ambiguity(7, 100, outage), seconds, is_valid, False) == expected
    assert rtklib._followed(None, 5, False, False) == (5, 5, 1)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (status(0, metres=0.99e9), "no settled"),
        (status(0, metres=-1.01e9), "out of range"),
        (status(1e10), "out of range"),
    ],
)
def test_parse_status_refuses(line, cause):
    with pytest.raises(InputError, match=cause):
        rtklib.parse_status("a", [line])


def test_looks_like_rtklib_within_twenty_lines():
    assert [rtklib.looks_like_rtklib([""] * n + ["$pos,"]) for n in (19, 20)] == [True, False]


def test_residuals_are_written_to_a_hundredth_of_a_millimetre_and_read_back(tmp_path):
    times = np.array(["2023-01-04T00:00:30", "2023-01-04"], "datetime64[ns]")
    places = {"ab": [RADIUS, 1.23456, 0]}
    paths = tmp_path / "a.csv", tmp_path / "b.csv"
    residuals.Residuals(times, ["ab"] * 2, ["g1", "G02"], [0.1234567, 1e6], places).write(*paths)
    found = residuals.read_residuals(*paths)
    assert (found.times == times).all()
    assert (found.stations.tolist(), found.sats.tolist()) == (["AB"] * 2, ["G01", "G02"])
    assert (found.metres.tolist(), found.positions["AB"][1]) == ([0.12346, 1e6], 1.235)


@pytest.mark.parametrize(
    ("rows", "cause"),
    [(["a,G01,", "a,G01,-1000001"], "line 3: .* 1000 km"), (["a,G01,"], "line 2: .* every row")],
)
def test_parse_csv_refuses(rows, cause):
    lines = ["time,station,sat,residual_m", *(f"2023-01-04,{row}" for row in rows)]
    with pytest.raises(InputError, match=cause):
        residuals._parse_csv("a", lines, {"A": None})


@pytest.mark.parametrize(
    ("name", "sound", "unsound", "cause"), [("a", 999, 1001, "twice"), ("b", -99e3, -101e3, "X, Y")]
)
def test_read_stations_on_both_sides_of_each_limit(tmp_path, name, sound, unsound, cause):
    def read(height):
        rows = f"station,x_m,y_m,z_m\nA,0,0,{RADIUS}\n{name},0,0,{RADIUS + height}"
        (tmp_path / "a.csv").write_text(rows)
        return residuals.read_stations(tmp_path / "a.csv")

    assert read(sound)["A"].tolist() == [0, 0, RADIUS]
    with pytest.raises(InputError, match=cause):
        read(unsound)
