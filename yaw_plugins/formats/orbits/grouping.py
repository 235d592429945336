"""Which records of several files are one spacecraft's, whatever each file calls it."""

import math
import os
from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import Any, NamedTuple

from ...catalogue.table import Catalogue, Satellite
from ...errors import InputError
from ...geometry.trajectory import Names

# Thousands of fragments may share one name, and never need it to be told apart.
_MOST_NAMESAKES = 20


class _Group(NamedTuple):
    """One spacecraft, with all the names that the files give it and all its records."""

    satellite: Satellite
    names: list[str]
    records: list[Any]


def by_spacecraft(records: Iterable[Any], catalogue: Catalogue) -> dict[Names, list[Any]]:
    """Each spacecraft's records in order of time, under its names with a unique label first.

    A record has `names`, a `path` and an `epoch`.
    """
    groups = _groups(records, catalogue)
    first_names = Counter(group.names[0] for group in groups)
    by_label: dict[str, _Group] = {}
    for group in groups:
        label = group.names[0] if first_names[group.names[0]] == 1 else group.names[-1]
        if label in by_label:
            other = os.fspath(by_label[label].records[0].path)
            cause = f"its {label} is not the spacecraft of that name in {other}"
            raise InputError(group.records[0].path, cause)
        group.records.sort(key=lambda record: record.epoch)
        by_label[label] = group
    return {
        tuple(dict.fromkeys((label, *group.names))): group.records
        for label, group in by_label.items()
    }


def _groups(records: Iterable[Any], catalogue: Catalogue) -> list[_Group]:
    by_names = defaultdict(list)
    for record in sorted(records, key=lambda each: each.epoch):
        by_names[record.names].append(record)
    groups: list[_Group] = []
    # For each alias, the indices of the groups that have it.
    holders: dict[str, list[int]] = defaultdict(list)
    for names, named in by_names.items():
        satellite = catalogue.identify(names, named[0].epoch if len(by_names) > 1 else -math.inf)
        namesakes = {i for alias in satellite.aliases for i in holders[alias][:_MOST_NAMESAKES]}
        same = (i for i in sorted(namesakes) if catalogue.is_same(groups[i].satellite, satellite))
        index = next(same, len(groups))
        if index == len(groups):
            groups.append(_Group(satellite, [], []))
        group = groups[index]
        group.names.extend(name for name in names if name not in group.names)
        group.records.extend(named)
        for alias in satellite.aliases:
            holders[alias].append(index)
    return groups
