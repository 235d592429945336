"""The orbit and the attitude in Sentinel-1 annotation files and Sentinel-2 datastrip files.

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
    if unit := re.fullmatch("S1([A-Z])", root.findtext("adsHeader/missionId", "").strip()):
        return _annotation(file, root, f"sentinel-1{unit[1]}")
    name = root.findtext("General_Info/Datatake_Info/SPACECRAFT_NAME", "").strip()
    return _datastrip(file, root, name) if name.startswith("Sentinel-2") else None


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
