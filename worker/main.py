"""A worker's life: warm up, take jobs from the DBOS queues, and hand them over at the end."""

import logging
import os
import signal
import socket
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from time import sleep
from typing import NoReturn

from dbos import DBOS, DBOSPortableJSONSerializer

from pbpce.errors import PbpceError
from pbpce.limits import Limits
from pbpce.operations import logs
from pbpce.store import schema
from pbpce.store.queue import queues
from pbpce.store.queue.leases import Lease
from pbpce.store.sql.database import APPLICATION, Database
from pbpce.store.sql.patience import patiently

from .attempt import HANDOVER_GRACE, Attempt
from .children import STOP_SIGNALS, Pool
from .heartbeat import Heartbeat, pulse

logger = logging.getLogger(__name__)

_LOOKOUT_INTERVAL = 0.015


def run(db: Database, worker_id: str, supervisor: socket.socket | None = None) -> NoReturn:
    """Work until SIGINT or SIGTERM, then end the process."""
    worker = _Worker(db, worker_id)
    for number in STOP_SIGNALS:
        # From a thread of its own, since a handler may interrupt the holder of the event's lock.
        signal.signal(number, lambda *_: _in_background(worker.stopping.set))
    signal.pthread_sigmask(signal.SIG_UNBLOCK, STOP_SIGNALS)
    if supervisor:
        _in_background(lambda: pulse(supervisor, db.settings.beat_interval, worker.stopping))
    _in_background(worker.start)
    while not worker.stopping.wait(0.2):  # in steps, to run handlers for other threads' signals
        pass
    _in_background(worker.finish).join(HANDOVER_GRACE + 2)
    logger.info("worker %s has stopped", worker_id)
    # Python would wait for DBOS's threads, which are parked for good.
    os._exit(1 if worker.broken else 0)


class _Worker:
    def __init__(self, db: Database, worker_id: str) -> None:
        self.stopping = threading.Event()
        self.broken = False
        self._db = db
        self._id = worker_id
        self._limits = Limits()
        self._pools = {queues.LOCAL: Pool(), queues.HARDWARE: Pool()}
        self._attempts: set[threading.Event] = set()
        self._idle = threading.Event()
        self._heartbeat = Heartbeat(db, worker_id)

    def start(self) -> None:
        with self._stopping_on_error():
            logger.info("worker %s is warming up; a first start also compiles", self._id)
            backends = self._pools[queues.LOCAL].warm()
            served = sorted(queues.served(backends))
            if queues.HARDWARE in served:
                # Ahead of need, since IBM bills a taken-over session while a child starts.
                self._pools[queues.HARDWARE].warm()
            patiently(schema.check, self._db)  # it may have gone away during the warm-up
            patiently(queues.register, self._db, served)
            self._launch(served)
            self._heartbeat.announce(backends)
            _in_background(self._look_out)
            logger.info("worker %s is ready for %s jobs", self._id, " and ".join(served))

    def finish(self) -> None:
        for ended in self._attempts.copy():
            ended.wait()
        self._heartbeat.leave()

    def _launch(self, served: list[str]) -> None:
        @DBOS.workflow(name=queues.WORKFLOW, max_recovery_attempts=None)
        def run_job(job_id: str, run: int, queue: str) -> None:
            # One step: our tables hold the checkpoints, and an interrupted job is queued anew.
            DBOS.run_step({"name": "attempt"}, self._step, job_id, run, queue)

        DBOS(
            config={
                "name": APPLICATION,
                "application_version": queues.WORKFLOW_VERSION,
                "executor_id": self._id,
                "system_database_url": self._db.url.set(password="", query={}).render_as_string(),
                "system_database_engine": self._db.engine,
                "serializer": DBOSPortableJSONSerializer(),
                "run_migrations": False,
                "use_listen_notify": False,
                "log_level": "WARNING",
            }
        )
        DBOS.listen_queues(served)
        self._idle.set()
        DBOS.launch()

    def _look_out(self) -> None:
        """Wake DBOS for a local job. Its own polls cost more, and go on while we are busy."""
        while self._idle.wait():
            sleep(_LOOKOUT_INTERVAL)
            if patiently(queues.has_local_jobs, self._db):
                DBOS.wake_queue(queues.LOCAL)

    def _step(self, job_id: str, run: int, queue: str) -> None:
        if queue == queues.LOCAL:
            self._idle.clear()
        with logs.about_job(job_id), self._stopping_on_error():
            self._attempt(job_id, run, queue)
            if queue == queues.LOCAL and not self.stopping.is_set():
                self._pools[queue].warm()  # take no job that would wait for a new child
                self._idle.set()
        if self.stopping.is_set():
            # Keep the slot, or DBOS would hand us more. Others recover it once we have left.
            threading.Event().wait()

    def _attempt(self, job_id: str, run: int, queue: str) -> None:
        with self._pools[queue].child() as child:
            self._attempts.add(ended := threading.Event())
            try:
                if not self.stopping.is_set():
                    lease = Lease(self._db, job_id)
                    Attempt(lease, child, self.stopping, self._limits).run(run, self._id)
            finally:
                self._attempts.remove(ended)
                ended.set()

    @contextmanager
    def _stopping_on_error(self) -> Iterator[None]:
        """A worker that cannot work must end, so that its jobs are taken over."""
        try:
            yield
        except Exception as error:
            logger.error("cannot go on: %s", error, exc_info=not isinstance(error, PbpceError))
            self.broken = True
            self.stopping.set()


def _in_background(action: Callable[[], object]) -> threading.Thread:
    thread = threading.Thread(target=action, daemon=True)
    thread.start()
    return thread
