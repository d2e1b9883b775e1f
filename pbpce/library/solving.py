"""Solving in this process, with no server."""

import os
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, nullcontext
from typing import Any

from pbpce.library.checkpoints import Checkpoint, open_checkpoint
from pbpce.library.order import Order, current_limits
from pbpce.limits import Limits
from pbpce.numerics.blas import one_blas_thread
from pbpce.problems.goals import problem_after
from pbpce.programs.subjects import Subject
from pbpce.result import Course, Result, Stage
from pbpce.runs.answer import Mapper
from pbpce.runs.planning.planner import with_seed
from pbpce.runs.run import Run, prepare
from pbpce.spec import Spec

OnStage = Callable[[Stage], None]
FilePath = str | os.PathLike[str]


def solve(
    graph: Any,
    budget: Any = None,
    *,
    on_stage: OnStage | None = None,
    on_spent: Callable[[float], None] | None = None,
    threads: int | None = None,
    checkpoint: FilePath | None = None,
    **options: Any,
) -> Result:
    """Cut a graph, or solve a binary program, by PB-PCE (Padín-Martínez et al.).

    Args:
        graph: A path, a ``Graph`` or a ``Program``, or any object that ``read_graph`` or
            ``read_program`` takes.
        budget: The size of the selected side: a count, a share such as ``"half"``, or a range.
        on_stage: Called with each finished stage, by one thread at a time.
        on_spent: Called with the total of QPU seconds whenever it grows.
        threads: How many starts run at once on Aer. The result is the same for any number.
        checkpoint: A file that keeps every stage and paid job. The same call resumes from it.
        **options: Any field of ``ProblemSpec``, ``SolverSpec`` or ``BackendSpec``, such as
            ``objective``, ``seed`` or ``shots``; any option of the reader, such as ``weight``; and:

            - ``backend``: its name, or a ``BackendV2`` of your own.
            - ``estimator``, ``ansatz``: a V2 Estimator, or a parameterized circuit, of your own.
            - ``initial``: a ``Result`` whose circuit to start from, or the selected labels.
            - ``limits``: by default, those of the ``PBPCE_*`` variables.

    Raises:
        InvalidInputError: The graph, the program or an option cannot be used.
        BackendError: The backend failed.
    """
    order = Order.read(graph, budget=budget, **options)
    return carry_out(order, on_stage, on_spent, threads, checkpoint)


def solve_spec(
    subject: Subject,
    spec: Spec,
    *,
    limits: Limits | None = None,
    initial: Any = None,
    **following: Any,
) -> Result:
    """``solve``, for a subject that is already read and options that are already checked."""
    return carry_out(Order.of(subject, spec, limits or current_limits(), initial), **following)


def carry_out(
    order: Order,
    on_stage: OnStage | None = None,
    on_spent: Callable[[float], None] | None = None,
    threads: int | None = None,
    checkpoint: FilePath | None = None,
) -> Result:
    began, spec, parts = time.monotonic(), with_seed(order.spec), order.parts
    kept = (
        open_checkpoint(checkpoint, order.identity()) if checkpoint else nullcontext(Checkpoint())
    )
    # A device serves one request at a time, and so may a user's own part.
    side_by_side = spec.backend.provider == "aer" and not parts.backend
    with kept as memory, closing(parts.open(spec.backend, order.limits, memory)) as backend:
        memory.on_spent = on_spent
        if on_spent and memory.qpu_seconds:
            on_spent(memory.qpu_seconds)
        try:
            prepared = memory.prepared
            if prepared is None:
                prepared = prepare(
                    order.goal, spec, order.limits, backend, order.givens, parts.ansatz
                )
                memory.prepare(*prepared)
            run = Run(order.goal, *prepared, backend, began)
            threads = min(threads or cores(), run.plan.starts) if side_by_side else 1
            result = _finish(run, spec, memory, threads, on_stage)
        except BaseException:
            if not checkpoint:
                backend.abandon()  # no one can resume this run, so nothing of it may go on spending
            raise
    stages = [stage for state in memory.history for stage in (*state.screening, state)]
    return result.with_course(Course(problem_after(order.goal).subject, stages, parts.ansatz))


@one_blas_thread()  # once here is quicker than once for each stage
def _finish(
    run: Run, spec: Spec, memory: Checkpoint, threads: int, on_stage: OnStage | None
) -> Result:
    history, lock, stopping = memory.history, threading.Lock(), threading.Event()

    def follow(lane: int) -> None:
        while not stopping.is_set() and (state := run.next_stage(history[:], lane)):
            with lock:
                memory.add(state)
                if on_stage:
                    on_stage(state)

    with ThreadPoolExecutor(threads) as pool:
        mapper: Mapper = map if threads == 1 else pool.map
        try:
            while lanes := run.open_lanes(history):
                list(mapper(follow, lanes))
        finally:  # on Ctrl-C or a failure, the other starts end with their current stage
            stopping.set()
        return run.conclude(history, spec, mapper)


def cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
