"""The thresholds of the evidence and of the verdicts, on turns whose shares are given."""

import math
from dataclasses import dataclass
from types import SimpleNamespace

import pytest

from yaw_plugins.estimation.clocks import verdicts
from yaw_plugins.estimation.clocks.evidence import Evidence
from yaw_plugins.estimation.toolkit import Estimate


@dataclass
class Given:
    """A turn whose clock lies at `value`, on a line with the model at 0 and nominal yaw at 1."""

    value: float
    sigma: float
    apart_deg: float = 90
    variant: float | None = None
    is_contradicting: bool = False
    step: tuple = Estimate(0, 0.1)
    direction: int = 1
    day: int = 0
    svn: str = "G063"
    regime: str = "noon_turn"
    exclusion: str | None = None
    is_of_its_day: bool = True

    @property
    def turn(self):
        return self

    @property
    def satellite(self):
        return SimpleNamespace(svn=self.svn)

    @property
    def yaws(self):
        return {"model": 0, "nominal": 1} | ({"variant": self.variant} if self.variant else {})

    def largest_difference(self, name, rival):
        return math.radians(self.apart_deg) * abs(self.yaws[name] - self.yaws[rival])

    def share(self, name="model", rival="nominal"):
        span = self.yaws[rival] - self.yaws[name]
        return Estimate((self.value - self.yaws[name]) / span, self.sigma / abs(span))

    def contradicts(self, name):
        return self.is_contradicting


def one(*arguments, **fields):
    return Evidence([Given(*arguments, **fields)])


def of_sigmas(*sigmas, value=0, **fields):
    return Evidence([Given(value, sigma, **fields) for sigma in sigmas])


def test_evidence_names_a_variant_that_all_turns_have_and_that_differs_in_one():
    alike, other = Given(0, 1, 1, variant=0.09), Given(0, 1, 1, variant=0.11)
    assert Evidence([alike]).names == ["model", "nominal"]
    assert Evidence([alike, other]).names == ["model", "nominal", "variant"]
    assert Evidence([other, Given(0, 1)]).names == ["model", "nominal"]


def test_evidence_main_rivals_are_the_chief_one_and_those_over_20_degrees_off():
    assert one(0, 1, 10, variant=1.9)._main_rivals("model") == ["nominal"]
    assert one(0, 1, 10, variant=2.1)._main_rivals("model") == ["nominal", "variant"]
    assert one(0, 1, 10, variant=1.9)._main_rivals("variant") == ["model"]


@pytest.mark.parametrize(
    ("value", "sigma", "excludes"),
    [(0.14, 1e-3, True), (0.16, 1e-3, False), (0, 0.33, True), (0, 0.34, False)],
)
def test_evidence_excludes_rival_at_three_sigmas(value, sigma, excludes):
    assert one(value, sigma).excludes_rival("model", "nominal") == excludes


@pytest.mark.parametrize(("apart_deg", "sigmas"), [(16, 1.2), (20, 2), (24, 2.8), (90, 3)])
def test_evidence_prefers_by_more_sigmas_the_further_the_rival(apart_deg, sigmas):
    assert one(0, 0.98 / sigmas, apart_deg).prefers("model", "nominal")
    assert not one(0, 1.02 / sigmas, apart_deg).prefers("model", "nominal")


def test_evidence_prefers_only_what_fits_and_can_be_separated():
    assert not one(0.3, 0.01).prefers("model", "nominal")
    assert one(-1, 0.99, 10).prefers("model", "nominal")
    assert not one(-1, 1.01, 10).prefers("model", "nominal")
    assert one(2, 0.65, 5, variant=2).prefers("variant", "model")
    assert not one(2, 0.68, 5, variant=2).prefers("variant", "model")


@pytest.mark.parametrize(
    ("sigmas", "leads"),
    [
        ((0.43, 0.43, 0.43), True),
        ((0.44, 0.44, 0.44), False),
        ((0.46, 0.01, 0.46), True),
        ((0.48, 0.01, 0.48), False),
        ((0.98, 0.01, 0.01), True),
        ((1.02, 0.01, 0.01), False),
    ],
)
def test_evidence_leads_if_sure_and_not_resting_on_its_best_turns(sigmas, leads):
    assert of_sigmas(*sigmas).leads("model") == leads


@pytest.mark.parametrize(("others", "is_half"), [(2, True), (3, False)])
def test_evidence_half_of_the_turns_contradict(others, is_half):
    evidence = Evidence([Given(0, 0.1, is_contradicting=True)] * 2 + [Given(0, 0.1)] * others)
    assert evidence.leaves_a_misfit("model") == is_half
    assert evidence.leads("model") != is_half


@pytest.mark.parametrize(
    ("value", "sigmas", "misfits", "is_refuted"),
    [
        (0.21, (1e-3, 1e-3), True, True),
        (0.19, (1e-3, 1e-3), False, False),
        (1.0, (0.01, 0.32), True, True),
        (1.0, (0.01, 0.34), False, False),
        (-0.5, (0.01, 0.01), True, False),
        (1.29, (0.2,) * 4, True, True),
        (1.31, (0.2,) * 4, True, False),
    ],
)
def test_evidence_is_refuted_only_on_the_way_to_a_rival(value, sigmas, misfits, is_refuted):
    evidence = of_sigmas(*sigmas, value=value)
    assert evidence.leaves_a_misfit("model") == misfits
    assert evidence.is_refuted("model") == is_refuted


@pytest.mark.parametrize("direction", [1, -1])
@pytest.mark.parametrize(
    ("step", "sigma", "is_mirrored"),
    [(0.51, 0.01, True), (0.49, 0.01, False), (1, 0.24, True), (1, 0.26, False), (-1, 0.1, False)],
)
def test_evidence_is_mirrored(direction, step, sigma, is_mirrored):
    evidence = one(0, 1, step=Estimate(direction * step, sigma), direction=direction)
    assert evidence.is_mirrored() == is_mirrored


@pytest.mark.parametrize(
    ("value", "sigma", "speaks"),
    [(0, 0.49, True), (0, 0.51, False), (0.49, 0.01, True), (0.51, 0.01, False)],
)
def test_evidence_supports_and_opposes_at_two_sigmas(value, sigma, speaks):
    assert one(value, sigma).supports("model") == speaks
    assert one(value, sigma).opposes("nominal") == speaks


def test_evidence_supports_nothing_that_a_variant_opposes():
    assert not one(-1, 0.01, variant=-1).supports("model")


@pytest.mark.parametrize(
    ("first", "second", "sigma", "conflicts"),
    [
        (0, 0.51, 0.01, True),
        (0, 0.49, 0.01, False),
        (0, 1, 0.23, True),
        (0, 1, 0.24, False),
        (-1, 0.4, 0.01, False),
        (0.6, 2, 0.01, False),
    ],
)
def test_evidence_conflicts_with(first, second, sigma, conflicts):
    assert one(first, sigma, variant=3).conflicts_with(one(second, sigma)) == conflicts


@pytest.mark.parametrize(
    ("turns", "made_with", "why", "yaw", "ruled_out"),
    [
        ([], "undecided", "", None, ""),
        ([Given(0, 0.01)] * 2, "undecided", "it takes 3 turns to decide", None, ""),
        ([Given(0, 0.01)] * 3, "model", "", "model", "nominal"),
        ([Given(1, 0.01)] * 3, "nominal", "", "nominal", "model"),
        ([Given(2, 0.01, variant=2)] * 3, "variant", "", "variant", "model nominal"),
        ([Given(0.5, 0.01)] * 3, "other", "no candidate fits", None, "model nominal"),
        (
            [Given(0, 0.01, step=Estimate(1, 0.1))] * 3,
            *("other", "the producer turns the other way round", None, "model nominal"),
        ),
        (
            [Given(0, 2)] * 3,
            *("undecided", "too noisy or too few; it may be model or nominal", None, ""),
        ),
        (
            [Given(0, 0.1, variant=0.1)] * 3,
            *("model", "variant fits worse, but is not ruled out", "model", "nominal"),
        ),
        (
            [Given(0, 0.1, variant=0.01)] * 3,
            "undecided",
            *("it may be model or variant, which are alike in these turns", "model", "nominal"),
        ),
        (
            [Given(1, 0.1, variant=0.99)] * 3,
            "undecided",
            *("it may be nominal or variant, which are alike in these turns", None, "model"),
        ),
        (
            [Given(0.95, 0.1), Given(0.95, 0.1), Given(0.95, 5)],
            *("undecided", "not model; it may be nominal", None, "model"),
        ),
    ],
)
def test_verdicts_finding_in(turns, made_with, why, yaw, ruled_out):
    finding = verdicts.finding_in(turns)
    assert (*finding[:3], " ".join(finding.ruled_out)) == (made_with, why, yaw, ruled_out)


def clear(day, value=0, **fields):
    return [Given(value, 0.01, day=day, **fields)] * 3


def vague(day):
    return [Given(0.5, 5, day=day)]


def days_by_verdict(turns):
    return [(each.made_with, each.days) for each in verdicts.verdicts_on("COD", "IIF", turns)]


def test_verdicts_leave_out_the_vague_days_beside_a_change():
    turns = vague(0) + clear(1) + vague(2) + clear(3, 1) + vague(4)
    assert days_by_verdict(turns) == [("model", [0, 1]), ("nominal", [3, 4])]
    turns = vague(0) + clear(1) + vague(2)
    assert verdicts._days_in_scope("model", turns, True, False) == {1, 2}
    assert verdicts._days_in_scope("model", vague(0), True, True) == set()
    assert verdicts._days_in_scope("model", clear(0) + clear(1, 1), False, False) == {0}


def test_verdicts_periods_begin_at_another_label_or_another_share():
    assert days_by_verdict(clear(0) + vague(1) + clear(2, 0.3)) == [("model", [0]), ("other", [2])]
    turns = clear(0) + clear(1, 1)[:1] + clear(2, 1)
    assert days_by_verdict(turns) == [("model", [0]), ("nominal", [1, 2])]


def test_verdicts_reach_across_a_break_of_a_week():
    assert days_by_verdict(clear(0) + vague(7)) == [("model", [0, 7])]
    assert days_by_verdict(clear(0) + vague(8)) == [("model", [0])]


def test_verdicts_scope_of_satellites_and_regimes():
    against, silent = Given(1, 0.4, svn="G062"), Given(0, 5, svn="G064", regime="midnight_turn")
    scope = verdicts._scope("model", [*clear(0), *clear(1), against, silent], {0})
    assert scope == ({("G063", 0), ("G064", 0)}, {"noon_turn"})
    assert [scope.covers(each) for each in (Given(0, 1), against, silent)] == [True, False, False]


def test_verdicts_note_dates_and_share():
    excluded = [Given(1, 0.01, exclusion="a gap", is_of_its_day=flag) for flag in (True, False)]
    (verdict,) = verdicts.verdicts_on("COD", "IIF", clear(0) + clear(1) + clear(2) + excluded)
    assert verdict.note == "1 left out: a gap"
    assert verdict.dates == ("1980-01-06", "1980-01-08")
    assert verdict.share == pytest.approx((0, 0.01 / 3))
    assert verdict.is_decided
