"""The site: the manual's Markdown, with the two references filled in from the code."""

import dataclasses
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click
from docutils import nodes
from latex2mathml.converter import convert
from sphinx.errors import ConfigError
from sphinx.ext.autodoc.mock import mock

from yaw_plugins import __version__
from yaw_plugins.cli import _group

sys.path.insert(0, str(Path(__file__).parent))
import reference
import signatures

project = "yaw-plugins"
release = __version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
default_role = "literal"
highlight_language = "none"

html_theme = "furo"
html_title = f"{project} {release}"
html_show_copyright = False
html_static_path = ["static"]
html_css_files = ["manual.css"]
# Browsers typeset MathML themselves, so the site loads no script or font from another host.
html_math_renderer = "mathml"

# `add_types` puts the types in, since autodoc would spell out every alias of NumPy.
autodoc_typehints = "none"
autodoc_member_order = "bysource"
autodoc_preserve_defaults = True
autodoc_mock_imports = ["cssrlib"]
add_module_names = False
maximum_signature_line_length = 110
napoleon_use_ivar = True
# Arguments that share a description, such as "start, end", then share one entry.
napoleon_use_param = False
toc_object_entries_show_parents = "hide"

# The host makes these, so the arguments of their constructors are no user's concern.
MADE_BY_THE_HOST = {"Attitude", "Attitudes", "ClockAttitude", "Epoch", "Geometry", "Orbit", "Track"}
MADE_BY_THE_HOST |= {"SignalCorrections"}
HIDDEN_COLON = "\N{RATIO} "


def command_help() -> Iterator[str]:
    top = click.Context(_group, info_name=project, terminal_width=88)
    for name in _group.list_commands(top):
        command = _group.get_command(top, name)
        text = command.get_help(click.Context(command, top, name))
        yield f"## {name}\n\n```text\n{text}\n```"


def check_reference(app: Any) -> None:
    with mock(autodoc_mock_imports):
        complaints = reference.misplaced(reference.listed_names())
    if complaints:
        raise ConfigError(f"mend the pages in docs/api: {'; '.join(complaints)}")


def fill_in(app: Any, page: str, source: list[str]) -> None:
    with mock(autodoc_mock_imports):
        if page == "api":
            source[0] = "\n\n".join([source[0], *reference.index()])
        elif page == "options":
            source[0] = "\n\n".join([source[0], *command_help()])
        else:
            source[0] = reference.expand(source[0])


def add_types(
    app: Any, kind: str, name: str, thing: Any, options: Any, signature: str | None, result: Any
) -> tuple[str, str | None] | None:
    if kind == "class" and thing.__name__ in MADE_BY_THE_HOST:
        return "", None
    return signatures.with_types(thing, signature) if signature else None


def describe_parameters(
    app: Any, kind: str, name: str, thing: Any, options: Any, lines: list[str]
) -> None:
    """A plugin's parameters are described where they are declared."""
    if kind == "class" and dataclasses.is_dataclass(thing):
        declared = [field for field in dataclasses.fields(thing) if field.metadata]
        texts = (f":param {field.name}: {field.metadata['about']}" for field in declared)
        lines += ["", *(text.replace("|", r"\|") for text in texts)]


def hide_colon(app: Any, kind: str, name: str, thing: Any, options: Any, lines: list[str]) -> None:
    """Napoleon would take what stands before a colon in an attribute's first line for its type."""
    if kind in ("attribute", "property") and lines:
        lines[0] = lines[0].replace(": ", HIDDEN_COLON)


def show_colon(app: Any, kind: str, name: str, thing: Any, options: Any, lines: list[str]) -> None:
    lines[:] = [line.replace(HIDDEN_COLON, ": ") for line in lines]


def mathml(latex: str, display: str) -> str:
    """A formula as MathML, with the spacing of TeX where the converter leaves it out."""
    formula = convert(latex, display=display).replace("<mi>&#x000B1;</mi>", "<mo>&#x000B1;</mo>")
    formula = re.sub(r"<mi>(sin|cos|tan)</mi>", r'<mi class="function">\1</mi>', formula)
    # A minus after "=", "(" or "," is a sign, and takes no space.
    return re.sub(r"(&#x000(?:3D|28|2C);</mo><mo)(>&#x02212;)", r'\1 form="prefix"\2', formula)


def write_inline_formula(writer: Any, node: nodes.math) -> None:
    writer.body.append(mathml(node.astext(), "inline"))
    raise nodes.SkipNode


def write_displayed_formula(writer: Any, node: nodes.math_block) -> None:
    writer.body.append(f'<div class="formula">{mathml(node.astext(), "block")}</div>')
    raise nodes.SkipNode


def setup(app: Any) -> None:
    app.add_html_math_renderer(
        "mathml", (write_inline_formula, None), (write_displayed_formula, None)
    )
    app.connect("builder-inited", check_reference)
    app.connect("source-read", fill_in)
    app.connect("autodoc-process-signature", add_types)
    app.connect("autodoc-process-docstring", describe_parameters)
    # Napoleon's own priority is 500.
    app.connect("autodoc-process-docstring", hide_colon, priority=400)
    app.connect("autodoc-process-docstring", show_colon, priority=600)
