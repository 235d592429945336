"""Copies of a product's files, with the clocks as if they had been made with the model."""

import os
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats
from ...catalogue.names import summed_up
from ...errors import InputError, YawError, warn
from ...formats.files.caveats import UNRELIABLE, Caveats
from ...formats.files.output import OTHER_PACKINGS, make_folder, refuse_to_overwrite
from ...formats.files.text import FilePath, read_lines
from ...formats.observations.rinex_clock import write_changed_clocks
from ...formats.orbits.sp3 import parse_sp3, samples_of
from ...formats.orbits.sp3_editing import write_changed_sp3
from ...geometry.constants import DAY, SPEED_OF_LIGHT
from ...geometry.origin import Origin
from ...host.solution import Solution
from ..toolkit import grouped
from .advice import turns_in_words
from .corrections import (
    Correction,
    Objection,
    Orders,
    Treatment,
    treat_as_ordered,
    treat_as_planned,
    within,
)
from .plans import TurnPlan
from .products import Product, ProductFile
from .series import Clock
from .survey import Survey
from .turns import MODEL, fine_grid

# A smaller change is rounding.
_NO_CHANGE_CYCLES = 1e-6
# A day's orbit or ORBEX file may reach this far into the next day's clocks.
_OVERHANG_S = 900.0
_WARNINGS = {
    Objection.ROUGHER: "it makes these turns worse",
    Objection.ANOTHER_YAW: "these turns still show another yaw",
}


class Converted(NamedTuple):
    """The report on a conversion: notes on the satellites, and how each turn now stands."""

    notes: list[str]
    plans: list[TurnPlan]


def convert_clocks(
    survey: Survey, target: FilePath, names: Mapping[str, str], orbex: Sequence[FilePath]
) -> Converted:
    """Writes the converted files. Nothing is written unless all of them can be.

    `names` and `orbex` are the user's orders. For several files, `target` is a folder.
    """
    targets = _targets(survey, target)
    orders = Orders(survey.candidates, names, orbex)
    by_product = {
        product: _treatments(survey, product, orders) for product in survey.plans_by_product
    }
    orders.check_all_used()
    if len(targets) > 1:
        make_folder(target)
    sats_by_note = defaultdict(list)
    plans = []
    for product, treatments in by_product.items():
        changed: set[str] = set()
        for file in product.files:
            caveats = Caveats(targets[file], "clock")
            added = _seconds_to_add(file, product, treatments, caveats)
            _write(file, targets[file], added, survey, orbex, caveats)
            caveats.tell()
            changed |= added.keys()
        for sat in product.clocks:
            for note in _notes_on(treatments.get(sat), sat in changed):
                sats_by_note[note].append(sat)
        plans_of_product = [plan for each in treatments.values() for plan in each.plans]
        _warn_of_objections(plans_of_product)
        plans += plans_of_product
    return Converted(
        sorted(f"{note}: {summed_up(sats)}" for note, sats in sats_by_note.items()),
        sorted(plans, key=lambda plan: survey.verdicts.index(plan.verdict)),
    )


def _targets(survey: Survey, target: FilePath) -> dict[ProductFile, FilePath]:
    targets: dict[ProductFile, FilePath] = dict.fromkeys(survey.files, target)
    if len(targets) > 1 or os.path.isdir(target):
        targets = {file: Path(target) / _name_of_copy(Path(file.path)) for file in targets}
    if len(set(targets.values())) < len(targets):
        raise YawError("two of the files have one name, so convert them one by one")
    for file, path in targets.items():
        refuse_to_overwrite(path, survey.inputs)
        if file.is_converted:
            raise InputError(file.path, "its clocks were converted already")
    return targets


def _name_of_copy(path: Path) -> str:
    """Outputs are packed only by gzip, so the suffix of any other packing is dropped."""
    return path.stem if path.suffix.lower() in OTHER_PACKINGS else path.name


def _treatments(survey: Survey, product: Product, orders: Orders) -> dict[str, Treatment]:
    """What to do to each clock of a chosen satellite that has an orbit."""
    plans_by_sat = grouped(survey.plans_by_product[product], lambda plan: plan.turn.satellite.sat)
    treatments = {}
    for sat, clock in product.clocks.items():
        if sat not in survey.flights:
            continue
        flight = survey.flights[sat]
        seconds = np.union1d(fine_grid(clock.seconds[0], clock.seconds[-1]), clock.seconds)
        seconds = seconds[flight.trajectory.near(seconds, 0.0)]
        if not seconds.size:
            continue
        model = Solution(survey.candidates.router.quiet, flight.trajectory, seconds)
        plans = plans_by_sat.get(sat, [])
        if order := orders.for_satellite(model):
            treatment = treat_as_ordered(model, plans, survey.candidates, order)
            treatments[sat] = treatment._replace(is_partly_examined=not flight.wants(seconds).all())
        else:
            treatments[sat] = treat_as_planned(model, plans, survey.candidates)
    return treatments


def _seconds_to_add(
    file: ProductFile, product: Product, treatments: Mapping[str, Treatment], caveats: Caveats
) -> dict[str, Floats]:
    """For each clock of the file that changes, what is added to it at each of its epochs."""
    corrections = {}
    for sat, treatment in treatments.items():
        if sat not in file.clocks:
            continue
        clock = file.clocks[sat]
        reached = clock.seconds[within(clock.seconds, treatment.spans)]
        beyond = clock.seconds.size - reached.size
        caveats.count(
            "beyond the orbit or the ORBEX records, where no turn is converted", sat, beyond
        )
        # A neighbouring day's orbit or records that just reach into this file convert nothing.
        is_barely_reached = beyond and (not reached.size or np.ptp(reached) <= _OVERHANG_S)
        if treatment.correction is None or is_barely_reached:
            continue
        corrections[sat] = treatment.correction
        if not treatment.is_ordered:
            corrections[sat] = _until_superseded(treatment.correction, clock, product.clocks[sat])
    partly_examined = [sat for sat, each in treatments.items() if each.is_partly_examined]
    if partly_examined:
        caveats.note(
            "all of it is converted, but whole cycles were sought only from --start to --end",
            partly_examined,
        )
    added = {}
    for sat, correction in corrections.items():
        cycles = _cycles_to_take_out(sat, file.clocks[sat], correction, caveats)
        if cycles.any():
            added[sat] = -correction.cycle / SPEED_OF_LIGHT * cycles
    return added


def _until_superseded(correction: Correction, clock: Clock, joined: Clock) -> Correction:
    """Holds the correction at its whole cycles from where a later file's clocks were read instead.

    The plans from there on are for that file.
    """
    read = clock.seconds[np.interp(clock.seconds, joined.seconds, joined.metres) == clock.metres]
    if not read.size:
        return correction
    held = round(np.interp(read[-1], correction.seconds, correction.cycles))
    is_read = correction.seconds <= read[-1] + _OVERHANG_S
    return correction._replace(cycles=np.where(is_read, correction.cycles, held))


def _cycles_to_take_out(sat: str, clock: Clock, correction: Correction, caveats: Caveats) -> Floats:
    """The correction at the clock's epochs. Predictions hold no yaw, so they get none."""
    seconds, is_predicted = clock.seconds, clock.is_predicted
    # Whole cycles are counted from the start of the file's first day. Before a prediction they are
    # counted back from the last estimate, so that they leave no step there.
    anchor = seconds[0] // DAY * DAY
    if is_predicted[-1] and clock.estimated.size:
        anchor = clock.estimated[-1]
    cycles = np.interp(seconds, correction.seconds, correction.cycles)
    cycles -= round(np.interp(anchor, correction.seconds, correction.cycles))
    differs = np.abs(cycles) > _NO_CHANGE_CYCLES
    caveats.count("left as predicted", sat, int(np.sum(differs & is_predicted)))
    cycles = np.where(differs & ~is_predicted, cycles, 0.0)

    is_last_file = seconds[-1] >= correction.seconds[-1]
    until_midnight = -seconds[-1] % DAY
    if round(cycles[-1]) and is_last_file and until_midnight > _OVERHANG_S:
        caveats.note("it ends with a whole cycle added; convert a day's files together", [sat])
    is_unreliable = np.interp(seconds, correction.seconds, correction.reliable) < 1
    doubtful = cycles[is_unreliable & (cycles != 0)]
    metres = np.abs(doubtful).max(initial=0.0) * correction.cycle
    caveats.count(f"changed {UNRELIABLE}", sat, doubtful.size, metres)
    return cycles


def _write(
    file: ProductFile,
    path: FilePath,
    added: Mapping[str, Floats],
    survey: Survey,
    orbex: Sequence[FilePath],
    caveats: Caveats,
) -> None:
    """Writes the copy of one file. It gets our mark only if a clock changes."""

    def added_at(sat: str, seconds: float) -> float:
        if sat not in added:
            return 0.0
        return float(np.interp(seconds, file.clocks[sat].seconds, added[sat]))

    def added_to_sp3_record(
        kind: str, sat: str, seconds: float
    ) -> tuple[float, float, float, float] | None:
        microseconds = 1e6 * added_at(sat, seconds) if kind == "P" else 0.0
        return (0.0, 0.0, 0.0, microseconds) if microseconds else None

    inputs = [*survey.inputs, *orbex]
    if survey.has_rinex_clocks:
        write_changed_clocks(file.path, path, added_at, inputs, bool(added))
    else:
        origins = _origins_of_copy(file.path, bool(added))
        write_changed_sp3(file.path, path, added_to_sp3_record, origins, caveats, inputs)
    if not added:
        caveats.note("no clock needed or allowed a conversion, so it is a plain copy")


def _origins_of_copy(path: FilePath, is_converted: bool) -> dict[str, Origin]:
    """The writer makes the file's marks anew from the origin of each of its satellites.

    The caller may have given the orbits of only some, so the file is read again.
    """
    return {
        sat: replace(origin, clocks_converted=is_converted)
        for sat, origin in parse_sp3(path, read_lines(path)).origins.items()
        if samples_of(origin).size
    }


def _notes_on(treatment: Treatment | None, has_changed: bool) -> Iterator[str]:
    if treatment is None:
        yield "left, with no orbit or not chosen"
        return
    yield from treatment.notes
    if has_changed:
        for name in treatment.made_with:
            yield "converted in whole cycles" if name == MODEL else f"converted from {name}"
        if treatment.has_unconfirmed_cycle:
            yield "with a whole cycle that the clock could not confirm"


def _warn_of_objections(plans: Sequence[TurnPlan]) -> None:
    for objection, effect in _WARNINGS.items():
        affected = [plan for plan in plans if plan.why is objection]
        if affected:
            warn(
                f"the conversion is done as ordered, but {effect}, so the clocks may have been "
                f"made otherwise: {turns_in_words(affected)}"
            )
