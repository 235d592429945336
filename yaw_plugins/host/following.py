"""The attitude between records: a law gives the shape, and the records correct it.

Every attitude file is flown through here, by the parameter `attitude_file` and by plugins alike.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Protocol

import numpy as np

from ..base.arrays import Flags, Floats
from ..base.fronts import inner
from ..errors import PluginError
from ..geometry import rotations
from ..geometry.angles import Geometry, geometry_on
from ..geometry.sampling import runs
from ..geometry.track import Track
from ..laws.maneuver import Maneuver, solved
from ..laws.modes import MODES
from .discovery import DEFAULT_PLUGIN
from .measured import AttitudeSeries, Records, conflicts_of
from .spacecraft import Spacecraft

_SAME_TIME = 1e-3
# Another guide replaces the law only if it is this much better, and one that merely keeps a
# steady offset must be better by the second.
_PREFERENCE, _OFFSET_PENALTY = math.radians(0.1), math.radians(0.5)
# A guide vouches for an interval if it meets both records this closely, or if its offset from the
# records changes so evenly that a corner would cost less than the second.
_FITS, _SMOOTH = math.radians(3.0), math.radians(2.0)
# Over this the records plainly do not show the law's regime.
_OTHER_REGIME = math.radians(10.0)
# Records this close need no law, and are too many to fly one through.
_DENSE = 5.0
# With its antenna further than this from the nadir, a GNSS satellite would miss half the Earth.
_OFF_NADIR = math.radians(14.0)
_PROBES = 50
# Whole turns can hide in a longer step, however well its ends fit.
_LONGEST_STEP = 1800.0

Guide = Callable[[Geometry], Floats]


class FlownLaw(Protocol):
    spacecraft: Spacecraft[Any]

    def maneuvers(self, track: Track) -> list[Maneuver]: ...

    def flown(self, geometry: Geometry, maneuvers: list[Maneuver]) -> Floats: ...


@dataclass(frozen=True)
class RecordedManeuver(Maneuver):
    """It gives all three `axes`. The user gets its `warning` if an epoch falls within it."""

    axes: Guide | None = field(default=None, kw_only=True)
    warning: str = field(default="", kw_only=True)


def follow(
    records: Records, laws: Sequence[FlownLaw], track: Track, gap_regime: str, note: str = ""
) -> list[Maneuver]:
    """`laws` holds the spacecraft's law, which fills the gaps, and then its other variants."""
    craft, own = laws[0].spacecraft, laws[0].maneuvers(track)
    labels, served, covered = list(map(_as_label, own)), list[Maneuver](), []
    for series, seconds in _unbroken_runs(records, track):
        guided = _Guided(track, series, seconds, laws)
        first, last = series.useable or (-math.inf, math.inf)
        start, end = max(first, seconds[0]) - _SAME_TIME, min(last, seconds[-1]) + _SAME_TIME
        labels = guided.relabelled(labels)
        # Records that never saw a doubted turn do not settle it.
        unseen = [m for m in own if m.yaw and not m.reliable and m.end - m.start > _DENSE * 8]
        unseen = [m for m in unseen if np.ptp(seconds.searchsorted((m.start, m.end))) == 0]
        marks = [Maneuver("nominal", m.start, m.end, reliable=False, note=m.note) for m in unseen]
        served += solved([*guided.maneuvers(note), *marks], start=start, end=end)
        covered += [(start, end)] if start < end else []
    gaps, reached = [], -math.inf
    for start, end in [*sorted(covered), (math.inf, math.inf)]:
        if reached < start:
            gaps.append(
                RecordedManeuver(
                    gap_regime,
                    reached,
                    start,
                    reliable=False,
                    note=f"a gap in the recorded attitude: modelled by {craft.plugin}",
                    warning=f"{records.source} has gaps for {craft.sat}; in its gaps the model is "
                    "used, marked unreliable",
                )
            )
        reached = max(reached, end)
    return [*labels, *solved(served, doubt=records.doubt), *gaps]


def _as_label(maneuver: Maneuver) -> Maneuver:
    """A law's manoeuvre without its doubts, which do not apply where a file gives the attitude."""
    return replace(maneuver, reliable=True, note="", sigma=None, yaw_by_rate=None)


def _unbroken_runs(records: Records, track: Track) -> Iterator[tuple[AttitudeSeries, Floats]]:
    for series, gaps in zip(records.parts, records.gaps, strict=True):
        # An interval is judged with its neighbours, so that no answer depends on the span asked.
        low, high = series.seconds.searchsorted((track.start, track.end)).tolist()
        low, high = max(low - 3, 0), min(high + 3, series.seconds.size)
        for run in runs(gaps[low : high - 1]):
            seconds = series.seconds[low:high][run]
            if seconds[0] - _SAME_TIME <= track.end and seconds[-1] + _SAME_TIME >= track.start:
                yield series, seconds


class _Guided:
    """The attitude through one unbroken run of records. It meets every record exactly."""

    def __init__(
        self, track: Track, series: AttitudeSeries, seconds: Floats, laws: Sequence[FlownLaw]
    ) -> None:
        # A single record stands for an interval of no length.
        self._seconds = np.repeat(seconds, 1 + (seconds.size == 1))
        self._series, self._craft, self._arc = series, laws[0].spacecraft, inner(track).arc
        self._law = laws[0]
        self._at = track.geometry(self._seconds)
        self._axes, lengths = series.axes(self._at), np.diff(self._seconds)
        self._lengths = np.maximum(lengths, _SAME_TIME)
        self._guides: list[Guide] = []
        self._turns: list[list[Maneuver]] = []
        if lengths.max() > _DENSE:
            self._add_laws(Track(self._arc, self._at), laws)
        self._guides.append(lambda geometry: geometry.axes(0.0))
        flown = [guide(self._at) for guide in self._guides]
        self._offsets = np.array([rotations.relative(self._axes, each) for each in flown])
        misses = np.array([rotations.angle_between(self._axes, each) for each in flown])
        self._worst = np.maximum(misses[:, :-1], misses[:, 1:])
        rough = np.array([self._roughness(offsets) for offsets in self._offsets])
        cost = np.minimum(self._worst, rough + _OFFSET_PENALTY)
        cost[1:] += _PREFERENCE
        self._chosen, intervals = cost.argmin(axis=0), np.arange(lengths.size)
        self._fits = self._worst[self._chosen, intervals] < _FITS
        self._is_guess = ~self._fits & (rough[self._chosen, intervals] > _SMOOTH)
        self._is_guess |= lengths > min(_LONGEST_STEP, track.period / 4)

    def _add_laws(self, track: Track, laws: Sequence[FlownLaw]) -> None:
        for law in laws:
            # Another variant may have no solution on this orbit.
            with suppress(*[PluginError] if self._guides else []):
                self._turns.append(law.maneuvers(track))
                self._guides.append(partial(law.flown, maneuvers=self._turns[-1]))
        self._turns.append([])
        self._guides.append(lambda geometry: geometry.axes(geometry.sun_yaw))

    def _roughness(self, offsets: Floats) -> Floats:
        """For each interval, how far off a straight line would be if its rate changed at a corner
        to that of a neighbour. Over a quarter turn, not even the way round is sure."""
        moves = rotations.rotation_vectors(rotations.relative(offsets[1:], offsets[:-1]))
        sizes = np.linalg.norm(moves, axis=1)
        if sizes.size == 1:
            return np.asarray(sizes / 2)
        changes = np.pad(np.linalg.norm(np.diff(moves / self._lengths[:, None], axis=0), axis=1), 1)
        corners = np.maximum(changes[:-1], changes[1:]) * self._lengths / 4
        return np.where(sizes > math.pi / 2, math.pi, corners)

    def axes(self, geometry: Geometry) -> Floats:
        times, count = geometry.seconds, len(geometry)
        interval = np.clip(self._seconds.searchsorted(times, "right") - 1, 0, self._chosen.size - 1)
        guide = self._chosen[interval]
        fraction = np.clip((times - self._seconds[interval]) / self._lengths[interval], 0, 1)
        ends = np.concatenate([self._offsets[guide, interval], self._offsets[guide, interval + 1]])
        axes = rotations.slerp(ends, np.arange(count), count + np.arange(count), fraction)
        for index in np.unique(guide).tolist():
            axes[guide == index] @= self._guides[index](geometry[guide == index])
        return axes

    def relabelled(self, labels: list[Maneuver]) -> list[Maneuver]:
        """Where the records plainly follow another guide, its regimes replace the law's."""
        if not self._turns:
            return labels
        closest = self._worst[:-1].argmin(axis=0)
        plain = (self._worst[0] > _OTHER_REGIME) & (self._worst[:-1].min(axis=0) < _OTHER_REGIME)
        guides, starts = np.where(plain, closest, 0), self._seconds[:-1]
        for maneuver in (each for each in labels if each.regime in MODES):
            # A steering yaw crosses a fixed one twice a revolution, so a mode is judged whole.
            inside = (starts >= maneuver.start) & (starts < maneuver.end)
            if inside.any() and (guides[inside] > 0).mean() > 0.5:
                guides[inside] = np.bincount(guides[inside & (guides > 0)]).argmax()
        for run in runs(np.diff(guides) != 0):
            if index := guides[run.start]:
                start = self._seconds[run.start] - _SAME_TIME * (run.start == 0)
                end = self._seconds[run.stop] + _SAME_TIME * (run.stop == guides.size)
                shown = solved(map(_as_label, self._turns[index]), start=start, end=end)
                labels = [*solved(labels, end=start), *solved(labels, start=end), *shown]
        return labels

    def maneuvers(self, note: str) -> Iterator[Maneuver]:
        series, sat = self._series, self._craft.sat
        yield RecordedManeuver(
            "nominal", yaw=lambda g: g.yaw_of(self.axes(g)), axes=self.axes, note=note
        )
        guess = "no known law fits the records on either side, so the path between is a guess"
        warning = f"{series.source}: the records of {sat} are too sparse for its motion in places"
        for at in np.flatnonzero(self._is_guess).tolist():
            span = self._seconds[at] + _SAME_TIME, self._seconds[at + 1] - _SAME_TIME
            yield from self._marks([span], guess, warning)
        if (apart := conflicts_of(series, self._at, self._axes)).any() and series.second_record:
            both = f"the {series.name} and {series.second_record.name} records"
            warning = (
                f"{series.source}: {both} differ by up to {math.degrees(apart.max()):.0f} deg; set "
                "attitude_record to the one that you trust"
            )
            yield from self._marks(self._around(apart > 0), f"{both} conflict", warning)
        if self._craft.plugin != DEFAULT_PLUGIN or self._craft.block:
            doubt = "the recorded attitude does not face the Earth as the spacecraft does"
            advice = "check the file's frame, time scale, spacecraft and order of components"
            yield from self._marks(
                self._around(self._faces_away()),
                doubt,
                f"{series.source}: for {sat} {doubt}; {advice}",
            )
        for start, end in series.unreliable:
            yield Maneuver(
                "nominal", start, end, reliable=False, note="its file marks it unreliable"
            )

    def _faces_away(self) -> Flags:
        """A wrong frame meets the right one once a day, so the whole file has a say. A mission may
        turn away from the Earth for a while, which no working GNSS satellite does."""

        def off_nadir(axes: Floats, geometry: Geometry) -> Flags:
            ours, theirs = (
                each @ geometry.radial[..., None] for each in (self._law.flown(geometry, []), axes)
            )
            return np.asarray(np.sum(ours * theirs, axis=(1, 2)) < math.cos(_OFF_NADIR))

        seconds = self._series.seconds
        own = seconds[(seconds >= self._arc.start) & (seconds <= self._arc.end)]
        probes = geometry_on(self._arc, own[:: own.size // _PROBES + 1]) if own.size else self._at
        share = off_nadir(self._series.axes(probes), probes).mean()
        if self._craft.block:
            return off_nadir(self._axes, self._at) | (share > 0.25)
        return np.full(self._seconds.size, share > 0.5)

    def _around(self, faulty: Flags) -> Iterator[tuple[float, float]]:
        """The spans that the faulty records have a say in."""
        edges = np.concatenate([[-np.inf], self._seconds, [np.inf]])
        for run in runs(faulty[1:] != faulty[:-1]):
            if faulty[run.start]:
                yield edges[run.start] + _SAME_TIME, edges[run.stop + 1] - _SAME_TIME

    @staticmethod
    def _marks(spans: Iterable[tuple[float, float]], doubt: str, warning: str) -> list[Maneuver]:
        warning += "; those epochs are marked unreliable"
        return [
            RecordedManeuver("nominal", start, end, reliable=False, note=doubt, warning=warning)
            for start, end in spans
            if start < end
        ]
