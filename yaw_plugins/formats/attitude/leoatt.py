"""CDAAC's leoAtt attitude files, written from their description: no real one was to be had."""

import re
from dataclasses import replace

import numpy as np

from ...errors import InputError
from ...host.measured import AttitudeSeries
from ..files.text import FilePath, reading
from ..orbits.sp3 import calendar_fields
from .series import series_of_rows

_FRAMES = {"att": "true_of_date", "sca": "local_level"}
# Fields 14 wide can touch. The flag 0000 of an att record has no decimal point.
_NUMBER = re.compile(r"[-+]?\d?\.\d+(?:e[-+]?\d+)?|nan")


def looks_like_leoatt(lines: list[str]) -> bool:
    return any(re.match(r"\s*tim\s+\d{4}\s", line, re.IGNORECASE) for line in lines[:200])


def parse_leoatt(path: FilePath, lines: list[str], trusted: str | None) -> AttitudeSeries:
    """The `trusted` record, or else att with sca beside it as a check."""
    rows: dict[str, list[list[float]]] = {"att": [], "sca": []}
    epoch, observed = None, True
    is_spire = any(line.lstrip().lower().startswith("%spire") for line in lines[:200])
    with reading(path, lines) as cursor:
        for raw in cursor:
            line = raw.strip().lower()
            if line.startswith("tim") and not line[3:4].isalpha():
                epoch = calendar_fields(line[3:])
                # Spire ends the line with 1 or 2 where a value is repeated or made up.
                observed = line[3:].split()[6:7] not in (["1"], ["2"])
            elif line[:3] in rows and epoch is not None and observed:
                numbers = [float(text) for text in _NUMBER.findall(line)]
                if len(numbers) < 4:
                    raise ValueError(f"the {line[:3]} record needs four numbers")
                x, y, z, w = numbers[:4]
                if is_spire and line[:3] == "sca":
                    # Spire's level frame is CDAAC's usual one turned by 180 deg about the nadir.
                    x, y, z, w = -y, x, w, -z
                # Both records turn body components into the frame's, which is the other way.
                rows[line[:3]].append([epoch, w, -x, -y, -z])
    found = [name for name in rows if rows[name] and trusted in (None, name)]
    if not found:
        raise InputError(path, f"it holds no {trusted or 'att or sca'} record")
    first, *others = (
        series_of_rows(path, f"{name} record", np.array(rows[name]), _FRAMES[name])
        for name in found
    )
    return replace(first, second_record=others[0]) if others else first
