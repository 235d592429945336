"""How many whole turns a satellite's yaw is ahead of the nominal one.

They are counted from the start of its pass over the receiver, on a fixed grid. So the count depends
on the orbit alone, and not on where a file of observations begins.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..base.arrays import Flags, Floats, Strings
from ..geometry.constants import DAY, EARTH_RADIUS
from ..geometry.trajectory import Trajectory
from ..host.following import RecordedManeuver
from ..host.routing import Router
from ..host.segment import Segment
from ..host.solution import Solution
from ..signals.link import WINDUP_STEP

# Seconds. Across a longer gap every engine starts a new ambiguity.
NEW_ARC = 3600.0
# Refraction, a mountain top and a rough position let a receiver see this far below its horizon.
_BELOW_HORIZON = math.radians(5.0)
# Turns. A satellite this far from nominal yaw could as well come back the other way round.
_NEARLY_OPPOSITE = 0.45
# Turns. So could one that is this far from it in a turn that is not reliable.
FAR_FROM_NOMINAL = 0.25
# Kepler motion may be this far off in beta after half a day, which reverses a nominal turn.
_BETA_ERROR = math.radians(0.05)
# The sine of the orbit angle from noon or midnight, within which a step of the grid must fall.
_AT_CROSSING = 0.01

NominalYaw = Callable[[Segment], Floats]


def is_in_sight(satellite: Floats, receiver: Floats) -> Flags:
    """Whether positions (N, 3) are above the horizon, which sinks as the receiver climbs."""
    toward = satellite - receiver
    radius = np.linalg.norm(receiver, axis=-1)
    sin_elevation = np.sum(toward * receiver, axis=-1) / (np.linalg.norm(toward, axis=-1) * radius)
    dip = np.arccos(np.minimum(EARTH_RADIUS / radius, 1.0))
    return np.asarray(sin_elevation > -np.sin(np.minimum(dip + _BELOW_HORIZON, math.pi / 2)))


def at_zero_beta(segment: Segment, sun: Floats, limit: float) -> Flags:
    """Where it passes noon or midnight with a beta under `limit` radians, under this Sun (N, 3)."""
    sin_beta = np.einsum("ni,ni->n", sun, segment.geometry.normal)
    along_track = np.einsum("ni,ni->n", sun, segment.geometry.along)
    return np.asarray((np.abs(sin_beta) < limit) & (np.abs(along_track) < _AT_CROSSING))


def flown_yaw(segment: Segment) -> Floats:
    """The yaw of the body axes, since a plugin or a file may give those without a yaw."""
    return segment.geometry.yaw_of(segment.axes)


class YawSamples(NamedTuple):
    """One satellite's yaw on the fixed grid, in radians, with the reasons to doubt it."""

    seconds: Floats
    model: Floats
    # The nominal yaw as the engine has it, and under the true Sun.
    nominal: Floats
    sun_yaw: Floats
    regime: Strings
    doubted: Flags
    is_guessed: Flags
    is_at_zero_beta: Flags

    def between(self, first: float, last: float) -> "YawSamples":
        inside = (self.seconds >= first) & (self.seconds <= last)
        return YawSamples._make(field[inside] for field in self)


def sample_yaw(
    router: Router, trajectory: Trajectory, first: float, last: float, nominal_yaw: NominalYaw
) -> YawSamples:
    """Solve a satellite on the grid, between two GPS seconds."""
    grid = WINDUP_STEP * np.arange(first // WINDUP_STEP, last // WINDUP_STEP + 1)
    solution = Solution(router.quiet, trajectory, grid)
    return YawSamples(
        seconds=grid,
        model=solution.gathered(flown_yaw),
        nominal=solution.gathered(nominal_yaw),
        sun_yaw=solution.sun_yaw,
        regime=solution.regime,
        doubted=solution.gathered(lambda segment: segment.doubted),
        is_guessed=solution.gathered(_is_guessed),
        is_at_zero_beta=solution.gathered(lambda s: at_zero_beta(s, s.geometry.sun, _BETA_ERROR)),
    )


def _is_guessed(segment: Segment) -> Flags:
    """Which epochs lie beyond the orbit's data, or in a gap of the recorded attitude."""
    guessed = np.zeros(segment.seconds.size, bool)
    for maneuver, epochs in segment.active:
        guessed[epochs] |= isinstance(maneuver, RecordedManeuver) and maneuver.axes is None
    return guessed if segment.outside is None else guessed | segment.outside


class Passes(NamedTuple):
    """A satellite's passes over a receiver, in GPS seconds, as far as `end`.

    The count of turns begins anew at each of the `starts`. These are the `rises`, and the midnights
    that have no rise in the day before them, as for a geostationary satellite.
    """

    starts: Floats
    rises: Floats
    end: float

    def rises_between(self, first: float, last: float) -> bool:
        return bool(((self.rises > first) & (self.rises <= last)).any())


def find_passes(trajectory: Trajectory, place: Floats, first: float, last: float) -> Passes:
    """The passes over an Earth-fixed `place`, from the one that is under way at `first`."""
    # The day before shows whether a pass that is under way at midnight ever began.
    earliest = (first // DAY - 1) * DAY - NEW_ARC
    grid = np.arange(earliest, last + 1.5 * WINDUP_STEP, WINDUP_STEP)
    pieces = trajectory.split(grid, -math.inf, math.inf)
    positions = np.hstack([each.arc.states(grid[each.epochs])[0] for each in pieces]).T
    visible = grid[is_in_sight(positions, place)]
    rises = visible[np.diff(visible, prepend=grid[0] - WINDUP_STEP) > NEW_ARC]
    midnights = grid[(grid % DAY == 0) & (grid > grid[0] + DAY)]
    since_rise = midnights[:, None] - rises
    follows_a_rise = ((since_rise >= 0) & (since_rise <= DAY)).any(axis=1)
    starts = np.union1d(rises, midnights[~follows_a_rise])
    return Passes(starts[starts.searchsorted(first, "right") - 1 :], rises, grid[-1])


class WholeTurns:
    """The count of one satellite's turns over some passes. Its results are in turns of yaw."""

    def __init__(self, samples: YawSamples, passes: Passes) -> None:
        self.passes = passes
        self._samples = samples.between(passes.starts[0], passes.end)
        self._model = np.unwrap(self._samples.model / math.tau, period=1.0)
        self._nominal = np.unwrap(self._samples.nominal / math.tau, period=1.0)

    def _start_of_pass(self, seconds: Floats | float) -> Floats:
        starts = self.passes.starts
        return np.asarray(starts[starts.searchsorted(seconds, "right") - 1])

    def dropped(self, seconds: Floats) -> Floats:
        """The whole turns of earlier passes, which are not counted at these times."""
        at_start = self._samples.seconds.searchsorted(self._start_of_pass(seconds))
        return np.asarray(np.rint(self._model[at_start] - self._nominal[at_start]))

    def nominal(self, seconds: Floats, yaw: Floats | None = None) -> Floats:
        """The nominal yaw with its whole turns. `yaw` is its exact value in radians, if at hand."""
        return self._with_whole_turns(self._nominal, seconds, yaw)

    def ahead(self, seconds: Floats, model_yaw: Floats, nominal_yaw: Floats) -> Floats:
        """The model's yaw less the nominal one, with the whole turns of this pass."""
        model = self._with_whole_turns(self._model, seconds, model_yaw)
        return model - self.nominal(seconds, nominal_yaw) - self.dropped(seconds)

    def _with_whole_turns(self, on_grid: Floats, seconds: Floats, yaw: Floats | None) -> Floats:
        rough = np.interp(seconds, self._samples.seconds, on_grid)
        return rough if yaw is None else yaw / math.tau + np.rint(rough - yaw / math.tau)

    def is_open_to_doubt(self, seconds: float, receiver_moves: bool) -> bool:
        """Whether an earlier file may have come to another count by this time.

        That file was corrected with its own orbit, attitude records and position. They may differ
        from ours wherever we have to guess, and everywhere if the receiver moves.
        """
        samples = self._samples
        grid = samples.seconds
        start = self._start_of_pass(seconds)
        if receiver_moves:
            may_differ = (grid >= start - NEW_ARC) & (grid <= seconds)
        else:
            may_differ = (grid >= start) & (grid <= seconds) & samples.is_guessed
        apart = np.abs(self._model - self._nominal - self.dropped(grid))
        may_reverse = (
            (apart > 0.5)
            | ((samples.regime != "orbit_normal") & (apart > _NEARLY_OPPOSITE))
            | (samples.doubted & (apart > FAR_FROM_NOMINAL))
            | samples.is_at_zero_beta
        )
        return bool((may_differ & may_reverse).any())
