"""`new-plugin`: a package to start from."""

import os
import re
from pathlib import Path
from string import Template

import click

from ..api.host import router_of
from ..catalogue.names import canonical
from ..errors import YawError
from ..formats.files.output import atomic_output, make_folder
from ..version import __version__
from .console import tell

_TEMPLATES = Path(__file__).with_name("plugin_template")
_TARGETS = {
    "pyproject": "pyproject.toml",
    "readme": "README.md",
    "plugin": "yaw_plugins_{}.py",
    "test": "tests/test_{}.py",
}


@click.command("new-plugin")
@click.argument("name")
@click.option("--dir", "folder", help="Where to write the package.  [default: ./NAME]")
def new_plugin(name: str, folder: str | None) -> None:
    """Write an installable plugin for the mission NAME, with a test."""
    mission = name.strip().lower()
    plugin = mission.replace("-", "_")
    if not re.fullmatch(r"[a-z](?:[a-z0-9_-]{0,38}[a-z0-9])?", mission):
        raise YawError(f"{name!r}: a name is up to 40 letters, digits, - and _, a letter first")
    if canonical(mission) != mission or mission == "all" or len(mission) == 1:
        raise YawError(f"{name!r} would be taken for a satellite or a system; choose another name")
    if plugin in router_of(None).registry.plugins:
        raise YawError(f"a plugin named {plugin} is installed already; choose another name")
    target = Path(folder or name)
    files = {stem: path.format(plugin) for stem, path in _TARGETS.items()}
    for path in files.values():
        if os.path.lexists(target / path):
            raise YawError(f"{target / path} exists already; choose another folder with --dir")
    words = {"plugin": plugin, "mission": mission, "version": __version__}
    words["distribution"] = "yaw-plugins-" + plugin.replace("_", "-")
    for stem, path in files.items():
        text = Template((_TEMPLATES / f"{stem}.template").read_text(encoding="utf-8"))
        make_folder((target / path).parent)
        with atomic_output(target / path) as stream:
            stream.write(text.substitute(words).encode())
    tell(f"wrote {target}; next: cd {target} && pip install -e . pytest && pytest")
