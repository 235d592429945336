"""The turns of each block in the clocks, stacked, with the candidates drawn over them."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..base.arrays import Floats
from ..estimation.clocks.advice import days_in_words
from ..estimation.clocks.evidence import Evidence
from ..estimation.clocks.readings import Reading
from ..estimation.clocks.turns import MODEL, NOMINAL
from ..estimation.clocks.verdicts import Verdict
from ..host import drawing
from . import figures

_MINUTES = np.arange(-60.0, 60.5, 1.0)
_STYLES = {MODEL: {"c": drawing.MODEL}, NOMINAL: {"c": drawing.OTHER}}


def stacked_turns(verdicts: Sequence[Verdict]) -> Any:
    # A block whose clocks are far noisier than the signal would show only that noise.
    fitted = [each for each in verdicts if each.used]
    shown = [each for each in fitted if each.share.sigma < 0.5] or fitted
    if not shown:
        figure, (axes,) = figures.panels(1)
        drawing.title(axes, "No turn in these clocks can be fitted.")
        return figure
    figure, panels = figures.panels(len(shown), min(len(shown), 2), 3.0)
    colours: dict[str, str] = {}
    for axes, verdict in zip(panels, shown, strict=True):
        readings = verdict.used
        weights = [each.share().sigma ** -2 + 1e-9 for each in readings]
        clocks = [_curve(each, each.window.changes - _steps(each, verdict)) for each in readings]
        for curve in clocks:
            axes.plot(_MINUTES, curve, c="0.8", lw=0.6, label="each turn")
        for name in Evidence(readings).names:
            curves = [_curve(r, r.window.sampled(r.turn.shape(name))) for r in readings]
            style = _STYLES.get(name) or {
                "c": colours.setdefault(name, f"C{len(colours) + 2}"),
                "ls": "--",
            }
            axes.plot(_MINUTES, np.average(curves, 0, weights), label=name, **style)
        axes.plot(_MINUTES, np.average(clocks, 0, weights), "k", lw=2, label="stacked")
        axes.set(xlabel="minutes from noon or midnight", ylabel="clock, mm", ylim=(-70, 70))
        value, sigma = verdict.share
        share = f"nominal share {value:z.2f} \u00b1 {sigma:.2f}"
        title = f"{verdict.block}: {verdict.made_with}    {len(readings)} turns, {share}"
        if sum(each.block == verdict.block for each in verdicts) > 1:
            title = f"{verdict.product} {days_in_words(verdict)}\n{title}"
        drawing.title(axes, title)
    return figure


def _steps(reading: Reading, verdict: Verdict) -> Floats:
    turn, name = reading.turn, verdict.made_with if verdict.is_decided else MODEL
    return reading.window.sampled(turn.shape(name, reading.cycles or 0) - turn.shape(name))


def _curve(reading: Reading, changes: Floats) -> Floats:
    """Millimetres, as if the yaw grew. The rate and drift come from outside the turn alone."""
    window, turn = reading.window, reading.turn
    index, outside = np.arange(changes.size), window.used & ~window.inside
    trend = np.polyval(np.polyfit(index[outside], changes[outside], 1), index)
    metres = np.append(0, np.cumsum((changes - trend) * window.used))
    curve = np.interp(_MINUTES, (window.seconds - turn.time) / 60, metres)
    return np.asarray(1e3 * turn.direction * (curve - curve.mean()))
