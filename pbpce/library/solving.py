"""Solving in this process, with no server."""

import os
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager, nullcontext
from typing import Any

from pbpce.library.arguments import current_limits, read_task
from pbpce.library.checkpoints import Checkpoint, open_checkpoint
from pbpce.limits import Limits
from pbpce.numerics.blas import one_blas_thread
from pbpce.programs.subjects import Subject
from pbpce.providers.interface import Backend, Suspended
from pbpce.result import Course, Result, Stage
from pbpce.runs.control import Mapper
from pbpce.runs.run import Run, prepare
from pbpce.runs.task import Task, with_solver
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
        threads: How many restarts run at once on Aer. The result is the same for any number.
        checkpoint: A file that keeps every stage and paid job. The same call resumes from it.
        **options: Any field of ``ProblemSpec``, ``SolverSpec`` or ``BackendSpec``, such as
            ``objective``, ``seed`` or ``shots``; any option of the reader, such as ``weight``; and:

            - ``backend``: its name, or a ``BackendV2`` of your own.
            - ``estimator``: a V2 Estimator of your own.
            - ``ansatz``: a parameterized ``QuantumCircuit``, or its OpenQASM 3.
            - ``optimizer``, ``alpha_rule``, ``loss``: these also take functions of your own.
            - ``initial``: a ``Result`` whose circuit to start from, or the selected labels.
            - ``limits``: by default, those of the ``PBPCE_*`` variables.

    Raises:
        InvalidInputError: The graph, the program or an option cannot be used.
        BackendError: The backend failed.
    """
    return carry_out(
        read_task(graph, budget=budget, **options), on_stage, on_spent, threads, checkpoint
    )


def solve_spec(
    subject: Subject,
    spec: Spec,
    *,
    limits: Limits | None = None,
    initial: Any = None,
    **following: Any,
) -> Result:
    """``solve``, for a subject that is already read and options that are already checked."""
    return carry_out(Task.of(subject, spec, limits or current_limits(), initial), **following)


def carry_out(
    task: Task,
    on_stage: OnStage | None = None,
    on_spent: Callable[[float], None] | None = None,
    threads: int | None = None,
    checkpoint: FilePath | None = None,
    journal: Checkpoint | None = None,
) -> Result:
    """Solve a task. If the ``journal`` lets it sleep, it may raise ``Suspended``.

    The same call then goes on from the ``checkpoint`` file, or from that same journal.
    """
    began = time.monotonic()
    with _opened(task, checkpoint, journal or Checkpoint()) as (journal, backend):
        journal.on_spent = on_spent or journal.on_spent
        if on_spent and journal.qpu_seconds:
            on_spent(journal.qpu_seconds)
        try:
            if (prepared := journal.prepared) is None:
                journal.prepare(*(prepared := prepare(task, backend)))
            run = Run(task, *prepared, backend, journal.history, began)
            most = run.plan.measured_restarts if task.provider.thread_safe else 1
            result = _finish(run, journal, min(threads or cores(), most), on_stage)
        except Suspended:
            raise
        except BaseException:
            if not checkpoint:
                backend.abandon()  # no one can resume this run, so nothing of it may go on spending
            raise
    stages = [stage for state in run.history.states for stage in (*state.screening, state)]
    options = with_solver(task.spec, seed=run.plan.seed)
    return result.with_course(
        Course(task.goal.subject, stages, task.circuit, options, run.plan.initial)
    )


def abandon(task: Task, checkpoint: FilePath | None, journal: Checkpoint | None = None) -> None:
    """End what a suspended solve has left at its provider."""
    with _opened(task, checkpoint, journal or Checkpoint()) as (_, backend):
        backend.abandon()


@contextmanager
def _opened(
    task: Task, path: FilePath | None, journal: Checkpoint
) -> Iterator[tuple[Checkpoint, Backend]]:
    with (
        open_checkpoint(path, task, journal) if path else nullcontext(),
        closing(task.provider.open(task.spec.backend, task.limits, journal)) as backend,
    ):
        yield journal, backend


@one_blas_thread()  # once here is quicker than once for each stage
def _finish(run: Run, journal: Checkpoint, threads: int, on_stage: OnStage | None) -> Result:
    lock, stopping = threading.Lock(), threading.Event()

    def follow(restart: int) -> None:
        for state in () if stopping.is_set() else run.stages_of(restart):
            with lock:
                journal.add(state)
                if on_stage:
                    on_stage(state)
            if stopping.is_set():
                return

    with ThreadPoolExecutor(threads) as pool:
        mapper: Mapper = map if threads == 1 else pool.map
        try:
            while restarts := run.history.open_restarts():
                list(mapper(follow, restarts))
        finally:  # on Ctrl-C or a failure, the other restarts end with their current stage
            stopping.set()
        return run.conclude(mapper)


def cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
