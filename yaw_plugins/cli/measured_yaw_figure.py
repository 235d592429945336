"""The picture of measured against modelled yaw."""

import math
from itertools import chain
from typing import Any

import numpy as np

from ..base.arrays import Floats
from ..estimation.reverse.judgement import ObservedManeuver
from ..estimation.reverse.maneuvers import ReversePpp
from ..estimation.reverse.scores import good_epochs
from ..geometry.time import epoch_grid, gps_seconds
from ..geometry.vectors import wrap
from ..host import drawing
from ..host.request import Request
from ..host.solution import Solution
from . import figures

_PANELS = 9
_COLUMNS = 3
_MARGIN = np.timedelta64(20, "m")
_MARGIN_FOR_A_RECOVERY = np.timedelta64(60, "m")
_USUAL_STEP = np.timedelta64(30, "s")
_CURVE_STEP_S = 10
_OVERRIDE_COLOUR = "#2a9d8f"


def measured_yaw_figure(request: Request, result: ReversePpp) -> Any:
    """A panel for each of the best-observed turns. With no turn, each satellite's whole span."""
    turns = _best_observed(result)
    sats = [] if turns else list(result.yaw)[:_PANELS]
    count = max(len(turns) + len(sats), 1)
    figure, panels = figures.panels(count, columns=min(count, _COLUMNS), height=2.4)
    recovering = {each.sat for each in result.maneuvers if each.regime == "post_shadow"}
    for axes, turn in zip(panels, turns, strict=False):
        after = _MARGIN_FOR_A_RECOVERY if turn.sat in recovering else _MARGIN
        _draw(axes, request, result, turn.sat, turn.start - _MARGIN, turn.end + after)
        rms = f", {turn.model_rms_deg:.0f} deg RMS" if math.isfinite(turn.model_rms_deg) else ""
        drawing.title(
            axes,
            f"{turn.sat} {turn.regime}, beta {turn.beta_deg:+.1f} deg\n"
            f"{turn.sigmas_from_nominal:.0f} sigma from nominal{rms}",
        )
    for axes, sat in zip(panels, sats, strict=False):
        times = result.yaw[sat].times
        _draw(axes, request, result, sat, times[0], times[-1])
        drawing.title(axes, sat)
    return figure


def _best_observed(result: ReversePpp) -> list[ObservedManeuver]:
    """Choose turns by how well they were seen, and not by how well they fit.

    The best turn of each system and regime is taken first, then the second best of each, and so
    on. Turns that are less than half covered come after all the others.
    """
    turns = [each for each in result.maneuvers if each.regime != "post_shadow"]
    turns = [each for each in turns if each.sides_with != "undecided"] or turns

    def coverage(turn: ObservedManeuver) -> float:
        good = good_epochs(result.yaw.get(turn.sat), turn.start, turn.end)
        return float(good.seconds.size / max((turn.end - turn.start) / _USUAL_STEP, 1))

    by_kind: dict[tuple[str, str], list[ObservedManeuver]] = {}
    for turn in sorted(turns, key=coverage, reverse=True):
        by_kind.setdefault(_kind(turn), []).append(turn)

    def priority(turn: ObservedManeuver) -> tuple[bool, int]:
        return coverage(turn) < 0.5, by_kind[_kind(turn)].index(turn)

    chosen = sorted(chain(*by_kind.values()), key=priority)[:_PANELS]
    return sorted(chosen, key=lambda turn: (_kind(turn), turn.start))


def _kind(turn: ObservedManeuver) -> tuple[str, str]:
    """The letter of the satellite's system, and the regime."""
    return turn.sat[0], turn.regime


def _draw(
    axes: Any,
    request: Request,
    result: ReversePpp,
    sat: str,
    start: np.datetime64,
    end: np.datetime64,
) -> None:
    trajectory = request.by_prn()[sat].trajectory
    seconds = epoch_grid(gps_seconds(start), gps_seconds(end), _CURVE_STEP_S)
    model = Solution(request.router, trajectory, seconds)
    overridden = Solution(request.router.with_overrides(result.overrides), trajectory, seconds)

    def draw_curve(yaw: Floats, **style: Any) -> None:
        # It is unwrapped, so that a turn through 180 deg stays in one piece.
        axes.plot(model.times, np.degrees(np.unwrap(yaw)), **style)

    drawing.shade_regimes([axes], [model])
    draw_curve(model.sun_yaw, c=drawing.OTHER, ls="--", lw=1, label="nominal")
    draw_curve(model.yaw, c="k", lw=1.2, label="modelled")
    if not np.array_equal(overridden.yaw, model.yaw):
        draw_curve(overridden.yaw, c=_OVERRIDE_COLOUR, lw=1.2, label="with the override")
    if sat in result.yaw:
        series = result.yaw[sat]
        inside = (series.times >= start) & (series.times <= end)
        times = series.times[inside]
        # Each measurement is drawn within half a turn of the model's curve.
        modelled = np.interp(times.astype(float), model.times.astype(float), np.unwrap(model.yaw))
        yaw = np.degrees(modelled + wrap(series.yaw[inside] - modelled))
        sigma = np.degrees(series.sigma[inside])
        axes.vlines(times, yaw - sigma, yaw + sigma, color=drawing.MODEL, alpha=0.2, lw=1)
        axes.plot(times, yaw, ".", c=drawing.MODEL, ms=3, label="measured")
    axes.set_ylabel("yaw, deg")
    drawing.time_axis(axes, most_ticks=5)
