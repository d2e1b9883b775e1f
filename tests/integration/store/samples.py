"""Small jobs and stages for the store's tests, which run no solver."""

import threading
from concurrent.futures import ThreadPoolExecutor

from pbpce.errors import PbpceError
from pbpce.graphs.summary import GraphSummary
from pbpce.limits import Limits
from pbpce.result import CircuitAnswer, CircuitSize, Reference, Result, Stage, Usage
from pbpce.spec import BackendSpec, ProblemSpec, Spec
from pbpce.store.graphs import NewGraph
from pbpce.store.jobs import commands, queries
from pbpce.store.people import keys
from pbpce.store.people.keys import ANYONE
from pbpce.store.queue import turns, workers
from pbpce.store.queue.leases import Lease
from pbpce.store.queue.work import Checkpoint, Prepared

FEZ = "ibm:ibm_fez"
GRAPH = NewGraph(
    GraphSummary(nodes=3, edges=2, total_weight=2, format=None, notices=[], attributes=[]), b"\0\1"
)
SIZE = CircuitSize(backend="aer", physical_qubits=[0, 1], depth=4, two_qubit_gates=3, parameters=5)
PREPARED = Prepared(plan='{"qubits": 2}', size=SIZE, qpy=b"QISKIT\0", qasm="OPENQASM 3.0;")
THETA = [0.1 + 0.2, -5e-324, 1.7976931348623157e308]
RESULT = Result(
    selected=["a"],
    cut=1,
    feasible=True,
    cost=1,
    objective="mincut",
    refined=True,
    circuit=CircuitAnswer(
        selected=["a"],
        cut=1,
        feasible=True,
        binarization=1,
        margin=0.5,
        start=0,
        values=[-0.5, 0.5, 0.5],
        standard_errors=[0, 0, 0],
    ),
    reference=Reference(annealing_cut=1, random_cut=1.3),
    qubits=2,
    stages=2,
    alpha=4,
    stop_reason="binarized",
    seed=1,
    usage=Usage(),
    transpiled=SIZE,
)


def checkpoint(position, *, seconds=0.02):
    stage = Stage(
        start=0,
        stage=position - 1,
        alpha=2**position,
        theta=THETA,
        values=[-0.5, 0.5, 0.5],
        loss=1,
        binarization=0.5,
        cut=2,
        feasible=True,
        seconds=seconds,
    )
    return Checkpoint.of(stage, position, progress=position / 10)


def submit(db, caller=ANYONE, *, graph=GRAPH, backend="aer", cap=None, mode="session", **options):
    backend = BackendSpec(name=backend, max_qpu_seconds=cap, mode=mode)
    spec = Spec(problem=ProblemSpec(budget=1), backend=backend)
    return commands.submit(db, caller, commands.Submission(graph, spec, **options), Limits())


def claim(db, job, run=0, worker="w1"):
    """A lease on the job, held by a live worker."""
    workers.beat(db, worker, ["aer"])
    lease = Lease(db, job.id)
    assert lease.claim(run, worker)
    return lease


def take_turn(db, line):
    """A lease on the job whose turn it is in that line, or None."""
    if (job := turns.next_job(db, line)) is None:
        return None
    lease = Lease(db, job.job_id)
    assert lease.claim(job.run, "w1")
    return lease


def new_caller(db, name, **options):
    return keys.authenticate(db, keys.create(db, name, **options))


def now(db, job):
    """The job as it stands now."""
    return queries.job(db, ANYONE, job.id)


def event_kinds(db, job):
    return [event.kind for event in queries.events(db, ANYONE, job.id).items]


def race(*actions):
    """Run the actions at the same moment, and return what each gave or was refused with."""
    barrier = threading.Barrier(len(actions))

    def run(action):
        barrier.wait()
        try:
            return action()
        except PbpceError as error:
            return error

    with ThreadPoolExecutor(len(actions)) as pool:
        return list(pool.map(run, actions))
