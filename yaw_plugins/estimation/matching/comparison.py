"""A model against a product's attitude records, in degrees and in millimetres of range."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats
from ...errors import InputError, UnknownParameterError, warn
from ...formats.files.text import FilePath
from ...geometry.constants import EARTH_RADIUS
from ...geometry.rotations import angle_between
from ...host.measured import AttitudeSeries
from ...host.request import Request
from ...host.solution import Solution
from ...signals.link import Signal


class Summary(NamedTuple):
    sat: str
    svn: str
    plugin: str
    regime: str
    records: int
    rms_deg: float
    max_deg: float
    rms_mm: float
    max_mm: float
    reliable: bool


@dataclass(frozen=True)
class Comparison:
    """One satellite: the model at the product's epochs, and the product's axes there."""

    model: Solution
    axes: Floats

    @property
    def degrees(self) -> Floats:
        return np.degrees(angle_between(self.model.axes, self.axes))

    @property
    def yaw(self) -> Floats:
        """The product's."""
        level = self.model.level_axes
        along, right = np.einsum("nij,nj->in", level[:, :2], self.axes[:, 0])
        return np.arctan2(right, along)

    @property
    def millimetres(self) -> Floats:
        """In ionosphere-free phase at the worst place on Earth: the antenna's displacement seen
        from the limb, plus the wind-up."""
        model = self.model
        try:
            signal = Signal(model)
            offset, cycle = signal.offset, float(signal.metres_per_cycle[0])
        except UnknownParameterError:
            return np.full(len(model), np.nan)
        moved = np.linalg.norm(np.einsum("ni,nij->nj", offset, model.axes - self.axes), axis=1)
        sin_nadir = EARTH_RADIUS / np.linalg.norm(model.position, axis=1)
        return np.asarray(1e3 * (moved * sin_nadir + cycle * self.degrees / 360))

    def summaries(self) -> list[Summary]:
        model, sizes = self.model, (self.degrees, self.millimetres)
        keys = list(
            zip(model.svn.tolist(), model.plugin.tolist(), model.regime.tolist(), strict=True)
        )
        rows = []
        for key in dict.fromkeys(keys):
            own = np.array([each == key for each in keys])
            figures = [float(f(size[own])) for size in sizes for f in (_rms, np.max)]
            reliable = bool(model.reliable[own].all())
            rows.append(Summary._make([model.sat, *key, int(own.sum()), *figures, reliable]))
        return rows


def _rms(values: Floats) -> float:
    return float(np.sqrt(np.mean(values**2)))


def compare(request: Request, orbex: FilePath) -> list[Comparison]:
    """At the product's own epochs, within the request's span and the orbit's data."""
    router, found = request.router, []
    for flight in request.by_prn().values():
        satellite = router.catalogue.identify(flight.trajectory.names, request.first)
        records = router.parts.read_records(
            [orbex],
            satellite,
            request.first,
            record=None,
            longest_step=None,
            required=False,
            tell=router.notices.once,
        )
        for series in records.parts:
            if (wanted := flight.covers(series.seconds)).any():
                model = Solution(router, flight.trajectory, series.seconds[wanted])
                found.append(Comparison(model, _recorded_axes(series, model)))
    if not found:
        raise InputError(orbex, "it has no record of these satellites within the orbit's span")
    if missing := sorted(set(request.by_prn()) - {each.model.sat for each in found}):
        warn(f"{' '.join(missing)}: no attitude record to compare with")
    return found


def _recorded_axes(series: AttitudeSeries, model: Solution) -> Floats:
    return np.asarray(model.gathered(lambda segment: series.axes(segment.geometry)))
