"""`reverse-ppp`: the yaw of real satellites, from RINEX files or from phase residuals."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import astuple, fields, replace
from pathlib import Path
from typing import Any

import click
import numpy as np

from ..catalogue.names import summed_up
from ..errors import Remark, YawError, warn
from ..estimation.reverse.judgement import ObservedManeuver
from ..estimation.reverse.maneuvers import Estimation, Refusal, ReversePpp, estimate
from ..estimation.reverse.network.run import (
    observation_files,
    read_stations,
    solve_network,
)
from ..estimation.reverse.network.solver import Network, StationReport
from ..estimation.reverse.network.stations import StationFile
from ..estimation.reverse.scores import Score
from ..estimation.reverse.station.turns import measure
from ..formats.files.output import refuse_to_overwrite, write_table
from ..formats.files.streams import looks_like_rinex
from ..formats.metadata.config import write_config
from ..formats.observations.residuals import read_residuals, write_residuals, write_stations
from ..formats.orbits.collection import Orbits
from ..geometry.time import gps_seconds, iso, iso_column, to_seconds
from ..host.request import Request
from ..host.routing import Router
from . import figures
from .console import print_table, tell
from .measured_yaw_figure import measured_yaw_figure
from .options import (
    Options,
    distinct_outputs,
    options_without_step,
    orbit_option,
    outputs_by_kind,
    outputs_option,
)

_MOST_REFUSALS_IN_AN_ERROR = 5
_OVERRIDES_COMMENT = (
    "Rates and directions, from yaw-plugins reverse-ppp, that fit better than the model's."
)


@click.command("reverse-ppp")
@click.argument("observations", metavar="OBS...", nargs=-1, required=True)
@orbit_option
@click.option("--stations", metavar="FILE.csv", help="For a CSV of residuals: station,x_m,y_m,z_m.")
@click.option(
    "--clock",
    type=click.Choice(["estimated", "held"]),
    help="Estimate the satellite's clock, or hold it. By default it is held only if there are "
    "fewer than four stations.",
)
@click.option("--yaw", "yaw_path", metavar="FILE.csv", help="Write the yaw of every epoch.")
@click.option(
    "--against",
    multiple=True,
    metavar="SAT.PARAMETER=VALUE",
    help="Score the model against one with this setting, or with several joined by +.",
)
@click.option("--scores", metavar="FILE.csv", help="Write the scores against every rival.")
@click.option("--save-residuals", metavar="FILE.csv", help="Keep the residuals for another run.")
@click.option("--save-stations", metavar="FILE.csv", help="Keep the stations' coordinates.")
@outputs_option("The events (.csv), overrides for --config (.toml) or the plots (.png)")
@options_without_step
def reverse_ppp(
    options: Options,
    observations: Sequence[str],
    orbit: Sequence[str],
    stations: str | None,
    clock: str | None,
    yaw_path: str | None,
    against: Sequence[str],
    scores: str | None,
    save_residuals: str | None,
    save_stations: str | None,
    outputs: Sequence[str],
) -> None:
    """Measure real yaw from the RINEX files of a network, or of one station.

    OBS are RINEX observation files, or a folder of them. They may also be phase residuals: a CSV
    file of time,station,sat,residual_m with --stations, or RTKLIB's .stat files.
    """
    paths = outputs_by_kind(outputs, ("table", "configuration", "picture"))
    orbits = options.orbits(orbit)
    files = observation_files(observations)
    request = options.request(orbits)
    inputs = [*request.inputs, *files, *filter(None, [stations])]
    every_output = (*outputs, yaw_path, scores, save_residuals, save_stations)
    for path in distinct_outputs(*(each for each in every_output if each != "-")):
        refuse_to_overwrite(path, inputs)
    rivals = {settings: _rival(options, request, settings) for settings in against}

    station_files: list[StationFile] = []
    unreadable: list[StationReport] = []
    has_folder = any(Path(path).is_dir() for path in observations)
    is_rinex = has_folder or any(map(looks_like_rinex, files))
    if is_rinex:
        if stations is not None or clock == "held":
            raise YawError(
                "--stations and --clock held are for residuals; from RINEX files the coordinates "
                "and all clocks are estimated"
            )
        station_files, unreadable = read_stations(files, tell)

    network = None
    if len(station_files) == 1:
        if save_residuals or save_stations:
            raise YawError("one station gives no residuals and no coordinates to save")
        for report in unreadable:
            warn(f"{report.note}; it is left out")
        span = options.start, options.end
        estimation = measure(station_files[0], orbits, request, rivals, span)
    else:
        if is_rinex:
            network = _network(options, orbits, station_files, unreadable)
        residuals = network.residuals if network else read_residuals(observations, stations)
        if save_residuals is not None:
            write_residuals(save_residuals, residuals, inputs)
        if save_stations is not None:
            write_stations(save_stations, residuals.positions, inputs)
        chosen, others = request.by_prn(), request.others()
        estimation = estimate(residuals, chosen, options.router, clock, rivals, others)

    result = estimation.result
    _fail_if_nothing_was_measured(estimation, from_network=network is not None)
    # A whole network sees every satellite, most of which the user did not ask about.
    _warn_of(estimation.refusals, sum_up=network is not None and not options.names)
    _tell_summary(result)
    write_table(paths.get("table"), _columns(ObservedManeuver), _rows(result.maneuvers), inputs)
    if "configuration" in paths:
        write_config(paths["configuration"], result.overrides, [_OVERRIDES_COMMENT], inputs)
    if yaw_path is not None:
        write_table(yaw_path, ("time", "sat", "yaw_deg", "sigma_deg"), _yaw_rows(result), inputs)
    if scores is not None:
        write_table(scores, _columns(Score), _rows(result.scores), inputs)
    if "picture" in paths:
        figures.save(measured_yaw_figure(request, result), paths["picture"], inputs)
    if network is not None:
        print_table(_columns(StationReport), map(astuple, network.stations), err=True)


def _rival(options: Options, request: Request, settings: str) -> Router:
    """The user's model with the further settings of one --against."""
    # A plus joins two settings only if a name and an equals sign follow, so 1e+3 stays whole.
    further = re.split(r"\+(?=[^+=]+=)", settings)
    router = replace(options, settings=[*options.settings, *further]).router
    request.account(router)
    return router


def _network(
    options: Options, orbits: Orbits, stations: list[StationFile], reports: list[StationReport]
) -> Network:
    if options.antex is None and stations:
        warn("no --antex: the receivers' antennas are not modelled, which costs about a degree")
    span = options.start, options.end
    return solve_network(options.router, orbits, stations, reports, span, tell)


def _fail_if_nothing_was_measured(estimation: Estimation, from_network: bool) -> None:
    if estimation.result.maneuvers or estimation.result.yaw or not estimation.refusals:
        return
    # No better data would mend an antenna near the axis, so those refusals come last.
    refusals = sorted(estimation.refusals, key=lambda refusal: refusal.antenna_near_axis)
    reasons = "; ".join(map(str, refusals[:_MOST_REFUSALS_IN_AN_ERROR]))
    raise YawError(f"the network is too weak: {reasons}" if from_network else reasons)


def _warn_of(refusals: Sequence[Refusal], sum_up: bool) -> None:
    """With `sum_up`, all the satellites whose antenna is near the yaw axis share one warning."""
    near_axis = [refusal.sat for refusal in refusals if refusal.antenna_near_axis]
    if sum_up and near_axis:
        warn(f"{summed_up(near_axis)}: the antenna is too near the yaw axis to show the yaw")
        refusals = [refusal for refusal in refusals if not refusal.antenna_near_axis]
    for refusal in refusals:
        warn(Remark(refusal.reason, about=refusal.sat))


def _tell_summary(result: ReversePpp) -> None:
    if quiet := result.quiet:
        tell(
            f"quiet windows: {quiet.rms_deg:.1f} deg from nominal yaw at {quiet.epochs} epochs, "
            f"where {quiet.stated_deg:.1f} is stated ({quiet.scale:.2f} times the formal error)"
        )
    for pooled in (score for score in result.scores if score.start is None):
        tell(
            f"against {pooled.rival}, every {pooled.regime} together: "
            f"{pooled.sigmas_from_model:.1f} sigma from the model and "
            f"{pooled.sigmas_from_rival:.1f} from the rival: {pooled.sides_with}"
        )
    summary = f"{len(result.maneuvers)} manoeuvres estimated, and {len(result.overrides)} overrides"
    if result.clock_held:
        summary += "; the satellite clock was held, so they show the model of its producer too"
    tell(summary)


def _columns(record_class: type) -> list[str]:
    return [each.name for each in fields(record_class)]


def _rows(records: Sequence[Any]) -> Iterator[list[Any]]:
    return ([_cell(value) for value in astuple(record)] for record in records)


def _cell(value: Any) -> Any:
    if isinstance(value, np.datetime64):
        return iso(gps_seconds(value))
    if isinstance(value, float):
        return round(float(value), 6) if math.isfinite(value) else None
    return value


def _yaw_rows(result: ReversePpp) -> Iterator[list[Any]]:
    for sat, series in result.yaw.items():
        times = iso_column(to_seconds(series.times))
        yaws = np.degrees(series.yaw).round(3).tolist()
        sigmas = np.degrees(series.sigma).round(3).tolist()
        for time, yaw, sigma in zip(times, yaws, sigmas, strict=True):
            yield [time, sat, yaw, sigma]
