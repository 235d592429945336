"""The host's answer to each provider hook. `Model` aims the default wind-up by the antenna."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..base.arrays import Floats
from ..errors import YawError
from ..geometry.angles import Geometry
from ..geometry.track import Track
from ..geometry.vectors import cross, dot
from ..laws.maneuver import Maneuver
from ..laws.shapes import TurnParameters, turns
from .hookspecs import hookimpl
from .spacecraft import AntennaOffset, Spacecraft

AntennaLookup = Callable[[Spacecraft[Any], Floats, str], AntennaOffset]


def dipole_windup(axes: Floats, direction: Floats, other: Floats) -> Floats:
    """The wind-up (N,) of two crossed dipoles in cycles, from -0.5 to 0.5 (Wu et al. 1993).

    Parameters
    ----------
    axes : ndarray (N, 3, 3)
        The rows X, Y and boresight of the first antenna.
    direction : ndarray (N, 3)
        The unit vector from the first antenna to the other.
    other : ndarray (N, 3, 3)
        The other antenna's axes. On the ground, X is north and Y is west.
    """
    for name, triad in (("axes", axes), ("other", other)):
        if np.ndim(triad) != 3:
            raise YawError(f"`{name}` must have the shape (N, 3, 3), not {np.shape(triad)}")
        x, y, z = np.transpose(triad, (1, 2, 0))
        if (dot(cross(x, y), z) < 0).any():
            raise YawError(
                f"`{name}` is a left-handed triad, which gives a wrong wind-up; its rows must be "
                "X, Y and the boresight, such as north, west and up"
            )
    return unchecked_windup(axes, direction, other)


def unchecked_windup(axes: Floats, direction: Floats, other: Floats) -> Floats:
    """`dipole_windup` for axes that are known to be right-handed."""
    k = direction.T
    near, far = _effective_dipole(axes, k), _effective_dipole(other, -k)
    return np.arctan2(dot(k, cross(near, far)), dot(near, far)) / (2 * np.pi)


def _effective_dipole(axes: Floats, outward: Floats) -> Floats:
    x, y = axes[:, 0].T, axes[:, 1].T
    return x - outward * dot(outward, x) - cross(outward, y)


@dataclass(frozen=True)
class NoParameters:
    pass


# The docstrings of these two plugins are their lines in `yaw-plugins plugins`.
class Defaults:
    """Nominal yaw steering with no manoeuvre"""

    def __init__(self, antennas: AntennaLookup) -> None:
        self._antennas = antennas

    @hookimpl(trylast=True)
    def model_variants(self) -> dict[str, NoParameters]:
        return {"default": NoParameters()}

    @hookimpl(trylast=True)
    def nominal_yaw(self, geometry: Geometry) -> Floats:
        return np.asarray(geometry.sun_yaw)

    @hookimpl(trylast=True)
    def maneuver_regime(self) -> list[Maneuver]:
        return []

    @hookimpl(trylast=True)
    def body_axes(self, geometry: Geometry, yaw: Floats) -> Floats:
        return geometry.axes(yaw)

    @hookimpl(trylast=True)
    def antenna_offset(
        self, spacecraft: Spacecraft[Any], geometry: Geometry, frequency: str
    ) -> AntennaOffset:
        return self._antennas(spacecraft, geometry.seconds, frequency)


class Shapes:
    """Sun steering, with the shapes that the user chooses for noon and midnight"""

    @hookimpl
    def model_variants(self) -> dict[str, TurnParameters]:
        return {"default": TurnParameters()}

    @hookimpl
    def maneuver_regime(
        self, spacecraft: Spacecraft[TurnParameters], track: Track
    ) -> list[Maneuver]:
        return turns(spacecraft, track)
