"""A worker's life: warm up, take jobs from the DBOS queues, and hand them over at the end."""

import logging
import os
import signal
import socket
import threading
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from functools import partial
from time import sleep
from typing import NoReturn

from dbos import DBOS, DBOSPortableJSONSerializer

from pbpce.errors import PbpceError
from pbpce.operations.routine import Routine
from pbpce.providers.registry import keep_plugins_out
from pbpce.store import schema
from pbpce.store.queue import queues, sleepers, turns
from pbpce.store.queue.queues import Line
from pbpce.store.sql.database import APPLICATION, Database, reporting_outages
from pbpce.store.sql.patience import patiently

from .attempt import HANDOVER_GRACE
from .children import STOP_SIGNALS
from .delivery import deliver
from .heartbeat import Heartbeat, pulse
from .tasks import Tasks

logger = logging.getLogger(__name__)

_LOOKOUT_INTERVAL = 0.015
_SWEEP_INTERVAL = 10


def run(db: Database, worker_id: str, supervisor: socket.socket | None = None) -> NoReturn:
    """Work until SIGINT or SIGTERM, then end the process."""
    keep_plugins_out()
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


@reporting_outages()
def launch(db: Database, worker_id: str, served: Collection[str]) -> None:
    """Have DBOS take entries from those queues. After an outage it may be called again."""
    names = queues.register(db, served)
    DBOS(
        config={
            "name": APPLICATION,
            "application_version": queues.WORKFLOW_VERSION,
            "executor_id": worker_id,
            "system_database_url": db.url.set(password="", query={}).render_as_string(),
            "system_database_engine": db.engine,
            "serializer": DBOSPortableJSONSerializer(),
            "run_migrations": False,
            "use_listen_notify": False,
            "log_level": "WARNING",
        }
    )
    DBOS.listen_queues(names)
    try:
        DBOS.launch()
    except Exception:
        DBOS.destroy()  # or it would count as launched, and the next try would do nothing
        raise


class _Worker:
    def __init__(self, db: Database, worker_id: str) -> None:
        self.stopping = threading.Event()
        self.broken = False
        self._db = db
        self._id = worker_id
        self._tasks = Tasks(db, worker_id, self.stopping)
        self._served: list[str] = []
        self._idle = threading.Event()
        self._heartbeat = Heartbeat(db, worker_id)

    def start(self) -> None:
        with self._stopping_on_error():
            logger.info("worker %s is warming up; a first start also compiles", self._id)
            backends = self._tasks.local.warm()
            self._served = sorted(queues.served(backends))
            if self._served != [queues.LOCAL]:
                # Ahead of need, since a taken-over session is billed while a child starts.
                self._tasks.paid.warm()
            patiently(schema.check, self._db)  # it may have gone away during the warm-up
            self._declare_workflows()
            self._idle.set()
            patiently(launch, self._db, self._id, self._served)
            self._heartbeat.announce(backends)
            _in_background(self._look_out)
            Routine("tending the queues", self._tend, self._db.settings.beat_interval).start()
            Routine("sweeping the queues", partial(queues.sweep, self._db), _SWEEP_INTERVAL).start()
            logger.info("worker %s is ready for %s jobs", self._id, " and ".join(self._served))

    def finish(self) -> None:
        self._tasks.wait_for_attempts()
        self._heartbeat.leave()

    def _declare_workflows(self) -> None:
        """Each is one step, since our tables hold all that must outlive the process."""

        @DBOS.workflow(name=queues.TURN, max_recovery_attempts=None)
        def turn(*_: object) -> None:  # the entries of earlier releases name a job
            DBOS.run_step({"name": "attempt"}, self._take_turn)

        @DBOS.workflow(name=queues.POLL, max_recovery_attempts=None)
        def poll(provider: str) -> None:
            DBOS.run_step({"name": "poll"}, self._poll, provider)

        @DBOS.workflow(name=queues.DELIVERY, max_recovery_attempts=None)
        def delivery(notice_id: str) -> None:
            DBOS.run_step({"name": "deliver"}, deliver, self._db, notice_id)

    def _look_out(self) -> None:
        """Wake DBOS for a local job. Its own polls cost more, and go on while we are busy."""
        while self._idle.wait():
            sleep(_LOOKOUT_INTERVAL)
            if patiently(turns.has_local_jobs, self._db):
                DBOS.wake_queue(queues.LOCAL)

    def _tend(self) -> None:
        self._tasks.paid.shrink()
        for queue in self._served:
            turns.restock(self._db, queue)
            if queue != queues.LOCAL:
                sleepers.restock(self._db, queue)

    def _take_turn(self) -> None:
        with self._stopping_on_error():
            line = patiently(queues.line_of_turn, self._db, str(DBOS.workflow_id))
            if line.queue == queues.LOCAL:
                self._idle.clear()
            self._tasks.take_turn(line)
            if line.queue == queues.LOCAL and not self.stopping.is_set():
                self._tasks.local.warm()  # take no job that would wait for a new child
                self._idle.set()
        if self.stopping.is_set():
            # Keep the slot, or DBOS would hand us more. Others recover it once we have left.
            threading.Event().wait()

    def _poll(self, provider: str) -> None:
        with self._stopping_on_error():
            self._tasks.poll(provider)
            DBOS.wake_queue(Line(provider).dbos_queue)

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
