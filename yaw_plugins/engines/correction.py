"""A RINEX observation file with model minus nominal taken out."""

import heapq
import os
import re
import textwrap
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack
from itertools import starmap
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from ..api.host import Host, router_of
from ..base.arrays import Flags, Floats
from ..errors import InputError, YawError
from ..formats.files.caveats import UNRELIABLE, Caveats
from ..formats.files.output import csv_line, header_text, whole_output
from ..formats.files.text import FilePath
from ..formats.observations.header import band_of, is_code_or_phase
from ..formats.observations.rinex import ObservationEpoch, Observations, open_observations
from ..geometry.orbit import Orbit
from ..geometry.time import iso_column
from ..host.overrides import summary_of
from ..host.request import Request
from ..host.routing import Router
from ..signals.receiver import is_a_place
from ..version import __version__
from .difference import BandDifference, Difference, Differences, Seen

MARK = "YAW-PLUGINS: MODEL MINUS NOMINAL ATTITUDE REMOVED"
FLAGGED = "a slip is flagged where the whole cycles of the correction may not carry on"
Unreliable = Literal["keep", "flag", "drop"]
_COLUMNS = (
    "time", "sat", "svn", "plugin", "regime", "reliable", "band", "code_m", "phase_m",
    "phase_cycles",
)  # fmt: skip
_PACKED_NAME = re.compile(r"\.(crx|\d\dd|z|bz2|zip)(\.gz)?$", re.IGNORECASE)


# Lines that are held at a time: about 20 MB.
_PIECE_LINES = 60_000
# Under half a thousandth at the largest scale factor.
_NO_CHANGE = 1e-8
_Cells = list[tuple[ObservationEpoch, int]]


def correct_rinex(
    path: FilePath,
    orbits: Mapping[str, Orbit],
    output: FilePath | None,
    *,
    host: Host | None = None,
    position: ArrayLike | None = None,
    unreliable: Unreliable = "keep",
    csv: FilePath | None = None,
    engine: Literal["rtklib"] | None = None,
    whole_cycles: Literal["flag", "keep"] = "flag",
) -> int:
    """Correct observations for an engine that assumes nominal yaw.

    Parameters
    ----------
    path : path
        The RINEX observations.
    orbits : mapping of Orbit
        By satellite, as `read_orbits` returns them.
    output : path or None
        The new file; None is the standard output.
    host : Host, optional
        The models and the antennas; by default the built-in ones.
    position : array_like (3,), optional
        The receiver's Earth-fixed metres, if not the header's. 10 km is close enough.
    unreliable : str
        Whether to "keep" unreliable epochs, to "flag" them as slips, or to "drop" them.
    csv : path, optional
        A file for what was subtracted.
    engine : str, optional
        "rtklib" forms the nominal attitude under that engine's own Sun.
    whole_cycles : str
        Whether to "flag" slips through a turn that leaves a whole cycle, or to "keep" its phases.
        Keep them only if the clocks were made with the model.

    Returns
    -------
    int
        How many values changed.
    """
    request = Request(router_of(host), orbits)
    return correct_file(path, request, output, position, unreliable, csv, engine, whole_cycles)


def correct_file(
    path: FilePath,
    request: Request,
    output: FilePath | None,
    position: ArrayLike | None,
    unreliable: str,
    csv: FilePath | None,
    engine: str | None,
    whole_cycles: str,
) -> int:
    if unreliable not in ("keep", "flag", "drop"):
        raise YawError(f"unreliable must be keep, flag or drop, not {unreliable!r}")
    if output is not None and _PACKED_NAME.search(os.fspath(output)):
        raise YawError(f"{os.fspath(output)}: the output is plain RINEX, or gzip if it ends in .gz")
    caveats = Caveats(csv if output is None else output, "value")
    differences = Differences(request.router, request.by_prn(), engine, whole_cycles, caveats)
    editor = _Editor(differences, unreliable)
    inputs = [path, *request.inputs]
    with ExitStack() as stack:
        file = stack.enter_context(open_observations(path))
        _refuse_corrected(path, file.header_lines, 1)
        rinex, table = (
            None if name is None else stack.enter_context(whole_output(name, inputs))
            for name in (output, csv)
        )
        if rinex is not None:
            rinex.write(
                file.header_with(_comments(request.router, request.sources, unreliable, engine))
            )
        if table is not None:
            table.write(csv_line(_COLUMNS))
        for piece in _pieces(file):
            corrected = editor.correct(piece, position)
            if rinex is not None:
                rinex.writelines(file.encoded(epoch.lines) for epoch in piece)
            if table is not None:
                rows = heapq.merge(*starmap(_rows, corrected), key=lambda row: row[0])
                table.writelines(map(csv_line, rows))
            piece.clear()
        differences.finish()
    caveats.tell()
    return editor.changed


def _refuse_corrected(path: FilePath, lines: list[str], first_line: int) -> None:
    for number, line in enumerate(lines, first_line):
        if MARK in line.upper():
            raise InputError(path, "it has been corrected already; start from the original", number)


def _pieces(file: Observations) -> Iterator[list[ObservationEpoch]]:
    piece, size, comments = [], 0, len(file.header.comments)
    for epoch in file.epochs():
        if len(file.header.comments) > comments:
            comments = len(file.header.comments)
            _refuse_corrected(file.path, epoch.lines, epoch.first_line)
        piece.append(epoch)
        size += len(epoch.lines)
        if size >= _PIECE_LINES:
            yield piece
            piece, size = [], 0
    if piece:
        yield piece


def _positions(piece: list[ObservationEpoch], given: ArrayLike | None, first: int) -> Any:
    if given is not None:
        return np.asarray(given)[first : first + len(piece)] if np.ndim(given) == 2 else given
    places = np.array([epoch.header.position for epoch in piece])
    if not is_a_place(places):
        cause = "its header has no sound APPROX POSITION XYZ; give --position X,Y,Z"
        raise InputError(piece[0].path, cause)
    return places[0] if (places == places[0]).all() else places


class _Editor:
    """Changes the lines of one piece after another."""

    def __init__(self, differences: Differences, unreliable: str) -> None:
        self._differences, self._caveats = differences, differences.caveats
        self.changed, self._unreliable, self._epochs_done = 0, unreliable, 0
        # For each satellite, the phases whose next value is to be flagged as a slip.
        self._slips_due: dict[str, set[str]] = defaultdict(set)

    def correct(
        self, piece: list[ObservationEpoch], position: ArrayLike | None
    ) -> list[tuple[Difference, dict[str, BandDifference]]]:
        observed = [epoch for epoch in piece if not epoch.is_closing]
        if not observed:
            return []
        records: dict[str, list[tuple[int, int]]] = defaultdict(list)
        for index, epoch in enumerate(observed):
            for sat, line in epoch.records:
                records[sat].append((index, line))
        epochs = {sat: np.array([index for index, _ in own]) for sat, own in records.items()}
        seconds = np.array([epoch.seconds for epoch in observed])
        places = _positions(observed, position, self._epochs_done)
        self._epochs_done += len(observed)
        corrected = []
        for seen in self._differences.of_piece(
            seconds, epochs, places, observed[0].header.channels
        ):
            cells = [(observed[index], line) for index, line in records[seen.sat]]
            doubted = np.zeros(len(cells), bool)
            if (difference := seen.difference) is not None:
                if self._unreliable != "keep":
                    doubted[difference.records] = ~difference.attitude.reliable[difference.rows]
                own = [cells[record] for record in difference.records.tolist()]
                bands = self._bands(difference, own)
                if self._unreliable == "drop":
                    self._drop(seen.sat, [cells[record] for record in np.flatnonzero(doubted)])
                self._subtract(difference, bands, own)
                corrected.append((difference, bands))
            self._flag_slips(seen, doubted, cells)
        return corrected

    def _bands(self, difference: Difference, cells: _Cells) -> dict[str, BandDifference]:
        """RINEX 2 lists one set of types for all systems, so only bands that hold a value count."""
        sat, bands = difference.attitude.sat, dict[str, BandDifference]()
        for header in {id(epoch.header): epoch.header for epoch, _ in cells}.values():
            for observable in header.observables.get(sat[0], []):
                name, band = observable.name, band_of(sat, observable.name, header.version)
                values = (e.value(line, observable) for e, line in cells if e.header is header)
                if band in bands or not is_code_or_phase(name) or not any(values):
                    continue
                if band is None:
                    self._caveats.note(f"the band of {name} is unknown, so it is left", [sat])
                elif found := difference.on(band):
                    bands[band] = found
                else:
                    self._caveats.note(
                        f"the frequency on {band} is not known, so it is left", [sat]
                    )
        return bands

    def _drop(self, sat: str, cells: _Cells) -> None:
        for epoch, line in cells:
            for observable in epoch.header.observables.get(sat[0], []):
                self._caveats.count(f"dropped {UNRELIABLE}", sat, epoch.blank(line, observable))

    def _subtract(
        self, difference: Difference, bands: dict[str, BandDifference], cells: _Cells
    ) -> None:
        sat, rows = difference.attitude.sat, difference.rows
        amounts = {
            (band, is_phase): (each.phase_m / each.wavelength_m if is_phase else each.code_m)[rows]
            for band, each in bands.items()
            for is_phase in (False, True)
        }
        changed: dict[tuple[str, bool], list[int]] = defaultdict(list)
        busy = np.any([np.abs(each) > _NO_CHANGE for each in amounts.values()], axis=0)
        for index in np.flatnonzero(busy).tolist():
            epoch, line = cells[index]
            for observable in epoch.header.observables.get(sat[0], []):
                name = observable.name
                key = str(band_of(sat, name, epoch.header.version)), name[0] == "L"
                if key in amounts and epoch.subtract(line, observable, float(amounts[key][index])):
                    changed[key].append(index)
        for (band, is_phase), indices in changed.items():
            self.changed += len(indices)
            self._differences.count_changes(difference, bands[band], rows[indices], is_phase)

    def _flag_slips(self, seen: Seen, doubted: Flags, cells: _Cells) -> None:
        """The first sound phase after a doubt may be whole turns out, so it is flagged too."""
        due, breaks = self._slips_due[seen.sat], seen.slips | seen.cycle_slips | doubted
        breaks[0] |= seen.follows_doubt and self._unreliable != "keep"
        if seen.slips.any():
            self._caveats.note(FLAGGED, [seen.sat])
        for index in range(len(cells)) if due or breaks.any() else ():
            epoch, line = cells[index]
            for observable in epoch.header.observables.get(seen.sat[0], []):
                name = observable.name
                if name[0] == "L" and (breaks[index] or name in due):
                    due.add(name)
                    if epoch.flag_slip(line, observable) and not doubted[index]:
                        due.remove(name)


def _comments(
    router: Router, sources: Sequence[FilePath], unreliable: str, engine: str | None
) -> list[str]:
    lines = [
        MARK,
        f"yaw-plugins {__version__}; unreliable epochs: {unreliable}",
        f"nominal attitude: {f'that of the engine {engine}' if engine else 'under the true Sun'}",
        *(f"orbit: {os.path.basename(source)}" for source in sources[:5]),
        f"antennas: {os.path.basename(router.parts.antex or 'built-in offsets')}",
        *textwrap.wrap(router.catalogue.release, 60),
    ]
    for each in router.overrides:
        lines += textwrap.wrap(summary_of(each), 60, subsequent_indent="  ")
    return [header_text(" ".join(line.split()), 60) for line in lines]


def _rows(difference: Difference, bands: dict[str, BandDifference]) -> Iterator[list[Any]]:
    attitude = difference.attitude
    labels = [getattr(attitude, name).tolist() for name in ("svn", "plugin", "regime", "reliable")]
    values: dict[str, Floats] = {
        band: np.array([each.code_m, each.phase_m, each.phase_m / each.wavelength_m]).round(5).T
        + 0.0
        for band, each in bands.items()
    }
    times = iso_column(attitude.seconds)
    for row in np.unique(difference.rows).tolist():
        for band, figures in values.items():
            yield [
                times[row],
                attitude.sat,
                *(own[row] for own in labels),
                band,
                *figures[row].tolist(),
            ]
