"""Interpolation that follows a turn: a law gives the shape, and the records correct it."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from yaw_plugins import Geometry, Maneuver, Track, laws, tables

_SAME_TIME = 1e-3
# Another variant of the law guides an interval only if it fits the records this much better.
_PREFERENCE = math.radians(0.1)
_POOR_FIT = math.radians(10)
# Between records this close, even a turn of 0.25 deg/s needs no law to guide it.
_DENSE = 40.0
_MODES = ("orbit_normal", "beta_floor")
_TILTED = math.radians(0.1)


def as_label(maneuver: Maneuver) -> Maneuver:
    """A law's manoeuvre without its doubts, which do not apply where a file gives the attitude."""
    return replace(maneuver, reliable=True, note="", sigma=None, yaw_by_rate=None)


class GuidedYaw:
    """The yaw through one unbroken run of records. It meets every record exactly."""

    def __init__(
        self, track: Track, series: tables.AttitudeSeries, seconds: Any, models: Sequence[Any]
    ) -> None:
        geometry = track.geometry(seconds)
        axes = series.axes(geometry)
        self.tilted = (-np.sum(axes[:, 2] * geometry.radial, axis=1)).min() < math.cos(_TILTED)
        self.track, self.models = track, models
        self.guides: list[Any] = [partial(model.yaw, track) for model in models]
        self.guides.append(lambda times: track.geometry(times).sun_yaw)
        misses = laws.wrap(geometry.yaw_of(axes) - np.array([g(seconds) for g in self.guides]))
        # A last interval of no length lets a single record stand like any other.
        self.seconds = np.append(seconds, seconds[-1] + _SAME_TIME)
        self.misses = np.column_stack([misses, misses[:, -1]])
        worst = np.maximum(np.abs(self.misses[:, :-1]), np.abs(self.misses[:, 1:]))
        self.chosen = (worst + _PREFERENCE * (np.arange(len(worst)) > 0)[:, None]).argmin(axis=0)
        self.poor = (worst.min(axis=0) > _POOR_FIT) & (np.diff(self.seconds) > _DENSE)

    def yaw(self, geometry: Geometry) -> Any:
        times = geometry.seconds
        interval = np.clip(self.seconds.searchsorted(times, "right") - 1, 0, self.chosen.size - 1)
        guide = self.chosen[interval]
        first, second = self.misses[guide, interval], self.misses[guide, interval + 1]
        fraction = (times - self.seconds[interval]) / np.diff(self.seconds)[interval]
        yaw = first + laws.wrap(second - first) * fraction
        for index in np.unique(guide):
            yaw[guide == index] += self.guides[index](times[guide == index])
        return yaw

    def relabelled(self, labels: list[Maneuver]) -> list[Maneuver]:
        """Where the records plainly follow another guide, its regimes replace the law's."""
        sizes = np.abs(self.misses)
        own = np.maximum(sizes[0, :-1], sizes[0, 1:])
        guides = np.where((own > _POOR_FIT) & ~self.poor, self.chosen, 0)
        for maneuver in (each for each in labels if each.regime in _MODES):
            # A steering yaw crosses a fixed one twice a revolution, so a mode is judged whole.
            inside = (self.seconds[:-1] >= maneuver.start) & (self.seconds[:-1] < maneuver.end)
            if inside.any() and (guides[inside] > 0).mean() > 0.5:
                guides[inside] = np.bincount(guides[inside & (guides > 0)]).argmax()
        edges = [0, *(np.flatnonzero(np.diff(guides)) + 1).tolist(), guides.size]
        for first, last in pairwise(edges):
            if index := guides[first]:
                start, end = self.seconds[first] - _SAME_TIME * (first == 0), self.seconds[last]
                shown = self.models[index].maneuvers(self.track) if index < len(self.models) else []
                labels = [
                    *laws.solved(labels, end=start),
                    *laws.solved(labels, start=end),
                    *laws.solved(map(as_label, shown), start=start, end=end),
                ]
        return labels

    def maneuvers(self) -> list[Maneuver]:
        served = Maneuver("nominal", self.seconds[0] - _SAME_TIME, self.seconds[-1], self.yaw)
        tilt = "the file holds roll or pitch, which only attitude_file keeps" if self.tilted else ""
        unguided = [
            Maneuver("nominal", self.seconds[i] + _SAME_TIME, self.seconds[i + 1] - _SAME_TIME)
            for i in np.flatnonzero(self.poor)
        ]
        doubt = "no known law fits the records on either side, so the path between is a guess"
        return laws.solved([served], doubt=tilt) + laws.solved(unguided, doubt=doubt)
