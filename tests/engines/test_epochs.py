import tracemalloc
from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from simulated_orbits import ONE_DAY
from support import MAY_2008, data, degrees_apart, figure, orbits

import yaw_plugins as yp
from yaw_plugins.base.fronts import inner
from yaw_plugins.engines import Tracker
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
        assert (
            figure("epoch by epoch against the day, deg", degrees_apart(yaw, whole.yaw)) < 0.0005
        ), whole.sat
        assert np.sum(regime != whole.regime) <= 1


@pytest.mark.parametrize("stride", [1, 15, 120])
def test_signals_agree_at_any_step_and_when_time_runs_back(stride):
    host = yp.Host(antex=data("antex/igs14.atx.gz"))
    results = [host.attitude(orbits(ONE_DAY)[sat], step=60) for sat in ("G25", "G02")]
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


@pytest.mark.slow
def test_memory_is_bounded():
    times = np.datetime64("2008-05-27") + np.arange(480) * np.timedelta64(1, "h")
    tracker, sizes = Tracker(), []
    state = feed([yp.attitude(orbits(ONE_DAY)["G25"], times)])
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


GOOD = [2.656e7, 0, 0], [0, 300, 3200]


@pytest.mark.parametrize(
    "bad",
    [
        ([0, 0, 0], GOOD[1]),
        ([np.nan] * 3, GOOD[1]),
        (GOOD[0], [0, 0, 0]),
        (GOOD[0], [np.inf, 0, 0]),
        ([26560, 0, 0], GOOD[1]),
    ],
)
def test_a_bad_state_spoils_its_own_row_alone(bad):
    tracker = Tracker()
    epoch = tracker.update("2020-01-01", ["G02", "G01"], *zip(bad, GOOD, strict=True), STATION)
    alone = Tracker().update("2020-01-01", "G01", *GOOD, STATION)
    assert epoch.reliable.tolist() == [False, True] and "state" in epoch.note[0]
    for name in ("yaw", "quaternions", "phase_m", "phase_by_rate", "offset", "yaw_rate"):
        assert np.isnan(getattr(epoch, name)[0]).all()
        assert getattr(epoch, name)[1] == pytest.approx(getattr(alone, name)[0])
    assert np.isfinite(tracker.update("2020-01-01T00:00:30", "G02", *GOOD, STATION).phase_m).all()


def test_states_in_the_wrong_unit_and_a_missing_receiver_are_errors():
    with pytest.raises(yp.YawError, match="G02: a position"):
        Tracker().update("2020-01-01", "G02", [26560, 0, 0], GOOD[1])
    with pytest.raises(yp.YawError, match="receiver"):
        _ = Tracker().update("2020-01-01", "G01", *GOOD).windup_cycles


@pytest.mark.parametrize("states", [([], [], []), (["G01"], [[0, 0, 0]], [[0, 0, 0]])])
def test_an_epoch_without_a_sound_state(states):
    epoch, count = Tracker().update("2020-01-01", *states, STATION), len(states[0])
    assert (epoch.axes.shape, epoch.quaternions.shape) == ((count, 3, 3), (count, 4))
    for name in (
        "phase_m",
        "regime",
        "svn",
        "reliable",
        "yaw_rate",
        "phase_by_rate",
        "offset_known",
    ):
        assert getattr(epoch, name).shape == (count,)


def test_channels_and_a_band_for_each_satellite():
    states = "2003-01-01", ["G01", "R30", "E11"], [GOOD[0]] * 3, [GOOD[1]] * 3, STATION
    unknown = Tracker().update(*states)
    assert np.isnan(unknown.phase_m).tolist() == [False, True, False]
    assert np.isfinite(unknown.range_m).all()
    by_list = Tracker().update(*states, bands=["L2", "L1", "E5b"], channels=[None, -7, None])
    by_name = Tracker().update(*states, "L1", bands={"G": "L2", "e11": "E5b"}, channels={"R30": -7})
    for epoch in (by_list, by_name):
        megahertz = 299.792458 * epoch.windup_cycles / epoch.windup_m
        assert megahertz == pytest.approx([1227.6, 1602 - 7 * 0.5625, 1207.14])


def test_time_as_week_and_seconds_or_as_a_number():
    times = (
        "2020-01-01T00:00:30",
        (2086, 259230),
        [2086, 259230.0],
        yp.gps_seconds("2020-01-01T00:00:30"),
    )
    assert len({Tracker().update(time, "G01", *GOOD).mu[0] for time in times}) == 1
    with pytest.raises(yp.YawError, match="week, seconds"):
        Tracker().update(259230.0, "G01", *GOOD)


def test_rates_sigmas_and_partials_are_those_of_the_whole_day():
    results = [yp.attitude(orbits(ONE_DAY)[sat], step=600) for sat in ("G25", "G02")]
    signals = [yp.signal_corrections(each, STATION) for each in results]
    state, tracker = feed(results), Tracker()
    epochs = [tracker.update(*state(index), STATION) for index in range(len(results[0]))]
    for name, sources, tolerance in (
        *((n, results, 1e-4) for n in ("beta", "quaternions", "yaw_sigma")),
        ("yaw_rate", results, 2e-6),
        ("yaw_by_rate", results, 0.5),
        *((n, signals, 1e-4) for n in ("range_by_yaw", "phase_by_yaw")),
        ("phase_by_rate", signals, 0.05),
    ):
        ours = np.stack([getattr(epoch, name) for epoch in epochs], axis=1)
        whole = np.array([getattr(each, name) for each in sources])
        assert ours == pytest.approx(whole, abs=tolerance, nan_ok=True), name
    assert (
        epochs[0].svn.tolist() == ["G025", "G061"] and np.abs(signals[0].phase_by_rate).max() > 10
    )


@cache
def whole_day(name, sat):
    result = yp.attitude(orbits(name)[sat])
    return result, feed([result])


def test_a_gap_that_was_bridged_leaves_no_trace():
    whole, state = whole_day("sp3/igs18280.sp3.gz", "G24")
    tracker = Tracker()
    for index in (1, 2841, 1969, 1970):
        assert degrees_apart(tracker.update(*state(index), STATION).yaw, whole.yaw[index]) < 0.2


@pytest.mark.parametrize(
    ("name", "sat"),
    [
        ("sp3/igs18280.sp3.gz", "G24"),
        ("sp3/igs14812.sp3.gz", "G25"),
        ("sp3/wum19645.sp3.gz", "G20"),
        ("orbex/cod22050.sp3.gz", "R18"),
        *(("sp3/COD0MGXFIN_20230500000_01D_05M_ORB.SP3.gz", sat) for sat in ("C27", "C29")),
    ],
)
@given(data=st.data())
def test_any_order_of_calls_and_any_gaps_give_the_whole_days_result(name, sat, data):
    whole, state = whole_day(name, sat)
    starts = [whole.times.searchsorted(event.start) for event in whole.events] or [0]
    near_a_turn = st.builds(
        lambda start, shift: min(max(start + shift, 0), 2880),
        st.sampled_from(starts),
        st.integers(-70, 120) | st.integers(0, 6),
    )
    tracker = Tracker()
    for index in data.draw(st.lists(near_a_turn | st.integers(0, 2880), min_size=4, max_size=10)):
        epoch = tracker.update(*state(index), STATION)
        assert (
            figure(
                "any order of calls against the day, deg",
                degrees_apart(epoch.yaw, whole.yaw[index]),
            )
            < 0.2
        )


@pytest.mark.parametrize("lead", [-3, 0, 10, 30, 59])
def test_secm_changes_side_on_time_from_any_earlier_state(lead):
    """No SECM satellite changes side in our data, so its law flies on real GPS orbits that do."""
    host = yp.Host(models={"G": "beidou"}, parameters={"G": {"law": "beta_floor"}})
    changes = 0
    for files in (MAY_2008, [f"sp3/wum1964{day}.sp3.gz" for day in (4, 5, 6)]):
        for orbit in (each for sat, each in orbits(*files).items() if sat[0] == "G"):
            for event in host.attitude(orbit, step=3600).events:
                if event.regime == "side_change":
                    whole = host.attitude(
                        orbit, event.start + np.arange(-60, 7) * np.timedelta64(30, "s")
                    )
                    state, tracker = feed([whole]), Tracker(host)
                    changes += 1
                    for index in (60 - lead, *range(59, 67)):
                        apart = degrees_apart(tracker.update(*state(index)).yaw, whole.yaw[index])
                        assert figure("SECM's change of side, epoch by epoch, deg", apart) < 0.045
    assert changes > 3


def test_one_wrong_state_among_dense_ones_is_marked_and_harms_no_other():
    orbit, half = orbits(ONE_DAY)["G25"], np.timedelta64(500, "ms")
    times, tracker = orbit.times()[:40], Tracker()
    before, position, after = (yp.attitude(orbit, times + n * half).position for n in (-1, 0, 1))
    velocity = after - before
    velocity[27] += np.cross([0, 0, 2e-5], position[27])
    epochs = [
        tracker.update(t, "G25", *state)
        for t, *state in zip(times, position, velocity, strict=True)
    ]
    assert [row for row, epoch in enumerate(epochs) if not epoch.reliable[0]] == [27]
