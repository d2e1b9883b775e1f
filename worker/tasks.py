"""What a worker does with an entry of a DBOS queue that needs a child: a turn, or a poll."""

import logging
import threading
from datetime import UTC, datetime

from pbpce.limits import Limits
from pbpce.operations import logs
from pbpce.providers.interface import Wait
from pbpce.store.queue import queues, sleepers, turns
from pbpce.store.queue.leases import Lease
from pbpce.store.queue.queues import Line
from pbpce.store.sql.database import Database
from pbpce.store.sql.patience import patiently

from .attempt import Attempt
from .children import Child, ChildDiedError, Pool
from .messages import Failed, Poll, Polled

logger = logging.getLogger(__name__)

_POLL_TIMEOUT = 180


class Tasks:
    """Any number of threads may each do one."""

    def __init__(self, db: Database, worker_id: str, stopping: threading.Event) -> None:
        self.local, self.paid = Pool(), Pool()
        self._db = db
        self._worker_id = worker_id
        self._stopping = stopping
        self._limits = Limits()
        self._attempts: set[threading.Event] = set()

    def take_turn(self, line: Line) -> None:
        """Run the line's next job until it ends or sleeps."""
        if line.queue != queues.LOCAL and not patiently(turns.next_job, self._db, line):
            return  # before a child is started for it
        pool = self.local if line.queue == queues.LOCAL else self.paid
        with pool.child(urgently=bool(line.device)) as child:
            self._attempts.add(ended := threading.Event())
            try:
                self._run_next(line, child)
            finally:
                self._attempts.remove(ended)
                ended.set()

    def poll(self, provider: str) -> None:
        """Ask the provider about the sleeping jobs that are due."""
        if waits := patiently(sleepers.due, self._db, provider):
            news = self._ask(Poll(list(waits.values())))
            patiently(sleepers.report, self._db, provider, dict(zip(waits, news, strict=True)))

    def wait_for_attempts(self) -> None:
        for ended in self._attempts.copy():
            ended.wait()

    def _run_next(self, line: Line, child: Child) -> None:
        while not self._stopping.is_set() and (job := patiently(turns.next_job, self._db, line)):
            attempt = Attempt(Lease(self._db, job.job_id), child, self._stopping, self._limits)
            with logs.about_job(job.job_id):
                if attempt.run(job.run, self._worker_id):  # unless another worker was faster
                    return

    def _ask(self, poll: Poll) -> list[Wait | None]:
        """If the provider cannot be asked, each job sleeps on until its own time limit."""
        with self.paid.child(urgently=any(wait.urgent for wait in poll.waits)) as child:
            child.send(poll)
            try:
                answer = child.receive(_POLL_TIMEOUT)
            except ChildDiedError as error:
                answer = Failed(str(error))
            if isinstance(answer, Polled):
                return answer.waits
            if answer is None:
                child.kill()
        cause = answer.error if isinstance(answer, Failed) else "it has not answered"
        logger.warning("cannot ask about the jobs on %s: %s", poll.waits[0].backend, cause)
        now = datetime.now(UTC)
        return [None if wait.until and wait.until < now else wait for wait in poll.waits]
