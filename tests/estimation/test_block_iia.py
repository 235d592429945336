"""Three real shadows of Block IIA. The orbit was fitted to the same seven stations."""

from functools import cache

import numpy as np
import pytest
from iia_shadows import MINUTE, Day
from support import data, figure, rms

from yaw_plugins.estimation import network_residuals

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::yaw_plugins.YawWarning")]


@cache
def day():
    return Day(data("networks/2004-061"))


def test_no_turn_that_is_called_reliable_is_refuted():
    network = network_residuals(day().folder, day().orbits, host=day().host)
    shadows = day().shadows(network.residuals)
    found = {}
    for sat, shadow in shadows.items():
        flown = day().host.attitude(day().orbits[sat], shadow.start + 4 * MINUTE)
        found[shadow.svn] = bool(flown.reliable), shadow.sides_with
    assert found == {
        "G035": (True, "model"),
        "G040": (True, "undecided"),
        "G030": (False, "nominal"),
    }
    assert shadows["G05"].sigmas_from_nominal == pytest.approx(3.8, abs=0.1)
    assert shadows["G30"].sigmas_from_model == pytest.approx(4.4, abs=0.1)
    assert np.isnan(shadows["G05"].yaw_rate_deg_s)
    assert "G05 from 02:36" in next(s.note for s in network.stations if s.station == "MANA")


def test_the_arc_between_two_slips_gives_the_rate_of_svn_35():
    residuals = day().residuals_with_a_short_recovery()
    shadow = day().shadows(residuals)["G05"]
    assert (shadow.yaw_rate_deg_s, shadow.sigma_deg_s) == pytest.approx((0.119, 0.011), abs=0.001)
    assert shadow.sides_with == "model" and shadow.sigmas_from_nominal == pytest.approx(
        5.3, abs=0.1
    )
    span = shadow.start, shadow.end + 12 * MINUTE
    _, measured, modelled = day().between_stations(residuals, "G05", span)
    assert figure("SVN 35, mm RMS from nominal yaw", rms(measured)) > 120
    assert figure("SVN 35, mm RMS from the law", rms(measured - modelled)) < 45
