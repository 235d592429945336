"""From a name and a date to its model, which is built once for the span in which it holds."""

import dataclasses
import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ..catalogue.names import is_prn
from ..geometry.time import iso
from .assembly import Assembly, Parts
from .choices import Choices
from .model import Model
from .notices import Notices
from .overrides import ManeuverOverride, Override


class Span(NamedTuple):
    start: float
    end: float
    model: Model


class Router:
    """`free_names` are selectors that only an orbit of that very name can match."""

    def __init__(self, parts: Parts, free_names: Iterable[str] = ()) -> None:
        self.parts, self.notices = parts, parts.notices
        self.registry, self.catalogue, self.choices = parts.registry, parts.catalogue, parts.choices
        self._free_names = set(free_names)
        self._spans: dict[str, list[Span]] = {}

    def __getstate__(self) -> dict[str, object]:
        """Models hold the plugins' functions, so they are built again after unpickling."""
        return vars(self) | {"_spans": {}}

    def with_overrides(self, overrides: Iterable[Override | ManeuverOverride]) -> "Router":
        """For trials. It gives no warning, since the user did not choose those values."""
        choices = Choices(
            [*self.choices.overrides, *overrides], self.catalogue, self.registry.plugins
        )
        return Router(dataclasses.replace(self.parts, choices=choices, notices=Notices(quiet=True)))

    def spans(self, sat: str, first: float, last: float) -> Iterator[Span]:
        """The models that cover `first` to `last`, each with the whole span in which it holds."""
        while first <= last:
            span = self.span_at(sat, first)
            yield span
            first = span.end

    def tell_if_past_catalogue(self, sat: str, seconds: float) -> None:
        if seconds > self.catalogue.released and is_prn(sat):
            self.notices.once(
                f"the satellite catalogue ends on {iso(self.catalogue.released)[:10]}, and a PRN "
                "may have moved since; run `yaw-plugins update`, or give --metadata"
            )

    def span_at(self, sat: str, seconds: float) -> Span:
        self.tell_if_past_catalogue(sat, seconds)
        known = self._spans.setdefault(sat, [])
        for span in known:
            if span.start <= seconds < span.end:
                return span
        span = self._route(sat, seconds)
        known.append(span)
        return span

    def _route(self, sat: str, seconds: float) -> Span:
        self._free_names.discard(sat)
        for name in sorted(self._free_names):
            self.notices.once(
                f"{name!r} is no satellite, block, system, plugin or mission that is known here; "
                "its override applies only to an orbit of that very name"
            )
        built = Assembly(self.parts, sat, seconds)
        edges = [*self.catalogue.changes(sat), *self.choices.edges, *built.edges]
        start = max((edge for edge in edges if edge <= seconds), default=-math.inf)
        return Span(start, min((e for e in edges if e > seconds), default=math.inf), built.model)
