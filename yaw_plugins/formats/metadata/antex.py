"""The antennas of an ANTEX file: 1.3, 1.4, and 2.0 as far as a sample shows it."""

import math
from dataclasses import dataclass, field

import numpy as np

from ...base.arrays import Floats, Indices
from ...catalogue.names import canonical, is_prn, is_svn
from ...errors import InputError, LineError
from ..files.text import Cursor, FilePath, finite, read_lines, reading
from ..orbits.sp3 import calendar_fields


@dataclass(frozen=True, eq=False)
class Calibration:
    """An antenna's offset and pattern on one frequency, in metres and degrees.

    `variations` has a row for each azimuth, and a column for each nadir angle.
    """

    offset: Floats
    nadirs: Floats
    azimuths: Floats
    variations: Floats

    def pattern(self, nadir: Floats, azimuth: Floats) -> Floats:
        """The variation at angles in radians: bilinear, and held beyond the last nadir angle."""
        if self.azimuths.size == 1:
            return np.interp(np.degrees(nadir), self.nadirs, self.variations[0])
        row, next_row, down = _cell(self.azimuths, np.degrees(azimuth) % 360)
        column, next_column, across = _cell(self.nadirs, np.degrees(nadir))
        grid = self.variations
        upper, lower = (
            grid[r, column] * (1 - across) + grid[r, next_column] * across for r in (row, next_row)
        )
        return np.asarray(upper * (1 - down) + lower * down)


def _cell(nodes: Floats, values: Floats) -> tuple[Indices, Indices, Floats]:
    """The nodes before and after each value, and the share of the way from the one to the other."""
    place = np.interp(values, nodes, np.arange(nodes.size))
    before = place.astype(int)
    return before, np.minimum(before + 1, nodes.size - 1), place % 1


@dataclass
class Antenna:
    """One entry of an ANTEX file, valid from `start` to `end` in GPS seconds.

    `kind` is a satellite's block, or a receiver antenna's type and radome. `model` names the
    release, such as igs20_2417.
    """

    kind: str = ""
    cospar: str = ""
    model: str = ""
    is_receiver: bool = False
    svn: str = ""
    prn: str = ""
    start: float = -math.inf
    end: float = math.inf
    frequencies: dict[str, Calibration] = field(default_factory=dict)


def _label(line: str) -> str:
    return line[60:].strip()


def _metres(millimetres: str) -> float:
    value = finite(millimetres)
    if abs(value) > 1e5:
        raise LineError(f"{millimetres[:20]} mm is too much for an antenna")
    return value / 1e3


def read_antex(path: FilePath, receivers: bool = False) -> list[Antenna]:
    """The satellites' antennas or, with `receivers`, the type means of the receivers'."""
    lines = [line.upper().expandtabs() for line in read_lines(path)]
    if not any(_label(line).startswith("ANTEX VERSION") for line in lines[:5]):
        raise InputError(path, "it is not an ANTEX file: columns 61 on lack ANTEX VERSION", 1)
    with reading(path, lines) as cursor:
        antennas = [
            _antenna(cursor, receivers) for line in cursor if _label(line) == "START OF ANTENNA"
        ]
    wanted = [antenna for antenna in antennas if antenna.frequencies]
    if not (wanted or receivers):
        raise InputError(path, "it holds no satellite antenna")
    return wanted


def _antenna(cursor: Cursor, receivers: bool) -> Antenna:
    antenna = Antenna()
    nadirs = np.zeros(0)
    named = False
    for line in cursor:
        label = _label(line)
        if label == "END OF ANTENNA":
            return antenna
        if label == "START OF ANTENNA":
            raise LineError("the antenna before this one has no END OF ANTENNA")
        if not named and label in ("TYPE / SERIAL NO", "TYPE / SVN", "TYPE / SN"):
            named = True
            prn, svn = line[20:40].strip(), line[40:50].strip()
            antenna.prn = prn if is_prn(prn) else ""
            antenna.svn = svn if is_svn(svn) else ""
            antenna.kind = " ".join(line[:20].split())
            antenna.cospar = line[50:60].strip()
            antenna.is_receiver = not (prn or svn)
        elif not named and label != "COMMENT" and line.strip():
            raise LineError("an antenna must start with its TYPE record, labelled from column 61")
        elif not (antenna.is_receiver if receivers else antenna.prn or antenna.svn):
            continue
        elif label == "SINEX CODE":
            antenna.model = line[:60].strip().lower()
        elif label == "ORIGIN" and not receivers and line.split()[0] != "COM":
            # Offsets from a reference point say nothing without the centre of mass.
            antenna.prn = antenna.svn = ""
        elif label == "VALID FROM":
            antenna.start = calendar_fields(line[:60])
        elif label == "VALID UNTIL":
            antenna.end = round(calendar_fields(line[:60])) if int(line[:6]) < 2099 else math.inf
        elif label == "ZEN1 / ZEN2 / DZEN":
            first, last, step = map(finite, line[:60].split())
            if not (step >= 0.01 and 0 <= first <= last <= 180):
                raise LineError("these nadir angles make no grid")
            nadirs = np.arange(first, last + step / 2, step)
        elif label in ("START OF FREQUENCY", "START OF PHASE"):
            codes = [canonical(code) for code in line[:60].split()]
            antenna.frequencies |= dict.fromkeys(codes, _calibration(cursor, nadirs, receivers))
    raise LineError("the file ends inside an antenna")


def _calibration(cursor: Cursor, nadirs: Floats, is_receiver: bool) -> Calibration:
    offset = mean = None
    by_azimuth = {}
    for line in cursor:
        label, fields = _label(line), line.split()
        if label in ("END OF FREQUENCY", "END OF PHASE"):
            break
        if label in ("NORTH / EAST / UP", "X / Y / Z"):
            x, y, z = map(_metres, line[:60].split())
            # A receiver's offset is kept as north, east and up. ANTEX 2.0 has its X to the east.
            offset = np.array([y, x, z] if is_receiver and label == "X / Y / Z" else [x, y, z])
        elif fields and label != "COMMENT":
            # Some IGS releases have values beyond the grid that they declare.
            if len(fields) <= nadirs.size:
                raise LineError(f"{len(fields) - 1} values where the grid has {nadirs.size}")
            row = [_metres(text) for text in fields[1 : nadirs.size + 1]]
            if fields[0] == "NOAZI":
                mean = row
            else:
                by_azimuth[finite(fields[0])] = row
    if offset is None or nadirs.size == 0:
        raise LineError("this frequency has no offset or no nadir angles")
    rows = dict(sorted(by_azimuth.items())) or {0.0: mean or [0.0] * nadirs.size}
    return Calibration(offset, nadirs, np.array(list(rows)), np.array(list(rows.values())))
