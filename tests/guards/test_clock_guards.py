"""What `clock_attitude` leaves out, doubts and refuses, on clocks whose making is known."""

import math
from functools import cache

import numpy as np
import pytest
from support import GPS_PERIOD, told

import yaw_plugins as yp
from yaw_plugins.estimation import clock_attitude
from yaw_plugins.testing import SimulatedOrbit

LIGHT = 299792458.0
# One cycle on both of E1 and E5a, in metres of their ionosphere-free combination.
CYCLE = LIGHT / (1575.42e6 + 1176.45e6)
GALILEO_PERIOD = 50680.0
DAY = np.datetime64("2020-06-25T00:00:00")
HOUR = 3600
SATS = ("E01", "E02")
STEADY_CLOCKS = ("E30", "E31", "E33", "E36", "E24")


@cache
def orbit_of(sat, beta_deg=0.8, midnight_s=None):
    """E01 turns at 05:00, 12:02 and 19:05, and E02 an hour later."""
    midnight = DAY + (midnight_s or (4 + int(sat[1:])) * HOUR)
    period = GALILEO_PERIOD if sat[0] == "E" else GPS_PERIOD
    return SimulatedOrbit(sat, midnight, period, beta_deg, revolutions=4)


@cache
def wound_up(orbit):
    """Seconds from the first midnight, and the cycles that nominal yaw leaves in a clock."""
    seconds = np.arange(0, 48 * HOUR, 60)
    flown = yp.attitude(orbit, DAY + seconds)
    return seconds, np.unwrap(flown.yaw - flown.sun_yaw) / math.tau


def made_with_nominal(orbit, seconds):
    return CYCLE * np.interp(seconds, *wound_up(orbit))


def made_with_model(orbit, seconds):
    return np.zeros(seconds.size)


def only_in(sat, metres_of, otherwise=made_with_model):
    def clock(orbit, seconds):
        extra = metres_of(orbit, seconds) if orbit.sat == sat else 0.0
        return otherwise(orbit, seconds) + extra

    return clock


def write_clocks(
    path, orbits, made_with, hours=(0, 24), noise_m=1e-3, steady=STEADY_CLOCKS, seed=0
):
    """A RINEX clock file at five minutes. Each clock is a random walk, and NaN is left out."""
    seconds = np.arange(round(hours[0] * HOUR), round(hours[1] * HOUR), 300)
    random, clocks = np.random.default_rng(seed), {}
    for sat in (*orbits, *steady):
        clocks[sat] = np.cumsum(random.normal(0, noise_m, seconds.size))
        if sat in orbits:
            clocks[sat] += made_with(orbits[sat], seconds)
    lines = [f"{'     3.00           C':60}RINEX VERSION / TYPE", f"{'':60}END OF HEADER"]
    for row, time in enumerate((DAY + seconds).tolist()):
        date = f"{time:%Y %m %d %H %M}  0.000000"
        lines += [
            f"AS {sat}  {date}  1   {metres[row] / LIGHT:19.12E}"
            for sat, metres in clocks.items()
            if not math.isnan(metres[row])
        ]
    path.parent.mkdir(exist_ok=True)
    path.write_text("\n".join(lines) + "\n")
    return path


def metres_in(path, sat):
    lines = (line for line in path.read_text().splitlines() if line.startswith(f"AS {sat}"))
    return LIGHT * np.array([float(line.split()[9]) for line in lines])


@pytest.fixture
def read(tmp_path):
    """The result for clocks that were made in a given way, which lie in `given.clk`."""

    def result(made_with, sats=SATS, beta_deg=0.8, host=None, **making):
        orbits = {sat: orbit_of(sat, beta_deg) for sat in sats}
        path = write_clocks(tmp_path / "given.clk", orbits, made_with, **making)
        return clock_attitude(orbits, path, host=host)

    return result


def noon_of_e01(result):
    return next(turn for turn in result.turns if (turn.sat, turn.regime) == ("E01", "noon_turn"))


NOON = 5 * HOUR + GALILEO_PERIOD / 2


@pytest.mark.parametrize(
    ("share", "made_with", "action", "advice"),
    [
        (0.0, "model", "use_model", "Use the model as it is in the turns of GAL-2"),
        (1.0, "nominal", "convert", "Convert the clocks, and then use the model"),
        (-0.35, "other", "leave_out", "whose clocks do not fit the model"),
    ],
)
def test_a_verdict_names_only_a_yaw_that_fits(read, share, made_with, action, advice):
    result = read(lambda orbit, seconds: share * made_with_nominal(orbit, seconds))
    (block,) = result.blocks
    assert (block.block, len(result.turns), block.made_with) == ("GAL-2", 6, made_with)
    assert block.nominal_share == pytest.approx(share, abs=0.05)
    assert {turn.action for turn in result.turns} == {action}
    assert advice in result.advice


@pytest.mark.parametrize(
    ("last_hour", "turns", "made_with"), [(17, 2, "undecided"), (24, 3, "nominal")]
)
def test_a_verdict_takes_three_turns(read, last_hour, turns, made_with):
    (block,) = read(made_with_nominal, sats=["E01"], hours=(0, last_hour)).blocks
    assert (block.turns, block.made_with) == (turns, made_with)
    assert ("it takes 3 turns to decide" in block.note) == (turns < 3)


def test_noisy_clocks_give_no_verdict_and_no_whole_cycles(read):
    result = read(made_with_nominal, noise_m=0.05)
    assert result.blocks[0].made_with == "undecided" and "too noisy" in result.blocks[0].note
    assert {(turn.action, turn.whole_cycles) for turn in result.turns} == {("unknown", None)}
    assert "The clocks do not tell" in result.advice
    assert all("unreliable" in each.parameters for each in result.overrides)


@pytest.mark.parametrize(
    ("fault", "note"),
    [
        (lambda t: np.where(abs(t - NOON) < 200, np.nan, 0), "the clock has a gap"),
        (lambda t: 3.0 * (t > NOON), "the clock jumps"),
        (lambda t: 0.05 * (t > NOON + 900), "the clock jumps"),
        # A jump spoils a turn from up to 20 minutes after its end, which is at noon + 24 minutes.
        (lambda t: 3.0 * (t > NOON + 2400), "the clock jumps"),
        (lambda t: 3.0 * (t > NOON + 3300), ""),
    ],
)
def test_a_turn_with_a_faulty_clock_has_no_say_and_is_not_converted(read, fault, note):
    result = read(only_in("E01", lambda orbit, seconds: fault(seconds), made_with_nominal))
    (block,), turn = result.blocks, noon_of_e01(result)
    assert turn.note == note and math.isnan(turn.nominal_share) == bool(note)
    assert (block.made_with, block.turns) == ("nominal", 5 if note else 6)
    assert block.nominal_share == pytest.approx(1, abs=0.05)
    if "jumps" in note:
        assert (turn.action, turn.why) == ("leave_out", note)


@pytest.mark.parametrize(("steady", "turns"), [(2, 0), (5, 3)])
def test_a_clock_needs_others_to_stand_against(read, steady, turns):
    (block,) = read(made_with_nominal, sats=["E01"], steady=STEADY_CLOCKS[:steady]).blocks
    assert block.turns == turns and ("too few steady clocks" in block.note) == (turns == 0)


def test_a_turn_that_the_clocks_end_in_has_no_say(read):
    turn = noon_of_e01(read(made_with_nominal, hours=(0, 12.25)))
    assert turn.note == "the turn is at the edge of a day's clocks"
    assert turn.action != "convert"


def test_a_few_hours_of_clocks_give_no_error_and_so_no_share(read):
    turn = noon_of_e01(read(made_with_nominal, hours=(10, 14)))
    assert turn.note == "the clock has too few quiet hours to give an error"
    assert math.isnan(turn.sigma)


def test_a_shadow_turn_has_no_say(read):
    result = read(made_with_model, sats=["G01"], beta_deg=6.0)
    assert {(turn.regime, turn.note, turn.action) for turn in result.turns} == {
        ("shadow", "a shadow turn", "unknown")
    }
    assert (result.blocks[0].turns, result.blocks[0].made_with) == (0, "undecided")
    assert "The yaw in the shadows of GPS-IIF is unknown" in result.advice


def test_with_no_turn_nothing_is_claimed(read):
    result = read(made_with_model, beta_deg=30.0)
    assert result.blocks == result.turns == result.overrides == []
    assert "The model makes no turn" in result.advice


def turned_at_noon(orbit, seconds):
    """The share of its noon turn that the model has flown, with the sign of its direction."""
    event = next(
        e for e in yp.attitude(orbit, DAY + np.array([0, 13 * HOUR])).events if "noon" in e.regime
    )
    times = np.clip(DAY + seconds, event.start, event.end)
    turned = np.unwrap(yp.attitude(orbit, times).yaw)
    return (turned - turned[0]) / abs(turned[-1] - turned[0])


@pytest.mark.parametrize(
    ("beta_deg", "way", "counted", "action", "why"),
    [
        (1.1, 1, True, "convert", ""),
        (1.1, -1, True, "leave_out", "the satellite turned against the model's way"),
        # Above 1.2 deg no producer is in doubt about the way round, so a step is something else.
        (1.3, 1, False, "leave_out", "the clock may step by a whole cycle"),
    ],
)
def test_a_whole_cycle_is_taken_out_only_where_the_producer_can_have_made_it(
    read, beta_deg, way, counted, action, why
):
    def step(orbit, seconds):
        return way * CYCLE * turned_at_noon(orbit, seconds)

    result = read(only_in("E01", step), beta_deg=beta_deg)
    turn, sign = (
        noon_of_e01(result),
        np.sign(step(orbit_of("E01", beta_deg), np.arange(0, 86400, 300))[-1]),
    )
    assert result.blocks[0].made_with == "model"
    assert (turn.whole_cycles, turn.action, turn.why) == (sign if counted else None, action, why)
    assert ("by a whole cycle, 109 mm" in result.advice) == counted
    (doubt,) = result.overrides
    assert doubt.sat == turn.svn and doubt.start < turn.time < doubt.end
    assert "unreliable" in doubt.parameters


def test_a_step_that_comes_back_is_no_whole_cycle(read):
    def dip(orbit, seconds):
        back = np.clip((seconds - NOON - 1500) / 1200, 0, 1)
        return CYCLE * turned_at_noon(orbit, seconds) * (1 - back)

    turn = noon_of_e01(read(only_in("E01", dip)))
    assert not turn.whole_cycles and turn.action == "leave_out"


def test_a_verdict_does_not_cover_a_satellite_that_speaks_against_it(read):
    sats = ("E01", "E02", "E03", "E04")

    def one_turn_made_otherwise(orbit, seconds):
        return -made_with_nominal(orbit, seconds) * (abs(seconds - NOON) < 2 * HOUR)

    result = read(only_in("E01", one_turn_made_otherwise, made_with_nominal), sats=sats)
    turn = noon_of_e01(result)
    assert result.blocks[0].made_with == "nominal"
    assert (turn.action, turn.why) == ("leave_out", "it was made with another yaw")
    assert "Leave out these turns, which --turns explains: E01 2020-06-25T12:02" in result.advice


def test_a_change_of_the_producers_yaw_gives_a_verdict_for_each_side(read):
    def changed(orbit, seconds):
        return made_with_nominal(orbit, seconds) * (seconds < 24 * HOUR)

    result = read(changed, hours=(0, 48))
    assert [(row.made_with, row.first_day, row.last_day) for row in result.blocks] == [
        ("nominal", "2020-06-25", "2020-06-25"),
        ("model", "2020-06-26", "2020-06-26"),
    ]
    assert {(each.model, each.start, each.end) for each in result.overrides} == {
        ("nominal", DAY, DAY + 24 * HOUR)
    }


def test_a_conversion_gives_the_clocks_of_the_model_and_cannot_be_repeated(read, tmp_path):
    given, converted = tmp_path / "given.clk", tmp_path / "converted.clk"
    notes = read(made_with_nominal).convert(converted)
    assert "converted from nominal: E01 E02" in notes
    assert any(note.startswith("left, with no orbit or not chosen: E24") for note in notes)
    planted = made_with_nominal(orbit_of("E01"), np.arange(0, 86400, 300))
    assert metres_in(given, "E01") - metres_in(converted, "E01") == pytest.approx(planted, abs=5e-4)
    assert np.array_equal(metres_in(given, "E30"), metres_in(converted, "E30"))
    again = clock_attitude({"E01": orbit_of("E01")}, converted)
    with pytest.raises(yp.InputError, match=r"converted\.clk: its clocks were converted already"):
        again.convert(tmp_path / "twice.clk")


@pytest.mark.parametrize(
    ("noise_m", "made_with"), [(1e-3, made_with_model), (0.05, made_with_nominal)]
)
def test_clocks_that_need_or_allow_no_conversion_are_copied(read, tmp_path, noise_m, made_with):
    with pytest.warns(yp.YawWarning, match="plain copy"):
        notes = read(made_with, noise_m=noise_m).convert(tmp_path / "copy.clk")
    assert (tmp_path / "copy.clk").read_text() == (tmp_path / "given.clk").read_text()
    assert ("left in the turns whose yaw is not known: E01 E02" in notes) == (noise_m > 0.01)


@pytest.mark.parametrize(
    ("made_with", "ordered", "warning"),
    [
        (made_with_model, "nominal", "it makes these turns worse"),
        (made_with_nominal, "model", "these turns still show another yaw"),
        (made_with_nominal, "nominal", None),
    ],
)
def test_an_order_that_the_clocks_contradict_is_told(read, tmp_path, made_with, ordered, warning):
    with told() as warnings:
        notes = read(made_with).convert(tmp_path / "out.clk", made_with=ordered)
    contradictions = [text for text in warnings if "done as ordered" in text]
    assert [warning in text for text in contradictions] == ([True] if warning else [])
    assert any(note.startswith("left out of use") for note in notes) == bool(warning)


@pytest.mark.parametrize(
    ("made_with", "message"),
    [
        ("nominl", "'nominl' is not model, nominal or a variant of any of these satellites"),
        ({"GAL-2": "iir"}, "'iir' is not model, nominal or a variant of a satellite of GAL-2"),
        ({"IIF": "nominal"}, "none of these clocks is of a chosen satellite of IIF"),
    ],
)
def test_an_order_that_serves_no_satellite_is_refused(read, tmp_path, made_with, message):
    with pytest.raises(yp.YawError, match=message):
        read(made_with_model, sats=["E01"]).convert(tmp_path / "out.clk", made_with=made_with)
    assert not (tmp_path / "out.clk").exists()


def test_a_chosen_law_is_not_taken_for_the_producers(read):
    with pytest.warns(yp.YawWarning, match="the law that was chosen is taken as the one"):
        read(made_with_model, sats=["E01"], host=yp.Host(models={"E01": "galileo"}))


@pytest.mark.parametrize(("epochs", "is_read"), [(23, False), (24, True)])
def test_clocks_of_under_24_epochs_are_refused(read, epochs, is_read):
    hours = (0, epochs / 12)
    if is_read:
        assert read(made_with_model, sats=["E01"], hours=hours).turns == []
    else:
        with pytest.raises(yp.YawError, match="too short or too sparse"):
            read(made_with_model, sats=["E01"], hours=hours)


@pytest.mark.parametrize(("covered", "is_told"), [(0.88, True), (0.93, False)])
def test_clocks_beyond_the_orbit_are_told_of(tmp_path, covered, is_told):
    orbits = {
        "E01": SimulatedOrbit("E01", DAY, GALILEO_PERIOD, 30, 0, covered * 86400 / GALILEO_PERIOD)
    }
    with told() as warnings:
        clock_attitude(orbits, write_clocks(tmp_path / "a.clk", orbits, made_with_model))
    assert any("covers only some of the clocks" in text for text in warnings) == is_told


@pytest.mark.parametrize(
    ("second_hours", "seed", "is_refused"),
    [((7.5, 19.5), 1, True), ((8.5, 20.5), 1, False), ((0, 12), 0, False)],
)
def test_two_solutions_of_one_day_are_refused_but_not_an_overlap_or_a_copy(
    tmp_path, second_hours, seed, is_refused
):
    orbits = {"E01": orbit_of("E01", 30.0)}
    paths = [
        write_clocks(tmp_path / "a.clk", orbits, made_with_model, (0, 12)),
        write_clocks(tmp_path / "b.clk", orbits, made_with_model, second_hours, seed=seed),
    ]
    if is_refused:
        with pytest.raises(yp.YawError, match="hold different clocks of E01 on 2020-06-25"):
            clock_attitude(orbits, paths)
    else:
        assert clock_attitude(orbits, paths).turns == []


def test_two_files_of_one_name_are_not_converted_into_one_folder(tmp_path):
    orbits = {"E01": orbit_of("E01", 30.0)}
    paths = [
        write_clocks(tmp_path / folder / "a.clk", orbits, made_with_model, hours)
        for folder, hours in (("early", (0, 3)), ("late", (3, 6)))
    ]
    with pytest.raises(yp.YawError, match="two of the files have one name"):
        clock_attitude(orbits, paths).convert(tmp_path / "out")


@pytest.mark.parametrize(
    ("sats", "last_hour", "why"),
    [(["E01"], 17, "the clock steps by a whole cycle"), (SATS, 24, "")],
)
def test_a_whole_cycle_is_taken_out_only_under_a_verdict(read, sats, last_hour, why):
    step = only_in("E01", lambda orbit, seconds: CYCLE * turned_at_noon(orbit, seconds))
    turn = noon_of_e01(read(step, sats=sats, hours=(0, last_hour)))
    assert abs(turn.whole_cycles) == 1
    assert (turn.action, turn.why) == ("leave_out" if why else "convert", why)


def test_clocks_that_as_a_rule_step_the_models_way_are_of_another_law(read):
    def mirrored(orbit, seconds):
        """The producer turns the other way, so each turn leaves a whole cycle."""
        flown = yp.attitude(orbit, DAY + seconds)
        turned = np.diff(np.unwrap(flown.yaw), prepend=flown.yaw[0]) * (flown.regime != "nominal")
        return 2 * CYCLE * np.cumsum(turned) / math.tau

    result = read(mirrored, beta_deg=0.3)
    assert result.blocks[0].made_with == "other"
    assert "the producer turns the other way round" in result.blocks[0].note
    assert {turn.action for turn in result.turns} == {"leave_out"}


@pytest.mark.parametrize(("last_hour", "is_counted"), [(12.7, False), (13.0, True)])
def test_a_whole_cycle_must_be_seen_to_last_20_minutes(read, last_hour, is_counted):
    """The turn ends at 12:26."""
    step = only_in("E01", lambda orbit, seconds: CYCLE * turned_at_noon(orbit, seconds))
    turn = noon_of_e01(read(step, sats=["E01"], hours=(0, last_hour)))
    assert turn.note == "" and bool(turn.whole_cycles) == is_counted
