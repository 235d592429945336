"""No choice of the user's is dropped in silence."""

import dataclasses
import typing
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import told

import yaw_plugins as yp
from yaw_plugins.base.parameters import types_of
from yaw_plugins.testing import SimulatedOrbit

DATE = "2022-01-01"


@pytest.mark.parametrize(
    ("selector", "chosen", "spared"),
    [
        ("GPS-IIR", "G043 G061 G048", "G062"),
        *(
            (name, "G062", "G043")
            for name in ("IIF", "BLOCK IIF", "block_iif", "GPS IIF", "gps-iif")
        ),
        ("IIR-M", "G048", "G043"),
        ("Block IIRM", "G048", "G043"),
        ("GPS-II", "G013", "G025"),
        ("G", "G043 G062 G025", "R730"),
        ("GPS", "G043 G062", "R730"),
        ("GLONASS-M", "R730", "R802"),
        ("GLO-K", "R802 R803", "R730"),
        ("QZSS-2I", "J002", "J005"),
    ],
)
def test_natural_spellings(selector, chosen, spared):
    with told() as texts:
        host = yp.Host(parameters={selector: {"yaw_rate_deg_s": 0.15}})
        rates = [
            host.which(sat, DATE).parameters.yaw_rate_deg_s for sat in (*chosen.split(), spared)
        ]
    assert set(rates[:-1]) == {0.15} != {rates[-1]} and texts == []


def test_the_more_specific_selector_wins_in_any_order():
    names = ["G043", "GPS-IIR-A", "IIR", "gps_iir", "G", "all"]
    for first in range(len(names)):
        chosen = {name: {"yaw_rate_deg_s": 0.1 + n / 100} for n, name in enumerate(names[first:])}
        assert yp.Host(parameters=chosen).which("G043", DATE).parameters.yaw_rate_deg_s == 0.1


@pytest.mark.parametrize(
    ("choice", "words"),
    [
        ({"parameters": {"gps_iff": {"variant": "code"}}}, "did you mean gps_iif"),
        ({"models": {"gps_iff": "nominal"}}, "selects nothing"),
        ({"models": {"whatever": "nominal"}}, "only to an orbit of that very name"),
        ({"parameters": {"G999": {"variant": "code"}}}, "selects nothing"),
        ({"parameters": {"E": {"bias_deg": 0}}}, "no parameter 'bias_deg'"),
        ({"parameters": {"IIF": {"variant": "gym95"}}}, "no variant 'gym95'"),
        ({"overrides": [yp.ManeuverOverride("IIF", "shadow", DATE, 0.1)]}, "of one spacecraft"),
        ({"parameters": {"G062": {"oblate_earth": True}}}, "oblate_earth has no effect"),
        ({"parameters": {"G062": {"period_s": 3000}}}, "period_s has no effect"),
        ({"models": {"G062": "gps_iir"}, "parameters": {"G062": {"bias_deg": 0}}}, "gives the law"),
    ],
)
def test_a_choice_that_can_do_nothing_warns(choice, words):
    with told() as texts:
        yp.Host(**choice).attitude(SimulatedOrbit("G062", DATE, 43082, 1.0), DATE)
    assert len(texts) == 1 and words in texts[0]


def test_a_warning_names_the_line_of_the_configuration(tmp_path):
    (tmp_path / "own.toml").write_text('\n[[override]]\nsat = "gps_iff"\nvariant = "code"\n')
    with pytest.warns(yp.YawWarning, match="own.toml, line 2: 'gps_iff'"):
        yp.Host(config=tmp_path / "own.toml")


def test_the_profiles_warn_of_nothing():
    with told() as texts:
        for profile in ("code", "kouba2013", "kouba2017"):
            for svn, period in SPACECRAFT.items():
                yp.Host(profile=profile).attitude(SimulatedOrbit(svn, DATE, period, 1.0), DATE)
    assert texts == []


SPACECRAFT = {
    "G025": 43082, "G043": 43082, "G062": 43082, "G074": 43082, "R730": 40544, "R802": 40544,
    "E101": 50680, "E210": 50680, "C012": 46393, "C201": 46393, "C203": 46393, "C217": 86164,
    "J001": 86164, "J002": 86164, "J003": 86164,
}  # fmt: skip
# Each limit of a law lies in one of these spans, and beta changes sign in a shadow of the first.
SEASONS = ((0.01, 2), (-0.01, 1), (-0.75, 1), (0.7, 1), (2.5, 3), (5.0, 3), (13.5, 1), (20.0, 8))


@cache
def seasons(svn):
    return [
        SimulatedOrbit(
            svn, DATE, SPACECRAFT[svn], beta, 1.0, turns, inclination_deg=55, eccentricity=0.01
        )
        for beta, turns in SEASONS
    ]


def results(svn, overrides):
    host = yp.Host(overrides=overrides)
    flown = [host.attitude(orbit, step=120) for orbit in seasons(svn)]
    return [np.concatenate([getattr(each, name) for each in flown]) for name in ("yaw", "reliable")]


def values_of(parameters, field):
    kind, about = types_of(type(parameters))[field.name], field.metadata
    kind = typing.get_args(kind)[0] if type(None) in typing.get_args(kind) else kind
    if kind is float:
        low, high = about["fit"] if isinstance(about["fit"], tuple) else about["within"]
        return [low + share * (min(high, 20 * abs(low) + 1) - low) for share in (0.1, 0.9)]
    return list(typing.get_args(kind) or ([False, True] if kind is bool else []))


@st.composite
def settings_of(draw, svn):
    craft = yp.Host().which(svn, DATE)
    offered = {f.name: values_of(craft.parameters, f) for f in dataclasses.fields(craft.parameters)}
    name = draw(st.sampled_from([name for name, values in offered.items() if values]))
    selector = draw(st.sampled_from([svn, craft.block, craft.plugin, svn[0], "all"]))
    return yp.Override(selector, None, {name: draw(st.sampled_from(offered[name]))})


@pytest.mark.parametrize("svn", SPACECRAFT)
@settings(max_examples=15)
@given(data=st.data())
@pytest.mark.slow
def test_an_override_changes_a_result_or_is_in_force_or_outside_the_request_or_warns(svn, data):
    earlier, last = data.draw(st.lists(settings_of(svn), max_size=1)), data.draw(settings_of(svn))
    earlier = [dataclasses.replace(each, sat=last.sat) for each in earlier]
    outside = data.draw(st.sampled_from([False] * 5 + [True]))
    last = dataclasses.replace(last, start="2030-01-01") if outside else last
    ((name, value),) = last.parameters.items()
    before = results(svn, earlier)
    with told() as texts:
        after = results(svn, [*earlier, last])
    changed = not all(map(np.array_equal, before, after))
    if outside:
        assert not changed
        return
    parameters = yp.Host(overrides=earlier).which(svn, DATE).parameters
    shapes = dict(zip(("noon", "midnight"), parameters.shapes, strict=True))
    in_force = value in (getattr(parameters, name), shapes.get(name))
    # It marks disputes alone, and the Moon's shadow lies outside any simulated request.
    assert changed or in_force or any(name in text for text in texts) or name == "mark_disputed"


@pytest.mark.parametrize("svn", SPACECRAFT)
@pytest.mark.parametrize("regime", ["noon_turn", "midnight_turn", "shadow", "post_shadow"])
@pytest.mark.parametrize("observed", [(0.13, None), (None, 1), (None, -1)])
def test_an_observed_turn_is_followed_or_warns(svn, regime, observed):
    orbit = SimulatedOrbit(svn, DATE, SPACECRAFT[svn], 1.0, revolutions=1)
    time = orbit.at_mu(180 if regime == "noon_turn" else 0)[()]
    with told() as texts:
        result = yp.Host(overrides=[yp.ManeuverOverride(svn, regime, time, *observed)]).attitude(
            orbit, step=900
        )
    near = [
        e
        for e in result.events
        if e.regime == regime and abs(e.start - time) < np.timedelta64(3, "h")
    ]
    rate = near[0].yaw_rate_deg_s if near else None
    followed = rate is not None and (
        np.sign(rate) == observed[1] if observed[1] else abs(rate) == pytest.approx(observed[0])
    )
    assert followed != any("no effect" in text for text in texts)
