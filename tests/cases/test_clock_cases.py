"""A verdict on clocks holds within its scope, and a conversion never leaves a turn worse."""

import gzip
import re
import tomllib
from functools import cache, partial

import numpy as np
import pytest
from clock_samples import (
    CNES,
    CODE,
    CODE_2018,
    CODE_2021,
    CODE_LATE,
    ESA,
    FEB_1,
    JAN_3,
    JAN_4,
    JAN_31,
    ULTRA,
    block,
    found,
)
from support import data, orbits, rows_of, text_of, told

import yaw_plugins as yp
from yaw_plugins.base.fronts import inner
from yaw_plugins.estimation import clock_attitude

pytestmark = pytest.mark.filterwarnings("ignore:.*the orbit has a gap", "ignore:.*catalogue ends")
MM = 299792458e3
CYCLE_MM = 108.9


@cache
def clocks_in(path):
    """Each satellite's GPS seconds and clock offsets. The file must not change afterward."""
    return {sat: inner(orbit).clock for sat, orbit in yp.read_orbits(path).items()}


def added_mm(source, target, sat):
    """The times, and what the conversion added to the satellite's clock."""
    (seconds, before), (_, after) = clocks_in(source)[sat], clocks_in(target)[sat]
    return seconds, (after - before) * MM


def changed(source, target):
    before, after = clocks_in(source), clocks_in(target)
    return {sat for sat in before if not np.array_equal(before[sat], after[sat])}


def nominal_mm(turns, sat, seconds):
    """What nominal yaw in these turns would add to the satellite's clock."""
    of_sat = (turn for turn in turns if turn.satellite.sat == sat)
    return sum(1e3 * np.interp(seconds, turn.seconds, nominal_shape(turn)) for turn in of_sat)


@cache
def nominal_shape(turn):
    return turn.shape("nominal")


def with_clocks(name, path, added_mm_at):
    """A copy of a real SP3 file, with `added_mm_at(sat, seconds)` added to its clocks."""
    lines, seconds = [], 0.0
    for line in text_of(name).splitlines():
        if line.startswith("* "):
            seconds = yp.gps_seconds(
                "{:04}-{:02}-{:02}T{:02}:{:02}".format(*map(int, line.split()[1:6]))
            )
        elif line.startswith("P") and abs(clock := float(line[46:60])) < 999999:
            line = (
                f"{line[:46]}{clock + added_mm_at(line[1:4], seconds) / MM * 1e6:14.6f}{line[60:]}"
            )
        lines.append(line)
    path.write_text("\n".join(lines) + "\n")
    return path


def as_if_nominal(name, is_wanted):
    """What nominal yaw would add to the Galileo turns that `is_wanted` picks."""
    plans = inner(found(name)).plans
    turns = [plan.turn for plan in plans if plan.verdict.block == "GAL-2" and is_wanted(plan.turn)]
    return partial(nominal_mm, turns)


@pytest.mark.parametrize("names", [(CNES, CODE), (CODE, CNES)])
def test_two_centres_of_one_day_are_refused(run, tmp_path, names):
    run("clocks", *map(data, names), "--convert", "out", fails="one product at a time")
    assert not (tmp_path / "out").exists()


def test_a_copy_is_the_same_product(tmp_path):
    (copy := tmp_path / "gbm18780.sp3").write_text(text_of(JAN_3))
    twice = clock_attitude(yp.read_orbits([data(JAN_3), copy]), sats="GAL-2")
    assert twice.blocks == found(JAN_3, sats="GAL-2").blocks


def test_each_product_has_its_own_row_and_its_own_conversion(run, tmp_path):
    names = JAN_3, JAN_4, CODE_2018
    run("clocks", *map(data, names), "--sat", "GAL-2", "-o", "b.csv", "--convert", "out")
    table = rows_of((tmp_path / "b.csv").read_text())
    assert [(r["made_with"], r["product"], r["first_day"], r["last_day"]) for r in table] == [
        ("nominal", "GBM", "2016-01-03", "2016-01-04"),
        ("model", "COD0MGXFIN", "2018-12-30", "2018-12-30"),
    ]
    copies = [tmp_path / "out" / data(name).name for name in names]
    assert changed(data(JAN_3), copies[0]) and not changed(data(CODE_2018), copies[2])
    assert b"yaw-plugins" not in gzip.decompress(copies[2].read_bytes())


def test_days_of_one_product_that_disagree_get_a_row_each(tmp_path):
    with told():
        found(JAN_4).convert(tmp_path / "a.sp3", made_with={"GAL-2": "nominal"})
    lines = (tmp_path / "a.sp3").read_text().splitlines(keepends=True)
    unmarked = [re.sub(r"yaw-plugins.*", "", line) for line in lines]
    (as_model := tmp_path / "gbm18781.sp3").write_text("".join(unmarked))
    result = clock_attitude(yp.read_orbits([data(JAN_3), as_model, data(JAN_31)]), sats="GAL-2")
    assert [(row.made_with, row.first_day) for row in result.blocks] == [
        ("nominal", "2016-01-03"),
        ("model", "2016-01-04"),
        ("nominal", "2016-01-31"),
    ]
    with told():
        result.convert(tmp_path / "out")
        flown = yp.Host(overrides=result.overrides).attitude(yp.read_orbits(as_model)["E26"])
    assert not changed(as_model, tmp_path / "out" / as_model.name)
    assert np.allclose(flown.yaw[:-1], yp.attitude(orbits(JAN_4)["E26"]).yaw[:-1], atol=1e-6)


def test_a_dip_is_no_whole_cycle(run, tmp_path):
    source = data("clocks/gbm19645.sp3.gz")
    done = run("clocks", source, "--made-with", "model", "--convert", "a.sp3")
    assert "whole cycle" not in done.err and not changed(source, tmp_path / "a.sp3")


def test_two_turns_decide_nothing(tmp_path):
    result = found(JAN_3, sats="E26")
    _, _, third, *_ = (str(turn.time) for turn in result.turns)
    assert block(result, "GAL-2").made_with == "nominal"
    lines = text_of(JAN_3).splitlines(keepends=True)
    hour = int(third[11:13]) - 1
    cut = next(n for n, line in enumerate(lines) if line[0] == "*" and int(line.split()[4]) == hour)
    (short := tmp_path / "short.sp3").write_text("".join(lines[:cut]) + "EOF\n")
    with told():
        (row,) = clock_attitude(yp.read_orbits(short), sats="E26").blocks
    assert (row.turns, row.made_with) == (2, "undecided")


def test_shadows_that_had_no_say_are_neither_converted_nor_matched(run, tmp_path):
    """The turns of Block IIF are given the signal of nominal yaw, in steady simulated clocks."""
    plans = inner(found(CODE, sats="IIF")).plans
    turns = [plan.turn for plan in plans]
    real = clocks_in(data(CODE))
    noise = np.random.default_rng(0).normal(0, 1.0, (33, 289)).cumsum(axis=1)

    def added(sat, seconds):
        if sat[0] != "G":
            return 0.0
        signal = nominal_mm(turns, sat, seconds)
        steady = 1e4 + noise[int(sat[1:]), int(seconds % 86400 // 300)] + signal
        return steady - np.interp(seconds, *real[sat]) * MM

    source = with_clocks(CODE, tmp_path / "steady.sp3", added)
    done = run("clocks", source, "--sat", "IIF", "-o", "m.toml", "--convert", "a.sp3")
    assert re.search(r"GPS-IIF +\d+ +nominal", done.out)
    assert re.search(r"shadows of GPS-IIF is unknown(?!.*model)", done.err)
    assert {"noon_turn", "shadow"} == {turn.regime for turn in turns}
    matching = yp.Host(config=tmp_path / "m.toml")
    for turn in (plan.turn for plan in plans if not plan.reading.fault):
        seconds, mm = added_mm(source, tmp_path / "a.sp3", turn.satellite.sat)
        is_noon = turn.regime == "noon_turn"
        assert mm[(seconds > turn.start) & (seconds < turn.end)].any() == is_noon
        flown = matching.attitude(orbits(CODE)[turn.satellite.sat], [turn.middle])
        assert flown.reliable[0] == is_noon


def test_a_regime_that_disagrees_is_never_converted_with_the_other(tmp_path):
    noons = as_if_nominal(CNES, lambda turn: turn.regime == "noon_turn")
    source = with_clocks(CNES, tmp_path / "noons.sp3", noons)
    result = clock_attitude(yp.read_orbits(source), sats="GAL-2")
    assert not [t for t in result.turns if t.regime != "noon_turn" and t.action == "convert"]
    assert not [t for t in result.turns if t.regime == "noon_turn" and t.action == "use_model"]


def test_a_satellite_that_disagrees_with_its_block_is_left_and_listed(run, tmp_path):
    others = as_if_nominal(CNES, lambda turn: turn.satellite.sat != "E09")
    source = with_clocks(CNES, tmp_path / "mixed.sp3", others)
    done = run("clocks", source, "--sat", "GAL-2", "--convert", "a.sp3", "-o", "m.toml")
    converted = changed(source, tmp_path / "a.sp3")
    assert "E05" in converted and "E09" not in converted
    assert re.search("Leave out these turns.*E09", done.err)
    e09 = yp.Host(config=tmp_path / "m.toml").attitude(orbits(CNES)["E09"])
    assert not e09.reliable[e09.regime != "nominal"].any()


def test_the_configuration_has_the_dates_of_the_verdict(run, tmp_path):
    run("clocks", data(JAN_3), data(JAN_31), "--sat", "E26,E30", "-o", "m.toml")
    overrides = tomllib.loads((tmp_path / "m.toml").read_text())["override"]
    spans = [(str(o["start"])[:10], str(o["end"])[:10]) for o in overrides if "model" in o]
    assert spans == [("2016-01-03", "2016-01-04"), ("2016-01-31", "2016-02-01")]
    with told():
        matching = yp.Host(config=tmp_path / "m.toml")
        for name, sat in ((JAN_4, "E26"), (JAN_3, "E22")):
            flown, default = (h.attitude(orbits(name)[sat]) for h in (matching, yp.Host()))
            assert np.array_equal(flown.yaw, default.yaw)


def test_a_label_is_not_given_where_a_rival_looks_the_same():
    row = block(found(CODE_LATE, sats="GPS-IIIA"), "GPS-IIIA")
    assert row.made_with == "undecided" and "nominal or iir" in row.note


def test_two_jumps_rule_nothing_out():
    result = clock_attitude(orbits("ppp/2020-177/grg.sp3.gz"), data("ppp/2020-177/grg_30s.clk.gz"))
    row = block(result, "GPS-IIF")
    assert row.made_with == "undecided" and "not model" not in row.note
    assert "do not fit" not in result.advice
    assert next(t.note for t in result.turns if str(t.time)[11:13] == "11") == "the clock jumps"


@pytest.mark.parametrize("name", [JAN_3, JAN_31, CODE, CNES, CODE_2021])
def test_converting_takes_out_the_steps_that_the_advice_promises(name, tmp_path):
    result = found(name)
    with told():
        result.convert(tmp_path / "a.sp3")
    promised = re.findall(r"(\w+) \S+: the clock steps (up|down) .*convert", result.advice)
    expected = {sat: -CYCLE_MM if way == "up" else CYCLE_MM for sat, way in promised}
    assert bool(promised) == (name in (JAN_3, CODE))
    for sat in changed(data(name), tmp_path / "a.sp3") | expected.keys():
        _, mm = added_mm(data(name), tmp_path / "a.sp3", sat)
        assert mm[-1] - mm[0] == pytest.approx(expected.get(sat, 0), abs=CYCLE_MM / 2)


def test_clocks_that_bear_the_mark_are_not_advised_to_convert(tmp_path):
    with told():
        found(JAN_3, sats="GAL-1").convert(tmp_path / "a.sp3")
    again = clock_attitude(yp.read_orbits(tmp_path / "a.sp3"), sats="GAL-2")
    assert again.blocks[0].made_with == "nominal" and "onvert the" not in again.advice


def test_a_turn_that_does_not_come_out_flatter_is_left_and_listed(tmp_path):
    result = found(JAN_3, sats="E")
    notes = result.convert(tmp_path / "a.sp3")
    unconverted = [turn for turn in result.turns if "flatter" in turn.why]
    assert unconverted
    for turn in unconverted:
        seconds, mm = added_mm(data(JAN_3), tmp_path / "a.sp3", turn.sat)
        assert np.ptp(mm[np.abs(seconds - yp.gps_seconds(turn.time)) < 3600]) < 0.4
        assert f"{turn.sat} {turn.time!s:.16}" in next(n for n in notes if "flatter" in n)


def test_a_conversion_brings_a_clock_nearer_to_a_second_centre(tmp_path):
    found(CODE, sats="E").convert(tmp_path / "a.sp3")
    sats = changed(data(CODE), tmp_path / "a.sp3")
    assert sats == {"E03", "E05", "E07", "E09"}

    def scatter(path, sat):
        apart = {
            name: np.diff(clocks_in(path)[name][1, :288] - clocks_in(data(CNES))[name][1])
            for name in (sat, "E24", "E25", "E26")
        }
        return np.std(apart.pop(sat) - np.mean(list(apart.values()), axis=0))

    assert all(scatter(tmp_path / "a.sp3", sat) < 0.9 * scatter(data(CODE), sat) for sat in sats)


def test_an_order_is_followed_with_a_warning_where_it_does_harm(run, tmp_path):
    order = "--sat", "E05", "--made-with", "nominal", "--convert", "a.sp3"
    assert re.search("makes these turns worse.*E05", run("clocks", data(CNES), *order).err)
    assert changed(data(CNES), tmp_path / "a.sp3") == {"E05"}
    assert "worse" not in run("clocks", data(FEB_1), "--sat", "E26", *order[2:]).err


@pytest.mark.parametrize("is_flagged", [True, False])
def test_predicted_clocks_are_left(run, tmp_path, is_flagged):
    lines = text_of(ULTRA).splitlines()
    lines = [line for line in lines if not line.startswith("PG32")]
    predicted = [n for n, line in enumerate(lines) if line[:1] == "P" and line[75:76] == "P"]
    if not is_flagged:
        for n in predicted:
            lines[n] = f"{lines[n][:46]}{10 + n * 1e-5:14.6f}"
    (source := tmp_path / "ultra.sp3").write_text("\n".join(lines) + "\n")
    done = run("clocks", source, "--made-with", "nominal", "--convert", "a.sp3")
    before, after = (
        [line for line in path.read_text().splitlines() if line[:1] == "P"]
        for path in (source, tmp_path / "a.sp3")
    )
    half = len(before) - len(predicted)
    assert before[half:] == after[half:] and before[:half] != after[:half]
    assert "left as predicted" in done.err


def test_a_row_still_unpacks_into_its_released_fields():
    result = found(ESA, sats="GPS-IIIA")
    assert (len(result.blocks[0]), len(result.turns[0])) == (6, 10)
    assert result.blocks[0].regimes == "midnight_turn noon_turn"


def test_a_configuration_of_other_days_gives_one_warning(run):
    run("clocks", data(JAN_3), "-o", "m.toml")
    done = run("attitude", data(JAN_31), "--sat", "E30", "--config", "m.toml", "-o", "a.csv")
    assert done.err.count("no effect") == 1 and "more that have dates" in done.err


def test_a_chosen_law_is_said_to_stand_for_the_truth(run):
    done = run("clocks", data(CODE), "--sat", "G04", "--profile", "code")
    assert "not as the producer's" in done.err
    assert "warning" not in run("clocks", data(CODE), "--sat", "G04").err


def test_turns_that_misfit_to_either_side_do_not_pool_to_the_model(run):
    done = run(
        "clocks", data(CODE), "--sat", "GAL-2", "--made-with", "nominal", "--convert", "a.sp3"
    )
    assert done.err.count("it was taken out") == 4
    assert re.search(r"GAL-2 +\d+ +other", run("clocks", "a.sp3", "--sat", "GAL-2").out)


def test_an_order_that_the_clocks_contradict_is_told(run):
    done = run("clocks", data(JAN_3), "--sat", "GAL-2", "--made-with", "model", "--convert", "a")
    assert "still show another yaw" in done.err


def test_a_turn_that_outlasts_the_orbex_is_to_be_left_out(run, tmp_path):
    half = "--model", "all=nominal", "--sat", "E26", "--end", "2016-01-03T11:28"
    run("attitude", data(JAN_3), *half, "-o", "a.obx")
    order = "--orbex", "a.obx", "--convert", "a.sp3"
    turns = rows_of(run("clocks", data(JAN_3), "--sat", "E26", *order, "--turns", "-").out)
    assert [turn["action"] for turn in turns] == ["convert", "leave_out", "leave_out"]


def test_a_configuration_names_the_limits_of_what_was_examined(run, tmp_path):
    run("clocks", data(JAN_3), "--sat", "E22", "--end", "2016-01-03T19:00", "-o", "m.toml")
    assert "beyond --sat E22 --end 2016-01-03T19:00" in (tmp_path / "m.toml").read_text()


def test_no_whole_cycle_is_left_between_an_estimate_and_its_prediction(tmp_path):
    name, noon = "sp3/igs14812.sp3.gz", "*  2008  5 27 12  0"
    early, late = text_of(name).split(noon)
    late = re.sub(r"(?m)^(P.{59}).*$", lambda match: f"{match[1]:75}P", late)
    (source := tmp_path / "ultra.sp3").write_text(early + noon + late)
    with told():
        clock_attitude(yp.read_orbits(source)).convert(tmp_path / "a.sp3", made_with="nominal")
    added = [added_mm(source, tmp_path / "a.sp3", sat) for sat in ("G09", "G25", "G27")]
    assert max(abs(mm[0]) for _, mm in added) > 100
    assert all(np.abs(mm[seconds % 86400 >= 11.75 * 3600]).max() < 55 for seconds, mm in added)
