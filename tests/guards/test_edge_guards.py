"""Edges of the results, the writers and the frames that no other test comes near."""

import math
from types import ModuleType, SimpleNamespace

import numpy as np
import pytest
from support import GPS_PERIOD

import yaw_plugins as yp
from yaw_plugins.api.host import router_of
from yaw_plugins.engines import Tracker
from yaw_plugins.geometry.frames import earth_fixed_from
from yaw_plugins.testing import SimulatedOrbit

ORBIT = SimulatedOrbit("G25", "2008-05-27", GPS_PERIOD, 40.0)


def test_the_trackers_note_on_the_attitude_comes_before_the_one_on_the_antenna():
    host = yp.Host(models={"L74": "nominal"}, parameters={"L74": {"unreliable": "it tumbles"}})
    state = [[7e6, 0.0, 0.0]], [[0.0, 1500.0, 7200.0]]
    station = [6378137.0, 0.0, 0.0]
    assert "it tumbles" in Tracker(host).update("2008-05-27", ["L74"], *state, station).note[0]
    sound = Tracker(yp.Host(models={"L74": "nominal"}))
    assert "antenna" in sound.update("2008-05-27", ["L74"], *state, station).note[0]


def test_a_number_is_no_key_of_attitudes():
    attitudes = yp.attitudes([ORBIT], ORBIT.at_mu([0]))
    assert "25" in attitudes and 25 not in attitudes


def test_a_plugin_is_known_by_its_values_unless_it_is_code():
    @yp.hookimpl
    def nominal_yaw(geometry):
        return geometry.sun_yaw

    def identities(plugin, rate):
        plugin.nominal_yaw, plugin.rate = nominal_yaw, rate
        return router_of(yp.Host(plugins={"mine": plugin})).registry.identities()

    assert identities(SimpleNamespace(), 1) != identities(SimpleNamespace(), 2)
    assert identities(ModuleType("mine"), 1) == identities(ModuleType("mine"), 2)


def test_the_law_of_jason_can_be_given_to_a_satellite_that_is_no_mission():
    assert yp.Host(models={"G25": "jason"}).which("G25", "2008-05-27").parameters.spacecraft is None


def test_an_aem_of_one_epoch_is_written(tmp_path):
    yp.write_attitude(tmp_path / "one.aem", yp.attitude(ORBIT, ORBIT.at_mu([90])))
    records = (tmp_path / "one.aem").read_text().split("DATA_START")[1].split("DATA_STOP")[0]
    (record,) = (line for line in records.splitlines() if line.startswith("2008"))
    assert math.hypot(*map(float, record.split()[1:])) == pytest.approx(1)


def test_the_ecliptic_of_j2000_has_the_equinox_and_the_obliquity_of_that_date():
    """The IAU 2006 obliquity is 84381.406". The frame bias is under 0.025"."""
    seconds = np.array([1e9])
    to_gcrs = (
        earth_fixed_from("gcrs", seconds)[0].T @ earth_fixed_from("ecliptic_j2000", seconds)[0]
    )
    cos, sin = (f(math.radians(84381.406 / 3600)) for f in (math.cos, math.sin))
    expected = np.array([[1, 0, 0], [0, cos, -sin], [0, sin, cos]])
    assert to_gcrs == pytest.approx(expected, abs=math.radians(0.025 / 3600))
