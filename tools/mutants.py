"""Plant a seeded sample of small faults, one at a time, and list those that the quick tests miss.

First each test file is run once, to see that it passes and which lines each test reaches. That map
is kept in .mutants/ until the source or the file changes. Then the mutants meet the tests that
reach them, the likeliest and cheapest first, in rounds of growing length until the time is up. One
that is still uncaught then counts as a survivor. All of this happens in temporary copies.
"""

import argparse
import hashlib
import multiprocessing
import os
import pickle
import random
import re
import shutil
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import Executor, ProcessPoolExecutor
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

from mutant_runs import COLLECTION, Copy, Outcome, load_libraries
from mutations import Mutant, Uses, mutants_in

ROOT = Path(__file__).resolve().parents[1]
KEPT = ROOT / ".mutants"
SURVIVORS = KEPT / "survivors.txt"
# The source that computes a result or a flag. The command and the downloads are not in it, so no
# mutant can send a test to another address than its own server's.
PARTS = "api|base|catalogue|engines|estimation|formats|geometry|host|laws|signals|tables"
MUTATED = re.compile(rf"(plugins|yaw_plugins/({PARTS}))\b(?!.*(drawing|figure))")
# Seconds of tests for each mutant in the first round, and the factor from one round to the next.
FIRST_ROUND_S, GROWTH = 0.5, 3.0
# Rounds up to this length are held however late it is.
SURE_ROUND_S = 5.0
# Seconds to start pytest and import the project, and to collect one more file.
START_S, FILE_S = 1.0, 0.1


class Test(NamedTuple):
    """A test that may catch a mutant. It has hung after `limit` seconds."""

    name: str
    seconds: float
    limit: float
    reaches: bool

    @property
    def file(self) -> str:
        return self.name.partition("::")[0]


@dataclass
class Trial:
    """One mutant, the tests that it has yet to meet, and the one that caught it."""

    mutant: Mutant
    waiting: list[Test]
    passed: int = 0
    caught_by: str = ""

    @property
    def verdict(self) -> str:
        if self.caught_by:
            return "caught"
        if any(test.reaches for test in self.waiting) or (self.waiting and not self.passed):
            return "out of time"
        return "survived" if self.passed else "not reached"


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("names", nargs="*", help="mutants to run in the place of a sample: PATH[:LINE[:NUMBER]]")
    add("--survivors", action="store_true", help="run the survivors of the last run again")
    add("--seed", type=int, default=1, help="of the sample (%(default)s)")
    add("--size", type=int, default=200, help="of the sample (%(default)s)")
    add("--minutes", type=float, default=22, help="for the whole run (%(default)s)")
    add("--jobs", type=int, default=os.cpu_count(), help="processes at a time (%(default)s)")
    add("--tests", action="append", metavar="GLOB", help="only these test files; may be repeated")
    return parser.parse_args()


def choose(sources: dict[str, bytes], options: argparse.Namespace) -> list[Mutant]:
    paths = filter(MUTATED.match, sources)
    mutants = [mutant for path in paths for mutant in mutants_in(path, sources[path])]
    print(f"The source has {len(mutants)} mutants.")
    if not (options.names or options.survivors):
        return random.Random(options.seed).sample(mutants, min(options.size, len(mutants)))
    chosen: dict[Mutant, None] = {}
    for name in options.names:
        named = [each for each in mutants if f"{each.name}:".startswith(f"{name}:")]
        chosen |= dict.fromkeys(named or sys.exit(f"There is no mutant {name}."))
    if options.survivors:
        by_description = {describe(mutant): mutant for mutant in mutants}
        for line in SURVIVORS.read_text("utf-8").splitlines():
            if line in by_description:
                chosen[by_description[line]] = None
            else:
                print(f"Left out, since its file has changed: {line}")
    return list(chosen)


def describe(mutant: Mutant) -> str:
    return f"{mutant.name}  {mutant.old}  ->  {mutant.new}"


def take_snapshot(folder: Path) -> None:
    """Copy the project and the real data, which a mutant of a writer could otherwise overwrite."""
    ignored = shutil.ignore_patterns(".*", "__pycache__", "*.egg-info", "build", "site")
    shutil.copytree(ROOT, folder / "project", ignore=ignored)
    data = Path(os.environ.get("YAW_PLUGINS_DATA", ROOT.parent / "shared" / "data"))
    for name, source in (("data", data), ("cases", data.parent / "cases")):
        if source.exists():
            shutil.copytree(source, folder / name)
        else:
            print(f"{source} is absent, so tests will skip and more mutants will survive.")
    os.environ["YAW_PLUGINS_DATA"] = str(folder / "data")


@cache
def copy_for_this_process(folder: Path) -> Copy:
    return Copy(folder / "project", folder / str(os.getpid()))


def digest_of_shared_files(project: Path) -> bytes:
    """Of all that a test file's map depends on, besides that file."""
    digest = hashlib.sha256()
    for part in ("yaw_plugins", "plugins", "tests"):
        for path in sorted((project / part).rglob("*")):
            if path.is_file() and not path.match("test_*.py"):
                digest.update(path.name.encode() + path.read_bytes())
    return digest.digest()


def map_of(folder: Path, shared: bytes, test_file: Path) -> Outcome:
    name = test_file.relative_to(folder / "project").as_posix()
    kept = KEPT / f"{name.replace('/', '.')}.pickle"
    key = hashlib.sha256(shared + test_file.read_bytes()).digest()
    if kept.exists() and kept.read_bytes().startswith(key):
        outcome: Outcome = pickle.loads(kept.read_bytes().removeprefix(key))
        return outcome
    copy = copy_for_this_process(folder)
    outcome = copy.trace(name)
    if outcome.failed:
        shutil.copy(copy.log, kept.with_suffix(".log"))
        print(f"{name} fails with no mutant; see {kept.with_suffix('.log')}.")
    else:
        kept.write_bytes(key + pickle.dumps(outcome))
    return outcome


def tests_for(mutant: Mutant, lines: set[tuple[str, int]], maps: list[Outcome]) -> list[Test]:
    """The tests that may catch it, with the likeliest for their cost first.

    A line that fills a cache is reached by one test and serves others. So the other tests of a file
    that reaches the mutant are listed too, at a lower rank.
    """
    subject = words_in(" ".join([mutant.path, mutant.function, *mutant.defines]))
    costs: dict[Test, float] = {}
    for file in maps:
        reaching = {test for line in lines for test in file.reached.get(line, ())}
        if not reaching:
            continue
        slowest = max(file.passed.values(), default=0.0)
        cases: Counter[tuple[str, bool]] = Counter()
        for name, seconds in sorted(file.passed.items(), key=lambda each: each[1]):
            # Run alone, a test may have to fill the caches that its slowest neighbour did.
            test = Test(name, seconds, 15 + 3 * (seconds + slowest), name in reaching)
            # Each further case of one test function is less likely to find something new.
            function = name.partition("[")[0], test.reaches
            cases[function] += 1
            likelihood = (1 + 3 * len(subject & words_in(name))) ** 2 / cases[function]
            if not test.reaches:
                likelihood /= 300 if reaching == {COLLECTION} else 30
            costs[test] = (seconds + FILE_S) / likelihood
    return sorted(costs, key=costs.__getitem__)


@cache
def words_in(text: str) -> frozenset[str]:
    """The stems by which a test's name is matched with the place of a mutant."""
    words = re.findall(r"[a-z]{3,}", text.lower().replace("yaw_plugins", ""))
    return frozenset(word.removesuffix("s")[:6] for word in words) - {"the", "and", "for", "init"}


def next_batch(waiting: list[Test], seconds: float) -> list[Test]:
    """The first tests that fit into the time. It may be none."""
    batch, files = [], set()
    for test in waiting:
        cost = test.seconds + (0.0 if test.file in files else FILE_S)
        if cost <= seconds:
            batch.append(test)
            files.add(test.file)
            seconds -= cost
    return batch


def advance(folder: Path, seconds: float, deadline: float, trial: Trial) -> Trial:
    """Let a mutant meet about `seconds` of its tests."""
    batch = next_batch(trial.waiting, seconds)
    if not batch or (seconds > SURE_ROUND_S and time.time() > deadline):
        return trial
    copy = copy_for_this_process(folder)
    limits = {test.name: test.limit for test in batch}
    with copy.planted(trial.mutant):
        outcome = copy.run(limits, START_S + 1.5 * seconds)
    for name in outcome.failed:
        # A failure counts only if the same step passes without the mutant.
        if name == COLLECTION:
            is_sound = COLLECTION not in copy.run(limits, 0.0).failed
        else:
            is_sound = not copy.run({name: limits[name]}).failed
        if is_sound:
            trial.caught_by = f"a hang in {name}" if outcome.hung else name
    is_cut_short = outcome.failed or outcome.out_of_time
    done = {*outcome.passed, *outcome.failed} if is_cut_short else set(limits)
    trial.waiting = [test for test in trial.waiting if test.name not in done]
    trial.passed += len(outcome.passed)
    return trial


def judge(
    trials: list[Trial], pool: Executor, jobs: int, folder: Path, deadline: float
) -> list[Trial]:
    decided: list[Trial] = []
    seconds = FIRST_ROUND_S
    while trials:
        print(f"{len(trials)} mutants meet {seconds:.1f} s of tests each.")
        before = sum(len(trial.waiting) for trial in trials)
        advanced = list(pool.map(partial(advance, folder, seconds, deadline), trials))
        decided += [trial for trial in advanced if trial.caught_by or not trial.waiting]
        trials = [trial for trial in advanced if trial.waiting and not trial.caught_by]
        share = (deadline - time.time()) * jobs / max(len(trials), 1) - START_S
        is_stuck = share < seconds and before == sum(len(trial.waiting) for trial in trials)
        seconds *= GROWTH
        if seconds > SURE_ROUND_S:
            if share <= SURE_ROUND_S or is_stuck:
                break
            seconds = min(seconds, share)
    return decided + trials


def report(trials: list[Trial]) -> None:
    trials = sorted(trials, key=lambda trial: (trial.mutant.path, trial.mutant.start))
    survivors = [trial for trial in trials if not trial.caught_by]
    SURVIVORS.write_text("".join(f"{describe(each.mutant)}\n" for each in survivors), "utf-8")
    caught = [
        f"{describe(each.mutant)}\n    {each.caught_by}\n" for each in trials if each.caught_by
    ]
    (KEPT / "caught.txt").write_text("".join(caught), "utf-8")
    for trial in survivors:
        unrun = sum(test.reaches for test in trial.waiting)
        print(f"\n{describe(trial.mutant)}")
        print(
            f"    {trial.verdict}: {trial.passed} tests passed; {unrun} that reach it were not run"
        )
    verdicts = Counter(trial.verdict for trial in trials)
    print("\n" + ", ".join(f"{count} {verdict}" for verdict, count in verdicts.most_common()))
    print(f"{len(survivors)} of {len(trials)} survive: {len(survivors) / max(len(trials), 1):.1%}")


def main() -> int:
    options = parse_options()
    start = time.time()
    # A forked process would write again whatever waits in the buffer.
    sys.stdout.reconfigure(line_buffering=True)  # type: ignore[union-attr]
    KEPT.mkdir(exist_ok=True)
    load_libraries()
    with (
        tempfile.TemporaryDirectory(prefix="mutants-") as temporary,
        ProcessPoolExecutor(options.jobs, multiprocessing.get_context("fork")) as pool,
    ):
        folder = Path(temporary)
        take_snapshot(folder)
        project = folder / "project"
        paths = sorted([*project.glob("plugins/**/*.py"), *project.glob("yaw_plugins/**/*.py")])
        sources = {path.relative_to(project).as_posix(): path.read_bytes() for path in paths}
        mutants = choose(sources, options)
        patterns = options.tests or ["tests/**/test_*.py"]
        files = sorted({file for pattern in patterns for file in project.glob(pattern)})
        print(f"Mapping {len(files)} test files.")
        maps = list(pool.map(partial(map_of, folder, digest_of_shared_files(project)), files))
        count = sum(len(each.passed) for each in maps)
        print(f"{count} tests pass with no mutant, after {(time.time() - start) / 60:.1f} minutes.")
        if not count:
            return 1
        uses = Uses(sources)
        trials = [Trial(each, tests_for(each, uses.lines_showing(each), maps)) for each in mutants]
        report(judge(trials, pool, options.jobs, folder, start + 60 * options.minutes))
    print(f"It took {(time.time() - start) / 60:.1f} minutes.")
    if failed := [name for each in maps for name in each.failed]:
        print("These fail with no mutant, and were not used:", *failed, sep="\n    ")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
