"""`simulate`: the residuals that a network would see."""

from collections.abc import Sequence

import click
import numpy as np

from ..errors import YawError
from ..estimation.reverse.control_law import Controller
from ..estimation.reverse.simulation import simulate_network
from ..formats.files.output import make_folder, refuse_to_overwrite, write_table
from ..formats.observations.residuals import read_stations
from ..geometry.time import iso_column, to_time
from ..geometry.vectors import wrap
from .console import tell
from .options import Options, orbit_arguments, shared_options

_RATE = click.FloatRange(0.02, 5)
_FILES = ("residuals.csv", "stations.csv", "truth.csv")


@click.command()
@orbit_arguments
@click.option("--dir", "folder", required=True, help=f"The folder for {', '.join(_FILES)}.")
@click.option(
    "--stations",
    default="80",
    show_default=True,
    help="The number of stations, or a CSV file of them.",
)
@click.option(
    "--rate",
    type=_RATE,
    default=0.12,
    show_default=True,
    help="The true yaw rate, in degrees a second.",
)
@click.option("--recovery-rate", type=_RATE, help="The yaw rate after the shadow, if it differs.")
@click.option(
    "--noise",
    type=click.FloatRange(0, 1),
    default=0.008,
    show_default=True,
    help="The phase noise, in metres.",
)
@click.option(
    "--seed",
    type=click.IntRange(0),
    default=0,
    show_default=True,
    help="The seed of the random noise.",
)
@click.option(
    "--correlated", is_flag=True, help="Correlate the noise in time, as it is in a real network."
)
@shared_options
def simulate(
    options: Options,
    orbit: Sequence[str],
    folder: str,
    stations: str,
    rate: float,
    recovery_rate: float | None,
    noise: float,
    seed: int,
    correlated: bool,
) -> None:
    """Simulate a network's phase residuals of a satellite that steers like a GPS IIA."""
    orbits = options.orbits(orbit)
    request = options.request(orbits)
    if len(request.flights) != 1:
        raise YawError("the orbit holds several satellites; choose one with --sat")
    (sat,) = request.flights
    residuals_path, stations_path, truth_path = (make_folder(folder) / name for name in _FILES)
    for path in (residuals_path, stations_path, truth_path):
        refuse_to_overwrite(path, [*request.inputs, stations])
    simulation = simulate_network(
        orbits[sat],
        to_time(request.first),
        to_time(request.last),
        controller=Controller(rate, recovery_rate),
        stations=int(stations) if stations.isdecimal() else read_stations(stations),
        step=options.seconds_a_step,
        noise_m=noise,
        seed=seed,
        correlated=correlated,
        host=options.host,
    )
    simulation.residuals.write(residuals_path, stations_path)
    yaws = np.degrees(wrap(simulation.yaw)).round(4).tolist()
    write_table(truth_path, ("time", "yaw_deg"), zip(iso_column(request.grid), yaws, strict=True))
    tell(f"wrote {simulation.residuals.metres.size} simulated residuals to {folder}")
