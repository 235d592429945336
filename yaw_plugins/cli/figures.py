"""The figures that commands write to files. matplotlib is imported on first use."""

import math
import os
from collections.abc import Iterable, Sequence
from typing import Any

from ..errors import YawError
from ..formats.files.output import atomic_output
from ..formats.files.text import FilePath
from ..host import drawing
from ..host.solution import Solution

_FORMATS = ("png", "svg", "pdf")


def check_name(path: FilePath | None) -> None:
    """Refuse a picture that could not be saved, before any time is spent on it."""
    if path is None:
        return
    if _format(path) not in _FORMATS:
        raise YawError(f"{os.fspath(path)}: name the picture .png, .svg or .pdf")
    if not drawing.available():
        raise YawError(drawing.HOW_TO_GET_PLOTS)


def _format(path: FilePath) -> str:
    return os.path.splitext(path)[1][1:].lower()


def panels(count: int, columns: int = 1, height: float = 1.9, **sharing: Any) -> tuple[Any, Any]:
    from matplotlib.figure import Figure

    rows = math.ceil(count / columns)
    figure = Figure(figsize=(11, 1.1 + height * rows), layout="constrained")
    axes = figure.subplots(rows, columns, squeeze=False, **sharing).ravel()
    for spare in axes[count:]:
        spare.set_visible(False)
    for each in axes:
        each.grid(alpha=0.25)
    return figure, axes[:count]


def yaw_figure(attitudes: Sequence[Solution]) -> Any:
    if not attitudes:
        raise YawError("none of the satellites has an orbit at these times")
    figure, all_axes = panels(len(attitudes), sharex=True)
    drawing.draw_attitudes(all_axes, attitudes)
    all_axes[-1].set_xlabel("GPS time")
    return figure


def save(figure: Any, path: FilePath, inputs: Iterable[FilePath] = ()) -> None:
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries.update(zip(labels, handles, strict=True))
    if entries:
        figure.legend(entries.values(), entries, loc="outside upper center", ncols=7, frameon=False)
    with atomic_output(path, inputs) as stream:
        figure.savefig(stream, format=_format(path), dpi=110)
