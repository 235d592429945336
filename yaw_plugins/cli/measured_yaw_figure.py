"""The picture of measured against modelled yaw."""

import math
from typing import Any

import numpy as np

from ..estimation.reverse.epoch_yaw import GOOD_SIGMA, YawSeries
from ..estimation.reverse.judgement import ObservedManeuver
from ..estimation.reverse.maneuvers import ReversePpp
from ..geometry.time import epoch_grid, gps_seconds
from ..geometry.vectors import wrap
from ..host import drawing
from ..host.request import Request
from ..host.solution import Solution
from . import figures

_PANELS, _COLUMNS = 9, 3
_MARGIN = np.timedelta64(20, "m")


def measured_yaw_figure(request: Request, result: ReversePpp) -> Any:
    """The best-measured turns, of each kind in turn. With no turn, each satellite's whole span."""
    turns = _best([each for each in result.maneuvers if each.regime != "post_shadow"], result)
    sats = [] if turns else list(result.yaw)[:_PANELS]
    count = max(len(turns) + len(sats), 1)
    figure, panels = figures.panels(count, columns=min(count, _COLUMNS), height=2.4)
    for axes, turn in zip(panels, turns, strict=False):
        after = _MARGIN * (
            3
            if any(m.regime == "post_shadow" and m.sat == turn.sat for m in result.maneuvers)
            else 1
        )
        _draw(axes, request, result, turn.sat, turn.start - _MARGIN, turn.end + after)
        rms = f", {turn.model_rms_deg:.0f} deg RMS" if math.isfinite(turn.model_rms_deg) else ""
        drawing.title(
            axes,
            f"{turn.sat} {turn.regime}, beta {turn.beta_deg:+.1f} deg\n"
            f"{turn.sigmas_from_nominal:.0f} sigma from nominal{rms}",
        )
    for axes, sat in zip(panels, sats, strict=False):
        _draw(axes, request, result, sat, *result.yaw[sat].times[[0, -1]])
        drawing.title(axes, sat)
    return figure


def _best(turns: list[ObservedManeuver], result: ReversePpp) -> list[ObservedManeuver]:
    def good_epochs(turn: ObservedManeuver) -> float:
        series = result.yaw.get(turn.sat)
        if series is None:
            return 0.0
        during = (series.times >= turn.start) & (series.times < turn.end)
        return float(
            np.sum(during & (series.sigma < GOOD_SIGMA))
            / max((turn.end - turn.start) / np.timedelta64(30, "s"), 1)
        )

    # Chosen by how well they were seen, not by how well they fit.
    kinds: dict[tuple[str, str], list[ObservedManeuver]] = {}
    clear = [turn for turn in turns if turn.sides_with != "undecided"] or turns
    for turn in sorted(clear, key=good_epochs, reverse=True):
        kinds.setdefault((turn.sat[0], turn.regime), []).append(turn)
    ranked = sorted(
        ((rank, kind, turn) for kind, own in kinds.items() for rank, turn in enumerate(own)),
        key=lambda item: (good_epochs(item[2]) < 0.5, item[0]),
    )
    return [
        turn for _, _, turn in sorted(ranked[:_PANELS], key=lambda item: (item[1], item[2].start))
    ]


def _draw(axes: Any, request: Request, result: ReversePpp, sat: str, start: Any, end: Any) -> None:
    trajectory = request.by_prn()[sat].trajectory
    model = Solution(
        request.router, trajectory, epoch_grid(gps_seconds(start), gps_seconds(end), 10)
    )
    drawing.shade_regimes([axes], [model])
    # Unwrapped, so that a turn through 180 deg stays in one piece.
    modelled = np.unwrap(model.yaw)

    def near_model(times: Any, yaw: Any) -> Any:
        own = np.interp(times.astype(float), model.times.astype(float), modelled)
        return np.degrees(own + wrap(yaw - own))

    axes.plot(
        model.times,
        np.degrees(np.unwrap(model.sun_yaw)),
        c=drawing.OTHER,
        ls="--",
        lw=1,
        label="nominal",
    )
    axes.plot(model.times, np.degrees(modelled), c="k", lw=1.2, label="modelled")
    fitted = Solution(
        request.router.with_overrides(result.overrides), trajectory, model.seconds
    ).yaw
    if not np.array_equal(fitted, model.yaw):
        axes.plot(
            model.times,
            np.degrees(np.unwrap(fitted)),
            c="#2a9d8f",
            lw=1.2,
            label="with the override",
        )
    series: YawSeries | None = result.yaw.get(sat)
    if series is not None:
        own = (series.times >= start) & (series.times <= end)
        yaw, sigma = near_model(series.times[own], series.yaw[own]), np.degrees(series.sigma[own])
        axes.vlines(
            series.times[own], yaw - sigma, yaw + sigma, color=drawing.MODEL, alpha=0.2, lw=1
        )
        axes.plot(series.times[own], yaw, ".", c=drawing.MODEL, ms=3, label="measured")
    axes.set_ylabel("yaw, deg")
    drawing.time_axis(axes, most_ticks=5)
