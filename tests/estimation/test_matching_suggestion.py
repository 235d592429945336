"""The search for a product's settings, on misfits that are given as formulas."""

from types import SimpleNamespace

import numpy as np
import pytest

from yaw_plugins.estimation.matching import comparison, suggestion
from yaw_plugins.estimation.matching.suggestion import _Key
from yaw_plugins.geometry.constants import EARTH_RADIUS
from yaw_plugins.laws import turn_about

GRID = np.linspace(-1, 1, 21).round(9).tolist()


class Block(suggestion._Block):
    """A block whose misfit is a function of the SVN and of the values in force."""

    def __init__(self, formula, members=("G001",), **options):
        super().__init__(None, "IIF", dict.fromkeys(members))
        self.formula, self.offered = formula, options

    def _misfit_of(self, svn, settings):
        chosen = [(k.name, v) for s in ("IIF", svn) for k, v in settings.items() if k.selector == s]
        return self.formula(svn, **dict(chosen))

    def options(self, settings, selector):
        return self.offered

    def differs_by_spacecraft(self, name):
        return name == "rate"


@pytest.mark.parametrize(
    ("best", "slope", "expected"),
    [(0.1234, 2, 0.1), (0.1234, 2.3, 0.12), (0.1234, 20, 0.123), (2, 9, 1), (-2, 9, -1), (1, 0, 0)],
)
def test_suggestion_fitted_number_is_rounded_as_far_as_the_misfit_allows(best, slope, expected):
    assert suggestion._fitted_number(lambda x: slope * abs(x - best), GRID) == expected


def test_suggestion_fitted_number_is_halved_twelve_times_and_stays_in_range():
    best = 0.1 + 0.1 / 2**12
    found = suggestion._fitted_number(lambda x: 1e9 * abs(x - best - 0.04 / 2**12), GRID)
    assert found == pytest.approx(best, abs=1e-12)
    assert suggestion._fitted_number(lambda x: -x, [0.5, 0.96]) == 0.96
    assert suggestion._fitted_number(lambda x: x, [0.14, 0.5]) == 0.14


@pytest.mark.parametrize(
    ("before", "after", "is_worth"),
    [(1.01, 0, True), (2, 1.01, False), (100, 79, True), (100, 81, False)],
)
def test_suggestion_greedy_search_takes_a_degree_and_a_fifth(before, after, is_worth):
    def misfit(svn, a=False):
        return 1000 if svn == "G002" else after if a else before

    found = suggestion._greedy_search(Block(misfit, ("G001", "G002"), a=[False, True]))
    assert found == ({_Key("IIF", "a"): True} if is_worth else {})


@pytest.mark.parametrize(("rest", "name"), [(0.19, "a"), (0.21, "b")])
def test_suggestion_greedy_search_takes_the_first_of_near_equals(rest, name):
    block = Block(lambda _, a=0, b=0: 0 if b else rest if a else 10, a=[0, 1], b=[0, 1])
    assert suggestion._greedy_search(block) == {_Key("IIF", name): 1}


def test_suggestion_greedy_search_sets_singly_what_differs_by_spacecraft():
    block = Block(lambda _, rate=0.0: 100 * abs(rate - 0.25), rate=GRID)
    assert suggestion._greedy_search(block) == {_Key("G001", "rate"): 0.25}


def test_suggestion_greedy_search_tries_a_shape_with_its_own_limit():
    def misfit(_, noon=None, midnight=None, window_deg=0):
        return 0 if (noon, midnight, window_deg) == ("smooth", "smooth", 5) else 10

    found = suggestion._greedy_search(Block(misfit, noon=[None, "smooth"], window_deg=[0, 5]))
    assert list(found.values()) == ["smooth", "smooth", 5]


def test_suggestion_refitted_goes_round_twice():
    steps = list(range(9))
    block = Block(lambda _, a, b: abs(a - b - 1) + 2 * abs(b - 4), a=steps, b=steps)
    found = suggestion._refitted(block, {_Key("IIF", "a"): 0, _Key("IIF", "b"): 0})
    assert list(found.values()) == [5, 4]


def test_suggestion_without_needless_drops_what_gains_under_half_a_degree():
    block = Block(lambda _, a=0, b=0: 9 - 0.49 * a - 0.51 * b)
    settings = {_Key("IIF", "a"): 1, _Key("IIF", "b"): 1}
    assert suggestion._without_needless(block, settings) == {_Key("IIF", "b"): 1}


def test_suggestion_undecided_names_what_is_hidden_or_only_bounded():
    def misfit(svn, a=0, b=0, c=0.0, d="X", rate=0):
        shown = 0.99 * a + 1.01 * b + 4 * abs(c) + 2 * (d == "Y") + 2 * rate
        return 5 + shown * (svn == "G001")

    block = Block(misfit, ("G001", "G002"), a=[0, 1], b=[0, 1], c=GRID, d=[*"XYZ"], rate=[0, 1])
    assert list(suggestion._undecided(block, {})) == [
        "IIF: nothing shows a, rate of G002",
        "IIF: c may be anything from -0.2 to 0.2",
        "IIF: d may be x or z",
    ]
    assert suggestion._in_words([0.1, 0.3], GRID) == "0.1 or 0.3"


def turned(degrees):
    return turn_about(np.array([np.eye(3)] * len(degrees)), 2, np.radians(degrees))


def test_suggestion_summed_misfit_counts_what_is_over_a_hundredth_of_a_degree(monkeypatch):
    monkeypatch.setattr(suggestion, "Solution", lambda *_: SimpleNamespace(axes=turned([0] * 3)))
    model = SimpleNamespace(trajectory=None, seconds=None)
    product = SimpleNamespace(model=model, axes=turned([0.005, 0.5, -2]))
    assert suggestion._summed_misfit(None, product) == pytest.approx(2.48)


def test_suggestion_unexplained_over_a_degree():
    model = SimpleNamespace(sat="G01", times=["a", "b", "c"], regime=["", "", "shadow"])
    given = [SimpleNamespace(model=model, degrees=np.array(d)) for d in ([0.99], [0.99, 1.01, 1.2])]
    assert suggestion.unexplained(given) == [
        "G01: 2 records are over 1 deg off, the worst by 1.2 deg at c (shadow)"
    ]


def test_comparison_summaries_by_regime(monkeypatch):
    signal = SimpleNamespace(offset=np.array([[0.4, 0, 1]] * 3), metres_per_cycle=[0.12])
    monkeypatch.setattr(comparison, "Signal", lambda model: signal)
    model = SimpleNamespace(
        sat="G01",
        svn=np.full(3, "G063"),
        plugin=np.full(3, "gps_iif"),
        regime=np.array(["shadow", "nominal", "shadow"]),
        reliable=np.array([True, True, False]),
        position=np.array([[0, 4 * EARTH_RADIUS, 0]] * 3),
        axes=turned([10, 10, 10]),
        gathered=lambda _: turned([70, 70, 10]),
    )
    shadow, nominal = comparison.Comparison(model, None).summaries()
    # A turn of 60 deg moves the antenna by 400 mm, of which a quarter shows, and winds up 20 mm.
    assert nominal[3:] == pytest.approx(("nominal", 1, 60, 60, 120, 120, True))
    assert shadow[3:] == pytest.approx(("shadow", 2, 60 / 2**0.5, 60, 120 / 2**0.5, 120, False))
