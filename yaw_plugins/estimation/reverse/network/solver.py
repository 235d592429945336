"""The passes of the adjustment, from stations to residuals, and what became of each station."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ....base.arrays import Flags, Floats
from ....errors import YawError, warn
from ....formats.observations.residuals import Residuals
from ....geometry.time import iso, to_times
from ...toolkit import phase_scale, rms
from ..antennas import USUAL_ERROR
from ..epoch_yaw import FEWEST_STATIONS
from ..threads import in_threads
from .adjustment import Adjustment, adjust, phase_sigma
from .arcs import Rows, rows_of
from .receivers import Station
from .residuals import residuals_of
from .satellites import ObservedSky
from .stations import STEP
from .tides import Tides

_SLIP_M = 0.035
# The first pass starts from the code's positions and a standard atmosphere, so it allows more.
_FIRST_SLIP_M = 0.15
_OUTLIER_SIGMAS = 4.0
# A station's noise is judged from more misfits than this.
_TOO_FEW_MISFITS = 30
# In units of the network's median noise: the least that a station is credited with, and the most
# that it may have.
_QUIETEST = 0.75
_NOISIEST = 4.0
# The least that a station's report mentions.
_HEADER_ERROR_M = 10.0
_LOST_ARC_S = 1800.0

Progress = Callable[[str], object]


@dataclass(frozen=True)
class StationReport:
    """What became of one station, or of a file that could not be read.

    `rms_mm` is the RMS of its phase after the fit, and is NaN if the station was not `used`.
    """

    station: str
    used: bool
    hours: float
    rms_mm: float
    note: str


@dataclass(frozen=True)
class Network:
    """The residuals of a network, and a report on each station.

    `residuals.positions` holds the estimated coordinates of each marker.
    """

    residuals: Residuals
    stations: list[StationReport]


class WeakNetworkError(YawError):
    """The network cannot give a yaw. The message says why each station was dropped."""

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


class _FinalPass(NamedTuple):
    """The last fit, and each row's residual in metres or NaN."""

    fit: Adjustment
    metres: Floats


@dataclass
class Solver:
    """A network while it is solved. Its `receivers` are moved, or dropped into the `reports`.

    Every fit hides the rows in which a satellite may turn. Otherwise the ambiguities would absorb
    part of each turn, and pull the measured yaw toward nominal.
    """

    receivers: list[Station]
    reports: list[StationReport]
    sky: ObservedSky
    tides: Tides

    def solve(self, notes: Mapping[str, str], progress: Progress) -> Network:
        """`notes` begin the reports of the stations, by name."""
        progress("coordinates")
        first = self._improve_positions(free_arms=np.ones(len(self.sky.satellites), bool))
        # To estimate an arm that is sound only weakens the ambiguities.
        free_arms = first.model.arm_corrections > _OUTLIER_SIGMAS * USUAL_ERROR
        while True:
            progress("slips, troposphere and ambiguities")
            rows = self._rows(_SLIP_M)
            fit = self._fit_alike(rows, free_arms)
            scales = _noise_scales(rows.take(fit.used), fit.misfit, len(self.receivers))
            if not self._drop_noisy(scales):
                break
            self._improve_positions(free_arms)
        progress("residuals")
        final = self._final_pass(rows, ~_outliers(rows, fit, scales), scales, free_arms)
        self._move(final.fit)
        for number, receiver in enumerate(self.receivers):
            self.reports.append(self._report(number, notes[receiver.name], rows, final.fit))
        reports = sorted(self.reports, key=lambda each: each.station)
        return Network(self._table(rows, final.metres), reports)

    def _improve_positions(self, free_arms: Flags) -> Adjustment:
        fit = self._fit_alike(self._rows(_FIRST_SLIP_M), free_arms)
        self._move(fit)
        return fit

    def _rows(self, slip_m: float) -> Rows:
        need_stations(len(self.receivers), self.reports)
        return rows_of(self.receivers, self.sky.satellites, self.tides, slip_m)

    def _fit_alike(self, rows: Rows, free_arms: Flags) -> Adjustment:
        """A fit in which all stations have the same weight."""
        return self._checked(adjust(rows, ~rows.may_turn, np.ones(len(self.receivers)), free_arms))

    def _checked(self, fit: Adjustment | None) -> Adjustment:
        if fit is None:
            raise WeakNetworkError("its stations share no satellites for long enough", self.reports)
        if not fit.converged:
            warn("the network's adjustment did not converge, so its residuals may be too large")
        return fit

    def _move(self, fit: Adjustment) -> None:
        for receiver, shift in zip(self.receivers, fit.model.shifts, strict=True):
            receiver.position = receiver.position + shift

    def _drop_noisy(self, scales: Floats) -> bool:
        """Drop the stations without a scale, and the noisiest if it is far above the others.

        Returns whether any was dropped. Only one is dropped for noise, since it spoils the others.
        """
        known = scales[np.isfinite(scales)]
        usual = np.median(known) if known.size else math.nan
        for receiver, scale in zip(list(self.receivers), scales, strict=True):
            if np.isnan(scale):
                cause = "its arcs are too short, or share too little with the other stations"
            elif scale == known.max() and scale > _NOISIEST * usual:
                cause = f"its phase is {scale / usual:.0f} times as noisy as the network's"
            else:
                continue
            self.receivers.remove(receiver)
            self.reports.append(dropped(receiver.name, cause))
        return len(self.receivers) < scales.size

    def _final_pass(self, rows: Rows, sound: Flags, scales: Floats, free_arms: Flags) -> _FinalPass:
        """Fit the `sound` rows with each station's weight, and take the residuals.

        Quiet windows show the true errors only if they are hidden from the fit as a turn is. So
        their residuals come from a second, blind fit.
        """
        turns_and_quiet = rows.may_turn | rows.quiet

        def fit_without(hidden: Flags) -> Adjustment | None:
            return adjust(rows, sound & ~hidden, scales, free_arms)

        if rows.quiet.any():
            fit, blind = in_threads(fit_without, [rows.may_turn, turns_and_quiet])
        else:
            fit = fit_without(rows.may_turn)
            blind = None
        fit = self._checked(fit)
        metres = residuals_of(rows, fit.model, rows.may_turn, scales)
        if blind is not None:
            of_blind = residuals_of(rows, blind.model, turns_and_quiet, scales)
            metres[rows.quiet] = of_blind[rows.quiet]
        return _FinalPass(fit, metres)

    def _report(self, station: int, note: str, rows: Rows, fit: Adjustment) -> StationReport:
        receiver = self.receivers[station]
        notes = [note, _header_note(receiver), self._lost_arcs_note(station, rows, fit)]
        misfit = fit.misfit[rows.links.station[fit.used] == station]
        rms_mm = 1e3 * rms(misfit) if misfit.size else math.nan
        hours = np.unique(receiver.epoch).size * STEP / 3600
        return StationReport(receiver.name, True, hours, rms_mm, "; ".join(filter(None, notes)))

    def _lost_arcs_note(self, station: int, rows: Rows, fit: Adjustment) -> str:
        """An arc that lies wholly where a satellite may turn has no ambiguity, and is not used."""
        turning = rows.take(np.flatnonzero((rows.links.station == station) & rows.may_turn))
        lost = np.flatnonzero(~fit.model.has_ambiguity(turning))
        _, first, counts = np.unique(turning.arc[lost], return_index=True, return_counts=True)
        starts = turning.links.take(lost[first[counts * STEP >= _LOST_ARC_S]])
        arcs = [
            f"{self.sky.satellites[sat].sat} from {iso(self.sky.grid[epoch])[11:16]}"
            for sat, epoch in zip(starts.sat, starts.epoch, strict=True)
        ]
        return f"no ambiguity in a turn of {', '.join(arcs)}" if arcs else ""

    def _table(self, rows: Rows, metres: Floats) -> Residuals:
        """The residuals that are known, in order of time."""
        kept = np.flatnonzero(np.isfinite(metres))
        kept = kept[np.argsort(rows.links.epoch[kept], kind="stable")]
        links = rows.links.take(kept)
        return Residuals(
            times=to_times(self.sky.grid)[links.epoch],
            stations=np.array([each.name for each in self.receivers])[links.station],
            sats=np.array([each.sat for each in self.sky.satellites])[links.sat],
            metres=metres[kept],
            positions={each.name: each.marker for each in self.receivers},
        )


def _noise_scales(fitted: Rows, misfit: Floats, stations: int) -> Floats:
    """Each station's robust noise over the formal one. It is NaN with too few misfits."""
    normalised = misfit / phase_sigma(fitted, np.ones(stations))
    scales = np.full(stations, np.nan)
    for station in range(stations):
        of_station = normalised[fitted.links.station == station]
        if of_station.size > _TOO_FEW_MISFITS:
            scales[station] = phase_scale(of_station)
    # A station that shares little with the others fits well only because nothing checks it.
    known = scales[np.isfinite(scales)]
    return np.maximum(scales, _QUIETEST * np.median(known)) if known.size else scales


def _outliers(rows: Rows, fit: Adjustment, scales: Floats) -> Flags:
    """The rows of the fit whose misfits are too large for their stations' noise."""
    outliers = np.zeros(rows.arc.size, bool)
    sigma = phase_sigma(rows.take(fit.used), scales)
    outliers[fit.used] = np.abs(fit.misfit) > _OUTLIER_SIGMAS * sigma
    return outliers


def _header_note(receiver: Station) -> str:
    if not any(receiver.header.position):
        return "the header has no position"
    error = np.linalg.norm(receiver.marker - receiver.header.position)
    return f"the header's position is {error:.0f} m off" if error > _HEADER_ERROR_M else ""
