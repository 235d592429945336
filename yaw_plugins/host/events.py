"""Manoeuvres as a list for people and engines."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from ..geometry.angles import geometry_on
from ..geometry.constants import DAY
from ..geometry.time import to_time
from ..geometry.trajectory import Trajectory
from ..laws.maneuver import Maneuver
from .routing import Router
from .segment import Segment, segments
from .spans import overlaps

_SAME_EVENT = np.timedelta64(2, "s")


@dataclass(frozen=True)
class Event:
    """One manoeuvre, whole, even where the request covers only part of it.

    Parameters
    ----------
    start, end : datetime64
        In GPS time. A mode with no known start or end is cut at the ends of the request.
    beta_deg : float
        The Sun's elevation above the orbit plane at the start, in degrees.
    yaw_rate_deg_s : float or None
        Signed, and None if the rate is not constant.
    reliable : bool
        Whether all of the manoeuvre can be relied on. If not, `note` says why.
    details : mapping of float
        The plugin's further figures, each with its unit in its name.
    """

    sat: str
    svn: str
    plugin: str
    regime: str
    start: np.datetime64
    end: np.datetime64
    beta_deg: float
    yaw_rate_deg_s: float | None
    reliable: bool
    note: str = ""
    details: Mapping[str, float] = field(default_factory=dict)


def events_of(segment: Segment) -> list[Event]:
    first, last = float(segment.seconds[0]), float(segment.seconds[-1])
    return [
        _event(segment, maneuver, first, last)
        for maneuver in segment.maneuvers
        if maneuver.regime != "nominal" and overlaps(maneuver, first, last)
    ]


def events_between(
    router: Router, trajectory: Trajectory, first: float, last: float
) -> list[Event]:
    """The events of a whole span. They do not depend on the epochs of a request."""
    changes = [span.start for span in router.spans(trajectory.names, first, last)]
    edges = np.array([*changes, *trajectory.edges()])
    edges = edges[(edges > first) & (edges <= last)]
    # A probe on either side of each edge finds every model and every arc.
    probes = np.unique(
        [*np.arange(first, last, DAY / 2), last, *edges, *(edges - 1e-3).clip(first)]
    )
    # Neighbouring pieces share a probe, so that no turn falls between two.
    pieces = (probes[at : at + 5] for at in range(0, max(probes.size - 1, 1), 4))
    flown = (segment for piece in pieces for segment in segments(router, trajectory, piece))
    return merged(event for segment in flown for event in events_of(segment))


def _event(segment: Segment, maneuver: Maneuver, first: float, last: float) -> Event:
    start = maneuver.start if math.isfinite(maneuver.start) else first
    end = maneuver.end if math.isfinite(maneuver.end) else last
    marks = [m for m in segment.maneuvers if m.regime == "nominal" and not m.reliable]
    doubts = [m for m in [maneuver, *marks] if not m.reliable and m.start < end and m.end > start]
    data_start, data_end = segment.covered
    outside = max(start, first) < data_start or min(end, last) > data_end
    note = doubts[0].note if doubts else maneuver.note
    spacecraft = segment.model.spacecraft
    return Event(
        spacecraft.sat,
        spacecraft.svn,
        spacecraft.plugin,
        maneuver.regime,
        start=to_time(start),
        end=to_time(end),
        beta_deg=math.degrees(geometry_on(segment.arc, np.array([start])).beta[0]),
        yaw_rate_deg_s=None if maneuver.rate is None else math.degrees(maneuver.rate),
        reliable=not (doubts or outside),
        note="no orbit data here" if outside else note,
        details=dict(maneuver.details),
    )


def merged(events: Iterable[Event]) -> list[Event]:
    """In order of time, with the pieces of one manoeuvre or mode joined."""
    joined: list[Event] = []
    latest: dict[tuple[str, str, str], int] = {}
    for event in sorted(events, key=lambda event: (event.start, event.sat)):
        key = (event.sat, event.plugin, event.regime)
        if key in latest and event.start <= joined[latest[key]].end + _SAME_EVENT:
            old = joined[latest[key]]
            joined[latest[key]] = replace(
                old,
                end=max(old.end, event.end),
                reliable=old.reliable and event.reliable,
                note=old.note or event.note,
            )
        else:
            latest[key] = len(joined)
            joined.append(event)
    return joined
