"""The manual's examples run on real data under its plain file names, and print what it shows.

A `text` block after an example is its whole output, in which ... stands for any text.
"""

import doctest
import importlib
import os
import re
import runpy
import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest
from support import PUBLIC, ROOT, data, needs

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
REFERENCE_PAGES = sorted((ROOT / "docs/api").glob("*.md"))
BLOCK = re.compile(r"^```(sh|bash|python|toml)\n(.*?)^```\n(?:\n```text\n(.*?)^```$)?", re.M | re.S)
FOLDERS = (
    "sp3",
    "clocks",
    "orbex",
    "antex",
    "leo",
    "metadata",
    "telemetry",
    "networks",
    "ppp/2020-177",
)
OUTPUT = re.compile(r"(?:-o|--dir|--yaw|--records|--scores|--save-\w+) (\S+)")
NEXT_BLOCK = "-- the next block --"
# These pages need nothing but what `make demo` writes.
OFFLINE = (
    "README.md",
    "index.md",
    "into-an-engine.md",
    "own-plugin.md",
    "one-satellite.md",
    "orbits.md",
    "fetch.md",
)


def results_of(text, folder, is_offline):
    """The code of each example of a page, what the page shows, and what the code printed."""
    real = [] if is_offline else [file for name in FOLDERS for file in data(name).iterdir()]
    for path in [ROOT / "examples", *real]:
        (folder / path.name).symlink_to(path)
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}

    def run(*command):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
        done = subprocess.run(command, cwd=folder, env=environment, **pipes)
        assert done.returncode == 0, done.stdout
        return done.stdout

    if is_offline:
        run("yaw-plugins", "demo")
    python = []
    for language, code, shown in BLOCK.findall(text):
        if language == "toml":
            (folder / code.split()[1]).write_text(code)
        elif language == "python":
            python.append((code, shown))
        else:
            yield code, shown, run("bash", "-euc", code)
            assert all((folder / name).stat().st_size for name in OUTPUT.findall(code))
    if python:
        program = f"print({NEXT_BLOCK!r})\n".join(code for code, _ in python)
        printed = run(sys.executable, "-u", "-c", program).split(f"{NEXT_BLOCK}\n")
        yield from ((*block, output) for block, output in zip(python, printed, strict=True))


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, id=page.name, marks=[] if page.name == "README.md" else pytest.mark.slow)
        for page in PAGES
        if BLOCK.search(page.read_text("utf-8"))
    ],
)
def test_the_examples_give_what_the_page_shows(page, tmp_path):
    text = page.read_text("utf-8")
    needs("cssrlib" not in page.name or find_spec("cssrlib"), "cssrlib")
    needs("rtklib_ppp" not in text or shutil.which("rnx2rtkp"), "RTKLIB's rnx2rtkp")
    needs("gfortran " not in text or shutil.which("gfortran"), "gfortran")
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    for code, shown, printed in results_of(text, tmp_path, page.name in OFFLINE):
        assert doctest.OutputChecker().check_output(shown, printed, flags), f"{code}\n{printed}"


@pytest.mark.parametrize(
    "page", PAGES + REFERENCE_PAGES, ids=lambda page: str(page.relative_to(ROOT))
)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", page.read_text("utf-8"))
    for name, anchor in links:
        target = page.parent / (name or page.name)
        assert target.exists(), name
        if anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", t.lower()).replace(" ", "-") for t in titles]


@pytest.mark.parametrize("module", PUBLIC)
def test_every_public_name_is_in_the_manual(module):
    manual = " ".join(page.read_text("utf-8") for page in PAGES)
    names = importlib.import_module(module).__all__
    assert [name for name in names if not re.search(rf"[`. ]{name}\b", manual)] == []


def test_the_reference_lists_every_public_name_once():
    needs(find_spec("cssrlib"), "cssrlib")
    reference = runpy.run_path(ROOT / "docs/reference.py")
    misplaced, listed = reference["misplaced"], reference["listed_names"]()
    assert misplaced(listed) == []
    assert misplaced([*listed, "fetch"]) == ["fetch is listed 2 times"]
    for name in ("attitude", "laws.wrap", "host.hookspecs.body_axes"):
        others = [other for other in listed if other != name]
        assert misplaced(others) == [f"{name} is on no page"]


def test_the_tests_that_the_manual_names_exist():
    named = set(re.findall(r"`(test_\w+)`", (ROOT / "docs/validation.md").read_text("utf-8")))
    code = " ".join(path.read_text("utf-8") for path in (ROOT / "tests").rglob("*.py"))
    assert len(named) > 5 and [name for name in named if f"def {name}(" not in code] == []
