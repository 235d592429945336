"""Tasks on a pool of processes that survives a killed worker, and never outlives its parent."""

import multiprocessing
import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import (
    FIRST_COMPLETED,
    BrokenExecutor,
    Executor,
    Future,
    ProcessPoolExecutor,
    as_completed,
    wait,
)
from contextlib import contextmanager, suppress
from typing import Any, NoReturn, TypeVar

from ..formats.files.output import discard_open_drafts

_Item = TypeVar("_Item")
# Python refuses a larger pool on Windows.
_MOST_ON_WINDOWS = 61


def usable_jobs(wanted: int | None, tasks: int) -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    most = min(tasks, _MOST_ON_WINDOWS) if sys.platform == "win32" else tasks
    return max(min(wanted or cores or 1, most), 1)


def on_executor(
    executor: Executor, work: Callable[[_Item], Any], items: Iterable[_Item]
) -> Generator[tuple[_Item, Future[Any]], None, None]:
    """Each item with its finished task. If the executor breaks, one process does the rest."""
    waiting = deque(items)
    tasks = {}
    try:
        with suppress(BrokenExecutor):
            while waiting:
                tasks[executor.submit(work, waiting[0])] = waiting[0]
                waiting.popleft()
        for task in as_completed(tasks):
            if _was_killed(task):
                waiting.append(tasks[task])
            else:
                yield tasks[task], task
    finally:
        for task in tasks:
            task.cancel()
    yield from on_processes(1, work, waiting)


def on_processes(
    jobs: int, work: Callable[[_Item], Any], items: Iterable[_Item], retry: bool = True
) -> Generator[tuple[_Item, Future[Any]], None, None]:
    """Each item with its finished task.

    A killed worker breaks the whole pool. So only `jobs` tasks are handed out at a time, and
    those that were under way are tried once more, each alone, before a new pool takes the rest.
    """
    waiting = deque(items)
    while waiting:
        running: dict[Future[Any], _Item] = {}
        killed: list[tuple[_Item, Future[Any]]] = []
        with _pool(jobs) as pool:
            while running or (waiting and not killed):
                while waiting and not killed and len(running) < jobs:
                    running[_submitted(pool, work, waiting[0])] = waiting[0]
                    waiting.popleft()
                for task in wait(running, return_when=FIRST_COMPLETED).done:
                    if _was_killed(task):
                        killed.append((running.pop(task), task))
                    else:
                        yield running.pop(task), task
        for item, task in killed:
            if retry:
                yield from on_processes(1, work, [item], retry=False)
            else:
                yield item, task


def _submitted(pool: Executor, work: Callable[[_Item], Any], item: _Item) -> Future[Any]:
    """Submit a task. If the pool is broken already, the task fails as if it had been killed."""
    try:
        return pool.submit(work, item)
    except BrokenExecutor as error:
        refused: Future[Any] = Future()
        refused.set_exception(error)
        return refused


def _was_killed(task: Future[Any]) -> bool:
    return not task.cancelled() and isinstance(task.exception(), BrokenExecutor)


@contextmanager
def _pool(jobs: int) -> Iterator[Executor]:
    others = set(multiprocessing.active_children())
    pool = ProcessPoolExecutor(jobs, initializer=_tie_to_parent)
    try:
        yield pool
    except BaseException:
        for worker in set(multiprocessing.active_children()) - others:
            worker.terminate()
        raise
    finally:
        pool.shutdown(cancel_futures=True)


def _tie_to_parent() -> None:
    """Make a worker remove its drafts and end when it is terminated, or when its parent ends."""

    def end(*_: Any) -> NoReturn:
        discard_open_drafts()
        os._exit(1)

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            end()

    signal.signal(signal.SIGTERM, end)
    # Ctrl-C reaches the parent too, which then ends the workers.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
