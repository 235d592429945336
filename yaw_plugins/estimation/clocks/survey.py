"""The whole reading of the clocks that were given, from their files to a plan for each turn."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from statistics import median_high

from ...errors import YawError, warn
from ...formats.files.text import FilePath
from ...geometry.time import iso
from ...host.request import Flight, Request
from ..toolkit import grouped
from .plans import TurnPlan, plan_for
from .products import Product, ProductFile, files_of_orbits, products_of, read_rinex_clocks
from .readings import TurnReading, readings_of
from .series import days_of
from .turns import Candidates
from .verdicts import Verdict, verdicts_on

# The user is warned if the orbit covers less than this share of a typical clock.
_WELL_COVERED = 0.9


@dataclass(frozen=True)
class Survey:
    """What was found in the clocks, and what a conversion of them needs.

    `flights` are the chosen satellites, and `inputs` the files that no output may overwrite.
    """

    flights: Mapping[str, Flight]
    candidates: Candidates
    inputs: list[FilePath]
    files: list[ProductFile]
    has_rinex_clocks: bool
    plans_by_product: dict[Product, list[TurnPlan]]

    @cached_property
    def plans(self) -> list[TurnPlan]:
        """The plans of all the products, by block, period and time."""
        plans = (plan for of_product in self.plans_by_product.values() for plan in of_product)
        return sorted(plans, key=lambda p: (p.verdict.block, p.verdict.days[0], p.turn.time))

    @cached_property
    def verdicts(self) -> list[Verdict]:
        return list(dict.fromkeys(plan.verdict for plan in self.plans))


def survey_clocks(request: Request, clock_paths: Sequence[FilePath]) -> Survey:
    """Reads the RINEX clock files if there are any, or else the clocks of the orbits."""
    flights, candidates = request.by_prn(), Candidates(request.router)
    inputs = [*request.inputs, *clock_paths]
    if clock_paths:
        files = [read_rinex_clocks(path) for path in dict.fromkeys(clock_paths)]
    else:
        # The satellites that were not chosen serve as references.
        every_flight = request.others() | flights
        files = files_of_orbits({sat: flight.trajectory for sat, flight in every_flight.items()})
    products = products_of(files)
    if not any(sat in flights for file in files for sat in file.clocks):
        where = "the clock files have" if clock_paths else "the orbit has"
        raise YawError(f"{where} no clock of these satellites; give SP3 or RINEX clock files")
    _check_that_the_orbit_covers(products, flights)
    if any(each.model or "variant" in each.settings for each in request.router.overrides.given):
        warn(
            "the law that was chosen is taken as the one that the spacecraft really fly, not "
            "as the producer's; to find the producer's law, leave the choice out"
        )
    plans_by_product, days_read = {}, 0
    for product in products:
        readings: list[TurnReading] = []
        for day in days_of(product.clocks):
            readings += readings_of(day, flights, candidates)
            days_read += 1
        plans_by_product[product] = _plans_for(product, readings)
    if not days_read:
        raise YawError("the clocks are too short or too sparse; give a day at up to 15 minutes")
    return Survey(flights, candidates, inputs, files, bool(clock_paths), plans_by_product)


def _check_that_the_orbit_covers(products: list[Product], flights: Mapping[str, Flight]) -> None:
    clocks, shares_covered = [], []
    for product in products:
        for sat in product.clocks.keys() & flights.keys():
            clocks.append(product.clocks[sat])
            shares_covered.append(flights[sat].trajectory.near(clocks[-1].seconds, 0.0).mean())
    if not any(shares_covered):
        first = min(clock.seconds[0] for clock in clocks)
        last = max(clock.seconds[-1] for clock in clocks)
        raise YawError(f"the clocks run from {iso(first)} to {iso(last)}, and the orbit does not")
    if median_high(shares_covered) < _WELL_COVERED:
        warn("the orbit covers only some of the clocks, and the others are not read")


def _plans_for(product: Product, readings: Sequence[TurnReading]) -> list[TurnPlan]:
    """Judges each block by itself. A satellite of no known block gets no verdict."""
    plans = []
    for block, of_block in grouped(readings, lambda each: each.turn.satellite.block).items():
        if not block:
            continue
        for verdict in verdicts_on(product.name, block, of_block):
            for reading in verdict.readings:
                plans.append(plan_for(verdict, reading, _is_converted(product, reading)))
    return plans


def _is_converted(product: Product, reading: TurnReading) -> bool:
    """Whether a file that bears our mark holds the reading's day, and not just its midnight."""
    sat = reading.turn.satellite.sat
    return any(
        file.clocks[sat].on_day(reading.day).seconds.size > 1
        for file in product.files
        if file.is_converted and sat in file.clocks
    )
