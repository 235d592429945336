"""Whether the orbit, the receiver's position and the engine suit the observations to correct."""

import math
from collections import Counter

import numpy as np

from ..base.arrays import Floats
from ..catalogue.names import summed_up
from ..errors import Remark, YawError, warn
from ..formats.files.caveats import Caveats
from ..geometry.time import iso
from ..geometry.vectors import wrap
from ..host.solution import Solution
from ..signals.receiver import Receiver
from . import rtklib
from .difference import nominal_yaw_of
from .whole_turns import at_zero_beta, is_in_sight

# Under this beta an engine's nominal turn may go the other way: with a good Sun that we do not
# know, and with RTKLIB's, which we know but for the Earth-orientation file that it may be given.
_DOUBTFUL_BETA = {None: np.radians(0.03), "rtklib": np.radians(0.005)}
# Between the nominal yaws of two Suns: 6 mm of ionosphere-free phase on a Block IIF satellite.
_YAW_THAT_MATTERS = np.radians(3.0)
# One satellite below the horizon may be mislabelled, but this many, with this share of all the
# observations, mean a wrong position.
_FEWEST_HIDDEN = 3
_HIDDEN_SHARE = 0.05


class ObservationChecks:
    """Evidence that is gathered while a file is corrected, and judged when it has all been read."""

    def __init__(self, engine: str | None, caveats: Caveats) -> None:
        self._engine, self._caveats = engine, caveats
        self.first_epoch, self.last_epoch = math.inf, -math.inf
        self._has_satellites = False
        # The observations that the user chose, and those of them that have orbit data.
        self._wanted = self._covered = 0
        # By satellite: its observations below the horizon, the first time that it passes noon or
        # midnight at zero beta, and the most radians that RTKLIB's Sun adds to its nominal yaw.
        self._hidden: Counter[str] = Counter()
        self._at_zero_beta: dict[str, float] = {}
        self._yaw_by_sun: dict[str, float] = {}

    def add_epochs(self, seconds: Floats) -> None:
        self.first_epoch = min(self.first_epoch, seconds.min())
        self.last_epoch = max(self.last_epoch, seconds.max())

    def add_coverage(self, wanted: int, covered: int) -> None:
        self._has_satellites = True
        self._wanted += wanted
        self._covered += covered

    def add_attitude(self, attitude: Solution, receiver: Receiver) -> None:
        sat = attitude.sat
        for segment in attitude.segments:
            geometry = segment.geometry
            hidden = ~is_in_sight(geometry.position, receiver.positions(segment.seconds))
            if hidden.any():
                self._hidden[sat] += int(hidden.sum())
            sun = rtklib.sun_direction(segment.seconds).T if self._engine else geometry.sun
            if (doubtful := at_zero_beta(segment, sun, _DOUBTFUL_BETA[self._engine])).any():
                self._at_zero_beta.setdefault(sat, segment.seconds[doubtful][0])
            if self._engine is None:
                apart = np.abs(wrap(nominal_yaw_of("rtklib", receiver, segment) - geometry.sun_yaw))
                if apart.max() > _YAW_THAT_MATTERS:
                    self._yaw_by_sun[sat] = max(self._yaw_by_sun.get(sat, 0.0), apart.max())

    def check_coverage(self) -> None:
        """Refuse observations of which the orbit covers no more than half."""
        if self._covered <= self._wanted / 2:
            span = f"{iso(self.first_epoch)} to {iso(self.last_epoch)}"
            if self._has_satellites and not self._wanted:
                raise YawError(f"the observations run from {span}, outside --start and --end")
            raise YawError(f"the orbit does not cover the observations, which run from {span}")
        if uncovered := self._wanted - self._covered:
            self._caveats.note(f"{uncovered} records have no orbit data, and are unreliable")

    def check_horizon(self, place: Floats) -> None:
        """Refuse a receiver's position from which many of the satellites could not be seen."""
        hidden = self._hidden
        if len(hidden) >= _FEWEST_HIDDEN and hidden.total() > _HIDDEN_SHARE * self._wanted:
            xyz = ",".join(f"{each:.0f}" for each in place)
            raise YawError(
                f"{hidden.total() / self._wanted:.0%} of the observations are of satellites below "
                f"the horizon at {xyz}; give the receiver's true position with --position X,Y,Z"
            )
        if hidden:
            self._caveats.note(
                "seen below the horizon, so the position or the orbit is wrong", hidden
            )

    def warn_of_zero_beta(self) -> None:
        for sat, seconds in self._at_zero_beta.items():
            warn(
                f"{sat} passes noon or midnight at beta = 0 near {iso(seconds)}; an engine whose "
                "nominal yaw turns the other way will see a slip of one cycle"
            )

    def warn_of_rtklibs_sun(self) -> None:
        if self._yaw_by_sun:
            worst = np.degrees(max(self._yaw_by_sun.values()))
            text = (
                f"RTKLIB's own Sun puts its nominal yaw up to {worst:.0f} deg from the one taken "
                "out here; if the result is for RTKLIB, give --engine rtklib"
            )
            warn(Remark(text, about=summed_up(self._yaw_by_sun)))
