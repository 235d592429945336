"""What the signal corrections and the `Tracker` refuse, and where they give NaN or a doubt."""

import numpy as np
import pytest
from support import GPS_PERIOD, told

import yaw_plugins as yp
from yaw_plugins.engines import Tracker
from yaw_plugins.testing import SimulatedOrbit

LIGHT = 299792458.0
TIME = np.datetime64("2020-06-25T03:00:00")
STATION = np.array([4e6, 3e6, 3.9e6])
ORBITS = {
    "G01": SimulatedOrbit("G01", TIME, GPS_PERIOD, 40.0, inclination_deg=55),
    "E01": SimulatedOrbit("E01", TIME, 50680.0, 40.0, inclination_deg=56),
    "R30": SimulatedOrbit("R30", TIME, 40544.0, 40.0, inclination_deg=65),
}


def corrections(sat="G01", times=TIME, receiver=STATION, **options):
    return yp.signal_corrections(yp.attitude(ORBITS[sat], times), receiver, **options)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"frequency": ("L1", "L1")}, "takes two different frequencies"),
        ({"frequency": ("L1", "L2", "L5")}, "takes two different frequencies"),
        ({"frequency": "R03"}, "G01 has no band 'R03', which is GLONASS's"),
        ({"receiver": STATION / 1e3}, "position must be Earth-fixed X, Y and Z in metres"),
        ({"receiver": STATION * 1e3}, "position must be Earth-fixed X, Y and Z in metres"),
        ({"receiver_axes": np.eye(3)[:2]}, r"receiver_axes must have the shape \(3, 3\)"),
        ({"times": TIME + np.array([0, 10**9])}, "too many years to count whole turns"),
        ({"sat": "R30", "frequency": "L1"}, "the frequency channel of R30 is not known"),
        ({"sat": "R30", "frequency": "L1+L3"}, "the frequency channel of R30 is not known"),
    ],
)
def test_corrections_that_cannot_be_right_are_refused(options, message):
    with pytest.raises(yp.YawError, match=message):
        corrections(**options).windup_m.sum()


@pytest.mark.parametrize(
    ("options", "hertz"),
    [({"frequency": "L1", "channel": -7}, 1598.0625e6), ({"frequency": 1603e6}, 1603e6)],
)
def test_a_channel_or_a_frequency_stands_in_for_the_catalogues(options, hertz):
    result = corrections("R30", **options)
    assert result.windup_m == pytest.approx(result.windup_cycles * LIGHT / hertz, rel=1e-9)


def states(sats, time=TIME):
    half = np.timedelta64(500, "ms")
    before, now, after = np.transpose(
        [yp.attitude(ORBITS[sat], time + half * np.arange(-1, 2)).position for sat in sats],
        (1, 0, 2),
    )
    return time, list(sats), now, after - before


def test_a_band_that_one_satellite_lacks_spoils_its_row_alone():
    with pytest.warns(yp.YawWarning, match="G01 has no band 'L7'.*its corrections are NaN"):
        epoch = Tracker().update(*states(["G01", "E01"]), STATION, "L7")
        assert np.isnan(epoch.phase_m[0]) and epoch.offset_known.tolist() == [False, True]
    assert np.isfinite(epoch.phase_m[1])
    assert epoch.range_m[1] == pytest.approx(corrections("E01", frequency="L7").range_m, abs=0.01)


def test_a_band_that_every_satellite_lacks_is_refused():
    with pytest.raises(yp.YawError, match="G01 has no band 'L7'"):
        Tracker().update(*states(["G01"]), STATION, "L7").phase_m.sum()


@pytest.mark.parametrize("options", [{"bands": "L1"}, {"bands": ["L1"]}, {"channels": [1, 2, 3]}])
def test_bands_and_channels_need_an_entry_for_each_satellite(options):
    with pytest.raises(yp.YawError, match="or have one entry for each of 2 satellites"):
        Tracker().update(*states(["G01", "E01"]), STATION, **options)


def test_after_a_wrong_first_state_the_tracker_believes_five_minutes_that_agree():
    tracker = Tracker()
    tracker.update(TIME, *states(["G01"], TIME + 600)[1:])
    with told() as warnings:
        reliable = [
            bool(tracker.update(*states(["G01"], TIME + seconds)).reliable[0])
            for seconds in (60, 210, 350, 370, 400)
        ]
    assert reliable == [False, False, False, True, True]
    assert len(warnings) == 1 and "do not follow from those before them" in warnings[0]
