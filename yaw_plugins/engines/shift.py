"""An SP3 file moved from the centre of mass to the antenna, or back."""

import math
import os
import zlib
from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from ..base.arrays import Floats
from ..catalogue.names import canonical
from ..errors import InputError, UnknownParameterError, YawError, warn
from ..formats.files.text import FilePath, read_lines
from ..formats.orbits.sp3 import Sp3, looks_like_sp3, parse_sp3
from ..formats.orbits.sp3_editing import marks_of, write_changed_sp3
from ..formats.orbits.sp3_orbits import VELOCITY_UNITS
from ..geometry.constants import EARTH_ROTATION
from ..geometry.frames import earth_fixed_from
from ..host.model import LONGEST_ARM
from ..host.request import Request
from ..host.selectors import selector_of
from ..host.solution import Solution
from ..signals.frequencies import Frequency
from ..signals.link import Signal

POINTS = ("antenna", "centre")
_HALF_STEP = 0.25


def point_of(path: FilePath) -> str:
    """The mark of the last shift, such as antenna_1a2b; empty if there was none."""
    return next((mark for mark in marks_of(path) if mark.startswith(POINTS)), "")


def shift_orbit(
    request: Request,
    source: FilePath,
    target: FilePath,
    point: str,
    frequency: Frequency,
    offsets: Mapping[str, Sequence[float]],
) -> int:
    """Return how many satellites were moved. `offsets` are in body axes, by any selector."""
    if not looks_like_sp3(lines := read_lines(source)):
        raise InputError(
            source, "only an SP3 file is shifted; `write_orbits` makes one of any orbit"
        )
    if (earlier := point_of(source)).startswith(point):
        raise InputError(source, f"it was shifted to the {point} already")
    file = parse_sp3(source, lines)
    shift = _Shift(request, file, frequency, offsets, 1 if point == "antenna" else -1)
    if earlier and not earlier.endswith(shift.signature):
        warn(f"{os.fspath(source)} was shifted with other offsets, so this does not undo that")
    write_changed_sp3(
        source, target, shift.change, f"{point}_{shift.signature}", earlier, request.inputs
    )
    return len(shift.moves)


class _Shift:
    def __init__(
        self,
        request: Request,
        file: Sp3,
        frequency: Frequency,
        offsets: Mapping[str, Sequence[float]],
        sign: int,
    ) -> None:
        self._file, self._frequency, self._sign = file, frequency, sign
        self._epochs = np.unique(np.concatenate([rows[0] for rows in file.samples.values()]))
        router = request.router
        if any(max(map(abs, offset)) > LONGEST_ARM for offset in offsets.values()):
            raise YawError("an antenna's offset is in metres")
        named = {
            name: selector_of(canonical(name), router.catalogue, router.registry.plugins)
            for name in offsets
        }
        self._given = sorted(
            ((s, name, offsets[name]) for name, s in named.items()), key=lambda g: g[0].reach
        )
        self._unused, self._checksum = set(offsets), 0
        self._notes: dict[str, list[str]] = defaultdict(list)
        self.moves: dict[str, dict[str, Floats]] = {}
        for flight in request.flights.values():
            self._add(Solution(router, flight.trajectory, self._epochs))
        left = sorted(
            sat for sat, rows in file.samples.items() if rows.size and sat not in self.moves
        )
        if not self.moves and any("no band" in note for note in self._notes):
            raise YawError(f"none of these satellites has the band {frequency}")
        if not self.moves:
            raise YawError("no satellite's antenna offset is known; give --antex or --offset")
        if self._unused:
            warn(f"the offset given for {' '.join(sorted(self._unused))} selects no satellite here")
        self._notes["left where they were, as they were not chosen or their offset is unknown"] = (
            left
        )
        for note, sats in self._notes.items():
            if sats:
                warn(f"{' '.join(sats)}: {note}")

    @property
    def signature(self) -> str:
        """Of the offsets, so that a shift back with other ones can be noticed."""
        return f"{self._checksum & 0xFFFF:04x}"

    def _offset(self, model: Solution) -> Floats | None:
        satellite, plugins = model.model.satellite, [model.model.spacecraft.plugin]
        for selector, name, offset in reversed(self._given):
            if selector.matches(satellite, plugins):
                self._unused.discard(name)
                return np.broadcast_to(np.array(offset, float), (len(model), 3))
        signal = Signal(model, self._frequency)
        try:
            if not signal.is_located:
                return None
        except UnknownParameterError:
            return None
        except YawError as error:
            # A band such as E5a is one system's, and a file holds several.
            if "has no band" not in str(error):
                raise
            self._notes[f"there is no band {self._frequency} in their system"].append(model.sat)
            return None
        if not all(part.known for part in signal.parts):
            self._notes["their block's median offset was used; give --antex"].append(model.sat)
        return signal.offset

    def _add(self, model: Solution) -> None:
        if (body := self._offset(model)) is None:
            return
        self._checksum = zlib.crc32(f"{model.sat}{body[0].round(4) + 0}".encode(), self._checksum)
        doubted = ~model.reliable & np.isin(self._epochs, self._file.samples[model.sat][0])
        if doubted.any():
            self._notes["the attitude is unreliable at some epochs; `events` lists them"].append(
                model.sat
            )

        def moved(at: Solution) -> Floats:
            vector = self._sign * np.einsum("ni,nij->nj", body, at.axes)
            if self._file.frame == "earth_fixed":
                return np.asarray(vector)
            return np.asarray(
                np.einsum("ni,nij->nj", vector, earth_fixed_from(self._file.frame, at.seconds))
            )

        now = moved(model)
        self.moves[model.sat] = {"P": now / 1e3}
        if written := self._file.velocities.get(model.sat):
            slopes = [
                (moved(model.at(model.seconds + step)) - now) / step
                for step in (-_HALF_STEP, _HALF_STEP)
            ]
            # At a step of the law the gentler side is taken.
            is_gentler = np.linalg.norm(slopes[0], axis=1) < np.linalg.norm(slopes[1], axis=1)
            self.moves[model.sat]["V"] = np.where(
                is_gentler[:, None], *slopes
            ) / self._velocity_unit(model, written)

    def _velocity_unit(self, model: Solution, written: Mapping[float, Sequence[float]]) -> float:
        """In metres a second."""
        time, velocity = next(iter(written.items()))
        position, inertial = (each[:, 0] for each in model.segments[0].arc.states(np.array([time])))
        spin = np.cross([0, 0, EARTH_ROTATION], position) * (self._file.frame == "earth_fixed")
        ratio = float(np.linalg.norm(inertial - spin)) / max(math.hypot(*velocity), 1e-9)
        return min(VELOCITY_UNITS, key=lambda unit: abs(math.log(ratio / unit + 1e-30)))

    def change(
        self, kind: str, sat: str, seconds: float
    ) -> tuple[float, float, float, float] | None:
        if kind not in self.moves.get(sat, ()):
            return None
        row = min(int(self._epochs.searchsorted(seconds - 1e-3)), self._epochs.size - 1)
        x, y, z = self.moves[sat][kind][row].tolist()
        return x, y, z, 0.0
