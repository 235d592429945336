"""CCSDS orbit ephemeris messages."""

from .ccsds import segments
from .states import States, states_of_rows
from .text import FilePath


def parse_oem(path: FilePath, text: str) -> list[States]:
    stretches = []
    for segment in segments(path, text):
        segment.require("CENTER_NAME", "EARTH")
        rows = segment.table(6)
        rows[:, 1:] = 1e3 * rows[:, 1:].clip(-1e12, 1e12)
        stretches.append(states_of_rows(path, segment.sat, rows, segment.frame("REF_FRAME")))
    return stretches
