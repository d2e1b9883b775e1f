"""A worker's hold on a job.

Every write locks the job's row and checks the lease in it, so a worker that has lost the job
changes nothing. Every write may also be repeated, since a commit's reply can be lost.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import sqlalchemy as sa

from pbpce.graphs.messages import count
from pbpce.jobs import ACTIVE
from pbpce.money import Spend
from pbpce.providers.interface import Wait
from pbpce.result import CircuitSize, Result
from pbpce.spec import Spec
from pbpce.store import counters, tables
from pbpce.store.errors import LeaseLostError
from pbpce.store.jobs import checkpoints, transitions
from pbpce.store.money import clearance, ledger
from pbpce.store.queue import queues, siblings, sleepers, turns
from pbpce.store.queue.work import Checkpoint, Prepared, Work
from pbpce.store.sql.database import Database, new_id
from pbpce.store.sql.dialects import commit_with, upsert
from pbpce.store.studies import holds
from pbpce.store.tables import jobs

_HELD = jobs.select().where(jobs.c.id == sa.bindparam("id"), jobs.c.lease == sa.bindparam("token"))
_HELD_AND_LOCKED = _HELD.with_for_update()


@dataclass(frozen=True)
class Standing:
    """What decides whether a held job should go on."""

    cancelling: bool
    crashes: int


@dataclass(frozen=True)
class Lease:
    """One try at one job. Until ``claim`` succeeds, and once it is lost, all else is refused."""

    db: Database
    job_id: str
    token: str = field(default_factory=new_id)

    def claim(self, run: int, worker_id: str) -> Standing | None:
        """Take the job, unless that run of it was cancelled, superseded or taken by another."""
        ours = turns.FREE | (jobs.c.lease == self.token)
        query = jobs.select().where(
            jobs.c.id == self.job_id, jobs.c.run == run, jobs.c.status.in_(ACTIVE), ours
        )
        with self.db.write() as connection:
            job = connection.execute(query.with_for_update()).mappings().first()
            if job is None:
                return None
            if job["lease"] is None:
                transitions.start(connection, job, worker_id, self.token)
            return _standing(job)

    def load(self) -> Work:
        graphs, journal, results = tables.graphs, tables.journal, tables.results
        records = sa.select(journal.c.key, journal.c.record).where(journal.c.job_id == self.job_id)
        with self.db.read() as connection:
            job = self._find(connection, _HELD)
            graph = sa.select(graphs.c.data).where(graphs.c.id == job["graph_id"])
            initial = sa.select(results.c.result).where(results.c.job_id == job["initial_job"])
            return Work(
                job_id=self.job_id,
                spec=Spec.model_validate_json(job["spec"]),
                graph=connection.execute(graph).scalar_one(),
                prepared=_prepared(connection, job),
                states=list(checkpoints.states(connection, self.job_id).values()),
                journal=dict(connection.execute(records.order_by(journal.c.position)).all()),
                initial_job=job["initial_job"],
                initial=job["initial_job"] and connection.scalar(initial),
                paid=job["queue"] != queues.LOCAL,
                in_study=job["study_id"] is not None,
            )

    def standing(self) -> Standing:
        with self.db.read() as connection:
            return _standing(self._find(connection, _HELD))

    def prepare(self, prepared: Prepared) -> None:
        size = prepared.size
        with self._fenced() as (connection, job):
            if job["transpiled"] is not None:
                return
            circuit = {"plan": prepared.plan, "qpy": prepared.qpy, "qasm": prepared.qasm}
            connection.execute(tables.circuits.insert(), {"job_id": self.job_id} | circuit)
            transitions.change(connection, self.job_id, transpiled=size.model_dump_json())
            chains = f" in {len(size.chains)} chains" if len(size.chains) > 1 else ""
            message = (
                f"transpiled for {size.backend}: {count(len(size.physical_qubits), 'qubit')}"
                f"{chains}, depth {size.depth}, {count(size.two_qubit_gates, 'two-qubit gate')}"
            )
            if size.physical_qubits:  # a job may run with no circuit
                transitions.log(connection, self.job_id, "transpiled", message)

    def commit(self, stages: Sequence[Checkpoint]) -> None:
        with self._fenced() as (connection, job):
            new = [each for each in stages if each.position > job["stages"]]
            if not new:
                return
            checkpoints.insert(connection, self.job_id, new)
            last = new[-1]
            transitions.change(
                connection,
                self.job_id,
                stages=last.position,
                progress=max(job["progress"], last.progress),
                alpha=last.alpha,
                binarization=last.binarization,
                value=last.value,
                cut=last.cut,
                feasible=last.feasible,
                circuit_value=last.value,
                circuit_feasible=last.feasible,
                crashes=0,
            )
            totals = counters.of_stages([each.seconds for each in new])
            commit_with(connection, counters.increases(totals))

    def remember(self, key: str, record: Mapping[str, Any]) -> None:
        with self._fenced() as (connection, job):
            connection.execute(
                upsert(connection, tables.journal)
                .values(job_id=self.job_id, key=key, position=job["version"], record=record)
                .on_conflict_do_update(index_elements=["job_id", "key"], set_={"record": record})
            )
            transitions.change(connection, self.job_id)

    def agree(self, key: str, proposal: str | None) -> str | None:
        with self._fenced() as (connection, job):
            return siblings.agree(connection, job, key, proposal)

    def siblings_finished(self) -> bool:
        """Asked as the job ends. That is committed first, so that of two who ask, one sees both."""
        with self._fenced() as (connection, job):
            siblings.sign_off(connection, job)
        with self.db.read() as connection:
            return siblings.finished(connection, job["study_id"])

    def clear(self, need: Spend) -> Spend:
        """The totals that the job may reach with a submission that is expected to need so much.

        Raises ``PausedError``, or ``ForbiddenError`` if its key or a budget no longer allows it.
        """
        with self._fenced() as (connection, job):
            return clearance.clear(connection, job, need)

    def spend(self, qpu_seconds: float, cost: float = 0) -> None:
        """Raise the job's spending to those totals, and enter the difference in the ledger."""
        with self._fenced() as (connection, job):
            ledger.charge(self.db, connection, job, Spend(qpu_seconds, cost))

    def note_wait(self, wait: Wait | None) -> None:
        """Show what the job's process waits for, or with None that the wait is over."""
        with self._fenced() as (connection, job):
            sleepers.note_wait(connection, job, wait)

    def sleep(self, wait: Wait) -> None:
        """Give the job up until its provider says that the wait is over."""
        with self._fenced() as (connection, job):
            if job["status"] == "cancelling":
                transitions.wake(self.db, connection, job)
            else:
                sleepers.put_to_sleep(self.db, connection, job, wait)

    def park(self) -> None:
        """Give the job up until paid work is resumed."""
        with self._fenced() as (connection, job):
            transitions.park(self.db, connection, job)

    def log(self, kind: str, message: str) -> None:
        with self._fenced() as (connection, _):
            transitions.log(connection, self.job_id, kind, message)
            transitions.change(connection, self.job_id)

    def succeed(self, result: Result) -> None:
        """Store the result. It wins over a late cancel, since it has been paid for."""
        with self._fenced() as (connection, job):
            row = {"job_id": self.job_id, "result": result.model_dump_json()}
            connection.execute(tables.results.insert(), row)
            transitions.end(
                self.db,
                connection,
                job,
                "succeeded",
                _outcome(result),
                progress=1,
                alpha=result.alpha,
                binarization=result.circuit.binarization,
                value=result.value,
                cut=result.cut,
                feasible=result.feasible,
                circuit_value=result.circuit.value,
                circuit_feasible=result.circuit.feasible,
            )

    def fail(self, error: str, *, at_cap: bool = False) -> None:
        with self._fenced() as (connection, job):
            if at_cap and job["study_id"]:
                error = holds.blame_study(connection, job) or error
            transitions.end(self.db, connection, job, "failed", error)

    def confirm_cancel(self) -> None:
        with self._fenced() as (connection, job):
            transitions.end(self.db, connection, job, "cancelled", "cancelled")

    def hand_over(self) -> None:
        with self._fenced() as (connection, job):
            why = f"worker {job['worker_id']} is shutting down"
            transitions.interrupt(self.db, connection, job, "handover", why, crash=False)

    def report_crash(self, why: str) -> None:
        with self._fenced() as (connection, job):
            transitions.interrupt(self.db, connection, job, "crash", why, crash=True)

    @contextmanager
    def _fenced(self) -> Iterator[tuple[sa.Connection, sa.RowMapping]]:
        with self.db.write() as connection:
            yield connection, self._find(connection, _HELD_AND_LOCKED)

    def _find(self, connection: sa.Connection, query: sa.Executable) -> sa.RowMapping:
        job = connection.execute(query, {"id": self.job_id, "token": self.token}).mappings().first()
        if job is None:
            raise LeaseLostError(f"job {self.job_id} is no longer this worker's")
        return job


def _outcome(result: Result) -> str:
    noun = "value" if result.cut is None else "cut"
    missed = "" if result.feasible else ", not feasible,"
    stages = count(result.stages, "stage")
    return f"{noun} {result.value:g}{missed} after {stages} ({result.stop_reason})"


def _standing(job: sa.RowMapping) -> Standing:
    return Standing(cancelling=job["status"] == "cancelling", crashes=job["crashes"])


def _prepared(connection: sa.Connection, job: sa.RowMapping) -> Prepared | None:
    if job["transpiled"] is None:
        return None
    circuits = tables.circuits
    row = connection.execute(circuits.select().where(circuits.c.job_id == job["id"])).one()
    return Prepared(row.plan, CircuitSize.model_validate_json(job["transpiled"]), row.qpy, row.qasm)
