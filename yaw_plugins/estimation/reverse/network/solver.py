"""The passes of the adjustment, from stations to residuals, and what became of each station."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ....base.arrays import Flags, Floats
from ....errors import YawError, warn
from ....formats.observations.residuals import Residuals
from ....geometry.time import iso, to_times
from ..antennas import USUAL_ERROR
from ..epoch_yaw import FEWEST_STATIONS
from .adjustment import Adjustment, adjust, formal_sigma
from .clocks import Clocks, blocks_of_epochs, outliers
from .receivers import Station
from .rows import Rows, rows_of
from .satellites import Transmitter
from .stations import STEP
from .tides import Tides

# The first pass starts from the code's positions and a standard atmosphere.
_FIRST_SLIP_M, _SLIP_M = 0.15, 0.035
_OUTLIER_SIGMAS = 4.0
_LOOSEST_TIE_M = 0.03
# A station is dropped if its misfits are over this many times the network's median.
_NOISIEST = 4.0
# Seconds.
_SHORTEST_LOSS_TOLD = 1800.0

Progress = Callable[[str], object]


@dataclass(frozen=True)
class StationReport:
    """`rms_mm` is that of the phase that the fit left; NaN for a station that was not `used`."""

    station: str
    used: bool
    hours: float
    rms_mm: float
    note: str


@dataclass(frozen=True)
class Network:
    """`residuals.positions` holds the estimated coordinates of each marker."""

    residuals: Residuals
    stations: list[StationReport]


class WeakNetworkError(YawError):
    def __init__(self, cause: str, stations: Sequence[StationReport] = ()) -> None:
        dropped = "".join(f"\n  {each.station}: {each.note}" for each in stations if not each.used)
        super().__init__(f"the network is too weak: {cause}{dropped}")


def dropped(name: str, cause: str) -> StationReport:
    return StationReport(name, False, 0.0, math.nan, cause)


def need_stations(count: int, reports: Sequence[StationReport]) -> None:
    if count < FEWEST_STATIONS:
        cause = f"{count} stations can be used, and a yaw needs {FEWEST_STATIONS} at once"
        if count > 1:
            cause += "; one station by itself shows the turns of satellites with steady clocks"
        raise WeakNetworkError(cause, reports)


class Solver:
    def __init__(
        self,
        receivers: list[Station],
        satellites: list[Transmitter],
        grid: Floats,
        reports: list[StationReport],
        progress: Progress,
    ) -> None:
        self.receivers, self.satellites, self.grid = receivers, satellites, grid
        self.reports, self.progress, self.tides = reports, progress, Tides(grid)
        self.free_arms = np.ones(len(satellites), bool)

    def solve(self, notes: Mapping[str, str]) -> Network:
        self.progress("coordinates")
        self._move(fit := self._fit(rows := self._rows(_FIRST_SLIP_M), ~rows.may_turn))
        # To estimate an offset that is sound only weakens the ambiguities.
        self.free_arms = fit.arms > _OUTLIER_SIGMAS * USUAL_ERROR
        while True:
            self.progress("slips, troposphere and ambiguities")
            rows = self._rows(_SLIP_M)
            fit = self._fit(rows, ~rows.may_turn)
            scales = self._scales(rows, fit)
            if not self._drop_noisy(scales):
                break
            self._move(self._fit(rows := self._rows(_FIRST_SLIP_M), ~rows.may_turn))
        sound = np.ones(rows.arc.size, bool)
        sigmas = scales[rows.station[fit.used]] * formal_sigma(rows.local[2, fit.used])
        sound[fit.used[np.abs(fit.misfit) > _OUTLIER_SIGMAS * sigmas]] = False
        self.progress("residuals")
        fit = self._fit(rows, sound & ~rows.may_turn, scales)
        metres = _residuals(rows, fit, rows.may_turn, scales)
        # Quiet windows tell the true errors only if they are as hidden from the fit as a turn is.
        hidden = rows.may_turn | rows.quiet
        if rows.quiet.any() and (blind := adjust(rows, sound & ~hidden, scales, self.free_arms)):
            metres[rows.quiet] = _residuals(rows, blind, hidden, scales)[rows.quiet]
        self._move(fit)
        return self._network(rows, fit, metres, notes)

    def _rows(self, slip_m: float) -> Rows:
        need_stations(len(self.receivers), self.reports)
        return rows_of(self.receivers, self.satellites, self.tides, slip_m)

    def _fit(self, rows: Rows, allowed: Flags, scales: Floats | None = None) -> Adjustment:
        scales = np.ones(len(self.receivers)) if scales is None else scales
        fit = adjust(rows, allowed, scales, self.free_arms)
        if fit is None:
            raise WeakNetworkError("its stations share no satellites for long enough", self.reports)
        if not fit.converged:
            warn("the network's adjustment did not converge, so its residuals may be too large")
        return fit

    def _move(self, fit: Adjustment) -> None:
        for receiver, shift in zip(self.receivers, fit.shifts, strict=True):
            receiver.position = receiver.position + shift

    def _scales(self, rows: Rows, fit: Adjustment) -> Floats:
        """Each station's noise over the formal one, by the median; NaN if it has no arc."""
        sizes, station = (
            np.abs(fit.misfit) / formal_sigma(rows.local[2, fit.used]),
            rows.station[fit.used],
        )
        own = np.split(sizes, station.searchsorted(np.arange(1, len(self.receivers))))
        scales = np.array([1.48 * np.median(each) if each.size > 30 else np.nan for each in own])
        # A station that shares little with the others fits well only because nothing checks it.
        known = scales[np.isfinite(scales)]
        return np.maximum(scales, 0.75 * np.median(known)) if known.size else scales

    def _drop_noisy(self, scales: Floats) -> bool:
        known = scales[np.isfinite(scales)]
        worst = known.max() if known.size and known.max() > _NOISIEST * np.median(known) else np.inf
        for receiver, scale in zip(list(self.receivers), scales, strict=True):
            if not scale < worst:
                self.receivers.remove(receiver)
                cause = (
                    f"its phase is {scale / np.median(known):.0f} times as noisy as the network's"
                    if scale > 0
                    else "its arcs are too short, or share too little with the other stations"
                )
                self.reports.append(dropped(receiver.name, cause))
        return len(self.receivers) < scales.size

    def _network(
        self, rows: Rows, fit: Adjustment, metres: Floats, notes: Mapping[str, str]
    ) -> Network:
        for number, receiver in enumerate(self.receivers):
            note = [notes[receiver.name]] if notes[receiver.name] else []
            if (moved := np.linalg.norm(receiver.marker - receiver.header.position)) > 10:
                note.append(
                    f"the header's position is {moved:.0f} m off"
                    if any(receiver.header.position)
                    else "the header has no position"
                )
            note += self._lost_arcs(rows, fit, number)
            own = fit.misfit[rows.station[fit.used] == number]
            rms = 1e3 * math.sqrt(np.mean(own**2)) if own.size else math.nan
            hours = np.unique(receiver.epoch).size * STEP / 3600
            self.reports.append(StationReport(receiver.name, True, hours, rms, "; ".join(note)))
        kept = np.flatnonzero(np.isfinite(metres))
        kept = kept[np.argsort(rows.epoch[kept], kind="stable")]
        residuals = Residuals(
            to_times(self.grid)[rows.epoch[kept]],
            np.array([each.name for each in self.receivers])[rows.station[kept]],
            np.array([each.sat for each in self.satellites])[rows.sat[kept]],
            metres[kept],
            {each.name: each.marker for each in self.receivers},
        )
        return Network(residuals, sorted(self.reports, key=lambda each: each.station))

    def _lost_arcs(self, rows: Rows, fit: Adjustment, station: int) -> list[str]:
        """An arc that lies wholly where a satellite may turn has no ambiguity, and is not used."""
        lost = np.flatnonzero((rows.station == station) & rows.may_turn & np.isnan(fit.left))
        _, first, counts = np.unique(rows.arc[lost], return_index=True, return_counts=True)
        starts = lost[first[counts * STEP >= _SHORTEST_LOSS_TOLD]]
        arcs = [
            f"{self.satellites[rows.sat[row]].sat} from {iso(self.grid[rows.epoch[row]])[11:16]}"
            for row in starts
        ]
        return [f"no ambiguity in a turn of {', '.join(arcs)}"] if arcs else []


def _residuals(rows: Rows, fit: Adjustment, hidden: Flags, scales: Floats) -> Floats:
    """At every epoch: less the receivers' clocks, which come from the rows that are not hidden, and
    less each satellite's mean. NaN where a station's clock is not tied to the others'."""
    known, metres = np.flatnonzero(np.isfinite(fit.left)), np.full(fit.left.size, np.nan)
    for block in blocks_of_epochs(rows.epoch[known], rows.cells_an_epoch):
        own = known[block]
        keys, left = (rows.epoch[own], rows.station[own], rows.sat[own]), fit.left[own]
        weights = (scales[keys[1]] * formal_sigma(rows.local[2, own])) ** -2
        steers = ~hidden[own]
        if steers.any():
            epoch, station, sat = (key[steers] for key in keys)
            steers[steers] = ~outliers(
                epoch, station, sat, left[steers], weights[steers], 2 * _OUTLIER_SIGMAS
            )[0]
        clocks = Clocks(*keys, weights * steers)
        # The residuals are to hold against the antennas that were given.
        left = left - clocks.fit(left)[0] + fit.of_arms[own]
        tied = clocks.tie_sigma() < _LOOSEST_TIE_M
        group = clocks.epoch * (clocks.sat.max() + 1) + clocks.sat
        totals = np.bincount(group, weights * tied)[group]
        mean = np.bincount(group, weights * tied * left)[group] / np.maximum(totals, 1e-30)
        tied &= np.bincount(group, tied)[group] > 1
        metres[own[tied]] = (left - mean)[tied]
    return metres
