"""Tells others that this worker lives, and takes jobs from workers that do not."""

import logging
import socket
import threading
from contextlib import suppress
from select import select
from time import monotonic

from dbos import DBOS

from pbpce.operations import logs
from pbpce.store import workers
from pbpce.store.database import Database
from pbpce.store.errors import UnavailableError

logger = logging.getLogger(__name__)


class Heartbeat(threading.Thread):
    """Beats until ``leave``. DBOS itself does not notice a dead worker."""

    def __init__(self, db: Database, worker_id: str) -> None:
        super().__init__(name="heartbeat", daemon=True)
        self._db = db
        self._worker_id = worker_id
        self._timeout = db.settings.worker_timeout
        self._backends: list[str] = []
        self._leaving = threading.Event()
        self._one_at_a_time = threading.Lock()
        self._beaten_at = self._judge_from = monotonic()

    def announce(self, backends: list[str]) -> None:
        """Say what this worker can run on. DBOS must have been launched."""
        self._backends = backends
        with suppress(UnavailableError):  # the next beat will say it
            self._beat()

    def leave(self) -> None:
        self._leaving.set()
        self.join()
        with suppress(UnavailableError):  # the timeout will tell
            workers.leave(self._db, self._worker_id)

    def run(self) -> None:
        with suppress(UnavailableError):
            workers.sweep(self._db)
            self._beat()
        while not self._leaving.wait(min(self._timeout / 5, 1)):
            try:
                self._beat()
                if self._backends and monotonic() >= self._judge_from:
                    self._take_over()
            except Exception as error:
                logger.warning("no heartbeat: %s", error)

    def _beat(self) -> None:
        with self._one_at_a_time:
            workers.beat(self._db, self._worker_id, self._backends)
        now = monotonic()
        if now - self._beaten_at > self._timeout / 2:
            # What kept us silent may have silenced everyone. Let the others speak first.
            self._judge_from = now + self._timeout / 2
        self._beaten_at = now

    def _take_over(self) -> None:
        for job_id in workers.take_over(self._db):
            with logs.about_job(job_id):
                logger.warning("taken from a worker that died or fell silent")
        # Their workflows too: one may hold a device's slot, or a job that was not yet claimed.
        pending = DBOS.list_workflows(status="PENDING", load_input=False, load_output=False)
        holders = {workflow.executor_id for workflow in pending if workflow.executor_id}
        if gone := holders - {worker.id for worker in workers.live(self._db).items}:
            DBOS.recover_workflows(sorted(gone))


def pulse(supervisor: socket.socket, timeout: float, stopping: threading.Event) -> None:
    """Tell ``pbpce serve`` that this process runs, and stop the worker once that is gone.

    It goes around the database, where on SQLite one stalled worker silences them all.
    """
    with suppress(OSError):
        supervisor.send(b".")
        while not select([supervisor], [], [], timeout / 5)[0]:
            supervisor.send(b".")
    stopping.set()
