"""The promise itself: one flight gives one attitude, in any form and through any interface, and an
ordinary mistake never gives a wrong attitude that is marked reliable. The flights are simulated."""

import random
from dataclasses import dataclass, replace

import erfa
import numpy as np
import pytest
from support import figure, rows_of

import yaw_plugins as yp
from yaw_plugins.base.fronts import inner
from yaw_plugins.cli import main
from yaw_plugins.engines import Tracker
from yaw_plugins.geometry.rotations import angle_between, to_matrices

GM, SPIN, SECOND = 3.986004418e14, 7.2921151467e-5, np.timedelta64(1, "s")
START = np.datetime64("2022-04-10T03:00", "ns")
# Seconds by which each scale is ahead of GPS time on that day.
SCALES = {"GPS": 0.0, "UTC": -18.0, "TAI": 19.0, "TT": 51.184}
FRAMES = ("ITRF", "EME2000", "TOD", "TEME", "MOD")
TOLERANCE_DEG = 0.05


@dataclass(frozen=True)
class Craft:
    names: tuple
    period: float
    inclination: float
    stranger: str


CRAFTS = [
    Craft(("G24", "G065", "2012-053A", "38833"), 43082, 55, "R18"),
    Craft(("R18", "R854", "2014-012A", "39620"), 40544, 64.8, "E11"),
    Craft(("E11", "E101", "2011-060A", "37846"), 50680, 56, "G24"),
    Craft(("Sentinel-2A", "S2A", "2015-028A", "40697"), 6040, 98.6, "G24"),
]


def to_frame(frame, elapsed):
    """From the GCRS, by ERFA's IAU 2006 routines, which the product does not use."""
    tt, ut = ((2459679.5, (10800 + elapsed + SCALES[s]) / 86400) for s in ("TT", "UTC"))
    earth = erfa.c2t06a(*tt, *ut, 0, 0)
    return {
        "ITRF": lambda: earth,
        "EME2000": lambda: np.broadcast_to(np.eye(3), earth.shape),
        "TOD": lambda: erfa.pnm06a(*tt),
        "MOD": lambda: erfa.pmat06(*tt),
        "TEME": lambda: erfa.rz(-erfa.gmst82(*ut), earth),
    }[frame]()


@dataclass(frozen=True)
class Flight:
    """A circular orbit whose plane lies near the Sun, so that it holds a turn."""

    craft: Craft
    node: float
    latitude: float

    @property
    def span(self):
        return 600 * round(0.7 * self.craft.period / 600)

    def states(self, frame, elapsed):
        rate, tilt = 2 * np.pi / self.craft.period, np.radians(self.craft.inclination)
        plane = erfa.rz(-self.node, erfa.rx(-tilt, np.eye(3)))
        angle, radius = self.latitude + rate * elapsed, (GM / rate**2) ** (1 / 3)
        cos, sin, zero = np.cos(angle), np.sin(angle), 0 * angle
        position, velocity = (
            np.einsum("nij,jn->ni", to_frame(frame, elapsed), plane @ each)
            for each in (
                radius * np.array([cos, sin, zero]),
                radius * rate * np.array([-sin, cos, zero]),
            )
        )
        return position, velocity - (frame == "ITRF") * np.cross([0, 0, SPIN], position)


@dataclass(frozen=True)
class Form:
    """How a flight is written. The last four fields are for mistakes."""

    kind: str
    name: str
    frame: str
    scale: str
    elapsed: np.ndarray
    pieces: int
    true_frame: str
    unit: float = 1.0
    velocity_factor: float = 1.0
    spin: float = 0.0


def drawn(seed):
    chance = random.Random(seed)
    craft = CRAFTS[seed % len(CRAFTS)]
    # On this day the Sun has a right ascension of 18.5 deg and a declination of 7.8 deg.
    shift = np.arcsin(np.tan(np.radians(7.8)) / np.tan(np.radians(craft.inclination)))
    node = np.radians(18.5 + chance.choice([-1, 1]) * chance.uniform(1.3, 2.2)) - shift
    flight = Flight(craft, node, chance.uniform(0, 6.28))
    kind = chance.choice(["sp3", "oem", "xml", "positions", "states"])
    steps = [5, 30, 60] if craft.period < 1e4 else [30, 300, 600]
    elapsed = np.arange(0, flight.span + 1, chance.choice(steps), dtype=float)
    if kind != "sp3" and chance.random() < 0.4:
        elapsed = np.union1d(elapsed, 1200 + np.arange(0, 100, 2.0))
    frame = chance.choice(FRAMES)
    name = craft.names[0] if kind == "sp3" else chance.choice(craft.names)
    scale = chance.choice(list(SCALES)[: 3 if kind == "sp3" else 4])
    return flight, Form(kind, name, frame, scale, elapsed, chance.choice([1, 1, 3]), frame), chance


def arrays_of(flight, form, elapsed):
    position, velocity = flight.states(form.true_frame, elapsed)
    velocity = form.velocity_factor * velocity + form.spin * np.cross([0, 0, SPIN], position)
    times = START + np.rint(1e3 * (elapsed + SCALES[form.scale])).astype("m8[ms]")
    return times, form.unit * position, form.unit * velocity


def sp3_text(form, times, position, _):
    def calendar(time):
        t = time.astype("M8[us]").item()
        return f"{t:%Y} {t.month:2} {t.day:2} {t.hour:2} {t.minute:2} {t.second:11.8f}"

    sat, frame = form.name if len(form.name) == 3 else "L41", form.frame.replace("EME2000", "J2000")
    lines = [f"#cP{calendar(times[0])} {times.size:7} ORBIT {frame:5} FIT TEST"]
    lines += [
        f"## 2205 0.0 {(times[1] - times[0]) / SECOND} 59679 0.0",
        f"%c L  cc {form.scale} ccc",
    ]
    for time, (x, y, z) in zip(times, position / 1e3, strict=True):
        lines += [f"*  {calendar(time)}", f"P{sat}{x:14.6f}{y:14.6f}{z:14.6f} 999999.999999"]
    return "\n".join([*lines, "EOF"])


def ccsds_text(form, times, position, velocity):
    keywords = {"OBJECT_NAME": form.name, "OBJECT_ID": form.name, "CENTER_NAME": "EARTH"}
    keywords |= {"REF_FRAME": form.frame, "TIME_SYSTEM": form.scale}
    rows = [
        [str(time)[:23], *(f"{value:.9f}" for value in state / 1e3)]
        for time, state in zip(times, np.hstack([position, velocity]), strict=True)
    ]
    if form.kind == "oem":
        pairs = (f"{key} = {value}" for key, value in keywords.items())
        return "\n".join(
            ["CCSDS_OEM_VERS = 2.0", "META_START", *pairs, "META_STOP", *map(" ".join, rows)]
        )

    def tagged(pairs):
        return "".join(f"<{tag}>{text}</{tag}>" for tag, text in pairs)

    tags = "EPOCH", "X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT"
    vectors = tagged(("stateVector", tagged(zip(tags, row, strict=True))) for row in rows)
    segment = tagged([("metadata", tagged(keywords.items())), ("data", vectors)])
    return f"<oem><segment>{segment}</segment></oem>"


def written(flight, form, chance, folder):
    """Pieces share their edges, may name the spacecraft differently, and come in any order."""
    edges = np.linspace(0, form.elapsed.size - 1, form.pieces + 1).astype(int)
    paths = [folder / f"{number}.txt" for number in range(form.pieces)]
    for path, first, last in zip(paths, edges, edges[1:], strict=False):
        if form.kind != "sp3" and form.name in flight.craft.names:
            form = replace(form, name=chance.choice(flight.craft.names))
        text_of = sp3_text if form.kind == "sp3" else ccsds_text
        path.write_text(text_of(form, *arrays_of(flight, form, form.elapsed[first : last + 1])))
    chance.shuffle(paths)
    return paths


def interfaces(flight, form, chance, folder):
    """Each as a function that gives the axes and the flags on the grid of the flight."""
    grid = np.arange(0, flight.span + 1, 120.0)
    times = START + grid.astype("m8[s]")
    models = {"L41": flight.craft.names[0]} if form.kind == "sp3" and len(form.name) > 3 else {}

    def read():
        if form.kind not in ("positions", "states"):
            return yp.read_orbits(written(flight, form, chance, folder))
        order = np.random.default_rng(0).permutation(form.elapsed.size) if form.pieces > 1 else ...
        arrays = [each[order] for each in arrays_of(flight, form, form.elapsed)]
        arrays = arrays[: 3 if form.kind == "states" else 2]
        return {"own": yp.Orbit.from_arrays(form.name, *arrays, frame=form.frame, scale=form.scale)}

    def attitude():
        (orbit,) = read().values()
        result = yp.Host(models=models).attitude(orbit, times[::-1])
        return result.axes[::-1], result.reliable[::-1]

    def attitudes():
        (result,) = (
            yp.Host(models=models)
            .attitudes(read(), start=times[0], end=times[-1], step=120)
            .values()
        )
        return result.axes, result.reliable

    def command():
        flags = [f"--start={str(times[0])[:19]}", f"--end={str(times[-1])[:19]}", "--step=120"]
        flags += [f"--model={sat}={model}" for sat, model in models.items()]
        paths = map(str, written(flight, form, chance, folder))
        if main(["attitude", *paths, *flags, "-o", str(folder / "out.csv")]):
            raise yp.YawError("refused")
        rows = rows_of((folder / "out.csv").read_text())
        quaternions = np.array([[row[f"q{n}"] for n in range(4)] for row in rows], float)
        return to_matrices(quaternions), np.array([row["reliable"] == "true" for row in rows])

    def tracker():
        # It takes only Earth-fixed states, so a mistaken frame is any other.
        true_form = replace(form, true_frame="ITRF" if form.true_frame == form.frame else "EME2000")
        _, position, velocity = arrays_of(flight, true_form, grid)
        engine = Tracker(yp.Host())
        epochs = [
            engine.update(t, form.name, *state)
            for t, *state in zip(times, position, velocity, strict=True)
        ]
        return np.concatenate([e.axes for e in epochs]), np.concatenate(
            [e.reliable for e in epochs]
        )

    return [
        attitude,
        attitudes,
        tracker,
        *([command] if form.kind not in ("positions", "states") else []),
    ]


def truth_of(flight):
    elapsed = np.arange(0, flight.span + 1, 60.0)
    orbit = yp.Orbit.from_arrays(
        flight.craft.names[0], START + elapsed.astype("m8[s]"), *flight.states("ITRF", elapsed)
    )
    return yp.attitude(orbit, START + elapsed[::2].astype("m8[s]"))


@pytest.mark.parametrize("seed", range(40))
def test_every_form_and_interface_gives_one_attitude(seed, tmp_path):
    flight, form, chance = drawn(seed)
    truth = truth_of(flight)
    assert truth.reliable.mean() > 0.8 and (
        truth.events or flight.craft.period < 1e4 or truth.svn[0] == "E101"
    )
    for interface in interfaces(flight, form, chance, tmp_path):
        axes, reliable = interface()
        # The simulated plane stands still, where the tracker expects a real orbit's wobble.
        allowed = TOLERANCE_DEG * (4 if interface.__name__ == "tracker" else 1)
        assert np.degrees(angle_between(axes, truth.axes)).max() < allowed, interface.__name__
        assert np.array_equal(reliable, truth.reliable), interface.__name__


MISTAKES = {
    "frame": lambda form, craft: replace(
        form, true_frame="EME2000" if form.frame == "ITRF" else "ITRF"
    ),
    "too small a unit": lambda form, craft: replace(form, unit=1e-3),
    "too large a unit": lambda form, craft: replace(form, unit=1e3),
    "negated velocities": lambda form, craft: replace(form, velocity_factor=-1),
    "unit of velocity": lambda form, craft: replace(form, velocity_factor=1e-3),
    "frame of velocity": lambda form, craft: replace(form, spin=1 if form.frame == "ITRF" else -1),
    "spacecraft": lambda form, craft: replace(form, name=craft.stranger),
}


@pytest.mark.parametrize("mistake", MISTAKES)
@pytest.mark.parametrize("seed", range(100, 112))
def test_an_ordinary_mistake_gives_no_wrong_epoch_that_is_reliable(seed, mistake, tmp_path):
    flight, form, chance = drawn(seed)
    truth = truth_of(flight)
    for interface in interfaces(flight, MISTAKES[mistake](form, flight.craft), chance, tmp_path):
        try:
            axes, reliable = interface()
        except yp.YawError:
            continue
        wrong = reliable & (np.degrees(angle_between(axes, truth.axes)) > TOLERANCE_DEG)
        # One state alone cannot show its frame, so the tracker's first is not held to this.
        assert not wrong[interface.__name__ == "tracker" :].any(), interface.__name__


@pytest.mark.parametrize("seed", range(24))
def test_no_reliable_epoch_between_records_is_far_off(seed, tmp_path):
    flight, _, chance = drawn(seed)
    orbit = yp.Orbit(inner(truth_of(flight)).trajectory)
    shapes = [
        {},
        {"noon": "nominal", "midnight": "nominal"},
        {"noon": "cosine", "midnight": "cosine"},
        {"noon": "catch_up", "midnight": "catch_up", "yaw_rate_deg_s": 0.07},
    ]
    gnss = flight.craft.period > 1e4
    other = (
        yp.Host(parameters={"all": chance.choice(shapes)})
        if gnss
        else yp.Host(models={"all": "jason-3"})
    )
    path, span = (
        tmp_path / chance.choice(["a.obx", "a.aem", "a.csv"]),
        {"end": START + flight.span * SECOND},
    )
    yp.write_attitude(path, other.attitude(orbit, step=chance.choice([30, 300, 600]), **span))
    result = yp.Host(parameters={"all": {"attitude_file": path}}).attitude(orbit, **span)
    flown = other.attitude(orbit, **span)
    apart = np.degrees(angle_between(result.axes, flown.axes))
    assert result.reliable.any() or not flown.reliable.any()
    assert figure("reliable epochs between records, deg", apart * result.reliable) < 6
