"""The steps of a forecast of eclipse seasons, on made-up orbits."""

from types import SimpleNamespace

import numpy as np
import pytest
from support import told

from yaw_plugins.errors import YawError
from yaw_plugins.estimation import seasons
from yaw_plugins.geometry.constants import DAY, EARTH_RADIUS
from yaw_plugins.geometry.secular import MeanOrbit

STEP = 10800.0
NODES = STEP * np.arange(6)


def seed(day, sat="G01", axis=26560e3):
    return seasons.Seed(sat, "G063", MeanOrbit(day * DAY, axis, None))


def test_seasons_within_reach_of_369_days():
    seeds = [seed(day, f"G0{n}") for n, day in enumerate((640, 641, 1369, 1370), 1)]
    with told() as texts:
        assert seasons.within_reach(seeds, 1000 * DAY, 1010 * DAY) == seeds[1:3]
    assert texts[0].startswith("G01 G04: the orbit is of 1983-10-07, and")
    with pytest.raises(YawError, match="no further than a year"):
        seasons.within_reach(seeds[:1], 1000 * DAY, 1010 * DAY)


def test_seasons_spans_in_season_end_where_the_depth_is_zero():
    assert list(seasons._spans_in_season(NODES, np.array([1, -3, 1, 4, -1, 1]), 7, 9)) == [
        (7, 0.25 * STEP, "it began months before this start"),
        (1.75 * STEP, 3.8 * STEP, ""),
        (4.5 * STEP, 9, "it goes on for months after this end"),
    ]
    assert next(seasons._spans_in_season(NODES[:2], np.array([-0.5, 0.5]), 7, 9))[0] == STEP / 2


@pytest.mark.parametrize(
    ("beta", "lowest"),
    [
        ([-1, 0.1, -0.3, 0.3, 0.3, 0.3], (0, 1.25 * STEP)),
        ([0.1, -0.5, -0.4, -0.3, -0.2, 0.1], (0.2, 4 * STEP)),
    ],
)
def test_seasons_lowest_beta(beta, lowest):
    found = seasons._lowest_beta(NODES, np.array(beta), 1.5 * STEP, 3.5 * STEP)
    assert found == pytest.approx(lowest)


@pytest.mark.parametrize(
    ("latest", "wanted", "end", "span"),
    [
        (3 * DAY, 9 * DAY, 9 * DAY, (2 * DAY, 3 * DAY)),
        (9 * DAY, 9 * DAY, 9 * DAY, (4 * DAY, 5 * DAY)),
        (0, 9 * DAY, 9 * DAY, (DAY, 2 * DAY)),
        (3 * DAY, DAY + 5001, 9 * DAY, (DAY, DAY + 5000)),
        (4 * DAY, 9 * DAY, 4 * DAY - 100, (3 * DAY - 900, 4 * DAY - 900)),
    ],
)
def test_seasons_last_day_with_data(latest, wanted, end, span):
    trajectory = SimpleNamespace(usual_span=(DAY, 5 * DAY), near=lambda at, reach: at <= end)
    flight = SimpleNamespace(trajectory=trajectory, spans=[(0, 1), (2, wanted)])
    assert seasons._last_day(flight, latest) == pytest.approx(np.linspace(*span, 289), abs=1e-6)


@pytest.mark.parametrize(("outside", "share"), [(None, 0.9), (NODES > 2 * STEP, 0.4)])
def test_seasons_revolutions_up_to_one(outside, share):
    segment = SimpleNamespace(seconds=NODES, outside=outside, arc=SimpleNamespace(period=5 * STEP))
    assert seasons._revolutions_up_to_one(segment) == share


def test_seasons_forecast_of_an_eccentric_orbit_under_a_rising_sun(monkeypatch):
    def sun(seconds):
        beta = np.radians(seconds / DAY - 200) / 2
        return np.column_stack([np.cos(beta), 0 * beta, np.sin(beta)]).T

    def drifted(orbits, seconds):
        vectors = np.array([[0, 0, 0.8], [0.6, 0, 0]])
        return np.broadcast_to(vectors[:, :, None, None], (2, 3, 1, seconds.size))

    monkeypatch.setattr(seasons, "sun_in_gcrs", sun)
    monkeypatch.setattr(seasons, "drifted", drifted)
    # Midnight is at the apogee, from which the Earth has an angular radius of 30 deg.
    orbit = seed(200, axis=2 * EARTH_RADIUS / 1.6)
    with told() as texts:
        (season,) = seasons.seasons([orbit], 199 * DAY, 201 * DAY)
    assert season[2:6] == pytest.approx((140 * DAY, 260 * DAY, 0, 200 * DAY))
    assert len(texts) == 1
    assert seasons.seasons([orbit], 261 * DAY, 262 * DAY) == []
    assert seasons.seasons([orbit], 138 * DAY, 139 * DAY) == []


@pytest.mark.parametrize(("height", "warnings"), [(1999e3, 1), (2001e3, 0)])
def test_seasons_warn_of_drag_under_2000_km(monkeypatch, height, warnings):
    monkeypatch.setattr(seasons, "_forecast", lambda *_: [])
    with told() as texts:
        seasons.seasons([seed(0), seed(0, axis=EARTH_RADIUS + height)], 0, 1)
    assert len(texts) == warnings
