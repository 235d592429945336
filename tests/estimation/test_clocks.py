"""The attitude inside real clock products. Two other programs gave the same readings."""

import dataclasses
import gzip
import math
import re
from functools import cache

import numpy as np
import pytest
from clock_samples import CNES, CODE, CODE_2018, CODE_2023, CODE_2024, ESA, GFZ, ULTRA, block, found
from support import SHARED, data, figure, orbits, rms, rows_of, text_of, told

import yaw_plugins as yp
from yaw_plugins.api.host import router_of
from yaw_plugins.base.fronts import inner
from yaw_plugins.estimation import clock_attitude
from yaw_plugins.estimation.clocks.readings import TurnReading, readings_of, without_jumps
from yaw_plugins.estimation.clocks.series import days_of
from yaw_plugins.estimation.clocks.turns import Candidates
from yaw_plugins.estimation.clocks.verdicts import finding_in, verdicts_on
from yaw_plugins.estimation.clocks.windows import Window, quiet_changes
from yaw_plugins.estimation.toolkit import weighted_mean
from yaw_plugins.formats.observations.rinex_clock import read_clock_file

pytestmark = pytest.mark.filterwarnings("ignore:.*the orbit has a gap", "ignore:.*catalogue ends")
WUHAN = "sp3/WUM0MGXFIN_20200010000_01D_15M_ORB.SP3.gz"
WHU5, WUM = (
    f"clocks/{name}_20200010000_01D_30S_GPS.clk.gz" for name in ("WHU5MGXFIN", "WUM0MGXRAP")
)


def used(result, name):
    return next(each.used for each in inner(result).verdicts if each.block == name)


def clocks_of(result):
    (product,) = inner(result).plans_by_product
    return product.clocks


def steps(result):
    return {(t.sat, str(t.time)[11:13]): t.whole_cycles for t in result.turns if t.whole_cycles}


def test_gfz_made_its_galileo_clocks_of_2016_with_nominal_yaw():
    for name, turns, *share in (("GAL-1", 18, 1.04, 0.07), ("GAL-2", 33, 1.01, 0.05)):
        row = block(found(*GFZ), name)
        assert (row.made_with, row.turns) == ("nominal", turns)
        assert [row.nominal_share, row.sigma] == pytest.approx(share, abs=0.006)
    assert block(found(*GFZ), "GLO-M").made_with == "undecided"
    assert "Convert the clocks" in found(*GFZ).advice


@pytest.mark.parametrize("name", GFZ)
def test_each_of_those_days_is_decided_by_itself(name):
    assert block(found(name), "GAL-2").made_with == "nominal"


@pytest.mark.parametrize("name", [CODE, CNES, CODE_2018])
def test_code_and_cnes_made_theirs_with_the_model(name):
    row = block(found(name), "GAL-2")
    assert row.made_with == "model" and abs(row.nominal_share) < 0.1
    assert "confirms no law" in found(name).advice


def test_gps_iii_is_nominal_at_esa_and_flies_the_law_of_iir_at_code():
    esa = block(found(ESA), "GPS-IIIA")
    assert (esa.made_with, esa.turns) == ("nominal", 4)
    assert (esa.nominal_share, esa.sigma) == pytest.approx((1.05, 0.10), abs=0.006)
    results = found(CODE), found(CODE_2023, sats="GPS-IIIA"), found(CODE_2024, sats="GPS-IIIA")
    readings = [reading for result in results for reading in used(result, "GPS-IIIA")]
    assert finding_in(readings).made_with == "iir"
    share = weighted_mean([each.share("model", "iir") for each in readings])
    assert len(readings) == 14 and share == pytest.approx((0.78, 0.11), abs=0.01)
    matched = clock_attitude(orbits(CODE), host=yp.Host(profile="code"), sats="G04")
    span = inner(matched).candidates.router.span_at(("G04",), yp.gps_seconds("2024-02-04"))
    assert span.model.spacecraft.variant == "iir"


def test_cnes_mirrors_the_turns_of_secm():
    assert {row.made_with for row in found(CNES).blocks if "SECM" in row.block} == {"other"}


def test_whole_cycles_of_code_are_not_in_the_clocks_of_cnes():
    assert steps(found(CODE)) == {
        ("E05", "02"): 1,
        ("E09", "00"): 1,
        ("E07", "00"): -1,
        ("E03", "04"): 1,
    }
    assert next(t.whole_cycles for t in found(CNES).turns if t.sat == "E05") == 0
    assert not [key for key in steps(found(CNES)) if key[0][0] == "E"]


@pytest.mark.parametrize(
    ("name", "parameter", "published", "reach"),
    [("GAL-2", "window_deg", 10.0, 0.5), ("GAL-1", "beta_limit_deg", 2.0, 0.2)],
)
def test_clocks_made_with_nominal_yaw_give_the_published_parameters(
    name, parameter, published, reach
):
    @cache
    def candidates_with(value):
        # The period of the cosine is published for its window, so it must follow the window.
        values = {parameter: value} | ({"period_s": None} if parameter == "window_deg" else {})
        return Candidates(router_of(yp.Host(parameters={name: values})))

    def shape(reading, value):
        turn, candidates = reading.turn, candidates_with(value)
        trajectory = inner(found(*GFZ)).flights[turn.satellite.sat].trajectory
        (other,) = candidates.turns(trajectory, turn.time - 3600, turn.time + 3600) or [turn]
        return np.interp(turn.seconds, other.seconds, other.shape("nominal", reading.cycles or 0))

    fits = []
    for reading in used(found(*GFZ), name):
        low, high = (shape(reading, published + side * reach) for side in (-1, 1))
        fits.append(reading.window.fit([(high - low) / (2 * reach)], (high + low) / 2))
    fit = weighted_mean(fits)
    figure(f"{name} {parameter}", published + fit.value)
    figure(f"{name} {parameter} sigma", fit.sigma)
    assert fit.sigmas_from(0) < 2 and fit.sigma < 0.2 * published


def moved(turn, time):
    shift = time - turn.time
    times = {key: getattr(turn, key) + shift for key in ("time", "start", "end", "seconds")}
    return dataclasses.replace(turn, **times)


@pytest.mark.slow
def test_windows_with_no_turn_scatter_as_their_errors_say():
    """Each window is fitted with a real turn's shape, and has no part in its own error."""
    sample, chance, scores = used(found(CODE), "GAL-2")[0].turn, np.random.default_rng(1), []
    data("sp3")
    for path in sorted(SHARED.rglob("*")):
        if not re.search(r"\.(sp3|eph)", path.name, re.I) or "simulated" in path.name:
            continue
        try:
            result = found(str(path.relative_to(SHARED)))
        except yp.YawError:
            continue
        turns = [plan.turn for plan in inner(result).plans]
        for day in days_of(clocks_of(result)):
            for sat, series in day.items():
                busy = [(t.start, t.end) for t in turns if t.satellite.sat == sat]
                turn = moved(sample, chance.uniform(*series.seconds[[0, -1]]))
                span = tuple(turn.seconds[[0, -1]])
                window = Window(series, turn, quiet_changes(series, [*busy, span]))
                reading = TurnReading(without_jumps(window), span)
                if not (reading.fault or any(a < span[1] and b > span[0] for a, b in busy)):
                    scores.append(reading.share().value / reading.share().sigma)
    assert figure("quiet windows", len(scores)) > 1000
    assert 0.8 < figure("quiet windows: scatter over stated error", rms(scores)) < 1.15


def verdict_after(change, sats=None):
    """The verdict on Galileo FOC in the clocks of CNES/CLS, once `change` has altered each one."""
    survey = inner(found(CNES))
    clocks = {
        sat: dataclasses.replace(clock, metres=change(sat, clock.seconds, clock.metres.copy()))
        for sat, clock in clocks_of(found(CNES)).items()
        if sats is None or sat in sats
    }
    turning = {plan.turn.satellite.sat for plan in survey.plans if plan.verdict.block == "GAL-2"}
    flights = {sat: survey.flights[sat] for sat in turning}
    (day,) = days_of(clocks)
    (verdict,) = verdicts_on("", "GAL-2", list(readings_of(day, flights, survey.candidates)))
    return verdict


def in_each_turn(metres_of):
    def change(sat, seconds, metres):
        turns = [r.turn for r in used(found(CNES), "GAL-2") if r.turn.satellite.sat == sat]
        return metres + sum(metres_of(turn, seconds) for turn in turns)

    return change


def test_a_planted_signal_is_recovered():
    def nominal(sat, seconds, metres):
        if sat[0] != "E":
            return metres
        fine = np.arange(seconds[0], seconds[-1] + 1, 10.0)
        flown = yp.attitude(orbits(CNES)[sat], fine)
        cycles = np.unwrap(flown.yaw - flown.sun_yaw) / math.tau
        return metres + np.interp(seconds, fine, cycles) * 299792458 / (1575.42e6 + 1176.45e6)

    verdict = verdict_after(nominal)
    assert verdict.made_with == "nominal" and verdict.share.sigmas_from(1) < 1.5


@pytest.mark.parametrize("metres", [0.11, -0.2, 30.0])
@pytest.mark.parametrize("delay", [0, 600])
def test_jumps_give_no_verdict(metres, delay):
    verdict = verdict_after(in_each_turn(lambda turn, t: metres * (t > turn.time + delay)))
    assert verdict.made_with in ("undecided", "model") and "the clock jumps" in verdict.note
    assert not any(each.cycles for each in verdict.readings)


@pytest.mark.parametrize("count", [2, 3, 5])
def test_several_jumps_in_a_turn_are_faults_too(count):
    def jumps(turn, seconds):
        return sum(0.06 * (-1) ** n * (seconds > turn.start + 600 * n) for n in range(count))

    verdict = verdict_after(in_each_turn(jumps))
    assert not verdict.finding.ruled_out and "the clock jumps" in verdict.note
    assert not any(each.cycles for each in verdict.readings)


@pytest.mark.parametrize("return_s", [None, 1, 900, 2400])
def test_a_whole_cycle_is_a_level_that_lasts(return_s):
    def step(turn, seconds):
        down = np.interp(seconds, turn.seconds, turn.progress("model"))
        back = np.clip((seconds - turn.end - 300) / return_s, 0, 1) if return_s else 0
        return turn.direction * turn.cycle * (down - back)

    readings = verdict_after(in_each_turn(step)).readings
    counted = [each for each in readings if each.cycles]
    # A return over 40 minutes takes most of the window, so noise can hide it.
    assert len(counted) in {None: range(9, 21), 2400: range(3)}.get(return_s, [0, 1])
    assert all(abs(each.turn.beta) < math.radians(1.2) for each in readings if each.cycles)


def test_other_faults_give_no_verdict():
    chance, turning = np.random.default_rng(2), ("E05", "E09", "E03")
    faults = {
        "too noisy": verdict_after(lambda sat, t, m: m + np.cumsum(chance.normal(0, 0.1, t.size))),
        "a gap": verdict_after(
            in_each_turn(lambda turn, t: np.where(abs(t - turn.time) < 200, np.nan, 0))
        ),
        "too few steady": verdict_after(lambda sat, t, m: m, sats=turning),
        "predicted": verdict_after(
            lambda sat, t, m: np.polyval(np.polyfit(t - t[0], m, 2), t - t[0])
        ),
    }
    for reason, verdict in faults.items():
        assert verdict.made_with == "undecided" and reason in verdict.note
    ultra = found(ULTRA)
    assert all(
        "predicted" in t.note
        for t in ultra.turns
        if str(t.time) > "2026-07-01T19" and "edge" not in t.note
    )


def test_a_change_of_the_reference_clock_changes_nothing():
    time, noise = yp.gps_seconds("2024-02-04T09:40"), np.random.default_rng(3).normal(0, 0.3, 300)

    def other_reference(sat, seconds, metres):
        wander = np.cumsum(noise)[(seconds % 86400 // 300).astype(int)]
        return metres + (seconds > time) * (500 + 0.01 * (seconds - time) + wander)

    verdict = verdict_after(other_reference)
    assert verdict.made_with == "model"
    assert verdict.share.value == pytest.approx(block(found(CNES), "GAL-2").nominal_share, abs=0.02)


def lines_of(path):
    return gzip.decompress(path.read_bytes()).decode().splitlines()


@pytest.mark.parametrize("name", [GFZ[0], CODE])
def test_converted_clocks_read_as_the_model(name, tmp_path):
    notes = found(name).convert(target := tmp_path / "model.sp3.gz")
    again = clock_attitude(yp.read_orbits(target), sats="GAL-2")
    row = block(again, "GAL-2")
    assert row.made_with == "model" and abs(row.nominal_share) < 0.1
    assert not [t for t in again.turns if t.block == "GAL-2" and t.whole_cycles]
    assert any(note.startswith("left") for note in notes)
    before, after = (
        [line for line in lines_of(p) if line[:2] != "/*"] for p in (data(name), target)
    )
    assert [line[:46] + line[60:] for line in before] == [line[:46] + line[60:] for line in after]
    with pytest.raises(yp.InputError, match="converted already"):
        again.convert(tmp_path / "twice.sp3")


def test_the_configuration_matches_the_clocks_or_is_unreliable(run, tmp_path):
    run("clocks", data(CODE), "-o", tmp_path / "code.toml", "-o", tmp_path / "code.png")
    e05 = yp.Host(config=tmp_path / "code.toml").attitude(
        orbits(CODE)["E05"], ["2024-02-04T02:35", "2024-02-04T09:40"]
    )
    assert e05.reliable.tolist() == [False, True] and "whole cycle" in e05.note[0]
    assert "turn" in e05.regime[0] and "turn" in e05.regime[1]
    gfz = yp.Host(overrides=found(*GFZ).overrides).attitude(orbits(GFZ[0])["E26"])
    assert np.array_equal(gfz.yaw, gfz.sun_yaw)


def test_the_tables_have_the_columns_of_the_contract(run, tmp_path):
    run("clocks", data(CODE), "--sat", "E05", "-o", "b.csv", "--turns", "t.csv")
    blocks, turns = ((tmp_path / name).read_text() for name in ("b.csv", "t.csv"))
    assert blocks.startswith("block,turns,made_with,nominal_share,sigma,")
    assert turns.startswith("sat,svn,regime,time,beta_deg,nominal_share,sigma,whole_cycles,")
    first = rows_of(turns)[0]
    assert first["whole_cycles"] == "1" and re.fullmatch(r"2024-02-04T02:3\d:\d\d", first["time"])
    assert float(first["sigma"]) == next(t.sigma for t in found(CODE).turns if t.sat == "E05")


def test_a_rinex_clock_is_converted_by_the_check_value(tmp_path):
    """G26 is 66.874 deg behind nominal yaw, which is 66.27 ps on L1 and L2."""
    source, target = data("ppp/2020-177/grg_30s.clk.gz"), tmp_path / "model.clk.gz"
    result = clock_attitude(orbits("ppp/2020-177/grg.sp3.gz"), source, sats="G26")
    assert "converted from nominal: G26" in result.convert(target, made_with={"iif": "nominal"})
    (seconds, before), (_, after) = (read_clock_file(p).clocks["G26"] for p in (source, target))
    added = np.interp(yp.gps_seconds("2020-06-25T11:45"), seconds, after - before) * 1e12
    assert (added - 66.27 + 178.4) % 356.76 - 178.4 == pytest.approx(0, abs=0.05)
    others = (
        [line for line in lines_of(p) if "G26 " not in line and "COMMENT" not in line]
        for p in (source, target)
    )
    assert next(others) == next(others)
    with pytest.raises(yp.YawError, match="not model, nominal or a variant"):
        result.convert(target, made_with="nominl")


def test_conversion_brings_two_products_of_one_centre_together(tmp_path):
    clock_attitude(orbits(WUHAN), data(WHU5), sats="IIF").convert(
        tmp_path / "a.clk", made_with="nominal"
    )
    rapid = read_clock_file(data(WUM)).clocks
    turns = found(WUHAN, sats="IIF").turns

    def apart(path):
        clocks = read_clock_file(path).clocks
        changes = []
        for turn in turns:
            times = yp.gps_seconds(turn.time) + np.arange(-1800, 1801, 300)
            difference = {
                s: np.diff(np.interp(times, *clocks[s]) - np.interp(times, *rapid[s]))
                for s in clocks
                if s in rapid
            }
            changes += list(difference[turn.sat] - np.median(list(difference.values()), axis=0))
        return rms(changes) * 299792458e3

    before = figure("Wuhan, mm before", apart(data(WHU5)))
    after = figure("Wuhan, mm after", apart(tmp_path / "a.clk"))
    assert after < 0.8 * before


def test_a_producers_orbex_gives_the_conversion_of_its_law(tmp_path):
    with told():
        yp.write_attitude(
            tmp_path / "n.obx", yp.Host(models={"all": "nominal"}).attitude(orbits(GFZ[0])["E26"])
        )
    result = clock_attitude(orbits(GFZ[0]), sats="E26,E22")
    assert "converted from the ORBEX file: E26" in result.convert(
        tmp_path / "a.sp3", orbex=tmp_path / "n.obx"
    )
    result.convert(tmp_path / "b.sp3", made_with="nominal")
    by_orbex, by_name, old = (
        inner(each["E26"]).clock[1]
        for each in (*map(yp.read_orbits, (tmp_path / "a.sp3", tmp_path / "b.sp3")), orbits(GFZ[0]))
    )
    assert np.abs(by_orbex - by_name).max() < 1.1e-12 and np.abs(by_name - old).max() > 3e-11


@pytest.mark.parametrize("version", ["2.00", "3.04"])
def test_other_versions_and_time_scales_of_rinex_clock(version, tmp_path):
    name, labels = ("G01      ", 65) if version == "3.04" else ("G01 ", 60)
    lines = [
        f"{version:>9}           CLOCK DATA".ljust(labels) + "RINEX VERSION / TYPE",
        "   UTC".ljust(labels) + "TIME SYSTEM ID",
        " " * labels + "END OF HEADER",
        f"AR ALGO{name[4:]} 2020 01 01 00 00  0.000000  1    0.100000000000E-08",
        f"AS {name} 2020 01 01 00 00  0.000000  4   -0.247916293012D-03  0.1D-10",
        "-0.123456789012E-09  0.100000000000E-12",
    ]
    (path := tmp_path / "a.clk").write_text("\n".join(lines))
    assert read_clock_file(path).clocks["G01"].tolist() == [
        [yp.gps_seconds("2020-01-01") + 18],
        [-0.247916293012e-3],
    ]
    path.write_text("\n".join([*lines[:4], lines[4][:55]]))
    with pytest.raises(yp.InputError, match=r"line 5.*cut short"):
        read_clock_file(path)


def test_slips_are_refused(tmp_path):
    with pytest.raises(yp.YawError, match="the orbit does not"):
        clock_attitude(orbits(CODE), data(WHU5))
    with pytest.raises(yp.YawError, match="one product at a time"):
        clock_attitude(orbits(WUHAN), [data(WHU5), data(WUM)])
    with pytest.raises(yp.YawError, match="has no clock"):
        clock_attitude(orbits("ppp/2020-177/brdc.nav.gz"))
    (source := tmp_path / "a.sp3").write_text(text_of(GFZ[0]))
    with pytest.raises(yp.YawError, match="is an input"):
        clock_attitude(yp.read_orbits(source), sats="E26").convert(source)
