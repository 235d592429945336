"""The attitude of one spacecraft on one arc, at sorted times."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from ..base.arrays import Flags, Floats, Strings
from ..base.fronts import inner
from ..base.tuned import filled_text
from ..geometry.angles import Geometry, geometry_on
from ..geometry.arc import Arc
from ..geometry.constants import DAY
from ..geometry.frames import earth_fixed_from
from ..geometry.orbit import Orbit
from ..geometry.track import Track
from ..geometry.vectors import wrap
from ..laws.maneuver import Maneuver
from .model import Model, under_way
from .observed import tell_of_ignored
from .routing import Router

OUTSIDE_DATA = "no orbit data here: Kepler motion"
MEASURED = "measured attitude"
_RATE_STEP = 0.25


class Segment:
    """`outside` flags the epochs beyond the orbit's data. `maneuvers` may be solved already."""

    def __init__(
        self,
        model: Model,
        arc: Arc,
        geometry: Geometry,
        outside: Flags | None = None,
        maneuvers: list[Maneuver] | None = None,
    ) -> None:
        self.model, self.arc, self.geometry, self.outside = model, arc, geometry, outside
        self.seconds: Floats = geometry.seconds
        self.maneuvers = model.maneuvers(Track(arc, geometry)) if maneuvers is None else maneuvers
        self.nominal_yaw = model.nominal_yaw(geometry)
        self._law_yaw = model.overlaid("yaw", geometry, self.nominal_yaw, self.maneuvers)
        self._measured = model.measured.at(arc, geometry) if model.measured else None
        self.yaw = self._law_yaw
        if self._measured is not None:
            axes, covered, _ = self._measured
            self.yaw = np.where(covered, geometry.yaw_of(axes), self._law_yaw)

    @cached_property
    def law_axes(self) -> Floats:
        return self.model.axes(self.geometry, self._law_yaw)

    @cached_property
    def axes(self) -> Floats:
        if self._measured is None:
            return self.law_axes
        return np.where(self.is_measured[:, None, None], self._measured[0], self.law_axes)

    @property
    def axes_gcrs(self) -> Floats:
        return self.axes @ earth_fixed_from("gcrs", self.seconds)

    @property
    def is_measured(self) -> Flags:
        return np.zeros(self.seconds.size, bool) if self._measured is None else self._measured[1]

    @cached_property
    def active(self) -> list[tuple[Maneuver, slice]]:
        return list(under_way(self.maneuvers, self.seconds))

    @property
    def regime(self) -> Strings:
        return self._labelled(
            "nominal", [(m.regime, epochs) for m, epochs in self.active if m.regime != "nominal"]
        )

    @property
    def reliable(self) -> Flags:
        reliable = np.ones(self.seconds.size, bool)
        for maneuver, epochs in self.active:
            if not maneuver.reliable:
                reliable[epochs] = False
        if self._measured is not None:
            reliable = self._measured[1] & ~self._measured[2]
        return reliable if self.outside is None else reliable & ~self.outside

    @property
    def note(self) -> Strings:
        # A later note replaces an earlier one, so the reason for distrust comes last.
        ordered = sorted(self.active, key=lambda item: not item[0].reliable)
        notes: list[tuple[str, Any]] = [(str(m.note), epochs) for m, epochs in ordered if m.note]
        if self._measured is not None:
            notes += [
                ("gap in the measured attitude: modelled", slice(None)),
                (MEASURED, self._measured[1]),
                ("the att and sca records conflict", self._measured[2]),
            ]
        if self.outside is not None:
            notes.append((OUTSIDE_DATA, self.outside))
        return self._labelled("", notes)

    def _labelled(self, default: str, labels: list[tuple[str, Any]]) -> Strings:
        width = max([len(default), 1, *(len(text) for text, _ in labels)])
        texts = filled_text(self.seconds.size, default, width)
        for text, epochs in labels:
            texts[epochs] = text
        return texts

    def overlaid(self, quantity: str, default: float) -> Floats:
        base = np.full(self.seconds.size, default)
        values = self.model.overlaid(quantity, self.geometry, base, self.maneuvers)
        return np.where(self.is_measured, default, values)

    @property
    def yaw_rate(self) -> Floats:
        """By differences, so that a plugin need not supply it. At a corner or a step of the law
        the gentler side is taken."""
        slopes = []
        for step in (-_RATE_STEP, _RATE_STEP):
            geometry = geometry_on(self.arc, self.seconds + step)
            shifted = Segment(self.model, self.arc, geometry, maneuvers=self.maneuvers)
            slopes.append(wrap(shifted.yaw - self.yaw) / step)
        before, after = slopes
        gentler = np.where(np.abs(before) < np.abs(after), before, after)
        smooth = np.abs(after - before) < 0.05 * np.abs(gentler)
        return np.where(smooth, (before + after) / 2, gentler)


def segments(router: Router, orbit: Orbit, seconds: Floats) -> Iterator[Segment]:
    """Cover the sorted times, cutting where the spacecraft, its model or the arc changes."""
    # Solving every turn between two far-apart epochs would be wasted.
    far: Any = [] if seconds[-1] - seconds[0] <= DAY else np.flatnonzero(np.diff(seconds) > DAY) + 1
    for group in np.split(seconds, far) if len(far) else [seconds]:
        for start, end, model in router.spans(orbit.sat, group[0], group[-1]):
            low, high = group.searchsorted((start, end)).tolist()
            if high == low:
                continue
            times, assignment = group[low:high], router.catalogue.assignment(orbit.sat, group[low])
            held = (assignment.start, assignment.end) if assignment else (-math.inf, math.inf)
            for arc, epochs, outside in inner(orbit).split(times, *held):
                arc = model.under_chosen_sun(arc)
                segment = Segment(model, arc, geometry_on(arc, times[epochs]), outside)
                tell_of_ignored(model, segment.maneuvers, times[0], times[-1], arc.period)
                yield segment
