"""The terms that attitude adds to a range, row by row.

Rows are one satellite's epochs for whole days, and one epoch's satellites for the tracker.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..base.arrays import Floats
from ..geometry.angles import Geometry
from ..geometry.rotations import turn_about
from ..host.model import Model
from ..host.spacecraft import AntennaOffset
from .antennas import AntexPattern
from .frequencies import Carrier

_YAW_STEP = 1e-5
# Degrees. Satellites' patterns are given at whole degrees, and held beyond the last.
NADIR_NODES = np.arange(32.0)


@dataclass(frozen=True)
class CombinedAntenna:
    """A satellite's antenna on one carrier or a pair. `offset` is (N, 3), in body axes."""

    offset: Floats
    parts: list[tuple[float, AntennaOffset]]

    @property
    def known(self) -> bool:
        return all(part.known for _, part in self.parts)

    @cached_property
    def doubt(self) -> str:
        """Why corrections that rest on it are not reliable, if they are not."""
        sources = [part.source for _, part in self.parts if not part.known]
        return f"its antenna offset is not its own ({sources[0]})" if sources else ""

    @property
    def has_pattern(self) -> bool:
        return any(part.pattern is not None for _, part in self.parts)

    @cached_property
    def nadir_table(self) -> Floats | None:
        """The pattern at `NADIR_NODES`, if such a table holds it exactly."""
        if not all(part.pattern is None or _fits_the_table(part.pattern) for _, part in self.parts):
            return None
        return self.pattern(np.array([np.radians(NADIR_NODES), 0 * NADIR_NODES]))

    def pattern(self, angles: Floats) -> Floats:
        """The phase variation at the rows (2, N) that `pattern_angles` gives."""
        total = np.zeros(angles.shape[1])
        for weight, part in self.parts:
            if part.pattern is not None:
                total += weight * part.pattern(angles[0], angles[1])
        return total


def _fits_the_table(pattern: Callable[[Floats, Floats], Floats]) -> bool:
    """Whether it is an ANTEX pattern at whole degrees of nadir angle, the same at all azimuths."""
    if not isinstance(pattern, AntexPattern):
        return False
    grid = pattern.calibration
    return grid.azimuths.size == 1 and bool(np.isin(grid.nadirs, NADIR_NODES).all())


def combined_antenna(
    model: Model, geometry: Geometry, carriers: Sequence[Carrier]
) -> CombinedAntenna:
    offset, parts = np.zeros((len(geometry), 3)), []
    for carrier in carriers:
        antenna, on_carrier = model.antenna(geometry, carrier.code)
        offset += carrier.weight * on_carrier
        parts.append((carrier.weight, antenna))
    return CombinedAntenna(offset, parts)


def patterns_by_row(antennas: Sequence[CombinedAntenna], angles: Floats) -> Floats:
    """The phase variation of one antenna for each row.

    Those that have a table are looked up together, which saves much of a `Tracker`'s epoch.
    """
    tables = [antenna.nadir_table for antenna in antennas]
    grid = np.array([0 * NADIR_NODES if table is None else table for table in tables]).reshape(
        -1, NADIR_NODES.size
    )
    place = np.minimum(np.degrees(angles[0]), NADIR_NODES[-1] - 1e-9)
    rows = np.arange(len(tables))
    node = place.astype(int)
    values = grid[rows, node] + (place - node) * (grid[rows, node + 1] - grid[rows, node])
    for row in (row for row, table in enumerate(tables) if table is None):
        values[row] = antennas[row].pattern(angles[:, row : row + 1])[0]
    return np.asarray(values)


def line_of_sight(satellite_positions: Floats, receiver_positions: Floats) -> Floats:
    toward = receiver_positions - satellite_positions
    return np.asarray(toward / np.sqrt(np.einsum("ni,ni->n", toward, toward))[:, None])


def earth_fixed(offset: Floats, axes: Floats) -> Floats:
    return np.asarray(np.einsum("ni,nij->nj", offset, axes))


def offset_range(offset: Floats, axes: Floats, direction: Floats) -> Floats:
    """What an antenna at `offset` in body axes adds to the range along `direction`."""
    return np.asarray(-np.einsum("ni,nij,nj->n", offset, axes, direction))


def pattern_angles(axes: Floats, direction: Floats) -> Floats:
    """Rows (2, N): the angle from body Z, and the azimuth from +Y toward +X."""
    x, y, z = np.einsum("nij,nj->in", axes, direction)
    return np.array([np.arctan2(np.hypot(x, y), z), np.arctan2(x, y)])


def by_yaw(geometry: Geometry, axes: Floats, quantity: Callable[[Floats], Floats]) -> Floats:
    """The partial derivative by the yaw of a quantity that depends on the body axes.

    It is taken by differences, so that it holds for any plugin's antenna and wind-up.
    """
    level = geometry.axes(0.0)
    local = axes @ level.transpose(0, 2, 1)
    less, more = (quantity(local @ turn_about(level, 2, step)) for step in (-_YAW_STEP, _YAW_STEP))
    return np.asarray((more - less - np.rint(more - less)) / (2 * _YAW_STEP))
