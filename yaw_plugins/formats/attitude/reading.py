"""Attitude files, told apart by their content, and the records in them of one spacecraft."""

import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from ...catalogue.table import Catalogue, Satellite, is_free_name
from ...errors import InputError, warn
from ...geometry.trajectory import Names
from ...host.discovery import Registry
from ...host.measured import AttitudeSeries, Records
from .. import ccsds
from ..files.text import FilePath, cached_for_files, first_lines, read_text
from ..files.xml_tree import looks_like_xml
from ..mission_readers import read_by_plugins
from .aem import parse_aem
from .attitude_csv import parse_attitude_csv
from .orbex_reader import described_names, looks_like_orbex, parse_orbex
from .series import joined

# Each satellite goes through all the files in turn, so a month of them is kept.
_FILES_KEPT = 32


@partial(cached_for_files, _FILES_KEPT)
def _named_series(path: FilePath, registry: Registry) -> list[tuple[Names, AttitudeSeries]]:
    """Every series in a file, with its spacecraft's names. There are none if the file has none."""
    text = read_text(path)
    if looks_like_orbex(first_lines(text)):
        lines = text.split("\n")
        described = described_names(path, lines)
        return [
            (_given(described.get(sat, ""), sat), series)
            for sat, series in parse_orbex(path, lines).items()
        ]
    if ccsds.message_kind(text) == "AEM":
        return parse_aem(path, text)
    try:
        lines = first_lines(text)[:2] if looks_like_xml(text) else text.split("\n")
        return [(_given(sat), series) for sat, series in parse_attitude_csv(path, lines).items()]
    except InputError:
        mission = read_by_plugins(registry, path, text)
        # Plain text that no plugin knows was most likely meant as CSV, so that error stands.
        if mission is None and not looks_like_xml(text):
            raise
    if mission is None or mission.series is None:
        raise InputError(path, "it holds no attitude that the host or a plugin can read")
    return [(_given(mission.sat), mission.series)]


def _given(*names: str) -> Names:
    return tuple(name for name in names if name)


def read_records(
    registry: Registry,
    catalogue: Catalogue,
    paths: Sequence[FilePath],
    satellite: Satellite,
    seconds: float,
    *,
    record: str | None,
    longest_step: float | None,
    required: bool,
    tell: Callable[[str], None],
) -> Records:
    """The records in these files of the spacecraft that `satellite` is at `seconds`.

    Unless they are `required`, there may be none. `record` chooses among a file's two attitudes.
    """
    parts: list[AttitudeSeries] = []
    absent = []
    doubt = ""
    for path in paths:
        named = _named_series(path, registry)
        # None means that the catalogue cannot tell. Records without a name are anyone's.
        is_same = {
            names: not names or catalogue.is_same(satellite, catalogue.identify(names, seconds))
            for names, _ in named
        }
        matching = [series for names, series in named if is_same[names]]
        if not matching and len(is_same) == 1:
            (names,) = is_same
            taken = f"{os.fspath(path)}: its {names[0]} is taken for {satellite.sat}"
            if is_same[names] is None:
                # Low orbiters have no agreed labels, so a file of only one may well be this one's.
                matching = [series for _, series in named]
                tell(f"{taken}, since no name tells them apart")
            elif not satellite.svn and all(map(is_free_name, (*names, satellite.sat))):
                matching = [series for _, series in named]
                doubt = f"the records are of {names[0]}, which may be another spacecraft"
                tell(f"{taken}, and marked unreliable; give both files one name")
        if not matching:
            wanted = _spelt((satellite.sat, satellite.mission, satellite.svn))
            held = " ".join(map(_spelt, is_same))
            absent.append(InputError(path, f"it holds no attitude of {wanted}, only of {held:.90}"))
        parts += [_chosen(path, series, record) for series in matching]
    if required and absent and not parts:
        raise absent[0]
    source = " and ".join(map(os.path.basename, paths[:2])) + (" and others" if paths[2:] else "")
    return Records(source or "the recorded attitude", joined(parts), longest_step, doubt)


def _spelt(names: Names) -> str:
    label, *others = dict.fromkeys(filter(None, names))
    return f"{label} ({', '.join(others)})" if others else label


def _chosen(path: FilePath, series: AttitudeSeries, record: str | None) -> AttitudeSeries:
    """Of a file's two attitudes, the one that the user names.

    If the user names none, it is the first, and the second stays with it as its check.
    """
    if record is None:
        return series
    offered = [each for each in (series, series.second_record) if each and each.name]
    for each in offered:
        if each.name == record.strip().lower():
            return replace(each, second_record=None)
    if offered:
        names = " or ".join(each.name for each in offered)
        raise InputError(path, f"it holds no {record[:20]} record; attitude_record may be {names}")
    warn(f"{os.fspath(path)} holds only one attitude, so attitude_record has no effect")
    return series
