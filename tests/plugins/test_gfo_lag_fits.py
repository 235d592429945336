"""The table of GFO's lag, and the mark on a change of beta's sign."""

import numpy as np
import pytest
from yaw_plugins_gfo.lag import LagFits

import yaw_plugins as yp
from yaw_plugins.testing import SimulatedOrbit


def fits(folder, *pieces):
    rows = [f"{piece},0,0,0,0\n" for piece in pieces]
    path = folder / f"{abs(hash(pieces))}.csv"
    path.write_text("".join(["beta_deg,from_deg,to_deg,c0,c1,c2,c3,c4,c5\n", *rows]))
    return LagFits(path)


def test_lag_fits_interpolate_in_beta_and_hold_beyond_it(tmp_path):
    curves = fits(tmp_path, "2,90,180,0,1", "2,0,90,8,0", "6,0,180,4,0")
    lag = curves.lag(np.array([0, 2, 3, 3, 9]), np.array([-1.0, 90, 10, 100, 100]))
    assert lag == pytest.approx([8, 90, 7, 76, 4])


def test_lag_fits_keep_to_their_limits(tmp_path):
    assert fits(tmp_path, "0.5,0,180,1,0", "89.5,0,180,1,0").beta_limit == 89.5
    for spans in ("0,0,180", "90,0,180", "5,-0.5,90", "5,0,180.5", "5,9,9", "5,0,80 5,90,180"):
        with pytest.raises(yp.InputError, match="line 2: each beta"):
            fits(tmp_path, *(f"{span},1,0" for span in spans.split()))


def test_gfo_is_marked_for_a_revolution_around_a_change_of_sign():
    orbit = SimulatedOrbit("gfo", "2005-01-01", 6050, 0.0, 3.0, 3)
    result = yp.Host(parameters={"gfo": {"lag": False}}).attitude(
        orbit, orbit.at_mu([-362, -358, 358, 362])
    )
    assert ["no source says" in note for note in result.note] == [False, True, True, False]
    assert set(result.regime) == {"nominal"}
