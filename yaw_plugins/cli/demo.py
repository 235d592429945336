"""`demo`: an eclipse day that needs no file."""

import math
from functools import partial
from pathlib import Path

import click
import numpy as np

from ..formats.attitude.writing import write_request
from ..formats.files.output import make_folder
from ..formats.files.table import read_table
from ..formats.orbits.collection import Orbits
from ..formats.orbits.sp3_writer import write_trajectories
from ..geometry.constants import DAY
from ..geometry.gate import arcs_of
from ..geometry.kepler import circular_states
from ..geometry.origin import SIMULATED
from ..geometry.time import gps_seconds
from ..geometry.trajectory import Trajectory
from ..host import drawing
from ..host.request import Request
from . import figures
from .console import print_table, tell
from .options import Options, shared_options

_DAY = "2018-10-17"
_ELEMENTS = Path(__file__).with_name("demo_elements.csv")
_COLUMNS = ("period_s", "inclination_deg", "node_deg", "latitude_argument_deg")


def _circular_orbit(
    sat: str, period: float, inclination_deg: float, node_deg: float, start_deg: float
) -> Trajectory:
    elapsed = np.arange(0, DAY + 1, 900)
    latitude = math.radians(start_deg) + math.tau * elapsed / period
    states = circular_states(
        period, math.radians(inclination_deg), math.radians(node_deg), latitude
    )
    arcs, interval = arcs_of(sat, gps_seconds(_DAY) + elapsed, *states, "gcrs")
    return Trajectory((sat,), arcs, interval, origins=(SIMULATED,))


@click.command()
@click.option(
    "--dir", "folder", default="demo-output", show_default=True, help="The folder for the files."
)
@shared_options
def demo(options: Options, folder: str) -> None:
    """Model a simulated eclipse day, and write its orbit, its ORBEX file and a picture."""
    table = read_table(_ELEMENTS, ("sat", *_COLUMNS))
    rows = zip(table.texts("sat"), *map(table.numbers, _COLUMNS), strict=True)
    orbits = Orbits({(sat,): partial(_circular_orbit, sat, *elements) for sat, *elements in rows})
    request = options.request(orbits)
    click.echo(f"Simulated: circular orbits from a built-in table of elements, on {_DAY}.\n")
    _print_events(request)
    orbit, orbex, picture = (make_folder(folder) / f"demo.{end}" for end in ("sp3", "obx", "png"))
    write_request(request, orbex)
    trajectories = [each.trajectory for each in request.flights.values()]
    write_trajectories(orbit, trajectories)
    tell(f"\nwrote {orbit}\nwrote {orbex}")
    if not drawing.available():
        tell(drawing.HOW_TO_GET_PLOTS)
        return
    figures.save(figures.yaw_figure(list(request.solutions().values())), picture, request.inputs)
    tell(f"wrote {picture}")


def _print_events(request: Request) -> None:
    rows = [
        (e.sat, e.svn, e.plugin, e.regime, str(e.start)[11:19], str(e.end)[11:19], e.beta_deg,
         e.yaw_rate_deg_s, e.reliable)
        for e in request.events()
    ]  # fmt: skip
    columns = ("sat", "svn", "plugin", "regime", "start", "end", "beta_deg", "deg/s", "reliable")
    print_table(columns, rows)
