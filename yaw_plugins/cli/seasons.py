"""`seasons`: when each satellite is next in eclipse season."""

import math
from collections.abc import Sequence
from typing import Any

import click

from ..errors import YawError, without_faults
from ..estimation.seasons import Season, Seed, seed_of, within_reach
from ..estimation.seasons import seasons as forecast
from ..formats.files.output import write_table
from ..geometry.constants import DAY
from ..geometry.time import gps_seconds, iso, to_times
from ..host import drawing
from ..host.request import Request
from . import figures
from .console import tell
from .options import (
    MODEL_FLAGS,
    Options,
    orbit_arguments,
    outputs_by_kind,
    outputs_option,
    sharing,
)

COLUMNS = ("sat", "svn", "start", "end", "lowest_beta_deg", "lowest_beta_date", "days", "note")
_HOUR = 3600.0
_MOST_ROWS = 300


@click.command()
@orbit_arguments
@click.option("--end", "until", required=True, metavar="DATE", help="The last day to forecast.")
@click.option(
    "--start", "since", metavar="DATE", help="The first day.  [default: the orbit's last]"
)
@outputs_option("The table (.csv) or a calendar (.png)")
@sharing(["--sat", "--step", *MODEL_FLAGS], ignored=["--step", "--model", "--set", "--profile"])
def seasons(
    options: Options, orbit: Sequence[str], until: str, since: str | None, outputs: Sequence[str]
) -> None:
    """Forecast each satellite's eclipse seasons, up to a year ahead.

    In a season the satellite crosses the Earth's shadow once in every revolution. One day of
    orbit is enough, since the drift of the orbit plane is modelled. A season that is under way
    at the start or the end is listed whole.
    """
    paths = outputs_by_kind(outputs, ("table", "picture"))
    last = gps_seconds(until)
    if last % DAY == 0:
        # A date alone means the whole of that day.
        last += DAY
    first = None if since is None else gps_seconds(since)
    request = Request(options.router, options.orbits(orbit), options.names)
    flights, inputs = request.flights, request.inputs
    latest = last if first is None else first + DAY
    seeds = without_faults(lambda sat: seed_of(options.router, flights[sat], latest), list(flights))
    if first is None:
        first = max(seed.orbit.seconds for seed in seeds) // DAY * DAY
    seeds = within_reach(seeds, first, last)
    found = forecast(seeds, first, last)
    if "table" in paths or not paths:
        write_table(paths.get("table"), COLUMNS, map(_row, found), inputs)
    if "picture" in paths:
        figures.save(_calendar(seeds, found, first, last), paths["picture"], inputs)
    eclipsed = {season.sat for season in found}
    sunlit = [seed.sat for seed in seeds if seed.sat not in eclipsed]
    if sunlit:
        tell(f"no eclipse season in this span: {' '.join(sunlit)}")
    if outputs:
        tell(f"wrote {' and '.join(outputs)}")


def _row(season: Season) -> list[Any]:
    start, end = (iso(round(time / _HOUR) * _HOUR) for time in (season.start, season.end))
    beta = round(math.degrees(season.lowest_beta), 2)
    days = round((season.end - season.start) / DAY, 1)
    date = iso(season.lowest_beta_at)[:10]
    return [season.sat, season.svn, start, end, beta, date, days, season.note]


def _calendar(seeds: Sequence[Seed], found: Sequence[Season], first: float, last: float) -> Any:
    if len(seeds) > _MOST_ROWS:
        raise YawError(f"a calendar takes {_MOST_ROWS} satellites at most; choose some with --sat")
    figure, (axes,) = figures.panels(1, height=0.5 + 0.14 * len(seeds))
    places = {seed.sat: place for place, seed in enumerate(seeds)}
    rows = [places[season.sat] for season in found]
    start = to_times([season.start for season in found])
    end = to_times([season.end for season in found])
    lowest = to_times([season.lowest_beta_at for season in found])
    axes.hlines(rows, start, end, color=drawing.MODEL, lw=6, label="eclipse season")
    axes.plot(lowest, rows, "|", color="#ffd966", ms=6, mew=2, label="lowest beta")
    names = [f"{seed.sat}  {seed.svn}".strip() for seed in seeds]
    axes.set_yticks(range(len(seeds)), names, fontsize=7, parse_math=False)
    axes.set(xlim=to_times([first, last]), ylim=(len(seeds), -1))
    drawing.time_axis(axes, 14)
    axes.tick_params("x", top=True, labeltop=True)
    return figure
