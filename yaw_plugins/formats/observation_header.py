"""What the header of a RINEX observation file says about its fields."""

import copy
import re
from dataclasses import dataclass, field
from typing import NamedTuple, Self

from ..geometry.time import from_scale
from .text import Cursor, finite

_SCALE_OF_SYSTEM = {"R": "GLO", "E": "GAL", "C": "BDT", "J": "QZS", "I": "IRN"}
_LABELS = re.compile(
    "COMMENT|END OF HEADER|RINEX VERSION|APPROX POSITION XYZ|TIME OF FIRST OBS|GLONASS SLOT|"
    "SYS / # / OBS TYPES|# / TYPES OF OBSERV|SYS / SCALE FACTOR"
)
_ALL_SYSTEMS = "GRECJIS"


class Observable(NamedTuple):
    """The field's place in a record, its name, and the factor by which it is stored."""

    index: int  # type: ignore[assignment]
    name: str
    factor: int = 1


def label_of(line: str) -> str:
    # A character of several bytes moves the label to the right.
    match = _LABELS.search(line[60:].upper())
    return match[0] if match else ""


def band_of(sat: str, name: str, version: float) -> str | None:
    """The band of a phase or code observable; None for any other kind."""
    if name[:1] not in ("L", "C", "P") or not name[1:2].isdecimal():
        return None
    # Before RINEX 3.03, BeiDou's B1I was band 1.
    if sat[0] == "C" and name[1] == "1" and (version < 3.025 or name[2:] in ("I", "Q")):
        return "L2"
    return f"L{name[1]}"


@dataclass
class Header:
    version: float
    scale: str
    position: tuple[float, ...] = (0.0, 0.0, 0.0)
    channels: dict[str, int] = field(default_factory=dict)
    observables: dict[str, list[Observable]] = field(default_factory=dict)
    comments: list[str] = field(default_factory=list)
    _system: str = ""
    _factor: int = 1
    _announced: dict[str, int] = field(default_factory=dict)

    @classmethod
    def read(cls, cursor: Cursor) -> Self:
        first = next(line for line in cursor if line.strip()).upper()
        if label_of(first) != "RINEX VERSION" or first[20] != "O":
            raise ValueError("it is not a RINEX observation file")
        header = cls(finite(first[:20]), _SCALE_OF_SYSTEM.get(first[40], "GPS"))
        if not 2 <= header.version < 5:
            raise ValueError(f"RINEX {header.version:g} is not read; 2, 3 and 4 are")
        for line in cursor:
            if label_of(line) == "END OF HEADER":
                header.check()
                return header
            header.take(line)
        raise ValueError("the file ends inside its header")

    def changed(self, lines: list[str]) -> Self:
        """The header after an event's records."""
        if all(label_of(line) in ("", "COMMENT") for line in lines):
            self.comments += [line[:60] for line in lines]
            return self
        header = copy.deepcopy(self, {id(self.comments): self.comments})
        for line in lines:
            header.take(line)
        header.check()
        return header

    def check(self) -> None:
        counts = {system: len(names) for system, names in self.observables.items()}
        if not counts or counts != self._announced or not all(counts.values()):
            raise ValueError("the header's list of observation types is missing or incomplete")

    def take(self, line: str) -> None:
        text = line[:60].upper()
        match label_of(line):
            case "COMMENT":
                self.comments.append(line[:60])
            case "APPROX POSITION XYZ":
                self.position = tuple(
                    finite(text[at : at + 14].strip() or "0") for at in (0, 14, 28)
                )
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
                self._scale_types(text)

    def _add_types(self, system: str, count: str, names: list[str]) -> None:
        if count.strip():
            self.observables[system], self._announced[system] = [], int(count)
        own = self.observables.setdefault(system, [])
        own += [Observable(len(own) + index, name) for index, name in enumerate(names)]

    def _scale_types(self, text: str) -> None:
        if text[0].strip():
            self._system, self._factor = text[0], int(text[1:6])
        if self._system not in self.observables or self._factor not in (1, 10, 100, 1000):
            raise ValueError("a scale factor must be 1, 10, 100 or 1000, and follow its types")
        names = text[10:].split()
        self.observables[self._system] = [
            each._replace(factor=self._factor) if each.name in names or not names else each
            for each in self.observables[self._system]
        ]
