"""Kinematic float PPP with RTKLIB at a static station, and its errors in east, north and up."""

import gzip
import subprocess
import warnings
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np
from rtklib_ppp import SETTINGS

import yaw_plugins as yp
from yaw_plugins.api.host import router_of
from yaw_plugins.base.fronts import inner
from yaw_plugins.engines import correct_rinex
from yaw_plugins.engines.cycle_turns import cycle_turns
from yaw_plugins.formats.observations.rinex import open_observations
from yaw_plugins.geometry.constants import DAY, WEEK
from yaw_plugins.geometry.time import to_datetime, to_seconds
from yaw_plugins.geometry.vectors import wrap
from yaw_plugins.signals.receiver import station_axes

# Seconds at each end of the day, in which the filter converges.
CONVERGING = 7200
MASK_DEG = 10
# A satellite turns while its yaw is this far from nominal.
TURNING_DEG = 5


class StationDay(NamedTuple):
    """`step` is the seconds between the epochs that are solved, which is that of the clocks."""

    name: str
    observations: Path
    orbit: Path
    antennas: Path
    clocks: Path | None = None
    step: int = 30
    systems: str = "G"
    position: tuple[float, ...] | None = None


class Sky(NamedTuple):
    """For each epoch, how many satellites are in view, and which of those turn."""

    in_view: np.ndarray
    turns: dict[str, np.ndarray]

    @property
    def turning(self) -> np.ndarray:
        return np.sum(list(self.turns.values()), axis=0)


class Runs:
    """The solutions of one station-day, which use `folder` for their files."""

    def __init__(self, day: StationDay, folder: Path) -> None:
        self.day, self.folder = day, folder
        self.host = yp.Host(antex=day.antennas)
        with warnings.catch_warnings(action="ignore"):
            orbits = yp.read_orbits(day.orbit)
            self.orbits = {sat: each for sat, each in orbits.items() if sat[0] in day.systems}
            self.attitudes = self.host.attitudes(self.orbits, step=30)
        times = next(iter(self.attitudes.values())).times
        self.midnight = yp.gps_seconds(times[times.size // 2]) // DAY * DAY
        self.seconds = self.midnight + np.arange(CONVERGING, DAY - CONVERGING, day.step)
        self.products = [self._plain(day.orbit, "in.sp3"), self._navigation()]
        if day.clocks:
            self.products.append(self._plain(day.clocks, "in.clk"))
        self._antennas = self._plain(day.antennas, "in.atx")
        self.nominal = self.edited(day.observations, "nominal", lambda *_: None)

    def _plain(self, source: Path, name: str) -> Path:
        content, target = source.read_bytes(), self.folder / name
        target.write_bytes(gzip.decompress(content) if source.suffix == ".gz" else content)
        return target

    def _navigation(self) -> Path:
        """RTKLIB takes the time of transmission, and GLONASS's channel, from broadcast records. So
        these hold a clock from the SP3 file, and no orbit."""
        with open_observations(self.day.observations) as file:
            channels = dict(file.header.channels)
        lines = [
            f"{'     3.02           N: GNSS NAV DATA    M: MIXED':60}RINEX VERSION / TYPE",
            f"{'':60}END OF HEADER",
        ]
        for sat, orbit in self.orbits.items():
            if not (clock := inner(orbit).clock).size or (sat[0] == "R" and sat not in channels):
                continue
            for seconds in (self.midnight + np.arange(0, DAY + 1, 1800)).tolist():
                rows = np.zeros((4 if sat[0] == "R" else 8, 4))
                rows[0, 1] = np.interp(seconds, *clock)
                if sat[0] == "R":
                    rows[0, 3], rows[2, 3] = seconds % WEEK, channels[sat]
                else:
                    rows[1, 0] = seconds % DAY // 1800
                    rows[3, 0] = rows[7, 0] = seconds % WEEK
                    rows[5, 2] = seconds // WEEK
                time = to_datetime(seconds)
                texts = ["".join(f"{value:19.12E}" for value in row) for row in rows]
                lines.append(f"{sat} {time:%Y %m %d %H %M %S}{texts[0][19:]}")
                lines += [f"    {text}" for text in texts[1:]]
        (path := self.folder / "in.nav").write_text("\n".join(lines) + "\n")
        return path

    def edited(self, source: Path, name: str, action: Callable[[str, float], str | None]) -> Path:
        """A plain copy. `action` gives "blank", "slip" or None for a satellite and a time."""
        target = self.folder / f"{name}.obs"
        with open_observations(source) as file, target.open("wb") as stream:
            stream.write(file.header_with([]))
            for epoch in file.epochs():
                for sat, line in epoch.records:
                    wanted = action(sat, epoch.seconds)
                    for each in epoch.header.observables.get(sat[0], []) if wanted else ():
                        if wanted == "blank":
                            epoch.blank(line, each)
                        elif each.name[0] == "L":
                            epoch.flag_slip(line, each)
                stream.write(file.encoded(epoch.lines))
        return target

    @cached_property
    def dropped(self) -> Path:
        """Each satellite is left out of its manoeuvres, and has a new ambiguity afterwards."""
        actions = {}
        for sat, attitude in self.attitudes.items():
            turns = attitude.regime != "nominal"
            ended = np.append(False, turns[:-1] & ~turns[1:])
            for what, rows in (("blank", turns), ("slip", ended)):
                actions |= {(sat, time): what for time in to_seconds(attitude.times[rows])}
        return self.edited(self.nominal, "dropped", lambda sat, t: actions.get((sat, round(t))))

    def corrected(self, **options: object) -> Path:
        target = self.folder / "corrected.obs"
        with warnings.catch_warnings(action="ignore"):
            options = {"host": self.host, "position": self.day.position, **options}
            correct_rinex(self.nominal, self.orbits, target, engine="rtklib", **options)
        return target

    def ends_of_cycle_turns(self) -> set[tuple[str, float]]:
        """The satellite and the time at the end of each turn that leaves a whole cycle."""
        span, router = (self.midnight, self.midnight + DAY), router_of(self.host)
        return {
            (sat, turn.end)
            for sat, orbit in self.orbits.items()
            for turn in cycle_turns(router, inner(orbit), span, lambda s: s.geometry.sun_yaw)
        }

    def solve(self, observations: Path, mode: str, mask_deg: int, way: str) -> np.ndarray:
        """Rows of GPS seconds and Earth-fixed metres."""
        settings, output = self.folder / "ppp.conf", self.folder / "out.pos"
        own = {
            "pos1-posmode": mode,
            "pos1-soltype": way,
            "pos1-elmask": mask_deg,
            "pos1-navsys": 5 if "R" in self.day.systems else 1,
            # The ionosphere moves by more than the default of 5 cm in 5 minutes.
            "pos2-slipthres": 0.05 * self.day.step / 30,
            # The first fix from the code has no group delays, and must not fail for that.
            "pos1-posopt5": "on",
            "out-outstat": "off",
            "out-timeform": "tow",
        }
        lines = (f"{key}={value}\n" for key, value in own.items())
        settings.write_text(SETTINGS.format(antex=self._antennas, noise=0.003) + "".join(lines))
        command = ["rnx2rtkp", "-k", settings, "-ti", self.day.step, "-o", output, observations]
        subprocess.run(list(map(str, command + self.products)), check=True, capture_output=True)
        rows = np.loadtxt(output, comments="%", usecols=range(6), ndmin=2)
        rows = rows[rows[:, 5] == 6]
        return np.column_stack([np.round(rows[:, 0] * WEEK + rows[:, 1]), rows[:, 2:5]])

    @cached_property
    def truth(self) -> np.ndarray:
        return self.solve(self.dropped, "ppp-static", MASK_DEG, "forward")[-1, 1:]

    @cached_property
    def _local_axes(self) -> np.ndarray:
        north, west, up = station_axes(self.truth[None])[0]
        return np.array([-west, north, up])

    def errors_mm(
        self, observations: Path, mask_deg: int = MASK_DEG, way: str = "combined"
    ) -> np.ndarray:
        """East, north and up at each of `seconds`; NaN where there is no solution."""
        rows, errors = self.solve(observations, "ppp-kine", mask_deg, way), self.seconds * np.nan
        errors = np.column_stack([errors] * 3)
        _, own, solved = np.intersect1d(self.seconds, rows[:, 0], return_indices=True)
        errors[own] = 1e3 * (rows[solved, 1:] - self.truth) @ self._local_axes.T
        return errors

    def sky(self, mask_deg: int = MASK_DEG) -> Sky:
        in_view, turns = np.zeros(self.seconds.size, int), {}
        for sat, attitude in self.attitudes.items():
            rows = to_seconds(attitude.times).searchsorted(self.seconds)
            rows = rows.clip(max=len(attitude) - 1)
            toward = attitude.position[rows] - self.truth
            sine = toward @ self._local_axes[2] / np.linalg.norm(toward, axis=1)
            is_up = sine > np.sin(np.radians(mask_deg))
            apart = np.degrees(wrap(attitude.yaw - attitude.sun_yaw)[rows])
            in_view += is_up
            turns[sat] = (
                is_up & (np.abs(apart) > TURNING_DEG) & (attitude.regime[rows] != "nominal")
            )
        return Sky(in_view, turns)


def rms(errors: np.ndarray) -> float:
    """In three dimensions."""
    return float(np.sqrt(np.mean(np.sum(errors**2, axis=1))))
