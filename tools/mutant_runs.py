"""Runs of pytest in a private copy of the project, each in a process forked for it."""

import atexit
import gc
import importlib
import os
import pickle
import shutil
import signal
import sys
import tempfile
import time
import traceback
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import coverage
import psutil
import pytest
from mutations import Mutant

# Loaded once, before any fork. The project itself must be imported anew for each mutant.
_LIBRARIES = (
    "click", "erfa", "georinex", "hypothesis.strategies", "matplotlib.figure", "pandas",
    "rich.console", "scipy.integrate", "scipy.interpolate", "scipy.optimize", "scipy.sparse",
    "scipy.spatial.transform", "scipy.stats", "xarray",
)  # fmt: skip
_MEMORY_BYTES = 4 * 2**30
# A test that waits uses no processor time, so the clock limits it too, with room for other load.
_CLOCK_OVER_PROCESSOR = 3
_LONGEST_TEST_S = 600.0
_LONGEST_COLLECTION_S = 60.0
COLLECTION = "the collection of tests"


def load_libraries() -> None:
    os.environ["OMP_NUM_THREADS"] = "1"
    for name in _LIBRARIES:
        importlib.import_module(name)
    # Otherwise each run's garbage collections would go through, and so copy, all that memory.
    gc.freeze()
    atexit.register(gc.unfreeze)


@dataclass
class Outcome:
    """What one run of pytest did.

    `passed` has the seconds of each test that passed or was skipped. `failed` names the others,
    with the one that the process died in. `reached` has, for each path and line, the tests that
    ran it, where that was recorded.
    """

    passed: dict[str, float] = field(default_factory=dict)
    failed: list[str] = field(default_factory=list)
    hung: bool = False
    out_of_time: bool = False
    reached: dict[tuple[str, int], list[str]] = field(default_factory=dict)


class _Recorder:
    """A pytest plugin that chooses the tests, limits their time, and keeps the outcome on disk."""

    def __init__(self, file: Path, limits: Mapping[str, float] | None, seconds: float) -> None:
        self.outcome = Outcome()
        self.tracer: coverage.Coverage | None = None
        self._file = file
        self._limits = limits
        self._deadline = time.monotonic() + seconds
        self._has_failed = False

    def begin(self, name: str, limit: float) -> None:
        """Until it ends, a step stands on disk as failed, in case the process dies in it."""
        self.outcome.failed.append(name)
        self.save()
        self.outcome.failed.pop()
        signal.setitimer(signal.ITIMER_PROF, limit)
        signal.setitimer(signal.ITIMER_REAL, _CLOCK_OVER_PROCESSOR * limit)
        if self.tracer:
            self.tracer.switch_context(name)

    def save(self) -> None:
        self._file.write_bytes(pickle.dumps(self.outcome))

    @pytest.hookimpl(trylast=True)
    def pytest_collection_modifyitems(self, items: list[pytest.Item]) -> None:
        if self._limits is not None:
            items[:] = [item for item in items if item.nodeid in self._limits]

    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        self._has_failed |= report.failed

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_protocol(self, item: pytest.Item) -> Any:
        self.begin(item.nodeid, self._limits[item.nodeid] if self._limits else _LONGEST_TEST_S)
        self._has_failed = False
        start = time.monotonic()
        result = yield
        if self._has_failed:
            self.outcome.failed.append(item.nodeid)
        else:
            self.outcome.passed[item.nodeid] = time.monotonic() - start
        if time.monotonic() > self._deadline:
            self.outcome.out_of_time = True
            item.session.shouldstop = "out of time"
        return result


class Copy:
    """A copy of the project under `folder`, with a home and a place for temporary files."""

    def __init__(self, project: Path, folder: Path) -> None:
        self.folder = folder.resolve()
        self.root = self.folder / "project"
        self.log = self.folder / "pytest.log"
        shutil.copytree(project, self.root)
        for name in ("home", "packages"):
            (self.folder / name).mkdir()
        for plugin in (self.root / "plugins").iterdir():
            (self.folder / "packages" / f"yaw_plugins_{plugin.name}").symlink_to(plugin)

    @contextmanager
    def planted(self, mutant: Mutant) -> Iterator[None]:
        path = self.root / mutant.path
        source = path.read_bytes()
        _rewrite(path, mutant.planted_in(source))
        try:
            yield
        finally:
            _rewrite(path, source)

    def trace(self, test_file: str) -> Outcome:
        """Run all the quick tests of a file, and record the lines that each one reaches."""
        return self._forked([test_file], None, float("inf"))

    def run(self, limits: Mapping[str, float], seconds: float = float("inf")) -> Outcome:
        """Run tests up to the first failure, and start none after `seconds`.

        `limits` names the tests, each with the processor seconds after which it has hung.
        """
        files = dict.fromkeys(test.partition("::")[0] for test in limits)
        return self._forked(["--exitfirst", "--tb=no", *files], limits, seconds)

    def _forked(
        self, arguments: list[str], limits: Mapping[str, float] | None, seconds: float
    ) -> Outcome:
        file = self.folder / "outcome.pickle"
        file.unlink(missing_ok=True)
        with tempfile.TemporaryDirectory(dir=self.folder, ignore_cleanup_errors=True) as scratch:
            child = os.fork()
            if not child:
                try:
                    self._move_in(scratch)
                    self._pytest(arguments, _Recorder(file, limits, seconds), limits is None)
                except BaseException:
                    traceback.print_exc()
                finally:
                    sys.stdout.flush()
                    os._exit(0)
            try:
                status = _wait_for(child)
            finally:
                # The child leads a group, which holds whatever its tests left running.
                with suppress(ProcessLookupError):
                    os.killpg(child, signal.SIGKILL)
        outcome: Outcome = pickle.loads(file.read_bytes())
        outcome.hung = -status in (signal.SIGPROF, signal.SIGALRM)
        return outcome

    def _move_in(self, scratch: str) -> None:
        """Make this process, and those that it starts, use the copy and write only beside it."""
        os.setsid()
        os.chdir(self.root)
        log = os.open(self.log, os.O_WRONLY | os.O_CREAT | os.O_TRUNC)
        os.dup2(log, 1)
        os.dup2(log, 2)
        paths = [str(self.root), str(self.folder / "packages")]
        sys.path[:0] = paths
        sys.dont_write_bytecode = False
        tempfile.tempdir = scratch
        for name in ("PYTEST_ADDOPTS", "PYTHONDONTWRITEBYTECODE", "XDG_DATA_HOME"):
            os.environ.pop(name, None)
        os.environ.update(
            PYTHONPATH=os.pathsep.join(paths),
            HOME=str(self.folder / "home"),
            TMPDIR=scratch,
            PYTEST_DISABLE_PLUGIN_AUTOLOAD="1",
            # The other cores cannot tell one test from the next.
            COVERAGE_CORE="ctrace",
        )

    def _pytest(self, arguments: list[str], recorder: _Recorder, traced: bool) -> None:
        if traced:
            source = [f"{self.root}/{name}/*" for name in ("yaw_plugins", "plugins")]
            recorder.tracer = coverage.Coverage(data_file=None, config_file=False, include=source)
            recorder.tracer.start()
        recorder.begin(COLLECTION, _LONGEST_COLLECTION_S)
        options = ["-q", "-m", "not slow", "-p", "no:cacheprovider"]
        status = pytest.main([*options, *arguments], plugins=[recorder])
        signal.setitimer(signal.ITIMER_PROF, 0)
        signal.setitimer(signal.ITIMER_REAL, 0)
        outcome = recorder.outcome
        is_explained = outcome.failed or outcome.out_of_time
        if status not in (pytest.ExitCode.OK, pytest.ExitCode.NO_TESTS_COLLECTED):
            outcome.failed += [] if is_explained else [COLLECTION]
        if recorder.tracer:
            recorder.tracer.stop()
            data = recorder.tracer.get_data()
            for file in data.measured_files():
                path = Path(file).relative_to(self.root).as_posix()
                for line, tests in data.contexts_by_lineno(file).items():
                    outcome.reached[path, line] = list(map(sys.intern, tests))
        recorder.save()


def _wait_for(child: int) -> int:
    """Its exit code. It is killed if a mutant makes it fill the memory.

    A resource limit would not do: it passes on to the C reader's tests, whose sanitizer reserves
    terabytes.
    """
    process = psutil.Process(child)
    while True:
        ended, status = os.waitpid(child, os.WNOHANG)
        if ended:
            return os.waitstatus_to_exitcode(status)
        with suppress(psutil.Error):
            if process.memory_info().rss > _MEMORY_BYTES:
                process.kill()
        time.sleep(0.02)


def _rewrite(path: Path, source: bytes) -> None:
    path.write_bytes(source)
    # Python would trust its compiled file after a change of the same size in the same second.
    for compiled in path.parent.glob(f"__pycache__/{path.stem}.*"):
        compiled.unlink()
