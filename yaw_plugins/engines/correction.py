"""A RINEX observation file with model minus nominal taken out."""

import heapq
import os
import re
import textwrap
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..api.host import Host, router_of
from ..base.arrays import Flags, Indices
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
from .corrector import Corrector, SatelliteCorrection
from .difference import BandDifference, Difference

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
# A change of less stays under half of RINEX's last digit, even at the largest scale factor.
_NO_CHANGE = 1e-8


class _Record(NamedTuple):
    """One satellite's observations at one epoch, which begin on this `line` of the epoch."""

    epoch: ObservationEpoch
    line: int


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
    """Correct RINEX observations for an engine that assumes nominal yaw.

    It returns how many values changed.

    Parameters
    ----------
    output : path or None
        The new file. "-" is the standard output, and None writes only the `csv`.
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
    corrector = Corrector(request.router, request.by_prn(), engine, whole_cycles, caveats)
    editor = _Editor(corrector, unreliable)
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
            table_rows = editor.correct(piece, position)
            if rinex is not None:
                rinex.writelines(file.encoded(epoch.lines) for epoch in piece)
            if table is not None:
                rows = heapq.merge(*table_rows, key=lambda row: row[0])
                table.writelines(map(csv_line, rows))
            # Free this piece's lines before the next piece is read.
            piece.clear()
        corrector.finish()
    caveats.tell()
    return editor.changed


def _refuse_corrected(path: FilePath, lines: list[str], first_line: int) -> None:
    for number, line in enumerate(lines, first_line):
        if MARK in line.upper():
            raise InputError(path, "it has been corrected already; start from the original", number)


def _pieces(file: Observations) -> Iterator[list[ObservationEpoch]]:
    """The epochs in lists of a bounded size, so that a long file takes little memory."""
    piece, size = [], 0
    comments = len(file.header.comments)
    for epoch in file.epochs():
        # A file that was joined to this one brings its comments along, and perhaps our mark.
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
    """The receiver's position, (3,) or (N, 3), in a piece that begins at the epoch `first`."""
    if given is not None:
        return np.asarray(given)[first : first + len(piece)] if np.ndim(given) == 2 else given
    places = np.array([epoch.header.position for epoch in piece])
    if not is_a_place(places):
        cause = "its header has no sound APPROX POSITION XYZ; give --position X,Y,Z"
        raise InputError(piece[0].path, cause)
    return places[0] if (places == places[0]).all() else places


class _Editor:
    """Applies the corrections to the lines of one piece after another, and counts the changes."""

    def __init__(self, corrector: Corrector, unreliable: str) -> None:
        self._corrector, self._unreliable = corrector, unreliable
        self._caveats = corrector.caveats
        self.changed = 0
        self._epochs_done = 0
        # For each satellite, the phases whose next value is to be flagged as a slip.
        self._slips_due: dict[str, set[str]] = defaultdict(set)

    def correct(
        self, piece: list[ObservationEpoch], position: ArrayLike | None
    ) -> list[Iterator[list[Any]]]:
        """Edit a piece in place. Return each satellite's rows for the table of corrections."""
        observed = [epoch for epoch in piece if not epoch.is_closing]
        if not observed:
            return []
        records: dict[str, list[_Record]] = defaultdict(list)
        indices: dict[str, list[int]] = defaultdict(list)
        for index, epoch in enumerate(observed):
            for sat, line in epoch.records:
                records[sat].append(_Record(epoch, line))
                indices[sat].append(index)
        corrections = self._corrector.corrections(
            np.array([epoch.seconds for epoch in observed]),
            {sat: np.array(indices[sat]) for sat in indices},
            _positions(observed, position, self._epochs_done),
            observed[0].header.channels,
        )
        self._epochs_done += len(observed)
        return [self._apply(correction, records[correction.sat]) for correction in corrections]

    def _apply(
        self, correction: SatelliteCorrection, records: list[_Record]
    ) -> Iterator[list[Any]]:
        """Edit one satellite's records. Return its rows for the table of corrections."""
        doubted = np.zeros(len(records), bool)
        table_rows: Iterator[list[Any]] = iter(())
        if (difference := correction.difference) is not None:
            if self._unreliable != "keep":
                doubted[correction.records] = ~difference.attitude.reliable[correction.rows]
            corrected = [records[index] for index in correction.records.tolist()]
            bands = self._bands(difference, corrected)
            if self._unreliable == "drop":
                self._drop(correction.sat, [records[index] for index in np.flatnonzero(doubted)])
            self._subtract(difference, bands, corrected, correction.rows)
            table_rows = _table_rows(difference, bands)
        self._flag_slips(correction, doubted, records)
        return table_rows

    def _bands(self, difference: Difference, records: list[_Record]) -> dict[str, BandDifference]:
        """The difference on each band that holds a value.

        The header does not tell which do, since RINEX 2 lists one set of types for all systems.
        """
        sat = difference.attitude.sat
        bands: dict[str, BandDifference] = {}
        for header in {id(epoch.header): epoch.header for epoch, _ in records}.values():
            for observable in header.observables.get(sat[0], []):
                name = observable.name
                band = band_of(sat, name, header.version)
                values = (e.value(line, observable) for e, line in records if e.header is header)
                if band in bands or not is_code_or_phase(name) or not any(values):
                    continue
                if band is None:
                    self._caveats.note(f"the band of {name} is unknown, so it is left", [sat])
                elif on_band := difference.on(band):
                    bands[band] = on_band
                else:
                    self._caveats.note(
                        f"the frequency on {band} is not known, so it is left", [sat]
                    )
        return bands

    def _drop(self, sat: str, records: list[_Record]) -> None:
        for epoch, line in records:
            for observable in epoch.header.observables.get(sat[0], []):
                self._caveats.count(f"dropped {UNRELIABLE}", sat, epoch.blank(line, observable))

    def _subtract(
        self,
        difference: Difference,
        bands: dict[str, BandDifference],
        records: list[_Record],
        rows: Indices,
    ) -> None:
        """Take the difference at its `rows` from the records: metres of code, cycles of phase."""
        sat = difference.attitude.sat
        amounts = {
            (band, is_phase): (each.phase_cycles if is_phase else each.code_m)[rows]
            for band, each in bands.items()
            for is_phase in (False, True)
        }
        changed: dict[tuple[str, bool], list[int]] = defaultdict(list)
        # Outside the turns nothing changes, and most records need not be parsed.
        differs = np.any([np.abs(each) > _NO_CHANGE for each in amounts.values()], axis=0)
        for index in np.flatnonzero(differs).tolist():
            epoch, line = records[index]
            for observable in epoch.header.observables.get(sat[0], []):
                name = observable.name
                key = str(band_of(sat, name, epoch.header.version)), name[0] == "L"
                if key in amounts and epoch.subtract(line, observable, float(amounts[key][index])):
                    changed[key].append(index)
        for (band, is_phase), indices in changed.items():
            self.changed += len(indices)
            self._corrector.count_changes(difference, bands[band], rows[indices], is_phase)

    def _flag_slips(
        self, correction: SatelliteCorrection, doubted: Flags, records: list[_Record]
    ) -> None:
        """Flag each slip at the next value of every phase.

        The first sound phase after a doubted one may be whole turns out, so it is flagged too.
        """
        sat = correction.sat
        due = self._slips_due[sat]
        breaks = correction.slips | correction.cycle_slips | doubted
        breaks[0] |= correction.follows_doubt and self._unreliable != "keep"
        if correction.slips.any():
            self._caveats.note(FLAGGED, [sat])
        if not (due or breaks.any()):
            return
        for index, (epoch, line) in enumerate(records):
            for observable in epoch.header.observables.get(sat[0], []):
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


def _table_rows(difference: Difference, bands: dict[str, BandDifference]) -> Iterator[list[Any]]:
    """One satellite's rows of `_COLUMNS`, in order of time."""
    attitude = difference.attitude
    labels = [attitude.svn, attitude.plugin, attitude.regime, attitude.reliable]
    # Adding zero turns -0.0 into 0.0.
    figures = {
        band: np.column_stack([each.code_m, each.phase_m, each.phase_cycles]).round(5) + 0.0
        for band, each in bands.items()
    }
    for row, time in enumerate(iso_column(attitude.seconds)):
        described = [time, attitude.sat, *(column[row].item() for column in labels)]
        for band in bands:
            yield [*described, band, *figures[band][row].tolist()]
