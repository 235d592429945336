"""What is done with one turn whose reading is given, from its plan to the changed clock."""

import math
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from support import data, told

from yaw_plugins.estimation.clocks import advice, conversion, corrections, plans, tables
from yaw_plugins.estimation.clocks.corrections import Correction, Objection, Order, Treatment
from yaw_plugins.estimation.clocks.plans import Action, TurnPlan
from yaw_plugins.estimation.clocks.series import Clock
from yaw_plugins.estimation.clocks.turns import Turn
from yaw_plugins.estimation.clocks.verdicts import Finding, Scope, Verdict
from yaw_plugins.estimation.clocks.windows import Exclusion
from yaw_plugins.estimation.toolkit import UNKNOWN, Estimate
from yaw_plugins.formats.files.caveats import Caveats

SECONDS = np.arange(0, 601.0, 100)
MODEL = np.array([0, 0, 0, 0.25, 0.5, 0.5, 0.5])
NOMINAL = np.array([0, 0, 0, 0.5, 0.5, 0.5, 0.5])
SHAPE = 0.1 * (MODEL - NOMINAL)
SATELLITE = SimpleNamespace(sat="G01", svn="G063", block="GPS-IIF")
YAWS = {"model": math.tau * MODEL, "nominal": math.tau * NOMINAL}
TURN = Turn(SATELLITE, "noon_turn", 300, 200, 400, 0.01, True, 0.1, SECONDS, YAWS)
OTHER_WAY = replace(TURN, yaws=YAWS | {"nominal": -math.tau * NOMINAL})
SCOPE = Scope(frozenset([("G063", 0)]), frozenset(["noon_turn"]))


def reading(flattening=1.0, rest=(0, 0.1), **fields):
    window = SimpleNamespace(flattening=lambda _: flattening, fit=lambda *_, less: Estimate(*rest))
    usual = {"turn": TURN, "day": 0, "cycles": 0, "fault": None, "exclusion": None}
    usual |= {"may_step": False, "is_of_its_day": True, "contradicts": lambda name: False}
    return SimpleNamespace(window=window, **usual | fields)


def verdict(yaw="nominal", made_with=None, scope=SCOPE, ruled_out=(), readings=None):
    finding = Finding(made_with or yaw, "", yaw, ruled_out)
    return Verdict("COD", "GPS-IIF", readings or [reading()], finding, scope)


def drifting(degrees):
    return replace(TURN, yaws=YAWS | {"nominal": YAWS["nominal"] + np.radians(degrees) * MODEL * 2})


@pytest.mark.parametrize(
    ("found", "read", "action", "why"),
    [
        (verdict("model"), reading(), "use_model", ""),
        (verdict("model"), reading(cycles=1), "convert", ""),
        (verdict("model", "undecided"), reading(cycles=1), "leave_out", "steps by a whole"),
        (verdict(), reading(0.01), "convert", ""),
        (verdict(), reading(0.0), "leave_out", "not come out flatter"),
        (verdict(), reading(math.nan), "leave_out", "cannot be checked"),
        (verdict(), reading(turn=drifting(19)), "convert", ""),
        (verdict(), reading(turn=drifting(21)), "leave_out", "differ beyond the turn"),
        (verdict("variant"), reading(), "leave_out", "another yaw"),
        (verdict(), reading(contradicts=lambda name: True), "leave_out", "another yaw"),
        (verdict(), reading(fault=Exclusion.JUMPS), "leave_out", "jumps"),
        (verdict(), reading(fault=Exclusion.PREDICTED), "leave_out", "predicted"),
        (verdict(), reading(cycles=-1), "leave_out", "against the model's way"),
        (verdict(), reading(cycles=None), "convert", ""),
        (verdict(), reading(cycles=None, may_step=True), "leave_out", "may step"),
        (verdict(), reading(cycles=None, turn=OTHER_WAY), "leave_out", "may step"),
        (verdict(), reading(turn=OTHER_WAY), "convert", ""),
        (verdict(), reading(day=1), "leave_out", "does not cover"),
        (verdict(ruled_out=["model"]), reading(day=1), "leave_out", "does not cover"),
        (verdict(), reading(day=1, cycles=1), "leave_out", "steps by a whole"),
        (verdict(), reading(turn=replace(TURN, regime="shadow")), "unknown", "not known"),
        (verdict(None, "undecided"), reading(), "unknown", "not known"),
        (verdict(None, "other", ruled_out=["model"]), reading(), "leave_out", "do not fit"),
    ],
)
def test_plans_plan_for(found, read, action, why):
    plan = plans.plan_for(found, read, False)
    assert (plan.action, why in plan.why, bool(plan.why)) == (action, True, bool(why))
    assert plan.cycles_taken_out == (action == "convert" and read.cycles == 1)


def test_plans_correction_is_tilted_to_close():
    expected = SHAPE - 0.005 * (2 * MODEL - SECONDS / 600)
    assert plans._correction(reading(turn=drifting(18)), "nominal") == pytest.approx(expected)
    assert "converted already" in plans.plan_for(verdict(), reading(), True).why


@pytest.mark.parametrize(
    ("yaw", "law"), [("nominal", ("nominal", {})), ("old", (None, {"variant": "old"}))]
)
def test_plans_overrides_for_runs_of_days_and_unmatched_turns(yaw, law):
    read = [reading(examined=span) for span in [(0, 10), (10, 20), (30, 40), (40, 50)]]
    found = verdict(yaw, readings=[*read, reading(day=1, examined=(60, 70))])
    planned = [TurnPlan(found, reading(cycles=n), Action.CONVERT, yaw="nominal") for n in (0, 1)]
    *laws, mark = plans.overrides_for([found, verdict("model")], planned)

    def override(model, parameters, *span):
        return plans.Override("G063", model, parameters, *map(plans.to_time, span))

    assert laws == [override(*law, 0, 20), override(*law, 30, 50)]
    why = "in the clocks, the producer turned the other way, which makes a whole cycle"
    assert mark == override(None, {"unreliable": why}, 200, 400)


def plan_of(read, action=Action.CONVERT, **fields):
    return TurnPlan(verdict(), read, action, **fields)


def order_of(name="nominal", spans=((0, 600),), yaws=YAWS, reliable=True):
    return Order(name, yaws["nominal"], spans, np.full(7, reliable))


SOLVED = SimpleNamespace(
    seconds=SECONDS,
    yaw=YAWS["model"],
    reliable=np.ones(7, bool),
    regime=np.where(SECONDS == 300, "noon_turn", "nominal"),
    model=SimpleNamespace(satellite=SATELLITE),
)
CANDIDATES = SimpleNamespace(cycle=lambda satellite, seconds: 0.1)


@pytest.mark.parametrize(
    ("plan", "spans", "why"),
    [
        (plan_of(reading()), [(200, 300), (400, 400)], ""),
        (plan_of(reading()), [(201, 600)], "it runs beyond the ORBEX records"),
        (plan_of(reading()), [(0, 399)], "it runs beyond the ORBEX records"),
        (plan_of(reading(fault=Exclusion.PREDICTED)), None, Exclusion.PREDICTED),
        (plan_of(reading(-3.9)), None, ""),
        (plan_of(reading(-4.1)), None, Objection.ROUGHER),
        (plan_of(reading(), correction=SHAPE * (1 + 39 / 90)), None, ""),
        (plan_of(reading(), correction=SHAPE * (1 + 41 / 90)), None, Objection.ANOTHER_YAW),
        (plan_of(reading(rest=(0.49, 0.01))), None, ""),
        (plan_of(reading(rest=(0.51, 0.01))), None, Objection.ANOTHER_YAW),
        (plan_of(reading(rest=(1, 0.24))), None, Objection.ANOTHER_YAW),
        (plan_of(reading(rest=(1, 0.25))), None, ""),
        (plan_of(reading(rest=(1, 0.01), exclusion=Exclusion.SHADOW)), None, ""),
        (plan_of(reading(may_step=True, step=Estimate(0.6, 0.1))), None, plans.MAY_STEP),
    ],
)
def test_corrections_plan_after_order(plan, spans, why):
    order = order_of(spans=spans or [(0, 600)])
    after = corrections._plan_after_order(plan, order, SECONDS, 3 + MODEL - NOMINAL)
    assert (after.action, after.why) == ("leave_out" if why else "convert", why)
    assert after.correction == pytest.approx(SHAPE)


@pytest.mark.parametrize(("cycles", "changes"), [(0.9e-4, False), (1.1e-4, True)])
def test_corrections_ignore_a_ten_thousandth_of_a_cycle(cycles, changes):
    given = 2 + cycles * np.eye(7)[3]
    assert (corrections._correction(SOLVED, given, CANDIDATES) is not None) == changes
    after = corrections._plan_after_order(plan_of(reading()), order_of(), SECONDS, given)
    assert after.action == ("convert" if changes else "use_model")


@pytest.mark.parametrize(
    ("name", "fields", "sign", "is_unconfirmed", "notes"),
    [
        ("nominal", {"cycles": 1}, 1, False, 0),
        ("nominal", {"cycles": 0}, -1, False, 0),
        ("nominal", {"cycles": -1}, -1, False, 1),
        ("nominal", {"cycles": None}, 1, True, 0),
        ("nominal", {"is_of_its_day": False}, 1, False, 0),
        (None, {"cycles": 0}, 1, False, 0),
    ],
)
def test_corrections_treat_as_ordered_follows_the_clock(name, fields, sign, is_unconfirmed, notes):
    planned, order = [plan_of(reading(turn=OTHER_WAY, **fields))], order_of(name)
    order = order._replace(yaw=-np.radians(359.99999 * NOMINAL))
    treatment = corrections.treat_as_ordered(SOLVED, planned, CANDIDATES, order)
    assert treatment.correction.cycles == pytest.approx(MODEL + sign * NOMINAL, abs=1e-7)
    assert (treatment.has_unconfirmed_cycle, len(treatment.notes)) == (is_unconfirmed, notes)
    assert (treatment.made_with, treatment.is_ordered) == ({name or "the ORBEX file"}, True)


@pytest.mark.parametrize(("doubted", "notes"), [(300, 1), (100, 0)])
def test_corrections_treat_as_ordered_notes_unreliable_records_in_a_turn(doubted, notes):
    order = order_of(reliable=doubted != SECONDS)
    assert len(corrections.treat_as_ordered(SOLVED, [], CANDIDATES, order).notes) == notes


def test_corrections_treat_as_planned_keeps_the_whole_cycle_after_the_turn():
    solved = SimpleNamespace(**vars(SOLVED) | {"seconds": np.arange(0, 801.0, 100)})
    plan = plan_of(reading(cycles=1), yaw="nominal", correction=0.1 * (MODEL + NOMINAL))
    treatment = corrections.treat_as_planned(solved, [plan], CANDIDATES)
    assert treatment.correction.cycles == pytest.approx([*(MODEL + NOMINAL), 1, 1])
    assert treatment[1:] == ([(0, 800)], [plan], {"nominal"}, [], False, False, False)


def clock_at(seconds, predicted=(), metres=0.0):
    return Clock(np.array(seconds, float), metres + np.zeros(len(seconds)), np.array(predicted))


def taken_out(seconds, cycles, predicted=(), reliable=True):
    clock, caveats = clock_at(seconds, predicted), Caveats("-", "clock")
    correction = Correction(clock.seconds, np.array(cycles), 0.1, np.full(len(cycles), reliable))
    found = conversion._cycles_to_take_out("G01", clock, correction, caveats)
    with told() as texts:
        caveats.tell()
    return found.tolist(), "".join(texts).removeprefix("the output: ")


def test_conversion_cycles_to_take_out():
    assert taken_out([0, 1, 2], [0, 0.9e-6, -1.1e-6]) == ([0, 0, -1.1e-6], "")
    assert taken_out([0, 1, 85500], [2, 2.25, 3]) == ([0, 0.25, 1], "")
    assert "ends with a whole cycle" in taken_out([0, 1, 85499], [2, 2.25, 3])[1]
    predicted = taken_out([0, 1, 2, 3, 4], [0, 0.5, 1, 1, 1.5], predicted=[3, 4])
    assert predicted == ([-1, -0.5, 0, 0, 0], "1 clock left as predicted (G01)")
    _, text = taken_out([0, 1, 2, 3], [0, -0.5, 0.25, 0], reliable=[False, False, True, False])
    assert text == "1 clock changed with unreliable attitude, by up to 50 mm (G01)"


def test_conversion_until_superseded_holds_the_whole_cycles_after_15_minutes():
    correction = Correction(np.array([0, 100, 1000, 1001]), np.array([0, 1.2, 1.3, 1.8]), 0.1, True)
    clock, joined = clock_at([0, 100, 200]), clock_at([0, 100, 200], metres=np.eye(3)[2])
    held = conversion._until_superseded(correction, clock, joined)
    assert held.cycles.tolist() == [0, 1.2, 1.3, 1]
    assert conversion._until_superseded(correction, clock, clock_at([0], metres=1)) is correction


@pytest.mark.parametrize(("end", "is_converted"), [(-1, False), (900, False), (901, True)])
def test_conversion_seconds_to_add_beyond_the_overhang(end, is_converted):
    clock = clock_at([0, 900, 901, 2000])
    correction = Correction(clock.seconds, np.array([0, 0.25, 0, 0]), 0.1, np.ones(4))
    treatments = dict.fromkeys(["G02", "G01"], Treatment(correction, [(0, end)], [], set(), []))
    file = SimpleNamespace(clocks={"G01": clock})
    added = conversion._seconds_to_add(file, file, treatments, Caveats("-", "clock"))
    metres = {sat: (299792458 * seconds).round(9).tolist() for sat, seconds in added.items()}
    assert metres == ({"G01": [0, -0.025, 0, 0]} if is_converted else {})


def test_conversion_origins_of_copy_lack_a_satellite_without_positions(tmp_path):
    lines = conversion.read_lines(data("simulated/gps-2008-05-27.sp3.gz"))
    empty = "PG02" + "      0.000000" * 4
    (path := tmp_path / "a.sp3").write_text(
        "\n".join(empty if line.startswith("PG02") else line.rstrip() for line in lines) + "\n"
    )
    origins = conversion._origins_of_copy(path, True)
    assert "G02" not in origins
    assert origins["G03"].clocks_converted


def test_conversion_names_and_notes():
    names = [conversion._name_of_copy(Path(name)) for name in ("a.sp3.Z", "a.sp3.gz")]
    assert names == ["a.sp3", "a.sp3.gz"]
    treatment = Treatment(None, [], [], {"model"}, ["a note"], has_unconfirmed_cycle=True)
    assert list(conversion._notes_on(treatment, False)) == ["a note"]
    assert list(conversion._notes_on(treatment, True))[1:] == [
        "converted in whole cycles",
        "with a whole cycle that the clock could not confirm",
    ]


def test_advice_lists_four_turns_and_counts_the_rest():
    turns = [replace(TURN, time=n, start=60 * n, end=60 * n) for n in (5, 4, 3, 2, 1, 0, 0)]
    listed = ", ".join(f"G01 1980-01-06T00:0{minute}" for minute in range(4))
    planned = [plan_of(reading(turn=turn)) for turn in turns]
    assert advice.turns_in_words(planned) == f"{listed}, and 2 more of G01"


def test_advice_on_a_whole_cycle():
    plan = plan_of(reading(cycles=1), yaw="model", correction=0.2 * MODEL)
    start = "G01 1980-01-06T00:05: the clock steps up by a whole cycle, 100 mm; "
    assert advice.advice_on([plan]) == [f"{start}convert the clocks to take it out."]
    assert advice.advice_on([plan], True) == [f"{start}it was taken out."]
    (line,) = advice.advice_on([plan_of(reading(cycles=-1), Action.LEAVE_OUT)])
    assert "steps down by a whole cycle, 100 mm; leave out the turn" in line
    assert advice.advice_on([plan._replace(verdict=verdict(None, "other"))]) == []


def test_advice_names_the_regimes_and_the_periods():
    first, second = verdict(), verdict(scope=Scope(frozenset([("G063", 1), ("G063", 2)])))
    planned = [
        TurnPlan(found, reading(turn=replace(TURN, regime=regime)), action, yaw="nominal")
        for found, regime, action in [
            (first, "noon_turn", Action.CONVERT),
            (first, "shadow", Action.UNKNOWN),
            (second, "noon_turn", Action.USE_MODEL),
        ]
    ]
    convert, use, unknown = advice.advice_on(planned)
    assert convert.startswith("Convert the clocks")
    assert convert.endswith("the noon turns of GPS-IIF (COD 1980-01-06).")
    assert "as it is in the turns of GPS-IIF (COD 1980-01-07 to 1980-01-08);" in use
    assert unknown.startswith("The yaw in the shadows of GPS-IIF (COD 1980-01-06) is unknown")


def test_tables_turn_rows_are_rounded_to_four_places():
    turn = replace(TURN, beta=math.radians(1.23456))
    read = reading(turn=turn, share=lambda: Estimate(0.12346, 0.01234))
    (row,) = tables.turn_rows([plan_of(read), plan_of(reading(is_of_its_day=False))])
    assert row[4:] == (1.2346, 0.1235, 0.0123, 0, "GPS-IIF", "")
    assert np.isnan(tables._rounded(UNKNOWN)).all()
