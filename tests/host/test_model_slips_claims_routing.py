"""The contract that a stranger's plugin is held to, and the order of claims."""

import math
from types import SimpleNamespace

import numpy as np
import pytest
from support import told

import yaw_plugins as yp
from yaw_plugins.base.fronts import inner
from yaw_plugins.host import discovery, slips
from yaw_plugins.testing import SimulatedOrbit

DATE = "2008-05-27"
ORBIT = SimulatedOrbit("G043", DATE, 43082, 40, inclination_deg=55)
MISSION = SimulatedOrbit("mine", DATE, 6000, 40)


def plugin(by="svn", **hooks):
    hooks["claim_satellite"] = lambda satellite: yp.Claim(by)
    return type(
        "Plugin", (), {name: staticmethod(yp.hookimpl(hook)) for name, hook in hooks.items()}
    )


def segment_of(orbit=ORBIT, **hooks):
    host = yp.Host(plugins={"stranger": plugin(**hooks)})
    return inner(host.attitude(orbit, orbit.at_mu([10, 50]))).segments[0]


def outcome(call):
    """Whether the call is refused, gives a warning or passes."""
    try:
        with told() as texts:
            call()
    except yp.PluginError:
        return "refused"
    return "warned" if texts else "passed"


@pytest.mark.parametrize(
    ("orbit", "metres", "known", "expected"),
    [
        (ORBIT, 14.9, True, "passed"),
        (ORBIT, 15.1, True, "refused"),
        (MISSION, 15.1, True, "warned"),
        (MISSION, 99, False, "passed"),
        (MISSION, 101, False, "refused"),
    ],
)
def test_model_antenna_is_held_to_a_length(orbit, metres, known, expected):
    segment = segment_of(orbit, antenna_offset=lambda: yp.AntennaOffset((0, -metres, 1), "", known))
    assert outcome(lambda: segment.model.antenna(segment.geometry, "G01")) == expected


def test_model_checked_pattern_is_held_to_a_wavelength():
    offset = yp.AntennaOffset((0, 0, 1), "", pattern=lambda nadir, azimuth: nadir)
    segment = segment_of(antenna_offset=lambda: offset)
    pattern = segment.model.antenna(segment.geometry, "G01")[0].pattern
    assert pattern([0, -0.19], 0).tolist() == [0, -0.19]
    for bad in ([0, -0.21], None):
        with pytest.raises(yp.PluginError, match="pattern"):
            pattern(bad, 0)


@pytest.mark.parametrize(("cycles", "expected"), [(-0.99, "passed"), (-1.01, "warned")])
def test_model_windup_is_held_to_a_turn(cycles, expected):
    segment = segment_of(windup_correction=lambda direction: [0, cycles])
    assert outcome(lambda: segment.model.windup(segment.geometry, None, None, None)) == expected


@pytest.mark.parametrize(
    ("scale", "expected"),
    [(1 + 4e-7, "passed"), (1 + 6e-7, "refused"), (np.array([1, -1])[:, None, None], "refused")],
)
def test_model_axes_must_be_orthonormal_and_right_handed(scale, expected):
    segment = segment_of(body_axes=lambda geometry, yaw: scale * geometry.axes(yaw))
    assert outcome(segment.new_axes) == expected


def test_model_checked_takes_only_finite_numbers_of_the_shape():
    checked = segment_of().model._checked
    assert checked("it", "hook", [1, 2], (2, 2), (2,)).tolist() == [[1, 2], [1, 2]]
    assert checked("it", "hook", 1, (2,)).tolist() == [1, 1]
    bad = [(None, "return"), ("x", "not numbers"), ([1] * 3, "shape"), ([1, math.inf], "NaN")]
    for value, cause in bad:
        with pytest.raises(yp.PluginError, match=cause):
            checked("it", "hook", value, (2,))
    with pytest.raises(yp.PluginError, match="shape"):
        checked("it", "hook", 1, (2, 3))


@pytest.mark.parametrize(
    "bad",
    ["turn", yp.Maneuver(""), yp.Maneuver(5), yp.Maneuver("a", 2, 1), yp.Maneuver("a", 1, "2")],
)
def test_model_solve_law_refuses_a_bad_maneuver(bad):
    with pytest.raises(yp.PluginError, match=r"not a named|bad start"):
        segment_of(maneuver_regime=lambda: [bad])


@pytest.mark.parametrize(
    ("revolutions", "reliable"), [(0.4, False), (-0.4, False), (0.6, True), (-0.6, True)]
)
def test_model_doubt_of_unit_samples_half_a_revolution_around(revolutions, reliable):
    def maneuver_regime(track):
        middle, reach = (track.start + track.end) / 2, (track.end - track.start) / 2
        limit = reach + abs(revolutions) * track.period

        def yaw(geometry):
            return 90.0 * (np.sign(revolutions) * (geometry.seconds - middle) > limit)

        return [yp.Maneuver("mode", yaw=yaw)]

    assert segment_of(maneuver_regime=maneuver_regime).reliable.tolist() == [reliable] * 2


def test_slips_looks_like_degrees():
    sizes = 18.8, 18.9, 720, 721
    assert [slips.looks_like_degrees([0, -size]) for size in sizes] == [False, True, True, False]


def in_orbit_frame(geometry, yaw):
    return yp.laws.turn_about(np.array([np.eye(3)] * len(geometry)), 2, yaw)


@pytest.mark.parametrize(
    ("axes_of", "slip"),
    [
        (lambda geometry, yaw: geometry.axes(yaw), ""),
        (lambda geometry, yaw: geometry.axes(np.radians(yaw) * 1.009), "axes that turn"),
        (lambda geometry, yaw: geometry.axes(np.radians(yaw) * 1.012), ""),
        (lambda geometry, yaw: geometry.axes(np.degrees(yaw)), "axes that turn"),
        (lambda geometry, yaw: geometry.axes(yaw).transpose(0, 2, 1), "X, Y and Z as columns"),
        (lambda geometry, yaw: in_orbit_frame(geometry, 0.51 * yaw), "axes in the orbit frame"),
        (lambda geometry, yaw: in_orbit_frame(geometry, 0.49 * yaw), ""),
    ],
)
def test_slips_slip_in_axes(axes_of, slip):
    (segment,) = inner(yp.attitude(ORBIT, ORBIT.at_mu([10, 50]))).segments
    found = slips.slip_in_axes(axes_of, segment.geometry, segment.yaw)
    assert found.startswith(slip) and bool(found) == bool(slip)


def test_slips_forgets_return():
    def empty():
        pass

    def declines(yaw):
        abs(yaw)
        return None

    def wraps(yaw):
        yield yaw

    def raises(yaw):
        raise ValueError(yaw)

    def forgets(yaw):
        def nested():
            return yaw

        nested()

    hooks = [empty, declines, wraps, raises, abs, lambda yaw: yaw or None, forgets]
    assert list(filter(slips.forgets_return, hooks)) == [forgets]


def test_discovery_release_has_three_numbers():
    found = [discovery._release(text) for text in ("", "2", "1.10", "1.2.3rc4")]
    assert found == [(0, 0, 0), (2, 0, 0), (1, 10, 0), (1, 2, 3)]


def test_claims_by_svn_and_by_mission_are_equal_and_above_one_by_block():
    def winner(*kinds):
        plugins = {by: plugin(by, nominal_yaw=lambda: 0.0) for by in kinds}
        return yp.Host(plugins=plugins).which("G043", DATE).plugin

    assert (winner("block", "svn"), winner("block", "mission")) == ("svn", "mission")
    with pytest.raises(yp.PluginError, match="equal claims"):
        winner("svn", "mission")


def test_routing_builds_a_model_once_for_its_span():
    dated = yp.Override("G043", "gps_iif", start="2008-01-01", end="2009-01-01")
    router, start = inner(yp.Host(overrides=[dated])), yp.gps_seconds("2008-01-01")
    before, during = router.spans(("G043",), start - 1, start)
    assert (before.end, during.start, during.end) == (start, start, yp.gps_seconds("2009-01-01"))
    assert router.span_at(("G043",), start + 1).model is during.model
    assert router.span_at(("G043",), start - 2).model is before.model


@pytest.mark.parametrize(("revolutions", "applies"), [(0.24, True), (-0.26, False)])
def test_spacecraft_observed_within_a_quarter_of_a_revolution(revolutions, applies):
    given = [yp.ManeuverOverride("G043", "noon_turn", DATE, rate, None, 0.01) for rate in (1, -0.1)]
    craft, track = yp.Host(overrides=given).which("G043", DATE), SimpleNamespace(period=1000)
    passage = SimpleNamespace(time=yp.gps_seconds(DATE) + 1000 * revolutions, track=track)
    expected = (math.radians(0.1), -1, math.radians(0.01)) if applies else (None,) * 3
    assert tuple(vars(craft.observed("noon_turn", passage)).values()) == expected
    assert craft.observed("shadow", passage).rate is None
