"""The child's end of the line to its worker, and the journal that runs over it."""

import os
import signal
import threading
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from multiprocessing.connection import Connection
from queue import SimpleQueue
from typing import Any

from pbpce.operations.settings import Settings
from pbpce.store.queue.work import Work

from .messages import Abandon, Note, Remember, Report, Solve, Spent, Word

HANDOVER_SIGNAL = signal.SIGUSR1


class Handover(BaseException):
    """The worker is shutting down. No ``Exception``, so that no retry loop swallows it."""


class Link:
    """Takes orders and sends reports. The process ends as soon as the worker is gone."""

    def __init__(self, connection: Connection) -> None:
        self.cancelled = threading.Event()
        self._connection = connection
        self._orders: SimpleQueue[Solve | Abandon] = SimpleQueue()
        self._receipts: SimpleQueue[Word] = SimpleQueue()
        self._interruptible = False
        self._handover_due = False
        signal.signal(HANDOVER_SIGNAL, self._on_handover)
        threading.Thread(target=self._listen, daemon=True).start()

    def next_order(self) -> Solve | Abandon:
        return self._orders.get()

    def send(self, report: Report) -> None:
        """Send a report; for ``Remember``, wait until it is committed."""
        with self.interruptible(False):  # half a message would spoil every later one
            try:
                self._connection.send(report)
            except OSError:
                os._exit(0)
            if isinstance(report, Remember):
                self._receipts.get()

    @contextmanager
    def interruptible(self, allowed: bool = True) -> Iterator[None]:
        """Let ``Handover`` be raised anywhere in this block, or hold it back until after."""
        before, self._interruptible = self._interruptible, allowed
        try:
            self._raise_if_due()
            yield
        finally:
            self._interruptible = before
        self._raise_if_due()

    def _on_handover(self, *_: object) -> None:
        self._handover_due = True
        self._raise_if_due()

    def _raise_if_due(self) -> None:
        if self._handover_due and self._interruptible:
            self._handover_due = False
            raise Handover

    def _listen(self) -> None:
        while True:
            try:
                order = self._connection.recv()
            except (EOFError, OSError):
                # With no clean-up: the job's session at IBM may be its next worker's by now.
                os._exit(0)
            if order is Word.STORED:
                self._receipts.put(order)
            elif order is Word.CANCEL:
                self.cancelled.set()
            else:
                self.cancelled.clear()
                self._orders.put(order)


class LinkedJournal:
    """A ``Journal`` in the database.

    The worker confirms a record only once it is committed under the lease, and kills a child whose
    job it has lost. So ``remember`` never returns to a child that must not submit. A confirmation
    that was held up, by a stop or a broken link, may have been overtaken, and is asked for again.
    """

    def __init__(self, link: Link, work: Work) -> None:
        self.job_id = work.job_id
        self._link = link
        self._records = dict(work.journal)
        self._shelf_life = Settings().worker_timeout / 2

    def recall(self) -> Mapping[str, Mapping[str, Any]]:
        return self._records

    def remember(self, key: str, record: Mapping[str, Any]) -> None:
        self._records[key] = dict(record)
        while True:
            asked_at = time.time()  # which, unlike the monotonic clock, runs while a machine sleeps
            self._link.send(Remember(key, dict(record)))
            if time.time() - asked_at < self._shelf_life:
                return

    def spent(self, qpu_seconds: float) -> None:
        self._link.send(Spent(qpu_seconds))

    def log(self, kind: str, message: str) -> None:
        self._link.send(Note(kind, message))

    def cancelled(self) -> bool:
        return self._link.cancelled.is_set()
