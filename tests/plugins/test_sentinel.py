"""Sentinel-1 and 2 against their telemetry, with nothing fitted."""

import re

import numpy as np
import pytest
from support import data, figure, rows_of, text_of, told

import yaw_plugins as yp
from yaw_plugins import estimation
from yaw_plugins.geometry.constants import EARTH_ROTATION
from yaw_plugins.testing import SimulatedOrbit

PASSES = ("s1a-2021-04-01", "s1a-2021-04-03", "s1a-2022-04-14", "s2a-2018-06-29", "s2a-2020-08-16")


@pytest.mark.parametrize("name", PASSES)
def test_every_record_is_within_a_hundredth_of_a_degree(name):
    path = f"telemetry/{name}.xml.gz"
    (orbit,) = yp.read_orbits(data(path)).values()
    result = estimation.assess(yp.attitude(orbit))
    assert len(result.times) == len(re.findall("<attitude>|<QUATERNION_VALIDITY>", text_of(path)))
    apart = np.degrees(np.linalg.norm(result.roll_pitch_yaw, axis=1))
    assert figure(f"{name}, {len(apart)} records against the model, deg", apart) < 0.01
    assert result.daily_excursion[0].largest_deg == pytest.approx(apart.max(), abs=1e-5)


def test_the_commands_need_no_option(run):
    path = data("telemetry/s1a-2021-04-03.xml.gz")
    rows = rows_of(run("attitude", path).out)
    assert {(r["sat"], r["plugin"], r["reliable"]) for r in rows} == {
        ("sentinel-1a", "sentinel", "true")
    }
    assert "largest_deg" in run("assess", path).out
    assert run("assess", path, "--attitude", path).out == run("assess", path).out


def test_passes_merge_and_an_invalid_record_is_a_gap(tmp_path):
    paths = [data(f"telemetry/{name}.xml.gz") for name in PASSES[:2]]
    merged = yp.read_orbits(*paths, paths[0])["Sentinel-1A"]
    counts = [
        len(estimation.assess(yp.attitude(o)).times)
        for p in paths
        for o in yp.read_orbits(p).values()
    ]
    assert len(estimation.assess(yp.attitude(merged)).times) == sum(counts)
    text = text_of("telemetry/s2a-2020-08-16.xml.gz").replace("VALIDITY>true", "VALIDITY>false", 7)
    (tmp_path / "a.xml").write_text(text)
    with told() as warnings:
        orbit = yp.read_orbits(tmp_path / "a.xml")["sentinel-2a"]
    assert "7 of the" in warnings[0] and len(estimation.assess(yp.attitude(orbit)).times) == 943


def test_sentinel_6_points_down_the_normal_and_along_the_ground_velocity():
    orbit = SimulatedOrbit("sentinel-6a", "2022-01-01", 6745, 20, inclination_deg=66)
    attitude, half = yp.attitude(orbit, step=200), np.timedelta64(500, "ms")
    over_ground = (
        attitude.at(attitude.times + half).position - attitude.at(attitude.times - half).position
    )
    assert np.abs(np.einsum("ni,ni->n", attitude.axes[:, 1], over_ground)).max() < 0.02
    most = np.arctan(EARTH_ROTATION * 6745 / (2 * np.pi) * np.sin(np.radians(66)))
    assert np.abs(attitude.yaw).max() == pytest.approx(most, rel=0.05)
    assert all("second-hand" in note for note in attitude.note)


@pytest.mark.parametrize(
    ("name", "series"),
    [("Sentinel-1A", 1), ("39634", 1), ("2024-235A", 1), ("S2B", 2), ("60989", 2), ("46984", 6)],
)
def test_found_by_name_number_and_cospar_id(name, series):
    assert yp.Host().which(name, "2025-01-01").parameters.series == f"sentinel-{series}"


def test_an_unknown_sentinel_gets_no_law():
    assert yp.Host().which("sentinel-3a", "2020-01-01").plugin == "nominal"
    with pytest.raises(yp.UnknownParameterError, match="which Sentinel"):
        yp.Host(models={"L74": "sentinel"}).attitude(SimulatedOrbit("L74", "2020-01-01", 6000, 9))
