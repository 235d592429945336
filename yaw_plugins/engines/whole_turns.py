"""How many whole turns a satellite's yaw is ahead of the nominal one.

They are counted from the start of its pass over the receiver, on a fixed grid. So the count depends
on the orbit alone, and not on where a file of observations begins.
"""

import math
from collections.abc import Callable

import numpy as np

from ..base.arrays import Flags, Floats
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
# Turns. A satellite this far from nominal yaw could as well come back the other way round; so
# could one that is half as far in a turn that is not reliable.
_NEARLY_OPPOSITE, FAR_FROM_NOMINAL = 0.45, 0.25
# Kepler motion may be this far off in beta after half a day, which reverses a nominal turn.
_BETA_ERROR = math.radians(0.05)
# The sine of the orbit angle from noon or midnight, within which a step of the grid must fall.
_AT_CROSSING = 0.01

NominalYaw = Callable[[Segment], Floats]


def is_in_sight(satellite: Floats, receiver: Floats) -> Flags:
    """For positions (N, 3). The horizon sinks as the receiver climbs."""
    toward, radius = satellite - receiver, np.linalg.norm(receiver, axis=-1)
    sine = np.sum(toward * receiver, axis=-1) / (np.linalg.norm(toward, axis=-1) * radius)
    dip = np.arccos(np.minimum(EARTH_RADIUS / radius, 1.0))
    return np.asarray(sine > -np.sin(np.minimum(dip + _BELOW_HORIZON, math.pi / 2)))


def at_zero_beta(segment: Segment, sun: Floats, limit: float) -> Flags:
    """Where it passes noon or midnight with a beta under the limit, under this Sun (N, 3)."""
    geometry = segment.geometry
    sin_beta, off_axis = (
        np.abs(np.einsum("ni,ni->n", sun, axis)) for axis in (geometry.normal, geometry.along)
    )
    return np.asarray((sin_beta < limit) & (off_axis < _AT_CROSSING))


def flown_yaw(segment: Segment) -> Floats:
    """From the body axes, since a plugin or a file may give those without a yaw."""
    return segment.geometry.yaw_of(segment.axes)


class WholeTurns:
    """For one satellite between two GPS seconds, as seen from `place`. Yaw is in turns here."""

    def __init__(
        self,
        router: Router,
        trajectory: Trajectory,
        place: Floats,
        span: tuple[float, float],
        nominal_yaw: NominalYaw,
    ) -> None:
        # The day before shows whether a pass that is under way at midnight ever began.
        earliest = (span[0] // DAY - 1) * DAY - NEW_ARC
        grid = np.arange(earliest, span[1] + 1.5 * WINDUP_STEP, WINDUP_STEP)
        self._rises = _rises(grid, is_in_sight(_positions(trajectory, grid), place))
        starts = np.union1d(self._rises, _midnights_of_no_pass(grid, self._rises))
        self._starts = starts[starts.searchsorted(span[0], "right") - 1 :]
        self._grid = grid[grid >= self._starts[0]]
        self._solution = Solution(router.quiet, trajectory, self._grid)
        self._model, self._nominal = (
            np.unwrap(self._solution.gathered(yaw) / math.tau, period=1.0)
            for yaw in (flown_yaw, nominal_yaw)
        )
        ahead = self._model - self._nominal
        self._dropped = np.rint(ahead[self._grid.searchsorted(self._starts)])
        self._ahead = ahead - self.dropped(self._grid)

    def dropped(self, seconds: Floats) -> Floats:
        """The whole turns of earlier passes, which are not counted at these times."""
        return np.asarray(self._dropped[self._starts.searchsorted(seconds, "right") - 1])

    def rises_between(self, first: float, last: float) -> bool:
        return bool(((self._rises > first) & (self._rises <= last)).any())

    def nominal(self, seconds: Floats, yaw: Floats | None = None) -> Floats:
        """The nominal yaw with its whole turns. `yaw` is its exact value in radians, if at hand."""
        return self._followed(self._nominal, seconds, yaw)

    def ahead(self, seconds: Floats, model_yaw: Floats, nominal_yaw: Floats) -> Floats:
        """The one yaw less the other, with the whole turns of this pass."""
        model = self._followed(self._model, seconds, model_yaw)
        return model - self.nominal(seconds, nominal_yaw) - self.dropped(seconds)

    def _followed(self, on_grid: Floats, seconds: Floats, yaw: Floats | None) -> Floats:
        rough = np.interp(seconds, self._grid, on_grid)
        return rough if yaw is None else yaw / math.tau + np.rint(rough - yaw / math.tau)

    def is_open_to_doubt(self, seconds: float, receiver_moves: bool) -> bool:
        """Whether an earlier file, made with its own orbit, records or position, may have come to
        another count by this time."""
        start = self._starts[self._starts.searchsorted(seconds, "right") - 1]
        earlier = (self._grid >= start - NEW_ARC * receiver_moves) & (self._grid <= seconds)
        solution, apart = self._solution, np.abs(self._ahead)
        if not (unknown := earlier & (receiver_moves | solution.gathered(_is_guessed))).any():
            return False
        turning = solution.regime != "orbit_normal"
        risky = (apart > 0.5) | (turning & (apart > _NEARLY_OPPOSITE))
        risky |= solution.gathered(lambda s: s.doubted) & (apart > FAR_FROM_NOMINAL)
        risky |= solution.gathered(lambda s: at_zero_beta(s, s.geometry.sun, _BETA_ERROR))
        return bool((unknown & risky).any())


def _is_guessed(segment: Segment) -> Flags:
    """Beyond the orbit's data, or in a gap of the recorded attitude."""
    guessed = np.zeros(segment.seconds.size, bool)
    for maneuver, epochs in segment.active:
        guessed[epochs] |= isinstance(maneuver, RecordedManeuver) and maneuver.axes is None
    return guessed if segment.outside is None else guessed | segment.outside


def _positions(trajectory: Trajectory, seconds: Floats) -> Floats:
    pieces = trajectory.split(seconds, -math.inf, math.inf)
    return np.hstack([each.arc.states(seconds[each.epochs])[0] for each in pieces]).T


def _rises(grid: Floats, in_sight: Flags) -> Floats:
    seen = grid[in_sight]
    return np.asarray(seen[np.diff(seen, prepend=grid[0] - WINDUP_STEP) > NEW_ARC])


def _midnights_of_no_pass(grid: Floats, rises: Floats) -> Floats:
    """Those with no rise in the day before, as for a geostationary satellite."""
    midnights = grid[(grid % DAY == 0) & (grid > grid[0] + DAY)]
    since = midnights[:, None] - rises
    return np.asarray(midnights[~((since >= 0) & (since <= DAY)).any(axis=1)])
