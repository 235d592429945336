"""Starts OrekitLoop.java on the jars of orekit-jpype. It needs a JDK, 11 or later."""

import subprocess
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from yaw_plugins.geometry.constants import ASTRONOMICAL_UNIT
from yaw_plugins.geometry.frames import earth_fixed_from, transform
from yaw_plugins.geometry.sun import sun_direction
from yaw_plugins.geometry.time import to_seconds

_WARM_UP = 5


def java_command(source: str, *arguments: object) -> list[str]:
    jars = Path(find_spec("orekit_jpype").origin).with_name("jars") / "*"
    return list(map(str, ["java", "-cp", jars, Path(__file__).with_name(source), *arguments]))


@contextmanager
def running(times: np.ndarray, states: dict, blocks: dict[str, str]) -> Iterator[Callable]:
    """A call that makes the warmed-up JVM fly every satellite through the day once, with its Sun
    "given" in a table or "computed"."""
    seconds, tables = to_seconds(times), []
    to_inertial = earth_fixed_from("gcrs", seconds).transpose(0, 2, 1)
    for earth_fixed in (
        ASTRONOMICAL_UNIT * sun_direction(seconds),
        *(p.T for p, _ in states.values()),
    ):
        position = transform(to_inertial, earth_fixed)
        velocity = np.gradient(position, seconds, axis=1, edge_order=2)
        tables.append(np.vstack([position, velocity, np.gradient(velocity, seconds, axis=1)]).T)
    with tempfile.NamedTemporaryFile() as file:
        np.append(seconds[0], tables).astype(">f8").tofile(file.name)
        command = java_command("OrekitLoop.java", file.name, times.size, *map(blocks.get, states))
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        with subprocess.Popen(command, **pipes) as java:

            def loop(sun: str) -> float:
                print(sun, file=java.stdin, flush=True)
                return float(java.stdout.readline())

            for sun in ("given", "computed") * _WARM_UP:
                loop(sun)
            yield loop
