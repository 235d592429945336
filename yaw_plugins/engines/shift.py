"""An SP3 file moved from the centre of mass to the antenna, or back."""

import math
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats
from ..catalogue.names import canonical
from ..errors import InputError, UnknownParameterError, YawError
from ..formats.files.caveats import UNRELIABLE, Caveats
from ..formats.files.text import FilePath, read_lines
from ..formats.orbits.sp3 import Sp3, epochs_with_position, looks_like_sp3, parse_sp3
from ..formats.orbits.sp3_comments import OTHER_POINT
from ..formats.orbits.sp3_editing import write_changed_sp3
from ..formats.orbits.sp3_orbits import VELOCITY_UNITS
from ..geometry.constants import EARTH_ROTATION
from ..geometry.frames import earth_fixed_from
from ..geometry.origin import ANTENNA, CENTRE, Origin, Shift
from ..geometry.trajectory import Trajectory
from ..host.model import LONGEST_ARM
from ..host.overrides import summary_of
from ..host.request import Request
from ..host.routing import Router
from ..host.selectors import Selector, selector_of
from ..host.solution import Solution
from ..signals.antennas import antenna_caveats, checksum_of
from ..signals.frequencies import Frequency, NoSuchBandError
from ..signals.link import Signal

POINTS = (ANTENNA, CENTRE)
# Seconds. The antenna's velocity is a difference over this time.
_HALF_STEP = 0.25


class _GivenOffset(NamedTuple):
    """An offset in body axes that the user gave, in metres, for the satellites called `name`."""

    name: str
    selector: Selector
    metres: Sequence[float]


class _Offset(NamedTuple):
    """A satellite's offsets (N, 3) in body axes, with a text that stands for their source."""

    metres: Floats
    source: str


def shift_orbit(
    request: Request,
    source: FilePath,
    target: FilePath,
    point: str,
    frequency: Frequency,
    offsets: Mapping[str, Sequence[float]],
) -> int:
    """Write the shifted file, and return how many satellites were moved.

    `offsets` are in metres along the body axes, each for any selector of satellites.
    """
    lines = read_lines(source)
    if not looks_like_sp3(lines):
        raise InputError(
            source, "only an SP3 file is shifted; `write_orbits` makes one of any orbit"
        )
    file = parse_sp3(source, lines)
    caveats = Caveats(target, "position")
    given = _given_offsets(request.router, offsets)
    moves = _Moves(request.router, file, point, frequency, given, caveats)
    for flight in request.flights.values():
        moves.add(flight.trajectory)
    moves.finish()
    write_changed_sp3(source, target, moves.change, moves.origins(), caveats, request.inputs)
    caveats.tell()
    return len(moves.signatures)


def _given_offsets(router: Router, offsets: Mapping[str, Sequence[float]]) -> list[_GivenOffset]:
    """The user's offsets, with the one that wins last."""
    if any(max(map(abs, metres)) > LONGEST_ARM for metres in offsets.values()):
        raise YawError("an antenna's offset is in metres")
    catalogue, plugins = router.catalogue, router.registry.plugins
    given = [
        _GivenOffset(name, selector_of(canonical(name), catalogue, plugins), metres)
        for name, metres in offsets.items()
    ]
    return sorted(given, key=lambda each: each.selector.reach)


def _signature(checksum: int) -> str:
    return f"{checksum & 0xFFFF:04x}"


class _Moves:
    """The vectors by which each satellite's records are moved.

    A satellite's signature stands for its offsets and the user's choices. It is kept in the file,
    so that a shift back by other offsets or another attitude can be noticed.
    """

    def __init__(
        self,
        router: Router,
        file: Sp3,
        point: str,
        frequency: Frequency,
        given: list[_GivenOffset],
        caveats: Caveats,
    ) -> None:
        self._router, self._file, self._point = router, file, point
        self._frequency, self._given, self._caveats = frequency, given, caveats
        self._epochs = {
            sat: epochs_with_position(origin.records)
            for sat, origin in file.origins.items()
            if origin.records is not None
        }
        self._unused = {each.name for each in given}
        self._choices = " ".join(map(summary_of, router.overrides))
        self._antennas = f"{str(frequency).upper()} {checksum_of(router.parts.antex)}"
        # Release 0.3 signed a file by the offsets of all its satellites together.
        self._whole_file_checksum = 0
        self._there_already: set[str] = set()
        self._without_band: set[str] = set()
        # By satellite, and then by the kind of record, P or V.
        self._moves: dict[str, dict[str, Floats]] = {}
        self.signatures: dict[str, str] = {}

    def add(self, trajectory: Trajectory) -> None:
        sat = next(name for name in trajectory.names if name in self._file.origins)
        origin = self._file.origins[sat]
        if origin.shift and origin.shift.point == self._point:
            self._there_already.add(sat)
            return
        attitude = Solution(self._router, trajectory, self._epochs[sat])
        offset = self._given_offset(attitude) or self._antenna_offset(sat, attitude)
        if offset is None:
            return
        self.signatures[sat] = _signature(zlib.crc32(f"{offset.source} {self._choices}".encode()))
        self._whole_file_checksum = zlib.crc32(
            f"{attitude.sat}{offset.metres[0].round(4) + 0}".encode(), self._whole_file_checksum
        )
        self._caveats.count(UNRELIABLE, sat, int(np.sum(~attitude.reliable)))
        if not origin.shift and origin.declared_point == self._point:
            self._caveats.note(f"by its header, the input was at the {self._point} already")
        in_body_axes = offset.metres if self._point == ANTENNA else -offset.metres
        self._moves[sat] = _record_changes(self._file, sat, attitude, in_body_axes)

    def _given_offset(self, attitude: Solution) -> _Offset | None:
        model = attitude.model
        for given in reversed(self._given):
            if given.selector.matches(model.satellite, [model.spacecraft.plugin]):
                self._unused.discard(given.name)
                metres = np.broadcast_to(np.array(given.metres, float), (len(attitude), 3))
                return _Offset(metres, str(given.metres))
        return None

    def _antenna_offset(self, sat: str, attitude: Solution) -> _Offset | None:
        signal = Signal(attitude, self._frequency)
        try:
            if not signal.is_located:
                return None
        except UnknownParameterError:
            return None
        except NoSuchBandError:
            # A band such as E5a is one system's, and a file holds several.
            self._without_band.add(sat)
            return None
        for caveat in antenna_caveats(signal.parts, [self._file.origins[sat]]):
            self._caveats.count(caveat, sat, len(attitude))
        return _Offset(signal.offset, self._antennas)

    def finish(self) -> None:
        """Refuse a shift that moves nothing, and note what it leaves."""
        if not self._moves and self._there_already:
            raise InputError(self._file.path, f"it was shifted to the {self._point} already")
        if not self._moves and self._without_band:
            raise YawError(f"none of these satellites has the band {self._frequency}")
        if not self._moves:
            raise YawError("no satellite's antenna offset is known; give --antex or --offset")
        others = {sat for sat, epochs in self._epochs.items() if epochs.size} - set(self._moves)
        notes = {
            f"left, as they were at the {self._point} already": self._there_already,
            f"left, as there is no band {self._frequency} in their system": self._without_band,
            "left where they were, as they were not chosen or their offset is unknown": (
                others - self._there_already - self._without_band
            ),
            "shifted with other offsets or choices before, so this may not undo that": {
                sat for sat in self._moves if not self._undoes_earlier_shift(sat)
            },
        }
        for text, sats in notes.items():
            if sats:
                self._caveats.note(text, sats)
        if self._unused:
            unused = " ".join(sorted(self._unused))
            self._caveats.note(f"the offset given for {unused} is used for no satellite")

    def _undoes_earlier_shift(self, sat: str) -> bool:
        earlier = self._file.origins[sat].shift or Shift("")
        whole_file = _signature(self._whole_file_checksum)
        return earlier.signature in ("", self.signatures[sat], whole_file)

    def origins(self) -> dict[str, Origin]:
        """The origins of the satellites that have a position, as they are after the shift."""

        def shift_of(sat: str, origin: Origin) -> Shift:
            if sat in self.signatures:
                return Shift(self._point, self.signatures[sat])
            return origin.shift or Shift(OTHER_POINT[self._point])

        return {
            sat: replace(origin, shift=shift_of(sat, origin))
            for sat, origin in self._file.origins.items()
            if self._epochs[sat].size
        }

    def change(
        self, kind: str, sat: str, seconds: float
    ) -> tuple[float, float, float, float] | None:
        """What to add to the vector and the clock of one record."""
        if kind not in self._moves.get(sat, ()):
            return None
        epochs = self._epochs[sat]
        row = min(int(epochs.searchsorted(seconds - 1e-3)), epochs.size - 1)
        x, y, z = self._moves[sat][kind][row].tolist()
        return x, y, z, 0.0


def _record_changes(
    file: Sp3, sat: str, attitude: Solution, in_body_axes: Floats
) -> dict[str, Floats]:
    """The changes (N, 3) of the records P and V, in the file's own frame and units."""

    def in_files_frame(at: Solution) -> Floats:
        vector = np.einsum("ni,nij->nj", in_body_axes, at.axes)
        if file.frame != "earth_fixed":
            vector = np.einsum("ni,nij->nj", vector, earth_fixed_from(file.frame, at.seconds))
        return np.asarray(vector)

    offset = in_files_frame(attitude)
    changes = {"P": offset / 1e3}
    if written := file.velocities.get(sat):
        before, after = (
            (in_files_frame(attitude.at(attitude.seconds + step)) - offset) / step
            for step in (-_HALF_STEP, _HALF_STEP)
        )
        # Where the law has a step, the gentler side is taken.
        is_gentler_before = np.linalg.norm(before, axis=1) < np.linalg.norm(after, axis=1)
        velocity = np.where(is_gentler_before[:, None], before, after)
        changes["V"] = velocity / _velocity_unit(file.frame, attitude, written)
    return changes


def _velocity_unit(
    frame: str, attitude: Solution, written: Mapping[float, Sequence[float]]
) -> float:
    """The metres a second of the unit that fits the first of the velocities that are `written`."""
    time, as_written = next(iter(written.items()))
    position, velocity = (each[:, 0] for each in attitude.segments[0].arc.states(np.array([time])))
    if frame == "earth_fixed":
        velocity = velocity - np.cross([0, 0, EARTH_ROTATION], position)
    ratio = float(np.linalg.norm(velocity)) / max(math.hypot(*as_written), 1e-9)
    return min(VELOCITY_UNITS, key=lambda unit: abs(math.log(ratio / unit + 1e-30)))
