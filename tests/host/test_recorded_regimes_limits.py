"""Each decision of `recorded_regimes`, on made-up yaws a second apart."""

from types import SimpleNamespace

import numpy as np
import pytest

import yaw_plugins as yp
from yaw_plugins import Maneuver
from yaw_plugins.base.fronts import inner
from yaw_plugins.geometry.rotations import to_quaternions
from yaw_plugins.host import recorded_regimes as regimes
from yaw_plugins.tables import AttitudeSeries
from yaw_plugins.testing import SimulatedOrbit

SECONDS, PERIOD = np.arange(100.0), 100.0


class Sky(SimpleNamespace):
    def __getitem__(self, rows):
        return Sky(**{name: values[rows] for name, values in vars(self).items()})


def steered(angles):
    return 0.0


def degrees(inside, first=40, last=49, outside=0.0):
    """Radians for each record, from degrees within a span and outside it."""
    return np.radians(np.where((first <= SECONDS) & (last >= SECONDS), inside, outside))


def records(off_nominal, yaw=None, sun_from_zenith=0.0):
    """The Sun is nearest to the vertical at second 45."""
    radial = np.where(SECONDS == 45, np.cos(np.radians(sun_from_zenith)), 0)
    sky = Sky(seconds=SECONDS, sun_along=SECONDS - 45, sun_radial=radial)
    return regimes._RecordedYaw(sky, off_nominal if yaw is None else yaw, off_nominal, PERIOD, True)


def fit(regime, miss, start=40, end=50):
    turn = Maneuver(regime, start, end, steered, rate=0.01, details={"figure": 1})
    return regimes._LawFit([turn] if regime else [], miss)


def spans(maneuvers):
    return [(each.regime, each.start, each.end) for each in maneuvers]


def test_recorded_regimes_refutes_within_a_revolution():
    def refuted(miss, at):
        return regimes.refutes(degrees(miss, at, at), SECONDS, (40, 50), 10.5)

    assert [refuted(3.01, at) for at in (29, 30, 60, 61)] == [False, True, True, False]
    assert not refuted(2.99, 45) and not regimes.refutes(SECONDS, SECONDS, (200, 210), 10)


def test_recorded_regimes_as_label_drops_the_doubts():
    doubted = Maneuver("shadow", 1, 2, reliable=False, note="why", sigma=abs, yaw_by_rate=abs)
    assert regimes.as_label(doubted) == Maneuver("shadow", 1, 2)


def test_recorded_regimes_steady_rate():
    def steady(*rates):
        return regimes._steady_rate(np.array(rates))

    assert steady(2, 2, 2.09, 1.0) == steady(2, 2) == 2 and steady(1, 1) == 1
    assert steady(2, 2, 2.11, 1.0) is steady(2, 2, 2, 2, 2, 0, 9) is None
    assert steady(2) is steady(0, 0) is None


@pytest.mark.parametrize(("rate", "kept"), [(0.0104, True), (0.0106, False), (0.0094, False)])
def test_recorded_regimes_as_flown_takes_a_rate_near_the_laws(rate, kept):
    (turn,) = fit("shadow", None).maneuvers
    flown = regimes._as_flown(records(SECONDS * rate), turn, is_exact=False)
    assert (flown.rate, flown.details) == (pytest.approx(rate) if kept else None, {})


@pytest.mark.parametrize(
    ("peak", "shoulder", "usual", "expected"),
    [
        (2.9, 0, 0, []),
        (3.1, 0.49, 0, [(39.5, 49.5)]),
        (3.1, 0.51, 0, [(37.5, 51.5)]),
        (3.1, 1.9, 1, [(39.5, 49.5)]),
        (3.1, 2.1, 1, [(37.5, 51.5)]),
        (9, 3.1, 2, [(37.5, 51.5)]),
    ],
)
def test_recorded_regimes_departures(peak, shoulder, usual, expected):
    off = records(np.maximum(degrees(peak), degrees(shoulder, 38, 51, usual)))
    assert regimes._departures(off, []) == expected
    assert regimes._departures(off, [Maneuver("mode", 30, 60)]) == []


@pytest.mark.parametrize(
    ("zenith", "end", "predicted", "regime"),
    [
        (14.9, 50, "", "noon_turn"),
        (15.1, 50, "", "off_nominal"),
        (165.1, 50, "", "midnight_turn"),
        (60, 50, "noon_turn", "noon_turn"),
        (0, 70, "", "noon_turn"),
        (0, 72, "", "off_nominal"),
    ],
)
def test_recorded_regimes_named_by_place(zenith, end, predicted, regime):
    off = records(degrees(9), sun_from_zenith=zenith)
    named = regimes._named_by_place(off, 40, end, fit(predicted, None).maneuvers)
    assert spans(named) == [(regime, 40, end)]


@pytest.mark.parametrize(("off", "after"), [(2.9, []), (3.1, [("post_shadow", 45, 50)])])
def test_recorded_regimes_named_by_place_of_a_shadow(off, after):
    named = regimes._named_by_place(records(degrees(off)), 40, 50, [Maneuver("shadow", 42, 45)])
    assert spans(named) == [("shadow", 40, 45), *after]


@pytest.mark.parametrize(
    ("off", "first", "second", "named", "is_exact"),
    [
        (20, degrees(0.09), degrees(0), ["first"], True),
        (20, degrees(0.11), degrees(0.05), ["first"], False),
        (20, degrees(0.11), degrees(0), ["second"], True),
        (20, degrees(2.9), degrees(9), ["first"], False),
        (20, degrees(3.1), degrees(9), ["noon_turn"], False),
        (20, degrees(0, outside=9), degrees(0.95), ["first"], True),
        (20, degrees(0, outside=9), degrees(0.85), ["second"], False),
        (0.5, degrees(1.9), degrees(9), ["first"], False),
        (0.5, degrees(2.1), degrees(9), [], False),
        (0, degrees(0.09), degrees(9), ["first"], True),
        (2, degrees(0, outside=9), degrees(9), [], False),
    ],
)
def test_recorded_regimes_turns_of_passage(off, first, second, named, is_exact):
    fits = [fit("first", first), fit("second", second)]
    turns = list(regimes._turns(records(degrees(off)), fits, []))
    assert [turn.regime for turn in turns] == named
    assert any(turn.details for turn in turns) == is_exact


def test_recorded_regimes_turns_between_two_records_are_those_of_an_unrefuted_law():
    fits = [fit("first", degrees(9), 60.2, 60.8), fit("second", degrees(0), 60.2, 60.8)]
    turns = list(regimes._turns(records(degrees(0)), fits, []))
    assert turns == [Maneuver("second", 60.2, 60.8, steered)]


@pytest.mark.parametrize(("start", "named"), [(45.9, ["first"]), (46.1, ["first", "second"])])
def test_recorded_regimes_turns_a_second_apart_are_one_passage(start, named):
    fits = [fit("first", degrees(0), 40, 45), fit("second", degrees(0), start, 50)]
    assert [turn.regime for turn in regimes._turns(records(degrees(0)), fits, [])] == named


@pytest.mark.parametrize(
    ("yaw", "off", "last", "found"),
    [
        (2.9, 10.1, 71, True),
        (180, 10.1, 71, True),
        (3.1, 10.1, 71, False),
        (0, 9.9, 71, False),
        (0, 10.1, 70, False),
    ],
)
def test_recorded_regimes_modes_of_a_fixed_yaw(yaw, off, last, found):
    recorded = records(degrees(off, 50, 50), degrees(yaw, 40, last, 90))
    modes = regimes._modes(recorded, [fit("", degrees(0))])
    assert spans(modes) == ([("orbit_normal", 39.5, 71.5)] if found else [])


def test_recorded_regimes_modes_of_a_law():
    recorded = records(degrees(20), degrees(0, 40, 79, 90))
    whole = fit("mode", degrees(2.9, 0, 99), 20, 90)
    assert spans(regimes._modes(recorded, [whole, whole])) == [("mode", 20, 90)]
    part = fit("mode", degrees(0, 40, 70, 9), 20, 90)
    assert spans(regimes._modes(recorded, [part, part])) == [("mode", 39.5, 70.5)]


def shown(sat, period, beta, offsets_deg):
    orbit = SimulatedOrbit(sat, "2008-05-27", period, beta)
    (segment,) = inner(yp.attitude(orbit, orbit.at_mu(np.arange(-60, 60, 12)))).segments
    axes = yp.laws.turn_about(segment.axes, 2, np.radians(offsets_deg))
    series = AttitudeSeries("file", segment.seconds, to_quaternions(axes))
    found = regimes.regimes_shown(series, series.seconds, segment.arc, segment.model.laws())
    return [each.regime for each in found]


@pytest.mark.parametrize(("off", "named"), [(9.9, []), (10.1, ["off_nominal"])])
def test_recorded_regimes_shown_of_a_mission(off, named):
    assert shown("jason-1", 6745, 40, off * np.eye(10)[3]) == named


def test_recorded_regimes_shown_hold_no_mark_of_the_law():
    assert shown("G025", 43082, 5, 0) == ["shadow", "post_shadow"]
