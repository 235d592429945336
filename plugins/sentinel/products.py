"""The orbit and the attitude in ESA's files: orbit files, Sentinel-1 annotations, and Sentinel-2
datastrips.

ESA's quaternions have the scalar last, and take body components to those of J2000.
"""

import math
import re
from functools import partial
from xml.etree.ElementTree import Element

from yaw_plugins import gps_seconds
from yaw_plugins.tables import MissionData, MissionFile

_utc = partial(gps_seconds, scale="UTC")


def read_product(file: MissionFile) -> MissionData | None:
    root = file.xml
    if root is None:
        return None
    if (
        root.tag in ("Earth_Explorer_File", "Earth_Observation_File")
        and root.find(".//OSV") is not None
    ):
        return _orbit_file(file, root)
    if unit := re.fullmatch("S1([A-Z])", root.findtext("adsHeader/missionId", "").strip()):
        return _annotation(file, root, f"sentinel-1{unit[1]}")
    name = root.findtext("General_Info/Datatake_Info/SPACECRAFT_NAME", "").strip()
    return _datastrip(file, root, name) if name.startswith("Sentinel-2") else None


def _orbit_file(file: MissionFile, root: Element) -> MissionData:
    """POEORB, RESORB and their kin."""
    if (frame := file.value(root, ".//Ref_Frame", str)) != "EARTH_FIXED":
        raise file.error(f"the frame is {frame[:30]}, not EARTH_FIXED", root.find(".//Ref_Frame"))
    orbit, units = [], dict.fromkeys("XYZ", "m") | dict.fromkeys(("VX", "VY", "VZ"), "m/s")
    for state in root.iterfind(".//OSV"):
        if any(
            part.get("unit", units[part.tag]) != units[part.tag]
            for part in state
            if part.tag in units
        ):
            raise file.error("a state must be in m and m/s", state)
        # TAI has no leap second.
        scale = "UTC" if state.find("TAI") is None else "TAI"
        time = file.value(state, scale, partial(_prefixed_time, scale))
        orbit.append([time, *(file.numbers(state, name)[0] for name in units)])
    return MissionData(file.value(root, ".//Mission", str), orbit)


def _prefixed_time(scale: str, text: str) -> float:
    return gps_seconds(text.removeprefix(f"{scale}="), scale=scale)


def _annotation(file: MissionFile, root: Element, sat: str) -> MissionData:
    orbit, attitude = [], []
    for state in root.iterfind(".//orbitList/orbit"):
        _require_frame(file, state, "Earth Fixed")
        paths = [f"{vector}/{axis}" for vector in ("position", "velocity") for axis in "xyz"]
        orbit.append([file.value(state, "time", _utc), *(file.numbers(state, p)[0] for p in paths)])
    for record in root.iterfind(".//attitudeList/attitude"):
        _require_frame(file, record, "GM2000")
        x, y, z, w = (file.numbers(record, f"q{index}")[0] for index in range(4))
        # The telemetry's X, Y and Z are the model's -Y, -X and -Z: a half turn about (1, -1, 0).
        turned = [y - x, -w - z, w - z, x + y]
        attitude.append([file.value(record, "time", _utc), *(q / math.sqrt(2) for q in turned)])
    return _data(file, sat, orbit, attitude)


def _datastrip(file: MissionFile, root: Element, sat: str) -> MissionData:
    orbit, attitude = [], []
    for point in root.iterfind(".//GPS_Point"):
        state = [
            millimetres / 1e3
            for name in ("POSITION_VALUES", "VELOCITY_VALUES")
            for millimetres in file.numbers(point, name, 3)
        ]
        orbit.append([file.value(point, "GPS_TIME", gps_seconds), *state])
    for record in root.iterfind(".//Corrected_Attitudes/Values"):
        x, y, z, w = file.numbers(record, "QUATERNION_VALUES", 4)
        valid = file.value(record, "QUATERNION_VALIDITY", str.lower) in ("true", "1")
        quaternion = [w, -x, -y, -z] if valid else [0.0] * 4
        attitude.append([file.value(record, "GPS_TIME", gps_seconds), *quaternion])
    return _data(file, sat, orbit, attitude)


def _require_frame(file: MissionFile, record: Element, frame: str) -> None:
    if (given := file.value(record, "frame", str)) != frame:
        raise file.error(f"the frame of this {record.tag} is {given[:30]}, not {frame}", record)


def _data(
    file: MissionFile, sat: str, orbit: list[list[float]], attitude: list[list[float]]
) -> MissionData:
    if not (orbit or attitude):
        kind = "product annotation" if sat.startswith("sentinel-1") else "datastrip metadata"
        raise file.error(f"this file of {sat} has no orbit and no attitude; give its {kind}")
    return MissionData(sat, orbit or None, attitude or None, attitude_frame="gcrs")
