"""From a name and a date to its model, which is built once for the span in which it holds."""

import dataclasses
import math
import os
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from ..base.parameters import paths_of, version_of
from ..catalogue.names import is_prn
from ..catalogue.table import Satellite
from ..geometry.time import iso
from ..geometry.trajectory import Names
from .account import tell_of_unmatched_names
from .assembly import assemble
from .measured import AttitudeSeries
from .model import Model
from .overrides import ManeuverOverride, Override, Overrides
from .parts import Notices, Parts


class ModelSpan(NamedTuple):
    """A model, and the GPS seconds from and up to which it holds."""

    start: float
    end: float
    model: Model


class Router:
    """Gives each satellite its model at each date. It is what stands behind a `Host`.

    `unmatched_names` are unknown names in overrides, which only an orbit of that name can match.
    """

    def __init__(self, parts: Parts, unmatched_names: Iterable[str] = ()) -> None:
        self.parts = parts
        self.notices = parts.notices
        self.registry = parts.registry
        self.catalogue = parts.catalogue
        self.overrides = parts.overrides
        self.unmatched_names = set(unmatched_names)
        self._spans: dict[Names, list[ModelSpan]] = {}
        self._versions: list[Any] = []

    def __getstate__(self) -> dict[str, object]:
        """Models hold the plugins' functions, so they are built again after unpickling."""
        return vars(self) | {"_spans": {}}

    @property
    def inputs(self) -> list[str | os.PathLike[str]]:
        """Every file that this host may read, so that no output replaces one."""
        return [*self.parts.files, *self._files_of_settings]

    @property
    def _files_of_settings(self) -> list[Path]:
        values = ((each.folder, v) for each in self.overrides.given for v in each.settings.values())
        return [path for folder, value in values for path in paths_of(value, folder)]

    def notice_changed_files(self) -> None:
        """A model holds its attitude records, so it is built anew once a file is written anew."""
        versions = [(path, version_of(path)) for path in self._files_of_settings]
        if versions != self._versions:
            if self._versions:
                self.notices.forget()
            self._versions = versions
            self._spans = {}
            vars(self).pop("quiet", None)

    def records_in(
        self, path: str | os.PathLike[str], satellite: Satellite, seconds: float
    ) -> Sequence[AttitudeSeries]:
        """The records that a product's attitude file holds of a satellite, if any."""
        return self.parts.read_records(
            [path],
            satellite,
            seconds,
            record=None,
            longest_step=None,
            required=False,
            tell=self.notices.once,
        ).parts

    def with_overrides(self, overrides: Iterable[Override | ManeuverOverride]) -> "Router":
        """A router for trials. It gives no warning, since the user did not choose the values."""
        every = Overrides([*self.overrides, *overrides], self.catalogue, self.registry.plugins)
        return Router(dataclasses.replace(self.parts, overrides=every, notices=Notices(quiet=True)))

    def yaw_only(self) -> "Router":
        """The same models without their close calls, which take most of the time of a trial."""
        return Router(dataclasses.replace(self.parts, yaw_only=True))

    @cached_property
    def quiet(self) -> "Router":
        """The same models without their warnings, for looking at satellites that are not flown."""
        return Router(dataclasses.replace(self.parts, notices=Notices(quiet=True)))

    def spans(self, names: Names, first: float, last: float) -> Iterator[ModelSpan]:
        """The models that cover `first` to `last`, each with the whole span in which it holds."""
        while first <= last:
            span = self.span_at(names, first)
            yield span
            first = span.end

    def describe(self, names: Names, first: float, last: float) -> str:
        described = (span.model.description for span in self.spans(names, first, last))
        return ", then ".join(dict.fromkeys(described))

    def tell_if_past_catalogue(self, sat: str, seconds: float) -> None:
        if seconds > self.catalogue.released and is_prn(sat):
            self.notices.once(
                f"the satellite catalogue ends on {iso(self.catalogue.released)[:10]}, and a PRN "
                "may have moved since; run `yaw-plugins update`, or give --metadata"
            )

    def span_at(self, names: Names, seconds: float) -> ModelSpan:
        self.tell_if_past_catalogue(names[0], seconds)
        known = self._spans.setdefault(names, [])
        for span in known:
            if span.start <= seconds < span.end:
                return span
        span = self._route(names, seconds)
        known.append(span)
        return span

    def _route(self, names: Names, seconds: float) -> ModelSpan:
        self.unmatched_names -= set(names)
        tell_of_unmatched_names(self.notices, self.unmatched_names)
        model, claim_edges = assemble(self.parts, names, seconds)
        override_edges = self.overrides.edges(model.satellite)
        edges = [*self.catalogue.changes(names), *override_edges, *claim_edges]
        start = max((edge for edge in edges if edge <= seconds), default=-math.inf)
        end = min((edge for edge in edges if edge > seconds), default=math.inf)
        return ModelSpan(start, end, model)
