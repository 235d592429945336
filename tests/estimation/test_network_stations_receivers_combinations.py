"""From a station's files to its combined observations and its position, on tiny inputs."""

import math
from types import SimpleNamespace as Stub

import numpy as np
import pytest
from numpy.testing import assert_allclose

import yaw_plugins as yp
from yaw_plugins.estimation.reverse.network import (
    combinations,
    ranges,
    receivers,
    run,
    satellites,
    stations,
)
from yaw_plugins.estimation.reverse.network.stations import Tracked
from yaw_plugins.formats.observations.header import Header
from yaw_plugins.signals.frequencies import Carrier

LIGHT = 299792458.0
PAIR = ("L1", "L2")


def stretch(epochs, **values):
    columns = {
        stations._ObservationType(f"L{name[1]}", name): np.broadcast_to(column, len(epochs))
        for name, column in values.items()
    }
    return stations._Stretch(np.array(epochs), np.array(epochs) / 100, columns)


def session(epochs, value, antenna="A", channels=()):
    header = Header(3.0, "GPS", antenna=antenna, channels=dict(channels))
    return stations.SessionFile("SITE", "file", header, {"G01": [stretch(epochs, L1C=value)]})


@pytest.mark.parametrize(
    ("epochs", "value", "antenna", "count"),
    [
        ([2, 4, 6], 0.009, "A", 1),
        ([2, 4, 6], 0.011, "A", 2),
        ([2, 4, 6], 0.0, "B", 2),
        ([6, 7, 8], 5.0, "A", 1),
        ([0, 1, 2], 5.0, "A", 1),
        ([3, 5, 7], 5.0, "A", 1),
        ([4, 6, 8], 5.0, "A", 2),
        ([0, 2, 4], 5.0, "A", 2),
    ],
)
def test_stations_are_one_receiver_unless_their_files_disagree(epochs, value, antenna, count):
    found = stations.stations_of([session([2, 4, 6], 0.0), session(epochs, value, antenna)])
    assert [each.name for each in found] == ["SITE", "SITE-2"][:count]


def test_stations_join_in_order_of_time_and_keep_the_first_of_a_repeated_epoch():
    files = [session([2, 3], 7.0, channels={"R01": 1}), session([1, 2], 9.0, channels={"R02": -4})]
    (station,) = stations.stations_of(files)
    tracked = station.tracked["G01"]
    assert tracked.epoch.tolist() == [1, 2, 3] and tracked.tag.tolist() == [0.01, 0.02, 0.03]
    assert tracked.phase["L1"].tolist() == [9, 7, 7]
    assert station.header.channels == {"R01": 1, "R02": -4}


@pytest.mark.parametrize(
    ("sat", "count", "chosen"), [("G01", 17, 1), ("G01", 15, 2), ("R01", 19, 2)]
)
def test_stations_prefer_p_code_tracking_and_fill_the_gaps_of_the_code(sat, count, chosen):
    gappy = 1.0 * (np.arange(20) < count)
    one = stretch(range(20), L2W=gappy, L2L=2.0, C1C=3 * gappy, C1W=4.0 * (np.arange(20) > 10))
    tracked = stations._tracked(sat, [one])
    assert tracked.phase["L2"][0] == chosen
    assert tracked.code["L1"].tolist() == [3] * count + [4] * (20 - count)


@pytest.mark.parametrize(
    ("seconds", "kept"),
    [
        ([14, 44, 74], [14, 44, 74]),
        ([10, 20, 30, 40, 60], [30, 60]),
        ([0, 30.09, 60.11, 89.91], [0, 30.09, 89.91]),
        ([5, 35, 60, 65, 90], [60, 90]),
        ([5, 35, 65, 90, 95], [5, 35, 65, 95]),
        ([5, 34.95, 65], [5, 34.95, 65]),
    ],
)
def test_stations_keep_the_offset_from_the_grid_that_is_least_in_the_first_minute(seconds, kept):
    added = []
    reader = Stub(add=added.append, start_again=added.clear)
    stations._add_epochs_near_grid(reader, [Stub(seconds=each) for each in seconds])
    assert [each.seconds for each in added] == kept
    assert stations._nearest_epoch(np.array([44.89, 44.91])).tolist() == [1, 2]


def test_stations_common_pair_is_the_fullest():
    bands = {"L1": np.ones(3), "L5": np.array([1, 0, 0]), "L7": np.array([1, 1, 0])}
    tracked = Tracked(np.arange(3), np.zeros(3), bands, bands)
    files = [Stub(tracked={"E01": tracked}), Stub(tracked={})]
    assert stations.common_pair("E01", files) == ("L1", "L7")
    assert tracked.complete(PAIR).size == 0


def glonass(channel, steps=20, metres=5100.0):
    code = metres * np.arange(steps + 1)
    phase = code * (1602e6 + 562.5e3 * channel) / LIGHT
    return Tracked(np.arange(steps + 1), 0 * code, {"L1": phase}, {"L1": code})


@pytest.mark.parametrize(
    ("tracked", "channel"),
    [
        (glonass(-7), -7),
        (glonass(-8), None),
        (glonass(24), 24),
        (glonass(25), None),
        (glonass(3.29), 3),
        (glonass(3.31), None),
        (glonass(3, steps=19), None),
        (glonass(3, metres=4900.0), None),
    ],
)
def test_combinations_measure_a_glonass_channel(tracked, channel):
    assert combinations._measured_channel(tracked) == channel


@pytest.mark.parametrize(
    ("header", "catalogue", "hertz"),
    [(2, 1.6e9, 1603.125e6), (None, 1.6e9, 1.6e9), (None, math.nan, 1604.25e6)],
)
def test_combinations_take_the_channel_from_header_then_catalogue(header, catalogue, hertz):
    satellite = Stub(sat="R01", carriers=[Carrier("R01", catalogue)])
    found = combinations._carriers(satellite, PAIR, glonass(4), header)
    assert found[0].hertz == pytest.approx(hertz)


def test_combinations_of_the_usable_epochs():
    received = [Carrier("G01", LIGHT / 0.2, 2.5), Carrier("G02", LIGHT / 0.25, -1.5)]
    usable = {"G01": [1, 1, 1], "G02": [1, 0, 0], "G03": [1, 0, 1]}
    sky = [
        Stub(sat=sat, usable=np.array(at, bool), carriers=received) for sat, at in usable.items()
    ]
    ones = np.ones(5)
    tracked = Tracked(
        np.arange(9, 14), ones, {"L1": 50 * ones, "L2": 8 * ones}, {"L1": 4 * ones, "L2": 2 * ones}
    )
    file = Stub(tracked={"G02": tracked, "G03": tracked}, header=Stub(channels={}))
    grid = np.array([300.0, 330, 360])
    found = combinations.combinations_of(file, sky, dict.fromkeys(usable, PAIR), grid)
    assert_allclose(np.transpose(found), [[2, at, 1, 22, 7, 8, 0.125] for at in (0, 2)])


def test_satellites_clock_is_known_across_two_hours():
    times = np.array([0.0, 7200, 14401, 15000])
    seconds = np.array([-7201.0, -7200, 3600, 8000, 14500, 22200, 22201])
    dated, clock = satellites._clock_at(seconds, times, np.array([0.0, 2, 2, 2]))
    assert dated.tolist() == [False, True, True, False, True, True, False] and clock[2] == 1
    assert not satellites._clock_at(seconds, times[:0], times[:0])[0].any()


def test_receivers_position_step_weighs_large_residuals_down():
    random = np.random.default_rng(0)
    toward, residual = random.normal(size=(8, 3)), random.normal(0, 6, 8)
    roots = 1 / (1 + (residual / 7) ** 2)
    design = np.column_stack([-toward, np.ones(8)]) * roots[:, None]
    found = receivers._position_step(np.zeros(8, int), toward, residual, 2.0)
    assert_allclose(found, np.linalg.lstsq(design, residual * roots)[0][:3])


def coded(epochs=40, height=0.0, elevations=(80, 60, 45, 30, 20, 7.2), errors=0.0, dated=True):
    """Exact codes at a station on the equator, whose clock is 0.1 ms fast."""
    place = np.array([6378137.0 + height, 0, 0])
    sky, codes = [], []
    for number, elevation in enumerate(np.radians(elevations)):
        azimuth = 2.4 * number + np.arange(epochs) / 50
        across = math.cos(elevation) * np.array([np.sin(azimuth), np.cos(azimuth)])
        position = place[:, None] + 2e7 * np.vstack([np.full(epochs, math.sin(elevation)), across])
        motion = ranges.motion_of(position, 1e-5 * position)
        clock = 1e-5 + 3e-6 * np.arange(epochs)
        sky.append(Stub(motion=motion, clock=clock, dated=np.full(epochs, dated)))
        tag = np.full(epochs, 14.0)
        distance = ranges.line_of_sight(motion, place[:, None], tag - 1e-4).distance
        clocks = LIGHT * (1e-4 - clock - 14e-7) - ranges.relativistic_clock(*motion.after(tag))
        codes.append(distance + clocks + 2.4 / math.sin(elevation))
    sat, epoch = np.indices((len(sky), epochs)).reshape(2, -1)
    code = np.concatenate(codes) + errors
    return combinations.Combinations(sat, epoch, 0 * code + 14, code, code, code, code), sky


def test_receivers_solve_code_finds_the_place_and_the_clock():
    found = receivers._solve_code(*coded(height=29e3))
    assert_allclose(found.position, [6378137 + 29e3, 0, 0], rtol=0, atol=0.05)
    assert_allclose(found.clock_s, np.full(240, 1e-4), rtol=1e-6)


@pytest.mark.parametrize(
    ("blunder", "dated", "kept"), [(290, True, 300), (310, True, 299), (310, False, 300)]
)
def test_receivers_solve_code_drops_blunders(blunder, dated, kept):
    found = receivers._solve_code(*coded(50, errors=blunder * (np.arange(300) == 9), dated=dated))
    assert found.clock_s.size == kept


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"epochs": 39}, "too few dual-frequency"),
        ({"height": 31e3}, "fixed place"),
        ({"errors": np.random.default_rng(0).normal(0, 52, 240)}, "fixed place"),
        ({"elevations": (80, 60, 45, 30, 20, 6.8)}, "above the mask"),
        ({"epochs": 130, "elevations": (80, 40, 6.5, 6.5)}, "above the mask"),
    ],
)
def test_receivers_solve_code_refuses(options, reason):
    with pytest.raises(receivers.Unusable, match=reason):
        receivers._solve_code(*coded(**options))


def test_receivers_marker_and_antenna():
    header = Stub(up_east_north=(1.0, 2.0, 3.0))
    station = receivers.Station("A", header, None, [], None, np.array([6.4e6, 0, 0]), None, None)
    assert_allclose(station.marker - station.position, [-1, -2, -3], atol=1e-8)
    band = Stub(pattern=lambda zenith, azimuth: zenith + 10 * azimuth, offset=np.array([1, 2, 3]))
    north_west_up = np.array([[0.48], [-0.64], [0.6]])
    antenna = Stub(frequencies={"G01": band})
    found = receivers._receiver_term(antenna, [Carrier("G01", 1.0, 2.5)], north_west_up)
    assert found == pytest.approx(2.5 * (math.acos(0.6) + 10 * math.atan(4 / 3) - 3.56))


@pytest.mark.parametrize(
    ("name", "found", "note"),
    [
        ("T", "bare", ""),
        ("T DOME", "covered", ""),
        ("T CONE", "bare", "radome CONE is not in the ANTEX file"),
        ("U", None, "antenna U is not in the ANTEX file"),
    ],
)
def test_receivers_antenna_falls_back_to_no_radome(name, found, note):
    assert receivers.receiver_antenna(name, {"T NONE": "bare", "T DOME": "covered"}) == (
        found,
        note,
    )


def test_run_takes_only_what_may_be_observations_from_a_folder(tmp_path):
    for name in ("b.16o", "a.crx.gz", ".hidden", "orbit.SP3.gz", "notes.txt"):
        (tmp_path / name).touch()
    (tmp_path / "folder").mkdir()
    found = run.observation_files([tmp_path, tmp_path / "notes.txt"])
    assert [each.name for each in found] == ["a.crx.gz", "b.16o", "notes.txt"]


def test_run_grid_spans_the_covered_epochs_for_up_to_a_week():
    def grid(epochs, start=None, end=None):
        files = [Stub(tracked={"G01": Stub(epoch=np.array(epochs))})]
        orbits = [
            Stub(near=lambda seconds, margin, at=at: seconds >= at - margin) for at in (31, 1e9)
        ]
        return run._grid(files, orbits, start, end).tolist()

    assert grid([1, 2, 5]) == [60, 90, 120, 150]
    assert grid(range(9), "1980-01-06T00:01:30", "1980-01-06T00:02:00") == [90, 120]
    assert len(grid([2, 2 + 7 * 2880])) == 7 * 2880 + 1
    with pytest.raises(yp.YawError, match="up to 7 days"):
        grid([2, 3 + 7 * 2880])
    with pytest.raises(yp.YawError, match="does not cover"):
        grid([0, 1])
