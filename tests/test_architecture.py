"""The rules of docs/architecture.md that can be read from the source."""

import ast

from support import ROOT

PACKAGE = ROOT / "yaw_plugins"
# Each may import only from those after it.
ORDER = [
    "__main__", "__init__", "cli", "testing", "tables", "batch", "archives", "estimation",
    "engines", "api", "signals", "formats", "host", "catalogue", "laws", "geometry", "base",
    "errors", "version",
]  # fmt: skip


def imports_of(path):
    """The first name under the package of each relative import, but those for types alone."""
    tree, depth = ast.parse(path.read_text()), len(path.relative_to(PACKAGE).parts)
    for_types = [
        n for n in tree.body if isinstance(n, ast.If) and "TYPE_CHECKING" in ast.dump(n.test)
    ]
    skipped = {node for block in for_types for node in ast.walk(block)}
    for node in set(ast.walk(tree)) - skipped:
        if isinstance(node, ast.ImportFrom) and node.level == depth:
            yield from [node.module.split(".")[0]] if node.module else (n.name for n in node.names)


def test_imports_run_one_way():
    for path in PACKAGE.rglob("*.py"):
        own = ORDER.index(path.relative_to(PACKAGE).parts[0].removesuffix(".py"))
        assert [name for name in imports_of(path) if ORDER.index(name) < own] == [], path


def test_plugins_use_only_public_names():
    for path in (ROOT / "plugins").rglob("*.py"):
        nodes = [n for n in ast.walk(ast.parse(path.read_text())) if isinstance(n, ast.ImportFrom)]
        ours = {node.module for node in nodes if (node.module or "").startswith("yaw_plugins")}
        assert ours <= {"yaw_plugins", "yaw_plugins.tables", "yaw_plugins.laws"}, path
