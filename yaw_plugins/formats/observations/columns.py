"""The values of a RINEX observation file as arrays, converted many epochs at a time.

Converting them one by one takes three times as long. So the fields that are plainly a number or
plainly blank are converted together. A record with any other field is left to
`ObservationEpoch.values`, which alone decides what such a field means and reports its faults.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...base.arrays import Flags, Floats, Indices, Strings
from .header import Header, Observable
from .rinex import POINT, VALUE_WIDTH, ObservationEpoch, place_of

_EPOCHS_AT_ONCE = 250


class SatelliteColumns(NamedTuple):
    """One satellite's records under one header, in the order of the file.

    `seconds` is GPS time. Each of the `values` is divided by its scale factor, and is zero where
    it is missing.
    """

    sat: str
    header: Header
    seconds: Floats
    values: dict[Observable, Floats]


class _Batch(NamedTuple):
    """Converted records. Each row of `values` begins with the wanted fields of its system."""

    sats: Strings
    seconds: Floats
    values: Floats


class ColumnReader:
    """Collects the epochs of one file, and gives their values by satellite.

    `choose` is given a system's letter and a header, and returns the observables to read.
    """

    def __init__(self, choose: Callable[[str, Header], list[Observable]]) -> None:
        self._choose = choose
        self._waiting: list[ObservationEpoch] = []
        self._headers: dict[int, Header] = {}
        self._batches: dict[int, list[_Batch]] = defaultdict(list)

    def add(self, epoch: ObservationEpoch) -> None:
        if self._waiting and epoch.header is not self._waiting[0].header:
            self.convert()
        self._waiting.append(epoch)
        if len(self._waiting) == _EPOCHS_AT_ONCE:
            self.convert()

    def convert(self) -> None:
        """Convert the epochs that are waiting. The first bad value raises an InputError."""
        epochs = [epoch for epoch in self._waiting if epoch.records]
        self._waiting = []
        if epochs:
            header = epochs[0].header
            self._headers[id(header)] = header
            self._batches[id(header)].append(_converted(epochs, self._wanted(header)))

    def start_again(self) -> None:
        """Forget the epochs so far, once their values have been checked."""
        self.convert()
        self._batches.clear()

    def columns(self) -> Iterator[SatelliteColumns]:
        """The converted epochs of each satellite that has a wanted observable."""
        for key, batches in self._batches.items():
            header = self._headers[key]
            wanted = self._wanted(header)
            records = _Batch(*map(np.concatenate, zip(*batches, strict=True)))
            sats, sat_numbers = np.unique(records.sats, return_inverse=True)
            for number, sat in enumerate(sats.tolist()):
                rows = np.flatnonzero(sat_numbers == number)
                values = {
                    observable: records.values[rows, column] / observable.factor
                    for column, observable in enumerate(wanted.get(sat[0], []))
                }
                if values:
                    yield SatelliteColumns(sat, header, records.seconds[rows], values)

    def _wanted(self, header: Header) -> dict[str, list[Observable]]:
        return {system: self._choose(system, header) for system in header.observables}


class _Text(NamedTuple):
    """Lines without their endings, as one array of bytes."""

    characters: np.ndarray
    starts: Indices
    lengths: Indices


def _text_of(epochs: list[ObservationEpoch]) -> _Text:
    lines = [line.rstrip("\r\n") for epoch in epochs for line in epoch.lines]
    lengths = np.fromiter(map(len, lines), np.intp, len(lines))
    # The blanks at the end let a whole field be taken from any place.
    encoded = "".join([*lines, " " * VALUE_WIDTH]).encode("latin-1", "replace")
    return _Text(np.frombuffer(encoded, np.uint8), np.cumsum(lengths) - lengths, lengths)


def _converted(epochs: list[ObservationEpoch], wanted: dict[str, list[Observable]]) -> _Batch:
    """The records of epochs that share a header."""
    sats = np.array([sat for epoch in epochs for sat, _ in epoch.records])
    line_in_epoch = np.array([line for epoch in epochs for _, line in epoch.records])
    epoch_of = np.repeat(np.arange(len(epochs)), [len(epoch.records) for epoch in epochs])
    epoch_starts = np.array([0, *accumulate(len(epoch.lines) for epoch in epochs)])
    line_in_text = epoch_starts[epoch_of] + line_in_epoch
    text = _text_of(epochs)
    systems = sats.astype("U1")

    values = np.zeros((sats.size, max(map(len, wanted.values()))))
    is_odd = np.zeros(sats.size, bool)
    for system, observables in wanted.items():
        rows = np.flatnonzero(systems == system)
        for column, observable in enumerate(observables if rows.size else []):
            line, start = place_of(observable, epochs[0].header.version)
            numbers = _plain_numbers(text, line_in_text[rows] + line, start)
            values[rows, column] = numbers
            is_odd[rows] |= np.isnan(numbers)

    for row in np.flatnonzero(is_odd):
        observables = wanted[systems[row]]
        epoch = epochs[epoch_of[row]]
        values[row, : len(observables)] = epoch.values(int(line_in_epoch[row]), observables)
    return _Batch(sats, np.array([epoch.seconds for epoch in epochs])[epoch_of], values)


def _plain_numbers(text: _Text, lines: Indices, start: int) -> Floats:
    """The field at column `start` of each line: zero if it is blank, and NaN if it is odd."""
    lengths = text.lengths[lines]
    places = text.starts[lines] + np.minimum(start, lengths)
    characters = sliding_window_view(text.characters, VALUE_WIDTH)[places]
    fields = characters.view(f"S{VALUE_WIDTH}")[:, 0]
    is_whole = lengths >= start + VALUE_WIDTH
    is_blank = (lengths <= start) | (is_whole & (fields == b" " * VALUE_WIDTH))
    is_number = is_whole & (characters[:, POINT] == ord(".")) & _is_digit(characters[:, -1])
    numbers = np.where(is_blank, 0.0, np.nan)
    # If one of them is no number after all, all stay odd.
    with suppress(ValueError):
        numbers[is_number] = fields[is_number].astype(float)
    return numbers


def _is_digit(characters: np.ndarray) -> Flags:
    return (characters >= ord("0")) & (characters <= ord("9"))
