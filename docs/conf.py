"""The site: the manual's Markdown, and two pages of reference that are made from the code."""

import dataclasses
import importlib
import inspect
from collections.abc import Iterator
from typing import Any

import click

from yaw_plugins import __version__
from yaw_plugins.cli import _group

project, release = "yaw-plugins", __version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
html_theme, html_show_copyright = "furo", False
myst_heading_anchors = 3
default_role = "literal"
highlight_language = "none"
autodoc_typehints, autodoc_member_order, autodoc_preserve_defaults = "none", "bysource", True
autodoc_mock_imports = ["cssrlib"]
add_module_names, napoleon_use_ivar, toc_object_entries_show_parents = False, True, "hide"

MODULES = ("", ".laws", ".tables", ".testing", ".batch", ".engines", ".engines.georinex")
MODULES += (".engines.cssrlib", ".estimation")
# What public calls return, though no user imports it.
RESULTS = {
    "signals.corrections": ("PhaseCentre", "SignalCorrections", "LinkCorrections"),
    "estimation.reverse.maneuvers": ("ReversePpp", "ObservedManeuver", "YawSeries", "Score"),
    "estimation.reverse.antennas": ("AntennaCheck",),
    "estimation.reverse.network.solver": ("Network", "StationReport"),
    "estimation.measured.assessment": ("Assessment", "Excursion", "Period"),
}


def directive(kind: str, name: str, *options: str) -> str:
    return "\n   ".join([f"```{{eval-rst}}\n.. auto{kind}:: {name}", *options]) + "\n```"


def api() -> Iterator[str]:
    from sphinx.ext.autodoc.mock import mock

    for module in (f"yaw_plugins{name}" for name in MODULES):
        yield f"## {module}"
        with mock(autodoc_mock_imports):
            loaded = importlib.import_module(module)
        for name in loaded.__all__:
            if inspect.isclass(own := getattr(loaded, name)):
                yield directive("class", f"{module}.{name}", ":members:")
            elif inspect.isfunction(own):
                yield directive("function", f"{module}.{name}")
    yield "## Hooks"
    yield directive("module", "yaw_plugins.host.hookspecs", ":members:")
    yield "## Results"
    for module, names in RESULTS.items():
        for name in names:
            yield directive("class", f"yaw_plugins.{module}.{name}", ":members:")


def commands() -> Iterator[str]:
    top = click.Context(_group, info_name=project, terminal_width=100)
    for name in _group.list_commands(top):
        command = _group.get_command(top, name)
        text = command.get_help(click.Context(command, top, name))
        yield f"## {name}\n\n```text\n{text}\n```"


def fill_in(app: Any, page: str, source: list[str]) -> None:
    if made := {"api": api, "options": commands}.get(page):
        source[0] += "\n\n" + "\n\n".join(made())


def describe_parameters(app: Any, what: str, name: str, own: Any, _: Any, lines: list[str]) -> None:
    """A plugin's parameters are described where they are declared."""
    if what == "class" and dataclasses.is_dataclass(own):
        declared = [each for each in dataclasses.fields(own) if each.metadata]
        texts = (f":param {each.name}: {each.metadata['about']}" for each in declared)
        lines += ["", *(text.replace("|", r"\|") for text in texts)]


def setup(app: Any) -> None:
    app.connect("source-read", fill_in)
    app.connect("autodoc-process-docstring", describe_parameters)
