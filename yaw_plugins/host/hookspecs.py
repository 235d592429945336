"""The hooks. Each docstring is the contract.

Angles are radians, lengths metres, and times GPS seconds since 1980-01-06. Vectors are (N, 3) in
Earth-fixed axes. A plugin implements only the hooks and arguments that it needs.

A satellite's plugins form layers: the user's choice, then the claims, then the host's defaults.
`nominal_yaw`, `maneuver_regime` and `body_axes` together are the law. The highest layer that
implements any of them gives the law, with the defaults for the rest. `antenna_offset` and
`windup_correction` each go to the highest layer that returns something other than None. A pluggy
wrapper of any of these five sees, and may change, what the layers beneath it give.
"""

# mypy: disable-error-code=empty-body

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import pluggy

from ..base.arrays import Floats
from ..catalogue.table import Satellite
from ..geometry.angles import Geometry
from ..geometry.track import Track
from ..laws.maneuver import Maneuver
from .spacecraft import AntennaOffset, Claim, Spacecraft

if TYPE_CHECKING:
    from ..formats.mission import MissionData, MissionFile

PROJECT = "yaw_plugins"
hookspec = pluggy.HookspecMarker(PROJECT)
hookimpl = pluggy.HookimplMarker(PROJECT)


@hookspec(firstresult=True)
def claim_satellite(satellite: Satellite) -> Claim | None:
    """Say that this plugin models the satellite, on what ground and between which dates.

    A claim by SVN or mission is above one by block. At an equal claim an outside plugin is above
    a built-in one, and any other tie is an error.
    """


@hookspec
def mission_names() -> Mapping[str, Iterable[str]]:
    """The other names of each spacecraft that has no SVN, by its mission name.

    They may be its catalogue number and its COSPAR id, for example. An orbit, an attitude file, a
    table or an override under any of them is then that spacecraft's. Letter case, blanks, hyphens
    and underscores do not matter.
    """


@hookspec(firstresult=True)
def model_variants(satellite: Satellite) -> Mapping[str, Any]:
    """The named variants of the law, the default first, each a frozen dataclass of parameters.

    The host applies the user's settings and passes the result on as `spacecraft.parameters`.
    A user may give this plugin a satellite that it does not claim.
    """


@hookspec(firstresult=True)
def nominal_yaw(spacecraft: Spacecraft[Any], geometry: Geometry) -> Floats:
    """The yaw (N,) outside manoeuvres.

    Yaw is the angle about the nadir from the along-track direction to +X, positive away from the
    orbit normal. Default: `geometry.sun_yaw`.
    """


@hookspec(firstresult=True)
def maneuver_regime(spacecraft: Spacecraft[Any], track: Track) -> Iterable[Maneuver]:
    """Every manoeuvre that overlaps `track.start` to `track.end`; further ones do no harm.

    Solve each from the track alone, so that no answer depends on the span that was asked for.
    Default: none.
    """


@hookspec(firstresult=True)
def body_axes(spacecraft: Spacecraft[Any], geometry: Geometry, yaw: Floats) -> Floats:
    """The unit vectors X, Y and Z as the rows of (N, 3, 3), right-handed, for the yaw (N,).

    Only a spacecraft that pitches or rolls needs this. Default: `geometry.axes(yaw)`, which has Z
    toward the geocentre.
    """


@hookspec(firstresult=True)
def antenna_offset(
    spacecraft: Spacecraft[Any], geometry: Geometry, frequency: str
) -> AntennaOffset | Mapping[str, AntennaOffset]:
    """The phase centre from the centre of mass, in body axes, for an ANTEX code such as G01.

    Several antennas are returned by name, the default first; the user's `antenna_name` picks one.

    Default: the user's ANTEX file, else the built-in value of the spacecraft or its block.
    """


@hookspec(firstresult=True)
def windup_correction(
    spacecraft: Spacecraft[Any], geometry: Geometry, axes: Floats, direction: Floats, other: Floats
) -> Floats:
    """The wind-up (N,) in cycles. The host adds the whole turns.

    `axes` (N, 3, 3) are the body axes, `direction` (N, 3) is the unit vector to the other
    antenna, and `other` (N, 3, 3) are that antenna's axes, with Z along its boresight. The
    wind-up is the same whichever end transmits. Default: `dipole_windup`, along the `boresight`
    that `antenna_offset` gave, or else along body Z.
    """


@hookspec(firstresult=True)
def read_mission_file(file: "MissionFile") -> "MissionData | None":
    """The orbit and the measured attitude in one of the mission's own files; None for any other.

    It is asked only about files that are in none of the host's formats. Raise `file.error(...)`
    for a file of your kind that is damaged.
    """
