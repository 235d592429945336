"""The Python reference, which is arranged by task and filled in from the docstrings.

Each page in api/ lists its names in `reference` blocks, without the leading `yaw_plugins.`.
"""

import importlib
import inspect
import pkgutil
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

PAGES = ("attitude", "orbits", "corrections", "engines", "plugins", "estimation")
PUBLIC_MODULES = (
    "",
    "laws",
    "tables",
    "testing",
    "batch",
    "engines",
    "engines.georinex",
    "engines.cssrlib",
    "estimation",
)
HOOKS = "host.hookspecs"
_BLOCK = re.compile(r"^```\{reference\}\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def _source(page: str) -> str:
    return (Path(__file__).parent / "api" / f"{page}.md").read_text("utf-8")


def _names_in(source: str) -> list[str]:
    return [name for block in _BLOCK.findall(source) for name in block.split()]


def _resolve(name: str) -> Any:
    return pkgutil.resolve_name(f"yaw_plugins.{name}")


def listed_names() -> list[str]:
    return [name for page in PAGES for name in _names_in(_source(page))]


def public_names() -> Iterator[str]:
    """Every name in a public module's `__all__`, and every hook."""
    for path in PUBLIC_MODULES:
        module = importlib.import_module(f"yaw_plugins.{path}".rstrip("."))
        for name in module.__all__:
            if not inspect.ismodule(getattr(module, name)):
                yield f"{path}.{name}".lstrip(".")
    hooks = vars(importlib.import_module(f"yaw_plugins.{HOOKS}"))
    for name, hook in hooks.items():
        if hasattr(hook, "yaw_plugins_spec"):
            yield f"{HOOKS}.{name}"


def misplaced(listed: Iterable[str]) -> list[str]:
    """A complaint for each public name that is not listed, and each name that is listed twice."""
    counts = Counter(listed)
    missing = [f"{name} is on no page" for name in public_names() if name not in counts]
    repeated = [f"{name} is listed {count} times" for name, count in counts.items() if count > 1]
    return missing + repeated


def _inherited_arrays(cls: type) -> list[str]:
    """The arrays that a class has from a base with no entry of its own, in that base's order."""
    listed = {name.rpartition(".")[2] for name in listed_names()}
    return [
        name
        for base in cls.__mro__[1:]
        if base.__name__ not in listed
        for name, member in vars(base).items()
        if isinstance(member, cached_property) and not name.startswith("_")
    ]


def _class_directive(name: str, cls: type) -> str:
    lines = [f".. autoclass:: yaw_plugins.{name}", "   :members:"]
    if arrays := _inherited_arrays(cls):
        lines += [f"   :exclude-members: {', '.join(arrays)}", ""]
        lines += [f"   .. autoproperty:: {array}" for array in arrays]
    return "\n".join(lines)


def _directive(name: str) -> str:
    thing = _resolve(name)
    if inspect.isclass(thing):
        return _class_directive(name, thing)
    if inspect.isfunction(thing):
        return f".. autofunction:: yaw_plugins.{name}"
    return f".. py:data:: {name}\n   :module: yaw_plugins\n\n   {_summary(name)}"


def expand(source: str) -> str:
    """A page with each `reference` block replaced by the documentation of its names."""

    def documentation(block: re.Match[str]) -> str:
        directives = "\n\n".join(_directive(name) for name in block[1].split())
        return f"```{{eval-rst}}\n{directives}\n```"

    return _BLOCK.sub(documentation, source)


# These two are neither classes nor functions, so they have no docstring.
_VALUES = {
    "__version__": "The release, as text.",
    "hookimpl": "The decorator that marks a function or a method as a hook.",
}


def _summary(name: str) -> str:
    """The first sentence of a docstring."""
    if name in _VALUES:
        return _VALUES[name]
    paragraph = " ".join((inspect.getdoc(_resolve(name)) or "").split("\n\n")[0].split())
    return re.split(r"(?<=\.) (?=[A-Z`])", paragraph)[0]


def index() -> Iterator[str]:
    """A table for each page, with a line for each of its names."""
    for page in PAGES:
        source = _source(page)
        title = source.splitlines()[0].removeprefix("# ")
        rows = ["| name | purpose |", "|---|---|"]
        for name in _names_in(source):
            module, _, short_name = name.rpartition(".")
            # Hooks and results are never imported, so their modules are not shown.
            label = name if module in PUBLIC_MODULES else short_name
            summary = _summary(name).replace("|", r"\|")
            rows.append(f"| {{py:obj}}`{label} <yaw_plugins.{name}>` | {summary} |")
        yield f"## [{title}](api/{page}.md)"
        yield "\n".join(rows)
