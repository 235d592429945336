"""Which broadcast records are believed, and for how long."""

import math

import numpy as np
import pytest
from tiny_orbits import T0, seconds_of, told

from yaw_plugins.errors import InputError
from yaw_plugins.formats.orbits import broadcast_orbits as orbits
from yaw_plugins.formats.orbits.navigation import Ephemeris

HOUR, DAY, WEEK, RADIUS = 3600, 86400, 604800, 6378137
ROOT_AXIS = 5153.6


def record(elapsed=0, sat="G01", degrees=55, ahead=0, rows=(), message="", source="a"):
    """A record of one circular orbit, or of a point that is `ahead` metres along it."""
    values = [0.0] * 23
    values[6] = math.sqrt(3.986005e14) / ROOT_AXIS**3 * elapsed + ahead / ROOT_AXIS**2
    values[10], values[11], values[15] = ROOT_AXIS, (T0 + elapsed) % WEEK, math.radians(degrees)
    for row, value in dict(rows).items():
        values[row] = value
    return Ephemeris(sat, T0 + elapsed, values, source, 7, message)


@pytest.mark.parametrize(
    ("row", "sound", "unsound"),
    [
        (8, 0, -0.001),
        (8, 0.49, 0.51),
        (3, 0.99e7, 1.01e7),
        (20, -0.99e7, math.nan),
        (10, math.sqrt(2.01 * RADIUS), math.sqrt(1.99 * RADIUS)),
        (10, math.sqrt(7.99 * RADIUS), math.sqrt(8.01 * RADIUS)),
    ],
)
def test_is_an_orbit_on_both_sides_of_each_limit(row, sound, unsound):
    assert orbits._is_an_orbit(record(rows={row: sound, 21: 1e9}))
    assert not orbits._is_an_orbit(record(rows={row: unsound}))


@pytest.mark.parametrize("row", [3, 7, 11])
def test_is_an_orbit_of_glonass_by_its_position(row):
    assert orbits._is_an_orbit(record(sat="R01", rows={11: 0, row: 12800, 14: 1e9}))
    assert not orbits._is_an_orbit(record(sat="R01", rows={11: 0, row: 12700}))


@pytest.mark.parametrize(
    ("strays", "days"),
    [
        ({"G01": -4.1, "G02": -23}, [-1, 0]),
        ({"G01": -3.9, "G02": -23}, [0]),
        ({"G01": -4.1, "G02": -25}, [0]),
        ({"G01": 25.1, "G02": 47}, [0, 1]),
        ({"G01": 24.9, "G02": 47}, [0]),
        ({"G01": 25.1, "G02": 49}, [0]),
        ({"G01": 72, "G02": 72, "G03": 72}, [0, 3]),
    ],
)
def test_main_days(strays, days):
    records = [record(0, sat) for sat in ("G01", "G02", "G03")] * 4
    records += [record(hours * HOUR, sat) for sat, hours in strays.items()]
    assert sorted(day - T0 // DAY for day in orbits._main_days(records)) == days


def test_main_days_needs_more_than_half_of_the_satellites():
    records = [record(0, "G01"), record(0, "G02")] * 4 + [record(30 * HOUR)]
    assert orbits._main_days(records) == [T0 // DAY]


@pytest.mark.parametrize(
    ("sat", "age"), [("G01", 7200), ("J01", 7200), ("E01", 1800), ("C01", 3600), ("R01", 3600)]
)
def test_origin_tells_where_records_are_older_than_their_fit(sat, age):
    origin = orbits._origin(sat, "a", 300.0 * np.arange(5), age + np.array([0, 1, 1, 0, 1]))
    assert origin.inaccuracies == (
        ("broadcast records", 25, -math.inf, math.inf),
        ("old broadcast records", 3000, 1, 899),
        ("old broadcast records", 3000, 901, 1499),
    )
    assert (origin.is_tabulated, origin.point) == (False, "antenna")


@pytest.mark.parametrize(
    ("sat", "root_axis", "sound", "unsound"),
    [
        ("G01", ROOT_AXIS, 22.1, 21.9),
        ("G01", ROOT_AXIS, 69.9, 70.1),
        ("C01", 6493, -21.9, -22.1),
        ("C06", 6493, 22.1, 21.9),
    ],
)
def test_with_possible_inclination(recwarn, sat, root_axis, sound, unsound):
    good, bad = (record(0, sat, each, rows={10: root_axis}) for each in (sound, unsound))
    assert orbits._with_possible_inclination(sat, [good, bad, good]) == [good, good]
    (warning,) = told(recwarn)
    assert "1 of the 3 records" in warning and f"here {unsound:.0f} deg" in warning


def test_with_possible_inclination_trusts_no_block_after_the_catalogues_release():
    flat = record(seconds_of(2090, 1, 1) - T0, "C06", 1, rows={10: 6493})
    assert orbits._with_possible_inclination("C06", [flat]) == [flat]
    assert orbits._with_possible_inclination("R01", [record(0, "R01", 0)])


@pytest.mark.parametrize(("degrees", "is_hinted"), [(6.9, 0), (7.1, 1), (21.9, 1), (71, 0)])
def test_with_possible_inclination_hints_at_semicircles(degrees, is_hinted):
    with pytest.raises(InputError, match="line 7") as error:
        orbits._with_possible_inclination("G01", [record(degrees=degrees)])
    assert ("semicircles" in str(error.value)) == is_hinted


def test_elements_prefers_a_legacy_record_and_gives_it_no_rates():
    rates = {3: 5.0, 20: 6.0}
    later = record(900, rows=rates | {11: 1.0}, message="CNAV")
    times, values = orbits._elements(
        "G01", [later, record(message="CNAV", rows=rates), record(rows=rates)]
    )
    assert (times - T0).tolist() == [0, 900]
    assert values[[3, 20, 11]].tolist() == [[0, 5], [0, 6], [3 * DAY, 3 * DAY + 900]]


@pytest.mark.parametrize(
    ("sat", "elapsed", "toe", "expected"),
    [
        ("G01", 4 * DAY - 16, 0, 4 * DAY),
        ("G01", 0, 6.4 * DAY, 3.4 * DAY),
        ("G01", 0, 6.6 * DAY, -3.4 * DAY),
        ("C20", 0, 3 * DAY, 14),
        ("R01", 897, 0, 918),
    ],
)
def test_elements_gives_reference_times_in_gps_seconds(sat, elapsed, toe, expected):
    times, _ = orbits._elements(sat, [record(elapsed, sat, rows={11: toe})])
    assert times[0] - T0 == pytest.approx(expected, abs=1e-6)


def test_nodes_within_reach():
    nodes = orbits._nodes_within_reach(np.array([10.0, 1200, 2500]), 600)
    assert nodes.tolist() == [*range(-300, 1801, 300), *range(2100, 3001, 300)]
    nodes = orbits._nodes_within_reach(np.array([0.0, 1600, 1700, 5000]), 600)
    assert nodes.tolist() == [
        *range(-600, 601, 300),
        *range(1200, 2101, 300),
        *range(4500, 5401, 300),
    ]
    assert orbits._longest_age("R01") == 2 * HOUR


@pytest.mark.parametrize(
    ("hours", "kilometres", "sound"),
    [
        ([0, 7.9], [0, 29], [1, 1]),
        ([0, 7.9], [0, 31], [0, 0]),
        ([0, 8.1], [0, 31], [1, 1]),
        ([0, 8.1, 9], [0, 0, 99], [1, 0, 0]),
        ([0, 1, 2, 3], [0, 100, 200, 0], [1, 0, 0, 1]),
        ([0, 1, 2, 3], [0, 0, 100, 200], [1, 1, 0, 0]),
        ([0, 1, 2, 3, 4], [0, 100, 0, 200, 300], [1, 0, 0, 0, 0]),
    ],
)
def test_agrees_with_neighbours(hours, kilometres, sound):
    records = [record(h * HOUR, ahead=1e3 * k) for h, k in zip(hours, kilometres, strict=True)]
    assert (
        orbits._agrees_with_neighbours("G01", *orbits._elements("G01", records)).tolist() == sound
    )


def test_orbit_follows_the_nearest_record(recwarn):
    records = [record(5 * HOUR), record(6 * HOUR, ahead=1e6), record(7 * HOUR, ahead=10)]
    unsound = record(rows={8: 0.9}, source="b")
    orbit = orbits.orbit_makers([*records, unsound])["G01",]()
    assert told(recwarn) == [
        "b: 1 of its records describe no orbit, and are left out",
        "a: 1 records of G01 contradict the rest; left out",
    ]
    (arc,) = orbit.arcs
    elapsed = arc.seconds - T0
    assert elapsed.tolist() == list(range(HOUR, 11 * HOUR + 1, 300))
    assert orbit.usual_span == (T0 + HOUR, T0 + 11 * HOUR + 300)
    angle = (
        math.sqrt(3.986005e14) / ROOT_AXIS**3 * elapsed + 10 * (elapsed > 6 * HOUR) / ROOT_AXIS**2
    )
    height = ROOT_AXIS**2 * np.sin(angle) * math.sin(math.radians(55))
    assert arc.position[2] == pytest.approx(height, abs=1e-3)
    old = [(each.start - T0, each.end - T0) for each in orbit.origins[0].inaccuracies[1:]]
    assert old == [(HOUR - 299, 3 * HOUR - 1), (9 * HOUR + 1, 11 * HOUR + 299)]


def test_orbit_makers_keep_the_usual_span_within_the_day():
    assert orbits.orbit_makers([record(), record(22 * HOUR)])["G01",]().usual_span == (T0, T0 + DAY)
    with pytest.raises(InputError, match="none of its records"):
        orbits.orbit_makers([record(rows={8: 0.9})])
    with pytest.raises(InputError, match="contradict each other"):
        orbits.orbit_makers([record(), record(HOUR, ahead=1e6)])["G01",]()
