"""The count of whole turns and the turns that leave a cycle, on a yaw that is given."""

import math
from types import SimpleNamespace

import numpy as np
import pytest
from support import told

from yaw_plugins.engines import corrector, cycle_turns, whole_turns
from yaw_plugins.engines.cycle_turns import CycleTurn, CycleTurnFlags
from yaw_plugins.engines.whole_turns import Passes, WholeTurns, YawSamples
from yaw_plugins.geometry.constants import DAY, EARTH_RADIUS


def samples(ahead, regime="nominal", **flags):
    """A sample a minute, at which the model is so many turns ahead of the nominal yaw."""
    count = len(ahead)
    nominal = 0.01 * np.arange(count) + 0.1
    model, nominal = math.tau * (nominal + ahead), math.tau * nominal
    marks = [np.full(count, flags.get(name, False)) for name in YawSamples._fields[5:]]
    regimes = np.full(count, regime)
    return YawSamples(60.0 * np.arange(count), model, nominal, nominal, regimes, *marks)


def count_of(sampled, starts=(0,)):
    return WholeTurns(sampled, Passes(np.array(starts), None, sampled.seconds[-1]))


@pytest.mark.parametrize(("radii", "lowest"), [(0.999, -5), (2, -65)])
def test_whole_turns_is_in_sight_five_degrees_below_the_horizon(radii, lowest):
    place = np.array([0, 0, radii * EARTH_RADIUS])
    angle = np.radians([lowest + 0.01, lowest - 0.01])
    satellites = place + 2e7 * np.column_stack([np.cos(angle), [0, 0], np.sin(angle)])
    assert whole_turns.is_in_sight(satellites, place).tolist() == [True, False]


def test_whole_turns_at_zero_beta():
    along, _, normal = np.repeat(np.eye(3)[:, None], 3, axis=1)
    segment = SimpleNamespace(geometry=SimpleNamespace(along=along, normal=normal))
    sun = np.array([[-0.0099, 1, -0.0009], [-0.0101, 1, 0], [0, 1, -0.0011]])
    assert whole_turns.at_zero_beta(segment, sun, 0.001).tolist() == [True, False, False]


@pytest.mark.parametrize(
    ("hours", "starts", "rises"),
    [
        ([(0, 200)], [72, 96], []),
        ([(60, 200)], [60, 96], [60]),
        ([(70, 80), (80.9, 85), (86.1, 90)], [70, 86.1], [70, 86.1]),
    ],
)
def test_whole_turns_find_passes(hours, starts, rises):
    def states(seconds):
        is_up = np.any([(seconds > 3600 * a - 1) & (seconds < 3600 * b) for a, b in hours], axis=0)
        return np.outer([0, 0, 3e7], np.where(is_up, 1, -1)), None

    piece = SimpleNamespace(arc=SimpleNamespace(states=states), epochs=slice(None))
    trajectory = SimpleNamespace(split=lambda *_: [piece])
    passes = whole_turns.find_passes(trajectory, np.array([0, 0, 6.4e6]), 75 * 3600, 4.25 * DAY)
    assert passes.starts / 3600 == pytest.approx(starts)
    assert passes.rises / 3600 == pytest.approx(rises)
    assert passes.end == 4.25 * DAY + 60
    assert passes.rises_between(59 * 3600, 70 * 3600) == bool(rises)
    assert not passes.rises_between(70 * 3600, 86 * 3600)


def test_whole_turns_ahead_starts_anew_with_each_pass():
    sampled = samples([0, 0.3, 0.6, 0.9, 1.1, 1.2])
    turns = count_of(sampled, (0, 240))
    found = turns.ahead(sampled.seconds, sampled.model % math.tau, sampled.nominal - math.tau)
    assert found == pytest.approx([0, 0.3, 0.6, 0.9, 0.1, 0.2])
    assert turns.nominal(np.array([30.0])) == pytest.approx([0.105])


@pytest.mark.parametrize(
    ("apart", "fields", "is_open"),
    [
        (0.44, {}, False),
        (0.46, {}, True),
        (0.49, {"regime": "orbit_normal"}, False),
        (0.51, {"regime": "orbit_normal"}, True),
        (0.24, {"doubted": True}, False),
        (0.26, {"doubted": True}, True),
        (0, {"is_at_zero_beta": True}, True),
    ],
)
def test_whole_turns_is_open_to_doubt_where_guessed_or_moving(apart, fields, is_open):
    ahead = -apart * np.array([0, 0.5, 1, 0.5, 0])
    assert count_of(samples(ahead, is_guessed=True, **fields)).is_open_to_doubt(240, 0) == is_open
    assert count_of(samples(ahead, **fields)).is_open_to_doubt(240, True) == is_open
    assert not count_of(samples(ahead, **fields)).is_open_to_doubt(240, False)


@pytest.mark.parametrize(
    ("start", "now", "moves", "is_open"),
    [(60, 60, 0, 1), (120, 120, 0, 0), (3660, 3660, 1, 1), (3720, 3720, 1, 0), (0, 0, 1, 0)],
)
def test_whole_turns_is_open_to_doubt_from_the_start_of_the_pass(start, now, moves, is_open):
    sampled = samples(np.zeros(70), is_guessed=True, is_at_zero_beta=np.arange(70) == 1)
    assert count_of(sampled, (0, start)).is_open_to_doubt(now, moves) == is_open


@pytest.mark.parametrize(
    ("ahead", "fields", "found"),
    [
        ([0, 0.029, 0.3, 0.7, 0.969, 1], {}, [(60, 300)]),
        ([0, 0, 0.3, 0.7, 1, 1], {"regime": ["nominal", *["shadow"] * 4, "nominal"]}, [(0, 300)]),
        ([0, 0.4, 0], {}, []),
        ([0, -0.26, 0], {"doubted": True}, [(0, 120)]),
        ([0, 0.24, 0], {"doubted": True}, []),
        ([0, 0.4, 0.6], {"doubted": True, "regime": "orbit_normal"}, [(60, 120)]),
        ([0, *[0.3] * 178, 0.7, 1], {}, [(0, 10800)]),
        ([0, *[0.3] * 179, 0.7, 1], {}, [(10860, 10860)]),
        ([0, *[0.3] * 180, 0], {"doubted": True}, []),
    ],
)
def test_cycle_turns_find_cycle_turns(ahead, fields, found):
    assert cycle_turns._find_cycle_turns(samples(ahead, **fields)) == found


@pytest.mark.parametrize("count", [180, 181])
def test_cycle_turns_short_runs_last_three_hours(count):
    flags = np.array([True, False, *[True] * count])
    assert cycle_turns._short_runs(flags).tolist() == [True, False, *[count == 180] * count]


@pytest.mark.parametrize(("minute", "count"), [(123, 1), (122, 0), (540, 1), (541, 0)])
def test_cycle_turns_of_arcs_reach_four_hours_back_and_three_ahead(minute, count):
    sampled = samples(np.interp(np.arange(600), (300, 303), (0, 1)))
    assert len(cycle_turns.cycle_turns_of_arcs(sampled, np.array([60.0 * minute]))) == count


@pytest.mark.parametrize(
    ("before", "seconds", "flagged"),
    [(0, [100, 150, 200, 250], [150, 200]), (0, [3600, 3630], [3600]), (0, [3601], [])],
)
@pytest.mark.parametrize(("choice", "remedy"), [("flag", "are flagged"), ("keep", "are kept")])
def test_cycle_turns_flags(before, seconds, flagged, choice, remedy):
    flags, seconds = CycleTurnFlags(choice), np.array(seconds)
    slips = flags.slips("G01", seconds, before, [CycleTurn(100, 200)])
    assert seconds[slips].tolist() == (flagged if choice == "flag" else [])
    with told() as texts:
        flags.tell()
    assert [remedy in text for text in texts] == [True] * bool(flagged)


def test_corrector_steps_at_edges_over_a_tenth_of_a_cycle():
    times = np.array([30, 60, 90, 120, 150, 3750, 7351.0])
    cycles = np.array([0.11, 0.5, -0.09, np.nan, np.nan, -0.2, np.nan])
    found = corrector._steps_at_edges(corrector._LastObservation(0, np.nan), times, cycles)
    assert times[found].tolist() == [30, 3750]
