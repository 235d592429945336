"""The Earth's shadow: a cone with a penumbra, cast by a round or a flattened Earth."""

import math
from dataclasses import dataclass
from typing import Literal

from ..base.fronts import inner
from .constants import ASTRONOMICAL_UNIT, EARTH_FLATTENING, EARTH_RADIUS, SUN_RADIUS
from .roots import find_root
from .track import Passage, Track

ShadowEdge = Literal["umbra", "mid_penumbra", "penumbra", "fixed_cone"]

_WHETHER_ECLIPSED = "whether there is an eclipse"
_SUN_ANGULAR_RADIUS = SUN_RADIUS / ASTRONOMICAL_UNIT
_SUN_RADII = {"umbra": -1, "mid_penumbra": 0, "penumbra": 1}
_POLAR_STRETCH = 1 / (1 - EARTH_FLATTENING) ** 2 - 1


@dataclass(frozen=True)
class Shadow:
    """Where a law takes the Earth's shadow to begin and end.

    Parameters
    ----------
    edge
        "umbra" hides the whole Sun, "mid_penumbra" hides its centre, and "penumbra" touches its
        limb. A "fixed_cone" is the same at any height.
    cone
        The half angle of a fixed cone, in radians. With the default of zero it casts no shadow.
    oblate_earth
        Whether the Earth is the ellipsoid, and not a sphere.
    """

    edge: ShadowEdge = "mid_penumbra"
    cone: float = 0.0
    oblate_earth: bool = False

    def crossings(self, track: Track) -> list[tuple[Passage, float, float]]:
        """The midnight, and the GPS seconds of entry and exit, of each crossing near the span."""
        widest = self.cone
        if self.edge != "fixed_cone":
            widest = (
                math.asin(min(EARTH_RADIUS / inner(track).arc.perigee, 1.0)) + _SUN_ANGULAR_RADIUS
            )
        found = []
        for midnight in track.midnights(widest):
            edge = self.grazing_beta(midnight)
            track.decides(_WHETHER_ECLIPSED, edge, midnight.beta, midnight)
            if abs(midnight.beta) < edge:
                found.append((midnight, *self._entry_and_exit(midnight, edge)))
        return found

    def grazing_beta(self, midnight: Passage) -> float:
        """The size of beta, in radians, at which the satellite would just touch this shadow."""
        return math.acos(
            min(math.cos(midnight.beta) - self._depth(midnight.track, midnight.time), 1.0)
        )

    def _entry_and_exit(self, midnight: Passage, edge: float) -> tuple[float, float]:
        def depth(seconds: float) -> float:
            return self._depth(midnight.track, seconds)

        half = math.acos(min(math.cos(edge) / math.cos(midnight.beta), 1.0)) / midnight.mu_rate
        times = []
        for side in (-1, 1):
            # The guess for a circular orbit nearly always brackets the root closely.
            near, far = (midnight.time + side * share * half for share in (0.95, 1.05))
            try:
                times.append(find_root(depth, near, far))
            except ValueError:
                times.append(find_root(depth, midnight.time, midnight.time_at(side * math.pi / 2)))
        return times[0], times[1]

    def _depth(self, track: Track, seconds: float) -> float:
        """Positive in shadow: the cosine of the angle from the anti-Sun line, less the edge's."""
        cos_angle = -float(track.at(seconds).sun_radial)
        if self.edge == "fixed_cone":
            return cos_angle - math.cos(self.cone)
        radius, radial_z, sun_z = inner(track).figure(seconds)
        if self.oblate_earth:
            # Lengthen the polar axis until the Earth is a sphere.
            growth = math.sqrt(1 + _POLAR_STRETCH * radial_z**2)
            sun_growth = math.sqrt(1 + _POLAR_STRETCH * sun_z**2)
            cos_angle = (cos_angle - _POLAR_STRETCH * radial_z * sun_z) / (growth * sun_growth)
            radius *= growth
        limb = math.asin(min(EARTH_RADIUS / radius, 1.0)) + EARTH_RADIUS / ASTRONOMICAL_UNIT
        return cos_angle - math.cos(limb + _SUN_RADII[self.edge] * _SUN_ANGULAR_RADIUS)
