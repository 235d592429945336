"""Every built-in law against the conformance kit, with the jumps that docs/models.md lists."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import MAY_2008, degrees_apart, figure, orbits

import yaw_plugins as yp
from yaw_plugins.testing import SimulatedOrbit, check_plugin

# plugin, spacecraft, period, highest rate (None: its parameter), largest jump, parameters
LAWS = [
    *(
        ("gps_iia", "G025", 43082, None, 0, {"variant": v})
        for v in ("gym95", "kouba2013", "kouba2017")
    ),
    ("gps_iia", "G014", 43082, None, 0, {"bias_deg": -0.5}),
    *(
        ("gps_iif", "G065", 43082, None, 0, {"variant": v})
        for v in ("kouba2013", "kouba2017", "code")
    ),
    ("gps_iif", "G065", 43082, None, 0, {"bias_angle": True}),
    ("gps_iir", "G043", 43082, None, 0, {}),
    ("gps_iii", "G074", 43082, 0.085, 0, {}),
    ("glonass", "R730", 40544, None, 0, {}),
    ("glonass", "R802", 40544, None, 0, {}),
    ("galileo", "E101", 50680, 0.204, 0, {}),
    ("galileo", "E210", 50680, 0.101, 0.3, {}),
    ("galileo", "E201", 46560, 0.12, 0, {}),
    ("beidou", "C201", 46393, 0.184, 0.3, {}),
    ("beidou", "C220", 86164, 0.1, 0.4, {}),
    ("beidou", "C203", 46393, 0.149, 0, {}),
    ("beidou", "C012", 46393, 0.13, 5, {}),
    ("beidou", "C008", 86164, 0.085, 5, {}),
    ("beidou", "C217", 86164, 1e-6, 0, {}),
    ("qzss", "J001", 86164, None, 21, {}),
    ("qzss", "J002", 86164, None, 0, {}),
    ("qzss", "J003", 86164, 1e-6, 0, {}),
    ("gfo", "gfo", 6050, 1.2, 180, {}),
    ("cosmic", "cosmic-fm4", 6050, 1e-6, 180, {}),
    *(("sentinel", f"sentinel-{n}a", 6000, 0.005, 0, {}) for n in (1, 2, 6)),
    *(("jason", name, 6745, 0.075, 0, {}) for name in ("topex", "jason-3")),
]
each_law = pytest.mark.parametrize("law", LAWS, ids=lambda law: f"{law[0]}-{law[1]}-{law[5]}")


def check(law, **orbits):
    plugin, sat, period, rate, jump, parameters = law
    limits = {"max_rate_deg_s": rate, "max_jump_deg": jump}
    check_plugin(plugin, sat, period_s=period, parameters=parameters, **limits, **orbits)


def test_no_built_in_plugin_is_left_out():
    ours = {p.name for p in yp.Host().plugins if "yaw_plugins_" in p.origin}
    assert ours == {law[0] for law in LAWS} | {"orbex"}


@each_law
@pytest.mark.slow
def test_conformance(law):
    check(law)


@each_law
@given(beta=st.floats(-1, 1) | st.floats(-15, 15), climb=st.sampled_from([-1, 0, 1]))
def test_any_beta(law, beta, climb):
    check(law, betas_deg=[beta], beta_rate_deg_day=climb)


@each_law
@pytest.mark.parametrize("mu", [179, 180.5, 183])
def test_beta_changes_sign_inside_the_noon_turn(law, mu):
    check(law, betas_deg=[-mu / 360 * law[2] / 86400])


def test_gfo_jumps_little_while_beta_keeps_its_sign():
    check(("gfo", "gfo", 6050, 1.2, 3.1, {}), betas_deg=[-14.9, -5, 1, 3, 8, 15])


def test_secm_changed_side_a_revolution_before_the_request():
    check(LAWS[17], betas_deg=np.arange(-1.2, 1.2, 0.1))


@pytest.mark.parametrize("beta", [-0.3, 2])
def test_the_orbex_plugin_conforms(beta, tmp_path):
    orbit = SimulatedOrbit("G25", "2022-01-01", 43082, beta, 1.0)
    yp.write_attitude(tmp_path / "a.obx", yp.attitude(orbit, step=900))
    check(("orbex", "G25", 43082, 0.11, 0, {"file": tmp_path / "a.obx"}), betas_deg=[beta])


@pytest.mark.parametrize("days", [MAY_2008, [f"sp3/wum1964{day}.sp3.gz" for day in (4, 5, 6)]])
def test_one_day_alone_gives_the_yaw_of_three(days):
    alone, three = orbits(days[1]), orbits(*days)
    for sat in alone:
        own = yp.attitude(alone[sat], step=300)
        assert str(own.times[-1])[11:19] == "00:00:00"
        apart = degrees_apart(own.yaw, yp.attitude(three[sat], own.times).yaw)
        assert figure("one day against three, deg", apart) < 0.001, sat


@pytest.mark.parametrize("sat", ["G25", "G27", "G09"])
def test_an_orbit_that_starts_or_ends_inside_a_turn(sat):
    whole = yp.attitude(
        orbits(*MAY_2008)[sat], step=900, start="2008-05-26T12:00", end="2008-05-28T12:00"
    )
    inside = 20 + np.flatnonzero(whole.regime[20:-20] != "nominal")
    assert inside.size > 10
    for index in inside:
        for part in (slice(index, index + 20), slice(index - 20, index)):
            orbit = yp.Orbit.from_arrays(sat, whole.times[part], whole.position[part])
            assert degrees_apart(yp.attitude(orbit, whole.times[index]).yaw, whole.yaw[index]) < 0.1
