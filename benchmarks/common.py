"""Where the real data are, and how to time rivals fairly within one run."""

import compileall
import math
import os
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

DATA = Path(os.environ.get("YAW_PLUGINS_DATA", Path(__file__).parents[2] / "shared" / "data"))
if not DATA.is_dir():
    sys.exit(f"the benchmarks need real data, and {DATA} is absent; set YAW_PLUGINS_DATA")


def fastest(*rivals: Callable[[], object], rounds: int) -> list[float]:
    """The best seconds of each. They take turns, so that a busy machine slows all alike."""
    best = [math.inf] * len(rivals)
    for _ in range(rounds):
        for index, rival in enumerate(rivals):
            start = time.perf_counter()
            rival()
            best[index] = min(best[index], time.perf_counter() - start)
    return best


def verdict(what: str, value: float, least: float = -math.inf, most: float = math.inf) -> None:
    target = f"at most {most:g}" if math.isfinite(most) else f"at least {least:g}"
    print(f"{what}: {value:.4g} ({target}: {'met' if least <= value <= most else 'MISSED'})")


def unpack_release(commit: str, folder: Path) -> Path:
    """Make `folder` a place from which the host and the plugins of a commit can be imported."""
    packed = subprocess.check_output(["git", "archive", commit], cwd=Path(__file__).parents[1])
    folder.mkdir(exist_ok=True)
    subprocess.run(["tar", "x"], input=packed, cwd=folder, check=True)
    for plugin in (folder / "plugins").iterdir():
        plugin.rename(folder / f"yaw_plugins_{plugin.name}")
    # An installed release would not compile its source at each start.
    compileall.compile_dir(folder, quiet=2)
    return folder


class Cost(NamedTuple):
    """The wall time of a run, and the peak memory of its largest process."""

    seconds: float
    megabytes: float


def process(*arguments: object, release: Path | None = None) -> Cost:
    """One run of the command, as it is installed or as it is in a folder from `unpack_release`.

    A small parent starts it, since a child's peak counts the memory of whoever forked it.
    """
    parent = (
        "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True, stdout=2); "
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    # With -P, a package in the working folder cannot take the place of the one that is meant.
    command = [sys.executable, "-P", "-m", "yaw_plugins", *map(str, arguments)]
    environment = os.environ | {"PYTHONPATH": str(release)} if release else None
    start = time.perf_counter()
    done = subprocess.run(
        [sys.executable, "-c", parent, *command], capture_output=True, text=True, env=environment
    )
    seconds = time.perf_counter() - start
    if done.returncode:
        sys.exit(done.stderr)
    units_a_megabyte = 1024**2 if sys.platform == "darwin" else 1024
    return Cost(seconds, int(done.stdout) / units_a_megabyte)
