"""Shares tasks out between this process and helper processes.

This process starts at once, and a helper joins in only when it has loaded what the work needs. So a
short list of tasks never waits for one. Loky's processes need no ``__main__`` guard, and so work in
notebooks and plain scripts alike.
"""

import logging
import signal
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, suppress
from typing import TypeVar

from loky import ProcessPoolExecutor

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")

logger = logging.getLogger(__name__)

_ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
_IDLE_SECONDS = 60
"""After which a helper ends by itself, should this process have been killed."""


def spread(
    work: Callable[[Task], Outcome],
    tasks: Iterable[Task],
    on_done: Callable[[Task, Outcome], object],
    *,
    processes: int,
) -> None:
    """``on_done`` is called in this process, by one thread at a time."""
    waiting, lock = deque(tasks), threading.Lock()

    def report(task: Task, outcome: Outcome) -> None:
        with lock:
            on_done(task, outcome)

    def work_here() -> None:
        for task in _drain(waiting):
            report(task, work(task))

    def work_there(helper: ProcessPoolExecutor, loaded: Future[bool]) -> None:
        for task in _drain(waiting) if loaded.exception() is None else ():
            try:
                outcome = helper.submit(work, task).result()
            except Exception as error:
                logger.info("a helper process failed, so its task is done here: %s", error)
                waiting.append(task)
                return
            report(task, outcome)

    count = min(processes, len(waiting)) - 1
    with ThreadPoolExecutor(max(count, 1)) as threads, ExitStack() as helpers:
        feeders = {}
        for _ in range(count):
            helper = _new_helper()
            helpers.callback(helper.shutdown, kill_workers=True)
            loaded = helper.submit(callable, work)
            feeders[loaded] = threads.submit(work_there, helper, loaded)
        work_here()
        for loaded, feeder in feeders.items():
            if loaded.done():
                feeder.result()
    work_here()  # what a failed helper has given back


def _new_helper() -> ProcessPoolExecutor:
    """It leaves Ctrl-C to this process, which then ends it."""
    return ProcessPoolExecutor(
        max_workers=1,
        timeout=_IDLE_SECONDS,
        env=_ONE_THREAD,
        initializer=signal.signal,
        initargs=(signal.SIGINT, signal.SIG_IGN),
    )


def _drain(waiting: deque[Task]) -> Iterator[Task]:
    with suppress(IndexError):
        while True:
            yield waiting.popleft()
