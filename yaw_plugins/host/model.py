"""One spacecraft's layers of plugins, held to the contract of each hook."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, Literal

import numpy as np

from ..base.arrays import Floats
from ..base.fronts import Front, inner
from ..catalogue.blocks import orbit_mismatch
from ..catalogue.table import Satellite
from ..errors import PluginError, Remark, YawError
from ..geometry.angles import Geometry
from ..geometry.arc import Arc
from ..geometry.rotations import antenna_axes
from ..geometry.sun import apparent_sun_direction
from ..geometry.track import Track
from ..geometry.vectors import wrap
from ..laws.maneuver import Maneuver
from .close_calls import with_close_calls
from .defaults import dipole_windup
from .discovery import DEFAULT_PLUGIN, guarded
from .following import follow
from .layers import Layers
from .measured import Records
from .overrides import Entry, ManeuverOverride, summary_of
from .parts import Notices
from .slips import LARGEST_PATTERN, looks_like_degrees, slip_in_axes
from .spacecraft import USUAL_ARM, AntennaOffset
from .spans import overlaps

MEASURED = "measured attitude"
# Metres. Not even a space station has an antenna so far from its centre of mass.
LONGEST_ARM = 100.0
_MISSING_RETURN = "None; is its return missing?"
# The shares of a span at which a stranger's yaw is sampled to check its unit.
_SAMPLES = np.linspace(0, 1, 16, endpoint=False)

# The fields of a `Maneuver` that are functions of the geometry.
Quantity = Literal["yaw", "sigma", "yaw_by_rate"]


def under_way(maneuvers: Sequence[Maneuver], seconds: Floats) -> Iterator[tuple[Maneuver, slice]]:
    """Each manoeuvre that covers some of the sorted times, with those times."""
    first, last = seconds[0], seconds[-1]
    for maneuver in maneuvers:
        if overlaps(maneuver, first, last):
            low, high = seconds.searchsorted((maneuver.start, maneuver.end)).tolist()
            if high > low:
                yield maneuver, slice(low, high)


@dataclass(eq=False)
class Model:
    """What one satellite does while its spacecraft and the user's overrides stay the same.

    satellite:     who it is; `spacecraft` is that as the layer which gives the law sees it
    no_law:        why it has only nominal yaw, if that is so
    doubt:         why its identity is in doubt, or why the user distrusts it
    records:       those of its `attitude_file`
    laws:          gives its law without the records, and then the law's other variants
    settings:      the user's values in force, as text for a file's header
    used:          the entries of the user's overrides that it took
    observed:      the user's overrides of single manoeuvres
    after_solving: called whenever the manoeuvres have been solved
    """

    layers: Layers
    notices: Notices
    satellite: Satellite
    no_law: str = ""
    doubt: str = ""
    records: Records | None = None
    laws: Callable[[], list["Model"]] = list
    apparent_sun: bool = False
    antenna_name: str | None = None
    settings: Mapping[str, str] = field(default_factory=dict)
    used: set[Entry] = field(default_factory=set)
    observed: Sequence[ManeuverOverride] = ()
    yaw_only: bool = False
    after_solving: Callable[[], None] | None = None

    def __post_init__(self) -> None:
        self.spacecraft = self.layers.crafts[self.layers.law]
        self._axes_are_proven = False

    @property
    def name(self) -> str:
        craft = self.spacecraft
        return " ".join(filter(None, (craft.svn or craft.mission, craft.plugin, craft.variant)))

    @property
    def description(self) -> str:
        """The name, and every choice of the user's that is in force."""
        words = [self.name]
        words += [f"+{name}" for name in self.layers.serving if name != self.spacecraft.plugin]
        if self.no_law and not self.records:
            words.append("UNMODELLED")
        words += [f"{name}={value}" for name, value in self.settings.items()]
        return " ".join([*words, *map(summary_of, self.observed)])

    def maneuvers(self, track: Track) -> list[Maneuver]:
        """The manoeuvres of the records or of the law, then a mark for each doubt on the whole."""
        wrong_orbit = self._doubt_of_orbit(inner(track).arc)
        doubts = ["" if self.records else self.no_law, self.doubt, wrong_orbit]
        try:
            if self.records:
                found = follow(self.records, self.laws(), track, "nominal", MEASURED)
            elif self.yaw_only:
                found = self._solve_law(track)
            else:
                found = with_close_calls(track, self._solve_law, self.flown, self.observed)
                doubts.append(self._doubt_of_unit(track, found))
        except PluginError:
            # A law need have no solution on an orbit that is not its spacecraft's.
            if not wrong_orbit:
                raise
            found = []
        if self.after_solving:
            self.after_solving()
        return [*found, *(Maneuver("nominal", reliable=False, note=d) for d in doubts if d)]

    def _solve_law(self, track: Track) -> list[Maneuver]:
        hook = "maneuver_regime"
        given, plugin = self.layers.call(hook, {"track": track})
        maneuvers = guarded(plugin, hook, self.spacecraft.sat, partial(list, given))
        for item in maneuvers:
            if not (isinstance(item, Maneuver) and isinstance(item.regime, str) and item.regime):
                raise self._error(plugin, hook, f"{item!r:.60}, not a named Maneuver")
            is_timed = isinstance(item.start, int | float) and isinstance(item.end, int | float)
            if not (is_timed and item.start <= item.end):
                raise self._error(plugin, hook, f"a {item.regime} with a bad start or end")
        return maneuvers

    def _doubt_of_orbit(self, arc: Arc) -> str:
        """Why this cannot be the spacecraft's orbit; empty if it can."""
        craft = self.spacecraft
        if arc.simulated or not craft.block:
            return ""
        cause = orbit_mismatch(craft.svn, craft.block, arc.period, arc.inclination)
        if not cause:
            return ""
        doubt = f"this cannot be the orbit of {craft.svn}, a {craft.block}: it has {cause.words}"
        self.notices.once(
            Remark(
                f"{doubt}; it is marked unreliable. Check that the states are Earth-"
                "fixed, velocities too. If its PRN has moved, run `yaw-plugins update` or add a "
                "[[satellite]] to the configuration",
                about=craft.sat,
            ),
            topic=(craft.sat, craft.svn, cause.element),
        )
        return doubt

    def _doubt_of_unit(self, track: Track, maneuvers: list[Maneuver]) -> str:
        """Why a stranger's yaw seems to be in degrees; empty if it does not.

        One small angle could be in either unit, so a whole revolution or turn is sampled.
        """
        samples = []
        if self.layers.reaches_outside_plugin("nominal_yaw"):
            revolution = track.geometry(track.start + track.period * _SAMPLES)
            yaw, plugin = self.layers.call("nominal_yaw", {"geometry": revolution})
            yaw = self._checked(plugin, "nominal_yaw", yaw, (len(revolution),))
            samples.append((plugin, "nominal_yaw", yaw))
        if self.layers.reaches_outside_plugin("maneuver_regime"):
            for turn in maneuvers:
                first = max(turn.start, track.start - track.period / 2)
                last = min(turn.end, track.end + track.period / 2)
                if turn.yaw and first < last and overlaps(turn, track.start, track.end):
                    during = track.geometry(first + (last - first) * _SAMPLES)
                    yaw = self._evaluated("yaw", turn, during)
                    samples.append((self.spacecraft.plugin, f"the yaw of its {turn.regime}", yaw))
        for plugin, what, yaw in samples:
            if looks_like_degrees(yaw):
                slip = f"plugin {plugin}: {what} is many turns in size, as if in degrees"
                self.notices.once(f"{slip}; give radians within one turn. It is marked unreliable")
                return slip
        return ""

    def nominal_yaw(self, geometry: Geometry) -> Floats:
        yaw, plugin = self.layers.call("nominal_yaw", {"geometry": geometry})
        if plugin == DEFAULT_PLUGIN:
            return np.asarray(yaw)
        return np.asarray(wrap(self._checked(plugin, "nominal_yaw", yaw, (len(geometry),))))

    def yaw(self, geometry: Geometry, maneuvers: list[Maneuver]) -> Floats:
        return self.overlaid("yaw", geometry, self.nominal_yaw(geometry), maneuvers)

    def flown(self, geometry: Geometry, maneuvers: list[Maneuver]) -> Floats:
        """The body axes (N, 3, 3) under these manoeuvres."""
        return self.axes(geometry, self.yaw(geometry, maneuvers))

    def under_chosen_sun(self, arc: Arc) -> Arc:
        return arc.under(apparent_sun_direction) if self.apparent_sun else arc

    def overlaid(
        self, quantity: Quantity, geometry: Geometry, base: Floats, maneuvers: list[Maneuver]
    ) -> Floats:
        """A copy of `base` with the values that the manoeuvres give, or `base` if none does."""
        values = base
        for maneuver, epochs in under_way(maneuvers, geometry.seconds):
            if getattr(maneuver, quantity) is not None:
                given = self._evaluated(quantity, maneuver, geometry[epochs])
                values = values.copy() if values is base else values
                values[epochs] = wrap(given) if quantity == "yaw" else given
        return values

    def _evaluated(self, quantity: Quantity, maneuver: Maneuver, geometry: Geometry) -> Floats:
        plugin, what = self.spacecraft.plugin, f"the {quantity} of its {maneuver.regime}"
        call = partial(getattr(maneuver, quantity), geometry)
        given = guarded(plugin, what, self.spacecraft.sat, call)
        return self._checked(plugin, what, given, (len(geometry),))

    def axes(self, geometry: Geometry, yaw: Floats) -> Floats:
        axes, plugin = self.layers.call("body_axes", {"geometry": geometry, "yaw": yaw})
        if plugin == DEFAULT_PLUGIN:
            return np.asarray(axes)
        axes = self._checked(plugin, "body_axes", axes, (len(geometry), 3, 3))
        skew = np.abs(axes @ axes.transpose(0, 2, 1) - np.eye(3)).max()
        if skew > 1e-6 or np.linalg.det(axes).min() < 0:
            raise self._error(plugin, "body_axes", "axes that are not orthonormal and right-handed")
        if not self._axes_are_proven and self.layers.reaches_outside_plugin("body_axes"):
            if slip := slip_in_axes(self._unchecked_axes, geometry, yaw):
                raise self._error(plugin, "body_axes", slip)
            # On an equatorial orbit rows and columns may be the same, which proves nothing.
            self._axes_are_proven = not np.allclose(axes, axes.transpose(0, 2, 1), atol=1e-3)
        return np.array(axes)

    def _unchecked_axes(self, geometry: Geometry, yaw: Floats) -> Floats:
        return np.asarray(self.layers.call("body_axes", {"geometry": geometry, "yaw": yaw}).value)

    def antenna(self, geometry: Geometry, frequency: str) -> tuple[AntennaOffset, Floats]:
        """The antenna that the user chose, and its offset as (N, 3) metres in body axes."""
        arguments = {"geometry": geometry, "frequency": frequency}
        antenna, plugin = self.layers.call("antenna_offset", arguments)
        if isinstance(antenna, Mapping) or self.antenna_name:
            antenna = self._named_antenna(plugin, antenna)
        if not isinstance(antenna, AntennaOffset):
            raise self._error(plugin, "antenna_offset", f"{antenna!r:.60}, not an AntennaOffset")
        shape = (len(geometry), 3)
        offset = self._checked(plugin, "antenna_offset", antenna.offset, shape, constant=(3,))
        arm = np.abs(offset).max()
        is_plugin_for_gnss = self.spacecraft.block and plugin != DEFAULT_PLUGIN
        if arm > (USUAL_ARM if is_plugin_for_gnss else LONGEST_ARM):
            cause = f"{arm:.0f} m, from {antenna.source}; the unit is metres"
            raise self._error(plugin, "antenna_offset", cause)
        if arm > USUAL_ARM and antenna.known:
            self.notices.once(
                f"plugin {plugin}: its antenna is {arm:.0f} m out; is that in metres?"
            )
        if antenna.pattern is not None and plugin != DEFAULT_PLUGIN:
            antenna = replace(
                antenna, pattern=partial(self._checked_pattern, plugin, antenna.pattern)
            )
        return antenna, np.broadcast_to(offset, shape)

    def _checked_pattern(self, plugin: str, pattern: Any, nadir: Floats, azimuth: Floats) -> Floats:
        what = "the pattern of its antenna"
        given = guarded(plugin, what, self.spacecraft.sat, partial(pattern, nadir, azimuth))
        if given is None:
            raise self._error(plugin, what, _MISSING_RETURN)
        if (size := np.abs(given).max(initial=0.0)) > LARGEST_PATTERN:
            raise self._error(plugin, what, f"{size:.2g} m; the unit is metres, not millimetres")
        return np.asarray(given, float)

    def _named_antenna(self, plugin: str, antennas: Any) -> Any:
        named = {}
        if isinstance(antennas, Mapping):
            named = {str(name).lower(): antenna for name, antenna in antennas.items()}
        if self.antenna_name is None:
            return next(iter(named.values()), None)
        if self.antenna_name.lower() not in named:
            known = f"there are {', '.join(named)}" if named else f"{plugin} gives only one"
            raise YawError(f"{self.spacecraft.sat} has no antenna {self.antenna_name!r}; {known}")
        return named[self.antenna_name.lower()]

    @cached_property
    def has_plain_antenna(self) -> bool:
        """Whether the wind-up is surely that of a dipole along the body axes."""
        return all(map(self.layers.is_default, ("windup_correction", "antenna_offset")))

    def _antenna_axes(self, geometry: Geometry, axes: Floats) -> Floats:
        if self.layers.is_default("antenna_offset"):
            return axes
        antenna, _ = self.antenna(geometry, f"{self.spacecraft.svn[:1] or 'G'}01")
        if antenna.boresight is None:
            return axes
        plugin, shape = self.spacecraft.plugin, (len(geometry), 3)
        boresight = self._checked(plugin, "the boresight", antenna.boresight, shape, (3,))
        if not boresight.any(axis=1).all():
            raise self._error(plugin, "the boresight", "a vector of no length")
        return antenna_axes(axes, boresight, antenna.azimuth_zero)

    def windup(self, geometry: Geometry, axes: Floats, direction: Floats, other: Floats) -> Floats:
        """The wind-up in cycles, without whole turns. By default it is that of a dipole."""
        cycles, plugin = self.layers.call(
            "windup_correction",
            {"geometry": geometry, "axes": axes, "direction": direction, "other": other},
            default=lambda: dipole_windup(self._antenna_axes(geometry, axes), direction, other),
        )
        cycles = self._checked(plugin, "windup_correction", cycles, (len(geometry),))
        if plugin != DEFAULT_PLUGIN and np.abs(cycles).max() > 1:
            self.notices.once(f"plugin {plugin}: windup_correction is over a turn; give cycles")
        return np.asarray(cycles)

    def _checked(
        self,
        plugin: str,
        what: str,
        value: Any,
        shape: tuple[int, ...],
        constant: tuple[int, ...] = (),
    ) -> Floats:
        """The value as finite floats of the shape. One value of shape `constant` serves all."""
        if value is None:
            raise self._error(plugin, what, _MISSING_RETURN)
        try:
            array = np.asarray(value, dtype=float)
        except (TypeError, ValueError):
            raise self._error(plugin, what, f"{value!r:.60}, not numbers") from None
        if array.shape != shape:
            if array.shape != constant or len(constant) != len(shape) - 1:
                raise self._error(plugin, what, f"the shape {array.shape}, not {shape}")
            array = np.broadcast_to(array, shape)
        if not math.isfinite(array.item() if array.size == 1 else array.sum()):
            raise self._error(plugin, what, "NaN or infinity")
        return array

    def _error(self, plugin: str, what: str, found: str) -> PluginError:
        return PluginError(f"plugin {plugin}: {what} for {self.spacecraft.sat} gave {found}")


class ClaimedModel(Front[Model]):
    """A law of a lower layer, as `Spacecraft.claimed_models` hands it to a plugin."""

    def __init__(self, model: Model) -> None:
        self._inner = model
        self.spacecraft = model.spacecraft

    def maneuvers(self, track: Track) -> list[Maneuver]:
        return self._inner.maneuvers(track)

    def nominal_yaw(self, geometry: Geometry) -> Floats:
        return self._inner.nominal_yaw(geometry)

    def yaw(self, track: Track, seconds: Floats) -> Floats:
        """The modelled yaw at any sorted times on the track's orbit."""
        geometry = track.geometry(seconds)
        return self._inner.yaw(geometry, self.maneuvers(Track(inner(track).arc, geometry)))
