"""What the user says that the clocks were made with: a law by its name, or ORBEX files."""

import os
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ...base.arrays import Flags, Floats
from ...catalogue.blocks import blocks_named
from ...errors import YawError, warn
from ...formats.files.text import FilePath
from ...host.overrides import Override
from ...host.solution import Solution, Spans
from .turns import MODEL, NOMINAL, Candidates

ORBEX = "the ORBEX file"


class Order(NamedTuple):
    """One satellite's yaw at the model's times. It is known within the `spans`."""

    name: str
    yaw: Floats
    spans: Spans
    reliable: Flags | bool = True


class Orders:
    """`named` holds the names by block, where "" stands for any block."""

    def __init__(
        self, candidates: Candidates, named: Mapping[str, str], orbex: Sequence[FilePath]
    ) -> None:
        self._candidates, self._orbex = candidates, orbex
        self._named = {block: name.strip().lower() for block, name in named.items()}
        self._unused = set(self._named)
        self._unused_orbex = dict.fromkeys(orbex)

    def for_satellite(self, model: Solution) -> Order | None:
        known = [MODEL, NOMINAL, *self._candidates.variants(model)]
        own = model.model.satellite.block
        blocks = set(self._candidates.router.catalogue.blocks.values())
        for block in [*(b for b in self._named if b and own in blocks_named(b, blocks)), ""]:
            if (name := self._named.get(block, "")) in known:
                self._unused.discard(block)
                spans = [(model.seconds[0], model.seconds[-1])]
                return Order(name, self._candidates.yaw(name, model), spans)
        return self._recorded(model)

    def _recorded(self, model: Solution) -> Order | None:
        router, (first, last) = self._candidates.router, model.seconds[[0, -1]]
        paths, spans = [], []
        for path in self._orbex:
            records = router.records_in(path, model.model.satellite, first)
            parts = [p for p in records if p.seconds[0] < last and p.seconds[-1] > first]
            if parts:
                paths.append(os.fspath(path))
                self._unused_orbex.pop(path, None)
                spans += [
                    (max(p.seconds[0] - p.spacing, first), min(p.seconds[-1] + p.spacing, last))
                    for p in parts
                ]
        if not paths:
            return None
        following = Override(model.sat, None, {"attitude_file": paths})
        recorded = Solution(router.with_overrides([following]), model.trajectory, model.seconds)
        return Order(ORBEX, np.asarray(recorded.yaw), spans, recorded.reliable)

    def account(self) -> None:
        """Refuse a name that served no satellite, and tell of such an ORBEX file."""
        if self._unused:
            block = min(self._unused)
            if block and self._named[block] in (MODEL, NOMINAL):
                raise YawError(f"none of these clocks is of a chosen satellite of {block}")
            what = f"a satellite of {block}" if block else "any of these satellites"
            raise YawError(f"{self._named[block]!r} is not model, nominal or a variant of {what}")
        for path in self._unused_orbex:
            cause = "it holds none of these satellites at these times"
            if self._named:
                cause = f"--made-with comes first, or else {cause}"
            warn(f"{os.fspath(path)} is not used: {cause}")
