"""`reverse-ppp`: each manoeuvre's rate and direction from phase residuals."""

from collections.abc import Sequence
from dataclasses import astuple, fields
from typing import Any

import click
import numpy as np

from ..api import with_overrides
from ..errors import YawError, warn
from ..estimation.reverse.maneuvers import ObservedManeuver, ReversePpp, estimate
from ..formats.config import write_config
from ..formats.output import refuse_to_overwrite, write_table
from ..formats.residuals import read_residuals
from ..geometry.time import gps_seconds, iso
from ..request import Request
from . import figures
from .console import tell
from .options import Options, orbit_option, outputs_by_kind, outputs_option, shared_options

_PANELS = 11
_MARGIN = np.timedelta64(15, "m")


@click.command("reverse-ppp")
@click.argument("residuals", nargs=-1, required=True)
@orbit_option
@click.option("--stations", metavar="FILE.csv", help="station,x_m,y_m,z_m; RTKLIB needs none.")
@click.option(
    "--clock",
    type=click.Choice(["estimated", "held"]),
    help="The satellite clock. By default it is held only for fewer than four stations.",
)
@click.option("--yaw", "yaw_path", metavar="FILE.csv", help="Write the yaw of every epoch.")
@outputs_option("The events (.csv), overrides for --config (.toml) or the plots (.png)")
@shared_options
def reverse_ppp(
    options: Options,
    residuals: Sequence[str],
    orbit: Sequence[str],
    stations: str | None,
    clock: str | None,
    yaw_path: str | None,
    outputs: Sequence[str],
) -> None:
    """Measure yaw from RESIDUALS (time,station,sat,residual_m; or RTKLIB's .stat)."""
    paths = outputs_by_kind(outputs, ("table", "configuration", "picture"))
    request = options.request(orbit)
    inputs = [*request.inputs, *residuals, *filter(None, [stations])]
    for path in [*outputs, yaw_path]:
        refuse_to_overwrite(path, inputs)
    result = estimate(
        read_residuals(residuals, stations), request.within_span(), options.host, clock
    )
    if result.refusals and not (result.maneuvers or result.yaw):
        raise YawError("; ".join(result.refusals[:5]))
    for refusal in result.refusals:
        warn(refusal)
    held = "; the satellite clock was held, so they show the model of its producer too"
    tell(f"{len(result.maneuvers)} manoeuvres estimated{held * result.clock_held}")
    rows = ([_cell(value) for value in astuple(maneuver)] for maneuver in result.maneuvers)
    write_table(paths.get("table"), [each.name for each in fields(ObservedManeuver)], rows, inputs)
    if "configuration" in paths:
        comment = "Rates and directions that yaw-plugins reverse-ppp estimated."
        write_config(paths["configuration"], result.overrides, [comment], inputs)
    if yaw_path is not None:
        write_table(yaw_path, ("time", "sat", "yaw_deg", "sigma_deg"), _yaw_rows(result), inputs)
    if "picture" in paths:
        figures.save(_figure(request, result), paths["picture"], inputs)


def _cell(value: Any) -> Any:
    if isinstance(value, np.datetime64):
        return iso(gps_seconds(value))
    return round(value, 6) if isinstance(value, float) else value


def _yaw_rows(result: ReversePpp) -> list[list[Any]]:
    return [
        [_cell(time), sat, *angles]
        for sat, series in result.yaw.items()
        for time, angles in zip(
            series.times, np.degrees([series.yaw, series.sigma]).T.round(3).tolist(), strict=True
        )
    ]


def _figure(request: Request, result: ReversePpp) -> Any:
    turns = [maneuver for maneuver in result.maneuvers if maneuver.regime != "post_shadow"]
    figure, (*panels, histogram) = figures.panels(len(turns[:_PANELS]) + 1, columns=2, height=2.3)
    informed = with_overrides(request.host, result.overrides)
    for axes, turn in zip(panels, turns, strict=False):
        start, end = (
            turn.start - _MARGIN,
            turn.end + _MARGIN * (4 if turn.regime == "shadow" else 1),
        )
        orbit = request.choices[turn.sat].orbit
        before, after = (
            h.attitude(orbit, start=start, end=end, step=10) for h in (request.host, informed)
        )
        figures.shade_regimes([axes], [after])
        figures.draw_yaw(
            axes, before.times, before.yaw, c=figures.NOMINAL, ls="--", label="modelled"
        )
        figures.draw_yaw(axes, after.times, after.yaw, c=figures.MODEL, lw=1, label="fitted")
        if series := result.yaw.get(turn.sat):
            own = (series.times >= start) & (series.times <= end)
            axes.plot(series.times[own], np.degrees(series.yaw[own]), "k.", ms=2, label="estimated")
        rate = f"{turn.yaw_rate_deg_s:+.4f} \N{PLUS-MINUS SIGN} {turn.sigma_deg_s:.4f} deg/s"
        figures.title(axes, f"{turn.sat} {turn.regime}  {rate}")
    both = [turn for turn in turns if turn.method == "reverse_ppp"]
    apart = np.array([turn.yaw_rate_deg_s - turn.one_parameter_rate_deg_s for turn in both])
    histogram.hist(apart[np.isfinite(apart)], bins=15, color=figures.MODEL)
    histogram.set(xlabel="reverse PPP minus one parameter, deg/s", ylabel="manoeuvres")
    histogram.locator_params(nbins=5)
    return figure
