"""The track, its close calls, the shadow and the root finder, where the answers are known."""

import math
from math import radians

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx

from yaw_plugins.base.fronts import inner
from yaw_plugins.errors import YawError
from yaw_plugins.geometry import moon, sun
from yaw_plugins.geometry.angles import geometry_on
from yaw_plugins.geometry.arc import Arc
from yaw_plugins.geometry.constants import (
    ASTRONOMICAL_UNIT,
    EARTH_GM,
    EARTH_J2,
    EARTH_RADIUS,
    MOON_RADIUS,
    SUN_RADIUS,
)
from yaw_plugins.geometry.frames import earth_fixed_from, transform
from yaw_plugins.geometry.roots import find_root
from yaw_plugins.geometry.shadow import Shadow
from yaw_plugins.geometry.simulated import SimulatedOrbit
from yaw_plugins.geometry.thresholds import NudgedSun, beta_error
from yaw_plugins.geometry.time import gps_seconds, to_seconds
from yaw_plugins.geometry.track import Track
from yaw_plugins.geometry.vectors import cross, dot, norm, unit

T0, PERIOD = 1.3e9, 43200.0


def track_of(beta, climb=0.0, span=(-0.1, 0.1), period=PERIOD, count=9, **shape):
    """The span is in revolutions from a midnight."""
    arc = inner(SimulatedOrbit("G01", T0, period, beta, climb, 3, **shape)).arcs[0]
    return Track(arc, geometry_on(arc, T0 + period * np.linspace(*span, count)))


def revolutions(seconds):
    return (np.array(seconds) - T0) / PERIOD


def test_find_root_at_the_ends_and_without_a_root():
    assert find_root(lambda t: t * (t - 5), 0.0, 5.0) == 0
    assert find_root(lambda t: t - 5, 0.0, 5.0) == 5
    with pytest.raises(ValueError, match="no solution"):
        find_root(lambda t: 0.1, 0.0, 5.0)


@pytest.mark.parametrize(
    ("function", "most_calls"),
    [
        (lambda t: t, 4),
        (lambda t: math.expm1(t / 300), 10),
        (lambda t: math.atan(50 * t) + t / 1e3, 30),
        (lambda t: t**3, 60),
        (lambda t: 1e6 if t > 0 else -1, 60),
    ],
)
@pytest.mark.parametrize("bracket", [(-300.0, 700.0), (700.0, -300.0)])
def test_find_root_to_a_millisecond_in_few_calls(function, most_calls, bracket):
    calls = []
    root = find_root(lambda t: calls.append(t) or function(t), *bracket)
    assert abs(root) < 1e-3
    assert len(calls) <= most_calls


@pytest.mark.parametrize(("period", "step"), [(6000, 128), (43200, 1024), (86164, 2048)])
def test_angle_table_nodes(period, step):
    table = inner(track_of(5, period=period))
    seconds = table.nodes.seconds
    assert set(np.diff(seconds)) == {step}
    assert seconds[0] % (16 * step) == seconds.size % 16 == 0
    assert 1 <= (table.start - 1.35 * period - seconds[0]) / step < 17
    assert 2 <= (seconds[-1] - table.end - 1.1 * period) / step < 18


def test_angle_table_interpolates_a_cubic_exactly_up_to_its_ends():
    table, x = inner(track_of(5)), np.arange(6.0)
    rows = [(x**3).tolist(), (x**2 + 1).tolist(), (5 - x).tolist()]
    for place in -0.5, 0.25, 2.75, 4.5, 6:
        found = table._interpolate(rows, table.origin + place * table.step)
        assert found == approx((place**3, place**2 + 1, 5 - place))
    # A quartic is missed by the product of the distances to the four nodes that are used.
    for place, first in (0.5, 0), (2.5, 1), (4.5, 2):
        found = table._interpolate([(x**4).tolist()] * 3, table.origin + place * table.step)[0]
        assert place**4 - found == approx(np.prod(place - x[first : first + 4]))


def test_angle_table_lowest_beta():
    assert inner(track_of(-5, 2, (0, 1))).lowest_beta == approx(radians(4), abs=radians(0.12))
    for period, span, is_known in (89e3, 0.9, True), (91e3, 0.9, False), (89e3, 1.1, False):
        lowest = inner(track_of(5, 0, (0, span), period, count=2)).lowest_beta
        assert lowest == approx(radians(5) * is_known)


def test_simulated_orbit_and_track_agree_on_an_ellipse():
    shape = {"inclination_deg": 55, "eccentricity": 0.2}
    orbit, track = SimulatedOrbit("G01", T0, PERIOD, 7, 1, **shape), track_of(7, 1, **shape)
    mu = np.array([10.0, 30, 120, 300])
    seconds = to_seconds(orbit.at_mu(mu))
    exact, arc = track.geometry(seconds), inner(track).arc
    assert_allclose(np.degrees(exact.mu), mu, atol=1e-5)
    assert_allclose(np.degrees(exact.beta), 7 + (seconds - T0) / 86400, atol=1e-6)
    assert (arc.period, arc.inclination) == approx((PERIOD, radians(55)))
    assert norm(exact.position[1]) == approx(0.8 * arc.semi_major_axis)
    assert inner(orbit).data_span() == (T0 - 2 * PERIOD, T0 + 2 * PERIOD)
    for row, time in enumerate(seconds):
        for name in "beta", "mu", "mu_rate", "sun_yaw", "sun_yaw_rate":
            assert getattr(track.at(time), name) == approx(getattr(exact, name)[row], rel=2e-3)
        assert track.midnights()[0].time_at(radians(mu[row])) == approx(time, abs=0.5)
    for eccentricity in -0.01, 0.71:
        with pytest.raises(YawError, match="eccentricity"):
            SimulatedOrbit("G01", T0, PERIOD, 7, eccentricity=eccentricity)


def test_track_reaches_and_passages_allow_for_the_drift_of_beta():
    track = track_of(-5)
    assert [track.reaches(radians(limit)) for limit in (3.39, 3.41)] == [False, True]
    assert [len(track.midnights(radians(limit))) for limit in (4.79, 4.81)] == [0, 1]


@pytest.mark.parametrize(
    ("span", "noons"), [((-0.19, 0.19), []), ((-0.21, 0.19), [-0.5]), ((0, 1.21), [0.5, 1.5])]
)
def test_track_noons_whose_turn_may_reach_the_span(span, noons):
    assert revolutions([noon.time for noon in track_of(1, span=span).noons()]) == approx(noons)


def test_track_crossings_and_spans():
    assert revolutions(track_of(1, span=(0, 0.5)).crossings(math.pi / 2)) == approx(
        [-0.75, 0.25, 1.25]
    )
    track = track_of(0, 2)
    assert_allclose(revolutions(track.spans(lambda a: abs(a.beta) - radians(0.3))), [[-0.3, 0.3]])
    outside = track.spans(lambda a: radians(0.3) - abs(a.beta))
    assert_allclose(revolutions(outside), [[-np.inf, -0.3], [0.3, np.inf]])


@pytest.mark.parametrize(
    ("threshold", "beta", "sides"),
    [
        (2, 1.969, None),
        (2, 1.971, (1,)),
        (2, 2.029, (-1,)),
        (2, 2.031, None),
        (2, -1.98, (-1,)),
        (-2, -2.02, (1,)),
        ((3, 2), 2.5, (-1, 1)),
        ((-3, -2), 3.02, (-1,)),
        ((-3, -2), 1.9, None),
        ((-1, 2), 0.5, (-1, 1)),
        (0.2, 0.19, (-1, 1)),
        (0.2, 0.21, (-1,)),
    ],
)
def test_track_decides_at_a_passage(threshold, beta, sides):
    track, limits = track_of(beta), np.radians(threshold)
    given = tuple(limits) if limits.ndim else limits
    track.decides("why", given, radians(beta), track.midnights()[0])
    calls = inner(track).close_calls
    assert [call.sides for call in calls] == ([sides] if sides else [])
    for call in calls:
        assert revolutions([call.start, call.end]) == approx([-0.3, 0.3])
        assert call.spread == approx(np.ptp(limits))


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("threshold", "starts"),
    [(2.96, []), (2.98, [-1]), (3.98, [-1, 0]), (5.02, [-1, 0]), (5.04, [0]), (6.04, [])],
)
def test_track_decides_at_any_time_or_a_revolution_after(sign, threshold, starts):
    track = track_of(5 * sign, 2 * sign, span=(-0.5, 0.1))
    track.decides("why", radians(threshold))
    calls = inner(track).close_calls
    assert revolutions([call.start for call in calls]) == approx(starts, abs=1e-6)
    assert all(call.sides == (-1, 1) for call in calls)


def test_track_decides_only_within_the_span_and_in_radians():
    track = track_of(0)
    for during in (T0 - 9000, T0 - 5000), (T0 + 5000, T0 + 9000):
        track.decides("why", 0.0, 0.0, during)
    track.decides("why", 1.57)
    assert not inner(track).close_calls
    for arguments, cause in ((1.58,), "radians"), ((-1.58,), "radians"), ((0.1, 0.1), "neither"):
        with pytest.raises(ValueError, match=cause):
            track.decides("why", *arguments)


def test_thresholds_beta_error_grows_beyond_the_data():
    arc, rate = inner(track_of(5)).arc, math.tau / PERIOD
    drift = 1.5 * EARTH_J2 * (EARTH_RADIUS / arc.perigee) ** 2 * rate + 1.5 * 1.5e-13 / rate
    found = beta_error(arc, np.array([arc.start - 1e5, T0, arc.end + 2e5]))
    assert_allclose(found, radians(0.01) + drift * np.array([1e5, 0, 2e5]))


@pytest.mark.parametrize("side", [-1, 1])
def test_thresholds_nudged_sun(side):
    track = track_of(40, inclination_deg=55)
    arc, normal = inner(track).arc, track.geometry([T0]).normal.T
    nudged = arc.under(NudgedSun(arc, side, radians(0.1), normal, T0))
    beta = geometry_on(nudged, T0 + np.array([0, 2e4])).beta
    assert_allclose(np.degrees(beta), 40 + side * 0.11, atol=1e-5)


@pytest.mark.parametrize(
    ("edge", "suns"), [("umbra", -1), ("mid_penumbra", 0), ("penumbra", 1), ("fixed_cone", None)]
)
@pytest.mark.parametrize("eccentricity", [0, 0.3])
def test_shadow_crossings_lie_on_the_cone(edge, suns, eccentricity):
    track, shadow = track_of(-8, eccentricity=eccentricity), Shadow(edge, 0.2)
    ((midnight, entry, exit_),) = shadow.crossings(track)
    assert entry < T0 < exit_
    geometry = track.geometry([entry, T0, exit_])
    cone = np.arcsin(EARTH_RADIUS / norm(geometry.position.T))
    cone += (EARTH_RADIUS + (suns or 0) * SUN_RADIUS) / ASTRONOMICAL_UNIT
    cone = np.full(3, 0.2) if suns is None else cone
    assert_allclose(
        np.arccos(-geometry.sun_radial[::2]), cone[::2], atol=2e-4 * eccentricity + 1e-6
    )
    assert shadow.grazing_beta(midnight) == approx(cone[1], abs=2e-5)


def test_shadow_that_is_grazed_is_a_close_call():
    radius = (EARTH_GM * (PERIOD / math.tau) ** 2) ** (1 / 3)
    edge = math.degrees(math.asin(EARTH_RADIUS / radius) + SUN_RADIUS / ASTRONOMICAL_UNIT)
    for beta, count in (edge - 0.01, 1), (edge + 0.01, 0):
        track = track_of(beta)
        assert len(Shadow("penumbra").crossings(track)) == count
        assert len(inner(track).close_calls) == 1
    assert Shadow("fixed_cone").crossings(track_of(0.1)) == []


def test_sun_direction_is_interpolated_closely_and_the_apparent_one_lags():
    seconds = T0 + np.array([0, 15000, 40000, 3e5])
    exact = transform(earth_fixed_from("gcrs", seconds), unit(sun.sun_in_gcrs(seconds)))
    assert norm(sun.sun_direction(seconds) - exact).max() < radians(3e-5)
    assert norm(sun.sun_direction(seconds[1:2]) - exact[:, 1:2]) < radians(3e-5)
    lag = cross(sun.apparent_sun_direction(seconds), exact)
    assert_allclose(np.degrees(norm(lag)) * 3600, 20.5, rtol=0.02)
    assert (lag[2] > 0).all()


def test_moon_eclipses_are_widened_to_whole_minutes():
    greatest = gps_seconds("2024-04-08T18:18")
    now = np.array([greatest])
    toward, behind = sun.sun_direction(now), moon.moon_position(now)
    position = behind - (dot(behind, toward) + 2.6e7) * toward
    velocity = 3900 * unit(cross(toward, np.array([[0], [0], [1.0]])))
    arc = Arc(now, position, velocity)
    seconds = greatest + 60.0 * np.arange(-30, 31)
    place = arc.states(seconds)[0]
    to_sun = unit(ASTRONOMICAL_UNIT * sun.sun_direction(seconds) - place)
    hidden = seconds[norm(cross(moon.moon_position(seconds) - place, to_sun)) < MOON_RADIUS]
    assert moon.moon_eclipses(arc, *seconds[[0, -1]]) == [(hidden[0] - 60, hidden[-1] + 60)]
    assert moon.moon_eclipses(arc, greatest, greatest + 70) == [(greatest - 60, greatest + 120)]
    assert moon.moon_eclipses(arc, greatest + 1, greatest + 2) == []
    # At noon the Moon is 17.6, 3.5, 10.0 and 23.6 deg from the Sun.
    days = int(greatest // 86400) + np.arange(-1, 3)
    assert [moon._near_new_moon(int(day)) for day in days] == [False, True, True, False]
    arc.simulated = True
    assert moon.moon_eclipses(arc, *seconds[[0, -1]]) == []


@pytest.mark.parametrize("period", [6000.0, PERIOD])
def test_shadow_of_the_oblate_earth_ends_where_the_ray_touches_the_ellipsoid(period):
    track = track_of(-8, period=period, inclination_deg=80)
    ((_, *edges),) = Shadow(oblate_earth=True).crossings(track)
    geometry = track.geometry(edges)
    semi_axes = np.array([[6378137.0], [6378137.0], [6356752.314]])
    position = geometry.position.T / semi_axes
    ray = unit(ASTRONOMICAL_UNIT * geometry.sun.T / semi_axes - position)
    assert_allclose(norm(cross(position, ray)), 1, atol=1e-5)
