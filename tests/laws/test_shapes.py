"""Any shape for any GNSS satellite."""

import numpy as np
import pytest
from support import case, degrees_apart, figure, rows_of, simulated

import yaw_plugins as yp
from yaw_plugins.testing import check_plugin

SPACECRAFT = [
    "G025",
    "G043",
    "G062",
    "G074",
    "R730",
    "E101",
    "E210",
    "C012",
    "C203",
    "C217",
    "J001",
    "J002",
    "I002",
]
# Yaw at mu = 2 and 182 deg for a beta of 1 deg, computed from the published formulas.
SHAPES = [
    ("catch_up", "catch_up", 43082, {"yaw_rate_deg_s": 0.2}, (-63.604, -116.396)),
    ("centred_slew", "centred_slew", 86164, {"yaw_rate_deg_s": 0.055}, (-63.672, -116.328)),
    ("cosine", "cosine", 50680, {"window_deg": 10, "period_s": 5656}, (-64.628, -115.372)),
    ("nominal", "nominal", 43082, {}, (-26.572, -153.428)),
    (
        "centred_slew",
        "slew_and_hold",
        40544,
        {"yaw_rate_deg_s": 0.25, "shadow_edge": "fixed_cone", "shadow_cone_deg": 14.2},
        (-4.080, -146.311),
    ),
]


@pytest.mark.parametrize("svn", SPACECRAFT)
@pytest.mark.parametrize(("noon", "midnight", "period", "numbers", "yaws"), SHAPES)
def test_every_spacecraft_flies_every_shape(svn, noon, midnight, period, numbers, yaws):
    # A mode that lasts all round the orbit outranks any shape.
    numbers = numbers | ({"law": "nominal"} if svn in ("C012", "C203", "C217", "J001") else {})
    host, orbit = simulated(svn, 1.0, period, noon=noon, midnight=midnight, **numbers)
    result = host.attitude(orbit, orbit.at_mu([2, 182]))
    assert degrees_apart(result.yaw, np.radians(yaws)).max() < 0.01


@pytest.mark.parametrize("svn", ["G025", "G062", "C203"])
@pytest.mark.parametrize("shape", [{"noon": "blended_sun"}, {"midnight": "steady_crossing"}])
def test_one_chosen_shape_joins_the_laws_other_one_smoothly(svn, shape):
    plugin = yp.Host().which(svn, "2022-01-01").plugin
    rest = {"noon": "catch_up"} if svn == "C203" and "midnight" in shape else {}
    rest = {"midnight": "catch_up"} if svn == "C203" and "noon" in shape else rest
    check_plugin(plugin, svn, max_rate_deg_s=0.21, parameters=shape | rest, betas_deg=[-1, 0.3, 4])


@pytest.mark.parametrize("sat", ["j01", "j03"])
def test_codes_qzss(run, tmp_path, sat):
    arguments = "compare", case(f"qzss/{sat}.sp3"), "--orbex", case(f"qzss/{sat}.obx")

    def worst(*more):
        run(*arguments, *more, "-o", "table.csv")
        return max(float(row["max_deg"]) for row in rows_of((tmp_path / "table.csv").read_text()))

    assert worst() > 10
    assert figure("CODE's QZSS with the profile, deg", worst("--profile", "code")) < 1
    assert "no setting explains" not in run(*arguments, "--suggest", "-o", "found.toml").err
    assert worst("--config", "found.toml") < 1


def test_suggest_finds_a_shape_that_no_variant_has(run, tmp_path):
    orbit = case("qzss/j03.sp3")
    chosen = (
        "--set=J03.noon=blended_sun",
        "--set=J03.midnight=blended_sun",
        "--set=J03.beta_limit_deg=4.5",
    )
    run("attitude", orbit, *chosen, "--step", 300, "-o", "theirs.obx")
    run("compare", orbit, "--orbex", "theirs.obx", "--suggest", "-o", "found.toml")
    found = yp.Host(config="found.toml").which("J03", "2021-10-13").parameters
    assert (found.noon, found.beta_limit_deg) == ("blended_sun", pytest.approx(4.5, abs=0.02))


def test_suggest_says_what_it_cannot_explain(run):
    orbit = case("qzss/j03.sp3")
    run("attitude", orbit, "--model=J03=gfo", "--step", 900, "-o", "theirs.obx")
    result = run("compare", orbit, "--orbex", "theirs.obx", "--suggest")
    assert "no setting explains" in result.err and "Not explained" in result.out
    assert "No change was called for" not in result.out


def test_the_orbex_plugin_labels_what_the_file_shows(run):
    served = "--model", "all=orbex", "--set", f"orbex.file={case('qzss/j01.obx')}"
    rows = rows_of(run("attitude", case("qzss/j01.sp3"), *served, "--end", "2021-07-29T23:45").out)
    assert {row["regime"] for row in rows} == {"nominal"}
