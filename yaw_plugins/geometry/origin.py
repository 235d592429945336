"""Where an orbit came from. It travels with the orbit, and every writer takes it from here."""

import math
import re
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..base.arrays import Flags, Floats

ANTENNA, CENTRE = "antenna", "centre"
VELOCITIES = "velocities"
_RELEASE = re.compile(r"IG[SBC](\d\d|R\d)", re.IGNORECASE)


class Inaccuracy(NamedTuple):
    """Why the positions between two GPS seconds may be off, and by about how many metres."""

    cause: str
    metres: float
    start: float = -math.inf
    end: float = math.inf


class Shift(NamedTuple):
    """The point at which `shift` has left a satellite.

    The signature stands for the offsets that moved it there, and is empty if it was not moved.
    """

    point: str
    signature: str = ""


@dataclass(frozen=True, eq=False)
class Sp3Records:
    """One satellite's records in an SP3 file, with those that no arc uses.

    position: (3, N) in metres, and NaN where there is none
    clock:    in seconds, and NaN where there is none
    flags:    columns 61 to 80 as bytes, or None if they are all blank
    """

    seconds: Floats
    position: Floats
    clock: Floats
    flags: NDArray[Any] | None = None

    def flagged(self, column: int) -> Flags:
        """Which records have a letter in a column, counted from 1 as the format does."""
        if self.flags is None:
            return np.zeros(self.seconds.size, bool)
        return np.asarray(self.flags.view(np.uint8)[column - 61 :: 20] >= ord("A"))


@dataclass(frozen=True, eq=False)
class Origin:
    """What one source says of one satellite's orbit. The codes are those of SP3.

    frame:          the frame that the states were given in; `frame_label` is its name there
    kind:           FIT, HLM, EXT, BCT or the producer's own code
    is_tabulated:   whether the states are the source's own, and not computed from elements
    declared_point: the centre of mass or the antenna, if the producer says which
    accuracy:       the producer's, as the power of two in millimetres; 0 is unknown
    sigma_bases:    the bases of the powers that the records give for position and clock
    left_out:       what the source holds besides positions and SP3 clocks
    span:           the GPS seconds for which this source is used
    """

    source: str = ""
    frame: str = "earth_fixed"
    frame_label: str = "ITRF"
    kind: str = "FIT"
    data_used: str = "ORBIT"
    agency: str = "YAW"
    version: str = "c"
    is_tabulated: bool = True
    antenna_release: str = ""
    declared_point: str = ""
    comments: tuple[str, ...] = ()
    shift: Shift | None = None
    clocks_converted: bool = False
    accuracy: int = 0
    sigma_bases: tuple[float, float] = (0.0, 0.0)
    inaccuracies: tuple[Inaccuracy, ...] = ()
    left_out: tuple[str, ...] = ()
    span: tuple[float, float] = (-math.inf, math.inf)
    records: Sp3Records | None = None

    @property
    def point(self) -> str:
        """Where the positions are. Unless something says otherwise, it is the centre of mass."""
        return self.shift.point if self.shift else self.declared_point or CENTRE


SIMULATED = Origin(
    is_tabulated=False, comments=("SIMULATED circular orbits, of no real spacecraft",)
)


def antenna_release_in(text: str) -> str:
    """The release of the IGS antenna model that a text names: igs14 for IGS14_2108 or IGb14."""
    named = _RELEASE.search(text)
    return f"igs{named[1].lower()}" if named else ""
