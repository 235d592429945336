"""Shared data and simulated orbits for the tests."""

import csv
import gzip
import io
import os
import re
import warnings
from contextlib import contextmanager
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from simulated_orbits import simulated_file

import yaw_plugins as yp
from yaw_plugins.testing import SimulatedOrbit

ROOT = Path(__file__).parent.parent
SHARED = Path(os.environ.get("YAW_PLUGINS_DATA", ROOT.parent / "shared" / "data"))
GPS_PERIOD = 43082.0


def needs(present, what):
    """Without it a test skips, or fails in CI."""
    if not present:
        stop = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        stop(f"{what} is absent")


def data(name):
    if name.startswith("simulated/"):
        return simulated_file(name)
    needs((SHARED / name).exists(), "the folder of real data, or a file in it,")
    return SHARED / name


@cache
def orbits(*names):
    return yp.read_orbits([data(name) for name in names])


MAY_2008 = tuple(f"sp3/igs1481{day}.sp3.gz" for day in (1, 2, 3))


def degrees_apart(first, second):
    return np.abs(np.degrees(yp.laws.wrap(np.asarray(first) - np.asarray(second))))


def seconds_between(first, second):
    return (np.asarray(second) - np.asarray(first)) / np.timedelta64(1, "s")


def simulated(sat, beta_deg, period=GPS_PERIOD, beta_rate=0.0, date="2008-05-27", **parameters):
    """A host with these parameters, and a circular orbit whose midnight is at the date."""
    return yp.Host(parameters={sat: parameters}), SimulatedOrbit(
        sat, date, period, beta_deg, beta_rate
    )


def case(name):
    """One of the small inputs that lie beside the real data."""
    return data(f"../cases/{name}")


@contextmanager
def told():
    """The texts of our warnings, in a list that is filled when the block ends."""
    texts = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", yp.YawWarning)
        yield texts
    texts += [str(each.message) for each in caught if each.category is yp.YawWarning]


def first_event(attitude, regime):
    return next(event for event in attitude.events if event.regime == regime)


def text_of(name):
    return gzip.decompress(data(name).read_bytes()).decode("latin-1")


def rows_of(text):
    return list(csv.DictReader(io.StringIO(text)))


FIGURES = {}


def figure(what, value):
    """The largest of the values, noted so that a run without -n prints it: docs/validation.md."""
    largest = float(np.max(value))
    FIGURES[what] = max(FIGURES.get(what, largest), largest)
    return largest


def rms(values):
    return float(np.sqrt(np.mean(np.square(values))))


TOKENS = [
    "",
    " ",
    "-",
    "0",
    "9" * 12,
    "1e308",
    "nan",
    "inf",
    "\n",
    "\0",
    "\u00b2",
    ",",
    '"',
    "=",
    "[",
    "-1",
]


def mutated(text, chance):
    lines = text.split("\n")
    for _ in range(chance.choice([1, 1, 2, 5])):
        # Headers are short, and hold the most to go wrong.
        row = chance.randrange(min(len(lines), chance.choice([25, len(lines)])))
        line, token = lines[row], chance.choice(TOKENS)
        at = chance.randrange(len(line) + 1)
        number = chance.choice([*re.finditer(r"[-+.\d]+", line)] or [re.match("", line)])
        lines[row : row + 1] = chance.choice(
            [
                [line, line],
                [""],
                [line[:at]],
                [line[:at] + token + line[at + len(token) :]],
                [line[: number.start()] + token.rjust(len(number[0])) + line[number.end() :]],
                [
                    line[: number.start()]
                    + re.sub(r"\d", chance.choice("09"), number[0])
                    + line[number.end() :]
                ],
                [chance.choice(lines)],
            ]
        )
    text = "\n".join(lines)
    return text[: chance.randrange(len(text) + 1) if chance.random() < 0.1 else None].encode()


PUBLIC = [
    f"yaw_plugins{name}"
    for name in (
        "",
        ".laws",
        ".tables",
        ".testing",
        ".batch",
        ".engines",
        ".engines.georinex",
        ".estimation",
    )
]
