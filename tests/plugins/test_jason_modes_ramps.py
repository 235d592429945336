"""The ramps and flips of TOPEX and Jason, where a table lists them."""

import numpy as np
import pytest
from support import degrees_apart, first_event

import yaw_plugins as yp
from yaw_plugins.testing import SimulatedOrbit


def with_table(folder, orbit, event, mu, **parameters):
    (path := folder / "switches.csv").write_text(f"time,event\n{orbit.at_mu(mu)},{event}\n")
    return yp.Host(parameters={orbit.sat: {"switch_table": path, **parameters}})


@pytest.mark.parametrize("off", [-175, 175])
@pytest.mark.parametrize(
    ("beta", "event", "start"),
    [(14, "ramp_up", 180), (14, "ramp_down", 270), (-16, "ramp_up", 0), (-16, "ramp_down", 90)],
)
def test_modes_fly_the_ramp_that_begins_nearest_to_its_time(tmp_path, beta, event, start, off):
    orbit = SimulatedOrbit("jason-1", "2005-01-01", 6745, beta, revolutions=4)
    mu = start + np.array([-60, 30, 60, 150])
    result = with_table(tmp_path, orbit, event, start + off).attitude(orbit, orbit.at_mu(mu))
    ramp = first_event(result, event)
    assert degrees_apart(result.at([ramp.start, ramp.end]).mu, np.radians([start, start + 90])) == (
        pytest.approx([0, 0], abs=1e-3)
    )
    sine, fixed = np.sin(np.radians(mu)), 0 if beta > 0 else -180
    steering, ramping = np.sign(beta) * (90 + (90 - abs(beta)) * sine), fixed + abs(beta) * sine**2
    before, after = (fixed, steering[3]) if event == "ramp_up" else (steering[0], fixed)
    assert degrees_apart(result.yaw, np.radians([before, *ramping[1:3], after])).max() < 1e-4
    assert np.isnan(result.yaw_sigma).tolist() == [before == fixed, True, True, after == fixed]
    assert result.reliable.all()


@pytest.mark.parametrize(
    ("event", "yaws"),
    [("flip_backward", [0, -45, -135, -180, -180]), ("flip_forward", [-180, -135, -45, 0, 0])],
)
def test_modes_spread_a_listed_flip_over_a_revolution(tmp_path, event, yaws):
    orbit = SimulatedOrbit("jason-1", "2005-01-01", 6745, 1.0)
    times = orbit.at_mu([-1, 120, 240, 361, 600])
    result = with_table(tmp_path, orbit, event, 0).attitude(orbit, times)
    assert degrees_apart(result.yaw, np.radians(yaws)).max() < 1e-4
    assert result.reliable.tolist() == [True, False, False, True, True]


@pytest.mark.parametrize(("days", "regime"), [(4.7, "nominal"), (5.3, "fixed_yaw")])
def test_modes_follow_a_listed_ramp_for_five_days(tmp_path, days, regime):
    orbit = SimulatedOrbit("jason-1", "2005-01-01", 6745, 10)
    host = with_table(tmp_path, orbit, "ramp_up", -days * 86400 / 6745 * 360)
    assert host.attitude(orbit, orbit.at_mu(0)).regime == regime


@pytest.mark.parametrize(("beta", "yaw"), [(0.1, 0), (0.1 / 3, -45), (0, -90), (-0.1, -180)])
def test_modes_spread_an_unlisted_flip_over_its_betas(beta, yaw):
    orbit = SimulatedOrbit("topex", "2000-01-01", 6745, beta)
    assert degrees_apart(yp.attitude(orbit, orbit.at_mu(0)).yaw, np.radians(yaw)) < 0.01


@pytest.mark.parametrize(
    ("parameters", "betas"),
    [
        ({"fixed_beta_deg": 50, "spacecraft": "jason-1"}, [46.9, 47.1, 52.9, 53.1]),
        ({}, [11.9, 12.1, 32.9, 33.1]),
        ({}, [76.9, 77.1, 89, 60]),
    ],
)
def test_modes_doubt_a_chosen_limit_and_every_limit_of_an_unknown_spacecraft(parameters, betas):
    host = yp.Host(models={"L39": "jason"}, parameters={"L39": parameters})
    orbits = [SimulatedOrbit("L39", "2020-01-01", 6745, beta) for beta in betas]
    reliable = [host.attitude(orbit, "2020-01-01").reliable for orbit in orbits]
    assert reliable == [True, False, False, True]


@pytest.mark.parametrize("beta", [30, -30])
def test_jason_body_axes_turn_about_the_nadir(beta):
    orbit = SimulatedOrbit("jason-1", "2005-01-01", 6745, beta)
    result = yp.attitude(orbit, orbit.at_mu(30))
    up = result.position / np.linalg.norm(result.position)
    ahead, right = np.cross([0, 0, 1], up), np.array([0, 0, -1])
    yaw = np.radians(120) * np.sign(beta)
    assert result.axes[2] == pytest.approx(-up, abs=1e-6)
    assert result.axes[0] == pytest.approx(np.cos(yaw) * ahead + np.sin(yaw) * right, abs=1e-6)
