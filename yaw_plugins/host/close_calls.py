"""The epochs that depend on a close call: the law is solved again under a nudged Sun."""

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from ..base.arrays import Flags, Floats
from ..base.fronts import inner
from ..errors import PluginError
from ..geometry.angles import Geometry, geometry_of_states
from ..geometry.rotations import angle_between
from ..geometry.thresholds import CloseCall, NudgedSun
from ..geometry.track import Track
from ..laws.maneuver import Maneuver, is_turn, sign
from .overrides import ManeuverOverride, direction_of
from .spans import Span, true_runs

# What the user saw stands, unless it fits both a short turn and one right round.
_OBSERVED_TOLERANCE = math.pi / 2
_SHORT_OR_LONG = "whether the observed turn is a short one or goes right round"
_SAMPLES_A_REVOLUTION = 512

Solve = Callable[[Track], list[Maneuver]]
Fly = Callable[[Geometry, list[Maneuver]], Floats]


class CloseCallMark(Maneuver):
    """A span whose attitude a small error of beta would change."""


def with_close_calls(
    track: Track, solve: Solve, fly: Fly, observed: Sequence[ManeuverOverride]
) -> list[Maneuver]:
    """The manoeuvres that `solve` finds, and a mark on each span that rests on a close call.

    `fly` gives the body axes under some manoeuvres.
    """
    table = inner(track)
    # A plugin that builds on another law hands it the same track, so the caller's list is kept.
    outer_calls = table.close_calls
    table.close_calls = []
    maneuvers = solve(track)
    declared = table.close_calls
    table.close_calls = outer_calls
    # Two decisions that differ only in their question need one trial.
    distinct = {call._replace(question=""): call for call in declared}.values()
    calls = [call for call in distinct if not _is_settled(call, maneuvers, observed, track.period)]
    marks: list[Maneuver] = []
    for call in (*calls, *_calls_of_observed(observed, track)):
        marks = _marks_of(call, track, maneuvers, solve, fly) + marks
    # A later note replaces an earlier one, and the law's reason for a doubt says more than ours.
    return marks + maneuvers


def _is_settled(
    call: CloseCall,
    maneuvers: Sequence[Maneuver],
    observed: Sequence[ManeuverOverride],
    period: float,
) -> bool:
    """Whether the user saw which way the turn went, and the law follows that."""
    return any(
        abs(given.seconds - turn.start) < period / 2
        and call.start <= turn.start <= call.end
        and turn.regime == given.regime
        and sign(turn.rate) == direction_of(given)
        for given in observed
        for turn in maneuvers
        if turn.rate
    )


def _calls_of_observed(observed: Sequence[ManeuverOverride], track: Track) -> Iterator[CloseCall]:
    """A given rate or direction makes thresholds of its own, which no law declares."""
    for given in observed:
        start, end = given.seconds - track.period / 2, given.seconds + track.period / 2
        if start <= track.end and end >= track.start:
            yield CloseCall(_SHORT_OR_LONG, start, end, 0.0, (-1, 1), _OBSERVED_TOLERANCE)


def _marks_of(
    call: CloseCall, track: Track, maneuvers: list[Maneuver], solve: Solve, fly: Fly
) -> list[Maneuver]:
    """Mark where the attitude changes if the law is solved again with beta off by its error.

    The trial covers the call's whole span, so the marks are the same whatever was asked for.
    """
    arc = inner(track).arc
    # The samples are multiples of a power of two, so that every request has the same ones.
    step = 2.0 ** round(math.log2(arc.period / _SAMPLES_A_REVOLUTION))
    seconds = step * np.arange(call.start // step, call.end // step + 2)
    states = arc.states(seconds)
    geometry = geometry_of_states(seconds, *states, arc.sun(seconds))
    if seconds[0] < track.start or seconds[-1] > track.end:
        maneuvers = solve(Track(arc, geometry))
    axes = fly(geometry, maneuvers)
    differs = np.zeros(seconds.size, bool)
    normal = geometry.normal[:1].T
    for side in call.sides:
        nudged = arc.under(NudgedSun(arc, side, call.spread, normal, seconds[0]))
        moved = geometry_of_states(seconds, *states, nudged.sun(seconds))
        try:
            rivals = solve(Track(nudged, moved))
            differs |= angle_between(axes, fly(moved, rivals)) > call.tolerance
            maneuvers = [*maneuvers, *rivals]
        except PluginError:
            differs[:] = True
    if not differs.any():
        return []
    turns = [(each.start, each.end) for each in maneuvers if is_turn(each, arc.period)]
    note = f"a close call: {call.question}"
    spans = _spans(seconds, differs, turns, step)
    return [CloseCallMark("nominal", start, end, reliable=False, note=note) for start, end in spans]


def _spans(seconds: Floats, differs: Flags, turns: list[Span], step: float) -> Iterator[Span]:
    """The samples that differ, and the whole of each turn that has one."""
    marked = differs.copy()
    for start, end in turns:
        inside = (seconds > start - step) & (seconds < end + step)
        marked |= inside & differs[(seconds >= start) & (seconds < end)].any()
    for run in true_runs(marked):
        yield float(seconds[run.start] - step), float(seconds[run.stop - 1] + step)
