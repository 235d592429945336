"""A RINEX observation file with model minus nominal taken out."""

import heapq
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from ..api import Host, default_host
from ..arrays import Floats
from ..errors import InputError, YawError, warn
from ..formats.observation_header import band_of
from ..formats.observations import Observations
from ..formats.output import atomic_output, header_text, write_table
from ..formats.text import FilePath
from ..fronts import inner
from ..geometry.orbit import Orbit
from ..geometry.time import iso_column
from ..request import Choice, choose
from ..signals.receiver import is_a_place
from ..version import __version__
from .difference import BandDifference, Difference, differences

MARK = "YAW-PLUGINS: MODEL MINUS NOMINAL ATTITUDE REMOVED"
Unreliable = Literal["keep", "flag", "drop"]
_COLUMNS = (
    "time", "sat", "svn", "plugin", "regime", "reliable", "band", "code_m", "phase_m",
    "phase_cycles",
)  # fmt: skip
_PACKED_NAME = re.compile(r"\.(crx|\d\dd|z|bz2|zip)(\.gz)?$", re.IGNORECASE)


@dataclass
class _Corrected:
    difference: Difference
    bands: dict[str, BandDifference]


def correct_rinex(
    path: FilePath,
    orbits: Mapping[str, Orbit],
    output: FilePath | None,
    *,
    host: Host | None = None,
    position: ArrayLike | None = None,
    unreliable: Unreliable = "keep",
    csv: FilePath | None = None,
) -> int:
    """Write the observations for an engine that assumes nominal yaw; return the values changed.

    `position` is the receiver's, if not the header's; 10 km is close enough. Unreliable epochs
    are kept, flagged as slips, or dropped. `csv` receives what was subtracted.
    """
    host = host or default_host()
    return correct_file(path, choose(host, orbits, ()), output, host, position, unreliable, csv)


def correct_file(
    path: FilePath,
    choices: Mapping[str, Choice],
    output: FilePath | None,
    host: Host,
    position: ArrayLike | None,
    unreliable: str,
    csv: FilePath | None,
) -> int:
    if unreliable not in ("keep", "flag", "drop"):
        raise YawError(f"unreliable must be keep, flag or drop, not {unreliable!r}")
    if output is not None and _PACKED_NAME.search(os.fspath(output)):
        raise YawError(f"{os.fspath(output)}: the output is plain RINEX, or gzip if it ends in .gz")
    file = Observations(path)
    if any(MARK in comment.upper() for comment in file.header.comments):
        line = next(n for n, text in enumerate(file.lines, 1) if MARK in text.upper())
        raise InputError(path, "it has been corrected already; start from the original", line)
    epochs = {sat: np.array(records.epochs) for sat, records in file.records.items()}
    seconds, places = np.array(file.seconds), _positions(file, position)
    found = differences(host, choices, seconds, epochs, places, file.header.channels)
    corrected = {sat: _Corrected(each, _bands(file, sat, each)) for sat, each in found.items()}
    changed = sum(_apply(file, sat, each, unreliable) for sat, each in corrected.items())
    inputs = [
        path,
        *inner(host).inputs,
        *{s for each in choices.values() for s in inner(each.orbit).sources},
    ]
    if output is not None:
        with atomic_output(output, inputs) as stream:
            stream.write(file.content(_comments(host, choices, unreliable)))
    if csv is not None:
        rows = heapq.merge(*map(_rows, corrected.values()), key=lambda row: row[0])
        write_table(csv, _COLUMNS, rows, inputs)
    return changed


def _positions(file: Observations, given: ArrayLike | None) -> Any:
    if given is not None:
        return given
    places = np.array([header.position for header in file.headers])
    if not is_a_place(places):
        raise InputError(
            file.path, "its header has no sound APPROX POSITION XYZ; give --position X,Y,Z"
        )
    return places[0] if (places == places[0]).all() else places


def _bands(file: Observations, sat: str, difference: Difference) -> dict[str, BandDifference]:
    """RINEX 2 lists one set of types for all systems, so only bands that hold a value count."""
    records, bands = file.records[sat], {}
    used = {id(file.headers[epoch]): file.headers[epoch] for epoch in records.epochs}
    for header in used.values():
        for observable in header.observables.get(sat[0], []):
            band = band_of(sat, observable.name, header.version)
            pairs = zip(records.epochs, records.lines, strict=True)
            values = (
                file.value(line, observable) for e, line in pairs if file.headers[e] is header
            )
            if band is None or band in bands or not any(values):
                continue
            if difference.lacks(band):
                warn(f"the frequency of {sat} on {band} is not known, so it is left as it is")
            else:
                bands[band] = difference.on(band)
    return bands


def _apply(file: Observations, sat: str, corrected: _Corrected, unreliable: str) -> int:
    records, difference = file.records[sat], corrected.difference
    amounts = {
        (band, is_phase): (each.phase_m / each.wavelength_m if is_phase else each.code_m).tolist()
        for band, each in corrected.bands.items()
        for is_phase in (False, True)
    }
    doubted = (~difference.attitude.reliable & (unreliable != "keep")).tolist()
    changed, slips_due = 0, set()
    for record, row in zip(difference.records.tolist(), difference.rows.tolist(), strict=True):
        header, line = file.headers[records.epochs[record]], records.lines[record]
        for observable in header.observables.get(sat[0], []):
            band, is_phase = (
                band_of(sat, observable.name, header.version),
                observable.name[0] == "L",
            )
            if doubted[row] and unreliable == "drop":
                file.blank(line, observable)
            elif band in corrected.bands:
                changed += file.subtract(line, observable, amounts[str(band), is_phase][row])
            # The first sound phase after a doubt may be whole turns out, so it is flagged too.
            if is_phase and (doubted[row] or observable.name in slips_due):
                slips_due.add(observable.name)
                if file.flag_slip(line, observable) and not doubted[row]:
                    slips_due.remove(observable.name)
    return changed


def _comments(host: Host, choices: Mapping[str, Choice], unreliable: str) -> list[str]:
    sources: Sequence[FilePath] = inner(next(iter(choices.values())).orbit).sources
    lines = [
        MARK,
        f"yaw-plugins {__version__}; unreliable epochs: {unreliable}",
        *(f"orbit: {os.path.basename(source)}" for source in sources[:5]),
        f"antennas: {inner(host).antennas.name or 'built-in offsets'}",
        inner(host).router.catalogue.release,
        *(
            f"{each.sat}: {each.model or ''} "
            + " ".join(f"{k}={v}" for k, v in each.parameters.items())
            for each in inner(host).router.choices.rules[:20]
        ),
    ]
    return [header_text(" ".join(line.split()), 60) for line in lines]


def _rows(corrected: _Corrected) -> Iterator[list[Any]]:
    attitude = corrected.difference.attitude
    labels = [getattr(attitude, name).tolist() for name in ("svn", "plugin", "regime", "reliable")]
    values: dict[str, Floats] = {
        band: np.array([each.code_m, each.phase_m, each.phase_m / each.wavelength_m]).round(5).T
        + 0.0
        for band, each in corrected.bands.items()
    }
    for row, (time, *own) in enumerate(
        zip(iso_column(inner(attitude).seconds), *labels, strict=True)
    ):
        for band, figures in values.items():
            yield [time, attitude.sat, *own, band, *figures[row].tolist()]
