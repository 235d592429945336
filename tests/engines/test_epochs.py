import tracemalloc

import numpy as np
import pytest
from support import data, degrees_apart, figure, orbits

import yaw_plugins as yp
from yaw_plugins.engines import Tracker
from yaw_plugins.fronts import inner
from yaw_plugins.geometry.sun import sun_direction

STATION = np.array([3582105.291, 532589.731, 5232754.805])


def feed(results):
    """A function from an epoch's index to the arguments of `update`."""
    half = np.timedelta64(500, "ms")
    position = np.stack([each.position for each in results], axis=1)
    moved = [
        each.at(each.times + half).position - each.at(each.times - half).position
        for each in results
    ]
    velocity, sats = np.stack(moved, axis=1), [each.sat for each in results]
    return lambda index: (results[0].times[index], sats, position[index], velocity[index])


@pytest.mark.parametrize(
    "name",
    [
        "sp3/igs14812.sp3.gz",
        "sp3/COD0R03FIN_20182900000_01D_05M_ORB.SP3.gz",
        "orbex/cod22050.sp3.gz",
        "sp3/WUM0MGXFIN_20200010000_01D_15M_ORB.SP3.gz",
        "sp3/COD0MGXFIN_20230500000_01D_05M_ORB.SP3.gz",
    ],
)
def test_epoch_by_epoch_agrees_with_the_whole_day(name):
    results = [yp.attitude(orbit, step=180) for orbit in orbits(name).values()]
    results = [
        each for each in results if each.events and len(each) == 481 and inner(each).in_data.all()
    ]
    state, tracker = feed(results), Tracker()
    epochs = [tracker.update(*state(index)) for index in range(481)]
    yaws, regimes = np.array([e.yaw for e in epochs]).T, np.array([e.regime for e in epochs]).T
    assert len(results) >= 4
    for whole, yaw, regime in zip(results, yaws, regimes, strict=True):
        assert figure("epoch by epoch against the day, deg", degrees_apart(yaw, whole.yaw)) < 0.2, (
            whole.sat
        )
        assert np.sum(regime != whole.regime) <= 1


@pytest.mark.parametrize("stride", [1, 15, 120])
def test_signals_agree_at_any_step_and_when_time_runs_back(stride):
    host = yp.Host(antex=data("antex/igs14.atx.gz"))
    results = [host.attitude(orbits("sp3/igs14812.sp3.gz")[sat], step=60) for sat in ("G25", "G02")]
    signals = [yp.signal_corrections(each, STATION) for each in results]
    state, tracker = feed(results), Tracker(host)
    forward = list(range(0, 721, stride))
    for index in [*forward, 720, *forward[::-3], 600]:
        epoch = tracker.update(*state(index), STATION)
        assert epoch.phase_m == pytest.approx([each.phase_m[index] for each in signals], abs=5e-4)
        assert epoch.offset[0] == pytest.approx(signals[0].antenna.earth_fixed[index], abs=1e-3)
        assert epoch.reliable[0] == results[0].reliable[index]


def test_a_turn_keeps_its_direction_while_new_states_flip_beta():
    time = np.datetime64("2017-09-01")
    sun = sun_direction(np.array([yp.gps_seconds(time)]))[:, 0]
    ahead = np.cross([0, 0, 1.0], sun) / np.hypot(*sun[:2])
    position, inertial = 2.656e7 * (sun - 0.05 * ahead), 3870 * (ahead + 0.05 * sun)
    velocity = inertial - np.cross([0, 0, 7.2921151467e-5], position)
    times = time + np.arange(60) * np.timedelta64(30, "s")
    state = feed([yp.attitude(yp.Orbit.from_state("G043", time, position, velocity), times)])
    tracker, kept, afresh = Tracker(), [], []
    for index in range(60):
        now, sats, position, velocity = state(index)
        wobbling = now, sats, position + (-1) ** index * 5e3 * np.cross(sun, ahead), velocity
        kept.append(tracker.update(*wobbling).yaw[0])
        afresh.append(Tracker().update(*wobbling).yaw[0])
    assert degrees_apart(kept[1:], kept[:-1]).max() < 6.1
    assert degrees_apart(afresh[1:], afresh[:-1]).max() > 90


def test_memory_is_bounded():
    times = np.datetime64("2008-05-27") + np.arange(480) * np.timedelta64(1, "h")
    tracker, sizes = Tracker(), []
    state = feed([yp.attitude(orbits("sp3/igs14812.sp3.gz")["G25"], times)])
    tracemalloc.start()
    for index in range(times.size):
        tracker.update(*state(index))
        sizes.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert max(sizes[300:]) < 1.2 * max(sizes[:300])


def test_a_pair_of_bands_may_be_a_list():
    state = "2020-01-01", "G01", [2.656e7, 0, 0], [0, 300, 3200], STATION
    listed, named = (Tracker().update(*state, pair).phase_m for pair in (["L1", "L5"], "L1+L5"))
    assert listed == named != Tracker().update(*state).phase_m


def test_an_unknown_antenna_is_marked():
    positions, velocities = [[2.656e7, 0, 0], [7.17e6, 0, 0]], [[0, 300, 3200], [0, -2800, 7090]]
    epoch = Tracker().update("2020-01-01", ["G01", "gfo"], positions, velocities)
    assert epoch.offset_known.tolist() == [True, False]


def test_a_bad_state_names_its_satellite():
    good = [2.656e7, 0, 0], [0, 300, 3200]
    with pytest.raises(yp.YawError, match="G02: a position"):
        Tracker().update("2020-01-01", ["G01", "G02"], [good[0], [0, 0, 0]], [good[1]] * 2)
    with pytest.raises(yp.YawError, match="receiver"):
        _ = Tracker().update("2020-01-01", "G01", *good).windup_cycles
