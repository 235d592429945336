"""What the header of a RINEX observation file says about its fields."""

import copy
import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple, Self

from ...errors import LineError
from ...geometry.time import from_scale
from ..files.text import finite

_SCALE_OF_SYSTEM = {"R": "GLO", "E": "GAL", "C": "BDT", "J": "QZS", "I": "IRN"}
_LABELS = re.compile(
    "COMMENT|END OF HEADER|RINEX VERSION|APPROX POSITION XYZ|TIME OF FIRST OBS|GLONASS SLOT|"
    "SYS / # / OBS TYPES|# / TYPES OF OBSERV|SYS / SCALE FACTOR|OBS SCALE FACTOR|MARKER NAME|"
    "ANT # / TYPE|ANTENNA: DELTA H/E/N"
)
_ALL_SYSTEMS = "GRECJIS"
# RINEX 2.12 and 2.20: C/A and L1C on L1, and L2C and GLONASS's C/A on L2.
_LETTER_BANDS = {"A": "L1", "B": "L1", "C": "L2", "D": "L2"}


class Observable(NamedTuple):
    """The field's place in a record, its name, and the factor by which it is stored."""

    index: int  # type: ignore[assignment]
    name: str
    factor: int = 1


def label_of(line: str) -> str:
    # A character of several bytes moves the label to the right.
    match = _LABELS.search(line[60:].upper())
    return match[0] if match else ""


def is_code_or_phase(name: str) -> bool:
    return name[:1] in ("L", "C", "P")


def band_of(sat: str, name: str, version: float) -> str | None:
    """The band of a phase or code observable; None for any other kind, or an unknown band."""
    if not is_code_or_phase(name):
        return None
    if not name[1:2].isdecimal():
        return _LETTER_BANDS.get(name[1:]) if version < 3 and sat[0] in "GRJS" else None
    # Before RINEX 3.03, BeiDou's B1I was band 1.
    if sat[0] == "C" and name[1] == "1" and (version < 3.025 or name[2:] in ("I", "Q")):
        return "L2"
    return f"L{name[1]}"


def _three_numbers(text: str) -> tuple[float, ...]:
    """Read them as words if there are three, and otherwise by their columns of 14 characters."""
    with suppress(ValueError):
        x, y, z = map(finite, text.split())
        return x, y, z
    return tuple(finite(text[at : at + 14].strip() or "0") for at in (0, 14, 28))


@dataclass
class Header:
    """The header's records that are needed to read the observations and to model the station.

    `scale` names the time scale, `channels` are GLONASS's, and `observables` are by system.
    `position` and the antenna's eccentricity `up_east_north` are in metres.
    """

    version: float
    scale: str
    position: tuple[float, ...] = (0.0, 0.0, 0.0)
    channels: dict[str, int] = field(default_factory=dict)
    observables: dict[str, list[Observable]] = field(default_factory=dict)
    comments: list[str] = field(default_factory=list)
    marker: str = ""
    antenna: str = ""
    up_east_north: tuple[float, ...] = (0.0, 0.0, 0.0)
    # What a continuation line continues: a system's types, or the systems and value of a factor.
    _system: str = ""
    _scaling: tuple[str, int] = ("", 1)
    # By system and type. The empty type stands for all.
    _factors: dict[tuple[str, str], int] = field(default_factory=dict)
    # The number of types that each system's list should have.
    _announced: dict[str, int] = field(default_factory=dict)

    @classmethod
    def read(cls, cursor: Iterable[str]) -> Self:
        first = next(line for line in cursor if line.strip()).upper()
        if label_of(first) != "RINEX VERSION" or first[20] != "O":
            raise LineError("it is not a RINEX observation file")
        header = cls(finite(first[:20]), _SCALE_OF_SYSTEM.get(first[40], "GPS"))
        if not 2 <= header.version < 5:
            raise LineError(f"RINEX {header.version:g} is not read; 2, 3 and 4 are")
        for line in cursor:
            if label_of(line) == "END OF HEADER":
                header.finish()
                return header
            header.take(line)
        raise LineError("the file ends inside its header")

    def changed(self, lines: list[str]) -> Self:
        """The header after an event's records."""
        if all(label_of(line) in ("", "COMMENT") for line in lines):
            self.comments += [line[:60] for line in lines]
            return self
        header = copy.deepcopy(self, {id(self.comments): self.comments})
        for line in lines:
            header.take(line)
        header.finish()
        return header

    def finish(self) -> None:
        """Check the lists of types, and give each type its scale factor."""
        counts = {system: len(names) for system, names in self.observables.items()}
        if not counts or counts != self._announced or not all(counts.values()):
            raise LineError("the header's list of observation types is missing or incomplete")
        # A scale factor may come before the list of its types.
        for system, observables in self.observables.items():
            general = self._factors.get((system, ""), 1)
            self.observables[system] = [
                each._replace(factor=self._factors.get((system, each.name), general))
                for each in observables
            ]

    def take(self, line: str) -> None:
        text = line[:60].upper()
        match label_of(line):
            case "COMMENT":
                self.comments.append(line[:60])
            case "APPROX POSITION XYZ":
                self.position = _three_numbers(text)
            case "MARKER NAME":
                self.marker = text.strip()
            case "ANT # / TYPE":
                self.antenna = " ".join(text[20:40].split())
            case "ANTENNA: DELTA H/E/N":
                # It only moves the reported coordinates, so a bad one is no reason to refuse.
                with suppress(ValueError):
                    self.up_east_north = _three_numbers(text)
            case "TIME OF FIRST OBS":
                self.scale = text[48:51].strip() or self.scale
                from_scale(0.0, self.scale)
            case "GLONASS SLOT":
                for number, channel in re.findall(r"R([ \d]\d) +(-?\d+)", text):
                    self.channels[f"R{int(number):02d}"] = int(channel)
            case "SYS / # / OBS TYPES":
                self._system = text[0].strip() or self._system
                self._add_types(self._system, text[1:6], text[6:].split())
            case "# / TYPES OF OBSERV":
                for system in _ALL_SYSTEMS:
                    self._add_types(system, text[:6], text[6:].split())
            case "SYS / SCALE FACTOR":
                self._scale_types(text[0].strip(), text[1:6], text[10:].split())
            case "OBS SCALE FACTOR":
                self._scale_types(_ALL_SYSTEMS, text[:6], text[12:].split())

    def _add_types(self, system: str, count: str, names: list[str]) -> None:
        if count.strip():
            self._announced[system] = int(count)
            self.observables[system] = []
        listed = self.observables.setdefault(system, [])
        listed += [Observable(index, name) for index, name in enumerate(names, len(listed))]

    def _scale_types(self, systems: str, factor: str, names: list[str]) -> None:
        if factor.strip():
            self._scaling = systems, int(factor)
        systems, value = self._scaling
        if not systems or not 1 <= value <= 10_000:
            raise LineError(
                "a scale factor needs its system, and a value such as 1, 10, 100 or 1000"
            )
        for system in systems:
            if not names:
                self._factors = {key: old for key, old in self._factors.items() if key[0] != system}
            self._factors |= {(system, name): value for name in names or [""]}
