"""ESA's files with one record each, and the roll steering of Sentinel-1."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from yaw_plugins_sentinel.products import read_product

import yaw_plugins as yp
from yaw_plugins.tables import MissionFile
from yaw_plugins.testing import SimulatedOrbit

TIME = "2020-01-01T00:00:00"
T0 = yp.gps_seconds(TIME)


def xml(**children):
    return "".join(f"<{tag}>{text}</{tag}>" for tag, text in children.items())


def read(**root):
    return read_product(MissionFile("file.xml", '<?xml version="1.0"?>' + xml(**root)))


def orbit_file(frame="EARTH_FIXED", unit="m", **times):
    state = xml(**times) + f'<X unit="{unit}">1</X>' + xml(Y=2, Z=3, VX=4, VY=5, VZ=6)
    return read(Earth_Explorer_File=xml(Mission="Sentinel-1A", Ref_Frame=frame, OSV=state))


def test_products_orbit_file_prefers_tai():
    assert orbit_file(UTC=f"UTC={TIME}").orbit == [[T0 + 18, 1, 2, 3, 4, 5, 6]]
    assert orbit_file(UTC=f"UTC={TIME}", TAI=f"TAI={TIME}").orbit[0][0] == T0 - 19
    with pytest.raises(yp.InputError, match="not EARTH_FIXED"):
        orbit_file("GM2000")
    with pytest.raises(yp.InputError, match="in m and m/s"):
        orbit_file(unit="km")
    assert read(Earth_Explorer_File="") is read(other=xml(OSV="")) is None


def test_products_annotation_turns_the_telemetry_into_the_models_axes():
    def annotation(**lists):
        return read(product=xml(adsHeader=xml(missionId="S1B"), **lists))

    telemetry = Rotation.from_rotvec([0.3, -0.5, 0.9])
    record = dict(zip(("q0", "q1", "q2", "q3"), telemetry.as_quat(), strict=True), time=TIME)
    data = annotation(attitudeList=xml(attitude=xml(frame="GM2000", **record)))
    ((seconds, w, x, y, z),) = data.attitude
    rows = telemetry.as_matrix().T
    assert Rotation.from_quat([x, y, z, w]).as_matrix() == pytest.approx(-rows[[1, 0, 2]])
    assert (seconds, np.linalg.norm([w, x, y, z])) == (T0 + 18, pytest.approx(1))
    state = {"time": TIME, "position": xml(x=1, y=2, z=3), "velocity": xml(x=4, y=5, z=6)}
    data = annotation(orbitList=xml(orbit=xml(frame="Earth Fixed", **state)))
    assert (data.orbit, data.attitude) == ([[T0 + 18, 1, 2, 3, 4, 5, 6]], None)
    for lists, cause in (
        ({"orbitList": xml(orbit=xml(frame="GM2000", **state))}, "not Earth Fixed"),
        ({"attitudeList": xml(attitude=xml(frame="Body", **record))}, "not GM2000"),
        ({}, "give its product annotation"),
    ):
        with pytest.raises(yp.InputError, match=cause):
            annotation(**lists)


@pytest.mark.parametrize(("valid", "quaternion"), [("True", [4, -1, -2, -3]), ("false", [0] * 4)])
def test_products_datastrip_is_in_millimetres(valid, quaternion):
    values = xml(QUATERNION_VALUES="1 2 3 4", QUATERNION_VALIDITY=valid, GPS_TIME=TIME)
    strip = xml(
        General_Info=xml(Datatake_Info=xml(SPACECRAFT_NAME="Sentinel-2A")),
        GPS_Point=xml(POSITION_VALUES="1e3 2e3 3e3", VELOCITY_VALUES="4e3 5e3 6e3", GPS_TIME=TIME),
        Corrected_Attitudes=xml(Values=values),
    )
    data = read(strip=strip)
    assert (data.orbit, data.attitude) == ([[T0, 1, 2, 3, 4, 5, 6]], [[T0, *quaternion]])


@pytest.mark.parametrize("period", [5900, 6100])
def test_sentinel_1_rolls_by_its_height(period):
    result = yp.attitude(SimulatedOrbit("sentinel-1a", TIME, period, 40), TIME)
    radius = np.linalg.norm(result.position)
    roll = np.degrees(np.arccos(-result.axes[2] @ result.position / radius))
    assert roll == pytest.approx(29.45 - 0.0566 * (radius / 1e3 - 6378.137 - 711.7), abs=1e-3)
