"""`assess`: measured attitude against the model."""

from collections.abc import Sequence
from dataclasses import astuple, fields, replace
from itertools import compress
from typing import Any, NamedTuple

import click
import numpy as np

from ..base.arrays import Flags, Floats, Times
from ..errors import YawError
from ..estimation.measured import assessment
from ..estimation.measured.assessment import ANGLES, Assessment, Excursion, Period
from ..formats.files.output import write_table
from ..formats.files.table import read_table
from ..geometry.time import gps_seconds, iso, iso_column, to_seconds, to_times
from ..host import drawing
from ..host.segment import RECORDS
from ..host.solution import Solution
from . import figures
from .console import print_table, tell
from .options import (
    Options,
    numbers,
    options_without_step,
    orbit_arguments,
    outputs_by_kind,
    outputs_option,
)

_DIRECTIONS = ("radial", "along_track", "cross_track")
_PERIOD_COLUMNS = ("sat", "start", "end", "cause", "baseline_rms_mm", "displacement_rms_mm")


class _Screened(NamedTuple):
    """Phase residuals, and which of them pass the screening."""

    times: Times
    metres: Floats
    is_kept: Flags


@click.command()
@orbit_arguments
@click.option(
    "--attitude",
    "measured",
    metavar="FILE",
    help="The measured attitude: leoAtt, ORBEX, AEM, CSV or a mission's file. "
    "By default, the attitude in ORBIT.",
)
@click.option(
    "--limits",
    metavar="R,P,Y",
    help="The limits of roll, pitch and yaw in degrees.  [default: the plugin's]",
)
@click.option("--residuals", metavar="FILE.csv", help="Phase residuals to screen: time,residual_m.")
@click.option("--screened", metavar="FILE.csv", help="Write the residuals that pass.")
@click.option("--records", metavar="FILE.csv", help="Write the figures of every record.")
@click.option(
    "--antenna-orbit",
    is_flag=True,
    help="ORBIT is the antenna's path; add the centre of mass to --records.",
)
@outputs_option("The bad periods (.csv) or the plot (.png)")
@options_without_step
def assess(
    options: Options,
    orbit: Sequence[str],
    measured: str | None,
    limits: str | None,
    residuals: str | None,
    screened: str | None,
    records: str | None,
    antenna_orbit: bool,
    outputs: Sequence[str],
) -> None:
    """Assess one spacecraft's measured attitude, and list the periods to exclude."""
    paths = outputs_by_kind(outputs, ("table", "picture"))
    if (screened and not residuals) or (antenna_orbit and not records):
        raise YawError("--screened needs --residuals, and --antenna-orbit needs --records")
    if measured is not None:
        options = replace(options, settings=[*options.settings, f"all.attitude_file={measured}"])
    request = options.request(orbit)
    if len(request.flights) != 1:
        raise YawError("the orbit holds several satellites; choose one with --sat")
    inputs = [*request.inputs, *filter(None, [residuals])]
    # The table lists gaps and conflicts, so they need no warning.
    request.router.notices.skip(RECORDS)
    (solution,) = request.solutions().values()
    limits_deg = None if limits is None else numbers("--limits", limits, "5,2,5")
    result = assessment.assessment_of(solution, limits_deg)
    attitude = solution.at(to_seconds(result.times))
    _print(solution.sat, result)
    phases = None if residuals is None else _screen(residuals, screened, inputs)
    if "table" in paths:
        rows = [_period_row(solution.sat, period) for period in result.bad_periods]
        write_table(paths["table"], _PERIOD_COLUMNS, rows, inputs)
    if records is not None:
        _write_records(records, result, attitude, antenna_orbit, inputs)
    if "picture" in paths:
        figures.save(_figure(result, attitude, phases), paths["picture"], inputs)


def _period_row(sat: str, period: Period) -> list[Any]:
    lengths = (round(1e3 * each, 2) for each in (period.baseline_rms_m, period.displacement_rms_m))
    times = (iso(gps_seconds(time)) for time in (period.start, period.end))
    return [sat, *times, period.cause or "good", *lengths]


def _print(sat: str, result: Assessment) -> None:
    print_table([each.name for each in fields(Excursion)], map(astuple, result.daily_excursion))
    click.echo()
    print_table(_PERIOD_COLUMNS, (_period_row(sat, period) for period in result.periods))


def _screen(path: str, output: str | None, inputs: list[Any]) -> _Screened:
    table = read_table(path, ("time", "residual_m"))
    times = to_times(table.seconds("time"))
    metres = table.numbers("residual_m")
    is_kept = assessment.screen_residuals(metres)
    tell(
        f"{np.sum(~is_kept)} of {is_kept.size} residuals lie beyond 2.5 sigma; without them the "
        f"standard deviation falls from {1e3 * metres.std():.1f} to "
        f"{1e3 * metres[is_kept].std():.1f} mm"
    )
    if output is not None:
        columns = [metres.tolist() if c == "residual_m" else table.texts(c) for c in table.columns]
        write_table(output, table.columns, compress(zip(*columns, strict=True), is_kept), inputs)
    return _Screened(times, metres, is_kept)


def _write_records(
    path: str, result: Assessment, attitude: Solution, antenna_orbit: bool, inputs: list[Any]
) -> None:
    names = [*(f"{name}_deg" for name in ANGLES), "baseline_difference_m"]
    names += [f"{name}_m" for name in _DIRECTIONS]
    parts = [np.degrees(result.roll_pitch_yaw), result.baseline_difference_m, result.displacement_m]
    if antenna_orbit:
        names += ["com_x_m", "com_y_m", "com_z_m"]
        parts.append(assessment.centres_of_mass(attitude, attitude.position))
    figures_by_record = np.column_stack(parts).round(5).tolist()
    times, regimes = iso_column(attitude.seconds), attitude.regime.tolist()
    rows = (
        [time, regime, *values]
        for time, regime, values in zip(times, regimes, figures_by_record, strict=True)
    )
    write_table(path, ["time", "regime", *names], rows, inputs)


def _figure(result: Assessment, attitude: Solution, phases: _Screened | None) -> Any:
    """A panel for each angle, the baseline, the antenna, and the residuals if there are any."""
    figure, panels = figures.panels(5 if phases is None else 6, height=1.5, sharex=True)
    angle_panels, length_panels = panels[: len(ANGLES)], panels[len(ANGLES) :]
    drawing.shade_regimes(angle_panels, [attitude] * len(ANGLES))
    for index, axes in enumerate(angle_panels):
        axes.plot(result.times, np.degrees(result.roll_pitch_yaw[:, index]), lw=0.6, c="k")
        for limit in (-result.limits_deg[index], result.limits_deg[index]):
            axes.axhline(limit, c=drawing.OTHER, ls="--", lw=1, label="limit")
        axes.set_ylabel(f"{ANGLES[index]}, deg")
    baseline, antenna = length_panels[:2]
    baseline.plot(result.times, 1e3 * result.baseline_difference_m, lw=0.6, c="k")
    baseline.set_ylabel("baseline, mm")
    for name, metres in zip(_DIRECTIONS, result.displacement_m.T, strict=True):
        antenna.plot(result.times, 1e3 * metres, lw=0.6, label=name)
    antenna.set_ylabel("antenna, mm")
    if phases is not None:
        _draw_residuals(panels[-1], phases)
    for axes in length_panels:
        for period in result.bad_periods:
            axes.axvspan(period.start, period.end, color=drawing.OTHER, alpha=0.2, label="exclude")
    drawing.title(panels[0], drawing.describe(attitude))
    drawing.time_axis(panels[-1])
    return figure


def _draw_residuals(axes: Any, phases: _Screened) -> None:
    kept, dropped = phases.is_kept, ~phases.is_kept
    axes.plot(phases.times[kept], 1e3 * phases.metres[kept], ".", ms=1, c="k")
    axes.plot(phases.times[dropped], 1e3 * phases.metres[dropped], ".", ms=2, c=drawing.OTHER)
    axes.set_ylabel("residual, mm")
