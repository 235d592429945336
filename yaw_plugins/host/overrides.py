"""The user's choices: another plugin, variant or parameter, or the facts of one manoeuvre."""

import math
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from enum import IntEnum
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np

from ..base.parameters import TRUTH, as_typed, parameter
from ..catalogue.names import canonical, is_svn
from ..catalogue.table import Catalogue, Satellite
from ..errors import YawError
from ..geometry.time import gps_seconds, iso
from .selectors import Reach, Selector, selector_of
from .spans import Span

REGIMES_WITH_A_RATE = ("shadow", "post_shadow", "noon_turn", "midnight_turn")
# Degrees a second. A slower turn would outlast a quarter of a GNSS orbit.
SLOWEST_RATE = 0.02
# Degrees a second: faster than any reaction wheel.
FASTEST_RATE = 5.0
# The two things that an override can set besides parameters.
MODEL, VARIANT = "model", "variant"
# The parameters that choose the shapes of a GNSS satellite's turns.
SHAPE_PARAMETERS = ("noon", "midnight")


def span_of(start: Any, end: Any) -> Span:
    """Two times as GPS seconds. None leaves that end open."""
    return (
        -math.inf if start is None else gps_seconds(start),
        math.inf if end is None else gps_seconds(end),
    )


def _copied(value: Any) -> Any:
    """The caller may go on to change a dictionary, a list or an array that it gave."""
    if isinstance(value, Mapping):
        return {key: _copied(each) for key, each in value.items()}
    if isinstance(value, list):
        return [_copied(each) for each in value]
    return value.copy() if isinstance(value, np.ndarray) else value


@dataclass(frozen=True)
class Override:
    """Another model or other parameters for some satellites.

    The more specific override wins, and the later of two equal ones.

    Parameters
    ----------
    sat
        A PRN, an SVN, a mission, a block, a plugin's name, a system or "all".
    model
        The name of a plugin or a mission.
    parameters
        Values by name. The name "variant" chooses a variant.
    start, end
        The override holds from the first time up to, but not including, the second.
    """

    sat: str
    model: str | None = None
    parameters: Mapping[str, Any] = field(default_factory=dict)
    start: Any = None
    end: Any = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "sat", canonical(self.sat))
        object.__setattr__(self, "parameters", _copied(self.parameters))
        start, end = span_of(self.start, self.end)
        if end <= start:
            raise YawError(f"the override of {self.sat} must end after it starts")


class Source(IntEnum):
    """Where an override was given. Among equally specific ones, the later source wins."""

    PROFILE = 0
    FILE = 1
    ARGUMENT = 2
    FLAG = 3


class Entry(NamedTuple):
    """One thing that an override sets: the model, the variant or a parameter."""

    number: int
    name: str


@dataclass(frozen=True)
class GivenOverride(Override):
    """An override, with what the host knows of where it came from.

    `origin` says that in words, and relative paths start from `folder`. `Overrides` fills in the
    `number` and the `selector`.
    """

    source: Source = field(default=Source.ARGUMENT, repr=False, kw_only=True)
    origin: str = field(default="", repr=False, kw_only=True)
    folder: Path = field(default=Path(), repr=False, kw_only=True)
    number: int = field(default=0, repr=False, kw_only=True)
    selector: Selector = field(default=Selector(Reach.ALL, frozenset()), repr=False, kw_only=True)

    @classmethod
    def of(cls, given: Override) -> "GivenOverride":
        if isinstance(given, GivenOverride):
            return given
        # A path keeps its meaning if the program then changes its folder.
        return cls(
            given.sat, given.model, given.parameters, given.start, given.end, folder=Path.cwd()
        )

    @cached_property
    def settings(self) -> dict[str, Any]:
        """The `parameters`, with their names in lower case."""
        return {name.strip().lower(): value for name, value in self.parameters.items()}

    @property
    def model_name(self) -> str:
        return str(self.model).strip().lower()

    @property
    def entries(self) -> list[Entry]:
        names = [MODEL, *self.settings] if self.model else self.settings
        return [Entry(self.number, name) for name in names]

    def value_of(self, name: str) -> Any:
        return self.model if name == MODEL else self.settings[name]

    @cached_property
    def span(self) -> Span:
        return span_of(self.start, self.end)

    @property
    def is_dated(self) -> bool:
        return self.start is not None or self.end is not None

    @property
    def title(self) -> str:
        """What a message calls it."""
        named = [f"model {self.model}"] if self.model else []
        return self.origin or f"the override of {self.sat} ({', '.join([*named, *self.settings])})"

    def about(self, cause: str) -> str:
        """A message that begins with the override's origin, if it has one."""
        return f"{self.origin}: {cause}" if self.origin else cause

    def error(self, cause: str) -> YawError:
        return YawError(self.about(cause))


@dataclass(frozen=True)
class ManeuverOverride:
    """The observed rate or direction of one manoeuvre.

    Parameters
    ----------
    sat
        The satellite's PRN, SVN or mission.
    regime
        "shadow", "post_shadow", "noon_turn" or "midnight_turn".
    time
        Any time within a quarter of a revolution of the manoeuvre.
    yaw_rate_deg_s
        From 0.02 to 5 in size. A positive rate gives only the size, and leaves the direction to
        the law or to `direction`. A negative rate also says that the yaw falls.
    direction
        +1 if the yaw grows, and -1 if it falls.
    sigma_deg_s
        The rate's standard error.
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
        for name in ("yaw_rate_deg_s", "sigma_deg_s"):
            if isinstance(getattr(self, name), np.number):
                object.__setattr__(self, name, float(getattr(self, name)))
        rate, sigma = self.yaw_rate_deg_s, self.sigma_deg_s
        # This refuses what is no time.
        gps_seconds(self.time)
        if self.regime not in REGIMES_WITH_A_RATE:
            raise YawError(f"regime must be one of {', '.join(REGIMES_WITH_A_RATE)}")
        if rate is not None and not (
            isinstance(rate, int | float) and SLOWEST_RATE <= abs(rate) <= FASTEST_RATE
        ):
            raise YawError("yaw_rate_deg_s must be a number from 0.02 to 5 in size")
        if sigma is not None and not (isinstance(sigma, int | float) and 0 <= sigma < FASTEST_RATE):
            raise YawError("sigma_deg_s must be a number from 0 to 5")
        if self.direction not in (None, 1, -1) or (self.direction == 1 and (rate or 0) < 0):
            raise YawError("direction must be 1 or -1, and -1 if the rate is negative")
        if rate is None and self.direction is None:
            raise YawError("a manoeuvre needs yaw_rate_deg_s, direction or both")

    @cached_property
    def seconds(self) -> float:
        """The `time` in GPS seconds."""
        return gps_seconds(self.time)


def direction_of(given: ManeuverOverride) -> int | None:
    """A negative rate gives the direction too."""
    return -1 if (given.yaw_rate_deg_s or 0) < 0 else given.direction


def summary_of(given: GivenOverride | ManeuverOverride) -> str:
    """The override in a few words, for the header of a file."""
    if isinstance(given, ManeuverOverride):
        known = {"yaw_rate_deg_s": given.yaw_rate_deg_s, "direction": given.direction}
        facts = ",".join(f"{name}={value:g}" for name, value in known.items() if value)
        return f"{given.sat}.{given.regime}@{iso(given.seconds)}:{facts}"
    dates = "/".join(iso(edge) if math.isfinite(edge) else "" for edge in given.span)
    subject = f"{given.sat}@{dates}:" if given.is_dated else f"{given.sat}:"
    values = (f"{name}={as_typed(value)}" for name, value in given.parameters.items())
    return " ".join(filter(None, [subject, given.model, *values]))


class Overrides:
    """All the overrides of a host, in the order in which they were given."""

    def __init__(
        self,
        items: Iterable[Override | ManeuverOverride],
        catalogue: Catalogue,
        plugins: Collection[str],
    ) -> None:
        listed = list(items)
        for item in listed:
            if not isinstance(item, Override | ManeuverOverride):
                raise YawError(f"{item!r:.60} is not an Override or a ManeuverOverride")
        self.maneuvers = [item for item in listed if isinstance(item, ManeuverOverride)]
        self.given = [
            replace(
                GivenOverride.of(item),
                number=number,
                selector=selector_of(item.sat, catalogue, plugins),
            )
            for number, item in enumerate(listed)
            if isinstance(item, Override)
        ]
        # A configuration of fitted turns holds hundreds, so they are looked up by SVN.
        self._by_svn: dict[str, list[GivenOverride]] = {}
        for each in self.given:
            self._by_svn.setdefault(each.sat if is_svn(each.sat) else "", []).append(each)

    def __iter__(self) -> Iterator[GivenOverride | ManeuverOverride]:
        return iter([*self.given, *self.maneuvers])

    @property
    def outside_profiles(self) -> list[GivenOverride]:
        """Those that the user wrote. A profile covers every satellite, so much of it lies idle."""
        return [each for each in self.given if each.source != Source.PROFILE]

    def _candidates(self, satellite: Satellite) -> list[GivenOverride]:
        """All but those that name another SVN."""
        groups = (v for svn, v in self._by_svn.items() if not svn or satellite.is_named(svn))
        return sorted(chain.from_iterable(groups), key=lambda each: each.number)

    def edges(self, satellite: Satellite) -> list[float]:
        """The times at which an override that may select the satellite starts or ends."""
        return [edge for each in self._candidates(satellite) for edge in each.span]

    def selecting(self, satellite: Satellite, plugins: Collection[str]) -> list[GivenOverride]:
        """Those that select the satellite at any date. The one that wins comes last."""

        def reach(each: GivenOverride) -> Reach:
            return Reach.SATELLITE if satellite.is_named(each.sat) else each.selector.reach

        candidates = self._candidates(satellite)
        return sorted((c for c in candidates if c.selector.matches(satellite, plugins)), key=reach)

    def in_force(
        self, satellite: Satellite, plugins: Collection[str], seconds: float
    ) -> list[GivenOverride]:
        """As `selecting`, at one time."""
        return [g for g in self.selecting(satellite, plugins) if g.span[0] <= seconds < g.span[1]]

    def maneuvers_of(self, satellite: Satellite) -> tuple[ManeuverOverride, ...]:
        return tuple(each for each in self.maneuvers if satellite.is_named(each.sat))


@dataclass(frozen=True)
class GeneralSettings:
    """The parameters that the host gives to every satellite."""

    sun: Literal["geometric", "apparent"] = parameter("geometric", "with aberration or without")
    attitude_file: Path | tuple[Path, ...] | None = parameter(
        None, "one or more files of measured attitude"
    )
    attitude_gap_s: float | None = parameter(
        None, "records further apart leave a gap; unset, judged by their spacing", within=(0, 1e5)
    )
    attitude_record: str | None = parameter(
        None, "which of a file's two attitudes to trust; unset, the first, checked by the second"
    )
    earth_pointing: bool = parameter(
        True,
        "false if the spacecraft keeps no axis toward the Earth, as its records must else show",
    )
    unreliable: str | None = parameter(
        None, "a reason for which to mark the attitude unreliable, or true or false"
    )
    antenna_name: str | None = parameter(None, "one of a plugin's named antennas; unset, the first")

    @property
    def doubt(self) -> str:
        """Why the user distrusts the attitude; empty if `unreliable` is unset or false."""
        word = (self.unreliable or "").strip().lower()
        if word in ("", "0") or TRUTH.get(word) is False:
            return ""
        return "the user marks it unreliable" if word in TRUTH else self.unreliable or ""
