"""The user's values and overrides: their types, their limits and their words."""

import math
from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path
from typing import Literal

import numpy as np
import pytest
from support import told

import yaw_plugins as yp
from yaw_plugins import tables
from yaw_plugins.base import parameters
from yaw_plugins.catalogue.table import built_in_catalogue
from yaw_plugins.host.overrides import GeneralSettings, GivenOverride, direction_of, summary_of
from yaw_plugins.host.selectors import Reach, selector_of

DATE = "2008-05-27"


@dataclass(frozen=True)
class Kinds:
    wait_s: float = 0.0
    rate_deg_s: float = 0.0
    angle: float | None = None
    count: int = 0
    flag: bool = False
    maybe: bool | None = None
    word: Literal["Left", "right"] | None = None
    text: str = ""
    pair: tuple[float, float] = (0.0, 0.0)
    file: Path | None = None
    files: Path | tuple[Path, ...] | None = None


def test_parameters_coerce_each_type(tmp_path):
    cases = [
        ("wait_s", timedelta(minutes=2), 120.0),
        ("wait_s", np.timedelta64(2, "m"), 120.0),
        ("angle", "Unknown", None),
        ("count", "3.0", 3),
        *(("flag", word, True) for word in ("true", "Yes", "on")),
        *(("flag", word, False) for word in ("false", "No", "off")),
        ("word", " LEFT", "Left"),
        ("text", 5, "5"),
        ("pair", "[1, 2]", (1.0, 2.0)),
        ("pair", [1, 2], (1.0, 2.0)),
        ("file", "a", tmp_path / "a"),
        ("files", "a", tmp_path / "a"),
        ("files", "a, ,b", (tmp_path / "a", tmp_path / "b")),
        ("files", "none", None),
    ]
    for name, given, expected in cases:
        value = parameters.coerce(Kinds, name, given, tmp_path)
        assert (value, type(value)) == (expected, type(expected))


def test_parameters_coerce_says_what_it_wants():
    cases = [
        *(("angle", value, "a number") for value in (True, "inf", "x", timedelta(1))),
        ("rate_deg_s", timedelta(1), "a number"),
        ("count", 2.5, "a whole number"),
        ("flag", "2", "true or false"),
        ("word", "up", "one of Left, right"),
        *(("pair", value, "2 numbers") for value in (1, "1,2,3")),
        *((name, 1, "the path") for name in ("file", "files")),
    ]
    for name, given, wanted in cases:
        with pytest.raises(ValueError, match=wanted):
            parameters.coerce(Kinds, name, given, Path())


def test_parameters_paths_of_wildcards_commas_and_absent_files(tmp_path):
    for name in ("b.obx", "a.obx", "c,d"):
        (tmp_path / name).touch()
    given = ["*.obx", "c,d", "*.aem", Path("e,f"), 7]
    found = [path.name for path in parameters.paths_of(given, tmp_path)]
    assert found == ["a.obx", "b.obx", "c,d", "*.aem", "e,f"]


def test_parameters_choices_and_as_typed():
    choices = [parameters.choices_of(Kinds(), name) for name in ("flag", "maybe", "word")]
    assert choices == [[False, True], [None, False, True], [None, "Left", "right"]]
    assert parameters.as_typed((None, True, "Left", Path("a/B"), 1.5)) == "none,true,Left,B,1.5"


def test_overrides_of_a_maneuver_keep_to_their_limits():
    sound = [(0.02, 1, 0), (-5, -1, 4.99), (-0.5, None), (np.float32(0.5), -1), (None, 1)]
    found = [direction_of(yp.ManeuverOverride("G25", "Shadow", DATE, *facts)) for facts in sound]
    assert found == [1, -1, -1, -1, 1]
    bad = [(0.019,), (5.01,), ("1",), (1, 1, -0.01), (1, 1, 5), (1, 1, "1"), (1, 2), (-0.5, 1), ()]
    for facts in bad:
        with pytest.raises(yp.YawError, match=r"must be|needs"):
            yp.ManeuverOverride("G25", "shadow", DATE, *facts)
    with pytest.raises(yp.YawError, match="regime"):
        yp.ManeuverOverride("G25", "lag", DATE, 0.1)


def test_overrides_summary_of():
    turn = f"G25.shadow@{DATE}T00:00:00"
    summaries = {
        f"{turn}:direction=-1": yp.ManeuverOverride("g25", "shadow", DATE, direction=-1),
        f"{turn}:yaw_rate_deg_s=0.1": yp.ManeuverOverride("g25", "shadow", DATE, 0.1),
        "G25: gps_iif": GivenOverride("g25", "gps_iif"),
        f"G25@/{DATE}T00:00:00: lag=true": GivenOverride("g25", None, {"lag": True}, end=DATE),
    }
    assert [summary_of(each) for each in summaries.values()] == list(summaries)


def test_overrides_keep_a_copy_of_the_callers_values():
    values = {"list": [1], "array": np.ones(1)}
    override = yp.Override("G25", parameters=values)
    values["list"][0] = values["array"][0] = 2
    assert override.parameters == {"list": [1], "array": [1]}


def test_overrides_doubt_of_the_general_settings():
    given = [None, "0", " No", "True", "Thrust"]
    doubts = [GeneralSettings(unreliable=word).doubt for word in given]
    assert doubts == ["", "", "", "the user marks it unreliable", "Thrust"]


def test_selectors_run_from_the_widest_to_the_most_specific():
    names = ["all", "gps", "gps_iir", "iir", "gps-iir-m", "G05"]
    found = [selector_of(name, built_in_catalogue(), ["gps_iir"]) for name in names]
    assert [each.reach for each in found] == sorted(Reach) and len(Reach) == len(names)
    assert [each.is_loose for each in found] == [True, True, False, True, False, False]
    loose_block = selector_of("iif", built_in_catalogue(), [])
    assert (loose_block.reach, loose_block.is_loose) == (Reach.BLOCK, True)


@pytest.mark.parametrize(("name", "is_shared"), [("J002", False), ("qzs-2i", True), ("J", True)])
def test_assembly_tells_a_plugin_what_is_set_for_several(name, is_shared):
    craft = yp.Host(parameters={name: {"yaw_rate_deg_s": 0.1}}).which("J002", "2022-01-01")
    assert craft.is_set_for_several("yaw_rate_deg_s") == is_shared


@pytest.mark.parametrize(("named_only", "days"), [(False, [1, 2]), (True, [1])])
def test_tables_read_periods_of_one_satellite(tmp_path, named_only, days):
    sats = enumerate(["J01", "", "J02"], 1)
    rows = [f"{sat},1980-01-06,1980-01-0{6 + day}\n" for day, sat in sats]
    (path := tmp_path / "periods.csv").write_text("".join(["sat,start,end\n", *rows]))
    with told() as texts:
        periods = tables.read_periods(path, yp.Satellite("J01"), named_only=named_only)
    assert periods == [(0, 86400 * day) for day in days] and len(texts) == named_only


@pytest.mark.parametrize(("metres", "known"), [(14.9, True), (15.1, False)])
def test_spacecraft_user_antenna_must_be_in_metres(metres, known):
    with told() as texts:
        antenna = yp.AntennaParameters(antenna_m=(metres / math.sqrt(3),) * 3).user_antenna()
    assert (antenna.known, not texts) == (known, known)
    assert yp.AntennaParameters().user_antenna().offset == (0, 0, 0)
