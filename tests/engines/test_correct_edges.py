"""`correct` at the edges of files, on simulated observations of real orbits."""

import random
import re
from itertools import pairwise

import numpy as np
import pytest
from rinex_samples import ORBIT, simulated_observations
from support import MAY_2008, data, orbits, rows_of, told

import yaw_plugins as yp
from yaw_plugins.engines import correct_rinex, georinex
from yaw_plugins.testing import SimulatedOrbit

# On this day G24 turns the wrong way round at 04:03.
DAY = "sp3/igs18280.sp3.gz"
HOUR = np.timedelta64(1, "h")


def at(time):
    return np.datetime64(f"2015-01-18T{time}", "s")


def beneath(orbit, time):
    position = yp.attitude(orbit, time).position
    return 6.371e6 * position / np.linalg.norm(position)


@pytest.fixture
def corrected(tmp_path):
    def records(sky, place, start, end, step=30, missing=lambda *_: False, known=None, **options):
        """For each epoch and satellite, the cycles taken out and whether a slip is flagged."""
        text = simulated_observations(yp.attitudes(sky), place, start, end, step, missing)
        (tmp_path / "in.rnx").write_text(text)
        correct_rinex(tmp_path / "in.rnx", known or sky, tmp_path / "out.rnx", **options)
        return phases_in(tmp_path / "out.rnx")

    return records


def phases_in(path):
    found = {}
    for line in path.read_text().partition("END OF HEADER\n")[2].splitlines():
        if line[0] == ">":
            time = np.datetime64("{}-{}-{}T{}:{}".format(*line.split()[1:6]), "s")
            time += round(float(line.split()[6]))
        elif line[19:33].strip():
            found[time, line[:3]] = round(1e8 - float(line[19:33]), 3), line[33:34] == "1"
    return found


def flagged(records):
    return sorted(key for key, (_, is_flagged) in records.items() if is_flagged)


def from_time(sky, start, tmp_path):
    yp.write_orbits(tmp_path / "later.sp3", sky, start=start)
    return yp.read_orbits(tmp_path / "later.sp3")


@pytest.mark.parametrize("engine", [None, "rtklib"])
def test_two_hourly_files_give_what_one_long_file_gives(corrected, engine):
    sky = orbits(DAY)
    place = beneath(sky["G24"], at("04:30"))
    first, second, whole = (
        corrected(sky, place, at(start), at(end), engine=engine, whole_cycles="keep")
        for start, end in (("04:00", "05:00"), ("05:00", "06:00"), ("04:00", "06:00"))
    )
    assert first | second == whole
    assert abs(second[at("05:00"), "G24"][0]) == pytest.approx(1, abs=0.002)
    assert "G24" not in [sat for _, sat in flagged(whole)]


@pytest.mark.parametrize("unreliable", ["keep", "flag", "drop"])
@pytest.mark.parametrize("seed", range(3))
def test_files_may_be_cut_anywhere(corrected, seed, unreliable):
    chance, every = random.Random(seed), orbits(*MAY_2008)
    sky = {sat: every[sat] for sat in ("G02", "G09", "G25", "G27")}
    shadow = np.datetime64(chance.choice(["2008-05-27T04:00", "2008-05-27T16:00"]), "s")
    place, step = beneath(sky["G25"], shadow + HOUR), chance.choice([30, 120, 300])
    ends = [e.end for e in yp.attitude(sky["G25"]).events if e.regime == "post_shadow"]
    after_doubt = int(min(e - shadow for e in ends if e > shadow) / np.timedelta64(step, "s")) + 1
    drawn = chance.sample(range(2, 14400 // step - 1, 2), 3)
    steps = sorted({0, after_doubt, *(n for n in drawn if abs(n - after_doubt) > 1), 14400 // step})
    cuts = [shadow + step * each for each in steps]
    whole, parts = corrected(sky, place, cuts[0], cuts[-1], step, unreliable=unreliable), {}
    for start, end in pairwise(cuts):
        parts |= corrected(sky, place, start, end, step, unreliable=unreliable)
    assert parts == whole and max(abs(cycles) for cycles, _ in whole.values()) > 0.4


def test_only_a_satellite_that_may_have_turned_before_the_orbit_is_flagged(corrected, tmp_path):
    sky = orbits(DAY)
    place, later = beneath(sky["G24"], at("04:30")), from_time(sky, at("05:00"), tmp_path)
    with told() as warned:
        records = corrected(sky, place, at("05:00"), at("06:00"), known=later)
    assert flagged(records) == [(at("05:00"), "G24")] and len({sat for _, sat in records}) > 7
    assert any("a slip is flagged" in each and "(G24)" in each for each in warned)


def test_a_data_set_gets_the_same_flag_or_is_told_of_the_slip(corrected, tmp_path):
    sky = orbits(DAY)
    place, later = beneath(sky["G24"], at("04:30")), from_time(sky, at("05:00"), tmp_path)
    by_file = corrected(sky, place, at("05:00"), at("05:05"), known=later)
    with_flags = georinex.correct_dataset(
        georinex.load(tmp_path / "in.rnx", useindicators=True), later
    )
    assert with_flags["L1Clli"].sum() == with_flags["L1Clli"].sel(sv="G24")[0] == 1
    cycles = 1e8 - with_flags["L1C"].sel(sv="G24").values[0]
    assert cycles == pytest.approx(by_file[at("05:00"), "G24"][0], abs=0.001)
    with pytest.warns(yp.YawWarning, match=r"no indicator for a slip at 2015-01-18T05:00:00 \(G24"):
        georinex.correct_dataset(georinex.load(tmp_path / "in.rnx"), later)


def test_a_correction_that_begins_or_ends_with_a_step_is_flagged(run, tmp_path):
    sky = orbits(DAY)
    place = beneath(sky["G24"], at("04:30"))
    text = simulated_observations(yp.attitudes(sky), place, at("03:00"), at("06:00"))
    (tmp_path / "in.rnx").write_text(text)
    span = "--start", at("04:45"), "--end", at("05:15")
    run("correct", "in.rnx", "--orbit", data(DAY), "-o", "out.rnx", *span)
    records = phases_in(tmp_path / "out.rnx")
    g24 = [(key[0], *value) for key, value in records.items() if key[1] == "G24"]
    steps = [b[0] for a, b in pairwise(g24) if abs(b[1] - a[1]) > 0.5]
    assert steps == [time for time, sat in flagged(records) if sat == "G24"]


def test_a_correction_that_begins_with_the_file_is_flagged_too(run, tmp_path):
    sky = orbits(DAY)
    place = beneath(sky["G24"], at("04:30"))
    text = simulated_observations(yp.attitudes(sky), place, at("04:45"), at("05:00"))
    (tmp_path / "in.rnx").write_text(text)
    for start, flags in ((at("04:45"), [(at("04:45"), "G24")]), (at("04:00"), [])):
        run("correct", "in.rnx", "--orbit", data(DAY), "-o", "out.rnx", "--start", start)
        assert flagged(phases_in(tmp_path / "out.rnx")) == flags


def test_a_new_pass_starts_at_zero(corrected):
    sky = {"G24": orbits(DAY)["G24"]}
    # From near the pole, both of the day's passes are seen.
    place = [0, 0, 6.357e6 * np.sign(beneath(sky["G24"], at("04:30"))[2])]
    records = corrected(sky, place, at("02:00"), at("23:45"), 300)
    times = sorted(time for time, _ in records)
    rises = [b for a, b in pairwise(times) if b - a > HOUR]
    assert max(abs(cycles) for cycles, _ in records.values()) > 0.9
    assert rises and all(abs(records[time, "G24"][0]) < 0.5 for time in rises)


@pytest.mark.parametrize("minutes", [10, 25, 40, 55])
@pytest.mark.parametrize("east_deg", [-50, -20, 20, 50])
def test_an_engine_sees_no_unflagged_slip_across_a_gap(corrected, minutes, east_deg):
    sky = {"G24": orbits(DAY)["G24"]}
    x, y, z = beneath(sky["G24"], at("04:03"))
    turned = complex(x, y) * np.exp(1j * np.radians(east_deg))
    place, half = np.array([turned.real, turned.imag, z]), np.timedelta64(30 * minutes, "s")
    records = corrected(
        sky,
        place,
        at("03:20"),
        at("04:50"),
        missing=lambda _, time: abs(time - at("04:03")) < half,
        whole_cycles="keep",
    )
    times = np.array([time for time, _ in records])
    model, nominal = (
        yp.signal_corrections(yp.Host(models=models).attitude(sky["G24"], times), place, "L1")
        for models in ({}, {"G24": "nominal"})
    )
    engine = np.unwrap(nominal.windup_cycles % 1, period=1)
    left = model.windup_cycles - np.array([cycles for cycles, _ in records.values()]) - engine
    left += (model.phase_m - model.windup_m - nominal.phase_m + nominal.windup_m) / 0.19029367
    assert list(times[1:][np.abs(np.diff(left)) > 0.01]) == [time for time, _ in flagged(records)]


def test_a_geostationary_satellite_in_orbit_normal_mode_is_not_flagged(corrected):
    sky = {"C01": orbits("sp3/wum19645.sp3.gz")["C01"]}
    place = beneath(sky["C01"], "2017-09-01T00:00")
    records = corrected(sky, place, "2017-09-01", "2017-09-01T23:00", 600)
    assert not flagged(records) and max(abs(cycles) for cycles, _ in records.values()) > 0.4


def test_values_that_rest_on_unreliable_attitude_are_counted(run, tmp_path):
    files = (
        "--orbit",
        data("sp3/igs14812.sp3.gz"),
        "--antex",
        data("networks/2008-148/antennas.atx.gz"),
    )
    done = run(
        "correct", data("networks/2008-148/TLSE.crx.gz"), *files, "-o", "a.rnx", "-o", "a.csv"
    )
    rows = [row for row in rows_of((tmp_path / "a.csv").read_text()) if row["reliable"] == "false"]
    count, millimetres = re.search(
        r"(\d+) values changed with unreliable.*? (\d+) mm", done.err
    ).groups()
    # Each row is one band, with a code and a phase.
    assert len(rows) == 112 and int(count) == 2 * len(rows)
    assert int(millimetres) == pytest.approx(
        1e3 * max(abs(float(r["phase_m"])) for r in rows), 0.05
    )


def test_offsets_of_another_release_are_counted(run):
    files = data("networks/2008-148/TLSE.crx.gz"), "--orbit", data("sp3/igs14812.sp3.gz")
    done = run("correct", *files, "--sat", "G25", "-o", "a.rnx")
    count = re.search(r"(\d+) values changed\n", done.err)[1]
    assert f"{count} values changed with offsets of igs20, where the product has igs05" in done.err


def test_a_position_with_its_satellites_below_the_horizon_is_refused(run, tmp_path):
    colorado = "--position", "-1288398,-4721697,4078625"
    files = data("ppp/2020-177/ESBC.rnx.gz"), "--orbit", data(ORBIT), "-o", "a.rnx"
    run("correct", *files, *colorado, fails="below the horizon")
    assert not (tmp_path / "a.rnx").exists()


def test_a_satellite_that_rises_after_the_file_begins_is_not_flagged(corrected):
    sky = {"G24": orbits(DAY)["G24"]}
    place = [0, 0, 6.357e6 * np.sign(beneath(sky["G24"], at("04:30"))[2])]
    times = sorted(time for time, _ in corrected(sky, place, at("02:00"), at("23:45"), 300))
    rise = next(later for earlier, later in pairwise(times) if later - earlier > HOUR)
    assert not flagged(corrected(sky, place, rise - np.timedelta64(50, "m"), rise + HOUR, 300))


@pytest.mark.parametrize("engine", [None, "rtklib"])
def test_a_turn_that_leaves_a_whole_cycle_is_flagged_throughout_and_told(corrected, engine):
    sky = orbits(DAY)
    place, turn = beneath(sky["G24"], at("04:30")), yp.attitude(sky["G24"]).events[0]
    span, minutes = (at("03:30"), at("05:00")), np.timedelta64(150, "s")
    with told() as warned:
        default = corrected(sky, place, *span, engine=engine)
        kept = corrected(sky, place, *span, engine=engine, whole_cycles="keep")
    assert sum("G24 from" in each and "how the clocks were made" in each for each in warned) == 2
    times = [time for time, sat in flagged(default)]
    assert {sat for _, sat in flagged(default)} == {"G24"} and not flagged(kept)
    assert turn.regime == "noon_turn" and set(np.diff(times)) == {np.timedelta64(30, "s")}
    assert turn.start - 2 * minutes < times[0] < turn.start + minutes
    assert turn.end <= times[-1] < turn.end + minutes
    assert {key: value[0] for key, value in default.items()} == {k: v[0] for k, v in kept.items()}


def test_a_turn_that_returns_to_nominal_yaw_is_not_flagged(corrected):
    sky = {"G26": orbits(ORBIT)["G26"]}
    start, end = (np.datetime64(f"2020-06-25T{hour}:00", "s") for hour in (11, 13))
    with told() as warned:
        records = corrected(sky, beneath(sky["G26"], "2020-06-25T11:45"), start, end)
    assert max(abs(cycles) for cycles, _ in records.values()) > 0.1
    assert not flagged(records) and not any("whole cycle" in each for each in warned)


def test_a_data_set_is_flagged_through_such_a_turn_as_a_file_is(corrected, tmp_path):
    sky = {"G24": orbits(DAY)["G24"]}
    by_file = corrected(sky, beneath(sky["G24"], at("04:30")), at("03:50"), at("04:50"), 120)
    loaded = georinex.load(tmp_path / "in.rnx", useindicators=True)
    with told():
        counts = [
            int(georinex.correct_dataset(loaded, sky, whole_cycles=way)["L1Clli"].sum())
            for way in ("flag", "keep")
        ]
    assert counts == [len(flagged(by_file)), 0] and counts[0] > 10


@pytest.mark.parametrize("step", [30, 300])
def test_an_orbit_normal_satellite_is_flagged_where_it_gains_a_cycle(corrected, step):
    """Beta changes sign in one half of the orbit or in the other, and only one gains a cycle."""
    start, found = np.datetime64("2017-09-01T00:00", "s"), []
    for beta_deg in (-0.1, -0.3):
        sky = {"C01": SimulatedOrbit("C01", start, 86164, beta_deg, 0.4)}
        with told():
            records = corrected(
                sky, beneath(sky["C01"], start), start + HOUR, start + 23 * HOUR, step
            )
            flown = yp.attitude(sky["C01"], start + np.arange(3600, 23 * 3600, 60))
        gained = np.ptp(np.rint(np.unwrap(flown.yaw - flown.sun_yaw) / (2 * np.pi)))
        found.append((gained, len(flagged(records))))
    assert sorted(found) == [(0, 0), (1, 2 if step == 30 else 1)]
