"""Solving in this process, with no server."""

import os
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from typing import Any

from pbpce.estimators.backends import open_backend
from pbpce.estimators.interface import MemoryJournal
from pbpce.graphs.convert import as_graph
from pbpce.graphs.graph import Graph
from pbpce.limits import Limits
from pbpce.problems.constraints import pose
from pbpce.result import Course, Result, Stage
from pbpce.solver.plan import with_seed
from pbpce.solver.run import Run, prepare
from pbpce.solver.state import State
from pbpce.spec import Spec
from pbpce.wire.validation import build_spec

OnStage = Callable[[Stage], None]

READING_OPTIONS = ("format", "weight", "duplicates", "charset")


def solve(
    graph: Any,
    budget: Any = None,
    *,
    on_stage: OnStage | None = None,
    threads: int | None = None,
    limits: Limits | None = None,
    **options: Any,
) -> Result:
    """Cut a graph under a budget by PB-PCE (Padín-Martínez et al.).

    Args:
        graph: A NetworkX graph, a SciPy or NumPy matrix, a list of edges, a path, or a ``Graph``.
        budget: The size of the selected side: a count, a share such as ``"half"``, or a range.
        on_stage: Called with each finished stage, by one thread at a time.
        threads: How many starts run at once on Aer. The result is the same for any number.
        limits: By default, those of the ``PBPCE_*`` variables.
        **options: Any field of ``ProblemSpec``, ``SolverSpec`` or ``BackendSpec``, such as
            ``objective``, ``seed`` or ``shots``. The backend's name is ``backend``.
            ``format``, ``weight``, ``duplicates`` and ``charset`` say how to read the graph.

    Raises:
        InvalidInputError: The graph or an option cannot be used.
        BackendError: The backend failed.
    """
    limits = limits or Limits()
    reading = {name: options.pop(name) for name in READING_OPTIONS if name in options}
    spec = build_spec(budget=budget, **options)
    graph = as_graph(graph, limits=limits, **reading)
    return solve_spec(graph, spec, limits=limits, on_stage=on_stage, threads=threads)


def solve_spec(
    graph: Graph,
    spec: Spec,
    *,
    limits: Limits | None = None,
    on_stage: OnStage | None = None,
    threads: int | None = None,
) -> Result:
    """``solve``, for a graph that is already read and options that are already checked."""
    limits = limits or Limits()
    problem, spec = pose(graph, spec.problem), with_seed(spec)
    # A device serves one request at a time.
    threads = (threads or _cores()) if spec.backend.provider == "aer" else 1
    with closing(open_backend(spec.backend, limits, MemoryJournal())) as backend:
        try:
            run = Run(problem, *prepare(problem, spec, limits, backend), backend)
            return _finish(run, min(threads, run.plan.starts), on_stage)
        except BaseException:
            backend.abandon()  # no one can resume this run, so nothing of it may go on spending
            raise


def _finish(run: Run, threads: int, on_stage: OnStage | None) -> Result:
    history: list[State] = []
    course = Course(run.problem.graph, history)
    lock, stopping = threading.Lock(), threading.Event()

    def follow(start: int | None) -> None:
        while not stopping.is_set() and (state := run.next_stage(history[:], start)):
            with lock:
                history.append(state)
                if on_stage:
                    on_stage(state)

    if threads == 1:
        follow(None)
        return run.conclude(history).with_course(course)
    with ThreadPoolExecutor(threads) as pool:
        try:
            list(pool.map(follow, range(run.plan.starts)))
        finally:  # on Ctrl-C or a failure, the other starts end with their current stage
            stopping.set()
        return run.conclude(history, pool.map).with_course(course)


def _cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
