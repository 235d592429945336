"""The attitude between records: a law gives the shape, and the records correct it.

Every attitude file is flown through here, by the parameter `attitude_file` and by plugins alike.
Each interval between two records takes the guide that fits it best: the spacecraft's law, another
variant, nominal yaw or zero yaw. The records' offset from that guide is then interpolated.
"""

import math
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, NamedTuple, TypeGuard

import numpy as np

from ..base.arrays import Flags, Floats, Indices
from ..base.fronts import inner
from ..errors import PluginError
from ..geometry import rotations
from ..geometry.angles import Geometry
from ..geometry.arc import Arc
from ..geometry.sampling import runs
from ..geometry.track import Track
from ..laws.maneuver import LONGEST_TURN, Maneuver, is_turn, solved
from .discovery import DEFAULT_PLUGIN
from .measured import AttitudeSeries, Records, conflicts_of
from .record_checks import faults_of
from .recorded_regimes import FOLLOWS, REFUTED, as_label, refutes, regimes_shown
from .spans import ALWAYS, Span, true_runs, uncovered

if TYPE_CHECKING:
    from .model import Model

_SAME_TIME_S = 1e-3
# Another guide replaces the spacecraft's law only if it is this much better.
_PREFERENCE = math.radians(0.1)
# A guide that only keeps a steady offset from the records must be this much better.
_OFFSET_PENALTY = math.radians(0.5)
# A guide vouches for an interval if it follows both records, or if its offset from them changes so
# evenly that interpolating the offset would err by less than this.
_SMOOTH = math.radians(2.0)
# Records this close need no law, and are too many to fly one through.
_DENSE_STEP_S = 5.0
# A shorter turn between two records is too brief for its doubt to matter.
_SHORTEST_MISSED_TURN_S = 8 * _DENSE_STEP_S
# Most of a turn can hide in a longer step, so the records around it must bear out its guide.
_SPARSE_STEP_S = 301.0
# Whole turns can hide in a longer step, however well its ends fit.
_LONGEST_STEP_S = 1800.0
# An interval is judged with this many records on either side, so that no answer depends on the
# span that was asked for.
_NEIGHBOURS = 3

# A law's body axes (N, 3, 3) at any times.
Guide = Callable[[Geometry], Floats]


@dataclass(frozen=True)
class RecordedManeuver(Maneuver):
    """A span in which records give all three `axes`, or in which they have a gap or a fault.

    The user gets the `warning` if an epoch falls within it. Warnings of one `topic` count as one.
    """

    axes: Guide | None = field(default=None, kw_only=True)
    warning: str = field(default="", kw_only=True)
    topic: Hashable = field(default=None, kw_only=True, repr=False)


def gives_axes(maneuver: Maneuver) -> TypeGuard[RecordedManeuver]:
    return isinstance(maneuver, RecordedManeuver) and maneuver.axes is not None


class _Run(NamedTuple):
    """The times of some records of a series, with no gap between them."""

    series: AttitudeSeries
    seconds: Floats

    @property
    def span(self) -> Span:
        """Where these records give the attitude. It may be empty."""
        first, last = self.series.useable or ALWAYS
        start, end = max(first, self.seconds[0]), min(last, self.seconds[-1])
        return start - _SAME_TIME_S, end + _SAME_TIME_S


def follow(
    records: Records, laws: Sequence["Model"], track: Track, gap_regime: str, note: str = ""
) -> list[Maneuver]:
    """The manoeuvres that name the regimes, then those that fly the records, then their gaps.

    `laws` holds the spacecraft's law, which fills the gaps, and then its other variants.
    """
    craft, modelled = laws[0].spacecraft, laws[0].maneuvers(track)
    # Between sparse records, a revolution to either side has a say in the choice of a guide.
    is_sparse = craft.block and any(part.spacing > _SPARSE_STEP_S for part in records.parts)
    revolutions = 1 if is_sparse else 0
    flown, covered = list[Maneuver](), []
    for run in _runs_near(records, track, revolutions):
        path = _path_through(run, laws, track)
        maneuvers = [
            RecordedManeuver("nominal", yaw=path.yaw, axes=path.axes, note=note),
            *_doubts_of(path, run.series, records, laws[0], inner(track).arc),
            *_missed_doubts(modelled, run.seconds),
        ]
        start, end = run.span
        flown += solved(maneuvers, start=start, end=end)
        if start < end:
            covered.append(run.span)
    gaps = [
        RecordedManeuver(
            gap_regime,
            start,
            end,
            reliable=False,
            note=f"a gap in the recorded attitude: modelled by {craft.plugin}",
            warning=f"{records.source} has gaps for {craft.sat}; in its gaps the model is used, "
            "marked unreliable",
        )
        for start, end in uncovered(covered)
    ]
    # A turn is named as a whole, wherever the request begins.
    regimes = _regimes(
        _runs_near(records, track, revolutions + LONGEST_TURN), laws, track, modelled
    )
    return [*regimes, *solved(flown, doubt=records.doubt), *gaps]


def _runs_near(records: Records, track: Track, revolutions: float) -> Iterator[_Run]:
    """The runs of records that come within some revolutions of the track."""
    reach = revolutions * track.period
    start, end = track.start - reach, track.end + reach
    for series, gaps in zip(records.parts, records.gaps, strict=True):
        low, high = series.seconds.searchsorted((start, end)).tolist()
        low, high = max(low - _NEIGHBOURS, 0), min(high + _NEIGHBOURS, series.seconds.size)
        for rows in runs(gaps[low : high - 1]):
            seconds = series.seconds[low:high][rows]
            if seconds[0] - _SAME_TIME_S <= end and seconds[-1] + _SAME_TIME_S >= start:
                yield _Run(series, seconds)


def _regimes(
    recorded: Iterable[_Run], laws: Sequence["Model"], track: Track, modelled: list[Maneuver]
) -> list[Maneuver]:
    """The regimes that the records show, and in their gaps those of the model."""
    regimes, covered = [], []
    for run in recorded:
        start, end = run.span
        if start < end:
            shown = regimes_shown(run.series, run.seconds, inner(track).arc, laws)
            regimes += solved(shown, start=start, end=end)
            covered.append(run.span)
    for start, end in uncovered(covered):
        regimes += solved(map(as_label, modelled), start=start, end=end)
    return regimes


@dataclass(frozen=True, eq=False)
class _Path:
    """The attitude through N records with no gap. It meets every record exactly.

    recorded: the records' body axes (N, 3, 3), at the times of `at_records`
    offsets:  for each guide, the rotations (N, 3, 3) from its axes to the recorded ones
    chosen:   for each of the N - 1 intervals, the number of its guide
    is_guess: for each interval, whether nothing vouches for the path within it
    """

    at_records: Geometry
    recorded: Floats
    guides: list[Guide]
    offsets: Floats
    chosen: Indices
    is_guess: Flags

    def axes(self, geometry: Geometry) -> Floats:
        times, count, seconds = geometry.seconds, len(geometry), self.at_records.seconds
        interval = np.clip(seconds.searchsorted(times, "right") - 1, 0, self.chosen.size - 1)
        start, end, guide = seconds[interval], seconds[interval + 1], self.chosen[interval]
        fraction = np.clip((times - start) / np.maximum(end - start, _SAME_TIME_S), 0, 1)
        ends = np.concatenate([self.offsets[guide, interval], self.offsets[guide, interval + 1]])
        axes = rotations.slerp(ends, np.arange(count), count + np.arange(count), fraction)
        for index in np.unique(guide).tolist():
            axes[guide == index] @= self.guides[index](geometry[guide == index])
        return axes

    def yaw(self, geometry: Geometry) -> Floats:
        return geometry.yaw_of(self.axes(geometry))


def _path_through(run: _Run, laws: Sequence["Model"], track: Track) -> _Path:
    """Choose a guide for each interval, and decide in which intervals the path is a guess."""
    # A single record stands for an interval of no length.
    seconds = np.repeat(run.seconds, 2) if run.seconds.size == 1 else run.seconds
    at_records, steps = track.geometry(seconds), np.diff(seconds)
    recorded = run.series.axes(at_records)
    guides, turns = _guides_for(at_records, laws, inner(track).arc)

    guided = [guide(at_records) for guide in guides]
    offsets = np.array([rotations.relative(recorded, axes) for axes in guided])
    misses = np.array([rotations.angle_between(recorded, axes) for axes in guided])
    # These have a row for each guide, and a column for each interval.
    worse_miss = np.maximum(misses[:, :-1], misses[:, 1:])
    roughness = np.array([_roughness(each, steps) for each in offsets])
    refuted = np.zeros(worse_miss.shape, bool)
    if laws[0].spacecraft.block and run.series.spacing > _SPARSE_STEP_S:
        turning = np.any([(seconds[:-1] < m.end) & (seconds[1:] > m.start) for m in turns], axis=0)
        for at in np.flatnonzero(turning).tolist():
            interval = seconds[at], seconds[at + 1]
            refuted[:, at] = [refutes(miss, seconds, interval, track.period) for miss in misses]

    cost = np.minimum(worse_miss, roughness + _OFFSET_PENALTY)
    cost[1:] += _PREFERENCE
    chosen = (cost + REFUTED * refuted).argmin(axis=0)
    fits = worse_miss < FOLLOWS
    is_unsure = refuted | (~fits & (roughness > _SMOOTH))
    is_too_long = steps > min(_LONGEST_STEP_S, track.period / 4)
    is_guess = is_unsure[chosen, np.arange(steps.size)] | is_too_long
    return _Path(at_records, recorded, guides, offsets, chosen, is_guess)


def _guides_for(
    at_records: Geometry, laws: Sequence["Model"], arc: Arc
) -> tuple[list[Guide], list[Maneuver]]:
    """The guides to choose among, the preferred one first, and the turns of all of them."""
    guides: list[Guide] = []
    turns = []
    if np.diff(at_records.seconds).max() > _DENSE_STEP_S:
        track = Track(arc, at_records)
        for law in laws:
            try:
                maneuvers = law.maneuvers(track)
            except PluginError:
                if law is laws[0]:
                    raise
                # Another variant may have no solution on this orbit.
                continue
            guides.append(partial(law.flown, maneuvers=maneuvers))
            turns += [each for each in maneuvers if is_turn(each, track.period)]
        guides.append(lambda geometry: geometry.axes(geometry.sun_yaw))
    guides.append(lambda geometry: geometry.axes(0.0))
    return guides, turns


def _roughness(offsets: Floats, steps: Floats) -> Floats:
    """For each interval, the radians by which interpolating one guide's offsets may be off.

    That is the miss of a straight line, if at a corner the rate changed to that of a neighbour.
    """
    moves = rotations.rotation_vectors(rotations.relative(offsets[1:], offsets[:-1]))
    sizes = np.linalg.norm(moves, axis=1)
    if sizes.size == 1:
        return np.asarray(sizes / 2)
    steps = np.maximum(steps, _SAME_TIME_S)
    rate_changes = np.pad(np.linalg.norm(np.diff(moves / steps[:, None], axis=0), axis=1), 1)
    corners = np.maximum(rate_changes[:-1], rate_changes[1:]) * steps / 4
    # Over more than a quarter turn, not even the way round is sure.
    return np.where(sizes > math.pi / 2, math.pi, corners)


def _doubts_of(
    path: _Path, series: AttitudeSeries, records: Records, law: "Model", arc: Arc
) -> Iterator[Maneuver]:
    """Mark where the path is a guess, and where the records conflict, fail a check or say so."""
    source, craft, seconds = series.source, law.spacecraft, path.at_records.seconds
    yield from _marks(
        [(seconds[at], seconds[at + 1]) for at in np.flatnonzero(path.is_guess).tolist()],
        "no known law fits the records on either side, so the path between is a guess",
        f"{source}: the records of {craft.sat} are too sparse for its motion in places",
    )
    apart = conflicts_of(series, path.at_records, path.recorded)
    if series.second_record and apart.any():
        both = f"the {series.name} and {series.second_record.name} records"
        yield from _marks(
            _around(seconds, apart > 0),
            f"{both} conflict",
            f"{source}: {both} differ by up to {math.degrees(apart.max()):.0f} deg; set "
            "attitude_record to the one that you trust",
            topic=(source, both),
        )
    if records.earth_pointing:
        is_gnss = bool(craft.block)
        # Nominal yaw that the user chose for a mission says nothing of its axes.
        knows_axes = not law.no_law and (is_gnss or craft.plugin != DEFAULT_PLUGIN)
        others = [part for part in records.parts if part is not series and part.source == source]
        faults = faults_of(
            series, others, path.at_records, arc, law if knows_axes else None, is_gnss
        )
        for fault in faults:
            warning = f"{source}: for {craft.sat} {fault.doubt}; {fault.advice}"
            yield from _marks(_around(seconds, fault.records), fault.doubt, warning)
    for start, end in series.unreliable:
        yield Maneuver("nominal", start, end, reliable=False, note="its file marks it unreliable")


def _missed_doubts(modelled: list[Maneuver], seconds: Floats) -> Iterator[Maneuver]:
    """The law's doubt on a turn stands if no record lies within that turn."""
    for turn in modelled:
        if turn.yaw and not turn.reliable and turn.end - turn.start > _SHORTEST_MISSED_TURN_S:
            first, after_last = seconds.searchsorted((turn.start, turn.end))
            if first == after_last:
                yield Maneuver("nominal", turn.start, turn.end, reliable=False, note=turn.note)


def _around(seconds: Floats, faulty: Flags) -> list[Span]:
    """For each run of faulty records, the span from the sound record before to the one after."""
    edges = np.concatenate([[-np.inf], seconds, [np.inf]])
    return [(edges[run.start], edges[run.stop + 1]) for run in true_runs(faulty)]


def _marks(spans: list[Span], doubt: str, warning: str, topic: Hashable = None) -> list[Maneuver]:
    """Mark what lies strictly between the ends of each span."""
    warning += "; those epochs are marked unreliable"
    insides = [(start + _SAME_TIME_S, end - _SAME_TIME_S) for start, end in spans]
    return [
        RecordedManeuver(
            "nominal", start, end, reliable=False, note=doubt, warning=warning, topic=topic
        )
        for start, end in insides
        if start < end
    ]
