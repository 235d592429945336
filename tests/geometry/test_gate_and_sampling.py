"""The gate's limits and the numerics of samples, on circular orbits with planted faults."""

import math
import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose

from yaw_plugins.errors import YawError, YawWarning
from yaw_plugins.geometry import gate, gravity, sampling
from yaw_plugins.geometry.constants import EARTH_GM, EARTH_J2, EARTH_RADIUS, EARTH_ROTATION
from yaw_plugins.geometry.frames import remove_earth_rotation
from yaw_plugins.geometry.kepler import circular_states
from yaw_plugins.geometry.vectors import norm, turn_axes, unit

T0 = 1.3e9
RATE = 1.5e-4
RADIUS = (EARTH_GM / RATE**2) ** (1 / 3)
SPEED = RATE * RADIUS


def circle(elapsed, rate=RATE, inclination=1.0):
    """GPS seconds, Earth-fixed positions, and inertial velocities in those axes."""
    elapsed = np.asarray(elapsed, float)
    states = circular_states(math.tau / rate, inclination, 0.4, 0.3 + rate * elapsed)
    return T0 + elapsed, *turn_axes(np.array(states), EARTH_ROTATION * elapsed)


def gated(seconds, position, velocity=None, **options):
    """The number of records in each arc, the interval, and whether there was a warning."""
    if velocity is not None:
        velocity = remove_earth_rotation(position, velocity)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", YawWarning)
        arcs, interval = gate.arcs_of("G01", seconds, position, velocity, **options)
    return [arc.seconds.size for arc in arcs], interval, bool(caught)


@pytest.mark.parametrize(
    ("radius", "climb", "across", "expected"),
    [
        (2e7, 0, 1.94, True),
        (2e7, 0, 1.96, False),
        (2e7, 1.0, 0.96, False),
        (2e7, 1.0, 1.01 * EARTH_RADIUS / 2e7, True),
        (2e7, 1.0, 0.99 * EARTH_RADIUS / 2e7, False),
        (1.01 * EARTH_RADIUS, 0, 1.2, True),
        (0.99 * EARTH_RADIUS, 0, 1.2, False),
        (3.99e8, 0, 1, True),
        (4.01e8, 0, 1, False),
    ],
)
def test_is_orbital(radius, climb, across, expected):
    """The two speeds are given as squares, in units of the circular one."""
    velocity = np.sqrt(np.array([[climb], [across], [0]]) * EARTH_GM / radius)
    assert gate.is_orbital(np.array([[radius], [0], [0]]), velocity).tolist() == [expected]


def test_check_states_refuses_one_wrong_state_among_many():
    _, position, velocity = circle([0, 100])
    for scale in 0.2, 16:
        with pytest.raises(YawError, match="not in Earth orbit"):
            gate.check_states("G01", position * [1, scale], None)
    with pytest.raises(gate.FrameSuspectError, match="a velocity"):
        gate.check_states("G01", position, velocity * [1, 2])


def test_jerk_is_the_rate_of_gravity():
    position, velocity = np.array([[7e6], [2e6], [-3e6]]), np.array([[1e3], [6e3], [2e3]])
    change = gravity.central(position + velocity / 20) - gravity.central(position - velocity / 20)
    assert_allclose(gate._jerk(position, velocity), 10 * change, rtol=1e-6)
    assert gate.orbital_rate(circle([0])[1]) == pytest.approx(RATE)


@pytest.mark.parametrize("sweep", [0.01, 0.3, 0.6])
@pytest.mark.parametrize(("share", "expected"), [(0.95, False), (1.05, True)])
def test_misses_by_the_way_and_by_the_speed(sweep, share, expected):
    """The rule's own error lies in the orbit plane, and these faults are square to it."""
    step, truncation = sweep / RATE, sweep**4 / 50
    _, position, velocity = circle([0, step], inclination=0)
    first, second = np.hsplit(np.vstack([position, velocity]), 2)
    jumped, pushed = second.copy(), second.copy()
    jumped[2] += share * ((2e-3 + truncation) * SPEED * step + 500)
    pushed[5] += share * (1e-3 + truncation) * SPEED
    for wrong in jumped, pushed:
        assert gate.misses(first, wrong, np.array([step]), 500).tolist() == [expected]


@pytest.mark.parametrize(
    ("steps", "declared", "has_velocity", "expected"),
    [
        ([1000, 1490, 1000], None, False, False),
        ([1000, 1510, 1000], None, False, True),
        ([100, 0.139 / RATE, 100], None, False, False),
        ([100, 0.141 / RATE, 100], None, False, True),
        ([100, 290, 100], [100, 200, 100, 100], False, False),
        ([100, 290, 100], [100, 100, 200, 100], False, False),
        ([100, 160, 100], [200, 100, 100, 200], False, True),
        ([0.79 / RATE] * 3, None, False, False),
        ([0.81 / RATE] * 3, None, False, True),
        ([1.29 / RATE] * 3, None, True, False),
        ([1.31 / RATE] * 3, None, True, True),
    ],
)
def test_gaps(steps, declared, has_velocity, expected):
    seconds, position, _ = circle(np.cumsum([0, *steps]))
    declared = declared and np.array(declared)
    assert gate._gaps(seconds, position, declared, has_velocity)[1] == expected


@pytest.mark.parametrize("step", [1e3, 4e4])
def test_planes_differ(step):
    allowed = 2e-6 * step + 0.01
    for share in 0.97, 1.03:
        first, second = circle([0]), circle([step], inclination=1 + share * allowed)
        assert gate._planes_differ(*map(np.hstack, zip(first, second, strict=True))) == (share > 1)


def test_arcs_of_twins():
    seconds, position, _ = circle([0, 300, 600, 900, 900])
    position[2, 4] += 0.99e5
    assert gated(seconds, position) == ([4], 300, False)
    position[2, 4] += 0.02e5
    with pytest.raises(YawError, match="two places"):
        gated(seconds, position)


def test_arcs_of_gives_the_interval_at_the_end():
    states = circle([0, 100, 200, 300, 600, 900, 1200])
    assert gated(*states) == ([7], 300, False)
    assert gated(*states, spacing=np.arange(301.0, 308))[1] == 307
    assert gated(*circle([0])) == ([1], 0, False)
    assert gated(*circle([0, 8600])) == ([2], 8600, False)
    assert gated(*circle([0, 8700])) == ([1, 1], 0, False)


def test_arcs_of_cuts_at_a_missing_record():
    seconds, position, velocity = circle(100 * np.arange(10))
    velocity[1, 4] = np.nan
    assert gated(seconds, position, velocity) == ([4, 5], 100, False)
    position[:, 4] = 0
    assert gated(seconds, position) == ([4, 5], 100, True)
    with pytest.raises(YawError, match="no position"):
        gated(seconds, 0 * position)


@pytest.mark.parametrize("has_velocity", [True, False])
@pytest.mark.parametrize(("jump_at", "sizes"), [(3, [9]), (4, [4, 8]), (8, [8, 4]), (9, [9])])
def test_arcs_of_states_or_positions_need_four_records_beside_a_break(jump_at, sizes, has_velocity):
    seconds, position, velocity = circle(300 * np.arange(12))
    position[2, jump_at:] += 1e4
    assert gated(seconds, position, velocity if has_velocity else None) == (sizes, 300, True)


@pytest.mark.parametrize(("sound", "kept"), [(7, True), (6, False)])
def test_arcs_of_states_need_half_of_a_stretch_to_pass(sound, kept):
    seconds, position, velocity = circle(300 * np.arange(13))
    position[2, sound::2] += 1e4
    if kept:
        assert gated(seconds, position, velocity)[0] == [sound]
    else:
        with pytest.raises(gate.FrameSuspectError, match="do not fit"):
            gated(seconds, position, velocity)


@pytest.mark.parametrize(("count", "step"), [(900, 1), (4, 2e4)])
def test_arcs_of_dense_or_sparse_states_in_a_wrong_frame(count, step):
    elapsed = step * np.arange(count)
    seconds, *states = circle(elapsed)
    assert sum(gated(seconds, *states)[0]) == count
    position, velocity = turn_axes(np.array(states), -EARTH_ROTATION * elapsed)
    with pytest.raises(gate.FrameSuspectError):
        gated(seconds, position, velocity + gate.add_earth_rotation(position, 0 * velocity))
    with pytest.raises(gate.FrameSuspectError):
        gated(seconds, position)


@pytest.mark.parametrize(
    ("steps", "spacing"),
    [
        ([5, 2], [2, 2]),
        ([5, 2, 3], [2, 2, 2]),
        ([1, 7, 8, 1, 1], [1, 1, 1, 1, 1]),
        ([1, 7, 8, 9, 1], [1, 7, 7, 7, 1]),
    ],
)
def test_local_spacing(steps, spacing):
    assert sampling.local_spacing(np.array(steps, float)).tolist() == spacing


@pytest.mark.parametrize(
    ("before", "after", "noise"),
    [(10, 10, 0), (10, 10, 20), (900, 900, 0), (2500, 2500, 0), (1200, 1800, 0), (1800, 1200, 0)],
)
def test_breaks_allow_for_noise_forces_and_truncation(before, after, noise):
    central, swept = RATE**2 * RADIUS, RATE * max(before, after)
    share = 6 * EARTH_J2 * (EARTH_RADIUS / RADIUS) ** 2 + 0.1 * swept**4
    share += 0.1 * swept**3 if before != after else 0
    allowed = (share * central + 3e-5) * before * after + max(50, 17 * noise)
    # A step out of the plane changes the pull on the middle record too.
    gain = 2 - RATE**2 * ((before + after) ** 2 + before * after) / 6
    for excess in 0.96, 1.04:
        seconds, position, _ = circle([0, before, before + after], inclination=0)
        position[2, 1] += excess * allowed / gain
        assert sampling.breaks(seconds, position, noise).tolist() == [excess > 1] * 2


def test_breaks_lie_at_a_jump_and_on_both_sides_of_a_wrong_record():
    seconds, position, _ = circle(10 * np.arange(12))
    position[2, 3:] += 1000
    position[2, 8] += 40
    assert np.flatnonzero(sampling.breaks(seconds, position)).tolist() == [2, 7, 8]


@pytest.mark.parametrize(
    ("steps", "error"),
    [([900] * 10, 1e-4), ([600, 900] * 5, 1e-4), ([900] * 3, 0.06), ([3000] * 9, 1.0)],
)
def test_velocities(steps, error):
    seconds, position, velocity = circle(np.cumsum([0, *steps]))
    assert norm(sampling.velocities(seconds, position) - velocity).max() < error


def test_velocities_of_uneven_steps_do_not_enlarge_the_rounding():
    seconds, position, velocity = circle(np.cumsum([0, *[300, 1, 300] * 4]))
    assert norm(sampling.velocities(seconds, position.round(1)) - velocity).max() < 0.02


def test_by_gravity_takes_the_longer_step():
    elapsed = np.array([0, 900, 901, 1500.0])
    position, velocity = circular_states(math.tau / RATE, 1, 0, RATE * elapsed)
    assert norm(sampling._by_gravity(elapsed, position.round()) - velocity).max() < 0.05


@pytest.mark.parametrize(
    ("count", "step", "sigma", "found"),
    [
        (10, 10, 5, True),
        (9, 10, 5, False),
        (12, 60, 5, True),
        (12, 61, 5, False),
        (12, 10, 0.101, True),
        (12, 10, 0.099, False),
        (12, 10, 299, True),
        (12, 10, 301, False),
    ],
)
def test_noise_of(count, step, sigma, found):
    """A zigzag has sixth differences of 64 times its size; a normal's median size is 0.6745."""
    size = sigma * 0.67449 * math.sqrt(math.comb(12, 6)) / 64
    zigzag = size * (-1.0) ** np.arange(count) * np.ones((3, 1))
    noise = sampling.noise_of(step * np.arange(count), zigzag)
    assert noise == pytest.approx(sigma * found, rel=1e-4)


@pytest.mark.parametrize(("unevenness", "found"), [(0.9e-5, True), (1.1e-5, False)])
def test_noise_of_needs_even_steps(unevenness, found):
    seconds = np.cumsum(10 + unevenness / 5 * np.arange(12))
    assert bool(sampling.noise_of(seconds, (-1.0) ** np.arange(12) * np.ones((3, 1)))) == found


@pytest.mark.parametrize(("step", "count", "window"), [(5, 61, 25), (30, 21, 9), (2, 22, 21)])
def test_smoothed_spreads_a_spike_over_its_window(step, count, window):
    seconds, position, velocity = circle(step * np.arange(count))
    clean, derived = sampling.smoothed(seconds, position)
    assert norm(clean - position).max() < 1
    assert norm(derived - velocity).max() < 0.01
    position[2, count // 2] += 10
    moved = (sampling.smoothed(seconds, position)[0] - clean)[2]
    assert moved[count // 2] == pytest.approx(10 / window, rel=0.01)


def test_stray_share_thins_to_two_minutes():
    seconds, position, _ = circle(10 * np.arange(85))
    assert sampling.stray_share(seconds, position) == 0
    position[:, 42:] += 1e3 * unit(position[:, 42:43])
    assert sampling.stray_share(seconds, position) == pytest.approx(1 / 5)
    assert sampling.stray_share(seconds[::12], position[:, ::12]) == 0
    assert sampling.stray_share(seconds[30:55], position[:, 30:55]) == 1


def test_velocities_take_the_centred_difference_of_nine_points():
    seconds, position, _ = circle(100 * np.arange(21))
    clean = sampling.velocities(seconds, position)
    position[2, 10] += 100
    weights = (sampling.velocities(seconds, position) - clean)[2, 5:10]
    assert_allclose(weights, [0, -1 / 280, 4 / 105, -1 / 5, 4 / 5], atol=1e-8)


@pytest.mark.parametrize("step", [100, 2000])
@pytest.mark.parametrize("share", [0.9, 1.1])
def test_velocities_are_refuted_by_gravity(step, share, monkeypatch):
    seconds, position, velocity = circle(step * np.arange(8))
    rival = turn_axes(velocity, -EARTH_ROTATION * (seconds - T0))
    rival[2] += share * ((RATE * step) ** 4 / 200 + 2e-5) * SPEED
    monkeypatch.setattr(sampling, "_by_gravity", lambda *samples: rival)
    found = sampling.velocities(seconds, position)[2, 4]
    assert (found == rival[2, 4]) == (share > 1)
