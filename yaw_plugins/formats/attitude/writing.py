"""Attitude files by their content on the way in, and by their name on the way out."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Protocol

import numpy as np

from ...base.arrays import Floats
from ...base.fronts import inner
from ...catalogue.names import is_prn
from ...catalogue.table import Satellite
from ...errors import InputError, YawError
from ...host.attitude import Attitude
from ...host.discovery import Registry
from ...host.measured import AttitudeSeries
from ...host.routing import Router
from ..files.output import atomic_output
from ..files.text import FilePath, cached_by_file, read_text
from .attitude_csv import CsvWriter, parse_attitude_csv
from .leoatt import looks_like_leoatt, parse_leoatt
from .orbex_reader import looks_like_orbex, parse_orbex
from .orbex_writer import OrbexWriter


@cached_by_file
def _series_by_name(
    path: FilePath, record: str | None, registry: Registry
) -> dict[str, AttitudeSeries]:
    from .. import ccsds, mission_readers
    from ..files import xml_tree
    from . import aem

    text = read_text(path)
    lines = text.split("\n")
    if looks_like_orbex(lines):
        return parse_orbex(path, lines)
    if looks_like_leoatt(lines):
        return {"": parse_leoatt(path, lines, record)}
    if ccsds.message_kind(text) == "AEM":
        return aem.parse_aem(path, text)
    try:
        return parse_attitude_csv(path, lines)
    except InputError:
        reading = mission_readers.read_by_plugins(registry, path, text)
        if reading is None and not xml_tree.looks_like_xml(text):
            raise
    if reading is None or reading.series is None:
        raise InputError(path, "it holds no attitude that the host or a plugin can read")
    return {reading.sat: reading.series}


def read_attitude(
    registry: Registry, path: FilePath, satellite: Satellite, record: str | None = None
) -> AttitudeSeries:
    """One satellite's records. A file that names no satellite serves any."""
    sat, series = satellite.sat, _series_by_name(path, record, registry)
    for name in (sat, satellite.svn or sat, ""):
        if name in series:
            return series[name]
    # Low orbiters have no agreed ids, so a file with only one of them serves any other.
    if len(series) == 1 and not any(is_prn(name) for name in (sat, *series)):
        return next(iter(series.values()))
    raise InputError(path, f"it holds no attitude of {sat}, only of {' '.join(series):.60}")


class Writer(Protocol):
    def write(self, epochs: Floats, attitudes: Iterable[Attitude]) -> None: ...

    def close(self) -> None: ...


def format_ending(path: FilePath | None) -> str:
    ending = os.path.splitext(os.fspath(path or "-").lower().removesuffix(".gz"))[1]
    if ending not in ("", ".csv", ".obx", ".orbex", ".aem"):
        name = os.fspath(path or "")
        raise YawError(f"{name}: name the output .obx or .csv or .aem, with or without .gz")
    return ending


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
) -> Iterator[Writer]:
    ending = format_ending(path)
    with atomic_output(path, [*sources, *inputs]) as stream:
        writer: Writer
        if ending == ".aem":
            from .aem import AemWriter

            writer = AemWriter(stream, models, keep)
        elif ending in (".obx", ".orbex"):
            writer = OrbexWriter(stream, models, grid, sources, release, keep)
        else:
            writer = CsvWriter(stream)
        yield writer
        writer.close()


def write_attitude(
    path: FilePath,
    attitudes: Attitude | Iterable[Attitude] | Mapping[str, Attitude],
    *,
    orbex_epochs: str = "with-data",
) -> None:
    """Write ORBEX (.obx), CSV (.csv) or CCSDS AEM (.aem), gzipped if the name ends in .gz.

    ORBEX and AEM cannot mark an epoch, so `orbex_epochs` says which to write: "with-data" leaves
    out those with no orbit data, "all" fills them by Kepler motion, and "reliable" leaves out every
    unreliable one.
    """
    attitudes = attitudes.values() if isinstance(attitudes, Mapping) else attitudes
    results = [attitudes] if isinstance(attitudes, Attitude) else list(attitudes)
    results = [result for result in results if len(result)]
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
