"""Sentinel-1 and 2 against their telemetry, with nothing fitted."""

import re

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support import case, data, figure, orbits, rows_of, text_of, told

import yaw_plugins as yp
from yaw_plugins import estimation
from yaw_plugins.base.fronts import inner
from yaw_plugins.geometry.constants import EARTH_ROTATION
from yaw_plugins.geometry.rotations import angle_between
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


def test_an_orbit_file_of_esa_is_read():
    own, same = (
        yp.attitude(
            next(iter(yp.read_orbits(case(f"sentinel-eof/{name}")).values())), "2022-09-18T05:33"
        )
        for name in ("resorb.EOF", "same-states.oem")
    )
    assert own.reliable and np.degrees([own.yaw, same.yaw]) == pytest.approx(-3.8509, abs=1e-4)


def test_sentinel_6_follows_the_closed_form_of_cnes():
    """Mercier and Moyard's three turns of (R, T, N), on TOPEX's orbit, which Sentinel-6 shares."""
    (orbit,) = orbits("sp3/grgtop03.b97344.e97348.D_S.sp3.gz").values()
    ours = yp.Host(models={"all": "sentinel-6"}).attitude(orbit, step=600)
    along, right, down = inner(ours).level_axes.transpose(1, 0, 2)
    latitude_argument = np.arctan2(-down[:, 2], along[:, 2])
    frame = np.stack([-down, along, -right], axis=1)
    for axis, degrees in (
        (1, -0.111 * np.sin(latitude_argument)),
        (2, 0.138 * np.sin(2 * latitude_argument)),
        (0, 4.225 * np.cos(latitude_argument)),
    ):
        frame = (
            Rotation.from_rotvec(np.outer(degrees, np.eye(3)[axis]), degrees=True).inv().as_matrix()
            @ frame
        )
    theirs = np.stack([frame[:, 1], -frame[:, 2], -frame[:, 0]], axis=1)
    assert (
        figure("Sentinel-6 against CNES, deg", np.degrees(angle_between(ours.axes, theirs))) < 0.009
    )
