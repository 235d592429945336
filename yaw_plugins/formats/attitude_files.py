"""Attitude files by their content on the way in, and by their name on the way out."""

import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from ..arrays import Floats
from ..catalogue.names import is_prn
from ..catalogue.table import Satellite
from ..errors import InputError, YawError
from ..fronts import inner
from ..host.attitude import Attitude
from ..host.measured import AttitudeSeries
from ..host.routing import Router
from .attitude_csv import CsvWriter, parse_attitude_csv
from .leoatt import looks_like_leoatt, parse_leoatt
from .orbex_reader import looks_like_orbex, parse_orbex
from .orbex_writer import OrbexWriter
from .output import atomic_output
from .text import FilePath, cached_by_file, read_lines


@cached_by_file
def _series_by_name(path: FilePath, record: str | None) -> dict[str, AttitudeSeries]:
    lines = read_lines(path)
    if looks_like_orbex(lines):
        return parse_orbex(path, lines)
    if looks_like_leoatt(lines):
        return {"": parse_leoatt(path, lines, record)}
    return parse_attitude_csv(path, lines)


def read_attitude(
    path: FilePath, satellite: Satellite, record: str | None = None
) -> AttitudeSeries:
    """One satellite's records. A file that names no satellite serves any."""
    sat, series = satellite.sat, _series_by_name(path, record)
    for name in (sat, ""):
        if name in series:
            return series[name]
    # Low orbiters have no agreed ids, so a file with only one of them serves any other.
    if len(series) == 1 and not any(is_prn(name) for name in (sat, *series)):
        return next(iter(series.values()))
    raise InputError(path, f"it holds no attitude of {sat}, only of {' '.join(series):.60}")


def is_orbex_name(path: FilePath | None) -> bool:
    name = os.fspath(path or "-").lower().removesuffix(".gz")
    if os.path.splitext(name)[1] not in ("", ".csv", ".obx", ".orbex"):
        raise YawError(
            f"{os.fspath(path or '')}: name the output .obx or .csv, with or without .gz"
        )
    return name.endswith((".obx", ".orbex"))


def describe_models(router: Router, sat: str, first: float, last: float) -> str:
    parts = []
    for _, _, model in router.spans(sat, first, last):
        craft = model.spacecraft
        words = (craft.svn or craft.mission, craft.plugin, craft.variant)
        parts.append(" ".join(filter(None, words)) + " UNMODELLED" * bool(model.no_law))
    return ", then ".join(dict.fromkeys(parts))


@contextmanager
def attitude_writer(
    path: FilePath | None,
    models: dict[str, str],
    grid: Floats,
    sources: Sequence[FilePath],
    release: str,
    keep: str,
    inputs: Iterable[FilePath] = (),
) -> Iterator[OrbexWriter | CsvWriter]:
    orbex = is_orbex_name(path)
    with atomic_output(path, [*sources, *inputs]) as stream:
        writer = (
            OrbexWriter(stream, models, grid, sources, release, keep)
            if orbex
            else CsvWriter(stream)
        )
        yield writer
        writer.close()


def write_attitude(
    path: FilePath, attitudes: Attitude | Iterable[Attitude], *, orbex_epochs: str = "with-data"
) -> None:
    """Write ORBEX (.obx) or CSV (.csv), gzipped if the name ends in .gz. The write is atomic.

    ORBEX cannot mark an epoch, so `orbex_epochs` says which to write: "with-data" leaves out those
    with no orbit data, "all" fills them by Kepler motion, and "reliable" leaves out every doubt.
    """
    results = [attitudes] if isinstance(attitudes, Attitude) else list(attitudes)
    if not results:
        raise YawError("there is no attitude to write")
    grid = np.unique(np.concatenate([inner(result).seconds for result in results]))
    models = {
        each.sat: describe_models(
            inner(each).router, each.sat, inner(each).seconds.min(), inner(each).seconds.max()
        )
        for each in results
    }
    sources = list(
        dict.fromkeys(source for each in results for source in inner(inner(each).orbit).sources)
    )
    release = inner(results[0]).router.catalogue.release
    with attitude_writer(path, models, grid, sources, release, orbex_epochs) as writer:
        writer.write(grid, results)
