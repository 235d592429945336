"""Mutation tests of the laws, the plugins, the signals and the geometry, by mutmut.

mutmut names a module by its path, so it works on a copy in which each plugin's folder has the name
that it is imported by. Arguments are mutmut's patterns of mutants, such as "*.smoothed.*".
"""

import os
import shutil
import subprocess
import sys
from collections import Counter
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
COPY = ROOT / ".mutants"
PARTS = ("laws", "signals", "geometry")
TESTS = (*PARTS, "plugins", "test_tuned.py", "cli/test_seasons.py", "formats/test_navigation.py")
TESTS += ("engines/test_epochs.py", "estimation/test_measured_attitude.py")


def prepare() -> None:
    shutil.rmtree(COPY, ignore_errors=True)
    for name in ("yaw_plugins", "tests", "examples", "plugins"):
        shutil.copytree(ROOT / name, COPY / name, ignore=shutil.ignore_patterns("__pycache__"))
    plugins = [f"yaw_plugins_{path.parent.name}" for path in ROOT.glob("plugins/*/__init__.py")]
    for name in plugins:
        shutil.copytree(ROOT / "plugins" / name.removeprefix("yaw_plugins_"), COPY / name)
    settings = {
        "source_paths": [*(f"yaw_plugins/{part}" for part in PARTS), *plugins],
        "also_copy": ["yaw_plugins", "examples", "plugins"],
        "pytest_add_cli_args": ["-m", "not slow", "-p", "no:cacheprovider"],
        "pytest_add_cli_args_test_selection": [f"tests/{name}" for name in TESTS],
    }
    lines = "".join(f"{key} = {values}\n" for key, values in settings.items())
    project = (ROOT / "pyproject.toml").read_text()
    (COPY / "pyproject.toml").write_text(f"{project}\n[tool.mutmut]\n{lines}")


def main() -> None:
    prepare()
    data = os.environ.get("YAW_PLUGINS_DATA", str(ROOT.parent / "shared" / "data"))
    mutmut = [sys.executable, "-m", "mutmut"]
    options = {"cwd": COPY, "env": os.environ | {"YAW_PLUGINS_DATA": data}, "text": True}
    subprocess.run([*mutmut, "run", *sys.argv[1:]], check=True, **options)
    listed = subprocess.run([*mutmut, "results", "--all", "1"], capture_output=True, **options)
    for outcome, count in Counter(r.split(": ")[-1] for r in listed.stdout.splitlines()).items():
        print(f"{outcome}: {count}")
    print(f"`mutmut results` and `mutmut show NAME` in {COPY.name} give the survivors")


if __name__ == "__main__":
    main()
