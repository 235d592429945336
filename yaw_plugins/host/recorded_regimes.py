"""The regimes that attitude records show. A law lends its names only where they follow it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..base.arrays import Flags, Floats
from ..errors import PluginError
from ..geometry.angles import Geometry, geometry_on
from ..geometry.arc import Arc
from ..geometry.track import Track
from ..geometry.vectors import wrap
from ..laws.maneuver import LONGEST_TURN, Maneuver, is_turn, solved
from ..laws.modes import orbit_normal
from .measured import AttitudeSeries
from .spans import Span, joined, true_runs

if TYPE_CHECKING:
    from .model import Model

OFF_NOMINAL = "off_nominal"
# Records follow a law that they miss by less than this.
FOLLOWS = math.radians(3.0)
# Records that are this near to a law were made with it.
_EXACT = math.radians(0.1)
# What counts against a law that the records of the revolution around refute.
REFUTED = math.radians(1.0)
# A steering yaw passes any fixed one, so a mode must be this far from it somewhere.
_PLAINLY_A_MODE = math.radians(10.0)
# A turn that no law knows lasts for as long as the records are this far from nominal yaw.
_TURNING = math.radians(0.5)
# Records that are closer than this share of a revolution add nothing.
_SHORTEST_STEP = 1 / 4000
# A mission's measured yaw is noisy, and is named only beyond this.
_FAR_OFF = math.radians(10.0)
# A turn of noon or midnight comes this near to the line of the Earth and the Sun.
_NEAR_THE_SUN_LINE = math.radians(15.0)
# Two rates are the same if they differ by less than this share.
_SAME_RATE = 0.05
# A turn's rate is steady if this share of its steps has the same one.
_MOST_STEPS = 0.75
# Turns that are this close belong to one passage, as a shadow and its recovery do.
_SAME_PASSAGE_S = 1.0


class _LawFit(NamedTuple):
    """A law's manoeuvres, and the radians by which its yaw misses each record."""

    maneuvers: list[Maneuver]
    miss: Floats


class _RecordedYaw(NamedTuple):
    """The yaw of a run of records, and how far that is from nominal.

    If the spacecraft `steers`, as a GNSS satellite does, any yaw but the nominal is a manoeuvre.
    """

    geometry: Geometry
    yaw: Floats
    off_nominal: Floats
    period: float
    steers: bool

    def during(self, start: float, end: float) -> Flags:
        return np.asarray((self.geometry.seconds >= start) & (self.geometry.seconds < end))

    def during_any(self, maneuvers: list[Maneuver]) -> Flags:
        return np.asarray(np.any([self.during(m.start, m.end) for m in maneuvers], axis=0))

    def span_of(self, run: slice) -> Span:
        """It reaches halfway to the records beside it, and on for ever at an end of the records."""
        seconds = np.concatenate([[-np.inf], self.geometry.seconds, [np.inf]])
        start, end = ((seconds[at] + seconds[at + 1]) / 2 for at in (run.start, run.stop))
        return start, end

    def rates(self, start: float, end: float) -> Floats:
        """The radians a second between the records in a span."""
        rows = self.during(start, end)
        return np.asarray(wrap(np.diff(self.yaw[rows])) / np.diff(self.geometry.seconds[rows]))


def as_label(maneuver: Maneuver) -> Maneuver:
    """A law's manoeuvre without its doubts, which do not apply where a file gives the attitude."""
    return replace(maneuver, reliable=True, note="", sigma=None, yaw_by_rate=None)


def refutes(miss: Floats, seconds: Floats, span: Span, period: float) -> bool:
    """Whether a law misses a record within a revolution of the span.

    Sparse records may hardly catch one turn, so the turns around it have a say too.
    """
    start, end = span
    around = slice(*seconds.searchsorted((start - period, end + period)))
    return bool(miss[around].max(initial=0.0) >= FOLLOWS)


def regimes_shown(
    series: AttitudeSeries, seconds: Floats, arc: Arc, laws: Sequence["Model"]
) -> list[Maneuver]:
    """The regimes of one unbroken run of records. `laws` are the variants, the chosen one first."""
    law, steers = laws[0], bool(laws[0].spacecraft.block)
    _, thinned = np.unique(seconds // (_SHORTEST_STEP * arc.period), return_index=True)
    geometry = geometry_on(arc, seconds[thinned])
    yaw = geometry.yaw_of(series.axes(geometry))
    off_nominal = np.abs(wrap(yaw - law.nominal_yaw(geometry)))
    if steers:
        # Most producers leave a sensor's bias out of the nominal yaw.
        off_nominal = np.minimum(off_nominal, np.abs(wrap(yaw - geometry.sun_yaw)))
    records = _RecordedYaw(geometry, yaw, off_nominal, arc.period, steers)
    fits = _fits_of(records, Track(arc, geometry), laws)
    modes = _modes(records, fits)
    regimes = [*modes, *_turns(records, fits, modes)]
    if not (steers or law.no_law):
        is_far = (fits[0].miss > _FAR_OFF) & (off_nominal > _FAR_OFF)
        unnamed = true_runs(is_far & ~records.during_any(regimes))
        regimes += [Maneuver(OFF_NOMINAL, *records.span_of(run)) for run in unnamed]
    # A regime with no yaw, such as an eclipse, says where the spacecraft is, and so always holds.
    conditions = [each for each in fits[0].maneuvers if each.yaw is None]
    return [*conditions, *regimes]


def _fits_of(records: _RecordedYaw, track: Track, laws: Sequence["Model"]) -> list[_LawFit]:
    """The fit of each variant, or only of the first if the records were made with it."""
    fits: list[_LawFit] = []
    for law in laws:
        try:
            maneuvers = law.maneuvers(track)
            yaw = records.geometry.yaw_of(law.flown(records.geometry, maneuvers))
        except PluginError:
            if not fits:
                raise
            # Another variant may have no solution on this orbit.
            continue
        named = [as_label(each) for each in maneuvers if each.regime != "nominal"]
        fits.append(_LawFit(named, np.abs(wrap(records.yaw - yaw))))
        if fits[0].miss.max() < _EXACT:
            break
    return fits


def _modes(records: _RecordedYaw, fits: list[_LawFit]) -> list[Maneuver]:
    """The modes that the records follow: those of any variant, or else a fixed yaw."""
    fixed_yaws = [
        _LawFit([orbit_normal(yaw)], np.abs(wrap(records.yaw - yaw)))
        for yaw in (0.0, math.pi)
        if records.steers
    ]
    modes, is_unnamed = [], np.ones(records.yaw.size, bool)
    for rank, fit in enumerate([*fits, *fixed_yaws]):
        for mode in (m for m in fit.maneuvers if m.yaw and not is_turn(m, records.period)):
            inside = records.during(mode.start, mode.end) & is_unnamed
            follows = inside & (fit.miss < FOLLOWS)
            if rank == 0 and np.array_equal(follows, inside):
                modes.append(mode)
                is_unnamed &= ~inside
                continue
            for run in true_runs(follows):
                start, end = records.span_of(run)
                # A variant's mode may go on past the records. A fixed yaw must be seen for long.
                length = end - start if rank < len(fits) else np.ptp(records.geometry.seconds[run])
                is_long = length > LONGEST_TURN * records.period
                if is_long and records.off_nominal[run].max() > _PLAINLY_A_MODE:
                    modes += solved([mode], start=start, end=end)
                    is_unnamed[run] = False
    return modes


def _turns(records: _RecordedYaw, fits: list[_LawFit], modes: list[Maneuver]) -> Iterator[Maneuver]:
    """Each passage is judged whole, so that no turn is pieced together from two laws."""
    departures = _departures(records, modes) if records.steers else []
    turns_by_law = [[m for m in fit.maneuvers if is_turn(m, records.period)] for fit in fits]
    predicted = [(turn.start, turn.end) for turns in turns_by_law for turn in turns]
    for start, end in joined([*departures, *predicted], _SAME_PASSAGE_S):
        fits_here = [
            _LawFit([turn for turn in turns if start <= turn.start <= end], fit.miss)
            for fit, turns in zip(fits, turns_by_law, strict=True)
        ]
        departures_here = [(first, last) for first, last in departures if start <= first <= end]
        yield from _turns_of_passage(records, (start, end), fits_here, departures_here)


def _departures(records: _RecordedYaw, modes: list[Maneuver]) -> list[Span]:
    """The spans outside any mode in which the records plainly leave the nominal yaw."""
    off_nominal = np.where(records.during_any(modes), 0.0, records.off_nominal)
    # Measured records may have a steady offset, or noise.
    turning = off_nominal > np.clip(2 * np.median(off_nominal), _TURNING, FOLLOWS)
    return [records.span_of(run) for run in true_runs(turning) if off_nominal[run].max() > FOLLOWS]


def _turns_of_passage(
    records: _RecordedYaw, passage: Span, fits: list[_LawFit], departures: list[Span]
) -> list[Maneuver]:
    """The turns of the law that fits one passage best, or else a turn that no law knows."""
    seconds, period, rows = records.geometry.seconds, records.period, records.during(*passage)
    is_refuted = np.array([refutes(fit.miss, seconds, passage, period) for fit in fits])
    if is_refuted.all() and not refutes(records.off_nominal, seconds, passage, period):
        # The records keep to nominal yaw.
        return []
    if not rows.any():
        first_unrefuted = fits[int(is_refuted.argmin())]
        return [replace(turn, rate=None, details={}) for turn in first_unrefuted.maneuvers]
    misses = np.array([fit.miss[rows].max() if fit.maneuvers else math.inf for fit in fits])
    costs = misses + REFUTED * is_refuted
    best = 0 if costs[0] < costs.min() + _EXACT else int(costs.argmin())
    # A small turn is within any tolerance of no turn at all, so it must fit more closely.
    if misses[best] < min(FOLLOWS, max(4 * records.off_nominal[rows].max(), _EXACT)):
        return [_as_flown(records, turn, misses[best] < _EXACT) for turn in fits[best].maneuvers]
    if not departures:
        return []
    (start, _), (_, end) = departures[0], departures[-1]
    return [
        replace(turn, rate=_steady_rate(records.rates(turn.start, turn.end)))
        for turn in _named_by_place(records, start, end, fits[0].maneuvers)
    ]


def _as_flown(records: _RecordedYaw, turn: Maneuver, is_exact: bool) -> Maneuver:
    """A law's turn with the records' rate, if two of them show it."""
    rates = records.rates(turn.start, turn.end)
    rates = rates[np.abs(rates / (turn.rate or math.nan) - 1) < _SAME_RATE]
    return replace(
        turn,
        rate=float(np.median(rates)) if rates.size else None,
        details=turn.details if is_exact else {},
    )


def _named_by_place(
    records: _RecordedYaw, start: float, end: float, predicted: list[Maneuver]
) -> list[Maneuver]:
    """Name a turn that no law fits by where it is flown, and by what the law expects there."""
    geometry = records.geometry[records.during(start, end)]
    length = min(end, geometry.seconds[-1]) - max(start, geometry.seconds[0])
    if length > LONGEST_TURN * records.period:
        return [Maneuver(OFF_NOMINAL, start, end)]
    if shadow := next((turn for turn in predicted if turn.regime == "shadow"), None):
        turns = [Maneuver("shadow", min(start, shadow.start), shadow.end)]
        if records.off_nominal[records.during(shadow.end, end)].max(initial=0.0) > FOLLOWS:
            turns.append(Maneuver("post_shadow", shadow.end, end))
        return turns
    sun_overhead = geometry.sun_radial[np.abs(geometry.sun_along).argmin()]
    if predicted or abs(sun_overhead) > math.cos(_NEAR_THE_SUN_LINE):
        return [Maneuver("noon_turn" if sun_overhead > 0 else "midnight_turn", start, end)]
    return [Maneuver(OFF_NOMINAL, start, end)]


def _steady_rate(rates: Floats) -> float | None:
    rate = float(np.median(rates)) if rates.size > 1 else 0.0
    is_steady = rate != 0 and np.mean(np.abs(rates / rate - 1) < _SAME_RATE) >= _MOST_STEPS
    return rate if is_steady else None
