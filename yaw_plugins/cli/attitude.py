"""`attitude`, `events` and `plot`."""

from collections.abc import Sequence

import click

from ..errors import YawError
from ..formats.attitude.events_csv import write_events
from ..formats.attitude.writing import write_request
from ..geometry.time import iso
from . import figures
from .console import progress, tell
from .options import (
    Options,
    options_without_step,
    orbex_epochs_option,
    orbit_arguments,
    shared_options,
)

_MOST_PANELS = 12
_MOST_POINTS = 2_000_000


@click.command()
@orbit_arguments
@click.option(
    "-o",
    "--output",
    metavar="FILE",
    help="ORBEX (.obx), .csv or CCSDS .aem, with or without .gz. By default, CSV is printed.",
)
@orbex_epochs_option
@shared_options
def attitude(options: Options, orbit: Sequence[str], output: str | None, orbex_epochs: str) -> None:
    """Write the attitude of every satellite as ORBEX, CSV or CCSDS AEM.

    ORBIT is one or more files of one kind: SP3, RINEX navigation, TLE, OMM, OEM, or a mission's
    own file that a plugin reads. They may be compressed.
    """
    request = options.request(orbit)
    with progress("attitude", len(request.blocks()) if output else 0) as advance:
        write_request(request, output, orbex_epochs, advance)
    if output:
        span = f"{iso(request.grid[0])} to {iso(request.grid[-1])}"
        count = len(request.flights)
        tell(f"wrote {output}: {count} {'satellite' if count == 1 else 'satellites'}, {span}")


@click.command()
@orbit_arguments
@click.option(
    "-o", "--output", metavar="FILE.csv", help="The table.  [default: the standard output]"
)
@options_without_step
def events(options: Options, orbit: Sequence[str], output: str | None) -> None:
    """List the yaw manoeuvres and shadow crossings, as CSV."""
    request = options.request(orbit)
    write_events(output, request.events(), request.inputs)


@click.command()
@orbit_arguments
@click.option(
    "-o", "--output", required=True, metavar="FILE.png", help="The picture: .png, .svg or .pdf."
)
@shared_options
def plot(options: Options, orbit: Sequence[str], output: str) -> None:
    """Draw nominal and modelled yaw, with the regimes shaded."""
    figures.check_name(output)
    request = options.request(orbit)
    if len(request.flights) > _MOST_PANELS or not options.names:
        turning = {event.sat for event in request.events()} or set(request.flights)
        shown = [sat for sat in request.flights if sat in turning][:_MOST_PANELS]
        if len(shown) < len(request.flights):
            tell(f"drawing {' '.join(shown)}; choose others with --sat")
        request.flights = {sat: request.flights[sat] for sat in shown}
    if request.grid.size * len(request.flights) > _MOST_POINTS:
        raise YawError(f"a plot takes {_MOST_POINTS} points at most; use --step, --start or --end")
    figures.save(figures.yaw_figure(list(request.solutions().values())), output, request.inputs)
    tell(f"wrote {output}")
