"""Drawing yaw into matplotlib's axes. matplotlib is imported on first use."""

from collections.abc import Sequence
from importlib.util import find_spec
from typing import Any

import numpy as np

from ..base.arrays import Flags, Floats
from ..errors import YawError
from .solution import Solution

NOMINAL, MODEL, OTHER = "#8c8c8c", "#0b5cad", "#d1495b"
REGIME_COLOURS = {
    "shadow": "#b9c4d6",
    "post_shadow": "#c9b3e0",
    "noon_turn": "#ffd966",
    "midnight_turn": "#9fd8cb",
    "orbit_normal": "#d9ead3",
}
_FURTHER_COLOURS = ("#c5d5e4", "#f6b26b", "#b6d7a8", "#ea9999", "#d5a6bd", "#ffe599")
HOW_TO_GET_PLOTS = "pictures need matplotlib: pip install matplotlib"


def available() -> bool:
    return find_spec("matplotlib") is not None


def title(axes: Any, text: str) -> None:
    axes.set_title(text, loc="left", fontsize=10, parse_math=False)


def time_axis(axes: Any, most_ticks: int = 9) -> None:
    from matplotlib import dates

    locator = dates.AutoDateLocator(minticks=most_ticks // 3, maxticks=most_ticks)
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))
    axes.margins(x=0)


def _breaks(attitude: Solution) -> Flags:
    """Between which epochs a stretch of time was left out."""
    return np.diff(attitude.stretch_of(attitude.seconds)) != 0


def draw_yaw(axes: Any, attitude: Solution, yaw: Floats, **style: Any) -> None:
    """A line that is broken where the angle wraps, and where epochs were left out."""
    times, degrees = attitude.times, np.degrees(yaw)
    wraps = np.flatnonzero((np.abs(np.diff(degrees)) > 270) | _breaks(attitude)) + 1
    axes.plot(np.insert(times, wraps, times[wraps]), np.insert(degrees, wraps, np.nan), **style)
    axes.set(ylim=(-195, 195), yticks=range(-180, 181, 90), ylabel="yaw, deg")
    time_axis(axes)


def shade(axes: Any, attitude: Solution, where: Any, label: str, **style: Any) -> None:
    if where.any():
        height = style.pop("height", 1.0)
        transform = axes.get_xaxis_transform()
        # Each epoch is shaded up to the next.
        cuts = np.flatnonzero(_breaks(attitude)) + 1
        where = np.insert(where | np.append(False, where[:-1] & ~_breaks(attitude)), cuts, False)
        times = np.insert(attitude.times, cuts, attitude.times[cuts])
        axes.fill_between(times, 0, height, where, transform=transform, label=label, lw=0, **style)


def shade_regimes(all_axes: Sequence[Any], attitudes: Sequence[Solution]) -> None:
    colours = dict(REGIME_COLOURS)
    for axes, attitude in zip(all_axes, attitudes, strict=True):
        for regime in sorted(set(attitude.regime.tolist()) - {"nominal"}):
            further = len(colours) - len(REGIME_COLOURS)
            colour = colours.setdefault(regime, _FURTHER_COLOURS[further % len(_FURTHER_COLOURS)])
            shade(axes, attitude, attitude.regime == regime, regime, color=colour)
        shade(axes, attitude, ~attitude.reliable, "unreliable", color=OTHER, height=0.04)


def describe(attitude: Solution) -> str:
    names = dict.fromkeys([attitude.sat, *attitude.svn.tolist(), *attitude.plugin.tolist()])
    first, last = np.degrees(attitude.beta[[0, -1]])
    return f"{'  '.join(filter(None, names))}    beta {first:+.1f} to {last:+.1f} deg"


def draw_attitudes(all_axes: Sequence[Any], attitudes: Sequence[Solution]) -> None:
    shade_regimes(all_axes, attitudes)
    for axes, attitude in zip(all_axes, attitudes, strict=True):
        draw_yaw(axes, attitude, attitude.nominal_yaw, c=NOMINAL, ls="--", label="nominal")
        draw_yaw(axes, attitude, attitude.yaw, c=MODEL, lw=1.3, label="modelled")
        title(axes, describe(attitude))


def plot_attitude(attitude: Solution, axes: Any) -> Any:
    if not available():
        raise YawError(HOW_TO_GET_PLOTS)
    if len(attitude) < 2:
        raise YawError(f"a plot needs two epochs or more, and {attitude.sat} has {len(attitude)}")
    if axes is None:
        from matplotlib import pyplot

        axes = pyplot.subplots(figsize=(10, 3), layout="constrained")[1]
    if (attitude.times[1:] < attitude.times[:-1]).any():
        attitude = attitude.some(np.sort(attitude.seconds), is_thinned=False)
    draw_attitudes([axes], [attitude])
    axes.set_xlabel("GPS time")
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
    return axes
