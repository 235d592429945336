"""Where the account of the user's overrides draws its lines."""

import math

import pytest
from support import told

import yaw_plugins as yp
from yaw_plugins import Maneuver
from yaw_plugins.base.fronts import inner
from yaw_plugins.host import account
from yaw_plugins.host.overrides import GivenOverride, Source
from yaw_plugins.host.parts import Notices

DATE = "2008-05-27"
T0, DAY = yp.gps_seconds(DATE), 86400
RATE = {"yaw_rate_deg_s": 0.1}


def unused(overrides, asked=(T0, T0 + DAY), **options):
    router = inner(yp.Host(overrides=overrides))
    with told() as texts:
        for _ in range(2):
            account.tell_of_unused(router, [("G25",)], asked, **options)
    return texts


@pytest.mark.parametrize(
    ("start", "span", "rate", "words"),
    [
        (240, (0, 900), -0.1, ""),
        (260, (0, 900), -0.1, "has no shadow"),
        (-340, (-900, 0), -0.1, ""),
        (-360, (-900, 0), -0.1, "has no shadow"),
        (260, (1, 900), 0.2, ""),
        (260, (-900, -1), 0.2, ""),
        (100, (0, 50), 0.2, ""),
        (0, (0, 900), -0.2, "the rate given"),
        (0, (0, 900), 0.1, "the direction given"),
        (0, (0, 900), None, "the rate and the direction given"),
    ],
)
def test_account_why_ignored(start, span, rate, words):
    turn = Maneuver("shadow", T0 + start, T0 + start + 100, rate=rate and math.radians(rate))
    given = yp.ManeuverOverride("G25", "shadow", DATE, -0.1)
    maneuvers, span = [turn, Maneuver("other")], (T0 + span[0], T0 + span[1])
    cause = str(account._why_ignored(given, maneuvers, span, 1000, "law"))
    assert words in cause and bool(cause) == bool(words)


@pytest.mark.parametrize(("hours", "count"), [(2.9, 0), (3.1, 1), (-3.9, 0), (-4.1, 1)])
def test_account_tells_of_a_maneuver_over_three_hours_from_the_data(hours, count):
    first = T0 + 3600 * hours
    given = yp.ManeuverOverride("G25", "shadow", DATE, 0.1)
    assert len(unused([given], (first, first + 3600))) == count


@pytest.mark.parametrize(
    ("options", "count"),
    [
        ({}, 1),
        ({"is_partial": True}, 0),
        ({"is_partial": True, "companions": [("G08",)]}, 1),
        ({"companions": [("G27",)]}, 0),
        ({"skip_dated": True}, 0),
    ],
)
@pytest.mark.parametrize(
    "given",
    [
        yp.ManeuverOverride("G27", "shadow", DATE, 0.1),
        GivenOverride("G27", None, RATE, start=DATE, source=Source.FILE),
    ],
)
def test_account_tell_of_unused_for_another_satellite(given, options, count):
    assert len(unused([given], **options)) == count


def test_account_tell_of_unused_counts_more_than_three_dated_overrides():
    dated = [
        GivenOverride("G25", None, RATE, start=f"2009-01-0{day}", origin=f"line {day}")
        for day in range(1, 5)
    ]
    cause = "has no effect at these dates, 2008-05-27 to 2008-05-28"
    assert unused(dated[:3]) == [f"line {day} {cause}" for day in (1, 2, 3)]
    assert unused(dated) == [f"line 1 {cause}; nor have 3 more that have dates"]
    assert unused([yp.Override("G25", None, RATE, end=DATE)])[0].endswith(cause)


@pytest.mark.parametrize(("seconds", "used"), [((-DAY, 0), set()), ((-DAY, 1), {0}), ((0, 0), {0})])
def test_account_dated_in_use_leaves_out_the_closing_epoch(seconds, used):
    router = inner(yp.Host(overrides=[yp.Override("G25", None, RATE, start=DATE)]))
    assert account.dated_in_use(router, [("G25",)], (T0 + seconds[0], T0 + seconds[1])) == used


@pytest.mark.parametrize(
    ("loser", "winner", "words"),
    [
        (("G25", "a", Source.FLAG), ("G25", "b", Source.FLAG), "overruled by"),
        (("G25", "a", Source.FLAG), ("G25", "a", Source.FLAG), ""),
        (("G25", "a", Source.PROFILE), ("G25", "b", Source.PROFILE), ""),
        (("G25", "a", Source.FILE), ("G25", "b", Source.ARGUMENT), ""),
        (("all", "a", Source.FILE), ("G25", "b", Source.FILE), ""),
        (("all", "a", Source.FLAG), ("G25", "b", Source.ARGUMENT), "more specific"),
        (("all", "a", Source.ARGUMENT), ("G25", "b", Source.FILE), "more specific"),
        (("all", "a", Source.FILE), ("G25", "b", Source.PROFILE), "more specific"),
    ],
)
def test_account_tell_if_overruled(loser, winner, words):
    both = [GivenOverride(sat, model, source=source) for sat, model, source in (loser, winner)]
    with told() as texts:
        account.tell_if_overruled(Notices(), "model", *both)
    assert len(texts) == bool(words) and all(words in text for text in texts)


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        ([yp.Override("L74", None, RATE)], "selects nothing"),
        ([yp.Override("L74", None, {"sun": "apparent"})], ""),
        ([yp.Override("L74", "gps_iir", RATE)], ""),
        ([yp.Override("L74", None, RATE), yp.Override("all", "gps_iir")], ""),
        ([yp.Override("L74", None, RATE), yp.Override("all", None, RATE)], "selects nothing"),
        ([yp.Override("L74", None, RATE), yp.Override("G25", "gps_iir")], "selects nothing"),
        ([GivenOverride("L74", None, RATE, source=Source.FLAG)], ""),
        ([yp.Override("galilei", None, {"sun": "apparent"})], "did you mean galileo"),
        ([yp.Override("cosmic-fm1", None, RATE)], ""),
        ([yp.Override("G999", None, RATE)], "selects nothing"),
        ([yp.Override("E", None, {"variant": "kouba2013"})], "no plugin has a variant"),
        ([yp.Override("E", None, {"variant": "kouba2013"}), yp.Override("E01", "gps_iif")], ""),
        ([yp.Override("E", None, {"bias_deg": 0})], "no parameter"),
        ([yp.ManeuverOverride("gps", "shadow", DATE, 0.1)], "selects nothing"),
        ([yp.ManeuverOverride("L74", "shadow", DATE, 0.1)], "selects nothing"),
        ([yp.ManeuverOverride("L74", "shadow", DATE, 0.1), yp.Override("L74", "gps_iia")], ""),
    ],
)
def test_account_check_overrides(overrides, words):
    with told() as texts:
        yp.Host(overrides=overrides)
    assert len(texts) == bool(words) and all(words in text for text in texts)
