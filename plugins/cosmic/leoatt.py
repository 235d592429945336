"""CDAAC's leoAtt attitude files, read as their description has them. No real one has been tried."""

import re
from dataclasses import replace
from datetime import datetime

from yaw_plugins import YawError, gps_seconds
from yaw_plugins.tables import MissionData, MissionFile

_FRAMES = {"att": "true_of_date", "sca": "local_level"}
# Fields 14 wide can touch, so a digit before a point is the next number's. The flag 0000 of an
# att record has neither a point nor an exponent.
_NUMBER = re.compile(r"[-+]?(?:(?:\d*\.\d+|\d+\.|\d+(?=[ed]))(?:[ed][-+]?\d+)?(?!\.)|nan)")


def read_leoatt(file: MissionFile) -> MissionData | None:
    """The att records with sca beside them as a check, or whichever of the two the file has."""
    head = file.text[:40_000].lower().split("\n")[:200]
    if not any(re.match(r"\s*tim\s+\d{4}\s", line) for line in head):
        return None
    is_spire = any(line.lstrip().startswith("%spire") for line in head)
    rows: dict[str, list[list[float]]] = {name: [] for name in _FRAMES}
    epoch = None
    for number, raw in enumerate(file.text.lower().split("\n"), 1):
        line = raw.strip()
        try:
            if line.startswith("tim") and not line[3:4].isalpha():
                epoch = _observed_epoch(line[3:].split())
            elif line[:3] in rows and epoch is not None:
                rows[line[:3]].append([epoch, *_quaternion(line, is_spire)])
        except (ValueError, OverflowError, YawError):
            needs = "a date and a time" if line.startswith("tim") else "four numbers"
            raise file.error(f"the {line[:3]} record needs {needs}", number) from None
    found = [
        MissionData("", attitude=records, attitude_frame=_FRAMES[name], attitude_name=name)
        for name, records in rows.items()
        if records
    ]
    if not found:
        raise file.error("it holds no att or sca record")
    return replace(found[0], second_attitude=found[1]) if found[1:] else found[0]


def _observed_epoch(fields: list[str]) -> float | None:
    """Spire ends the line with 1 or 2 where a value is repeated or made up."""
    year, month, day, hour, minute, second = fields[:6]
    if not (0 <= int(hour) <= 24 and 0 <= int(minute) <= 60 and 0 <= float(second) < 61):
        raise ValueError
    midnight = gps_seconds(datetime(int(year), int(month), int(day)))
    seconds = midnight + 3600 * int(hour) + 60 * int(minute) + float(second)
    return None if fields[6:7] in (["1"], ["2"]) else seconds


def _quaternion(line: str, is_spire: bool) -> list[float]:
    x, y, z, w = (float(text.replace("d", "e")) for text in _NUMBER.findall(line)[:4])
    if is_spire and line.startswith("sca"):
        # Spire's level frame is CDAAC's usual one turned by 180 deg about the nadir.
        x, y, z, w = -y, x, w, -z
    # Both records turn body components into the frame's, which is the other way.
    return [w, -x, -y, -z]
