"""Two-line element sets: their lines, their limits, and which set serves a time."""

import pickle
from types import SimpleNamespace

import numpy as np
import pytest
from tiny_orbits import T0

from yaw_plugins.errors import InputError, LineError, YawError
from yaw_plugins.formats.orbits import tle

DAY = 86400


def signed(line):
    return line + str((sum(map(int, filter(str.isdigit, line))) + line.count("-")) % 10)


def lines(day=4, number="25544", launch="98067A", kind="0", drag="10000-4"):
    return [
        signed(f"1 {number}U {launch:8} 23{day:012.8f} -.00001000  00000-0  {drag} {kind}  999"),
        signed(f"2 {number}  51.6000 100.0000 0001000  90.0000 270.0000 15.00000000 1234"),
    ]


def orbit(*days, **fields):
    sets = tle.parse_tle("a", [line for day in days for line in lines(day, **fields)])
    return tle.orbit_makers({("a",): sets})["a",]()


@pytest.mark.parametrize(
    ("number", "launch", "names"),
    [
        ("25544", "57001ABC", ("25544", "1957-001abc")),
        ("  544", "56001A", ("00544", "2056-001a")),
        ("A0001", "", ("a0001",)),
    ],
)
def test_parse_tle_gives_names_and_the_epoch_in_gps_time(number, launch, names):
    (found,) = tle.parse_tle("a", ["TITLE", *lines(4.25, number, launch)])
    assert (found.names, found.epoch, found.line) == (names, T0 + DAY / 4 + 18, 3)


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ([lines()[0] + "0"], "69 characters"),
        ([lines()[0].replace("-.0", " .0")], "checksum"),
        (lines()[::-1], "follow each other"),
        ([lines()[0]] * 2, "follow each other"),
        ([lines()[0], lines(number="35544")[1]], "follow each other"),
        ([lines()[0], lines(number="25545")[1]], "follow each other"),
        (lines(kind="4"), "ephemeris type is 4"),
        (lines()[:1], "ends inside"),
    ],
)
def test_parse_tle_refuses(given, cause):
    with pytest.raises(InputError, match=cause):
        tle.parse_tle("a", given)


def test_looks_like_tle_by_a_long_line_among_the_first_twenty():
    line = lines()[0]
    assert tle.looks_like_tle([""] * 19 + [line[:61]])
    assert not tle.looks_like_tle([line[:60], "x" * 69] + [""] * 18 + [line])


@pytest.mark.parametrize(
    ("name", "sound", "unsound"),
    [
        ("no_kozai", 1.01e-4, 0.99e-4),
        ("no_kozai", 0.99, 1),
        ("ecco", 0, -0.01),
        ("ecco", 0.99, 1),
        ("jdsatepochF", 2.99e9 / DAY, 3.01e9 / DAY),
    ],
)
def test_element_set_on_both_sides_of_each_limit(name, sound, unsound):
    fields = {"jdsatepoch": 2444244.5, "jdsatepochF": 0, "no_kozai": 0.06, "ecco": 0.1}
    assert tle.element_set(("a",), SimpleNamespace(**fields | {name: sound}), "a", 1).line == 1
    with pytest.raises(LineError):
        tle.element_set(("a",), SimpleNamespace(**fields | {name: unsound}), "a", 1)


def test_propagated_is_sgp4_in_metres_even_after_pickling():
    (elements,) = orbit(4.25).sets
    _, *expected = elements.satrec.sgp4_tsince(10)
    for each in (elements, pickle.loads(pickle.dumps(elements))):
        found = tle._propagated(each, np.array([elements.epoch + 600]))
        assert np.ravel(found) == pytest.approx(1e3 * np.ravel(expected), abs=0.01)


def test_element_trajectory_spans_whole_days():
    found = orbit(4.5, 34.5)
    assert found.period == pytest.approx(DAY / 15)
    assert found.default_span(None) == (T0, T0 + 31 * DAY)
    assert found.default_span(T0 + 5) == (T0 + 5, T0 + DAY)
    assert (found.origins[0].is_tabulated, found.origins[0].inaccuracies[0].metres) == (False, 1e4)
    with pytest.raises(YawError, match="choose the days"):
        orbit(4.5, 35.5).default_span(None)


def test_element_trajectory_is_near_for_thirty_days_and_the_margin():
    seconds = T0 + DAY * np.array([-31.1, -30.9, 30.9, 31.1])
    assert orbit(4).near(seconds).tolist() == [False, True, True, False]


def test_split_gives_each_time_to_the_nearest_set():
    seconds = T0 + 18 + DAY / 8 + np.array([-61.0, -1, 1])
    first, second = orbit(4, 4.25, 9).split(seconds, 0, 0)
    assert (first.epochs, second.epochs) == (slice(0, 2), slice(2, 3))
    assert (first.first - T0, first.last - T0) == (18 - 30 * DAY, 18 + 30 * DAY)
    assert set(np.diff(first.arc.seconds)) == {60}
    # The arc reaches one and a half revolutions of 5760 s beyond its times, to the minute.
    assert (first.arc.start - T0, first.arc.end - T0) == (10740 - 8640, 10740 + 8640)


def test_check_refuses_a_time_after_the_decay():
    decaying = orbit(4, drag="50000-0")
    decaying.check(np.array([T0]))
    with pytest.raises(InputError, match=r"line 2: .* to 2023-01-\d\d; has it decayed"):
        decaying.check(np.array([T0, T0 + 300 * DAY]))
