"""The program of a worker's child. It computes, and never touches the database."""

import gc
import logging
import sys
import time
from multiprocessing.connection import Connection

import numpy as np

from pbpce.errors import CapReachedError, InvalidInputError, JobCancelledError, PbpceError
from pbpce.graphs.reading import read_graph
from pbpce.library.solving import solve_spec
from pbpce.limits import Limits
from pbpce.method.plan import Plan
from pbpce.method.state import State
from pbpce.operations import logs
from pbpce.operations.settings import Settings
from pbpce.programs.subjects import from_bytes
from pbpce.providers.devices.storage import from_qpy, to_qasm, to_qpy
from pbpce.providers.interface import Backend, Suspended
from pbpce.providers.registry import available_backends, provider_of
from pbpce.result import Result
from pbpce.runs.run import Run, prepare
from pbpce.runs.task import Task, provider_for
from pbpce.spec import ProblemSpec, SolverSpec, Spec
from pbpce.store.queue.work import Checkpoint, Prepared, Work

from .link import Handover, Link, LinkedJournal, Refusal
from .messages import (
    Abandon,
    Asleep,
    Cancelled,
    Failed,
    HandedOver,
    Outcome,
    Poll,
    Polled,
    Ready,
    Solve,
)

logger = logging.getLogger("pbpce.worker.compute")


def main(descriptor: int) -> None:
    logs.configure(Settings())
    link = Link(Connection(descriptor))
    limits = Limits()
    _warm_up()
    link.send(Ready(available_backends()))
    while True:
        if isinstance(task := link.next_task(), Poll):
            link.send(_poll(task))
        else:
            with logs.about_job(task.work.job_id):
                link.send(_obey(task, link, limits))


def _warm_up() -> None:
    """Solve a triangle, so that no job waits for an import or for Numba."""
    spec = Spec(problem=ProblemSpec(budget=1), solver=SolverSpec(seed=0, restarts=1))
    solve_spec(read_graph(1 - np.eye(3)), spec, limits=Limits.model_construct())
    gc.freeze()  # spares later collections a walk through all of Qiskit


def _poll(poll: Poll) -> Polled | Failed:
    try:
        return Polled(provider_of(poll.waits[0].backend).poll(poll.waits))
    except Exception as error:
        return _failure(error)


def _obey(order: Solve | Abandon, link: Link, limits: Limits) -> Outcome:
    work, spec = order.work, order.work.spec.backend
    try:
        backend = provider_for(work.spec).open(spec, limits, LinkedJournal(link, work))
        try:
            if isinstance(order, Solve):
                with link.interruptible():
                    return _solve(work, backend, link, limits)
            raise JobCancelledError
        except JobCancelledError:
            backend.abandon()
            return Cancelled()
        finally:
            backend.close()
    except Handover:
        return HandedOver()
    except Suspended as suspension:
        return Asleep(suspension.wait)
    except Refusal as refusal:
        return refusal.outcome
    except Exception as error:
        return _failure(error)


def _failure(error: Exception) -> Failed:
    if isinstance(error, PbpceError):
        return Failed(str(error), at_cap=isinstance(error, CapReachedError))
    logger.error("unexpected error", exc_info=error)
    return Failed(f"unexpected {type(error).__name__}: {error}")


def _solve(work: Work, backend: Backend, link: Link, limits: Limits) -> Result:
    began = time.monotonic()
    task = Task.of(from_bytes(work.graph), work.spec, limits, _initial(work))
    if work.prepared is None:
        plan, transpiled = prepare(task, backend)
        qpy, qasm = to_qpy(transpiled), to_qasm(transpiled)
        link.send(Prepared(plan.to_json(), transpiled.size, qpy, qasm))
    else:
        plan = Plan.from_json(work.prepared.plan)
        transpiled = from_qpy(work.prepared.qpy, work.prepared.size)
    run = Run(task, plan, transpiled, backend, map(State.model_validate_json, work.states), began)
    stages, done = run.stages(), run.history.states
    while not link.cancelled.is_set():
        if (state := next(stages, None)) is None:
            return run.conclude()
        link.send(Checkpoint.of(state, len(done), plan.progress(done)))
    raise JobCancelledError


def _initial(work: Work) -> Result | None:
    """Needed only until the job has its plan, which then holds what it takes of the earlier job."""
    if work.prepared is not None or not work.initial_job:
        return None
    if work.initial is None:
        raise InvalidInputError(f"the initial job {work.initial_job} has been deleted")
    return Result.model_validate_json(work.initial)


if __name__ == "__main__":
    main(int(sys.argv[1]))
