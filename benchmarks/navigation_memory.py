"""Memory and time of `attitude` on broadcast orbits, from a month to a year of GPS.

The year is simulated: each satellite's first real record of 2010-182, carried on every two hours.
"""

import gzip
import tempfile
from datetime import datetime, timedelta
from pathlib import Path

from common import DATA, process, verdict

from yaw_plugins.geometry.constants import EARTH_GM, EARTH_ROTATION, WEEK

START = datetime(2010, 7, 1)
# Places among a record's values, the clock's three included.
DELTA_N, M0, ROOT_AXIS, TOE, NODE, NODE_RATE, INCLINATION_RATE, GPS_WEEK = (
    5,
    6,
    10,
    11,
    13,
    18,
    19,
    21,
)


def first_records() -> tuple[str, dict[int, list[float]]]:
    text = gzip.decompress((DATA / "nav" / "brdc1820.10n.gz").read_bytes()).decode()
    header, body = text.split("END OF HEADER")
    lines, records = body.splitlines()[1:], {}
    for at in range(0, len(lines) - 7, 8):
        if lines[at][2:22].split() == ["10", "7", "1", "0", "0", "0.0"]:
            numbers = lines[at][22:79] + "".join(line[3:79] for line in lines[at + 1 : at + 8])
            cells = (numbers[n : n + 19] for n in range(0, 29 * 19, 19))
            records[int(lines[at][:2])] = [float(c.replace("D", "E")) for c in cells]
    return f"{header}END OF HEADER\n", records


def carried_on(prn: int, first: list[float], elapsed: int) -> str:
    values, time = list(first), START + timedelta(seconds=elapsed)
    weeks, values[TOE] = divmod(first[TOE] + elapsed, WEEK)
    motion = EARTH_GM**0.5 / first[ROOT_AXIS] ** 3 + first[DELTA_N]
    values[M0] += motion * elapsed
    values[NODE] += first[NODE_RATE] * elapsed - EARTH_ROTATION * WEEK * weeks
    values[GPS_WEEK] += weeks
    values[INCLINATION_RATE] = 0.0
    cells = [f"{value:19.12E}" for value in values]
    rows = ("   " + "".join(cells[at : at + 4]) for at in range(3, len(cells), 4))
    return "\n".join([f"{prn:2d} {time:%y %m %d %H %M}  0.0" + "".join(cells[:3]), *rows, ""])


def main(folder: Path) -> None:
    header, records = first_records()
    found = {}
    for days in (1, 30, 120, 365):
        with open(folder / "year.10n", "w") as file:
            file.write(header)
            for elapsed in range(0, days * 86400, 7200):
                file.writelines(carried_on(prn, first, elapsed) for prn, first in records.items())
        found[days] = process("attitude", file.name, "--step", 900, "-o", folder / "out.obx")
        seconds, megabytes = found[days]
        print(f"{len(records)} satellites, {days} days: {seconds:.1f} s, {megabytes:.0f} MB")
    a_day = {days: (found[days][1] - found[1][1]) / (days - 1) for days in (120, 365)}
    verdict(
        "memory for a further day, in a year over in 120 days", a_day[365] / a_day[120], most=1.1
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
