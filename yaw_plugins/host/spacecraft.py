"""What the host hands to a plugin, and the small values that it gets back."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Generic, Literal, Protocol, TypeVar

from ..base.arrays import Floats
from ..catalogue.table import Satellite
from ..geometry.angles import Geometry
from ..geometry.track import Passage, Track
from ..laws.maneuver import Maneuver, Observed
from .overrides import ManeuverOverride

Parameters = TypeVar("Parameters")


@dataclass(frozen=True)
class Claim:
    """How a plugin recognised a satellite. The claim holds from `start` up to `end`, if given."""

    by: Literal["svn", "mission", "block"]
    start: Any = None
    end: Any = None


_NOTHING_OBSERVED = Observed()


@dataclass(frozen=True, kw_only=True)
class Spacecraft(Satellite, Generic[Parameters]):
    """A satellite with the plugin, the variant and the parameters that apply to it."""

    plugin: str
    variant: str
    parameters: Parameters
    _overrides: tuple[ManeuverOverride, ...] = field(default=(), repr=False)
    _claimed: Callable[[], list["Law"]] = field(default=list, repr=False, compare=False)
    _following: Callable[..., list[Maneuver]] = field(default=list, repr=False, compare=False)

    def observed(self, regime: str, passage: Passage) -> Observed:
        """The user's rate and direction for the manoeuvre of this regime at this passage."""
        for given in reversed(self._overrides):
            near = abs(given.seconds - passage.time) < passage.track.period / 4
            if near and given.regime == regime:
                rate, sigma = given.yaw_rate_deg_s, given.sigma_deg_s
                return Observed(
                    None if rate is None else math.radians(abs(rate)),
                    -1 if rate is not None and rate < 0 else given.direction,
                    None if sigma is None else math.radians(sigma),
                )
        return _NOTHING_OBSERVED

    def claimed_models(self) -> list["Law"]:
        """For a plugin that builds on another: the law of the layers beneath this plugin's,
        first as the user configured it and then in each of its other variants."""
        return list(self._claimed())

    def following(
        self,
        files: Path | Sequence[Path],
        track: Track,
        gap_s: float | None = None,
        gap_regime: str = "nominal",
    ) -> list[Maneuver]:
        """The manoeuvres that fly the records of attitude files, as `attitude_file` does."""
        return self._following(files, track, gap_s, gap_regime)


class Law(Protocol):
    """What `claimed_models` returns. `yaw` is the modelled yaw at sorted GPS seconds."""

    spacecraft: Spacecraft[Any]

    def maneuvers(self, track: Track) -> list[Maneuver]: ...

    def nominal_yaw(self, geometry: Geometry) -> Floats: ...

    def yaw(self, track: Track, seconds: Floats) -> Floats: ...


@dataclass(frozen=True)
class AntennaOffset:
    """A phase centre in body axes, (3,) or (N, 3) metres, and where the figures come from.

    With `known` False the offset is not this spacecraft's own: it is a placeholder or, if
    `is_median`, the median of its block. `pattern` takes the nadir angle and the azimuth from +Y
    toward +X, each (N,), and gives the phase variation in metres.

    `boresight`, (3,) or (N, 3) in body axes, is where the antenna points if that is not body Z. The
    default wind-up uses it, with the antenna's X toward `azimuth_zero` if that is given.
    """

    offset: Any
    source: str
    known: bool = True
    pattern: Callable[[Floats, Floats], Floats] | None = None
    is_median: bool = field(default=False, kw_only=True)
    boresight: Any = field(default=None, kw_only=True)
    azimuth_zero: Any = field(default=None, kw_only=True)
