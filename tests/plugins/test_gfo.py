import erfa
import numpy as np
import pytest
from support import degrees_apart, figure, orbits, simulated
from yaw_plugins_gfo.lag import BUILT_IN

import yaw_plugins as yp

SENTINEL = "sp3/ssas3a20.b18358.e19003.DG_.sp3.gz"


def at_omega(beta, omega, **parameters):
    """The memo's orbit angle is 90 deg at noon."""
    host, orbit = simulated("gfo", beta, 6050, **parameters)
    return host.attitude(orbit, orbit.at_mu(np.asarray(omega) - 270.0))


@pytest.mark.parametrize(("convention", "turn"), [("geodyn", 0), ("memo", 180)])
@pytest.mark.parametrize(
    ("beta", "omega", "lag", "yaw"),
    [
        (30, 45, 0, -135.4243),
        (-30, 45, 0, -56.9613),
        (60, 200, 0, 145.3260),
        (5, 91, 18.9346, -178.5395),
        (5, 271, -18.9346, 166.1539),
        (-5, 95, -15.1885, 23.5095),
        (1, 90, 26.6873, -159.5055),
        (12, 100, 2.2073, 136.7674),
    ],
)
def test_check_values(convention, turn, beta, omega, lag, yaw):
    result = at_omega(beta, omega, convention=convention)
    assert figure("GFO check values, deg", degrees_apart(result.yaw, np.radians(yaw + turn))) < 6e-5
    assert degrees_apart(result.yaw - result.nominal_yaw, np.radians(lag)) < 0.001
    assert result.regime == ("lag" if lag else "nominal")


def test_the_memos_yaw_with_the_sun_on_the_orbit_normal():
    assert np.degrees(at_omega(90, np.arange(0, 360, 20)).yaw) == pytest.approx(-6.1928, abs=1e-6)


@pytest.mark.parametrize("beta", [-7, -2, 2, 7])
@pytest.mark.parametrize("window", [90, 270])
def test_the_lag_trails_the_command(beta, window):
    result = at_omega(beta, window + np.arange(-2, 6, 0.5))
    commanded = np.diff(np.unwrap(result.nominal_yaw))
    assert (yp.laws.wrap(result.yaw - result.nominal_yaw)[1:] * commanded < 0).all()


def test_the_boresight_is_on_the_geodetic_nadir_of_a_real_orbit():
    result = yp.Host(models={"L74": "gfo"}).attitude(orbits(SENTINEL)["L74"], step=300)
    boresight = np.array([np.sin(np.radians(-10)), 0, np.cos(np.radians(10))]) @ result.axes
    longitude, latitude, height = erfa.gc2gd(1, result.position)
    foot = erfa.gd2gc(1, longitude, latitude, 0 * height)
    assert np.linalg.norm(result.position + height[:, None] * boresight - foot, axis=1).max() < 0.01
    elevation = np.arcsin(-np.sum(result.axes[:, 0] * boresight, axis=1))
    assert np.degrees(elevation) == pytest.approx(10)


def test_the_antenna_is_unknown_until_it_is_set():
    assert not yp.antenna_offset(at_omega(30, 0)).known
    antenna = yp.antenna_offset(at_omega(30, 0, antenna_m="0.1,0.2,-0.9"))
    assert antenna.known and antenna.body == pytest.approx([0.1, 0.2, -0.9])


def test_the_fits_can_be_replaced(tmp_path):
    header = next(line for line in BUILT_IN.read_text().splitlines() if line.startswith("beta"))
    (tmp_path / "fits.csv").write_text(f"{header}\n20,70,110,4,0,0,0,0,0\n")
    result = at_omega(18, [60, 75, 105], lag_table=tmp_path / "fits.csv")
    assert degrees_apart(result.yaw, result.nominal_yaw) == pytest.approx([0, 4, 4])
