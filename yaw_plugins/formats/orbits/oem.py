"""CCSDS orbit ephemeris messages."""

from ..ccsds import sections
from ..files.text import FilePath
from .states import States, states_of_rows


def parse_oem(path: FilePath, text: str) -> list[States]:
    stretches = []
    for segment in sections(path, text):
        segment.require("CENTER_NAME", "EARTH")
        rows = segment.table(6)
        rows[:, 1:] = 1e3 * rows[:, 1:].clip(-1e12, 1e12)
        stretches.append(states_of_rows(path, segment.sat, rows, segment.frame("REF_FRAME")))
    return stretches
