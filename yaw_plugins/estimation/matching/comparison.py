"""A model against a product's attitude records, in degrees and in millimetres of range."""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats
from ...catalogue.names import summed_up
from ...errors import InputError, UnknownParameterError, warn
from ...formats.attitude.series import joined
from ...formats.files.text import FilePath
from ...geometry.constants import EARTH_RADIUS
from ...geometry.rotations import angle_between
from ...host.measured import AttitudeSeries
from ...host.request import Flight, Request
from ...host.solution import Solution
from ...signals.link import Signal


class Summary(NamedTuple):
    """How far the model is from the product in one regime of one spacecraft."""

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
    """One satellite's records in a product, and the model at their epochs."""

    model: Solution
    records: AttitudeSeries

    @cached_property
    def axes(self) -> Floats:
        """The product's body axes, (N, 3, 3)."""
        return self.model.gathered(lambda segment: self.records.axes(segment.geometry))

    @property
    def yaw(self) -> Floats:
        """The product's yaw in radians."""
        return self.model.gathered(lambda s: s.geometry.yaw_of(self.records.axes(s.geometry)))

    @cached_property
    def degrees(self) -> Floats:
        """The rotation between the model's axes and the product's."""
        return np.degrees(angle_between(self.model.axes, self.axes))

    @property
    def millimetres(self) -> Floats:
        """The difference in ionosphere-free phase at the worst place on Earth.

        That is the antenna's displacement as seen from the limb, plus the wind-up. It is NaN if
        the antenna or the carriers are not known.
        """
        model = self.model
        try:
            signal = Signal(model)
            offset, cycle = signal.offset, float(signal.metres_per_cycle[0])
        except UnknownParameterError:
            return np.full(len(model), np.nan)
        moved = np.linalg.norm(np.einsum("ni,nij->nj", offset, model.axes - self.axes), axis=1)
        sin_nadir = EARTH_RADIUS / np.linalg.norm(model.position, axis=1)
        return 1e3 * (moved * sin_nadir + cycle * self.degrees / 360)

    def summaries(self) -> Iterator[Summary]:
        model, degrees, millimetres = self.model, self.degrees, self.millimetres
        kinds = zip(model.svn.tolist(), model.plugin.tolist(), model.regime.tolist(), strict=True)
        for svn, plugin, regime in dict.fromkeys(kinds):
            rows = (model.svn == svn) & (model.plugin == plugin) & (model.regime == regime)
            yield Summary(
                model.sat,
                svn,
                plugin,
                regime,
                records=int(rows.sum()),
                rms_deg=_rms(degrees[rows]),
                max_deg=float(degrees[rows].max()),
                rms_mm=_rms(millimetres[rows]),
                max_mm=float(millimetres[rows].max()),
                reliable=bool(model.reliable[rows].all()),
            )


def _rms(values: Floats) -> float:
    return float(np.sqrt(np.mean(values**2)))


def compare(request: Request, orbex: Sequence[FilePath]) -> list[Comparison]:
    """Compares at the product's own epochs, within the request's span and the orbit's data."""
    flights = request.by_prn()
    records = _records_by_satellite(request, flights, orbex)
    missing = [sat for sat in flights if not records[sat]]
    if missing:
        warn(f"{summed_up(missing)}: no attitude record to compare with")
    comparisons = []
    for sat, flight in flights.items():
        for series in joined(records[sat]):
            seconds = series.seconds[flight.covers(series.seconds)]
            model = Solution(request.router, flight.trajectory, seconds)
            comparisons.append(Comparison(model, series))
    return comparisons


def _records_by_satellite(
    request: Request, flights: Mapping[str, Flight], orbex: Sequence[FilePath]
) -> dict[str, list[AttitudeSeries]]:
    """The records that the orbits cover. A file with none is an error if all are like it."""
    router = request.router
    records: dict[str, list[AttitudeSeries]] = {sat: [] for sat in flights}
    used_paths = set()
    for path in orbex:
        for sat, flight in flights.items():
            satellite = router.catalogue.identify(flight.trajectory.names, request.first)
            for series in router.records_in(path, satellite, request.first):
                if flight.covers(series.seconds).any():
                    records[sat].append(series)
                    used_paths.add(path)
    no_record = "it has no record of these satellites within the orbit's span"
    if not used_paths:
        raise InputError(orbex[0], no_record)
    for path in orbex:
        if path not in used_paths:
            warn(f"{os.fspath(path)} is not used: {no_record}")
    return records
