"""The turns of a simulated orbit, the day that reads each, and the orders that a user gives."""

import math
from types import SimpleNamespace

import numpy as np
import pytest
from support import GPS_PERIOD, simulated, told

from yaw_plugins.api.host import router_of
from yaw_plugins.errors import YawError
from yaw_plugins.estimation.clocks import corrections, readings
from yaw_plugins.estimation.clocks.series import Series
from yaw_plugins.estimation.clocks.turns import Candidates
from yaw_plugins.geometry.time import gps_seconds
from yaw_plugins.host.request import trajectory_of


def test_turns_of_a_noon_with_its_window_and_its_overhang():
    host, orbit = simulated("G05", 1.0, date="2020-05-27")
    candidates, trajectory = Candidates(router_of(host)), trajectory_of(orbit)
    noon = gps_seconds("2020-05-27") + GPS_PERIOD / 2
    (turn,) = candidates.turns(trajectory, noon - 5000, noon + 5000)
    assert (turn.regime, turn.reliable, turn.time) == (
        "noon_turn",
        True,
        pytest.approx(noon, abs=5),
    )
    assert math.degrees(turn.beta) == pytest.approx(1, abs=0.01)
    assert turn.cycle == pytest.approx(299792458 / (1575.42e6 + 1227.6e6))
    assert turn.seconds[[0, -1]] - noon == pytest.approx([-4308 - 15, 4308 - 15], abs=20)
    assert not candidates.turns(trajectory, noon + 60, noon + 5000)
    assert len(candidates.turns(trajectory, noon + 60, noon + 5000, with_overhang=True)) == 1
    assert not candidates.turns(trajectory, turn.end + 60, noon + 5000, with_overhang=True)


@pytest.mark.parametrize(
    ("time", "spans", "examined"),
    [
        (87000, [(0, 1e6), (0, 2e6)], [(86400, 172800)]),
        (87000, [(0, 87000), (87000, 88000)], [(87000, 88000)]),
        (87000, [(87001, 1e6)], []),
        (80000, [(86700, 86701)], [(86700, 86701)]),
        (99000, [(87300, 87301)], [(87300, 87301)]),
    ],
)
def test_readings_of_a_turn_that_was_asked_for(monkeypatch, time, spans, examined):
    monkeypatch.setattr(readings, "without_jumps", lambda window: window)
    series = Series(np.array([86700, 87000, 87300.0]), np.ones(2), np.zeros(2))
    turn = SimpleNamespace(time=time, start=86800, end=86900)
    candidates = SimpleNamespace(turns=lambda *_, with_overhang: [turn] * with_overhang)
    flight = SimpleNamespace(covers=lambda at: at == 87000, trajectory=None, spans=spans)
    found = list(readings.readings_of({"G02": series, "G01": series}, {"G01": flight}, candidates))
    assert [each.examined for each in found] == examined
    for each in found:
        assert (each.day, each.is_of_its_day) == (1, time > 86400)
        np.testing.assert_equal(each.window.quiet, [np.nan, 1])


MODEL = SimpleNamespace(
    sat="G01",
    seconds=np.array([100, 150, 200]),
    trajectory=None,
    model=SimpleNamespace(satellite=0),
)


def test_corrections_orders_from_orbex_reach_one_step_beyond_the_records(monkeypatch):
    spans = {"a": [(0, 120), (150, 160), (180, 300)], "b": [(0, 100), (200, 300)]}
    router = SimpleNamespace(
        records_in=lambda path, *_: [SimpleNamespace(seconds=s, spacing=5) for s in spans[path]],
        with_overrides=lambda given: given[0].parameters["attitude_file"],
    )
    monkeypatch.setattr(
        corrections, "Solution", lambda paths, *_: SimpleNamespace(yaw=paths, reliable=None)
    )
    orders = corrections.Orders(SimpleNamespace(router=router), {}, ["a", "b", "b"])
    order = orders._from_orbex(MODEL)
    assert (order.yaw, order.spans) == (["a"], [(100, 125), (145, 165), (175, 200)])
    with told() as texts:
        orders.check_all_used()
    assert texts == ["b is not used: it holds none of these satellites at these times"]


@pytest.mark.parametrize(
    ("names", "error"),
    [
        ({"IIR": " Nominal", "IIF": "model"}, "none of these clocks is of .* IIF"),
        ({"IIF": "Old "}, "'old' is not .* of a satellite of IIF"),
        ({"": "nominal"}, "'nominal' is not .* of any of these satellites"),
    ],
)
def test_corrections_orders_refuse_a_name_that_served_no_satellite(names, error):
    with pytest.raises(YawError, match=error):
        corrections.Orders(None, names, []).check_all_used()
