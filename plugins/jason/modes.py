"""When the yaw leaves the sinusoid, and how it gets there.

The mode is decided once a revolution, where a ramp up would begin: at noon for a positive beta and
at midnight for a negative one. The ramp down takes the quarter revolution after that of the ramp
up. So every switch falls where the yaw of the two modes is the same.
"""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from yaw_plugins import Geometry, Maneuver, Spacecraft, Track, gps_seconds, laws, tables

from .parameters import Parameters

# The limits of beta. Those of the flip and of the high mode are TOPEX's, from the GEODYN manual.
_FLIP, _FIXED, _LATER_FIXED, _HIGH = map(math.radians, (0.1, 15, 30, 80))
# Jason-2 and 3 changed their limit on some day of this month.
_CHANGE = gps_seconds("2017-07-01"), gps_seconds("2017-08-01")
# Beta moves by up to 4 deg a day, so a ramp down and the next ramp up are over 7 days apart.
_REACH = 5 * 86400.0
_RAMPS, _FLIPS = ("ramp_up", "ramp_down"), ("flip_forward", "flip_backward")
_EVENTS = (*_RAMPS, *_FLIPS)
_COMMANDED = "the switch is commanded, and its time is not known; give a switch_table"
_TWO_LAWS = "it may steer by the Sun instead of the sinusoid; yaw_sigma is the difference"
_FLIP_UNKNOWN = "the time, the direction and the rate of the yaw flip are not known"


@tables.cached_by_file
def _read(path: Path) -> tuple[tables.Table, list[float], list[str]]:
    table = tables.read_table(path, ("time", "event"))
    events = [text.lower() for text in table.texts("event")]
    for row, event in enumerate(events):
        if event not in _EVENTS:
            raise table.error(row, f"the event must be one of {', '.join(_EVENTS)}")
    return table, table.seconds("time").tolist(), events


def _from_sun_steering(geometry: Geometry) -> Any:
    """+X points away from the Sun."""
    return np.abs(laws.wrap(sinusoid(geometry) - geometry.sun_yaw - math.pi))


def sinusoid(geometry: Geometry) -> Any:
    """90 + (90 - beta) sin mu, or for a negative beta -90 - (90 + beta) sin mu."""
    side = np.where(geometry.beta < 0, -1, 1)
    return side * (math.pi / 2 + (math.pi / 2 - np.abs(geometry.beta)) * np.sin(geometry.mu))


def _sinusoid(others: list[Maneuver]) -> Iterator[Maneuver]:
    """Between the other modes. The yaw's error is the distance to the other possible law."""
    start = -math.inf
    for other in sorted([*others, Maneuver("nominal", math.inf)], key=lambda each: each.start):
        if other.start > start:
            yield Maneuver("nominal", start, other.start, sigma=_from_sun_steering, note=_TWO_LAWS)
        start = max(start, other.end)


class Modes:
    """The modes of one spacecraft along a track, and the ramps and flips between them."""

    def __init__(self, spacecraft: Spacecraft[Parameters], track: Track) -> None:
        self.parameters, self.track = spacecraft.parameters, track
        self.margin = math.radians(self.parameters.switch_margin_deg)
        listed = []
        if self.parameters.switch_table is not None:
            table, times, events = _read(self.parameters.switch_table)
            listed = [(times[row], events[row]) for row in tables.rows_of(table, spacecraft)]
        # A listed ramp is the one that begins nearest to its time.
        ramps = [
            (time - track.period * (0.5 if event == "ramp_up" else 0.75), event == "ramp_up")
            for time, event in listed
            if event in _RAMPS
        ]
        self.ramps = laws.Switches(ramps, _REACH)
        flips = [(time, event == "flip_backward") for time, event in listed if event in _FLIPS]
        self.flips = laws.Switches(flips, _REACH)

    def maneuvers(self) -> list[Maneuver]:
        self._tell_of_thresholds()
        ramps = [*self._ramps(1), *self._ramps(-1)]
        ramps.sort(key=lambda ramp: ramp.start)
        doubted = laws.solved(self.ramps.unlisted(ramps), doubt=_COMMANDED)
        marks = [Maneuver("nominal", m.start, m.end, reliable=False, note=m.note) for m in doubted]
        others = [*self._fixed(ramps), *ramps, *self._high()]
        return [*_sinusoid(others), *others, *self._flips(), *marks, *self._doubts()]

    def _tell_of_thresholds(self) -> None:
        limits = {float(self._limit(time)) for time in (self.track.start, self.track.end)}
        if self.parameters.spacecraft == "topex":
            limits.add(_HIGH)
        for threshold in sorted(limits):
            self.track.decides("in which revolution the mode switches", threshold)
        self.track.decides("when the yaw flips", 0.0)

    def _limit(self, seconds: Any) -> Any:
        if self.parameters.fixed_beta_deg is not None:
            return math.radians(self.parameters.fixed_beta_deg)
        changes = self.parameters.spacecraft in ("jason-2", "jason-3")
        return np.where(changes & (seconds >= _CHANGE[0]), _LATER_FIXED, _FIXED)

    def _decisions(self, mu: float) -> tuple[Any, Any]:
        """The times of an orbit angle from two before the span to one after, and beta then."""
        times = self.track.crossings(mu)
        seconds = np.array([2 * times[0] - times[1], *times])
        return seconds, self.track.geometry(seconds).beta

    def _steering(self, side: int) -> tuple[Any, Any]:
        """At each decision, whether the sinusoid is flown on this side of the orbit plane."""
        seconds, beta = self._decisions(math.pi if side > 0 else 0.0)
        wanted = self.ramps.state(seconds, np.abs(beta) >= self._limit(seconds))
        return seconds, wanted & (side * beta > _FLIP)

    def _ramps(self, side: int) -> Iterator[Maneuver]:
        seconds, steering = self._steering(side)
        start, base = (math.pi, 0.0) if side > 0 else (0.0, -math.pi)
        for at in (np.flatnonzero(steering[1:] != steering[:-1]) + 1).tolist():
            begin = float(seconds[at])
            quarter, half = (self._after(begin, start + turn) for turn in (math.pi / 2, math.pi))
            span = ("ramp_up", begin, quarter) if steering[at] else ("ramp_down", quarter, half)
            yield laws.ramp(*span, base, lambda angles: np.abs(angles.beta))

    def _after(self, time: float, mu: float) -> float:
        """When the orbit angle next is `mu`, up to half a revolution after `time`."""
        for _ in range(4):
            there = self.track.geometry(np.array([time]))
            time += ((mu - there.mu[0] + 1) % math.tau - 1) / there.mu_rate[0]
        return float(time)

    def _fixed(self, ramps: list[Maneuver]) -> list[Maneuver]:
        """The fixed yaw fills the time from each ramp down to the next ramp up."""
        fixed = not any(self._steering(side)[1][0] for side in (1, -1))
        start, found = -math.inf, []
        for ramp in ramps:
            fixed = ramp.regime == "ramp_down"
            if fixed:
                start = ramp.end
            else:
                found.append(Maneuver("fixed_yaw", start, max(start, ramp.start), self._fixed_yaw))
        return [*found, Maneuver("fixed_yaw", start, math.inf, self._fixed_yaw)] if fixed else found

    def _fixed_yaw(self, geometry: Geometry) -> Any:
        """0 for a positive beta and -180 for a negative one. The flip is spread over the limits of
        its beta, or over its duration if the table has it."""
        seconds = geometry.seconds
        turned = laws.half_turn((_FLIP - geometry.beta) / (2 * _FLIP))
        if self.flips.listed:
            listed = self.flips.state(seconds, False)
            turned = np.where(listed == self.flips.state(seconds, True), math.pi * listed, turned)
        for time, backward in self.flips.listed:
            progress = (seconds - time) / self.parameters.flip_duration_s
            during = (progress >= 0) & (progress < 1)
            turned[during] = laws.half_turn(progress if backward else 1 - progress)[during]
        return -turned

    def _flips(self) -> list[Maneuver]:
        duration = self.parameters.flip_duration_s
        found = self.flips.unlisted(laws.near_beta(self.track, "yaw_flip", 0.0, _FLIP))
        found += self.flips.unlisted(laws.near_beta(self.track, "nominal", 0.0, self.margin))
        found += [Maneuver("yaw_flip", time, time + duration) for time, _ in self.flips.listed]
        return laws.solved(found, doubt=_FLIP_UNKNOWN)

    def _high(self) -> list[Maneuver]:
        """TOPEX holds 90 deg at a high beta. The sinusoid has that value at midnight."""
        if self.parameters.spacecraft != "topex":
            return []
        seconds, beta = self._decisions(0.0)
        high = np.concatenate([[False], np.abs(beta) > _HIGH, [False]])
        edges = np.array([-math.inf, *seconds[1:], math.inf])[high[1:] != high[:-1]].tolist()
        return [
            Maneuver("fixed_yaw", start, end, lambda angles: np.sign(angles.beta) * math.pi / 2)
            for start, end in zip(edges[0::2], edges[1::2], strict=True)
        ]

    def _doubts(self) -> list[Maneuver]:
        spacecraft = self.parameters.spacecraft
        if self.parameters.fixed_beta_deg is not None:
            marks = self._between(self._limit(0.0), self._limit(0.0))
        elif spacecraft in ("topex", "jason-1"):
            marks = self._between(_FIXED, _FIXED)
        else:
            settled = _CHANGE[1] if spacecraft else math.inf
            marks = [
                *laws.solved(self._between(_FIXED, _FIXED), end=_CHANGE[0]),
                *laws.solved(self._between(_FIXED, _LATER_FIXED), start=_CHANGE[0], end=settled),
                *laws.solved(self._between(_LATER_FIXED, _LATER_FIXED), start=settled),
            ]
        marks = laws.solved(self.ramps.unlisted(marks), doubt=_COMMANDED)
        if spacecraft in ("topex", None):
            high = self._between(_HIGH, _HIGH if spacecraft else math.pi / 2)
            marks += laws.solved(high, doubt="TOPEX was commanded to a fixed yaw near this beta")
        return marks

    def _between(self, low: float, high: float) -> list[Maneuver]:
        margin = (high - low) / 2 + self.margin
        return laws.near_beta(self.track, "nominal", (low + high) / 2, margin, either_sign=True)
