"""What the host hands to a plugin, and the small values that it gets back."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Generic, Literal, Protocol, TypeVar

from ..base.arrays import Floats
from ..base.parameters import parameter
from ..catalogue.table import Satellite
from ..errors import UnknownParameterError, warn
from ..geometry.angles import Geometry
from ..geometry.track import Passage, Track
from ..laws.maneuver import Maneuver, Observed
from .overrides import ManeuverOverride, direction_of

Parameters = TypeVar("Parameters")
# Metres: half the length of the largest unmanned spacecraft, roughly.
USUAL_ARM = 15.0


@dataclass(frozen=True)
class Claim:
    """How a plugin recognised a satellite.

    A claim `by` block is weaker than one by SVN or mission. If `start` or `end` is given, the claim
    holds from the first time up to, but not including, the second.
    """

    by: Literal["svn", "mission", "block"]
    start: Any = None
    end: Any = None


_NOTHING_OBSERVED = Observed()


@dataclass(frozen=True, kw_only=True)
class Spacecraft(Satellite, Generic[Parameters]):
    """A `Satellite` with the plugin, the variant and the parameters that apply to it.

    `parameters` is the variant's dataclass, with the user's settings applied.
    """

    plugin: str
    variant: str
    parameters: Parameters
    _shared: frozenset[str] = field(default=frozenset(), repr=False, compare=False)
    _overrides: tuple[ManeuverOverride, ...] = field(default=(), repr=False)
    _claimed: Callable[[], list["Law"]] = field(default=list, repr=False, compare=False)
    _following: Callable[..., list[Maneuver]] = field(default=list, repr=False, compare=False)

    def is_set_for_several(self, name: str) -> bool:
        """Whether the user set a parameter for a block, a system or more, and not for this one.

        If it names a table, the rows that name no satellite may then be meant for another.
        """
        return name in self._shared

    def observed(self, regime: str, passage: Passage) -> Observed:
        """The user's rate and direction for the manoeuvre of this regime at this passage.

        The result has `rate` and its `sigma` in radians a second, and `direction`. Each is None if
        it was not given.
        """
        for given in reversed(self._overrides):
            near = abs(given.seconds - passage.time) < passage.track.period / 4
            if near and given.regime == regime:
                rate, sigma = given.yaw_rate_deg_s, given.sigma_deg_s
                return Observed(
                    None if rate is None else math.radians(abs(rate)),
                    direction_of(given),
                    None if sigma is None else math.radians(sigma),
                )
        return _NOTHING_OBSERVED

    def claimed_models(self) -> list["Law"]:
        """The law of the layers beneath this plugin's, for a plugin that builds on another.

        The first is the law as the user configured it, and the rest are its other variants. Each
        has `spacecraft`, ``maneuvers(track)``, ``nominal_yaw(geometry)`` and
        ``yaw(track, seconds)``.
        """
        return list(self._claimed())

    def following(
        self,
        files: Path | Sequence[Path],
        track: Track,
        gap_s: float | None = None,
        gap_regime: str = "nominal",
    ) -> list[Maneuver]:
        """The manoeuvres that fly the records of attitude files, for `maneuver_regime` to return.

        The files may be in any format that `attitude_file` takes. Records more than `gap_s` seconds
        apart leave a gap, whose regime is `gap_regime`. By default their spacing decides.
        """
        return self._following(files, track, gap_s, gap_regime)


class Law(Protocol):
    """A law that `claimed_models` returns. `yaw` is its yaw at sorted GPS seconds."""

    spacecraft: Spacecraft[Any]

    def maneuvers(self, track: Track) -> list[Maneuver]: ...

    def nominal_yaw(self, geometry: Geometry) -> Floats: ...

    def yaw(self, track: Track, seconds: Floats) -> Floats: ...


@dataclass(frozen=True)
class AntennaOffset:
    """A phase centre, and the `source` of its figures.

    Parameters
    ----------
    offset : array_like (3,) or (N, 3)
        From the centre of mass, in metres along the body axes.
    known : bool
        False if the offset is a placeholder or a median, and not this spacecraft's own.
    pattern : callable, optional
        From the nadir angle and the azimuth, each (N,) in radians, to the phase variation in
        metres. The azimuth runs from +Y toward +X.
    is_median : bool
        Whether it is the median of the spacecraft's block.
    boresight : array_like (3,) or (N, 3), optional
        Where the antenna points in body axes, if not along Z. The default wind-up uses it.
    azimuth_zero : array_like (3,), optional
        The direction of the antenna's X axis, in body axes.
    """

    offset: Any
    source: str
    known: bool = True
    pattern: Callable[[Floats, Floats], Floats] | None = None
    is_median: bool = field(default=False, kw_only=True)
    boresight: Any = field(default=None, kw_only=True)
    azimuth_zero: Any = field(default=None, kw_only=True)


@dataclass(frozen=True, kw_only=True)
class AntennaParameters:
    """A base for the parameters of a spacecraft whose GNSS antenna no source describes.

    Return `user_antenna()` from `antenna_offset`, and call `require_boresight()` in
    `windup_correction`.
    """

    antenna_m: tuple[float, float, float] | None = parameter(
        None, "unknown: the GNSS antenna from the centre of mass, in body axes"
    )
    antenna_boresight: tuple[float, float, float] | None = parameter(
        None, "unknown: where the GNSS antenna points, in body axes"
    )

    def user_antenna(self) -> AntennaOffset:
        """The antenna that the user set. It is zero, and not `known`, until `antenna_m` is set."""
        known = self.antenna_m is not None
        source = "the parameter antenna_m" if known else "unknown: set the parameter antenna_m"
        offset = self.antenna_m or (0, 0, 0)
        if math.hypot(*offset) > USUAL_ARM:
            known = False
            source += ", which is too long to be in metres"
            warn(f"antenna_m is {math.hypot(*offset):.0f} m long; its unit is metres")
        return AntennaOffset(offset, source, known, boresight=self.antenna_boresight)

    def require_boresight(self, spacecraft: str) -> None:
        """Raise an UnknownParameterError that names the spacecraft, if no boresight is set."""
        if self.antenna_boresight is None:
            raise UnknownParameterError(
                f"{spacecraft}'s antenna boresight is unknown; set antenna_boresight"
            )
