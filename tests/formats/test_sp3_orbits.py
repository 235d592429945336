"""From the samples of small SP3 files to orbits."""

from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from tiny_orbits import SPIN, T0, circle, epoch, header, record, told

from yaw_plugins.errors import InputError
from yaw_plugins.formats.orbits import sp3_orbits
from yaw_plugins.formats.orbits.sp3 import parse_sp3


def file_of(times, unit=None, frame="IGS14", scale=1e-3, clock=1.0):
    spin = 0 if frame == "GCRF" else SPIN
    lines = header(labels=f"ORBIT {frame:5} FIT  GFZ")
    for time in times:
        position, velocity = circle(time, spin=spin)
        lines += [epoch(time), record("PG01", *scale * position, clock), record("PG02", 0, 0, 0, 0)]
        if unit:
            lines.append(record("VG01", *(velocity - np.cross([0, 0, spin], position)) / unit, 0))
    return parse_sp3("a", lines)


def orbit_of(*files):
    return sp3_orbits.orbit_makers(list(files))["G01",]()


def test_merged_takes_the_later_file_within_its_span(recwarn):
    orbit = orbit_of(file_of([600, 750, 900, 1050], clock=0), file_of([0, 300, 600, 900]))
    assert (orbit.arcs[0].seconds - T0).tolist() == [0, 300, 600, 750, 900, 1050]
    assert (orbit.interval, orbit.clock.tolist()) == (150, [[T0, T0 + 300], [1e-6, 1e-6]])
    assert told(recwarn) == ["G02: no position in the orbit, so left out"]


def test_overlaid_leaves_half_an_interval_of_room(recwarn):
    def positions(*times, x):
        rows = np.full(len(times), x)
        return sp3_orbits._Positions(np.array(times), np.array([rows] * 3), rows, rows)

    earlier, later = positions(49, 51, 100, 249, 251, x=0), positions(100, 200, x=1e5)
    found = sp3_orbits._overlaid("G01", earlier, later, SimpleNamespace(path="a", interval=100))
    assert (found.seconds.tolist(), found.clock.tolist()) == ([49, 100, 200, 251], [0, 1e5, 1e5, 0])
    assert ["173 km" in each for each in told(recwarn)] == [True]


@pytest.mark.parametrize("unit", [0.1, 1, 1e3])
def test_short_arcs_find_the_unit_of_the_velocities(unit):
    (arc,) = orbit_of(file_of([0, 300], unit)).arcs
    assert_allclose([arc.position, arc.velocity], circle([0, 300]), atol=1e-3)


def test_short_arcs_of_an_inertial_file_agree_with_a_long_one():
    (short,) = orbit_of(file_of([0, 300], 0.1, "GCRF")).arcs
    (long,) = orbit_of(file_of(range(0, 1800, 300), None, "GCRF")).arcs
    assert_allclose(short.position, long.position[:, :2], atol=1e-3)
    assert_allclose(short.velocity, long.velocity[:, :2], atol=0.1)


@pytest.mark.parametrize(
    ("times", "fields", "cause"),
    [
        ([0, 300, 600], {}, "too few epochs: 3"),
        ([0, 300], {"unit": 10}, "in none of"),
        ([0, 300], {"unit": 1, "scale": 1e-4}, "must be in kilometres"),
        ([0, 900, 1800, 2700], {"scale": 3e-3}, "taken as earth fixed"),
    ],
)
def test_merged_refuses(times, fields, cause):
    with pytest.raises(InputError, match=cause):
        orbit_of(file_of(times, **fields))
