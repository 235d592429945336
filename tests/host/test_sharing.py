"""What may go to another process or be shared between threads."""

import pickle
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
import yaw_plugins_gps_iif
from ccsds_samples import TLE, oem
from simulated_orbits import ONE_DAY
from support import data

import yaw_plugins as yp
from yaw_plugins.engines import Tracker
from yaw_plugins.testing import SimulatedOrbit


def copied(value):
    return pickle.loads(pickle.dumps(value))


def test_a_worker_takes_a_host_and_returns_an_attitude():
    host = yp.Host(
        plugins={"mine": yaw_plugins_gps_iif},
        models={"G25": "mine"},
        parameters={"G25": {"yaw_rate_deg_s": 0.09}},
        profile="kouba2017",
    )
    orbit = SimulatedOrbit("G25", "2008-05-27", 43082, 1.5)
    here = host.attitude(orbit)
    with ProcessPoolExecutor(1) as pool:
        there = pool.submit(host.attitude, orbit).result()
    assert set(there.plugin) == {"mine"} and there.events == here.events
    assert np.array_equal(there.axes, here.axes)
    assert copied(here).at(here.times[5]).yaw == here.yaw[5]


@pytest.mark.parametrize("text", [TLE, oem()], ids=["tle", "oem"])
def test_orbits_of_other_kinds(text, tmp_path):
    (tmp_path / "a").write_text(text)
    orbits = yp.read_orbits(tmp_path / "a")
    here, there = (yp.attitude(*each.values(), step=3600) for each in (orbits, copied(orbits)))
    assert np.abs(here.position - there.position).max() < 0.05


def test_a_host_with_antennas():
    host = yp.Host(antex=data("antex/igs14.atx.gz"))
    attitude = host.attitude(SimulatedOrbit("G25", "2008-05-27", 43082, 30), "2008-05-27")
    assert "igs14" in yp.antenna_offset(copied(attitude)).source


def test_threads_share_orbits_and_a_host():
    path, interval = data(ONE_DAY), sys.getswitchinterval()
    alone = [yp.attitude(orbit, step=900).yaw for orbit in yp.read_orbits(path).values()]
    orbits, host = yp.read_orbits(path), yp.Host()
    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(4) as pool:
            runs = pool.map(
                lambda _: [host.attitude(o, step=900).yaw for o in orbits.values()], range(4)
            )
            assert all(np.array_equal(np.hstack(run), np.hstack(alone)) for run in runs)
    finally:
        sys.setswitchinterval(interval)


def test_a_copy_of_a_tracker_keeps_its_count_of_cycles():
    day = yp.attitude(SimulatedOrbit("G25", "2008-05-27", 43082, -1.5), step=60)
    half = np.timedelta64(500, "ms")
    velocity = day.at(day.times + half).position - day.at(day.times - half).position

    def windup(tracker, n):
        # The receiver's antenna spins, so that whole cycles add up.
        spun = yp.laws.turn_about(np.array([[[0, 0, 1.0], [0, -1, 0], [1, 0, 0]]]), 2, 0.5 * n)
        state = day.times[n], "G25", day.position[n], velocity[n]
        return tracker.update(*state, (6378137, 0, 0), receiver_axes=spun[0]).windup_cycles[0]

    here = Tracker()
    assert abs([windup(here, n) for n in range(40)][-1]) > 1.5
    there = copied(here)
    for n in range(40, 45):
        assert windup(there, n) == pytest.approx(windup(here, n), abs=1e-3)
