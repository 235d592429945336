"""The turns of each block in the clocks, stacked, with the candidates drawn over them."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..base.arrays import Floats
from ..estimation.clocks.advice import days_in_words
from ..estimation.clocks.evidence import Evidence
from ..estimation.clocks.readings import TurnReading
from ..estimation.clocks.turns import MODEL, NOMINAL
from ..estimation.clocks.verdicts import Verdict
from ..host import drawing
from . import figures

_MINUTES = np.arange(-60.0, 60.5, 1.0)
_COLOURS = {MODEL: drawing.MODEL, NOMINAL: drawing.OTHER}
# A block whose share is less certain than this would show only its noise.
_LARGEST_SIGMA = 0.5


def stacked_turns(verdicts: Sequence[Verdict]) -> Any:
    """A panel for each verdict. Noisy blocks are shown only if there are no others."""
    fitted = [verdict for verdict in verdicts if verdict.used]
    shown = [verdict for verdict in fitted if verdict.share.sigma < _LARGEST_SIGMA] or fitted
    if not shown:
        figure, (axes,) = figures.panels(1)
        drawing.title(axes, "No turn in these clocks can be fitted.")
        return figure
    figure, panels = figures.panels(len(shown), min(len(shown), 2), 3.0)
    # A variant keeps its colour from panel to panel.
    colours = dict(_COLOURS)
    for axes, verdict in zip(panels, shown, strict=True):
        _draw_stack(axes, verdict, colours)
        has_other_verdicts = sum(each.block == verdict.block for each in verdicts) > 1
        drawing.title(axes, _title(verdict, with_period=has_other_verdicts))
    return figure


def _draw_stack(axes: Any, verdict: Verdict, colours: dict[str, str]) -> None:
    readings = verdict.used
    weights = [each.share().sigma ** -2 + 1e-9 for each in readings]
    clocks = [_curve(each, _without_whole_cycles(each, verdict)) for each in readings]
    for curve in clocks:
        axes.plot(_MINUTES, curve, c="0.8", lw=0.6, label="each turn")
    for name in Evidence(readings).names:
        curves = [_curve(each, each.window.sampled(each.turn.shape(name))) for each in readings]
        colour = colours.setdefault(name, f"C{len(colours)}")
        line = "-" if name in _COLOURS else "--"
        axes.plot(_MINUTES, np.average(curves, 0, weights), c=colour, ls=line, label=name)
    axes.plot(_MINUTES, np.average(clocks, 0, weights), "k", lw=2, label="stacked")
    axes.set(xlabel="minutes from noon or midnight", ylabel="clock, mm", ylim=(-70, 70))


def _title(verdict: Verdict, with_period: bool) -> str:
    share = f"nominal share {verdict.share.value:z.2f} \u00b1 {verdict.share.sigma:.2f}"
    title = f"{verdict.block}: {verdict.made_with}    {len(verdict.used)} turns, {share}"
    return f"{verdict.product} {days_in_words(verdict)}\n{title}" if with_period else title


def _without_whole_cycles(reading: TurnReading, verdict: Verdict) -> Floats:
    """The clock's changes as they would be if the producer had gone the right way round."""
    name = verdict.made_with if verdict.is_decided else MODEL
    step = reading.turn.shape(name, reading.cycles or 0) - reading.turn.shape(name)
    return reading.window.changes - reading.window.sampled(step)


def _curve(reading: TurnReading, changes: Floats) -> Floats:
    """The changes summed into millimetres, with the sign of a turn in which the yaw grows."""
    window, turn = reading.window, reading.turn
    # The clock's rate and drift come from outside the turn alone.
    outside = window.used & ~window.inside
    index = np.arange(changes.size)
    trend = np.polyval(np.polyfit(index[outside], changes[outside], 1), index)
    metres = np.append(0, np.cumsum((changes - trend) * window.used))
    curve = np.interp(_MINUTES, (window.seconds - turn.time) / 60, metres)
    return 1e3 * turn.direction * (curve - curve.mean())
