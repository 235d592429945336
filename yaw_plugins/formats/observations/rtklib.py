"""The phase residuals in RTKLIB's solution status (.stat) of an ionosphere-free PPP run."""

import math
from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats, Strings
from ...catalogue.names import canonical
from ...errors import InputError, LineError
from ...geometry.constants import WEEK
from ...geometry.time import EARLIEST, LATEST
from ..files.text import FilePath, finite, reading

# RTKLIB starts a new ambiguity after this many epochs without a valid phase (pos2-aroutcnt).
_LONGEST_OUTAGE = 5
_LONGEST_GAP_S = 300.0
# A young ambiguity absorbs whatever the residual would have shown.
_SETTLING_S = 1200.0
_LARGEST_M = 1e9


class SolutionStatus(NamedTuple):
    """The station's Earth-fixed position, and the GPS time and satellite of each residual."""

    position: Floats
    seconds: Floats
    sats: Strings
    metres: Floats


class _Ambiguity(NamedTuple):
    """The state of a satellite's ambiguity in the filter. `outage` counts epochs."""

    started_s: float
    last_s: float
    outage: int


def looks_like_rtklib(lines: list[str]) -> bool:
    return any(line.lstrip().upper().startswith(("$POS,", "$SAT,")) for line in lines[:20])


def parse_status(path: FilePath, lines: list[str]) -> SolutionStatus:
    """The residuals of settled ambiguities.

    Those that the filter rejected are kept, because it rejects just the ones that show a turn.
    """
    rows, sats, places = [], [], []
    ambiguities: dict[str, _Ambiguity] = {}
    with reading(path, lines) as cursor:
        for line in cursor:
            kind, *fields = line.strip().upper().split(",")
            if kind == "$POS":
                places.append([finite(fields[column]) for column in (3, 4, 5)])
            # The ionosphere-free residual is that of frequency 1.
            elif kind == "$SAT" and int(fields[3]) == 1:
                seconds = int(fields[0]) * WEEK + finite(fields[1])
                sat = canonical(fields[2])
                metres = finite(fields[7])
                is_valid = int(fields[8]) != 0
                has_slipped = int(fields[11]) != 0
                if not (EARLIEST < seconds < LATEST and abs(metres) < _LARGEST_M):
                    raise LineError("the time or the residual is out of range")
                ambiguities[sat] = _followed(ambiguities.get(sat), seconds, is_valid, has_slipped)
                if seconds - ambiguities[sat].started_s >= _SETTLING_S and (is_valid or metres):
                    elevation = math.radians(finite(fields[5]))
                    weight = math.sin(elevation) ** 2 if is_valid else 0.0
                    rows.append((seconds, weight, metres))
                    sats.append(sat)
    if not (rows and places):
        raise InputError(
            path, "it holds no settled phase residual; run PPP with out-outstat=residual"
        )
    times, weights, values = map(np.array, zip(*rows, strict=True))
    position = np.median(places, axis=0)
    return SolutionStatus(position, times, np.array(sats), _against_others(times, weights, values))


def _followed(
    before: _Ambiguity | None, seconds: float, is_valid: bool, has_slipped: bool
) -> _Ambiguity:
    """The ambiguity one record later. A slip, an outage or a gap starts it again."""
    before = before or _Ambiguity(seconds, seconds, 0)
    is_new = (
        has_slipped or before.outage >= _LONGEST_OUTAGE or seconds - before.last_s > _LONGEST_GAP_S
    )
    outage = 0 if is_valid else before.outage + 1
    return _Ambiguity(seconds if is_new else before.started_s, seconds, outage)


def _against_others(seconds: Floats, weights: Floats, metres: Floats) -> Floats:
    """Each residual less the weighted mean of its epoch's others.

    The filter's receiver clock absorbs a share of one satellite's error, and this gives it back.
    """
    epoch = np.unique(seconds, return_inverse=True)[1]
    others = np.bincount(epoch, weights)[epoch] - weights
    total = np.bincount(epoch, weights * metres)[epoch] - weights * metres
    return np.asarray(metres - total / np.maximum(others, 1e-6))
