"""What a user gains in position: kinematic PPP with RTKLIB at static stations.

It compares nominal yaw, the turning satellites dropped, and `correct`. The truth is the static
solution without the turning satellites.
"""

import csv
import sys
import tempfile
import warnings
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple

import numpy as np
from common import DATA, verdict

sys.path.insert(0, str(Path(__file__).parents[1] / "examples"))
from kinematic_ppp import MASK_DEG, Runs, StationDay, rms

from yaw_plugins.estimation import clock_attitude
from yaw_plugins.geometry.time import iso

WAYS = ("nominal", "dropped", "correct")
HIGH_MASK_DEG = 25
# Millimetres. An epoch that is this far off in every way is the engine's failure, not the yaw's.
FAILED_MM = 500
NOTABLE_MM = 5


class Result(NamedTuple):
    """`errors` holds east, north and up in mm for each of the ways, at the epochs that are used.

    `solved` counts the epochs in turns that each way solves. `passes` holds the RMS of each way
    in each turn that the station saw.
    """

    errors: np.ndarray
    in_view: np.ndarray
    turning: np.ndarray
    solved: np.ndarray
    passes: dict[str, list[float]]


def whc1(product: str) -> StationDay:
    folder, name = DATA / "ppp" / "2013-001", {"igs": "final", "igr": "rapid"}[product]
    orbit, clocks = (folder / f"{product}17212.{kind}.gz" for kind in ("sp3", "clk"))
    antennas = folder / "antennas.atx.gz"
    return StationDay(f"WHC1, {name} clocks", folder / "WHC1.crx.gz", orbit, antennas, clocks, 300)


def single_stations() -> Iterator[StationDay]:
    for day, station, centre in (("2020-177", "ESBC", "grg"), ("2023-001", "NIST", "wum")):
        names = f"{station}.rnx.gz", f"{centre}.sp3.gz", "antennas.atx.gz", f"{centre}_30s.clk.gz"
        yield StationDay(station, *(DATA / "ppp" / day / name for name in names))
    yield from map(whc1, ("igs", "igr"))


def network(day: str, orbit: Path, step: int, systems: str) -> Iterator[StationDay]:
    folder = DATA / "networks" / day
    with (folder / "stations.csv").open() as stream:
        for name, *place in list(csv.reader(stream))[1:]:
            files = folder / f"{name}.crx.gz", orbit, folder / "antennas.atx.gz"
            yield StationDay(name, *files, None, step, systems, tuple(map(float, place)))


def mgex() -> list[StationDay]:
    return list(network("2016-005", DATA / "networks/2016-005/gbm18782.sp3.gz", 300, "GR"))


def iberia() -> list[StationDay]:
    return list(network("2008-148", DATA / "sp3/igs14812.sp3.gz", 900, "G"))


def result_of(runs: Runs, files: list[Path], mask_deg: int) -> Result:
    errors, sky = np.array([runs.errors_mm(each, mask_deg) for each in files]), runs.sky(mask_deg)
    sizes = np.linalg.norm(errors, axis=2)
    used = np.isfinite(sizes).all(axis=0) & (sizes.min(axis=0) < FAILED_MM)
    solved = np.isfinite(sizes[:, sky.turning > 0]).sum(axis=1)
    passes = {}
    for sat, turning in sky.turns.items():
        rows = np.flatnonzero(turning & used)
        for own in np.split(rows, np.flatnonzero(np.diff(runs.seconds[rows]) > 3600) + 1):
            if own.size:
                name = f"{sat} at {runs.day.name}, {iso(runs.seconds[own[0]])[11:16]}"
                passes[name] = [rms(each[own]) for each in errors]
    return Result(errors[:, used], sky.in_view[used], sky.turning[used], solved, passes)


def measure(day: StationDay) -> list[Result]:
    with tempfile.TemporaryDirectory() as folder:
        runs = Runs(day, Path(folder))
        files = [runs.nominal, runs.dropped, runs.corrected()]
        return [result_of(runs, files, mask_deg) for mask_deg in (MASK_DEG, HIGH_MASK_DEG)]


def in_turns_mm(results: list[Result], fewest: int = 1, most_in_view: int = 99) -> np.ndarray:
    """The errors of each way, at the epochs with so many satellites turning and in view."""
    return np.hstack(
        [r.errors[:, (r.turning >= fewest) & (r.in_view <= most_in_view)] for r in results]
    )


def print_row(name: str, results: list[Result], **choice: int) -> None:
    turns, day = in_turns_mm(results, **choice), np.hstack([each.errors for each in results])
    parts = " ".join("{:3.0f},{:3.0f},{:3.0f}".format(*np.sqrt(np.mean(e**2, 0))) for e in turns)
    sizes = " ".join(f"{rms(each):4.0f}" for each in turns)
    whole = "" if choice else " ".join(f"{rms(each):4.0f}" for each in day)
    print(f"{name:34}{turns.shape[1]:6}  {sizes}   {parts}   {whole}")


def whole_cycle_mm(day: StationDay) -> dict[str, float]:
    """The error in turns, under each way of handling a turn that leaves a whole cycle."""
    with tempfile.TemporaryDirectory() as folder:
        runs = Runs(day, Path(folder))
        turns = runs.sky().turning > 0

        def error(path: Path) -> float:
            return rms(runs.errors_mm(path)[turns])

        kept = runs.edited(runs.corrected(whole_cycles="keep"), "kept", lambda *_: None)
        ends = runs.ends_of_cycle_turns()
        after = runs.edited(kept, "after", lambda *key: "slip" if key in ends else None)
        errors = {
            "nominal": error(runs.nominal),
            "dropped": error(runs.dropped),
            "phases kept": error(kept),
            "a slip after the turn": error(after),
            "slips through the turn": error(runs.corrected()),
        }
        with warnings.catch_warnings(action="ignore"):
            found = clock_attitude(runs.orbits, day.clocks)
            found.convert(Path(folder, "in.clk"), made_with="nominal")
        return errors | {"clocks converted from nominal, phases kept": error(kept)}


def print_passes(results: list[Result]) -> None:
    passes = {name: sizes for each in results for name, sizes in each.passes.items()}
    gains = {name: nominal - correct for name, (nominal, _, correct) in passes.items()}
    worse = [name for name, gain in gains.items() if gain < -NOTABLE_MM]
    better = sum(gain > NOTABLE_MM for gain in gains.values())
    print(f"  of {len(passes)} turns, {better} gain over {NOTABLE_MM} mm and {len(worse)} lose it")
    for name in [*worse, *(name for name in passes if name.startswith("R23 at YAR2"))]:
        print(f"    {name}:", *(f"{size:.0f}" for size in passes[name]))


def print_mask(results: dict[str, list[Result]], mask_deg: int) -> list[float]:
    """Return the error in turns of each way, over all the station-days."""
    print(f"a mask of {mask_deg} deg")
    for name, own in results.items():
        print_row(f"  {name}", own)
    # The rapid clocks would count WHC1 twice.
    every = [each for name, own in results.items() if "rapid" not in name for each in own]
    print_row(f"  all {len(every)} station-days", every)
    print_row("    two or more turning", every, fewest=2)
    print_row("    seven or fewer in view", every, most_in_view=7)
    print("  epochs solved in turns:", *sum(each.solved for each in every))
    sizes = np.array([[rms(e) for e in in_turns_mm([r])] for r in every if r.turning.any()])
    for way in (0, 1):
        own = sizes[:, 2] / sizes[:, way]
        spread = f"{np.median(own):.2f}, from {own.min():.2f} to {own.max():.2f}"
        print(f"  correct over {WAYS[way]}, the median station: {spread}")
    if mask_deg == MASK_DEG:
        print_passes(every)
    return [rms(each) for each in in_turns_mm(every)]


def main() -> None:
    groups = {each.name: [each] for each in single_stations()}
    groups |= {"2016-005, GPS and GLONASS": mgex(), "2008-148, at 900 s": iberia()}
    with ProcessPoolExecutor(2) as pool:
        pending = {name: pool.map(measure, days) for name, days in groups.items()}
        results = {name: list(each) for name, each in pending.items()}
    print(f"mm RMS of {', '.join(WAYS)}: epochs in turns; 3D; east, north, up; 3D over the day")
    low, high = (
        print_mask({name: [each[at] for each in own] for name, own in results.items()}, mask_deg)
        for at, mask_deg in enumerate((MASK_DEG, HIGH_MASK_DEG))
    )
    verdict("correct over nominal in turns", low[2] / low[0], most=0.85)
    verdict("correct over dropped in turns", low[2] / low[1], most=1.05)
    verdict("the same under the high mask", high[2] / high[1], most=0.7)
    for day in map(whc1, ("igs", "igr")):
        errors = whole_cycle_mm(day)
        print(f"{day.name}, mm in turns:", ", ".join(f"{k} {v:.0f}" for k, v in errors.items()))
        ratio = errors["slips through the turn"] / errors["dropped"]
        verdict("  the default over dropping", ratio, most=1.2)


if __name__ == "__main__":
    main()
