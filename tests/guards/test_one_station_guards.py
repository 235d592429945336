"""When one station gives a verdict on a turn, and when it gives the reason for none.

The orbit is a real one of 2008. Its clocks are made steady, and some of its satellites are made
GPS III. G25 turns from 09:50 to 10:50 at a beta of 0.5 deg, and G08 from 11:32 at 5.4 deg.
"""

import re

import numpy as np
import pytest
from simulated_network import write_network
from support import MAY_2008, degrees_apart, rms, text_of

import yaw_plugins as yp
from yaw_plugins.estimation import station_yaw

TIMES = np.datetime64("2008-05-27T08:30:00") + np.arange(0, 5 * 3600, 30)


def with_steady_clocks(*sats):
    svns = (yp.Host().which(sat, TIMES[0]).svn for sat in sats)
    return yp.Host(satellites=[{"svn": svn, "block": "GPS-IIIA"} for svn in svns])


@pytest.fixture(scope="module")
def station(tmp_path_factory):
    """The station's file, the orbits, and the host of the attitude that was flown."""
    folder = tmp_path_factory.mktemp("station")
    text = re.sub(r"(?m)^(PG.{44}).*", r"\1     10.000000", text_of(MAY_2008[1]))
    (folder / "a.sp3").write_text(text)
    orbits, host = yp.read_orbits(folder / "a.sp3"), with_steady_clocks("G25", "G08", "G13")
    write_network(folder, host, orbits, TIMES, 1, seed=23)
    return folder / "S000.rnx", orbits, host


def test_only_a_turn_at_a_small_beta_gets_a_verdict(station):
    path, orbits, host = station
    result = station_yaw(path, orbits, host=host)
    assert [(each.sat, each.sides_with) for each in result.maneuvers] == [("G25", "model")]
    assert np.isnan(result.maneuvers[0].yaw_rate_deg_s) and not result.overrides
    series = result.yaw["G25"]
    assert rms(degrees_apart(series.yaw, host.attitude(orbits["G25"], series.times).yaw)) < 10


def without_epochs(path, target, first, last):
    header, *epochs = path.read_text().split(">")
    target.write_text(">".join([header, *(e for e in epochs if not first <= e[12:17] < last)]))
    return target


@pytest.mark.parametrize(
    ("steady", "gap", "refusal"),
    [
        ("G25", ("10 10", "10 25"), "is not shown: the station did not see all of it"),
        ("G25", ("09 40", "24 00"), "beta of G25 is small"),
        ("G25", ("10 15", "10 55"), "no satellite with a steady clock turned while S000 saw it"),
        ("G13", ("10 00", "24 00"), "beta is too high"),
    ],
)
def test_a_turn_that_was_not_seen_gets_a_reason(station, tmp_path, steady, gap, refusal):
    path, orbits, _ = station
    shorter = without_epochs(path, tmp_path / "a.rnx", *gap)
    result = station_yaw(shorter, orbits, host=with_steady_clocks(steady))
    assert not result.maneuvers and not result.yaw
    assert [refusal in text for text in result.refusals] == [True], result.refusals
