"""Corrections travel between processes, whether or not they have been read."""

import pickle

import numpy as np
import pytest
from support import GPS_PERIOD

import yaw_plugins as yp
from yaw_plugins.testing import SimulatedOrbit


def flown(sat, beta_deg):
    orbit = SimulatedOrbit(sat, "2008-05-27", GPS_PERIOD, beta_deg, inclination_deg=beta_deg)
    return yp.attitude(orbit, orbit.at_mu(np.arange(-20, 20)))


@pytest.mark.parametrize("is_link", [False, True])
def test_corrections_can_be_pickled_after_they_are_read(is_link):
    if is_link:
        corrections = yp.link_corrections(flown("G25", 2), flown("G27", 40))
    else:
        corrections = yp.signal_corrections(flown("G25", 2), [3582105.3, 532589.7, 5232754.8])
    phase = corrections.phase_m
    arrived = pickle.loads(pickle.dumps(corrections))
    assert arrived.range_m + arrived.windup_m == pytest.approx(phase)


def test_the_wind_up_names_axes_that_have_no_epochs():
    with pytest.raises(yp.YawError, match=r"`other` must have the shape \(N, 3, 3\)"):
        yp.dipole_windup(np.eye(3)[None], np.eye(3)[2:], np.eye(3))
