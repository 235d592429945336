"""The user's choices: another plugin, variant or parameter, or the facts of one manoeuvre."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, Literal

from ..base.parameters import parameter
from ..catalogue.names import canonical
from ..errors import YawError
from ..geometry.time import gps_seconds

REGIMES_WITH_A_RATE = ("shadow", "post_shadow", "noon_turn", "midnight_turn")
SLOWEST_RATE = 0.02
# Degrees a second: faster than any reaction wheel.
FASTEST_RATE = 5.0


def span_of(start: Any, end: Any) -> tuple[float, float]:
    return (
        -math.inf if start is None else gps_seconds(start),
        math.inf if end is None else gps_seconds(end),
    )


@dataclass(frozen=True)
class Override:
    """Give satellites another `model` (a plugin or a mission) or other `parameters`.

    `sat` is a PRN, an SVN, a mission, a block, a plugin's name, a system or "all". The more
    specific override wins, and the later of two equal ones. It holds from `start` up to `end`.
    """

    sat: str
    model: str | None = None
    parameters: Mapping[str, Any] = field(default_factory=dict)
    start: Any = None
    end: Any = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "sat", canonical(self.sat))
        start, end = span_of(self.start, self.end)
        if end <= start:
            raise YawError(f"the override of {self.sat} must end after it starts")


@dataclass(frozen=True)
class Rule(Override):
    """An override with its `origin`, a flag or a line of a file, and the `folder` of its paths.

    `is_flag` means that the command checks its selector against the orbit.
    """

    origin: str = field(default="", repr=False, compare=False, kw_only=True)
    folder: Path = field(default=Path(), repr=False, compare=False, kw_only=True)
    is_flag: bool = field(default=False, repr=False, compare=False, kw_only=True)

    @classmethod
    def of(cls, given: Override) -> "Rule":
        if isinstance(given, Rule):
            return given
        return cls(given.sat, given.model, given.parameters, given.start, given.end)

    @cached_property
    def span(self) -> tuple[float, float]:
        return span_of(self.start, self.end)

    def about(self, cause: str) -> str:
        return f"{self.origin}: {cause}" if self.origin else cause

    def error(self, cause: str) -> YawError:
        return YawError(self.about(cause))


@dataclass(frozen=True)
class ManeuverOverride:
    """The observed rate or direction of the manoeuvre of `regime` that is under way at `time`.

    `direction` is +1 if the yaw grows. A negative rate gives the direction too.
    """

    sat: str
    regime: str
    time: Any
    yaw_rate_deg_s: float | None = None
    direction: int | None = None
    sigma_deg_s: float | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "sat", canonical(self.sat))
        object.__setattr__(self, "regime", str(self.regime).lower())
        rate, sigma = self.yaw_rate_deg_s, self.sigma_deg_s
        gps_seconds(self.time)
        if self.regime not in REGIMES_WITH_A_RATE:
            raise YawError(f"regime must be one of {', '.join(REGIMES_WITH_A_RATE)}")
        if rate is not None and not (
            isinstance(rate, int | float) and SLOWEST_RATE <= abs(rate) <= FASTEST_RATE
        ):
            raise YawError("yaw_rate_deg_s must be a number from 0.02 to 5 in size")
        if sigma is not None and not (isinstance(sigma, int | float) and 0 <= sigma < 5):
            raise YawError("sigma_deg_s must be a number from 0 to 5")
        if self.direction not in (None, 1, -1) or (self.direction == 1 and (rate or 0) < 0):
            raise YawError("direction must be 1 or -1, and -1 if the rate is negative")
        if rate is None and self.direction is None:
            raise YawError("a manoeuvre needs yaw_rate_deg_s, direction or both")

    @cached_property
    def seconds(self) -> float:
        return gps_seconds(self.time)


@dataclass(frozen=True)
class GeneralSettings:
    """The parameters that the host gives to every satellite."""

    sun: Literal["geometric", "apparent"] = parameter("geometric", "with aberration or without")
    attitude_file: Path | None = parameter(None, "a file of measured attitude")
    attitude_gap_s: float | None = parameter(
        None, "records further apart leave a gap; unset, 2.5 times their spacing", within=(0, 1e5)
    )
    attitude_record: Literal["att", "sca"] | None = parameter(
        None, "the leoAtt record to trust; unset, att is used and checked against sca"
    )
    antenna_name: str | None = parameter(None, "one of a plugin's named antennas; unset, the first")
