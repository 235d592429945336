"""Where the real data are, and how to time rivals fairly within one run."""

import math
import os
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path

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


def process(*arguments: object) -> tuple[float, float]:
    """The seconds and the peak megabytes of one run of the command.

    A small parent starts it, since a child's peak counts the memory of whoever forked it.
    """
    parent = (
        "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True, stdout=2); "
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    command = [
        sys.executable,
        "-c",
        parent,
        sys.executable,
        "-m",
        "yaw_plugins",
        *map(str, arguments),
    ]
    start = time.perf_counter()
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode:
        sys.exit(done.stderr)
    return time.perf_counter() - start, int(done.stdout) / (
        1024**2 if sys.platform == "darwin" else 1024
    )
