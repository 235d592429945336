"""A model against a product's attitude records, in degrees and in millimetres of range."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats
from ...base.fronts import inner
from ...errors import InputError, UnknownParameterError, warn
from ...formats.attitude.orbex_reader import read_orbex
from ...formats.files.text import FilePath
from ...geometry.constants import EARTH_RADIUS
from ...geometry.rotations import angle_between
from ...host.attitude import Attitude
from ...host.measured import AttitudeSeries
from ...host.request import Request
from ...signals.corrections import antenna_offset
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


@dataclass(frozen=True)
class Comparison:
    """One satellite: the model at the product's epochs, and the product's axes there."""

    model: Attitude
    axes: Floats

    @property
    def degrees(self) -> Floats:
        return np.degrees(angle_between(self.model.axes, self.axes))

    @property
    def yaw(self) -> Floats:
        """The product's."""
        level = inner(self.model).gathered(lambda segment: segment.geometry.axes(0.0))
        along, right = np.einsum("nij,nj->in", level[:, :2], self.axes[:, 0])
        return np.arctan2(right, along)

    @property
    def millimetres(self) -> Floats:
        """In ionosphere-free phase at the worst place on Earth: the antenna's displacement seen
        from the limb, plus the wind-up."""
        model = self.model
        try:
            offset = antenna_offset(model).body
            cycle = float(Signal(model).metres_per_cycle[0])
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
            figures = [f(size[own]) for size in sizes for f in (_rms, np.max)]
            rows.append(Summary(model.sat, *key, int(own.sum()), *map(float, figures)))
        return rows


def _rms(values: Floats) -> float:
    return float(np.sqrt(np.mean(values**2)))


def compare(request: Request, orbex: FilePath) -> list[Comparison]:
    """At the product's own epochs, within the request's span and the orbit's data."""
    product, found = read_orbex(orbex), []
    for sat, choice in request.within_span().items():
        orbit = choice.orbit
        seconds = product[sat].seconds if sat in product else np.zeros(0)
        wanted = inner(orbit).near(seconds, 0.0) & choice.wants(seconds)
        if wanted.any():
            model = Attitude(inner(request.host).router, orbit, seconds[wanted])
            found.append(Comparison(model, _recorded_axes(product[sat], model)))
    if not found:
        raise InputError(orbex, "it has no record of these satellites within the orbit's span")
    if missing := sorted(set(request.choices) - {each.model.sat for each in found}):
        warn(f"{' '.join(missing)}: no attitude record to compare with")
    return found


def _recorded_axes(series: AttitudeSeries, model: Attitude) -> Floats:
    return np.asarray(inner(model).gathered(lambda segment: series.axes(segment.geometry)))
