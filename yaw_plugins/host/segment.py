"""The attitude of one spacecraft on one arc, at sorted times."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from ..base.arrays import Flags, Floats, Strings
from ..geometry.angles import Geometry, geometry_on
from ..geometry.arc import Arc
from ..geometry.constants import DAY
from ..geometry.frames import earth_fixed_from
from ..geometry.track import Track
from ..geometry.trajectory import Trajectory
from ..geometry.vectors import wrap
from ..laws.maneuver import Maneuver
from .account import tell_of_ignored
from .following import RecordedManeuver, gives_axes
from .model import Model, Quantity, under_way
from .routing import Router
from .spans import ALWAYS, Span

OUTSIDE_DATA = "no orbit data here: Kepler motion"
# The subject of the warnings about attitude records, for `Notices.skip`.
RECORDS = "attitude records"
_RATE_STEP_S = 0.25
# Slopes that differ by more than this share meet at a corner.
_CORNER = 0.05


class Segment:
    """Evaluates one model on one arc, for a day of epochs or for an engine's single one.

    The orbit's data cover the span `covered`. `outside` flags the epochs beyond it, and is None if
    there are none. The `maneuvers` are solved here, unless they are given.
    """

    def __init__(
        self,
        model: Model,
        arc: Arc,
        geometry: Geometry,
        covered: Span = ALWAYS,
        maneuvers: list[Maneuver] | None = None,
    ) -> None:
        self.model = model
        self.arc = arc
        self.geometry = geometry
        self.covered = covered
        self.seconds: Floats = geometry.seconds
        self.maneuvers = model.maneuvers(Track(arc, geometry)) if maneuvers is None else maneuvers
        self.nominal_yaw = model.nominal_yaw(geometry)
        self.yaw = model.overlaid("yaw", geometry, self.nominal_yaw, self.maneuvers)
        self.outside: Flags | None = None
        first, last = covered
        if self.seconds[0] < first or self.seconds[-1] > last:
            self.outside = (self.seconds < first) | (self.seconds > last)

    @cached_property
    def active(self) -> list[tuple[Maneuver, slice]]:
        """Each manoeuvre that covers some epochs, with those epochs."""
        return list(under_way(self.maneuvers, self.seconds))

    def warn_of_records(self) -> None:
        for maneuver, _ in self.active:
            if isinstance(maneuver, RecordedManeuver) and maneuver.warning:
                self.model.notices.once(maneuver.warning, maneuver.topic, RECORDS)

    def new_axes(self) -> Floats:
        axes = self.model.axes(self.geometry, self.yaw)
        for maneuver, epochs in self.active:
            if isinstance(maneuver, RecordedManeuver) and maneuver.axes:
                axes[epochs] = maneuver.axes(self.geometry[epochs])
        return axes

    @cached_property
    def axes(self) -> Floats:
        return self.new_axes()

    @property
    def axes_gcrs(self) -> Floats:
        return self.axes @ earth_fixed_from("gcrs", self.seconds)

    @property
    def regime(self) -> Strings:
        return self._labelled(
            "nominal", [(m.regime, epochs) for m, epochs in self.active if m.regime != "nominal"]
        )

    @property
    def reliable(self) -> Flags:
        """Where the orbit has data, a law or a record gives the attitude, and nothing doubts it."""
        has_law_alone = not (self.model.no_law or self.model.records)
        vouched = np.full(self.seconds.size, has_law_alone)
        for maneuver, epochs in self.active:
            if gives_axes(maneuver):
                vouched[epochs] = True
        vouched &= ~self.doubted
        return vouched if self.outside is None else vouched & ~self.outside

    @property
    def doubted(self) -> Flags:
        """Where the attitude would be unreliable even with orbit data."""
        doubted = np.zeros(self.seconds.size, bool)
        for maneuver, epochs in self.active:
            if not maneuver.reliable:
                doubted[epochs] = True
        return doubted

    @property
    def note(self) -> Strings:
        # A later note replaces an earlier one, so the reason for distrust comes last.
        ordered = sorted(self.active, key=lambda item: not item[0].reliable)
        notes: list[tuple[str, Any]] = [(str(m.note), epochs) for m, epochs in ordered if m.note]
        if self.outside is not None:
            notes.append((OUTSIDE_DATA, self.outside))
        return self._labelled("", notes)

    def _labelled(self, default: str, labels: list[tuple[str, Any]]) -> Strings:
        width = max([len(default), 1, *(len(text) for text, _ in labels)])
        texts = np.full(self.seconds.size, default, f"U{width}")
        for text, epochs in labels:
            texts[epochs] = text
        return texts

    def overlaid(self, quantity: Quantity, default: float) -> Floats:
        base = np.full(self.seconds.size, default)
        return self.model.overlaid(quantity, self.geometry, base, self.maneuvers)

    @property
    def yaw_rate(self) -> Floats:
        """Radians a second, by differences, so that a plugin need not supply it.

        At a corner or a step of the law, the gentler side is taken.
        """
        slopes = []
        for step in (-_RATE_STEP_S, _RATE_STEP_S):
            geometry = geometry_on(self.arc, self.seconds + step)
            shifted = Segment(self.model, self.arc, geometry, maneuvers=self.maneuvers)
            slopes.append(wrap(shifted.yaw - self.yaw) / step)
        before, after = slopes
        gentler = np.where(np.abs(before) < np.abs(after), before, after)
        smooth = np.abs(after - before) < _CORNER * np.abs(gentler)
        return np.where(smooth, (before + after) / 2, gentler)


def segments(router: Router, trajectory: Trajectory, seconds: Floats) -> Iterator[Segment]:
    """Cover the sorted times, cutting where the spacecraft, its model or the arc changes."""
    # Solving every turn between two epochs that are far apart would be wasted.
    for group in np.split(seconds, np.flatnonzero(np.diff(seconds) > DAY) + 1):
        for start, end, model in router.spans(trajectory.names, group[0], group[-1]):
            low, high = group.searchsorted((start, end)).tolist()
            if high == low:
                continue
            times = group[low:high]
            tenure = _tenure(router, trajectory, times[0])
            for arc, epochs, first, last in trajectory.split(times, *tenure):
                arc = model.under_chosen_sun(arc)
                segment = Segment(model, arc, geometry_on(arc, times[epochs]), (first, last))
                segment_span = segment.seconds[0], segment.seconds[-1]
                tell_of_ignored(model, segment.maneuvers, segment_span, arc.period)
                segment.warn_of_records()
                yield segment


def _tenure(router: Router, trajectory: Trajectory, seconds: float) -> Span:
    """The span in which the orbit's records are those of the spacecraft of this time."""
    if router.catalogue.lasting_svn(trajectory.names):
        return ALWAYS
    held = router.catalogue.assignment(trajectory.sat, seconds)
    return (held.start, held.end) if held else ALWAYS
