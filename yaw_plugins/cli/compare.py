"""`compare`: the model against an ORBEX product."""

import os
from collections.abc import Sequence
from typing import Any

import click
import numpy as np

from ..errors import YawError, warn
from ..estimation.matching import comparison, suggestion
from ..estimation.matching.comparison import Comparison, Summary
from ..formats.files.output import refuse_to_overwrite, write_table
from ..formats.metadata.config import write_config
from ..geometry.time import epoch_grid
from ..host import drawing
from ..host.request import Request
from ..host.solution import Solution
from . import figures
from .console import print_table, tell
from .options import Options, options_without_step, orbit_arguments, outputs_by_kind, outputs_option

_WORST_SHOWN = 6


@click.command()
@orbit_arguments
@click.option(
    "--orbex",
    required=True,
    multiple=True,
    metavar="FILE",
    help="The ORBEX product to compare with; repeat the option for more days.",
)
@click.option("--suggest", is_flag=True, help="Find the configuration that reproduces the product.")
@outputs_option("The table (.csv), the plot (.png) or the suggestion (.toml)")
@options_without_step
def compare(
    options: Options,
    orbit: Sequence[str],
    orbex: Sequence[str],
    suggest: bool,
    outputs: Sequence[str],
) -> None:
    """Compare the model with an ORBEX file, by satellite and regime."""
    paths = outputs_by_kind(outputs, ("table", "picture", "configuration"))
    if "configuration" in paths and not suggest:
        raise YawError("a .toml output needs --suggest")
    request = options.request(orbit)
    inputs = [*request.inputs, *orbex]
    for path in outputs:
        refuse_to_overwrite(path, inputs)
    found = comparison.compare(request, orbex)
    if suggest:
        found = _suggest(request, found, orbex, paths.get("configuration"))
    rows = [row for each in found for row in each.summaries()]
    if "table" in paths:
        write_table(paths["table"], Summary._fields, rows, inputs)
    elif not suggest or "configuration" in paths:
        print_table(Summary._fields, rows)
    tell(_worst(found))
    if "picture" in paths:
        figures.save(_figure(found), paths["picture"], inputs)


def _worst(found: Sequence[Comparison]) -> str:
    worst = max(found, key=lambda each: each.degrees.max())
    records = sum(len(each.model) for each in found)
    return f"{records} records; the worst is {worst.model.sat}, {worst.degrees.max():.2f} deg off"


def _suggest(
    request: Request, before: list[Comparison], orbex: Sequence[str], path: str | None
) -> list[Comparison]:
    """Writes the suggested configuration, and returns the comparisons under it."""
    suggested = suggestion.suggest(request.router, before)
    request.router = request.router.with_overrides(suggested.overrides)
    after = comparison.compare(request, orbex)
    unexplained = suggestion.unexplained(after)
    for line in unexplained:
        warn(f"a misfit is left that no setting explains. {line}")
    names = ", ".join(map(os.path.basename, orbex))
    comments = [
        f"Fitted to {names}. This is agreement with that product, not truth.",
        f"Before: {_worst(before)}.",
        f"After: {_worst(after)}.",
        "",
    ]
    if suggested.findings:
        comments += ["Found:", *suggested.findings]
    if unexplained:
        comments += ["Not explained by any variant, shape or parameter:", *unexplained]
    if not (suggested.findings or unexplained):
        comments.append("No change was called for.")
    comments.append("")
    if suggested.undecided:
        comments += ["The file could not decide:", *suggested.undecided]
    write_config(path, [*request.router.parts.satellites, *request.router.overrides], comments)
    if path is not None:
        tell("\n".join([*comments, f"wrote {path}; the table is for this configuration"]))
    return after


def _figure(found: Sequence[Comparison]) -> Any:
    """The worst record of every satellite, and the worst satellites in full."""
    worst = sorted(found, key=lambda each: -each.degrees.max())[:_WORST_SHOWN]
    figure, (degrees, millimetres, *panels) = figures.panels(len(worst) + 2)
    sats = [each.model.sat for each in found]
    _draw_bars(degrees, sats, [each.degrees.max() for each in found], "worst, deg")
    _draw_bars(millimetres, sats, [each.millimetres.max() for each in found], "worst, mm")
    dense = [_densely(each.model) for each in worst]
    drawing.shade_regimes(panels, dense)
    for axes, each, model in zip(panels, worst, dense, strict=True):
        drawing.draw_yaw(axes, model, model.yaw, c=drawing.MODEL, lw=1.2, label="modelled")
        axes.plot(each.model.times, np.degrees(each.yaw), ".", c="k", ms=3, label="ORBEX")
        drawing.title(axes, f"{drawing.describe(model)}    worst {each.degrees.max():.2f} deg")
    return figure


def _draw_bars(axes: Any, sats: Sequence[str], heights: Sequence[float], label: str) -> None:
    axes.bar(sats, heights, color=drawing.OTHER)
    axes.set(ylabel=label, xmargin=0.005)
    axes.tick_params("x", labelrotation=90, labelsize=6)


def _densely(model: Solution) -> Solution:
    """The model at a step that shows its turns, since a product's records may be far apart."""
    first, last = model.seconds[[0, -1]]
    grid = epoch_grid(first, last, max(30.0, (last - first) / 20_000))
    return model.at(grid)
