"""Which records of several files are one spacecraft's, whatever each file calls it."""

import math
import os
from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import Any

from ...catalogue.table import Catalogue, Satellite
from ...errors import InputError
from ...geometry.trajectory import Names

_MOST_NAMESAKES = 20


def by_spacecraft(records: Iterable[Any], catalogue: Catalogue) -> dict[Names, list[Any]]:
    """Each record has `names`, a `path` and an `epoch`. The groups are in order of time."""
    by_names = defaultdict(list)
    for record in sorted(records, key=lambda each: each.epoch):
        by_names[record.names].append(record)
    groups: list[tuple[Satellite, list[str], list[Any]]] = []
    holders: dict[str, list[int]] = defaultdict(list)
    for names, own in by_names.items():
        satellite = catalogue.identify(names, own[0].epoch if len(by_names) > 1 else -math.inf)
        # Thousands of fragments may share one name, and never need it to be told apart.
        near = {n for alias in satellite.aliases for n in holders[alias][:_MOST_NAMESAKES]}
        same = next((n for n in sorted(near) if catalogue.is_same(groups[n][0], satellite)), None)
        if same is None:
            same = len(groups)
            groups.append((satellite, [], []))
        groups[same][1].extend(name for name in names if name not in groups[same][1])
        groups[same][2].extend(own)
        for alias in satellite.aliases:
            holders[alias].append(same)
    first_names = Counter(names[0] for _, names, _ in groups)
    labelled: dict[str, tuple[Names, list[Any]]] = {}
    for _, every, own in groups:
        label = every[0] if first_names[every[0]] == 1 else every[-1]
        if label in labelled:
            other = os.fspath(labelled[label][1][0].path)
            raise InputError(
                own[0].path, f"its {label} is not the spacecraft of that name in {other}"
            )
        labelled[label] = tuple(dict.fromkeys((label, *every))), sorted(own, key=lambda r: r.epoch)
    return dict(labelled.values())
