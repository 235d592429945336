"""The reading of the clocks that were given, from their files to a plan for each turn."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...catalogue.names import summed_up
from ...errors import InputError, YawError, warn
from ...formats.files.caveats import Caveats
from ...formats.files.output import OTHER_PACKINGS, make_folder, refuse_to_overwrite
from ...formats.files.text import FilePath
from ...geometry.constants import DAY
from ...geometry.time import iso
from ...host.request import Request
from .changes import write_clock_file, write_sp3
from .conversion import Conversion
from .orders import Orders
from .plans import Plan, plan_for
from .products import Product, Source, products_of, sources_in_files, sources_in_orbits
from .readings import Reading, grouped, readings_of
from .series import days_of
from .turns import Candidates
from .verdicts import Verdict, verdicts_on


class Converted(NamedTuple):
    """`notes` say which satellites were converted and left, and `plans` how each turn now is."""

    notes: list[str]
    plans: list[Plan]


class Survey:
    """It reads the RINEX clock files if there are any, or else the clocks of the orbits."""

    def __init__(self, request: Request, files: Sequence[FilePath]) -> None:
        self.flights, self.candidates = request.by_prn(), Candidates(request.router)
        self.inputs, self._has_clock_files = [*request.inputs, *files], bool(files)
        if files:
            self.sources = sources_in_files(dict.fromkeys(files))
        else:
            # The satellites that were not chosen serve as references.
            flights = request.others() | self.flights
            self.sources = sources_in_orbits({s: each.trajectory for s, each in flights.items()})
        self.products = products_of(self.sources)
        self._check_overlap()
        if any(each.model or "variant" in each.settings for each in request.router.overrides.given):
            warn(
                "the law that was chosen is taken as the one that the spacecraft really fly, not "
                "as the producer's; to find the producer's law, leave the choice out"
            )
        self._plans = [self._plans_for(product) for product in self.products]
        if all(plans is None for plans in self._plans):
            raise YawError("the clocks are too short or too sparse; give a day at up to 15 minutes")
        self.plans = sorted(
            (plan for plans in self._plans for plan in plans or ()),
            key=lambda plan: (plan.verdict.block, plan.verdict.days[0], plan.reading.turn.time),
        )
        self.verdicts: list[Verdict] = list(dict.fromkeys(plan.verdict for plan in self.plans))

    def _check_overlap(self) -> None:
        own = [
            (self.flights[sat].trajectory, clock.seconds)
            for product in self.products
            for sat, clock in product.clocks.items()
            if sat in self.flights
        ]
        if not own:
            where = "the clock files have" if self._has_clock_files else "the orbit has"
            raise YawError(f"{where} no clock of these satellites; give SP3 or RINEX clock files")
        covered = [trajectory.near(seconds, 0.0).mean() for trajectory, seconds in own]
        first, last = min(s[0] for _, s in own), max(s[-1] for _, s in own)
        if not max(covered):
            raise YawError(
                f"the clocks run from {iso(first)} to {iso(last)}, and the orbit does not"
            )
        if sorted(covered)[len(covered) // 2] < 0.9:
            warn("the orbit covers only some of the clocks, and the others are not read")

    def _plans_for(self, product: Product) -> list[Plan] | None:
        """None if the product has no day that can be read."""
        readings: list[Reading] = []
        days = 0
        for day in days_of(product.clocks):
            days += 1
            readings += readings_of(day, self.flights, self.candidates)
        if not days:
            return None
        marked = [source for source in product.sources if source.is_converted]
        return [
            plan_for(verdict, reading, any(_holds(source, reading) for source in marked))
            for block, own in grouped(readings, lambda each: each.turn.satellite.block).items()
            if block
            for verdict in verdicts_on(product.name, block, own)
            for reading in verdict.readings
        ]

    def _targets(self, target: FilePath) -> dict[Source, FilePath]:
        """Where each file is converted to. Nothing is written unless all of them can be."""
        targets: dict[Source, FilePath] = dict.fromkeys(self.sources, target)
        if len(targets) > 1 or os.path.isdir(target):
            targets = {source: Path(target) / _plain_name(source.path) for source in targets}
        if len(set(targets.values())) < len(targets):
            raise YawError("two of the files have one name, so convert them one by one")
        for source, path in targets.items():
            refuse_to_overwrite(path, self.inputs)
            if source.is_converted:
                raise InputError(source.path, "its clocks were converted already")
        return targets

    def convert(
        self, target: FilePath, named: Mapping[str, str], orbex: Sequence[FilePath]
    ) -> Converted:
        targets, inputs = self._targets(target), [*self.inputs, *orbex]
        orders = Orders(self.candidates, named, orbex)
        conversions = [
            Conversion(product, plans or [], self.flights, self.candidates, orders)
            for product, plans in zip(self.products, self._plans, strict=True)
        ]
        orders.account()
        if len(targets) > 1:
            make_folder(target)
        write = write_clock_file if self._has_clock_files else write_sp3
        notes: dict[str, list[str]] = {}
        for product, conversion in zip(self.products, conversions, strict=True):
            for source in product.sources:
                caveats = Caveats(targets[source], "clock")
                changes = conversion.changes_to(source, caveats)
                write(source.path, targets[source], changes, caveats, inputs)
                if not changes:
                    caveats.note("no clock needed or allowed a conversion, so it is a plain copy")
                caveats.tell()
            conversion.warn_of_contradictions()
            for note, sats in conversion.notes.items():
                notes.setdefault(note, []).extend(sats)
        return Converted(
            sorted(f"{note}: {summed_up(sats)}" for note, sats in notes.items()),
            sorted(
                (plan for conversion in conversions for plan in conversion.plans),
                key=lambda plan: self.verdicts.index(plan.verdict),
            ),
        )


def _holds(source: Source, reading: Reading) -> bool:
    clock = source.clocks.get(reading.turn.satellite.sat)
    return clock is not None and bool(np.count_nonzero(clock.seconds // DAY == reading.day) > 1)


def _plain_name(source: FilePath) -> str:
    """Outputs are packed only by gzip."""
    path = Path(source)
    return path.stem if path.suffix.lower() in OTHER_PACKINGS else path.name
