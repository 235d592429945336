"""`clocks` on a folder of real products, each by itself, and against other centres of its day.

    python benchmarks/clock_products.py FOLDER [FOLDER OF SECOND CENTRES ...]

It reads the SP3 files of the folder. The comparison of two centres uses nothing of the estimator:
the true clock cancels in their difference, and what is left in a turn is their difference in yaw.
"""

import re
import sys
import tempfile
import warnings
from collections import Counter, defaultdict
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import yaw_plugins as yp
from yaw_plugins.base.fronts import inner
from yaw_plugins.estimation import clock_attitude

MM = 299792458e3
CYCLE_MM = 108
HOUR = np.timedelta64(1, "h")
KNOWN = ("use_model", "convert")


class Run(NamedTuple):
    """What `clocks` found in one product, and its clocks before and after the conversion.

    Each satellite's clock is a row of GPS seconds and a row of offsets.
    """

    name: str
    centre: str
    blocks: list[Any]
    turns: list[Any]
    before: dict[str, np.ndarray]
    after: dict[str, np.ndarray]


def run(path: Path) -> Run | None:
    warnings.simplefilter("ignore")
    try:
        orbits = yp.read_orbits(path)
        found = clock_attitude(orbits)
    except yp.YawError as error:
        print(f"refused: {path.name}: {error}")
        return None
    with tempfile.TemporaryDirectory() as scratch:
        found.convert(target := Path(scratch, "model.sp3"))
        converted = yp.read_orbits(target)
        (file,) = inner(found).files
        sats = file.clocks
        before, after = ({sat: inner(o[sat]).clock for sat in sats} for o in (orbits, converted))
    return Run(path.name, file.agency, found.blocks, found.turns, before, after)


def differences(clocks: dict, other: dict, sat: str) -> tuple[np.ndarray, np.ndarray]:
    """The times, and the changes in mm of one centre's clock less the other's. The median over
    the system takes out their reference clocks."""
    times = np.intersect1d(clocks[sat][0], other[sat][0])
    changes = {
        name: np.diff(np.interp(times, *clocks[name]) - np.interp(times, *other[name])) * MM
        for name in clocks.keys() & other.keys()
        if name[0] == sat[0]
    }
    apart = changes[sat] - np.median(list(changes.values()), axis=0)
    return (times[1:] + times[:-1]) / 2, apart - np.median(apart)


def second_centres(judged: Run, sat: str, runs: list[Run]) -> Iterator[Run]:
    for other in runs:
        is_other = other.centre != judged.centre and sat in other.before
        if is_other and np.intersect1d(judged.before[sat][0], other.before[sat][0]).size > 48:
            yield other


def print_blocks(runs: list[Run]) -> None:
    rows = [row for each in runs for row in each.blocks]
    decided = [row for row in rows if row.made_with != "undecided"]
    print(f"{len(runs)} products; {len(decided)} of {len(rows)} blocks with a turn are decided")
    for block, count in sorted(Counter(row.block for row in rows).items()):
        labels = Counter(row.made_with for row in decided if row.block == block)
        print(f"  {block}: {labels.total()} of {count} {dict(labels) or ''}")
    histories = defaultdict(list)
    for each in runs:
        for row in (row for row in each.blocks if row.made_with != "undecided"):
            histories[each.centre, row.block].append((row.first_day, row.made_with, row.product))
    pairs = [(key, *pair) for key, rows in histories.items() for pair in pairwise(sorted(rows))]
    changes = [each for each in pairs if each[1][1] != each[2][1]]
    print(f"{len(pairs) - len(changes)} of {len(pairs)} successive verdicts of a centre agree")
    for change in changes:
        print("  changes:", *change)


def against(judged: Run, other: Run, turn: Any) -> tuple[str, float]:
    """What a second centre says of a whole cycle, and the step of their difference in cycles."""
    times, changes = differences(judged.before, other.before, turn.sat)
    minutes = np.abs(times - yp.gps_seconds(turn.time)) / 60
    rate = np.median(changes[(minutes > 30) & (minutes < 120)])
    step = round(float(np.sum(changes[minutes <= 30] - rate)) / CYCLE_MM, 2)
    if abs(step - turn.whole_cycles) < 0.5:
        return "confirmed", step
    same = [t for t in other.turns if t.sat == turn.sat and abs(t.time - turn.time) < HOUR]
    is_shared = abs(step) < 0.5 and any(t.whole_cycles == turn.whole_cycles for t in same)
    return "found in both" if is_shared else "not confirmed", step


def print_cycles(runs: list[Run], others: list[Run]) -> None:
    outcomes = Counter()
    for judged in runs:
        for turn in (turn for turn in judged.turns if turn.whole_cycles):
            checks = {
                o.name: against(judged, o, turn) for o in second_centres(judged, turn.sat, others)
            }
            outcomes[min(checks.values(), default=["no second centre"])[0]] += 1
            print(
                f"  {judged.name} {turn.sat} {turn.time!s:.16} {turn.whole_cycles:+}",
                turn.action,
                checks,
            )
    print("whole cycles against a second centre:", dict(outcomes))


def print_conversions(runs: list[Run], others: list[Run]) -> None:
    scatters = defaultdict(list)
    changed = 0
    for judged in runs:
        for sat in judged.before:
            if np.array_equal(judged.before[sat], judged.after[sat]):
                continue
            changed += 1
            for other in second_centres(judged, sat, others):
                pair = [
                    differences(c, other.after, sat)[1].std() for c in (judged.before, judged.after)
                ]
                actions = [turn.action in KNOWN for turn in other.turns if turn.sat == sat]
                kind = "known" if actions and all(actions) else "partly or wholly unknown"
                scatters[kind].append(pair)
                if pair[1] > pair[0]:
                    print(f"  raised: {judged.name} {sat} against {other.name}, {kind}:", *pair)
    print(f"{changed} clocks were converted")
    for kind, pairs in scatters.items():
        before, after = np.array(pairs).T
        print(
            f"  second centre's yaw {kind}: {np.sum(after > before)} of {before.size} raised; "
            f"{np.sqrt(np.mean(before**2)):.2f} to {np.sqrt(np.mean(after**2)):.2f} mm RMS"
        )


def runs_in(folder: str) -> list[Run]:
    paths = [p for p in sorted(Path(folder).rglob("*")) if re.search(r"\.(sp3|eph)", p.name, re.I)]
    with ProcessPoolExecutor(2) as pool:
        return [each for each in pool.map(run, paths) if each]


if __name__ == "__main__":
    if not sys.argv[1:]:
        sys.exit(__doc__)
    judged, *references = map(runs_in, sys.argv[1:])
    everything = [each for runs in (judged, *references) for each in runs]
    print_blocks(judged)
    print_cycles(judged, everything)
    print_conversions(judged, everything)
