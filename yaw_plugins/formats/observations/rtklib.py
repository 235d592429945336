"""The phase residuals in RTKLIB's solution status (.stat) of an ionosphere-free PPP run."""

import math

import numpy as np

from ...base.arrays import Floats, Strings
from ...catalogue.names import canonical
from ...errors import InputError
from ...geometry.constants import WEEK
from ...geometry.time import EARLIEST, LATEST
from ..files.text import FilePath, finite, reading

# RTKLIB starts a new ambiguity after this many epochs without a valid phase (pos2-aroutcnt).
_LONGEST_OUTAGE = 5
_LONGEST_GAP = 300.0
# A young ambiguity absorbs whatever the residual would have shown.
_SETTLING = 1200.0
_LARGEST = 1e9


def looks_like_rtklib(lines: list[str]) -> bool:
    return any(line.lstrip().upper().startswith(("$POS,", "$SAT,")) for line in lines[:20])


def parse_status(path: FilePath, lines: list[str]) -> tuple[Floats, Floats, Strings, Floats]:
    """The station's position, and the GPS seconds, satellite and metres of each residual.

    Residuals that the filter rejected are kept: in a turn they are the telling ones.
    """
    rows, sats, places = [], [], []
    arcs: dict[str, tuple[float, float, int]] = {}
    with reading(path, lines) as cursor:
        for line in cursor:
            kind, *fields = line.strip().upper().split(",")
            if kind == "$POS":
                places.append([finite(fields[column]) for column in (3, 4, 5)])
            elif kind == "$SAT" and int(fields[3]) == 1:
                seconds, sat = int(fields[0]) * WEEK + finite(fields[1]), canonical(fields[2])
                metres, valid, slip = finite(fields[7]), int(fields[8]) != 0, int(fields[11])
                if not (EARLIEST < seconds < LATEST and abs(metres) < _LARGEST):
                    raise ValueError("the time or the residual is out of range")
                born, last, outage = arcs.get(sat, (seconds, seconds, 0))
                if slip or outage >= _LONGEST_OUTAGE or seconds - last > _LONGEST_GAP:
                    born = seconds
                arcs[sat] = born, seconds, 0 if valid else outage + 1
                if seconds - born >= _SETTLING and (valid or metres):
                    rows.append(
                        (seconds, valid * math.sin(math.radians(finite(fields[5]))) ** 2, metres)
                    )
                    sats.append(sat)
    if not (rows and places):
        raise InputError(
            path, "it holds no settled phase residual; run PPP with out-outstat=residual"
        )
    times, weights, values = np.array(rows).T
    return np.median(places, axis=0), times, np.array(sats), _against_others(times, weights, values)


def _against_others(seconds: Floats, weights: Floats, metres: Floats) -> Floats:
    """The filter's receiver clock takes a share of one satellite's error. Measuring each residual
    from the weighted mean of the others gives that share back."""
    epoch = np.unique(seconds, return_inverse=True)[1]
    others = np.bincount(epoch, weights)[epoch] - weights
    total = np.bincount(epoch, weights * metres)[epoch] - weights * metres
    return np.asarray(metres - total / np.maximum(others, 1e-6))
