"""Tells others that this worker lives, and takes jobs from workers that do not."""

import logging
import socket
import threading
from contextlib import suppress
from time import monotonic, sleep

from dbos import DBOS

from pbpce.operations import logs
from pbpce.operations.routine import Routine
from pbpce.store.errors import UnavailableError
from pbpce.store.queue import takeovers, workers
from pbpce.store.sql.database import Database, reporting_outages

logger = logging.getLogger(__name__)


class Heartbeat:
    """Beats until ``leave``. DBOS itself does not notice a dead worker."""

    def __init__(self, db: Database, worker_id: str) -> None:
        self._db = db
        self._worker_id = worker_id
        self._timeout = db.settings.worker_timeout
        self._backends: list[str] = []
        self._one_at_a_time = threading.Lock()
        self._beaten_at = self._judge_from = monotonic()
        # On two threads, since a takeover may wait for locks, and a beat must not.
        self._beating = Routine("the heartbeat", self._beat, db.settings.beat_interval)
        self._judging = Routine("a takeover", self._take_over, db.settings.beat_interval)
        self._beating.start()

    def announce(self, backends: list[str]) -> None:
        """Say what this worker can run on. DBOS must have been launched."""
        self._backends = backends
        with suppress(UnavailableError):  # the next beat will say it
            self._beat()
            workers.sweep(self._db)
        self._judging.start()

    def leave(self) -> None:
        self._judging.stop()
        self._beating.stop()
        self._beating.join()
        with suppress(UnavailableError):  # the timeout will tell
            workers.leave(self._db, self._worker_id)

    def _beat(self) -> None:
        with self._one_at_a_time:
            workers.beat(self._db, self._worker_id, self._backends)
        if self._has_been_silent():
            # What kept us silent may have silenced everyone. Let the others speak first.
            self._judge_from = monotonic() + self._timeout / 2
        self._beaten_at = monotonic()

    def _has_been_silent(self) -> bool:
        return monotonic() - self._beaten_at > self._timeout / 2

    @reporting_outages()
    def _take_over(self) -> None:
        if self._has_been_silent() or monotonic() < self._judge_from:
            return
        for job_id in takeovers.take_over(self._db):
            with logs.about_job(job_id):
                logger.warning("taken from a worker that died or fell silent")
        # Their workflows too: one may hold a device's slot, a turn, a poll or a notice.
        pending = DBOS.list_workflows(status="PENDING", load_input=False, load_output=False)
        holders = {workflow.executor_id for workflow in pending if workflow.executor_id}
        if gone := holders - {worker.id for worker in workers.live(self._db).items}:
            DBOS.recover_workflows(sorted(gone))


def pulse(supervisor: socket.socket, interval: float, stopping: threading.Event) -> None:
    """Tell ``pbpce serve`` that this process runs, and stop the worker once that is gone.

    It goes around the database, where on SQLite one stalled worker silences them all.
    """
    with suppress(OSError):  # the only way out: a write to a socket that has been closed
        while True:
            supervisor.send(b".")
            sleep(interval)
    stopping.set()
